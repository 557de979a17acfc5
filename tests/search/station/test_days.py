"""The days of the search, the choice and the proof share nothing."""

import datetime

import numpy as np
import pandas as pd
import pytest

from designopt import InputError, load_study, recommend, simulate
from designopt.loading.assembly import ready_for
from designopt.search.station.days import Block, Days, assuming_uneven_days, count_days
from designopt.search.station.trial import Trial
from designopt.study.metrics import STATION_METRICS
from tests.stations import car


def days_of(**overrides):
    return Days(ready_for("simulate", car(**({"tariff": "example"} | overrides))))


def parts_of(days):
    return days.searched, days.choice, days.proof


def dates(blocks):
    return [b.start + datetime.timedelta(day) for b in blocks for day in range(b.days)]


def table(path, days, column, value):
    times = pd.date_range("2024-03-04", periods=24 * days, freq="h")
    pd.DataFrame({"time": times, column: value}).to_csv(path, index=False)
    return path


def test_generated_parts_have_no_vehicle_in_common_and_the_proof_is_a_year():
    days = days_of(demand__vehicles_per_day=5)
    seen = [
        {round(t % 86_400, 6) for block in part for t in days.period(block).vehicles.arrival}
        for part in parts_of(days)
    ]
    assert len(set.union(*seen)) == sum(map(len, seen)) > 2_000
    assert dates(days.proof) == list(pd.date_range("2025-01-01", "2025-12-31").date)
    assert {day.month for day in dates(days.searched)} == set(range(1, 13))
    assert len({day.month for day in dates(days.choice)}) == 4  # each nearly whole, for its peak


def test_each_stage_has_other_days_with_every_weekday_and_a_busy_day():
    days = days_of(search={"simulation": "station", "days": 7}, demand__day_to_day="20%")
    first, second = days.search(0), days.search(1)
    assert sorted(day.weekday() for day in dates(first)) == list(range(7))
    assert len({day.month for day in dates(first)}) > 1 and first != second
    usual = np.concatenate([days.demand(week) for week in days.searched])
    assert max(days.demand(block).max() for block in first) > np.quantile(usual, 0.9)
    assert count_days(days.choice) == count_days(days.checks) == 56


@pytest.mark.parametrize(("given", "spread"), [(None, 0.2), ("0%", 0.0), ("10%", 0.1)])
def test_days_differ_by_a_fifth_unless_the_study_says(given, spread):
    study = assuming_uneven_days(ready_for("simulate", car(demand__day_to_day=given)))
    days = Days(study)
    counts = np.concatenate([days.demand(week) for week in days.searched])
    assert counts.std() / counts.mean() == pytest.approx(spread, abs=0.03)
    assert ("demand.day_to_day" in [each.key for each in study.assumed]) == (given is None)
    assert days.study.demand.day_to_day == spread


@pytest.mark.parametrize("days", [21, 30, 120])
@pytest.mark.parametrize("dated", ["log", "prices"])
def test_a_log_or_a_price_table_is_split_by_date(tmp_path, dated, days):
    given = {"demand": {"log": table(tmp_path / "log.csv", days, "mass (kg)", 8)}}
    if dated == "prices":
        given = {"tariff": {"prices": table(tmp_path / "p.csv", days, "price (EUR/MWh)", 80)}}
    split = days_of(**given)
    parts = [dates(part) for part in parts_of(split)]
    every = [day for part in parts for day in part]
    assert len(set(every)) == len(every) == days
    assert min(map(len, parts)) >= 7


def test_too_short_a_log_says_so(tmp_path):
    with pytest.raises(InputError, match=r"too short.* 20 days .* 21 are needed"):
        recommend(car(demand={"log": table(tmp_path / "log.csv", 20, "mass (kg)", 8)}))


def test_prices_that_cannot_be_kept_back_are_said_to_be_seen(tmp_path):
    split = days_of(tariff={"prices": table(tmp_path / "p.csv", 3, "price (EUR/MWh)", 80)})
    assert "prices that the search saw" in split.notes[0]
    assert max(dates(split.proof)) == datetime.date(2024, 3, 6)


def test_a_dated_weather_table_bounds_the_days(tmp_path):
    split = days_of(weather={"file": table(tmp_path / "w.csv", 15, "temperature (C)", 9)})
    used = dates([*split.searched, *split.choice, *split.proof])
    assert (min(used), max(used)) == (datetime.date(2024, 3, 4), datetime.date(2024, 3, 17))


def test_a_block_of_the_ledger_is_what_simulate_gives():
    days = days_of(weather="example", costs="example")
    study, block = days.study, days.choice[0]
    figures = Trial(days, study, [block]).ledger().figures
    period = {"seed": block.seed, "demand.start": str(block.start), "demand.days": block.days}
    result = simulate(load_study(study, period))
    vehicles = result.vehicles
    for name, metric in STATION_METRICS.items():
        expected = result.figures[metric.column] * metric.dimension.scale
        assert figures[name][0] == pytest.approx(expected, rel=1e-6), name
    assert figures.filled_mass[0] == pytest.approx(vehicles["filled_mass_kg"].mean())
    assert figures.visit[0] == pytest.approx((vehicles["wait_s"] + vehicles["fill_time_s"]).mean())
    assert figures.starts_per_day[0] == result.figures["compressor_starts"] / 7
    low = np.percentile(vehicles["fill_ratio"], 1)
    assert figures.low_fill_ratio[0] == pytest.approx(low, abs=2e-3)


def test_weeks_of_one_month_pay_its_demand_charge_as_that_month_would():
    charge = {"price": "10 EUR/kW", "hours": "02:00-05:00"}  # which few nights reach
    tariff = {"periods": [{"price": "0 EUR/kWh"}], "demand_charges": [charge]}
    days = days_of(tariff=tariff, demand__vehicles_per_day=100)
    blocks = [Block(datetime.date(2025, 2, day), 2, 0) for day in range(1, 28, 2)]
    trial, peaks = Trial(days, days.study, blocks), []

    def note_peak(simulator, runs):
        kw = np.diff(runs.moments.work[0]) / 900e3
        peaks.append(kw[simulator.step_starts.hour.isin([2, 3, 4])].max())

    bill = trial.ledger(watch=note_peak).sums["bill"].sum()
    assert min(peaks) == 0 < max(peaks)
    assert bill == pytest.approx(10 * max(peaks))


def test_an_idle_bank_keeps_its_gas_from_one_block_to_the_next():
    weather = {"temperature": "25 degC", "swing": "20 K"}
    days = days_of(weather=weather, demand__vehicles_per_day=2, station__banks__2__cut_in="20 bar")
    study = load_study(days.study, {"dispenser.stop.pressure": "100 bar"})  # bank 1 fills them all
    blocks = [Block(datetime.date(2025, 1, day), 1, 0) for day in range(1, 29)]
    highest = Trial(days, study, blocks).ledger().figures.bank_pressure[0, 2]
    period = {"seed": 0, "demand.start": "2025-01-01", "demand.days": 28}
    unbroken = simulate(load_study(study, period)).banks
    assert unbroken["drawn_kg"][2] == 0
    assert highest / 1e6 == pytest.approx(unbroken["highest_MPa"][2], rel=0.005)
