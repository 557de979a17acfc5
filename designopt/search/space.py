"""The designs that a search may try: within bounds, and with their pressures in order."""

import copy
from collections.abc import Sequence
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from designopt import units
from designopt.errors import InputError
from designopt.numerics.compiled import Floats
from designopt.search.axes import Axis, Chain
from designopt.study.schema import Study
from designopt.study.sections.search import value_at

SLACK = 1e-6  # Pa, for rounding


class Space:
    """Maps the unit cube that optimizers see to designs: rows of values, one for each axis."""

    def __init__(self, study: Study, axes: Sequence[Axis], chains: Sequence[Chain]) -> None:
        self.axes = tuple(axes)
        self.highest = {axis.key: axis.high for axis in self.axes}
        self.low = np.array([axis.low for axis in self.axes], float)
        self.high = np.array([axis.high for axis in self.axes], float)
        self._whole = np.array([axis.whole for axis in self.axes])
        for chain in chains:  # a bound that one chain narrows may narrow another's
            self._tighten(study, chain)
        self._chains = [(self._tighten(study, chain), chain.gap) for chain in chains]
        self.free = self.high > self.low
        present = [value_at(study, axis.key) for axis in self.axes]
        known = [value if isinstance(value, float | int) else np.nan for value in present]
        self.present = np.where(np.isnan(known), (self.low + self.high) / 2, known)
        self.seeds, self._near_seeds = self.present[None], False

    def seeded(self, seeds: Floats, held: Sequence[int] = ()) -> Self:
        """Return this space for a search that starts from some designs, with some axes `held`."""
        space = copy.copy(self)
        space.seeds, space.free = seeds, self.free & ~np.isin(np.arange(len(self.axes)), held)
        return space

    def _tighten(self, study: Study, chain: Chain) -> list[int]:
        """Narrow the bounds of a chain's keys to what its order allows, and list its variables."""
        index = {axis.key: i for i, axis in enumerate(self.axes)}
        bounds = [
            (self.low[index[key]], self.high[index[key]])
            if key in index
            else (value_at(study, key) or 0.0,) * 2
            for key in chain.keys
        ]
        gaps = chain.gap * np.arange(len(bounds))
        lows, highs = np.array(bounds, float).T - gaps
        for later in range(len(bounds)):
            earlier = int(lows[: later + 1].argmax())
            if lows[earlier] > highs[later] + SLACK:
                least, most = (
                    study.display.show(value, units.PRESSURE)
                    for value in (bounds[earlier][0], bounds[later][1])
                )
                raise InputError(
                    f"search.variables: {chain.keys[earlier]} is at least {least} but "
                    f"{chain.keys[later]} is at most {most}, so they are always out of order"
                    f"{', or too close' if chain.gap else ''}; widen the ranges"
                )
        highs = np.minimum.accumulate(highs[::-1])[::-1] + gaps
        lows = np.minimum(np.maximum.accumulate(lows) + gaps, highs)
        places = [place for place, key in enumerate(chain.keys) if key in index]
        members = [index[chain.keys[place]] for place in places]
        self.low[members], self.high[members] = lows[places], highs[places]
        return [member for member in members if self.high[member] > self.low[member]]

    def designs(self, unit: Floats) -> Floats:
        """Return the design at each point of the cube."""
        values = np.tile(self.low, (len(unit), 1))
        low, span = self._cube
        values[:, self.free] = low + unit * span
        return self.ordered(values)

    def ordered(self, values: Floats) -> Floats:
        """Return designs with their counts whole, their pressures sorted, and within bounds."""
        values = np.where(self._whole, values.round(), values)
        for members, _ in self._chains:
            values[:, members] = np.sort(values[:, members], axis=1)
        values = self._rounded(np.clip(values, self.low, self.high))
        # Chains that share keys can undo each other's order. Lowering alone always mends that.
        while (self.disorder(values) > SLACK).any():
            for members, gap in self._chains:
                for lower, upper in reversed(list(pairwise(members))):
                    most = values[:, upper] - gap
                    values[:, lower] = self._at_most(lower, values[:, lower], most)
        return values

    def _rounded(self, values: Floats) -> Floats:
        return values

    def _at_most(self, column: int, values: Floats, most: Floats) -> Floats:
        return np.minimum(values, most)

    def disorder(self, values: Floats) -> Floats:
        """Return the most by which each design breaks the order of its pressures, in Pa."""
        worst = np.zeros(len(values))
        for members, gap in self._chains:
            for lower, upper in pairwise(members):
                worst = np.maximum(worst, values[:, lower] + gap - values[:, upper])
        return worst

    def unit(self, values: Floats) -> Floats:
        low, span = self._cube
        return np.clip((values[:, self.free] - low) / span, 0, 1)

    def start(self, points: Floats) -> Floats:
        """Return a first population from random points. It starts with the `seeds`.

        Few random designs serve a station well. There, each of the rest moves from a seed along
        some of the axes, part of the way to its random point.
        """
        seeds, points = self.unit(self.seeds[: len(points)]), points.copy()
        if self._near_seeds:
            rest = points[len(seeds) :]
            moved = np.roll(rest, 1, axis=0) < 0.4  # the points are random, so they serve as coins
            bases, reach = np.resize(seeds, rest.shape), np.geomspace(0.05, 0.6, len(rest))
            rest[:] = bases + moved * reach[:, None] * (rest - bases)
        points[: len(seeds)] = seeds
        return points

    def repair(self, unit: Floats) -> Floats:
        """Move points to their sorted twins, so that an optimizer sees each design once."""
        return np.where(self._whole[self.free], unit, self.unit(self.designs(unit)))

    @property
    def _cube(self) -> tuple[Floats, Floats]:
        margin = 0.5 * self._whole  # gives the end values of a count their fair share
        return (self.low - margin)[self.free], (self.high - self.low + 2 * margin)[self.free]

    def in_order(self, values: Floats) -> NDArray[np.bool_]:
        inside = ((values >= self.low) & (values <= self.high)).all(axis=1)
        return np.asarray(inside & (self.disorder(values) <= SLACK))

    def levels(self, points: int) -> list[Floats]:
        """Return evenly spaced values of each axis, between the bounds that the study gives."""
        spaced = [np.linspace(axis.low, axis.high, points) for axis in self.axes]
        return [
            np.unique(np.clip(values.round() if whole else values, low, high))
            for values, whole, low, high in zip(
                spaced, self._whole, self.low, self.high, strict=True
            )
        ]
