"""A utility's Green Button download, as a table of the electricity delivered in each interval.

The format is NAESB's ESPI, an Atom feed. Its links lead from each IntervalBlock to a MeterReading,
and from that to a UsagePoint, which is the meter, and to a ReadingType, which says what the values
are. Starts are in seconds since 1970, UTC.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.tables.form import TableFile
from designopt.tables.markup import read_xml, tag
from designopt.tables.table import counted
from designopt.tables.zone_names import fixed_zone, with_summer_time

_HEADERS = {72: "energy (Wh)", 38: "power (W)"}  # by uom, the better first
_DIRECTIONS = {1: 0, 0: 0, 4: 1}  # forward or unstated is better than net; 19 is reverse
_ELECTRICITY = (0, 1, 2)  # commodities: unstated, and metered at either side of a transformer
_COUNTERS = (1, 2, 3, 9)  # the values of accumulationBehaviour that a register has


class _Entry(NamedTuple):
    element: Element
    own: str  # its address
    links: tuple[str, ...]


class _Series(NamedTuple):
    """The readings of one meter that are of one ReadingType."""

    meter: int
    kind: Element
    rows: pd.DataFrame  # start, duration and value

    def code(self, name: str) -> int:
        return int(_number(self.kind, name, 0))

    @property
    def rank(self) -> tuple[int, int] | None:
        """Return how well it tells what was delivered, the best lowest; None if it does not."""
        unit, direction = self.code("uom"), _DIRECTIONS.get(self.code("flowDirection"))
        if unit not in _HEADERS or direction is None or self.code("commodity") not in _ELECTRICITY:
            return None
        return list(_HEADERS).index(unit), direction

    @property
    def is_counter(self) -> bool:
        # Some utilities give these codes to plain intervals too, so the values must bear it out.
        steps = self.rows["value"].diff()
        rises = (steps > 0).any() and not (steps < 0).any()
        return self.code("accumulationBehaviour") in _COUNTERS and bool(rises)


def as_table(file: TableFile, zone: str | None) -> tuple[TableFile, list[str]]:
    """Return a Green Button file as CSV, and notes on what was done. `zone` is the site's."""
    root = read_xml(file, "a Green Button file")
    try:
        found = list(_series(root))
        kept, clock = _delivered(found), zone or _own_zone(root)
        header = _header(kept)
    except ValueError as error:
        raise InputError(f"{file.path}: {error}") from None
    notes = []
    if others := sum(len(s.rows) for s in found) - sum(len(s.rows) for s in kept):
        notes.append(
            f"{counted(others, 'reading')} of another kind are left out, such as gas, electricity "
            "sent to the grid, or the same electricity in longer intervals."
        )
    if kept[0].code("flowDirection") == 4:
        notes.append("the readings are net of what the site generates, and so may be too low.")
    if zone is None:
        notes.append(f"the site's clock is taken to be {clock}; tariff.time_zone can set another.")
    rows = pd.concat([series.rows.assign(meter=series.meter) for series in kept])
    starts, ends = (
        pd.to_datetime(seconds, unit="s", utc=True).dt.tz_convert(clock)
        for seconds in (rows["start"], rows["start"] + rows["duration"])
    )
    columns = {"start": starts, "end": ends, header: rows["value"]}
    columns |= {"usage point": rows["meter"]} if rows["meter"].nunique() > 1 else {}
    text = pd.DataFrame({name: each.array for name, each in columns.items()}).to_csv(index=False)
    return replace(file, content=text.encode()), [f"In {file.path.name}, {n}" for n in notes]


def _number(element: Element, path: str, default: float | None = None) -> float:
    text = (element.findtext("/".join(f"{{*}}{name}" for name in path.split("/"))) or "").strip()
    if not text and default is not None:
        return default
    try:
        value = float(text)
    except ValueError:
        value = math.inf
    if not abs(value) < 1e18:
        raise ValueError(f"{path} of one {tag(element)} is '{text[:40]}'; it must be a number")
    return value


def _entries(root: Element) -> Iterator[_Entry]:
    for entry in root.findall(".//{*}entry") or [root]:
        links = [(e.get("rel"), e.get("href", "").strip('"/ ')) for e in entry.findall("{*}link")]
        own = next((href for rel, href in links if rel == "self"), "")
        for element in entry.findall("{*}content/*"):
            yield _Entry(element, own, tuple(href for _, href in links if href))


