"""A recommendation in words and rows, for the screen, the sheet and the report alike."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from designopt import units
from designopt.outputs.advice.setpoints import Rows, changes
from designopt.search.station.advice import OUTSIDE, RECOMMENDED, TODAY, TRIED, Advice
from designopt.search.station.growth import LEAST_MASS_SHARE, LONGEST_VISIT
from designopt.search.verdicts import failings
from designopt.station.checks import WARMED
from designopt.station.simulator import station_of
from designopt.units.display import money

OVERLOADED = (
    "The station is overloaded: it cannot keep up with this demand, so check the demand and the "
    "compressor's capacity."
)


class Shown(NamedTuple):
    """How one figure is headed and written."""

    heading: str
    convert: Callable[[float], float]
    decimals: int

    def write(self, value: float, sign: str = "") -> str:
        return f"{round(self.convert(value), self.decimals) + 0.0:{sign},.{self.decimals}f}"


def shown_figures(result: Advice) -> dict[str, Shown]:
    """Return the figures that people are shown, by their names in the tables."""
    display, currency = result.study.display, result.recommendation["currency"]
    gas, today = display.unit(units.MASS), figures_of(result, TODAY)["value"]

    def per_gas(label: str, unit: str, name: str) -> Shown:
        size = abs(display.per_gas(today.get(name, 1.0))) or 1.0
        decimals = max(0, 2 - math.floor(math.log10(size / 3)))
        return Shown(f"{label} ({unit}/{gas})", display.per_gas, decimals)

    shown = {
        "bill_per_kg": per_gas(
            "Electricity and haulage" if _hauls(result) else "Electricity bill",
            currency,
            "bill_per_kg",
        ),
        "running_cost_per_kg": per_gas(
            "With upkeep and lost sales", currency, "running_cost_per_kg"
        ),
        "energy_kWh_per_kg": per_gas("Energy", "kWh", "energy_kWh_per_kg"),
        "filled_mass_kg": Shown(f"Mean fill ({gas})", lambda kg: display.number(kg, units.MASS), 2),
        "fill_ratio_percentile_1": Shown("Worst 1 in 100 fills (% of full)", lambda r: 100 * r, 1),
        "visit_s": Shown(
            "Mean visit: wait and fill (s)", float, 0 if today["visit_s"] > 500 else 1
        ),
        "starts_per_day": Shown("Compressor starts a day", float, 1),
        "trailers_per_tonne": Shown(f"Trailers for 1,000 {gas}", display.per_gas, 2),
        "spare_time_s": Shown("Time to spare on the heaviest day (h)", lambda s: s / 3600, 1),
        "post_fill_ratio": Shown("Emptiest to leave a post (% of full)", lambda r: 100 * r, 1),
    }
    if not station_of(result.study).banks:  # no driver waits, and the emptiest of all is shown
        del shown["visit_s"], shown["fill_ratio_percentile_1"]
    if today.get("running_cost_per_kg") == today.get("bill_per_kg"):
        del shown["running_cost_per_kg"]
    return {name: each for name, each in shown.items() if name in today}


def figures_of(result: Advice, settings: str) -> pd.DataFrame:
    return result.figures[result.figures["settings"] == settings].set_index("figure")


def _hauls(result: Advice) -> bool:
    return bool(
        station_of(result.study).trailer and result.study.costs and result.study.costs.haulage
    )


def saved(result: Advice) -> str:
    """Name what the saving is a share of."""
    priced = result.recommendation["yearly_saving"] is not None
    if _hauls(result):
        return "the cost of electricity and haulage"
    return "the electricity bill" if priced else "the energy"


def saving_words(result: Advice, saving: Mapping[str, Any]) -> str:
    share, low, high = (saving[f"saving_share{end}"] for end in ("", "_low", "_high"))
    words = f"{share:.1%} of {saved(result)} ({low:.1%} to {high:.1%})"
    if saving["yearly_saving"] is None:
        return words
    yearly = money(_rounded(saving["yearly_saving"]), result.recommendation["currency"], 0)
    net = " after upkeep and lost sales" * ("running_cost_per_kg" in shown_figures(result))
    return f"{words}, or about {yearly} a year{net}"


def _rounded(amount: float) -> float:
    return float(f"{amount:.3g}")


def verdict(result: Advice) -> str:
    """Return the headline: anything grave first, then the answer, then where it does not hold."""
    answer, rows = result.recommendation, result.weather.to_dict("records")
    unsafe = answer.get("unsafe_today")
    said = [f"UNSAFE: under today's settings, {'; '.join(unsafe)}."] if unsafe else []
    said += [OVERLOADED] * bool(answer.get("overloaded"))
    said.append(_to_be_safe(result) if unsafe else _answer(result))
    # Settings that give up service in any weather have said so already.
    for row in (row for row in rows[1::2] if not (row["meets_limits"] or answer.get("missed"))):
        air = result.study.display.show(row["ambient_K"], units.TEMPERATURE, 3)
        said.append(f"In weeks at {air}, service misses its limits: {failings(row['missed'])}.")
    return " ".join(said)


def _answer(result: Advice) -> str:
    answer = result.recommendation
    keep = "No change is recommended." if answer.get("overloaded") else "Keep today's settings."
    if result.found:
        words = f"Recommended: these settings save {saving_words(result, answer)}."
    elif tried := answer["best_tried"]:
        why = failings(tried["missed"]) or "its saving was too small to tell from chance"
        words = f"{keep} The best that the search found failed its proof: {why}."
    else:
        words = f"{keep} None was found that cuts {saved(result)} at today's service."
    outside = answer.get("just_outside")
    if outside and outside["saving_share"] > 2 * answer["saving_share"]:
        words += f" Giving up a little service would save {outside['saving_share']:.0%}: see below."
    return words


def _to_be_safe(result: Advice) -> str:
    answer = result.recommendation
    if not result.found:
        return f"No settings were found that stay within the ratings. {answer['remedies']}"
    share, lost = answer["saving_share"], failings(answer["missed"])
    cost = f"save {saving_words(result, answer)}"
    if answer["saving_share_low"] <= 0:
        cost = f"add {-share:.1%} to {saved(result)}" if share < -5e-4 else "save nothing for sure"
    return (
        f"Recommended: these settings stay within the ratings, and {cost}."
        + f" They give up some service: {lost}." * bool(lost)
    )


def evidence(result: Advice) -> str:
    """Say on which days the figures were measured, and what their intervals mean."""
    demand, answer = result.study.demand, result.recommendation
    source = "from the log" if demand and demand.log else "of generated vehicles"
    span = "another year" if "interval_days" in answer else "eight more such weeks"
    return (
        f"Simulated on {answer['days']['proof']} days {source} that neither the search nor the "
        "choice saw, with the same vehicles under each setting. Ranges are 95% intervals for what "
        f"{span} would show; a single month may lie outside them. They allow for chance in the "
        "traffic, not for errors in the study."
    )


def just_outside(result: Advice) -> list[str]:
    """Name the best saving that lies just outside the limits, and what it costs in service."""
    if not (outside := result.recommendation.get("just_outside")):
        return []
    today, new, shown = (
        figures_of(result, TODAY),
        figures_of(result, OUTSIDE),
        shown_figures(result),
    )
    costs = [
        f"{each.heading}: {each.write(new['value'][name])}, against "
        f"{each.write(today['value'][name])} today."
        for name, each in shown.items()
        if name in outside["missed"] or name == "filled_mass_kg"
    ]
    lead = (
        "Just outside the limits on service" if outside["missed"] else "With little service in hand"
    )
    return [
        " ".join(
            [
                f"{lead}, just_outside.yaml saves {saving_words(result, outside)}.",
                *changes(result.setpoints, OUTSIDE),
                *costs,
            ]
        )
    ]


def growth_sentences(result: Advice) -> list[str]:
    failures = {
        "filled_mass_kg": f"the mean fill falls {1 - LEAST_MASS_SHARE:.0%} below today's",
        "post_fill_ratio": "some vehicles leave the posts short on the heaviest day",
        "visit_s": f"the mean visit is {LONGEST_VISIT - 1:.0%} longer than today's",
    }
    said = []
    for row in result.growth.to_dict("records"):
        under = "the new settings" if row["settings"] == RECOMMENDED else "today's settings"
        growth = f"{row['growth_share']:.0%}"
        if failure := failures.get(row["then_fails"]):
            room = f"can grow by {growth}" if row["growth_share"] else "has no room to grow"
            said.append(f"Under {under}, demand {room} before {failure}.")
        else:
            said.append(f"Under {under}, demand can grow by at least {growth}.")
    return said


def _warming(result: Advice) -> list[str]:
    """Say how far a charged bank warms under the new settings, if that is past every cut-out."""
    answer, usual = result.recommendation, result.recommendation["highest_bank_MPa"]
    most = answer.get("highest_in_any_weather_MPa") or usual.get(RECOMMENDED, 0.0)
    if not result.found or 1e6 * most <= WARMED * station_of(result.study).top:
        return []
    new, today, extreme = (
        result.study.display.show(1e6 * each, units.PRESSURE, 3)
        for each in (usual[RECOMMENDED], usual[TODAY], most)
    )
    return [
        f"A charged bank that warms reaches {new} at most, against {today} today"
        + f", and {extreme} at an extreme of the ambient cases" * (extreme != new)
        + "."
    ]


def _depot_remarks(result: Advice) -> list[str]:
    """Say what the proof holds of the posts, and what a lower suction asks of the booster."""
    new, said = figures_of(result, RECOMMENDED)["value"], []
    old, chosen = (station_of(each).trailer for each in (result.study, result.recommended))
    if new.get("spare_time_s", 0) > 0:
        said.append(
            "On the heaviest of all the days simulated, in any of the ambient cases, every vehicle "
            f"at the posts is filled to its stop {new['spare_time_s'] // 60:.0f} min before it "
            "leaves."
        )
    if old and chosen and chosen.empty_at < old.empty_at:
        said.append(
            "Check that the booster is rated for a suction of "
            f"{result.study.display.show(chosen.empty_at, units.PRESSURE, 3)}, and keeps its flow "
            "there. If not, give recommendation.lowest_empty_at and the compressor's piston."
        )
    return said


def remarks(result: Advice) -> list[str]:
    """Return what else a reader should know before dialling."""
    answer, said = result.recommendation, [*_depot_remarks(result), *just_outside(result)]
    if len(result.growth) > 1 and (room := result.growth["growth_share"]).iloc[1] < room.iloc[0]:
        said.append(
            f"The room for demand to grow before service fails falls from {room.iloc[0]:.0%} to "
            f"{room.iloc[1]:.0%}."
        )
    if (single := answer["single_set"]) and answer.get("unsafe_today"):
        said.append("A panel without a clock stays within the ratings on its own column.")
    elif single:
        said.append(f"A panel without a clock can save {saving_words(result, single)}.")
    elif answer["programs"]:
        keep = "and today's are unsafe" if answer.get("unsafe_today") else "so keep today's"
        said.append(f"For a panel without a clock, no settings were proven, {keep}.")
    if result.found and (tried := answer["best_tried"]):
        why = failings(tried["missed"]) or "their saving could not be told from chance"
        said.append(f"Settings that change with the clock failed their proof: {why}.")
    if result.found and "precooler" in answer.get("remedies", ""):
        said.append(
            "A dispenser.precooler, or a slower fill, would let hot days' fills go further."
        )
    said += _warming(result)
    rows, shown = result.weather.to_dict("records"), shown_figures(result)
    for today, new in zip(rows[::2], rows[1::2], strict=True):
        air = result.study.display.show(new["ambient_K"], units.TEMPERATURE, 3)
        worse = [
            f"{each.heading}: {each.write(new[name])}, against {each.write(today[name])} today."
            for name, each in shown.items()
            if name in str(new["missed"]).split()
        ]
        service = "holds" if new["meets_limits"] else "misses its limits"
        said.append(" ".join([f"In weeks at {air}, service {service}.", *worse]))
    return [*said, *([answer["meter"]["words"]] if "meter" in answer else [])]


def figure_rows(result: Advice, brief: bool = False) -> Rows:
    """Return each figure before and after, and its limit. If brief, only changes have intervals."""
    name = RECOMMENDED if result.found else TRIED
    today, new, rows = figures_of(result, TODAY), figures_of(result, name), []
    for key, shown in shown_figures(result).items():

        def ranged(row: Any, prefix: str = "", shown: Shown = shown) -> str:
            value, sign = row[prefix.rstrip("_") or "value"], "+" * bool(prefix)
            ends = (shown.write(row[prefix + end], sign) for end in ("low", "high"))
            return shown.write(value, sign) + f" ({' to '.join(ends)})" * bool(prefix or not brief)

        row = {"": shown.heading, "Today": ranged(today.loc[key])}
        if len(new):
            limit = float(today["limit"][key])
            side = "at least" if key.startswith(("fill", "spare", "post")) else "at most"
            row["New" if result.found else "Best tried"] = ranged(new.loc[key])
            row["Change"] = ranged(new.loc[key], "change_")
            row["Limit"] = "" if math.isnan(limit) else f"{side} {shown.write(limit)}"
        rows.append(row)
    return rows
