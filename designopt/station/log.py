"""The vehicles in a log of fills."""

import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt import units
from designopt.errors import InputError
from designopt.gas.equations import Fluid
from designopt.gas.lookup import pressures_at, states
from designopt.gas.tabulate import gas_table
from designopt.numerics.compiled import Floats
from designopt.station.log_table import Log, read_log
from designopt.station.records import VEHICLE
from designopt.station.throughput import end_pressure
from designopt.study.schema import Study
from designopt.study.sections.demand import Demand
from designopt.tables.table import counted
from designopt.tables.times import Times
from designopt.tables.zones import is_in_utc, lenient_instants, needs_zone
from designopt.tariffs.timeline import clock, instants

FIRST_DAY = datetime.date(2025, 1, 6)  # a Monday, where a study gives no date
WARMING = 50.0  # K in a usual fill, for guessing how empty a logged tank came
_DAY = 86_400_000  # ms
MOST_OVER = 1.3  # of a usual fill, past which a logged mass is not this tank's


class _Arrivals(NamedTuple):
    log: Log
    rows: NDArray[np.intp]  # of the log, in order of time
    seconds: Floats  # their instants
    notes: tuple[str, ...]


def _arrivals(study: Study, zone: str | None) -> _Arrivals:
    assert study.demand is not None and study.demand.log is not None
    demand = study.demand.model_copy(update={"start": None, "days": None})
    fleet = tuple(each.name for each in study.arrivals) if study.fleet else ()
    gas = study.gas_basis._replace(suction_density=0.0)  # which no sale is measured at
    log = read_log(study.demand.log.path, demand, zone, gas, fleet)
    if zone is None and study.tariff and is_in_utc(log.times):
        raise needs_zone(log.times, "tariff.time_zone")
    first_day = None if log.times.dated else study.demand.start or FIRST_DAY
    return _in_order(log, demand, zone, first_day)


@lru_cache(maxsize=4)
def _in_order(
    log: Log, demand: Demand, zone: str | None, first_day: datetime.date | None
) -> _Arrivals:
    """Put a log's fills in order of time. One with no dates is put on `first_day`."""
    times, notes, name = log.times, list(log.notes), log.times.column.path.name
    count, milliseconds = len(times.clock), times.clock.view(np.int64)
    if first_day:
        moved = np.datetime64(first_day) - times.clock.min().astype("datetime64[D]")
        times = times._replace(clock=times.clock + moved, dated=True)
        notes.append(f"{name} has no dates, so all its fills are put on {first_day}.")
    elif count > 1 and milliseconds[0] % _DAY == 0 and not (milliseconds % _DAY).any():
        problem = f"{name} has no times of day: all {count:,} of its times are 00:00"
        if not times.has_clock or np.ptp(milliseconds):
            times = _spread(times, demand)
            problem += ". Each day's fills are spread over it by demand.hourly_profile"
        notes.append(f"{problem}, so the waits mean nothing, and nor does the cost by time of day.")
    if zone is None and is_in_utc(times):
        notes.append(
            f"The times in {name} are in UTC, which is taken for the site's clock; if it is not, "
            "set tariff.time_zone."
        )
    seconds, skipped = lenient_instants(times, zone)
    if skipped:
        notes.append(
            f"In {name}, {counted(skipped)} at times that the clocks skip come an hour on."
        )
    rows = np.argsort(seconds, kind="stable")
    return _Arrivals(log, rows, seconds[rows], tuple(notes))


def _spread(times: Times, demand: Demand) -> Times:
    """Give each day's fills times of day, evenly through the day's profile."""
    spread = times.clock.copy()
    for day, rows in pd.Series(spread).groupby(spread).indices.items():
        weights = demand.hour_weights(pd.Timestamp(str(day)).weekday()) + 1e-9
        shares = np.cumsum([0, *weights]) / weights.sum()
        hours = np.interp((np.arange(len(rows)) + 0.5) / len(rows), shares, np.arange(25))
        spread[rows] += (3600 * hours).astype("timedelta64[s]")
    return times._replace(clock=spread, zone=None, utc_offset=None)


def log_span(study: Study, zone: str | None) -> tuple[datetime.date, datetime.date]:
    """Return the days of a log's first and last fills, on the site's clock."""
    first, last = clock(_arrivals(study, zone).seconds[[0, -1]], zone).date
    return first, last


