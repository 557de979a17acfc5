"""The time zone that a table names, in its form, cells, headers, titles or a column."""

import datetime
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt.tables.column import Column, Floats
from designopt.tables.form import zone_name
from designopt.tables.headers import plain
from designopt.tables.table import Table, listed
from designopt.tables.time_columns import says

# A zone's hours ahead of UTC in winter, and its names: in winter, in summer, and all year.
_ZONES = {
    "America/New_York": (-5, "EST EDT ET EPT EASTERN"),
    "America/Chicago": (-6, "CST CDT CT CPT CENTRAL"),
    "America/Denver": (-7, "MST MDT MT MPT MOUNTAIN"),
    "America/Los_Angeles": (-8, "PST PDT PT PPT PACIFIC"),
    "Europe/London": (0, "GMT BST"),
    "Europe/Lisbon": (0, "WET WEST"),
    "Europe/Brussels": (1, "CET CEST"),
    "Europe/Berlin": (1, "MEZ MESZ"),
    "Europe/Athens": (2, "EET EEST"),
    "Asia/Kolkata": (5.5, "IST"),
    "Australia/Sydney": (10, "AEST AEDT"),
}
_BY_NAME = {name: zone for zone, (_, names) in _ZONES.items() for name in names.split()}
_BY_NAME |= dict.fromkeys(("UTC", "GMT", "Z"), "UTC")
_MINUTES = {"UTC": 0.0, "Z": 0.0} | {
    name: 60.0 * (hours + summer)
    for hours, names in _ZONES.values()
    for summer, name in enumerate(names.split()[:2])
}
# Markets and weather services mean these all year; Europe's mean the clock by CET.
_STANDARD = ("EST", "CST", "MST", "PST", "AEST")
_LOCAL = ("", "LOCAL", "LT", "DK")
_COLUMNS = ("time zone", "tz", "utc offset", "time zone code", "transaction time zone")
_PLAIN_ZONE = r"UTC|GMT|[ECMP][SD]T|[CE]ES?T|(UTC|GMT)?[-+]\d\d:?\d\d|(America|Asia|Europe)/\w+"
_IN_TITLE = re.compile(
    r"(?i:time ?zone\W{1,3})([\w/+:-]+)"
    rf"|(?:\bin |\b[Tt]imes? (?:are )?|\()({'|'.join(n for n in (*_BY_NAME, 'LST') if len(n) > 2)})"
    r"(?![\w+-])"
)


def fixed_zone(hours: float) -> str:
    """Return the zone that is always some hours ahead of UTC.

    >>> fixed_zone(-3.5)
    'UTC-03:30'
    """
    whole, minutes = divmod(round(60 * abs(hours)), 60)
    return f"UTC{'-' if hours < 0 else '+'}{whole:02}:{minutes:02}" if hours else "UTC"


def with_summer_time(hours: float) -> str | None:
    """Return the best known zone that is some hours ahead of UTC in winter, and changes clocks."""
    return next((z for z, (own, names) in _ZONES.items() if own == hours and " " in names), None)


def _seasons(site: str) -> list[pd.Timestamp]:
    return [pd.Timestamp(2024, month, 15).tz_localize(site) for month in (1, 7)]


def standard_hours(site: str) -> float:
    """Return how far a zone's winter time is ahead of UTC."""
    return min(t.utcoffset() or datetime.timedelta() for t in _seasons(site)).total_seconds() / 3600


def _zone(name: str, site: str | None, by_people: bool) -> str | None:
    """Return the zone of a name, or None for the site's clock. People say EST all summer too."""
    word = name.upper()
    if re.fullmatch(r"(EASTERN|CENTRAL|MOUNTAIN|PACIFIC)( STANDARD| DAYLIGHT)?( TIME.*)?", word):
        word = word.split()[0]
    if word in _LOCAL or (site is None and word in ("LST", "IST", *_STANDARD)):
        return None
    if site and word == "LST":
        return fixed_zone(standard_hours(site))
    if site and word != "GMT" and word in [time.tzname() for time in _seasons(site)]:
        is_standard = word in _STANDARD and not by_people
        return fixed_zone(standard_hours(site)) if is_standard else site
    if word in _STANDARD and not by_people:
        return fixed_zone(_MINUTES[word] / 60)
    return _BY_NAME.get(word) or zone_name(name if re.match(r"\D", name) else f"+{name}")


