"""The tables that set a sweep's jobs side by side."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from designopt.files import replacing
from designopt.numerics.compiled import Floats
from designopt.outputs.sweep_folder import Job
from designopt.outputs.tables import as_text
from designopt.search.fronts import hypervolume, non_dominated


@dataclass(frozen=True)
class FrontPoints:
    """What is kept of a front once its table is let go, since a sweep can hold millions of rows."""

    job: Job
    optimizer: str
    seed: int
    case: float | None
    names: tuple[str, ...]  # of the objectives
    problem: str  # the same for jobs that differ only in optimizer and seed
    conditions: str  # the same for jobs that differ only in what a designer chooses
    ids: np.ndarray
    objectives: Floats
    advised: tuple[float, int] | None  # the cost of its recommended design, and its number


def write_combined(path: Path, tables: list[tuple[Job, Path]], swept: list[str]) -> None:
    """Copy every row of every job's table as text, behind the job and its swept keys."""
    columns: dict[str, None] = {}
    for _, source in tables:
        with source.open(encoding="utf-8-sig", newline="") as file:
            columns |= dict.fromkeys(next(csv.reader(file)))
    with replacing(path) as raw:
        text = io.TextIOWrapper(raw, "utf8", newline="")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["job", *map(as_text, swept), *columns])
        for job, source in tables:
            lead = [
                as_text(cell) for cell in (job.name, *(job.settings.get(key, "") for key in swept))
            ]
            with source.open(encoding="utf-8-sig", newline="") as file:
                rows = csv.reader(file)
                header = next(rows)
                order = [header.index(name) if name in header else -1 for name in columns]
                writer.writerows(
                    lead + [row[i] if i >= 0 else "" for i in order] for row in rows if row
                )
        text.detach()


def hypervolume_table(fronts: list[FrontPoints], swept: list[str]) -> pd.DataFrame:
    """Return each front's hypervolume, with the objectives scaled to their range over the sweep.

    `share_of_best` compares it with all the jobs together that solved the same problem.
    """
    ranges: dict[tuple[str, ...], list[Floats]] = {}
    rivals: dict[tuple[str, float | None], list[FrontPoints]] = {}
    for front in fronts:
        ranges.setdefault(front.names, []).extend(
            [front.objectives.min(0), front.objectives.max(0)]
        )
        rivals.setdefault((front.problem, front.case), []).append(front)
    scales = {names: np.array([np.min(ends, 0), np.max(ends, 0)]) for names, ends in ranges.items()}
    best = {}
    for key, group in rivals.items():
        merged = np.vstack([front.objectives for front in group])
        best[key] = hypervolume(merged[non_dominated(merged)], scales[group[0].names])
    rows = []
    for front in fronts:
        volume = hypervolume(front.objectives, scales[front.names])
        rows.append(
            {"job": front.job.name}
            | {key: front.job.settings.get(key, "") for key in swept}
            | {"optimizer": front.optimizer, "seed": front.seed, "ambient_K": front.case}
            | {"hypervolume": volume, "share_of_best": volume / best[front.problem, front.case]}
        )
    return pd.DataFrame(rows)
