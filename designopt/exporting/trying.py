"""Evaluate a rounded design again, and try it on days that the search never saw."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from designopt import units
from designopt.compression.train import compressor_record
from designopt.errors import InputError
from designopt.exporting.rounding import Rounded
from designopt.filling.run import fill
from designopt.filling.tables import stage_table
from designopt.gas.equations import Fluid
from designopt.gas.tabulate import gas_table
from designopt.loading.assembly import load_study
from designopt.search.fills.problem import FillProblem
from designopt.search.periods import count_days
from designopt.search.proof import check_fill_designs, panel_for, prove
from designopt.search.sizing import sizing_notes
from designopt.search.station_problem import StationProblem
from designopt.search.verdicts import Verdict, untried
from designopt.station.run import simulate
from designopt.study.metrics import METRICS
from designopt.study.schema import Study
from designopt.study.simulations import FILL, STATION
from designopt.units.dial import Dial
from designopt.units.display import CELSIUS, figure


class Tried(NamedTuple):
    study: Study  # as it is exported
    results: pd.DataFrame
    stages: pd.DataFrame
    found_for: str
    verdict: Verdict  # without its cautions
    failures: list[str]  # that put the design outside its limits
    notes: list[str]


def try_design(rounded: Rounded, dial: Dial) -> Tried:
    return _TRIALS[rounded.study.search.kind](rounded, dial)


def degrees(temperature: float, dial: Dial) -> str:
    """Write a temperature in the scale that goes with a dial: °F with psi, else °C."""
    if is_fahrenheit(dial):
        return f"{figure(round(to_fahrenheit(temperature), 1))} °F"
    return f"{figure(round(temperature - CELSIUS.zero, 1))} °C"


def is_fahrenheit(dial: Dial) -> bool:
    return dial.unit.startswith("psi")


def to_fahrenheit(kelvin: Any) -> Any:
    scale, zero = units.conversion("degF", units.TEMPERATURE)
    return (kelvin - zero) / scale


def _on_fills(rounded: Rounded, dial: Dial) -> Tried:
    study, problem = rounded.study, rounded.problem
    assert isinstance(problem, FillProblem)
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
        study, on_panel = _with_panel(problem.study, study, dial)
        notes += on_panel
    return Tried(
        study,
        fills.assign(meets_limits=within),
        result.stages,
        ", ".join(degrees(case, dial) for case in problem.ambients),
        verdict,
        [_UNSAFE] * bool(fills["over_tank_limit"].any()),
        notes,
    )


def _with_panel(today: Study, design: Study, dial: Dial) -> tuple[Study, list[str]]:
    """Put a one-fill design's banks on the study's station, so that `simulate` runs them."""
    try:
        setpoints = panel_for(today, list(design.cascade.pressures))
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


def _on_station(rounded: Rounded, dial: Dial) -> Tried:
    study, problem, values = rounded.study, rounded.problem, rounded.values
    assert isinstance(problem, StationProblem)
    searched = problem.tables(values, problem.evaluate(values))[0]
    own = simulate(study).figures
    shared = {str(name): own[str(name)] for name in searched if name in own}
    rows = {"simulated": searched[["ambient_K"]].assign(**shared)}
    rows["searched"], verdict = searched, Verdict(None, untried(study), ())
    if proof := problem.on(problem.days.proof):
        proven = prove(proof, values)
        rows["unseen"], verdict = proven[searched.columns], Verdict.of(proven.iloc[0], ())
    results = pd.concat(rows, names=["days"])[searched.columns].reset_index("days")
    table, compressor = gas_table(Fluid.of(study.gas)), compressor_record(study.compressor)
    banks = np.array(STATION.banks(study))
    failures = [_UNSAFE] * bool(searched["over_tank_limit"].any())
    if verdict.held is False:
        failures.append("the design does not hold on days that the search never saw")
    return Tried(
        study,
        results.reset_index(drop=True),
        stage_table(table, compressor, searched["ambient_K"][0], banks),
        f"{(days := count_days(problem.blocks))} day{'s' * (days > 1)}",
        verdict,
        failures,
        [*problem.warnings(values), *sizing_notes(study)],
    )


_UNSAFE = "a tank goes above the pressure that its rating allows"
_TRIALS: dict[object, Callable[[Rounded, Dial], Tried]] = {FILL: _on_fills, STATION: _on_station}
