"""Choose a study's optimizer."""

from typing import Protocol

from designopt.errors import InputError
from designopt.numerics.compiled import Floats
from designopt.search.archive import Archive
from designopt.search.optimizers.grid import GridSearch, default_points
from designopt.search.problem import Scores
from designopt.search.space import Space
from designopt.study.schema import Study
from designopt.study.sections.optimizer import MAX_EVALUATIONS, Grid, Nsga2


class Optimizer(Protocol):
    """Proposes designs and learns their scores. It can be pickled between rounds."""

    rounds: int

    def ask(self) -> Floats: ...

    def tell(self, scores: Scores, archive: Archive) -> None: ...


def make_optimizer(
    study: Study, space: Space, batch: int, objectives: tuple[str, ...] = ()
) -> Optimizer:
    """Return the study's optimizer. Refuse a search that would be too large."""
    settings, names = study.optimizer, objectives or study.search.objectives
    if not space.free.any():
        return GridSearch(2, space, batch)
    if isinstance(settings, Grid):
        grid = GridSearch(settings.points or default_points(space), space, batch)
        _require_size(grid.size, f"optimizer.points: {settings.points} for each variable")
        return grid
    # Each library takes a while to import, so only the one in use is.
    if isinstance(settings, Nsga2):
        from designopt.search.optimizers.nsga2 import Nsga2Search

        size = settings.population * settings.generations
        _require_size(size, "optimizer.population times optimizer.generations")
        return Nsga2Search(settings, space, len(names), study.seed)
    from designopt.search.optimizers.pso import PsoSearch

    size = settings.particles * settings.iterations
    _require_size(size, "optimizer.particles times optimizer.iterations")
    return PsoSearch(settings, space, names, study.seed)


def _require_size(designs: int, what: str) -> None:
    if designs > MAX_EVALUATIONS:
        raise InputError(f"{what} makes {designs:,} designs; the limit is {MAX_EVALUATIONS:,}")
