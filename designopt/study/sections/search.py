"""The sections of a study that say what to search, and how."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    SerializationInfo,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from designopt import units
from designopt.errors import suggest
from designopt.study import keys
from designopt.study.fields import Count, KeyProblem, Number, Section
from designopt.study.fill_inputs import FillInputs
from designopt.study.metrics import METRICS
from designopt.study.quantities import OneOrMore, Pressure
from designopt.study.sections.station import Station
from designopt.study.simulations import SIMULATIONS, Simulation
from designopt.units.money import Per

SEARCHABLE = {
    key: number
    for key, number in keys.numeric_keys(FillInputs).items()
    if key.startswith(("cascade.", "dispenser.", "compressor."))
    and not key.endswith((".times", ".flows", ".max_discharge_temperature"))
} | {
    f"station.{key}": number
    for key, number in keys.numeric_keys(Station).items()
    if not key.startswith(("cycles", "timeline_step", "banks.initial", "banks.mawp"))
    and "cylinder." not in key
}


def number_at(key: str) -> Number | Count:
    """Return the kind of value that a searchable key holds."""
    name = keys.join([part for part in keys.split(key) if isinstance(part, str)])
    if name not in SEARCHABLE:
        raise ValueError(f"'{key}' cannot be searched; {suggest(name, SEARCHABLE)}")
    return SEARCHABLE[name]


def value_at(study: Section, key: str) -> Any:
    """Return the value of a dotted key, or None if the study leaves it out."""
    return keys.lookup(study, keys.split(key))


def as_written(values: Mapping[str, float]) -> dict[str, Any]:
    """Return the SI values of some searchable keys as overrides of a study."""
    return {
        key: number.write(value) if isinstance(number := number_at(key), Number) else round(value)
        for key, value in values.items()
    }


def check_metric(name: str) -> str:
    if name not in METRICS:
        raise ValueError(f"'{name}' is not a figure; {suggest(name, METRICS)}")
    return name


MetricName = Annotated[str, AfterValidator(check_metric)]


class _Range(Section):
    @model_validator(mode="after")
    def _check_order(self) -> Self:
        low, high = getattr(self, "min", None), getattr(self, "max", None)
        if low is not None and high is not None and low > high:
            low, high = (getattr(value, "text", value) for value in (low, high))
            raise ValueError(f"min ({low}) is above max ({high}); swap them")
        return self


class PressureRange(_Range):
    min: Pressure | None = None
    """The lowest."""
    max: Pressure | None = None
    """The highest."""


class Variable(_Range):
    key: str
    """A numeric key of `cascade`, `dispenser`, `compressor` or `station`, as in
    `cascade.pressures.0`."""
    min: float
    """In the key's unit."""
    max: float
    """In the key's unit. Equal to `min`, it holds the variable fixed."""

    @field_validator("key")
    @classmethod
    def _check_key(cls, key: str) -> str:
        number_at(key)
        return key

    @field_validator("min", "max", mode="plain")
    @classmethod
    def _read_bound(cls, value: Any, info: ValidationInfo) -> float:
        # Without a valid key the unit is unknown, and the key's own fault is reported.
        return number_at(info.data["key"]).parse(value) if "key" in info.data else 0.0

    @field_serializer("min", "max", when_used="json")
    def _write_bound(self, value: float) -> Any:
        number = number_at(self.key)
        return number.write(value) if isinstance(number, Number) else value


class Limit(_Range):
    """Bounds on a figure. `Search` reads them, because the figure's name gives their unit."""

    min: Any = None
    """In the figure's unit."""
    max: Any = None
    """In the figure's unit."""

    @field_serializer("min", "max")
    def _write_bound(self, value: units.Typed | None, info: SerializationInfo) -> Any:
        return value.text if value is not None and info.mode_is_json() else value


