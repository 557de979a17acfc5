"""A line opened to a bank.

With the bank's state fixed, the flow depends on the tank's pressure alone, and dies away as the
*gap*, sqrt(1 - p / p_bank). So a line's law is sampled once for each bank, and the flow over the
gap, which is smooth, is kept as a polynomial.
"""

import math
from typing import NamedTuple

import numpy as np

from designopt.filling import line_laws as laws
from designopt.filling.line_laws import LINE, Law
from designopt.gas.table import GasTable, State, state_at
from designopt.numerics.compiled import Floats, Record, inline, kernel, routine, scratch
from designopt.numerics.roots import first_at_least
from designopt.study.sections.dispenser import Line

TERMS = 8
KINK = 100.0  # J/kg; a step that starts this near a kink in the enthalpy may cross it
_NODES = (1 - np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)) / 2  # Chebyshev's, on 0 to 1
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
Powers = tuple[float, float, float, float, float, float, float, float]


class Supply(NamedTuple):
    law: int
    pressure: float
    enthalpy: float  # as the gas enters the line
    choke_gap: float
    scale: float  # of the flow
    # Of (gap / choke_gap)^2: for the flow over the gap, or under a controller for the enthalpy
    # that the precooler leaves at the tank's pressure.
    powers: Powers


def line_record(line: Line) -> tuple[float, ...]:
    """Return a line's keys in the order of LINE, with zero for each that it lacks."""
    values = line.model_dump() | {"model": Law[line.model.upper()]}
    return tuple(values.get(name) or 0.0 for name in LINE.names or ())


@inline
def entering(table: GasTable, dispenser: Record, bank: State) -> State:
    """Return the gas that enters a line. A precooler precedes a fixed line, not a controller."""
    coldest = dispenser.precooler.temperature
    if int(dispenser.line.model) < Law.PRESSURE_RAMP and coldest < bank.temperature:
        return state_at(table, bank.pressure, coldest)
    return bank


@routine
def open_line(table: GasTable, dispenser: Record, gas: State) -> Supply:
    """Sample a line's law, for the gas that is `entering` it."""
    line, values, c = dispenser.line, scratch(TERMS), scratch(TERMS)
    choke, scale = (
        _sample(table, line, gas, dispenser.precooler.temperature, values),
        _scale(line, gas),
    )
    for power in range(TERMS):
        c[power] = 0.0
        for node in range(TERMS):
            c[power] += _TO_POWERS[power, node] * values[node] / scale
    powers = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
    return Supply(int(line.model), gas.pressure, gas.enthalpy, math.sqrt(choke), scale, powers)


