"""The section that prices a station's equipment, its upkeep and the gas that it fails to sell."""

from typing import Annotated, Self

from pydantic import model_validator

from designopt import units
from designopt.study.fields import KeyProblem, Number, Section, default
from designopt.units.money import Per, Price

YEAR = 365.25 * 86_400
USUAL_LIFETIME = 10  # years, assumed where `costs` gives none


class _PerKg(Per):
    """Marks a price for each kg, which may also name its own measure of gas, as in $0.03/GGE."""

    def parse(self, value: object) -> Price:
        text = value.text if isinstance(value, Price) else str(value)
        return super().parse(value) if "/" in text or " per " in text else _SUM.parse(value)


_SUM = Per("", example="0.01 EUR")


class Upkeep(Section):
    per_hour: Annotated[Price, Per("", "h", example="2 EUR")] = default("0")
    """For each hour that a compressor runs, loaded or not."""
    per_start: Annotated[Price, Per("", example="0.5 EUR")] = default("0")
    """For each start of a compressor."""
    per_kg: Annotated[Price, _PerKg(units.MASS, example="0.01 EUR/kg")] = default("0")
    """For each kg compressed, unless it names another measure, as in `$0.03/GGE`."""


class Costs(Section):
    storage: Annotated[Price, Per(units.VOLUME, example="12 EUR/L")] = default("0 /L")
    """Of the banks."""
    compressor: Annotated[Price, Per(units.MASS_FLOW, example="400 EUR/(kg/h)")] = default(
        "0 /(kg/h)"
    )
    """Of the capacity of all the compressors."""
    other: Annotated[Price, Per("", example="150000 EUR")] = default("0")
    """All that does not vary with those."""
    lifetime: Annotated[float, Number(units.TIME, "1 year", "100 year")] | None = None
    """Over which the equipment is paid off."""
    interest: Annotated[float, Number(units.RATIO, 0, 0.5, hint=", or a percentage")] = 0.0
    """For each year."""
    upkeep: Upkeep | None = None
    """The maintenance of each compressor. It needs no lifetime."""
    lost_margin: Annotated[Price, Per(units.MASS, example="0.4 EUR/kg")] | None = None
    """What is lost on gas that vehicles had room for, but did not get."""
    haulage: Annotated[Price, Per("", example="300 EUR")] | None = None
    """For each of the trailers of `station.trailer`."""

    @model_validator(mode="after")
    def _check_lifetime(self) -> Self:
        if self.prices_equipment and self.lifetime is None:
            raise KeyProblem(("lifetime",), "missing; equipment is paid off over it, as in 15 year")
        return self

    @property
    def prices_equipment(self) -> bool:
        return any(price.amount for price in (self.storage, self.compressor, self.other))

    @property
    def currencies(self) -> list[str]:
        prices = [self.storage, self.compressor, self.other, self.lost_margin, self.haulage]
        return [price.currency for price in (*prices, *dict(self.upkeep or {}).values()) if price]

    @property
    def yearly_share(self) -> float:
        """The capital recovery factor, i / (1 - (1 + i)^-years); 0 without a lifetime."""
        if self.lifetime is None:
            return 0.0
        years = self.lifetime / YEAR
        return float(
            self.interest / (1 - (1 + self.interest) ** -years) if self.interest else 1 / years
        )