class Search(Section):
    simulation: Literal["fill", "station", "design"] = "fill"
    """What a design is judged on: one fill, or the whole station over many days. `design` also
    chooses the station's equipment, and is the default in a file that has a `catalogue`."""
    variables: dict[str, Variable] = {}
    """Each under a name of your choice. By default, every bank's pressure; on a station, the
    cut-ins, the cut-outs and the switch."""
    bank_pressures: PressureRange = PressureRange()
    """The range of the default variables. By default, from 10% of the study's top pressure (80% for
    the top bank) up to it."""
    objectives: Annotated[tuple[MetricName, ...], Field(min_length=1, max_length=5), OneOrMore] = (
        "work",
        "cooler_heat",
        "filled_mass",
    )
    """Figures by name, each made as good as it can be."""
    limits: dict[str, Limit] = {}
    """Bounds on figures, by name."""
    service: Literal["today", "traded"] | None = None
    """On a station, `today` requires service no worse than today's, by the limits in
    `recommendation`. `traded` marks the designs that keep it, and recommends the cheapest."""
    settings: Literal["pressures", "all"] = "pressures"
    """On a station, `all` adds to the default variables each compressor's lag, speed and standby,
    and programs that follow the tariff, in place of today's."""
    each_ambient: bool = False
    """On a station, whether to find a front for each of `ambient.temperatures`, in place of one in
    the study's weather."""
    days: Annotated[int, Count(1, 168)] | None = None
    """On a station, how many days each design is tried on. Eight times as many are kept to choose
    on, and as many again to check the front on. By default, from 2 for a busy station to 28 for a
    quiet one."""
    reserve: Annotated[float, Number(units.RATIO, 0, 0.9)] | None = None
    """On a station, the share of the compressor's capacity that must be left unused on the busiest
    day. By default, 20% when a capacity is searched."""

    @property
    def kind(self) -> Simulation:
        """The description of `simulation`."""
        return SIMULATIONS[self.simulation]

    @property
    def trades_service(self) -> bool:
        return self.service == "traded"

    @field_validator("objectives")
    @classmethod
    def _check_distinct(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(names)) < len(names):
            raise ValueError(f"{list(names)} names an objective twice")
        return names

    @model_validator(mode="before")
    @classmethod
    def _aim_at_cost(cls, data: Any) -> Any:
        is_design = isinstance(data, dict) and data.get("simulation") == "design"
        return {"objectives": ["yearly_cost", "visit", "filled_mass"]} | data if is_design else data

    @model_validator(mode="after")
    def _check_figures(self) -> Self:
        known, is_design = self.kind.metrics, self.simulation == "design"
        if is_design and self.variables:
            problem = "a design takes no ranges; to bound an item of the catalogue, give it `most`"
            raise KeyProblem(("variables",), problem)
        for key in ("service", "settings", "each_ambient", *["reserve"] * (not is_design)):
            if (
                self.simulation != "station"
                and getattr(self, key) != Search.model_fields[key].default
            ):
                raise KeyProblem((key,), "needs search.simulation to be station")
        for key, names in (("objectives", self.objectives), ("limits", self.limits)):
            for name in (name for name in names if name not in known):
                problem = f"'{name}' is not a figure while search.simulation is {self.simulation}"
                raise KeyProblem((key,), f"{problem}; use one of: {', '.join(known)}")
        return self

    @field_validator("limits", mode="before")
    @classmethod
    def _read_limits(cls, limits: Any) -> Any:
        if not isinstance(limits, dict):
            return limits
        return {name: _read_limit(name, bounds) for name, bounds in limits.items()}


def _read_limit(name: str, bounds: Any) -> Any:
    key: keys.Key = (name,)
    try:
        dimension = METRICS[check_metric(name)].dimension
        if isinstance(bounds, Limit):
            return bounds
        if not isinstance(bounds, dict) or not bounds:
            raise ValueError(f"give min, max or both, as in {{max: {dimension.example}}}")
        read = dict(bounds)
        for side in read.keys() & {"min", "max"}:
            key = (name, side)
            if name.endswith("_cost") and not isinstance(read[side], units.Typed):
                price = Per("", example="300000 EUR").parse(read[side])
                read[side] = units.Typed(price.amount, price.text)
            read[side] = Number(dimension).parse(read[side])
    except ValueError as error:
        raise KeyProblem(key, str(error)) from None
    return read
