"""An owner's power bills or meter readings, as periods with the electricity used in each."""

import contextlib
import re
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from designopt.calibration import meter_table, sales
from designopt.calibration.meter_table import KEY, SHAPES, Electricity
from designopt.errors import InputError
from designopt.study.sections.calibration import Calibration
from designopt.tables.grid import Cells
from designopt.tables.table import UNIT_NAMES, Column, Table, listed
from designopt.tables.time_columns import find_time_columns
from designopt.tables.times import NAMES, DateOrder, read_times
from designopt.tables.zones import is_in_utc, lenient_instants, near_clock_change
from designopt.tariffs.timeline import clock
from designopt.units import GasBasis

DAY, HOUR, MINUTE = pd.Timedelta(days=1), pd.Timedelta(hours=1), pd.Timedelta(minutes=1)
_FROM = ("from", "start", "start date", "period start", "from date", "service from")
_TO = ("to", "end", "end date", "period end", "to date", "service to")
_MONTH = ("month", "billing month")
_OFFSET = re.compile(r":\d\d ?(Z|[-+]\d\d:?\d\d)$")
_KNOWN = (*_FROM[:1], *_TO[:1], sales.NAMES[0], *meter_table.NAMES, *_MONTH, *_FROM, *_TO, *NAMES)


class Readings(NamedTuple):
    # One row a period, in order: `start` and `end` on the site's clock, `energy` in J, and
    # `peak_power` in W and `sold` in kg, or NaN.
    periods: pd.DataFrame
    notes: list[str]


def read_readings(
    section: Calibration, zone: str | None, gas: GasBasis | None = None, *, has_log: bool = False
) -> Readings:
    """Read `calibration.meter`. `zone` is the site's, if it has one."""
    assert section.meter is not None
    table = meter_table.read_meter_table(section.meter, (*_KNOWN, *sales.NAMES), zone)
    found = meter_table.electricity_of(table)
    dates = _Dates(table, section.date_order, zone)
    notes: list[str] = []
    periods = _counted(dates, found) if found.holds == "reading" else _used(dates, found, notes)
    periods["sold"], sold = np.nan, sales.sales_column(table, found.column)
    if sold:
        try:
            periods = sales.with_sales(periods, table, sold, gas, found.holds == "reading")
        except InputError:
            if not has_log:
                raise
            table.note(f"'{sold.header}' is not used, since it is not all amounts of gas.")
    told = f"'{found.column.header}' '{sold and sold.header}' {' '.join(table.notes)}"
    if unused := [h for h in table.unused((*_KNOWN, *UNIT_NAMES)) if f"'{h}'" not in told]:
        table.note(f"these columns were not used: {listed(unused)}.")
    return Readings(_whole_days(periods, zone), [*table.notes, *notes])


class _Dates(NamedTuple):
    """Reads a table's times, and puts them on the site's clock."""

    table: Table
    order: DateOrder | None
    zone: str | None

    def of(self, column: Column | None, *, intervals: bool = False) -> pd.DatetimeIndex:
        """Return a column's times, or the table's own: as written, or as the intervals' starts."""
        times = read_times(
            self.table,
            self.order,
            "calibration.date_order",
            zone=self.zone,
            rows="intervals" if intervals else "readings",
            column=column,
        )
        if not times.dated:
            raise times.column.fault(0, "it has no date; write it as in 2024-07-31")
        if self.zone is None and is_in_utc(times):
            self.table.note(
                "UTC is taken for the site's clock; if it is not, set tariff.time_zone."
            )
        if not intervals:
            written = times.clock + np.timedelta64(round(1000 * times.shift), "ms")
            times = times._replace(clock=written, shift=0.0)
        return clock(lenient_instants(times, self.zone)[0], self.zone).tz_localize(None)

    def of_both(self, *columns: Column) -> list[pd.DatetimeIndex]:
        """Return the times of two columns. A date such as 31/07 in one settles the other's too."""
        readings = []
        for order in () if self.order else get_args(DateOrder):
            with contextlib.suppress(InputError):
                readings.append(list(map(self._replace(order=order).of, columns)))
        return readings[0] if len(readings) == 1 else list(map(self.of, columns))


def _counted(dates: _Dates, found: Electricity) -> pd.DataFrame:
    """Return the periods between the readings of a counter."""
    times, counts = dates.of(dates.table.find(*_TO)), found.values
    # While the clocks go back, only the counter tells which reading came first.
    changing = near_clock_change(times, dates.zone)
    order = np.lexsort((counts, times.where(~changing, times.normalize())))
    rows, energy = order[1:], np.diff(counts[order])
    _check_one_series(dates.table, times)
    if (energy < 0).any() or not len(rows):
        row = int(rows[energy.argmin()]) if len(rows) else 0
        raise found.column.fault(row, "give two readings or more, each above the one before")
    columns = {"start": times[order[:-1]], "end": times[rows], "energy": energy}
    periods = pd.DataFrame(columns | {"peak_power": found.peaks[rows]}, rows)
    _check(periods, found.column, dates.zone)
    return periods


