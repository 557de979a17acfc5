"""Time-fill as a candidate: the fleet of a fast-fill demand, parked at posts overnight."""

import math
from typing import Any

import numpy as np

from designopt import units
from designopt.errors import InputError
from designopt.search.station.days import DAY, WEEK, Days, count_days
from designopt.study.calendar import DAYS
from designopt.study.schema import Study, study_data

# A fleet is taken to park if this share of it comes within so many hours, from midday on.
MOST_OF_IT, WITHIN, MIDDAY = 0.9, 8, 12
LEAVES = "05:30"  # assumed
WORKING_DAY = 0.3  # of the busiest weekday's vehicles, below which a day is taken as one of rest


def parking_hours(days: Days) -> dict[str, Any] | None:
    """Return the hours of a fleet whose vehicles come as if back from a day's work, or None."""
    arrivals = np.concatenate([days.period(block).vehicles.arrival for block in days.searched])
    counts = np.bincount((arrivals % DAY // 3600).astype(int), minlength=24)
    for length in range(1, WITHIN + 1):
        came = {first: counts[first : first + length].sum() for first in range(MIDDAY, 25 - length)}
        if came[first := max(came, key=lambda each: came[each])] >= MOST_OF_IT * counts.sum():
            return {"returns": f"{first:02}:00-{first + length:02}:00", "leaves": LEAVES}
    return None


def to_depot(study: Study, days: Days, hours: dict[str, Any], fill: float) -> dict[str, Any]:
    """Return the changes that park the vehicles of `days`, which take `fill` kg each, at posts.

    They take the same gas in a week as at the hoses, so the two kinds of station can be compared.
    """
    assert study.demand is not None
    came, seen = np.zeros(WEEK), np.zeros(WEEK)
    for block in days.searched:
        weekdays = (block.start.weekday() + np.arange(block.days)) % WEEK
        on_day = np.minimum(days.period(block).vehicles.arrival // DAY, block.days - 1).astype(int)
        came += np.bincount(weekdays[on_day], minlength=WEEK)
        seen += np.bincount(weekdays, minlength=WEEK)
    daily, parking = came / np.maximum(seen, 1), study.demand.parking
    working = daily >= WORKING_DAY * daily.max()
    working = parking.weekdays if parking and parking.days else working
    mean = study.demand.vehicles_per_day or came.sum() / count_days(days.searched)
    sold = study.demand.throughput * DAY if study.demand.throughput else mean * fill
    vehicles = hours.get("vehicles") or max(1, round(mean * WEEK / working.sum()))
    if vehicles > 1_000:
        raise InputError(f"catalogue.post: {vehicles:,} vehicles a day are too many to park")
    demand, station = (study_data(days.study)[name] for name in ("demand", "station"))
    size = units.MASS.show(sold * WEEK / working.sum() / vehicles)
    time_fill = hours | {"vehicles": vehicles, "days": np.compress(working, DAYS).tolist()}
    machines = {name: station.get(name) for name in ("capacity", "compressors", "auxiliary_power")}
    return {
        "cascade": {},
        "station": machines | {"time_fill": time_fill | {"posts": vehicles}},
        "demand": {name: demand.get(name) for name in ("day_to_day", "growth")}
        | {"fill_size": demand.get("fill_size", {}) | {"mean": size}},
    }


def posts_needed(study: Study, growth: float) -> int:
    """Return the posts for a station's parked vehicles, once they have grown in number."""
    if study.station is None or (time_fill := study.station.time_fill) is None:
        return 0
    return max(time_fill.posts, math.ceil(time_fill.most_parked * (1 + growth) - 1e-9))
