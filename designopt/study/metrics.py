"""The figures that can be objectives or limits: the project's glossary."""

import math
from dataclasses import dataclass
from typing import Any

from designopt import units
from designopt.units.display import Display


@dataclass(frozen=True)
class Shown:
    """A figure as one study's owner reads it. Its methods take values as tables store them."""

    label: str
    unit: str
    decimals: int
    factor: float
    offset: float

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def number(self, stored: Any) -> Any:
        """Convert a value or an array."""
        return stored * self.factor + self.offset

    def show(self, stored: float) -> str:
        """Write a value without its unit, as under `heading`."""
        return f"{round(self.number(stored), self.decimals) + 0.0:,.{self.decimals}f}"

    def text(self, stored: float) -> str:
        """Write a value with its unit, as in a sentence."""
        return f"{self.show(stored)} {self.unit}".strip()


@dataclass(frozen=True)
class Metric:
    name: str
    label: str
    dimension: units.Dimension
    decimals: int  # for people, in the unit of its column; files hold more
    maximise: bool = False

    @classmethod
    def own(cls, name: str, size: float) -> "Metric":
        """Return the figure of a user's own objective, whose values are about this size."""
        digits = math.floor(math.log10(size)) if 0 < size < math.inf else 0
        return cls(name, name, units.RATIO, max(0, 3 - digits))

    @property
    def column(self) -> str:
        return self.dimension.column(self.name)

    @property
    def sign(self) -> int:
        """What turns the figure into one to minimise."""
        return -1 if self.maximise else 1

    @property
    def per_kg(self) -> bool:
        return self.dimension is units.SPECIFIC_ENERGY

    def shown(self, display: Display, currency: str = "") -> Shown:
        """Return the figure in a study's units, to about the same precision in any of them.

        >>> from designopt.units.dial import Dial
        >>> METRICS["final_pressure"].shown(Display(Dial.of("psig", None))).text(24.92)
        '3,600 psig'
        """
        label, unit = self.label, display.unit(self.dimension)
        offset, one = (display.column(value, self.dimension) for value in (0.0, 1.0))
        if self is METRICS["cost_per_kg"]:
            label, unit, one = f"Cost per {display.unit(units.MASS)}", currency, display.per_gas(1)
        elif self.name.endswith("_cost"):
            unit = currency
        decimals = max(0, self.decimals - round(math.log10(one - offset)))
        return Shown(label, unit, decimals, one - offset, offset)

    @property
    def superlative(self) -> str:
        """What to call the design that is best by this figure."""
        energy_or_mass = (
            self.dimension in (units.SPECIFIC_ENERGY, units.MASS, _HOURS) or "cost" in self.name
        )
        words = ("least", "most") if energy_or_mass else ("lowest", "highest")
        word = "shortest" if self.dimension is units.TIME else words[self.maximise]
        return f"{word} {self.name.replace('filled_', '').replace('_', ' ')}"


FILL_METRICS = {
    metric.name: metric
    for metric in (
        Metric("work", "Compressor work", units.SPECIFIC_ENERGY, 1),
        Metric("cooler_heat", "Cooler heat", units.SPECIFIC_ENERGY, 1),
        Metric("filled_mass", "Filled mass", units.MASS, 3, maximise=True),
        Metric("final_mass", "Final mass", units.MASS, 3, maximise=True),
        Metric("final_temperature", "Final temperature", units.TEMPERATURE, 1),
        Metric("final_pressure", "Final pressure", units.PRESSURE, 2),
        Metric("fill_ratio", "Fill ratio", units.RATIO, 3, maximise=True),
        Metric("fill_time", "Fill time", units.TIME, 1),
        Metric("peak_temperature", "Peak gas temperature", units.TEMPERATURE, 1),
        Metric("coldest_temperature", "Coldest gas", units.TEMPERATURE, 1, maximise=True),
        Metric("peak_liner_temperature", "Peak liner temperature", units.TEMPERATURE, 1),
        Metric("settled_pressure", "Settled pressure", units.PRESSURE, 2, maximise=True),
        Metric("isothermal_work", "Isothermal work", units.SPECIFIC_ENERGY, 1),
        Metric("exergy_loss", "Exergy lost in the fill", units.SPECIFIC_ENERGY, 1),
        Metric("peak_flow", "Peak flow", units.MASS_FLOW, 3),
        Metric("discharge_temperature", "Hottest discharge", units.TEMPERATURE, 1),
    )
}
_HOURS = units.Dimension("time", "s", "h", 3600.0, "1 h")
# A station's figures over a period. Those of a fill are its vehicles' means, or the extreme.
STATION_METRICS = {
    name: FILL_METRICS[name]
    for name in (
        "work",
        "cooler_heat",
        "filled_mass",
        "fill_ratio",
        "fill_time",
        "peak_temperature",
    )
} | {
    metric.name: metric
    for metric in (
        Metric("lowest_fill_ratio", "Lowest fill ratio", units.RATIO, 3, maximise=True),
        Metric("underfilled_share", "Share under-filled", units.RATIO, 3),
        Metric("mean_wait", "Mean wait", units.TIME, 1),
        Metric("longest_wait", "Longest wait", units.TIME, 0),
        Metric("starts_per_day", "Starts a day", units.RATIO, 1),
        Metric("storage_use", "Storage use", units.RATIO, 3, maximise=True),
        Metric("cost_per_kg", "Cost per kg", units.RATIO, 4),
    )
}
# Those of a station with a trailer, and of one with posts.
DEPOT_METRICS = {
    metric.name: metric
    for metric in (
        Metric("trailers_per_tonne", "Haulage in trailers a tonne", units.RATIO, 3),
        Metric("spare_time", "Time to spare", _HOURS, 2, maximise=True),
        Metric("post_fill_ratio", "Lowest fill ratio at the posts", units.RATIO, 3, maximise=True),
    )
}
# Those that a search works out from all of its days together.
SERVICE_METRICS = {
    metric.name: metric
    for metric in (
        Metric("low_fill_ratio", "Fill ratio of the worst 1%", units.RATIO, 3, maximise=True),
        Metric("visit", "Mean visit", units.TIME, 1),
        Metric("hottest_tank", "Hottest tank in any weather", units.TEMPERATURE, 1),
        Metric("capacity_reserve", "Reserve of capacity", units.RATIO, 2, maximise=True),
        Metric("peak_power", "Most power drawn", units.POWER, 1),
    )
}
# Those of a design from a catalogue. An outage is the worst of those of any one compressor.
DESIGN_METRICS = {
    metric.name: metric
    for metric in (
        Metric("capital_cost", "Capital cost", units.RATIO, 0),
        Metric("yearly_cost", "Yearly cost", units.RATIO, 0),
        Metric("outage_visit", "Mean visit with a machine out", units.TIME, 1),
        Metric("outage_low_fill_ratio", "Low fill ratio with a machine out", units.RATIO, 3, True),
    )
}
METRICS = FILL_METRICS | STATION_METRICS | DEPOT_METRICS | SERVICE_METRICS | DESIGN_METRICS
