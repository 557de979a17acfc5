"""Which rows and which column of a meter's table hold the electricity that the site took."""

import re
from dataclasses import replace
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from designopt import units
from designopt.numerics.compiled import Floats
from designopt.study.installed import ENERGY
from designopt.tables import green_button
from designopt.tables.form import TableFile
from designopt.tables.headers import plain
from designopt.tables.table import UNIT_NAMES, Column, Table, listed, read_table

KEY = "calibration.meter"
SHAPES = (
    "give it the columns from, to and energy (kWh); or month and energy (kWh); or time and either "
    "energy (kWh) or power (kW), for intervals; or date and reading (kWh), for a meter that counts "
    "up"
)
_ENERGY = (
    *("energy", "electricity", "usage", "consumption", "kWh", "import", "delivered"),
    *("energy used", "energy consumption", "energy delivered", "active energy", "verbrauch"),
)
_REGISTER = ("reading", "meter reading", "meter", "register", "counter", "zählerstand")
_POWER = ("power", "load", "active power", "active load", "mean power", "average power", "leistung")
_DEMAND = ("demand", "kW")  # a bill's peak, or an interval's mean
_PEAK = ("peak", "peak power", "peak demand", "maximum demand", "max demand", *_DEMAND)
NAMES = (_ENERGY[0], _REGISTER[0], _POWER[0], _PEAK[0], *_ENERGY, *_REGISTER, *_POWER, *_PEAK)
_ELECTRIC = re.compile(r"(?i)[kmg]?wh?")
_DIRECTION = re.compile(r"(energy|flow|usage)?(direction|type|flow)|channel")
_NOT_TAKEN = re.compile(r"(?i)export|receiv|reverse|generat|feed.?in|\bgas\b|\bwater\b|reactive")
FEWEST_RISES = 8  # in a row, which amounts in random order do once in 362,880 times

Holds = Literal["energy", "reading", "power", "demand"]
_ROLES: dict[Holds, tuple[str, ...]] = {
    "energy": _ENERGY,
    "reading": _REGISTER,
    "power": _POWER,
    "demand": _DEMAND,
}


class Electricity(NamedTuple):
    holds: Holds  # an amount, a counter, a mean power, or a power that may be a peak
    column: Column
    values: Floats  # in J or W
    peaks: Floats  # in W, or NaN


def read_meter_table(file: TableFile, names: tuple[str, ...], zone: str | None) -> Table:
    """Return the table of a CSV file, a workbook or a Green Button file."""
    notes: list[str] = []
    if file.markup == "XML":
        file, notes = green_button.as_table(file, zone)
    table = read_table(file, (*names, *UNIT_NAMES), KEY)
    table.notes += notes
    return table


def electricity_of(table: Table) -> Electricity:
    """Narrow a table to the rows that have electricity taken from the grid, and return that."""
    _leave_out_others(table)
    table.leave_out(np.isnan(_column(table)[1].numbers(allow_empty=True)), "it has no reading")
    holds, column = _column(table)
    peak = None if holds == "demand" else table.find(*_PEAK)
    peaks = np.full(len(table), np.nan)
    if peak:
        peaks = _named(peak).quantities(units.POWER, low=0, allow_empty=True)
    dimension = units.POWER if holds in ("power", "demand") else ENERGY
    return Electricity(holds, column, table.quantities(_named(column), dimension, low=0), peaks)


def _leave_out_others(table: Table) -> None:
    """Drop the rows for gas, for reactive power, or for what the site sent to the grid."""
    for index, header in enumerate(table.headers):
        column = table.column(index)
        if _DIRECTION.fullmatch(plain(header)) and not table.is_filtered(column):
            _keep(table, column, [v for v in column.distinct[1] if not _NOT_TAKEN.search(v)])
    if (beside := table.unit_column()) and not table.is_filtered(beside):
        electric = [unit for unit in beside.distinct[1] if _ELECTRIC.fullmatch(unit)]
        amounts = [unit for unit in electric if unit.lower().endswith("h")]
        if electric or not _column(table)[1].unit:
            _keep(table, beside, amounts or electric)


def _keep(table: Table, column: Column, kept: list[str]) -> None:
    codes, values = column.distinct
    others = listed((value for value in values if value not in kept), 6)
    reason = f"'{column.header}' is {others}, which is not electricity taken from the grid"
    table.leave_out(~np.isin(values, kept)[codes], reason)


def _column(table: Table) -> tuple[Holds, Column]:
    """Return the column that the study names, or else the likeliest, and what it holds."""
    for look, (holds, names) in product((table.given, table.find), _ROLES.items()):
        column = look(*names)
        # A column `Meter` with no unit holds its serial number.
        if column and (plain(column.header) != "meter" or column.known_unit or table.given(*names)):
            unit = column.known_unit or "".join(table.row_units(column)[1][:1])
            is_power = holds == "energy" and re.fullmatch(r"(?i)[kmg]?w", unit)
            return "power" if is_power else holds, column
    table.advise("columns", "energy", "?")
    table.advise("columns", "reading", "?")
    raise table.refusal(f"has no column of electricity ({SHAPES}); keep just one ? in the form")


def _named(column: Column) -> Column:
    """Return a column with its unit, if its header is only that."""
    is_bare = not column.unit and _ELECTRIC.fullmatch(column.header)
    return replace(column, unit=column.header) if is_bare else column


def check_not_counter(table: Table, column: Column, values: Floats, are_bills: bool) -> None:
    """Refuse amounts, in order of time, that rise as only a counter does, or question a few.

    A counter may start again each day. A growing station's bills may rise for many months.
    """
    rises, falls = ((side * np.diff(values) > 0).sum() for side in (1, -1))
    if rises < 3 or 10 * falls > rises:
        return
    problem = f"'{column.header}' keeps rising, as a meter's counter does"
    if are_bills or rises < FEWEST_RISES:
        table.note(
            f"{problem}. It is read as the energy of each period; if it is a counter, name it as "
            f"{KEY}.columns.reading."
        )
        return
    others = tuple(pair for pair in table.form.columns if pair[0] not in _ENERGY)
    table.form = replace(table.form, columns=others)
    table.advise("columns", "reading", table.label(table.headers.index(column.header)))
    raise table.refusal(f"cannot be added up as energy, since {problem}")
