"""designopt sensitivity"""

from pathlib import Path

from designopt.cli import screen
from designopt.outputs.runs.sensitivity.text import figure_rows, input_rows, scope
from designopt.sampling.sensitivity import SensitivityResult, sensitivity
from designopt.study.schema import Study


def compute(study: Study, folder: Path, alone: bool) -> SensitivityResult:
    with screen.progress_bar("Varying the inputs", shown=alone) as progress:
        return sensitivity(study, progress=progress)


def present(result: SensitivityResult, folder: Path) -> None:
    screen.say(f"{result.study.name}: {scope(result)}", "bold")
    screen.say("How far each figure moves over the ranges below:")
    screen.show_rows(figure_rows(result), text_columns=(0, 2))
    screen.say("Each input's share of the variance (Sobol's total index):")
    screen.show_rows(input_rows(result), text_columns=(0, 1))
    screen.warn(result.warnings)
    screen.say(f"Results: {folder} (report.html, sensitivity.png, indices.csv)")
