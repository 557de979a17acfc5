"""A compressor that draws on a trailer: its duty over the state of its suction too.

Its map has a layer for each of some temperatures of the air and of the trailer's gas, with straight
lines between them. A layer is a spline over the fourth root of the suction pressure, and over the
*lift*: the share of the way from that root to the root of a top pressure.
"""

import math
from functools import lru_cache

import numpy as np

from designopt.compression.duty_map import Delivery
from designopt.compression.train import compressor_record, stage_records
from designopt.gas.equations import Fluid
from designopt.gas.table import State
from designopt.gas.tabulate import COLDEST_AT_REST, gas_table
from designopt.numerics.compiled import Floats, Record, inline, routine
from designopt.numerics.surface import Cell, Surface, fit_surface, locate, value_and_slopes
from designopt.station.pistons import LEAST_FILLING, intake_at, rated_intake
from designopt.study.installed import Piston
from designopt.study.sections.compressor import Compressor

WORK, HEAT, RISE, FLOW = range(4)  # for each kg, and the flow at full speed over the capacity
LIFTS, SUCTIONS = 13, 9
KELVIN = 10.0  # between layers
COLDEST, CHILLS = -70.0, 10  # the first layer's gas against the air, in K, and how many there are
BYPASS = 0.01  # the rise of pressure over which a piston takes over from free flow


@lru_cache(maxsize=64)
def _layers(
    fluid: Fluid, section: Compressor, piston: Piston | None, air: float, ends: tuple[float, ...]
) -> Floats | None:
    """Return the values by chill, quantity, lift and suction. `ends` are as in `booster_map`."""
    table, record, (lowest, highest, top) = gas_table(fluid), compressor_record(section), ends
    rated = rated_intake(fluid, section, piston) if piston else 1.0
    values, lifts = np.ones((CHILLS, FLOW + 1, LIFTS, SUCTIONS)), np.linspace(1e-7, 1, LIFTS)
    for chill in reversed(range(CHILLS)):
        record.suction_temperature = max(air + COLDEST + KELVIN * chill, COLDEST_AT_REST + 1)
        for column, root in enumerate(np.linspace(lowest**0.25, highest**0.25, SUCTIONS)):
            record.suction_pressure, own = root**4, values[chill, :, :, column]
            stages = np.asarray(
                stage_records(table, record, air, (root + lifts * (top**0.25 - root)) ** 4)
            )
            own[:FLOW] = [stages[n].sum(axis=1) for n in ("work", "cooler_heat", "enthalpy_rise")]
            if piston:
                own[FLOW] = intake_at(table, stages, piston.clearance, LEAST_FILLING) / rated
        if np.isnan(values[chill]).any():
            if COLDEST + KELVIN * chill >= -KELVIN:
                return None
            values[: chill + 1] = values[chill + 1]  # gas so cold would condense, and is warned of
            break
    return values


@lru_cache(maxsize=16)
def booster_map(
    fluid: Fluid,
    section: Compressor,
    piston: Piston | None,
    airs: tuple[float, ...],
    ends: tuple[float, ...],
) -> Surface | None:
    """Return the layers, one after another; None if a stage leaves the gas tables.

    `ends` holds the lowest and the highest suction pressure, and the top pressure.
    """
    layers = [_layers(fluid, section, piston, air, ends) for air in airs]
    if any(each is None for each in layers):
        return None
    axes = np.linspace(0, 1, LIFTS), np.linspace(ends[0] ** 0.25, ends[1] ** 0.25, SUCTIONS)
    fitted = [fit_surface(*axes, *layer) for layer in np.concatenate(np.array(layers))]
    return fitted[0]._replace(coefficients=np.concatenate([s.coefficients for s in fitted]))


def airs_for(weather: Floats) -> tuple[float, ...]:
    """Return the air temperatures of the layers. They are round, so that periods share them."""
    first, last = (math.floor(each / KELVIN) for each in (weather.min(), weather.max()))
    return tuple(KELVIN * step for step in range(first, last + 2))


@inline
def _between(place: float, count: int) -> tuple[int, float]:
    node = min(max(math.floor(place), 0), count - 2) if place == place else 0
    return node, place - node


@routine
def booster_duty(
    duties: Surface, machine: Record, suction: State, pressure: float, ambient: float
) -> tuple[Delivery, float]:
    """Return a machine's duty for each kg, and its flow at full speed over its capacity.

    Gas that is wanted below the suction pressure flows by itself, at the machine's capacity.
    """
    if pressure <= suction.pressure:
        return Delivery(0.0, 0.0, suction.enthalpy), 1.0
    low, high = math.sqrt(math.sqrt(suction.pressure)), math.sqrt(math.sqrt(pressure))
    cell = locate(duties, (high - low) / (machine.top_root - low), low)
    air, warmer = _between((ambient - machine.coldest_air) / KELVIN, machine.airs)
    chill, milder = _between((suction.temperature - ambient - COLDEST) / KELVIN, CHILLS)
    size, work, heat, rise, flow = (
        16 * (FLOW + 1) * duties.x_cells * duties.y_cells,
        0.0,
        0.0,
        0.0,
        0.0,
    )
    for i in range(2):
        for j in range(2):
            start = machine.offset + size * ((air + i) * CHILLS + chill + j)
            layer = Cell(cell.start + np.uint64(start), cell.x, cell.y, cell.inside)
            weight = (warmer if i else 1.0 - warmer) * (milder if j else 1.0 - milder)
            work += weight * value_and_slopes(duties, layer, WORK)[0]
            heat += weight * value_and_slopes(duties, layer, HEAT)[0]
            rise += weight * value_and_slopes(duties, layer, RISE)[0]
            flow += weight * value_and_slopes(duties, layer, FLOW)[0]
    share = min((pressure / suction.pressure - 1.0) / BYPASS, 1.0)
    return Delivery(work, max(heat, 0.0), suction.enthalpy + rise), 1.0 + share * (flow - 1.0)
