"""designopt export"""

from argparse import Namespace
from typing import Any

import pandas as pd

from designopt.cli import screen
from designopt.errors import InfeasibleError
from designopt.exporting.formats import settings_for_people
from designopt.exporting.run import export
from designopt.exporting.setpoints import Setpoints
from designopt.study.metrics import METRICS
from designopt.units import TEMPERATURE
from designopt.units.dial import Dial

_FIGURES = "work", "filled_mass", "fill_ratio", "fill_time", "final_temperature", "starts_per_day"
_NUMBERED = ("design", *"0123456789")


def run(options: Namespace) -> int:
    flags = "pick", "where", "ambient", "job", "units", "step", "to", "overwrite"
    setpoints = export(options.folder, **{flag: getattr(options, flag) for flag in flags})
    source, objections = setpoints.source, setpoints.objections
    screen.warn(objections[not setpoints.meets_limits :])  # a failure ends the output instead
    table = screen.table("Setting", "Value", "Unit", "Before rounding", text_columns=(0, 2))
    dial = Dial.of(source["pressures"].split()[0], None)  # which need not be that of --units
    for row in settings_for_people(setpoints, dial).to_dict("records"):
        before = "" if row["before_rounding"] == row["value"] else f"{row['before_rounding']:.6g}"
        table.add_row(row["setting"], f"{row['value']:.10g}", row["unit"], before)
    job = f"Job {source['job']}, design" if "job" in source else "Design"
    screen.say(f"{job} {source['design_id']} ({source['picked']}), found for {source['found_for']}")
    screen.show(table)
    for name in (name for name in source if name.startswith("program_")):
        screen.say(f"Program {name.partition('_')[2]}, {source[name]}")
    for name in (name for name in source if name.startswith("design") and name.endswith(_NUMBERED)):
        screen.say(source[name])
    screen.say("The rounded design, evaluated again:")
    screen.show_rows([_result(setpoints, row) for row in setpoints.results.to_dict("records")])
    notes = setpoints.notes[len(objections) :]
    if setpoints.recommended:
        screen.say(f"Recommended. {notes[0]}")
    elif is_fit := bool(setpoints.meets_limits and setpoints.study.search.trades_service):
        screen.say(notes[0])
    screen.warn(notes[setpoints.recommended or is_fit :])
    own = setpoints.study.display.dial
    if own.reference == "gauge" and "(gauge)" not in source["pressures"]:
        screen.say(f"These pressures are absolute. For the study's own, add --units {own.unit}.")
    screen.say(
        f"Wrote {options.to}" if options.to else "Add --to FILE.csv to save these setpoints."
    )
    if not setpoints.meets_limits:
        raise InfeasibleError(objections[0])
    return 0


def _result(setpoints: Setpoints, row: dict[Any, Any]) -> dict[str, str]:
    """Return a row of results in the study's units."""
    study, display = setpoints.study, setpoints.study.display
    case = row.get("days") or display.show(row["ambient_K"], TEMPERATURE)
    cells = {"Days" if "days" in row else "Ambient": case}
    if "vehicle" in row:
        cells["Vehicle"] = row["vehicle"]
    names = (*study.objectives, *_FIGURES, *study.search.kind.noticed, *study.limits)
    for metric in (METRICS[name] for name in names if METRICS[name].column in row):
        shown, value = metric.shown(display), row[metric.column]
        cells[shown.heading] = "" if pd.isna(value) else shown.show(value)
    return cells
