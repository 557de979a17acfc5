"""The sheet that an operator is given: a rounded design, evaluated again."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from designopt import units
from designopt.exporting.choosing import RECOMMENDED, Choice
from designopt.exporting.design import catalogue_design
from designopt.exporting.fills import fill_design
from designopt.exporting.station import station_design
from designopt.exporting.trying import is_fahrenheit
from designopt.gas.equations import Fluid, equation_for
from designopt.gas.lookup import states
from designopt.gas.tabulate import gas_table
from designopt.search.axes import Axis
from designopt.search.bounds import Bound
from designopt.search.design.result import DesignResult
from designopt.search.result import OptimizeResult
from designopt.search.station.variables import own_unit
from designopt.station.parking import shifts_of
from designopt.study.schema import Study
from designopt.study.sections.search import SEARCHABLE, value_at
from designopt.study.time_fill import CLOCK, DAY, TIME_OF_DAY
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
    is_station = run.study.search.simulation != "fill"
    if isinstance(run, DesignResult):
        tried = catalogue_design(run, choice.design, dial)
    else:
        trying = station_design if is_station else fill_design
        tried = trying(run, choice.design, dial, conditions)
    verdict, failures = tried.verdict, list(tried.failures)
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
        **tried.about,
    }
    programs = (tried.study.station and is_station and tried.study.station.programs) or ()
    for number, each in enumerate(programs, 1):
        when = ", ".join((*each.months, *each.days, *each.hours)) or "always"
        about[f"program_{number}"] = f"{each.name}: {when}".removeprefix(": ")
    for number, shift in enumerate(shifts_of(tried.study) if is_station else (), 1):
        start = (
            "as they are plugged in" if shift.start is None else f"at {CLOCK.write(shift.start)}"
        )
        about[f"time_fill_{number}"] = f"vehicles that return {shift.returns} start to fill {start}"
    stages = tried.stages[["ambient_K", "bank", "stage", "outlet_MPa", "discharge_temperature_K"]]
    banks = tried.results.filter(regex=r"^bank_\d_MPa$").columns
    return Setpoints(
        tried.study,
        source | about,
        _settings_table(tried.study, tried.exact, dial),
        _on_dial(tried.results.drop(columns=banks), dial),
        _on_dial(stages, dial),
        _compensation(tried.study, dial),
        not failures,
        (*notes, *tried.notes, *choice.notes),
        verdict.recommended and not failures,
        objections,
    )


def _settings_table(study: Study, exact: dict[str, float], dial: Dial) -> pd.DataFrame:
    kind, banks = study.search.kind, {}
    for i in range(len(kind.banks(study))):
        holder = f"{kind.bank_list}.{i}"
        for key in (holder, f"{holder}.cut_in", f"{holder}.cut_out", f"{holder}.volume"):
            if key in exact or (key.endswith(("cut_in", "cut_out")) and kind.scope):
                banks[key] = f"bank_{i + 1}{key.removeprefix(holder).replace('.', '_')}"
    programs = (kind.scope and study.station and study.station.programs) or ()
    programmed = {
        f"station.programs.{p}.{part}.{i}.{name}": f"program_{p + 1}_{part[:-1]}_{i + 1}_{name}"
        for p, program in enumerate(programs)
        for part in ("banks", "compressors")
        for i, entry in enumerate(getattr(program, part) or ())
        for name in dict(entry)
    }
    rules = [
        key
        for key in SEARCHABLE
        if key.startswith(
            ("dispenser.switch", "dispenser.stop", "dispenser.line.rate", "dispenser.precooler.t")
        )
    ]
    rows = []
    for key in dict.fromkeys((*banks, *rules, *exact, *programmed)):
        if (value := value_at(study, key)) is None:
            continue
        dimension = Axis("", key, 0.0, 0.0).dimension
        is_pressure = dimension is units.PRESSURE
        unit, scale, zero = own_unit(study, key, dimension)
        if is_pressure:
            scale, zero = units.conversion(dial.unit, dimension)
        elif key.endswith(".lag"):
            unit, scale = (
                dial.unit.removesuffix("g"),
                units.conversion(dial.unit, units.PRESSURE)[0],
            )
        if dimension is TIME_OF_DAY and key in exact:  # a search counts on past midnight
            exact = exact | {key: exact[key] % DAY}
        after, before = (
            float(f"{(v - zero) / scale:.10g}") for v in (value, exact.get(key, value))
        )
        name = (banks | programmed).get(key) or key.partition(".")[2].replace(".", "_")
        if kind.scope and (match := re.fullmatch(r"compressors_(\d)_(\w+)", name)):
            name = name if study.search.variables else f"compressor_{int(match[1]) + 1}_{match[2]}"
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
