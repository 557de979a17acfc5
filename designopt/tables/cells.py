"""A CSV, TSV or xlsx file as sheets of cells."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from designopt.errors import InputError
from designopt.tables.grid import Sheet
from designopt.tables.input_file import InputFile
from designopt.tables.text import decode_with_guess

MAX_ROWS, MAX_COLUMNS = 2_000_000, 2_000
MAX_UNPACKED = 1_000_000_000  # bytes in a workbook
_HEAD_ROWS, _HEAD_SIZE = 200, 120_000  # the rows, and the characters, that show a file's layout


def read_sheets(file: InputFile) -> list[Sheet]:
    """Return a workbook's sheets, or a text file as one sheet, without the empty rows."""
    if file.content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file.path} is an old .xls workbook; save it as .xlsx or CSV")
    sheets = _workbook(file) if file.content.startswith(b"PK\x03\x04") else [_text_sheet(file)]
    return [sheet if (kept := sheet.filled(1)[0] > 0).all() else sheet[kept] for sheet in sheets]


def _text_sheet(file: InputFile) -> Sheet:
    text, code_page = decode_with_guess(file.content, file.path)
    if "\r" in text:
        text = text.replace("\r", "") if "\r\n" in text[:_HEAD_SIZE] else text.replace("\r", "\n")
    _check_text(text, file)
    _check_size(text.count("\n"), 0, file)
    stated = re.match(r'"?sep=([!#-~\t])"?[,;\t]*(?=\n)', text)
    text = text[stated.end() :] if stated else text
    delimiter = stated[1] if stated else _delimiter(text)
    sheet = Sheet.split(text.encode(errors="replace"), delimiter)
    sheet = Sheet.of(_loosely_quoted(text, delimiter, file)) if sheet is None else sheet
    _check_size(len(sheet), sheet.width, file)
    if '"' in text:
        _check_quotes(sheet, delimiter, file)
    return replace(sheet, delimiter=delimiter, code_page=code_page)


def _check_text(text: str, file: InputFile) -> None:
    if (at := text.find("\0")) >= 0 and text.count("\0") < max(3, len(text) / 500):
        row = text.count("\n", 0, at) + 1
        raise InputError(
            f"{file.path}, row {row}: it has a NUL byte (0x00), as a damaged file may; remove the "
            "byte, or export the table again"
        )
    markup = re.match(r'\s*(<[?!a-zA-Z]|\[\s*\{|\{\s*"|%PDF)', text[:200])
    if at >= 0 or markup or (len(text) > _HEAD_SIZE and "\n" not in text[:_HEAD_SIZE]):
        kind = {"<": "HTML or XML, and ", "%": "a PDF, and "}.get(markup[1][0]) if markup else ""
        kind = "JSON, and " if kind is None else kind
        raise InputError(f"{file.path} is {kind}not a table; save it as CSV or .xlsx")


def _delimiter(text: str) -> str:
    """Return the one that cuts the most rows alike."""
    sample = [
        line for line in text[:_HEAD_SIZE].split("\n", _HEAD_ROWS)[:_HEAD_ROWS] if line.strip()
    ]

    def evenness(delimiter: str) -> int:
        widths = Counter(len(row) for row in csv.reader(sample, delimiter=delimiter))
        return max((count for width, count in widths.items() if width > 1), default=0)

    # On a tie the comma comes last, since it may be a decimal mark.
    return max(";\t|,", key=evenness)


def _loosely_quoted(text: str, delimiter: str, file: InputFile) -> Iterator[list[str]]:
    """Yield the rows of a text that has quotes within its cells, as in 3/4" hose."""
    # The last line is ours: a quote that is never closed swallows it.
    lines = io.StringIO(text.removesuffix("\n") + "\n\0")
    number, row = 0, [""]
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            number += 1
            if row != ["\0"]:
                yield row
    except csv.Error:
        raise _open_quote(file, number + 1) from None
    if row != ["\0"]:
        raise _open_quote(file, number)


def _check_quotes(sheet: Sheet, delimiter: str, file: InputFile) -> None:
    """Refuse a cell of several lines that has swallowed rows between two stray quotes."""
    if sheet.data.count(b"\n") == len(sheet) + 1:
        return
    breaks = np.flatnonzero(np.frombuffer(sheet.data, np.uint8) == ord("\n"))
    cells = np.searchsorted(sheet.edges, breaks)
    inner = sheet.edges[cells] != breaks
    cells, firsts = np.unique(cells[inner], return_index=True)
    rows = np.searchsorted(sheet.firsts, cells) - 1
    for start, end, row in zip(breaks[inner][firsts], sheet.edges[cells], rows, strict=True):
        rest = sheet.data[start:end].decode(errors="replace")
        is_row = rest.count(delimiter) >= max(sheet.widths[row] - 1, 1)
        if is_row and re.search(r"\d[-:/.,;\t]\d", rest):
            raise _open_quote(file, row + 1)


def _open_quote(file: InputFile, row: int) -> InputError:
    return InputError(
        f"{file.path}, row {row}: a cell opens a quote and does not close it, which hides the rows "
        "after it; remove the quote"
    )


def _workbook(file: InputFile) -> list[Sheet]:
    import openpyxl  # slow, and seldom needed

    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise ValueError("it is too large")
            if "[Content_Types].xml" not in archive.namelist():
                raise ValueError("it is another kind of archive; unpack it, or save it as .xlsx")
            for name in (name for name in archive.namelist() if "worksheets/" in name):
                _count_rows(archive, name, file)
        with warnings.catch_warnings(action="ignore"):  # about styles that it does not support
            book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
            return [_worksheet(sheet, file) for sheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zlib, in XML or in openpyxl itself
        raise InputError(
            f"{file.path} is not an .xlsx workbook that can be read: {error}"
        ) from None


def _count_rows(archive: zipfile.ZipFile, name: str, file: InputFile) -> None:
    """Refuse a sheet that is too long before parsing it, which is a hundred times slower."""
    rows = 0
    with archive.open(name) as sheet:
        while part := sheet.read(1 << 22):
            rows += part.count(b"row>") - part.count(b"<row>") - part.count(b"<x:row>")
            _check_size(rows, 0, file)


def _worksheet(sheet: Any, file: InputFile) -> Sheet:
    sheet.reset_dimensions()
    rows = {}
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        texts = [_as_text(value) for value in values]
        while texts and not texts[-1]:
            texts.pop()
        _check_size(number, len(texts), file)
        if texts:
            rows[number] = texts
    return replace(Sheet.of(rows.values(), rows), name=sheet.title)


def _as_text(value: object) -> str:
    if isinstance(value, datetime.datetime):  # stored as a float, so a hair off
        value = (value + datetime.timedelta(milliseconds=500)).replace(microsecond=0)
        value = "24:00" if value == datetime.datetime(1900, 1, 1) else value
    elif isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        value = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return "" if value is None else str(value).replace("\xa0", " ").strip()


def _check_size(rows: int, width: int, file: InputFile) -> None:
    if rows > MAX_ROWS or width > MAX_COLUMNS:
        limit = f"{MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns"
        raise InputError(f"{file.path} has more than {limit}; split it")
