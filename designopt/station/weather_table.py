"""Read a file of weather: a typical year, a service's export, or a plain table."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from designopt import units
from designopt.errors import InputError
from designopt.numerics.compiled import Floats
from designopt.study.quantities import COLDEST_AIR, HOTTEST_AIR
from designopt.tables.cells import read_sheets
from designopt.tables.form import TableFile
from designopt.tables.grid import Cells, Sheet
from designopt.tables.headers import any_unit, plain
from designopt.tables.table import Column, Table, counted, read_table
from designopt.tables.time_columns import NO_TIMES, find_time_columns
from designopt.tables.times import NAMES, DateOrder, Times, read_times
from designopt.tables.zone_names import fixed_zone, standard_hours
from designopt.tables.zones import is_in_utc, lenient_instants

KEY = "weather.file"
LONGEST_GAP = 24  # hours between two rows
YEAR = 8760  # hours
_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30]) * 24
# Services' own names, with the unit that they do not state.
_UNITS = {"tmpf": "degF", "tmpc": "degC", "t2m": "degC", "tt tu": "degC", "tt 10": "degC"}
_TEMPERATURES = (
    *("temperature", "ambient", "ambient temperature", "air temperature", "dry bulb", "temp"),
    *("temperature 2m", "dry bulb temperature", "hourly dry bulb temperature", "air temp"),
    *("temp air", "outdoor temperature", "outside temperature", "temp out", "tamb", "tdry"),
    *("temperatur", "lufttemperatur", "temperatura", "température", "tmp", *_UNITS),
)
# NOAA's integrated surface data: tenths of a degree Celsius, and a code for the reading's quality.
_CODED = re.compile(r"([-+]\d{4}),([\dA-Z])")
_DOUBTED = "2367"  # the codes for suspect and erroneous
_MISSING = (-9999, -9900, -999.9, -999, -99.9, -99, 99.9, 999, 999.9, 9999, 9999.9)


@dataclass(frozen=True, eq=False)
class Readings:
    """Temperatures in order of time. A day or a typical year repeats after its `period`."""

    hours: Floats  # since 1970, or into the period
    values: Floats
    period: int | None
    utc_offset: float | None  # hours, of the clock that a period keeps; None for the site's
    notes: tuple[str, ...]


def hour_of_year(clock: pd.DatetimeIndex) -> Floats:
    """Return the hours since a year began. 29 February counts as the 28th."""
    days = np.where((clock.month == 2) & (clock.day == 29), 28, clock.day)
    within = (clock - clock.normalize()) / pd.Timedelta(hours=1)
    return np.asarray(_MONTH_STARTS[clock.month - 1] + 24 * (days - 1) + within.to_numpy())


@lru_cache(maxsize=4)
def read_weather(
    path: Path, file: TableFile, order: DateOrder | None, zone: str | None
) -> Readings:
    """Return a file's readings, at a site in `zone`. `path` keeps copies apart in the cache."""
    table = _epw(file) or read_table(file, (_TEMPERATURES[0], *NAMES, *_TEMPERATURES), KEY)
    _imply_zone(table, zone)
    column, times = _parts(table, order, zone)
    values = _values(table, column)
    known = ~np.isnan(values)
    if not times.dated:
        hours = (times.clock - times.clock.astype("datetime64[D]")) / np.timedelta64(1, "h")
        if zone and (times.zone or times.utc_offset is not None):
            raise times.column.fault(
                0, "times of day without dates must be the site's, with no zone"
            )
        return Readings(hours[known], values[known], 24, None, tuple(table.notes))
    if typical := _typical_year(table, times, values, zone):
        return typical
    if not times.has_clock:
        table.note("there are no times of day, so the temperature does not swing within a day.")
    if zone is None and is_in_utc(times):
        table.note("UTC is taken for the site's clock; if it is not, set tariff.time_zone.")
    seconds, moved = lenient_instants(times, zone)
    if moved:
        table.note(
            f"the clocks skip the times of {counted(moved)}, as if the table kept standard time "
            f"all year; if it does, give its offset as {KEY}.time_zone, as in UTC-5."
        )
    hours, means = _merged(table, seconds[known] / 3600, values[known], is_known=bool(moved))
    return Readings(hours, means, None, None, tuple(table.notes))


