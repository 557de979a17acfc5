"""A table of prices, such as a market's export. Each price holds until the next row."""

import re
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.study.calendar import MINUTES, SHAPE
from designopt.study.sections.tariff import Tariff
from designopt.tables.form import TableFile
from designopt.tables.grid import Cells
from designopt.tables.headers import plain
from designopt.tables.input_file import InputFile
from designopt.tables.layout import is_data
from designopt.tables.table import Column, Table, read_table
from designopt.tables.time_columns import NO_TIMES, day_in_titles, find_time_columns
from designopt.tables.times import NAMES, Times, read_times
from designopt.tables.zones import row_instants
from designopt.tariffs.charges import Charges, PriceSeries, Tiers, TimeOfUse
from designopt.tariffs.markets import Market, by_hour, market_of
from designopt.tariffs.timeline import Floats, clock, instants, show
from designopt.units.money import MAX_PRICE, PriceUnit, find_unit, one_currency

KEY = "tariff.prices"
_ZONE_KEY = "tariff.time_zone"
_PRICE_NAMES = ("price", "day-ahead price", "LMP", "locational marginal price")
_SOME_PRICE = re.compile("pri[cs]|prei[sz]|precio|prix|prezzo|cena|lb?mp")
_NO_PRICE = re.compile("congestion|loss|volume|demand|load")


def site_zone(tariff: Tariff | None) -> str | None:
    """Return the site's time zone: the tariff's, or else the one that its table of prices names."""
    if tariff is None or tariff.time_zone or tariff.prices is None:
        return tariff.time_zone if tariff else None
    return read_prices(tariff.prices, tariff).zone


def read_prices(file: TableFile, tariff: Tariff) -> Charges:
    """Return the prices of energy in a tariff's table. It is read once, however often asked for."""
    return _read(file.path, file, tariff)


@lru_cache(maxsize=4)
def _read(path: Path, file: TableFile, tariff: Tariff) -> Charges:
    names = (_PRICE_NAMES[0], *NAMES, *_PRICE_NAMES, *filter(None, [tariff.price_column]))
    table = read_table(file, names, KEY)
    by_hour(table)
    market = market_of(table)
    if market.name == "CAISO":
        _leave_out_components(table)
    if market.names_ends:
        table.form = replace(table.form, times=table.form.times or "end")
    column, unit, times = _parts(table, tariff, market)
    prices = column.numbers(allow_empty=times.dated) * unit.factor
    if (huge := np.abs(prices) > MAX_PRICE).any():
        raise column.fault(int(huge.argmax()), f"a price must be at most {MAX_PRICE:g} per kWh")
    if not times.dated and (times.zone or times.utc_offset is not None):
        raise times.column.fault(0, "times of day without dates must be the site's, with no zone")
    # UTC, or any fixed offset, says nothing about the site's clocks.
    zone = tariff.time_zone or (times.zone if "/" in (times.zone or "") else None)
    if (
        market.zone
        and times.dated
        and not times.zone
        and tariff.time_zone not in (None, market.zone)
    ):
        times = times._replace(zone=market.zone)
        table.note(
            f"the times are read as {market.name} keeps them, in {market.zone}; {KEY}.time_zone "
            "can say otherwise."
        )
    order, starts = row_instants(times, zone, _ZONE_KEY, np.isnan(prices))
    edges = np.append(starts, _end(starts, zone))
    if times.shift and table.form.times == "end":  # each price holds from the row before
        edges = np.append(starts[0], starts + times.shift)
    if not times.dated:
        starts = np.roll(edges[1:], 1) if table.form.times == "end" else starts
        daily = _every_day(starts, prices[order])
        return Charges(daily, unit.currency, zone, warnings=tuple(table.notes))
    rows = replace(column, saved=Cells.of([]), beside=None, note=None)  # all that a message needs

    def fault(index: int, problem: str) -> InputError:
        advice = "" if zone else f", or set {_ZONE_KEY} if the clocks skip that hour"
        return rows.fault(order[index], problem + advice)

    series = PriceSeries(str(path), edges, prices[order], fault)
    warnings = (*table.notes, *_gap_warnings(file, edges, zone))
    return Charges(series, unit.currency, zone, warnings=warnings)


def _leave_out_components(table: Table) -> None:
    kinds = table.require("LMP_TYPE")
    if not table.is_filtered(kinds):
        table.leave_out(np.array(kinds.cells) != "LMP", "a part of the price, by 'LMP_TYPE'")


def _parts(table: Table, tariff: Tariff, market: Market) -> tuple[Column, PriceUnit, Times]:
    """Return a table's prices, their unit and their times, or refuse it once for all it lacks."""
    problems, times = [], None
    if found := find_time_columns(table, tariff.time_zone):
        times = _times(table, tariff, market)
        if split := table.splitting_column(times.clock):
            problems.append(split)
    else:
        problems.append(NO_TIMES)
    choices = _price_columns(table, tariff, market, [c.header for c in found.used] if found else [])
    column = choices[0] if choices else None
    if len(choices) != 1 or table.advice.get("header") is False:
        table.advise(
            "columns",
            "price",
            table.label(table.place(column.header)) if len(choices) == 1 and column else "?",
        )
    if len(choices) > 1:
        among = ", ".join(choice.header for choice in choices[:40])
        problems.append(f"has several prices, so set tariff.price_column to one of: {among}")
    unit = column and _unit(table, column, tariff.price_unit, market)
    if column is None:
        problems.append("has no column of prices")
    elif unit is None:
        table.advise("units", "price", "?")
        problems.append("gives no unit such as EUR/MWh, so give it here or as tariff.price_unit")
    if problems or not (column and unit and times):
        raise table.refusal(", and ".join(problems))
    return column, unit, times


