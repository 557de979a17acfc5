"""A design from a front of single fills: rounded, filled again, and tried on any station."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from designopt import units
from designopt.errors import InputError
from designopt.exporting.rounding import Rounded, round_design
from designopt.exporting.trying import Tried, degrees, miss_words
from designopt.filling.run import fill
from designopt.loading.assembly import load_study
from designopt.search.bounds import Bound, Miss
from designopt.search.fills.on_station import as_setpoints, check_fill_designs
from designopt.search.result import OptimizeResult, baselines_for
from designopt.search.verdicts import Verdict, cautions, untried
from designopt.study.metrics import METRICS
from designopt.study.schema import Study
from designopt.units.dial import Dial


def fill_design(
    run: OptimizeResult, design: pd.Series, dial: Dial, conditions: Sequence[Bound]
) -> Tried:
    """Return the nearest design on a dial that meets the limits, with its own figures."""
    rounded = round_design(run, design, dial, conditions)
    study, problem = rounded.study, rounded.problem
    if problem.ambients[0] not in study.ambient.temperatures:  # it was searched
        cases = [*study.ambient.temperatures, *problem.ambients]
        written = [units.TEMPERATURE.show(case, 12) for case in cases]
        study = load_study(study, {"ambient.temperatures": written, "ambient.weights": None})
    result = fill(study)
    fills, notes = result.fills, list(result.warnings)
    within = ~fills["over_tank_limit"]
    for bound in problem.bounds:
        metric = METRICS[bound.name]
        within &= bound.excess(fills[metric.column].to_numpy() * metric.dimension.scale) == 0
    if missed := [degrees(case, dial) for case in fills["ambient_K"][~within].unique()]:
        notes.insert(0, f"The design misses the limits at {', '.join(missed)}.")
    verdict = Verdict(None, untried(study), ())
    if study.station:
        values = dict(zip(problem.highest, rounded.values[0].tolist(), strict=True))
        verdict = Verdict.of(check_fill_designs(problem.study, {1: values}).iloc[-1], ())
        study, on_panel = _with_setpoints(problem.study, study, dial)
        notes += on_panel
    row = problem.tables(rounded.values, problem.evaluate(rounded.values))[0].iloc[0]
    today = baselines_for(run, design).get("present")
    failures = ["a tank goes above the pressure that its rating allows"]
    return Tried(
        study,
        rounded.exact,
        fills.assign(meets_limits=within),
        result.stages,
        ", ".join(degrees(case, dial) for case in problem.ambients),
        replace(verdict, cautions=cautions(run.study, run.study.display, row, today)),
        failures * bool(fills["over_tank_limit"].any()) + _misses(rounded, dial, conditions),
        notes,
    )


def _misses(rounded: Rounded, dial: Dial, conditions: Sequence[Bound]) -> list[str]:
    problem = rounded.problem
    misses = problem.misses(outcomes := problem.evaluate(rounded.values))
    for bound in (each for each in conditions if each.name in METRICS):  # rounding keeps the rest
        if bound.excess(value := problem.over_cases(outcomes, bound.name)).any():
            misses.append(Miss(bound, float(value[0])))
    missed = miss_words(misses, (*problem.bounds, *conditions), problem.study.display)
    return [
        f"no design near this one, in steps of {dial.text(dial.step)}, meets them. The closest "
        f"misses {missed}. Use a finer --step"
    ] * bool(misses)


def _with_setpoints(today: Study, design: Study, dial: Dial) -> tuple[Study, list[str]]:
    """Put a one-fill design's banks on the study's station, so that `simulate` runs them."""
    try:
        setpoints = as_setpoints(today, list(design.cascade.pressures))
    except InputError:
        return design, []
    written = {
        key: dial.text(dial.floor(value) if key.endswith("cut_in") else dial.reading(value))
        for key, value in setpoints.items()
    }
    note = (
        "In the exported study each bank's pressure is its cut-out, each cut-in keeps today's "
        "share of that, and the panel has no programs."
    )
    starts = (key.replace("cut_out", "initial_pressure") for key in written if "cut_out" in key)
    return load_study(design, written | dict.fromkeys((*starts, "station.programs"))), [note]
