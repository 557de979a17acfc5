"""Find a root in compiled code, by the false position of Anderson and Björck (1973).

The caller owns the loop, since a kernel that is handed a function cannot be cached.
"""

from typing import NamedTuple

from designopt.numerics.compiled import Floats, inline

ROUNDS = 60


class Bracket(NamedTuple):
    """Two points whose values differ in sign. NaN counts as negative."""

    older: float
    at_older: float
    newer: float
    at_newer: float


@inline
def guess(bracket: Bracket) -> float:
    share = bracket.at_newer / (bracket.at_newer - bracket.at_older)
    return bracket.newer + (share if 0.0 < share < 1.0 else 0.5) * (bracket.older - bracket.newer)


@inline
def narrowed(bracket: Bracket, x: float, value: float) -> Bracket:
    if (value >= 0.0) != (bracket.at_newer >= 0.0):
        return Bracket(bracket.newer, bracket.at_newer, x, value)
    weight = 1.0 - value / bracket.at_newer
    return Bracket(bracket.older, bracket.at_older * (weight if weight > 0.0 else 0.5), x, value)


@inline
def first_at_least(rising: Floats, value: float) -> int:
    """Return what np.searchsorted does, which would make each run import SciPy's linear algebra."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rising[middle] < value else (low, middle)
    return low
