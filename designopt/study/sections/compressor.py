"""The station's compressor."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from designopt import units
from designopt.study.fields import Count, Fact, KeyProblem, Number, Section, default
from designopt.study.quantities import (
    Approach,
    Efficiency,
    Exponent,
    OneOrMore,
    Pressure,
    RatedFlow,
    RatedPressure,
    RatedTemperature,
    check_rising,
)

MAX_STAGES = 5

_Nameplate = Annotated[float, Fact(units.POWER, "0.1 kW", "50 MW")]


class RatedAt(Section):
    """The duty that a compressor's rated power holds for."""

    flow: RatedFlow | None = None
    """By default, `station.capacity`."""
    suction_pressure: RatedPressure | None = None
    """By default, the compressor's."""
    discharge_pressure: RatedPressure | None = None
    """By default, the top cut-out."""
    temperature: RatedTemperature | None = None
    """Of the air and of the gas at suction. By default, the mean of `ambient`."""


class _Compressor(Section):
    alternatives: ClassVar = (
        ("rated_power", "efficiency"),
        ("rated_power", "exponent"),
        ("rated_at", "efficiency"),
        ("rated_at", "exponent"),
    )

    model: str
    stages: Annotated[int, Count(1, MAX_STAGES)] = 3
    """Each has a cooler after it."""
    suction_pressure: Pressure
    """The gas enters at this and at ambient. It is required, unless a trailer feeds the station."""
    cooler_approach: Approach = default("0 K")
    """How far above ambient the coolers leave the gas."""
    cooler_drop_ratio: Annotated[float, Number(units.RATIO, 0, 0.2)] = 0.0
    """The share of a stage's discharge pressure that its cooler loses."""
    mechanical_efficiency: Efficiency = 1.0
    """Work is divided by it."""
    motor_efficiency: Efficiency = 1.0
    """Work is divided by it."""
    max_discharge_temperature: (
        Annotated[float, Number(units.TEMPERATURE, "40 degC", "600 degC")] | None
    ) = None
    """A limit in `optimize`, and a warning elsewhere."""
    interstage_pressures: Annotated[tuple[Pressure, ...], OneOrMore] | None = None
    """One fewer than the stages. By default, those of least work."""
    tapped: bool = False
    """Whether each bank is fed by a stage of its own, in place of `stages`."""
    motor: _Nameplate | None = None
    """The shaft power on the motor's nameplate. It is a limit, and not a consumption."""

    @model_validator(mode="after")
    def _check_interstage_pressures(self) -> Self:
        if self.interstage_pressures is None:
            return self
        try:
            if self.tapped:
                raise ValueError("the banks set them when tapped is true; leave the key out")
            if len(self.interstage_pressures) != self.stages - 1:
                raise ValueError(
                    f"{len(self.interstage_pressures)} given, but {self.stages} stages have "
                    f"{self.stages - 1}; leave the key out for those of least work"
                )
            check_rising((self.suction_pressure, *self.interstage_pressures))
        except ValueError as error:
            raise KeyProblem(("interstage_pressures",), str(error)) from None
        return self


class PolytropicCompressor(_Compressor):
    model: Literal["polytropic"]
    exponent: Exponent
    """The n of p·vⁿ."""


class IsentropicCompressor(_Compressor):
    model: Literal["isentropic"]
    efficiency: Efficiency
    """Of each stage. With no `model` and no `rated_power`, 0.75 is assumed."""
    rated_power: _Nameplate | None = None
    """The electric power at `station.capacity` and the top cut-out. It sets the efficiency."""
    rated_at: RatedAt | None = None
    """The conditions of `rated_power`. By default, those of the study as it is written."""


Compressor = Annotated[PolytropicCompressor | IsentropicCompressor, Field(discriminator="model")]
