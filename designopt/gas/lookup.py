"""Table states for Python code."""

import numpy as np

from designopt.gas.table import GasTable, State, state_at, state_at_density
from designopt.numerics.compiled import Floats, kernel


@kernel
def _states(table: GasTable, pressures: Floats, temperatures: Floats, out: Floats) -> None:
    for row in range(len(pressures)):
        for column, value in enumerate(state_at(table, pressures[row], temperatures[row])):
            out[row, column] = value


def states(table: GasTable, pressure: Floats | float, temperature: Floats | float) -> np.recarray:
    """Return the fields of `State` at each pressure and temperature; NaN outside the table."""
    pressure, temperature = np.broadcast_arrays(pressure, temperature)
    out = np.empty((pressure.size, len(State._fields)))
    _states(table, pressure.astype(float).ravel(), temperature.astype(float).ravel(), out)
    fields = [(name, float) for name in State._fields]
    return out.view(fields).reshape(pressure.shape).view(np.recarray)


@kernel
def _pressures(table: GasTable, densities: Floats, temperatures: Floats, out: Floats) -> None:
    for row in range(len(out)):
        out[row] = state_at_density(table, densities[row], temperatures[row]).pressure


def pressures_at(table: GasTable, density: Floats, temperature: Floats | float) -> Floats:
    """Return the pressure of gas at each density and temperature."""
    density, temperature = np.broadcast_arrays(density, temperature)
    out = np.empty(density.size)
    _pressures(table, density.astype(float).ravel(), temperature.astype(float).ravel(), out)
    return out.reshape(density.shape)
