"""The best of everything that a search has evaluated."""

import math

import numpy as np

from designopt.numerics.compiled import Floats
from designopt.search.fronts import non_dominated
from designopt.search.problem import Scores


class Archive:
    """The feasible designs that no other dominates; and the nearest miss, in case none is."""

    def __init__(self, variables: int, objectives: int) -> None:
        self.values: Floats = np.empty((0, variables))
        self.objectives: Floats = np.empty((0, objectives))
        self.ends = np.empty(0, np.intp)  # the rows that are best or worst by an objective
        self.nearest_miss: Floats = np.empty((0, variables))
        self.least_violation = math.inf
        self.evaluations = 0
        self.history: list[tuple[int, Floats]] = []  # evaluations so far, and the front by then
        self._waiting: list[tuple[Floats, Floats]] = []
        self._feasible: list[tuple[Floats, Floats, Floats]] = []

    def add(self, values: Floats, scores: Scores) -> None:
        self.evaluations += len(values)
        nearest = scores.violation.argmin()
        if scores.violation[nearest] < self.least_violation:
            self.least_violation, self.nearest_miss = scores.violation[nearest], values[[nearest]]
        feasible = scores.violation == 0
        self._waiting.append((values[feasible], scores.objectives[feasible]))
        if scores.room is not None:
            self._feasible.append((*self._waiting[-1], scores.room[feasible]))
        # A large front is sorted only now and then, or a long search would slow to a crawl.
        if 10 * len(self._waiting) * len(values) >= len(self.values):
            self.settle()
            if not self.history or self.evaluations >= 1.15 * self.history[-1][0]:
                self.history.append((self.evaluations, self.objectives))

    def feasible(self) -> tuple[Floats, ...]:
        """Return the values, objectives and room of every feasible design of a station."""
        return tuple(map(np.concatenate, zip(*self._feasible, strict=True)))

    def settle(self) -> None:
        """Take in the designs that are still waiting."""
        parts = zip((self.values, self.objectives), *self._waiting, strict=True)
        values, objectives = map(np.vstack, parts)
        kept = non_dominated(objectives)
        self.values, self.objectives, self._waiting = values[kept], objectives[kept], []
        if len(kept):
            self.ends = np.union1d(self.objectives.argmin(axis=0), self.objectives.argmax(axis=0))
