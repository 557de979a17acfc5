"""The section `recommendation`: what `recommend` may change, and what it must not make worse."""

from typing import Annotated

from designopt import units
from designopt.study.fields import Count, Number, Section, default
from designopt.study.quantities import Duration, Pressure
from designopt.units.money import Per, Price

Fraction = Annotated[float, Number(units.RATIO, 0, 1)]


class LeverPrices(Section):
    speed_drive: Annotated[Price, Per("", example="15000 EUR")] | None = None
    """Of a speed drive for the lead compressor."""
    suction: Annotated[Price, Per("", example="60000 EUR")] | None = None
    """Of a supply at twice the suction pressure."""
    hose: Annotated[Price, Per("", example="25000 EUR")] | None = None
    """Of another hose."""

    @property
    def currencies(self) -> list[str]:
        return [price.currency for price in dict(self).values() if price]


class Recommendation(Section):
    mass_share: Annotated[float, Number(units.RATIO, 0.5, 1)] = 0.997
    """The mean filled mass must be at least this share of today's."""
    fill_ratio_drop: Fraction = 0.015
    """The first percentile of fill ratio may be at most this far below today's."""
    visit_increase: Duration = default("5 s")
    """The mean visit, which is the wait and the fill, may be this much longer than today's."""
    visit_increase_share: Fraction = 0.05
    """Or this share longer, if that is more."""
    starts_per_day: Annotated[float, Number(units.RATIO, 1, 500)] | None = None
    """The most compressor starts in a mean day. By default, today's, or 16 if that is more."""
    spare_time: Duration = default("1 h")
    """At time-fill posts, every tank must be full this long before it leaves, on the heaviest day.
    If today's settings leave less, it is nine tenths of that."""
    lowest_empty_at: Pressure | None = None
    """The least suction that the booster allows, below which no trailer is emptied. By default,
    half of `station.trailer.empty_at`, unless a stage would overheat or the motor be overloaded."""
    highest_pressure: Pressure | None = None
    """No cut-out goes above this, nor near a bank's `mawp`. By default, a bank with a `mawp` may
    reach today's top pressure, and any other only its own."""
    lowest_pressure: Pressure | None = None
    """No cut-in goes below this. By default, 15% of the top pressure; 50% for the top bank."""
    least_band: Annotated[float, Number(units.PRESSURE_DROP, "1 bar", "200 bar")] | None = None
    """Between a cut-in and its cut-out. By default, 3% of today's top pressure."""
    step: Annotated[float, Number(units.PRESSURE_DROP, "0.1 bar", "20 bar")] | None = None
    """In which the panel's pressures are set. By default, 1 bar, 1 kg/cm2 or 10 psi."""
    max_programs: Annotated[int, Count(0, 48)] = 12
    """The most that the panel can hold. Give 0 for a panel without a clock."""
    least_gain: Annotated[float, Number(units.RATIO, 0, 0.2)] = 0.003
    """The share of the bill that a program, or any change at all, must save to be worth making."""
    change_switch: bool = True
    """Whether the dispenser's rule for opening the next bank may be changed."""
    levers: bool = True
    """Whether to rank what else would pay, such as more storage."""
    prices: LeverPrices = LeverPrices()
    """For the payback of the levers that `costs` does not price."""
    effort: Annotated[float, Number(units.RATIO, 0.02, 50)] = 1.0
    """How long to search a station, against the usual. Less may find less, but is proven just as
    well."""
