"""Every kind of page on a phone and on paper, and the words of the sheet and the reports."""

import re
import shutil
from pathlib import Path

import pytest

from designopt import recommend, report, save, schedule
from tests.stations import car
from tests.system.browser.steps import PHONE, WIDE, cells

SAVED = Path(__file__).parents[2] / "fixtures/format_1"
_BOXES = "(cells) => cells.map((cell) => cell.getBoundingClientRect().toJSON())"


@pytest.fixture(scope="session")
def advice(runs):
    result = recommend(car(tariff="example", recommendation__effort=0.1, threads=1))
    assert result.found
    return report(save(result, runs / "advice")).parent


@pytest.fixture(scope="session")
def plan(runs):
    result = schedule(car(tariff="example", scheduling__replays=2))
    return result, report(save(result, runs / "plan"))


@pytest.fixture(scope="session")
def pages(runs, advice, plan, fills, sweep, station):
    kinds = "fill", "simulate", "dispatch", "calibrate", "station_search"
    saved = [report(shutil.copytree(SAVED / kind, runs / "saved" / kind)) for kind in kinds]
    fronts = fills.page, sweep.page, station.page
    return [advice / "sheet.html", advice / "report.html", plan[1], *fronts, *saved]


def test_no_page_is_wider_than_a_phone_or_shows_a_backtick(visit, pages):
    for path in pages:
        page = visit(path, PHONE)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE, path
        assert not re.search("`|<code>", page.inner_text("body")), path


@pytest.mark.parametrize("name", ["sheet.html", "report.html"])
def test_on_a_phone_each_setpoint_is_in_view_with_its_name(visit, advice, name):
    page = visit(advice / name, PHONE)
    rows = page.locator("tr:has-text('cut-in')").all()
    assert len(rows) >= 3
    for row in rows:
        label, *values = row.locator("td").evaluate_all(_BOXES)
        assert len(values) >= 2
        assert all(box["right"] <= PHONE and box["top"] < label["bottom"] + 30 for box in values)
    size = rows[0].evaluate("(row) => parseFloat(getComputedStyle(row).fontSize)")
    assert size >= 14


@pytest.mark.parametrize("browser", ["chromium"], indirect=True)  # it alone prints for a test
def test_on_paper_the_sheet_is_one_page_and_no_chart_is_cut_off(visit, advice, fills):
    paper = visit(advice / "sheet.html").pdf(format="A4")
    assert len(re.findall(rb"/Type\s*/Page\b", paper)) == 1
    page = visit(fills.page)
    page.evaluate("dispatchEvent(new Event('beforeprint')); document.body.style.width = '190mm'")
    page.emulate_media(media="print")
    ends = [box["right"] for box in page.locator(".main-svg").evaluate_all(_BOXES)]
    assert max(ends) <= page.locator("body").evaluate_all(_BOXES)[0]["right"] + 1
    assert page.is_hidden("#copy") and page.is_visible("#command")


def test_a_schedule_says_why_it_gives_two_savings(visit, plan):
    result, path = plan
    page = visit(path, WIDE)
    replayed, planned = result.replayed["replayed_saving_share"][0], result.cases["saving_share"][0]
    assert page.inner_text(".figure >> nth=0").strip() == f"{replayed:.1%}"
    heads, row = cells(page, "section:has(h2:text-is('On the forecast')) tr")
    assert f"{planned:.1%}" in row[heads.index("Forecast saving")]
    why = page.inner_text("li:has-text('two savings')")
    assert (
        f"forecast saving of {planned:.1%}" in why and f"replayed saving of {replayed:.1%}" in why
    )


def test_the_bills_rows_are_named_by_their_hours_and_fit_a_phone(visit, advice):
    page = visit(advice / "report.html", PHONE)
    names = [row[0] for row in cells(page, "#bill table >> nth=0 >> tbody tr")]
    assert "Energy at 0.34 EUR/kWh (Mon-Fri 07:00-10:00 and 17:00-20:00)" in names
    assert page.locator("#bill .across").first.evaluate(
        "(box) => box.scrollWidth <= box.clientWidth"
    )
