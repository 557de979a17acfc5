"""The section of a study that says what electricity costs."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from designopt import units
from designopt.study import calendar
from designopt.study.fields import Count, KeyProblem, Number, Section
from designopt.study.quantities import Name, TimeZone
from designopt.study.when import MonthList, When
from designopt.tables.form import TableFile
from designopt.tables.input_file import InputFile
from designopt.tables.times import DateOrder
from designopt.units.money import Per, Price, find_unit

MAX_PERIODS = 200
EnergyPrice = Annotated[Price, Per("kWh", example="0.12 EUR/kWh", may_be_negative=True)]
_SOURCES = ("periods", "urdb", "prices")


class Period(When):
    price: EnergyPrice
    """It may be negative, or in hundredths, as in `12 ct/kWh`."""


class DemandCharge(When):
    price: Annotated[Price, Per("kW", "kVA", example="13 EUR/kW")]
    """For each kW or kVA of each month's peak."""


class Ratchet(Section):
    share: Annotated[float, Number(units.RATIO, 0, 1, hint=" (write 80%)")]
    """A month's billed demand is at least this much of the highest peak that is looked back at."""
    look_back: Annotated[int, Count(1, 60)] = 11
    """How many months before it count."""
    months: MonthList = ()
    """Those whose peaks count, as in `jun-sep`. By default, all."""


class Tariff(Section):
    alternatives: ClassVar = (_SOURCES,)

    periods: Annotated[tuple[Period, ...], Field(min_length=1, max_length=MAX_PERIODS)] | None = (
        None
    )
    """The first that fits a time sets its price, and every time must have one."""
    urdb: InputFile | None = None
    """A JSON file with one record of OpenEI's Utility Rate Database."""
    prices: TableFile | None = None
    """A table of `time` and a price, an ENTSO-E export, or a sheet with a column for each zone."""
    price_column: Name | None = None
    """For a table that has several."""
    price_unit: str | None = None
    """For a table that has none, as in `EUR/MWh`."""
    date_order: DateOrder | None = None
    """For a table whose dates do not show it."""
    time_zone: TimeZone | None = None
    """The site's, as in `Europe/Warsaw`. Without one the clocks never change."""
    demand_charges: Annotated[tuple[DemandCharge, ...], Field(max_length=MAX_PERIODS)] = ()
    """On the mean power in the month's highest window."""
    power_factor: Annotated[float, Number(units.RATIO, 0.3, 1)] | None = None
    """The kW for each kVA, as the power bill gives it. A demand charge for each kVA needs it."""
    demand_window: Annotated[float, Number(units.TIME, "1 min", "1 h")] | None = None
    """The meter's averaging time, in fixed blocks of the clock. 15 min is assumed, with a
    warning."""
    fixed_charge: Annotated[Price, Per("day", "month", example="250 EUR/month")] | None = None
    """Whatever is used."""
    minimum_charge: (
        Annotated[Price, Per("day", "month", "year", example="500 EUR/month")] | None
    ) = None
    """The least that a bill comes to, with its fixed charge."""
    ratchet: Ratchet | None = None
    """It keeps the billed demand up after a month with a high peak."""

    @field_validator("price_unit")
    @classmethod
    def _check_unit(cls, text: str | None) -> str | None:
        if text is not None and ((unit := find_unit(text)) is None or unit.per != "kWh"):
            raise ValueError(f"'{text}' is not a unit of energy price; write it as in EUR/MWh")
        return text

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        given = [name for name in _SOURCES if getattr(self, name) is not None]
        if len(given) != 1:
            advice = f"; remove one, as with tariff.{given[0]}=null" if given else ""
            has = " and ".join(given) or "no prices"
            raise ValueError(f"has {has}, but takes one of periods, urdb or prices{advice}")
        for name in ("price_column", "price_unit", "date_order"):
            if getattr(self, name) is not None and self.prices is None:
                raise KeyProblem((name,), "applies only to a table in tariff.prices; remove it")
        return self

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        unpriced = np.full(calendar.SHAPE, self.periods is not None)
        for index, period in enumerate(self.periods or ()):
            if not (unpriced & period.mask()).any():
                raise KeyProblem(
                    ("periods", index),
                    "never applies, since the first period that fits sets the price; move it up",
                )
            unpriced &= ~period.mask()
        if unpriced.any():
            raise KeyProblem(
                ("periods",),
                f"none gives a price for {calendar.first_moment(unpriced)}; end the list with one "
                "that has only a price, for all other times",
            )
        return self

    @model_validator(mode="after")
    def _check_power_factor(self) -> Self:
        if self.power_factor is None and any(c.price.per == "kVA" for c in self.demand_charges):
            raise KeyProblem(
                ("power_factor",),
                "missing; a demand charge for each kVA needs it. Give the power bill's figure, as "
                "in 0.95",
            )
        return self

    @model_validator(mode="after")
    def _check_ratchet(self) -> Self:
        if self.ratchet and not (self.demand_charges or self.urdb):
            raise KeyProblem(("ratchet",), "has nothing to act on; give tariff.demand_charges")
        return self

    def price_per_kw(self, charge: DemandCharge) -> float:
        """Return a demand charge's price for each kW, which is 1 / power_factor kVA."""
        return charge.price.amount / ((charge.price.per == "kVA" and self.power_factor) or 1.0)
