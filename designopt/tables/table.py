"""Read a table as its form says, and find its columns by name."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from numpy.typing import NDArray

from designopt.errors import InputError, suggest
from designopt.tables import layout
from designopt.tables.cells import read_sheets
from designopt.tables.column import Column
from designopt.tables.form import Form
from designopt.tables.grid import Cells, Sheet, clean
from designopt.tables.headers import any_unit, looks_like_unit, name_and_unit, plain, unit_in
from designopt.tables.input_file import InputFile
from designopt.units import Dimension

__all__ = ["UNIT_NAMES", "Column", "Table", "counted", "listed", "read_table"]

# The headers of a column that gives each row's unit.
UNIT_NAMES = (
    *("unit of measure", "units of measure", "uom", "measure", "measurement unit", "unit type"),
    *("quantity unit", "qty unit", "volume unit", "fuel unit", "usage unit", "unit", "units"),
    "einheit",
)
_YAML_WORDS = {"true": ("yes", "on"), "false": ("no", "off")}  # YAML reads Norway's NO as false


def counted(count: int, thing: str = "row") -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def listed(names: Iterable[object], most: int = 40) -> str:
    """Return names in quotes, for a message."""
    quoted = [f"'{str(name)[:80]}'" for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most:,} more" * (len(quoted) > most))


@dataclass(eq=False)
class Table:
    """The rows under a header, in the file's order. A reader narrows it, and it keeps notes."""

    path: Path
    headers: list[str]
    sheet: Sheet
    titles: list[list[str]] = field(default_factory=list)  # the rows above the header
    form: Form = field(default_factory=Form)
    key: str = "file"  # of the study, that names it
    is_private: bool = False  # whether its cells may hold names and card numbers
    units: Sequence[str] = ()  # from a row under the header
    notes: list[str] = field(default_factory=list)  # on all that was left out or assumed
    advice: dict[str, Any] = field(default_factory=dict)  # keys of the form that would likely work

    def __len__(self) -> int:
        return len(self.sheet)

    def column(self, index: int, unit: str | None = None, names: Sequence[str] = ()) -> Column:
        """Return a column by its place, from 0. The form may give its unit under any of `names`."""
        header = self.headers[index]
        unit = any_unit(header) if unit is None else unit
        below = self.units[index] if self.units else ""
        keys = {plain(name) for name in (*names, header, name_and_unit(header)[0])}
        stated = next((given for name, given in self.form.units if plain(name) in keys), None)
        if not stated and unit and below and plain(unit) != plain(below):
            raise InputError(
                f"{self.path}, column '{header}': the row under the header says {below}; give the "
                "column one unit"
            )
        if stated and unit and plain(stated) != plain(unit):
            self.note(f"the column '{header}' is read in {stated}, as the study says.")
        return Column(
            self.path,
            header,
            stated or unit or below,
            self.sheet.column(index),
            self.sheet.numbers,
            self.sheet.delimiter,
            self.sheet,
            self.is_private,
            self.note,
        )

    def place(self, name: str | int) -> int:
        """Return the place of the column that a study names by its header, or by number from 1."""
        for same in (
            lambda header: header == str(name),
            lambda header: plain(header) == plain(str(name)) != "",
            lambda header: unit_in(header, str(name)) is not None,
            lambda header: plain(header.replace("[", "(").partition("(")[0]) == plain(str(name)),
        ):
            found = [i for i, header in enumerate(self.headers) if header and same(header)]
            if isinstance(name, str) and len(found) == 1:
                return found[0]
            if isinstance(name, str) and found:
                numbers = " or ".join(str(index + 1) for index in found)
                raise self.refusal(f"has several columns '{name}'; name one by number, {numbers}")
        if str(name).isdecimal() and len(str(name)) < 9 and 1 <= int(name) <= len(self.headers):
            return int(name) - 1
        raise self.refusal(f"has no column '{name}'")

    def given(self, *names: str) -> Column | None:
        """Return the column that the form gives for any of these names."""
        roles = {plain(name) for name in names}
        at = next((at for role, at in self.form.columns if plain(role) in roles), None)
        return None if at is None else self.column(self.place(at), names=names)

    def find(self, *names: str) -> Column | None:
        """Return the column that the form gives, or else that of the first name that is there."""
        if column := self.given(*names):
            return column
        taken = {self.place(at) for _, at in self.form.columns}
        for name in names:
            units = {
                i: unit_in(h, name) for i, h in enumerate(self.headers) if h and i not in taken
            }
            found = [i for i, unit in units.items() if unit is not None]
            if len(found) > 1:
                both = " and ".join(f"'{self.headers[i]}'" for i in found)
                self.advise("columns", names[0], self.label(found[0]))
                raise self.refusal(f"is unclear: both {both} could be the {names[0]}")
            if found:
                return self.column(found[0], units[found[0]], names)
        return None

    def require(self, *names: str) -> Column:
        column = self.find(*names)
        if column is None:
            self.advise("columns", names[0], "?")
            raise self.refusal(f"has no column '{names[0]}'")
        return column

    def unit_column(self) -> Column | None:
        """Return the column that gives each row's unit, if there is one."""
        places = {plain(header): index for index, header in reversed([*enumerate(self.headers)])}
        for name in (name for name in UNIT_NAMES if plain(name) in places):
            column = self.column(places[plain(name)])
            # A bare "Unit" is more often the number of a vehicle, and "Units" an amount.
            if name not in ("unit", "units") or any(map(looks_like_unit, column.sample)):
                if any(unit.endswith(".") for unit in column.distinct[1]):  # as in "lb."
                    return replace(column, saved=Cells.of([c.rstrip(".") for c in column.cells]))
                return column
        return None

    def row_units(self, column: Column) -> tuple[NDArray[np.intp] | int, Sequence[str]]:
        """Return which of a column's units each row has, and those units."""
        beside = self.unit_column()
        if beside is None or beside.header == column.header:
            return 0, [column.known_unit]
        codes, measures = beside.distinct
        if not column.unit and len(measures) < 20:
            return codes, measures
        stated = plain(column.unit)
        if others := [m for m in measures[:20] if looks_like_unit(m) and plain(m) != stated]:
            self.note(
                f"'{column.header}' is read in {column.unit}, though '{beside.header}' has "
                f"{listed(others)}."
            )
        return 0, [column.known_unit]

    def quantities(self, column: Column, dimension: Dimension, **limits: Any) -> NDArray[Any]:
        """Return `column.quantities`, by a column of units if it has no unit of its own."""
        codes, measures = self.row_units(column)
        values = np.empty(len(self))
        for code, unit in enumerate(measures):
            rows = np.broadcast_to(codes == code, len(self))
            part = replace(column, unit=unit, saved=column.saved[rows], rows=column.rows[rows])
            values[rows] = part.quantities(dimension, **limits)
        return values

    def unused(self, names: Sequence[str]) -> list[str]:
        """Return the headers that are none of these names, and that the form does not name."""
        taken = {
            self.place(at) for at in (*dict(self.form.columns).values(), *dict(self.form.where))
        }
        known = {plain(name) for name in names}
        others = (header for index, header in enumerate(self.headers) if index not in taken)
        return [header for header in others if header and not layout.is_known(header, known)]

    def is_filtered(self, column: Column) -> bool:
        """Return whether the form picks rows by this column."""
        return any(self.headers[self.place(at)] == column.header for at, _ in self.form.where)

    def splitting_column(self, times: NDArray[Any]) -> str | None:
        """Say which columns part a table into several series, if its times repeat because of them.

        The table is advised to pick rows by them.
        """
        keys, found = pd.factorize(times)[0], []
        if len(times) != len(self) or 1.2 * (keys.max() + 1) > len(self):
            return None
        columns = [self.column(index, "") for index in range(len(self.headers))]
        # Names are easier to choose among than the numbers that stand for them.
        for column in sorted(columns, key=lambda c: any(map(layout.is_data, c.sample[:5]))):
            codes, values = column.distinct
            finer = pd.factorize(keys * len(values) + codes)[0]
            is_label = not any("." in v and layout.is_data(v) for v in values[:50])
            if (
                is_label
                and finer.max() + 1 >= 1.2 * (keys.max() + 1)
                and len(values) <= len(self) / 1.5
            ):
                keys = finer
                self.advise("where", column.header, "?")
                found.append(f"{len(values):,} values of '{column.header}' ({listed(values, 8)})")
        return f"has {' and '.join(found)}, with rows for each" if found else None

    def note(self, text: str) -> None:
        note = f"In {self.path.name}, {text}"
        self.notes += [note] * (note not in self.notes)

    def leave_out(self, rows: NDArray[np.bool_], reason: str) -> None:
        """Drop some rows, and note how many and why. Columns taken before this are stale."""
        if rows.all():
            first = f"from row {self.sheet.numbers[0]} on" if len(rows) else "after its header"
            raise self.refusal(f"has no usable row {first}: {reason}")
        if count := int(rows.sum()):
            first = f"{'from ' * (count > 1)}row {self.sheet.numbers[rows.argmax()]}"
            self.note(
                f"{counted(count)} ({first}) {'are' if count > 1 else 'is'} left out: {reason}."
            )
            self.sheet = self.sheet[~rows]

    def label(self, index: int) -> str | int:
        """Return how a form names a column: by its header if that is its own, or else by number."""
        header = self.headers[index]
        is_own = header and self.headers.count(header) == 1 and self.form.header != 0
        return header if is_own and self.advice.get("header", True) else index + 1

    def advise(self, key: str, name: str | int, value: object) -> None:
        """Add to the form that a refusal prints."""
        self.advice.setdefault(key, {}).setdefault(name, value)

    def refusal(self, problem: str) -> InputError:
        """Return an error that lists the columns, and prints the form as far as it is known."""
        form = self.form.data()
        for key, value in self.advice.items():
            form[key] = value | form.get(key, {}) if isinstance(value, dict) else value
        lines = "".join(
            f"\n    {key}: {_as_yaml(value)}"
            for key, value in {"file": str(self.path), **form}.items()
        )
        has = f"Its columns are {listed(filter(None, self.headers), 80)}"
        if form.get("header") is False:
            has = f"With no header row, its {len(self.headers)} columns go by number"
        blanks = ", fill in each ?," * ("'?'" in lines)
        return InputError(
            f"{self.path} {problem}. {has}. Check this form{blanks} and give it as {self.key}:\n"
            f"  {self.key.rpartition('.')[2]}:{lines}"
        )


