"""A schedule in words and rows, for the screen and the page."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from designopt.scheduling.run import ScheduleResult
from designopt.tariffs.timeline import show
from designopt.units import MASS, TIME, as_typed
from designopt.units.display import figure, money

Rows = list[dict[str, str]]
REPLAY_HEADING = "Replayed in the station simulator (the perturbed rows are means)"


def share(value: float) -> str:
    return "n/a" if math.isnan(value) else f"{round(value, 3) + 0.0:.1%}"


def case_name(case: Mapping[Any, Any]) -> str:
    hours = case["duration_h"]
    length = f"{hours / 24:.0f} days" if hours >= 47 else f"{hours:.4g} h"
    return str(case["name"] or f"{length} from {case['start'].removesuffix(' 00:00')}")


def scope(result: ScheduleResult) -> str:
    """Return the step and the source of the demand, in words."""
    rules, case, study = result.study.scheduling, result.cases.iloc[0], result.study
    assert rules is not None
    seconds = round(3600 * case["duration_h"] / (result.schedule["case"] == 1).sum(), 3)
    step = as_typed(rules.step, TIME) if rules.step else f"{seconds:g} s"
    given = rules.demand if rules.compressor else study.demand and study.demand.log
    return f"steps of {step} on {'the demand given' if given else 'generated demand'}"


def proof(case: Mapping[Any, Any], currency: str) -> str:
    if case["optimal"]:
        return "optimal" if case["plans"] == 1 else "each plan optimal"
    if case.get("corrections"):
        return "corrected by replay"
    return f"gap {money(case['gap'], currency)}" if case["gap"] else "see warnings"


def replayed_on(replayed: Mapping[Any, Any]) -> str:
    """Return the demands that a replayed figure stands for, in words."""
    count = replayed["replays"]
    return f"{count} perturbed demand{'s' * (count > 1)}" if count else "its own forecast alone"


def interval(replayed: Mapping[Any, Any]) -> str:
    low, high = (replayed[f"replayed_saving_share_{end}"] for end in ("low", "high"))
    return "" if math.isnan(low) else f"95% interval {share(low)} to {share(high)}"


def verdicts(result: ScheduleResult) -> list[str]:
    """Return what a station's schedule did in its replay, in a sentence for each case."""
    lines, cases = [], result.cases.to_dict("records")
    for case, replayed in zip(cases, result.replayed.to_dict("records"), strict=False):
        saving, doubt = replayed["replayed_saving"], interval(replayed)
        effect = (
            f"{'saves' if saving >= 0 else 'costs'} {money(abs(saving), result.currency)}"
            f"{' more' * (saving < 0)}, or {share(abs(replayed['replayed_saving_share']))}"
        )
        unproven = saving > 0 and not replayed["replayed_saving_share_low"] > 0
        lines.append(
            f"{case_name(case)}: " * (len(cases) > 1)
            + f"Replayed on {replayed_on(replayed)}, the schedule {effect}"
            + f" ({doubt} saved)" * bool(doubt)
            + f", with {replayed['replayed_starts']:.3g} starts against "
            f"{replayed['replayed_baseline_starts']:.3g} under today's control."
            + " That saving is not proven."
            * unproven
        )
    return lines


def _two_savings(result: ScheduleResult) -> list[str]:
    """Say why a station's replayed saving is not the saving on its forecast."""
    if result.replay is None:
        return []
    replayed, alone = result.replayed.iloc[0], len(result.cases) == 1
    planned = f" of {share(result.cases['saving_share'].iloc[0])}" * alone
    expected = f" of {share(replayed['replayed_saving_share'])}" * alone
    why = (
        "is a mean over demands that vary, as real days do, and is the better guide"
        if replayed["replays"]
        else "is for the same vehicles, with the cost scaled to the gas that the baseline delivers"
    )
    return [
        f"There are two savings. The forecast saving{planned} holds only if every vehicle "
        f"comes as the plan expects. The replayed saving{expected} {why}."
    ]


