"""The ledger's figures and intervals, against numpy and against repeated draws."""

import numpy as np
import pytest

from designopt.search.station.ledger import (
    EXTREMES,
    RATIO_BINS,
    RATIO_STEP,
    SUMS,
    Ledger,
    saving_shares,
)
from designopt.search.station.limits import service_bounds, shortfalls
from tests.stations import car


def ledger_of(sums, strata):
    extremes = np.zeros(sums.shape, EXTREMES)
    return Ledger(np.asarray(sums), extremes, extremes[:, 0], strata)


def weeks(random, count, savings=(0.2,)):
    """Today's and a design whose true saving takes these values in turn, a stratum each."""
    sums = np.zeros((2, count), SUMS).view(np.recarray)
    strata = np.arange(count) % len(savings)
    sums.days, sums.vehicles = 7, 100
    sums.delivered = random.normal(1000, 50, count)
    sums.bill = sums.delivered * random.normal(1, 0.02, (2, count))
    sums.bill[1] *= 1 - np.array(savings)[strata]
    return ledger_of(sums, strata)


def saving(figures):
    return saving_shares(figures.bill_per_kg, figures.bill_per_kg[0])


@pytest.mark.parametrize("savings", [(0.2,), (0.05, 0.35)], ids=["one tariff", "two seasons"])
@pytest.mark.parametrize("count", [8, 52])
def test_so_many_more_weeks_fall_in_the_interval_95_times_in_100(savings, count):
    random, inside = np.random.default_rng(0), []
    for _ in range(200):
        estimate = weeks(random, 12, savings).estimate(saving, days=7 * count)
        later = saving(weeks(random, count, savings).figures)[1]
        inside.append(estimate.low[1] <= later <= estimate.high[1])
    assert 0.92 <= np.mean(inside) <= 0.98


def test_the_percentile_of_several_blocks_is_that_of_all_their_fills():
    ratios = 1 - np.random.default_rng(1).exponential(0.03, (6, 900))
    sums = np.zeros((1, 6), SUMS).view(np.recarray)
    sums.days, sums.vehicles = 1, 900
    sums.fill_ratios[0] = [
        np.bincount((r / RATIO_STEP).astype(int), None, RATIO_BINS) for r in ratios
    ]
    found = ledger_of(sums, np.zeros(6, int)).figures.low_fill_ratio[0]
    assert found == pytest.approx(np.percentile(ratios, 1, method="inverted_cdf"), abs=RATIO_STEP)


@pytest.mark.parametrize(
    ("figure", "today", "just_met", "just_missed"),
    [
        ("filled_mass", 10.0, 9.9701, 9.9699),
        ("low_fill_ratio", 0.9, 0.8851, 0.8849),
        ("visit", 60.0, 64.99, 65.01),
        ("visit", 200.0, 209.99, 210.01),
        ("starts_per_day", 7.0, 15.99, 16.01),
        ("starts_per_day", 30.0, 29.99, 30.01),
        ("hottest_tank", 340.0, 358.1, 358.2),
        ("hottest_tank", 365.0, 366.99, 367.01),
    ],
)
def test_no_worse_than_today_has_these_limits(figure, today, just_met, just_missed):
    figures = weeks(np.random.default_rng(0), 2).of([0, 0, 0]).figures
    figures[figure] = today, just_met, just_missed
    beyond = shortfalls(service_bounds(car(), figures[0]), figures)
    assert (beyond.max(axis=1) > 0).tolist() == [False, False, True]
