"""The balances of a tank of uniform gas and of its wall.

The code is compiled twice. With `extras` of None it serves a fixed line and a simple wall, and
all that a controller or a layered wall needs drops out of it.
"""

from typing import NamedTuple

import numpy as np

from designopt.filling.conduction import FASTEST, MODES
from designopt.filling.line import Supply, delivered_enthalpy, history_flow, line_flow, pressure_at
from designopt.filling.line_laws import Law
from designopt.filling.wall import (
    WALL,
    behind_surface,
    buoyancy,
    forced_nusselt,
    layered_conductance,
    mode_rate,
    wall_record,
)
from designopt.gas.lookup import states
from designopt.gas.table import GasTable, VesselGas, state_at, vessel_gas
from designopt.gas.transport import convecting
from designopt.numerics.compiled import Floats, Record, inline
from designopt.numerics.surface import Surface
from designopt.study.sections.vehicle import Vehicle

# What is integrated: the gas's mass and internal energy, the gap to the bank, and the wall's modes.
# The gap follows from the first two, but as a square root it would magnify their errors near each
# switch; integrated beside them it falls almost in a straight line.
MASS, ENERGY, GAP, FIRST_MODE = 0, 1, 2, 3
# With extras, also the time, and the heat that a precooler after the valve has taken.
CLOCK, PRECOOLED = FIRST_MODE + MODES, FIRST_MODE + MODES + 1
STATES = PRECOOLED + 1

TANK = np.dtype(
    [
        ("volume", float),
        ("full_mass", float),  # at a fill ratio of 1
        ("highest_pressure", float),
        ("initial_pressure", float),
        ("initial_temperature", float),  # 0 for ambient
        ("wall", WALL),
    ]
)


class Extras(NamedTuple):
    transport: Surface
    history: Floats  # a row of times and one of flows


class Filling(NamedTuple):
    """A tank connected to one bank."""

    table: GasTable
    extras: Extras | None
    tank: Record
    line: Record
    ambient: float
    supply: Supply


class Exchange(NamedTuple):
    """What crosses a tank's boundary."""

    flow: float
    enthalpy: float
    to_wall: float
    wall_temperature: float


def tank_record(vehicle: Vehicle, table: GasTable, fastest: float = FASTEST) -> tuple[Record, ...]:
    """Return a tank's record. It is full at its service pressure and reference temperature."""
    full = states(table, vehicle.service_pressure, vehicle.reference_temperature)
    return (
        vehicle.volume,
        float(full.density) * vehicle.volume,
        vehicle.highest_pressure,
        vehicle.initial_pressure,
        vehicle.initial_temperature or 0.0,
        wall_record(vehicle, fastest),
    )


@inline
def mode_count(extras: Extras | None) -> int:
    return 1 if extras is None else MODES


@inline
def state_count(extras: Extras | None) -> int:
    return FIRST_MODE + 1 if extras is None else STATES


@inline
def arrive(
    table: GasTable, extras: Extras | None, tank: Record, pressure: float, ambient: float, y: Floats
) -> None:
    """Set the state of a tank as it arrives."""
    gas = state_at(table, pressure, tank.initial_temperature or ambient)
    y[MASS] = gas.density * tank.volume
    y[ENERGY] = y[MASS] * gas.enthalpy - gas.pressure * tank.volume
    y[FIRST_MODE : state_count(extras)] = 0.0
    for mode in range(mode_count(extras)):
        y[FIRST_MODE + mode] = tank.wall.start[mode] * (gas.temperature - ambient)


@inline
def tank_gas(filling: Filling, y: Floats) -> VesselGas:
    """Return the tank's gas from its mass and internal energy. It is taken as well mixed."""
    return vessel_gas(filling.table, filling.tank.volume, y[MASS], y[ENERGY])


@inline
def exchange(filling: Filling, gas: VesselGas, y: Floats) -> Exchange:
    return _exchange(filling.extras, filling, gas, y)


