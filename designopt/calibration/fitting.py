"""Least squares within bounds, with confidence intervals from the profile of the misfit.

The usual intervals assume that the misfit is a bowl. Where two keys trade against each other it
is a curved valley, and they are far too narrow; so each key is moved while the rest are refitted.
"""

import itertools
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import t as student

from designopt.numerics.compiled import Floats

CONFIDENCE = 0.95
STEP = 3e-4  # of finite differences: well above the fill's own numerical noise
RESTARTS = 3
# For a costly model: the steps to try for each variable, of which the first two that can be run
# are used; and how often its stand-in is rebuilt, at most.
PROBES = (0.15, -0.15, -0.3, 0.3, 0.03, -0.03, 0.003, -0.003)
ROUNDS = 8

Residuals = Callable[[Floats], Floats]


class Fit(NamedTuple):
    best: Floats
    low: Floats  # of each interval
    high: Floats
    correlation: Floats
    misfit: float  # chi-squared over the degrees of freedom


def fit(residuals: Residuals, start: Floats, low: Floats, high: Floats, seed: int | None) -> Fit:
    """Return the best values and their intervals. With a seed, some random starts are tried too.

    Variables must be of order one, and residuals in units of their uncertainty.
    """
    residuals = _remembering(residuals)
    others = np.random.default_rng(seed).normal(0, 0.3, (RESTARTS * (seed is not None), len(start)))
    starts = [start, *(start + others)]
    everything = np.ones(len(start), bool)
    tries = [
        _minimise(residuals, np.clip(each, low, high), everything, low, high) for each in starts
    ]
    best, least = min(tries, key=lambda result: round(result[1], 3))
    jacobian = _jacobian(residuals, best, everything, high)
    freedom = len(jacobian) - len(best)
    # Scatter beyond the stated uncertainty widens the intervals; less does not narrow them.
    misfit = least / max(freedom, 1)
    variance = max(1.0, misfit)
    # With no value to spare, the interval rests on the stated uncertainty alone.
    allowed = variance * student.ppf((1 + CONFIDENCE) / 2, freedom or np.inf) ** 2
    covariance = np.linalg.inv(jacobian.T @ jacobian + 1e-6 * np.eye(len(best)))
    deviation = np.sqrt(np.diag(covariance))
    ends = [
        [
            _interval_end(residuals, best, index, side * guess, least, allowed, low, high)
            for index, guess in enumerate(np.sqrt(allowed) * deviation)
        ]
        for side in (-1, 1)
    ]
    return Fit(
        best,
        np.array(ends[0]),
        np.array(ends[1]),
        covariance / np.outer(deviation, deviation),
        misfit,
    )


def fit_costly(residuals: Residuals, start: Floats, low: Floats, high: Floats) -> Fit:
    """Fit the logarithms of some keys with few calls of a model that is slow, and not quite smooth.

    A cheap stand-in for the model is fitted, the model is run at the answer, and the stand-in is
    built again there. The model may give NaN where it cannot be run.
    """
    x, here = start, residuals(start)
    for _ in range(ROUNDS):
        found = fit(_stand_in(residuals, x, here, low, high), x, low, high, None)
        before = here @ here
        for share in 0.5 ** np.arange(6):
            trial = x + share * (found.best - x)
            there = residuals(trial)
            if there @ there < before:
                x, here = trial, there
                break
            if np.abs(trial - x).max() < 1e-3:
                break
        if before - here @ here < 0.05:
            break
    misfit = float(here @ here) / max(len(here) - len(x), 1)
    return Fit(x, np.minimum(found.low, x), np.maximum(found.high, x), found.correlation, misfit)


def _stand_in(
    residuals: Residuals, x: Floats, here: Floats, low: Floats, high: Floats
) -> Residuals:
    """Return a model in which each key's part is a (r - 1) + b (1 / r - 1), at r times its value.

    That is exact for a load, which adds to the electricity, and for an efficiency, which divides
    it. The two terms come from two runs, far enough apart to drown the model's roughness.
    """

    def terms(steps: Floats) -> Floats:
        return np.stack([np.expm1(steps), np.expm1(-steps)], axis=-1)

    parts = np.zeros((len(x), 2, len(here)))
    for index, direction in enumerate(np.eye(len(x))):
        probes = dict.fromkeys(np.clip(PROBES, low[index] - x[index], high[index] - x[index]))
        runs = ((s, residuals(x + s * direction) - here) for s in probes if abs(s) > 1e-3)
        usable = list(itertools.islice((run for run in runs if np.isfinite(run[1]).all()), 2))
        if usable:
            steps, changes = map(np.array, zip(*usable, strict=True))
            parts[index] = np.linalg.pinv(terms(steps)) @ changes
    return lambda point: here + np.tensordot(terms(point - x), parts)


def _remembering(residuals: Residuals) -> Residuals:
    """Return the same function, but one that does not work a recent point out again."""
    remembered = lru_cache(maxsize=32)(lambda point: residuals(np.frombuffer(point)))
    return lambda x: remembered(x.tobytes()).copy()


def _jacobian(residuals: Residuals, x: Floats, free: Floats, high: Floats) -> Floats:
    here, steps = residuals(x), np.diag(np.where(x + STEP > high, -STEP, STEP))[free.astype(bool)]
    return np.column_stack([(residuals(x + step) - here) / step.sum() for step in steps])


def _minimise(
    residuals: Residuals, start: Floats, free: np.ndarray, low: Floats, high: Floats
) -> tuple[Floats, float]:
    def whole(part: Floats) -> Floats:
        x = start.copy()
        x[free] = part
        return x

    if not free.any():
        return start, float((residuals(start) ** 2).sum())
    found = least_squares(
        lambda part: residuals(whole(part)),
        start[free],
        lambda part: _jacobian(residuals, whole(part), free, high),
        bounds=(low[free], high[free]),
        method="dogbox",
        ftol=1e-5 if free.all() else 1e-3,
        xtol=1e-5,
        max_nfev=60,
    )
    return whole(found.x), 2 * float(found.cost)


def _interval_end(
    residuals: Residuals,
    best: Floats,
    index: int,
    guess: float,
    least: float,
    allowed: float,
    low: Floats,
    high: Floats,
) -> float:
    """Return where the refitted misfit has risen by `allowed`; or the bound, if it never does."""
    others = np.arange(len(best)) != index
    room = abs((high if guess > 0 else low)[index] - best[index])
    # The root of the rise grows about evenly with the distance, so it is interpolated.
    near, near_rise, far, far_rise, x = 0.0, 0.0, np.inf, np.inf, best
    distance = min(abs(guess), 0.5, room)
    for _ in range(14):
        trial = x.copy()
        trial[index] = best[index] + np.copysign(distance, guess)
        trial, misfit = _minimise(residuals, np.clip(trial, low, high), others, low, high)
        rise = np.sqrt(max(misfit - least, 0.0) / allowed)
        if abs(rise - 1) < 0.02 or (rise < 1 and distance >= room):
            break
        if rise < 1:
            near, near_rise, x = distance, rise, trial
        else:
            far, far_rise = distance, rise
        if far < np.inf:
            distance = near + (far - near) * np.clip(
                (1 - near_rise) / (far_rise - near_rise), 0.1, 0.9
            )
        else:
            distance = min(distance / max(rise, 0.3), room)
    return float(best[index] + np.copysign(distance, guess))