@inline
def steady_supply(flow: float, enthalpy: float) -> Supply:
    """Return a flow that does not depend on the tank, as a line that is always choked."""
    return Supply(
        Law.IDEAL_ORIFICE.value, 1e10, enthalpy, 0.5, flow, (2.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    )


@inline
def _scale(line: Record, gas: State) -> float:
    if int(line.model) == Law.IDEAL_ORIFICE:
        return gas.pressure / math.sqrt(gas.temperature)
    return math.sqrt(gas.pressure * gas.density) if int(line.model) < Law.PRESSURE_RAMP else 1.0


@inline
def keeps_shape(law: int) -> bool:
    """Say whether another pressure, at the same temperature, only scales a line's flow."""
    return law == Law.IDEAL_ORIFICE or law == Law.VALVE or law == Law.FANNO


@inline
def rescaled(supply: Supply, line: Record, gas: State) -> Supply:
    """Return a supply with the same polynomial, for other gas."""
    return Supply(
        supply.law, gas.pressure, gas.enthalpy, supply.choke_gap, _scale(line, gas), supply.powers
    )


@routine
def _sample(table: GasTable, line: Record, bank: State, coldest: float, values: Floats) -> float:
    """Write the value at each node, and return the drop at which the line chokes."""
    law, k = int(line.model), laws.heat_capacity_ratio(table, line, bank)
    choke, resistance, choked_inlet = 1.0, 0.0, 0.0
    if law == Law.IDEAL_ORIFICE:
        choke = laws.ideal_orifice_choke(k)
    elif law == Law.REAL_ORIFICE:
        choke = laws.real_orifice_choke(table, bank)
    elif law == Law.VALVE:
        choke = laws.valve_choke(line, k)
    elif law == Law.FRICTION_PIPE:
        choke = laws.friction_pipe_choke(line, k)
    elif law == Law.FANNO:
        resistance = laws.pipe_resistance(line)
        choked_inlet = laws.fanno_choked_inlet(k, resistance)
        choke = laws.fanno_choke(k, choked_inlet)
    pressure, density, enthalpy = bank.pressure, bank.density, bank.enthalpy
    for node in range(TERMS):
        drop = choke * _NODES[node]
        lower = bank.pressure * (1.0 - drop)
        if law == Law.IDEAL_ORIFICE:
            value = laws.ideal_orifice_flow(table, line, bank, drop)
        elif law == Law.REAL_ORIFICE:
            density, enthalpy = laws.expand(table, pressure, density, enthalpy, lower - pressure)
            pressure, value = lower, laws.real_orifice_flow(line, bank, density, enthalpy)
        elif law == Law.VALVE:
            value = laws.valve_flow(line, bank, choke, drop)
        elif law == Law.FRICTION_PIPE:
            value = laws.friction_pipe_flow(table, line, bank, drop)
        elif law == Law.FANNO:
            value = laws.fanno_flow(
                line, bank, k, laws.fanno_machs(k, resistance, choked_inlet, drop)[0]
            )
        else:
            value = state_at(table, lower, coldest).enthalpy if coldest < math.inf else enthalpy
        values[node] = value / math.sqrt(drop) if law < Law.PRESSURE_RAMP else value
    return choke


@inline
def _polynomial(c: Powers, x: float) -> float:
    x2 = x * x
    low, high = (
        (c[0] + c[1] * x) + x2 * (c[2] + c[3] * x),
        (c[4] + c[5] * x) + x2 * (c[6] + c[7] * x),
    )
    return low + (x2 * x2) * high


@inline
def line_flow(supply: Supply, gap: float) -> float:
    """Return the flow through a fixed line, in kg/s. It grows no further once choked."""
    gap = min(gap, supply.choke_gap)
    return (gap * supply.scale) * _polynomial(supply.powers, gap * gap / supply.choke_gap**2)


@inline
def delivered_enthalpy(supply: Supply, gap: float) -> float:
    """Return the enthalpy that reaches the tank, in J/kg.

    A line is adiabatic, so only a precooler after a controller's valve changes it.
    """
    if supply.law < Law.PRESSURE_RAMP:
        return supply.enthalpy
    return min(supply.enthalpy, _polynomial(supply.powers, gap * gap))  # a precooler cannot heat


@inline
def share_before_cooling(supply: Supply, gap: float, later_gap: float) -> float:
    """Return the share of a rise in pressure after which a valve's precooler starts or stops."""
    now = _polynomial(supply.powers, gap * gap) - supply.enthalpy
    later = _polynomial(supply.powers, later_gap * later_gap) - supply.enthalpy
    return now / (now - later) if now * later < 0.0 and abs(now) > KINK else 1.0


@inline
def history_flow(history: Floats, time: float) -> float:
    """Return the flow in kg/s: linear between a history's points, and level before the first."""
    times, flows = history[0], history[1]
    after = min(max(first_at_least(times, time), 1), len(times) - 1)
    share = max((time - times[after - 1]) / (times[after] - times[after - 1]), 0.0)
    return float(flows[after - 1] + share * (flows[after] - flows[after - 1]))


@inline
def gap_at(supply: Supply, pressure: float) -> float:
    """Return sqrt(1 - p / p_bank) for a tank at this pressure, or 0 above the bank's."""
    return math.sqrt(max(1.0 - pressure / supply.pressure, 0.0))


@inline
def pressure_at(supply: Supply, gap: float) -> float:
    """Return the tank's pressure in Pa: p = p_bank (1 - gap^2)."""
    return supply.pressure * (1.0 - gap * gap)


@kernel
def _machs(table: GasTable, line: Record, temperature: float, drops: Floats, out: Floats) -> None:
    k = laws.heat_capacity_ratio(table, line, State(0.0, temperature, 0.0, 0.0, 0.0))
    resistance = laws.pipe_resistance(line)
    choked_inlet = laws.fanno_choked_inlet(k, resistance)
    for row in range(len(drops)):
        out[0, row], out[1, row] = laws.fanno_machs(k, resistance, choked_inlet, drops[row])


def mach_numbers(table: GasTable, line: Record, temperature: float, drops: Floats) -> Floats:
    """Return the Mach numbers at the inlet and at the exit of a Fanno line, a row for each."""
    squares = np.empty((2, len(drops)))
    _machs(table, line, float(temperature), np.array(drops, float), squares)
    return np.sqrt(squares)
