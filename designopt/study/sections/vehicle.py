"""A vehicle's tank, and a fleet of them."""

import math
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from designopt import units
from designopt.errors import suggest
from designopt.study.fields import Count, Fact, KeyProblem, Number, Section, default
from designopt.study.quantities import (
    AmbientTemperature,
    Conductance,
    Pressure,
    TankPressure,
)
from designopt.units.dial import is_in_psi
from designopt.units.display import shown_like


class Material(NamedTuple):
    density: float  # kg/m^3
    specific_heat: float  # J/(kg K)
    conductivity: float  # W/(m K), across the wall


# Typical values near room temperature. A maker's own figures are better.
MATERIALS = {
    "steel": Material(7800, 470, 45),
    "aluminium": Material(2700, 900, 167),
    "polyethylene": Material(950, 2100, 0.45),
    "polyamide": Material(1100, 1700, 0.28),
    "carbon_fibre": Material(1500, 1100, 0.65),
    "glass_fibre": Material(2000, 950, 0.35),
}


class AdiabaticWall(Section):
    model: Literal["adiabatic"] = "adiabatic"


class FixedTemperatureWall(Section):
    model: Literal["fixed_temperature"]
    inner_conductance: Conductance
    """From the gas to the wall: the film coefficient times the area."""


class LumpedWall(Section):
    model: Literal["lumped"]
    inner_conductance: Conductance
    """From the gas to the wall: the film coefficient times the area."""
    heat_capacity: Annotated[float, Number(units.HEAT_CAPACITY, "10 J/K")]
    """Of the whole wall."""
    outer_conductance: Conductance = default("0 W/K")
    """From the wall to the air."""


class Layer(Section):
    """A liner or a wrap. Its own figures take the place of its material's."""

    material: str | None = None
    """`steel`, `aluminium`, `polyethylene`, `polyamide`, `carbon_fibre` or `glass_fibre`, with
    typical properties."""
    thickness: Annotated[float, Number(units.LENGTH, "0.1 mm", "200 mm")]
    """Of the cylindrical part."""
    density: Annotated[float, Number(units.DENSITY, "100 kg/m^3", "20000 kg/m^3")] | None = None
    """In place of the material's."""
    specific_heat: (
        Annotated[float, Number(units.SPECIFIC_HEAT, "100 J/kg/K", "5000 J/kg/K")] | None
    ) = None
    """In place of the material's."""
    conductivity: Annotated[float, Number(units.CONDUCTIVITY, "0.02 W/m/K", "500 W/m/K")] | None = (
        None
    )
    """Across the wall, in place of the material's."""

    @model_validator(mode="after")
    def _check_material(self) -> Self:
        if self.material is not None and self.material not in MATERIALS:
            problem = f"'{self.material}' is unknown; {suggest(self.material, MATERIALS)}"
            raise KeyProblem(("material",), problem)
        if self.material is None and None in (self.density, self.specific_heat, self.conductivity):
            problem = "missing; name one, or give density, specific_heat and conductivity"
            raise KeyProblem(("material",), problem)
        return self

    @property
    def properties(self) -> Material:
        own = self.model_dump(include=set(Material._fields), exclude_none=True)
        return MATERIALS.get(self.material or "", Material(0, 0, 0))._replace(**own)


class LayeredWall(Section):
    model: Literal["layered"]
    cylinders: Annotated[int, Count(1, 100)] = 1
    """How many there are, alike and filled together."""
    inner_diameter: Annotated[float, Number(units.LENGTH, "20 mm", "3 m")]
    """Of one cylinder, which has hemispherical ends."""
    inlet_diameter: Annotated[float, Number(units.LENGTH, "1 mm", "100 mm")] = default("5 mm")
    """Of the jet that stirs the gas."""
    liner: Layer
    """The inner layer, or the whole wall of a type 1 tank."""
    wrap: Layer | None = None
    """The outer layer."""
    outer_coefficient: Annotated[
        float, Number(units.FILM_COEFFICIENT, "0 W/m^2/K", "500 W/m^2/K")
    ] = default("0 W/m^2/K")
    """From the wall to the air."""


