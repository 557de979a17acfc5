"""Export a design: choose it, round it, evaluate it again, and write it."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from designopt.errors import InputError, suggest
from designopt.exporting.choosing import choose, parse_conditions
from designopt.exporting.formats import WRITERS
from designopt.exporting.setpoints import Setpoints, make_setpoints
from designopt.outputs.ownership import check_export, write_export
from designopt.outputs.run_folder import STUDY, SUMMARY, read_json
from designopt.outputs.saving import load_result
from designopt.outputs.sweep_folder import read_jobs
from designopt.search.design.result import DesignResult
from designopt.search.result import OptimizeResult
from designopt.search.station.variables import own_dial
from designopt.units.dial import Dial


def export(
    source: OptimizeResult | str | PathLike[str],
    *,
    pick: str | int | Mapping[str, float] = "knee",
    where: str | Sequence[str] = (),
    ambient: str | None = None,
    job: str | int | None = None,
    units: str | None = None,
    step: float | str | None = None,
    to: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> Setpoints:
    """Return the setpoints of one design, from a result, a run folder or a sweep folder.

    The arguments are the flags of `designopt export`. Check `meets_limits` and `recommended` on
    what is returned.
    """
    dial = Dial.of("bar" if units is None else units, step)
    if to is not None:
        if Path(to).suffix.lower() not in WRITERS:
            raise InputError(f"--to: {Path(to).name} must end in one of {', '.join(WRITERS)}")
        check_export(Path(to), overwrite)
    if not isinstance(source, OptimizeResult | str | PathLike):
        raise InputError(
            "export takes a result of `optimize`, or a folder; `save` writes any other"
        )
    if isinstance(pick, Mapping):
        pick = ",".join(f"{name}={weight}" for name, weight in pick.items())
    folder = None if isinstance(source, OptimizeResult) else Path(source)
    runs, skipped = (
        ({"": source}, []) if isinstance(source, OptimizeResult) else _runs(Path(source), job)
    )
    study = next(iter(runs.values())).study
    variables = [axis for run in runs.values() for axis in run.variables]
    conditions = parse_conditions([where] if isinstance(where, str) else where, study, variables)

    choice = choose(runs, str(pick).strip(), conditions, ambient)
    if skipped:
        choice.notes.append(f"Jobs with no front were left out: {', '.join(skipped)}.")
    run = runs[choice.job]
    if units is None and (run.study.search.trades_service or isinstance(run, DesignResult)):
        # Its designs are on this dial already.
        own = own_dial(run.study)
        dial = own if step is None else Dial.of(own.unit, step)
    setpoints = make_setpoints(run, choice, dial, conditions, _origin(run, choice.job, folder))
    if to is not None:
        write_export(Path(to), WRITERS[Path(to).suffix.lower()](setpoints, dial), overwrite)
    return setpoints


def _origin(run: OptimizeResult, job: str, folder: Path | None) -> dict[str, str]:
    origin = {"study": run.study.name} | ({"job": job} if job else {})
    if folder is not None:
        summary = read_json(folder / job / SUMMARY)
        origin["run"] = str((folder / job).resolve())
        origin["run_version"] = summary["designopt_version"]
        origin["study_checksum"] = summary["study_checksum"]
    return origin | {"designopt_version": version("designopt")}


def _runs(folder: Path, job: str | int | None) -> tuple[dict[str, OptimizeResult], list[str]]:
    """Return the searches in a folder by job, and the jobs that have no front."""
    names, skipped = [""], []
    if (folder / SUMMARY).exists() or (folder / STUDY).exists():
        if job is not None:
            raise InputError(f"--job: {folder} is a single run; leave --job out")
    else:
        jobs = read_jobs(folder)
        if job is not None:
            known = [each.name for each in jobs]
            if str(job) not in known:
                raise InputError(f"--job: there is no job '{job}'; {suggest('', known)}")
            jobs = [each for each in jobs if each.name == str(job)]
        names = [each.name for each in jobs if each.state == "complete"]
        skipped = [each.name for each in jobs if each.state != "complete"]
        if not names:
            raise InputError(
                f"no job is complete; job {jobs[0].name}: {jobs[0].state}. {jobs[0].cause}"
            )
    if (first := folder / names[0] / SUMMARY).exists():
        _refuse_recommendation(first.parent, read_json(first))
    results = {name: load_result(folder / name) for name in names}
    runs = {name: run for name, run in results.items() if isinstance(run, OptimizeResult)}
    if not runs:
        raise InputError(f"{folder} holds no front; export works on a run of `designopt optimize`")
    return runs, skipped


def _refuse_recommendation(folder: Path, summary: dict[str, Any]) -> None:
    if summary.get("command") == "recommend":
        sheets = [name for name in summary.get("files", ()) if name.startswith(("sheet", "recom"))]
        raise InputError(
            f"{folder} is a run of `designopt recommend`, whose settings are already rounded and "
            f"need no export. Open {', '.join(str(folder / name) for name in sheets)}"
        )
