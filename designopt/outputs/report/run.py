"""Write the report of whatever a folder holds."""

from os import PathLike
from pathlib import Path

from designopt.files import write_atomically
from designopt.outputs import ownership
from designopt.outputs.report.sweep_page import sweep_page
from designopt.outputs.run_folder import REPORT, STUDY, SUMMARY, SWEEP
from designopt.outputs.runs import kind_of
from designopt.outputs.saving import load_result, write_files
from designopt.outputs.sweep_folder import read_jobs

_OF_A_SWEEP = (REPORT, "combined.csv", "hypervolume.csv")


def report(folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
    """Write `report.html` in the folder of a run or of a sweep, and return its path.

    For a sweep it also writes `combined.csv` and each job's report, and `hypervolume.csv` and
    `pareto.png` if the jobs are searches. A file that designopt did not write is replaced only if
    `overwrite` is set.
    """
    folder = Path(folder)
    if (folder / SUMMARY).exists() or ((folder / STUDY).exists() and not (folder / SWEEP).exists()):
        result = load_result(folder)
        write_files(folder, {REPORT: kind_of(result.command).page(result, folder)}, overwrite)
    else:
        read_jobs(folder)  # a folder with no runs is refused before anything is written
        ownership.check_files(folder, _OF_A_SWEEP, overwrite)
        with ownership.recording(folder, _OF_A_SWEEP):
            write_atomically(folder / REPORT, sweep_page(folder, overwrite))
    return folder / REPORT
