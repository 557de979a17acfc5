"""The stages of a design's search.

An optimizer's small steps suit settings, and seldom change a count. So short stages that try other
equipment take turns with longer ones that tune the best so far. The early ones share a few days.
The last have other days, and more of them, since a limit on service turns on the rare busy day.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from designopt.numerics.compiled import Floats
from designopt.search.archive import Archive
from designopt.search.design import seeds
from designopt.search.design.bench import Bench, Workshop
from designopt.search.design.choice import Done, within_reach
from designopt.search.design.gathering import conclude
from designopt.search.design.problem import CornerProblem, DesignProblem, EdgeProblem
from designopt.search.design.result import DesignResult
from designopt.search.design.site import Site
from designopt.search.design.sizing import Sizing
from designopt.search.design.space import FAST_FILL, TIME_FILL, UNCHANGED, DesignSpace
from designopt.search.design.terms import Terms
from designopt.search.design.typical import typical_days
from designopt.search.optimizers import budget
from designopt.search.plan import Stage
from designopt.search.space import Space
from designopt.search.station import limits
from designopt.search.station.seeds import distinct
from designopt.study.schema import Study

POPULATION, GENERATIONS = 40, 88  # at a load of 1, with no growth or outage to try
DRAW, ALTER, PANELS, CLOCKS, TUNE = "draw up", "alter", "panels", "clocks", "tune"
FEW, OTHERS, MORE = range(3)  # sets of days


class Step(NamedTuple):
    problem: type[DesignProblem]
    starts: str  # how its first round is made
    rounds: int  # at the usual effort
    days: int = FEW
    reach: float = 4.0


STEPS = (
    *[Step(DesignProblem, DRAW, 1, reach=6.0)] * 3,
    Step(EdgeProblem, PANELS, 1),
    Step(EdgeProblem, CLOCKS, 2),
    *[Step(CornerProblem, ALTER, 1)] * 2,
    Step(CornerProblem, PANELS, 4),
    Step(CornerProblem, ALTER, 1),
    Step(CornerProblem, CLOCKS, 4),
    *[Step(EdgeProblem, ALTER, 1, reach=1.0)] * 3,
    *[Step(EdgeProblem, PANELS, 1, reach=1.0)] * 2,
    Step(EdgeProblem, CLOCKS, 6, reach=1.0),
    *[Step(EdgeProblem, ALTER, 1, reach=1.0)] * 3,
    Step(EdgeProblem, PANELS, 6, reach=1.0),
    *[Step(EdgeProblem, ALTER, 1, reach=1.0)] * 2,
    Step(EdgeProblem, TUNE, 6, reach=1.0),
    Step(CornerProblem, TUNE, 2, MORE),
    Step(CornerProblem, ALTER, 1, MORE),
    Step(CornerProblem, TUNE, 6, MORE),
    Step(EdgeProblem, TUNE, 4, OTHERS, 1.5),
    *[Step(EdgeProblem, ALTER, 1, OTHERS, 1.5)] * 2,
    Step(EdgeProblem, PANELS, 10, OTHERS, 1.5),
    Step(DesignProblem, PANELS, 3, OTHERS, 1.5),
    *[Step(DesignProblem, ALTER, 1, OTHERS, 1.5)] * 2,
    Step(DesignProblem, TUNE, 12, OTHERS, 1.5),
)
DEPOT_STEPS = (
    Step(DesignProblem, DRAW, 1, MORE, 6.0),
    Step(CornerProblem, TUNE, 3, MORE),
    Step(CornerProblem, ALTER, 1, MORE),
    Step(CornerProblem, TUNE, 3, MORE),
    Step(DesignProblem, TUNE, 2, MORE, 1.0),
)
# What is bought should be judged against today's equipment at its best.
SETTINGS_STEPS = (
    Step(CornerProblem, DRAW, 1, reach=20.0),
    Step(CornerProblem, PANELS, 4, reach=8.0),
    Step(CornerProblem, CLOCKS, 5),
    Step(CornerProblem, TUNE, 4, MORE),
)
TYPICAL_FROM = 12  # rounds; a shorter search would spend more on picking its days than on them


class DesignPlan:
    def __init__(self, study: Study) -> None:
        self.site = site = Site(study)
        self.study, days, sizing = site.study, site.days, Sizing(site)
        self.space, terms = DesignSpace(site, sizing), Terms(site, sizing.baseline)
        self.shop = shop = Workshop(self.space, terms)
        trials = 1 + (bool(site.growth) + site.has_outages) * (1 + site.growth)
        share = limits.rules_of(study).effort / (max(1.0, days.load) ** 0.25 * trials**0.5)
        self.size, rounds = budget(study, (POPULATION, max(2, round(GENERATIONS * share))))
        self._drawn, steps = dict[str, Floats](), list[tuple[str, Step, int]]()
        for kind, is_tried, draw, own, part in (
            (TIME_FILL, site.depot, seeds.depots, DEPOT_STEPS, 0.15 if site.has_hoses else 0.3),
            (UNCHANGED, site.today and site.has_hoses, seeds.unchanged, SETTINGS_STEPS, 0.22),
            (FAST_FILL, site.has_hoses, seeds.drawn_up, STEPS, 1.0 if site.is_new else 0.85),
        ):
            if is_tried:
                self._drawn[kind] = drawn = draw(self.space, sizing)
                steps += [(kind, *each) for each in _shared_out(own, math.ceil(part * rounds))]
        self.space.present = drawn[0]
        parts = typical_days(shop, drawn) if rounds >= TYPICAL_FROM and site.has_hoses else None
        more = sorted({block for stage in range(3) for block in days.search(stage + 1)})
        used = {(kind == TIME_FILL, step.days) for kind, step, _ in steps}
        benches = {
            key: Bench(shop, (parts or (days.search(0), days.search(4), more))[key[1]], 1)
            for key in used
        }
        self._problems = [
            step.problem(benches[kind == TIME_FILL, step.days], step.reach, kind)
            for kind, step, _ in steps
        ]
        self.stages = [
            Stage(0, problem, count, partial(self._seeded, step, problem), _seed(study, number))
            for number, ((_, step, count), problem) in enumerate(
                zip(steps, self._problems, strict=True)
            )
        ]
        self.problems = self._problems[-1:]
        self.problems[0].tables(drawn[:1], self.problems[0].evaluate(drawn[:1]))  # it may refuse

    def _seeded(self, step: Step, problem: DesignProblem, archives: Sequence[Archive]) -> Space:
        done = list(zip(self._problems, archives, strict=False))
        own = [each for each in done if each[0].kind == problem.kind]
        if step.starts == DRAW or not own:
            starts = np.roll(self._drawn[problem.kind], -self.size * len(own), axis=0)[: self.size]
        else:
            tuned = [each for each in done if each[0].kind == UNCHANGED != problem.kind]
            starts = self._starts(step, problem, [*tuned, *own])
        has_clock = step.starts == CLOCKS or starts[:, self.space.column["clock"]].any()
        return self.space.of_kind(problem.kind, starts, bool(has_clock))

    def _starts(self, step: Step, problem: DesignProblem, done: Done) -> Floats:
        space, size = self.space, self.size
        # Those of the same days cost nothing to judge again; of the rest, only the best are.
        found: dict[Bench, list[Floats]] = {}
        for earlier, archive in done:
            found.setdefault(earlier.bench, []).append(within_reach(archive))
        pool = found.pop(problem.bench, [])
        if not any(each.bench is problem.bench and each.kind == problem.kind for each, _ in done):
            for bench, own in found.items():
                alike = type(problem)(bench, step.reach)
                alike.own = problem.own
                pool.append(seeds.best(alike, distinct(own), size // len(found) or 1))
        designs = distinct(pool)
        if step.starts == ALTER:
            random = np.random.default_rng([self.study.seed, len(done)])
            parents = seeds.best(problem, designs, 2 + size // 5)
            return seeds.altered(self.shop, parents, designs, random)[:size]
        if step.starts == TUNE:
            return seeds.best(problem, designs, 7 * size // 8 or 1)
        kept = seeds.best(problem, designs, size // 2 or 1)
        ways = seeds.CLOCKS if step.starts == CLOCKS and self.site.windows else seeds.PANELS
        others = seeds.retuned(space, kept, ways, 2 * len(done))
        return distinct([kept[: size * (step.rounds > 1)], others])[:size]

    def gather(self, archives: Sequence[Sequence[Archive]], seconds: float) -> DesignResult:
        return conclude(list(zip(self._problems, archives[0], strict=True)), seconds)


def _seed(study: Study, stage: int) -> int:
    return int(np.random.SeedSequence([study.seed, stage]).generate_state(1)[0])


def _shared_out(steps: Sequence[Step], rounds: int) -> list[tuple[Step, int]]:
    """Return some steps with their rounds. Of few rounds, the first and the last step get one."""
    weights = np.cumsum([0, *(step.rounds for step in steps)])
    ends = np.minimum(np.ceil(weights * rounds / weights[-1]), max(rounds - 1, 1))
    ends[-1] = rounds
    return [(step, int(count)) for step, count in zip(steps, np.diff(ends), strict=True) if count]
