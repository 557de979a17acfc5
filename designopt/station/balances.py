"""The rates of change of a whole station. Tanks, lines and walls are those of a single fill."""

import math
from typing import NamedTuple

from designopt.filling.line import Supply, entering, rescaled, steady_supply
from designopt.filling.tank import (
    ENERGY,
    FIRST_MODE,
    GAP,
    MASS,
    Exchange,
    Filling,
    balance,
    exchange,
    mode_count,
    state_count,
)
from designopt.gas.table import State, VesselGas, state_at, vessel_gas
from designopt.numerics.compiled import Floats, Record, inline, routine
from designopt.station.compressors import duty_at
from designopt.station.records import (
    BANK_ENERGY,
    BANK_MASS,
    BANK_WALL,
    COMPRESSED,
    COOLER_HEAT,
    DIRECT,
    DRAWN,
    DRIVE_WORK,
    LOST,
    PRECOOLED,
    SUPPLIED,
    WORK,
    Depot,
    Run,
    Setting,
    ambient_at,
    bank_offset,
    hose_offset,
    kept_supply,
)

TANGENT_REACH = 1.0  # K; over this, a resting bank's temperature is linear in its energy to 1 mK
CRACKING = 0.02  # a post takes some gas if its tank is within this share of the lowest pressure


class Output(NamedTuple):
    """What the loaded compressors give and take, together, in kg/s and W."""

    flow: float
    power: float
    cooler_heat: float
    enthalpy_flow: float


@inline
def compressor_output(
    setting: Setting, run: Run, pressure: float, ambient: float, y: Floats
) -> Output:
    """Return the output of the loaded machines against a pressure, and note each one's part."""
    flow = power = heat = carried = 0.0
    for machine in range(run.sequencer.machines):
        own = drawn = run.sequencer.flow[machine]
        if own > 0.0:
            suction = bank_gas(run, max(run.panel.trailer, 0), y)
            duty, share = duty_at(setting.depot, setting, run, machine, suction, pressure, ambient)
            own *= share
            drawn = own * duty.work / run.plant.drive_efficiency[machine]
            flow, power = flow + own, power + drawn
            heat, carried = heat + own * duty.cooler_heat, carried + own * duty.enthalpy
        run.readings.flow[machine], run.readings.power[machine] = own, drawn
    return Output(flow, power, heat, carried)


@inline
def bank_gas(run: Run, bank: int, y: Floats) -> State:
    """Return a bank's gas as last read. No line's law needs the entropy."""
    at, pressure, volume = bank_offset(bank), run.readings.pressure[bank], run.plant.volume[bank]
    mass = y[at + BANK_MASS]
    enthalpy = (y[at + BANK_ENERGY] + pressure * volume) / mass
    return State(pressure, run.readings.temperature[bank], mass / volume, enthalpy, math.nan)


@inline
def bank_supply(setting: Setting, run: Run, hose: Record, gas: State) -> Supply:
    """Return what a bank's gas gives a hose."""
    dispenser = run.plant.dispenser
    return rescaled(kept_supply(hose), dispenser.line, entering(setting.table, dispenser, gas))


@routine
def direct_supply(
    setting: Setting, run: Run, pressure: float, ambient: float, y: Floats
) -> tuple[Supply, Output]:
    """Return what the compressors give a tank at this pressure, after any precooler."""
    output, coldest = (
        compressor_output(setting, run, pressure, ambient, y),
        run.plant.dispenser.precooler.temperature,
    )
    enthalpy = output.enthalpy_flow / output.flow
    if coldest < math.inf:
        enthalpy = min(enthalpy, state_at(setting.table, pressure, coldest).enthalpy)
    return steady_supply(output.flow, enthalpy), output


@inline
def read_bank(setting: Setting, run: Run, bank: int, y: Floats, exact: bool) -> tuple[float, bool]:
    """Return a bank's temperature, and whether its gas is in the table.

    Inside a step, a resting bank follows the tangent at its last reading, which saves a lookup.
    """
    readings, at = run.readings, bank_offset(bank)
    if run.panel.resting[bank] and not exact:
        warmer = readings.warming[bank] * (y[at + BANK_ENERGY] - readings.energy[bank])
        if abs(warmer) < TANGENT_REACH:
            return readings.temperature[bank] + warmer, True
    gas = vessel_gas(setting.table, run.plant.volume[bank], y[at + BANK_MASS], y[at + BANK_ENERGY])
    readings.pressure[bank], readings.temperature[bank] = gas.pressure, gas.temperature
    readings.per_kg[bank], readings.per_joule[bank] = gas.pressure_per_kg, gas.pressure_per_joule
    readings.energy[bank], readings.warming[bank] = y[at + BANK_ENERGY], gas.temperature_per_joule
    return gas.temperature, gas.in_table


