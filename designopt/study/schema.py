"""A whole study: a station, and how to search it."""

import hashlib
import json
from collections.abc import Callable, Collection, Iterable
from typing import Annotated, Any, NamedTuple, Self

import yaml
from pydantic import field_validator, model_validator

from designopt.errors import suggest
from designopt.study import keys
from designopt.study.fields import Count, KeyProblem
from designopt.study.fill_inputs import FillInputs
from designopt.study.own_units import display_of
from designopt.study.quantities import Name
from designopt.study.sections.calibration import Calibration
from designopt.study.sections.catalogue import Catalogue
from designopt.study.sections.costs import Costs
from designopt.study.sections.demand import SOURCES, Demand
from designopt.study.sections.dispatching import Dispatching
from designopt.study.sections.optimizer import SIZES, Nsga2, Optimizer, Pso, given_sizes
from designopt.study.sections.recommendation import Recommendation
from designopt.study.sections.scheduling import Scheduling
from designopt.study.sections.search import Limit, Search
from designopt.study.sections.station import Station
from designopt.study.sections.tariff import Tariff
from designopt.study.sections.units import Units, UnitsChoice
from designopt.study.sections.weather import Weather
from designopt.study.simulations import FILL
from designopt.tables.input_file import InputFile
from designopt.units.display import Display

FORMAT_VERSION = 1  # of study files and run folders


class Assumption(NamedTuple):
    """A value that a study did not give, in its owner's units."""

    key: str
    value: str
    reason: str  # its source, or how it was derived
    matters: bool = False  # whether an error in it would sway the results much
    check: str = ""  # how to measure it


