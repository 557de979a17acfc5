"""The page of a sweep. Jobs are read one at a time, and only what is drawn is kept."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.outputs.design.reading import reading_of
from designopt.outputs.report.page import MOST_ROWS, about, asset, render
from designopt.outputs.report.sweep_tables import FrontPoints, hypervolume_table, write_combined
from designopt.outputs.run_folder import REPORT
from designopt.outputs.runs import Result, kind_of
from designopt.outputs.runs.optimize import views
from designopt.outputs.runs.optimize.page import front_page
from designopt.outputs.saving import load_result, write_files
from designopt.outputs.sweep_folder import Job, read_jobs, swept_keys
from designopt.outputs.tables import write_table
from designopt.search import picks
from designopt.search.fronts import knee, non_dominated
from designopt.search.result import OptimizeResult
from designopt.study.metrics import METRICS
from designopt.study.schema import CHOICES, fingerprint
from designopt.units.display import Display

PICTURE, LIBRARY = "pareto.png", "plotly.min.js"
MOST_DESIGNS = 3_000  # drawn at once, over all jobs
MOST_IN_JOBS = 30_000  # drawn on the jobs' own pages together, in a large sweep
MOST_ALONE = 12  # jobs whose pages each hold the 5 MB that draw charts; more share one copy
MOST_ANSWERS, MOST_CASES = 12, 24
MOST_HISTORIES = 60
_FOLLOWS = "moves with another objective on every job's front, so it is not drawn."


@dataclass
class _Gathered:
    tables: list[tuple[Job, Path]] = field(default_factory=list)
    troubled: list[Job] = field(default_factory=list)
    warnings: dict[str, list[str]] = field(default_factory=dict)  # the jobs that gave each
    rows: list[dict[str, str]] = field(default_factory=list)
    points: list[FrontPoints] = field(default_factory=list)
    data: dict[str, Any] = field(
        default_factory=lambda: {"columns": {}, "fronts": [], "convergence": []}
    )
    first: dict[str, Any] = field(default_factory=dict)  # `about` the first complete job
    display: Display | None = None  # the first search's units serve all
    twins: dict[str, set[str]] = field(default_factory=dict)  # by job


def sweep_page(folder: Path, overwrite: bool) -> str:
    """Return a sweep's page, and write its tables, its picture and the reports of its jobs."""
    jobs = read_jobs(folder)
    swept, found = swept_keys(jobs), _Gathered()
    most = max(4, min(600, MOST_DESIGNS // len(jobs)))
    for job in jobs:
        try:
            result = load_result(job.folder) if job.state == "complete" else None
        except InputError as error:
            job, result = replace(job, state="unreadable", cause=str(error)), None
        if result is None:
            found.troubled.append(job)
            continue
        _write_report(job, result, len(jobs), overwrite)
        found.first = found.first or about(result)
        for warning in result.warnings:
            found.warnings.setdefault(warning, []).append(job.name)
        kind = kind_of(result.command)
        found.tables.append((job, job.folder / kind.TABLE))
        lead = {"Job": job.name} | {key: job.settings.get(key, "") for key in swept}
        if isinstance(result, OptimizeResult):
            _gather_search(found, job, result, most)
        else:
            found.rows += [lead | row for row in kind.headline(result)]
    write_combined(folder / "combined.csv", found.tables, swept)
    twins = sorted(set.intersection(*found.twins.values())) if found.twins else []
    title, chosen = f"Sweep over {', '.join(swept)}" if swept else "Sweep", {}
    if found.points:
        from designopt.outputs.report.sweep_picture import sweep_figure  # matplotlib is slow

        volumes = hypervolume_table(found.points, swept)
        write_table(volumes, folder / "hypervolume.csv")
        found.data |= views.case_menu(found.data["fronts"]) | {
            "folder": folder.resolve().name,
            "swept": swept,
            "twins": twins,
            "hypervolume": _by_job(volumes),
        }
        chosen = _picks(found, most)
        files: dict[str, Any] = {PICTURE: sweep_figure(title, found.data)}
        if len(jobs) > MOST_ALONE:
            files[LIBRARY] = str(asset("plotly.js"))
        write_files(folder, files, overwrite)
    warnings = [f"{text} ({_name_jobs(names)})" for text, names in found.warnings.items()]
    return render(
        "sweep.html",
        title=title,
        jobs=jobs,
        swept=swept,
        complete=[job for job, _ in found.tables],
        troubled=found.troubled,
        report_of=_report_of,
        picture=PICTURE,
        twins=" ".join(f"{found.data['columns'][c]['heading']} {_FOLLOWS}" for c in twins),
        rows=_aligned(found.rows[:MOST_ROWS]),
        data=found.data if found.points else None,
        picks=chosen,
        **found.first | {"warnings": warnings[:MOST_ROWS]},
    )


def _aligned(rows: list[dict[str, str]]) -> list[dict[str, str]]:
    """Give every row the same headings, since jobs may differ in their units or their figures."""
    blanks = {heading: "" for row in rows for heading in row}
    return [blanks | row for row in rows]


def _report_of(job: Job) -> str:
    return f"{quote(job.name, errors='surrogateescape')}/{REPORT}"


def _write_report(job: Job, result: Result, jobs: int, overwrite: bool) -> None:
    """Give a job its own report, unless it has one. A new run of the job removes the old one."""
    path = job.folder / REPORT
    if path.is_file() and path.stat().st_size and not overwrite:
        return
    if isinstance(result, OptimizeResult) and jobs > MOST_ALONE:
        library = "../" * len(Path(job.name).parts) + LIBRARY
        page = front_page(result, job.folder, max(MOST_IN_JOBS // jobs, 60), library)
    else:
        page = kind_of(result.command).page(result, job.folder)
    write_files(job.folder, {REPORT: page}, overwrite)


def _name_jobs(names: list[str]) -> str:
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return f"job{'s' * (len(names) > 1)} {', '.join(names[:8])}{more}"


def _gather_search(found: _Gathered, job: Job, result: OptimizeResult, most: int) -> None:
    study, data = result.study, found.data
    found.display = found.display or study.display
    reading = reading_of(result, found.display)
    own = views.page_data(reading)
    data["columns"] |= own["columns"]
    data |= own | data
    found.twins[job.name] = set(own["twins"])
    source, conditions = {"job": job.name, "settings": job.settings}, fingerprint(study, CHOICES)
    own = source | {"report": _report_of(job), "conditions": conditions}
    drawn = [view | own for view in views.front_views(reading, most)]
    data["fronts"] += drawn
    histories = picks.split_fronts(result.convergence, study)
    for view, (case, front) in zip(drawn, result.fronts.items(), strict=True):
        found.points.append(
            FrontPoints(
                job,
                study.optimizer.model,
                study.seed,
                case,
                tuple(metric.name for metric in result.objectives),
                fingerprint(study, ("name", "seed", "optimizer")),
                conditions,
                front["design_id"].to_numpy(copy=True),
                picks.minimised(front, result.objectives),
                _advised(reading.named[case].get("recommended")),
            )
        )
        if view["central"] and len(data["convergence"]) < MOST_HISTORIES:
            history = views.history_view(histories[case], f"job {job.name}")
            data["convergence"].append(source | history)


def _advised(design: pd.Series | None) -> tuple[float, int] | None:
    if design is None:
        return None
    return float(design.get("cost_per_kg", design[METRICS["work"].column])), int(
        design["design_id"]
    )


def _by_job(volumes: pd.DataFrame) -> list[Any]:
    groups = volumes.groupby(["job", "optimizer", "seed"], sort=False, as_index=False)
    return groups[["hypervolume", "share_of_best"]].mean().to_dict("records")


def _picks(found: _Gathered, most: int) -> dict[str, tuple[list[dict[str, Any]], int]]:
    """Return, for each choice of ambient, some picks and how many more there are.

    Each is the best of the jobs that had the same conditions. It is also drawn.
    """
    fronts, data = list(zip(found.points, found.data["fronts"], strict=True)), found.data
    chosen: dict[str, tuple[list[dict[str, Any]], int]] = {}
    wanted: dict[str, list[tuple[int, dict[str, Any]]]] = {}  # by job, the answers to fill in
    for case in sorted(data["cases"], key=lambda case: case != data["case"])[:MOST_CASES]:
        groups: dict[tuple[str, tuple[str, ...]], list[FrontPoints]] = {}
        for front in (front for front, view in fronts if case in view["under"]):
            groups.setdefault((front.conditions, front.names), []).append(front)
        answers = []
        for job, design_id, name in map(_joint_pick, list(groups.values())[:MOST_ANSWERS]):
            answers.append({"job": job, "name": name})
            wanted.setdefault(job.name, []).append((design_id, answers[-1]))
        chosen[case] = answers, len(groups) - len(answers)
    for job_name, own in wanted.items():
        result = load_result(own[0][1]["job"].folder)
        reading = reading_of(result, found.display)
        for design_id, answer in own:
            design = result.front[result.front["design_id"] == design_id].iloc[0]
            answer |= views.answer(reading, design, answer["name"])
        again = views.front_views(reading, most, [design_id for design_id, _ in own])
        for view, new in zip((v for _, v in fronts if v["job"] == job_name), again, strict=True):
            view |= new
    return chosen


def _joint_pick(group: list[FrontPoints]) -> tuple[Job, int, str]:
    """Return the cheapest of the recommended designs, or else the knee of the joint front."""
    if advised := [(*front.advised, n) for n, front in enumerate(group) if front.advised]:
        _, design_id, number = min(advised)
        return group[number].job, design_id, "recommended"
    merged = np.vstack([front.objectives for front in group])
    kept = non_dominated(merged)
    row = kept[knee(merged[kept])]
    job = group[np.repeat(range(len(group)), [len(front.ids) for front in group])[row]].job
    return job, int(np.concatenate([front.ids for front in group])[row]), "knee"
