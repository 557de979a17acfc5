"""One design of a front, in words and rows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from designopt import units
from designopt.outputs.advice import setpoints
from designopt.outputs.advice.setpoints import Rows
from designopt.search.design.result import DesignResult
from designopt.search.design.terms import ASSUMED, SERVICE
from designopt.search.station.advice import TODAY
from designopt.search.station.growth import GROWTHS
from designopt.search.station.proof import TODAY_ID
from designopt.station.simulator import station_of
from designopt.study.metrics import METRICS
from designopt.units.display import figure, money

PARTS = {
    "capital": "Capital",
    "energy": "Energy",
    "demand_charge": "Demand charge",
    "fixed_charge": "Fixed charge",
    "upkeep": "Upkeep",
    "other": "Lost margin and haulage",
}
_ALWAYS_SHOWN = ("capital", "energy", "demand_charge", "upkeep")
_SOURCES = {SERVICE: "today's service", ASSUMED: "assumed"}
_BY_COLUMN = {metric.column: metric for metric in METRICS.values()}


class Dossier(NamedTuple):
    """All that is said of one design."""

    result: DesignResult
    number: int  # its design_id

    @classmethod
    def first(cls, result: DesignResult) -> "Dossier":
        return cls(result, int(result.front["design_id"].iloc[0]))

    @property
    def row(self) -> pd.Series:
        return self._of(self.result.front).iloc[0]

    @property
    def is_new(self) -> bool:
        return bool(self.result.design["new_build"])

    def _of(self, table: pd.DataFrame | None, number: int | None = None) -> pd.DataFrame:
        assert table is not None
        number = self.number if number is None else number
        return table[table["design_id"] == number] if len(table) else table

    def money(self, amount: float, digits: int = 12) -> str:
        return money(float(f"{amount:.{digits}g}"), self.result.design["currency"], 0)

    def shown(self, name: str, value: float) -> str:
        """Write a figure, from the unit of its column."""
        return METRICS[name].shown(self.result.study.display).text(value)

    @property
    def purchases(self) -> str:
        rows = self._of(self.result.equipment).to_dict("records")
        items = [f"{row['count']} x {row['item']}" for row in rows if row["item"] != "other"]
        return ", ".join(items)

    @property
    def verdict(self) -> str:
        """What to do, and what it costs."""
        row, summary, banks = self.row, self.result.design, int(self.row["banks"])
        capital, yearly = self.money(row["capital_cost"]), self.money(row["yearly_cost"], 3)
        if self.is_new:
            parts = f", in {banks} bank{'s' * (banks > 1)}" if banks else ", for time-fill"
            return (
                f"Build with {self.purchases}{parts}: {capital} to buy, and {yearly} a year in all."
            )
        action = (
            f"Add {self.purchases} for {capital}, and" if self.purchases else "Buy nothing, and"
        )
        today = self.money(self.result.baselines["yearly_cost"].iloc[0], 3)
        words = f"{action} change the settings: {yearly} a year in all, against {today} today."
        if self.number == self.result.front["design_id"].iloc[0] and not summary["found"]:
            return f"Keep today's station: nothing is sure to pay. The best found: {words}"
        return words

    @property
    def remarks(self) -> list[str]:
        """The payback, the service with a machine out, and the room for growth."""
        return [*self._payback(), *self._outages(), self._growth(), *self._other_kinds()]

    def _payback(self) -> Iterator[str]:
        if self.is_new:
            return
        row = self.row
        if misses := self.result.design["today_misses"]:
            yield f"Today's station does not meet the terms: {'; '.join(misses)}."
        saved, low, high = (row[f"yearly_saving{end}"] for end in ("", "_low", "_high"))
        if low <= 0:
            cost = f"It costs {self.money(-saved, 3)} a year more to run than today's station"
            unsure = "It is not sure to cost less to run than today's station"
            payback = ", so it has no payback" * bool(self.purchases)
            yield f"{cost if high < 0 else unsure}{payback}."
            return
        years = f", and pays back in {figure(row['payback_years'], 2)} years" * bool(self.purchases)
        yield (
            f"At today's sales it saves {self.money(saved, 3)} a year in running costs "
            f"({self.money(low, 3)} to {self.money(high, 3)}){years}."
        )

    def _other_kinds(self) -> Iterator[str]:
        for kind, more in self.result.design["other_kinds"].items() if self.row.name == 0 else ():
            does = "no design is sure to meet the limits"
            if more is not None:
                does = f"the cheapest that was found costs {self.money(more, 2)} a year more"
            yield f"With {kind}, {does}."

    def _outages(self) -> Iterator[str]:
        if len(station_of(self.result.designs[self.number]).machines) == 1:
            yield "It has one compressor. With that out, sales stop once the stored gas is gone."
            return
        for row in self._of(self.result.outages).to_dict("records"):
            visit = f"a visit takes {self.shown('visit', row['visit_s'])}, " * bool(row["visit_s"])
            yield (
                f"With compressor {row['compressor_out']} out for {row['days']} days, it sells "
                f"{row['sold_share']:.1%} of the gas, {visit}and 1 vehicle in 100 leaves below a "
                f"fill ratio of {row['low_fill_ratio']:.2f}."
            )

    def _growth(self) -> str:
        row = self.row
        growth, cause = row["growth_share"], row["then_fails"]
        tried = f"(tried on {row['growth_days']} days)"
        if not isinstance(cause, str) or not cause:
            return f"It meets the limits with {growth:.0%} more demand, the most {tried[1:-1]}."
        what = (
            f"the limit on {_BY_COLUMN[cause].label.lower()} is missed"
            if cause in _BY_COLUMN
            else ""
        )
        posts = ", with more posts" * (not row["banks"])
        room = (
            f"Demand can grow by {growth:.0%}{posts}"
            if growth
            else "It has next to no room for growth"
        )
        step = next(each for each in GROWTHS if each > growth + 1e-9)
        return f"{room}: at {step:.0%} more, {what or 'the compressors cannot keep up'} {tried}."

    @property
    def equipment_rows(self) -> Rows:
        rows = [
            {
                "Item": str(row["item"]),
                "Count": f"{row['count']:,}",
                "What and where": row["description"],
            }
            | {"Each": self.money(row["price"]), "Cost": self.money(row["cost"])}
            for row in self._of(self.result.equipment).to_dict("records")
        ]
        total = {"Item": "Total", "Cost": self.money(self.row["capital_cost"])}
        return [*rows, dict.fromkeys(rows[0], "") | total] if rows else []

    @property
    def cost_rows(self) -> Rows:
        """A year's cost in its parts, and the same for each unit of gas."""
        display, currency = self.result.study.display, self.result.design["currency"]
        unit, sales = display.unit(units.MASS), {"": (self.number, self.row["yearly_kg"])}
        if not self.is_new:
            sales["Today, "] = TODAY_ID, self.result.baselines["yearly_kg"].iloc[0]
        costs = {lead: self._of(self.result.costs, n).iloc[0] for lead, (n, _) in sales.items()}
        used = [p for p in PARTS if p in _ALWAYS_SHOWN or any(own[p] for own in costs.values())]
        decimals = METRICS["cost_per_kg"].shown(display).decimals - 1

        def cells(parts: list[str]) -> dict[str, str]:
            found = {}
            for lead, (_, kg) in sales.items():
                yearly = float(costs[lead][parts].sum())
                found[f"{lead}a year".capitalize()] = self.money(yearly)
                each = money(display.per_gas(yearly / kg), currency, max(decimals, 0))
                found[f"{lead}each".capitalize() + f" {unit}"] = each
            return found

        return [*({"Cost": PARTS[p]} | cells([p]) for p in used), {"Cost": "Total"} | cells(used)]

    @property
    def limit_rows(self) -> Rows:
        """Each limit, beside the first design's figures."""
        summary, rows = self.result.design, []
        cases = "This design", f"With {summary['growth']:.0%} more demand"
        for limit in summary["limits"]:
            metric = METRICS[limit["figure"]]
            bound, *values = (
                self.shown(metric.name, value / metric.dimension.scale)
                for value in (limit["limit"], *limit["values"])
            )
            source = _SOURCES.get(limit["source"], "given")
            lead = {
                "Figure": metric.label,
                "Limit": f"at {'most' if limit['at_most'] else 'least'} {bound}",
            }
            rows.append(lead | {"From": source} | dict(zip(cases, values, strict=False)))
        return rows

    def _settings(self, number: int) -> pd.DataFrame:
        return self._of(self.result.setpoints, number).assign(settings=TODAY)

    @property
    def setpoint_rows(self) -> Rows:
        """What to dial. Today's are beside them, unless a new bank has renumbered the banks."""
        rows, station = _dialled(self._settings(self.number)), self.result.study.station
        if station is None or len(station.banks) != self.row["banks"]:
            return rows
        todays = {row["Setting"]: [*row.values()][-1] for row in _dialled(self._settings(TODAY_ID))}
        return [{"Setting": "", "Today": todays.get(row["Setting"], "")} | row for row in rows]

    @property
    def program_rows(self) -> Rows:
        rows = setpoints.program_rows(self._settings(self.number), TODAY)
        return [row | {"Settings": row["Settings"].capitalize()} for row in rows]

    @property
    def panel_words(self) -> str:
        """What the table of setpoints does not show."""
        station, today = station_of(self.result.designs[self.number]), self.result.study.station
        duty = [machine.name for machine in station.machines if not machine.standby]
        said = [f"Compressor {duty[0]} leads."] * (len(station.machines) > 1)
        if today is None and station.banks:
            does = "tops up" if station.direct_fill else "need not top up"
            said.append(f"The compressor {does} a vehicle that the banks cannot fill.")
        if today and today.banks and not station.banks:
            said.append("The fleet fills at the posts, and today's banks and hoses rest.")
        said += ["Today's programs are dropped."] * bool(today and today.programs)
        return " ".join(said)

    @property
    def sections(self) -> dict[str, Rows]:
        """The tables of a sheet, by their headings."""
        tables = {
            "What to buy": self.equipment_rows,
            "What it costs": self.cost_rows,
            "What to dial": self.setpoint_rows,
            "When: the first program that fits a time applies": self.program_rows,
        }
        return {heading: rows for heading, rows in tables.items() if rows}


def _dialled(table: pd.DataFrame) -> Rows:
    """Return one station's settings, with a column for each program and its own values last."""
    rows: list[dict[str, Any]] = setpoints.setpoint_rows(table) if len(table) else []
    return [
        {"Setting": row["Setting"]}
        | {name[6:].capitalize(): cell for name, cell in row.items() if name.startswith("Today ")}
        | {"Other times" if len(row) > 2 else "Set to": row["Today"]}
        for row in rows
    ]
