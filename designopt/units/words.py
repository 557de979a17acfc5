"""The size and the dimension of each word in a unit.

The trade's own words are known in any letter case. Any other goes to pint as it is written, because
a change of case can make another unit of it. Pint is slow to load, so most studies do without it.
"""

import re
from functools import cache
from typing import Any, NamedTuple

from designopt.units.gas import BTU, CUBIC_FOOT, POUND

MILLI = ("mW", "mWh", "mJ")  # written just so, these are not the mega units
_BASES = ("[mass]", "[length]", "[time]", "[temperature]")
_WORD = re.compile(r"([^\W\d]\w*?)(?:\^?(-?\d))?")


class Size(NamedTuple):
    """A unit in SI, with its powers of kg, m, s and K."""

    factor: float
    powers: tuple[float, ...] = (0, 0, 0, 0)

    def times(self, other: "Size", power: int = 1) -> "Size":
        powers = (a + power * b for a, b in zip(self.powers, other.powers, strict=True))
        return Size(self.factor * other.factor**power, tuple(powers))


# Each word is in pint's spelling, followed by any others.
SPELLINGS: dict[tuple[int, ...], dict[str, float]] = {
    (1, 0, 0, 0): {
        "kg kgs": 1,
        "g": 1e-3,
        "t mt tonne": 1e3,
        "lb lbs lbm": POUND,
        "klb": 1e3 * POUND,
    },
    (0, 1, 0, 0): {"m": 1, "cm": 1e-2, "mm": 1e-3, "inch in": 0.0254, "ft": 0.3048},
    (0, 3, 0, 0): {
        "L wl lt ltr ltrs": 1e-3,
        "gal gals": 231 * 0.0254**3,
        "cu_ft cf cuft": CUBIC_FOOT,
    },
    (0, 0, 1, 0): {
        **{"s sec secs": 1, "min mins": 60, "h hr hrs": 3600},
        **{"day d": 86_400, "year": 365.25 * 86_400},
    },
    (0, 0, 0, 1): {"K": 1, "delta_degC degC c": 1, "delta_degF degF f": 5 / 9},
    (1, -1, -2, 0): {"Pa": 1, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "psi": 6894.757293168361},
    (1, 2, -2, 0): {
        **{"J": 1, "kJ": 1e3, "MJ": 1e6, "GJ": 1e9, "Wh": 3600},
        **{"kWh": 3.6e6, "MWh": 3.6e9},
        **{"international_british_thermal_unit Btu": BTU, "kcal": 4184},
    },
    (1, 2, -3, 0): {"W": 1, "kW": 1e3, "MW": 1e6, "hp bhp": 745.6998715822701},
}
_KNOWN = {
    word.lower(): Size(factor, powers)
    for powers, sizes in SPELLINGS.items()
    for words, factor in sizes.items()
    for word in words.split()
}


def size_of(word: str) -> Size | None:
    """Return the size of a word, which may end in a power, or None if it is no unit.

    >>> size_of("MM2"), size_of("2*3")
    (Size(factor=1e-06, powers=(0, 2, 0, 0)), None)
    """
    match = _WORD.fullmatch(word)
    if match is None:
        return None
    name, lower = match[1], match[1].lower()
    size = None if name in MILLI else _KNOWN.get(lower)
    if size is None:
        # A whole word, such as Pounds, may change its case. A prefix on a symbol may not.
        is_whole = (
            len(name) > 3
            and not re.fullmatch("m.{3}", lower)
            and name[1:] in (name[1:].upper(), lower[1:])
        )
        size = by_pint(lower if is_whole else name)
    return size and Size(1).times(size, int(match[2] or 1))


def by_pint(name: str) -> Size | None:
    import pint

    try:
        one = _registry().Quantity(1.0, name).to_base_units()
    except (pint.PintError, ValueError, ArithmeticError, AssertionError, TypeError):
        return None
    powers = dict(one.dimensionality)
    if not powers or powers.keys() - set(_BASES) or not one.magnitude > 0:
        return None
    return Size(one.magnitude, tuple(powers.get(base, 0) for base in _BASES))


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
