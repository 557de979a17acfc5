"""The page of a station's front."""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from designopt import load_study, report, save
from tests.system.browser.steps import (
    PHONE,
    cells,
    click_a_point,
    click_a_row,
    command,
    drawn,
    is_on_screen,
    passing,
)

SAVED = Path(__file__).parents[2] / "fixtures/format_1"


def test_today_is_marked_and_so_is_each_design_that_keeps_its_service(visit, station):
    page, keeps = visit(station.page), station.front["keeps_service"]
    today = station.result.baselines.set_index("baseline").loc["present"]
    mark = drawn(page, "front2d", ".find((trace) => trace.name === 'today')")
    expected = today[["work_kJ_per_kg", "filled_mass_kg"]].tolist()
    assert [*mark["x"], *mark["y"]] == pytest.approx(expected, rel=1e-4)
    symbols = drawn(page, "front2d", "[1].marker.symbol")
    assert [symbol == "circle" for symbol in symbols] == keeps.tolist()
    assert "keeps today's service" in page.inner_text("#legend")
    page.check("#service")
    assert 0 < passing(page) == keeps.sum() < len(keeps)


def test_a_click_shows_the_setpoints_that_its_command_exports(visit, station, cli):
    page = visit(station.page)
    click_a_point(page, number=0)
    assert is_on_screen(page.locator("#command"))
    heads, *rows = cells(page, "#sheet .setpoints tr")
    shown = {row[0].partition(" (")[0]: row for row in rows}
    assert heads[:2] == ["Setting", "Today"]
    cli(*command(page)[:-1], "chosen.yaml")
    banks = load_study("chosen.yaml").station.banks
    for number, (bank, old) in enumerate(
        zip(banks, station.result.study.station.banks, strict=True), 1
    ):
        for name in ("cut_in", "cut_out"):
            row = shown[f"Bank {number} {name.replace('_', '-')}"]
            pressures = [getattr(each, name) / 1e5 for each in (old, bank)]
            assert [float(row[1]), float(row[-1])] == pytest.approx(pressures)


def test_the_command_takes_a_limit_on_every_figure_as_shown(visit, station, cli):
    page = visit(station.page)
    design = click_a_row(page, station.front["recommended"].argmax())
    assert len(cells(page, "#sheet table >> nth=1 >> tr")) > 1  # its programs
    figures = page.locator("#limits button").evaluate_all(
        "(all) => all.map((b) => [b.id, b.innerText])"
    )
    for (name, sign), row in zip(figures, cells(page, "#comparison tr")[1:], strict=True):
        page.fill(f"#{name.replace('today', 'max' if '≤' in sign else 'min')}", row[1])
    assert command(page).count("--where") == len(figures) >= 7
    done = cli(*command(page))
    assert done.status == 0 and f"Design {design} " in done.out


def test_the_page_opens_with_the_sheets_verdict_and_links_to_it(visit, station):
    page = visit(station.page)
    headline = page.inner_text(".answer h2")
    assert f"{station.result.advice.recommendation['saving_share']:.1%}" in headline
    page.click("a:text-is('sheet.html')")
    assert page.inner_text(".verdict") == headline


def test_unsafe_settings_are_the_first_thing_on_the_page_and_the_sheet(visit, station, tmp_path):
    advice, fault = station.result.advice, "bank 3 passes its rating"
    advice = replace(advice, recommendation={**advice.recommendation, "unsafe_today": [fault]})
    folder = report(save(replace(station.result, advice=advice), tmp_path)).parent
    for name in ("report.html", "sheet.html"):
        first = visit(folder / name).locator(".unsafe").first
        assert fault in first.inner_text() and is_on_screen(first)


def test_a_sweep_of_stations_opens_with_a_recommended_design(visit, station, tmp_path):
    for name in "ab":
        shutil.copytree(station.page.parent, tmp_path / name)
    page = visit(report(tmp_path))
    assert page.inner_text("#title") == f"Job a, design {station.front['recommended'].idxmax()}"
    assert "recommended" in page.inner_text("#legend") and page.is_visible("#sheet .setpoints")


def test_a_cut_out_is_headed_as_one(visit, tmp_path):
    page = visit(report(shutil.copytree(SAVED / "station_search", tmp_path / "run")))
    headings = cells(page, "#designs thead tr")[0]
    assert {"Bank 1 cut-out (psig)", "Bank 1 cut-in (psig)"} <= set(headings)


def test_the_sheet_says_the_main_change_and_a_loss_of_room_to_grow(visit, station, tmp_path):
    advice = station.result.advice
    firsts = advice.setpoints.drop_duplicates("settings")
    standby = firsts.assign(
        setting="Compressor B standby", unit="", value=(firsts["settings"] != "today") * 1.0
    )
    advice = replace(
        advice,
        setpoints=pd.concat([advice.setpoints, standby]),
        growth=advice.growth.assign(growth_share=[2.0, 0.5]),
    )
    page = visit(save(replace(station.result, advice=advice), tmp_path) / "sheet.html", PHONE)
    main = page.locator("#changes li").first
    assert main.inner_text().startswith("Compressor B no longer runs") and is_on_screen(main)
    assert "from 200% to 50%" in page.inner_text("li:has-text('grow')")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
