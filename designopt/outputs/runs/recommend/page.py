"""The report of a recommendation."""

import base64
from pathlib import Path
from typing import Any

from designopt.outputs.advice import setpoints, text
from designopt.outputs.report.page import about, render
from designopt.outputs.runs.recommend import lever_text
from designopt.recommending.result import RecommendResult
from designopt.search.station.advice import RECOMMENDED, TODAY
from designopt.search.station.ledger import DAYS_IN_YEAR
from designopt.tariffs.billing import CHARGES
from designopt.units.display import money


def recommendation_page(result: RecommendResult, folder: Path) -> str:
    pictures = {
        name: base64.b64encode(path.read_bytes()).decode()
        for name in ("day", "front", "levers")
        if (path := folder / f"{name}.png").exists()
    }
    return render(
        "recommendation.html",
        title=result.study.name or "Recommendation",
        result=result,
        text=text,
        dial=setpoints,
        lever_text=lever_text,
        pictures=pictures,
        bill=_bill_rows(result),
        months=_month_rows(result),
        **about(result),
    )


def _compared(
    result: RecommendResult, heading: str, costs: dict[str, dict[Any, Any]]
) -> setpoints.Rows:
    """Return rows of money, from the cost of each item under each of the settings."""
    currency, rows = result.recommendation["currency"], []
    for item, own in costs.items():
        row = {heading: item, "Today": money(own.get(TODAY, 0.0), currency, 0)}
        if result.found:
            new = own.get(RECOMMENDED, 0.0)
            row |= {
                "New": money(new, currency, 0),
                "Saving": money(own.get(TODAY, 0.0) - new, currency, 0),
            }
        rows.append(row)
    return rows


def _bill_rows(result: RecommendResult) -> setpoints.Rows:
    """Return a year's bill by item, at the rate of the proof's days."""
    if result.bills.empty:
        return []
    bills = result.bills.assign(item=result.bills["item"].astype(object).fillna(""))
    bills = bills.sort_values(
        "charge", key=lambda c: c.map((*CHARGES, "haulage").index), kind="stable"
    )
    items = (bills["charge"].str.capitalize() + " " + bills["item"]).str.strip()
    table = bills.pivot_table("cost", items, "settings", "sum", 0.0, sort=False)
    table.loc["Total"] = table.sum()
    yearly = table * DAYS_IN_YEAR / result.recommendation["days"]["proof"]
    return _compared(result, "A year of", {str(k): row.to_dict() for k, row in yearly.iterrows()})


def _month_rows(result: RecommendResult) -> setpoints.Rows:
    if result.bills.empty:
        return []
    table = result.bills.pivot_table("cost", "month", "settings", "sum", 0.0)
    return _compared(
        result, "Unseen days of", {str(k): row.to_dict() for k, row in table.iterrows()}
    )
