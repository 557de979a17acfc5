"""Gas compositions, as a laboratory's analysis spells them."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from itertools import permutations

from designopt.errors import suggest
from designopt.study.fields import KeyProblem

# The 21 components of AGA8 under pyaga8's names, and their other spellings.
COMPONENTS = {
    "methane": "CH4 C1",
    "nitrogen": "N2",
    "carbon_dioxide": "CO2",
    "ethane": "C2H6 C2",
    "propane": "C3H8 C3",
    "isobutane": "iC4 C4i iC4H10 2-methylpropane",
    "n_butane": "nC4 C4n nC4H10 butane",
    "isopentane": "iC5 C5i iC5H12 2-methylbutane",
    "n_pentane": "nC5 C5n nC5H12 pentane",
    "hexane": "C6 nC6 C6H14 n-hexane C6+ hexane+ hexanes hexanes+",
    "heptane": "C7 nC7 C7H16 n-heptane",
    "octane": "C8 nC8 C8H18 n-octane",
    "nonane": "C9 nC9 C9H20 n-nonane",
    "decane": "C10 nC10 C10H22 n-decane",
    "hydrogen": "H2",
    "oxygen": "O2",
    "carbon_monoxide": "CO",
    "water": "H2O",
    "hydrogen_sulfide": "H2S hydrogen_sulphide",
    "helium": "He",
    "argon": "Ar",
}
_ISOMERS = {"isobutane": "c4h10", "isopentane": "c5h12"}
SUM_TOLERANCE = 0.02  # a larger gap means a missing or mistyped component


_WORDS = {"iso": "i", "normal": "n", "norm": "n", "plus": "+", "heavier": "+", "higher": "+"}
_IDLE_WORDS = ("and", "mol", "mole", "molar")


def _words(name: str) -> list[str]:
    text = unicodedata.normalize("NFKC", name).lower()
    text = re.sub(r"(iso|normal)(?=[a-z])|(?<=[a-z\d])(plus)", r" \1\2 ", text)
    words = re.findall(r"[^\W_]+|\+", text)
    return [_WORDS.get(word, word) for word in words if word not in _IDLE_WORDS]


def _plain(name: str) -> str:
    return "".join(_words(name))


_BY_SPELLING = {
    _plain(spelling): name
    for name, others in COMPONENTS.items()
    for spelling in (name, *others.split())
}
# Components that an analysis lists and AGA8 lacks, each with the one that it is added to.
_STAND_INS = {
    _plain(spelling): name
    for name, spellings in {
        "isopentane": "neopentane neoC5 neoC5H12 2,2-dimethylpropane",
        "ethane": "ethylene ethene C2H4",
        "propane": "propylene propene C3H6",
        "n_butane": "butanes C4 C4H10",
        "n_pentane": "pentanes C5 C5H12",
        "hexane": "isohexane iC6 cyclohexane benzene",
        "heptane": "toluene C7+ heptane+ heptanes heptanes+",
        "octane": "octanes C8+ octane+ octanes+",
        "nonane": "nonanes C9+ nonane+ nonanes+",
        "decane": "decanes C10+ decane+ decanes+",
    }.items()
    for spelling in spellings.split()
}


@lru_cache(maxsize=256)
def _known(spelling: str) -> str:
    """Return the known plain spelling that has the same words in any order, or else nothing.

    >>> _known("Butane, iso-"), _known("Carbon Dioxide (CO₂)"), _known("Methane (C2)")
    ('ibutane', 'carbondioxide', '')
    """
    names, words = _BY_SPELLING | _STAND_INS, _words(spelling)

    def among(some: list[str]) -> str:
        orders = map("".join, permutations(some)) if len(some) < 6 else iter(())
        return next((plain for plain in orders if plain in names), "")

    # A name may come with its formula, which need not tell isomers apart.
    halves = ((among(words[:cut]), among(words[cut:])) for cut in range(1, len(words)))
    for first, second in (pair for pair in halves if all(pair) and not among(words)):
        for name, formula in ((first, second), (second, first)):
            if _ISOMERS.get(names[name]) == formula:
                return name
        if names[first] == names[second]:
            return second if "+" in second else first
    return among(words)


def mole_fractions(shares: Mapping[str, float]) -> dict[str, float]:
    """Return fractions that sum to one, by canonical name, from fractions or percentages.

    >>> mole_fractions({"CH4": 75, "C6+": 25, "N2": 0})
    {'methane': 0.75, 'hexane': 0.25}
    """
    spelling_of: dict[str, str] = {}
    added = {
        spelling: _STAND_INS[_known(spelling)]
        for spelling in shares
        if _known(spelling) in _STAND_INS
    }
    for spelling in (spelling for spelling in shares if spelling not in added):
        name = _BY_SPELLING.get(_known(spelling))
        if name is None:
            raise KeyProblem((spelling,), f"unknown component; {suggest(spelling, COMPONENTS)}")
        if name in spelling_of:
            raise KeyProblem((spelling,), f"{name} is already given as '{spelling_of[name]}'")
        spelling_of[name] = spelling
    total = sum(shares.values())
    if abs(total / _whole(total) - 1) > SUM_TOLERANCE:
        raise ValueError(
            f"the shares sum to {total:.6g}; they must sum to 100 (mole percent) or to 1 "
            f"(mole fractions), within {SUM_TOLERANCE:.0%}"
        )
    given = dict.fromkeys(COMPONENTS, 0.0)
    for spelling, name in (
        added | {spelling: name for name, spelling in spelling_of.items()}
    ).items():
        given[name] += shares[spelling]
    return {name: share / total for name, share in given.items() if share > 0}


def composition_notes(shares: Mapping[str, float]) -> list[str]:
    """Say what was done to a valid composition before use."""
    notes = []
    total = sum(shares.values())
    if abs(total / _whole(total) - 1) > 1e-9:
        notes.append(f"gas.composition sums to {total:.9g}; it was normalised to {_whole(total)}.")
    present = [spelling for spelling, share in shares.items() if share]
    for spelling in present:
        if name := _STAND_INS.get(_known(spelling)):
            notes.append(
                f"gas.composition: {spelling} is added to {name}, the nearest that the model has."
            )
    if any(_known(name) in ("c6+", "hexane+", "hexanes+") for name in present):
        notes.append("gas.composition: C6+ is taken as n-hexane, which understates the dew point.")
    return notes


def _whole(total: float) -> int:
    return 100 if total > 10 else 1
