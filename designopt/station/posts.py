"""Time-fill posts: vehicles that park on one manifold, each behind a check valve.

Like tanks that leave together are stepped as one *group* once their pressures have met. A group
lies in a slot after the hoses, with the states of its mean tank.
"""

import math

from designopt.filling.rules import Event
from designopt.filling.tank import FIRST_MODE, GAP, MASS, mode_count, state_count
from designopt.gas.table import state_at_density
from designopt.numerics.compiled import Floats, Record, inline, routine
from designopt.station.feeding import read_tank
from designopt.station.hoses import note_leaving, note_peaks, plug_in
from designopt.station.manifold import CRACKING
from designopt.station.panel import PRESSURE_TOLERANCE
from designopt.station.records import (
    MOST_GROUPS,
    POSTS,
    Depot,
    Run,
    Setting,
    first_from,
    hose_offset,
)

DAY = 86_400.0
LEVEL = 0.03  # tanks whose pressures differ by less than this share have met
MOST_LEVELS = 5  # groups of one kind; beyond, the nearest are taken as level
TOP_UP = 0.015  # assumed: the share by which a full tank's pressure falls before it is topped up
_NEVER = 1.0  # Pa, to which no tank falls


@inline
def _slots(run: Run) -> tuple[int, int]:
    return run.panel.hoses, run.panel.hoses_in_use


@inline
def _are_alike(one: Record, other: Record) -> bool:
    is_taken = one.vehicle >= 0 and other.vehicle >= 0
    return bool(is_taken and one.tank == other.tank and one.ends_at == other.ends_at)


@inline
def _level_pair(run: Run) -> tuple[int, int]:
    """Return two like groups whose pressures have met, or -1 twice."""
    pressures = run.readings.tank_pressure
    for one in range(*_slots(run)):
        for other in range(one + 1, run.panel.hoses_in_use):
            a, b = run.hoses[one], run.hoses[other]
            is_level = abs(pressures[one] - pressures[other]) < LEVEL * pressures[one]
            if is_level and _are_alike(a, b) and a.is_open == b.is_open:
                return one, other
    return -1, -1


@inline
def can_join(depot: Depot, run: Run) -> bool:
    if depot is None:
        return False
    return _level_pair(run)[0] >= 0


@inline
def time_to_join(depot: Depot, run: Run) -> float:
    """Return the seconds until a filling group reaches the pressure of one that waits above it."""
    if depot is None:
        return math.inf
    pressures, soonest = run.readings.tank_pressure, math.inf
    for one in range(*_slots(run)):
        if run.hoses[one].vehicle >= 0 and run.panel.feeds_posts and run.readings.climb[one] > 0.0:
            for other in range(*_slots(run)):
                waits = run.hoses[other].vehicle >= 0 and run.hoses[other].is_open
                if waits and pressures[other] > (1.0 + LEVEL) * pressures[one]:
                    rise = pressures[other] / (1.0 + CRACKING) - pressures[one]
                    soonest = min(soonest, rise / run.readings.climb[one])
    return soonest


@inline
def _nearest_pair(run: Run, like: int) -> tuple[int, int]:
    """Return the groups that mix with the least spread of pressure: like this one, or any."""
    pressures, least, pair = run.readings.tank_pressure, math.inf, (-1, -1)
    for one in range(*_slots(run)):
        for other in range(one + 1, run.panel.hoses_in_use):
            a, b = run.hoses[one], run.hoses[other]
            if _are_alike(a, b) and (like < 0 or _are_alike(a, run.hoses[like])):
                spread = (pressures[one] - pressures[other]) ** 2 / (1.0 / a.count + 1.0 / b.count)
                if spread < least:
                    least, pair = spread, (one, other)
    return pair


@inline
def _pass_on_peaks(run: Run, group: Record) -> None:
    number = group.vehicle
    while number >= 0:
        note_peaks(group, run.services[number])
        number = int(run.services[number].next)
    group.hottest = group.highest = 0.0


