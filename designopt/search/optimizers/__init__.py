"""Choose a study's optimizer."""

from typing import Protocol

from designopt.errors import InputError
from designopt.numerics.compiled import Floats
from designopt.search.archive import Archive
from designopt.search.optimizers.grid import GridSearch, default_points
from designopt.search.problem import Problem, Scores
from designopt.search.space import Space
from designopt.study.schema import Study
from designopt.study.sections.optimizer import MAX_EVALUATIONS, SIZES, Grid, Nsga2, given_sizes


class Optimizer(Protocol):
    """Proposes designs and learns their scores. It can be pickled between rounds."""

    rounds: int

    def ask(self) -> Floats: ...

    def tell(self, scores: Scores, archive: Archive) -> None: ...


def make_optimizer(
    study: Study, space: Space, problem: Problem, size: int, rounds: int, seed: int
) -> Optimizer:
    """Return the study's optimizer, to try `size` designs in each round. A grid ignores that."""
    settings = study.optimizer
    if not space.free.any():
        return GridSearch(2, space, problem.at_once)
    if isinstance(settings, Grid):
        grid = GridSearch(settings.points or default_points(space), space, problem.at_once)
        _require_size(grid.size, f"optimizer.points: {settings.points} for each variable")
        return grid
    # Each library takes a while to import, so only the one in use is.
    if isinstance(settings, Nsga2):
        from designopt.search.optimizers.nsga2 import Nsga2Search

        return Nsga2Search(size, rounds, space, len(problem.objectives), seed)
    from designopt.search.optimizers.pso import PsoSearch

    return PsoSearch(settings, size, rounds, space, problem.objectives, seed)


def budget(study: Study, usual: tuple[int, int] | None = None) -> tuple[int, int]:
    """Return the designs in each round, and the rounds. Refuse a search that would be too large."""
    pairs = zip(
        given_sizes(study.optimizer),
        usual or (Nsga2().population, Nsga2().generations),
        strict=True,
    )
    size, rounds = (given or otherwise for given, otherwise in pairs)
    first, second = (pair[study.optimizer.model == "pso"] for pair in SIZES)
    _require_size(size * rounds, f"optimizer.{first} times optimizer.{second}")
    return size, rounds


def _require_size(designs: int, what: str) -> None:
    if designs > MAX_EVALUATIONS:
        raise InputError(f"{what} makes {designs:,} designs; the limit is {MAX_EVALUATIONS:,}")
