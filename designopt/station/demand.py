"""A period at a station: its hours, its weather, and the vehicles that come."""

import datetime
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt.errors import InputError
from designopt.numerics.compiled import Floats
from designopt.station.log import FIRST_DAY, from_log, log_span
from designopt.station.parking import parked_vehicles, shifts_of
from designopt.station.records import VEHICLE
from designopt.station.throughput import FillSizes, mean_fill
from designopt.station.weather import hourly_temperatures, weather_notes
from designopt.study.quantities import MAX_DAYS
from designopt.study.schema import Study
from designopt.study.sections.demand import MAX_A_DAY, Demand, Timed
from designopt.study.sections.fleet import FleetMember
from designopt.tariffs.price_table import site_zone
from designopt.units import MASS
from designopt.units.display import figure

MAX_VEHICLES = 1_000_000
BACK_TO_BACK = 3_000  # vehicles a day that one hose can take, at most
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Period:
    hours: pd.DatetimeIndex  # each whole hour, both ends included
    weather: Floats
    vehicles: np.recarray  # of VEHICLE, in the order in which they come
    notes: tuple[str, ...]
    durations: Floats | None = None  # s, of each vehicle's fill, where a log has them

    @property
    def seconds(self) -> float:
        return 3600.0 * (len(self.hours) - 1)


def logged_days(study: Study) -> tuple[datetime.date, int]:
    """Return the first day of a study's period and how many it has: by default, its log's."""
    demand = study.demand
    assert demand is not None
    if demand.log is None:
        is_weekly = any(each.is_weekly for each in (demand, *_own_times(study).values()))
        is_weekly |= not all(shift.weekdays.all() for shift in shifts_of(study))
        return demand.start or FIRST_DAY, demand.days or (7 if is_weekly else 1)
    first, last = log_span(study, site_zone(study.tariff))
    start = demand.start or first
    count = demand.days or (last - start).days + 1
    if not 1 <= count <= MAX_DAYS:
        raise InputError(
            f"{demand.log.path} runs from {first} to {last}; set demand.start and demand.days to "
            f"at most {MAX_DAYS} days of that"
        )
    return start, count


def period_of(
    study: Study, start: datetime.date, days: int, zone: str | None, sold: Floats | None = None
) -> Period:
    """Return whole days from the midnight of `start`, on the clock of the site's `zone`.

    `sold` is the kg that each day's generated vehicles should take, where that is known.
    """
    ends = pd.DatetimeIndex([start, start + datetime.timedelta(days)])
    ends = ends.tz_localize(zone, ambiguous=np.ones(2, bool), nonexistent="shift_forward")
    hours = pd.date_range(ends[0], ends[1], freq="h")
    period = _at_hoses(study, hours, hourly_temperatures(study, hours), zone, sold)
    if not shifts_of(study):
        return period
    parked, notes = parked_vehicles(study, hours, period.weather)
    both = np.concatenate([period.vehicles, parked])
    order, durations = np.argsort(both["arrival"], kind="stable"), period.durations
    if durations is not None:
        durations = np.append(durations, np.full(len(parked), np.nan))[order]
    notes = tuple(dict.fromkeys((*period.notes, *notes)))
    return Period(hours, period.weather, both[order].view(np.recarray), notes, durations)


def _at_hoses(
    study: Study, hours: pd.DatetimeIndex, weather: Floats, zone: str | None, sold: Floats | None
) -> Period:
    """Return a period with only the vehicles that come for a fast fill."""
    demand = study.demand
    assert demand is not None
    if demand.log is not None:
        logged, notes, durations = from_log(study, hours, weather, zone)
        if demand.fill_size and not shifts_of(study):
            notes += ("demand.fill_size plays no part, since the vehicles are those of the log.",)
        return Period(hours, weather, logged, (*notes, *weather_notes(study, zone)), durations)
    dates, clock = hours[:-1].date, hours.hour.to_numpy()
    each_day = [
        _day(study, date, np.flatnonzero(dates == date), clock) for date in np.unique(dates)
    ]
    ambients = np.array([np.average(weather[day.hours], weights=day.chances) for day in each_day])
    size = demand.fill_size if demand.vehicles_per_day != 0 else None
    sizes = size and FillSizes(study, size, ambients.round(1))
    counts, notes = _counts(study, demand, each_day, ambients.round(1), sold)
    if sum(counts) > MAX_VEHICLES:
        raise InputError(
            f"demand.days: {len(each_day)} days may bring {sum(counts):,} vehicles; the limit is "
            f"{MAX_VEHICLES:,}"
        )
    usual, vehicles = np.array([each.vehicle.initial_pressure for each in study.arrivals]), []
    for number, (day, count) in enumerate(zip(each_day, counts, strict=True)):
        # A day's vehicles depend on the seed and the date alone.
        random = np.random.default_rng([study.seed, day.date.toordinal()])
        times, kinds = _arrivals(day, count, random)
        drawn = np.zeros(count, VEHICLE)
        drawn["arrival"], drawn["kind"] = -1 if demand.back_to_back else times, kinds
        drawn["initial_pressure"] = (
            sizes.pressures(number, kinds, random) if sizes else usual[kinds]
        )
        drawn["wanted_mass"] = np.inf
        vehicles.append(drawn)
    notes = (
        f"The demand is generated (seed {study.seed}), not measured.",
        *notes,
        *(sizes.notes if sizes else ()),
        *weather_notes(study, zone),
    )
    return Period(hours, weather, np.concatenate(vehicles).view(np.recarray), notes)