def _as_yaml(value: object) -> str:
    text = yaml.safe_dump(
        [value], default_flow_style=True, allow_unicode=True, sort_keys=False, width=1e9
    )
    return text.strip()[1:-1]


def read_table(
    file: InputFile, names: Sequence[str], key: str = "file", *, is_private: bool = False
) -> Table:
    """Return the table under the row that has the most of these column names.

    It may be CSV, TSV or xlsx, in any common encoding, with titles, totals and empty rows. `key` is
    the study key that names it. The cells of a table that `is_private` stay out of messages.
    """
    form: Form = getattr(file, "form", Form())
    for role, _ in form.columns:
        if plain(role) not in map(plain, names):
            raise InputError(f"{key}.columns: '{role}' is not read; {suggest(role, names[:12])}")
    named = (*names, *dict(form.columns).values(), *dict(form.where))
    known = {plain(name) for name in named if isinstance(name, str)}
    sheet, at, others = _locate(file, form, known, key)
    table = Table(file.path, [], sheet[at + 1 :], form=form, key=key, is_private=is_private)
    if at < 0:
        _number_columns(table)
    else:
        _take_header(table, sheet, at)
    if not len(table):
        raise InputError(f"{file.path} has a header but no rows under it")
    if others:
        table.note(f"only the sheet '{sheet.name}' is read, not {listed(others)}; see {key}.sheet.")
    if sheet.code_page in ("windows-1250", "windows-1251"):
        table.note(f"the text is not UTF-8, and is read as {sheet.code_page}.")
    if at >= 0:
        _leave_out_sections(table, known)
    _leave_out_strays(table, layout.is_known(table.headers[0], known) or at < 0)
    _check_widths(table)
    for name, _ in form.units:
        if plain(name) not in known and all(unit_in(h, name) is None for h in table.headers):
            raise InputError(f"{key}.units: '{name}' is not read; {suggest(name, names[:12])}")
    for name, kept in form.where:
        _keep(table, name, kept)
    return table


