"""Choose the designs to prove, on days that the search never saw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from designopt.numerics.compiled import Floats
from designopt.search.archive import Archive
from designopt.search.design import equipment
from designopt.search.design.bench import Bench, Tested, risks_of
from designopt.search.design.gaps import gap_fillers
from designopt.search.design.problem import CornerProblem, DesignProblem
from designopt.search.design.space import UNCHANGED
from designopt.search.fronts import non_dominated
from designopt.search.station import limits
from designopt.search.station.days import WEEK
from designopt.search.station.seeds import distinct, leaders

TURNS, AT_A_TIME = 6, 10  # designs that are tried along the front, at an effort of 1
MOST_LINEUPS, MOST_BUILDS, HALVINGS = 3, 3, 3  # in the search for the cheapest design that is sure
NEARLY = 0.75  # scales of risk
OVERPRICED = 0.993  # of a design's yearly cost

Done = Sequence[tuple[DesignProblem, Archive]]


class Marks(NamedTuple):
    cost: Floats
    beyond: Floats  # the nearest limit on these days, in scales; a fault counts too
    risk: Floats  # and what that may be on other days

    @property
    def sure(self) -> NDArray[np.bool_]:
        return np.asarray(self.risk <= 0)


class Choice:
    """`tried` holds every design that it has judged."""

    def __init__(self, done: Done) -> None:
        last = done[-1][0]
        kinds = dict.fromkeys(problem.kind for problem, _ in done)
        self._kinds = [[each for each in done if each[0].kind == kind] for kind in kinds]
        shop, days = last.bench.shop, last.bench.site.days
        self.bench = Bench(shop, days.choice, WEEK / max(1.0, days.load) ** 0.5, keeps=True)
        self.problem = DesignProblem(self.bench, 0.0)
        self.problem.own = last.own
        self.tried: Floats = np.empty((0, len(shop.space.axes)))
        self._risks: dict[int, float] = {}

    def marks(self, designs: Floats) -> Marks:
        self.tried, outcomes = distinct([self.tried, designs]), self.problem.evaluate(designs)
        faults = self.problem.faults(outcomes).max(axis=1)
        risks = np.array([self._risk(each) for each in self.bench.test(designs)])
        beyond = self.problem.beyond(outcomes)
        beyond, risks = (np.where(faults > 0, e.clip(0) + faults, e) for e in (beyond, risks))
        return Marks(outcomes.yearly_cost[:, 0], beyond, risks)

    def _risk(self, tested: Tested) -> float:
        if id(tested) not in self._risks:
            assert tested.ledger is not None
            bench, capital = self.bench, tested.outcomes["capital_cost"][0]
            both = bench.baseline.beside(tested.ledger)
            self._risks[id(tested)] = risks_of(bench.site, bench.shop.terms, capital, both).max()
        return self._risks[id(tested)]

    def finalists(self) -> Floats:
        """Return the designs that are likely to meet the limits on other days, cheapest first.

        Dearer ones that are nearly as likely come too, for the proof's longer days to judge. If
        none is likely to, return those that meet them on these days.
        """
        share = min(1.0, limits.rules_of(self.problem.study).effort) ** 0.5
        for done in self._kinds:
            if not self.marks(self._cheapest_sure(done)).sure.any():
                self.marks(_roomiest(done))
            if done[-1][0].kind != UNCHANGED:
                self._along(done, max(2, round(share * AT_A_TIME)))
        if self.bench.site.today:
            self.marks(self.bench.shop.space.present[None])
        for _ in range(HALVINGS):
            self._narrow()
        space, marks = self.bench.shop.space, self.marks(self.tried)
        best = self.tried[np.lexsort((marks.cost, ~marks.sure))[0]]
        self.marks(space.changed(best, {"clock": 0})[None])
        # Programs must earn their keep.
        marks, gain = self.marks(self.tried), limits.rules_of(self.problem.study).least_gain
        cost = marks.cost * (1 + 2 * gain * self.tried[:, space.column["clock"]])
        is_near = (marks.risk <= NEARLY) & (cost > cost[marks.sure].min(initial=np.inf))
        meets = marks.beyond <= 1e-9
        kept = np.flatnonzero(marks.sure | (is_near & meets) if marks.sure.any() else meets)
        return self.tried[kept[np.argsort(cost[kept], kind="stable")]]

    def is_overpriced(self, design: Floats) -> bool:
        """Say whether one that meets the limits here, if less surely, serves as well for less."""
        meets = self.tried[self.marks(self.tried).beyond <= 0]
        own, others = (self.problem.evaluate(each)[:, 0] for each in (design[None], meets))
        serves = (others["visit"] <= own["visit"]) & (others["filled_mass"] >= own["filled_mass"])
        return bool((serves & (others["yearly_cost"] < OVERPRICED * own["yearly_cost"])).any())

    def _cheapest_sure(self, done: Done) -> Floats:
        """For each of the likeliest sets of machines, find the first sure design by halving.

        Sets are taken apart, since a rare busy day is harder on a small flow than a few days show.
        Return all that were tried.
        """
        pool, cost, room = _searched(done)
        lineups = [each.build.machines for each in self.bench.shop.designs(pool)]
        order = np.lexsort((cost, np.maximum(-room, 0.0)))
        tried = list[Floats]()
        for lineup in list(dict.fromkeys(lineups[row] for row in order))[:MOST_LINEUPS]:
            own = np.flatnonzero([each == lineup for each in lineups])
            own = own[non_dominated(np.column_stack([cost[own], -room[own]]))]
            own = own[np.argsort(cost[own])]
            low, high, place = -1, len(own), min(int((room[own] < 0).sum()), len(own) - 1)
            while high - low > 1:
                tried.append(pool[own[[place]]])
                marks, every = self.marks(tried[-1]), self.marks(distinct(tried))
                is_dearer = marks.cost[0] > every.cost[every.sure].min(initial=np.inf)
                low, high = (low, place) if marks.sure[0] or is_dearer else (place, high)
                place = (low + high) // 2
        return distinct(tried)

    def _along(self, done: Done, count: int) -> None:
        """Try designs from along the last stage's front, where the sure ones leave gaps."""
        problem, pool = _pool(done, DesignProblem)
        scores, builds = problem.scores(pool), [e.build for e in self.bench.shop.designs(pool)]
        assert scores.room is not None
        untried, kept = (scores.violation == 0) & (scores.room > -1), np.zeros(len(pool), bool)
        stored = np.array([sum(equipment.volumes(self.bench.site, each)) for each in builds])
        for _ in range(TURNS):
            if not (rows := gap_fillers(scores.objectives, kept, untried, count)):
                return
            untried[rows], kept[rows] = False, self.marks(pool[rows]).sure
            for row in np.compress(~kept[rows], rows):  # nor will one with less be sure
                alike = np.array([(e.machines, e.hoses) == builds[row][1:3] for e in builds])
                untried &= ~(
                    alike & (stored <= stored[row]) & (scores.room <= scores.room[row] + 0.1)
                )

    def _narrow(self) -> None:
        """Try settings nearer to the limit, for each build that may yet be the cheapest."""
        shop, tried = self.bench.shop, self.tried
        marks, found = self.marks(tried), zip(*map(_searched, self._kinds), strict=True)
        pool, cost, room = map(np.concatenate, found)
        best = marks.cost[marks.sure].min(initial=np.inf)
        builds, searched = ([each.build for each in shop.designs(e)] for e in (tried, pool))
        hopes = sorted(np.flatnonzero(marks.cost <= best), key=lambda row: marks.risk[row])
        new = []
        for build in list(dict.fromkeys(builds[row] for row in hopes))[:MOST_BUILDS]:
            own, its = _rows(builds, build), _rows(searched, build)
            sure, unsure = own[marks.sure[own]], own[~marks.sure[own] & (marks.cost[own] < best)]
            if len(sure) and len(unsure):
                ends = sure[marks.cost[sure].argmin()], unsure[marks.risk[unsure].argmin()]
                safe, bold = marks.risk[list(ends)]
                share = safe / (safe - bold)
                new.append(_between(shop.space.of_whole, tried[ends[0]], tried[ends[1]], share))
            elif len(its):  # its cheapest settings, or those with the most room
                new.append(pool[its[cost[its].argmin() if len(sure) else room[its].argmax()]])
        if new:
            self.marks(np.array(new))


