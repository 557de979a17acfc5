"""What must hold before a dispatch, and what an engineer should know after it."""

import numpy as np

from designopt.dispatching.hours import Hours
from designopt.dispatching.plant import Plant
from designopt.dispatching.solver import Plan, Solver, electric_power
from designopt.errors import InputError
from designopt.filling.checks import HOTTEST_DISCHARGE
from designopt.gas.checks import Visits, state_warnings
from designopt.gas.equations import Fluid
from designopt.gas.lookup import states
from designopt.gas.table import GasTable
from designopt.numerics.compiled import Floats
from designopt.study.schema import Study
from designopt.study.sections.dispatching import MAX_CHOICES, Dispatching
from designopt.tariffs.billing import USUAL_WINDOW
from designopt.tariffs.rates import Rates
from designopt.units import MASS, TEMPERATURE
from designopt.units.display import Display
from designopt.units.money import one_currency

BALANCE = 1e-6  # of a step's flow


def require_solvable(plant: Plant, hours: Hours, display: Display) -> None:
    """Refuse a duty that is too large, or whose weather a drive has no ratings for."""
    steps, configurations = len(hours.clock), len(plant.states)
    if steps * configurations > MAX_CHOICES:
        raise InputError(
            f"dispatching: there are {steps:,} steps; with {configurations:,} configurations the "
            f"limit is {MAX_CHOICES // configurations:,}. Take fewer or longer steps"
        )
    ambient = hours.values.ambient_temperature
    for unit in plant.units:
        axis = unit.record["drive"]["ambient"]
        rated = axis["values"][: int(axis["count"])]
        outside = (ambient < rated[0] - 1e-6) | (ambient > rated[-1] + 1e-6) if len(rated) else []
        for index in np.flatnonzero(outside).tolist():
            low, high, now = (
                display.show(t, TEMPERATURE, 3) for t in (*rated[[0, -1]], ambient[index])
            )
            raise InputError(
                f"{unit.key}.drive.ratings run from {low} to {high}, but it is {now} in "
                f"{hours.locate(index)}. Nothing is extrapolated, so add ratings that cover it"
            )


def currency_of(study: Study, section: Dispatching, hours: Hours, rates: Rates | None) -> str:
    """Return the one currency of all the prices that a dispatch pays."""
    prices = [section.electricity_price, section.fuel_price]
    for unit in filter(None, (*section.units, section.gaslib)):
        prices += [unit.start_cost, unit.running_cost, getattr(unit, "switch_cost", None)]
    named = [price.currency for price in prices if price]
    named += study.costs.currencies if study.costs and section.takes_station_units else []
    return one_currency([*named, *hours.currencies, rates.currency if rates else ""], "dispatching")


def require_sound(plant: Plant, hours: Hours, plan: Plan) -> None:
    """Make sure that no limit was passed between the nodes at which the lines were traced."""
    blocks, wrong = plant.blocks[plan.path], plan.settings.breaks_a_limit.any(axis=1)
    for block in (1, 2):
        delivered = (plan.settings.flow * (blocks == block)).sum(axis=1)
        balanced = np.isclose(delivered, hours.values.demand, rtol=BALANCE, atol=0)
        wrong |= (blocks == block).any(axis=1) & ~balanced
    for index in np.flatnonzero(wrong).tolist():
        names = ", ".join(np.array(plant.names)[blocks[index] > 0])
        raise InputError(
            f"In {hours.describe(index)} the limits of {names} change too abruptly with speed "
            "to be followed; check their maps and ratings for a stray point"
        )


def storage_notes(hours: Hours, flows: Floats, display: Display) -> list[str]:
    """Say how much gas the banks must cover, where `flows` lag behind the demand."""
    owed = np.cumsum(hours.values.demand - flows) * hours.seconds
    note = (
        f"The demand passes what the compressors can deliver, first in "
        f"{hours.describe(int((owed > 1e-6).argmax()))}. The banks are taken to cover it, by up to "
        f"{display.show(owed.max(), MASS, 3)}, until later steps make it up."
    )
    end = f"At the end {display.show(owed[-1], MASS, 3)} is still owed, and is not in the cost."
    return [note, end] if owed[-1] > 1e-6 else [note]


