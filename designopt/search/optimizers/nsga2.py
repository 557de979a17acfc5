"""NSGA-II, from pymoo's operators.

pymoo's own loop wraps each design in an object, which takes ten times as long as a fill. This one
keeps a generation in arrays, and draws the same random numbers, so it finds the same designs.
"""

import math

import moocore
import numpy as np
from numpy.typing import NDArray
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from pymoo.util.randomized_argsort import randomized_argsort

from designopt.numerics.compiled import Floats
from designopt.search.archive import Archive
from designopt.search.problem import Scores
from designopt.search.space import Space

# pymoo's defaults. The higher a distribution index, the nearer a child stays to its parents.
CROSSED_SHARE, CROSSOVER_INDEX = 0.9, 15.0
MUTATED_SHARE, MUTATION_INDEX = 0.9, 20.0
_INFEASIBLE = 1e30  # beyond every real objective


def crowding_distance(front: Floats) -> Floats:
    """Return each point's mean gap between its neighbours, as a share of each objective's range.

    It is infinite at the ends. pymoo's own function would import much of SciPy.
    """
    if len(front) <= 2:
        return np.full(len(front), np.inf)
    order, each = np.argsort(front, axis=0, kind="stable"), np.arange(front.shape[1])
    span, distance = np.ptp(front, axis=0), np.empty_like(front)
    gaps = np.diff(front[order, each], axis=0, prepend=-np.inf, append=np.inf)
    gaps = np.divide(gaps, span, out=np.zeros_like(gaps), where=span > 0)
    distance[order, each] = gaps[:-1] + gaps[1:]
    return np.asarray(distance.mean(axis=1))


class Nsga2Search:
    """Breeds points of the unit cube. Duplicates are left for the archive to drop."""

    def __init__(self, size: int, rounds: int, space: Space, objectives: int, seed: int) -> None:
        self.rounds, self._space, self._size = rounds, space, size
        self._random = np.random.default_rng(seed)
        shape = self._size, int(space.free.sum())
        self._children = space.start(np.random.default_rng(seed).random(shape))
        self._parents = self._children[:0]
        self._objectives, self._crowding = np.empty((0, objectives)), np.empty(0)

    def ask(self) -> Floats:
        if len(self._parents):
            self._children = self._mutated(self._crossed(self._couples()))[: self._size]
        self._children = self._space.repair(self._children)
        return self._space.designs(self._children)

    def tell(self, scores: Scores, archive: Archive) -> None:
        # Infeasible designs rank behind all others, in the order of their violation.
        missed = scores.violation[:, None]
        scored = np.where(missed > 0, _INFEASIBLE * (1 + missed), scores.objectives)
        objectives = np.vstack([self._objectives, scored])
        kept, self._crowding = self._survivors(objectives)
        self._parents = np.vstack([self._parents, self._children])[kept]
        self._objectives = objectives[kept]

    def _couples(self) -> Floats:
        """Choose each parent from two: the one that dominates, or else the less crowded."""
        entrants = 4 * math.ceil(self._size / 2)
        draws = [self._random.permutation(self._size) for _ in range(-(-entrants // self._size))]
        pairs = np.concatenate(draws)[:entrants].reshape(-1, 2)
        objectives, crowding = self._objectives[pairs], self._crowding[pairs]
        first, second = np.transpose((objectives < objectives[:, ::-1]).any(axis=2))
        wins = np.where(first != second, first, crowding[:, 0] >= crowding[:, 1])
        return self._parents[np.where(wins, pairs[:, 0], pairs[:, 1]).reshape(-1, 2).T]

    def _crossed(self, couples: Floats) -> Floats:
        """Return two children of each couple, by simulated binary crossover."""
        _, count, variables = couples.shape
        crossed, each = self._random.random((count, 1)) < CROSSED_SHARE, np.ones((count, 1))
        if crossed.any():
            self._random.random(count)  # pymoo's draw for an option that is off
            cube = np.zeros(variables), np.ones(variables)
            chances = CROSSOVER_INDEX * each, 0.5 * each, 0.5 * each
            children = cross_sbx(couples, *cube, *chances, random_state=self._random)
            couples = np.where(crossed, children, couples)
        return couples.reshape(-1, variables)

    def _mutated(self, points: Floats) -> Floats:
        """Return the points after polynomial mutation, of one variable each on average."""
        count, variables = points.shape
        cube = np.zeros(variables), np.ones(variables)
        chances = np.full(count, MUTATION_INDEX), np.full(count, min(0.5, 1 / variables))
        moved = mut_pm(points, *cube, *chances, at_least_once=False, random_state=self._random)
        return np.where(self._random.random((count, 1)) <= MUTATED_SHARE, moved, points)

    def _survivors(self, objectives: Floats) -> tuple[NDArray[np.intp], Floats]:
        """Return the best rows by rank and then by crowding distance, with that distance."""
        ranks, crowding = moocore.pareto_rank(objectives), np.empty(len(objectives))
        kept = np.empty(0, np.intp)
        for rank in np.unique(ranks):
            front, room = np.flatnonzero(ranks == rank), self._size - len(kept)
            if not room:
                break
            crowding[front] = crowding_distance(objectives[front])
            if len(front) > room:
                order = randomized_argsort(
                    crowding[front], order="descending", random_state=self._random
                )
                front = front[order[:room]]
            kept = np.append(kept, front)
        return kept, crowding[kept]