def _epw(file: TableFile) -> Table | None:
    """Return an EnergyPlus file as a table, or None for any other file."""
    if b"LOCATION" not in file.content[:40].replace(b"\0", b""):
        return None
    sheet = read_sheets(file)[0]
    rows = sheet[np.array([cell.isdecimal() for cell in sheet.column(0).texts()], bool)]
    if not len(rows) or sheet.row(0)[0] != "LOCATION":
        return None
    # Its months come from different years; this one has every day.
    columns = (["2000"] * len(rows), *(rows.column(index).texts() for index in (1, 2, 3, 6)))
    body = replace(Sheet.of(zip(*columns, strict=True), rows.numbers), delimiter=sheet.delimiter)
    headers = ["year", "month", "day", "hour", "dry bulb (degC)"]
    return Table(file.path, headers, body, [sheet.row(0)], file.form, KEY)


def _imply_zone(table: Table, site: str | None) -> None:
    """Give the table the zone that its format states or is known to keep."""
    first, zone = (table.titles or [[]])[0], None
    place = 8 if first[:1] == ["LOCATION"] else 3 if "Date (MM/DD/YYYY)" in table.headers else None
    is_coded = any(_is_coded(table.column(index)) for index in range(len(table.headers)))
    if place and re.fullmatch(r"[-+]?(\d|1[0-4])([.,]\d+)?", "".join(first[place : place + 1])):
        zone = fixed_zone(float(first[place].replace(",", ".")))
    elif "MESS_DATUM" in table.headers or is_coded:  # Germany's weather service, or NOAA
        zone = "UTC"
    elif site and "HourlyDryBulbTemperature" in table.headers:  # NOAA's local data
        zone = fixed_zone(standard_hours(site))
    elif {"tmpf", "tmpc"} & set(table.headers) and "valid" in table.headers:
        table.note(
            f"the times are read as the site's; if they are UTC, set {KEY}.time_zone to UTC."
        )
    table.form = replace(table.form, time_zone=table.form.time_zone or zone)


def _parts(table: Table, order: DateOrder | None, zone: str | None) -> tuple[Column, Times]:
    """Return a table's temperatures and their times, or refuse it once for all that it lacks."""
    problems: list[str] = []
    times = None
    if find_time_columns(table, zone):
        times = read_times(table, order, "weather.date_order", zone=zone, rows="readings")
        if len(table) > 1.9 * len(np.unique(times.clock)):
            problems += filter(None, [table.splitting_column(times.clock)])
    else:
        problems.append(NO_TIMES)
    column = table.find(*_TEMPERATURES)
    if column is None:
        likely = (h for h in table.headers if "temp" in h.lower() or "°" in h)
        header = next((h for h in likely if not re.search("(?i)dew|feel|wet|appar|soil", h)), "?")
        table.advise("columns", "temperature", header)
        table.advise("units", "temperature", any_unit(header) or "?")
        problems.append("has no column that is known to hold the air's temperature")
    elif not (column := _with_unit(table, column)).known_unit:
        table.advise("units", "temperature", "?")
        problems.append(f"gives '{column.header}' no unit, such as degC or degF")
    if problems or not (column and times):
        raise table.refusal(", and ".join(problems))
    return column, times


def _is_coded(column: Column) -> bool:
    return 2 * sum(bool(_CODED.fullmatch(cell)) for cell in column.sample) > len(column.sample)