def from_log(
    study: Study, hours: pd.DatetimeIndex, weather: Floats, zone: str | None
) -> tuple[np.recarray, tuple[str, ...], Floats | None]:
    """Return the vehicles that came within some hours, notes, and the fills' durations."""
    log, rows, seconds, known = _arrivals(study, zone)
    start, end = instants(hours[[0, -1]], zone)
    within, path = slice(*np.searchsorted(seconds, [start, end])), log.times.column.path
    rows, notes = rows[within], list(known)
    if not len(rows):
        raise InputError(
            f"demand.start: {path} has no fill from {hours[0]:%Y-%m-%d} to {hours[-1]:%Y-%m-%d}"
        )
    if outside := len(seconds) - len(rows):
        notes.append(f"The days that are run leave out {counted(outside, 'fill')} of {path.name}.")
    vehicles = np.zeros(len(rows), VEHICLE).view(np.recarray)
    vehicles.arrival = np.round(seconds[within] - start, 3)
    vehicles.wanted_mass = np.inf if log.masses is None else log.masses[rows]
    hour = vehicles.arrival / 3600
    every = np.arange(len(weather))
    room = np.column_stack(
        [np.interp(hour, every, each) for each in _usual_masses(study, weather).T]
    )
    kinds = _kinds(study, log, rows, room)
    vehicles.kind = kinds
    if log.pressures is not None:
        vehicles.initial_pressure = log.pressures[rows]
    elif log.masses is None:
        vehicles.initial_pressure = np.take(
            [a.vehicle.initial_pressure for a in study.arrivals], kinds
        )
    else:
        left = _left_in_tanks(study, log, rows, room[np.arange(len(rows)), kinds], notes)
        densities = left / np.take([each.vehicle.volume for each in study.arrivals], kinds)
        ambient = np.interp(hour, every, weather)
        guess = pressures_at(gas_table(Fluid.of(study.gas)), densities, ambient)
        vehicles.initial_pressure = np.fmax(guess, units.ATMOSPHERE)
    return vehicles, tuple(notes), None if log.durations is None else log.durations[rows]


def _left_in_tanks(
    study: Study, log: Log, rows: NDArray[np.intp], room: Floats, notes: list[str]
) -> Floats:
    """Return the gas that each tank came with, if its logged mass just filled it."""
    assert log.masses is not None and log.mass_column is not None
    masses, column = log.masses[rows], log.mass_column
    for index in np.flatnonzero(masses > MOST_OVER * room)[:1].tolist():
        mass, most = (study.display.show(kg[index], units.MASS, 3) for kg in (masses, room))
        mass = "the mass" if column.quote(rows[index]) == "the cell" else mass
        raise column.fault(
            rows[index],
            f"{mass} does not fit the tank, which takes {most}; give `fleet` a vehicle that is "
            "large enough",
        )
    notes.append(
        "The log has no arrival pressures; each tank is taken to have had room for just its "
        "logged mass."
    )
    if over := int((masses > room).sum()):
        notes.append(
            f"In {counted(over, 'fill')} the log has more gas than an empty tank may take; "
            "give `fleet` a larger vehicle, or those fills may fall short."
        )
    return np.asarray(np.maximum(room - masses, 1e-6))


def _usual_masses(study: Study, ambient: Floats) -> Floats:
    """Return what each kind of tank holds after a usual fill, at each ambient temperature.

    The banks play no part, so that every design of a station meets the same vehicles.
    """
    table, stop = gas_table(Fluid.of(study.gas)), study.dispenser.stop
    tanks = [each.vehicle for each in study.arrivals]
    tops = np.array([end_pressure(study, tank) for tank in tanks])
    hot = states(table, tops, ambient[:, None] + WARMING).density
    full = [
        states(table, tank.service_pressure, tank.reference_temperature).density for tank in tanks
    ]
    return np.asarray(
        np.minimum(hot, np.array(full) * (stop.fill_ratio or 1.0)) * [tank.volume for tank in tanks]
    )


def _kinds(study: Study, log: Log, rows: NDArray[np.intp], room: Floats) -> NDArray[np.intp]:
    """Return each row's tank: by name, or the smallest that its mass fits, or the commonest."""
    if log.kinds is not None:
        return log.kinds[rows]
    if log.masses is None or len(study.arrivals) == 1:
        return np.full(len(rows), np.argmax([each.share for each in study.arrivals]))
    fits, volumes = (
        room >= log.masses[rows, None],
        np.array([a.vehicle.volume for a in study.arrivals]),
    )
    return np.asarray(
        np.where(fits.any(axis=1), np.where(fits, volumes, np.inf).argmin(axis=1), volumes.argmax())
    )
