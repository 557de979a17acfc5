import gc
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

import designopt
from designopt.cli import main

MOST_OF_THE_TESTS = 500

gc.set_threshold(100_000)  # as `main` does, so that the tests before its first call gain too
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--system", action="store_true", help="also test on Slurm, browsers and pip")


@pytest.fixture(scope="session", autouse=True)
def compile_apart(request):
    """Has two workers compile one large kernel each. From a cold cache, both would compile both."""
    run = {"gw0": "fill", "gw1": "simulate"}.get(os.environ.get("PYTEST_XDIST_WORKER"))
    if run and len(request.session.items) > MOST_OF_THE_TESTS:
        getattr(designopt, run)(designopt.load_study())


@pytest.fixture(scope="session")
def shared():
    """Reference data that belongs to others, kept beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def system(request):
    """Finds a program that the quick tests do without. With --system, a missing one fails."""

    def find(*names):
        if not request.config.getoption("--system"):
            pytest.skip(f"needs {names[0]}: run .ci/run, or scripts/test --system")
        path = next(filter(None, map(shutil.which, names)), None)
        assert path, f"{names[0]} is not installed"
        return path

    return find


@pytest.fixture
def undrawn(monkeypatch):
    """Writes a stand-in for each picture. Drawing is most of a small run's time."""
    from matplotlib.figure import Figure

    monkeypatch.setattr("designopt.outputs.plotting.png_bytes", lambda figure, dpi=None: b"picture")
    for maker in ("fill.picture.fill_figure", "optimize.picture.front_figure"):
        monkeypatch.setattr(f"designopt.outputs.runs.{maker}", lambda result: Figure())


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        try:
            status = main([os.fspath(a) if isinstance(a, Path) else str(a) for a in arguments])
        except SystemExit as exit:
            status = exit.code
        out, err = capsys.readouterr()
        assert "Traceback" not in err
        return SimpleNamespace(status=status, out=out, err=err)

    return run
