"""The keys of time-fill posts, at which a fleet parks and fills over hours."""

import re
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from designopt import units
from designopt.study import calendar
from designopt.study.fields import Count, KeyProblem, Number, Section
from designopt.study.when import DayList, Span

MAX_POSTS, MAX_SHIFTS = 1_000, 4
DAY = 86_400.0  # s
TIME_OF_DAY = units.Dimension("time of day", "s", "h", 3600.0, "21:00")


class TimeOfDay(Number):
    """Marks a time on the site's clock. It is held in seconds from midnight."""

    def parse(self, value: object) -> units.Typed:
        if isinstance(value, units.Typed):
            return value
        match = re.fullmatch(r"(\d\d?):([0-5]\d)", str(value).strip())
        if not match or (seconds := 3600 * int(match[1]) + 60 * int(match[2])) > DAY:
            raise ValueError(f"'{value}' is not a time of day; write it as in 21:00 or 05:30")
        return units.Typed(seconds % DAY, self.write(seconds))

    @property
    def allowed(self) -> str:
        return "as in `21:00`"

    def write(self, value: float) -> str:
        return "{:02}:{:02}".format(*divmod(round(value / 60) % calendar.MINUTES, 60))


CLOCK = TimeOfDay(TIME_OF_DAY)
Clock = Annotated[float, CLOCK]
Vehicles = Annotated[int, Count(1, MAX_POSTS)]


class Shift(Section):
    """Vehicles that come back and leave together."""

    vehicles: Vehicles
    """On each working day."""
    days: DayList = ()
    """On which they come back, as in `mon-fri`. By default, all."""
    returns: Span
    """They are spread evenly over these hours, as in `15:00-17:00`."""
    leaves: Clock
    """They must be full by this time."""
    start: Clock | None = None
    """The compressor waits until then. By default, it starts as they are plugged in."""

    @property
    def first_return(self) -> float:
        """The second of the day from which they come back."""
        return 60.0 * calendar.span_of(self.returns)[0]

    def since_return(self, clock: float) -> float:
        """Return the seconds from the first return until the clock next shows this."""
        return (clock - self.first_return) % DAY

    @property
    def stay(self) -> float:
        """The seconds from the first return until they leave."""
        return self.since_return(self.leaves) or DAY

    @property
    def spread(self) -> float:
        """The seconds over which they come back."""
        return self.since_return(60.0 * calendar.span_of(self.returns)[1]) or DAY

    @property
    def arrivals(self) -> NDArray[np.float64]:
        """The seconds from the first return until each vehicle is plugged in."""
        return self.spread * (np.arange(self.vehicles) + 0.5) / self.vehicles

    @property
    def weekdays(self) -> calendar.Mask:
        """Which days from Monday to Sunday they come back on."""
        return np.asarray(np.any([calendar.days_in(d) for d in self.days or ["mon-sun"]], axis=0))

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        _check_order(self)
        return self


class Parking(Shift):
    """When a fleet is parked, so that it could be filled at posts."""

    vehicles: Vehicles | None = None  # type: ignore[assignment]
    """By default, as many as the demand brings on a working day."""
    days: DayList = ()
    """On which they come back. By default, those on which the demand brings them."""


def _check_order(shift: Shift) -> None:
    leaves = CLOCK.write(shift.leaves)
    if shift.stay <= shift.spread:
        problem = f"{leaves} must come after the last of the returns, {shift.returns}"
        raise KeyProblem(("leaves",), problem)
    if shift.start is not None and shift.since_return(shift.start) >= shift.stay:
        raise KeyProblem(
            ("start",),
            f"at {CLOCK.write(shift.start)} the vehicles are away; give a time from "
            f"{CLOCK.write(shift.first_return)} to before {leaves}, or leave it out",
        )


class TimeFill(Section):
    alternatives: ClassVar = tuple((name, "shifts") for name in Shift.model_fields)

    posts: Annotated[int, Count(1, MAX_POSTS)]
    """How many vehicles can be plugged in at once."""
    vehicles: Vehicles | None = None
    """On each working day. Give this with `returns` and `leaves`, or give `shifts`."""
    days: DayList | None = None
    """On which they come back, as in `mon-fri`. By default, all."""
    returns: Span | None = None
    """They are spread evenly over these hours, as in `15:00-17:00`."""
    leaves: Clock | None = None
    """They must be full by this time."""
    start: Clock | None = None
    """The compressor waits until then. By default, it starts as they are plugged in."""
    shifts: Annotated[tuple[Shift, ...], Field(min_length=1, max_length=MAX_SHIFTS)] | None = None
    """Up to four, each with its own vehicles and times, in place of those above."""

    @property
    def _own(self) -> dict[str, Any]:
        return {
            name: value for name in Shift.model_fields if (value := getattr(self, name)) is not None
        }

    @property
    def by_key(self) -> dict[str, Shift]:
        """Each shift, by the key of the section that gives it."""
        if self.shifts:
            return {f"station.time_fill.shifts.{i}": each for i, each in enumerate(self.shifts)}
        return {"station.time_fill": Shift.model_construct(**self._own)}

    @property
    def most_parked(self) -> int:
        return _most_parked(list(self.by_key.values()))

    @model_validator(mode="after")
    def _check_shifts(self) -> Self:
        if self.shifts and self._own:
            raise KeyProblem((next(iter(self._own)),), "is given beside shifts; move it into them")
        examples = {"vehicles": "20", "returns": "15:00-17:00", "leaves": "05:30"}
        for name in () if self.shifts else (name for name in examples if name not in self._own):
            raise KeyProblem((name,), f"missing; give it, as in {examples[name]}, or give shifts")
        shifts = list(self.by_key.values())
        _check_order(shifts[0])
        if (most := self.most_parked) > self.posts:
            raise KeyProblem(
                ("shifts",) if self.shifts else ("vehicles",),
                f"{most} vehicles are parked at once, but station.time_fill.posts is {self.posts}; "
                "each needs a post",
            )
        return self


def _most_parked(shifts: list[Shift]) -> int:
    """Return the most vehicles that are parked at once, which is just as some shift leaves."""
    stays = [
        (DAY * day + shift.first_return, shift)
        for shift in shifts
        for day in range(-1, 8)
        if shift.weekdays[day % 7]
    ]
    return max(
        sum(
            int((since + other.arrivals < began + shift.stay).sum())
            for since, other in stays
            if began + shift.stay <= since + other.stay
        )
        for began, shift in stays
    )