def _in_titles(table: Table) -> str:
    """Return the zone that the rows above the header name, in words or under a heading."""
    for names, values in zip(table.titles, table.titles[1:], strict=False):
        above = dict(zip(map(plain, names), values, strict=False))
        if re.fullmatch(r"-?\d{1,5}", seconds := above.get("utcoffsetseconds", "")):  # Open-Meteo
            return fixed_zone(int(seconds) / 3600)
        if re.fullmatch(r"[-+]?\d\d?(\.\d+)?", hours := above.get("timezone", "")):  # NSRDB
            return fixed_zone(float(hours))
    for row in table.titles:
        text = " ".join(row)[:500]
        if (match := _IN_TITLE.search(text)) and not re.search("(?i)generated|updated", text):
            return match[1] or match[2]
    return ""


def _zone_column(table: Table) -> Column | None:
    """Return a column of time zones. A bare `Zone` is more often a market's, or a depot's."""
    bare = (
        table.column(i, "") for i, h in enumerate(table.headers) if plain(h) in ("zone", "offset")
    )
    zones = (c for c in bare if c.sample and all(re.fullmatch(_PLAIN_ZONE, z) for z in c.sample))
    return table.find(*_COLUMNS) or next(zones, None)


def own_zone(
    table: Table,
    used: Sequence[Column],
    offsets: Floats,
    labels: dict[str, NDArray[np.intp]],
    site: str | None,
    by_people: bool,
) -> tuple[str | None, Floats]:
    """Return a table's own zone, if it has one, and the minutes ahead of UTC that its rows state.

    `used` are its columns of times, and `labels` the rows whose cells end in each name of a zone.
    """
    if table.form.time_zone:
        if np.isfinite(offsets).any() or "Z" in labels:
            table.note(f"each time states its UTC offset, so {table.key}.time_zone is not used.")
        if "Z" not in labels:
            return table.form.time_zone, offsets
    column = None if labels or np.isfinite(offsets).all() else _zone_column(table)
    if column:
        codes, values = column.distinct
        if len(values) > 30:
            raise _unknown(table, f"has {len(values)} values in '{column.header}'")
        labels = {name: np.flatnonzero(codes == i) for i, name in enumerate(values) if name}
    headed = next((says(each).zone for each in reversed(used) if says(each).zone), "")
    names = list(labels) or [headed or _in_titles(table)]
    try:
        zones = [_zone(name, site, by_people) for name in names]
    except ValueError:
        shown = "" if table.is_private and labels else f", {listed(names)}"
        raise _unknown(table, f"names a time zone that is not known{shown}") from None
    if len(names) == 1:
        if names[0].upper() in _STANDARD and site and np.isnan(offsets).all():
            meaning = "the clock, with its summer time" if by_people else "standard time all year"
            table.note(f"{names[0]} is read as {meaning}; {table.key}.time_zone can say otherwise.")
        return zones[0], offsets
    offsets = offsets.copy()
    for (name, rows), zone in zip(labels.items(), zones, strict=True):
        fixed = re.fullmatch(r"UTC([-+])(\d\d):(\d\d)", zone or "")
        if fixed and name.upper() not in _MINUTES:
            offsets[rows] = int(fixed[1] + "1") * (60 * int(fixed[2]) + int(fixed[3]))
        elif name.upper() in _MINUTES:
            offsets[rows] = _MINUTES[name.upper()]
        elif len(set(zones)) > 1:
            raise _unknown(table, f"has rows in {len(names)} time zones; pick one's with where")
    return _BY_NAME.get(names[0].upper(), zones[0]), offsets


def _unknown(table: Table, problem: str) -> ValueError:
    table.advice["time_zone"] = "?"
    return table.refusal(problem)
