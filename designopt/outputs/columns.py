"""How figures are headed and compared in every picture, page and table."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from designopt.study.metrics import METRICS, Metric, Shown
from designopt.study.schema import Study
from designopt.units import PRESSURE, TEMPERATURE, Dimension
from designopt.units.display import Display

FILL_FIGURES = (
    *("work", "cooler_heat", "filled_mass", "fill_ratio", "fill_time"),
    *("final_pressure", "final_temperature"),
)
_TRADED = "filled_mass", "visit", "low_fill_ratio", "starts_per_day"  # what today's service is


def shown_column(
    label: str, dimension: Dimension, display: Display, largest: float, scale: float | None = None
) -> Shown:
    """Return how to show a stored column, with four digits in its `largest` value.

    `scale` is the SI value of the column's unit, if that is not the dimension's own.
    """
    zero, one = (display.number(value, dimension) for value in (0.0, scale or dimension.scale))
    size = abs(largest * (one - zero)) or 1.0
    decimals = max(0, 3 - math.floor(math.log10(size)))
    return Shown(label, display.unit(dimension), decimals, one - zero, zero)


def shown_metrics(study: Study, objectives: tuple[Metric, ...] = ()) -> list[Metric]:
    """Return the objectives, the figures under limits, and those that a driver notices."""
    first = objectives or [METRICS[name] for name in study.objectives]
    noticed = _TRADED if study.search.trades_service else study.search.kind.noticed
    others = [METRICS[name] for name in (*study.limits, *noticed)]
    return list({metric.column: metric for metric in (*first, *others)}.values())


def change(design: pd.Series, baseline: pd.Series, metric: Metric) -> float:
    """Return the change from a baseline's figure to a design's, as a share of the former.

    A temperature has no such share, since its zero is arbitrary.
    """
    if metric.dimension is TEMPERATURE:
        return math.nan
    ours, theirs = float(design[metric.column]), float(baseline.get(metric.column, math.nan))
    return (ours - theirs) / abs(theirs) if theirs else 0.0 if ours == theirs else math.nan


def change_text(design: pd.Series, baseline: pd.Series, metric: Metric, shown: Shown) -> str:
    """Write that change in per cent, or as a difference where it has no share."""
    share = change(design, baseline, metric)
    difference = shown.factor * (design[metric.column] - baseline.get(metric.column, math.nan))
    if math.isnan(share) and not math.isnan(difference):
        return f"{round(difference, shown.decimals) + 0.0:+,.{shown.decimals}f}"
    return percent(share)


def percent(share: float) -> str:
    """Write a change, with its sign.

    >>> percent(-0.0812), percent(-1e-9)
    ('-8.1%', '+0.0%')
    """
    return "n/a" if math.isnan(share) else f"{round(share, 3) + 0.0:+.1%}"


def ambient_label(kelvin: float, display: Display) -> str:
    return f"{round(display.number(kelvin, TEMPERATURE), 2) + 0.0:g} {display.unit(TEMPERATURE)}"


def case_label(row: Mapping[Any, Any], display: Display) -> str:
    """Name what sets one fill of a design apart from its others."""
    ambient = ambient_label(row["ambient_K"], display)
    if "vehicle" not in row:
        return ambient
    arrival = row.get("initial_pressure_MPa")
    pressure = "" if arrival is None else f" from {display.show(1e6 * arrival, PRESSURE)}"
    return f"{row['vehicle']}{pressure}, {ambient}"


def bank_pressures(design: pd.Series) -> list[float]:
    """Return a design's bank pressures, in Pa."""
    return [1e6 * value for value in design.filter(regex=r"^bank_\d_MPa$").dropna()]


def bank_listing(pressures: Any, display: Display) -> str:
    """Write pressures in Pa as finely as the study's dial is set, without the unit."""
    decimals = max(0, -math.floor(math.log10(display.dial.step)))
    return display.dial.listing(pressures, f".{decimals}f")
