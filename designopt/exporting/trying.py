"""What an export learns of a rounded design, whatever the design was judged on."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import pandas as pd

from designopt import units
from designopt.search.bounds import Bound, Miss
from designopt.search.verdicts import Verdict
from designopt.study.metrics import METRICS
from designopt.study.schema import Study
from designopt.units.dial import Dial
from designopt.units.display import CELSIUS, Display, figure


class Tried(NamedTuple):
    study: Study  # as it is exported
    exact: dict[str, float]  # each rounded key's value before rounding
    results: pd.DataFrame
    stages: pd.DataFrame
    found_for: str
    verdict: Verdict
    failures: list[str]  # that put the design outside its limits
    notes: list[str]
    about: Mapping[str, str] = MappingProxyType({})  # more lines on what it is


def miss_words(misses: Sequence[Miss], bounds: Sequence[Bound], display: Display) -> str:
    """Name each miss by all of the bounds on its figure."""
    return "; ".join(
        " and ".join(other.condition(display) for other in bounds if other.name == bound.name)
        + (f", with {bound.show(value, display)}" if bound.name in METRICS else "")
        for bound, value, _ in misses
    )


def degrees(temperature: float, dial: Dial) -> str:
    """Write a temperature in the scale that goes with a dial: °F with psi, else °C."""
    if is_fahrenheit(dial):
        return f"{figure(round(to_fahrenheit(temperature), 1))} °F"
    return f"{figure(round(temperature - CELSIUS.zero, 1))} °C"


def is_fahrenheit(dial: Dial) -> bool:
    return dial.unit.startswith("psi")


def to_fahrenheit(kelvin: Any) -> Any:
    scale, zero = units.conversion("degF", units.TEMPERATURE)
    return (kelvin - zero) / scale
