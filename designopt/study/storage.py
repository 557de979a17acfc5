"""The keys of a station's storage: its banks, and a trailer that feeds it."""

import math
from typing import TYPE_CHECKING, Annotated, ClassVar, Self

from pydantic import Field, model_validator

from designopt import units
from designopt.study.fields import Fact, KeyProblem, Number, Section, default
from designopt.study.quantities import Duration, Pressure, RatedPressure
from designopt.study.sections.vehicle import FixedTemperatureWall, LumpedWall
from designopt.units import as_typed
from designopt.units.dial import Dial

if TYPE_CHECKING:
    from designopt.study.sections.station import Station


class Cylinder(Section):
    """One of the vessels that the banks are made of, so that their walls scale with their size."""

    volume: Annotated[float, Number(units.VOLUME, "1 L", "1000 m^3")]
    """Of one vessel."""
    wall: Annotated[FixedTemperatureWall | LumpedWall, Field(discriminator="model")]
    """Of one vessel."""


class StorageBank(Section):
    alternatives: ClassVar = (("volume", "capacity"),)

    volume: Annotated[float, Number(units.VOLUME, "1 L", "1e7 m^3")]
    """Its water volume. Given as vessels, as in `30 x 50 L`, it gets steel walls. Give this or
    `capacity`."""
    capacity: Annotated[float, Fact(units.MASS, "0.1 kg", "1e9 kg")] | None = None
    """The gas that it holds at `rated_at`, as in `10000 scf`. It gets steel walls."""
    rated_at: RatedPressure | None = None
    """The pressure of `capacity`, and the one that the steel walls suit if there is no `mawp`."""
    vessel_volume: Annotated[float, Fact(units.VOLUME, "1 L", "1000 m^3")] | None = None
    """Of one steel vessel. By default, the 50 L of `30 x 50 L`, or the whole of `capacity`."""
    cut_in: Pressure | None = None
    """It starts the compressor on falling to this. Without one it never does."""
    cut_out: Pressure | None = None
    """It is charged to this. By default, its pressure in `cascade`."""
    initial_pressure: Pressure | None = None
    """By default, its cut-out; in `schedule`, halfway down to its cut-in."""
    cylinder: Cylinder | None = None
    """The vessel that this bank is made of. By default, `station.cylinder`."""
    mawp: Pressure | None = None
    """Its vessels' maximum allowable working pressure."""
    mawp_margin: Annotated[float, Number(units.RATIO, 0, 0.5)] = 0.05
    """No setpoint may come within this share of `mawp`, as a gauge reads it. The default is
    assumed: it leaves room for a charged bank to warm."""

    @property
    def highest_setpoint(self) -> float:
        """The highest pressure that the bank's rating lets it be charged to."""
        if self.mawp is None:
            return math.inf
        return units.ATMOSPHERE + (1 - self.mawp_margin) * (self.mawp - units.ATMOSPHERE)

    @property
    def top(self) -> float:
        assert self.cut_out is not None, "the study is not ready_for a station"
        return self.cut_out

    def check_setpoint(self, key: tuple[str | int, ...], pressure: float | None) -> None:
        """Refuse a setpoint that comes too near the vessels' rating."""
        if self.mawp and pressure and pressure > self.highest_setpoint * (1 + 1e-12):
            dial = Dial.like(self.mawp)
            raise KeyProblem(
                key,
                f"{as_typed(pressure, units.PRESSURE)} must stay {100 * self.mawp_margin:g}% "
                f"(mawp_margin) below the bank's mawp, {as_typed(self.mawp, units.PRESSURE)}; the "
                f"highest setpoint is {dial.text(dial.floor(self.highest_setpoint))}",
            )

    @model_validator(mode="after")
    def _check_rating(self) -> Self:
        if self.capacity and not self.rated_at:
            problem = "missing; give the pressure at which the bank holds its capacity"
            raise KeyProblem(("rated_at",), problem)
        for name in ("cut_out", "cut_in", "initial_pressure"):
            self.check_setpoint((name,), getattr(self, name))
        return self

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for name in ("cut_in", "initial_pressure"):
            if self.cut_out and (getattr(self, name) or 0) > self.cut_out:
                value, top = (
                    as_typed(p, units.PRESSURE) for p in (getattr(self, name), self.cut_out)
                )
                raise KeyProblem((name,), f"{value} must not be above the cut-out, {top}")
        return self


class Trailer(Section):
    """The trailers that bring a station's gas, one at a time."""

    volume: Annotated[float, Number(units.VOLUME, "10 L", "1000 m^3")]
    """Its water volume, as in `4500 L` or `9 x 2400 L`."""
    pressure: Pressure
    """As it arrives, at the air's temperature."""
    empty_at: Pressure
    """It is sent back on falling to this."""
    swap: Duration = default("0 s")
    """From one trailer to the next, with no supply in between."""
    dispense: bool = False
    """Whether vehicles draw on it first, as the lowest bank."""
    vessel_volume: Annotated[float, Fact(units.VOLUME, "1 L", "1000 m^3")] | None = None
    """Of one steel vessel. By default, the 2400 L of `9 x 2400 L`, or else 75 L."""
    cylinder: Cylinder | None = None
    """The vessel that it is made of. By default, a steel one that suits its pressure."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.empty_at >= self.pressure:
            low, high = (as_typed(p, units.PRESSURE) for p in (self.empty_at, self.pressure))
            problem = f"{low} must be below station.trailer.pressure, {high}, at which it arrives"
            raise KeyProblem(("empty_at",), problem)
        return self


def wall_notes(station: "Station") -> list[str]:
    """Return a note on the banks that have no wall, if there are any."""
    bare = [str(i + 1) for i, bank in enumerate(station.banks) if not bank.cylinder]
    if station.cylinder or not bare:
        return []
    subject = f"Banks {', '.join(bare)} have" if len(bare) > 1 else f"Bank {bare[0]} has"
    return [
        f"{subject} no wall, so the gas is taken as adiabatic: it cools too much as it is drawn, "
        "which can double the storage that seems needed. Give each volume as vessels, as in "
        "30 x 50 L, or give station.cylinder."
    ]
