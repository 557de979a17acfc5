"""What the drivers got: each vehicle's wait and shortfall, and their sums over a period."""

import math

from designopt.gas.table import state_at
from designopt.numerics.compiled import Record, inline, routine
from designopt.station.hoses import GRACE
from designopt.station.records import Run, Setting, ambient_at

SHORTFALL = 0.02  # a vehicle that misses every target by more is under-filled


@inline
def _judge_fill(setting: Setting, run: Run, vehicle: Record, service: Record) -> None:
    """Note whether a vehicle is under-filled, and the gas that it lacks to its nearest target.

    The targets are the stop pressure, the fill ratio and the mass that it wanted. One that got no
    hose is taken to stay at the temperature at which it came.
    """
    dispenser, tank = run.plant.dispenser, setting.tanks[int(vehicle.kind)]
    parks = vehicle.leaves > 0.0
    pressure = min(dispenser.stop.pressure, math.inf if parks else dispenser.switch.below)
    ratio, reached = min(dispenser.stop.fill_ratio, 1.0), 0.0
    if service.start >= 0.0:
        temperature, mass = service.final_temperature, service.final_mass
        taken = mass - service.initial_mass
        reached = max(service.final_pressure / pressure, service.fill_ratio / ratio)
        reached = max(reached, (taken + 1e-9) / (vehicle.wanted_mass + 1e-9))
    else:
        temperature, taken = tank.initial_temperature or ambient_at(setting, vehicle.arrival), 0.0
        mass = state_at(setting.table, vehicle.initial_pressure, temperature).density * tank.volume
    service.underfilled, service.undelivered = reached < 1.0 - SHORTFALL, 0.0
    is_resting = parks and service.spare_time > 0.0 and not service.underfilled  # between top-ups
    if reached < 1.0 - 1e-5 and not is_resting:
        room = min(ratio * tank.full_mass - mass, vehicle.wanted_mass - taken)
        if pressure < math.inf:
            at_pressure = (
                state_at(setting.table, pressure, temperature).density * tank.volume - mass
            )
            room = at_pressure if at_pressure < room else room
        service.undelivered = max(room, 0.0)


@routine
def tally_service(setting: Setting, run: Run) -> None:
    """Judge each vehicle that came before the end. One that got no hose has waited until then."""
    totals = run.totals
    end, totals.lowest_fill_ratio = min(totals.duration, setting.horizon + GRACE), math.inf
    totals.least_spare_time = math.inf
    for number in range(len(setting.vehicles)):
        vehicle, service = setting.vehicles[number], run.services[number]
        is_served = service.start >= 0.0
        service.came = is_served or 0.0 <= vehicle.arrival < totals.duration
        if not service.came:
            service.underfilled = 1.0
            continue
        _judge_fill(setting, run, vehicle, service)
        if vehicle.arrival >= 0.0:
            service.wait = max((service.start if is_served else end) - vehicle.arrival, 0.0)
        totals.arrivals += 1
        totals.underfilled += service.underfilled
        totals.undelivered += service.undelivered
        totals.wait += service.wait
        totals.longest_wait = max(totals.longest_wait, service.wait)
        totals.lowest_fill_ratio = min(totals.lowest_fill_ratio, service.fill_ratio * is_served)
        if is_served:
            totals.served += 1
            totals.delivered += service.final_mass - service.initial_mass
            totals.fill_ratio += service.fill_ratio
            if vehicle.leaves > 0.0:
                totals.parked += 1
                totals.least_spare_time = min(totals.least_spare_time, service.spare_time)
            else:
                totals.fill_time += service.fill_time
            totals.peak_temperature = max(totals.peak_temperature, service.peak_temperature)
    if not totals.arrivals:
        totals.lowest_fill_ratio = 0.0
