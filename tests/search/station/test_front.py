"""`search=station`: a whole front, of which any design can be dialled."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from designopt import export, load_study, optimize, recommend, report, save, simulate
from designopt.outputs.advice import setpoints, text
from designopt.outputs.runs.optimize.reading import Reading
from designopt.outputs.saving import load_result
from designopt.search.fronts import non_dominated
from designopt.search.picks import minimised
from designopt.search.run import prepare

# A third of the built-in station, so that its days are quick.
SMALL = {
    "demand.vehicles_per_day": 50,
    "station.capacity": "100 kg/h",
    **{f"station.banks.{i}.volume": f"{litres} L" for i, litres in enumerate((1000, 700, 500))},
    "recommendation": {"effort": 0.12, "levers": False},
    "search.days": 4,
}
COLUMNS = "design_id work_kJ_per_kg cooler_heat_kJ_per_kg filled_mass_kg visit_s low_fill_ratio"
COLUMNS += " starts_per_day keeps_service cost_per_kg"


def small(**changes):
    return load_study(None, SMALL | changes, experiment="station")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return save(optimize(small()), tmp_path_factory.mktemp("front"))


def fresh(study, days=56):
    return simulate(load_study(study, {"seed": 4321, "demand.days": days})).figures


def assert_rows_come_true(source, front, rows):
    for row in front.iloc[rows].itertuples():
        design = export(source, pick=row.design_id)
        assert design.meets_limits
        assert design.settings["value"].equals(design.settings["before_rounding"])
        figures = fresh(design.study)
        for name, unit in (("work", "kJ_per_kg"), ("filled_mass", "kg")):
            stated, error = getattr(row, f"{name}_{unit}"), getattr(row, f"{name}_error_{unit}")
            assert figures[f"{name}_{unit}"] == pytest.approx(stated, rel=0.01, abs=error)


def test_the_front_is_wide_and_marks_what_keeps_todays_service(folder):
    run = load_result(folder)
    front, today = run.front, run.baselines.iloc[0]
    assert set(COLUMNS.split()) <= set(front) and len(front) >= 20
    others = front[~front["recommended"]]
    assert len(non_dominated(minimised(others, run.objectives))) >= len(others) - 1
    assert front["work_kJ_per_kg"].min() < 0.95 * today["work_kJ_per_kg"]
    assert front["filled_mass_kg"].min() >= 0.9 * today["filled_mass_kg"]
    keeps = (
        (front["filled_mass_kg"] >= 0.997 * today["filled_mass_kg"])
        & (front["low_fill_ratio"] >= today["low_fill_ratio"] - 0.015)
        & (front["visit_s"] <= max(today["visit_s"] + 5, 1.05 * today["visit_s"]))
        & (front["starts_per_day"] <= 16)
    )
    assert keeps.equals(front["keeps_service"]) and 0 < keeps.sum() < len(front)
    assert front["recommended"][front["cost_per_kg"][keeps].idxmin()]


def test_any_design_gives_its_row_on_fresh_days(folder):
    front = pd.read_csv(folder / "pareto.csv")
    assert_rows_come_true(folder, front, [0, len(front) // 2, int(front["programs"].argmax())])


def test_the_recommended_design_is_that_of_recommend_and_of_export(system, folder, tmp_path):
    system("bash")
    advised, exported = (
        recommend(small()),
        export(folder, pick="recommended", to=tmp_path / "s.yaml"),
    )
    summary = json.loads((folder / "summary.json").read_text("utf8"))
    assert summary["recommendation"] == advised.recommendation and advised.found
    assert exported.recommended and summary["assumed"][0]["key"] == "demand.day_to_day"
    for study in (load_study(tmp_path / "s.yaml"), load_study(folder / "recommended.yaml")):
        assert study.station == advised.recommended.station and study.demand.day_to_day == 0.2
    assert "Recommended: these settings save" in (folder / "sheet.html").read_text("utf8")
    assert "Recommended: these settings save" in report(folder).read_text("utf8")


def test_another_dial_gets_its_own_steps(folder):
    station = export(folder, pick="recommended", units="psig", step=50).study.station
    for banks in (station.banks, *(program.banks for program in station.programs)):
        gauge = (np.array([[bank.cut_in, bank.cut_out] for bank in banks]) - 101_325) / 6894.757293
        assert gauge / 50 == pytest.approx((gauge / 50).round(), abs=1e-6)
        assert (np.diff(gauge, axis=0) >= 0).all() and gauge.max() <= 4337


@pytest.mark.parametrize("words", ["population generations", "particles iterations"])
def test_both_optimizers_get_one_budget_in_either_ones_words(cli, undrawn, words):
    size, rounds = words.split()
    sizes = f"optimizer.{size}=6", f"optimizer.{rounds}=3", "ambient=standard"
    done = cli("optimize", "-m", "optimizer=nsga2,pso", *sizes, "hydra.sweep.dir=sweep")
    assert done.status == 0
    assert [json.load(open(f"sweep/{job}/summary.json"))["evaluations"] for job in "01"] == [18, 18]  # noqa: PTH123, SIM115


def test_each_ambient_case_can_have_its_own_front():
    cases = {"ambient.temperatures": ["0 degC", "30 degC"], "search.each_ambient": True}
    sizes = {"optimizer": {"model": "pso", "population": 8, "generations": 3}, "tariff": None}
    run = optimize(small(**cases, **sizes, **{"demand.vehicles_per_day": 15}))
    cold, hot = run.fronts.values()
    assert list(run.fronts) == [273.15, 303.15] and "cost_per_kg" not in run.front
    assert cold["filled_mass_kg"].min() > 0.9 * hot["filled_mass_kg"].max()
    row = hot.iloc[0]
    figures = fresh(export(run, pick=int(row["design_id"])).study)
    assert figures["filled_mass_kg"] == pytest.approx(row["filled_mass_kg"], rel=0.01)


def test_a_second_machine_goes_on_standby_in_plain_words():
    duplex = {
        "station.capacity": None,
        "station.compressors": [{"capacity": "100 kg/h"}, {"capacity": "100 kg/h"}],
        "tariff": {
            "periods": [{"price": "0.1 EUR/kWh"}],
            "demand_charges": [{"price": "15 EUR/kW"}],
        },
        "demand.vehicles_per_day": 25,
    }
    run = optimize(small(**duplex))
    assert run.advice.recommended.station.machines[1].standby
    assert run.advice.recommendation["saving_share"] > 0.3
    sheet = Reading.of(run).sheet(int(run.named()["recommended"]["design_id"]))
    assert sheet["changes"][0] == "Compressor B no longer runs: it is on standby."
    assert sheet["setpoints"] == setpoints.setpoint_rows(run.advice.setpoints)
    assert ["Compressor B lag (bar)", "0", "on standby"] in [
        [*r.values()] for r in sheet["setpoints"]
    ]


@pytest.mark.parametrize(("name", "optimizer"), [("duplex_owner", "nsga2"), ("us_owner", "pso")])
def test_an_owners_front_has_thirty_designs_that_come_true(system, shared, name, optimizer):
    system("bash")
    changes = {"search": "station", "optimizer": optimizer, "recommendation.effort": 0.5}
    run = optimize(load_study(shared / f"studies/{name}.yaml", changes))
    assert len(run.front) >= 30
    assert_rows_come_true(run, run.front, [0, len(run.front) // 2, -1])
    if name == "duplex_owner":
        assert run.front["standby_2"].any()
        assert "Compressor B no longer runs" in " ".join(
            [*setpoints.changes(run.advice.setpoints), *text.remarks(run.advice)]
        )
        keeps, today = run.front["keeps_service"], run.baselines.iloc[0]
        assert (run.front["low_fill_ratio"][keeps] >= today["low_fill_ratio"] - 0.015).all()
    assert run.front["keeps_service"][run.front["recommended"]].all()


def test_without_its_tariff_the_car_stations_front_reaches_that_of_a_long_search(system):
    """A plain NSGA-II of 4,200 designs found 574 kJ/kg, 11.23 kg, and 5% less work for 35 s."""
    system("bash")
    changes = dict.fromkeys(("station", "demand", "weather"), "example") | {"search": "station"}
    run = optimize(load_study(None, changes | {"demand.day_to_day": 0}))
    front, today = run.front, run.baselines.iloc[0]
    assert front["work_kJ_per_kg"].min() < 1.005 * 574
    assert front["filled_mass_kg"].max() / today["filled_mass_kg"] > 11.23 / 11.13
    # No row lies at just 5% and today's mass, so the front is read between its rows.
    shares = (front[c] / today[c] for c in ("work_kJ_per_kg", "filled_mass_kg"))
    limits = np.array([*shares]) * [[1], [-1]], [0.95, -0.999]
    between = linprog(front["fill_time_s"], *limits, np.ones((1, len(front))), [1])
    assert between.fun - today["fill_time_s"] <= 35


def test_a_search_carries_the_hot_weather_over_from_today_only_far_from_a_rating():
    def hottest(study):
        rough = prepare(study, None).problems[0]
        designs = rough.space.designs(np.random.default_rng(1).random((4, rough.space.free.sum())))
        designs = np.array([rough.space.blended(rough.space.present, d, 0.3) for d in designs])
        figures = [p.evaluate(designs) for p in (rough, rough.on(rough.blocks, 1))]
        return *(each.hottest_tank for each in figures), figures[0].peak_temperature

    rough, direct, usual = hottest(small(tariff=None))
    assert (rough <= direct).all() and (rough - usual > 0.8 * (direct - usual)).all()
    rated = {"vehicle.max_temperature": f"{direct.max() + 2} K"}
    assert np.array_equal(*hottest(small(tariff=None, **rated))[:2])