def within_reach(archive: Archive) -> Floats:
    """Return all of a stage's designs that were near enough to the limits, or else the nearest."""
    return archive.feasible()[0] if len(archive.values) else archive.nearest_miss


def _pool(done: Done, kind: type[DesignProblem]) -> tuple[DesignProblem, Floats]:
    """Return the last problem of a kind, and the designs that were within reach on its days."""
    problem = next((p for p, _ in done[::-1] if type(p) is kind), done[-1][0])
    own = [archive for other, archive in done if other.bench is problem.bench]
    return problem, distinct([within_reach(archive) for archive in own])


def _searched(done: Done) -> tuple[Floats, Floats, Floats]:
    """Return the corner's designs, with their cost and their room as the search saw them."""
    problem, pool = _pool(done, CornerProblem)
    outcomes = problem.evaluate(pool)
    room = -problem.beyond(outcomes) - 100 * problem.faults(outcomes).max(axis=1)
    return pool, outcomes.yearly_cost[:, 0], room


def _roomiest(done: Done) -> Floats:
    """Return what came nearest in each stage, and the most that can be bought."""
    misses = [archive.nearest_miss for _, archive in done[-3:]]
    problem, first = done[0]
    pool = distinct([leaders(archive, 40) for _, archive in done[:1]])
    roomy = pool[np.argsort(problem.beyond(problem.evaluate(pool)))[:3]]
    return distinct([*misses, first.nearest_miss, roomy])


def _rows(builds: Sequence[equipment.Build], build: equipment.Build) -> NDArray[np.intp]:
    return np.flatnonzero([each == build for each in builds])


def _between(whole: NDArray[np.bool_], safe: Floats, bold: Floats, share: float) -> Floats:
    """Return settings a little short of where the risk would reach zero, if it rose evenly."""
    return np.where(whole, safe, safe + np.clip(0.9 * share, 0.25, 0.75) * (bold - safe))