class Study(FillInputs):
    """A checked, frozen study, with every value in SI. Make one with `load_study`."""

    format_version: int = FORMAT_VERSION
    """The format in which the file was written. Runs add it; you need not."""
    name: Name = ""
    """A title for plots and pages. By default, the file's name."""
    seed: Annotated[int, Count(0, 2**32 - 1)] = 0
    """Of the search and of generated demand. The same seed gives the same result."""
    threads: Annotated[int, Count(1, 1024)] | None = None
    """By default, the CPUs that the job was given. Results do not depend on it."""
    units: UnitsChoice | None = None
    """The units of screens, pictures and reports: `us`, `metric`, or any of these keys. By default
    they are those that the study is written in."""
    search: Search = Search()
    """What `optimize` varies, aims at and must respect."""
    optimizer: Optimizer = Nsga2()
    """How `optimize` searches."""
    station: Station | None = None
    """Finite banks, the panel and the hoses, for `simulate` and what builds on it."""
    demand: Demand | None = None
    """The vehicles that come to the station."""
    weather: Weather | None = None
    """The air at the station. Without it, the mean of `ambient` holds all day."""
    costs: Costs | None = None
    """Equipment, paid off evenly over its life. It needs a `tariff`."""
    catalogue: Catalogue | None = None
    """The equipment that `search=design` may buy, in whole units."""
    calibration: Calibration | None = None
    """The keys that `calibrate` fits, and the measurements."""
    scheduling: Scheduling | None = None
    """When `schedule` may run the compressor."""
    tariff: Tariff | None = None
    """What electricity costs. Give one of `periods`, `urdb` and `prices`."""
    dispatching: Dispatching | None = None
    """The plant that `dispatch` shares a flow among, and its duty."""
    recommendation: Recommendation | None = None
    """What `recommend` may change, and the service that it must keep."""

    _assumed: tuple[Assumption, ...] = ()
    _derived: frozenset[keys.Key] = frozenset()

    @field_validator("format_version")
    @classmethod
    def _check_format(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(
                f"{version} is newer than this designopt reads ({FORMAT_VERSION}); upgrade it"
            )
        return FORMAT_VERSION

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        weights = self.optimizer.weights if isinstance(self.optimizer, Pso) else None
        for name in weights or {}:
            if name not in self.search.objectives:
                raise KeyProblem(
                    ("optimizer", "weights", name),
                    f"not in search.objectives; {suggest(name, self.search.objectives)}",
                )
        if weights is not None and not any(weights.values()):
            raise KeyProblem(("optimizer", "weights"), "at least one weight must be above 0")
        return self

    @model_validator(mode="after")
    def _check_posts(self) -> Self:
        station, stop = self.station, self.dispenser.stop
        if station and station.time_fill and not (stop.pressure or stop.fill_ratio):
            problem = "missing; time-fill posts need a pressure or a fill_ratio to stop at"
            raise KeyProblem(("dispenser", "stop"), problem)
        for name in SOURCES if station and not station.banks and self.demand else ():
            if getattr(self.demand, name):
                raise KeyProblem(
                    ("demand", name),
                    "these vehicles come to hoses, which need station.banks; those at the posts "
                    "are given by station.time_fill.vehicles and demand.fill_size",
                )
        return self

    @property
    def display(self) -> Display:
        """The units in which this study's results are shown to people."""
        return display_of(self, self.units or Units())

    @property
    def assumed(self) -> tuple[Assumption, ...]:
        """What had to be assumed or derived. Those that sway the results most come first."""
        return self._assumed

    def assuming(self, assumed: Iterable[Assumption], derived: Iterable[keys.Key]) -> Self:
        """Return this study with a record of the keys that were derived, and not given."""
        study = self.model_copy()
        study._assumed = tuple(sorted(assumed, key=lambda each: not each.matters))
        study._derived = frozenset(derived)
        return study

    def also_assuming(self, assumption: Assumption) -> Self:
        """Return this study with one more assumption, which a command made and loading did not."""
        return self.assuming((assumption, *self._assumed), self._derived)

    @property
    def front_mode(self) -> str:
        """The ambient mode, or `station` for a search that runs on the weather instead."""
        return "each" if self.search.each_ambient else self.search.kind.front_mode(self)

    @property
    def objectives(self) -> tuple[str, ...]:
        """What the search aims at.

        One that trades service counts cost only under a tariff, and adds a trailer's haulage and
        the time to spare at posts. With posts alone, no driver waits.
        """
        named = self.search.objectives
        if not self.search.trades_service:
            return named
        has_no_hose = bool(self.station and not self.station.banks)
        first = ("spare_time",) * has_no_hose + named[:1]  # pictures go by this order
        added = dict.fromkeys((*first, "trailers_per_tonne", *named, "spare_time"))
        idle = {"cost_per_kg": not self.tariff, "visit": has_no_hose}
        return (
            tuple(name for name in added if self.has_figure(name) and not idle.get(name)) or named
        )

    def has_figure(self, name: str) -> bool:
        """Say whether a station has the trailer or the posts that a figure needs, if any."""
        part = {
            "trailers_per_tonne": "trailer",
            "spare_time": "time_fill",
            "post_fill_ratio": "time_fill",
        }
        return name not in part or getattr(self.station, part[name], None) is not None

    @property
    def limits(self) -> dict[str, Limit]:
        """The search's limits, and the compressor's own."""
        limits, hottest = dict(self.search.limits), self.compressor.max_discharge_temperature
        given = limits.get("discharge_temperature", Limit())
        judged = "discharge_temperature" in self.search.kind.metrics
        if hottest and judged and (given.max is None or hottest < given.max):
            limits["discharge_temperature"] = given.model_copy(update={"max": hottest})
        return limits


def study_data(study: Study, place: Callable[[InputFile], str] | None = None) -> dict[str, Any]:
    """Return a study as the plain data of its file, in the units that it was given in.

    What was derived is left out, to be derived again. `place` gives the path to write for each
    file that the study names.
    """
    data = study.model_dump(mode="json", exclude_none=True, context=place and {"place": place})
    for key in study._derived:
        keys.remove(data, key)
    for name in {name for pair in SIZES for name in pair} - study.optimizer.model_fields_set:
        keys.remove(data, ("optimizer", name))  # its default depends on what is searched
    return {key: data[key] for key in ("format_version", "name") if key in data} | data


def study_text(
    study: Study, place: Callable[[InputFile], str] | None = None, without: Collection[str] = ()
) -> str:
    return yaml.safe_dump(
        {key: value for key, value in study_data(study, place).items() if key not in without},
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=100,
    )


# What a designer chooses. Studies that differ in anything else answer different questions.
CHOICES = (
    "name",
    "units",
    "seed",
    "optimizer",
    "search",
    "cascade",
    "dispenser",
    "compressor",
    "station",
)


def fingerprint(study: Study, ignore: tuple[str, ...] = ()) -> str:
    """Return a hash that is equal for two studies with the same results, however spelt."""
    data = study.model_dump(exclude={"threads", "format_version", *ignore}, exclude_none=True)
    if variables := keys.lookup(data, ("search", "variables")):
        data["search"]["variables"] = list(variables.items())  # their order steers the search
    if study.search.kind is not FILL:
        data["sizes"] = given_sizes(study.optimizer)
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:16]
