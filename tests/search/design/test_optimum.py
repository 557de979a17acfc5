"""The whole search for a design, against brute force and against fresh days."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from designopt import load_study, optimize, simulate
from designopt.search.design.proof import Examiner
from designopt.search.run import prepare
from designopt.search.station.trial import Trial

STUDY = Path(__file__).with_name("new_station.yaml")
ANNUITY = 0.06 / (1 - 1.06**-15)
# Of the top cut-out: the low bank's cut-out, and each bank's cut-in over its cut-out.
PANELS = [(1.0, 0.9), (1.0, 0.75), (0.8, 0.9), (0.65, 0.9)]


def splits(racks):
    for banks in (1, 2, 3):
        every = itertools.product(range(1, racks + 1), repeat=banks)
        yield from (each for each in every if sum(each) == racks and each[0] == max(each))


def every_station():
    """Yield the price and the `station` of all that the catalogue allows, under some panels."""
    machines = {30000: ["25 kg/h"], 48000: ["50 kg/h"]}
    counts = [split for racks in range(1, 6) for split in splits(racks)]
    for (price, flows), split, hoses, direct, top, (low, cut_in) in itertools.product(
        machines.items(), counts, (1, 2), (False, True), (250, 285), PANELS
    ):
        if low < 1 and len(split) == 1:
            continue
        outs = top * np.linspace(1, low, len(split))[::-1]
        banks = [
            {"volume": f"{4 * count} x 80 L", "mawp": "330 barg"}
            | {"cut_in": f"{cut_in * out:.0f} bar", "cut_out": f"{out:.0f} bar"}
            for count, out in zip(split, outs, strict=True)
        ]
        station = {"banks": banks, "hoses": hoses, "direct_fill": direct, "changeover": "1 min"}
        station["compressors"] = [{"capacity": flow} for flow in flows]
        yield 20000 + price + 5000 * sum(split) + 9000 * hoses + 1000 * len(split), station


@pytest.mark.parametrize("optimizer", ["nsga2", "pso"])
def test_nothing_in_an_enumeration_beats_the_front(system, optimizer, enumerated):
    front = optimize(load_study(STUDY, {"optimizer": optimizer})).front
    cost, visit, mass = np.transpose(enumerated)
    assert len(cost) > 100
    for row in front.itertuples():
        as_good = (visit <= row.visit_s) & (mass >= row.filled_mass_kg)
        assert cost[as_good].min(initial=np.inf) > 0.99 * row.yearly_cost
    # And the front is not merely sparse: for a service that it spans, it has a design as cheap.
    for own, wait in zip(cost, visit, strict=True):
        if len(near := front[front.visit_s <= wait]) and wait <= front.visit_s.max():
            assert own > 0.99 * near.yearly_cost.min()


@pytest.fixture(scope="module")
def enumerated(system):
    """The yearly cost, visit and mass of each station that meets the limits on the proof's days."""
    system("bash")
    plan = prepare(load_study(STUDY), None)
    days, blocks, rows = plan.site.days, Examiner(plan.site, plan.shop.terms).blocks, []
    for price, station in every_station():
        study = load_study(days.study, {"station": station})
        if Trial(days, study, days.search(0)).ledger().figures.low_fill_ratio[0] < 0.7:
            continue
        row = Trial(days, study, blocks).ledger().figures[0]
        if row.visit <= 240 and row.low_fill_ratio >= 0.8 and row.starts_per_day <= 48:
            yearly = ANNUITY * price + row.running_cost_per_kg * row.yearly_kg
            rows.append((yearly, row.visit, row.filled_mass))
    return rows


def test_every_design_meets_the_limits_on_fresh_days_with_its_growth(system):
    system("bash")
    result = optimize(load_study(STUDY, {"demand.growth": "30%", "recommendation.effort": 0.3}))
    for design in result.designs.values():
        changes = {"demand.vehicles_per_day": 39, "demand.days": 182, "seed": 77}
        vehicles = simulate(load_study(design, changes)).vehicles
        assert (vehicles.wait_s + vehicles.fill_time_s).mean() <= 240
        assert vehicles.fill_ratio.quantile(0.01) >= 0.8


@pytest.mark.parametrize(("price", "wins"), [("500 EUR", True), ("9000 EUR", False)])
def test_a_fleet_that_parks_gets_posts_when_they_are_cheaper(system, price, wins):
    system("bash")
    changes = {"catalogue.post": {"price": price}, "recommendation.effort": 0.2}
    changes["demand.parking"] = {"returns": "16:00-19:00", "leaves": "06:00"}
    result = optimize(load_study(STUDY, changes))
    first, station = result.front.iloc[0], result.designs[1].station
    assert (first.post == 30, bool(station.time_fill), not station.banks) == (wins,) * 3
    assert result.design["other_kinds"]["fast-fill" if wins else "time-fill"] > 0
    vehicles = simulate(load_study(result.designs[1], {"demand.days": 56, "seed": 3})).vehicles
    assert vehicles.fill_ratio.quantile(0.01) >= 0.8
