"""A search's result in its owner's units and words, for the screen, the picture and the page."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from designopt.outputs.advice import setpoints, text
from designopt.outputs.columns import (
    ambient_label,
    bank_listing,
    bank_pressures,
    change_text,
    shown_column,
    shown_metrics,
)
from designopt.search import picks
from designopt.search.axes import CLOCK, Axis
from designopt.search.result import OptimizeResult, baselines_for
from designopt.search.station.advice import RECOMMENDED, TODAY
from designopt.search.station.proof import TODAY_ID
from designopt.search.station.space import replaces_programs
from designopt.study import keys
from designopt.study.metrics import METRICS, Metric, Shown
from designopt.tariffs.rates import Rates
from designopt.units import PRESSURE
from designopt.units.display import Display, money

TOGETHER = 0.99  # the correlation from which two objectives are one trade-off
BASELINES = {"present": "present", "buffer": "one bank"}


class Twin(NamedTuple):
    """An objective that adds nothing to an earlier one."""

    follower: Metric
    leader: Metric
    correlation: float

    @property
    def sentence(self) -> str:
        figure = "above 0.999" if self.correlation > 0.999 else f"{self.correlation:.3f}"
        return (
            f"{self.leader.label} and {self.follower.label.lower()} move together on this front "
            f"(correlation {figure}), so there is little to trade between them."
        )


@dataclass(frozen=True, eq=False)
class Reading:
    """One search as its reader sees it. The jobs of a sweep share one `display`."""

    result: OptimizeResult
    display: Display

    @classmethod
    def of(cls, result: OptimizeResult) -> "Reading":
        return cls(result, result.study.display)

    @cached_property
    def named(self) -> dict[float | None, dict[str, pd.Series]]:
        """The designs worth naming on each front. The first of each is its pick."""
        return {case: self.result.named(front) for case, front in self.result.fronts.items()}

    @cached_property
    def currency(self) -> str:
        tariff = self.result.study.tariff
        return Rates.of(tariff).currency if tariff and "cost_per_kg" in self.result.front else ""

    @cached_property
    def figures(self) -> dict[Metric, Shown]:
        """The objectives, then the other figures that bear on the choice."""
        metrics = shown_metrics(self.result.study, self.result.objectives)
        return {metric: metric.shown(self.display, self.currency) for metric in metrics}

    @property
    def is_station(self) -> bool:
        return self.result.study.search.simulation == "station"

    @property
    def todays_banks(self) -> tuple[float, ...]:
        return self.result.study.search.kind.banks(self.result.study)

    @cached_property
    def banks(self) -> dict[str, Shown]:
        """Every bank's pressure, by column."""
        today = self.todays_banks
        return {
            f"bank_{n}_MPa": shown_column(
                f"Bank {n}{' cut-out' * self.is_station}", PRESSURE, self.display, max(today) / 1e6
            )
            for n in range(1, len(today) + 1)
        }

    @cached_property
    def variables(self) -> dict[Axis, Shown]:
        """The variables that were free to move. Those of programs are left to `sheet`."""
        every = [axis for axis in self.result.variables if not axis.key.startswith(CLOCK)]
        return {
            axis: shown_column(
                axis.label[:1].upper() + axis.label[1:],
                axis.shown_as,
                self.display,
                1e3 if axis.whole else axis.high / axis.dimension.scale,
                axis.dimension.scale,
            )
            for axis in [axis for axis in every if axis.high > axis.low] or every
        }

    @cached_property
    def other_settings(self) -> dict[str, Shown]:
        """The variables that are not a bank's pressure, by column."""
        return {axis.column: shown for axis, shown in self.variables.items() if not axis.is_bank}

    @property
    def listed_settings(self) -> dict[str, Shown]:
        """Those that a row of a table can hold. A whole panel needs its `sheet`."""
        if not replaces_programs(self.result.study):
            return self.other_settings
        main = (axis for axis in self.variables if axis.key.endswith((".start", ".empty_at")))
        return {axis.column: self.variables[axis] for axis in main}

    def sheet(self, design_id: int) -> dict[str, Any] | None:
        """Return what a design changes in words, and its setpoints and programs beside today's."""
        if (every := self.result.setpoints) is None:
            return None
        names = every["design_id"].map({TODAY_ID: TODAY, design_id: RECOMMENDED})
        table = every.assign(settings=names)[names.notna()]
        if not replaces_programs(self.result.study):  # today's stay, under any design
            table = table[table["program"] == 0]
        return {
            "changes": setpoints.changes(table),
            "setpoints": setpoints.setpoint_rows(table),
            "programs": setpoints.program_rows(table),
        }

    @cached_property
    def twins(self) -> list[Twin]:
        """The objectives that improve together with an earlier one, within each front."""
        objectives = self.result.objectives
        points = [picks.minimised(front, objectives) for front in self.result.fronts.values()]
        spread = np.vstack([each - each.mean(axis=0) for each in points])
        if len(spread) < 6 * len(points):  # a few points line up by chance
            return []
        with np.errstate(invalid="ignore", divide="ignore"):
            correlations = np.corrcoef(spread.T)
        found: dict[int, Twin] = {}
        for i, j in combinations(range(len(objectives)), 2):
            if correlations[i, j] >= TOGETHER and i not in found:
                found.setdefault(j, Twin(objectives[j], objectives[i], correlations[i, j]))
        return list(found.values())

    @cached_property
    def views(self) -> tuple[Metric, list[Metric]]:
        """The figure to draw across, and those to draw against it.

        They are the objectives that differ, and then what a driver waits for.
        """
        followers = [twin.follower for twin in self.twins]
        *others, across = (each for each in self.result.objectives if each not in followers)
        if self.result.study.search.trades_service and METRICS["work"] in others:
            *others, across = (*(m for m in (*others, across) if m.name != "work"), METRICS["work"])
            return across, sorted(others, key=lambda metric: metric.name == "visit") or [across]
        rest = [each for each in self.figures if each not in self.result.objectives]
        waits = [METRICS[name] for name in ("fill_time", "mean_wait")]
        times = [each for each in waits if each in rest and self.result.front[each.column].any()]
        return across, [*others, *times] or rest[:1]

    def baselines(self, design: pd.Series) -> dict[str, pd.Series]:
        """Return the baselines at a design's ambient cases, with today's value of each variable."""
        found = baselines_for(self.result, design)
        if "present" in found:
            found["present"] = pd.Series(self._todays_settings | found["present"].to_dict())
        return found

    @cached_property
    def _todays_settings(self) -> dict[Any, float]:
        values = {a: keys.lookup(self.result.study, keys.split(a.key)) for a in self.variables}
        return {
            axis.column: value / axis.dimension.scale
            for axis, value in values.items()
            if isinstance(value, int | float)
        }

    def changes(self, design: pd.Series, baseline: pd.Series) -> list[str]:
        return [change_text(design, baseline, *figure) for figure in self.figures.items()]

    def bank_text(self, design: pd.Series) -> str:
        return bank_listing(bank_pressures(design), self.display)

    def cells(self, design: pd.Series) -> dict[str, str]:
        """Return a design's settings and figures as text, by heading."""
        columns = self.listed_settings | {m.column: shown for m, shown in self.figures.items()}
        return {self.display.heading("Banks", PRESSURE): self.bank_text(design)} | {
            shown.heading: shown.show(design[column]) if pd.notna(design.get(column)) else ""
            for column, shown in columns.items()
        }

    def case(self, kelvin: float | None) -> str:
        return "" if kelvin is None else ambient_label(kelvin, self.display)

    def scope(self, design: pd.Series) -> str:
        """Say what a design's figures stand for."""
        study = self.result.study
        if study.search.kind.scope:
            return study.search.kind.scope
        over_cases = {
            "mean": "as a mean over the ambient cases",
            "worst": "at the worst ambient case for each figure",
        }
        ambient = over_cases.get(study.ambient.mode, f"at {self.case(design['ambient_K'])} ambient")
        return f"{ambient}, for the fleet's {study.fleet.mode}" if study.fleet else ambient

    @property
    def effort(self) -> str:
        count, result = len(self.result.front), self.result
        runs = result.study.search.kind.runs
        return f"{count:,} best design{'s' * (count > 1)} from {result.evaluations:,} {runs}"

    def saving(self, design: pd.Series) -> str:
        """State a pick's yearly saving, if it held and was measured on unseen days."""
        later, verdict = self.result.recheck, self.result.verdict(design)
        if advice := self.result.advice:  # only the one that was picked beforehand has a proof
            is_advised = (
                verdict.recommended and self.result.named()["recommended"].name == design.name
            )
            return f"It saves {text.saving_words(advice, advice.recommendation)}." * is_advised
        if later is None or "yearly_saving" not in later or not verdict.held:
            return ""
        amount = later.set_index("design_id")["yearly_saving"].get(design["design_id"], np.nan)
        if pd.isna(amount):
            return ""
        more_or_less = "less" if amount >= 0 else "more"
        return (
            f"At the rate of those days it costs {money(abs(amount), self.currency, 0)} a year "
            f"{more_or_less} than today's settings."
        )

    def recheck_rows(self) -> list[dict[str, str]]:
        """Return the named designs' figures in the search, and on the days that it never saw."""
        if self.result.recheck is None or self.result.advice:
            return []
        rows, later = [], self.result.recheck.set_index("design_id")
        for name, design in self.result.named().items():
            for days, row in (("searched", design), ("unseen", later.loc[design["design_id"]])):
                figures = {
                    shown.heading: shown.show(row[metric.column]) if metric.column in row else ""
                    for metric, shown in self.figures.items()
                }
                limits = {"Limits": "met" if row.get("meets_limits", True) else "missed"}
                lead = {"Design": f"{design['design_id']}, {name}", "Days": days}
                rows.append(lead | figures | limits)
        return rows
