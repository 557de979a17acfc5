import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from designopt import (
    InfeasibleError,
    InputError,
    export,
    load_study,
    optimize,
    report,
    save,
    simulate,
)
from designopt.loading.assembly import ready_for
from designopt.search.archive import Archive
from designopt.search.gathering import convergence
from designopt.search.problem import Scores
from designopt.search.run import prepare
from designopt.search.station.days import Days
from designopt.search.station.plan import space_of

SMALL = {"optimizer.population": 12, "optimizer.generations": 5, "search.days": 1}
EVEN = {"demand.day_to_day": "0%"}
PRICED = {"tariff": "example", "costs": "example"}


def study_of(changes, experiment="station_setpoints"):
    return ready_for("optimize", load_study(None, SMALL | changes, experiment=experiment))


@pytest.fixture(scope="module")
def runs():
    return {
        name: optimize(study_of({"optimizer.generations": 8, "search.days": days} | EVEN, name))
        for name, days in (("station_setpoints", 4), ("station_sizing", 7))
    }


def on_days(study, start, days, seed):
    return simulate(
        load_study(study, {"demand.start": str(start), "demand.days": days, "seed": seed})
    )


@pytest.mark.parametrize("experiment", ["station_setpoints", "station_sizing"])
def test_a_search_is_rechecked_reported_and_exported(cli, runs, experiment):
    save(runs[experiment], "run")
    report("run")
    front, later = (pd.read_csv(f"run/{name}.csv") for name in ("pareto", "recheck"))
    assert front["starts_per_day"].max() <= 16
    assert (front["work_kJ_per_kg"] != later["work_kJ_per_kg"]).all()
    assert "never saw" in Path("run/report.html").read_text("utf8")
    present = pd.read_csv("run/baselines.csv").iloc[0]
    if experiment == "station_sizing":
        saving = (present["cost_per_kg"] - front["cost_per_kg"][0]) * front["yearly_kg"][0]
        assert front["yearly_saving"][0] == pytest.approx(saving) and saving > 0
        assert later["yearly_saving"][0] == pytest.approx(saving, rel=0.2)
    else:
        assert front["work_kJ_per_kg"].min() < present["work_kJ_per_kg"]
    flags = "--pick", "recommended", "--units", "barg"
    unseen = 7 * round(8 * runs[experiment].study.search.days / 7)  # in whole weeks
    for suffix in ("csv", "xlsx", "yaml"):
        done = cli("export", "run", *flags, "--to", f"s.{suffix}")
        assert done.status == 0 and f"Recommended. On {unseen} days that the search" in done.out
    rows = pd.read_csv("s.csv").drop_duplicates("name").set_index("name")["value"]
    study = load_study("s.yaml")
    assert study.station.banks[0].cut_in == pytest.approx(
        float(rows["bank_1_cut_in"]) * 1e5 + 101_325
    )
    assert simulate(study).figures["work_kJ_per_kg"] == pytest.approx(float(rows["work"]), rel=1e-3)


def test_the_recommended_design_is_no_worse_than_today_on_fresh_days(runs):
    run = runs["station_setpoints"]
    # A bank touches its cut-in only briefly, so the timeline must be fine enough to show it.
    picked = load_study(export(run, pick="recommended").study, {"station.timeline_step": "1 min"})
    new, today = (on_days(study, "2026-03-02", 28, 99) for study in (picked, run.study))
    visits = [(r.vehicles["wait_s"] + r.vehicles["fill_time_s"]).mean() for r in (new, today)]
    tails = [r.vehicles["fill_ratio"].quantile(0.01) for r in (new, today)]
    assert new.figures["filled_mass_kg"] >= 0.997 * today.figures["filled_mass_kg"]
    assert visits[0] <= 1.05 * visits[1] and tails[0] >= tails[1] - 0.015
    assert new.figures["starts_per_day"] <= 16
    for number, bank in enumerate(picked.station.banks, 1):  # each cut-in acts
        assert new.timeline[f"bank_{number}_MPa"].min() * 1e6 <= 1.005 * bank.cut_in


@pytest.fixture(scope="module")
def rated_space():
    banks = [
        {"volume": "2 m^3", "cut_in": "150 bar", "cut_out": "220 bar"},
        {"volume": "1 m^3", "cut_in": "200 bar", "cut_out": "250 bar", "mawp": "280 barg"},
        {"volume": "1 m^3", "cut_in": "260 bar", "cut_out": "300 bar"},
    ]
    program = {"hours": "17:00-20:00", "banks": [{"cut_in": "120 bar"}, {}, {}]}
    return space_of(Days(study_of({"station.banks": banks, "station.programs": [program]})))


