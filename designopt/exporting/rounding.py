"""Round a design of single fills to what can be dialled, without breaking its limits."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt import units
from designopt.loading.assembly import load_study
from designopt.numerics.compiled import Floats
from designopt.search.axes import AMBIENT, bank_chains, highest_setpoint
from designopt.search.bounds import Bound
from designopt.search.fills.problem import FillProblem
from designopt.search.result import OptimizeResult
from designopt.search.station.variables import own_unit
from designopt.study.fields import Number
from designopt.study.metrics import METRICS
from designopt.study.schema import Study
from designopt.study.sections.search import number_at, value_at
from designopt.units.dial import Dial

STOP_PRESSURE = "dispenser.stop.pressure"
_SUCTION = "compressor.suction_pressure"
BATCHES = 3  # of candidates, the nearest first, that are tried before giving up

Option = tuple[float, str | float]  # a value in SI, and as a study gives it


class Rounded(NamedTuple):
    study: Study
    exact: dict[str, float]  # each rounded key's value before rounding
    problem: FillProblem  # of the study that was searched, in which those keys vary
    values: Floats  # the rounded design, as one row of that problem


@dataclass(frozen=True)
class Setting:
    """A key's exact value, and the values near it that can be dialled."""

    key: str
    exact: float
    step: float  # in SI
    options: list[Option]  # the nearest first


def _candidates(settings: list[Setting], most: int) -> list[tuple[Option, ...]]:
    """Return combinations of options, with more of the nearest until there would be too many."""
    widths = [1] * len(settings)
    for width, index in itertools.product(range(2, 7), range(len(settings))):
        wider = min(width, len(settings[index].options))
        if math.prod(widths) // widths[index] * wider <= most:
            widths[index] = wider
    return list(itertools.product(*(s.options[:n] for s, n in zip(settings, widths, strict=True))))


def round_design(
    run: OptimizeResult, design: pd.Series, dial: Dial, conditions: Sequence[Bound]
) -> Rounded:
    """Return the nearest rounded design that meets the limits, or else the closest to them."""
    settings = [_within(each, conditions) for each in _settings(run, design, dial)]
    searched = {axis.key for axis in run.variables}
    conditions = [bound for bound in conditions if bound.name in METRICS]
    highest = {s.key: max(s.exact, *(option[0] for option in s.options)) for s in settings}
    problem = FillProblem.for_design(run.study, design, highest)
    rank, options = _nearest(problem, settings, conditions)
    if conditions and rank[1]:
        # Rounding the stop pressure down can use up the little that such a limit leaves.
        kept = [s if s.key in searched else _as_today(run.study, s) for s in settings]
        rank, options = min((rank, options), _nearest(problem, kept, conditions))
    values, written = zip(*options, strict=True)
    study = load_study(problem.study, dict(zip(highest, written, strict=True)))
    return Rounded(study, {s.key: s.exact for s in settings}, problem, np.array([values]))


def _within(setting: Setting, conditions: Sequence[Bound]) -> Setting:
    """Keep the options that meet the conditions on a setting. If none does, it is not rounded."""
    own = [bound for bound in conditions if bound.key == setting.key]
    kept = [o for o in setting.options if not any(b.excess(np.array(o[0])) for b in own)]
    number = number_at(setting.key)
    if not kept and isinstance(number, Number):
        kept = [(setting.exact, number.write(setting.exact))]
    return replace(setting, options=kept or setting.options)


def _as_today(study: Study, setting: Setting) -> Setting:
    value = value_at(study, setting.key)
    return replace(setting, options=[(value, units.as_typed(value, units.PRESSURE))])


