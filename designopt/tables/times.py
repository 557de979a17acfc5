"""When each row of a table was, as its clock read."""

import re
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt.tables import zone_names
from designopt.tables.column import Column, Floats
from designopt.tables.stamps import DAY, DateOrder, dates_of, not_a_date, read_stamps
from designopt.tables.table import Table, counted
from designopt.tables.time_columns import (
    HOUR,
    NAMES,
    NO_TIMES,
    NUMBER,
    TimeColumns,
    find_time_columns,
    holds,
    note_passed_over,
    says,
)

__all__ = ["NAMES", "DateOrder", "Times", "read_times"]

# What a row stands for: a span such as a price's, a moment's reading, or a thing that happened.
Rows = Literal["intervals", "readings", "events"]
_UNDATED = np.datetime64("2001-01-01")  # a Monday
_FIRST_DAY = np.datetime64("1905-01-01")  # a spreadsheet puts an earlier one before a bare time
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30")


class Times(NamedTuple):
    """One entry for each row, in the file's order."""

    clock: NDArray[np.datetime64]  # as a clock on the wall read, to the millisecond
    utc_offset: NDArray[np.timedelta64] | None  # where the cells state it; NaT in any that do not
    dated: bool  # false for times of day alone, which are put on one day
    column: Column  # for messages
    zone: str | None = None  # the table's own, if it has one
    has_clock: bool = True  # false for dates alone
    shift: float = 0.0  # seconds taken off times that name the ends of their intervals
    # The midnight of each row whose time counts hours that have passed, and not the clock's.
    counted_from: NDArray[np.datetime64] | None = None
    key: str = "file"  # of the study, that names the table


class _Parts(NamedTuple):
    days: NDArray[np.datetime64]  # NaT without a date
    seconds: Floats  # NaN without a time of day
    offsets: Floats  # minutes ahead of UTC, or NaN
    labels: dict[str, NDArray[np.intp]]
    is_range: bool = False


def read_times(
    table: Table,
    order: str | None,
    order_key: str,
    *,
    zone: str | None = None,
    rows: Rows = "intervals",
    column: Column | None = None,
    day: Column | None = None,
) -> Times:
    """Return a table's times, from `column` or else from the columns that it has for them.

    An interval counts from its start. `order_key` is the study key that holds `order`, for when day
    and month cannot be told apart, and `zone` is the site's. `day` dates a table that has no dates.
    """
    found = TimeColumns(time=column) if column else find_time_columns(table, zone)
    if found is None:
        raise table.refusal(NO_TIMES)
    if column is None:
        note_passed_over(table, found)
    found = found._replace(date=found.date or day)
    main = found.time or found.date or found.used[0]
    date = found.date and _read(table, found.date, order, order_key, sparse=bool(found.time))
    days = _calendar(*found.calendar) if found.calendar else date.days if date else None
    shift, is_counted, unstated = 0.0, np.zeros(len(table), bool), np.full(len(table), np.nan)
    if _is_numbered(found, days is not None):
        days = np.full(len(table), "NaT", "datetime64[D]") if days is None else days
        days, seconds, shift, is_counted = _numbered(table, found, days, rows)
        parts = _Parts(days, seconds, unstated, {}, is_range=True)
        if rows == "events" and not found.minute:
            table.note("the times are whole hours or intervals, so rows come in bunches.")
    elif found.time:
        parts = _read(table, found.time, order, order_key, is_clock=days is not None)
        parts = parts._replace(days=_own_or_beside(parts.days, days))
        if found.half and np.nanmax(parts.seconds, initial=0) < DAY / 2 + 3600:
            is_late = np.char.upper(found.half.cells) == "PM"
            parts = parts._replace(seconds=parts.seconds % (DAY / 2) + DAY / 2 * is_late)
        if rows == "intervals" and not parts.is_range:
            ended, seconds = _closing_midnights(table, main, parts.days, parts.seconds)
            parts = parts._replace(days=ended, seconds=seconds)
    else:
        parts = date or _Parts(np.asarray(days), unstated, unstated, {})
    clock, dated = _clock(parts, main, found.date or main, rows)
    has_clock = not np.isnan(parts.seconds).all()
    if not parts.is_range and _names_ends(table, parts, main, clock, rows):
        shift = _step(clock)
        clock = clock - np.timedelta64(round(1000 * shift), "ms")
        clock = clock if dated else _UNDATED + (clock - _UNDATED) % np.timedelta64(DAY, "s")
    own, offsets = zone_names.own_zone(
        table, found.used, parts.offsets, parts.labels, zone, rows == "events"
    )
    stated = None if np.isnan(offsets).all() else (60 * offsets).astype("timedelta64[s]")
    origins = np.where(is_counted, parts.days, np.datetime64("NaT")) if is_counted.any() else None
    return Times(clock, stated, dated, main, own, has_clock, shift, origins, table.key)


