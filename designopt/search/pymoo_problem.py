"""A study as a problem of pymoo's, for algorithms that users bring."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem as PymooProblem

from designopt.errors import InputError
from designopt.numerics.compiled import Floats
from designopt.search import picks
from designopt.search.archive import Archive
from designopt.search.plan import Plan
from designopt.search.problem import BROKEN, Problem
from designopt.search.run import Objectives, prepare
from designopt.search.space import SLACK, Space
from designopt.study.metrics import METRICS
from designopt.study.schema import Study
from designopt.study.sections.optimizer import Nsga2

WORST = 1e30  # the objectives of a design that cannot be run


class StudyProblem(PymooProblem):  # type: ignore[misc]
    """A study's search. `keys`, `objectives` and `constraints` name the columns of X, F and G.

    X is in SI. F is in the units of the tables' columns, negated where more is better. G is met at
    or below zero; a limit's column is the share by which its worst case misses it.
    """

    def __init__(self, inner: Problem, space: Space) -> None:
        self._inner, self._space = inner, space
        self.keys = [axis.key for axis in space.axes]
        metrics = [] if inner.own else [METRICS[name] for name in inner.objectives]
        self.objectives = [metric.column for metric in metrics] or list(inner.own)
        self._scales = np.array([metric.dimension.scale for metric in metrics] or [1.0])
        limits = [bound.condition(inner.study.display) for bound in inner.bounds]
        self.constraints = [*limits, "pressures in order", "can be run"]
        super().__init__(
            n_var=len(self.keys),
            n_obj=len(self.objectives),
            n_ieq_constr=len(self.constraints),
            xl=space.low,
            xu=space.high,
        )

    def __deepcopy__(self, memo: Any) -> "StudyProblem":
        """pymoo copies a problem with each step of a history, and this one never changes."""
        return self

    def designs(self, x: Floats) -> pd.DataFrame:
        """Return rows of X as they were evaluated, in the form that `evaluate` takes."""
        return pd.DataFrame(self._space.ordered(np.atleast_2d(x).astype(float)), columns=self.keys)

    def _evaluate(self, x: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
        inner, x = self._inner, np.asarray(x, float)
        values = self._space.ordered(x)
        outcomes = inner.evaluate(values)
        scores = inner.score(values, outcomes)
        broken = scores.violation >= BROKEN
        limits = [bound.shortfall(outcomes[bound.name]).max(axis=1) for bound in inner.bounds]
        disorder = (self._space.disorder(x) - SLACK) / 1e6
        faults = np.where(broken, BROKEN, inner.faults(outcomes).max(axis=1))
        out["F"] = np.where(broken[:, None], WORST, scores.objectives / self._scales)
        out["G"] = np.nan_to_num(np.column_stack([*limits, disorder, faults]), nan=BROKEN)


def problem(study: Study, *, objectives: Objectives | None = None) -> StudyProblem:
    """Return a study's variables, objectives and limits as a pymoo Problem.

    `objectives` is as in `optimize`. Where each ambient case has its own front, this is the
    problem of the case nearest the mean.

    >>> from designopt import load_study
    >>> problem(load_study()).keys
    ['cascade.pressures.0', 'cascade.pressures.1', 'cascade.pressures.2']
    """
    plan = prepare(study, objectives)
    study, space, problems = plan.study, plan.space, plan.problems
    cases = list(dict.fromkeys(study.ambient.temperatures))
    central = cases.index(picks.central_case(cases, study) or 0) if len(problems) > 1 else 0
    return StudyProblem(problems[central], space)


class _Archiving(PymooProblem):  # type: ignore[misc]
    """The unit cube of a space, in which every point is a design whose pressures are in order."""

    def __init__(self, inner: Problem, space: Space, constrained: bool) -> None:
        self._inner, self._space = inner, space
        count = len(inner.objectives)
        self.archive = Archive(len(space.axes), count)
        free = int(space.free.sum())
        super().__init__(n_var=free, n_obj=count, n_ieq_constr=int(constrained), xl=0.0, xu=1.0)

    def __deepcopy__(self, memo: Any) -> "_Archiving":
        return self

    def _evaluate(self, x: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
        values = self._space.designs(np.asarray(x, float))
        scores = self._inner.scores(values)
        self.archive.add(values, scores)
        missed = scores.violation[:, None]
        if self.n_ieq_constr:
            out["F"], out["G"] = np.where(missed < BROKEN, scores.objectives, WORST), missed
        else:
            out["F"] = np.where(missed > 0, WORST, scores.objectives)


def search_with(algorithm: Any, plan: Plan, progress: Callable[[float], object]) -> list[Archive]:
    """Run a copy of a pymoo algorithm on each problem, and return what each evaluated."""
    study, space, problems = plan.study, plan.space, plan.problems
    count = len(problems[0].objectives)
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"algorithm: {algorithm!r} is not an algorithm of pymoo's, as NSGA2() is")
    directions = getattr(algorithm, "ref_dirs", None)
    if directions is not None and np.shape(directions)[1] != count:
        raise InputError(
            f"algorithm: its reference directions are for {np.shape(directions)[1]} objectives, "
            f"but the search has {count}: {', '.join(problems[0].objectives)}"
        )
    usual = getattr(study.optimizer, "iterations", Nsga2().generations)
    generations, archives = getattr(study.optimizer, "generations", usual), []
    for number, inner in enumerate(problems):
        # Some algorithms refuse any constraint, so a study with no limits gives none.
        shape, own = _Archiving(inner, space, bool(inner.bounds)), copy.deepcopy(algorithm)
        own.setup(shape, termination=("n_gen", generations), seed=study.seed)
        shape.evaluate(space.unit(space.seeds))  # today's design is always a candidate
        while own.has_next():
            own.next()
            progress((number + min(own.termination.perc, 1.0)) / len(problems))
        shape.archive.settle()
        archives.append(shape.archive)
    return archives
