"""How long a step of a station may be, and how wrong one was."""

import math

from designopt.filling.line import Supply, steady_supply
from designopt.filling.line_laws import Law
from designopt.filling.step_size import first_step, longest_smooth_step
from designopt.filling.stepper import END, FIRST_RATES, START, error
from designopt.filling.tank import ENERGY, FIRST_MODE, GAP, MASS, Filling, mode_count
from designopt.numerics.compiled import Floats, Record, inline
from designopt.station.balances import bank_climb
from designopt.station.posts import time_to_join
from designopt.station.records import (
    BANK_ENERGY,
    BANK_MASS,
    BANK_WALL,
    WORK,
    Run,
    Setting,
    bank_offset,
    hose_offset,
    kept_supply,
)

LONGEST_STEP = 900.0  # s; the weather turns every hour
# These were tuned on randomly drawn stations, against runs at a far smaller tolerance.
TOLERANCE = 1e-4  # of a step's estimated error, which far exceeds its true error
# What a tank's errors count for, beside a bank's.
GAS_WEIGHT, WALL_WEIGHT, GAP_WEIGHT, DRIFT_WEIGHT = 0.33, 0.03, 0.01, 0.4
WORK_WEIGHT = 300.0  # of an error in a booster's work, as if it were in the trailer's energy
# Shares of the first step of a single fill. In a layered wall's tank, the film forms at first.
FIRST_ON_BANK, FIRST_WITH_FILM, FIRST_DIRECT = 0.7, 0.45, 0.15
FIRST_AT_REST = 1.0  # of the banks' shortest thermal time constant
SETTLING = 2.2  # of gap^2 mass / flow, in which a gap settles if a compressor keeps it open
REACH = 1.15  # of the step to a kink, lest a short one be left over
PAST_CUT_OUT = 1.5  # of the step to a bank's cut-out
ENERGY_SCALE = 5e5  # J/kg, against which errors of energy count
TEMPERATURE_SCALE = 300.0  # K, likewise


@inline
def _line(hose: Record) -> Supply:
    return kept_supply(hose) if hose.source >= 0 else steady_supply(0.0, 0.0)


@inline
def _is_first(run: Run, hose: Record) -> bool:
    return bool(hose.source >= 0 and hose.mass_at_switch == run.services[hose.vehicle].initial_mass)


@inline
def step_after_event(
    setting: Setting, run: Run, step: Floats, wanted: float, was_idle: bool
) -> float:
    """Return the step to try, given the one that was wanted before an event.

    A hose on a new bank starts much as a single fill does. Once the last fill has ended, only the
    banks' walls set the pace.
    """
    plant, first, goes_on = run.plant, math.inf, False
    for index in range(run.panel.hoses_in_use):
        hose, at = run.hoses[index], hose_offset(setting, run, index)
        if hose.vehicle >= 0 and hose.is_fresh:
            tank, line = setting.tanks[hose.tank], run.plant.dispenser.line
            filling = Filling(setting.table, setting.extras, tank, line, hose.outside, _line(hose))
            share = FIRST_ON_BANK if hose.source >= 0 else FIRST_DIRECT
            if _is_first(run, hose) and filling.tank.wall.area > 0.0:
                share = FIRST_WITH_FILM
            first = min(
                first, share * first_step(filling, step[START, at:], step[FIRST_RATES, at:])
            )
        goes_on |= hose.vehicle >= 0 and not hose.is_fresh
        hose.is_fresh = 0
    if run.panel.hoses_in_use or was_idle:
        return min(first, wanted) if goes_on or not run.panel.hoses_in_use else first
    pace = 0.0
    for bank in range(run.panel.stores):
        per_joule = plant.volume[bank] * run.readings.warming[bank] + 1 / plant.heat_capacity[bank]
        pace = max(pace, plant.inner_conductance[bank] * per_joule)
    return FIRST_AT_REST / pace


