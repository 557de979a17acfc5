"""The section `demand`: who comes to a station."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from designopt import units
from designopt.study.fields import Count, KeyProblem, Number, Section
from designopt.study.quantities import Date, Days, check_weights
from designopt.study.time_fill import Parking
from designopt.tables.form import TableFile
from designopt.tables.times import DateOrder

MAX_A_DAY = 5_000  # generated vehicles
SOURCES = ("log", "vehicles_per_day", "throughput", "back_to_back")
Weights = tuple[Annotated[float, Number(units.RATIO, 0, 1e9)], ...]


class Timed(Section):
    """A section that says at which hours, and on which days, vehicles come."""

    if TYPE_CHECKING:  # each section describes these keys in its own words
        hourly_profile: Weights | None = None
        weekday_weights: Weights | None = None

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        profile = self.hourly_profile
        if profile is not None and (len(profile) not in (24, 168) or not any(profile)):
            raise KeyProblem(
                ("hourly_profile",),
                f"has {len(profile)} weights; give 24 for a day or 168 for a week, not all of "
                "them zero",
            )
        check_weights("weekday_weights", self.weekday_weights, 7, "days from Monday to Sunday")
        if self.weekday_weights and len(profile or ()) == 168:
            problem = "a profile of 168 hours already weighs the days; remove one of the two"
            raise KeyProblem(("weekday_weights",), problem)
        return self

    @property
    def is_weekly(self) -> bool:
        """Whether the days of the week differ."""
        return self.weekday_weights is not None or len(self.hourly_profile or ()) == 168

    def hour_weights(self, weekday: int) -> NDArray[np.float64]:
        """Return the 24 weights of a day of the week, with Monday as 0."""
        days = np.reshape(self.hourly_profile or [1.0] * 24, (-1, 24))
        return np.asarray(days[weekday % len(days)])

    def day_factor(self, weekday: int) -> float:
        """Return how busy a day of the week is, over the mean day."""
        if not self.is_weekly:
            return 1.0
        weights = self.weekday_weights or [self.hour_weights(day).sum() for day in range(7)]
        return float(7 * weights[weekday] / sum(weights))


class FillSize(Section):
    mean: Annotated[float, Number(units.MASS, "0.01 kg", "20000 kg")]
    """Over all fills, as in `8 GGE`. In a fleet, each kind takes the same share of its tank."""
    spread: Annotated[float, Number(units.RATIO, 0, 1.5, hint=" (write 40%)")] = 0.0
    """The standard deviation among vehicles of one kind, as a share of their mean."""


class Demand(Timed):
    alternatives: ClassVar = (("log", "vehicles_per_day", "throughput"),)

    log: TableFile | None = None
    """A table of fills. Give this, `vehicles_per_day`, `throughput` or `back_to_back`."""
    date_order: DateOrder | None = None
    """For a log whose dates do not show it."""
    vehicles_per_day: Annotated[int, Count(0, MAX_A_DAY)] | None = None
    """On the mean day of a week. They are generated from the seed and the fleet."""
    throughput: Annotated[float, Number(units.MASS_FLOW, "0 kg/day", "100 kg/s")] | None = None
    """The gas sold on the mean day of a week, as in `1000 GGE/day`. Enough vehicles are generated
    to take it, if each is filled to the stop rules."""
    hourly_profile: Weights | None = None
    """24 weights from midnight, or 168 from the start of Monday. By default they are equal."""
    weekday_weights: Weights | None = None
    """Seven weights, from Monday, for how busy each day is. By default they are equal."""
    day_to_day: Annotated[float, Number(units.RATIO, 0, 1, hint=" (write 20%)")] | None = None
    """The standard deviation of a day's count of vehicles, as a share of the mean for its weekday.
    Without it, `simulate` makes every such day as busy as the next. At time-fill posts the
    count is fixed, and what the vehicles have used varies instead."""
    fill_size: FillSize | None = None
    """What a generated vehicle takes. It sets each arrival pressure, in place of the tank's."""
    growth: Annotated[float, Number(units.RATIO, 0, 3, hint=" (write 30%)")] | None = None
    """For `search=design`: the limits must still be met when this many more vehicles come."""
    parking: Parking | None = None
    """For `search=design`, with `catalogue.post`: when these vehicles could stay at posts."""
    back_to_back: bool = False
    """Whether a vehicle is always waiting."""
    start: Date | None = None
    """By default, the log's first day, or Monday 2025-01-06."""
    days: Days | None = None
    """By default, all of the log; else one, or seven if the days of the week differ."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        given = [name for name in SOURCES[:-1] if getattr(self, name) is not None]
        given += ["back_to_back"] * self.back_to_back
        if len(given) != 1:
            spare = next((name for name in given if name != "log"), None)
            advice = f"; drop one, as with demand.{spare}=null" if given else ""
            problem = "give one of log, vehicles_per_day, throughput and back_to_back"
            raise KeyProblem(("log",), problem + advice)
        return self
