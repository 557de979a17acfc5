"""Kernels are compiled once, with their routines, and a command says so."""

import runpy
import tomllib
from pathlib import Path

import numba
import numpy as np
import pytest

from designopt import InputError
from designopt.cli import screen
from designopt.numerics import linking
from designopt.numerics.compiled import inline, kernel, routine


@inline
def power(x, times):
    result = 1.0
    for _ in range(times):
        result *= x
    return result


@routine
def polynomial(x):
    return power(x, 3) - power(x, 2)


def tabulate(points, out):
    for i in range(len(points)):
        out[i] = polynomial(points[i]) + power(points[i], 1)


def test_a_first_run_announces_its_compilation_and_a_later_one_equals_it(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("DESIGNOPT_CACHE", str(tmp_path))
    points, (first, later) = np.linspace(-2, 3, 7), np.empty((2, 7))
    for out, announcements in ((first, 1), (later, 0)):
        with screen.progress_bar("Working", shown=True):
            kernel(tabulate)(points, out)
        assert capsys.readouterr().err.count("Compiling") == announcements
    kernel(tabulate)(points, later)  # as from Python, with no command to announce it
    assert len(list(tmp_path.glob("*.kernel"))) == 1
    np.testing.assert_allclose(first, points**3 - points**2 + points, rtol=1e-14)
    np.testing.assert_array_equal(first, later)
    assert len(power.signatures) == 1


def test_a_numba_beyond_the_ceiling_is_named_with_the_command_that_mends_it(monkeypatch):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    (needed,) = (each for each in project["dependencies"] if each.startswith("numba"))
    ceiling = tuple(map(int, needed.rpartition("<")[2].split(".")))
    monkeypatch.setattr(numba, "version_info", numba.version_info._replace(short=ceiling))
    with pytest.raises(InputError, match=f"pip install '{needed}'"):
        runpy.run_path(linking.__file__)