def _locate(file: InputFile, form: Form, names: set[str], key: str) -> tuple[Sheet, int, list[str]]:
    """Return the table's sheet, its header's place or -1, and the other sheets with a table."""
    sheets = read_sheets(file)
    if form.sheet is not None:
        titles = [sheet.name for sheet in sheets]
        if titles == [""]:
            raise InputError(f"{key}.sheet: {file.path} is not a workbook; remove the key")
        chosen = [sheet for sheet in sheets if sheet.name.strip().lower() == form.sheet.lower()]
        sheets = chosen or [s for n, s in enumerate(sheets, 1) if str(n) == form.sheet]
        if not sheets:
            raise InputError(f"{file.path} has no sheet '{form.sheet}'; it has {listed(titles)}")
    if not (sheets := [sheet for sheet in sheets if len(sheet)]):
        raise InputError(f"{file.path} has no header row, and no other: it is empty")
    headers = [
        layout.find_header(sheet, names) or layout.Header(False, -1, 0, 1) for sheet in sheets
    ]
    best = max(range(len(sheets)), key=lambda index: headers[index].matches)
    sheet, at = sheets[best], -headers[best].back
    others = [s.name for s, h in zip(sheets, headers, strict=True) if h.matches >= 0]
    if form.header is not None:
        if form.header and form.header not in sheet.numbers:
            raise InputError(f"{key}.header: row {form.header} of {file.path} is empty")
        at = int(np.searchsorted(sheet.numbers, form.header)) if form.header else -1
    return sheet, at, [name for name in others if name != sheet.name]


