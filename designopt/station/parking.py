"""The vehicles that come back to a depot's posts, and how empty each is."""

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.gas.equations import Fluid
from designopt.gas.lookup import states
from designopt.gas.tabulate import gas_table
from designopt.numerics.compiled import Floats
from designopt.station.records import MOST_GROUPS, VEHICLE
from designopt.station.throughput import FillSizes
from designopt.study.schema import Study
from designopt.study.time_fill import Shift
from designopt.units import ATMOSPHERE

_POINTS = 200  # of an isotherm, to interpolate between


def shifts_of(study: Study) -> list[Shift]:
    """Return the shifts that park at a study's posts, if it has any."""
    time_fill = study.station and study.station.time_fill
    return list(time_fill.by_key.values()) if time_fill else []


def post_pressure(study: Study) -> float:
    """Return the highest pressure at the posts, or 0 if there are none."""
    limit = max(each.vehicle.highest_pressure for each in study.arrivals)
    return (study.dispenser.stop.pressure or limit) if shifts_of(study) else 0.0


def like_tanks(study: Study) -> list[int]:
    """Return, for each of a study's arrivals, the first that has the same tank."""
    tanks = [each.vehicle.model_copy(update={"initial_pressure": 0.0}) for each in study.arrivals]
    return [tanks.index(tank) for tank in tanks]


def _full_densities(study: Study, ambients: Floats) -> Floats:
    """Return the density in each arrival's tank once it is full and has cooled, by ambient."""
    table, stop, full = gas_table(Fluid.of(study.gas)), study.dispenser.stop, []
    for tank in (each.vehicle for each in study.arrivals):
        rated = states(table, tank.service_pressure, tank.reference_temperature).density
        at_stop = states(table, stop.pressure or tank.highest_pressure, ambients).density
        full.append(np.fmin(at_stop, rated * (stop.fill_ratio or np.inf)))
    return np.column_stack(full)


def _settled_fills(study: Study, ambients: Floats) -> Floats:
    """Return the mass that each of the study's arrivals takes at a post, at each ambient."""
    tanks = [each.vehicle for each in study.arrivals]
    pressures = np.array([tank.initial_pressure for tank in tanks])
    held = states(gas_table(Fluid.of(study.gas)), pressures, ambients[:, None]).density
    room = np.maximum(_full_densities(study, ambients) - held, 0.0)
    return np.asarray(room * [tank.volume for tank in tanks])


def rooms(study: Study, vehicles: np.recarray, weather: Floats) -> Floats:
    """Return the mass that each of some vehicles takes at a post."""
    air, kinds = (
        np.interp(vehicles.arrival / 3600, range(len(weather)), weather),
        vehicles.kind.astype(int),
    )
    held = states(gas_table(Fluid.of(study.gas)), vehicles.initial_pressure, air).density
    full = _full_densities(study, air)[np.arange(len(air)), kinds]
    return np.asarray(
        (full - held).clip(0) * np.take([a.vehicle.volume for a in study.arrivals], kinds)
    )


def _after_using(
    study: Study, pressures: Floats, full: Floats, air: float, factor: float
) -> Floats:
    """Return the pressures of tanks that have used `factor` times as much gas, or all they had."""
    grid = np.linspace(ATMOSPHERE, max(post_pressure(study), pressures.max()), _POINTS)
    densities = states(gas_table(Fluid.of(study.gas)), grid, air).density
    used = np.maximum(full - np.interp(pressures, grid, densities), 0.0)
    return np.where(used > 0, np.interp(full - factor * used, densities, grid), pressures)


def _moment(hours: pd.DatetimeIndex, midnight: pd.Timestamp, seconds: float) -> float:
    """Return the seconds into a period at which the site's clock shows a time."""
    clock = midnight + pd.Timedelta(seconds=seconds)
    local = clock.tz_localize(hours.tz, ambiguous=True, nonexistent="shift_forward")
    return float((local - hours[0]).total_seconds())


def parked_vehicles(
    study: Study, hours: pd.DatetimeIndex, weather: Floats
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return the VEHICLE records of those that come back on a period's days, and any notes.

    Each shift has the fleet's mix of tanks, as nearly as its number allows.
    """
    demand, shifts, drawn = study.demand, shifts_of(study), [np.zeros(0, VEHICLE)]
    assert demand is not None
    days = hours[:-1].tz_localize(None).normalize().unique()
    stays = [
        (day, n) for day in days for n, each in enumerate(shifts) if each.weekdays[day.weekday()]
    ]
    if not stays:
        return drawn[0], ()
    if (kinds_at_once := len(set(like_tanks(study))) * len(shifts)) >= MOST_GROUPS:
        raise InputError(
            f"fleet.vehicles: the kinds of tank times the time-fill shifts are {kinds_at_once}; "
            f"the limit is {MOST_GROUPS - 1}"
        )
    began = np.array([_moment(hours, day, shifts[n].first_return) for day, n in stays])
    middles = (began + [shifts[n].spread / 2 for _, n in stays]) / 3600
    airs = np.interp(middles, np.arange(len(weather)), weather)
    sizes = demand.fill_size and FillSizes(study, demand.fill_size, airs, _settled_fills)
    usual = np.array([each.vehicle.initial_pressure for each in study.arrivals])
    bounds, full = np.cumsum([each.share for each in study.arrivals]), _full_densities(study, airs)
    for place, (day, number) in enumerate(stays):
        shift, own = shifts[number], np.zeros(shifts[number].vehicles, VEHICLE)
        random = np.random.default_rng([study.seed, day.toordinal(), 2, number])
        kinds = random.permutation(np.searchsorted(bounds[:-1], shift.arrivals / shift.spread))
        pressures = sizes.pressures(place, kinds, random) if sizes else usual[kinds]
        if spread := demand.day_to_day:
            factor = random.gamma(spread**-2, spread**2)
            pressures = _after_using(study, pressures, full[place, kinds], airs[place], factor)
        own["leaves"] = leaves = _moment(hours, day, shift.first_return + shift.stay)
        own["arrival"] = np.minimum(began[place] + shift.arrivals, leaves - 1)  # as clocks change
        own["kind"], own["initial_pressure"], own["wanted_mass"] = kinds, pressures, np.inf
        own["shift"], own["returns"] = number, began[place]
        drawn.append(own)
    return np.concatenate(drawn), sizes.notes if sizes else ()
