"""The section of a study that says which keys to fit, and to what."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from designopt import units
from designopt.errors import suggest
from designopt.study import keys
from designopt.study.fields import KeyProblem, Number, Section
from designopt.study.fill_inputs import FillInputs
from designopt.study.installed import ENERGY
from designopt.study.metrics import FILL_METRICS
from designopt.study.sections.station import Station
from designopt.tables.form import TableFile
from designopt.tables.times import DateOrder

MAX_PARAMETERS = 12
_OF_A_STATION = ("station.auxiliary_power", "station.capacity", "station.compressors.")
# By key, less any index into a list.
FITTABLE = {
    key: number
    for key, number in (
        keys.numeric_keys(FillInputs) | keys.numeric_keys(Station, "station.")
    ).items()
    if isinstance(number, Number)
    and key.startswith(("vehicle.", "dispenser.", "compressor.", *_OF_A_STATION))
    and not key.endswith(("pressures", ".times", ".flows"))
} | {  # and the nameplates, from which a line or an efficiency is derived
    "dispenser.rated_flow": Number(units.MASS_FLOW, positive=True),
    "compressor.rated_power": Number(units.POWER, positive=True),
    "station.compressors.rated_power": Number(units.POWER, positive=True),
}
# What a trace may hold, under the names of trace.csv.
TRACED = {
    "pressure": units.PRESSURE,
    "temperature": units.TEMPERATURE,
    "wall_temperature": units.TEMPERATURE,
    "flow": units.MASS_FLOW,
    "mass": units.MASS,
}
# What is compared over the period of each meter reading.
METERED = {"energy": ENERGY, "peak_power": units.POWER, "mean_fill_time": units.TIME}
MEASURABLE = {name: metric.dimension for name, metric in FILL_METRICS.items()} | TRACED | METERED


def _unnumbered(key: str) -> str:
    return re.sub(r"^station\.compressors\.\d+\.", "station.compressors.", key)


def fittable(key: str) -> Number:
    """Return the kind of number at a key that can be fitted."""
    return FITTABLE[_unnumbered(key)]


class Parameter(Section):
    key: str
    """A numeric key of `vehicle`, `dispenser` or `compressor`; with `meter`, also
    `station.auxiliary_power`, `station.capacity` or a key of one of `station.compressors`. Its
    value in the study is the start."""
    min: str | float | None = None
    """In the key's unit. By default, a thirtieth of the start."""
    max: str | float | None = None
    """In the key's unit. By default, thirty times the start."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if _unnumbered(self.key) not in FITTABLE:
            raise KeyProblem(
                ("key",), f"'{self.key}' cannot be fitted; {suggest(self.key, FITTABLE)}"
            )
        low, high = self.bounds
        if low is not None and high is not None and low >= high:
            raise ValueError(f"min ({self.min}) must be below max ({self.max})")
        return self

    @property
    def bounds(self) -> list[float | None]:
        return [
            None if end is None else fittable(self.key).parse(end) for end in (self.min, self.max)
        ]


def _as_parameter(value: Any) -> Any:
    return {"key": value} if isinstance(value, str) else value


def spread_of(name: str, text: str) -> tuple[float, float]:
    """Return an uncertainty, as an amount in SI and as a share of the measured value."""
    dimension = MEASURABLE[name]
    if text.endswith("%"):
        spread = 0.0, float(units.parse_quantity(text, units.RATIO))
    elif dimension is units.TEMPERATURE:
        spread = float(units.parse_quantity(text, units.TEMPERATURE_DIFFERENCE)), 0.0
    else:
        spread = (
            float(
                units.parse_quantity(
                    text.removesuffix("g") if dimension is units.PRESSURE else text, dimension
                )
            ),
            0.0,
        )
    if sum(spread) <= 0:
        raise ValueError(f"{text} must be above 0")
    return spread


class Calibration(Section):
    fills: TableFile | None = None
    """A table with a row for each fill: its conditions and its end values."""
    traces: TableFile | None = None
    """A table with a row for each moment."""
    meter: TableFile | None = None
    """A table of power bills or meter readings: with the gas sold in each, or for dates that
    `demand.log` covers."""
    date_order: DateOrder | None = None
    """For a `meter` whose dates do not show it."""
    fitted: bool = False
    """Whether the study was fitted to `meter`. `calibrate` sets it, for `recommend` to say."""
    parameters: Annotated[
        tuple[Annotated[Parameter, BeforeValidator(_as_parameter)], ...],
        Field(max_length=MAX_PARAMETERS),
    ] = ()
    """The keys to fit. An entry may be just the key. With `meter` they may be left out, and those
    that the readings can pin down are chosen."""
    uncertainty: dict[str, Annotated[str, BeforeValidator(str)]] = {}
    """By quantity, as an amount or a percentage. By default, 1 K for a temperature and 1% for the
    rest of a fill; 2% for a reading's `energy`; 3% for its `peak_power` and `mean_fill_time`."""

    @field_validator("uncertainty")
    @classmethod
    def _check_uncertainty(cls, given: dict[str, str]) -> dict[str, str]:
        for name, text in given.items():
            if name not in MEASURABLE:
                raise KeyProblem((name,), f"unknown quantity; {suggest(name, MEASURABLE)}")
            try:
                spread_of(name, text)
            except ValueError as error:
                raise KeyProblem((name,), str(error)) from None
        return given

    @model_validator(mode="after")
    def _check_data(self) -> Self:
        if self.meter is None and self.fills is None and self.traces is None:
            problem = "missing; name a table of fills or of traces, or one of power bills as meter"
            raise KeyProblem(("fills",), problem)
        if self.meter is None and not self.parameters:
            raise KeyProblem(("parameters",), "missing; list at least 1 key to fit to the fills")
        names = [parameter.key for parameter in self.parameters]
        if twice := [name for name in names if names.count(name) > 1]:
            raise KeyProblem(("parameters",), f"{twice[0]} is given twice")
        return self