def _with_unit(table: Table, column: Column) -> Column:
    """Return a column with the unit that its service is known to use, if it states none."""
    if _is_coded(column):
        table.note(f"'{column.header}' is read as NOAA codes it, in tenths of a degree Celsius.")
        found = map(_CODED.fullmatch, column.cells)
        tenths = (m[1] if m and m[2] not in _DOUBTED else "+9999" for m in found)
        cells = Cells.of(["" if each == "+9999" else f"{int(each) / 10}" for each in tenths])
        return replace(column, saved=cells, unit="degC", beside=None)
    if column.known_unit:
        return column
    unit = next((u for name, u in _UNITS.items() if plain(name) == plain(column.header)), None)
    if unit and (column.numbers(allow_text=True) > 200).mean() > 0.5:
        unit = "K"  # as the reanalyses write t2m
    for names, values in zip(table.titles, table.titles[1:], strict=False):  # as the NSRDB has it
        unit = dict(zip(names, values, strict=False)).get(f"{column.header} Units", unit)
    return replace(column, unit=unit or "")


def _values(table: Table, column: Column) -> Floats:
    """Return the temperatures in K, with NaN for a missing one."""
    factor, offset = column.conversion(units.TEMPERATURE)
    numbers = column.numbers(allow_text=True)
    garbled = np.isnan(numbers) & np.array([bool(re.search(r"\d", cell)) for cell in column.cells])
    if garbled.mean() > 0.1:  # a few are flagged readings, such as 75s; more are a misreading
        column.numbers(allow_empty=True)
    values = np.clip(numbers, -1e30, 1e30) * factor + offset
    is_possible = (values >= COLDEST_AIR) & (values <= HOTTEST_AIR)
    values[np.isin(numbers, _MISSING) & ~is_possible] = np.nan
    if np.isnan(values).all():
        raise column.fault(0, f"{column.quote(0)} is not a temperature, and nor is any other cell")
    column.check_range(values, units.TEMPERATURE, COLDEST_AIR, HOTTEST_AIR)
    if len(missing := np.flatnonzero(np.isnan(values))):
        table.note(
            f"the temperature is missing from {counted(len(missing))} (first, row "
            f"{column.rows[missing[0]]}), and is interpolated."
        )
    return values


def _merged(table: Table, hours: Floats, values: Floats, is_known: bool) -> tuple[Floats, Floats]:
    """Return the distinct times in order, each with the mean of its readings."""
    distinct, places, counts = np.unique(hours, return_inverse=True, return_counts=True)
    repeats = len(hours) - len(distinct)
    if repeats and not is_known:
        table.note(f"{counted(repeats)} repeat a time; the mean of its readings is used.")
    return distinct, np.bincount(places, values) / counts


def _typical_year(table: Table, times: Times, values: Floats, zone: str | None) -> Readings | None:
    """Return a year that stands for any year, or None for a table of particular days.

    EPW and TMY3 files are such years, and so is any whose months come from different years.
    """
    is_format = table.titles[:1] != [] and (
        table.titles[0][0] == "LOCATION" or "Date (MM/DD/YYYY)" in table.headers
    )
    # Each reading is for the end of its hour, and 24:00 belongs to the day that it ends.
    named = pd.DatetimeIndex(times.clock) + pd.Timedelta(seconds=times.shift)
    before = pd.Timedelta(minutes=int(is_format))
    clock = named - before
    kept = ~((clock.month == 2) & (clock.day == 29)) & ~np.isnan(values)
    hours = np.round(hour_of_year(clock)[kept] + before / pd.Timedelta(hours=1), 6)
    gaps = np.diff(np.sort(hours), append=hours.min(initial=YEAR) + YEAR)
    is_whole = len(hours) > 0 and gaps.max() <= LONGEST_GAP
    is_mixed = (
        bool((named.sort_values().diff() > pd.Timedelta(days=300)).any()) and (gaps == 0).sum() < 48
    )
    if is_format and not is_whole:
        raise InputError(f"{table.path} does not cover a whole year; it has {len(hours):,} hours")
    if not (is_whole and (is_format or is_mixed)):
        return None
    offset = None
    if zone:
        own, site = times.zone and standard_hours(times.zone), standard_hours(zone)
        offset = own if isinstance(own, float) and (own == 0 or abs(own - site) <= 2) else site
        if own not in (None, offset):
            table.note(
                f"the weather is that of {times.zone}, and is moved to the site's own hours."
            )
    return Readings(hours, values[kept], YEAR, offset, tuple(table.notes))
