"""The months, days and hours in which a price or a panel program applies."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import BeforeValidator

from designopt.study import calendar
from designopt.study.fields import Section
from designopt.study.quantities import OneOrMore


def _checked_by(read: Callable[[str], object]) -> BeforeValidator:
    def check(value: Any) -> str:
        read(str(value))
        return str(value)

    return BeforeValidator(check)


MonthList = Annotated[tuple[Annotated[str, _checked_by(calendar.months_in)], ...], OneOrMore]
DayList = Annotated[tuple[Annotated[str, _checked_by(calendar.days_in)], ...], OneOrMore]
Span = Annotated[str, _checked_by(calendar.minutes_in)]


class When(Section):
    """Each key that is left out means always."""

    months: MonthList = ()
    """As in `jun-aug`. By default, all."""
    days: DayList = ()
    """As in `mon-fri`. By default, all."""
    hours: Annotated[tuple[Span, ...], OneOrMore] = ()
    """As in `06:00-09:00`. `22:00-06:00` means both ends of each day named. By default, all."""

    def mask(self) -> calendar.Mask:
        return calendar.mask(self.months, self.days, self.hours)