@routine
def _join(setting: Setting, run: Run, pair: tuple[int, int], y: Floats) -> None:
    """Make one group of two, with their mass and energy."""
    kept, gone = run.hoses[pair[0]], run.hoses[pair[1]]
    at, other = hose_offset(setting, run, pair[0]), hose_offset(setting, run, pair[1])
    share = gone.count / (kept.count + gone.count)
    for state in range(state_count(setting.extras)):
        y[at + state] += share * (y[other + state] - y[at + state])
    _pass_on_peaks(run, kept)
    _pass_on_peaks(run, gone)
    run.services[kept.tail].next, kept.tail = gone.vehicle, gone.tail
    kept.count, kept.is_open = kept.count + gone.count, kept.is_open or gone.is_open
    kept.last_pressure = max(kept.last_pressure, gone.last_pressure)
    gone.vehicle, run.panel.groups = -1, run.panel.groups - 1
    read_tank(setting, run, pair[0], y)


@inline
def _park(setting: Setting, run: Run, y: Floats) -> None:
    """Plug in the next vehicle, as a group of its own."""
    panel, number, index = run.panel, run.panel.next_parked, run.panel.hoses
    while run.hoses[index].vehicle >= 0:
        index += 1
    panel.next_parked, panel.groups = first_from(setting, number + 1, True), panel.groups + 1
    panel.hoses_in_use = max(panel.hoses_in_use, index + 1)
    plug_in(setting, run, index, number, y)
    group, vehicle, service = run.hoses[index], setting.vehicles[number], run.services[number]
    at, clock, shift = hose_offset(setting, run, index), run.plant.time_fill, int(vehicle.shift)
    y[at + GAP] = 1.0
    for mode in range(mode_count(setting.extras)):
        y[at + FIRST_MODE + mode] += setting.tanks[group.tank].wall.start[mode] * group.outside
    group.source, group.tail, group.count, group.is_open, group.is_fresh = POSTS, number, 1.0, 1, 1
    group.calls_at = vehicle.returns + (clock.start[shift] - clock.returns[shift]) % DAY
    group.ends_at, group.last_gap, group.last_flow = vehicle.leaves, 0.0, -1.0
    service.next, service.stop_reason = -1.0, Event.TIME.value
    service.fill_time, service.spare_time = vehicle.leaves - panel.time, 0.0
    read_tank(setting, run, index, y)
    alike = 0
    for other in range(*_slots(run)):
        alike += _are_alike(group, run.hoses[other])
    if alike > MOST_LEVELS or panel.groups == MOST_GROUPS:
        _join(setting, run, _nearest_pair(run, index if alike > MOST_LEVELS else -1), y)


@inline
def _level(run: Run, group: Record, mean: float) -> float:
    """Return the mass of a group's tanks, but for those that came with more and took none."""
    level, sharing = mean, group.count
    while True:
        number, count, mass = group.vehicle, group.count, group.count * mean
        while number >= 0:
            own = run.services[number].initial_mass
            if own > level:
                count, mass = count - 1.0, mass - own
            number = int(run.services[number].next)
        if not 0.0 < count < sharing:
            return level
        level, sharing = mass / count, count


@inline
def _unplug(setting: Setting, run: Run, index: int, y: Floats) -> None:
    group, gas = run.hoses[index], read_tank(setting, run, index, y)
    tank, number = setting.tanks[group.tank], group.vehicle
    level = _level(run, group, y[hose_offset(setting, run, index) + MASS])
    _pass_on_peaks(run, group)
    while number >= 0:
        service = run.services[number]
        mass = max(level, service.initial_mass)
        pressure = state_at_density(setting.table, mass / tank.volume, gas.temperature).pressure
        note_leaving(service, tank, mass, pressure, gas.temperature)
        service.bank_mass[run.panel.stores] = mass - service.initial_mass
        number = int(service.next)
    group.vehicle, run.panel.groups = -1, run.panel.groups - 1


