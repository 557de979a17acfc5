"""One side of a limit on a figure, whether a study gave it or it follows from today's service."""

from typing import NamedTuple

import numpy as np

from designopt import units
from designopt.numerics.compiled import Floats
from designopt.study.metrics import DEPOT_METRICS, METRICS
from designopt.study.schema import Study
from designopt.units.display import Display

AT_LEAST, AT_MOST = -1, 1


class Bound(NamedTuple):
    name: str  # of the figure
    sense: int  # AT_LEAST or AT_MOST
    value: float  # in SI
    key: str  # that sets it
    scale: float = 0.0  # by which a miss is measured; by default, the value
    margin: float = 0.0  # that a search keeps clear of it, in scales

    def shortfall(self, values: Floats) -> Floats:
        """Return how far values lie beyond the bound, in scales. It is met at or below zero.

        A design without posts or trailers is well within any bound on them.
        """
        shares = self.sense * (values - self.value) / (self.scale or abs(self.value) or 1.0)
        return np.nan_to_num(shares, nan=-10.0) if self.name in DEPOT_METRICS else shares

    def excess(self, values: Floats, searching: bool = False) -> Floats:
        """Return the shortfall where the bound is missed, and zero where it is met."""
        shares = self.shortfall(values) + self.margin * searching
        return np.where(shares <= 1e-9, 0.0, np.nan_to_num(shares, nan=1.0))

    def text(self, display: Display) -> str:
        """Write the value as it was typed, or else in the study's units."""
        typed = isinstance(self.value, units.Typed)
        return getattr(self.value, "text", "") if typed else self.show(self.value, display)

    def show(self, value: float, display: Display) -> str:
        """Write an SI value of the figure in the study's units."""
        metric = METRICS[self.name]
        shown = metric.shown(display)
        number = shown.number(value / metric.dimension.scale)
        return f"{number:.5g} {shown.unit}".strip()

    def condition(self, display: Display) -> str:
        return f"{self.name} {'<=' if self.sense == AT_MOST else '>='} {self.text(display)}"


class Miss(NamedTuple):
    bound: Bound
    value: float
    case: int = 0


def given_bounds(study: Study) -> list[Bound]:
    """Return the bounds of the search's limits, and of the compressor's own."""
    hottest, key = (
        study.compressor.max_discharge_temperature,
        "compressor.max_discharge_temperature",
    )
    return [
        Bound(name, sense, value, key if value is hottest else f"search.limits.{name}.{side}")
        for name, limit in study.limits.items()
        for side, sense, value in (("min", AT_LEAST, limit.min), ("max", AT_MOST, limit.max))
        if value is not None
    ]
