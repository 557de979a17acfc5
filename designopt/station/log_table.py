"""Read a log of fills, such as a fuel card's export."""

import re
from bisect import bisect
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from designopt import units
from designopt.errors import InputError, suggest
from designopt.numerics.compiled import Floats
from designopt.study.sections.demand import Demand
from designopt.tables.grid import alike, clean
from designopt.tables.headers import any_unit, plain, unit_in
from designopt.tables.numbers import EMPTY
from designopt.tables.table import UNIT_NAMES, Column, Table, counted, listed, read_table
from designopt.tables.time_columns import NO_TIMES, find_time_columns
from designopt.tables.times import NAMES, Times, read_times
from designopt.units import GasBasis

KEY = "demand.log"
_MASSES = (
    *("mass", "filled mass", "dispensed", "quantity", "qty", "units", "volume", "amount"),
    *("fuel quantity", "fuel qty", "fuel volume", "fuel amount", "net quantity", "net qty"),
    *("total quantity", "quantity dispensed", "dispensed quantity", "dispensed mass", "sale qty"),
    *("unit/gallons", "units/gallons", "menge", "cantidad", "quantité", "quantità", "ilość"),
)
_PRESSURES = ("initial pressure", "arrival pressure", "start pressure", "starting pressure")
_DURATIONS = ("duration", "fill duration", "fill time", "filling time", "fueling time")
_ROLES = (*NAMES[:2], "mass", "initial pressure", "vehicle", "duration", "product")
_KNOWN = (*_ROLES, *NAMES, *_MASSES, *_PRESSURES, *_DURATIONS, *UNIT_NAMES)
# These match plain headers.
_SOME_QUANTITY = re.compile(
    "qty|quant|volum|gallon|lit(re|er)|weight|mass|[gd]ge|kg|sold|dispens|menge"
)
_PRODUCT = re.compile(
    r"(fuel)?(product|prod|produ[ik]t|producto|item|fuel|grade|commodity|article|artikel|kraftstoff"
    r"|warenart)(type|name|desc|description|code|id|no|number|class|grade|category|group|art)*"
)
_STATUS = re.compile(r"(trans(action)?|txn|auth(orization)?)?(status|result)")
_SITE = re.compile(
    r"(fuel|fueling)?(merchant|station|site|location|vendor)(name|id|no|number|code)?"
)
# These search cells.
_GAS = re.compile(
    r"(?<![a-z])(r?cng|cbg|rng|ngv|gn[cv]|c?g?h2|h[37][05])(?![a-z])|(?<!liquefied )(?<!liquid )"
    r"nat(ural|\.)? ?gas|compressed|erdgas|bio-?(gas|methan)|m[eé]th?an[eo]\b|hydrogen",
    re.IGNORECASE,
)
_NOT_GAS = re.compile(
    r"(?i)diesel|ulsd|unlead|gasoline|petrol|\bl[np]g\b|propane|wash|adblue|\bdef"
)
_FAILED = re.compile(r"(?i)declin|denied|void|cancel|reject|fail|abort")


@dataclass(frozen=True, eq=False)
class Log:
    """A log's fills, in the file's order. What it has no column for is None."""

    times: Times
    masses: Floats | None
    mass_column: Column | None  # for messages
    pressures: Floats | None  # on arrival
    kinds: NDArray[np.intp] | None  # places in the fleet's names
    durations: Floats | None  # s
    notes: tuple[str, ...]


@lru_cache(maxsize=4)
def read_log(
    path: Path, demand: Demand, zone: str | None, gas: GasBasis, fleet: tuple[str, ...]
) -> Log:
    """Return the fills of `demand.log`, whose `path` keeps copies apart in the cache."""
    assert demand.log is not None
    table = read_table(demand.log, _KNOWN, KEY, is_private=True)
    problems = _pick_gas(table)
    _leave_out_failed(table)
    _leave_out_unfinished(table)
    try:
        masses = _masses(table, gas)
    except _UnclearError as error:
        problems.append(str(error))
    if find_time_columns(table, zone) is None:
        problems.append(NO_TIMES)
    if problems:
        raise table.refusal(", and ".join(problems))
    if masses is not None:
        masses = _without_refunds(table, masses)
    times = read_times(table, demand.date_order, "demand.date_order", zone=zone, rows="events")
    column = table.find(*_PRESSURES)
    pressures = column.quantities(units.PRESSURE, low=1e3, high=110e6) if column else None
    kinds, durations = _kinds(table, fleet), _durations(table, times)
    _note_doubts(table, times)
    if unused := _unused(table):
        table.note(
            f"these columns were not used: {listed(unused)}. If one holds the mass, the initial "
            f"pressure or the vehicle, name it in {KEY}.columns."
        )
    mass_column = None if masses is None else _mass_column(table)
    return Log(times, masses, mass_column, pressures, kinds, durations, tuple(table.notes))


