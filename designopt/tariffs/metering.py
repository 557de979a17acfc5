"""What a meter reads in each month, and the demand that is billed after a ratchet."""

from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use
from numpy.typing import NDArray

from designopt.study.calendar import Mask
from designopt.tariffs.charges import ALWAYS, Charges, PeakCharge, Tiers, calendar_index
from designopt.tariffs.timeline import Floats, Spans, clock

USUAL_WINDOW = 900.0  # s


class Months(NamedTuple):
    """The calendar months from a period's first to its last. Its steps may miss some."""

    edges: Floats
    numbers: NDArray[np.int64]  # from 0 for January
    shares: Floats  # of each, that the steps cover

    def standing_for(self, month: int) -> int | None:
        """Return a month that the steps touch: this one, or the same month of the nearest year."""
        same = [
            other for other in np.flatnonzero(self.shares).tolist() if (other - month) % 12 == 0
        ]
        return min(same, key=lambda other: abs(other - month), default=None)


class Meter(NamedTuple):
    """One demand charge in one month."""

    windows: "scipy.sparse.csr_array"  # from the kWh of each step to the mean kW of each window
    tiers: Tiers
    share: float  # of the month, that the steps cover


class Peaks(NamedTuple):
    """Rows of kW, each with a column for each design."""

    read: Floats  # by each meter
    billed: Floats  # for each meter
    monthly: Floats  # read in each month, at any hour
    monthly_billed: Floats


class Metering:
    """A tariff's demand charges, laid over the windows that a period's steps touch.

    A ratchet holds up the charges that apply at all hours. A tariff that has none has it on each
    of its charges, which looks back at the peaks in its own hours.
    """

    def __init__(self, charges: Charges, spans: Spans, months: Months) -> None:
        self._ratchet, self._months = charges.ratchet, months
        window, origin = charges.window or USUAL_WINDOW, months.edges[0]
        first, last = (np.array([spans.start.min(), spans.end.max()]) - origin) / window
        edges = origin + window * np.arange(np.floor(first), np.ceil(last) + 1)
        windows = spans.shares(edges) * (3600 / window)
        touched = np.flatnonzero(np.diff(windows.indptr))
        self._windows, opens = windows[touched], edges[touched]
        self._month = np.searchsorted(months.edges, opens, "right") - 1
        self._in_week = calendar_index(clock(opens, charges.zone))[1:]
        self._gauges: list[NDArray[np.intp]] = []  # sets of windows whose peak is needed
        self._known: dict[tuple[bytes, int], int] = {}
        self._terms: list[
            dict[int, float]
        ] = []  # of each billed peak: its gauges, and their shares
        self.meters: list[Meter] = []
        self.metered: list[tuple[int, PeakCharge]] = []  # the month and charge of each meter
        has_flat = any(week.all() for peak in charges.peaks for week in peak.when)
        for peak in charges.peaks:
            for month in np.flatnonzero(months.shares).tolist():
                week = peak.when[months.numbers[month]]
                if len(rows := self._gauges[self._gauge(week, month)]):
                    self.meters.append(Meter(self._windows[rows], peak.tiers, months.shares[month]))
                    self.metered.append((month, peak))
                    self._add_terms(week, month, bool(week.all()) or not has_flat)
        for month in range(len(months.shares)):
            self._add_terms(ALWAYS[0], month, True)

    def _gauge(self, week: Mask, month: int) -> int:
        if (key := (np.packbits(week).tobytes(), month)) not in self._known:
            self._known[key] = len(self._gauges)
            self._gauges.append(np.flatnonzero(week[self._in_week] & (self._month == month)))
        return self._known[key]

    def _add_terms(self, week: Mask, month: int, is_ratcheted: bool) -> None:
        terms = {self._gauge(week, month): 1.0}
        if self._ratchet and is_ratcheted:
            for back in range(1, self._ratchet.months + 1):
                if (other := self._months.standing_for(month - back)) is not None:
                    share = self._ratchet.shares[self._months.numbers[other]]
                    terms.setdefault(self._gauge(week, other), share)
        self._terms.append(terms)

    def __call__(self, by_step: Floats) -> Peaks:
        """Read the kWh of each step (row) and design (column)."""
        kw = self._windows @ by_step
        highest = np.array([kw[rows].max(axis=0, initial=0.0) for rows in self._gauges])
        read = billed = highest[[next(iter(terms)) for terms in self._terms]]
        if self._ratchet:
            billed = np.array(
                [(highest[list(terms)].T * [*terms.values()]).max(axis=-1) for terms in self._terms]
            )
        count = len(self.meters)
        return Peaks(read[:count], billed[:count], read[count:], billed[count:])