@given(st.lists(st.floats(0, 1), min_size=7, max_size=7))
def test_every_design_is_one_that_a_technician_would_accept(rated_space, point):
    cut_in, cut_out = rated_space.designs(np.array([point]))[0, :6].reshape(3, 2).T / 1e5
    assert (np.diff(cut_in) >= 0).all() and (np.diff(cut_out) >= 0).all()
    assert (cut_out - cut_in >= 0.03 * 298.98).all()
    assert (cut_out <= [220, 0.95 * 280 + 1.0133, 300]).all()
    assert cut_out[0] > 120  # the program's cut-in stays below it


def test_a_variable_may_not_pass_its_banks_rating():
    variable = {"key": "station.banks.2.cut_out", "min": "280 bar", "max": "340 bar"}
    with pytest.raises(InputError, match=r"top\.max: 340 bar is too near the bank's mawp"):
        optimize(study_of({"station.banks.2.mawp": "330 barg", "search.variables.top": variable}))


def test_programs_are_kept_and_the_search_says_so():
    program = {"hours": "17:00-20:00", "banks": [{"cut_in": "140 bar"}, {}, {}]}
    run = optimize(study_of({"station.programs": [program], "optimizer.generations": 1}))
    assert any("station.programs stay as they are" in warning for warning in run.warnings)
    assert export(run).study.station.programs == run.study.station.programs


def write_log(path, days, busy_day=None):
    start, rows = datetime.datetime(2025, 3, 3, 6), []
    for day in range(days):
        count = 90 if day == busy_day else 30
        rows += [start + datetime.timedelta(day, 57_600 * i / count) for i in range(count)]
    pd.DataFrame({"time": rows, "mass (kg)": 10.0}).to_csv(path, index=False)
    return {"demand": {"log": str(path)}}


def test_a_short_log_is_searched_and_says_so(tmp_path):
    run = optimize(study_of(write_log(tmp_path / "log.csv", 4) | {"optimizer.generations": 1}))
    assert any("only 4 days" in warning for warning in run.warnings)
    assert "On 2 days that the search never saw" in run.verdict(run.named()["knee"]).finding


def test_sizing_is_judged_on_the_busiest_days_and_keeps_its_reserve(tmp_path):
    capacity = {"key": "station.capacity", "min": "10 kg/h", "max": "100 kg/h"}
    search = {"simulation": "station", "variables": {"size": capacity}, "objectives": "cost_per_kg"}
    changes = write_log(tmp_path / "log.csv", 63, busy_day=30) | {"search": search}
    changes |= {"optimizer": {"model": "grid", "points": 31}, "search.days": 7}
    study = load_study(None, changes, experiment="station_sizing")
    busiest = datetime.date(2025, 4, 2)
    assert any(0 <= (busiest - block.start).days < block.days for block in Days.of(study).search(0))
    run = optimize(study)
    # 900 kg in 80% of a day takes 46.9 kg/h, and the grid's next step is 49.
    assert run.front["size_kg_per_s"].iloc[0] * 3600 == pytest.approx(49)
    assert any("at least 20% of the compressor's capacity" in note for note in run.warnings)


def test_no_design_looks_cheap_by_ending_with_empty_banks():
    banks = [{"volume": "200 m^3", "cut_in": "100 bar", "cut_out": "300 bar"}]
    figures = simulate(
        load_study(None, {"station.banks": banks, "station.repeating": True})
    ).figures
    assert figures["energy_kWh"] == 0
    assert figures["energy_kWh_per_kg"] > 0.18
    weak = {"station.banks": banks, "station.capacity": "20 kg/h", "optimizer.generations": 1}
    with pytest.raises(InfeasibleError, match=r"station\.capacity"):
        optimize(study_of(weak))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"search.objectives": "cost_per_kg"}, "tariff: missing"),
        ({"search.objectives": "exergy_loss"}, "not a figure while"),
        (
            {"search.variables.a": {"key": "cascade.pressures.0", "min": "9 bar", "max": "20 bar"}},
            "cannot be searched",
        ),
        ({"search": "station_sizing", "tariff": "example"}, r"costs\.storage: missing"),
        (
            {"search": "station_sizing", **PRICED, "costs.compressor": "0 EUR/(kg/h)"},
            r"costs\.compressor: missing",
        ),
        (
            {"demand": {"back_to_back": True}, "search.objectives": "mean_wait"},
            "'mean_wait' is not computed",
        ),
    ],
)
def test_a_bad_search_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        optimize(study_of(changes))


def test_a_front_that_only_an_earlier_stage_found_has_a_history_that_can_be_read():
    problem, archive = (
        prepare(load_study(experiment="station_setpoints"), None).problems[0],
        Archive(7, 1),
    )
    archive.add(np.zeros((5, 7)), Scores(np.ones((5, 1)), violation=np.ones(5)))
    history = convergence(problem, archive, pd.DataFrame({"design_id": [1, 2]}))
    assert history.to_numpy().tolist() == [[5, 2, 1]]
