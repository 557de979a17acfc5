"""designopt optimize"""

from pathlib import Path

import pandas as pd
from rich.table import Table

from designopt.cli import screen
from designopt.cli.recommend import show_advice
from designopt.cli.status import command_line
from designopt.outputs.advice.files import SHEET
from designopt.outputs.design.reading import reading_of
from designopt.outputs.design.sheet import first_design
from designopt.outputs.run_folder import CHECKPOINT
from designopt.outputs.runs.optimize.reading import BASELINES, Reading
from designopt.search.design.result import DesignResult
from designopt.search.result import OptimizeResult
from designopt.search.run import optimize
from designopt.search.station.advice import Advice
from designopt.study.schema import Study


def compute(study: Study, folder: Path, alone: bool) -> OptimizeResult:
    with screen.progress_bar("Searching", shown=alone) as progress:
        return optimize(study, progress=progress, checkpoint=folder / CHECKPOINT)


def present(result: OptimizeResult, folder: Path) -> None:
    if isinstance(result, DesignResult):
        _present_design(result, folder)
        return
    reading = Reading.of(result)
    name, pick = next(iter(reading.named[result.central_case].items()))
    verdict = result.verdict(pick)
    screen.say(f"{result.study.name}: {reading.effort}", "bold")
    if result.advice:
        _present_station(reading, result.advice, folder)
        return
    if verdict.recommended:
        screen.say(f"Recommended: the {name}, design {pick['design_id']}.", "bold green")
    elif verdict.cautions or verdict.held is False:
        screen.say(f"Take care with the {name}, design {pick['design_id']}.", "bold yellow")
    for caution in verdict.cautions:
        screen.say(caution, "yellow")
    screen.say(f"{verdict.finding} {reading.saving(pick)}".strip())
    screen.say(f"\nThe trade-off {reading.scope(pick)}:")
    screen.show(_named_designs(reading, pick))
    for twin in reading.twins:
        screen.say(twin.sentence)
    if len(result.fronts) > 1:
        screen.say(f"The {name} at each ambient case:")
        grid = _new_table(reading)
        for case, named in reading.named.items():
            _add_design(grid, reading, reading.case(case), named[name])
        screen.show(grid)
    if rows := reading.recheck_rows():
        screen.say("On days that the search never saw:")
        screen.show_rows(rows, text_columns=(0, 1))
    screen.warn(result.warnings)
    screen.say(f"Results: {folder} (report.html, pareto.png, pareto.csv)")
    flags = "--pick", "recommended" if verdict.recommended else name
    units = "--units", reading.display.dial.unit
    screen.say(
        f"Setpoints: {command_line('export', folder, *flags, *units, '--to', 'setpoints.csv')}"
    )


def _present_station(reading: Reading, advice: Advice, folder: Path) -> None:
    result = reading.result
    name, pick = next(iter(reading.named[result.central_case].items()))
    show_advice(advice, f"At {reading.case(result.central_case)}: " * (len(result.fronts) > 1))
    keeping = int(result.front["keeps_service"].sum())
    screen.say(f"\nAlong the front, where {keeping} of the designs keep today's service:")
    screen.show(_named_designs(reading, pick))
    for twin in reading.twins:
        screen.say(twin.sentence)
    screen.warn(result.warnings)
    screen.say(f"Results: {folder} ({SHEET} to print, report.html, pareto.png, pareto.csv)")
    export = command_line("export", folder, "--pick", name, "--to", "chosen.yaml")
    screen.say(f"This design, or any other by its id: {export}")


def _present_design(result: DesignResult, folder: Path) -> None:
    reading, first = reading_of(result), first_design(result)
    screen.say(f"{result.study.name}: {reading.effort}", "bold")
    screen.say(first["verdict"], "bold green" if first["found"] else "bold")
    for remark in first["remarks"]:
        screen.say(remark)
    for rows in first["sections"].values():
        screen.show_rows(rows, (0, 2) if {"Item", "From"} & {*rows[0]} else (0,))
    screen.say("Along the front, from the cheapest:")
    columns = (*reading.listed_settings.values(), *reading.figures.values())
    grid = screen.table("id", *map(screen.stacked, columns))
    for _, design in pd.concat([result.front, result.baselines]).iterrows():
        number = "today" if pd.isna(design["design_id"]) else f"{design['design_id']:.0f}"
        grid.add_row(number, *reading.cells(design).values())
    screen.show(grid)
    screen.warn(result.warnings)
    screen.say(f"Results: {folder} ({SHEET} to print, report.html, pareto.png, pareto.csv)")
    export = command_line("export", folder, "--pick", "1", "--to", "chosen.yaml")
    screen.say(f"This design, or any other by its id, as a whole study: {export}")


def _named_designs(reading: Reading, pick: pd.Series) -> Table:
    grid, blanks = _new_table(reading), [""] * len(reading.listed_settings)
    for name, design in reading.named[reading.result.central_case].items():
        _add_design(grid, reading, name, design)
        for kind, baseline in (
            reading.baselines(design).items() if not reading.result.advice else ()
        ):
            changes = reading.changes(design, baseline)
            grid.add_row("", "", f"vs {BASELINES[kind]}", *blanks, *changes, style="dim")
    grid.add_row()
    for kind, design in reading.baselines(pick).items():
        _add_design(grid, reading, BASELINES[kind], design)
    return grid


def _new_table(reading: Reading) -> Table:
    columns = (*reading.listed_settings.values(), *reading.figures.values())
    return screen.table(
        "", "id", f"banks\n{reading.display.dial.unit}", *map(screen.stacked, columns)
    )


def _add_design(grid: Table, reading: Reading, name: str, design: pd.Series) -> None:
    name += "" if design.get("meets_limits", True) else " (misses limits)"
    grid.add_row(name, str(design.get("design_id", "")), *reading.cells(design).values())
