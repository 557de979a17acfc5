"""The stages of a station's search.

Where service is traded, the first stages seek the corner of the front from which a design will be
recommended: without a clock, and then with one. The next seeks the edge between work and mass. The
last seeks the whole front, starting from them all. Four objectives at once would press too weakly
on those two parts, which are the ones that people choose from.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from designopt import units
from designopt.errors import InputError
from designopt.loading.assembly import load_study
from designopt.search.archive import Archive
from designopt.search.axes import Axis, axes_of
from designopt.search.optimizers import budget
from designopt.search.plan import Stage
from designopt.search.result import OptimizeResult
from designopt.search.station import limits, seeds
from designopt.search.station.days import WEEK, Days, assuming_uneven_days
from designopt.search.station.gathering import Front, conclude, result_of
from designopt.search.station.price_bands import seasons_of
from designopt.search.station.problem import EdgeProblem, SavingProblem, StationProblem
from designopt.search.station.space import StationSpace, replaces_programs
from designopt.search.station.trial import Trial
from designopt.search.station.variables import guard_axes, usual_axes
from designopt.search.station.windows import Windows
from designopt.station.simulator import station_of
from designopt.study.schema import Study
from designopt.units.dial import Dial

POPULATION, GENERATIONS = 40, 80  # at a load of 1


class Step(NamedTuple):
    """A stage before the last, which has the generations that they leave."""

    problem: type[StationProblem]
    share: float  # of the generations
    has_clock: bool = False
    reach: float = 1.0  # in allowances beyond today's service


CORNER = Step(SavingProblem, 0.15, reach=10.0), Step(SavingProblem, 0.2, reach=2.0)
CLOCK_CORNER = Step(SavingProblem, 0.12, reach=10.0), *[Step(SavingProblem, 0.15, True)] * 3
EDGE, SHORT_EDGE = Step(EdgeProblem, 0.35), Step(EdgeProblem, 0.18)


class StationPlan:
    def __init__(self, study: Study) -> None:
        self.study = study = assuming_uneven_days(study)
        effort = limits.rules_of(study).effort
        if "cost_per_kg" in (*study.objectives, *study.limits):
            limits.require_prices(study)
        if study.search.trades_service and study.demand and study.demand.back_to_back:
            raise InputError(
                "demand.back_to_back: a station that never rests has no cheaper hours to wait for; "
                "give demand.throughput, vehicles_per_day or log"
            )
        self.days = [Days.of(each) for each in _climates(study)]
        # The fronts of all ambient cases share their variables, and so their columns.
        self.space = space_of(self.days[0])
        spaces = [self.space]
        spaces += [
            StationSpace(d.study, self.space.axes, self.space.windows) for d in self.days[1:]
        ]
        usual = max(2, round(GENERATIONS * effort / max(1.0, self.days[0].load) ** 0.25))
        self.size, rounds = budget(study, (POPULATION, usual))
        self.stages = [
            stage
            for front, (days, space) in enumerate(zip(self.days, spaces, strict=True))
            for stage in _stages(front, days, space, self.size, rounds)
        ]
        self.problems = [self._of(front)[-1].problem for front in range(len(self.days))]

    def fronts(self, archives: Sequence[Sequence[Archive]]) -> list[Front]:
        """Choose and prove each front's designs."""
        return [
            conclude(self.study, [each.problem for each in self._of(front)][-len(own) :], own)
            for front, own in enumerate(archives)
        ]

    def _of(self, front: int) -> list[Any]:
        return [stage for stage in self.stages if stage.front == front]

    def gather(self, archives: Sequence[Sequence[Archive]], seconds: float) -> OptimizeResult:
        evaluations = sum(archive.evaluations for own in archives for archive in own)
        return result_of(self.study, self.space, self.fronts(archives), evaluations, seconds)


def _climates(study: Study) -> list[Study]:
    """Return the study of each front."""
    if not study.search.each_ambient:
        return [study]
    return [at_ambient(study, case) for case in dict.fromkeys(study.ambient.temperatures)]


def at_ambient(study: Study, case: float) -> Study:
    """Return a study whose weather has an ambient case as its mean, and keeps any daily swing."""
    case = min(study.ambient.temperatures, key=lambda each: abs(each - case))
    weather = {"temperature": units.as_typed(case, units.TEMPERATURE)}
    if study.weather:
        weather["swing"] = units.as_typed(study.weather.swing, units.TEMPERATURE_DIFFERENCE)
    return assuming_uneven_days(load_study(study, {"weather": weather}))


def space_of(days: Days, axes: Sequence[Axis] = (), dial: Dial | None = None) -> StationSpace:
    """Return the designs that a search may try; or those of an earlier search's `axes`."""
    study, windows = days.study, None
    if replaces_programs(study) and limits.rules_of(study).max_programs and station_of(study).banks:
        seasons = seasons_of(days.rates, days.searched)
        windows = Windows(seasons) if seasons else None
    if not axes:
        axes = axes_of(study, partial(usual_axes, windows=windows))
        blocks = days.search(0)
        parts = blocks, *days.at_extremes(blocks, WEEK / max(1.0, days.load)).values()
        usual, *extremes = (Trial(days, study, part).ledger() for part in parts)
        guards = guard_axes(study, usual.strained_by(*extremes).figures)
        axes = [*axes, *(guard for guard in guards if guard.key not in {a.key for a in axes})]
    return StationSpace(study, axes, windows, dial)


def _steps(study: Study, space: StationSpace) -> tuple[Step, ...]:
    if study.search.service is None or study.optimizer.model == "grid":
        return ()
    if not study.search.trades_service:
        return CORNER[1:]
    corner, edge = (CLOCK_CORNER, SHORT_EDGE) if space.windows else (CORNER, EDGE)
    return (*corner, edge) if {*EdgeProblem.objectives} < {*study.objectives} else corner


def _stages(front: int, days: Days, space: StationSpace, size: int, rounds: int) -> list[Stage]:
    study, stages, problems = days.study, list[Stage](), list[StationProblem]()
    steps = _steps(study, space)
    ends = np.minimum(np.cumsum([0, *(s.share * rounds for s in steps)]).round(), rounds - 1)
    programmed = [place for place in range(len(space.axes)) if place not in space.own]

    def seeded(step: Step, earlier: Sequence[Archive]) -> StationSpace:
        done = list(zip(problems, earlier, strict=False))
        starts = seeds.for_stage(space, problems[len(earlier)], done, size)
        return space.seeded(starts, () if step.has_clock else programmed)

    counts = np.diff([*ends, rounds]).astype(int).tolist()
    for step, count in zip((*steps, Step(StationProblem, 0.0, True)), counts, strict=True):
        if count:
            is_short = study.search.trades_service and step.problem is not SavingProblem
            blocks = days.search(len(stages), is_short)
            problems.append(problem := step.problem(days, space, blocks, 1, is_rough=True))
            problem.reach, problem.has_clock = step.reach, step.has_clock
            seed = int(np.random.SeedSequence([study.seed, len(stages)]).generate_state(1)[0])
            stages.append(Stage(front, problem, count, partial(seeded, step), seed))
    return stages