def _read(
    table: Table,
    column: Column,
    order: str | None,
    order_key: str,
    *,
    is_clock: bool = False,
    sparse: bool = False,
) -> _Parts:
    """Read one column. One that `is_clock` has dates beside it; a `sparse` one, times."""
    cells = column.sample
    if cells and all(map(NUMBER.fullmatch, cells)) and holds(column) == "number":
        return _from_numbers(table, column, is_clock)
    stamps = read_stamps(column, allow_empty=sparse)
    days = dates_of(stamps, column, order or says(column).date_order, order_key)
    missing = np.isnat(days)
    # A spreadsheet's merged cell gives each date once, on its first row.
    if sparse and missing.any() and not missing[0] and pd.Index(days[~missing]).is_unique:
        days = days[np.maximum.accumulate(np.where(missing, 0, np.arange(len(days))))]
        table.note(f"the date of the row above is taken for {counted(int(missing.sum()))}.")
    return _Parts(days, stamps.seconds, stamps.offsets, stamps.labels, stamps.is_range)


def _from_numbers(table: Table, column: Column, is_clock: bool) -> _Parts:
    """Read Unix times, a spreadsheet's counts of days, or clock times such as 610 for 06:10."""
    values, unstated = column.numbers(), np.full(len(table), np.nan)
    typical, undated = np.median(values), np.full(len(table), "NaT", "datetime64[D]")
    if typical > 1e9:
        seconds, epoch = values / (1000 if typical > 1e11 else 1), np.datetime64("1970-01-01")
        wrong, offsets = (seconds < 1e9) | (seconds > 7e9), np.zeros(len(table))
    elif is_clock and values.max() <= 1:
        return _Parts(undated, np.round(values * DAY), unstated, {})
    elif is_clock and (values % 1 == 0).all():
        hour, rest = np.divmod(values * (1 if values.max() > 2400 else 100), 10_000)
        minute, second = np.divmod(rest, 100)
        seconds = 3600 * hour + 60 * minute + second
        wrong = (
            (values < 0) | (minute > 59) | (second > 59) | (seconds > DAY) | (values.max() < 100)
        )
        for index in np.flatnonzero(wrong)[:1].tolist():
            raise column.fault(index, f"{column.quote(index)} is not a time of day, as 06:10 is")
        return _Parts(undated, seconds, unstated, {})
    else:
        seconds, epoch = np.round(np.clip(values, 0, 1e6) * DAY), _SPREADSHEET_EPOCH
        wrong, offsets = (values < 25_569) | (values > 80_000), unstated
    for index in np.flatnonzero(wrong)[:1].tolist():
        raise not_a_date(column, index)
    days, seconds = epoch + (seconds // DAY).astype("timedelta64[D]"), seconds % DAY
    if epoch == _SPREADSHEET_EPOCH:
        table.note(f"'{column.header}' is read as a spreadsheet's day numbers, from {days.min()}.")
        seconds = seconds if seconds.any() else unstated
    return _Parts(days, seconds, offsets, {})


def _calendar(year: Column, month: Column, day: Column) -> NDArray[np.datetime64]:
    parts = {"year": year.numbers(), "month": month.numbers(), "day": day.numbers()}
    frame = pd.DataFrame(parts).clip(0, 9_999)
    days = pd.to_datetime(frame, errors="coerce").to_numpy().astype("datetime64[D]")
    wrong = (
        np.isnat(days)
        | ~frame.year.between(1900, 2200)
        | (frame[["month", "day"]] > 31).any(axis=1)
    )
    for index in np.flatnonzero(wrong)[:1].tolist():
        raise day.fault(index, "its year, month and day are not a date")
    return days


def _own_or_beside(
    own: NDArray[np.datetime64], beside: NDArray[np.datetime64] | None
) -> NDArray[np.datetime64]:
    """Return the dates in a column of times, unless it has none or a spreadsheet made them up."""
    if beside is None:
        return own
    is_filler = (own == own[0]).all() and (beside != beside[0]).any()
    return np.where(np.isnat(own) | (own < _FIRST_DAY) | is_filler, beside, own)


def _is_numbered(found: TimeColumns, has_dates: bool) -> bool:
    """Return whether the time of day is an hour's or an interval's number, as in 7 or 06 - 07."""
    if found.time is None:
        return found.interval is not None
    hours = [HOUR.fullmatch(cell) for cell in found.time.sample]
    is_hours = has_dates or says(found.time).holds == "hour" or any(h and h[2] for h in hours)
    padded = any(len(cell) > 2 and cell.isdecimal() for cell in found.time.sample)
    share = sum(map(bool, hours)) / max(len(hours), 1)
    is_fraction = any(re.fullmatch(r"0[.,]\d*[1-9]\d*", cell) for cell in found.time.sample)
    return is_hours and share > 0.5 and not padded and not is_fraction


def _numbered(
    table: Table, found: TimeColumns, days: NDArray[np.datetime64], rows: Rows
) -> tuple[NDArray[np.datetime64], Floats, float, NDArray[np.bool_]]:
    """Return each row's day and seconds into it, how many were taken off, and if they are counted.

    On a day that the clocks change, hours numbered to 23 or 25 count the time since midnight.
    """
    if found.time is None:
        assert found.interval is not None
        periods = _whole_numbers(found.interval, 1, 300)
        each_day = next(n for n in (24, 48, 96, 288) if periods.max() <= n + n // 24)
        return days, (periods - 1) * DAY / each_day, DAY / each_day, ~np.isnat(days)
    column = found.time
    codes, values = column.distinct
    matches = [HOUR.fullmatch(value) for value in values]
    hours = np.array([float(match[1]) if match else np.inf for match in matches])[codes]
    for index in np.flatnonzero(hours > 25)[:1].tolist():
        raise column.fault(
            index,
            f"{column.quote(index)} is not an hour from 0 to 25; if the column numbers shorter "
            f"intervals, give it as {table.key}.columns.interval",
        )
    is_range = any(match and match[2] for match in matches)
    if rows == "intervals" and not (is_range or found.minute):
        days, seconds = _closing_midnights(table, column, days, 3600 * hours)
        hours = seconds / 3600
    is_whole_day = hours.max() >= 24 or len(set(hours.tolist())) == 23 == hours.max()
    from_one = hours.min() >= 1 and (is_whole_day or says(column).is_end or bool(found.interval))
    stated = table.form.times
    lag = float(not is_range and (stated == "end" if stated else from_one or says(column).is_end))
    # California numbers the repeated hour 25, and lists it after hour 2.
    earlier = hours[np.maximum.accumulate(np.where(hours == 25, 0, np.arange(len(hours))))]
    hours = np.where((hours == 25) & (earlier == 2), 2, hours)
    last = pd.Series(hours).groupby(days.astype(np.int64)).transform("max").to_numpy()
    seconds = 3600 * (hours - lag)
    if found.minute:
        seconds += 60 * _whole_numbers(found.minute, 0, 60)
    elif found.interval and (parts := _whole_numbers(found.interval, 0, 12)).any():
        each_hour = next(n for n in (1, 2, 4, 6, 12) if parts.max() - parts.min() < n or n == 12)
        seconds += (parts - min(parts.min(), 1)) * 3600 / each_hour
    return days, seconds, 3600 * lag, np.isin(last, (23, 25)) & bool(lag) & ~np.isnat(days)


def _whole_numbers(column: Column, low: int, high: int) -> Floats:
    values = column.numbers()
    for index in np.flatnonzero((values % 1 != 0) | (values < low) | (values > high))[:1].tolist():
        raise column.fault(index, f"{column.quote(index)} must be a whole number, {low} to {high}")
    return values


def _clock(
    parts: _Parts, times: Column, dates: Column, rows: Rows
) -> tuple[NDArray[np.datetime64], bool]:
    """Return dates and times of day as one, and whether there are dates."""
    undated, unstated = np.isnat(parts.days), np.isnan(parts.offsets)
    for index in parts.labels.values():
        unstated[index] = unstated[index] & ~np.isfinite(parts.offsets).any()
    # A spreadsheet may leave the time off a midnight, but few fills are then.
    untimed = np.isnan(parts.seconds)
    untimed &= rows == "events" and np.count_nonzero(untimed) > 1
    for missing, what, column in (
        (undated, "date", dates),
        (unstated, "UTC offset", times),
        (untimed, "time of day", times),
    ):
        if missing.any() and not missing.all():
            raise column.fault(int(missing.argmax()), f"it has no {what}, though other rows do")
    days = parts.days.view(np.int64)
    dated = days.min() >= _FIRST_DAY.astype(np.int64)
    if not dated and days.min() < days.max():
        raise not_a_date(dates, int(days.argmin()))
    milliseconds = np.rint(1000 * np.fmax(parts.seconds, 0)).astype(np.int64)
    milliseconds += 1000 * DAY * (days if dated else _UNDATED.astype(np.int64))
    return milliseconds.view("datetime64[ms]"), bool(dated)


def _step(clock: NDArray[np.datetime64]) -> float:
    """Return the commonest time between rows, in seconds. A lone row is an hour."""
    gaps = np.diff(np.unique(clock)) / np.timedelta64(1, "s")
    lengths, counts = np.unique(gaps, return_counts=True)
    return float(lengths[counts.argmax()]) if len(gaps) else 3600.0


def _names_ends(
    table: Table, parts: _Parts, column: Column, clock: NDArray[np.datetime64], rows: Rows
) -> bool:
    """Return whether each time names the end of an interval, and note any doubt."""
    stated = table.form.times
    is_end = stated == "end" if stated else says(column).is_end
    if rows == "events":
        if is_end:
            table.note("each time is that of an end, which is taken for the start too.")
        return False
    if stated or is_end or rows == "readings" or len(clock) < 4:
        return is_end
    step, seconds = _step(clock), np.nan_to_num(parts.seconds)
    return bool(step <= 3600 and seconds.min() == step and seconds.max() == DAY)


def _closing_midnights(
    table: Table, column: Column, days: NDArray[np.datetime64], seconds: Floats
) -> tuple[NDArray[np.datetime64], Floats]:
    """Return the days and seconds of intervals, with 24:00 for each midnight that ends a day.

    They are ends if they run from one step after a midnight to a midnight.
    """
    header, is_midnight = says(column), seconds == 0
    if table.form.times == "start" or header.is_start or len(seconds) < 23 or not is_midnight.any():
        return days, seconds
    clock = np.where(np.isnat(days), _UNDATED, days) + np.nan_to_num(seconds).astype("m8[s]")
    step = _step(clock)
    # A midnight may also keep the date of the day that it ends, and then only the order tells.
    is_late = is_midnight & (
        np.diff(clock, prepend=clock[0]) / np.timedelta64(1, "s") == step - DAY
    )
    if is_late[-1] and seconds[0] == step:
        clock = clock + is_late * np.timedelta64(1, "D")
    if step > 3600 or seconds[clock.argmin()] != step or not is_midnight[clock.argmax()]:
        return days, seconds
    if not (table.form.times or header.is_end):
        table.note(
            "the times run from one step after a midnight to a midnight, so they are read as the "
            f"ends of their intervals; if they are starts, set {table.key}.times to start."
        )
    ended = clock.astype("datetime64[D]") - is_midnight * np.timedelta64(1, "D")
    return np.where(np.isnat(days), days, ended), np.where(is_midnight, DAY, seconds)