def _used(dates: _Dates, found: Electricity, notes: list[str]) -> pd.DataFrame:
    """Return the periods of a table that gives the energy or the mean power of each."""
    table, column = dates.table, found.column
    starts, ends = _periods(dates, notes)
    _check_one_series(table, starts)
    periods = pd.DataFrame(
        {"start": starts, "end": ends, "energy": found.values, "peak_power": found.peaks}
    ).sort_values("start", kind="stable")
    # An interval may be written as 00:00 to 00:59.
    is_cut = (periods["end"].dt.minute % 5 == 4) & (periods["start"].dt.minute % 5 == 0)
    periods["end"] = periods["end"].mask(is_cut, periods["end"].dt.ceil("5min"))
    _check(periods, column, dates.zone)
    lengths = periods["end"] - periods["start"]
    if found.holds == "energy":
        amounts = periods["energy"].to_numpy()
        meter_table.check_not_counter(table, column, amounts, are_bills=lengths.median() > DAY)
        return periods
    if found.holds == "demand" and lengths.median() > HOUR:
        table.advise("columns", "energy", "?")
        raise table.refusal(f"has no column of electricity, but only a peak ({SHAPES})")
    table.note(f"'{column.header}' is read as the mean power of each period.")
    lengths = lengths.mask(_is_changing(periods, dates.zone), lengths.median())
    return periods.assign(energy=periods["energy"] * lengths.dt.total_seconds())


def _periods(dates: _Dates, notes: list[str]) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """Return when each row's period starts and ends."""
    table = dates.table
    if (last := table.find(*_TO)) and (first := table.find(*_FROM, *NAMES)):
        starts, ends = dates.of_both(first, last)
        are_dates = all((times == times.normalize()).all() for times in (starts, ends))
        if not are_dates:
            return starts, ends
        if not (starts.has_duplicates and table.find("start time", "time")):
            are_instants = all(_OFFSET.search(cell) for cell in last.sample)
            return starts, ends + DAY * int(_counts_last_day(starts, ends, are_instants, notes))
    if (months := table.find(*_MONTH)) and not table.find("day", "date", "time"):
        days = Cells.of([_first_day(month) for month in months.cells])
        periods = dates.of(replace(months, saved=days)).to_period("M")
        return periods.to_timestamp(), (periods + 1).to_timestamp()
    if find_time_columns(table, dates.zone):
        starts = dates.of(None, intervals=True)
        steps = _steps(starts)
        if steps.median() <= DAY:  # whereas a bill's date does not say which days it covers
            return starts, starts + pd.TimedeltaIndex(steps[starts])
    raise table.refusal(f"does not say when each period starts and ends ({SHAPES})")


def _steps(starts: pd.DatetimeIndex) -> pd.Series:
    """Return the length of the interval that begins at each time. A new meter may change it."""
    gaps = -starts.unique().sort_values().to_series().diff(-1)
    is_steady = (gaps == gaps.shift(-1)) & (gaps == gaps.shift(-2)) & (gaps <= HOUR)
    steps = gaps.where(is_steady).ffill().bfill().fillna(gaps.median())
    return steps.mask(gaps < steps, gaps) if is_steady.any() else steps


def _first_day(month: str) -> str:
    """Return a month as a date.

    >>> _first_day("2024-07"), _first_day("7/2024"), _first_day("Jul-24"), _first_day("2024-07-31")
    ('2024-07-01', '2024-7-01', '1 Jul-24', '2024-07-31')
    """
    parts = re.findall(r"\d+|[^\W\d]+", month)
    if len(parts) != 2:
        return month
    if not all(part.isdecimal() for part in parts):
        return f"1 {month}" if parts[1].isdecimal() else f"1 {parts[1]} {parts[0]}"
    return "-".join([*sorted(parts, key=len, reverse=True), "01"])


def _counts_last_day(
    starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, are_instants: bool, notes: list[str]
) -> bool:
    """Say whether bills run as from 1 to 31 July, or as from 1 July to 1 August."""
    if (starts == ends).any():
        return True
    if ends.isin(starts).any() or (are_instants and not (ends + DAY).isin(starts).any()):
        return False
    if (ends + DAY).isin(starts).any() or ((ends + DAY).day == starts.day).all():
        return True
    counts = not (ends.day == starts.day).all()
    notes.append(
        f"Each bill's last date is taken to be {'part of it' if counts else 'the day after it'}; "
        "give times of day if that is wrong."
    )
    return counts


def _check_one_series(table: Table, times: pd.DatetimeIndex) -> None:
    if len(table) > 1.2 * times.nunique() and (split := table.splitting_column(times.to_numpy())):
        raise table.refusal(f"{split}; {KEY} is one meter's readings")


def _is_changing(periods: pd.DataFrame, zone: str | None) -> pd.Series:
    """Return which short periods the clocks may change in, so that they skip or repeat an hour."""
    is_short = (periods["end"] - periods["start"]).abs() <= 2 * HOUR
    return is_short & near_clock_change(pd.DatetimeIndex(periods["start"]), zone)


def _check(periods: pd.DataFrame, column: Column, zone: str | None) -> None:
    faults = {
        "its period must end after it starts": periods["end"] <= periods["start"],
        "its period overlaps another row's": periods["start"] < periods["end"].shift(),
    }
    for problem, found in faults.items():
        if (found := found & ~_is_changing(periods, zone)).any():
            raise column.fault(int(found.index[found][0]), problem)


def _whole_days(periods: pd.DataFrame, zone: str | None) -> pd.DataFrame:
    """Join short periods into days, since no model knows in which hour a compressor ran."""
    short = periods["end"] - periods["start"] < DAY / 2
    same_day = periods["start"].dt.normalize().diff() == pd.Timedelta(0)
    gaps = periods["start"] - periods["end"].cummax().shift()
    follows = (gaps <= MINUTE) | (_is_changing(periods, zone) & (gaps <= HOUR))
    days = periods.groupby((~(short & same_day & follows)).cumsum().to_numpy())
    columns = {"start": "min", "end": "max", "energy": "sum", "peak_power": "max"}
    sold = days["sold"].sum().where(days["sold"].count() == days.size())
    return days.agg(columns).assign(sold=sold).reset_index(drop=True)