def _times(table: Table, tariff: Tariff, market: Market) -> Times:
    """Return a table's times. Those of one day, which a title names, need it to tell their zone."""
    order = tariff.date_order or market.date_order
    read = partial(read_times, table, order, "tariff.date_order", zone=tariff.time_zone)
    times = read()
    if times.dated or not (day := day_in_titles(table)):
        return times
    is_zoned = times.zone or times.utc_offset is not None or market.zone
    if is_zoned or (times.shift == 3600 and len(table) in (23, 25)):
        return read(day=day)
    table.note(f"the title names {day.cells[0]}, but its prices are taken for every day.")
    return times


def _price_columns(table: Table, tariff: Tariff, market: Market, times: list[str]) -> list[Column]:
    """Return the column that the study names, or else those likeliest to hold the price."""
    if given := table.given(*_PRICE_NAMES):
        return [given]
    if tariff.price_column:
        return [table.column(table.place(tariff.price_column), names=_PRICE_NAMES)]
    if market.price and (known := table.find(*market.price)):
        return [table.column(table.place(known.header), names=_PRICE_NAMES)]
    unread = table.unused((*NAMES, "currency"))
    columns = [
        table.column(index, names=_PRICE_NAMES)
        for index, header in enumerate(table.headers)
        if header in unread and header not in times
    ]
    columns = [c for c in columns if not _is_text(c)]
    whole = [c for c in columns if not _NO_PRICE.search(plain(c.header))]
    priced = [c for c in whole if _SOME_PRICE.search(plain(c.header))]
    return priced or [c for c in whole if find_unit(f"{c.header} {c.unit}")] or columns


def _is_text(column: Column) -> bool:
    cells = column.sample
    numbers = [cell for cell in cells if is_data(cell) and not re.search(r"\d[-:/]\d", cell)]
    return 2 * len(numbers) < len(cells)


def _unit(table: Table, column: Column, stated: str | None, market: Market) -> PriceUnit | None:
    where = f"{table.path}, column '{column.header}'"
    in_form = column.unit if column.unit in dict(table.form.units).values() else None
    if in_form and not find_unit(in_form):
        raise InputError(f"{KEY}.units: '{in_form}' is not a price of energy, as EUR/MWh is")
    beside = next(filter(None, map(table.find, ("unit", "units", "price unit"))), None)
    measures = beside.distinct[1] if beside else []
    texts = (column.unit, column.header, *measures[:1], " ".join(map(" ".join, table.titles)))
    in_file, given = next(filter(None, map(find_unit, texts)), None), find_unit(stated or "")
    if len({find_unit(measure) for measure in measures}) > 1:
        raise InputError(f"{where}: its rows are in several units; pick one with {KEY}.where")
    if in_file and given and in_file.factor != given.factor and not in_form:
        raise InputError(f"{where}: its unit is not tariff.price_unit, {stated}; remove that key")
    if in_form and stated and given != in_file:
        table.note(f"the prices are read in {in_form}, so tariff.price_unit is not used.")
    unit = (in_file if in_form else given or in_file) or find_unit(market.unit or "")
    if unit is None or unit.per != "kWh":
        return None
    if not (in_file or given):
        table.note(f"the prices are read in {market.unit}, as {market.name} publishes them.")
    named = table.find("currency")
    codes = {c for c in named.distinct[1] if re.fullmatch("[A-Z]{3}", c)} if named else set()
    return unit._replace(currency=unit.currency or one_currency(codes, where))


def _every_day(starts: Floats, prices: Floats) -> TimeOfUse:
    """Return prices that repeat daily. The last of the day holds until the first."""
    order = np.argsort(starts % 86_400, kind="stable")
    rows = np.searchsorted(starts[order] % 86_400, 60 * np.arange(MINUTES), "right") - 1
    return TimeOfUse(np.broadcast_to(order[rows], SHAPE), [Tiers((price,)) for price in prices])


def _end(starts: Floats, zone: str | None) -> float:
    """Return when the last price ends: after a step in a regular series, or else at midnight."""
    if len(starts) == 1:
        return np.inf
    last = float(starts[-1] - starts[-2])
    if last <= 3600 and np.median(np.diff(starts)) <= 3600:
        return float(starts[-1] + last)
    day = clock(starts[-1:], zone).tz_localize(None).normalize()
    midnight = float(instants(day + pd.Timedelta(days=1), zone)[0])
    return max(midnight, starts[-1] + last) if last >= 23 * 3600 else midnight


def _gap_warnings(file: InputFile, edges: Floats, zone: str | None) -> tuple[str, ...]:
    """Warn of a likely missing row, in a table that has one every hour or less."""
    lengths = np.diff(edges)
    usual = np.median(lengths)
    if usual > 3600 or len(lengths) < 12 or lengths.max() <= 3600:
        return ()
    long = np.flatnonzero(lengths > 3600)
    start, end = clock(edges[long[0] : long[0] + 2], zone)
    more = f", as in {len(long) - 1} more gaps" if len(long) > 1 else ""
    return (
        f"{file.path.name} has no rows between {show(start)} and {show(end)}; the earlier price "
        f"is held{more}.",
    )
