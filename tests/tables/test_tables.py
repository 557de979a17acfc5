"""One table, saved in the ways that people and spreadsheets save it."""

import datetime
import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from designopt import InputError, units
from designopt.tables import cells, input_file
from designopt.tables.input_file import InputFile
from designopt.tables.table import read_table
from designopt.tables.times import NAMES, read_times
from designopt.tables.zones import row_instants

PLAIN = "time,mass_kg,note\n2024-07-31 06:00,1.5,é\n2024-07-31 18:30,1234.25,x\n"
EXPECTED = ["2024-07-31T06:00", "2024-07-31T18:30"], [1.5, 1234.25]


def table_of(content):
    raw = content.encode() if isinstance(content, str) else content
    return read_table(InputFile(Path("log.csv"), raw), ("mass", *NAMES))


def times_of(table, order=None):
    return np.datetime_as_string(read_times(table, order, "the.key").clock, "m").tolist()


def read(content):
    table = table_of(content)
    return times_of(table), table.require("mass").quantities(units.MASS).tolist()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1250"]
)
def test_encodings(encoding):
    assert read(PLAIN.encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        PLAIN.replace("1234.25", '"1,234.25"'),
        PLAIN.replace(",", ", "),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\n\n,,\n"),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Station log, July; exported\nDate,2024-08-01\n\n" + PLAIN,
        PLAIN.replace("time,mass_kg", "  TIME , MASS_KG "),
        PLAIN.replace("mass_kg", "Mass (kg)"),
        PLAIN.replace("mass_kg", "Mass [kg]"),
        PLAIN.replace("mass_kg", "mass in kg"),
        "Date,Time,Mass (g)\n31.07.2024,6:00,1500\n31.07.2024,6:30 PM,1234250",
    ],
)
def test_layouts(text):
    assert read(text) == EXPECTED


def test_a_workbook_with_the_table_on_its_second_sheet():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (["Log"], [], ["Time", "Mass (kg)"]):
        sheet.append(row)
    for time, mass in zip(*EXPECTED, strict=True):
        sheet.append([datetime.datetime.fromisoformat(time), mass])
    book.save(file)
    assert read(file.getvalue()) == EXPECTED


@pytest.mark.parametrize(
    "spelling",
    [
        *("2024-07-31T18:30:00", "2024/07/31 18:30", "31.07.2024 18:30", "31/07/2024 18:30"),
        *("7/31/2024 6:30 PM", "31-Jul-24 18:30", "Jul 31, 2024 6:30 pm", "31 July 2024 18:30"),
        *("20240731 18:30", "31.07.2024 18:30 - 31.07.2024 18:45 (CEST)"),
    ],
)
def test_date_spellings(spelling):
    assert times_of(table_of(f"time;mass_kg\n{spelling};1")) == ["2024-07-31T18:30"]


def test_one_row_or_a_key_settles_day_and_month():
    text = "time,mass_kg\n01/02/2024 00:00,1\n"
    with pytest.raises(InputError, match=r"log\.csv, row 2.*01/02/2024.*set the\.key"):
        times_of(table_of(text))
    assert times_of(table_of(text), "month_first") == ["2024-01-02T00:00"]
    assert times_of(table_of(text + "13/02/2024 00:00,1"))[0] == "2024-02-01T00:00"


@pytest.mark.parametrize("first", [0, 1])
def test_hours_numbered_from_0_or_from_1(first):
    rows = [f"2024-07-31,{hour + first},1" for hour in range(24)]
    times = times_of(table_of("\n".join(["date,hour,mass_kg", *rows])))
    assert (times[0], times[-1]) == ("2024-07-31T00:00", "2024-07-31T23:00")


