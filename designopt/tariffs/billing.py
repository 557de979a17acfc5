"""A tariff laid over one period's steps, to price the energy of many designs at once."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy  # its subpackages load on first use

from designopt.tariffs.cautions import cautions
from designopt.tariffs.charges import Charges, TimeOfUse
from designopt.tariffs.labels import priced
from designopt.tariffs.metering import USUAL_WINDOW as USUAL_WINDOW
from designopt.tariffs.metering import Meter as Meter
from designopt.tariffs.metering import Metering, Months, Peaks
from designopt.tariffs.timeline import Floats, Spans, clock, instants

CHARGES = ("energy", "demand", "fixed", "upkeep")
ROW_COLUMNS = ("month", "charge", "item", "quantity", "unit", "cost", "currency")


class Bill(NamedTuple):
    """Each part is a number, or an array with one for each design."""

    energy: Any
    demand: Any  # with what a ratchet adds
    fixed: Any  # with what brings the bill up to a minimum

    @property
    def total(self) -> Any:
        return self.energy + self.demand + self.fixed


class Item(NamedTuple):
    """A cost beside electricity, such as that of starts, with its amount in each step."""

    name: str
    unit: str
    quantities: Floats
    costs: Floats
    charge: str = "upkeep"


class _Costs(NamedTuple):
    """Each has a column for each design, if there are several."""

    energy: Floats  # by line
    demand: Floats  # by meter
    top_ups: Floats  # by month: to its minimum, and then to the year's
    peaks: Peaks | None


class Billing:
    """The calendar of one period, worked out once. `Rates.billing` makes it.

    Steps that cover part of a month pay that part of its demand, fixed and minimum charges, and
    fill its tiers, as if they repeated all month. They may have gaps, but must not overlap.
    """

    def __init__(self, charges: Charges, spans: Spans) -> None:
        self.charges, zone, seconds = charges, charges.zone, spans.end - spans.start
        ends = clock(np.array([spans.start.min(), spans.end.max()]), zone).tz_localize(None)
        first, last = ends.to_period("M")
        firsts = pd.period_range(first, last + 1)
        edges = instants(firsts.to_timestamp(), zone)
        self._spans, self._names = spans, firsts[:-1].strftime("%Y-%m").to_numpy()
        self._in_month = spans.shares(edges)
        self._days = self._in_month @ seconds / 86_400
        self._lengths = firsts[:-1].days_in_month.to_numpy()
        self._shares = self._days * 86_400 / np.diff(edges)
        self._months = Months(edges, firsts[:-1].month.to_numpy() - 1, self._shares)
        self._fixed = charges.per_month * self._shares + charges.per_day * self._days
        self._lay_out_energy(spans, edges)
        self.fixed = float(self._fixed.sum())  # without what a minimum adds
        self.meters: list[Meter] = self._metering.meters if charges.peaks else []
        self.mean_price = float(np.average(self.prices, weights=seconds))

    @cached_property
    def _metering(self) -> Metering:
        return Metering(self.charges, self._spans, self._months)

    def _lay_out_energy(self, spans: Spans, months: Floats) -> None:
        """Make a line of the bill for each month and price period that the steps touch."""
        energy, zone = self.charges.energy, self.charges.zone
        changes, prices = energy.pieces(spans, zone)
        periods = np.zeros(len(prices), np.int64)
        if isinstance(energy, TimeOfUse):
            periods = energy.periods(spans, zone)[1]
        edges = np.union1d(months, changes[(changes > months[0]) & (changes < months[-1])])
        shares = spans.shares(edges)
        used = np.flatnonzero(np.diff(shares.indptr))
        shares, opens = shares[used], edges[used]
        piece = np.clip(np.searchsorted(changes, opens, "right") - 1, 0, len(prices) - 1)
        places = np.stack([np.searchsorted(months, opens, "right") - 1, periods[piece]])
        (self._line_months, self._line_periods), lines = np.unique(
            places, axis=1, return_inverse=True
        )
        where = lines.ravel(), np.arange(len(used))
        self._line_kwh = scipy.sparse.csr_array((np.ones(len(used)), where)) @ shares
        self._line_costs = scipy.sparse.csr_array((prices[piece], where)) @ shares
        self.prices: Floats = prices[piece] @ shares  # of a kWh in each step, at the first tier

    def _energy_costs(self, by_step: Floats, peaks: Peaks | None) -> Floats:
        """Return each line's cost. A month's whole use decides the tiers of every period."""
        tiers = self.charges.energy_tiers
        if all(len(own.rates) == 1 for own in tiers):
            return np.asarray(self._line_costs @ by_step)
        used = self._line_kwh @ by_step
        monthly = self._by_month(used, self._line_months)
        for line, (month, period) in enumerate(
            zip(self._line_months, self._line_periods, strict=True)
        ):
            whole = np.maximum(monthly[month] / self._shares[month], 1e-12)
            kw = peaks.monthly_billed[month] if peaks else 0.0
            used[line] *= tiers[period].charge(whole, kw, self._lengths[month]) / whole
        return np.asarray(used)

    def _by_month(self, amounts: Floats, months: Any) -> Floats:
        return np.asarray(np.equal.outer(np.arange(len(self._shares)), months) @ amounts)

    def _costs(self, kwh: Floats, metered: Floats | None = None) -> _Costs:
        by_step, least = np.ascontiguousarray(kwh.T), self.charges.minimum
        demand, peaks = np.zeros((len(self.meters), *kwh.shape[:-1])), None
        if self.charges.peaks:
            peaks = self._metering(by_step if metered is None else metered)
            for index, (meter, kw) in enumerate(zip(self.meters, peaks.billed, strict=True)):
                demand[index] = meter.share * meter.tiers.charge(kw)
        energy = self._energy_costs(by_step, peaks)
        top_ups = np.zeros((2, len(self._shares), *kwh.shape[:-1]))
        if any(least):
            bills = self._by_month(energy, self._line_months).T + self._fixed
            if self.meters:
                bills += self._by_month(demand, [month for month, _ in self._metering.metered]).T
            if least.per_day or least.per_month:
                floors = np.maximum(least.per_month * self._shares, least.per_day * self._days)
                top_ups[0] = np.maximum(floors - bills, 0.0).T
            if least.per_year:
                mean = (bills + top_ups[0].T).sum(axis=-1) / self._shares.sum()
                lack = np.maximum(least.per_year / 12 - mean, 0.0)
                top_ups[1] = np.multiply.outer(self._shares, lack)
        return _Costs(energy, demand, top_ups, peaks)

    def peaks(self, kwh: Floats) -> Floats:
        """Return the highest mean kW that each of `meters` reads; for designs, a row for each."""
        if not self.meters:
            return np.zeros((*kwh.shape[:-1], 0))
        return self._metering(np.ascontiguousarray(kwh.T)).read.T

    def __call__(self, kwh: Floats) -> Bill:
        """Price the kWh of each step, used evenly over it. A matrix has a row for each design."""
        energy, demand, top_ups, _ = self._costs(kwh)
        parts = energy.sum(axis=0), demand.sum(axis=0), self.fixed + top_ups.sum(axis=(0, 1))
        return Bill(*(parts if kwh.ndim > 1 else map(float, parts)))

    def warnings(self, kwh: Floats, metered: Floats | None = None) -> list[str]:
        """Return what depends on one design's load. `Rates.warnings` has the rest."""
        energy, demand, top_ups, peaks = self._costs(kwh, metered)
        peaks = peaks or self._metering(kwh if metered is None else metered)
        total = energy.sum() + demand.sum() + self.fixed + top_ups.sum()
        monthly = self._in_month @ kwh
        return list(
            cautions(self.charges, self._months, monthly, peaks, total, top_ups.sum(axis=0))
        )

    def rows(self, kwh: Floats, *others: Item, metered: Floats | None = None) -> pd.DataFrame:
        """Return one design's bill, with a row for each month and item, under ROW_COLUMNS.

        `metered` stands for `kwh` in the peaks, where the power is not even over a step.
        """
        costs = self._costs(kwh, metered)
        names = {period: self._period_name(period) for period in set(self._line_periods)}
        lines = self._line_months, self._line_periods, self._line_kwh @ kwh, costs.energy
        rows = [
            (month, "energy", names[period], used, "kWh", cost)
            for month, period, used, cost in zip(*lines, strict=True)
        ]
        rows += self._demand_rows(costs.peaks, costs.demand) if costs.peaks else []
        minimums = ("up to the monthly minimum", "up to the yearly minimum")
        for name, own in (("", self._fixed), *zip(minimums, costs.top_ups, strict=True)):
            rows += [(m, "fixed", name, self._days[m], "days", own[m]) for m in np.flatnonzero(own)]
        for name, unit, quantities, paid, charge in others:
            amounts, sums = self._in_month @ quantities, self._in_month @ paid
            rows += [(m, charge, name, amounts[m], unit, sums[m]) for m in np.flatnonzero(sums)]
        rows.sort(key=lambda row: row[0])
        named = [(self._names[month], *rest, self.charges.currency) for month, *rest in rows]
        return pd.DataFrame(named, columns=ROW_COLUMNS)

    def _demand_rows(self, peaks: Peaks, costs: Floats) -> list[tuple[Any, ...]]:
        rows, names = [], {}
        for (month, peak), read, billed, cost in zip(
            self._metering.metered, peaks.read, peaks.billed, costs, strict=True
        ):
            unit, size = ("kVA", peak.power_factor) if peak.power_factor else ("kW", 1.0)
            if id(peak) not in names:
                names[id(peak)] = priced(
                    peak.tiers, f"{self.charges.currency}/{unit}", peak.when, size
                )
            name, own = names[id(peak)], self._shares[month] * peak.tiers.charge(read)
            rows.append((month, "demand", name, read / size, unit, own))
            if billed > read:
                added = (billed - read) / size
                rows.append(
                    (month, "demand", f"added by the ratchet, {name}", added, unit, cost - own)
                )
        return rows

    def _period_name(self, period: int) -> str:
        if not isinstance(energy := self.charges.energy, TimeOfUse):
            return "at listed prices"
        return priced(energy.tiers[period], f"{self.charges.currency}/kWh", energy.period == period)


def bill_summary(rows: pd.DataFrame, currency: str) -> dict[str, Any]:
    """Return the field `bill` of summary.json, from the rows of a bill."""
    charges = dict.fromkeys([*CHARGES, *rows["charge"]])
    parts = {name: float(rows["cost"][rows["charge"] == name].sum()) for name in charges}
    return parts | {"total": sum(parts.values()), "currency": currency}
