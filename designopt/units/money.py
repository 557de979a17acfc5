"""Prices with their units, as in `61.2 EUR/MWh`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from designopt.errors import InputError
from designopt.units import JOULES_PER_KWH, Dimension, conversion, parse_number

MAX_PRICE = 1e9  # of a kWh, a kW, an hour, a day or a month, in any currency
MAX_SUM = 1e12  # of a lump sum, or of equipment for each SI unit of its size
_KWH_PER_MMBTU = 1.05505585262e9 / JOULES_PER_KWH
# What a price may be for: the thing that it is held per, and how many of that it is.
_ENERGIES = {"kwh": 1, "mwh": 1e3, "mj": 1 / 3.6, "gj": 1e3 / 3.6, "mmbtu": _KWH_PER_MMBTU}
_METERED = {name: ("kWh", size) for name, size in _ENERGIES.items()}
_METERED |= {"therm": ("kWh", _KWH_PER_MMBTU / 10), "kw": ("kW", 1), "mw": ("kW", 1e3)}
_METERED |= {"kva": ("kVA", 1), "mva": ("kVA", 1e3)}
_METERED |= {f"{name}{end}": _METERED[name] for name in ("kwh", "mwh") for end in "er"}
_THINGS = _METERED | {name: (name, 1) for name in ("h", "day", "month", "year", "")}
_THINGS |= {"hr": ("h", 1), "hour": ("h", 1), "mo": ("month", 1), "unit": ("kWh", 1)}
_THINGS |= {"hp": ("kW", 0.7457), "kvah": ("kVAh", 1)}
_HUNDREDTHS = set("c ct cts cent cents ¢ p paise eurocent pence gr öre øre ore".split())  # noqa: SIM905
_NO_CURRENCY = {"price", "prices", "cost", "rate", "tariff", "in"}
_SYMBOLS = {"€": "EUR", "£": "GBP", "US$": "USD", "C$": "CAD", "A$": "AUD", "Rs.": "Rs", "RS": "Rs"}
_WITH_POINT = {"$", "USD", "GBP", "Rs", "₹", "INR"}  # their comma parts the thousands
_CURRENCY = r"(?-i:(?:US|C|A)\$|Rs\.)|(?!per\b)[^\W\d_]+|[$€£¥₹¢]"
_MONTHLY = re.compile(r"(?<=[wa])(?:[ -]|\s*/\s*| per )mo(?:nth)?$")  # as in $/kW-month
_PER = r"\s*(?:/|\bper\b)\s*"
_UNIT = re.compile(rf"({_CURRENCY})?{_PER}({'|'.join(_METERED)})\b", re.IGNORECASE)
_PRICE = re.compile(
    rf"(?P<before>{_CURRENCY})?\s*(?P<amount>[-+]?[\d.,]+(?:e[-+]?\d+)?)\s*"
    rf"(?P<after>{_CURRENCY})?(?:{_PER}\(?(?P<thing>.+?)\)?)?",
    re.IGNORECASE,
)


class PriceUnit(NamedTuple):
    currency: str  # empty if it is not stated
    per: str
    factor: float


def _unit(word: str, per: str, size: float) -> PriceUnit | None:
    if word.lower() in _HUNDREDTHS:
        return PriceUnit("", per, 0.01 / size)
    if word.lower() in _NO_CURRENCY:
        return PriceUnit("", per, 1 / size)
    # A longer word may name a part of a currency, and so is not guessed at.
    currency = _SYMBOLS.get(word, word.upper() if len(word) == 3 else word)
    return PriceUnit(currency, per, 1 / size) if len(currency) <= 3 else None


def find_unit(text: str) -> PriceUnit | None:
    """Return the unit of a price of energy or power, in a header or a title.

    >>> find_unit("Day-ahead Price [EUR/MWh]")
    PriceUnit(currency='EUR', per='kWh', factor=0.001)
    >>> find_unit("price_per_kWh"), find_unit("ct/kWh").factor
    (PriceUnit(currency='', per='kWh', factor=1.0), 0.01)
    """
    match = _UNIT.search(text.replace("_", " "))
    return _unit(match[1] or "", *_METERED[match[2].lower()]) if match else None


def one_currency(currencies: Iterable[str], where: str) -> str:
    """Return the one currency of some costs, which are added up as they stand.

    >>> one_currency(["$", "", "USD"], "tariff")
    'USD'
    """
    named = set(currencies) - {""}
    if any(code.endswith("D") for code in named):  # "$" is that dollar
        named -= {"$"}
    if named & {"INR", "PKR", "₹"}:  # and "Rs" that rupee
        named -= {"Rs", "₹"} if "INR" in named else {"Rs"}
    if len(named) > 1:
        raise InputError(f"{where}: it mixes {' and '.join(sorted(named))}; use one currency")
    return "".join(named)


@dataclass(frozen=True)
class Price:
    amount: float
    currency: str
    per: str
    text: str


class Per:
    """Marks a field as a price of one of these things: "" is a lump sum, a dimension is in SI."""

    def __init__(
        self, *things: str | Dimension, example: str, may_be_negative: bool = False
    ) -> None:
        self.things, self.example = things, example
        self.high = MAX_PRICE if isinstance(things[0], str) and things[0] else MAX_SUM
        self.low = -self.high if may_be_negative else 0.0

    @property
    def kind(self) -> str:
        names = " or ".join(getattr(thing, "name", str(thing)) for thing in self.things)
        return f"price per {names}" if names else "sum of money"

    def _unit(self, currency: str, spelt: str) -> PriceUnit | None:
        if isinstance(dimension := self.things[0], Dimension):
            try:
                return _unit(currency, dimension.si_unit, conversion(spelt, dimension)[0])
            except ValueError:
                return None
        per, size = _THINGS.get(_MONTHLY.sub("", spelt.lower()), (spelt, 1))
        return _unit(currency, per, size) if per in self.things else None

    def parse(self, value: object) -> Price:
        text = value.text if isinstance(value, Price) else " ".join(str(value).split())
        match, unit = _PRICE.fullmatch(text.replace("−", "-")), None
        if match and not (match["before"] and match["after"]):
            unit = self._unit(match["before"] or match["after"] or "", match["thing"] or "")
        if match is None or unit is None:
            raise ValueError(f"'{text}' is not a {self.kind}; write it as in {self.example}")
        amount = parse_number(match["amount"], comma_groups=unit.currency in _WITH_POINT)
        amount *= unit.factor
        if not self.low <= amount <= self.high:
            raise ValueError(f"{text} is out of range; it must be {self.low:g} to {self.high:g}")
        return Price(amount, unit.currency, unit.per, text)

    @staticmethod
    def _write(price: Price, info: core_schema.SerializationInfo) -> str:
        meaning = f"{price.amount:.12g} {price.currency}/{price.per}"
        return price.text if info.mode_is_json() else meaning

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        writer = core_schema.plain_serializer_function_ser_schema(self._write, info_arg=True)
        return core_schema.no_info_plain_validator_function(self.parse, serialization=writer)
