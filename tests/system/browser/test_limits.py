"""A page's limits: typing them, dragging them, and the command that carries them."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from designopt import export, report, save
from tests.system.browser.steps import click_a_row, command, drawn, passing

AXES = "bank_1_MPa bank_2_MPa bank_3_MPa work_kJ_per_kg filled_mass_kg fill_ratio fill_time_s"
PSI, ATMOSPHERE = 6894.757293, 101_325


def typed(page):
    script = "(all) => all.filter((box) => box.value).map((box) => [box.id, Number(box.value)])"
    return dict(page.locator("#limits input").evaluate_all(script))


def exported(cli, page):
    assert cli(*command(page)[:-1], "setpoints.json").status == 0
    setpoints = json.loads(Path("setpoints.json").read_text("utf8"))
    assert setpoints["meets_limits"]
    return setpoints["results"][0], {row["setting"]: row["value"] for row in setpoints["settings"]}


def test_limits_filter_every_view(visit, fills):
    page, times = visit(fills.page), fills.front["fill_time_s"].round(1)
    assert passing(page) == len(times)
    page.fill("#max-fill_time_s", "150")
    page.fill("#min-filled_mass_kg", "11")
    expected = ((times <= 150) & (fills.front["filled_mass_kg"].round(3) >= 11)).sum()
    assert 0 < passing(page) == expected < len(times)
    assert drawn(page, "front2d", "[1].x.length") == expected
    assert page.locator("#designs tbody tr").count() == expected
    assert max(drawn(page, "second", "[1].y")) < 150.05
    page.click("#clear")
    assert passing(page) == len(times)
    assert 10 < drawn(page, "parallel", ".length") <= 50 < len(times)


def test_a_drag_straight_down_an_axis_limits_that_axis(visit, fills):
    page = visit(fills.page)
    for number, column in enumerate(AXES.split()):
        page.click("#clear")
        page.locator("#parallel").scroll_into_view_if_needed()
        box = page.locator("#parallel").bounding_box()
        x = box["x"] + box["width"] * (number + 0.5) / 7
        page.mouse.move(x, box["y"] + 0.45 * box["height"])
        page.mouse.down()
        page.mouse.move(x, box["y"] + 0.8 * box["height"], steps=2)
        page.mouse.up()
        page.locator("#count").filter(has_not_text=f"{len(fills.front)} of the").wait_for()
        limits = typed(page)
        assert list(limits) == [f"min-{column}", f"max-{column}"]
        values = fills.front[column] * (10 if "MPa" in column else 1)
        shown = values.round(3 if column in ("filled_mass_kg", "fill_ratio") else 1)
        assert passing(page) == shown.between(*limits.values()).sum()


def test_a_design_meets_a_limit_that_is_its_own_figure_as_shown(visit, fills, cli):
    page, masses = visit(fills.page), fills.front["filled_mass_kg"]
    row = next(n for n, mass in enumerate(masses) if n > 20 and round(mass, 3) > mass + 1e-4)
    design = click_a_row(page, row)
    page.fill("#min-filled_mass_kg", f"{masses[design]:.3f}")
    assert passing(page) == (masses.round(3) >= round(masses[design], 3)).sum()
    assert round(exported(cli, page)[0]["filled_mass_kg"], 3) >= round(masses[design], 3)


def test_one_click_keeps_the_designs_that_are_no_worse_than_today(visit, fills, tmp_path):
    page, front = visit(fills.page), fills.front
    today = fills.result.baselines.iloc[0]
    page.click("#today-filled_mass_kg")
    assert typed(page) == {"min-filled_mass_kg": round(today["filled_mass_kg"], 3)}
    page.click("#no-worse")
    assert len(typed(page)) == 5 and typed(page)["max-fill_time_s"] == round(
        today["fill_time_s"], 1
    )
    assert passing(page) == 0  # a design that saves work is slower
    assert re.search(r"Without the limit on Fill time \(s\), \d+ would", page.inner_text("#count"))

    # A design that differs from today's only in digits that are not shown is no worse.
    twin, baselines = front.iloc[len(front) // 2], fills.result.baselines.copy()
    better = {"work_kJ_per_kg": -1, "cooler_heat_kJ_per_kg": -1, "fill_time_s": -1}
    for column, sign in (better | {"filled_mass_kg": 1, "fill_ratio": 1}).items():
        baselines.loc[0, column] = twin[column] + sign * 1e-6
    page = visit(report(save(replace(fills.result, baselines=baselines), tmp_path)))
    page.click("#no-worse")
    assert str(twin["design_id"]) in page.locator("#designs td:first-child").all_inner_texts()


def test_the_command_keeps_a_limit_that_rounding_alone_would_break(visit, fills, cli):
    page = visit(fills.page)

    def loses_mass(design):
        rounded = export(fills.result, pick=design["design_id"]).results["filled_mass_kg"][0]
        return rounded < design["filled_mass_kg"] - 0.002

    row = next(n for n, (_, design) in enumerate(fills.front.iterrows()) if loses_mass(design))
    least = round(fills.front["filled_mass_kg"][click_a_row(page, row)] - 0.001, 3)
    page.fill("#min-filled_mass_kg", str(least))
    assert exported(cli, page)[0]["filled_mass_kg"] >= least
    assert f"filled_mass>={least} kg" in command(page)


def test_the_command_keeps_limits_on_settings_in_the_pages_own_units(visit, us_fills, cli):
    page, front = visit(us_fills.page), us_fills.result.front
    psig = (front["bank_1_MPa"] * 1e6 - ATMOSPHERE) / PSI
    row = next(n for n, value in enumerate(psig) if 2 < value % 10 < 4)  # it would round down
    click_a_row(page, row)
    page.fill("#min-bank_1_MPa", str(int(psig[row])))
    for column, most in (("work_kJ_per_kg", "0.6"), ("filled_mass_kg", "5")):
        page.fill(f"#max-{column}", most)
    assert exported(cli, page)[1]["bank_1"] == pytest.approx(psig[row] // 10 * 10 + 10)
    page.evaluate("document.getElementById('inputs').remove()")  # as the study gives them
    text = page.inner_text("body")
    assert "--units psig" in text and "59 °F" in text and "filled_mass<=5 GGE" in text
    assert not re.search(r"\b(MPa|bar|kg|K)\b|°C|absolute", text)
