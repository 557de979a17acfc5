"""The two kinds of search, behind the one interface that optimize, export and evaluate use."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from designopt.numerics.compiled import Floats
from designopt.search import reviews
from designopt.search.archive import Archive
from designopt.search.fills.problem import FillProblem
from designopt.search.problem import Problem
from designopt.search.result import OptimizeResult
from designopt.search.shortlist import shortlist, whole_front
from designopt.search.space import Space
from designopt.search.station_problem import StationProblem
from designopt.study.schema import Study
from designopt.study.simulations import FILL, STATION


class Kind(NamedTuple):
    """The code behind one value of `search.simulation`, which `Simulation` describes."""

    problem: type[Problem]
    # The designs of one front, out of all that were evaluated, and warnings.
    final_designs: Callable[[Any, Archive, Space], tuple[Floats, list[str]]]
    # The result with its checks on unseen days and its warnings, given each front's designs.
    reviewed: Callable[[OptimizeResult, Sequence[tuple[Any, Floats]]], OptimizeResult]
    # Whether a row of the front stands for several runs.
    has_cases: Callable[[Study], bool]


_KINDS = {
    FILL: Kind(
        FillProblem,
        whole_front,
        reviews.review_fills,
        lambda study: study.ambient.mode in ("mean", "worst") or study.fleet is not None,
    ),
    STATION: Kind(StationProblem, shortlist, reviews.review_station, lambda study: False),
}


def kind_of(study: Study) -> Kind:
    return _KINDS[study.search.kind]


def space_of(study: Study) -> Space:
    """Return the designs that a search of a study may try."""
    return Space(study, kind_of(study).problem)
