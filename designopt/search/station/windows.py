"""When each set of setpoints holds, from the tariff's bands.

The banks are filled just before a price rises, and run down while it is high and just before it
falls. How long before is for the search to find.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from designopt.search.station.price_bands import CHEAP, DEAR, MIDDLE, Season
from designopt.study.calendar import DAYS, MINUTES, MONTHS, SHAPE, Mask
from designopt.study.when import When

PEAK, TOP_UP, OFF_PEAK = "peak", "top-up", "off-peak"
CLOCK_STEP, SHORTEST_GAP, LONGEST_LEAD = 15, 31, 360  # minutes


class Window(NamedTuple):
    """One program: the name of a set of values, and when it holds."""

    name: str
    when: When


class Leads(NamedTuple):
    """The minutes before a change of price at which the panel changes."""

    before_rise: int
    before_second_rise: int = 0  # from the middle band
    before_fall: int = 0  # from the middle band to the cheapest


class Windows:
    """The sets of values that a tariff's seasons call for, and their times."""

    def __init__(self, seasons: Sequence[Season]) -> None:
        self._seasons = [(season, *_next_changes(season.bands)) for season in seasons]
        self.has_middle = any((season.bands == MIDDLE).any() for season in seasons)
        self.names = (PEAK, TOP_UP, *[OFF_PEAK] * self.has_middle)
        self.leads = Leads._fields[: 3 if self.has_middle else 1]
        self._known: dict[object, tuple[Window, ...]] = {}

    def at(self, leads: Leads, used: tuple[str, ...], most: int) -> tuple[Window, ...]:
        """Return the programs of the sets that are `used`. The first that fits a time applies.

        Of too many, those that hold on the fewest days are left out, and off-peak before others.
        """
        if (leads, used, most) not in self._known:
            windows = [window for window in self._every(leads) if window.name in used]
            ranked = sorted(windows, key=lambda w: (w.name == OFF_PEAK, -_days_in_year(w.when)))
            kept = [window for window in windows if window in ranked[:most]]
            self._known[leads, used, most] = _without_hidden(kept)
        return self._known[leads, used, most]

    def _every(self, leads: Leads) -> list[Window]:
        months: dict[tuple[str, tuple[str, ...], tuple[str, ...]], list[int]] = {}
        for season, minutes_left, following in self._seasons:
            for name, mask in self._masks(season.bands, minutes_left, following, leads).items():
                for days, hours in _days_and_hours(mask):
                    months.setdefault((name, days, hours), []).extend(season.months)
        windows = [
            Window(
                name,
                When.model_construct(months=_ranges(tuple(own), MONTHS), days=days, hours=hours),
            )
            for (name, days, hours), own in months.items()
        ]
        return sorted(windows, key=lambda window: self.names.index(window.name))

    def _masks(
        self,
        bands: NDArray[np.int64],
        left: NDArray[np.int64],
        following: NDArray[np.int64],
        leads: Leads,
    ) -> dict[str, Mask]:
        lead = np.where(bands == CHEAP, leads.before_rise, leads.before_second_rise)
        falling = (bands == MIDDLE) & (following == CHEAP) & (left <= leads.before_fall)
        rising = (following > bands) & (left <= lead)
        masks = {PEAK: _without_gaps((bands == DEAR) | falling), TOP_UP: _without_gaps(rising)}
        return masks | ({OFF_PEAK: bands == CHEAP} if self.has_middle else {})


@lru_cache(maxsize=2048)
def _days_in_year(when: When) -> int:
    return int(when.mask().any(axis=2).sum())


def _without_hidden(windows: Sequence[Window]) -> tuple[Window, ...]:
    covered, shown = np.zeros(SHAPE, bool), []
    for window in windows:
        shown += [window] * bool((window.when.mask() & ~covered).any())
        covered |= window.when.mask()
    return tuple(shown)


def _without_gaps(week: Mask) -> Mask:
    """Close the short gaps between windows, each of which would only be one more time to set."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d  # slow to import

    widened = maximum_filter1d(week, SHORTEST_GAP, mode="wrap")
    return np.asarray(minimum_filter1d(widened, SHORTEST_GAP, mode="wrap"))


def _next_changes(bands: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return, for each minute of a repeating week, the minutes to the next band, and that band."""
    changes, now = np.flatnonzero(bands != np.roll(bands, 1)), np.arange(len(bands))
    following = np.append(changes, changes[0] + len(bands))[np.searchsorted(changes, now, "right")]
    return following - now, bands[following % len(bands)]


def _days_and_hours(week: Mask) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
    days: dict[tuple[str, ...], list[int]] = {}
    for day, minutes in enumerate(week.reshape(len(DAYS), MINUTES)):
        if minutes.any():
            days.setdefault(_hours(minutes.tobytes()), []).append(day)
    return [(_ranges(tuple(own), DAYS), hours) for hours, own in days.items()]


@lru_cache(maxsize=2048)
def _hours(day: bytes) -> tuple[str, ...]:
    runs = _runs(np.frombuffer(day, bool))
    return tuple(f"{_clock(first)}-{_clock(last + 1)}" for first, last in runs)


def _runs(marked: Mask) -> list[tuple[int, int]]:
    """Return the first and last place of each run, round the end if need be; none if all is one."""
    firsts = np.flatnonzero(marked & ~np.roll(marked, 1))
    lasts = np.flatnonzero(marked & ~np.roll(marked, -1))
    if len(firsts) and lasts[0] < firsts[0]:
        lasts = np.roll(lasts, -1)
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))


@cache
def _ranges(places: tuple[int, ...], names: tuple[str, ...]) -> tuple[str, ...]:
    """Write days or months as a study does.

    >>> _ranges((0, 1, 5, 11), MONTHS), _ranges(tuple(range(7)), DAYS)
    (('jun', 'dec-feb'), ())
    """
    runs = _runs(np.isin(np.arange(len(names)), places))
    return tuple("-".join(dict.fromkeys(names[end][:3] for end in run)) for run in runs)


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"
