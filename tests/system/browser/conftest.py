"""Pages in headless Chromium and Firefox. Each run is made once, and its pages are only read."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from designopt import load_study, optimize, report, save
from designopt.outputs.sweep_folder import write_job
from tests.stations import car
from tests.system.browser.steps import HOSTILE, WIDE

PROGRAMS = {
    "chromium": ("chromium", "chromium-browser", "google-chrome"),
    "firefox": ("firefox-esr", "firefox"),
}
# That channel drives an ordinary Firefox, through WebDriver BiDi.
OPTIONS = {
    "chromium": {"args": ["--enable-unsafe-swiftshader"]},
    "firefox": {"channel": "moz-firefox"},
}


@pytest.fixture(scope="module", params=list(PROGRAMS))
def browser(system, request):
    program = system(*PROGRAMS[request.param])
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        kind = getattr(playwright, request.param)
        launched = kind.launch(executable_path=program, **OPTIONS[request.param])
        yield launched
        launched.close()


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails if that logs an error, or asks the network for anything."""
    page, errors, requests = browser.new_page(), [], []
    page.set_default_timeout(60_000)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))

    def open_page(path, width=WIDE):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(Path(path).resolve().as_uri())
        if page.locator("#data").count():
            page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    page.close()
    assert errors == []
    assert [url for url in requests if not url.startswith(("data:", "blob:", "file:"))] == []


@pytest.fixture(scope="session")
def runs(system, tmp_path_factory):
    system(*PROGRAMS["chromium"])  # without --system, nothing is run
    return tmp_path_factory.mktemp("runs")


def searched(**keys):
    two = {"temperatures": ["15 degC", "35 degC"], "mode": "each"}
    return optimize(car(**{"ambient": two, "optimizer__generations": 6, "threads": 1} | keys))


@pytest.fixture(scope="session")
def fills(runs):
    """A search at two temperatures, drawn whole, in a folder that was moved after its report."""
    result = searched(name=HOSTILE)
    report(save(result, runs / "first"))
    folder = Path(shutil.move(runs / "first", runs / "Ann's rün"))
    front = result.fronts[288.15].set_index("design_id", drop=False)
    return SimpleNamespace(result=result, front=front, page=folder / "report.html")


@pytest.fixture(scope="session")
def us_fills(runs):
    result = searched(units="us", ambient="standard")
    return SimpleNamespace(result=result, page=report(save(result, runs / "us")))


@pytest.fixture(scope="session")
def station(runs):
    """A station's front under a tariff, on a dial of its own, with its sheet."""
    keys = {"recommendation.effort": 0.1, "recommendation.step": "2.5 bar", "threads": 1}
    result = optimize(load_study(None, keys, experiment="station"))
    front = result.front.set_index("design_id", drop=False)
    return SimpleNamespace(result=result, front=front, page=report(save(result, runs / "station")))


@pytest.fixture(scope="session")
def sweep(runs):
    """Jobs 0 and 1 coincide, job 2 has two banks, and job 3 has another gas."""
    usual = {"name": "a", "cascade": "three_banks", "gas": "lean"}
    changes = {}, {"name": "b"}, {"cascade": "two_banks"}, {"gas": "rich"}
    results = [searched(**usual | change) for change in changes]
    for number, (result, change) in enumerate(zip(results, changes, strict=True)):
        write_job(save(result, runs / "sweep" / str(number)), usual | change, overwrite=False)
    return SimpleNamespace(results=results, page=report(runs / "sweep"))
