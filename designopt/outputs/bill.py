"""A bill as people read it, from the rows that `Billing.rows` gives."""

import pandas as pd

from designopt.study.sections.costs import YEAR
from designopt.tariffs.billing import CHARGES
from designopt.units import MASS
from designopt.units.display import Display, figure, money


def _currency(rows: pd.DataFrame) -> str:
    return "".join(rows["currency"].dropna().astype(str)[:1])


def rows_by_item(
    rows: pd.DataFrame, seconds: float, display: Display | None = None
) -> list[dict[str, str]]:
    """Return a row for each item of a period's bill, with what a year at that rate would cost.

    The quantity of a demand charge is the highest of its months.
    """
    currency, total = _currency(rows), rows["cost"].sum()
    yearly = "A year at this rate" if seconds > 6.5 * 86_400 else "A year of such days"

    def costs(cost: float) -> dict[str, str]:
        return {
            "Cost": money(cost, currency, 2 if abs(total) < 1e5 else 0),
            "Share": f"{cost / total:.0%}" if total > 0 else "",
            yearly: money(cost * YEAR / seconds, currency, 0),
        }

    shown, order = [], {name: place for place, name in enumerate(_charges(rows))}
    items = rows.fillna({"item": "", "unit": ""}).groupby(["charge", "item", "unit"], sort=False)
    for (charge, item, unit), own in sorted(items, key=lambda each: order[str(each[0][0])]):
        quantity = own["quantity"].max() if charge == "demand" else own["quantity"].sum()
        name, amount = f"{str(charge).capitalize()} {item}".strip(), f"{figure(quantity)} {unit}"
        amount = amount.removesuffix("s") if amount.startswith("1 ") else amount
        if display and unit == "kg":
            amount = display.show(quantity, MASS)
        shown.append({"Bill": name, "Quantity": amount} | costs(own["cost"].sum()))
    return [*shown, {"Bill": "Total", "Quantity": ""} | costs(total)]


def rows_by_month(rows: pd.DataFrame) -> list[dict[str, str]]:
    """Return a row for each month of a bill, and one for each calendar year. One month has none."""
    if rows["month"].nunique() < 2:
        return []
    currency, shown = _currency(rows), []
    table = rows.pivot_table("cost", "month", "charge", "sum", 0.0)[_charges(rows)]
    table["total"] = table.sum(axis=1)
    for year, months in table.groupby(table.index.astype(str).str[:4]):
        for name, costs in (*months.iterrows(), (f"All of these in {year}", months.sum())):
            sums = {str(k).capitalize(): money(cost, currency, 0) for k, cost in costs.items()}
            shown.append({"Month": str(name)} | sums)
    return shown


def _charges(rows: pd.DataFrame) -> list[str]:
    given = list(dict.fromkeys(rows["charge"]))
    return [c for c in CHARGES if c in given] + [c for c in given if c not in CHARGES]