def _nearest(
    problem: FillProblem, settings: list[Setting], conditions: Sequence[Bound]
) -> tuple[tuple[float, ...], tuple[Option, ...]]:
    """Return the best combination of options, after its faults from the gravest to the least."""
    candidates = _candidates(settings, max(problem.at_once, 256))
    values = np.array([[option[0] for option in candidate] for candidate in candidates])
    exact = np.array([[setting.exact for setting in settings]])
    distance = (((values - exact) / [setting.step for setting in settings]) ** 2).sum(axis=1)
    disordered = _out_of_order(problem, values)
    nearest = np.lexsort((distance, disordered))[: BATCHES * problem.at_once]
    missed, newly_short = np.full((2, len(values)), np.inf)
    was_short = problem.short_of_target(exact, problem.evaluate(exact))
    for rows in np.split(nearest, range(problem.at_once, len(nearest), problem.at_once)):
        outcomes = problem.evaluate(values[rows])
        missed[rows] = problem.violation(outcomes).max(axis=1)
        for bound in conditions:  # they were asked of the front's own figures
            missed[rows] += bound.excess(problem.over_cases(outcomes, bound.name))
        short = problem.short_of_target(values[rows], outcomes)
        newly_short[rows] = (short & ~was_short).any(axis=1)
        if not missed.min():
            break
    faults = disordered, missed, newly_short
    best = np.lexsort((distance, *faults[::-1]))[0]
    return tuple(float(fault[best]) for fault in faults), candidates[best]


def _out_of_order(problem: FillProblem, values: Floats) -> NDArray[np.bool_]:
    """Return which designs break a chain's order."""
    columns, bad = dict(zip(problem.highest, values.T, strict=True)), np.zeros(len(values), bool)
    for chain in bank_chains(problem.study):
        for pair in itertools.pairwise(chain.keys):
            lower, upper = (columns.get(key, value_at(problem.study, key) or 0) for key in pair)
            bad |= lower > upper
    return bad


def _settings(run: OptimizeResult, design: pd.Series, dial: Dial) -> list[Setting]:
    """Return every variable, every bank's pressures, and the stop pressure."""
    study, kind = run.study, run.study.search.kind
    axes = {axis.key: axis for axis in run.variables if axis.key != AMBIENT}
    banks = range(len(kind.banks(study)))
    exact = {kind.bank_key.format(i): 1e6 * float(design[f"bank_{i + 1}_MPa"]) for i in banks}
    # No bank goes above what the study allowed any bank, and no stop above its own setting.
    top = max(axes[key].high if key in axes else value for key, value in exact.items())
    ranges = {key: (0.0, min(top, highest_setpoint(study, key))) for key in exact}
    if (stop := study.dispenser.stop.pressure) is not None:
        exact[STOP_PRESSURE], ranges[STOP_PRESSURE] = stop, (0.0, stop)
    for key, axis in axes.items():
        exact[key] = float(design[axis.column]) * axis.dimension.scale
        ranges[key] = axis.low, axis.high
    return [_setting(study, key, value, *ranges[key], dial) for key, value in exact.items()]


def _setting(study: Study, key: str, exact: float, low: float, high: float, dial: Dial) -> Setting:
    number = number_at(key)
    if not isinstance(number, Number):
        return Setting(key, exact, 1.0, [(round(exact), round(exact))])
    dimension = number.dimension
    if dimension is units.PRESSURE:
        unit, step, reading = dial.unit, dial.step, dial.reading(exact)
        scale = units.conversion(unit, dimension)[0]
    else:  # three figures; a ratio close to 1 needs more
        unit, scale, zero = own_unit(study, key, dimension)
        reading = (exact - zero) / scale
        size = min(reading, 100 * abs(1 - reading)) if dimension is units.RATIO else abs(reading)
        step = 10.0 ** (math.floor(math.log10(size)) - 2) if size > 0 else 0.1
    options: list[Option] = []
    for offset in range(-4, 5):
        text = f"{(round(reading / step) + offset) * step:.10g} {unit}".strip()
        try:
            value = number.parse(units.parse_quantity(text, dimension, study.gas_basis))
            options.append((float(value), text if unit else float(text)))
        except ValueError:
            continue  # beyond what the key allows
    options.sort(key=lambda option: abs(option[0] - exact))
    below = [option for option in options if option[0] <= high * (1 + 1e-9)]
    inside = [option for option in below if option[0] >= low * (1 - 1e-9)]
    if not inside and (dimension is not units.PRESSURE or key == _SUCTION or not below):
        inside = [(exact, number.write(exact))]  # held fixed, and not for us to move
    return Setting(key, exact, step * scale, inside or below)
