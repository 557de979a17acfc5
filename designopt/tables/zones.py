"""From a table's clock readings to instants, through the changes of the clocks.

Instants are seconds since 1970. At a site with no zone the clocks never change, and its instants
are its clock's readings.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt.errors import InputError
from designopt.tables.column import Floats
from designopt.tables.times import Times

_HOUR = np.timedelta64(1, "h")


def is_in_utc(times: Times) -> bool:
    """Return whether a table's times are UTC's, which says nothing of any site's clock."""
    offsets = times.utc_offset
    return times.zone == "UTC" if offsets is None else not offsets.astype(np.int64).any()


def needs_zone(times: Times, zone_key: str) -> InputError:
    return InputError(
        f"{times.column.path}, column '{times.column.header}': its times are tied to UTC; set "
        f"{zone_key} to the site's, as in Europe/Warsaw"
    )


def _seconds(clock: NDArray[np.datetime64]) -> Floats:
    seconds = clock.astype("datetime64[ms]", copy=False).view(np.int64) / 1000
    seconds[np.isnat(clock)] = np.nan
    return seconds


def _placed(clock: NDArray[np.datetime64], zone: str, by_order: bool = False) -> Floats:
    """Return the instants of a zone's clock readings, with NaN for those that it skips.

    When the clocks go back, a reading's repeat is the later. `by_order`, so is any that steps back.
    """

    def lags(readings: NDArray[np.datetime64], is_first: bool) -> Floats:
        local = pd.DatetimeIndex(readings).tz_localize(
            zone, np.full(len(readings), is_first), "NaT"
        )
        return _seconds(local.tz_convert(None).to_numpy()) - _seconds(readings)

    # Most days have one offset throughout, and only the others are looked at row by row.
    days = clock.view(np.int64) // 86_400_000
    daily = lags(
        np.arange(days.min(), days.max() + 2).view("datetime64[D]").astype(clock.dtype), True
    )
    seconds = (
        _seconds(clock) + np.where(daily[:-1] == daily[1:], daily[:-1], np.nan)[days - days.min()]
    )
    rows = np.flatnonzero(np.isnan(seconds))
    first, second = np.sort([lags(clock[rows], True), lags(clock[rows], False)], axis=0)
    twice = np.flatnonzero(first < second)
    if 2 * (clock[1:] < clock[:-1]).sum() > (clock[1:] != clock[:-1]).sum():  # the newest is first
        twice = twice[::-1]
    readings = clock[rows[twice]]
    behind = np.maximum.accumulate(readings) - readings
    back = (behind > 0 * _HOUR) & (behind < _HOUR)
    later = twice[back if by_order else pd.Index(readings).duplicated()]
    first[later] = second[later]
    seconds[rows] = _seconds(clock[rows]) + first
    return np.asarray(seconds)


def instants_of(times: Times, zone: str | None, *, by_order: bool = False) -> Floats:
    """Return each row's instant, in the file's order; NaN for a time that the clocks skip.

    `zone` is the site's. `by_order` suits rows at uneven times, as a log's are.
    """
    if zone is None or not times.dated:
        return _seconds(times.clock)
    own, offsets = times.zone or zone, times.utc_offset
    if offsets is not None and not np.isnat(offsets).any():
        return _seconds(times.clock - offsets)
    seconds = _placed(times.clock, own, by_order)
    if times.counted_from is not None:
        rows = ~np.isnat(times.counted_from)
        midnights = times.counted_from[rows].astype("datetime64[ms]")
        days = pd.DatetimeIndex(midnights).tz_localize(
            own, np.ones(rows.sum(), bool), "shift_forward"
        )
        passed = (times.clock[rows] - midnights) / np.timedelta64(1, "s")
        seconds[rows] = _seconds(days.tz_convert(None).values) + passed
    elif times.shift and _is_broken(seconds):
        # A meter names each end by the clock as it then reads; a market, by the hour that it ends.
        ends = times.clock + np.timedelta64(round(1000 * times.shift), "ms")
        metered = _placed(ends, own) - times.shift
        seconds = seconds if _is_broken(metered) else metered
    return (
        seconds
        if offsets is None
        else np.where(np.isnat(offsets), seconds, _seconds(times.clock - offsets))
    )


