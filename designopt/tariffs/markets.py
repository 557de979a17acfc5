"""What electricity markets' own files leave unsaid."""

import re
from dataclasses import replace
from typing import NamedTuple

from designopt.tables.grid import Sheet
from designopt.tables.headers import plain
from designopt.tables.table import Table
from designopt.tables.time_columns import HOUR, holds


class Market(NamedTuple):
    name: str = ""
    marks: tuple[str, ...] = ()  # headers, or the start of a title, that its files all have
    price: tuple[str, ...] = ()  # the headers that its price may have
    unit: str | None = None
    zone: str | None = None
    date_order: str | None = None
    names_ends: bool = False


_HOUR = re.compile(rf"{HOUR.pattern}|\d\d?:\d\d( ?[-–] ?\d\d?:\d\d)?", re.IGNORECASE)
_US = "USD/MWh"
MARKETS = (
    Market("Nord Pool", ("Elspot Prices",), zone="Europe/Oslo", date_order="day_first"),
    Market("Nord Pool", ("Hours", "SYS"), zone="Europe/Oslo", date_order="day_first"),
    Market("SMARD", ("Datum von", "Datum bis"), zone="Europe/Berlin"),
    Market("AEMO", ("SETTLEMENTDATE", "RRP"), ("RRP",), "AUD/MWh", "UTC+10:00", names_ends=True),
    Market("ERCOT", ("Settlement Point Price",), (), _US, "America/Chicago", "month_first"),
    Market("NYISO", ("Time Stamp", "PTID"), ("LBMP",), _US, "America/New_York", "month_first"),
    Market("PJM", ("pnode_id",), ("total_lmp_da", "total_lmp_rt"), _US, None, "month_first"),
    Market("CAISO", ("OPR_DT", "LMP_TYPE"), ("MW", "VALUE", "PRC"), _US, "America/Los_Angeles"),
    Market("ISO New England", ("H", "Hour Ending"), (), _US, "America/New_York", "month_first"),
    Market("SPP", ("GMTIntervalEnd", "LMP"), ("LMP",), _US, "America/Chicago", "month_first", True),
    Market("MISO", ("Node", "Type", "Value", "hour"), (), _US, "UTC-05:00", "month_first"),
    Market("IESO", ("Hour", "HOEP"), ("HOEP",), "CAD/MWh", "UTC-05:00"),
    Market("IEX", ("Time Block", "MCV (MW)"), ("MCP",), date_order="day_first"),
)


def market_of(table: Table) -> Market:
    """Return the market that a table is shaped like, or else one that implies nothing."""
    has = {*map(plain, table.headers), *(plain(row[0])[:12] for row in table.titles)}
    return next((m for m in MARKETS if has.issuperset(map(plain, m.marks))), Market())


def by_hour(table: Table) -> None:
    """Turn a table with a row for each day and a column for each hour into a row for each hour."""
    hours = {i: header for i, header in enumerate(table.headers) if _HOUR.fullmatch(header)}
    if len(hours) < 23 or all(map(str.isdecimal, table.headers)):
        return
    others = [i for i in range(len(table.headers)) if i not in hours]
    others = [i for i in others if holds(column := table.column(i)) != "number" and column.sample]
    rows, numbers = [], []
    for number, row in table.sheet.rows():
        cells = row + [""] * len(table.headers)
        for index, hour in hours.items():
            if cells[index] or not hour.upper().endswith(("25", "B", "X", "*")):  # of a long day
                rows.append([*(cells[i] for i in others), hour, cells[index]])
                numbers.append(number)
    table.headers, table.units = [*(table.headers[i] for i in others), "hour", "price"], ()
    table.sheet = replace(Sheet.of(rows, numbers), delimiter=table.sheet.delimiter)
