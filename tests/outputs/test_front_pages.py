"""What the screen, the pictures and the pages say of a search and of a fill."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from designopt import InputError, fill, load_study, optimize, report
from designopt.cli import fill as fill_command
from designopt.cli import optimize as optimize_command
from designopt.exporting.choosing import parse_conditions
from designopt.outputs.plots import plot
from designopt.outputs.report.sweep_picture import sweep_figure
from designopt.outputs.runs import kind_of
from designopt.outputs.runs.optimize.picture import MOST_POINTS
from designopt.outputs.runs.optimize.reading import Reading
from designopt.outputs.runs.optimize.views import front_views, page_data
from designopt.outputs.saving import load_result
from designopt.search.result import OptimizeResult
from designopt.search.verdicts import Verdict
from designopt.study.metrics import METRICS
from tests.stations import car, quick

SAVED = Path(__file__).parents[1] / "fixtures/format_1"
METRIC = re.compile(r"\b(MPa|bar|kg|K)\b|°C|absolute")
PSI, POUND = 6894.757293, 0.45359237


@pytest.fixture(scope="module")
def search():
    return optimize(car(ambient="standard", optimizer__generations=40))


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text))


def page_text(result):
    """The text of a page without its scripts, and without the study as it was typed."""
    page = kind_of(result.command).page(result, Path("run"))
    return re.sub(r"(?s)<(script|style|pre)\b.*?</\1>|<[^>]*>", " ", page)


def test_the_picture_draws_fill_time_and_not_one_trade_off_twice(search):
    figure = plot(search)
    work, time, *banks = figure.axes
    assert (work.get_ylabel(), time.get_ylabel()) == ("Compressor work (kJ/kg)", "Fill time (s)")
    assert len(banks) == 3
    assert search.front["work_kJ_per_kg"].corr(search.front["cooler_heat_kJ_per_kg"]) > 0.99
    assert "work and cooler heat move together" in words(figure)
    marks = {line.get_marker(): line.get_xydata() for line in time.lines}
    for marker, design in (("*", search.named()["knee"]), ("s", search.baselines.iloc[0])):
        assert marks[marker].tolist() == [[design["filled_mass_kg"], design["fill_time_s"]]]
    assert MOST_POINTS / 2 < len(marks["."]) <= MOST_POINTS < len(search.front)
    assert marks["."][:, 0].max() == search.front["filled_mass_kg"].max()


def test_objectives_that_do_not_move_together_are_each_drawn(search):
    heat = np.random.default_rng(0).permutation(search.front["cooler_heat_kJ_per_kg"])
    apart = replace(search, front=search.front.assign(cooler_heat_kJ_per_kg=heat))
    assert Reading.of(apart).twins == []
    assert plot(apart).axes[1].get_ylabel() == "Cooler heat (kJ/kg)"


def test_a_search_with_one_objective_still_has_a_picture_and_a_page():
    result = optimize(quick(search__objectives=["fill_time"]))
    assert plot(result).axes[0].get_xlabel() == "Fill time (s)"
    assert "1 best design from" in page_text(result)


@pytest.mark.parametrize(
    ("held", "cautions", "recommended"),
    [(True, (), True), (True, ("Much slower.",), False), (False, (), False), (None, (), False)],
)
def test_only_what_held_is_recommended(search, monkeypatch, capsys, held, cautions, recommended):
    verdict = Verdict(held, "What was found.", cautions)
    monkeypatch.setattr(OptimizeResult, "verdict", lambda self, design: verdict)
    optimize_command.present(search, Path("run"))
    for text in (capsys.readouterr().out, page_text(search)):
        assert ("Recommended" in text) == recommended
        for sentence in (*cautions, verdict.finding):
            assert text.index(sentence) < text.index("kJ/kg")


@pytest.mark.parametrize(("run", "command"), [(optimize, optimize_command), (fill, fill_command)])
def test_a_us_study_is_answered_in_its_own_units(shared, capsys, run, command):
    small = {"optimizer.population": 12, "optimizer.generations": 3, "search.days": 1}
    result = run(load_study(shared / "studies/us_owner.yaml", small))
    command.present(result, Path("run"))
    page = page_text(result)
    for text in (capsys.readouterr().out, words(plot(result)), page.partition("Assumed values")[0]):
        assert "psig" in text and "GGE" in text
        assert not METRIC.search(text)
    assert "dispenser.line" in page.partition("Assumed values")[2]


def test_a_fill_is_drawn_in_gauge_psi_fahrenheit_and_gge():
    result = fill(car(units="us", ambient="standard"))
    pressure, temperature, _, mass = (a.lines[0].get_ydata()[-1] for a in plot(result).axes)
    end = result.fills.iloc[0]
    assert pressure == pytest.approx((end["final_pressure_MPa"] * 1e6 - 101_325) / PSI, rel=1e-4)
    assert temperature == pytest.approx(end["final_temperature_K"] * 1.8 - 459.67, rel=1e-4)
    assert mass == pytest.approx(end["final_mass_kg"] / (5.660 * POUND), rel=1e-4)


@pytest.mark.parametrize(
    "kind", ["fill", "station_search", "simulate", "schedule", "dispatch", "calibrate"]
)
def test_every_kind_of_result_can_be_plotted(kind):
    figure = plot(load_result(SAVED / kind))
    assert isinstance(figure, Figure) and any(axes.has_data() for axes in figure.axes)


def test_a_picture_is_chosen_by_name():
    result = load_result(SAVED / "dispatch")
    assert words(plot(result, "months")) != words(plot(result))
    with pytest.raises(InputError, match="months"):
        plot(result, "month")
    with pytest.raises(InputError, match="DataFrame"):
        plot(result.dispatch)


def test_a_notebook_shows_the_picks_and_the_picture_with_names_as_text(search):
    shown = replace(search, study=load_study(search.study, {"name": "<b>Ann"}))._repr_html_()
    assert "&lt;b&gt;Ann" in shown and "<b>Ann" not in shown
    assert f"{search.named()['knee']['design_id']}, knee" in shown
    assert "data:image/png" in shown and ".front" in shown
    assert plot(search)._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("units", ["metric", "us", {"gas": "scf", "pressure": "kg/cm2g"}])
def test_export_reads_a_pages_limit_as_the_value_that_the_page_shows(units):
    """The page is in one job's units, and a standard cubic foot of another job's gas differs."""
    first = car(units=units, gas="rich")
    result = load_result(SAVED / "station_search")
    front = result.front.assign(cost_per_kg=0.05)
    limits = {"search.limits.cost_per_kg": {"max": 1}, "tariff": "example"}
    result = replace(result, study=load_study(result.study, limits), front=front)
    (view,) = front_views(Reading(result, first.display), 10)
    assert set(view["where"]) == set(view["values"]) > {"cost_per_kg", "cut_in_1_MPa"}
    for column, where in view["where"].items():
        typed = f"{where['name']}<={view['values'][column][0] * where['scale']} {where['unit']}"
        (bound,) = parse_conditions([typed], result.study, result.variables)
        scale = METRICS[bound.name].dimension.scale if bound.name in METRICS else 1.0
        stored = front[column][0] * (1e6 if column.endswith("_MPa") else scale)
        assert bound.value == pytest.approx(stored, rel=1e-4), typed


@pytest.mark.parametrize("jobs", [3, 70])
def test_a_sweeps_picture_draws_every_front_and_names_its_job(search, jobs):
    reading = Reading.of(search)
    (view,) = front_views(reading, 20)
    fronts = [view | {"job": str(n), "settings": {"seed": f"${n}$"}} for n in range(jobs)]
    figure = sweep_figure("Sweep", page_data(reading) | {"fronts": fronts, "swept": ["seed"]})
    drawn = [line for line in figure.axes[0].lines if len(line.get_xdata()) > 1]
    assert len({str(line.get_color()) for line in drawn}) == jobs
    assert drawn[-1].get_xdata().max() == pytest.approx(search.front["filled_mass_kg"].max(), 1e-5)
    assert all(f"job {n}: seed=${n}$" in words(figure) for n in (0, jobs - 1))


def test_a_sweeps_report_leaves_the_users_own_files(undrawn, tmp_path):
    folder = shutil.copytree(SAVED / "sweep", tmp_path / "sweep")
    (folder / "0/report.html").write_text("mine")
    (folder / "pareto.png").write_text("mine")
    with pytest.raises(InputError, match=r"pareto\.png would be lost"):
        report(folder)
    assert (folder / "pareto.png").read_text() == "mine"
    (folder / "pareto.png").unlink()
    report(folder)
    assert (folder / "0/report.html").read_text() == "mine"
    assert "</html>" in (folder / "1/report.html").read_text("utf8")
