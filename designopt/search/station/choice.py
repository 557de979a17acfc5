"""Choose a front, and the designs to prove, on days that the search never saw."""

import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from designopt.numerics.compiled import Floats
from designopt.search.archive import Archive
from designopt.search.axes import CLOCK
from designopt.search.fronts import non_dominated, scaled, thin
from designopt.search.station import limits
from designopt.search.station.advice import WORTH_NAMING
from designopt.search.station.ledger import Figures, Ledger, real_savings
from designopt.search.station.problem import StationProblem
from designopt.search.station.seeds import (
    Done,
    cheapest,
    corners,
    distinct,
    edges,
    leaders,
    switched,
)
from designopt.search.station.space import StationSpace

CONFIDENCE = 0.85  # of the interval that must lie within each limit, so 92.5% on the side at risk
RESERVE = 0.04  # of each allowance, since the best of many designs is partly the luckiest
WARY_RESERVE = 0.3  # for a second pick, once the first has missed a limit in its proof
TRIAL_DAYS = 56  # for which an owner may watch new settings
CAUTION = 0.15  # of the saving, that it costs to lie an allowance beyond a limit in such a trial
SHORTFALLS = (-0.6, -0.45, -0.3, -0.1, 0.2, 1.0, 3.0, 5.5, 8.0)  # of the finalists, in the search
NEARLY, MOST_HOPES = 1.5, 6  # allowances beyond a limit, and designs, that may yet lead to a pick
DOUBT = 0.3  # of its saving, that such a design may lose for each allowance of risk
RETREATS = (0.95, 0.88, 0.8, 0.55, 0.3)  # how far from today's to go, when no finalist is sure
# Settings are just outside the limits up to this many allowances, each of which costs this much.
JUST_OUTSIDE, OUTSIDE_PRICE = 10.0, 0.01
ALIKE = 0.004  # of each objective's range on the front
ENOUGH = 44  # designs on a front
MOST, ALONG_EDGE = 28, 20  # that are tried for it at first, from the last stage and from the edge
# Quantiles of the room within the limits. Each has its own finalists.
ROOMS = 0.0, 0.6, 0.9, 0.3, 0.6, 0.3, 0.6, 0.3, 0.0


class Marks(NamedTuple):
    """How some designs did on the days of the choice. Service is in allowances beyond a limit."""

    saving: Floats  # a share of today's cost
    least_saving: Floats  # the low end of another year's
    beyond: Floats  # on these days
    risk: Floats  # in another year
    short_risk: Floats  # in a short trial
    safe: NDArray[np.bool_]  # whether it keeps clear of the ratings
    fit: NDArray[np.bool_]  # whether it also meets the limits here
    surely_fit: NDArray[np.bool_]  # and is likely to on other days

    @property
    def score(self) -> Floats:
        doubt = CAUTION * np.abs(self.saving) * self.short_risk.clip(0, 2)
        return np.asarray(self.least_saving - doubt)