def _number_columns(table: Table) -> None:
    sheet = table.sheet
    width = max((i + 1 for i in range(sheet.width) if sheet.column(i).sizes.any()), default=1)
    table.headers = [str(number) for number in range(1, width + 1)]
    if table.form.header is None:
        table.advice["header"] = False


def _take_header(table: Table, sheet: Sheet, at: int) -> None:
    number, headers = sheet.numbers[at], sheet.row(at)
    # A workbook, unlike a text, cannot have a decimal comma that makes a cell too many.
    table.headers = headers + [""] * (0 if sheet.delimiter else sheet.width - len(headers))
    table.titles = [row for _, row in sheet[:at].rows()]
    if table.is_private and any(map(layout.DATE.match, headers)):
        raise InputError(f"{table.key}.header: row {number} of {table.path} holds data, not names")
    if len(table) > 1:
        below = table.sheet.row(0)
        table.units = layout.units_row(below + [""] * len(table.headers)) or ()
        # ISO New England marks each row of its header with an H.
        if table.units or below[0] == headers[0] == "H":
            table.sheet = table.sheet[1:]


def _leave_out_sections(table: Table, known: set[str]) -> None:
    sections = layout.other_sections(table.sheet, table.headers, known)
    table.leave_out(sections, "another section, under a header of its own")
    width = max(sum(map(bool, table.headers)), 2)
    wide = (row for row in table.titles if sum(map(bool, row)) >= width)
    if above := sum(
        sum(map(layout.is_data, row)) > 1 and any(map(layout.DATE.match, row)) for row in wide
    ):
        table.note(
            f"the header has {counted(above)} of data above it, left out; see {table.key}.header."
        )


def _leave_out_strays(table: Table, first_is_read: bool) -> None:
    numbers = table.sheet.numbers
    for what, places in layout.stray_rows(table.sheet, table.headers, first_is_read).items():
        table.leave_out(np.isin(table.sheet.numbers, numbers[places]), what)


def _check_widths(table: Table) -> None:
    wide = table.sheet[table.sheet.widths > len(table.headers)]
    for number in wide.numbers[wide.filled(1, len(table.headers))[0] > 0][:1]:
        raise InputError(
            f"{table.path}, row {number}: it has more cells than the header; if it has decimal "
            "commas, separate the cells with semicolons, and put any text with a comma in quotes"
        )


def _keep(table: Table, name: str, kept: Sequence[str]) -> None:
    column = table.column(table.place(name))
    codes, values = column.distinct
    wanted = {_comparable(w) for text in kept for w in (text, *_YAML_WORDS.get(text.lower(), ()))}
    keep = np.array([_comparable(value) in wanted for value in values])[codes]
    if not keep.any():
        is_harmless = any(word in plain(column.header) for word in ("product", "fuel", "status"))
        shown = f": {listed(values, 12)}" if is_harmless or not table.is_private else ""
        raise InputError(
            f"{table.key}.where: no row of {table.path} has {listed(kept)} in '{column.header}', "
            f"which has {counted(len(values), 'value')}{shown}"
        )
    table.leave_out(~keep, f"{table.key}.where picks others by '{column.header}'")


def _comparable(value: str) -> str:
    """Return a value such that 7, 007 and 7.0 are the same, as are CNG and cng."""
    value = clean(value)
    whole = value.removesuffix(".0")
    return whole.lstrip("0") + "." if whole.isdecimal() else " ".join(value.casefold().split())
