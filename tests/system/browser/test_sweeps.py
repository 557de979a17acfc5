"""The page of a sweep, and those of its jobs."""

import shutil

from designopt import report
from designopt.outputs.report import sweep_page
from tests.stations import QUICK
from tests.system.browser.steps import (
    HOSTILE,
    cells,
    click_a_point,
    click_a_row,
    command,
    drawn,
    passing,
)


def test_absent_banks_are_left_out_and_each_job_has_a_colour(visit, sweep):
    page = visit(sweep.page)
    colours = drawn(page, "front2d", ".slice(1, 5).map((trace) => trace.marker.color)")
    assert len(set(colours)) == 4
    assert drawn(page, "hypervolume", "[0].marker.color") == colours
    third = drawn(page, "parallel", ".map((line) => [line.line.color, line.y[2]])")
    assert {colour for colour, height in third if height is None} == {colours[2]}
    page.select_option("#menu-y", "bank_3_MPa")
    assert set(drawn(page, "front2d", "[3].y")) == {None}
    assert min(drawn(page, "front2d", "[1].y")) > 200
    page.select_option("#menu-only", "cascade=two_banks")
    page.fill("#max-bank_3_MPa", "250")
    assert "--where" not in command(page) and "Bank 3" in page.inner_text("#uncarried")


def test_the_selection_outlives_a_change_of_colours(visit, sweep):
    page = visit(sweep.page)
    knee = command(page)
    click_a_row(page, 7)
    chosen = command(page)
    page.select_option("#menu-colourBy", "gas")
    assert "gas=rich" in page.inner_text("#legend") and "job 1," not in page.inner_text("#legend")
    assert command(page) == chosen != knee


def test_fronts_that_coincide_show_through_and_a_job_can_be_shown_alone(visit, sweep):
    page = visit(sweep.page)
    counts = [len(result.fronts[288.15]) for result in sweep.results]
    under, over = drawn(page, "front2d", ".slice(1, 3).map(({ x, marker }) => ({ x, ...marker }))")
    assert under["x"] == over["x"]
    assert under["size"] != over["size"] and set(over["symbol"]) == {"circle-open"}
    page.click("#legend >> text=job 1,")
    assert drawn(page, "front2d", ".slice(1, 5).map((t) => t.x.length)") == [0, counts[1], 0, 0]
    assert command(page)[2:4] == ["--job", "1"]
    page.click("#legend >> text=job 1,")
    assert passing(page) == sum(counts)
    page.select_option("#menu-only", "gas=rich")
    assert passing(page) == counts[3]


def test_the_top_table_follows_the_ambient_case(visit, sweep):
    page = visit(sweep.page)
    for label, case in (("35 °C", 308.15), ("15 °C", 288.15)):
        page.select_option("#menu-case", label)
        lean, _, rich, _ = cells(page, ".answer:visible tbody tr")
        assert f"at {label} ambient" in lean[0] and f"at {label} ambient" in rich[0]
        knee = sweep.results[3].named(sweep.results[3].fronts[case])["knee"]
        assert rich[1] == str(knee["design_id"])
        assert rich[3].startswith(f"{knee['work_kJ_per_kg']:.1f}")
        assert page.inner_text("#title").endswith(f"design {lean[1]}")


def test_a_comparison_across_gases_says_so(visit, sweep):
    page = visit(sweep.page)
    page.click("#keep")
    page.select_option("#menu-only", "gas=rich")
    assert "from a job with other conditions (gas=lean)" in page.inner_text("#selected")


def test_the_page_links_to_its_picture_and_to_each_jobs_report(visit, sweep):
    page = visit(sweep.page)
    picture = page.get_attribute("text=All the fronts in one picture", "href")
    assert (sweep.page.parent / picture).read_bytes().startswith(b"\x89PNG")
    links = page.locator("#jobs a").evaluate_all("(all) => all.map((link) => link.href)")
    assert links == [(sweep.page.parent / f"{job}/report.html").as_uri() for job in range(4)]
    page.select_option("#menu-only", "name=b")
    page.click("#selected a")
    page.wait_for_selector("body[data-ready] h1:text-is('b')")
    assert command(page)[1] == str(sweep.page.parent / "1")


def test_the_jobs_of_a_large_sweep_share_what_draws_their_charts(
    visit, sweep, tmp_path, monkeypatch
):
    monkeypatch.setattr(sweep_page, "MOST_ALONE", 1)
    for name in ("a #1", "deep/b"):
        shutil.copytree(sweep.page.parent / "0", tmp_path / name)
    page = visit(report(tmp_path, overwrite=True))
    for link in page.locator("#jobs a").evaluate_all("(all) => all.map((link) => link.href)"):
        page.goto(link)
        page.wait_for_selector("body[data-ready]")
        assert passing(page) > 10 and page.is_hidden("#apart")
    assert (tmp_path / "deep/b/report.html").stat().st_size < 200_000


def test_a_sweep_with_failed_jobs_and_a_hostile_name(visit, cli):
    swept = "seed=0,1", "vehicle.volume=20L,0L", f"name={HOSTILE}"
    assert cli("optimize", "-m", *QUICK, *swept, "hydra.sweep.dir=sweep").status == 2
    page = visit(report("sweep"))
    assert "0L is out of range" in page.inner_text("#troubled")
    assert page.locator("#hypervolume .scatterlayer .point").count() == 2
    click_a_point(page)
    assert "--job" in command(page)
    assert cli(*command(page)).status == 0


def test_jobs_in_different_units_keep_their_own_columns(visit, cli):
    assert cli("fill", "-m", "ambient=standard", "units=metric,us", "hydra.sweep.dir=s").status == 0
    heads, *rows = cells(visit(report("s")), "section:has(h2:text-is('Results')) tr")
    masses = [[row[heads.index(f"Filled mass ({unit})")] for unit in ("kg", "GGE")] for row in rows]
    assert [[bool(cell) for cell in row] for row in masses] == [[True, False], [False, True]]
