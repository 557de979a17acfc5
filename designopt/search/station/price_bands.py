"""A tariff as a week of cheap, middling and dear minutes, for each of its seasons."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt.numerics.compiled import Floats
from designopt.search.station.days import Block
from designopt.study.calendar import MINUTES, SHAPE
from designopt.tariffs.charges import TimeOfUse
from designopt.tariffs.rates import Rates

CHEAP, MIDDLE, DEAR = range(3)
HOURS_IN_MONTH = 730.5
SLOT = 30  # minutes over which a market's prices are averaged
SHORTEST_BAND = 60  # minutes, where the prices are not in bands already
LEAST_SPREAD = 0.02  # of the mean price; nearer prices count as one
_SUMMER = range(3, 9)  # April to September, counted from 0


class Season(NamedTuple):
    months: tuple[int, ...]  # counted from 0
    bands: NDArray[np.int64]  # for each minute from Monday's midnight


def seasons_of(rates: Rates | None, seen: Sequence[Block]) -> list[Season]:
    """Return the seasons in which the time of use matters. Only `seen` days of a table count."""
    if rates is None:
        return []
    energy = rates.charges.energy
    if isinstance(energy, TimeOfUse):
        prices = np.array([tiers.rates[0] for tiers in energy.tiers])[energy.period]
    else:
        prices = _mean_prices(rates, seen)
    for peak in rates.charges.peaks:  # as if the compressor ran in all of its hours, or in none
        hours = HOURS_IN_MONTH * peak.when.mean(axis=(1, 2), keepdims=True)
        prices = prices + peak.when * peak.tiers.rates[0] / np.maximum(hours, 1.0)
    by_bands: dict[bytes, Season] = {}
    for month in range(SHAPE[0]):
        bands = _bands(prices[month].ravel())
        earlier = by_bands.get(bands.tobytes(), Season((), bands))
        by_bands[bands.tobytes()] = Season((*earlier.months, month), bands)
    return [season for season in by_bands.values() if np.ptp(season.bands)]


def _mean_prices(rates: Rates, blocks: Sequence[Block]) -> Floats:
    """Return a table's mean day, for weekdays and weekends, and for each half of the year."""
    starts = pd.DatetimeIndex(
        np.concatenate(
            [
                pd.date_range(b.start, periods=b.days * MINUTES // SLOT, freq=f"{SLOT}min")
                for b in blocks
            ]
        )
    )
    given = rates.energy_prices(starts, 60.0 * SLOT)
    slots = np.asarray(starts.hour * 60 + starts.minute) // SLOT
    summer, weekend = np.isin(starts.month - 1, _SUMMER), np.asarray(starts.day_of_week >= 5)
    # A season needs some weeks of its own, or its mean day is only chance.
    seasonal = min(summer.sum(), (~summer).sum()) * SLOT >= 21 * MINUTES
    prices = np.empty(SHAPE)
    for month, day in np.ndindex(*SHAPE[:2]):
        alike = (weekend == (day >= 5)) & ((summer == (month in _SUMMER)) | (not seasonal))
        alike |= not alike.any()
        sums, counts = (np.bincount(slots[alike], w, MINUTES // SLOT) for w in (given[alike], None))
        prices[month, day] = (sums / counts).repeat(SLOT)
    return prices


def _bands(prices: Floats) -> NDArray[np.int64]:
    """Group a week's prices in up to three bands, with the least variance within them."""
    size = np.abs(prices).mean() or 1.0
    if np.ptp(prices) <= LEAST_SPREAD * size:
        return np.zeros(len(prices), np.int64)
    levels, places, minutes = np.unique(
        np.round(prices / size / LEAST_SPREAD), return_inverse=True, return_counts=True
    )
    if len(levels) < 3:
        return np.asarray(DEAR * places, np.int64)
    weights, sums = (np.append(0, np.cumsum(each)) for each in (minutes, minutes * levels))
    cuts = np.array([(0, *pair, len(levels)) for pair in combinations(range(1, len(levels)), 2)])
    best = cuts[(np.diff(sums[cuts]) ** 2 / np.diff(weights[cuts])).sum(axis=1).argmax()]
    bands = np.searchsorted(best[1:3], places, "right")
    if len(levels) > 6:
        from scipy.ndimage import median_filter  # slow to import

        bands = median_filter(bands, 2 * SHORTEST_BAND - 1, mode="wrap")
    return np.asarray(bands, np.int64)
