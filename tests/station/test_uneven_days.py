import datetime

import numpy as np
import pytest

from designopt import InputError, load_study, simulate
from designopt.station.demand import FIRST_DAY, logged_days, period_of
from tests.stations import car

SIZE = {"mean": "6 kg", "spread": "40%"}
AMPLE = {  # a station that fills every tank to the stop rules
    "banks": [{"volume": "90 m^3", "cut_in": "270 bar", "cut_out": "280 bar"}],
    "capacity": "500 kg/h",
    "hoses": 4,
}


def vehicles(days, start=FIRST_DAY, fleet="example", **demand):
    study = car(station="example", weather="example", fleet=fleet, demand=demand)
    return period_of(study, start, days, None).vehicles


def counts(drawn, days):
    return np.bincount((drawn.arrival // 86_400).astype(int), minlength=days)


def test_even_days_are_drawn_as_they_always_were():
    drawn = vehicles(1, vehicles_per_day=50)
    random = np.random.default_rng([0, FIRST_DAY.toordinal()])
    times = 3600 * (random.choice(24, 50, p=[1 / 24] * 24) + random.random(50))
    shares = [each.share for each in car(fleet="example").arrivals]
    assert np.array_equal(drawn.arrival, np.sort(times))
    assert np.array_equal(drawn.kind, random.choice(len(shares), 50, p=shares))
    assert np.array_equal(drawn, vehicles(1, vehicles_per_day=50, day_to_day="0%"))


def test_counts_vary_about_the_mean_for_their_weekday():
    week = np.array([2, 2, 2, 2, 2, 3, 1])
    drawn = vehicles(728, vehicles_per_day=60, day_to_day="25%", weekday_weights=week.tolist())
    ratios = counts(drawn, 728).reshape(-1, 7) / (30 * week)
    assert ratios.mean() == pytest.approx(1, abs=3 * 0.25 / 728**0.5)
    assert ratios.std() == pytest.approx(0.25, rel=0.08)


def test_an_uneven_day_depends_on_its_date_alone():
    demand = {"throughput": "400 kg/day", "day_to_day": "20%", "fill_size": SIZE}
    week = vehicles(7, **demand)
    last = vehicles(1, FIRST_DAY + datetime.timedelta(6), **demand)
    assert np.array_equal(week.initial_pressure[week.arrival >= 6 * 86_400], last.initial_pressure)


@pytest.mark.parametrize("fleet", [None, "example"])
def test_fills_have_their_size_and_sell_the_throughput(fleet):
    demand = {"throughput": "1200 kg/day", "days": 7, "fill_size": SIZE}
    fills = simulate(car(station=AMPLE, fleet=fleet, demand=demand)).vehicles
    assert len(fills) == 1400
    assert fills["filled_mass_kg"].mean() == pytest.approx(6, rel=0.035)
    for _, masses in fills.groupby("vehicle")["filled_mass_kg"]:
        assert masses.std() / masses.mean() == pytest.approx(0.4, rel=0.1)


def test_fills_of_one_size_are_all_that_size():
    demand = {"vehicles_per_day": 5, "fill_size": {"mean": "6 kg"}}
    fills = simulate(car(station=AMPLE, demand=demand)).vehicles
    assert list(fills["filled_mass_kg"]) == pytest.approx([6] * 5, rel=0.01)


def test_a_size_that_the_tank_cannot_take_is_named():
    with pytest.raises(InputError, match=r"fill_size\.mean: 60.* does not fit"):
        vehicles(1, vehicles_per_day=5, fill_size={"mean": "60 kg"})
    study = car(
        station="example",
        demand={"vehicles_per_day": 5, "fill_size": {"mean": "10 kg", "spread": 1}},
    )
    assert "spread is narrowed" in " ".join(period_of(study, FIRST_DAY, 1, None).notes)


def test_each_kind_keeps_its_own_hours_and_its_share_of_the_week():
    dawn, noon = ([hour == own for hour in range(24)] for own in (5, 12))
    trucks = {"hourly_profile": list(map(int, dawn)), "weekday_weights": [1, 1, 1, 1, 1, 0, 0]}
    fleet = {"vehicles": {"truck": {"share": 1, **trucks}, "car": {"share": 3}}}
    demand = {"vehicles_per_day": 200, "hourly_profile": list(map(int, noon))}
    drawn = vehicles(28, fleet=fleet, **demand)
    assert np.array_equal(drawn.arrival // 3600 % 24, np.where(drawn.kind == 0, 5, 12))
    assert counts(drawn, 28).tolist() == ([220] * 5 + [150] * 2) * 4
    assert not counts(drawn[drawn.kind == 0], 28).reshape(4, 7)[:, 5:].any()
    assert (drawn.kind == 0).mean() == pytest.approx(0.25, abs=0.02)
    assert logged_days(car(station="example", fleet=fleet, demand=demand))[1] == 7
    with pytest.raises(InputError, match=r"truck\.hourly_profile: has 2 weights"):
        load_study(car(fleet=fleet), {"fleet.vehicles.truck.hourly_profile": [1, 2]})
