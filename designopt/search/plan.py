"""A search as a list of stages, each of which is one plain run of the study's optimizer."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from designopt.search.archive import Archive
from designopt.search.problem import Problem
from designopt.search.result import OptimizeResult
from designopt.search.space import Space
from designopt.study.schema import Study


class Stage(NamedTuple):
    front: int  # that it works towards
    problem: Problem
    rounds: int
    space: Callable[[Sequence[Archive]], Space]  # given the archives of its front's earlier stages
    seed: int


class Plan(Protocol):
    """How one value of `search.simulation` is searched."""

    study: Study
    size: int  # of each round

    @property
    def space(self) -> Space:
        """The designs that may be tried."""

    @property
    def problems(self) -> Sequence[Problem]:
        """The problem of each front, which is that of its last stage."""

    @property
    def stages(self) -> Sequence[Stage]:
        """They are in the order of their fronts."""

    def gather(self, archives: Sequence[Sequence[Archive]], seconds: float) -> OptimizeResult:
        """Return the result, from the archives of each front's stages."""
