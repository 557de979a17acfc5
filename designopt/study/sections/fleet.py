"""The section `fleet`: a mix of tanks and arrival pressures."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from designopt import units
from designopt.errors import suggest
from designopt.study.fields import KeyProblem, Number, Section
from designopt.study.folders import options
from designopt.study.quantities import OneOrMore, Share, TankPressure, check_weights
from designopt.study.sections.demand import Timed, Weights
from designopt.study.sections.vehicle import Vehicle
from designopt.study.yaml_file import read_yaml

MAX_FLEET_CASES = 60  # tanks times arrival pressures


def _ready_made(tank: Any) -> Any:
    if not isinstance(tank, str):
        return tank
    if tank not in options("vehicle"):
        raise ValueError(f"there is no ready-made '{tank}'; {suggest(tank, options('vehicle'))}")
    return read_yaml(options("vehicle")[tank]).data


class FleetMember(Timed):
    share: Annotated[float, Number(units.RATIO, positive=True)] = 1.0
    """Of all fills, relative to the others'."""
    tank: Annotated[Vehicle, BeforeValidator(_ready_made)] | None = None
    """Or the name of a ready-made vehicle. By default, the study's."""
    arrival_pressures: (
        Annotated[tuple[TankPressure, ...], Field(min_length=1), OneOrMore] | None
    ) = None
    """By default, the tank's `initial_pressure`."""
    arrival_weights: tuple[Share, ...] | None = None
    """One for each pressure. By default they are equal."""
    hourly_profile: Weights | None = None
    """The hours at which this kind comes to a station, in place of `demand.hourly_profile`."""
    weekday_weights: Weights | None = None
    """Its busy days, in place of `demand.weekday_weights`. `share` is then that of a whole week."""

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        count = len(self.arrival_pressures or "1")
        check_weights("arrival_weights", self.arrival_weights, count, "arrival pressures")
        return self


class Fleet(Section):
    mode: Literal["mean", "worst"] = "mean"
    """Whether a design is judged by the fleet's mean or by its worst fill. Limits hold in every
    fill."""
    vehicles: Annotated[dict[str, FleetMember], Field(min_length=1)]
    """Each kind, under a name of your choice."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        count = sum(len(member.arrival_pressures or "1") for member in self.vehicles.values())
        if count > MAX_FLEET_CASES:
            problem = f"has {count} tanks and arrival pressures; the limit is {MAX_FLEET_CASES}"
            raise KeyProblem(("vehicles",), problem)
        return self


class Arrival(NamedTuple):
    """One kind of vehicle at one pressure, and its share of all fills."""

    name: str
    vehicle: Vehicle
    share: float


def arrivals_of(vehicle: Vehicle, fleet: Fleet | None) -> list[Arrival]:
    if fleet is None:
        return [Arrival("vehicle", vehicle, 1.0)]
    arrivals, total = [], sum(member.share for member in fleet.vehicles.values())
    for name, member in fleet.vehicles.items():
        tank = member.tank or vehicle
        pressures = member.arrival_pressures or (tank.initial_pressure,)
        weights = member.arrival_weights or (1.0,) * len(pressures)
        for pressure, weight in zip(pressures, weights, strict=True):
            share = member.share / total * weight / sum(weights)
            arriving = tank.model_copy(update={"initial_pressure": pressure})
            arrivals += [Arrival(name, arriving, share)] if weight else []
    return arrivals