def _parent(child: _Entry, entries: list[_Entry]) -> _Entry | None:
    """Return the entry under whose address a child lies, or else the one that shares a link."""
    above = (e for e in entries if any(f"{at}/".startswith(f"{e.own}/") for at in child.links))
    return next(above, None) or next((e for e in entries if {*e.links} & {*child.links}), None)


def _series(root: Element) -> Iterator[_Series]:
    entries = list(_entries(root))
    points, readings, kinds = (
        [entry for entry in entries if tag(entry.element) == name]
        for name in ("UsagePoint", "MeterReading", "ReadingType")
    )
    order = "".join(
        {"ReadingType": "T", "IntervalBlock": "b"}.get(tag(e.element), "") for e in entries
    )
    # Without links, a block is of the type before it, if each type has blocks of its own.
    alternates = order.startswith("T") and "TT" not in f"{order}T"
    blocks: dict[tuple[int, Element], list[tuple[float, float, float]]] = {}
    latest = kinds[0] if len(kinds) == 1 else None
    for entry in entries:
        latest = entry if alternates and tag(entry.element) == "ReadingType" else latest
        if tag(entry.element) != "IntervalBlock":
            continue
        reading = _parent(entry, readings) or entry
        kind = next((kind for kind in kinds if kind.own in reading.links), latest)
        if kind is None:
            raise ValueError("an IntervalBlock has no ReadingType, so its unit is not known")
        point = _parent(reading, points)
        if point is None or _number(point.element, "ServiceCategory/kind", 0) == 0:
            meter = points.index(point) + 1 if point else 1
            blocks.setdefault((meter, kind.element), []).extend(_rows(entry.element, kind.element))
    for (meter, element), rows in blocks.items():
        if rows:  # downloads repeat blocks
            table = pd.DataFrame(sorted(set(rows)), columns=["start", "duration", "value"])
            yield _Series(meter, element, table)


def _rows(block: Element, kind: Element) -> Iterator[tuple[float, float, float]]:
    power = _number(kind, "powerOfTenMultiplier", 0)
    if abs(power) > 12:
        raise ValueError(f"powerOfTenMultiplier is {power:g}; it must be from -12 to 12")
    # A reading with no time of its own follows the one before.
    following = _number(block, "interval/start", 0) or None
    length = _number(kind, "intervalLength", 0) or None
    for reading in block.findall("{*}IntervalReading"):
        start = _number(reading, "timePeriod/start", following)
        duration = _number(reading, "timePeriod/duration", length)
        if not 0 < start <= start + duration < 7e9:
            raise ValueError(f"a reading of {duration:g} s starts at {start:.0f}, which is no time")
        following = start + duration
        yield start, duration, _number(reading, "value") * 10**power


def _delivered(found: list[_Series]) -> list[_Series]:
    """Return the series that tell best what was delivered, with no meter's time counted twice."""
    ranks = [series.rank for series in found]
    if not (usable := [rank for rank in ranks if rank]):
        raise ValueError(
            "it has no IntervalReading of electricity delivered, with a uom of 72 (Wh) or 38 (W) "
            "and a flowDirection of 1; download the electric meter's usage as Green Button XML"
        )
    best = [series for series, rank in zip(found, ranks, strict=True) if rank == min(usable)]

    def covers(finer: _Series, series: _Series) -> bool:
        starts, rows = finer.rows["start"], series.rows
        within = starts.between(rows["start"].min(), (rows["start"] + rows["duration"]).max() - 1)
        is_finer = np.median(finer.rows["duration"]) < np.median(rows["duration"])
        return finer.meter == series.meter and bool(is_finer and within.any())

    kept = [series for series in best if not any(covers(other, series) for other in best)]
    return [series for series in kept if not series.is_counter] or kept


def _header(kept: list[_Series]) -> str:
    return "reading (Wh)" if kept[0].is_counter else _HEADERS[kept[0].code("uom")]


def _own_zone(root: Element) -> str:
    for local in root.findall(".//{*}LocalTimeParameters"):
        hours = _number(local, "tzOffset") / 3600
        zone = with_summer_time(hours) if _number(local, "dstOffset", 0) else fixed_zone(hours)
        if zone and abs(hours) <= 14:
            return zone
    raise ValueError("its times are UTC; set tariff.time_zone to the site's, as in America/Chicago")
