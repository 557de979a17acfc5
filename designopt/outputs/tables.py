"""Tables as CSV files that are safe to open in a spreadsheet."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.files import write_atomically

# A spreadsheet would run such text as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"[-+]?[\d.]+([eE][-+]?\d+)?")


def as_text(cell: Any) -> Any:
    """Return a cell that a spreadsheet will not run.

    >>> as_text("=1+1"), as_text("-5"), as_text("low")
    ("'=1+1", '-5', 'low')
    """
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def from_text(cell: Any) -> Any:
    """Return a cell as it was before `as_text`."""
    return cell[1:] if isinstance(cell, str) and as_text(cell[1:]) == cell else cell


def records(table: pd.DataFrame) -> Any:
    """Return a table's rows as plain data, for JSON."""
    return json.loads(table.to_json(orient="records", date_format="iso"))


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table as a CSV file."""
    write_atomically(path, table_bytes(table))


def table_bytes(table: pd.DataFrame) -> bytes:
    """Return a table as the content of a CSV file."""
    safe = table.rename(columns=as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        cells = safe[column]
        safe[column] = cells.map({cell: as_text(cell) for cell in cells.unique()})
    for column in safe.select_dtypes("float"):  # pandas' float_format takes twice as long
        numbers = safe[column].to_numpy(float, na_value=np.nan).tolist()
        safe[column] = np.array([f"{n:.10g}" if n == n else "" for n in numbers], object)
    return safe.to_csv(index=False, lineterminator="\n").encode()


def read_table(path: Path, columns: list[str]) -> pd.DataFrame:
    """Read a table that designopt wrote, which must still have these numeric columns."""
    advice = "restore the file, or run the study again"
    try:
        # Only an empty cell is missing: a vehicle may be named NA.
        table = pd.read_csv(path, encoding="utf-8-sig", keep_default_na=False, na_values=[""])
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path} ({error}); {advice}") from None
    table = table.rename(columns=from_text)
    for column in columns:
        if column not in table:
            raise InputError(f"{path} has no column {column}; {advice}")
        bad = pd.to_numeric(table[column], errors="coerce").isna().to_numpy()
        if bad.any():
            raise InputError(f"{path}, line {bad.argmax() + 2}: {column} is not a number; {advice}")
    return table