class _UnclearError(Exception):
    """Something that the form must settle. The table has been advised of it."""


def _headed(table: Table, pattern: re.Pattern[str]) -> list[Column]:
    return [table.column(i) for i, h in enumerate(table.headers) if pattern.fullmatch(plain(h))]


def _unused(table: Table) -> list[str]:
    mass = _mass_column(table)
    headers = (h for h in table.unused(_KNOWN) if not (mass and h == mass.header))
    told = " ".join(table.notes)
    read = (_PRODUCT, _STATUS, re.compile(".*timezone.*|tz"))
    return [
        h for h in headers if f"'{h}'" not in told and not any(p.fullmatch(plain(h)) for p in read)
    ]


def _pick_gas(table: Table) -> list[str]:
    """Keep the rows whose product is gas, or return why they cannot be told."""
    given = table.given("product")
    named = [given] if given else _headed(table, _PRODUCT)
    columns = named or _lists_products(table)
    if not columns or any(map(table.is_filtered, columns)):
        return []
    for column in columns:
        codes, products = column.distinct
        is_gas = np.array([bool(_GAS.search(p) and not _NOT_GAS.search(p)) for p in products])
        if is_gas.any():
            others = listed((p for p, gas in zip(products, is_gas, strict=True) if not gas), 6)
            what = f"{others}, " if named else ""  # any other column may be personal
            reason = f"'{column.header}' is {what}not gas; {KEY}.where can pick otherwise"
            table.leave_out(~is_gas[codes], reason)
            return []
    column = max(columns, key=lambda column: len(column.distinct[1]))
    products = column.distinct[1]
    if len(products) > 1 or _NOT_GAS.search(products[0]):
        table.advise("where", column.header, "?")
        count = counted(len(products), "value")
        return [f"has {count} of '{column.header}' ({listed(products, 8)}), none known to be gas"]
    if products[0]:
        table.note(f"every row's '{column.header}' is '{products[0]}', which is taken to be gas.")
    return []


def _lists_products(table: Table) -> list[Column]:
    """Return the columns, whatever their headers, that have gas and another product in them."""
    columns = (table.column(index, "") for index in range(len(table.headers)))
    return [
        column
        for column in columns
        if 2 * sum(bool(_GAS.match(c) or _NOT_GAS.search(c)) for c in column.sample)
        > len(column.sample)
        and any(map(_GAS.match, column.distinct[1]))
        and any(map(_NOT_GAS.search, column.distinct[1]))
    ]


def _leave_out_failed(table: Table) -> None:
    for column in _headed(table, _STATUS)[:1]:
        codes, values = column.distinct
        failed = np.array([bool(_FAILED.search(value)) for value in values])[codes]
        if not table.is_filtered(column):
            table.leave_out(failed, f"'{column.header}' says that the sale was not made")


def _leave_out_unfinished(table: Table) -> None:
    if column := _mass_column(table):
        codes, firsts = column.saved.distinct()
        empty = np.array([text.lower() in EMPTY for text in column.saved[firsts].texts()])[codes]
        table.leave_out(empty, f"'{column.header}' is empty, as for a fill that was not finished")


def _is_gas_unit(unit: str) -> bool:
    try:
        units.conversion(unit, units.MASS, GasBasis(1, 1, 1, 1, 1))
    except ValueError:
        return False
    return True


def _mass_column(table: Table) -> Column | None:
    """Return the likeliest column: by its name, or by a header that is a unit such as GGE."""
    if given := table.given(*_MASSES):
        return given
    headers = list(enumerate(table.headers))
    places = [(i, unit_in(h, name)) for name in _MASSES for i, h in headers if h]
    for index, header in headers:
        rest = plain(header).replace(plain(any_unit(header)), "", 1)
        if any_unit(header) and rest in (
            "",
            "total",
            "net",
            "gas",
            "cng",
            "fuel",
            "sold",
            "dispensed",
        ):
            places.append((index, any_unit(header)))
    columns = [
        table.column(i, unit, _MASSES)
        for i, unit in dict(reversed([place for place in places if place[1] is not None])).items()
    ][::-1]
    columns = [c for c in columns if not c.sample or any(re.search(r"\d", x) for x in c.sample)]
    weighed = [column for column in columns if _is_gas_unit(column.unit)]
    if len(weighed) > 1 and weighed[0].header == weighed[1].header:
        raise table.refusal(f"is unclear: both columns '{weighed[0].header}' could be the mass")
    # An amount is money, unless its unit says otherwise.
    others = (c for c in columns if not plain(c.header).startswith("amount") and len(c.header) > 2)
    return next(iter(weighed), None) or next(others, None)


