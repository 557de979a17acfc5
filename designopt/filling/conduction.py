"""Conduction through a cylinder's liner and wrap, reduced to a few modes.

The wall is meshed finely, then projected on its responses to heat flows that change at several
rates (a rational Krylov space). The result is a Foster network, which holds for any inner film:
    T_surface = T_ambient + R q + sum(theta_i),    d(theta_i)/dt = gain_i q - decay_i theta_i
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from designopt.numerics.compiled import Floats
from designopt.study.sections.vehicle import LayeredWall

MODES = 6
CELLS = 40  # in each layer
RATES = np.geomspace(0.002, 0.5, MODES)  # 1/s, at which the network is exact
FASTEST = 0.8  # 1/s. A faster mode counts as a resistance, since it would force tiny steps.


class Network(NamedTuple):
    resistance: float  # K/W
    gain: Floats  # K/J
    decay: Floats  # 1/s
    start: Floats  # each mode's part in a wall that is 1 K above ambient throughout


def surface_area(wall: LayeredWall, volume: float, depth: Floats | float = 0.0) -> Floats:
    """Return the area of all the cylinders, with hemispherical ends, at a depth into their wall."""
    diameter = wall.inner_diameter
    length = volume / wall.cylinders / (math.pi * diameter**2 / 4) + diameter / 3
    return np.asarray(wall.cylinders * math.pi * (diameter + 2 * depth) * (length + 2 * depth))


def _mesh(wall: LayeredWall, volume: float) -> tuple[Floats, Floats]:
    """Return each node's heat capacity, and the conductance matrix. Node 0 is the inner surface."""
    layers = [layer for layer in (wall.liner, wall.wrap) if layer]
    grading = np.diff(np.linspace(0, 1, CELLS + 1) ** 1.5)  # finest where heat enters
    widths = np.concatenate([layer.thickness * grading for layer in layers])
    density, specific_heat, conductivity = np.repeat(
        [layer.properties for layer in layers], CELLS, 0
    ).T
    areas = surface_area(wall, volume, np.cumsum(widths) - widths / 2)
    capacities = np.convolve(density * specific_heat * areas * widths, [0.5, 0.5])
    links = conductivity * areas / widths
    matrix = np.diag(np.convolve(links, [1, 1])) - np.diag(links, 1) - np.diag(links, -1)
    matrix[-1, -1] += wall.outer_coefficient * surface_area(wall, volume, widths.sum())
    return capacities, matrix


@lru_cache(maxsize=64)
def wall_network(wall: LayeredWall, volume: float) -> Network:
    """Return the Foster network of a wall around a volume of gas, in m^3."""
    from scipy.linalg import eigh  # slow to import, and only a layered wall needs it

    capacities, matrix = _mesh(wall, volume)
    surface = np.eye(len(capacities))[0]
    responses = [np.linalg.solve(matrix + np.diag(rate * capacities), surface) for rate in RATES]
    # With the uniform field among them, the wall's whole heat capacity is kept.
    basis = np.linalg.qr(np.column_stack([np.ones(len(surface)), *responses]))[0]
    decay, mix = eigh(basis.T @ matrix @ basis, (basis.T * capacities) @ basis)
    shapes = basis @ mix
    gain, start = shapes[0] ** 2, shapes[0] * (capacities @ shapes)
    slow = (decay < FASTEST) & (np.arange(len(decay)) < MODES)
    resistance = float((gain[~slow] / decay[~slow]).sum())
    gain, decay, start = (
        np.where(slow, np.maximum(part, 0) if part is decay else part, 0)[:MODES]
        for part in (gain, decay, start)
    )
    return Network(resistance, gain, decay, start)


def slowed(network: Network, fastest: float) -> Network:
    """Return a network with only its slowest mode and those up to `fastest`, in 1/s.

    A fast mode is a resistance R = gain / decay that answers 1 / decay late. Its R is kept. So is
    its R / decay, for which a part of R moves to the fastest mode that stays.
    """
    resistance, gain, decay, start = network
    fast = decay > max(fastest, decay[0])
    last, folded = np.argmax(decay * ~fast), gain[fast] / decay[fast]
    moved = decay[last] * (folded / decay[fast]).sum()
    gain, decay, start = (part * ~fast for part in (gain, decay, start))
    gain[last] += moved * decay[last]
    return Network(resistance + float(folded.sum() - moved), gain, decay, start)
