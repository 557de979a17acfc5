"""The kinds of charge that a tariff is made of."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt.errors import InputError
from designopt.study.calendar import SHAPE, Mask
from designopt.tariffs.timeline import Floats, Spans, clock, show

ALWAYS: Mask = np.broadcast_to(True, SHAPE)
MEAN_MONTH = 365 / 12  # days


class Tiers(NamedTuple):
    """Each rate holds up to its limit, on a month's energy or peak power.

    A tier of energy may also end at some kWh for each kW of the month's billed demand, if that
    comes first. A daily tier's limits are for each day of the month.
    """

    rates: tuple[float, ...]
    limits: tuple[float, ...] = (math.inf,)
    per_kw: tuple[float, ...] = ()
    daily: tuple[bool, ...] = ()

    def ends(self, kw: Any = 0.0, days: float = MEAN_MONTH) -> Floats:
        """Return where each tier ends, along the last axis."""
        ends = np.array(self.limits)
        if self.per_kw:
            ends = np.minimum(ends, np.multiply.outer(np.maximum(kw, 1e-300), self.per_kw))
        if self.daily:
            ends = ends * np.where(self.daily, days, 1.0)
        return np.maximum.accumulate(ends, axis=-1)

    def charge(self, amount: Any, kw: Any = 0.0, days: float = MEAN_MONTH) -> Any:
        """Return the charge for an amount, or for each of an array of them.

        >>> Tiers((2.0, 1.0), (100.0, math.inf)).charge(130)
        230.0
        """
        filled = np.minimum(np.asarray(amount)[..., None], self.ends(kw, days))
        charges = filled @ np.subtract(self.rates, (*self.rates[1:], 0.0))
        return charges if np.ndim(amount) else float(charges)


def calendar_index(times: pd.DatetimeIndex) -> tuple[NDArray[np.int64], ...]:
    """Return where each time lies in an array of `calendar.SHAPE`."""
    wall = times.tz_localize(None)
    parts = wall.month - 1, wall.day_of_week, wall.hour * 60 + wall.minute
    return tuple(np.asarray(part, np.int64) for part in parts)


class Pieces(NamedTuple):
    """Stretches of time, each under one price of energy."""

    edges: Floats
    prices: Floats  # at the first tier


class TimeOfUse(NamedTuple):
    period: NDArray[np.int64]  # over the calendar
    tiers: list[Tiers]  # by period

    def periods(self, spans: Spans, zone: str | None) -> tuple[Floats, NDArray[np.int64]]:
        """Return the edges of the stretches that cover the spans, and the period of each."""
        first, end = int(spans.start.min() // 60), math.ceil(spans.end.max() / 60)
        # Every zone's clock is whole quarters off, so only those need the slow calendar.
        month, day, minute = calendar_index(
            clock(60.0 * np.arange(first // 15 * 15, end, 15), zone)
        )
        by_quarter = self.period.reshape(*self.period.shape[:2], -1, 15)
        periods = by_quarter[month, day, minute // 15].ravel()[first % 15 :][: end - first]
        changes = np.append(0, np.flatnonzero(periods[1:] != periods[:-1]) + 1)
        return 60.0 * np.append(first + changes, end), periods[changes]

    def pieces(self, spans: Spans, zone: str | None) -> Pieces:
        edges, periods = self.periods(spans, zone)
        return Pieces(edges, np.array([tiers.rates[0] for tiers in self.tiers])[periods])


class PriceSeries(NamedTuple):
    name: str
    edges: Floats
    prices: Floats  # NaN where the cell is empty
    fault: Callable[[int, str], InputError]

    def pieces(self, spans: Spans, zone: str | None) -> Pieces:
        needed = np.array([spans.start.min(), spans.end.max()])
        if needed[0] < self.edges[0] or needed[1] > self.edges[-1] + 1e-3:
            has, needs = (
                " to ".join(map(show, clock(ends[np.isfinite(ends)], zone)))
                for ends in (self.edges[[0, -1]], needed)
            )
            raise InputError(
                f"{self.name} gives prices from {has}, but they are needed from {needs}; add the "
                "rows, or give times of day without dates for prices that repeat every day"
            )
        used = np.diff(spans.shares(self.edges).indptr) > 0
        if (empty := used & np.isnan(self.prices)).any():
            raise self.fault(int(empty.argmax()), "the cell is empty; give the price")
        return Pieces(self.edges, np.nan_to_num(self.prices))


class PeakCharge(NamedTuple):
    """On each month's highest mean power, over the windows that start in these hours."""

    when: Mask
    tiers: Tiers  # for each kW
    power_factor: float | None = None  # if the bill states it for each kVA


class Ratchet(NamedTuple):
    """The billed demand is at least a share of the peak of each of some months before."""

    shares: tuple[float, ...]  # by the month that is looked back at, from January
    months: int


class Minimum(NamedTuple):
    """The least that a bill comes to, with its fixed charges."""

    per_day: float = 0.0  # of each month's bill
    per_month: float = 0.0
    per_year: float = 0.0


class LeftOut(NamedTuple):
    """A charge that is not billed, and what it is likely to come to in a month."""

    what: str
    basis: str = ""  # the end of a sentence that gives its size
    per_kw: float = 0.0
    per_kwh: float = 0.0
    per_month: float = 0.0
    of_bill: float = 0.0


class Charges(NamedTuple):
    """What one source of a tariff holds."""

    energy: TimeOfUse | PriceSeries
    currency: str
    zone: str | None = None
    peaks: tuple[PeakCharge, ...] = ()
    window: float | None = None  # s
    per_day: float = 0.0
    per_month: float = 0.0
    warnings: tuple[str, ...] = ()
    ratchet: Ratchet | None = None
    minimum: Minimum = Minimum()
    left_out: tuple[LeftOut, ...] = ()
    demand_range: tuple[float, float] = (0.0, math.inf)  # kW, of the sites that it is for
    energy_range: tuple[float, float] = (0.0, math.inf)  # kWh a month

    @property
    def energy_tiers(self) -> list[Tiers]:
        return self.energy.tiers if isinstance(self.energy, TimeOfUse) else []
