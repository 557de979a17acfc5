"""The rates of change of a whole station. Tanks, lines and walls are those of a single fill."""

import math

from designopt.filling.line import steady_supply
from designopt.filling.tank import (
    GAP,
    Filling,
    state_count,
)
from designopt.gas.table import state_at, vessel_gas
from designopt.numerics.compiled import Floats, Record, inline, routine
from designopt.station.feeding import (
    Output,
    bank_gas,
    bank_supply,
    compressor_output,
    direct_supply,
    fill_tank,
    read_tank,
)
from designopt.station.manifold import fill_posts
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
    Run,
    Setting,
    ambient_at,
    bank_offset,
    hose_offset,
)

TANGENT_REACH = 1.0  # K; over this, a resting bank's temperature is linear in its energy to 1 mK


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
def _draw(store: int, flow: float, enthalpy: float, dy: Floats) -> None:
    at = bank_offset(store)
    dy[at + BANK_MASS] -= flow
    dy[at + BANK_ENERGY] -= flow * enthalpy
    dy[at + DRAWN] += flow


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
        crossing = fill_tank(run, index, filling, gas, y[at:], dy[at:])
        lost += crossing.to_wall
        precooled += crossing.flow * (enthalpy - crossing.enthalpy)
        if hose.source >= 0:
            _draw(hose.source, crossing.flow, enthalpy, dy)
            dispensed += crossing.flow * enthalpy if hose.source == panel.trailer else 0.0
    if panel.groups:
        taken, to_walls, cooled, in_table = fill_posts(setting.depot, setting, run, ambient, y, dy)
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