def tariff_warnings(rates: Rates | None, hours: Hours, plan: Plan) -> list[str]:
    """Say where the dispatch is billed by the tariff, but may not be the cheapest under it."""
    if rates is None:
        return []
    charges, warnings = rates.charges, [*rates.warnings]
    monthly_kwh = electric_power(plan.settings).mean() / 1e3 * 24 * 31
    if hours.on_tariff and rates.passes_first_tier(0.0, monthly_kwh):
        warnings.append(
            "The bill counts the tariff's tiers of energy, but the plan is made at the first."
        )
    if charges.ratchet or any(charges.minimum):
        warnings.append(
            "The bill counts the tariff's ratchet or minimum, but the plan weighs each month's "
            "peak and energy at their own prices, so a cheaper one may exist."
        )
    if not hours.on_tariff and (charges.peaks or charges.per_day or charges.per_month):
        warnings.append(
            "The tariff's demand and fixed charges are paid, but not its price of energy, which "
            "`dispatching` gives."
        )
    if charges.peaks and hours.seconds < (charges.window or USUAL_WINDOW):
        warnings.append(
            "The steps are shorter than the meter's window. The bill counts whole windows, but the "
            "dispatch caps the power in each step, so a cheaper one may exist."
        )
    return warnings


def plan_warnings(study: Study, solver: Solver, hours: Hours, plan: Plan) -> list[str]:
    """Return what an engineer should know about the gas and the machines under a plan."""
    table, plant, steps = solver.table, solver.plant, solver.steps
    settings, running = plan.settings, plant.states[plan.path] > 0
    warnings = _gas_warnings(study, table, steps, plan) if running.any() else []
    hot = np.nan_to_num(settings.discharge_temperature)
    if hot.max() > HOTTEST_DISCHARGE:
        index, unit = np.unravel_index(hot.argmax(), hot.shape)
        warnings.append(
            f"{plant.names[unit]} discharges at {study.display.show(hot.max(), TEMPERATURE, 3)} "
            f"in {hours.describe(int(index))}; check its stages."
        )
    feeding = (plant.blocks[plan.path] == 1) & (plan.between > 0)[:, None]
    cold = feeding & (settings.discharge_temperature < steps["cooled_temperature"][:, None] - 1)
    counted = {
        "the discharge pressure is not above the suction pressure, so the gas flows past the "
        "compressors at no cost": (steps["demand"] > 0) & ~running.any(axis=1),
        "gas leaves the first block colder than its coolers' outlet, at which the second block is "
        "taken to receive it, so that block's power is overstated": cold.any(axis=1),
        "a negative price pays for power, and the cheapest dispatch recycles gas": (
            (settings.price < 0) & (settings.recycle > 0)
        ).any(axis=1),
    }
    return warnings + [
        f"In {found.sum():,} of {len(found):,} steps, first in "
        f"{hours.describe(int(found.argmax()))}, {text}."
        for text, found in counted.items()
        if found.any()
    ]


def _gas_warnings(study: Study, table: GasTable, steps: np.ndarray, plan: Plan) -> list[str]:
    running = plan.settings.speed > 0
    cooled = np.broadcast_to(steps["cooled_temperature"][:, None], running.shape)[running]
    settings = plan.settings[running]
    after_cooler = np.fmin(cooled, settings.discharge_temperature)
    visits = {
        "at a compressor inlet": (settings.inlet_pressure, settings.inlet_temperature),
        "at a compressor outlet": (settings.outlet_pressure, settings.discharge_temperature),
        "after a cooler": (settings.outlet_pressure, after_cooler),
        # Mid-way up, which is where a rich gas is likeliest to condense.
        "between stages": (
            np.sqrt(settings.inlet_pressure * settings.outlet_pressure),
            after_cooler,
        ),
    }
    rows = []
    for place, (pressure, temperature) in visits.items():
        known = np.isfinite(temperature)
        rounded = np.c_[np.log(pressure[known]) * 30, temperature[known] / 2].round()
        _, kept = np.unique(rounded, axis=0, return_index=True)  # a flash for each would be slow
        for gas in states(table, pressure[known][kept], temperature[known][kept]):
            if np.isfinite(gas.density):
                rows.append((place, gas.pressure, gas.temperature, gas.density, False))
    return state_warnings(
        Fluid.of(study.gas), Visits(*map(np.array, zip(*rows, strict=True))), study.display
    )
