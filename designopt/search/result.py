"""What a search found."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import pandas as pd

from designopt.search import picks
from designopt.search.axes import Axis
from designopt.search.station.advice import Advice
from designopt.search.verdicts import ONE_PERIOD, Row, Verdict, cautions, untried
from designopt.study.metrics import Metric
from designopt.study.result import ShownInNotebooks
from designopt.study.schema import Study
from designopt.units.display import Display


@dataclass(frozen=True, eq=False)
class OptimizeResult(ShownInNotebooks):
    """The tables of `designopt optimize`; docs/outputs.md describes their columns."""

    command: ClassVar[str] = "optimize"
    study: Study
    front: pd.DataFrame
    cases: pd.DataFrame | None  # each design at each case, where a front stands for several
    recheck: pd.DataFrame | None  # for a station, each design on days that the search never saw
    baselines: pd.DataFrame
    convergence: pd.DataFrame
    variables: tuple[Axis, ...]
    evaluations: int
    evaluation_seconds: float
    warnings: tuple[str, ...]
    checks: pd.DataFrame | None = None  # today's design and the named ones, on unseen days
    own_objectives: tuple[str, ...] = ()  # columns of `front` that replace the study's objectives
    setpoints: pd.DataFrame | None = None  # of a station's designs, as dialled; design 0 is today's
    advice: Advice | None = None  # the recommended design and its proof, where service is traded

    @property
    def objectives(self) -> tuple[Metric, ...]:
        """What the search aimed at."""
        own = [Metric.own(name, self.front[name].abs().max()) for name in self.own_objectives]
        return picks.metrics_of(own or self.study.objectives)

    @property
    def fronts(self) -> dict[float | None, pd.DataFrame]:
        """Each front by its ambient temperature, or by None if one serves all."""
        return picks.split_fronts(self.front, self.study)

    @property
    def central_case(self) -> float | None:
        """The key in `fronts` of the one to show when none is asked for."""
        return picks.central_case(list(self.fronts), self.study)

    @cached_property
    def _baseline_rows(self) -> list[tuple[float, pd.Series]]:
        """Each baseline after its ambient. A page asks for the verdicts of thousands of designs."""
        return [(row["ambient_K"], row) for _, row in self.baselines.iterrows()]

    @cached_property
    def _display(self) -> Display:
        return self.study.display

    def named(self, front: pd.DataFrame | None = None) -> dict[str, pd.Series]:
        """Return the designs worth naming on a front, by default the central one.

        The first is the main pick. Only its `verdict` says whether it is recommended.
        """
        front = self.fronts[self.central_case] if front is None else front
        return picks.highlights(front, self.study, self.objectives)

    def verdict(self, design: Row) -> Verdict:
        """Say how far a row of the front can be trusted."""
        verdict = self._verdict(design)
        if "recommended" not in design:
            return verdict
        return replace(verdict, chosen=bool(design["recommended"]))

    def _verdict(self, design: Row) -> Verdict:
        today = baselines_for(self, design).get("present")
        first = cautions(self.study, self._display, design, today)
        number, checks = int(design["design_id"]), self.checks
        if checks is not None and number in checks["design_id"].to_numpy():
            return Verdict.of(checks[checks["design_id"] == number].iloc[0], first)
        if "passes_recheck" in design:
            held = bool(design["passes_recheck"])
            if held and checks is None:
                return Verdict(None, ONE_PERIOD, first)
            outcome = "holds" if held else "does not hold: it misses a limit"
            finding = f"On days that the search never saw, this design {outcome}."
            return Verdict(held, finding, first)
        return Verdict(None, untried(self.study), first)


def baselines_for(result: OptimizeResult, design: Row) -> dict[str, pd.Series]:
    """Return the `present` design and the single-bank `buffer`, at a design's ambient cases."""
    rows = result._baseline_rows
    if result.study.front_mode in ("each", "search"):
        ambient = design["ambient_K"]
        rows = [(case, row) for case, row in rows if abs(case - ambient) < 1e-6]
    return {row["baseline"]: row for _, row in rows}
