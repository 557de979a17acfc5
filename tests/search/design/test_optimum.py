"""The whole search for a design, against brute force and against fresh days."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from designopt import load_study, optimize, simulate
from designopt.search.design.proof import Examiner
from designopt.search.run import prepare
from designopt.search.station.trial import Trial
from designopt.station.programs import shift_records

STUDY = Path(__file__).with_name("new_station.yaml")
ANNUITY = 0.06 / (1 - 1.06**-15)
# Of the top cut-out: the low bank's cut-out, and each bank's cut-in over its cut-out.
PANELS = [(1.0, 0.9), (1.0, 0.75), (0.8, 0.9), (0.65, 0.9)]


def batch(days, flow, direct, rows, blocks):
    """Return the ledger of some stations with the same machine and number of banks."""
    count = (rows.shape[1] - 1) // 3
    bank = {"volume": "4 x 80 L", "mawp": "330 barg", "cut_in": "200 bar", "cut_out": "285 bar"}
    station = {"banks": [bank] * count, "capacity": flow, "direct_fill": direct}
    study = load_study(days.study, {"station": station | {"changeover": "1 min"}})
    names = itertools.product(("volume", "cut_in", "cut_out"), range(count))
    keys = ["station.hoses", *(f"station.banks.{place}.{name}" for name, place in names)]

    def designs(simulator):
        tables = [simulator.timetable] * len(rows)
        shifts = shift_records(simulator.setpoints(rows), tables, simulator.controls(rows))
        return simulator.plants(rows), shifts

    highest = dict(zip(keys, rows.max(axis=0), strict=True))
    return Trial(days, study, blocks, highest).ledger(designs)


def shares_of_limits(figures):
    return np.column_stack([figures.visit / 240, 2 - figures.low_fill_ratio / 0.8])


def stations(count):
    """Yield the hoses, volumes, cut-ins and cut-outs of all with so many banks."""
    splits = (e for e in itertools.product(range(1, 6), repeat=count) if sum(e) <= 5)
    panels = PANELS if count > 1 else PANELS[:2]
    for split, hoses, top, (low, cut_in) in itertools.product(splits, (1, 2), (250, 285), panels):
        outs = 1e5 * top * np.linspace(1, low, count)[::-1]
        yield [hoses, *(0.32 * np.array(split)), *(cut_in * outs), *outs]


@pytest.mark.parametrize("optimizer", ["nsga2", "pso"])
def test_nothing_in_an_enumeration_beats_the_front(enumerated, optimizer):
    front = optimize(load_study(STUDY, {"optimizer": optimizer})).front
    cost, visit, mass, low, is_sure = np.transpose(enumerated)
    assert is_sure.sum() > 30
    for row in front.itertuples():
        as_good = (visit <= row.visit_s) & (mass >= row.filled_mass_kg)
        as_good &= (is_sure > 0) | (low >= row.low_fill_ratio)
        assert cost[as_good].min(initial=np.inf) > 0.99 * row.yearly_cost
    # And the front is not merely sparse: for a service that it spans, it has a design as cheap.
    for own, wait in zip(cost[is_sure > 0], visit[is_sure > 0], strict=True):
        if len(near := front[front.visit_s <= wait]) and wait <= front.visit_s.max():
            assert own > 0.99 * near.yearly_cost.min()


@pytest.fixture(scope="module")
def enumerated(system):
    """The cost and the service of each station that meets the limits, and if it is sure to."""
    system("bash")
    plan = prepare(load_study(STUDY), None)
    days, year = plan.site.days, Examiner(plan.site, plan.shop.terms).blocks
    machines = {"25 kg/h": 30000, "50 kg/h": 48000}
    groups = {
        (flow, direct, count): np.array(list(stations(count)))
        for flow, direct, count in itertools.product(machines, (False, True), (1, 2, 3))
    }

    def judged(key, blocks, slack):
        (flow, direct, count), rows = key, groups[key]
        ledger = batch(days, flow, direct, rows, blocks)
        figures, high = ledger.figures, ledger.estimate(shares_of_limits, 0.85, 56).high
        racks = rows[:, 1 : 1 + count].sum(axis=1) / 0.32
        price = 20000 + machines[flow] + 5000 * racks + 9000 * rows[:, 0] + 1000 * count
        cost = ANNUITY * price + figures.running_cost_per_kg * figures.yearly_kg
        meets = shares_of_limits(figures).max(axis=1) <= slack
        service = figures.visit, figures.filled_mass, figures.low_fill_ratio
        return np.column_stack([np.where(meets, cost, np.inf), *service, high.max(axis=1) <= 1])

    # Two weeks rule out those that another station beats by far.
    glances = {key: judged(key, days.searched[:2], 1.05) for key in groups}
    every = np.vstack(list(glances.values()))[:, :3]
    for key, own in glances.items():
        groups[key] = groups[key][
            [
                np.isfinite(cost)
                and not (every * [1, 1, -1] < [0.99 * cost, visit, -mass]).all(axis=1).any()
                for cost, visit, mass, *_ in own
            ]
        ]
    rows = np.vstack([judged(key, year, 1.0) for key in groups if len(groups[key])])
    return rows[np.isfinite(rows[:, 0])]


def test_every_design_meets_the_limits_on_fresh_days_with_its_growth(system):
    system("bash")
    result = optimize(load_study(STUDY, {"demand.growth": "30%", "recommendation.effort": 0.1}))
    for design in result.designs.values():
        changes = {"demand.vehicles_per_day": 39, "demand.days": 182, "seed": 77}
        vehicles = simulate(load_study(design, changes)).vehicles
        assert (vehicles.wait_s + vehicles.fill_time_s).mean() <= 240
        assert vehicles.fill_ratio.quantile(0.01) >= 0.8


@pytest.mark.parametrize(("price", "wins"), [("100 EUR", True), ("9000 EUR", False)])
def test_a_fleet_that_parks_gets_posts_when_they_are_cheaper(system, price, wins):
    system("bash")
    changes = {"catalogue.post": {"price": price}, "recommendation.effort": 0.05}
    changes["demand.parking"] = {"returns": "16:00-19:00", "leaves": "06:00"}
    result = optimize(load_study(STUDY, changes))
    first, station = result.front.iloc[0], result.designs[1].station
    assert (first.post == 30, bool(station.time_fill), not station.banks) == (wins,) * 3
    assert result.design["other_kinds"]["fast-fill" if wins else "time-fill"] > 0
    assert wins == ("spare_time" in [each["figure"] for each in result.design["limits"]])
    assert not wins or first.spare_time_h >= 1
    vehicles = simulate(load_study(result.designs[1], {"demand.days": 56, "seed": 3})).vehicles
    assert vehicles.fill_ratio.quantile(0.01) >= 0.8
