"""Which designs to try next, so that a few stand for a whole front."""

import numpy as np
from numpy.typing import NDArray

from designopt.numerics.compiled import Floats
from designopt.search.fronts import non_dominated, scaled

NEAR_ENOUGH = 0.004  # of an objective's range on the front
WIDEST = 0.25  # of it; a wider gap counts for no more
LAVISH = 0.3  # of the first objective's range, over which a gap comes to matter e times less
EDGE_WEIGHT = 3.0  # of the front of the first two objectives, against that of them all


def gap_fillers(
    objectives: Floats, kept: NDArray[np.bool_], untried: NDArray[np.bool_], most: int
) -> list[int]:
    """Return the `untried` rows that would add most to those that are `kept`, the best first.

    A front's design is missed by the least share of its ranges by which a kept one falls short of
    it (the additive epsilon of Zitzler and others, 2003). Each pick lowers the sum of those most.
    """
    rows = np.flatnonzero(kept | untried)
    if not untried.any():
        return []
    front = non_dominated(objectives[rows])
    edge, shares = (
        non_dominated(objectives[rows, :2]),
        scaled(objectives[rows], objectives[rows[front]]),
    )
    useful = np.union1d(front, np.flatnonzero(kept[rows]))
    gaps = np.hstack(
        [
            (shares[useful, None, :count] - shares[aims, :count]).max(axis=2)
            for aims, count in ((edge, 2), (front, None))
        ]
    )
    gaps = (gaps - NEAR_ENOUGH).clip(0, WIDEST)
    weights = np.concatenate(
        [
            weight / len(aims) * np.exp(-shares[aims, 0] / LAVISH)
            for aims, weight in ((edge, EDGE_WEIGHT), (front, 1.0))
        ]
    )
    missed, picks = gaps[kept[rows[useful]]].min(axis=0, initial=WIDEST), list[int]()
    while len(picks) < most and (gains := (missed - gaps).clip(0) @ weights).max() > 0:
        picks.append(int(rows[useful[gains.argmax()]]))
        missed = np.minimum(missed, gaps[gains.argmax()])
    return picks