def near_clock_change(clock: pd.DatetimeIndex, zone: str | None) -> NDArray[np.bool_]:
    """Return which times are in the small hours of a day on which the clocks change.

    With no zone, that may be any Sunday of the months in which most countries change them.
    """
    days = clock.normalize()
    if zone is None:
        changes = (days.day_of_week == 6) & days.month.isin((3, 4, 10, 11))
    else:
        first, last = (
            (days + hours * _HOUR).tz_localize(zone, np.ones(len(days), bool), "shift_forward")
            for hours in (-2, 6)
        )
        changes = last - first != 8 * _HOUR
    return np.asarray(changes & (clock.hour < 5))


def _is_broken(seconds: Floats) -> bool:
    return bool(np.isnan(seconds).any()) or not pd.Index(seconds).is_unique


def lenient_instants(times: Times, zone: str | None) -> tuple[Floats, int]:
    """Return each row's instant, and how many had to be put an hour on from a skipped time."""
    seconds = instants_of(times, zone, by_order=True)
    if (skipped := np.isnan(seconds)).any():
        seconds[skipped] = _placed(times.clock[skipped] + _HOUR, times.zone or str(zone))
        seconds = np.where(np.isnan(seconds), _seconds(times.clock), seconds)  # a skipped day
    return seconds, int(skipped.sum())


def row_instants(
    times: Times, zone: str | None, zone_key: str, blank: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], Floats]:
    """Return the rows of a table of intervals in order of time, and their instants.

    `zone` is the site's, from the study key `zone_key`. A `blank` row is dropped if the clocks skip
    its time. No two rows may have the same instant.
    """
    column, own = times.column, times.zone or zone
    if zone is None and (times.zone or times.utc_offset is not None):
        raise needs_zone(times, zone_key)
    _check_day_lengths(times, own, zone_key)
    seconds = instants_of(times, zone)
    skipped = np.isnan(seconds)
    for index in np.flatnonzero(skipped & ~blank)[:1].tolist():
        raise column.fault(
            index,
            f"the clocks of {own} skip {column.cells[index]}. If the table keeps another clock, "
            f"give that as {times.key}.time_zone, as in Europe/Oslo or UTC-5; or check {zone_key}",
        )
    order = np.flatnonzero(~skipped)[np.argsort(seconds[~skipped], kind="stable")]
    if not len(order):
        raise column.fault(0, f"the clocks skip {column.cells[0]}, and there is no other row")
    if len(repeats := np.flatnonzero(np.diff(seconds[order]) == 0)):
        first, second = order[repeats[0] : repeats[0] + 2]
        advice = "" if zone else f", or set {zone_key} if the clocks go back then"
        raise column.fault(
            second, f"row {column.rows[first]} has the same time; keep one of them{advice}"
        )
    return order, seconds[order]


def _check_day_lengths(times: Times, zone: str | None, zone_key: str) -> None:
    """Refuse a 25th hour on a day that the clocks do not make longer."""
    if times.counted_from is None:
        return
    for index in np.flatnonzero(times.clock - times.counted_from >= 24 * _HOUR).tolist():
        day = pd.Timestamp(times.counted_from[index])
        ends = pd.DatetimeIndex([day, day + pd.Timedelta(days=1)])
        ends = ends.tz_localize(zone, np.ones(2, bool), "shift_forward")
        if ends[1] - ends[0] <= pd.Timedelta(days=1):
            raise times.column.fault(
                index,
                f"it is a 25th hour, which needs the clocks to go back on {day:%Y-%m-%d}; "
                f"{'check' if zone else 'set'} {zone_key}, as in America/Chicago",
            )