class Choice:
    """Judges designs on days of the choice, and runs each only once.

    A design keeps service only if it also does in any `earlier` choice, whose figures are shown.
    """

    def __init__(self, problem: StationProblem, earlier: "Choice | None" = None) -> None:
        self._earlier = earlier
        self.problem, self.space, self.study = problem, problem.space, problem.study
        self.rules, self.reserve = limits.rules_of(self.study), RESERVE
        self._ledgers: dict[bytes, Ledger] = {}
        self._marks: dict[bytes, tuple[float, ...]] = {}

    def warier(self) -> "Choice":
        """Return the same choice, with more kept in hand on each limit of service."""
        other = copy.copy(self)
        other.reserve, other._marks = WARY_RESERVE, {}
        return other

    def ledger(self, designs: Floats) -> Ledger:
        if new := [row for row in distinct([designs]) if row.tobytes() not in self._ledgers]:
            ledger = self.problem.ledger(np.array(new))
            self._ledgers |= {row.tobytes(): ledger.of([i]) for i, row in enumerate(new)}
        first, *rest = (self._ledgers[row.tobytes()] for row in designs)
        return first.beside(*rest)

    def marks(self, designs: Floats) -> Marks:
        if new := [row for row in distinct([designs]) if row.tobytes() not in self._marks]:
            rows = zip(*self._marked(np.array(new)), strict=True)
            self._marks |= dict(zip((row.tobytes() for row in new), rows, strict=True))
        columns = zip(*(self._marks[row.tobytes()] for row in designs), strict=True)
        return Marks(*map(np.array, columns))

    def _marked(self, designs: Floats) -> Marks:
        study, ledger = self.study, self.problem.baseline.beside(self.ledger(designs))
        count = len(limits.service_bounds(study, self.problem.today))

        def measure(figures: Figures) -> Floats:
            today, new = figures[0], figures[1:]
            bounds = [*limits.service_bounds(study, today), *limits.walls(study, today)]
            saving = real_savings(new, today, "cost_per_kg")
            return np.column_stack([saving, limits.shortfalls(bounds, new)])

        year, short = (ledger.estimate(measure, CONFIDENCE, days) for days in (365, TRIAL_DAYS))
        service, walls = slice(1, 1 + count), slice(1 + count, None)
        is_new = (designs != self.space.present).any(axis=1, keepdims=True)
        margins = is_new * [bound.margin for bound in limits.walls(study, self.problem.today)]
        safe = self.problem.faults(ledger.figures[1:, None])[:, 0] == 0
        shown = self._earlier.marks(designs).beyond if self._earlier else -np.inf
        return Marks(
            year.value[:, 0],
            year.low[:, 0],
            np.maximum(limits.beyond(year.value[:, service]), shown),
            np.maximum(year.high[:, service].max(axis=1) + self.reserve, shown),
            short.high[:, service].max(axis=1) + self.reserve,
            safe,
            safe & (year.value[:, walls] <= 1e-9).all(axis=1),
            safe & (short.high[:, walls] + margins <= 1e-9).all(axis=1),
        )

    def front(self, searched: StationProblem, archive: Archive, others: Floats) -> Floats:
        """Return the designs that are likely to meet the limits on other days, and none beats.

        A search presses its designs against the limits on its own days, so those that had room
        there are tried too.
        """
        designs = others
        if len(archive.values):
            pool, objectives, room = archive.feasible()
            untried = np.ones(len(pool), bool)
            for turn, quantile in enumerate(ROOMS):
                rows = np.flatnonzero(untried & (room >= np.quantile(room, quantile)))
                if not len(rows):
                    break
                rows = rows[non_dominated(objectives[rows])]
                rows = rows[thin(objectives[rows], MOST // 2 if turn else MOST)]
                untried &= ~(objectives[:, None] == objectives[rows]).all(axis=2).any(axis=1)
                designs = distinct([designs, _tidied(searched, pool[rows])])
                if len(self.best_of(designs[self.marks(designs).surely_fit])) >= ENOUGH:
                    break
        if not len(designs):
            return designs
        marks = self.marks(designs)
        return self.best_of(designs[marks.surely_fit if marks.surely_fit.any() else marks.fit])

    def objectives(self, designs: Floats) -> Floats:
        return self.problem.score(designs, self.ledger(designs).figures[:, None]).objectives

    def best_of(self, designs: Floats) -> Floats:
        """Return the designs that no other beats. Of any that hardly differ, the first is kept."""
        if not len(designs):
            return designs
        objectives = self.objectives(designs)
        shares = scaled(objectives[best := non_dominated(objectives)])
        alike = np.abs(shares[:, None] - shares).max(axis=2) < ALIKE
        return np.asarray(designs[best[~np.tril(alike, -1).any(axis=1)]])

    def hopes(self, designs: Floats) -> Floats:
        """Return the few designs near today's service that no other beats on saving and service."""
        if not len(designs):
            return designs
        marks = self.marks(designs)
        rows = np.flatnonzero(marks.fit & (marks.beyond < NEARLY))
        both = np.column_stack([-marks.saving, marks.risk.clip(-0.5)])[rows]
        best = non_dominated(both)
        return designs[rows[best[thin(both[best], MOST_HOPES)]]]

    def pick(self, designs: Floats, must: bool) -> Floats | None:
        """Return the design that saves most at today's service; None if none is worth a proof.

        If today's settings `must` go, the best that keeps clear of the ratings is taken anyway.
        """
        if not len(designs):
            return None
        marks = self.marks(designs)
        is_near = marks.fit & (marks.beyond < NEARLY)
        sure = self._best(designs, must)
        # With none to rely on, go back towards today's from the design that has least far to go.
        promise = marks.saving * (1 - DOUBT * marks.risk.clip(0) * (sure is None))
        best = designs[np.argmax(np.where(is_near, promise, -np.inf))]
        base, shares = (self.space.present, RETREATS) if sure is None else (sure, (0.33, 0.67))
        # What one has to spare on a limit makes up for the other.
        blends = [self.space.blended(base, best, share) for share in shares]
        if sure is None:  # an earlier switch trades gas that is to spare for a shorter visit
            blends += [switched(self.space, each, -0.12) for each in (best, *blends[:3])]
        chosen = self._best(designs := distinct([designs, *blends]), must)
        if chosen is None and must and (marks := self.marks(designs)).safe.any():
            return np.asarray(designs[np.lexsort((marks.beyond, ~marks.fit, ~marks.safe))[0]])
        return chosen

    def _best(self, designs: Floats, must: bool) -> Floats | None:
        """Few days leave no design sure. The least risky is then left for the proof to judge."""
        marks = self.marks(designs)
        worth = marks.fit & (marks.beyond <= 0) & (must | (marks.saving > self.rules.least_gain))
        if not worth.any():
            return None
        worth &= marks.risk <= max(marks.risk[worth].min(), 0.0)
        return np.asarray(designs[np.where(worth, marks.score, -np.inf).argmax()])

    def just_outside(self, designs: Floats, saving: float) -> Floats | None:
        """Return the design that saves most for a little service, if that is more than `saving`."""
        marks = self.marks(designs)
        gain = marks.saving - saving - OUTSIDE_PRICE * marks.beyond.clip(0)
        is_small = marks.saving < saving + 0.75 * WORTH_NAMING  # and not worth a proof
        gain[~marks.fit | (marks.beyond > JUST_OUTSIDE) | is_small] = -np.inf
        return designs[gain.argmax()] if gain.max() > 0 else None

    def earns_its_programs(self, design: Floats, single_set: Floats) -> bool:
        with_clock, without = self.marks(np.array([design, single_set])).saving
        programs = len(self.space.programs(design))
        return bool(with_clock - without > programs * self.rules.least_gain)


def finalists(space: StationSpace, done: Done) -> Floats:
    """Return today's design, some on both sides of the limits on service, and the edge's."""
    near = [cheapest(each, s) for each in corners(done, True)[-2:] for s in SHORTFALLS if s <= 1]
    near += [cheapest(each, s) for each in corners(done, False) for s in SHORTFALLS]
    along = [_tidied(p, leaders(each, ALONG_EDGE)) for p, each in done if each in edges(done)]
    return distinct([space.present, *near, *along])


def _tidied(problem: StationProblem, designs: Floats) -> Floats:
    """Drop programs that do not pay, and raise each cut-in that its bank never falls to.

    A search cannot tell such cut-ins apart, so it leaves them anywhere. On a busier day, one that
    is far too low would let its bank run empty.
    """
    space, designs = problem.space, designs.copy()
    if (timed := space.has_clock(designs)).any():
        plain = designs[timed]
        plain[:, space.column[CLOCK]] = 0.0
        plain = space.ordered(plain)
        cost, plain_cost = (problem.evaluate(e).cost_per_kg[:, 0] for e in (designs[timed], plain))
        programs = np.array([len(space.programs(design)) for design in designs[timed]])
        pays = plain_cost - cost > limits.rules_of(problem.study).least_gain * programs * cost
        designs[timed] = np.where(pays[:, None], designs[timed], plain)
    lowest = problem.evaluate(designs).lowest_pressure[:, 0]
    for bank in range(lowest.shape[1]):
        for cut_in in space.columns(f"banks.{bank}.cut_in"):
            raised = np.maximum(designs[:, cut_in], lowest[:, bank])
            designs[:, cut_in] = np.minimum(raised, space.highest_in_order(designs, cut_in))
    return space.ordered(designs)
