"""Simulate a study's station."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.loading.assembly import ready_for
from designopt.station import checks, tables
from designopt.station.demand import logged_days, period_of
from designopt.station.figures import OTHER_COSTS, bill_rows, rates_of, station_figures, step_kwh
from designopt.station.simulator import Runs, Simulator, station_of
from designopt.study.metrics import DEPOT_METRICS, STATION_METRICS
from designopt.study.result import ShownInNotebooks
from designopt.study.schema import Study
from designopt.tariffs.billing import USUAL_WINDOW
from designopt.tariffs.rates import Rates
from designopt.units import JOULES_PER_KWH

MAX_STEPS = 1_100_000  # of the timeline
FINE_DAYS = 14  # up to which the timeline's step is a minute; beyond, ten


@dataclass(frozen=True, eq=False)
class SimulateResult(ShownInNotebooks):
    """The tables of `designopt simulate`; docs/simulate.md describes them."""

    command: ClassVar[str] = "simulate"
    study: Study
    figures: pd.Series
    vehicles: pd.DataFrame
    timeline: pd.DataFrame
    drawn: pd.DataFrame
    banks: pd.DataFrame
    warnings: tuple[str, ...]
    compressors: pd.DataFrame = field(default_factory=pd.DataFrame)
    bill: pd.DataFrame = field(default_factory=pd.DataFrame)  # empty without a tariff
    trailers: pd.DataFrame = field(default_factory=pd.DataFrame)  # empty on a pipeline


def simulate(study: Study) -> SimulateResult:
    """Run a station, with its queue and its compressor, through the period of its demand.

    >>> from designopt import load_study
    >>> simulate(load_study()).figures["vehicles_served"]
    150
    """
    study = ready_for("simulate", study)
    simulator, rates = simulator_for(study)
    runs = simulator(np.empty((1, 0)))
    checks.require_solved(runs)
    vehicles = tables.vehicle_table(simulator, runs)
    return SimulateResult(
        study,
        pd.Series(summary_table(simulator, runs, rates).to_dict("records")[0], dtype=object),
        vehicles,
        *tables.timeline_tables(simulator, runs, vehicles),
        tables.bank_table(runs),
        (
            *simulator.period.notes,
            *checks.service_warnings(simulator, runs, station_figures(simulator, runs, None)),
            *checks.sequencer_warnings(simulator, runs),
            *checks.gas_warnings(simulator, runs),
            *(checks.meter_warnings(simulator, rates) if rates else ()),
            *(simulator.billing(rates).warnings(step_kwh(runs)[0]) if rates else ()),
        ),
        tables.compressor_table(simulator, runs),
        bill_rows(simulator, runs, rates) if rates else pd.DataFrame(),
        tables.trailer_table(simulator, runs),
    )


def simulator_for(
    study: Study, highest: Mapping[str, float] | None = None
) -> tuple[Simulator, Rates | None]:
    """Return a simulator of the study's own period and timeline step, and its tariff."""
    station, rates, (start, days) = station_of(study), rates_of(study), logged_days(study)
    step = station.timeline_step or (60.0 if days <= FINE_DAYS else 600.0)
    if rates and rates.charges.peaks and not station.timeline_step and days > FINE_DAYS:
        # A step that straddled two windows of the meter would flatten the peak.
        step = max(60, math.gcd(round(rates.charges.window or USUAL_WINDOW), 600))
    if days * 86_400 / step > MAX_STEPS:
        raise InputError(
            f"station.timeline_step: over {days} days it must be at least "
            f"{days * 86_400 / MAX_STEPS:.0f} s"
        )
    period = period_of(study, start, days, rates.zone if rates else None)
    return Simulator(study, period, step, highest), rates


def summary_table(simulator: Simulator, runs: Runs, rates: Rates | None) -> pd.DataFrame:
    """Return the columns of station.csv, with a row for each design."""
    figures, totals = station_figures(simulator, runs, rates), runs.totals
    errors = np.full((len(totals), 2), np.nan)
    for design in np.flatnonzero(totals.failure == 0).tolist():
        errors[design] = checks.balance_errors(simulator, runs, design)
    waiting = totals.arrivals - totals.served
    station = station_of(simulator.study)
    metrics = [
        metric
        for name, metric in (STATION_METRICS | DEPOT_METRICS).items()
        if simulator.study.has_figure(name) and (rates or name != "cost_per_kg")
    ]
    if not totals.parked.any():  # as on a depot's day of rest
        metrics = [m for m in metrics if m.name not in ("spare_time", "post_fill_ratio")]
    columns = {
        "duration_h": np.minimum(totals.duration, simulator.period.seconds) / 3600,
        "vehicles_served": totals.served.astype(int),
        "vehicles_waiting": waiting.astype(int),
        "vehicles_underfilled": (totals.underfilled - waiting).astype(int),
        "delivered_kg": totals.delivered,
        "undelivered_kg": totals.undelivered,
        "compressed_kg": totals.compressed,
        "stored_change_kg": (totals.final_mass - totals.initial_mass)[:, : len(station.banks)].sum(
            axis=1
        ),
        "energy_kWh": totals.work / JOULES_PER_KWH,
        "energy_kWh_per_kg": figures.work / JOULES_PER_KWH,
        "cooler_heat_kWh": totals.cooler_heat / JOULES_PER_KWH,
        "compressor_starts": totals.starts.astype(int),
        "run_hours": totals.run_time / 3600,
        **{m.column: figures[m.name] / m.dimension.scale for m in metrics},
        "mass_balance_error": errors[:, 0],
        "energy_balance_error": errors[:, 1],
    }
    if station.trailer:
        columns |= {"trailers": totals.trailers, "hauled_kg": totals.hauled}
    if rates:
        others = (name for name in OTHER_COSTS if station.trailer or name != "haulage_cost")
        columns |= {name: figures[name] for name in ("electricity_cost", *others)}
        columns["currency"] = rates.currency
    return pd.DataFrame(columns)
