"""Where a table lies in a sheet: its header, its row of units, and the rows that are not data."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from designopt.tables.grid import Sheet
from designopt.tables.headers import any_unit, looks_like_unit, name_and_unit, readings, time_header

TITLE_ROWS = 100  # at most, above the header
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
BARE_DATE = (
    r"(?:\d{1,4}[-/.年] ?\d\d?[-/.月] ?\d{1,4}(?![\d.]*\.\d+\.)"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[- /]?{_MONTH}[- /,]*\d\d|{_MONTH} \d\d?\w{{0,2}},? \d\d)"
)
DATE = re.compile(rf"(?:[a-z]{{2,9}}\.?,? )?{BARE_DATE}", re.IGNORECASE)  # with any weekday
CLOCK = re.compile(r"(?<![\d:])\d\d?:\d\d")
_NUMBER = re.compile(r"[-+−($€£₹ ]{0,3}[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?[)%]?")
TOTAL = re.compile(
    r"(?:\w+ )?(?:sub-? ?)?totals?\b.*|(?:sum|summe|suma|razem|gesamt\w*|totale|totaal|average|avg"
    r"|overall|all \w+|mean|median|min|minimum|max|maximum|count|std ?dev)\.?(?: ?[:(].*)?",
    re.IGNORECASE,
)
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|##+")


def is_data(cell: str) -> bool:
    """Return whether a cell is a number, a date or a time."""
    return bool(_NUMBER.fullmatch(cell[:60]) or DATE.match(cell) or CLOCK.match(cell))


class Header(NamedTuple):
    """A row that may be the header. The greatest is."""

    is_wide: bool  # a title has fewer cells than the rows of data
    matches: int
    words: int
    back: int  # minus its place, so that the first wins a tie


def is_known(cell: str, names: Collection[str]) -> bool:
    """Return whether a header has one of some plain names. `time` stands for every time column."""
    named = any(name in names for name in readings(cell))
    return bool(cell) and (named or ("time" in names and time_header(cell) is not None))


def find_header(sheet: Sheet, names: Collection[str]) -> Header | None:
    """Return the likeliest header. A row of data is never taken for one."""
    if not len(sheet):
        return None
    spread = np.linspace(len(sheet) // 2, len(sheet) - 1, 7).astype(int)
    width = np.median(sheet[spread].filled(1_000)[0])
    found: list[Header] = []
    dated = 0  # rows, since the last that could be the header
    for index, (_, row) in enumerate(sheet[: TITLE_ROWS + 1].rows()):
        cells = [cell for cell in row if cell]
        dated = dated + 1 if any(DATE.match(cell) for cell in cells) else 0
        if dated > 10 and any(header.matches > 1 for header in found):
            break
        if dated or not cells:
            continue
        matches = sum(is_known(cell, names) for cell in cells)
        if any(map(is_data, cells)) and matches < 2 and not is_known(cells[0], names):
            continue
        is_wide = 2 * len(cells) >= width + (len(cells) == 1 and not matches)
        # A section under a heading is as wide as its own rows, whatever comes after it.
        is_wide |= (
            matches > 0 and len(cells) > 2 and index > 0 and _is_heading(sheet.row(index - 1))
        )
        heads_data = any(
            is_data(cell) for _, row in sheet[index + 1 : index + 3].rows() for cell in row
        )
        if matches or (is_wide and heads_data):
            words = sum(cell[:1].isalpha() for cell in cells)
            found.append(Header(bool(is_wide), matches, words, -index))
    return max(found, default=None)


def _is_heading(row: list[str]) -> bool:
    return row[0].startswith(("#", "[")) and not any(row[1:])


def other_sections(body: Sheet, headers: list[str], names: Collection[str]) -> NDArray[np.bool_]:
    """Return the rows that belong to other tables, further down the same sheet.

    Each has a header of its own, after a heading or an empty row. One whose header has as many of
    the `names` as ours is not passed over, since it may hold more of the same.
    """
    letters, filled = np.frombuffer(body.data, np.uint8), body.filled(2)[0]
    is_apart = np.append(False, (np.diff(body.numbers) > 1) | (filled[:-1] == 1))
    places = np.flatnonzero(is_apart & (filled > 1))
    for index in range(min(len(headers), 10)):  # most rows of data are ruled out at once
        initials = letters[body[places].column(index).starts]
        places = places[(initials - np.uint8(ord("0")) > 9) | (body.widths[places] <= index)]

    def shape(at: int) -> list[tuple[bool, bool]]:
        return [(bool(DATE.match(cell)), is_data(cell)) for cell in body.row(at) if cell]

    def matches(row: list[str]) -> int:
        return sum(is_known(cell, names) or bool(any_unit(cell)) for cell in row)

    others = np.zeros(len(body), bool)
    for at in places[:1_000].tolist():
        row, start = body.row(at), at - int(filled[at - 1] == 1)
        if [*filter(None, row)] == [*filter(None, headers)]:
            others[start:] = False
        elif not any(map(is_data, row)) and matches(row) < max(matches(headers), 1):
            below = shape(at + 1) if at + 1 < len(body) else []
            heads = len(below) <= len(shape(at)) and below != shape(0)
            others[start:] |= start > 0 and (
                heads or (_is_heading(body.row(at - 1)) and len(shape(at)) > 2)
            )
    return others


def units_row(row: list[str]) -> list[str] | None:
    """Return the unit of each column, if the row under the header gives units and no data.

    >>> units_row(["# [m3/h]", "[m]", "-"]), units_row(["F1", "-"])
    (['m3/h', 'm', ''], None)
    """
    if any(map(_SPREADSHEET_ERROR.fullmatch, row)):
        return None
    cells = [cell.removeprefix("#").strip() for cell in row]
    found = [name_and_unit(cell)[1] or cell * looks_like_unit(cell) for cell in cells]
    units = ["" if unit.lower() in ("-", "n/a") else unit for unit in found]
    is_blank = set(cells) <= {"", "-", *"$€£₹"}
    return units if is_blank or (any(units) and not any(map(is_data, cells))) else None


def stray_rows(body: Sheet, headers: list[str], first_is_read: bool) -> dict[str, list[int]]:
    """Return the places of the rows that are not data, by what they are.

    `first_is_read` says that the first column is one that is read, and so holds no `#1042`.
    """
    filled, first = body.filled(2)
    initials = np.frombuffer(body.data, np.uint8)[first.starts]
    worded = np.flatnonzero((initials < ord("0")) | (initials > ord("9")))
    heading = next((header for header in headers if header), None)
    codes, examples = first[worded].distinct()
    is_odd = [
        label == heading or label.startswith("#") or bool(TOTAL.fullmatch(label[:80]))
        for label in first[worded[examples]].texts()
    ]
    suspects = set(worded[np.array(is_odd, bool)[codes]].tolist())
    is_lone = filled == 1 if sum(map(bool, headers)) > 1 else np.zeros(len(body), bool)
    strays: dict[str, list[int]] = {}
    for at in sorted(suspects | set(np.flatnonzero(is_lone).tolist())):
        if what := _stray(body.row(at), headers, bool(is_lone[at]), first_is_read):
            strays.setdefault(what, []).append(at)
    taken = {at for places in strays.values() for at in places}
    for at in range(len(body) - 1, 0, -1):
        cells = [cell for cell in body.row(at) if cell]
        is_short = len(cells) <= 2 and (len(cells) < len(headers) or is_data(body.row(0)[0]))
        if at not in taken:
            if not (cells and is_short and _is_footer(cells)):
                break
            strays.setdefault("text with no data", []).append(at)
    return strays


def _is_footer(cells: list[str]) -> bool:
    labelled = cells[0].endswith(":") or " " in cells[0]
    return not is_data(cells[0]) and (labelled or not any(map(is_data, cells)))


def _stray(row: list[str], headers: list[str], is_lone: bool, first_is_read: bool) -> str | None:
    label, *rest = [cell for cell in row if cell] or [""]
    if [label, *rest] == [header for header in headers if header]:
        return "a repeat of the header"
    is_serial = re.fullmatch(r"# ?[\w-]+", label) and rest and not first_is_read
    if label.startswith("#") and not _SPREADSHEET_ERROR.fullmatch(label) and not is_serial:
        return "a comment"
    # A row with a time of day is data, though its merchant be called Total.
    if TOTAL.fullmatch(label[:80]) and not any(CLOCK.search(c) and DATE.match(c) for c in rest):
        dated, timed = any(map(DATE.match, rest)), any(map(CLOCK.match, rest))
        if not (dated and (timed or (not first_is_read and len(rest) + 1 >= len(headers)))):
            return "a total or a mean"
    return "text with no data" if is_lone and not is_data(label) and label[:1] != "#" else None
