"""The dispenser: its line, its precooler, and its rules."""

from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from designopt import units
from designopt.study.fields import KeyProblem, Number, Section
from designopt.study.quantities import (
    AmbientTemperature,
    Flow,
    Pressure,
    RatedFlow,
    RatedPressure,
    RatedTemperature,
    check_one_of,
)
from designopt.tables.form import TableFile

# A tank only tends to its bank's pressure, so this close counts as equal.
EQUALISED_RATIO = 0.9999

_Area = Annotated[float, Number(units.AREA, high="2000 mm^2", positive=True)]
_HeatCapacityRatio = Annotated[float, Number(units.RATIO, 1.01, 2)]
_Capacity = Annotated[float, Number(units.RATIO, high=1000, positive=True)]


class IdealOrifice(Section):
    model: Literal["ideal_orifice"]
    effective_area: _Area
    """The area times the discharge coefficient."""
    heat_capacity_ratio: _HeatCapacityRatio
    """Of the ideal gas in the flow law."""


class RealOrifice(Section):
    model: Literal["real_orifice"]
    effective_area: _Area
    """The area times the discharge coefficient."""


class Valve(Section):
    model: Literal["valve"]
    kv: _Capacity | None = None
    """The flow coefficient, in m³/h at 1 bar. Give this or `cv`."""
    cv: _Capacity | None = None
    """The flow coefficient, in US gal/min at 1 psi."""
    choked_drop_ratio: Annotated[float, Number(units.RATIO, 0.05, 0.95)] = 0.7
    """The x_T of its data sheet."""

    @model_validator(mode="after")
    def _check_capacity(self) -> Self:
        check_one_of(self, "kv", "cv")
        return self


class _Pipe(Section):
    model: str
    length: Annotated[float, Number(units.LENGTH, "10 mm", "1000 m")]
    """Of hose and pipe together."""
    diameter: Annotated[float, Number(units.LENGTH, "0.5 mm", "100 mm")]
    """Inside."""
    friction_factor: Annotated[float, Number(units.RATIO, 0.001, 1)] | None = None
    """Darcy's, which is four times Fanning's. Give this or `roughness`."""
    roughness: Annotated[float, Number(units.LENGTH, "0.0005 mm", "0.5 mm")] | None = None
    """Of the inner surface."""
    loss_coefficient: Annotated[float, Number(units.RATIO, 0, 100_000)] = 0.0
    """The sum of the fittings' K."""

    @model_validator(mode="after")
    def _check_friction(self) -> Self:
        check_one_of(self, "friction_factor", "roughness")
        return self


class FannoLine(_Pipe):
    model: Literal["fanno"]
    heat_capacity_ratio: _HeatCapacityRatio | None = None
    """With it the line's gas is ideal. Without it, the bank's real state is used."""


class FrictionPipe(_Pipe):
    model: Literal["friction_pipe"]


class PressureRamp(Section):
    model: Literal["pressure_ramp"]
    rate: Annotated[float, Number(units.PRESSURE_RATE, "0.01 MPa/min", "600 MPa/min")]
    """At which the tank's pressure rises."""


class FlowHistory(Section):
    model: Literal["flow_history"]
    times: tuple[Annotated[float, Number(units.TIME, "0 s", "24 h")], ...] | None = None
    """From the start of the fill. Give these and `flows`, or `file`."""
    flows: tuple[Annotated[float, Number(units.MASS_FLOW, "0 kg/s", "100 kg/s")], ...] | None = None
    """One for each time, joined by straight lines."""
    file: TableFile | None = None
    """A table with the columns `time` and `flow`."""

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        check_one_of(self, "times", "file")
        if len(self.flows or ()) != len(self.times or ()):
            raise KeyProblem(("flows",), "give one flow for each of the times")
        times = [time for time, _ in self.points()]
        if len(times) < 2 or any(later <= earlier for earlier, later in pairwise(times)):
            problem = "give two times or more, each later than the one before"
            raise KeyProblem(("times" if self.times else "file",), problem)
        return self

    def points(self) -> list[tuple[float, float]]:
        """Return each time with its flow."""
        if self.file is None:
            return list(zip(self.times or (), self.flows or (), strict=True))
        return _read_history(self.file)[0]


def _read_history(file: TableFile) -> tuple[list[tuple[float, float]], list[str]]:
    """Return each time with its flow, and the reader's notes."""
    from designopt.tables.table import read_table

    table = read_table(file, ("time", "flow", "mass flow"))
    times = table.require("time").quantities(units.TIME, low=0, high=86_400)
    flows = table.require("flow", "mass flow").quantities(units.MASS_FLOW, low=0, high=100)
    return sorted(zip(times.tolist(), flows.tolist(), strict=True)), table.notes


Line = IdealOrifice | RealOrifice | Valve | FannoLine | FrictionPipe | PressureRamp | FlowHistory


def line_notes(line: Line) -> list[str]:
    """Return what was left out or assumed in reading a line's table, if it has one."""
    return _read_history(line.file)[1] if isinstance(line, FlowHistory) and line.file else []


class Precooler(Section):
    temperature: AmbientTemperature
    """To which it cools the gas."""
    cop: Annotated[float, Number(units.RATIO, 0.1, 50)]
    """The heat removed over the electricity used."""


class Switch(Section):
    pressure_ratio: Annotated[float, Number(units.RATIO, 0.1, EQUALISED_RATIO)] | None = None
    """Open the next bank when the tank reaches this share of the bank's pressure."""
    flow: Flow | None = None
    """Or when the flow falls to this."""
    below: Pressure | None = None
    """Open the next bank only for a tank below this. Any other leaves with what it has."""


class Stop(Section):
    pressure: Pressure | None = None
    """In the tank."""
    fill_ratio: Annotated[float, Number(units.RATIO, high=2, positive=True)] | None = None
    """The tank's mass over that of a full tank."""
    temperature: Annotated[float, Number(units.TEMPERATURE, "-50 degC", "250 degC")] | None = None
    """Of the gas in the tank."""
    flow: Flow | None = None
    """The least, on the last bank."""
    time: Annotated[float, Number(units.TIME, high="24 h", positive=True)] | None = None
    """From the start of the fill."""


class BankState(Section):
    """The gas in the bank that a dispenser's rating holds for."""

    pressure: RatedPressure | None = None
    """By default, the top bank's."""
    temperature: RatedTemperature | None = None
    """By default, the mean of `ambient`."""


class Dispenser(Section):
    alternatives: ClassVar = (("line", "rated_flow"), ("line", "rated_at"))

    line: Annotated[Line, Field(discriminator="model")]
    """What sets the flow. Give this or `rated_flow`. Time-fill posts need neither."""
    rated_flow: RatedFlow | None = None
    """The peak flow from the top bank into an empty tank. It sizes a `valve` as the line."""
    rated_at: BankState | None = None
    """The conditions of `rated_flow`. By default, those of the study as it is written."""
    precooler: Precooler | None = None
    """Its heat counts as cooler heat, and its electricity as work."""
    switch: Switch = Switch()
    """When the next bank opens. Several banks need `pressure_ratio` or `flow`."""
    stop: Stop = Stop()
    """The first rule that is met ends the fill. With none, the tank fills to the top bank's
    pressure."""
