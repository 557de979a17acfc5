"""The one search, on a depot and on a trailer-fed station."""

import numpy as np
import pandas as pd
import pytest

from designopt import load_study, optimize, recommend, simulate
from designopt.search.station.days import Days
from designopt.search.station.trial import Trial
from designopt.search.station.variables import usual_axes
from tests.station.test_time_fill import DEPOT, WALL
from tests.station.test_trailer import daughter

QUICK = {"recommendation.effort": 0.1, "recommendation.levers": False, "threads": 1}


@pytest.fixture
def depot(tmp_path):
    (tmp_path / "depot.yaml").write_text(DEPOT.replace("60 bar}", f"60 bar, wall: {WALL}}}"))
    return load_study(tmp_path / "depot.yaml", QUICK)


def test_a_depot_starts_as_late_as_its_margin_allows(depot):
    """Five tanks take 80 kg each at 120 kg/h, and leave at 02:00; peak prices end at 21:00."""
    steady = {"demand.day_to_day": 0, "recommendation.spare_time": "150 min"}
    result = recommend(load_study(depot, steady | {"optimizer.population": 12}))
    hours = simulate(depot).figures["delivered_kg"] / 120
    latest = 26 - 2.5 - hours
    assert latest < 21
    assert latest - 0.5 < result.recommended.station.time_fill.start / 3600 <= latest
    today, new = (simulate(each).figures for each in (depot, result.recommended))
    assert new["lowest_fill_ratio"] == pytest.approx(1, abs=1e-5)
    saving = 1 - new["cost_per_kg"] / today["cost_per_kg"]
    assert result.recommendation["saving_share"] == pytest.approx(saving, abs=1e-3)


def test_every_trial_meets_the_heaviest_day_of_all(depot):
    days = Days.of(load_study(depot, {"demand.day_to_day": 0.1}))
    spares = []
    Trial(days, days.study, days.proof).ledger(
        watch=lambda simulator, runs: spares.append(runs.totals.least_spare_time[0])
    )
    one_day = Trial(days, days.study, [days.proof[0]._replace(days=1)]).ledger()
    assert min(spares) - 1800 < one_day.figures.spare_time[0] <= min(spares) + 1
    assert one_day.figures.spare_time[0] < -one_day.extremes["less_spare_time"].max() - 600


def test_a_depot_goes_from_its_front_to_a_sheet_and_an_export(cli, depot, undrawn, system):
    system("python3")
    machines = "station.compressors=[{capacity:'120 kg/h',min_speed:0.5},{capacity:'120 kg/h'}]"
    words = "search=station", "recommendation.effort=0.1", "recommendation.levers=false", machines
    done = cli("optimize", "depot.yaml", *words, "hydra.run.dir=a", "threads=1")
    assert "Start of the fill at the posts goes to 2" in done.out
    front = pd.read_csv("a/pareto.csv")
    assert {"start_h", "speed_1", "standby_2", "spare_time_h"} <= set(front)
    assert (front.query("keeps_service")["spare_time_h"] >= 1).all()
    assert cli("export", "a", "--pick", "recommended", "--to", "chosen.yaml").status == 0
    fresh = simulate(load_study("chosen.yaml", {"seed": 5, "demand.days": 60}))
    assert fresh.vehicles["fill_ratio"].min() == pytest.approx(1, abs=1e-5)


def test_a_trailers_front_trades_haulage_for_work(system):
    system("python3")
    study = load_study(daughter(compressor={"stages": 2}), {"search": "station"} | QUICK)
    result = optimize(
        load_study(study, {"demand.vehicles_per_day": 25, "optimizer.population": 16})
    )
    front, advice = result.front, result.advice
    assert np.corrcoef(front["trailers_per_tonne"], front["work_kJ_per_kg"])[0, 1] < -0.5
    assert list(front["haulage_per_kg"]) == pytest.approx(list(0.05 * front["trailers_per_tonne"]))
    assert advice.found
    assert advice.recommended.station.trailer.empty_at < 60e5
    bills = advice.bills.groupby("settings")["cost"].sum()
    saving = 1 - bills["recommended"] / bills["today"]
    assert advice.recommendation["saving_share"] == pytest.approx(saving, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "lowest"),
    [
        ({}, (30e5, 30e5)),
        ({"recommendation.lowest_empty_at": "45 bar"}, (45e5, 45e5)),
        ({"compressor.max_discharge_temperature": "100 degC"}, (35e5, 59e5)),
        ({"compressor.motor": "1 kW"}, (60e5, 60e5)),
    ],
)
def test_a_trailer_is_emptied_no_further_than_its_booster_stands(changes, lowest):
    study = load_study(daughter(compressor={"stages": 2}), {"search": "station"} | changes)
    (axis,) = (axis for axis in usual_axes(study, None) if axis.name == "empty_at")
    assert lowest[0] <= axis.low <= lowest[1]
