"""The section `optimizer`: how a search is made."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, model_validator

from designopt import units
from designopt.study.fields import Count, Number, Section
from designopt.study.quantities import Share

MAX_POPULATION = 5_000
MAX_ROUNDS = 100_000
MAX_EVALUATIONS = 20_000_000  # for one front
Population = Annotated[int, Count(4, MAX_POPULATION)]
Rounds = Annotated[int, Count(1, MAX_ROUNDS)]


SIZES = ("population", "particles"), ("generations", "iterations")  # each has two names


class _Sized(Section):
    """Takes the size of a search in either optimizer's words, so that both get one budget."""

    alternatives: ClassVar = SIZES

    @classmethod
    def in_own_words(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Return a section's keys, with each size renamed unless it has its own name too."""
        own = {
            other: name
            for pair in SIZES
            for name, other in (pair, pair[::-1])
            if name in cls.model_fields and name not in data
        }
        return {own.get(name, name): value for name, value in data.items()}

    @model_validator(mode="before")
    @classmethod
    def _rename(cls, data: Any) -> Any:
        return cls.in_own_words(data) if isinstance(data, dict) else data


class Nsga2(_Sized):
    model: Literal["nsga2"] = "nsga2"
    population: Population = 100
    """Designs in each generation. On a station, the default is 40."""
    generations: Rounds = 80
    """How many. On a station, the default follows its traffic and `recommendation.effort`."""


class Pso(_Sized):
    model: Literal["pso"]
    particles: Population = 100
    """Designs in each iteration. It may be called `population`, whose defaults it has."""
    iterations: Rounds = 80
    """How many. It may be called `generations`, whose defaults it has."""
    inertia: Annotated[float, Number(units.RATIO, 0, 1)] = 0.5
    """The share of its velocity that a particle keeps."""
    cognitive: Annotated[float, Number(units.RATIO, 0, 4)] = 1.5
    """The pull towards a particle's own best."""
    social: Annotated[float, Number(units.RATIO, 0, 4)] = 1.5
    """The pull towards its leader."""
    weights: dict[str, Share] | None = None
    """By objective. With them the swarm aims at one compromise, and not at a whole front."""


class Grid(Section):
    model: Literal["grid"]
    points: Annotated[int, Count(2, 1_000_000)] | None = None
    """For each variable. By default, as many as keep the grid within 100,000 designs."""


Optimizer = Annotated[Nsga2 | Pso | Grid, Field(discriminator="model")]


def given_sizes(optimizer: Section) -> list[int | None]:
    """Return the designs in each round and the rounds, or None for each that is not given."""
    return [
        next(
            (getattr(optimizer, name) for name in pair if name in optimizer.model_fields_set), None
        )
        for pair in SIZES
    ]
