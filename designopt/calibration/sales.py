"""The gas sold in each period, where a table of bills has a column for it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from designopt import units
from designopt.tables.headers import any_unit, name_and_unit, plain
from designopt.tables.table import Column, Table
from designopt.units import GasBasis

NAMES = ("gas sold", "sold", "gas", "sales", "mass", "throughput", "dispensed")
# These search a header in lower case.
_SOLD = re.compile(r"sold|dispens|throughput|absatz|verkauf")
_OF_GAS = re.compile(r"gas|cng|fuel")
_NO_AMOUNT = re.compile(r"[$€£₹%/]|usd|eur|gbp|inr|cost|price|revenue|\bper\b|avg|average|export")


def _amount_of_gas(unit: str) -> str:
    """Return a unit if gas can be measured in it."""
    try:
        units.conversion(unit, units.MASS, GasBasis(1, 1, 1, 1, 1))
    except ValueError:
        return ""
    return unit


def sales_column(table: Table, taken: Column) -> Column | None:
    """Return the column that the study names, or says it was sold, or is in a unit of gas."""
    if given := table.given(*NAMES):
        return given
    found = []
    for index, header in enumerate(table.headers):
        words = header.lower()
        if header == taken.header or _NO_AMOUNT.search(words):
            continue
        column = table.column(index, names=NAMES)
        first = name_and_unit(header)[0].partition(" ")[0]  # as in "GGE sold"
        unit = column.known_unit or _amount_of_gas(any_unit(first) or first)
        is_electric = plain(unit).endswith("wh") and not _OF_GAS.search(words)
        is_sold, has_unit = bool(_SOLD.search(words)), bool(_amount_of_gas(unit))
        if (is_sold or has_unit) and not is_electric:
            found.append(((not has_unit, not is_sold, index), replace(column, unit=unit)))
    if not found:
        return None
    (_, is_guess, _), column = min(found, key=lambda each: each[0])
    if is_guess:
        table.note(f"'{column.header}' is taken for the gas that the station sold.")
    return column


def with_sales(
    periods: pd.DataFrame, table: Table, column: Column, gas: GasBasis | None, is_counter: bool
) -> pd.DataFrame:
    """Add the kg `sold`, or NaN, to periods that are indexed by their rows of the table."""
    amounts = column.quantities(units.MASS, low=0, allow_empty=True, gas=gas)
    sold = amounts[periods.index]
    if is_counter:  # its first row ends no period
        since = np.diff(sold, prepend=np.delete(amounts, periods.index))
        if (since >= 0).all():
            table.note(f"'{column.header}' never falls, so it is read as a counter too.")
            sold = since
    return periods.assign(sold=sold)