class _Day(NamedTuple):
    date: datetime.date
    hours: NDArray[np.intp]  # their places in the period
    factor: float  # how busy its weekday is, over the mean day
    chances: Floats  # that a vehicle comes in each hour
    mix: Floats  # for each hour, the weight of each of the study's arrivals


def _own_times(study: Study) -> dict[str, FleetMember]:
    """Return the kinds of vehicle that have hours or days of their own."""
    members = study.fleet.vehicles if study.fleet else {}
    return {name: own for name, own in members.items() if own.hourly_profile or own.weekday_weights}


def _day(
    study: Study, date: datetime.date, hours: NDArray[np.intp], clock: NDArray[np.intp]
) -> _Day:
    demand, members, weekday = study.demand, _own_times(study), date.weekday()
    assert demand is not None

    def chances(timed: Timed) -> Floats:
        weights = timed.hour_weights(weekday)[clock[hours]] + 1e-300
        return np.asarray(weights / weights.sum())

    if not members:
        mix = np.tile([each.share for each in study.arrivals], (len(hours), 1))
        return _Day(date, hours, demand.day_factor(weekday), chances(demand), mix)
    columns = []
    for each in study.arrivals:
        own = members.get(each.name, demand)
        factor = (own if own.is_weekly else demand).day_factor(weekday)
        columns.append(each.share * factor * chances(own if own.hourly_profile else demand))
    mix = np.column_stack(columns) + 1e-300
    return _Day(date, hours, mix.sum(), mix.sum(axis=1) / mix.sum(), mix)


def _counts(
    study: Study, demand: Demand, days: list[_Day], ambients: Floats, sold: Floats | None
) -> tuple[list[int], tuple[str, ...]]:
    """Return how many vehicles come on each day, and a note on any assumption."""
    assert study.station is not None
    if demand.back_to_back:
        return [BACK_TO_BACK * study.station.hoses] * len(days), ()
    means, notes = np.full(len(days), float(demand.vehicles_per_day or 0)), []
    if demand.throughput and sold is None:
        masses = mean_fill(study, ambients)
        means = demand.throughput * 86_400 / masses
        fill = study.display.show(masses.mean(), MASS, 3)
        if means.max() > MAX_A_DAY:
            raise InputError(
                f"demand.throughput: at {fill} a fill it is {means.max():,.0f} vehicles a day; "
                f"the limit is {MAX_A_DAY:,}"
            )
        notes.append(
            f"demand.throughput is taken as {figure(means.mean(), 3)} vehicles a day, since a "
            f"fill to the stop rules takes {fill}. A station that fills them less sells less."
        )
    expected = means * [day.factor for day in days]
    if sold is not None:
        expected = sold / mean_fill(study, ambients)
    if spread := demand.day_to_day:  # a gamma distribution with a mean of 1, and never negative
        streams = (np.random.default_rng([study.seed, day.date.toordinal(), 1]) for day in days)
        expected *= [random.gamma(spread**-2, spread**2) for random in streams]
    # Steps of the golden ratio round up on just the right share of any run of days.
    carries = (0.5 + _GOLDEN * np.array([(day.date - FIRST_DAY).days for day in days])) % 1
    return np.floor(expected + carries).astype(int).tolist(), tuple(notes)


def _arrivals(
    day: _Day, count: int, random: np.random.Generator
) -> tuple[Floats, NDArray[np.intp]]:
    """Return the times of a day's vehicles, in order, and the kind of each."""
    hours = np.sort(random.choice(day.hours, count, p=day.chances) + random.random(count))
    bounds = day.mix.cumsum(axis=1)[hours.astype(int) - day.hours[0]]
    return 3600 * hours, (bounds[:, :-1] / bounds[:, -1:] <= random.random((count, 1))).sum(axis=1)


def perturbed(period: Period, seed: int, number: int) -> Period:
    """Return a wrong forecast: each vehicle comes a Poisson number of times, about an hour off."""
    random = np.random.default_rng([seed, number])
    vehicles = period.vehicles.repeat(random.poisson(1, len(period.vehicles))).view(np.recarray)
    moved = (vehicles.arrival + random.normal(0, 1800, len(vehicles))) % period.seconds
    vehicles.arrival = np.where(vehicles.arrival < 0, -1, moved)
    return replace(
        period,
        durations=None,
        vehicles=vehicles[np.argsort(vehicles.arrival, kind="stable")].view(np.recarray),
    )