def _tank_type(value: Any) -> Any:
    """Read `Type IV` and `type 4` as 4."""
    word = str(value).upper().removeprefix("TYPE").strip(" -")
    return {"I": 1, "II": 2, "III": 3, "IV": 4, "1": 1, "2": 2, "3": 3, "4": 4}.get(
        word, str(value)
    )


class Vehicle(Section):
    alternatives: ClassVar = (("volume", "capacity"), ("wall", "type"))

    volume: Annotated[float, Number(units.VOLUME, "0.1 L", "100 m^3")]
    """The water volume of all its cylinders together, as in `120 L` or `2 x 60 L`. Give this or
    `capacity`."""
    capacity: Annotated[float, Fact(units.MASS, "0.05 kg", "20000 kg")] | None = None
    """The gas in a full tank, as in `20 GGE`."""
    type: Annotated[Literal[1, 2, 3, 4], BeforeValidator(_tank_type)] | None = None
    """1 is all steel, 2 is steel with a hoop wrap, 3 is wrapped aluminium and 4 is wrapped plastic.
    It gives a typical `wall` for the tank's size and rating."""
    initial_pressure: TankPressure
    """On arrival."""
    initial_temperature: (
        Annotated[float, Number(units.TEMPERATURE, "-50 degC", "120 degC")] | None
    ) = None
    """Of gas and wall on arrival. By default, ambient."""
    service_pressure: Pressure = default("200 barg")
    """The tank is full, with a fill ratio of 1, at this pressure and `reference_temperature`."""
    reference_temperature: AmbientTemperature = default("15 degC")
    """That of `service_pressure`. A natural gas tank that is rated in psi takes 70 °F."""
    fill_limit: Annotated[float, Fact(units.RATIO, 1, 1.5, hint=" (write 125%)")] | None = None
    """The most that a fill may reach, as a share of `service_pressure` on a gauge. By default,
    130%; for a tank that is rated in psi, or at 300 bar or more, 125%."""
    max_temperature: Annotated[float, Fact(units.TEMPERATURE, "30 degC", "200 degC")] | None = None
    """The hottest gas that the tank is rated for. For hydrogen the default is 85 °C. For natural
    gas, 85 °C is only assumed, and draws a warning."""
    wall: Annotated[
        AdiabaticWall | FixedTemperatureWall | LumpedWall | LayeredWall,
        Field(discriminator="model"),
    ] = AdiabaticWall()
    """How the gas exchanges heat."""

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if isinstance(self.wall, LayeredWall):
            widest = (6 * self.volume / self.wall.cylinders / math.pi) ** (1 / 3)
            if self.wall.inner_diameter > widest:
                width = shown_like(widest, self.wall.inner_diameter, units.LENGTH, 3)
                raise KeyProblem(
                    ("wall", "inner_diameter"),
                    f"a cylinder of this volume is at most {width} wide; check "
                    "volume, which is that of all the cylinders together",
                )
        return self

    @property
    def is_north_american(self) -> bool:
        """Whether it is a natural gas tank rated in psi. Hydrogen's, from 350 bar, are not."""
        return is_in_psi(self.service_pressure) and self.service_pressure < 300e5

    @property
    def highest_pressure(self) -> float:
        """The most that a fill may reach.

        ISO 16923 allows 260 bar, gauge, on a 200 bar tank. North American practice allows 125% of
        the service pressure, as SAE J2601 does for hydrogen.
        """
        is_iso = self.service_pressure < 300e5 and not self.is_north_american
        limit = self.fill_limit or (1.3 if is_iso else 1.25)
        return units.ATMOSPHERE + limit * (self.service_pressure - units.ATMOSPHERE)