@inline
def _exchange(extras: Extras | None, filling: Filling, gas: VesselGas, y: Floats) -> Exchange:
    supply, wall = filling.supply, filling.tank.wall
    behind = behind_surface(filling.ambient, y, FIRST_MODE, mode_count(extras))
    to_wall = wall.inner_conductance * (gas.temperature - behind)
    if extras is None:
        return Exchange(line_flow(supply, y[GAP]), supply.enthalpy, to_wall, behind)
    enthalpy = delivered_enthalpy(supply, y[GAP])
    flow = _flow(extras, filling, gas, y, enthalpy, to_wall)
    if wall.area > 0.0:
        density, across = y[MASS] / filling.tank.volume, gas.temperature - behind
        properties = convecting(extras.transport, density, gas.temperature)
        buoyant, is_ramp = (
            buoyancy(wall, properties, density, across),
            supply.law == Law.PRESSURE_RAMP,
        )
        for _ in range(3 if is_ramp else 1):  # a ramp's flow depends on the heat in turn
            forced = forced_nusselt(wall, properties, flow)
            to_wall = layered_conductance(wall, properties, forced, buoyant) * across
            if is_ramp:
                flow = _flow(extras, filling, gas, y, enthalpy, to_wall)
    return Exchange(flow, enthalpy, to_wall, behind + wall.resistance * to_wall)


@inline
def _flow(
    extras: Extras, filling: Filling, gas: VesselGas, y: Floats, enthalpy: float, to_wall: float
) -> float:
    law = filling.supply.law
    if law == Law.PRESSURE_RAMP:
        needed = filling.line.rate + gas.pressure_per_joule * to_wall
        return float(max(needed / (gas.pressure_per_kg + gas.pressure_per_joule * enthalpy), 0.0))
    if law == Law.FLOW_HISTORY:
        return history_flow(extras.history, y[CLOCK])
    return max(line_flow(filling.supply, y[GAP]), 0.0)


@inline
def balance(filling: Filling, crossing: Exchange, y: Floats, dy: Floats) -> None:
    """Write the rates of a uniform gas, dm/dt = mdot and d(m u)/dt = mdot h - q, and its wall's."""
    dy[MASS], dy[ENERGY] = crossing.flow, crossing.flow * crossing.enthalpy - crossing.to_wall
    for mode in range(mode_count(filling.extras)):
        dy[FIRST_MODE + mode] = mode_rate(
            filling.tank.wall, mode, crossing.to_wall, y[FIRST_MODE + mode]
        )
    if state_count(filling.extras) > CLOCK:
        dy[CLOCK] = 1.0
        dy[PRECOOLED] = crossing.flow * (filling.supply.enthalpy - crossing.enthalpy)


@inline
def surface_temperature(filling: Filling, y: Floats, dy: Floats) -> float:
    """Return the wall's inner temperature from a `balance`, which is quicker than an `exchange`."""
    surface = behind_surface(filling.ambient, y, FIRST_MODE, mode_count(filling.extras))
    if state_count(filling.extras) > CLOCK:
        to_wall = dy[MASS] * filling.supply.enthalpy - dy[PRECOOLED] - dy[ENERGY]
        surface += filling.tank.wall.resistance * to_wall
    return surface


@inline
def rates(filling: Filling, y: Floats, dy: Floats) -> VesselGas:
    """Write the rate of change of each state, per second, to `dy`, and return the tank's gas.

    The gap follows the pressure: d(gap)/dt = -(dp/dt) / (2 p_bank gap).
    """
    gas = tank_gas(filling, y)
    balance(filling, exchange(filling, gas, y), y, dy)
    climb = gas.pressure_per_kg * dy[MASS] + gas.pressure_per_joule * dy[ENERGY]
    dy[GAP] = climb * (-0.5 / (filling.supply.pressure * y[GAP]))
    return gas


@inline
def warming(gas: VesselGas, dy: Floats) -> float:
    """Return dT/dt = (dT/dm) dm/dt + (dT/dU) dU/dt of the gas in a rigid vessel, in K/s."""
    return float(gas.temperature_per_kg * dy[MASS] + gas.temperature_per_joule * dy[ENERGY])


@inline
def close_drift(filling: Filling, y: Floats) -> None:
    """Add or take back the trace of gas by which the tank's pressure differs from its gap's."""
    gas, enthalpy = tank_gas(filling, y), filling.supply.enthalpy
    shortfall = pressure_at(filling.supply, y[GAP]) - gas.pressure
    extra = shortfall / (gas.pressure_per_kg + gas.pressure_per_joule * enthalpy)
    if abs(extra) < 1e-2 * y[MASS]:  # otherwise the gas is condensing, and its pressure is flat
        y[MASS] += extra
        y[ENERGY] += extra * enthalpy
