"""What to tell the owner of one load about its bill."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from designopt.tariffs.charges import Charges, LeftOut
from designopt.tariffs.metering import Months, Peaks
from designopt.tariffs.timeline import Floats
from designopt.units.display import figure, money


def cautions(
    charges: Charges, months: Months, kwh: Floats, peaks: Peaks, total: float, top_ups: Floats
) -> Iterator[str]:
    """Yield the warnings of a load. Its `kwh` and `top_ups` to a minimum are by month."""
    covered, currency = months.shares.sum(), charges.currency
    monthly_kwh, yearly = kwh.sum() / covered, 12 * total / covered
    for what, amount, unit, (low, high) in (
        ("highest demand", peaks.monthly.max(), "kW", charges.demand_range),
        ("monthly use", monthly_kwh, "kWh", charges.energy_range),
    ):
        if not low <= amount <= high:
            side, end, limit = ("below", "starts", low) if amount < low else ("above", "ends", high)
            yield (
                f"The {what}, {figure(amount, 3)} {unit}, is {side} the tariff's range of "
                f"{'demand' if unit == 'kW' else 'use'}, which {end} at {figure(limit)} {unit}. "
                "The utility may bill this site on another tariff; check the power bill."
            )
    if top_ups.any():
        floored, every = np.count_nonzero(top_ups), np.count_nonzero(months.shares)
        some, then = (f" in {floored} of {every} months", " then") if floored < every else ("", "")
        yield (
            f"The bill is at the tariff's minimum{some}, which adds "
            f"{money(top_ups.sum() / covered, currency, 0)} a month. Using less electricity "
            f"saves nothing{then}."
        )
    if charges.ratchet and (seen := len(set(months.numbers[months.shares > 0]))) < 12:
        yield (
            f"The tariff's ratchet looks back at other months' peaks, but this period touches only "
            f"{seen} of the 12. A higher peak in another would raise this bill."
        )
    peak = float(peaks.monthly @ months.shares / covered)

    def size(charge: LeftOut) -> float:
        monthly = charge.per_kw * peak + charge.per_kwh * monthly_kwh + charge.per_month
        return float(12 * monthly + charge.of_bill * yearly)

    for what, kinds in groupby(charges.left_out, lambda charge: charge.what):
        largest = max(kinds, key=lambda charge: abs(size(charge)))
        if abs(cost := size(largest)) >= 1:
            share = f" ({abs(cost) / yearly:.1%} of the bill)" if yearly > 0 else ""
            yield (
                f"The bill leaves out {what}. It would {'add' if cost > 0 else 'take off'} about "
                f"{money(abs(cost), currency, 0)} a year{share}{largest.basis}."
            )
