"""How the tanks at time-fill posts share the flow of their manifold."""

import math

from designopt.filling.line import steady_supply
from designopt.filling.tank import (
    FIRST_MODE,
    Filling,
    mode_count,
    state_count,
)
from designopt.numerics.compiled import Floats, inline, routine
from designopt.station.feeding import (
    Output,
    direct_supply,
    fill_tank,
    read_tank,
)
from designopt.station.records import (
    Depot,
    Run,
    Setting,
    hose_offset,
)

CRACKING = 0.02  # a post takes some gas if its tank is within this share of the lowest pressure


@inline
def _opening(setting: Setting, run: Run, index: int, lowest: float) -> float:
    """Return a group's weight in the manifold's flow: the emptiest tanks take nearly all of it."""
    group, above = run.hoses[index], run.readings.tank_pressure[index] / lowest - 1.0
    if group.vehicle < 0 or not group.is_open:
        return 0.0
    ajar = max(1.0 - above / CRACKING, 0.0)
    return float(group.count * setting.tanks[group.tank].volume * ajar * ajar)


@routine
def fill_posts(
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
        lost += group.count * fill_tank(run, index, filling, gas, y[at:], dy[at:]).to_wall
        for mode in range(mode_count(setting.extras)):
            dy[at + FIRST_MODE + mode] += wall.decay[mode] * wall.start[mode] * ambient
        inside &= gas.in_table
    return output, lost, output.enthalpy_flow - output.flow * supply.enthalpy, inside
