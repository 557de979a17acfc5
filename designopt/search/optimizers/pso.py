"""Particle swarm optimization, by pyswarms, made to find a whole front.

A swarm has one objective. Here each particle has its own: a Tchebycheff distance to the ideal
point, with its own weights. It follows the design in the archive that is best by those weights.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from designopt.numerics.compiled import Floats
from designopt.search.archive import Archive
from designopt.search.fronts import scaled
from designopt.search.problem import Scores
from designopt.search.space import Space
from designopt.study.sections.optimizer import Pso

MOST_LEADERS = 400  # drawn from a larger archive, so that an iteration's time is bounded
SCOUTS = 0.1  # share of the swarm that jumps along one axis in each iteration


@contextmanager
def _quiet_pyswarms() -> Iterator[None]:
    """Unless LOG_CFG says otherwise, pyswarms writes report.log and takes over the root logger."""
    with patch.dict(os.environ, LOG_CFG=str(Path(__file__).with_name("pyswarms_logging.yaml"))):
        yield


with _quiet_pyswarms():
    from pyswarms import backend
    from pyswarms.backend.handlers import BoundaryHandler, VelocityHandler

    _AT_BOUNDS, _VELOCITY = BoundaryHandler("nearest"), VelocityHandler("unmodified")


class PsoSearch:
    def __init__(
        self, settings: Pso, size: int, rounds: int, space: Space, names: tuple[str, ...], seed: int
    ) -> None:
        self.rounds = rounds
        self._space, self._random = space, np.random.default_rng(seed)
        position = space.start(self._random.random((size, int(space.free.sum()))))
        options = {"w": settings.inertia, "c1": settings.cognitive, "c2": settings.social}
        self._swarm: Any = backend.Swarm(position, np.zeros_like(position), options=options)
        self._best: Scores | None = None  # of each particle
        self._weights = self._random.dirichlet(np.ones(len(names)), size)
        # Some particles hold the ends of the front, which set its scale.
        ends = np.eye(len(names))[:size]
        self._weights[: len(ends)] = ends
        self._roaming = np.arange(size) >= len(ends)
        self._summing = np.zeros(size, bool)
        if settings.weights and settings.weights.keys() <= set(names):
            # half of the swarm seeks the one compromise
            self._summing[len(ends) + 1 :: 2] = True
            self._roaming &= ~self._summing
            self._weights[self._summing] = [settings.weights.get(name, 0.0) for name in names]

    def ask(self) -> Floats:
        self._swarm.position = self._space.repair(self._swarm.position)
        return self._space.designs(self._swarm.position)

    def tell(self, scores: Scores, archive: Archive) -> None:
        swarm, random = self._swarm, self._random
        self._update_bests(scores, archive)
        swarm.best_pos = self._space.unit(self._leaders(archive))
        with self._own_random_numbers():
            swarm.velocity = backend.compute_velocity(swarm, None, _VELOCITY)
        count = swarm.position.shape[1]
        swarm.position = backend.compute_position(
            swarm, (np.zeros(count), np.ones(count)), _AT_BOUNDS
        )
        scouts = np.flatnonzero(random.random(len(swarm.position)) < SCOUTS)
        swarm.position[scouts, random.integers(count, size=len(scouts))] = random.random(
            len(scouts)
        )
        # Fixed weights would leave as many points as particles, so they wander along the front.
        drift = random.lognormal(0, 0.15, self._weights.shape)
        self._weights[self._roaming] *= drift[self._roaming]
        self._weights /= self._weights.sum(axis=1, keepdims=True)
        redrawn = self._roaming & (random.random(len(drift)) < 0.05)
        self._weights[redrawn] = random.dirichlet(np.ones(drift.shape[1]), redrawn.sum())

    def _cost(self, shares: Floats) -> Floats:
        """Return the cost of scaled objectives of shape (..., particle or 1, objective)."""
        weighted = shares * self._weights
        total = weighted.sum(axis=-1)
        return np.asarray(np.where(self._summing, total, weighted.max(axis=-1) + 1e-3 * total))

    def _update_bests(self, scores: Scores, archive: Archive) -> None:
        swarm, best = self._swarm, self._best
        if best is None:
            swarm.pbest_pos, self._best = swarm.position.copy(), scores
            return
        better = scores.violation < best.violation
        if len(archive.values):
            ends = archive.objectives[archive.ends]
            new, old = (self._cost(scaled(s.objectives, ends)) for s in (scores, best))
            better |= (scores.violation == 0) & (new < old)
        swarm.pbest_pos[better] = swarm.position[better]
        best.objectives[better] = scores.objectives[better]
        best.violation[better] = scores.violation[better]

    def _leaders(self, archive: Archive) -> Floats:
        count = len(archive.values)
        if not count:
            return archive.nearest_miss
        rows = np.union1d(self._random.choice(count, min(count, MOST_LEADERS), False), archive.ends)
        costs = self._cost(scaled(archive.objectives[rows])[:, None])
        return np.asarray(archive.values[rows[costs.argmin(axis=0)]])

    @contextmanager
    def _own_random_numbers(self) -> Iterator[None]:
        """pyswarms draws from numpy's global generator, which belongs to the caller."""
        theirs = np.random.get_state()
        np.random.seed(self._random.integers(2**32))
        try:
            yield
        finally:
            np.random.set_state(theirs)
