"""A station's figures over a period, for many designs at once."""

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.filling.rules import Event
from designopt.numerics.compiled import Floats
from designopt.station.simulator import Runs, Simulator, station_of
from designopt.study.metrics import DEPOT_METRICS, STATION_METRICS
from designopt.study.schema import Study
from designopt.study.sections.costs import YEAR
from designopt.tariffs.billing import Item
from designopt.tariffs.rates import Rates
from designopt.units import JOULES_PER_KWH
from designopt.units.money import one_currency

ELECTRICITY = ("electricity_cost", "energy_cost", "demand_cost", "fixed_cost")  # the sum is first
OTHER_COSTS = ("equipment_cost", "upkeep_cost", "lost_margin", "haulage_cost")
_EXTRA = ("delivered", "undelivered", *ELECTRICITY, *OTHER_COSTS, "overload", "broken")
_NAMES = (*STATION_METRICS, *DEPOT_METRICS, *_EXTRA)
FIGURES = np.dtype([(name, float) for name in _NAMES])
# Each key of `costs.upkeep`: its item on a bill, its unit, and what it counts, in how many of that.
_UPKEEP = {
    "per_hour": ("for running", "h", "turning_time", 3600),
    "per_start": ("for starts", "starts", "starts", 1),
    "per_kg": ("for gas compressed", "kg", "compressed", 1),
}


def rates_of(study: Study) -> Rates | None:
    """Return a study's tariff, in the currency that it shares with the study's `costs`."""
    rates = Rates.of(study.tariff) if study.tariff else None
    if study.costs:
        if rates is None:
            raise InputError("tariff: missing; `costs` needs the price of electricity too")
        currency = one_currency([*study.costs.currencies, rates.currency], "costs, with the tariff")
        return Rates(rates.charges._replace(currency=currency))
    return rates


def counted(simulator: Simulator, runs: Runs) -> np.ndarray:
    """Return which vehicles came before the end."""
    return np.asarray(runs.services["came"] > 0)


def underfilled(simulator: Simulator, runs: Runs) -> np.ndarray:
    """Return which vehicles missed every target by more than 2%, or got no hose."""
    return np.asarray(runs.services["underfilled"] > 0)


def step_kwh(runs: Runs) -> Floats:
    """Return all the electricity that each design uses in each step."""
    return np.diff(runs.moments["work"], axis=1) / JOULES_PER_KWH


def bills(simulator: Simulator, runs: Runs, rates: Rates) -> tuple[Floats, float]:
    """Return each design's electricity bill, and the period's mean price of a kWh."""
    billing = simulator.billing(rates)
    return billing(step_kwh(runs)).total, billing.mean_price


def bill_rows(simulator: Simulator, runs: Runs, rates: Rates, design: int = 0) -> pd.DataFrame:
    """Return one design's bill, with upkeep and haulage, as `Billing.rows` lays it out."""
    costs, moments, items = simulator.study.costs, runs.moments[design], []
    for key, price in (costs and costs.upkeep) or ():
        name, unit, field, size = _UPKEEP[key]
        amounts = np.diff(moments[field]) / size
        items.append(Item(name, unit, amounts, price.amount * amounts))
    if costs and costs.haulage and (trailers := runs.totals.trailers[design]):
        drawn = np.diff(moments["drawn"][:, int(runs.plants.banks[design])])
        drawn = drawn if drawn.sum() > 0 else np.ones(len(drawn))
        counts = trailers * drawn / drawn.sum()
        items.append(Item("", "trailers", counts, costs.haulage.amount * counts, "haulage"))
    return simulator.billing(rates).rows(np.diff(moments["work"]) / JOULES_PER_KWH, *items)


def station_figures(simulator: Simulator, runs: Runs, rates: Rates | None) -> np.recarray:
    """Return a record of FIGURES for each design. Without a tariff, costs are NaN.

    Figures for each kg count what it would take to put the banks back as they began.
    """
    totals = np.asarray(runs.totals)  # far quicker to index than a recarray
    out = np.full(len(totals) * len(_NAMES), np.nan).view(FIGURES)
    arrivals, delivered = np.maximum(totals["arrivals"], 1), totals["delivered"]
    per_kg = (delivered > 0) / np.maximum(delivered, 1e-300)
    for name in (
        "delivered",
        "undelivered",
        "lowest_fill_ratio",
        "peak_temperature",
        "longest_wait",
    ):
        out[name] = totals[name]
    out["work"] = (totals["work"] + totals["restoring_work"]) * per_kg
    out["cooler_heat"] = (totals["cooler_heat"] + totals["restoring_heat"]) * per_kg
    out["filled_mass"], out["fill_ratio"] = delivered / arrivals, totals["fill_ratio"] / arrivals
    out["fill_time"] = totals["fill_time"] / np.maximum(totals["served"] - totals["parked"], 1)
    out["underfilled_share"] = totals["underfilled"] / arrivals
    out["mean_wait"] = totals["wait"] / np.maximum(arrivals - totals["parked"], 1)
    out["spare_time"] = np.where(totals["parked"] > 0, totals["least_spare_time"], np.nan)
    if (parks := simulator.period.vehicles.leaves > 0).any():
        out["post_fill_ratio"] = np.asarray(runs.services)["fill_ratio"][:, parks].min(axis=1)
    out["trailers_per_tonne"] = 1e3 * totals["trailers"] * per_kg
    duration = np.maximum(totals["duration"], 1.0)
    span = np.minimum(duration, simulator.period.seconds)
    out["starts_per_day"] = totals["starts"] * 86_400 / span
    swing = totals["most_stored"] - totals["least_stored"]
    out["storage_use"] = swing / np.maximum(totals["most_stored"], 1e-300)
    possible = np.maximum(totals["possible"] * span / duration, 1e-3)
    out["overload"] = np.maximum(delivered / possible - 1, 0.0)
    out["broken"] = (totals["failure"] >= Event.OUT_OF_RANGE.value) | (per_kg == 0)
    if rates:
        billing = simulator.billing(rates)
        bill = billing(step_kwh(runs))
        costs = bill.total, *bill, *_other_costs(simulator.study, runs, span)
        for name, cost in zip((*ELECTRICITY, *OTHER_COSTS), costs, strict=True):
            out[name] = cost
        restoring = billing.mean_price * totals["restoring_work"] / JOULES_PER_KWH
        others = sum(out[name] for name in OTHER_COSTS)
        out["cost_per_kg"] = (bill.total + restoring + others) * per_kg
    return out.view(np.recarray)


def _other_costs(study: Study, runs: Runs, span: Floats) -> tuple[Floats | float, ...]:
    """Return the OTHER_COSTS of each design over `span` seconds."""
    costs, plants, totals = study.costs, np.asarray(runs.plants), np.asarray(runs.totals)
    if costs is None:
        return 0.0, 0.0, 0.0, 0.0
    banks = slice(len(station_of(study).banks))
    bought = costs.storage.amount * plants["volume"][:, banks].sum(axis=1) + costs.other.amount
    bought += costs.compressor.amount * plants["capacity"] * plants["share"].sum(axis=1)
    upkeep = sum(
        price.amount * totals[_UPKEEP[key][2]] / _UPKEEP[key][3]
        for key, price in costs.upkeep or ()
    )
    margin, haulage = (
        price.amount if price else 0.0 for price in (costs.lost_margin, costs.haulage)
    )
    equipment = bought * costs.yearly_share * span / YEAR
    return equipment, upkeep, margin * totals["undelivered"], haulage * totals["trailers"]
