"""The variables of a search: those that a study gives, or else the usual ones."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from designopt import units
from designopt.errors import InputError
from designopt.study import keys
from designopt.study.fields import Count, Number, Section
from designopt.study.schema import Study
from designopt.study.sections.search import number_at, value_at

AMBIENT = "ambient"  # the key of the ambient temperature, where that is searched
# Whether a station's design has programs. `clock.peak.banks.0.cut_in` is one of their values, and
# `clock.before_rise` one of their times.
CLOCK = "clock"
# The keys of a design's whole numbers start with the first, and of its shares with the second.
CATALOGUE, SHARE = "catalogue.", "share."
# The default floors of the banks, as shares of the study's top pressure.
LOWER_BANK_FLOOR, TOP_BANK_FLOOR = 0.1, 0.8
_EITHER = ("kv", "cv", "friction_factor", "roughness")


@dataclass(frozen=True)
class Axis:
    """A variable, with its bounds in SI."""

    name: str
    key: str
    low: float
    high: float

    @property
    def study_key(self) -> str:
        """The key that it sets, or that it stands in for while a program holds."""
        return re.sub(rf"^{CLOCK}\.\w+\.", "station.", self.key)

    @property
    def _number(self) -> Number | Count:
        if self.key.startswith(CATALOGUE):
            return Count(0, 1_000_000)
        if self.key.startswith(SHARE):
            return Number(units.RATIO)
        if self.key == CLOCK or self.key.endswith(".standby"):
            return Count(0, 1)
        if self.key == AMBIENT or self.study_key.startswith(CLOCK):
            return Number(units.TEMPERATURE if self.key == AMBIENT else units.TIME)
        return number_at(self.study_key)

    @property
    def whole(self) -> bool:
        return isinstance(self._number, Count)

    @property
    def dimension(self) -> units.Dimension:
        return getattr(self._number, "dimension", units.RATIO)

    @property
    def shown_as(self) -> units.Dimension:
        """The dimension in whose unit people read it, which for a compressor is its own."""
        return units.COMPRESSOR_FLOW if self.key.endswith(".capacity") else self.dimension

    @property
    def column(self) -> str:
        return self.dimension.column(self.name)

    @property
    def is_bank(self) -> bool:
        """Whether it is a bank's pressure, which tables show as `bank_1_MPa` and so on."""
        return bool(re.fullmatch(r"cascade\..*|station\.banks\.\d+\.cut_out", self.key))

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")


class Chain(NamedTuple):
    """Keys whose values must not fall, and the least by which each exceeds the one before."""

    keys: tuple[str, ...]
    gap: float = 0.0


def axes_of(study: Study, usual: Callable[[Study], list[Axis]]) -> tuple[Axis, ...]:
    """Return the variables that a study gives, or else the usual ones."""
    return *(_given_axes(study) or usual(study)), *_ambient_axis(study)


def _given_axes(study: Study) -> list[Axis]:
    names: dict[keys.Key, str] = {}
    for name, variable in study.search.variables.items():
        key = keys.split(variable.key)
        problem = key_problem(study, key)
        if key[0] not in study.search.kind.sections:
            problem = f"cannot be searched while search.simulation is {study.search.simulation}"
        if key in names:
            problem = f"is already searched as '{names[key]}'; keep one"
        if problem:
            raise InputError(f"search.variables.{name}.key: {variable.key} {problem}")
        if variable.max > (rated := highest_setpoint(study, variable.key)):
            raise InputError(
                f"search.variables.{name}.max: {units.as_typed(variable.max, units.PRESSURE)} is "
                f"too near the bank's mawp; use {study.display.show(rated, units.PRESSURE)} or less"
            )
        names[key] = name
    given = study.search.variables
    return [
        Axis(name, keys.join(key), float(given[name].min), float(given[name].max))
        for key, name in names.items()
    ]


def key_problem(study: Study, key: keys.Key) -> str:
    """Say why a numeric key cannot be varied in this study, if it cannot."""
    holder: Any = keys.lookup(study, key[:-1])
    if holder is None:
        return f"needs {keys.join(key[:-1])} to be given"
    if isinstance(key[-1], int):
        if not isinstance(holder, tuple):
            return f"needs {keys.join(key[:-1])} to be given as a list"
        if key[-1] >= len(holder):
            return f"does not exist; there are {len(holder)} entries, numbered from 0"
    elif not (isinstance(holder, Section) and key[-1] in type(holder).model_fields):
        return f"is not a key of the {getattr(holder, 'model', 'present')} model"
    elif str(key[-1]).endswith("pressures"):
        return f"is a list; name one entry, as in {keys.join(key)}.0"
    elif key[-1] in _EITHER and getattr(holder, str(key[-1])) is None:
        return "is not the one that the line gives; search that, or give this one"
    elif key == ("station", "capacity") and value_at(study, "station.compressors"):
        return "does not apply beside station.compressors; use station.compressors.0.capacity"
    elif key[-1] == "stages" and study.compressor.tapped:
        return "follows the number of banks while compressor.tapped is true"
    elif key[-1] == "stages" and study.compressor.interstage_pressures:
        return "cannot vary while compressor.interstage_pressures is given; leave that out"
    return ""


def bank_axes(study: Study) -> list[Axis]:
    """Return every bank. None goes above today's top pressure, which the vessels may not stand."""
    given, stop = study.search.bank_pressures, study.dispenser.stop
    *lower, top = study.cascade.pressures
    high = given.max or top
    low = given.min or max(LOWER_BANK_FLOOR * high, units.ATMOSPHERE)
    if low > high:
        raise InputError(
            f"search.bank_pressures.min: {units.as_typed(low, units.PRESSURE)} is above the top "
            "bank's pressure; lower it, or give search.bank_pressures.max"
        )
    top_low = max(low, TOP_BANK_FLOOR * min(top, high))
    if stop.pressure and not (stop.flow or stop.time):  # only this rule ends a fill
        top_low = min(high, max(top_low, 1.001 * stop.pressure))
    floors = [*(low for _ in lower), top_low]
    axes = []
    for i, floor in enumerate(floors):
        ceiling = float(min(high, highest_setpoint(study, key := f"cascade.pressures.{i}")))
        axes.append(Axis(f"bank_{i + 1}", key, float(min(floor, ceiling)), ceiling))
    return axes


def bank_chains(study: Study) -> list[Chain]:
    """Return the banks' pressures and the compressor's, each of which must rise."""
    stages = range(len(study.compressor.interstage_pressures or ()))
    interstage = (f"compressor.interstage_pressures.{i}" for i in stages)
    return [
        Chain(tuple(f"cascade.pressures.{i}" for i in range(len(study.cascade.pressures)))),
        Chain(("compressor.suction_pressure", *interstage)),
    ]


def is_rising(study: Study, chain: Iterable[str]) -> bool:
    return all(a <= b for a, b in pairwise(value_at(study, key) for key in chain))


def highest_setpoint(study: Study, key: str) -> float:
    """Return the most that its bank's rating lets a key be, or infinity."""
    parts, banks = keys.split(key), study.station.banks if study.station else ()
    if parts[-1] == "cut_out":
        return banks[int(parts[-2])].highest_setpoint
    if parts[0] == "cascade" and len(banks) == len(study.cascade.pressures):
        return banks[int(parts[-1])].highest_setpoint
    return math.inf


def _ambient_axis(study: Study) -> list[Axis]:
    cases = study.ambient.temperatures
    searched = study.front_mode == "search"
    return [Axis(AMBIENT, AMBIENT, float(min(cases)), float(max(cases)))] if searched else []
