"""The charges of a URDB record that are not billed, and how each is sized."""

import math
import re
from typing import Any, NamedTuple

from designopt.tariffs.charges import MEAN_MONTH, LeftOut

MOTORS_POWER_FACTOR = 0.85  # assumed
FREE_FORM = {"energyattrs": "per_kwh", "demandattrs": "per_kw", "fixedattrs": "per_month"}
_AMOUNT = re.compile(r"(-?)\$?(-?\d*\.?\d+)(%|/kwh|/kw|/month)?")
_AMOUNT_OF = {"%": "of_bill", "/kwh": "per_kwh", "/kw": "per_kw", "/month": "per_month"}


class Unbilled(NamedTuple):
    coincident: float  # for each kW at the grid's peak
    reactive: float  # for each kvar
    fuel: float  # for each kWh
    further_meter: float  # for a month

    def sized(self, power_factor: float | None) -> list[LeftOut]:
        factor = power_factor or MOTORS_POWER_FACTOR
        at_factor = f"{'a' if power_factor else 'an assumed'} power factor of {factor:g}"
        charges = (
            LeftOut(
                "a charge on demand at the grid's peak (coincidentratestructure)",
                ", if the site draws its mean power then, and more if it is busy",
                per_kwh=self.coincident / (24 * MEAN_MONTH),
            ),
            LeftOut(
                "a charge on reactive power (demandreactivepowercharge)",
                f", if every kvar is charged at {at_factor}",
                per_kw=self.reactive * math.tan(math.acos(factor)),
            ),
            LeftOut(
                "monthly fuel adjustments (fueladjustmentsmonthly)",
                ", unless its prices hold them",
                per_kwh=self.fuel,
            ),
            LeftOut(
                "a charge for further meters (fixedchargeeaaddl)",
                " for each meter after the first",
                per_month=self.further_meter,
            ),
        )
        return [charge for charge, price in zip(charges, self, strict=True) if price]


def terms_in(value: Any) -> dict[str, Any]:
    """Return the names and values in a list of free-form terms."""
    items = value if isinstance(value, list) else [value] * bool(value)
    pairs = (item if isinstance(item, dict) else {str(item): ""} for item in items)
    return {str(name).strip(" :"): amount for pair in pairs for name, amount in pair.items()}


def sized_term(key: str, name: str, value: Any) -> LeftOut | None:
    """Size a free-form term. A bare whole number is no price, since such terms label periods."""
    text = re.sub(r"[\s,]", "", str(value).lower())
    if text.isdecimal() or not (match := _AMOUNT.fullmatch(text)):
        return None
    amount = float(match[2]) * (-1 if match[1] else 1) / (100 if match[3] == "%" else 1)
    field = _AMOUNT_OF.get(match[3], FREE_FORM[key])
    basis = f", if the largest of them applies ({name}: {value})"
    return LeftOut(f"further terms ({key})", basis, **{field: amount})