@inline
def fill_store(
    setting: Setting, run: Run, store: int, pressure: float, ambient: float, y: Floats
) -> None:
    """Set the state of a store at rest at the air's temperature."""
    gas, volume = state_at(setting.table, pressure, ambient), run.plant.volume[store]
    at = bank_offset(store)
    y[at + BANK_MASS], y[at + BANK_WALL] = gas.density * volume, ambient
    y[at + BANK_ENERGY] = (gas.density * gas.enthalpy - gas.pressure) * volume


@inline
def _cool_bank(
    plant: Record, bank: int, temperature: float, ambient: float, y: Floats, dy: Floats
) -> float:
    """Write the rates of a closed bank, and return the heat that it loses to the air, in W.

    dU/dt = -G_in (T - T_wall) and C dT_wall/dt = G_in (T - T_wall) - G_out (T_wall - T_air). A wall
    without a heat capacity stays at the air's temperature.
    """
    at, volume, has_mass = (
        bank_offset(bank),
        plant.volume[bank],
        plant.heat_capacity[bank] < math.inf,
    )
    wall = y[at + BANK_WALL] if has_mass else ambient
    to_wall = plant.inner_conductance[bank] * (temperature - wall)
    to_air = plant.outer_conductance[bank] * (wall - ambient) if has_mass else to_wall
    dy[at + BANK_MASS], dy[at + BANK_ENERGY], dy[at + DRAWN] = 0.0, -to_wall * volume, 0.0
    dy[at + BANK_WALL] = (to_wall - to_air) / plant.heat_capacity[bank]
    return float(to_air * volume)


@inline
def read_tank(setting: Setting, run: Run, index: int, y: Floats) -> VesselGas:
    """Return the gas in a hose's tank, and note its pressure and temperature."""
    at, volume = hose_offset(setting, run, index), setting.tanks[run.hoses[index].tank].volume
    gas = vessel_gas(setting.table, volume, y[at + MASS], y[at + ENERGY])
    run.readings.tank_pressure[index] = gas.pressure
    run.readings.tank_temperature[index] = gas.temperature
    return gas


@inline
def _fill_tank(
    run: Run, index: int, filling: Filling, gas: VesselGas, y: Floats, dy: Floats
) -> Exchange:
    """Write the rates of a tank whose states come first in `y`."""
    crossing = exchange(filling, gas, y)
    balance(filling, crossing, y, dy)
    run.readings.climb[index] = gas.pressure_per_kg * dy[MASS] + gas.pressure_per_joule * dy[ENERGY]
    return crossing


@inline
def _draw(store: int, flow: float, enthalpy: float, dy: Floats) -> None:
    at = bank_offset(store)
    dy[at + BANK_MASS] -= flow
    dy[at + BANK_ENERGY] -= flow * enthalpy
    dy[at + DRAWN] += flow


@inline
def _opening(setting: Setting, run: Run, index: int, lowest: float) -> float:
    """Return a group's weight in the manifold's flow: the emptiest tanks take nearly all of it."""
    group, above = run.hoses[index], run.readings.tank_pressure[index] / lowest - 1.0
    if group.vehicle < 0 or not group.is_open:
        return 0.0
    ajar = max(1.0 - above / CRACKING, 0.0)
    return float(group.count * setting.tanks[group.tank].volume * ajar * ajar)


@routine
def _fill_posts(
    depot: Depot, setting: Setting, run: Run, ambient: float, y: Floats, dy: Floats
) -> tuple[Output, float, float, bool]:
    """Write the rates of the tanks at the posts.

    Return the output that they take, the heat to their walls and to the precooler, and whether
    their gas is in the table. They stay for hours, so their walls follow the air: each mode holds
    its part of the wall's whole temperature, and not of its excess over the air's.
    """
    if depot is None:
        return Output(0.0, 0.0, 0.0, 0.0), 0.0, 0.0, True
    panel, lowest, weights, pressure = run.panel, math.inf, 0.0, 0.0
    supply, output = steady_supply(0.0, 0.0), Output(0.0, 0.0, 0.0, 0.0)
    slots = range(panel.hoses, panel.hoses_in_use)
    if panel.feeds_posts:
        for index in slots:
            if run.hoses[index].vehicle >= 0 and run.hoses[index].is_open:
                lowest = min(lowest, read_tank(setting, run, index, y).pressure)
        for index in slots:
            weight = _opening(setting, run, index, lowest)
            if weight > 0.0:
                weights += weight
                pressure += weight * run.readings.tank_pressure[index]
        supply, output = direct_supply(setting, run, pressure / weights, ambient, y)
    lost, inside = 0.0, True
    for index in slots:
        group, at = run.hoses[index], hose_offset(setting, run, index)
        if group.vehicle < 0:
            dy[at : at + state_count(setting.extras)] = 0.0
            continue
        gas, wall = read_tank(setting, run, index, y), setting.tanks[group.tank].wall
        share = _opening(setting, run, index, lowest) / weights if panel.feeds_posts else 0.0
        own, outside = steady_supply(output.flow * share / group.count, supply.enthalpy), ambient
        for mode in range(mode_count(setting.extras)):
            outside -= wall.start[mode] * ambient
        tank, line = setting.tanks[group.tank], run.plant.dispenser.line
        filling = Filling(setting.table, setting.extras, tank, line, outside, own)
        lost += group.count * _fill_tank(run, index, filling, gas, y[at:], dy[at:]).to_wall
        for mode in range(mode_count(setting.extras)):
            dy[at + FIRST_MODE + mode] += wall.decay[mode] * wall.start[mode] * ambient
        inside &= gas.in_table
    return output, lost, output.enthalpy_flow - output.flow * supply.enthalpy, inside


