"""What the compressors and the stores give, and how a tank takes it."""

import math
from typing import NamedTuple

from designopt.filling.line import Supply, entering, rescaled, steady_supply
from designopt.filling.tank import (
    ENERGY,
    MASS,
    Exchange,
    Filling,
    balance,
    exchange,
)
from designopt.gas.table import State, VesselGas, state_at, vessel_gas
from designopt.numerics.compiled import Floats, Record, inline, routine
from designopt.station.compressors import duty_at
from designopt.station.records import (
    BANK_ENERGY,
    BANK_MASS,
    Run,
    Setting,
    bank_offset,
    hose_offset,
    kept_supply,
)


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
def read_tank(setting: Setting, run: Run, index: int, y: Floats) -> VesselGas:
    """Return the gas in a hose's tank, and note its pressure and temperature."""
    at, volume = hose_offset(setting, run, index), setting.tanks[run.hoses[index].tank].volume
    gas = vessel_gas(setting.table, volume, y[at + MASS], y[at + ENERGY])
    run.readings.tank_pressure[index] = gas.pressure
    run.readings.tank_temperature[index] = gas.temperature
    return gas


@inline
def fill_tank(
    run: Run, index: int, filling: Filling, gas: VesselGas, y: Floats, dy: Floats
) -> Exchange:
    """Write the rates of a tank whose states come first in `y`."""
    crossing = exchange(filling, gas, y)
    balance(filling, crossing, y, dy)
    run.readings.climb[index] = gas.pressure_per_kg * dy[MASS] + gas.pressure_per_joule * dy[ENERGY]
    return crossing