@inline
def _note_full(run: Run, group: Record, event: Event) -> None:
    number = group.vehicle
    while number >= 0:
        service = run.services[number]
        if service.stop_reason == Event.TIME.value:
            service.fill_time = run.panel.time - service.start
            service.spare_time = group.ends_at - run.panel.time
        service.stop_reason, number = event.value, int(service.next)


@inline
def _apply_stop(setting: Setting, run: Run, index: int, is_topping: bool, y: Floats) -> None:
    """Shut a group at a stop rule, or open one that has cooled, and note its next limits."""
    group, stop, near = run.hoses[index], run.plant.dispenser.stop, 1.0 - PRESSURE_TOLERANCE
    tank, pressure = setting.tanks[group.tank], run.readings.tank_pressure[index]
    if not (group.is_open or is_topping or near * pressure <= group.last_pressure):
        return
    highest = stop.pressure if stop.pressure < math.inf else tank.highest_pressure
    most, event = stop.fill_ratio * tank.full_mass, Event.NONE
    if y[hose_offset(setting, run, index) + MASS] >= near * most:
        event = Event.FILL_RATIO
    elif pressure >= near * highest:
        event = Event.PRESSURE
    elif run.readings.tank_temperature[index] >= near * stop.temperature:
        event = Event.TEMPERATURE
    group.is_open, group.sense = event == Event.NONE, 1.0 if event == Event.NONE else -1.0
    group.last_pressure, group.last_mass, group.last_temperature = highest, most, stop.temperature
    if event != Event.NONE:
        cooled = (1.0 - TOP_UP) * min(pressure, highest)
        group.last_pressure = _NEVER if event == Event.FILL_RATIO else cooled
        group.last_mass = group.last_temperature = math.inf
        if event != Event.TEMPERATURE:
            _note_full(run, group, event)


@routine
def _apply_stops(setting: Setting, run: Run, is_topping: bool, y: Floats) -> bool:
    """Apply the stop rules to each group, and say whether any calls for gas."""
    calls = False
    for index in range(*_slots(run)):
        group = run.hoses[index]
        if group.vehicle >= 0:
            _apply_stop(setting, run, index, is_topping, y)
            calls |= group.is_open > 0 and run.panel.time >= group.calls_at
    return calls


@inline
def _next_arrival(setting: Setting, run: Run) -> float:
    if run.panel.next_parked >= len(setting.vehicles) or run.panel.stops >= run.plant.cycles:
        return math.inf
    return float(setting.vehicles[run.panel.next_parked].arrival)


@routine
def tend_posts(depot: Depot, setting: Setting, run: Run, y: Floats) -> int:
    """Let vehicles leave and come, and note if the posts call for gas. Return the slots in use.

    As with the banks, one call tops up all that have room.
    """
    if depot is None:
        return 0
    panel, last = run.panel, 0
    for index in range(*_slots(run)):
        if run.hoses[index].vehicle >= 0 and panel.time >= run.hoses[index].ends_at:
            _unplug(setting, run, index, y)
    _apply_stops(setting, run, False, y)
    while _next_arrival(setting, run) <= panel.time:
        _park(setting, run, y)
    calls = _apply_stops(setting, run, False, y)
    while _level_pair(run)[0] >= 0:
        _join(setting, run, _level_pair(run), y)
    panel.posts_call = _apply_stops(setting, run, calls and not panel.posts_call, y)
    for index in range(*_slots(run)):
        last = index + 1 if run.hoses[index].vehicle >= 0 else last
    return last


@inline
def next_at_posts(depot: Depot, setting: Setting, run: Run) -> float:
    """Return when a vehicle next comes, starts to call for gas, or leaves."""
    if depot is None:
        return math.inf
    due = _next_arrival(setting, run)
    for index in range(*_slots(run)):
        group = run.hoses[index]
        if group.vehicle >= 0:
            due = min(due, group.calls_at if group.calls_at > run.panel.time else math.inf)
            due = min(due, group.ends_at)
    return due
