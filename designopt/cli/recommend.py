"""The command `designopt recommend`."""

from pathlib import Path

from designopt.cli import screen
from designopt.cli.status import command_line
from designopt.outputs.advice import setpoints, text
from designopt.outputs.advice.files import RECOMMENDED, SHEET
from designopt.outputs.run_folder import CHECKPOINT
from designopt.outputs.runs.recommend import lever_text
from designopt.recommending.result import RecommendResult
from designopt.recommending.run import recommend
from designopt.search.station.advice import Advice
from designopt.study.schema import Study


def compute(study: Study, folder: Path, alone: bool) -> RecommendResult:
    with screen.progress_bar("Searching and proving", shown=alone) as progress:
        return recommend(study, progress=progress, checkpoint=folder / CHECKPOINT)


def show_advice(advice: Advice, lead: str = "") -> None:
    screen.say(f"{lead}{text.verdict(advice)}", "bold")
    if changes := setpoints.changes(advice.setpoints):
        screen.say(" ".join(changes))
    screen.show_rows(setpoints.setpoint_rows(advice.setpoints))
    screen.show_rows(setpoints.program_rows(advice.setpoints), text_columns=(0, 1, 2, 3, 4))
    screen.show_rows(text.figure_rows(advice, brief=True))
    for line in (text.evidence(advice), *text.remarks(advice)):
        screen.say(line)


def present(result: RecommendResult, folder: Path) -> None:
    show_advice(result, f"{result.study.name}. ")
    if rows := lever_text.lever_rows(result, brief=True):
        screen.say(f"\n{lever_text.lever_heading(result)}:")
        screen.show_rows(rows, text_columns=(0, len(rows[0]) - 1))
        for line in (*text.growth_sentences(result), *lever_text.outage_sentences(result)):
            screen.say(line)
    screen.warn(result.warnings)
    screen.say(f"Results: {folder} ({SHEET} to print, sheet.xlsx, report.html)")
    if result.found:
        screen.say(f"To watch a day: {command_line('simulate', folder / RECOMMENDED)}")
