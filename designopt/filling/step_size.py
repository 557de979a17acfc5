"""How long a step of a fill may be, and how wrong one was."""

import math

from designopt.filling.line import (
    Supply,
    pressure_at,
    share_before_cooling,
)
from designopt.filling.line_laws import Law
from designopt.filling.stepper import (
    END,
    START,
    error,
)
from designopt.filling.tank import (
    CLOCK,
    ENERGY,
    FIRST_MODE,
    GAP,
    MASS,
    Extras,
    Filling,
    mode_count,
)
from designopt.gas.table import VesselGas
from designopt.numerics.compiled import Floats, inline
from designopt.numerics.roots import first_at_least

# These were tuned together, against direct integration of randomly drawn stations.
TOLERANCE = 1e-4  # of a step's estimated error, which far exceeds its true error
GAP_WEIGHT, DRIFT_WEIGHT = 0.2, 4.0  # beside the errors of mass and temperature
MOST_GROWTH = 5.0  # of the mass in one step, as a multiple of itself
FIRST_GROWTH = 1.5  # likewise in a bank's first step, where the temperature moves fastest
MOST_FALL = 0.55  # of the gap in one step, as a share of itself
UNCHOKED_FALL = 0.32  # or of the gap at the choke, just past which the fall quickens


@inline
def first_step(filling: Filling, y: Floats, dy: Floats) -> float:
    """Return the first step on a bank, in s, short enough for the wall's fastest mode too."""
    pace = dy[MASS] / (FIRST_GROWTH * y[MASS])
    for mode in range(mode_count(filling.extras)):
        pace = max(pace, 0.7 * filling.tank.wall.decay[mode])
    return float(1.0 / pace)


@inline
def within_history(
    extras: Extras | None, filling: Filling, step: Floats, duration: float, time_left: float
) -> tuple[float, float]:
    """Cut a step at the next point of a flow history, and the fill at its last."""
    if extras is None:
        return duration, time_left
    if filling.supply.law == Law.FLOW_HISTORY:
        times, now = extras.history[0], step[START, CLOCK]
        following = min(first_at_least(times, now + 1e-9), len(times) - 1)
        time_left = min(time_left, max(times[-1] - now, 1e-9))
        duration = min(duration, max(times[following] - now, 1e-9), time_left)
    return duration, time_left


@inline
def longest_smooth_step(supply: Supply, last_gap: float, y: Floats, dy: Floats) -> float:
    """Return the longest step, in s, that meets no kink, so that its error estimate holds."""
    gap, rate = y[GAP], dy[GAP]
    longest = MOST_GROWTH * y[MASS] / dy[MASS]
    if rate >= 0.0:
        return float(longest)
    if supply.law >= Law.PRESSURE_RAMP:  # the pressure climbs evenly, so the gap ends abruptly
        share = share_before_cooling(supply, gap, math.sqrt(0.4) * gap)
        return float(min(longest, -0.3 * share * gap / rate))
    if gap > 1.04 * supply.choke_gap:  # to the kink where the line unchokes
        return float(min(longest, (supply.choke_gap**2 - gap * gap) / (2.0 * gap * rate)))
    fall = min(MOST_FALL * gap, UNCHOKED_FALL * supply.choke_gap, gap - 0.8 * last_gap)
    return float(min(longest, -fall / rate))


@inline
def step_error(
    filling: Filling, step: Floats, duration: float, start: VesselGas, end: VesselGas
) -> float:
    """Return a step's estimated relative error, or NaN if the step went astray."""
    y, supply = step[END], filling.supply
    mass, energy = error(step, duration, MASS), error(step, duration, ENERGY)
    heat = (end.temperature_per_kg * mass + end.temperature_per_joule * energy) / end.temperature
    wall = 0.0
    for mode in range(mode_count(filling.extras)):
        wall += abs(error(step, duration, FIRST_MODE + mode)) / end.temperature
    gap = error(step, duration, GAP) / y[GAP] if y[GAP] > 0.0 else math.nan
    # The pressure is known twice over, which catches the long steps that fool the estimates.
    drift = end.pressure - pressure_at(supply, y[GAP])
    drift -= start.pressure - pressure_at(supply, step[START, GAP])
    errors = abs(mass / y[MASS]) + abs(heat) + wall + GAP_WEIGHT * abs(gap)
    return float(errors + DRIFT_WEIGHT * abs(drift) / end.pressure)
