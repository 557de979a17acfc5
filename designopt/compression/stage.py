"""One compressor stage, and the cooler after it."""

import numpy as np

from designopt.gas.table import GasTable, State, state_at, state_at_enthalpy, state_at_entropy
from designopt.numerics.compiled import Record, inline
from designopt.study.sections.compressor import MAX_STAGES

POLYTROPIC, ISENTROPIC = 0, 1

COMPRESSOR = np.dtype(
    [
        ("model", float),
        ("stages", float),
        ("suction_pressure", float),
        ("suction_temperature", float),  # 0 for the air's
        ("exponent", float),
        ("efficiency", float),
        ("cooler_approach", float),
        ("cooler_drop_ratio", float),  # a share of each stage's discharge pressure
        ("mechanical_efficiency", float),
        ("motor_efficiency", float),
        ("max_discharge_temperature", float),  # 0 for none
        ("interstage_pressures", float, MAX_STAGES - 1),  # zeros ask for those of least work
    ]
)


@inline
def suction_gas(table: GasTable, compressor: Record, ambient: float) -> State:
    return state_at(table, compressor.suction_pressure, compressor.suction_temperature or ambient)


@inline
def before_cooler(compressor: Record, outlet: float) -> float:
    """Return the pressure that a stage must reach, for its cooler to deliver `outlet`."""
    return float(outlet / (1.0 - compressor.cooler_drop_ratio))


@inline
def drawn(compressor: Record, work: float) -> float:
    """Return the electricity that does some work on the gas."""
    return float(work / (compressor.mechanical_efficiency * compressor.motor_efficiency))


@inline
def stage_work(table: GasTable, compressor: Record, inlet: State, pressure: float) -> float:
    """Return the work in J/kg to raise gas from `inlet` to `pressure`.

    Polytropic: w = n/(n-1) Z_in R T_in (ratio^((n-1)/n) - 1), Yazdani and Mousavi (2018), eq. 10.
    Isentropic: w = (h(p_out, s_in) - h_in) / efficiency.
    """
    if pressure <= inlet.pressure:
        return 0.0
    if compressor.model == POLYTROPIC:
        power: float = 1.0 - 1.0 / compressor.exponent
        rise: float = (pressure / inlet.pressure) ** power - 1.0
        return inlet.pressure / inlet.density * rise / power
    ideal = state_at_entropy(table, pressure, inlet.entropy, inlet)
    return float((ideal.enthalpy - inlet.enthalpy) / compressor.efficiency)


@inline
def discharge(
    table: GasTable, compressor: Record, inlet: State, pressure: float, work: float
) -> State:
    """Return the gas as it leaves a stage that has done `work` on it."""
    if compressor.model == POLYTROPIC:
        warming = (pressure / inlet.pressure) ** (1.0 - 1.0 / compressor.exponent)
        return state_at(table, pressure, inlet.temperature * warming)
    return state_at_enthalpy(table, pressure, inlet.enthalpy + work, inlet)


@inline
def cooled(table: GasTable, compressor: Record, ambient: float, hot: State) -> State:
    """Return the gas after a cooler, which aims at ambient plus the approach but cannot heat."""
    target = ambient + compressor.cooler_approach
    pressure = hot.pressure * (1.0 - compressor.cooler_drop_ratio)
    if hot.temperature > target:
        return state_at(table, pressure, target)
    return state_at_enthalpy(table, pressure, hot.enthalpy, hot)
