"""A station's designs as tables; docs/outputs.md describes their columns."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from designopt.numerics.compiled import Floats
from designopt.search.station import limits
from designopt.search.station.days import Block, Days
from designopt.search.station.ledger import Figures, saving_shares
from designopt.search.station.windows import Window
from designopt.station.simulator import station_of
from designopt.study import keys
from designopt.study.schema import Study
from designopt.study.sections.search import value_at
from designopt.study.simulations import STATION
from designopt.study.when import When
from designopt.units import JOULES_PER_KWH

if TYPE_CHECKING:
    from designopt.search.station.space import StationSpace

# The name that a recommendation's tables give each figure, and its unit there in SI.
COLUMNS = {
    "bill_per_kg": ("bill_per_kg", 1.0),
    "running_cost_per_kg": ("running_cost_per_kg", 1.0),
    "work": ("energy_kWh_per_kg", JOULES_PER_KWH),
    "filled_mass": ("filled_mass_kg", 1.0),
    "low_fill_ratio": ("fill_ratio_percentile_1", 1.0),
    "visit": ("visit_s", 1.0),
    "starts_per_day": ("starts_per_day", 1.0),
    "trailers_per_tonne": ("trailers_per_tonne", 1.0),
    "spare_time": ("spare_time_s", 1.0),
    "post_fill_ratio": ("post_fill_ratio", 1.0),
}
SERVICE = (
    "filled_mass",
    "low_fill_ratio",
    "visit",
    "starts_per_day",
    "spare_time",
    "post_fill_ratio",
)
TIMES = ("months", "days", "hours")
SETPOINT_COLUMNS = ("program", "name", *TIMES, "setting", "value", "unit", "key")


def design_table(
    days: Days,
    blocks: Sequence[Block],
    study: Study,
    figures: Figures,
    today: limits.Row,
    given: Mapping[str, Floats],
) -> pd.DataFrame:
    """Return a row for each design. `given` has the values of the keys that differ from `study`."""
    banks = map(STATION.bank_key.format, range(len(station_of(study).banks)))
    metrics = [m for m in STATION.metrics.values() if days.rates or m.name != "cost_per_kg"]
    metrics = [metric for metric in metrics if study.has_figure(metric.name)]
    breaches, walls = limits.breaches(study, figures), limits.walls(days.study, today)
    unfit = breaches.any(axis=1) | (limits.shortfalls(walls, figures) > 1e-9).any(axis=1)
    is_allowed = days.study.search.trades_service
    unfit |= (figures.broken > 0) | (limits.overload(figures, today if is_allowed else None) > 0)
    missed, weather = missed_limits(days.study, figures, today), days.study.weather
    columns: dict[str, Any] = {
        "ambient_K": float(weather.temperature or 0.0)
        if weather and days.study.search.each_ambient
        else np.concatenate([days.period(block).weather[:-1] for block in blocks]).mean(),
        **{
            f"bank_{number}_MPa": given.get(key, value_at(study, key)) / 1e6
            for number, key in enumerate(banks, 1)
        },
        **{m.column: figures[m.name] / m.dimension.scale for m in metrics},
        "yearly_kg": figures.yearly_kg,
        "short_of_target": figures.underfilled_share > 0,
        "over_tank_limit": breaches[:, -2] > 0,
        "keeps_service": [not each for each in missed],
        "missed": [" ".join(each) for each in missed],
        "meets_limits": ~unfit,
    }
    if days.rates:  # on the mass that the design sells
        columns["yearly_saving"] = (today.cost_per_kg - figures.cost_per_kg) * figures.yearly_kg
    if study.has_figure("trailers_per_tonne") and study.costs and study.costs.haulage:
        columns["haulage_per_kg"] = study.costs.haulage.amount * figures.trailers_per_tonne / 1e3
    if (costs := study.costs) and costs.lifetime and limits.sized(days.study):
        annuity = (figures.cost_per_kg - figures.running_cost_per_kg) * figures.yearly_kg
        columns["capital_cost"] = annuity / costs.yearly_share
        columns["yearly_cost"] = figures.cost_per_kg * figures.yearly_kg
    columns["saving_share"] = saving_shares(figures.bill_per_kg, today.bill_per_kg)
    return pd.DataFrame(columns)


def missed_limits(study: Study, figures: Figures, today: limits.Row) -> list[list[str]]:
    """Return the figures by which each design is worse than today's is allowed to become."""
    bounds = limits.service_bounds(study, today)
    names = [*(COLUMNS.get(bound.name, (bound.name,))[0] for bound in bounds), "capacity"]
    beyond = [limits.shortfalls(bounds, figures), limits.overload(figures, today) + figures.broken]
    return [np.compress(row, names).tolist() for row in np.column_stack(beyond) > 1e-9]


