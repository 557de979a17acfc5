"""A plan's bill, by the billing that a station has too, and its charges laid on the steps."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from designopt.dispatching.hours import Hours
from designopt.dispatching.plant import Plant
from designopt.dispatching.solver import Plan, electric_power
from designopt.errors import InputError
from designopt.numerics.compiled import Floats
from designopt.tariffs.billing import Billing, Item
from designopt.tariffs.charges import Charges, PriceSeries
from designopt.tariffs.rates import Rates
from designopt.tariffs.timeline import instants
from designopt.units import JOULES_PER_KWH


class Costs(NamedTuple):
    """The bill's rows, and the same money by step and unit, under the columns of dispatch.csv."""

    rows: pd.DataFrame
    columns: dict[str, Floats]
    warnings: list[str]


def billing_of(hours: Hours, rates: Rates | None, currency: str) -> Billing:
    """Lay the tariff over the hours. Prices that the hours give replace only those of energy."""
    assert hours.starts is not None
    starts, count = hours.starts, len(hours.starts)
    if rates and hours.on_tariff:
        return Rates(rates.charges._replace(currency=currency)).billing(starts, hours.seconds)
    zone = (rates.zone if rates else None) or (str(starts.tz) if starts.tz else None)
    edges = pd.date_range(starts[0], periods=count + 1, freq=pd.Timedelta(seconds=hours.seconds))
    prices = hours.values.electricity_price * JOULES_PER_KWH
    listed = PriceSeries(hours.file, instants(edges, zone), prices, lambda _, why: InputError(why))
    charges = rates.charges._replace(energy=listed) if rates else Charges(listed, currency)
    return Rates(charges._replace(currency=currency, zone=zone)).billing(edges[:-1], hours.seconds)


def plan_costs(plant: Plant, hours: Hours, plan: Plan, billing: Billing, base_load: float) -> Costs:
    """Bill a plan. `base_load` is the power that the site draws besides, at all times."""
    settings, seconds, to_kwh = plan.settings, hours.seconds, hours.seconds / JOULES_PER_KWH
    electric, starts = plant.is_electric, plant.starts(plan.path)
    running = settings.running_share * seconds
    energy = settings.consumption * settings.price * seconds + 0.0
    by_time = running * [unit.record.running_cost for unit in plant.units]
    by_mass = settings.flow * seconds * [unit.cost_per_kg for unit in plant.units]
    changes = plant.change_costs(plan.path)

    def item(name: str, unit: str, amounts: Floats, costs: Floats, charge: str = "upkeep") -> Item:
        return Item(name, unit, amounts.sum(axis=1), costs.sum(axis=1), charge)

    kwh = ((settings.consumption * electric).sum(axis=1) + base_load) * to_kwh
    metered = (electric_power(settings) + base_load) * to_kwh
    fuel = settings.consumption * ~electric * to_kwh
    rows = billing.rows(
        kwh,
        item("from fuel", "kWh", fuel, energy * ~electric, "energy"),
        item("for running", "h", running / 3600, by_time),
        item("for starts and switches", "starts", starts.astype(float), changes),
        item("for gas compressed", "kg", settings.flow * seconds, by_mass),
        metered=metered,
    )
    rows = rows[(rows["quantity"] != 0) | (rows["cost"] != 0)]
    months = pd.DatetimeIndex(hours.clock).strftime("%Y-%m").to_numpy()
    peaks = _demand_costs(billing, metered, settings.metered)
    ratcheted = _spread(rows, "demand", months, peaks, peaks) if billing.charges.ratchet else 0.0
    columns = {
        # Higher tiers and the base load are in the bill, but not in the plan's own prices.
        "energy_cost": energy
        + _spread(rows, "energy", months, settings.consumption * electric, energy),
        "running_cost": by_time + by_mass,
        "transition_cost": changes,
        "demand_cost": peaks + ratcheted,
        "fixed_cost": _spread(rows, "fixed", months, 0 * energy, 0 * energy),
    }
    return Costs(rows.reset_index(drop=True), columns, billing.warnings(kwh, metered))


def _shares(weights: Floats) -> Floats:
    return weights / weights.sum() if weights.any() else np.full(weights.shape, 1 / weights.size)


def _spread(
    rows: pd.DataFrame, charge: str, months: np.ndarray, weights: Floats, counted: Floats
) -> Floats:
    """Lay what each month's charge has beyond `counted` on its steps and units, by weight."""
    own, costs, names = rows[rows["charge"] == charge], np.zeros(weights.shape), np.unique(months)
    places = np.searchsorted(names, own["month"]).clip(max=len(names) - 1)
    for month, billed in zip(
        names, np.bincount(places, own["cost"].astype(float), len(names)), strict=True
    ):
        rest = billed - counted[months == month].sum()
        if abs(rest) > 1e-10 * abs(billed):
            costs[months == month] = rest * _shares(weights[months == month])
    return costs


def _demand_costs(billing: Billing, kwh: Floats, powers: Floats) -> Floats:
    """Lay each demand charge on the units that ran in the window that set it."""
    costs = np.zeros(powers.shape)
    for windows, tiers, share in billing.meters:
        readings = windows @ kwh
        steps = windows[[readings.argmax()]].indices
        costs[steps] += share * tiers.charge(readings.max()) * _shares(powers[steps])
    return costs
