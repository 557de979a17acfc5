"""Which columns of a table say when each row was."""

import re
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from designopt.tables.column import Column
from designopt.tables.grid import Cells
from designopt.tables.headers import TimeHeader, plain, time_header
from designopt.tables.layout import BARE_DATE, CLOCK, DATE
from designopt.tables.table import Table, listed

# What a form may give a column for.
NAMES = ("time", "date", "hour", "minute", "interval", "year", "month", "day")
NO_TIMES = "has no column that is known to hold its dates and times"
_PARTS = {"year": ("yr", "yyyy"), "month": ("mo", "mm"), "day": ("dy", "dd"), "minute": ()}
HOUR = re.compile(r"(?:HE?|hour)? ?(\d\d?)(?:\.0+)?( ?[-–] ?\d\d?)? ?[X*AB]?", re.IGNORECASE)
NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_COMPACT = re.compile(r"(19|20)\d\d[01]\d[0-3]\d([T:_ ]?\d{2,6}Z?)?")
_TWELVE_HOUR = re.compile(r"\d\d?\s?[ap]m", re.IGNORECASE)
_CLOCK_AFTER_DATE = re.compile(
    r"(?:^\d{8}[T:_ ]?|(?<=\d)T|\d{4} (?=\d\d\*?$)|[\s_](?=\d\d?(?:[:h]\d|\.\d\d|\s?[ap]m)))(\d.*)",
    re.IGNORECASE,
)
_MIDNIGHT = re.compile(r"[0:.]+(?![\d:.])|12:00(:00)?\s?am", re.IGNORECASE)
_WHOLE_DATE = re.compile(rf"(?<!\w){BARE_DATE}\d*", re.IGNORECASE)
_NOT_ITS_DAY = re.compile(r"(?i)generat|updat|creat|export|print|publish|download|valid|effective")
_UNNAMED = TimeHeader("time", False, "", None)


class TimeColumns(NamedTuple):
    """Either of `date` and `time` may hold both. `calendar` is a year, a month and a day."""

    date: Column | None = None
    time: Column | None = None
    calendar: tuple[Column, ...] = ()
    minute: Column | None = None
    interval: Column | None = None  # numbered from 1, within the hour or else the day
    half: Column | None = None  # AM or PM

    @property
    def used(self) -> list[Column]:
        return list(
            filter(None, (*self.calendar, self.date, self.time, self.minute, self.interval))
        )


def says(column: Column) -> TimeHeader:
    return time_header(column.header) or _UNNAMED


def _in_utc(column: Column) -> bool:
    return says(column).zone in ("UTC", "GMT")


def holds(column: Column) -> str | None:
    """Return what most of a column's cells are: a stamp, a date, a clock or a number.

    A stamp is a date with a time of day.
    """
    cells = column.sample

    def is_mostly(*tests: Callable[[str], object]) -> bool:
        return 2 * sum(any(test(cell) for test in tests) for cell in cells) > len(cells)

    if is_mostly(DATE.match, _COMPACT.fullmatch):
        clocks = filter(None, map(_CLOCK_AFTER_DATE.search, cells))
        return "date" if all(_MIDNIGHT.match(clock[1]) for clock in clocks) else "stamp"
    if is_mostly(CLOCK.match, _TWELVE_HOUR.fullmatch):
        return "clock"
    return "number" if is_mostly(HOUR.fullmatch, NUMBER.fullmatch) else None


def _kind(column: Column) -> str | None:
    """Return what a column with a header of times holds. A large number counts days or seconds."""
    kind, header = holds(column), says(column)
    if kind != "number":
        return kind or (None if header.holds == "interval" else "unclear")
    values = [float(c.replace(",", ".")) for c in column.sample if NUMBER.fullmatch(c)] or [0.0]
    is_whole = all(value.is_integer() for value in values)
    if min(values) > 1e9 or (min(values) > 20_000 and (header.holds == "date" or not is_whole)):
        return "date" if is_whole and max(values) < 1e5 else "stamp"
    return {"date": None, "interval": "interval"}.get(header.holds, "number")


