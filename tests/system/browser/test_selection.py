"""The selected design: how it is chosen, what is said of it, and what it is compared with."""

from dataclasses import replace

import pandas as pd
import pytest

from designopt import report, save
from tests.system.browser.steps import (
    HOSTILE,
    PHONE,
    WIDE,
    cells,
    click_a_point,
    click_a_row,
    command,
    drawn,
    is_on_screen,
)


def test_a_click_on_a_point_gives_an_export_command_that_runs(visit, fills, cli):
    page = visit(fills.page)
    assert page.inner_text("h1") == HOSTILE
    page.select_option("#menu-case", "35 °C")
    assert "at 35 °C ambient" in page.inner_text(".answer:visible")
    click_a_point(page)
    shown = float(page.inner_text("#comparison b >> nth=0"))
    assert cli(*command(page)).status == 0
    rows = pd.read_csv("setpoints.csv").drop_duplicates("name").set_index("name")["value"]
    assert float(rows["bank_1"]) == pytest.approx(shown, abs=1)
    assert rows["found_for"] == "35 degC"


def test_a_design_that_a_limit_rules_out_says_so_and_has_no_command(visit, fills):
    page, times = visit(fills.page), fills.front["fill_time_s"]
    assert times[click_a_row(page, 0)] > 151
    page.fill("#max-fill_time_s", "150")
    assert "rule this design out" in page.inner_text("#selected")
    assert "Fill time" in page.inner_text("#ruled-out")
    assert page.is_hidden("#copy") and not command(page)
    page.click("#nearest")
    page.wait_for_selector("#copy")
    assert page.is_hidden("#ruled-out")
    assert times[int(page.inner_text("#title").split()[1])] < 150.05


@pytest.mark.parametrize("width", [WIDE, PHONE])
def test_a_click_on_a_row_has_the_panel_in_view(visit, fills, width):
    page = visit(fills.page, width)
    page.evaluate("document.getElementById('designs').parentElement.scrollIntoView()")
    click_a_row(page, 5)
    assert is_on_screen(page.locator("#title")) and is_on_screen(page.locator("#command"))


def test_every_design_shows_its_warnings_and_whether_it_held(visit, fills, tmp_path):
    front, named = fills.result.front, {d["design_id"] for d in fills.result.named().values()}
    result = replace(fills.result, front=front.assign(passes_recheck=front["design_id"] % 2 == 0))
    page = visit(report(save(result, tmp_path)))
    designs = result.fronts[288.15].set_index("design_id", drop=False)
    rows = cells(page, "#designs tbody tr")
    verdicts = [result.verdict(designs.loc[int(row[0])]) for row in rows]
    for row, verdict in zip(rows, verdicts, strict=True):
        assert ("did not hold" in row[1]) == (verdict.held is False)
        assert ("warning" in row[1]) == bool(verdict.cautions)
    plain = [n for n, row in enumerate(rows) if int(row[0]) not in named and verdicts[n].cautions]
    for held in (False, None):
        verdict = verdicts[row := next(n for n in plain if verdicts[n].held is held)]
        click_a_row(page, row)
        said = page.locator("#verdict p").all_inner_texts()
        assert said == [*verdict.cautions, verdict.finding]


def test_two_designs_side_by_side_and_a_word_if_their_weather_differs(visit, fills):
    page, times = visit(fills.page), fills.front["fill_time_s"]
    knee, today = times[int(page.inner_text("#title").split()[1])], fills.result.baselines.iloc[0]

    def row(ours, theirs):
        return [["Fill time (s)", f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs - 1:+.1%}"]]

    assert cells(page, "#comparison tr:last-child") == row(knee, today["fill_time_s"])
    assert {"today", "knee"} <= set(drawn(page, "second", ".map((trace) => trace.name)"))
    page.click("#keep")
    first = times[click_a_row(page, 0)]
    assert cells(page, "#comparison tr:last-child") == row(first, knee)
    assert "weather" not in page.inner_text("#selected")
    page.select_option("#menu-case", "35 °C")
    assert "is at 15 °C ambient and this one at 35 °C" in page.inner_text("#selected")
    _, ours, theirs, _ = cells(page, "#comparison tr:first-child")[0]
    assert ours.endswith("35 °C") and theirs.endswith("15 °C")
    page.click("#release")
    assert "weather" not in page.inner_text("#selected")


def test_the_table_can_be_sorted_and_a_design_selected_from_the_keyboard(visit, fills):
    page = visit(fills.page)
    page.focus("#designs th:last-child button")
    page.keyboard.press("Enter")
    rows = cells(page, "#designs tbody tr")
    times = [float(row[-1]) for row in rows]
    assert len(times) > 10 and times == sorted(times)
    page.keyboard.press("Tab")
    start = [row[0] for row in rows].index(page.inner_text("tr:focus td >> nth=0"))
    for key in ("ArrowDown", "ArrowDown", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    page.wait_for_selector(f"#title:text-is('Design {rows[start + 1][0]}')")
    assert page.inner_text("tr:focus td >> nth=0") == rows[start + 1][0]


def test_the_command_is_copied(visit, fills):
    page = visit(fills.page)
    page.click("#copy")
    page.wait_for_selector("#copy:text-is('Copied')")
    page.evaluate("document.body.append(document.createElement('textarea'))")
    page.press("textarea", "Control+v")
    assert page.input_value("textarea") == page.inner_text("#command")


@pytest.mark.parametrize("browser", ["chromium"], indirect=True)  # it has WebGL with no screen
def test_the_front_in_three_dimensions(visit, fills):
    page = visit(fills.page)
    page.click("#solid summary")
    page.wait_for_selector("#front3d canvas")
    assert drawn(page, "front3d", "[0].z.length") == len(fills.front)
