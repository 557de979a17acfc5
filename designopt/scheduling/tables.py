"""A solved case as tables; docs/schedule.md describes their columns."""

from typing import Any

import numpy as np
import pandas as pd

from designopt.numerics.compiled import Floats
from designopt.scheduling.outcome import Outcome, gas_value
from designopt.scheduling.problem import FrontPoint, valve_spans
from designopt.tariffs.timeline import show


def case_table(outcome: Outcome) -> pd.DataFrame:
    site, ours, theirs = outcome.posed.site, outcome.scheduled, outcome.baseline
    usual, saving = theirs.valued_cost, theirs.valued_cost - ours.valued_cost
    figures = {
        "name": outcome.posed.case.name,
        "start": show(site.times[0]),
        "duration_h": len(site.times) * site.step / 3600,
        "cost": ours.bill.total,
        "starts": outcome.planned_starts,
        "baseline_cost": theirs.bill.total,
        "baseline_starts": theirs.starts,
        "saving": saving,
        "saving_share": saving / usual if usual > 1e-9 else np.nan,
        "energy_cost": ours.bill.energy,
        "demand_cost": ours.bill.demand,
        "fixed_cost": ours.bill.fixed,
        "energy_kWh": ours.kwh.sum(),
        "drawn_kg": ours.drawn.sum(),
        "stored_change_kg": (ours.levels[-1] - site.banks.initial).sum(),
        "baseline_stored_change_kg": (theirs.levels[-1] - site.banks.initial).sum(),
        "gas_value_per_kg": gas_value(outcome.posed),
        "free_end": outcome.posed.case.final is None,
        "solver": outcome.plan.solver,
        "plans": len(outcome.plan.parts),
        "corrections": outcome.plan.corrections,
        "optimal": outcome.is_optimal,
        "gap": outcome.plan.gap,
    }
    return pd.DataFrame([figures])


def step_table(outcome: Outcome) -> pd.DataFrame:
    site, ours, shares = outcome.posed.site, outcome.scheduled, outcome.plan.shares

    def by_bank(suffix: str, values: Floats) -> dict[str, Any]:
        return {f"bank_{n}_{suffix}": column for n, column in enumerate(values.T, 1)}

    return pd.DataFrame(
        {
            "time": site.times,
            "bank": np.where(shares.any(axis=1), shares.argmax(axis=1) + 1, 0),
            **by_bank("kg", ours.levels),
            **by_bank("share", shares),
            **by_bank("drawn_kg", ours.drawn),
            **({} if site.drift is None else by_bank("drift_kg", site.drift)),
            "price_per_kWh": outcome.posed.billing.prices,
            "energy_kWh": ours.kwh,
            "baseline_energy_kWh": outcome.baseline.kwh,
        }
    )


def switching_table(outcome: Outcome) -> pd.DataFrame:
    site = outcome.posed.site
    spans = np.reshape(valve_spans(outcome.plan.shares), (-1, 3))
    spans[:, :2] = np.round(spans[:, :2] * site.step)  # a controller takes whole seconds
    opens, closes, banks = spans[spans[:, 0] < spans[:, 1]].T

    def at(seconds: Floats) -> pd.DatetimeIndex:
        return site.times[0] + pd.to_timedelta(seconds, unit="s")

    return pd.DataFrame(
        {
            "on": at(opens),
            "off": at(closes),
            "bank": banks.astype(int) + 1,
            "mass_kg": (closes - opens) * site.mass_flow,
            "starts_compressor": opens != np.append(-1, closes)[:-1],
        }
    )


def front_table(outcome: Outcome) -> pd.DataFrame:
    table = pd.DataFrame(outcome.front, columns=list(FrontPoint._fields))
    table = table.astype({"starts": int, "cost": float, "proven": bool})
    ours = outcome.scheduled  # a station's plan is made without its demand charge
    table["cost"] += ours.billing.fixed + (ours.bill.demand if outcome.posed.station else 0.0)
    if any(ours.billing.charges.minimum):
        table["cost"] = table["cost"].clip(lower=ours.billing(0 * ours.kwh).total)
    table["proven"] &= not (outcome.is_tiered or outcome.spans_terms)
    return table


def bank_table(outcome: Outcome) -> pd.DataFrame:
    minimum, maximum, initial = outcome.posed.site.banks
    return pd.DataFrame(
        {
            "bank": np.arange(len(initial)) + 1,
            "minimum_kg": minimum,
            "reserve_kg": outcome.posed.problem.reserve * (maximum - minimum),
            "maximum_kg": maximum,
            "initial_kg": initial,
            "final_kg": outcome.scheduled.levels[-1],
        }
    )