@routine
def station_rates(
    setting: Setting, run: Run, time: float, y: Floats, dy: Floats, exact: bool
) -> bool:
    """Write the rates of a state, and say whether all its gas is in the tables.

    The readings are those of this state only if `exact`. What is `SUPPLIED` and `LOST` crosses a
    boundary around the banks and the tanks, which leaves a trailer outside.
    """
    plant, panel, readings, ambient = run.plant, run.panel, run.readings, ambient_at(setting, time)
    inside, lost, precooled, dispensed, output = True, 0.0, 0.0, 0.0, Output(0.0, 0.0, 0.0, 0.0)
    for store in range(panel.stores):
        temperature, in_table = read_bank(setting, run, store, y, exact)
        inside &= in_table
        to_air = _cool_bank(plant, store, temperature, ambient, y, dy)
        lost += to_air if store != panel.trailer else 0.0
    if panel.target >= 0:
        output = compressor_output(setting, run, readings.pressure[panel.target], ambient, y)
        dy[bank_offset(panel.target) + BANK_MASS] = output.flow
        dy[bank_offset(panel.target) + BANK_ENERGY] += output.enthalpy_flow
    for index in range(min(panel.hoses, panel.hoses_in_use)):
        hose, at = run.hoses[index], hose_offset(setting, run, index)
        if hose.vehicle < 0:
            for state in range(state_count(setting.extras)):
                dy[at + state] = 0.0
            continue
        gas, supply, enthalpy = read_tank(setting, run, index, y), steady_supply(0.0, 0.0), 0.0
        inside &= gas.in_table
        if hose.source >= 0:
            stored = bank_gas(run, hose.source, y)
            supply, enthalpy = bank_supply(setting, run, hose, stored), stored.enthalpy
        elif hose.source == DIRECT:
            supply, output = direct_supply(setting, run, gas.pressure, ambient, y)
            enthalpy = output.enthalpy_flow / output.flow
        # A tank's wall is reckoned from the ambient at which it came.
        tank, line = setting.tanks[hose.tank], run.plant.dispenser.line
        filling = Filling(setting.table, setting.extras, tank, line, hose.outside, supply)
        crossing = _fill_tank(run, index, filling, gas, y[at:], dy[at:])
        lost += crossing.to_wall
        precooled += crossing.flow * (enthalpy - crossing.enthalpy)
        if hose.source >= 0:
            _draw(hose.source, crossing.flow, enthalpy, dy)
            dispensed += crossing.flow * enthalpy if hose.source == panel.trailer else 0.0
    if panel.groups:
        taken, to_walls, cooled, in_table = _fill_posts(setting.depot, setting, run, ambient, y, dy)
        lost, precooled, inside = lost + to_walls, precooled + cooled, inside and in_table
        output = taken if panel.feeds_posts else output
    if panel.trailer >= 0:
        _draw(panel.trailer, output.flow, bank_gas(run, panel.trailer, y).enthalpy, dy)
    for index in range(panel.hoses_in_use):
        _close_gap(setting, run, index, y, dy)
    dy[WORK], dy[DRIVE_WORK] = (
        output.power + precooled / plant.dispenser.precooler.cop,
        output.power,
    )
    dy[COOLER_HEAT], dy[PRECOOLED], dy[LOST] = output.cooler_heat + precooled, precooled, lost
    dy[COMPRESSED], dy[SUPPLIED] = output.flow, output.enthalpy_flow + dispensed
    return inside


@inline
def bank_climb(run: Run, bank: int, dy: Floats) -> float:
    """Return how fast a bank's pressure rises, in Pa/s."""
    at, readings = bank_offset(bank), run.readings
    by_mass = readings.per_kg[bank] * dy[at + BANK_MASS]
    return float(by_mass + readings.per_joule[bank] * dy[at + BANK_ENERGY])


@inline
def _close_gap(setting: Setting, run: Run, index: int, y: Floats, dy: Floats) -> None:
    """Write the rate of a hose's gap, sqrt(1 - p_tank / p_bank), which closes from both sides."""
    hose, readings, at = run.hoses[index], run.readings, hose_offset(setting, run, index)
    if hose.vehicle < 0 or hose.source < 0:
        dy[at + GAP] = 0.0
        return
    bank, gap = hose.source, y[at + GAP]
    closing = (1.0 - gap * gap) * bank_climb(run, bank, dy) - readings.climb[index]
    dy[at + GAP] = closing * (0.5 / (readings.pressure[bank] * gap))