def service_columns(study: Study, figures: Figures, today: limits.Row) -> dict[str, Any]:
    """Return each design's service, and the limits that it misses. A rating is one of them."""
    unsafe = np.asarray(limits.breaches(study, figures).any(axis=1))
    missed = [
        [*each, *["ratings"] * bool(is_unsafe)]
        for each, is_unsafe in zip(missed_limits(study, figures, today), unsafe, strict=True)
    ]
    return {COLUMNS[field][0]: figures[field] for field in SERVICE if study.has_figure(field)} | {
        "meets_limits": [not each for each in missed],
        "missed": [" ".join(each) for each in missed],
    }


def setpoint_table(space: "StationSpace", design: Floats | None) -> pd.DataFrame:
    """Return each value of a design, or of today's, as it is dialled.

    Program 0 holds when no other does.
    """
    own = {space.knobs[place]: place for place in space.own}
    programmed = [knob for knob in own if knob.key.endswith(("cut_in", "cut_out", "lag", "speed"))]
    sets: list[tuple[Window, dict[Any, Any]]] = []
    if design is None:
        sets.append((Window("", When()), {knob: knob.today for knob in own}))
        seen: dict[str, object] = {}
        for number, program in enumerate(station_of(space.today).programs or (), 1):
            given = {k: keys.lookup(program, keys.split(k.key)[1:]) for k in programmed}
            values = {knob: knob.today if v is None else v for knob, v in given.items()}
            is_clear = program.name and seen.setdefault(program.name, values) == values
            when = When(**{name: getattr(program, name) for name in TIMES})
            sets.append((Window(program.name if is_clear else f"program {number}", when), values))
    else:
        sets.append((Window("", When()), {knob: design[place] for knob, place in own.items()}))
        for window in space.programs(design):
            row = space.in_set(design, window.name)
            sets.append((window, {knob: row[own[knob]] for knob in programmed}))
    rows = [
        (
            *(number, name, *(", ".join(getattr(when, each)) for each in TIMES), knob.label),
            *(np.nan if value is None else knob.reading(value), knob.unit),
            knob.key.replace("station.", f"station.programs.{number - 1}.") if number else knob.key,
        )
        for number, ((name, when), values) in enumerate(sets)
        for knob, value in values.items()
    ]
    return pd.DataFrame(rows, columns=SETPOINT_COLUMNS)


def stacked(tables: Mapping[Any, pd.DataFrame], name: str) -> pd.DataFrame:
    """Return some tables as one, with their keys in a first column."""
    return pd.DataFrame(pd.concat(tables, names=[name]).reset_index(name).reset_index(drop=True))


def programs_in(setpoints: pd.DataFrame) -> list[Window]:
    """Return the programs in one design's table of setpoints."""
    rows = setpoints[setpoints["program"] > 0].drop_duplicates("program").to_dict("records")
    return [
        Window(row["name"], When(**{t: row[t].split(", ") for t in TIMES if _is_text(row[t])}))
        for row in rows
    ]


def _is_text(cell: object) -> bool:
    return isinstance(cell, str) and bool(cell)
