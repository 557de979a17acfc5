"""search=design, on a few days and with few designs. The whole search is in test_optimum.py."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from designopt import InfeasibleError, InputError, export, load_study, optimize, save, simulate
from designopt.outputs.design.text import Dossier
from designopt.outputs.report.run import report
from designopt.outputs.saving import load_result
from designopt.search import checkpoint
from designopt.search.cautions import example_warnings
from designopt.search.design import equipment
from designopt.search.run import prepare

STUDY = Path(__file__).with_name("new_station.yaml")
QUICK = {"threads": 1, "search.days": 1, "recommendation.effort": 0.02}
FEW = {"optimizer.population": 8, "optimizer.generations": 3}
ANNUITY = 0.06 / (1 - 1.06**-15)
TODAY = {
    "banks": [
        {"volume": "24 x 80 L", "cut_in": "200 bar", "cut_out": "270 bar"},
        {"volume": "16 x 80 L", "cut_in": "240 bar", "cut_out": "280 bar"},
    ],
    "compressors": [{"capacity": "60 kg/h"}, {"capacity": "60 kg/h"}],
}


def study(**changes):
    return load_study(STUDY, QUICK | FEW | {k.replace("__", "."): v for k, v in changes.items()})


@pytest.fixture(scope="module")
def run():
    return optimize(study(demand__growth="20%", catalogue__vessels__0__name="=rack"))


def test_costs_follow_from_the_counts_and_from_a_plain_simulation(run):
    front = run.front
    prices = {"=rack": 5000, "small": 30000, "large": 48000, "hose": 9000, "bank": 1000}
    assert (
        front.capital_cost.tolist() == (20000 + front[list(prices)] @ [*prices.values()]).tolist()
    )
    assert run.equipment.groupby("design_id").cost.sum().tolist() == front.capital_cost.tolist()
    costs = run.costs.set_index("design_id")
    assert costs.sum(axis=1).tolist() == pytest.approx(front.yearly_cost.tolist())
    assert costs.capital.tolist() == pytest.approx((ANNUITY * front.capital_cost).tolist())

    first, design = front.iloc[0], run.designs[1]
    station = design.station
    assert sum(bank.volume for bank in station.banks) == pytest.approx(0.32 * first["=rack"])
    assert (len(station.banks), station.hoses) == (first.banks, first.hose)
    assert 3600 * sum(each.capacity for each in station.compressors) == pytest.approx(
        25 * first.small + 50 * first.large
    )
    figures = simulate(load_study(design, {"demand.days": 28, "seed": 5})).figures
    yearly = figures["cost_per_kg"] * figures["filled_mass_kg"] * 30 * 365.25
    assert yearly == pytest.approx(first.yearly_cost, rel=0.05)
    assert costs.energy[1] == pytest.approx(0.2 * first.work_kJ_per_kg / 3600 * first.yearly_kg)


def test_the_front_meets_the_limits_and_the_offer(run):
    front = run.front
    assert (front.visit_s <= 240).all() and (front.low_fill_ratio >= 0.8).all()
    assert (front[["=rack", "small", "large", "hose", "banks"]] <= [5, 1, 1, 2, 3]).all(axis=None)
    assert (front.growth_share >= 0.2).all() and front.recommended.tolist()[0]
    (visit,) = (each for each in run.design["limits"] if each["figure"] == "visit")
    assert visit["values"][0] < visit["values"][1] <= 240


def test_a_folder_is_read_back_reported_and_exported(run, tmp_path):
    folder = save(run, tmp_path / "run")
    again = load_result(folder)
    pd.testing.assert_frame_equal(
        again.front.drop(columns="then_fails"),
        run.front.drop(columns="then_fails"),
        check_dtype=False,
    )
    assert Dossier.first(again).sections == Dossier.first(run).sections
    assert "'=rack" in (folder / "pareto.csv").read_text()
    page = report(folder).read_text()
    assert all(words in page for words in ("What to buy", "Demand charge", "Bank 1 cut-out"))
    last = int(run.front.design_id.iloc[-1])
    export(folder, pick=last, to=tmp_path / "x.yaml")
    written = load_study(tmp_path / "x.yaml")
    assert written.station == run.designs[last].station and written.catalogue is None
    assert export(run, pick="recommended").recommended
    coarse = export(run, pick=1, units="barg", step=5).study.station.banks
    assert all(round((bank.cut_out - 101325) / 1e5, 6) % 5 == 0 for bank in coarse)


def test_what_stands_today_is_paid_for_and_its_service_is_kept(system):
    system("bash")
    allowed = {"recommendation__mass_share": 0.97, "recommendation__fill_ratio_drop": 0.05}
    result = optimize(study(station=TODAY, search__limits={}, **allowed))
    first, today = result.front.iloc[0], result.baselines.iloc[0]
    assert first.capital_cost == result.equipment.query("design_id == 1").cost.sum() < 20000
    assert result.front.keeps_service.all() and today.capital_cost == 0
    assert first.yearly_cost < today.yearly_cost  # one machine is enough, at half the peak
    charges = result.costs.set_index("design_id").demand_charge
    assert charges[1] < 0.8 * charges[0]
    running = first.yearly_cost - ANNUITY * first.capital_cost
    saved = today.yearly_cost - running * today.yearly_kg / first.yearly_kg
    assert first.yearly_saving == pytest.approx(saved)
    assert first.payback_years == pytest.approx(first.capital_cost / saved)
    assert (
        max(bank.cut_out for each in result.designs.values() for bank in each.station.banks)
        <= 280e5
    )


def test_a_limit_on_outages_takes_a_second_machine_and_one_on_power_puts_it_on_standby(system):
    system("bash")
    limits = {"outage_visit": {"max": "6 min"}, "peak_power": {"max": "14 kW"}}
    result = optimize(study(search__limits=limits, optimizer__population=16))
    for number, design in result.designs.items():
        lead, spare = design.station.compressors
        assert spare.standby and not lead.standby
        out = {"station.compressors.0.out_of_service": True, "demand.days": 7}
        assert simulate(load_study(design, out)).figures["fill_ratio"] > 0.85, number
        assert simulate(design).compressors.peak_kW.sum() <= 14


def test_limits_that_nothing_meets_name_the_nearest_miss(cli):
    words = (f"{key}={value}" for key, value in (QUICK | FEW).items())
    done = cli("optimize", STUDY, "search=design", "search.limits.visit.max=20 s", *words)
    assert done.status == 3
    assert "The nearest miss buys" in done.err and "search.limits.visit.max" in done.err


def test_a_catalogue_whose_machines_are_too_small_says_so(system):
    system("bash")
    with pytest.raises(InfeasibleError, match="compressors can make only"):
        optimize(study(demand__vehicles_per_day=300, catalogue__vessels__0__most=60))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"catalogue__compressors__1__price": None}, "compressors.1.price.*'large' has no price"),
        ({"catalogue__hose__price": None}, "'hose' has no price"),
        ({"catalogue__hose__price": "$9000"}, "mixes"),
        ({"catalogue__compressors": []}, "catalogue.compressors: missing"),
        ({"catalogue__vessels__0__name": "small"}, "'small' is taken"),
        ({"catalogue__vessels__0__name": "hoses"}, "already means something else"),
        ({"tariff": None}, "tariff: missing"),
        (
            {"optimizer": "grid", "optimizer__population": None, "optimizer__generations": None},
            "grid",
        ),
    ],
)
def test_bad_input_is_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        prepare(study(**changes), None)


@pytest.mark.parametrize("units", ["us", "metric"])
def test_init_writes_a_study_whose_limits_search_design_keeps(cli, units):
    assert cli("init", "--kind", "new-build", "--units", units).status == 0
    plain, named = (load_study("station.yaml", each) for each in ({}, {"search": "design"}))
    assert plain.search == named.search and set(named.search.limits) == {"visit", "low_fill_ratio"}
    assert plain.search.simulation == "design" and plain.station is None


@pytest.fixture(scope="module")
def shop():
    changes = {"tariff": "example", "catalogue__speed_drive": {"price": "4000 EUR"}}
    return prepare(study(station=TODAY, **changes), None).shop


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_any_design_is_written_as_a_study_that_is_in_order(shop, seed):
    values = shop.space.designs(np.random.default_rng(seed).random((1, shop.space.free.sum())))
    (design,) = shop.designs(values)
    station = design.frame.written(design.build, design.settings).station
    volumes = [bank.volume for bank in station.banks]
    assert volumes == pytest.approx(equipment.volumes(shop.site, design.build), rel=1e-5)
    assert {"A", "B"} <= {machine.name for machine in station.machines} and station.top <= 280e5
    for panel in (station, *(station.programs or ())):
        for name in ("cut_in", "cut_out"):
            assert (np.diff([getattr(bank, name) for bank in panel.banks]) >= 0).all()


def test_a_swarm_resumes_to_the_same_front(system, tmp_path, monkeypatch):
    system("bash")
    monkeypatch.setattr(checkpoint, "INTERVAL", 0.0)
    monkeypatch.setattr(checkpoint, "PATIENCE", 0)
    own = load_study(study(), {"optimizer": {"model": "pso", "particles": 6, "iterations": 4}})

    def interrupt(share):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        optimize(own, progress=interrupt, checkpoint=tmp_path / "state")
    shares = []
    resumed = optimize(own, progress=shares.append, checkpoint=tmp_path / "state")
    assert shares[0] > 0.3
    pd.testing.assert_frame_equal(resumed.front, optimize(own).front)


def test_a_search_on_the_example_station_says_so_and_names_its_bounds(system, cli, undrawn):
    system("bash")
    Path("mine.yaml").write_text("gas: methane\ntariff: example\ncosts: example\n")
    fixed = (
        f"search.variables.volume_{n}.{end}=3000 L" for n in (1, 2, 3) for end in ("min", "max")
    )
    words = "search.days=1", "optimizer=grid", "optimizer.points=2", "demand.vehicles_per_day=20"
    done = cli(
        "optimize", "mine.yaml", "search=station_sizing", *fixed, *words, "hydra.run.dir=run"
    )
    saved = " ".join(json.loads(Path("run/summary.json").read_text())["warnings"])
    for said in (done.out, saved):
        assert "The station is the built-in example" in said and "capacity is at its m" in said
    assert not example_warnings(load_study(experiment="station_sizing"))


@pytest.mark.parametrize("limits", [{}, {"outage_visit": {"max": "9 min"}}])
def test_a_spare_is_bought_only_against_a_limit_on_outages(limits):
    space = prepare(study(search__limits=limits), None).space
    design = space.changed(space.present, {"machine_0": 2, "machine_1": 1, "lag_1": 1, "lead": 0})
    machines = space.build(space.numbers(design))[0].machines
    assert [each.standby for each in machines] == [False, True][: 1 + len(limits)]


def test_without_a_daily_swing_a_new_bank_keeps_a_tenth_below_its_rating():
    def ceiling(**changes):
        site = prepare(study(catalogue__vessels__0__mawp="280 bar", **changes), None).site
        return site.ceiling(site.vessels[0])

    assert ceiling() == pytest.approx(252e5)
    assert ceiling(weather={"temperature": "15 degC", "swing": "12 K"}) > 265e5
