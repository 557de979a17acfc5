"""The sheet that an operator is given: a rounded design, evaluated again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from designopt import units
from designopt.exporting.choosing import RECOMMENDED, Choice
from designopt.exporting.rounding import Rounded, own_unit, round_design
from designopt.exporting.trying import is_fahrenheit, try_design
from designopt.gas.equations import Fluid, equation_for
from designopt.gas.lookup import states
from designopt.gas.tabulate import gas_table
from designopt.search.bounds import Bound, Miss
from designopt.search.result import OptimizeResult, baselines_for
from designopt.search.verdicts import cautions
from designopt.study.metrics import METRICS
from designopt.study.schema import Study
from designopt.study.sections.search import SEARCHABLE, number_at, value_at
from designopt.units.dial import Dial

_CELSIUS = np.arange(-40, 86, 5)
_FAHRENHEIT = np.arange(-40, 181, 10)


@dataclass(frozen=True, eq=False)
class Setpoints:
    """A rounded design with its own figures; docs/export.md describes the tables."""

    study: Study  # `fill`, or for a station `simulate`, gives the same results from it
    source: dict[str, Any]
    settings: pd.DataFrame
    results: pd.DataFrame
    stages: pd.DataFrame
    compensation: pd.DataFrame
    meets_limits: bool
    notes: tuple[str, ...]
    recommended: bool = False  # whether it held on a station, on days that the search never saw
    objections: tuple[str, ...] = ()  # the first notes, where they speak against the design


def make_setpoints(
    run: OptimizeResult,
    choice: Choice,
    dial: Dial,
    conditions: Sequence[Bound],
    source: dict[str, Any],
) -> Setpoints:
    """Round a chosen design, and evaluate it again. The gravest notes come first."""
    rounded = round_design(run, choice.design, dial, conditions)
    tried, outcomes = try_design(rounded, dial), rounded.problem.evaluate(rounded.values)
    row = rounded.problem.tables(rounded.values, outcomes)[0].iloc[0]
    today = baselines_for(run, choice.design).get("present")
    verdict = replace(tried.verdict, cautions=cautions(run.study, row, today))
    failures = list(tried.failures)
    if misses := _misses(rounded, outcomes, conditions):
        failures.append(
            f"no design near this one, in steps of {dial.text(dial.step)}, meets them. The closest "
            f"misses {'; '.join(misses)}. Use a finer "
            "--step"
        )
    if choice.how.startswith(RECOMMENDED) and not (failures or verdict.recommended):
        failures.append("once rounded, the design can no longer be recommended. Use a finer --step")
    notes = [f"NOT WITHIN LIMITS: {'; '.join(failures)}."] * bool(failures)
    notes += [*verdict.cautions, *[f"NOT RECOMMENDED. {verdict.finding}"] * (verdict.held is False)]
    objections, notes = tuple(notes), notes + [verdict.finding] * (verdict.held is not False)
    about = {
        "design_id": int(choice.design["design_id"]),
        "picked": choice.how,
        "found_for": tried.found_for,
        "pressures": f"{dial.label}, in steps of {dial.step:g}",
    }
    stages = tried.stages[["ambient_K", "bank", "stage", "outlet_MPa", "discharge_temperature_K"]]
    banks = tried.results.filter(regex=r"^bank_\d_MPa$").columns
    return Setpoints(
        tried.study,
        source | about,
        _settings_table(tried.study, rounded.exact, dial),
        _on_dial(tried.results.drop(columns=banks), dial),
        _on_dial(stages, dial),
        _compensation(tried.study, dial),
        not failures,
        (*notes, *tried.notes, *choice.notes),
        verdict.recommended and not failures,
        objections,
    )


def _misses(rounded: Rounded, outcomes: np.recarray, conditions: Sequence[Bound]) -> list[str]:
    problem, misses = rounded.problem, rounded.problem.misses(outcomes)
    for bound in (each for each in conditions if each.name in METRICS):  # rounding keeps the rest
        if bound.excess(value := problem.over_cases(outcomes, bound.name)).any():
            misses.append(Miss(bound, float(value[0])))
    display, every = problem.study.display, (*problem.bounds, *conditions)
    return [
        " and ".join(other.condition(display) for other in every if other.name == bound.name)
        + f", with {bound.show(value, display)}"
        for bound, value, _ in misses
    ]


def _settings_table(study: Study, exact: dict[str, float], dial: Dial) -> pd.DataFrame:
    kind, banks = study.search.kind, {}
    for i in range(len(kind.banks(study))):
        holder = f"{kind.bank_list}.{i}"
        for key in (holder, f"{holder}.cut_in", f"{holder}.cut_out", f"{holder}.volume"):
            if key in exact:
                banks[key] = f"bank_{i + 1}{key.removeprefix(holder).replace('.', '_')}"
    rules = [
        key
        for key in SEARCHABLE
        if key.startswith(
            ("dispenser.switch", "dispenser.stop", "dispenser.line.rate", "dispenser.precooler.t")
        )
    ]
    rows = []
    for key in dict.fromkeys((*banks, *rules, *exact)):
        if (value := value_at(study, key)) is None:
            continue
        dimension = getattr(number_at(key), "dimension", units.RATIO)
        is_pressure = dimension is units.PRESSURE
        unit, scale, zero = own_unit(study, key, dimension)
        if is_pressure:
            scale, zero = units.conversion(dial.unit, dimension)
        after, before = (
            float(f"{(v - zero) / scale:.10g}") for v in (value, exact.get(key, value))
        )
        name = banks.get(key) or key.partition(".")[2].replace(".", "_")
        rows.append((name, after, dial.label if is_pressure else unit, before, key))
    return pd.DataFrame(rows, columns=["setting", "value", "unit", "before_rounding", "key"])


def _on_dial(table: pd.DataFrame, dial: Dial) -> pd.DataFrame:
    """Return a table with its pressures in the dial's unit."""
    pressures = [column for column in table if str(column).endswith("_MPa")]
    converted = {str(c): [dial.reading(1e6 * value) for value in table[c]] for c in pressures}
    names = {c: f"{str(c).removesuffix('MPa')}{dial.unit}" for c in pressures}
    return table.assign(**converted).rename(columns=names)


def _compensation(study: Study, dial: Dial) -> pd.DataFrame:
    """Return the pressure at which gas of each temperature has the density of a full tank.

    In a fleet, it is the lowest for any of its tanks.
    """
    fluid, stop = Fluid.of(study.gas), study.dispenser.stop
    tanks = [arrival.vehicle for arrival in study.arrivals]
    full = min(
        states(gas_table(fluid), t.service_pressure, t.reference_temperature).density for t in tanks
    )
    unit, degrees = ("degF", _FAHRENHEIT) if is_fahrenheit(dial) else ("degC", _CELSIUS)
    scale, zero = units.conversion(unit, units.TEMPERATURE)
    density = float(full) * min(stop.fill_ratio or 1.0, 1.0)
    pressures = equation_for(fluid).properties(density, degrees * scale + zero).pressure
    cap = min(stop.pressure or np.inf, *(tank.highest_pressure for tank in tanks))
    return pd.DataFrame(
        {
            f"gas_temperature_{unit}": degrees,
            f"fill_pressure_{dial.unit}": [dial.floor(min(p, cap)) for p in pressures],
            "capped": pressures > cap,
        }
    )
