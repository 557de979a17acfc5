"""The levers and the outages, in words and rows."""

import math
from collections.abc import Mapping
from typing import Any

from designopt import units
from designopt.outputs.advice.setpoints import Rows
from designopt.outputs.advice.text import shown_figures
from designopt.recommending.levers import lifetime_years
from designopt.recommending.result import RecommendResult
from designopt.search.verdicts import failings
from designopt.station.simulator import station_of
from designopt.units.display import figure, money


def lever_heading(result: RecommendResult) -> str:
    base = "the new settings" if result.found else "today's settings"
    return f"What else would pay, on top of {base}"


def lever_rows(result: RecommendResult, brief: bool = False) -> Rows:
    shown, currency, rows = shown_figures(result), result.recommendation["currency"], []
    service = [] if brief else [name for name in shown if name in result.levers]
    for lever in result.levers.to_dict("records"):
        row = {"Change": lever["change"], "Saving": f"{round(lever['saving_share'], 3) + 0.0:.1%}"}
        if not math.isnan(lever["yearly_saving"]):
            row["A year"] = money(float(f"{lever['yearly_saving']:.3g}"), currency, 0)
            row["Pays"] = _payback(lever, currency)
        row |= {shown[name].heading: shown[name].write(lever[name]) for name in service}
        rows.append(
            row | {"Service": "holds" if lever["meets_limits"] else failings(lever["missed"])}
        )
    return rows


def _payback(lever: Mapping[Any, Any], currency: str) -> str:
    if math.isnan(lever["break_even_price"]):
        return "not proven" if lever["yearly_saving"] > 0 else "never"
    if math.isnan(lever["price"]):
        price = float(f"{lever['break_even_price']:.2g}")
        return f"below {money(price, currency, 0)}"
    return f"in {figure(lever['payback_years'], 2)} years"


def lever_note(result: RecommendResult) -> str:
    costs = result.study.costs
    source = "" if costs and costs.lifetime else ", assumed, at no interest"
    return (
        "Each change is simulated alone, on unseen days, with the panel's settings left as they "
        "are, and its service is held to today's. `optimize search=design` combines changes, and "
        "tunes the settings to them. Where a change has no price, it pays below the price shown, "
        f"over {lifetime_years(result.study):g} years{source}."
    )


def outage_sentences(result: RecommendResult) -> list[str]:
    if result.outages.empty:
        return []
    usual, *outages = result.outages.to_dict("records")
    display, said = result.study.display, []
    for row in outages:
        which = (
            f"compressor {row['compressor_out']}"
            if len(station_of(result.study).machines) > 1
            else "the compressor"
        )
        lost = display.show(max(usual["delivered_kg"] - row["delivered_kg"], 0), units.MASS, 2)
        if row.get("days", 1) > 1:
            said.append(
                f"With {which} out for {row['days']} days, {row['vehicles_underfilled']:,} of "
                f"{row['vehicles']:,} vehicles leave short, against "
                f"{usual['vehicles_underfilled']:,}; a visit takes {row['visit_s']:,.0f} s, "
                f"against {usual['visit_s']:,.0f} s; and {lost} go unsold."
            )
            continue
        effect = "no more vehicles leave short than with it"
        if row["vehicles_underfilled"] > usual["vehicles_underfilled"]:
            hour, minute = divmod(int(row["first_underfilled_s"] // 60), 60)
            effect = (
                f"{row['vehicles_underfilled']:,} of {row['vehicles']:,} vehicles leave short, the "
                f"first at {hour:02}:{minute:02}, and {lost} go unsold"
            )
        said.append(f"With {which} out from midnight on the busiest day, {effect}.")
    return said
