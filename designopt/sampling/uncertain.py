"""The inputs of a sensitivity study, and the range over which each is tried."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from designopt import units
from designopt.errors import InputError, suggest
from designopt.study import keys
from designopt.study.fields import Number
from designopt.study.schema import Study


@dataclass(frozen=True)
class Input:
    """One uncertain input, with its range in SI. It sets each of some keys to a multiple of it."""

    name: str
    low: float
    high: float
    multiples: Mapping[str, float]


class _Doubt(NamedTuple):
    keys: str  # a pattern; keys that match it move together
    name: str  # of several such keys
    spread: float  # either way, as a share of the study's value


# These spreads are assumed: they are a judgement of how far off a typical value may be.
_DOUBTS = (
    _Doubt(r"(compressor|station\.compressors\.\d+)\.efficiency", "compressor efficiencies", 0.1),
    _Doubt(r"compressor\.exponent", "", 0.05),
    _Doubt(r"compressor\.cooler_approach", "", 0.5),
    _Doubt(r"dispenser\.line\.(kv|cv|effective_area)", "", 0.25),
    _Doubt(r"vehicle\.wall\.(liner|wrap)\.thickness", "vehicle.wall thicknesses", 0.3),
    _Doubt(r"vehicle\.wall\.inner_diameter", "", 0.2),
    _Doubt(r"vehicle\.wall\.inner_conductance", "", 0.5),
    _Doubt(r"vehicle\.wall\.heat_capacity", "", 0.3),
    _Doubt(r"vehicle\.volume", "", 0.03),
    _Doubt(r"station\.banks\.\d+\.volume", "station.banks volumes", 0.05),
)


def usual_inputs(study: Study, sections: tuple[str, ...]) -> list[Input]:
    """Return the study's assumed values; or, if it has none, those that are seldom known well."""
    given = {key: value for key, value in _numbers(study, ()) if value and key.startswith(sections)}
    assumed = tuple(f"{each.key}." for each in study.assumed)
    values = {key: value for key, value in given.items() if f"{key}.".startswith(assumed)} or given
    inputs = []
    for doubt in _DOUBTS:
        found = {key: value for key, value in values.items() if re.fullmatch(doubt.keys, key)}
        if not found:
            continue
        low, high = 1 - doubt.spread, 1 + doubt.spread
        if "efficiency" in doubt.keys:
            high = min(high, 1 / max(found.values()))
        if len(found) > 1:
            inputs.append(Input(doubt.name, low, high, found))
        else:
            ((key, value),) = found.items()
            inputs.append(Input(key, low * value, high * value, {key: 1.0}))
    return inputs


def _numbers(holder: Any, at: keys.Key) -> Iterator[tuple[str, float]]:
    """Yield each number under a section, with its key."""
    if isinstance(holder, float):
        yield keys.join(at), holder
    elif isinstance(holder, tuple):
        for index, item in enumerate(holder):
            yield from _numbers(item, (*at, index))
    else:
        for name in getattr(type(holder), "model_fields", ()):
            yield from _numbers(getattr(holder, name), (*at, name))


def given_inputs(study: Study, ranges: Mapping[str, Any]) -> list[Input]:
    """Read a range for each key: two numbers in SI, or two values with their units."""
    if not isinstance(ranges, Mapping) or not ranges:
        raise InputError('inputs: give a range by key, as in {"vehicle.volume": ("60 L", "80 L")}')
    inputs = []
    for key, ends in ranges.items():
        dimension = dimension_of(key)
        if dimension is None:
            advice = suggest(key, keys.numeric_keys(Study))
            raise InputError(f"{key}: it is not a key that holds a quantity; {advice}")
        if isinstance(ends, str) or not hasattr(ends, "__len__") or len(ends) != 2:
            raise InputError(f"{key}: give its lowest and its highest value, and not {ends!r}")
        try:
            low, high = (
                float(units.parse_quantity(end, dimension, study.gas_basis))
                if isinstance(end, str)
                else float(end)
                for end in ends
            )
        except (TypeError, ValueError) as error:
            raise InputError(f"{key}: {error}") from None
        if not low < high:
            raise InputError(f"{key}: its lowest value, {ends[0]}, must be below {ends[1]}")
        inputs.append(Input(key, low, high, {key: 1.0}))
    return inputs


def dimension_of(key: str) -> units.Dimension | None:
    """Return the dimension of the quantity that a key holds, if it holds one."""
    name = keys.join([part for part in keys.split(key) if isinstance(part, str)])
    number = keys.numeric_keys(Study).get(name)
    return number.dimension if isinstance(number, Number) else None