def remarks(result: ScheduleResult) -> list[str]:
    """Return the sentences that explain the figures."""
    cases, display = result.cases.to_dict("records"), result.study.display
    station = None if result.replay is None else result.study.station
    programs = ", with the station's programs, which the schedule replaces"
    lines = [
        *_two_savings(result),
        f"The baseline is pressure-switch control{programs * bool(station and station.programs)}.",
    ]
    valued = "The saving counts the change in stored gas"
    if len(cases) == 1:
        ours, theirs = (
            display.show(cases[0][f"{whose}stored_change_kg"], MASS, 2)
            for whose in ("", "baseline_")
        )
        price = money(display.per_gas(cases[0]["gas_value_per_kg"]), result.currency, 4)
        valued += f" ({ours}, against the baseline's {theirs}) at {price} per {display.unit(MASS)}"
    upkeep = station and result.study.costs and result.study.costs.upkeep
    lines.append(f"{valued}{', and upkeep' * bool(upkeep)}.")
    if free := [case_name(case) for case in cases if case["free_end"]]:
        which = "" if len(free) == len(cases) else f" ({'; '.join(free)})"
        lines.append(
            f"The end state is free{which}: the banks may end near their minimum. "
            "scheduling.final sets a condition."
        )
    if (result.cases[["demand_cost", "fixed_cost"]] != 0).any(axis=None):
        lines.append("Monthly charges count for the share of the month that the schedule covers.")
    if station:
        lines.append(
            "A schedule fits one forecast. Unless your vehicles come to a timetable, use "
            "`designopt recommend`: its setpoints change with the clock, but still follow demand."
        )
    return lines


def headline(result: ScheduleResult) -> Rows:
    """Return a row for each case, in which a station's replayed figures come first."""
    rows = case_rows(result)
    for index, replayed in enumerate(result.replayed.to_dict("records")):
        rows[index] = {
            "Case": rows[index]["Case"],
            "Replayed saving": share(replayed["replayed_saving_share"]),
            "Replayed starts": f"{replayed['replayed_starts']:.3g}",
        } | rows[index]
    return rows


def case_rows(result: ScheduleResult) -> Rows:
    currency, saving = result.currency, "Saving" if result.replay is None else "Forecast saving"
    return [
        {
            "Case": case_name(case),
            "Cost": money(case["cost"], currency, 2),
            "Starts": str(case["starts"]),
            "Baseline cost": money(case["baseline_cost"], currency, 2),
            "Baseline starts": str(case["baseline_starts"]),
            saving: f"{money(case['saving'], currency, 2)} ({share(case['saving_share'])})",
            "Proof": proof(case, currency),
        }
        for case in result.cases.to_dict("records")
    ]


def _with_case(result: ScheduleResult, table: pd.DataFrame, rows: Rows) -> Rows:
    names = [case_name(case) for case in result.cases.to_dict("records")]
    if len(names) == 1:
        return rows
    return [{"Case": names[n - 1]} | row for n, row in zip(table["case"], rows, strict=True)]


def switching_rows(result: ScheduleResult) -> Rows:
    display = result.study.display
    rows = [
        {
            "On": show(row["on"]),
            "Off": show(row["off"]),
            "Bank": str(row["bank"]),
            display.heading("Gas", MASS): f"{display.number(row['mass_kg'], MASS):,.1f}",
            "Compressor": "starts" if row["starts_compressor"] else "runs on",
        }
        for row in result.switching.to_dict("records")
    ]
    return _with_case(result, result.switching, rows)


def front_rows(result: ScheduleResult) -> Rows:
    rows = [
        {
            "Starts allowed": str(row["starts"]),
            "Least cost": money(row["cost"], result.currency, 2),
            "Proof": "optimal" if row["proven"] else "not proven",
        }
        for row in result.front.to_dict("records")
    ]
    return _with_case(result, result.front, rows)


def bank_rows(result: ScheduleResult) -> Rows:
    display, masses = result.study.display, ("minimum", "reserve", "maximum", "initial", "final")
    rows = [
        {"Bank": str(row["bank"])}
        | {
            display.heading(name.title(), MASS): f"{display.number(row[f'{name}_kg'], MASS):,.1f}"
            for name in masses
        }
        for row in result.banks.to_dict("records")
    ]
    return _with_case(result, result.banks, rows)


def replay_rows(result: ScheduleResult) -> Rows:
    if result.replay is None:
        return []
    kinds = result.replay["demand"].map(lambda number: "perturbed" if number else "forecast")
    groups = result.replay.assign(demand=kinds).groupby(["case", "demand", "control"], sort=False)
    return [
        {
            "Demand": f"{row['case']}. " * (len(result.cases) > 1) + row["demand"],
            "Control": row["control"],
            "Cost": money(row["cost"], result.currency, 2),
            "With gas valued": money(row["valued_cost"], result.currency, 2),
            "Starts": figure(row["starts"], 3),
            "Low trips": figure(row["low_trips"], 3),
            "High trips": figure(row["high_trips"], 3),
            "Under-filled": figure(row["vehicles_underfilled"], 3),
            "Mean wait (s)": f"{row['mean_wait_s']:.0f}",
        }
        for row in groups.mean().reset_index().to_dict("records")
    ]