def test_rows_out_of_order_and_with_offsets():
    text = "time,mass_kg\n2024-07-31T03:00+02:00,1\n2024-07-30T20:30-03:30,2"
    times = read_times(table_of(text), None, "")
    order, seconds = row_instants(times, "Asia/Tokyo", "", np.zeros(2, bool))
    midnight = datetime.datetime(2024, 7, 31, tzinfo=datetime.UTC).timestamp()
    assert (order.tolist(), seconds.tolist()) == ([1, 0], [midnight, midnight + 3600])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("1.5", ""), "row 2, column 'mass_kg': the cell is empty"),
        (PLAIN.replace("2024-07-31 18:30", ""), "row 3, column 'time': the cell is empty"),
        (PLAIN.replace("1234.25", "12x"), "row 3.*'12x' is not a number"),
        (PLAIN.replace("1234.25", "inf"), "row 3.*'inf' is not a number"),
        (PLAIN.replace("1.5", "1,5"), "row 2: it has more cells than the header"),
        ('time,mass_kg\n2024-07-31,"1,234"', "'1,234' is ambiguous"),
        (PLAIN.replace("07-31 18", "02-30 18"), "row 3.*not a date"),
        (PLAIN.replace("18:30", "25:30"), "row 3.*not a time of day"),
        (PLAIN.replace("mass_kg", "mass"), "the header has no unit"),
        (PLAIN.replace("mass_kg", "mass (bar)"), "not a unit of mass"),
        (PLAIN.replace("mass_kg", "weight"), "no column 'mass'. Its columns are 'time', 'weight'"),
        (PLAIN.replace("note", "Mass (lb)"), "both 'mass_kg' and 'Mass .lb.'"),
        ("time,mass_kg\n", "no rows"),
        ("", "no header row"),
        (b"\xd0\xcf\x11\xe0old", "save it as .xlsx"),
        (b"PK\x03\x04cut", "not an .xlsx workbook"),
    ],
)
def test_a_fault_is_named_with_its_row(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@given(
    st.lists(st.floats(-1e6, 1e6).map(lambda value: round(value, 2)), min_size=1, max_size=5),
    st.sampled_from([("\t", ",."), (";", ".,"), (";", " ,"), ("|", "'.")]),
)
def test_numbers_survive_their_countrys_marks(values, style):
    delimiter, marks = style
    cells = [f"{value:,.2f}".translate(str.maketrans(",.", marks)) for value in values]
    text = "\n".join(f"{first}{delimiter}x" for first in ["mass_kg", *cells])
    assert table_of(text).require("mass").numbers().tolist() == values


def test_what_could_be_misread_in_silence():
    with pytest.raises(InputError, match=r"'1\.400' is ambiguous; write 1400 or 1,400"):
        table_of("time;mass_kg;other\n06:00;1.400;2,5").require("mass").numbers()
    with pytest.raises(InputError, match="row 2"):
        table_of("mass_kg,time\n#DIV/0!,06:00\n# a remark\n2,07:00").require("mass").numbers()
    table = table_of("time,Mass \uff08kg\uff09,Sold\n06:00,1,2")
    assert (table.require("mass").unit, table.unused(["time", "mass"])) == ("kg", ["Sold"])


@pytest.mark.parametrize(
    ("start", "limit"), [(b' [{"a": 1}', "5 MB for JSON"), (b"<a>", "for XML")]
)
def test_oversized_markup_is_refused_unparsed(tmp_path, monkeypatch, start, limit):
    monkeypatch.setitem(input_file.MAX_MARKUP, "XML", 5_000_000)
    (tmp_path / "big").write_bytes(start + b" " * 5_000_000)
    with pytest.raises(ValueError, match=limit):
        InputFile.read(tmp_path / "big")


def test_a_workbook_that_is_too_long_is_refused_unparsed(monkeypatch):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for number in range(11):
        book.active.append([number])
    book.save(saved)
    file = InputFile(Path("long.xlsx"), saved.getvalue())
    monkeypatch.setattr(cells, "MAX_ROWS", 11)
    assert len(cells.read_sheets(file)[0]) == 11
    monkeypatch.setattr(cells, "MAX_ROWS", 10)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(InputError, match="more than 10 rows"):
        cells.read_sheets(file)
