"""Search a study: one front, or one for each ambient case."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from designopt.errors import InputError
from designopt.loading.assembly import load_study, ready_for
from designopt.search.archive import Archive
from designopt.search.cautions import bound_warnings, example_warnings
from designopt.search.checkpoint import Checkpoint, SearchState
from designopt.search.design.plan import DesignPlan
from designopt.search.fills.plan import FillPlan
from designopt.search.gathering import front_tables
from designopt.search.optimizers import make_optimizer
from designopt.search.plan import Plan
from designopt.search.problem import Objective
from designopt.search.result import OptimizeResult
from designopt.search.station.plan import StationPlan
from designopt.study.schema import Study

log = logging.getLogger(__name__)

Objectives = Mapping[str, Objective] | Sequence[str]
Progress = Callable[[float], object]
PLANS: Mapping[str, Callable[[Study], Plan]] = {
    "fill": FillPlan,
    "station": StationPlan,
    "design": DesignPlan,
}
SEARCHED = 0.75  # of a station's whole time, for the progress bar; the choice and the proof follow


def optimize(
    study: Study,
    *,
    algorithm: Any = None,
    objectives: Objectives | None = None,
    progress: Progress | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> OptimizeResult:
    """Find the designs that no other beats on every objective.

    `algorithm` is any of pymoo's, in place of the study's optimizer. `objectives` replaces the
    study's: it names figures, or maps names to functions that take a table of designs and return
    a number to minimise for each.

    `progress` is called with the share that is done. With a `checkpoint` file, a search that was
    cut short resumes to the same front. It is a pickle: resume only from your own.
    """
    plan, tell = prepare(study, objectives), progress or (lambda share: None)
    if checkpoint is not None and (algorithm is not None or plan.problems[0].own):
        raise InputError("checkpoint: a search with your own algorithm or objectives cannot resume")
    if algorithm is None or not plan.space.free.any():
        archives, seconds = run_stages(plan, checkpoint, tell)
    else:
        from designopt.search.pymoo_problem import search_with

        archives = [[each] for each in search_with(algorithm, plan, tell)]
        seconds = sum(problem.seconds for problem in plan.problems)
    result = plan.gather(archives, seconds)
    if not isinstance(plan, FillPlan):
        tell(1.0)
    examples = [] if isinstance(plan, FillPlan) else example_warnings(plan.study)
    return replace(result, warnings=(*examples, *result.warnings, *bound_warnings(result)))


def prepare(study: Study, objectives: Objectives | None) -> Plan:
    """Return the plan of a study's search.

    Whatever can be refused is refused here, before any wait.
    """
    own = dict(objectives) if isinstance(objectives, Mapping) else {}
    for name, objective in own.items():
        if not (isinstance(name, str) and callable(objective)):
            raise InputError(f"objectives: give {name!r} a function of the table of designs")
    if objectives is not None and not own:
        names = objectives if isinstance(objectives, str) else list(objectives)
        study = load_study(study, {"search.objectives": names})
    if own and getattr(study.optimizer, "weights", None):
        raise InputError("optimizer.weights: they cannot weigh your own objectives; leave them out")
    study = ready_for("optimize", study)
    plan = PLANS[study.search.simulation](study)
    space, problems = plan.space, plan.problems
    for problem in problems:
        problem.own = own
    make_optimizer(study, space, problems[0], plan.size, 1, study.seed)
    for name, reason in problems[0].uncomputed().items():
        for key, used in (("objectives", problems[0].objectives), ("limits", study.limits)):
            if name in used:
                raise InputError(f"search.{key}: '{name}' is not computed, since {reason}")
    if not isinstance(plan, DesignPlan):  # its variables have no columns
        front_tables(problems[0], space, space.ordered(space.present[None]))
    return plan


def run_stages(
    plan: Plan, checkpoint: str | PathLike[str] | None, progress: Progress
) -> tuple[list[list[Archive]], float]:
    """Run the study's optimizer. Return each front's archives, and the time in the evaluator."""
    saved = Checkpoint(None if checkpoint is None else Path(checkpoint), plan.study)
    state, stages = saved.load(), plan.stages
    weights = np.array([stage.rounds for stage in stages], float)
    weights *= (1.0 if isinstance(plan, FillPlan) else SEARCHED) / weights.sum()
    if state.archives:
        log.info("Resuming after %d rounds.", state.rounds_done)
    while state.optimizer is not None or len(state.archives) < len(stages):
        share, number = _advance(state, plan), len(state.archives) - 1
        saved.save_if_due(state)
        progress(min(1.0, round(float(weights[:number].sum() + share * weights[number]), 12)))
    fronts = range(len(plan.problems))
    return [_of_front(state, plan, front) for front in fronts], state.evaluation_seconds


def _of_front(state: SearchState, plan: Plan, front: int) -> list[Archive]:
    pairs = zip(plan.stages, state.archives, strict=False)
    return [archive for stage, archive in pairs if stage.front == front]


def _advance(state: SearchState, plan: Plan) -> float:
    """Run one round, and return the share of its stage that is done."""
    if state.optimizer is None:
        stage = plan.stages[len(state.archives)]
        space, problem = stage.space(_of_front(state, plan, stage.front)), stage.problem
        sizes = plan.size, stage.rounds, stage.seed
        state.optimizer, state.stage_rounds = make_optimizer(plan.study, space, problem, *sizes), 0
        state.archives.append(Archive(len(space.axes), len(problem.objectives)))
    optimizer, archive = state.optimizer, state.archives[-1]
    problem, values = plan.stages[len(state.archives) - 1].problem, optimizer.ask()
    if len(values):
        before = problem.seconds
        scores = problem.scores(values)
        state.evaluation_seconds += problem.seconds - before
        archive.add(values, scores)
        optimizer.tell(scores, archive)
    state.rounds_done, state.stage_rounds = state.rounds_done + 1, state.stage_rounds + 1
    if state.stage_rounds == optimizer.rounds:
        archive.settle()
        state.optimizer = None
    return state.stage_rounds / optimizer.rounds
