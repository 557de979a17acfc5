"""A tariff, ready to price any series of power."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from designopt.study.calendar import SHAPE, mask
from designopt.study.sections.tariff import Period, Tariff
from designopt.tariffs.billing import USUAL_WINDOW, Bill, Billing, Meter
from designopt.tariffs.charges import ALWAYS, Charges, PeakCharge, Ratchet, Tiers, TimeOfUse
from designopt.tariffs.price_table import read_prices
from designopt.tariffs.timeline import Floats, Spans
from designopt.tariffs.urdb import read_urdb
from designopt.units.money import one_currency

MOST_KEPT = 100  # billings of one tariff


@dataclass(frozen=True, eq=False)
class Rates:
    """Each method takes the start of each step, and their length in seconds.

    Starts that have no time zone are read on the site's clock. Steps that cover part of a month
    pay that part of its demand and fixed charges, as if they repeated all month.

    >>> rates = Rates.of(Tariff.model_validate({"periods": [{"price": "0.2 EUR/kWh"}]}))
    >>> rates.bill(pd.date_range("2024-07-01", periods=2, freq="h"), 3600, np.array([10, 5]))
    Bill(energy=3.0, demand=0.0, fixed=0.0)
    """

    charges: Charges
    _laid: dict[bytes, Billing] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, tariff: Tariff) -> Self:
        if tariff.prices is not None:
            charges = read_prices(tariff.prices, tariff)
        elif tariff.urdb is not None:
            charges = read_urdb(tariff.urdb, tariff.power_factor)
        else:
            charges = Charges(_time_of_use(tariff.periods or ()), "")
        peaks = [
            PeakCharge(
                c.mask(),
                Tiers((tariff.price_per_kw(c),)),
                tariff.power_factor if c.price.per == "kVA" else None,
            )
            for c in tariff.demand_charges
        ]
        if not (peaks or charges.peaks) and any(tiers.per_kw for tiers in charges.energy_tiers):
            peaks = [PeakCharge(ALWAYS, Tiers((0.0,)))]  # the tiers of energy need the peak metered
        if least := tariff.minimum_charge:
            charges = charges._replace(
                minimum=charges.minimum._replace(**{f"per_{least.per}": least.amount})
            )
        if ratchet := tariff.ratchet:
            shares = ratchet.share * mask(ratchet.months, (), ())[:, 0, 0]
            charges = charges._replace(ratchet=Ratchet(tuple(shares), ratchet.look_back))
        fixed = {tariff.fixed_charge.per: tariff.fixed_charge.amount} if tariff.fixed_charge else {}
        return cls(
            charges._replace(
                currency=_currency(tariff, charges.currency),
                zone=tariff.time_zone or charges.zone,
                peaks=(*charges.peaks, *peaks),
                window=tariff.demand_window or charges.window,
                per_day=charges.per_day + fixed.get("day", 0.0),
                per_month=charges.per_month + fixed.get("month", 0.0),
            )
        )

    @property
    def currency(self) -> str:
        return self.charges.currency

    @property
    def zone(self) -> str | None:
        return self.charges.zone

    @property
    def warnings(self) -> tuple[str, ...]:
        assumed = (
            f"Demand is taken as metered over {USUAL_WINDOW / 60:g} min; if it is not, set "
            "tariff.demand_window."
        )
        unstated = bool(self.charges.peaks) and self.charges.window is None
        return (*self.charges.warnings, *[assumed] * unstated)

    def energy_prices(self, starts: pd.DatetimeIndex, seconds: Floats | float) -> Floats:
        """Return the mean price of a kWh over each step, at the first tier."""
        spans = Spans.of(starts, seconds, self.zone)
        edges, prices = self.charges.energy.pieces(spans, self.zone)
        return np.asarray(prices @ spans.shares(edges))

    def billing(self, starts: pd.DatetimeIndex, seconds: Floats | float) -> Billing:
        """Lay the tariff over these steps, so that many series of power are cheap to price.

        A search meets the same days with many stations, so the first few are kept.
        """
        spans = Spans.of(starts, seconds, self.zone)
        key = spans.start.tobytes() + spans.end.tobytes()
        billing = self._laid.get(key) or Billing(self.charges, spans)
        if len(self._laid) < MOST_KEPT:
            self._laid[key] = billing
        return billing

    def meters(self, starts: pd.DatetimeIndex, seconds: Floats | float) -> list[Meter]:
        return self.billing(starts, seconds).meters if self.charges.peaks else []

    def bill(self, starts: pd.DatetimeIndex, seconds: Floats | float, kwh: Floats) -> Bill:
        """Return the charges for using `kwh` in each step, evenly over it."""
        return self.billing(starts, seconds)(np.asarray(kwh, float))

    def passes_first_tier(self, kw: float, monthly_kwh: float) -> bool:
        """Say whether a load may pass a first tier. Any may pass one that shrinks with its peak."""
        energy = self.charges.energy_tiers
        return any(monthly_kwh > tiers.ends(days=28)[0] for tiers in energy) or any(
            kw > peak.tiers.limits[0] for peak in self.charges.peaks
        )


def _time_of_use(periods: tuple[Period, ...]) -> TimeOfUse:
    calendar = np.zeros(SHAPE, np.int64)
    for index, period in reversed(list(enumerate(periods))):
        calendar[period.mask()] = index
    return TimeOfUse(calendar, [Tiers((period.price.amount,)) for period in periods])


def _currency(tariff: Tariff, of_file: str) -> str:
    prices = [period.price for period in tariff.periods or ()]
    prices += [charge.price for charge in tariff.demand_charges]
    prices += filter(None, [tariff.fixed_charge, tariff.minimum_charge])
    return one_currency([of_file, *(price.currency for price in prices)], "tariff")
