"""Every combination of evenly spaced values, a batch at a time."""

import math

import numpy as np

from designopt.numerics.compiled import Floats
from designopt.search.archive import Archive
from designopt.search.problem import Scores
from designopt.search.space import Space

DEFAULT_SIZE = 100_000  # combinations, where optimizer.points is not given


def default_points(space: Space) -> int:
    return max(2, min(1_000, int(DEFAULT_SIZE ** (1 / max(1, space.free.sum())) + 1e-9)))


class GridSearch:
    def __init__(self, points: int, space: Space, batch: int) -> None:
        self._space, self._levels = space, space.levels(points)
        self.size = math.prod(map(len, self._levels))
        self.rounds = math.ceil(self.size / batch)
        self._round = 0

    def ask(self) -> Floats:
        """Return the next batch, without the combinations whose pressures are out of order."""
        numbers = np.arange(self._round, self.size, self.rounds)
        self._round += 1
        indices = np.unravel_index(numbers, [len(level) for level in self._levels])
        values = np.column_stack([level[i] for level, i in zip(self._levels, indices, strict=True)])
        return values[self._space.in_order(values)]

    def tell(self, scores: Scores, archive: Archive) -> None:
        """A grid learns nothing."""
