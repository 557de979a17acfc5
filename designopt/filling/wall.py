"""The heat that a tank's gas gives to its wall."""

import math

import numpy as np

from designopt.filling.conduction import FASTEST, MODES, slowed, surface_area, wall_network
from designopt.gas.transport import Convecting
from designopt.numerics.compiled import Floats, Record, inline
from designopt.study.sections.vehicle import LayeredWall, LumpedWall, Vehicle

# Every wall is a network of conduction.py. A lumped one has one mode, and the rest have none.
WALL = np.dtype(
    [
        ("inner_conductance", float),  # of a wall with no geometry
        ("area", float),  # inner; zero for a wall with no geometry
        ("diameter", float),
        ("jet", float),  # (Re viscosity / flow)^0.8, at each cylinder's inlet
        ("resistance", float),
        ("gain", float, MODES),
        ("decay", float, MODES),
        ("start", float, MODES),
    ]
)


def wall_record(vehicle: Vehicle, fastest: float = FASTEST) -> Record:
    """Return a tank's wall as a record. No mode of its layers is above `fastest`, in 1/s."""
    wall, record = vehicle.wall, np.zeros(1, WALL)[0]
    record["inner_conductance"] = getattr(wall, "inner_conductance", 0.0)
    if isinstance(wall, LumpedWall):
        record["gain"][0], record["start"][0] = 1 / wall.heat_capacity, 1.0
        record["decay"][0] = wall.outer_conductance / wall.heat_capacity
    elif isinstance(wall, LayeredWall):
        jet = (4 / (math.pi * wall.inlet_diameter * wall.cylinders)) ** 0.8
        area = surface_area(wall, vehicle.volume)
        network = slowed(wall_network(wall, vehicle.volume), fastest)
        record = np.array([(0.0, area, wall.inner_diameter, jet, *network)], WALL)[0]
    return record


@inline
def _power(base: float, exponent: float) -> float:
    """Return a power in single precision, which is ample for a correlation, and much quicker."""
    return float(np.float32(base) ** np.float32(exponent))


@inline
def forced_nusselt(wall: Record, gas: Convecting, flow: float) -> float:
    """Return the Nusselt number that the inlet jet gives, on the inner diameter.

    Nu = 0.037 Re^0.8 Pr^(1/3) is a turbulent boundary layer's, with the Re of `flow` kg/s in the
    inlet's bore. It assumes that the jet stirs the whole tank. Where it does not, the gas is
    hotter than this gives; docs/validation.md has such a fill.
    """
    return float(0.037 * wall.jet * gas.forced * _power(flow, 0.8))


@inline
def buoyancy(wall: Record, gas: Convecting, density: float, difference: float) -> float:
    """Return the b of Nu_natural = (0.6 + b)^2, for a difference of temperature in K.

    This is Churchill and Chu's (1975) law for a horizontal cylinder, on its diameter:
    b = 0.387 Ra^(1/6) / (1 + (0.559 / Pr)^(9/16))^(8/27).
    """
    rayleigh = abs(gas.buoyant * difference) * (density * density * wall.diameter**3)
    return float(0.387 * _power(rayleigh, 1 / 6))


@inline
def layered_conductance(wall: Record, gas: Convecting, forced: float, buoyant: float) -> float:
    """Return the conductance, in W/K, of the film and the resistance behind it.

    The film has Nu^4 = Nu_forced^4 + Nu_natural^4. `buoyant` is for the whole difference of
    temperature, of which only a share lies across the film. One Newton step in logarithms finds
    that share, with the film as a power n of it.
    """
    natural = (0.6 + buoyant) ** 8
    both = natural + forced**4
    film = math.sqrt(math.sqrt(both)) * (gas.conductivity * wall.area / wall.diameter)
    # n = power / whole. Pade forms of ln(1 + biot) and exp(-fall), with fall = 2 above / below,
    # leave one division.
    power, whole, biot = natural * buoyant, 3.0 * both * (0.6 + buoyant), film * wall.resistance
    above = power * biot * (1.0 + biot)
    below = (2.0 + biot) * (whole + biot * (whole + power))
    return float(film * (below - above) / (below + above + biot * (below - above)))


@inline
def mode_rate(wall: Record, mode: int, heat: float, theta: float) -> float:
    """Return how fast one mode of a wall warms, in K/s, as `heat` W enters it.

    For a lumped wall this is C_wall dT_wall/dt = q - G_out (T_wall - T_ambient).
    """
    return float(wall.gain[mode] * heat - wall.decay[mode] * theta)


@inline
def behind_surface(ambient: float, y: Floats, first: int, modes: int) -> float:
    """Return the surface temperature, but for the part R q."""
    for mode in range(modes):
        ambient += y[first + mode]
    return ambient
