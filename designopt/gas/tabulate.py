"""Build a gas's property tables from its equation of state."""

from functools import lru_cache

import numpy as np

from designopt.errors import InputError
from designopt.gas.equations import VALIDITY, Equation, Fluid, equation_for
from designopt.gas.stored import remembered
from designopt.gas.table import GasTable
from designopt.numerics.compiled import Floats
from designopt.numerics.surface import fit_surface

DENSITY_CELLS = 80
ENERGY_CELLS = 160
TEMPERATURES = np.arange(60.0, 901.0, 4.0)
COLDEST_AT_REST = 212.0  # K; banks and compressors are never colder
HOTTEST_VESSEL = 600.0  # K
TOP_PRESSURE, HYDROGEN_TOP_PRESSURE = 55e6, 115e6  # Pa, at the coldest ambient


@lru_cache(maxsize=16)
def gas_table(fluid: Fluid) -> GasTable:
    """Return the property tables of a gas."""
    return remembered(_tabulate, fluid)


def _tabulate(fluid: Fluid) -> GasTable:
    equation = equation_for(fluid)
    densities = np.linspace(0, _top_density(equation, fluid), DENSITY_CELLS + 1)
    sampled = np.maximum(densities, 1e-7)[:, None]
    gas = equation.properties(sampled, TEMPERATURES)
    flow_work = gas.pressure / sampled
    entropy = gas.entropy + equation.gas_constant * np.log(sampled)
    warm = TEMPERATURES >= COLDEST_AT_REST
    by_temperature = fit_surface(
        densities, TEMPERATURES[warm], flow_work[:, warm], gas.energy[:, warm], entropy[:, warm]
    )

    # Inside the two-phase region these equations swing by many orders of magnitude.
    excess = gas.heat_capacity / gas.heat_capacity[0]
    sound = (excess > 0.7) & (excess < 2.5) & (gas.stiffness > 0) & (flow_work > 0)
    sound &= gas.heat_capacity > 1.45 * equation.gas_constant
    cold = TEMPERATURES <= 400.0
    first = [int(np.flatnonzero(~row & cold).max(initial=-1)) + 1 for row in sound]
    rises = all((np.diff(gas.energy[i, j:]) > 0).all() for i, j in enumerate(first))
    if (
        fluid.model == "aga8"
        and fluid.light_share > 0.1
        and (max(first) == cold.sum() or not rises)
    ):
        raise InputError("gas.model: aga8 does not hold for so much hydrogen; take gerg2008")
    if max(first) == cold.sum():
        raise InputError(
            f"gas.composition: this mixture would condense at a station's pressures, and lies "
            f"outside the range of {VALIDITY[fluid.model].title}; check the shares"
        )

    room = np.searchsorted(TEMPERATURES, 300.0)
    shear = float(gas.energy[0, room] - gas.energy[-1, room]) / densities[-1]
    sheared = gas.energy + shear * densities[:, None]
    coldest = sheared[0, room] - 270.0 * gas.heat_capacity[0, room]
    energies = np.linspace(coldest, sheared[0, TEMPERATURES == HOTTEST_VESSEL][0], ENERGY_CELLS + 1)
    isochores = [
        _by_energy(energies, sheared[i, j:], flow_work[i, j:], TEMPERATURES[j:])
        for i, j in enumerate(first)
    ]
    by_energy = fit_surface(densities, energies, *np.stack(isochores, axis=1))
    return GasTable(equation.gas_constant, by_temperature, by_energy, shear, TEMPERATURES[first])


def _top_density(equation: Equation, fluid: Fluid) -> float:
    densities = np.linspace(300, 66_000, 220) * equation.molar_mass
    top = HYDROGEN_TOP_PRESSURE if fluid.light_share > 0.9 else TOP_PRESSURE
    tops = []
    for temperature, pressure in ((220.0, top), (330.0, 1.5 * top)):
        with np.errstate(invalid="ignore"):  # a cubic equation ends at its co-volume
            beyond = equation.properties(densities, temperature).pressure > pressure
        tops.append(densities[np.argmax(beyond) if beyond.any() else -1])
    return float(max(tops))


def _by_energy(wanted: Floats, energy: Floats, flow_work: Floats, temperature: Floats) -> Floats:
    """Return flow work and temperature along an isochore, continued below its coldest point."""
    from scipy.interpolate import CubicSpline

    logarithm = CubicSpline(energy, np.log([flow_work, temperature]), axis=1)
    below = np.minimum(wanted - energy[0], 0)
    # The same slope for both keeps Z at its last sound value.
    slope = logarithm(energy[0], 1)[1]
    return np.asarray(np.exp(logarithm(wanted - below) + slope * below))