@inline
def _drift(run: Run, index: int, gap: float) -> float:
    """Return p_tank / p_bank + gap^2, which is 1 but for the errors of integration."""
    readings = run.readings
    return float(
        readings.tank_pressure[index] / readings.pressure[run.hoses[index].source] + gap**2
    )


@inline
def longest_step(setting: Setting, run: Run, step: Floats) -> float:
    """Return the longest smooth step from here, and note each hose's drift at its start."""
    longest = (
        min(LONGEST_STEP, time_to_join(setting.depot, run))
        if run.panel.groups > 1
        else LONGEST_STEP
    )
    if run.panel.target >= 0:  # a step far past the cut-out would be wrong before it too
        room = run.panel.high_mark - run.readings.pressure[run.panel.target]
        climb = bank_climb(run, run.panel.target, step[FIRST_RATES])
        longest = min(longest, PAST_CUT_OUT * room / climb) if climb > 0.0 else longest
    for index in range(run.panel.hoses_in_use):
        hose, at = run.hoses[index], hose_offset(setting, run, index)
        if hose.vehicle >= 0 and step[FIRST_RATES, at + MASS] > 0.0:
            y, dy = step[START, at:], step[FIRST_RATES, at:]
            line, last_gap = _line(hose), hose.last_gap
            if hose.source >= 0 and line.law < Law.PRESSURE_RAMP:
                last_gap = max(last_gap, min(y[GAP], line.choke_gap) * hose.last_flow / dy[MASS])
                longest = min(longest, SETTLING * y[GAP] ** 2 * y[MASS] / dy[MASS])
            longest = min(longest, REACH * longest_smooth_step(line, last_gap, y, dy))
        if hose.vehicle >= 0 and hose.source >= 0:
            hose.drift = _drift(run, index, step[START, at + GAP])
    return longest


@inline
def _gas_error(step: Floats, duration: float, mass: int, energy: int) -> float:
    wrong = abs(error(step, duration, mass)) + abs(error(step, duration, energy)) / ENERGY_SCALE
    return float(wrong / abs(step[END, mass]))


@inline
def step_error(setting: Setting, run: Run, step: Floats, duration: float) -> float:
    """Return a step's largest estimated relative error in any vessel; NaN if it went astray."""
    readings, worst = run.readings, 0.0
    if run.panel.trailer >= 0:  # the work has a kink where free flow ends, which no vessel shows
        content = abs(step[END, bank_offset(run.panel.trailer) + BANK_MASS])
        worst = WORK_WEIGHT * abs(error(step, duration, WORK)) / (ENERGY_SCALE * content)
    for bank in range(run.panel.stores):
        at = bank_offset(bank)
        total = _gas_error(step, duration, at + BANK_MASS, at + BANK_ENERGY)
        total += abs(error(step, duration, at + BANK_WALL)) / TEMPERATURE_SCALE
        worst = total if not total <= worst else worst
    for index in range(run.panel.hoses_in_use):
        hose, at = run.hoses[index], hose_offset(setting, run, index)
        if hose.vehicle < 0 or math.isnan(worst):
            continue
        total = GAS_WEIGHT * _gas_error(step, duration, at + MASS, at + ENERGY)
        for mode in range(mode_count(setting.extras)):
            total += (
                WALL_WEIGHT * abs(error(step, duration, at + FIRST_MODE + mode)) / TEMPERATURE_SCALE
            )
        if hose.source >= 0:  # as in a single fill, the gap is known twice over
            gap, ratio = (
                step[END, at + GAP],
                readings.pressure[hose.source] / readings.tank_pressure[index],
            )
            total += DRIFT_WEIGHT * abs(_drift(run, index, gap) - hose.drift) * ratio
            total += (
                GAP_WEIGHT * abs(error(step, duration, at + GAP)) / gap if gap > 0 else math.nan
            )
        worst = total if not total <= worst else worst
    return worst