def find_time_columns(table: Table, zone: str | None) -> TimeColumns | None:
    """Return the columns that the form or the headers name; None if they do not settle it.

    Either way, the table is advised of the likeliest. Times in UTC are preferred where the site's
    `zone` is known, since they have no repeated hour.
    """

    def rank(column: Column) -> tuple[bool, ...]:
        header = says(column)
        may_be_duration = plain(column.header).endswith(("filltime", "ingtime"))
        is_end = header.is_end and header.holds != "hour"
        return is_end, may_be_duration, _in_utc(column) != bool(zone)

    taken = {table.place(at) for _, at in table.form.columns}
    free = {i: table.column(i, "") for i in range(len(table.headers)) if i not in taken}
    named: dict[str | None, list[Column]] = {}
    for column in sorted((c for c in free.values() if time_header(c.header)), key=rank):
        named.setdefault(_kind(column), []).append(column)
    if 0 in free and not table.headers[0] and holds(free[0]) in ("date", "stamp"):
        named.setdefault(holds(free[0]), []).append(free[0])  # as Nord Pool and pandas write it

    def best(*kinds: str) -> Column | None:
        return next((named[kind][0] for kind in kinds if kind in named), None)

    date, time = table.given("date"), table.given("time") or table.given("hour")
    if table.given("time") and table.given("hour") and not date:
        date, time = time, table.given("hour")
    stamp, clock = best("stamp"), best("clock", "number")
    if not (date or time):
        date = best("date")
        if date and clock:  # a date goes with the time on its own clock
            pairs = product(named["date"], named.get("clock") or named["number"])
            date, clock = min(
                pairs, key=lambda pair: (_in_utc(pair[0]) != _in_utc(pair[1]), rank(pair[1]))
            )
        paired = date and clock and (not stamp or rank(clock) < rank(stamp))
        time = clock if paired else stamp or clock
        if not (date or time):  # it is then refused by its first bad cell
            time = best("unclear")
        elif not time and (unclear := best("unclear")) and unclear.sample:
            time = unclear if says(unclear).holds != "date" else None
    elif not date and time:
        date = best("date", "stamp")
        if holds(time) == "date" and clock and not table.given("hour"):
            date, time = time, clock
    elif not time and date and holds(date) != "stamp":
        time = clock or stamp
    found = _with_parts(table, TimeColumns(date, time), best("interval"))
    if not _is_whole(table, found, free):
        return None
    if (
        not (found.date or found.calendar)
        and found.time
        and _kind(found.time) in ("clock", "number")
    ):
        # Dates that cannot be read, such as 14-Jul, are refused by their row and not passed over.
        odd = (*named.get("unclear", ()), *named.get(None, ()))
        return found._replace(
            date=next((c for c in odd if says(c).holds == "date" and c.sample), None)
        )
    return found


def _with_parts(table: Table, found: TimeColumns, interval: Column | None) -> TimeColumns:
    """Add the columns of a date that is given in parts, and those that divide an hour."""
    kind = _kind(found.time) if found.time else None
    if kind in ("stamp", "date"):
        return found
    if found.date is None or table.given("year"):
        calendar = [table.find(name, *_PARTS[name]) for name in ("year", "month", "day")]
        if all(calendar):
            found = found._replace(date=None, calendar=tuple(filter(None, calendar)))
    if kind == "clock":
        columns = (table.column(index, "") for index in range(len(table.headers)))
        halves = (c for c in columns if c.sample and {h.upper() for h in c.sample} <= {"AM", "PM"})
        return found._replace(half=next(halves, None))
    minute = table.find("minute") if found.time else None
    return found._replace(minute=minute, interval=table.given("interval") or interval)


def _is_whole(table: Table, found: TimeColumns, free: dict[int, Column]) -> bool:
    """Return whether no column that the rows' times need is passed over, and advise the table."""
    used = {column.header for column in found.used}
    spare = {i: holds(column) for i, column in free.items() if column.header not in used}
    kinds = {_kind(column) for column in (found.date, found.time) if column}
    has_date = bool(found.calendar or found.date or kinds & {"stamp", "date", "unclear"})
    has_clock = bool(found.time or found.interval or "stamp" in kinds)
    guesses: dict[str, int] = {}
    for index, kind in spare.items():
        if kind == "stamp" and not (has_date and has_clock) and not guesses:
            guesses["time"] = index
            break
        if kind == "number" and has_date and not has_clock and _counts_hours(free[index]):
            kind = "clock"
        if (kind == "date" and not has_date) or (kind == "clock" and not has_clock):
            guesses.setdefault("date" if kind == "date" else "time", index)
    if not found.used and not guesses:
        table.advise("columns", "time", "?")
    if (table.given("date") and not table.given("time")) or (table.given("time") and has_date):
        guesses = {}  # the study has said which
    for role, index in guesses.items():
        table.advise("columns", role, table.label(index))
    return bool(found.used) and not guesses


def _counts_hours(column: Column) -> bool:
    values = column.distinct[1]
    return len(values) >= 23 and all(len(v) < 3 and v.isdecimal() and int(v) <= 25 for v in values)


def day_in_titles(table: Table) -> Column | None:
    """Return the one day that the rows above the header name, as a column of dates."""
    found: dict[str, int] = {}
    for number, row in enumerate(table.titles, 1):
        if not _NOT_ITS_DAY.search(text := " ".join(row)[:500]):
            found |= {m[0]: number for m in _WHOLE_DATE.finditer(text)}
    if len(found) != 1:
        return None
    ((text, number),) = found.items()
    cells, rows = Cells.of([text])[np.zeros(len(table), int)], np.full(len(table), number)
    return Column(table.path, "title", "", cells, rows, table.sheet.delimiter)


def note_passed_over(table: Table, found: TimeColumns) -> None:
    """Say which other columns hold dates or times."""
    used = [column.header for column in found.used]
    others = [
        header
        for index, header in enumerate(table.headers)
        if header not in used and holds(table.column(index, "")) in ("stamp", "date", "clock")
    ]
    others = [header for header in others if "duration" not in plain(header)]
    if others:
        table.note(
            f"the times come from {listed(used)}, and so not from {listed(others)}; "
            f"{table.key}.columns can choose otherwise."
        )
