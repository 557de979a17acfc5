"""The interstage pressures of least total work.

In cold, dense gas the work has more than one minimum, and the best one can leave a stage idle.
So the search is a shortest path through candidate pressures: first over the whole range, then in
a narrowing corridor around the best path.
"""

import math

from designopt.compression.stage import before_cooler, discharge, stage_work, suction_gas
from designopt.gas.table import GasTable, State, state_at
from designopt.numerics.compiled import Floats, Record, inline, routine, scratch, scratch_rows
from designopt.study.sections.compressor import MAX_STAGES

COARSE = 25  # candidates for each pressure in the first pass
PRECISION = 2e-6  # of ln(pressure), as a share of its whole range
HEAT_PENALTY = 2e4  # J/kg for each kelvin over the discharge limit: more than any work it saves


@routine
def least_work_pressures(
    table: GasTable, compressor: Record, ambient: float, delivery: float, outlets: Floats
) -> None:
    """Write each stage's outlet pressure into `outlets`; the last is `delivery`."""
    stages = int(compressor.stages)
    suction = suction_gas(table, compressor, ambient)
    span = math.log(delivery / suction.pressure)
    shares = scratch(MAX_STAGES)  # of the span, up to each stage's outlet
    shares[:] = 0.5
    shares[stages - 1] = 1.0
    spacing, candidates = 1.0 / (COARSE - 1), COARSE
    for _ in range(200 if stages > 1 else 0):
        moved = _best_path(table, compressor, ambient, suction, span, shares, spacing, candidates)
        if candidates == COARSE or not moved:
            spacing *= 0.4
        candidates = 3
        if spacing < PRECISION:
            break
    for stage in range(stages):
        at_end = shares[stage] == 1.0
        outlets[stage] = delivery if at_end else suction.pressure * math.exp(span * shares[stage])


@inline
def _stage_cost(table: GasTable, compressor: Record, inlet: State, outlet: float) -> float:
    if outlet <= inlet.pressure * (1.0 + 1e-12):
        return 0.0
    pressure, limit = before_cooler(compressor, outlet), compressor.max_discharge_temperature
    work = stage_work(table, compressor, inlet, pressure)
    if limit > 0.0:  # squared too, so that stages share what cannot be avoided
        over = max(
            discharge(table, compressor, inlet, pressure, work).temperature + 0.01 - limit, 0.0
        )
        work += HEAT_PENALTY * over * (1.0 + over)
    return work


@routine
def _best_path(
    table: GasTable,
    compressor: Record,
    ambient: float,
    suction: State,
    span: float,
    shares: Floats,
    spacing: float,
    candidates: int,
) -> bool:
    """Move `shares` to the best of the candidates around them; say if any moved."""
    stages, middle = int(compressor.stages), candidates // 2
    share, cost = scratch_rows(MAX_STAGES, COARSE), scratch_rows(MAX_STAGES, COARSE)
    parent = scratch_rows(MAX_STAGES, COARSE)
    for stage in range(stages):
        is_last = stage == stages - 1
        count = 1 if is_last else candidates
        for j in range(count):
            offset = 0.0 if is_last else (j - middle) * spacing
            share[stage, j] = min(max(shares[stage] + offset, 0.0), 1.0)
            cost[stage, j], parent[stage, j] = math.inf, middle
        for turn in range(candidates if stage else 1):
            i = (middle + turn) % candidates  # the present path first, so that it wins ties
            inlet, so_far, start = suction, 0.0, 0.0
            if stage:
                so_far, start = cost[stage - 1, i], share[stage - 1, i]
                pressure = suction.pressure * math.exp(span * start)
                inlet = state_at(table, pressure, ambient + compressor.cooler_approach)
            for j in range(count):
                if share[stage, j] >= start and so_far < cost[stage, j]:
                    pressure = suction.pressure * math.exp(span * share[stage, j])
                    total = so_far + _stage_cost(table, compressor, inlet, pressure)
                    if total < cost[stage, j] * (1.0 - 1e-14):
                        cost[stage, j], parent[stage, j] = total, i
    moved, j = False, 0
    for stage in range(stages - 1, 0, -1):
        j = int(parent[stage, j])
        moved |= share[stage - 1, j] != shares[stage - 1]
        shares[stage - 1] = share[stage - 1, j]
    return moved
