"""What every kind of search does to turn its archives into tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt.errors import InfeasibleError, InputError
from designopt.numerics.compiled import Floats
from designopt.search.archive import Archive
from designopt.search.axes import AMBIENT
from designopt.search.fronts import hypervolume
from designopt.search.problem import Problem
from designopt.search.space import Space
from designopt.study.sections.cascade import MAX_BANKS
from designopt.study.simulations import SIMULATIONS

# Keys that the tables have a column for already.
_OWN_COLUMNS = {AMBIENT: "ambient_K"} | {
    simulation.bank_key.format(i): f"bank_{i + 1}_MPa"
    for i in range(MAX_BANKS)
    for simulation in SIMULATIONS.values()
}
_ADDED_COLUMNS = ("design_id", "job", "passes_recheck", "recommended", "programs")


def front_tables(
    problem: Problem, space: Space, values: Floats, outcomes: np.recarray | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return `Problem.tables`, with a column for each variable and each own objective."""
    table, each = problem.tables(values, problem.evaluate(values) if outcomes is None else outcomes)
    table, place = problem.with_own(table, values), 1
    for axis, column in zip(space.axes, values.T, strict=True):
        if _OWN_COLUMNS.get(axis.key) == axis.column:
            continue
        if axis.column in (*table.columns, *_ADDED_COLUMNS):
            raise InputError(
                f"search.variables.{axis.name}: its column {axis.column} already means something "
                f"else; give {axis.key} another name"
            )
        table.insert(
            place, axis.column, column.astype(int) if axis.whole else column / axis.dimension.scale
        )
        place += 1
    return table.drop(columns="meets_limits"), each.drop(columns="meets_limits")


def with_own_today(problem: Problem, baselines: pd.DataFrame, today: Floats) -> pd.DataFrame:
    """Return baselines with the user's own objectives, as if they had today's values."""
    if not problem.own or baselines.empty:
        return baselines
    return problem.with_own(baselines, today[None].repeat(len(baselines), axis=0))


def require_front(failures: Sequence[str], fronts: int) -> list[str]:
    """Raise InfeasibleError if every front has failed; else return a warning of each that has."""
    if len(failures) == fronts:
        raise InfeasibleError("\n".join(dict.fromkeys(failures)))
    return [f"One ambient case has no front: {failure}." for failure in failures]


def in_order(objectives: Floats) -> NDArray[np.intp]:
    """Return the order in which a front's designs are numbered."""
    return np.lexsort(objectives.T[::-1])


def convergence(problem: Problem, archive: Archive, front: pd.DataFrame) -> pd.DataFrame:
    """Return how the hypervolume of an archive grew."""
    history = dict([*archive.history, (archive.evaluations, archive.objectives)])
    if len(archive.values):
        volumes = np.array([hypervolume(points, archive.objectives) for points in history.values()])
    else:  # the front came from earlier stages, so only its end is known
        history, volumes = {archive.evaluations: np.empty(len(front))}, np.ones(1)
    table = pd.DataFrame(
        {
            "evaluations": np.array(list(history)) * problem.runs,
            "front_size": [len(points) for points in history.values()],
            "hypervolume_share": volumes / volumes[-1],
        }
    )
    if problem.study.front_mode == "each":
        table.insert(0, "ambient_K", front["ambient_K"][0])
    return table
