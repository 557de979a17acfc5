"""One column of a table, read as text or as numbers in SI."""

import contextlib
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt.errors import InputError
from designopt.tables import numbers
from designopt.tables.grid import LONGEST, Cells, Sheet
from designopt.tables.headers import looks_like_unit
from designopt.units import RATIO, Dimension, GasBasis, conversion

Floats = NDArray[np.float64]
_PLAIN = {"": 1.0, "-": 1.0, "1": 1.0, "frac": 1.0, "fraction": 1.0}
_SHARES = _PLAIN | dict.fromkeys(("%", "percent", "pct", "percentage"), 0.01)
_CURRENCIES = ("$", "€", "£", "₹")
_DECIMALS = {mark: re.compile(rf"[-+]?\d+[{mark}]\d+") for mark in ".,"}


@dataclass(frozen=True, eq=False)
class Column:
    path: Path
    header: str
    unit: str  # as the header, a row of units or the study gives it
    saved: Cells
    rows: NDArray[np.intp]  # their numbers in the file
    delimiter: str
    beside: Sheet | None = field(default=None, repr=False)  # the whole table
    is_private: bool = False  # whether its table may hold names and card numbers
    note: Callable[[str], None] | None = field(default=None, repr=False)  # takes a doubt

    @cached_property
    def distinct(self) -> tuple[NDArray[np.intp], list[str]]:
        """Which of the column's different values each row has, and those values."""
        codes, firsts = self.saved.distinct()
        merged, values = pd.factorize(np.array(self.saved[firsts].texts(), object))
        return merged[codes], values.tolist()

    @cached_property
    def cells(self) -> list[str]:
        codes, values = self.distinct
        return [values[code] for code in codes.tolist()]

    @cached_property
    def sample(self) -> list[str]:
        """Some cells that are not empty, from all over the column."""
        return [cell for cell in self.saved.sample if cell.lower() not in numbers.EMPTY]

    def quote(self, index: int) -> str:
        """Return a cell for a message, unless it could be a person's name or a card's number."""
        cell = self.saved.text(index)
        rest = re.sub(r"(?i)\b([ap]m|utc|gmt)\b|(?<=\d)[TZ]", "", cell)
        harmless = len(re.findall(r"[^\W\d]", rest)) < 2 and not re.search(r"\d{7}|\*", rest)
        harmless = harmless and len(re.findall(r"\b\d{4}\b", rest)) < 3
        return f"'{cell[:60]}'" if harmless or not self.is_private else "the cell"

    def fault(self, index: int, problem: str) -> InputError:
        return InputError(f"{self.path}, row {self.rows[index]}, column '{self.header}': {problem}")

    def _first_with(self, code: int) -> int:
        return int((self.distinct[0] == code).argmax())

    def numbers(self, *, allow_empty: bool = False, allow_text: bool = False) -> Floats:
        """Return the numbers as written. An empty cell, or text, is refused or else is NaN."""
        self._note_doubtful_points()
        with contextlib.suppress(ValueError):  # most columns are plain, and this is far faster
            codes, firsts = self.saved.distinct()
            letters = np.column_stack(self.saved[firsts].words()).view(np.uint8)
            values = letters.view(f"S{letters.shape[1]}").ravel().astype(float)
            plain = np.isfinite(values).all() and self.saved.sizes.max() <= LONGEST
            if plain and ord("_") not in letters and not self._has_beside(","):
                return np.asarray(values[codes])
        texts, mark = self._undressed[0], self._decimal_mark()
        values = np.array([numbers.number(text, mark) for text in texts])
        for code in np.flatnonzero(np.isnan(values) & (not allow_text)).tolist():
            if texts[code].lower() not in numbers.EMPTY:
                index = self._first_with(code)
                problem = f"is not a number like the others, such as 1234{mark}5"
                raise self.fault(index, f"{self.quote(index)} {problem}")
            if not allow_empty:
                problem = "the cell is empty; give a number, or remove the row"
                raise self.fault(self._first_with(code), problem)
        return np.asarray(values[self.distinct[0]])

    @cached_property
    def _undressed(self) -> tuple[list[str], str]:
        """The different values without the unit that they are all written with, and that unit."""
        values = self.distinct[1]
        parts = [numbers.undress(value) for value in values]
        unit = next((unit for _, unit in parts if unit), "")
        unit = unit if unit in _CURRENCIES or looks_like_unit(unit) else ""
        stated = self.unit.lower()
        unit = unit if not stated or unit in _CURRENCIES or unit.lower() == stated else ""
        texts = [
            text if own.lower() in ("", unit.lower()) else value
            for (text, own), value in zip(parts, values, strict=True)
        ]
        return texts, "" if unit in _CURRENCIES else unit

    @property
    def known_unit(self) -> str:
        """The column's unit, or else the one that its cells are written with."""
        return self.unit or self._undressed[1]

    def _has_beside(self, mark: str) -> bool:
        """Return whether some number near the top of the table has this decimal mark."""
        top = self.beside[:100] if self.delimiter and self.beside is not None else None
        cells = (c for i in range(top.width) for c in top.column(i).texts()) if top else iter(())
        found = (cell for cell in cells if mark in cell and _DECIMALS[mark].fullmatch(cell))
        # Among semicolons, the comma is taken for decimals.
        return any(mark + self.delimiter == ",;" or not numbers.is_doubtful(c) for c in found)

    def _note_doubtful_points(self) -> None:
        """Those who part cells with semicolons often part thousands with points."""
        marked = [cell for cell in self.sample if "." in cell] if self.delimiter == ";" else []
        is_doubtful = marked and all(map(numbers.is_doubtful, marked))
        if self.note and is_doubtful and not self._has_beside("."):
            self.note(
                f"{marked[0]} in '{self.header}' is read with a decimal point; if it means "
                f"{marked[0].replace('.', '')}, save the table without marks between thousands."
            )

    def _decimal_mark(self) -> str:
        """Return the mark that one cell settles, or else the delimiter or the other columns."""
        texts = self._undressed[0]
        if mark := numbers.decimal_mark(texts):
            return mark
        code = next((code for code, text in enumerate(texts) if numbers.is_doubtful(text)), None)
        if code is None:
            return "."
        cell = texts[code]
        if "." in cell and not self._has_beside(","):
            return "."
        if "," in cell and (self.delimiter == ";" or self._has_beside(",")):
            return ","
        if "," in cell and self._has_beside("."):
            return "."
        whole, decimal = re.sub("[.,]", "", cell), cell.translate(str.maketrans(".,", ",."))
        problem = f"'{cell}' is ambiguous; write {whole} or {decimal}"
        raise self.fault(self._first_with(code), problem)

    def quantities(
        self,
        dimension: Dimension,
        *,
        low: float = -math.inf,
        high: float = math.inf,
        allow_empty: bool = False,
        gas: GasBasis | None = None,
    ) -> Floats:
        """Return the values in SI, each from `low` to `high`. Amounts of gas may need `gas`."""
        factor, offset = self.conversion(dimension, gas)
        with np.errstate(over="ignore"):
            values = self.numbers(allow_empty=allow_empty) * factor + offset
        self.check_range(values, dimension, low, high, gas)
        return values

    def check_range(
        self,
        values: Floats,
        dimension: Dimension,
        low: float,
        high: float,
        gas: GasBasis | None = None,
    ) -> None:
        """Refuse the first SI value out of range, and give the limit in the column's own unit."""
        high = min(high, 1e30)
        for index in np.flatnonzero((values < low) | (values > high))[:1].tolist():
            side, limit = ("at least", low) if values[index] < low else ("at most", high)
            factor, offset = self.conversion(dimension, gas)
            cell = self.quote(index).strip("'")
            given, allowed = (
                f"{number} {self.known_unit}".strip()
                for number in (numbers.undress(cell)[0], f"{(limit - offset) / factor:.6g}")
            )
            raise self.fault(index, f"{given} is out of range; it must be {side} {allowed}")

    def conversion(self, dimension: Dimension, gas: GasBasis | None = None) -> tuple[float, float]:
        """Return the factor and the offset that take the column's numbers to SI."""
        where, unit = f"{self.path}, column '{self.header}'", self.known_unit
        if dimension is RATIO:
            if unit.lower() not in _SHARES:
                raise InputError(f"{where}: it must be a plain number, or in %")
            return _SHARES[unit.lower()], 0.0
        if not unit:
            example = dimension.example.partition(" ")[2]
            raise InputError(
                f"{where}: the header has no unit; write it as in '{self.header} ({example})', or "
                f"give the table units: {{{self.header}: {example}}}"
            )
        try:
            return conversion(unit, dimension, gas)
        except ValueError as error:
            raise InputError(f"{where}: {error}") from None
