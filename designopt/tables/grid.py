"""Rows and cells as places in one run of bytes, so that a long table needs no string for each."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

LONGEST = 80  # bytes of a cell that are handled as arrays
Places = NDArray[np.intp]
Words = NDArray[np.uint64]  # eight bytes of each cell
_SPACE, _QUOTE, _NEWLINE = b' "\n'
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type
_SPREAD = np.random.default_rng(0).random(100)
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], "<u8")


def clean(cell: str) -> str:
    """Return a cell without its padding, or the marks that make a spreadsheet keep it as text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_FULL_WIDTH)
    cell = " ".join(cell.split()) if "\n" in cell else cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def alike(columns: Sequence[NDArray[Any]], count: int) -> tuple[Places, Places]:
    """Number the rows so that equal ones share a number, and return the first row of each too."""
    is_new = np.arange(count) == 0
    for column in columns:
        is_new[1:] |= column[1:] != column[:-1]
    runs = np.flatnonzero(is_new)  # of equal rows, as dates come in
    is_scattered = 2 * len(runs) > count
    runs = np.arange(count) if is_scattered else runs
    codes, kinds = np.zeros(len(runs), np.intp), min(count, 1)
    for column in columns:
        own, values = pd.factorize(column if is_scattered else column[runs])
        codes, values = (own, values) if kinds == 1 else pd.factorize(codes * len(values) + own)
        kinds = len(values)
    firsts = np.zeros(kinds, np.intp)
    firsts[codes[::-1]] = runs[::-1]
    return codes if is_scattered else codes.repeat(np.diff(runs, append=count)), firsts


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of one column."""

    data: bytes  # in UTF-8, with spare bytes at its end
    starts: Places
    sizes: Places

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Cells":
        return Sheet.of([[text] for text in texts], range(len(texts))).column(0)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Any) -> "Cells":
        return Cells(self.data, self.starts[rows], self.sizes[rows])

    def texts(self) -> list[str]:
        places = zip(self.starts.tolist(), self.sizes.tolist(), strict=True)
        saved = (self.data[start : start + size].decode(errors="replace") for start, size in places)
        return [clean(text.replace('""', '"')) for text in saved]

    @cached_property
    def sample(self) -> list[str]:
        """Some cells from all over the column: at random, since a stride may match the hours."""
        return (
            self[(_SPREAD * len(self)).astype(int)] if len(self) > len(_SPREAD) else self
        ).texts()

    def text(self, index: int) -> str:
        return self[[index]].texts()[0]

    def words(self, most: int = LONGEST) -> list[Words]:
        """Return the first bytes of every cell, eight at a time, with zeros after its end."""
        anywhere = np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))
        longest, shortest = min(self.sizes.max(initial=1), most), self.sizes.min(initial=most)
        words = []
        for at in range(0, longest, 8):
            words.append(anywhere[at:][self.starts])
            if shortest < at + 8:
                left = longest - at if shortest >= longest else self.sizes - at
                words[-1] &= _FIRST_BYTES.take(left, mode="clip")
        return words

    def distinct(self) -> tuple[Places, Places]:
        """Return a number for each cell that equal cells share, and the first row with each."""
        words = self.words()
        if len(long := np.flatnonzero(self.sizes > LONGEST)):
            words.append(np.zeros(len(self), np.uint64))
            words[-1][long] = pd.factorize(np.array(self[long].texts(), object))[0] + 1
        return alike(words, len(self))


@dataclass(frozen=True, eq=False)
class Sheet:
    data: bytes
    edges: Places  # the separators before and after every cell
    firsts: Places  # each row's first cell
    widths: Places  # how many cells each row has
    numbers: Places  # of the rows in the file
    delimiter: str  # empty for a workbook, whose numbers need no guessing
    name: str = ""  # in a workbook
    code_page: str | None = None  # if it had to be guessed

    @classmethod
    def split(cls, text: bytes, delimiter: str) -> Self | None:
        """Cut delimited text into cells. Return None unless its quotes enclose whole cells."""
        end = b"" if text.endswith(b"\n") else b"\n"
        data = b"".join((b"\n", text, end, bytes(LONGEST + 16)))
        letters = np.frombuffer(data, np.uint8)
        is_edge = letters == _NEWLINE
        is_edge |= letters == ord(delimiter)
        edges = np.flatnonzero(is_edge)
        if b'"' in text:
            is_quote = letters == _QUOTE
            quotes, is_border = np.flatnonzero(is_quote), is_edge | is_quote
            opens, closes = quotes[::2], quotes[1::2]
            if len(quotes) % 2 or not (is_border[opens - 1].all() and is_border[closes + 1].all()):
                return None
            edges = edges[~np.logical_xor.accumulate(is_quote)[edges]]
        ends = np.flatnonzero(letters[edges] == _NEWLINE)
        return cls(data, edges, ends[:-1], np.diff(ends), np.arange(1, len(ends)), delimiter)

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], numbers: Iterable[int] | None = None) -> Self:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(rows)
        sheet = cls.split(text.getvalue().encode(errors="replace"), ",")
        assert sheet is not None
        numbers = sheet.numbers if numbers is None else np.fromiter(numbers, np.intp)
        return replace(sheet[: len(numbers)], numbers=numbers, delimiter="")

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: Any) -> Self:
        firsts, widths, numbers = self.firsts[rows], self.widths[rows], self.numbers[rows]
        part = replace(self, firsts=firsts, widths=widths, numbers=numbers)
        if isinstance(rows, slice):  # which costs nothing
            part._columns.update({index: cells[rows] for index, cells in self._columns.items()})
        return part

    @property
    def width(self) -> int:
        return int(self.widths.max(initial=0))

    def _cells(self, places: Places) -> Cells:
        """Return cells without their quotes, or the spaces that they start with."""
        letters, starts = np.frombuffer(self.data, np.uint8), self.edges[places] + 1
        sizes, initials = self.edges[1:][places] - starts, letters[starts]
        if (quoted := initials == _QUOTE).any():
            starts, sizes = starts + quoted, sizes - 2 * quoted
            initials = letters[starts]
        padded = np.flatnonzero(initials == _SPACE)
        for _ in range(LONGEST):
            if not len(padded := padded[(letters[starts[padded]] == _SPACE) & (sizes[padded] > 0)]):
                break
            starts[padded] += 1
            sizes[padded] -= 1
        return Cells(self.data, starts, sizes)

    @cached_property
    def _columns(self) -> dict[int, Cells]:
        return {}

    def column(self, index: int) -> Cells:
        if index not in self._columns:
            if (present := self.widths > index).all():
                self._columns[index] = self._cells(self.firsts + index)
            else:
                cells = self._cells(self.firsts + index * present)
                self._columns[index] = replace(cells, sizes=cells.sizes * present)
        return self._columns[index]

    def row(self, index: int) -> list[str]:
        return self._cells(self.firsts[index] + np.arange(self.widths[index])).texts()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's number and cells."""
        return ((number, self.row(index)) for index, number in enumerate(self.numbers.tolist()))

    def filled(self, most: int, start: int = 0) -> tuple[Places, Cells]:
        """Count each row's cells that are not empty, up to `most`, and return the first such."""
        first = self.column(start)
        if most <= 2 and all(self.column(start + i).sizes.all() for i in range(most)):
            return np.full(len(self), most), first
        first, counts = first[np.arange(len(self))], (first.sizes > 0).astype(np.intp)
        rows = np.flatnonzero((counts < most) & (self.widths > start + 1))
        while len(rows):
            start += 1
            cells = (self if len(rows) == len(self) else self[rows]).column(start)
            if not (so_far := counts[rows]).all():
                new = so_far == 0
                first.starts[rows[new]], first.sizes[rows[new]] = (
                    cells.starts[new],
                    cells.sizes[new],
                )
            counts[rows] = so_far = so_far + (cells.sizes > 0)
            rows = rows[so_far < most]
            rows = rows[self.widths[rows] > start + 1]
        return counts, first