def _masses(table: Table, gas: GasBasis) -> Floats | None:
    """Return each row's gas in kg, by the column's unit or by a column of units."""
    column = _mass_column(table)
    if column is None:
        for index, header in enumerate(table.headers):
            is_money = re.search("price|cost|per|rate", plain(header))
            if (_SOME_QUANTITY.search(plain(header)) and not is_money) or plain(header) == "amount":
                table.advise("columns", "mass", table.label(index))
                table.advise("units", "mass", any_unit(header) or "?")
                raise _UnclearError(f"may have the gas of each fill in '{header}'")
        if not any(char.isalpha() for header in table.headers for char in header):
            table.advise("columns", "mass", "?")
            table.advise("units", "mass", "?")
        return None
    codes, measures = table.row_units(column)
    for unit in (unit for unit in measures if not _is_gas_unit(unit)):
        table.advise("columns", "mass", table.label(table.headers.index(column.header)))
        in_gallons = re.match(r"(?i)(us ?)?ga(l|$)", unit) or "gallon" in column.header.lower()
        table.advise("units", "mass", "GGE" if in_gallons else "?")
        has = f"is in '{unit}', which is no amount of gas" if unit else "has no unit"
        raise _UnclearError(
            f"has a column '{column.header}' that {has}; gas may be in kg, lb, GGE, DGE, scf, Sm3 "
            "or therm"
        )
    try:
        factors = np.array([units.conversion(unit, units.MASS, gas)[0] for unit in measures])
    except ValueError as error:
        raise InputError(f"{table.path}, column '{column.header}': {error}") from None
    return np.asarray(column.numbers().clip(-1e30, 1e30) * factors[codes])


def _without_refunds(table: Table, masses: Floats) -> Floats:
    """Leave out the rows with no gas, and each refund with the sale that it undoes."""
    if masses.min() > 0:
        return masses
    undone = masses < 0
    refunds = np.flatnonzero(undone)
    sales: dict[float, list[int]] = {}
    for index in np.flatnonzero(np.isin(masses, -masses[refunds])).tolist():
        sales.setdefault(masses[index], []).append(index)
    for index in refunds.tolist():
        if not (alike := sales.get(-masses[index])):
            column = _mass_column(table)
            assert column is not None
            problem = "is out of range; it must be at least 0, or refund a sale of the same size"
            raise column.fault(index, f"{column.quote(index)} {problem}")
        undone[alike.pop(max(bisect(alike, index) - 1, 0))] = True
    table.leave_out(undone, "a refund, or the sale that it undoes")
    masses = masses[~undone]
    table.leave_out(masses == 0, "no gas was sold")
    return masses[masses > 0]


def _kinds(table: Table, fleet: tuple[str, ...]) -> NDArray[np.intp] | None:
    column = table.find("vehicle") if fleet else None
    if column is None:
        return None
    known = {clean(name).lower(): index for index, name in reversed(list(enumerate(fleet)))}
    codes, names = column.distinct
    kinds = np.array([known.get(name.lower(), -1) for name in names])[codes]
    if (kinds >= 0).all():
        return kinds
    row = int(kinds.argmin())
    advice = suggest(names[codes[row]], known)
    if (kinds >= 0).any() or table.given("vehicle") or (len(names) < 3 and "?" in advice):
        raise column.fault(row, f"the cell is not a name in fleet.vehicles; {advice}")
    table.note(f"'{column.header}' is not used, since it has none of the names in fleet.vehicles.")
    return None


def _durations(table: Table, times: Times) -> Floats | None:
    """Return each fill's seconds, from numbers with a unit or from cells such as 3:25."""
    column = table.find(*_DURATIONS)
    if column is None or column.header == times.column.header:
        return None
    if any(":" in cell for cell in column.sample):
        codes, cells = column.distinct
        found = (re.fullmatch(r"(?:(\d\d?):)?(\d{1,3}):([0-5]\d)", cell) for cell in cells)
        parts = np.array([match.groups("0") if match else ["nan"] * 3 for match in found], float)
        return np.asarray((parts @ [3600, 60, 1])[codes])
    try:
        return column.quantities(units.TIME, low=0, allow_empty=True)
    except InputError:
        table.note(f"'{column.header}' is not used, since it is not all numbers of s or min.")
        return None


def _note_doubts(table: Table, times: Times) -> None:
    """Note rows that may be other stations' fills, or the same fill twice."""
    for column in _headed(table, _SITE)[:1]:
        if (count := len(column.distinct[1])) > 1 and not table.is_filtered(column):
            table.note(
                f"'{column.header}' has {count:,} values, and all are taken for this station; to "
                f"pick one, use {KEY}.where."
            )
    order = np.argsort(times.clock.view(np.int64), kind="stable")
    ties = np.flatnonzero(np.diff(times.clock.view(np.int64)[order]) == 0)
    if times.has_clock and len(ties):
        twins = table.sheet[order[np.union1d(ties, ties + 1)]]
        cells = [twins.column(index).distinct()[0] for index in range(twins.width)]
        if repeats := len(twins) - len(alike(cells, len(twins))[1]):
            table.note(f"{counted(repeats)} repeat another exactly; each is taken for a fill.")
