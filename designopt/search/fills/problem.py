"""Designs judged on single fills, from banks that hold their pressure."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt.filling.checks import fill_warnings, require_solved
from designopt.filling.evaluator import Evaluator
from designopt.filling.rules import Event
from designopt.filling.tables import fill_table, short_of_target
from designopt.numerics.compiled import Floats
from designopt.search.problem import BROKEN, UNCHANGED, Problem
from designopt.study.metrics import FILL_METRICS
from designopt.study.schema import Study
from designopt.study.sections.cascade import Cascade
from designopt.units import TEMPERATURE


class FillProblem(Problem):
    """Its cases are each of the fleet's arrivals at each of a group of ambient temperatures."""

    def __init__(
        self, study: Study, ambients: Sequence[float], highest: Mapping[str, float]
    ) -> None:
        self.study, self.ambients, self.highest = study, ambients, highest
        self.evaluator = Evaluator(study, ambients, highest, study.threads)
        given = study.ambient.weights if study.ambient.mode == "mean" else None
        weights = np.array(given or [1.0] * len(ambients))
        self._weights = weights / weights.sum()
        self._shares = np.array([arrival.share for arrival in study.arrivals])
        self.runs = len(ambients) * len(self._shares)
        self.at_once = max(300, 30_000 // self.runs)

    @classmethod
    def for_search(cls, study: Study, highest: Mapping[str, float]) -> list[Self]:
        """Return the problem of each of a study's fronts."""
        cases = study.ambient.temperatures
        if study.ambient.mode == "each":
            return [cls(study, (case,), highest) for case in dict.fromkeys(cases)]
        return [cls(study, (min(cases),) if study.ambient.mode == "search" else cases, highest)]

    @classmethod
    def for_design(cls, study: Study, design: pd.Series, highest: Mapping[str, float]) -> Self:
        """Return the problem in which a row of a front was found, with other keys varying."""
        cases = study.ambient.temperatures
        if study.ambient.mode in ("each", "search"):
            own = float(design["ambient_K"])
            cases = (next((case for case in cases if abs(case - own) < 1e-6), own),)
        return cls(study, cases, highest)

    def uncomputed(self) -> dict[str, str]:
        walls = {arrival.vehicle.wall.model for arrival in self.study.arrivals}
        if walls <= {"adiabatic", "fixed_temperature"}:
            return {"peak_liner_temperature": "this vehicle.wall has no temperature of its own"}
        return {}

    @property
    def seconds(self) -> float:
        return self.evaluator.seconds

    def evaluate(self, values: Floats) -> np.recarray:
        return self.evaluator(values)

    def _by_ambient(self, values: Floats) -> Floats:
        return values.reshape(len(values), len(self.ambients), len(self._shares))

    def faults(self, outcomes: np.recarray) -> Floats:
        """A fill left the gas tables, or no vehicle took any gas at its ambient case."""
        idle = ~(self._by_ambient(outcomes.filled_mass).sum(axis=2) > 0)
        unsolved = outcomes.stop_reason >= Event.OUT_OF_RANGE
        return np.where(unsolved | idle.repeat(len(self._shares), 1), BROKEN, 0.0)

    def short_of_target(self, values: Floats, outcomes: np.recarray) -> NDArray[np.bool_]:
        """Return, by design and case, whether a fill ends before its target."""
        return short_of_target(self.evaluator.designs(values), outcomes)

    def over_cases(self, outcomes: np.recarray, name: str) -> Floats:
        metric, shares = FILL_METRICS[name], self._shares
        values = metric.sign * self._by_ambient(outcomes[name])
        if self.study.fleet is None or self.study.fleet.mode == "worst":
            values = values.max(axis=2)
        else:
            if metric.per_kg:  # the fleet's whole energy over its whole mass
                shares = shares * self._by_ambient(outcomes.filled_mass)
            values = (values * shares).sum(axis=2) / np.maximum(shares.sum(axis=-1), 1e-300)
        worst = self.study.ambient.mode == "worst"
        overall = values.max(axis=1) if worst else (values * self._weights).sum(axis=1)
        return np.asarray(metric.sign * overall)

    def tables(self, values: Floats, outcomes: np.recarray) -> tuple[pd.DataFrame, pd.DataFrame]:
        designs = self.evaluator.designs(values)
        each = fill_table(self.study, designs, outcomes)
        each["meets_limits"] = (self.violation(outcomes).ravel() == 0) & ~each["over_tank_limit"]
        alone = self.runs == 1 and not self.study.fleet
        return each.copy() if alone else self._combine(each, outcomes), each

    def _combine(self, each: pd.DataFrame, outcomes: np.recarray) -> pd.DataFrame:
        def by_case(column: str) -> Floats:
            return each[column].to_numpy().reshape(-1, self.runs)

        fleet = ["vehicle", "initial_pressure_MPa", "share"]
        table = each.drop(columns=fleet, errors="ignore")[:: self.runs].reset_index(drop=True)
        # What is not a figure is a mean, whatever the mode.
        weights = np.outer(self._weights, self._shares).ravel()
        for column in table.filter(regex=r"^bank_\d_kg$|_kJ$").columns:
            table[column] = by_case(column) @ weights
        table["ambient_K"] = by_case("ambient_K")[:, :: len(self._shares)] @ self._weights
        for name, metric in FILL_METRICS.items():
            table[metric.column] = self.over_cases(outcomes, name) / metric.dimension.scale
        table["stop_reason"] = [" or ".join(sorted(set(row))) for row in by_case("stop_reason")]
        for column in ("short_of_target", "over_tank_limit"):
            table[column] = np.asarray(by_case(column).any(axis=1))
        table["meets_limits"] = np.asarray(by_case("meets_limits").all(axis=1))
        return table

    def baselines(self, named: pd.DataFrame) -> pd.DataFrame:
        """Return the study's own design and a single bank, to compare with rows of the front."""
        study, groups, tables = self.study, [self.ambients], []
        if study.ambient.mode == "search":
            groups = [[float(case)] for case in named["ambient_K"].unique()]
        buffer = study.model_copy(
            update={"cascade": Cascade(pressures=study.cascade.pressures[-1:])}
        )
        for ambients in groups:
            for name, station in (("present", study), ("buffer", buffer)):
                problem = FillProblem(station, ambients, {})
                table, each = problem.tables(UNCHANGED, problem.evaluate(UNCHANGED))
                table.insert(0, "baseline", name)
                solved = not each["stop_reason"].isin(["out_of_range", "unsolved"]).any()
                tables.append(table if solved and table["filled_mass_kg"][0] > 0 else table[:0])
        return pd.concat(tables, ignore_index=True)

    def case_name(self, values: Floats, case: int) -> str:
        design = self.evaluator.designs(values)[0, case]
        vehicle = (
            f" for '{self.study.arrivals[int(design.arrival)].name}'" if self.study.fleet else ""
        )
        return f"at {self.study.display.show(design.ambient, TEMPERATURE)}{vehicle}"

    def explain_fault(self, values: Floats) -> str:
        outcomes = self.evaluator(values)[0]
        require_solved(self.study, self.evaluator.designs(values)[0], outcomes)
        return (
            "no design moves any gas "
            f"{self.case_name(values, int(outcomes.filled_mass.argmin()))}: "
            "vehicle.initial_pressure is above every bank, or already meets a rule in "
            "dispenser.stop"
        )


def named_warnings(named: Sequence[tuple[FillProblem, Floats]]) -> list[str]:
    """Return the warnings about some designs of several fronts, each given once at its worst."""
    first = named[0][0]
    designs = np.concatenate([problem.evaluator.designs(values) for problem, values in named])
    outcomes = np.concatenate([problem.evaluator(values) for problem, values in named])
    records = designs.view(np.recarray), outcomes.view(np.recarray)
    return fill_warnings(first.study, first.evaluator, *records)


def front_warnings(study: Study, front: pd.DataFrame) -> list[str]:
    """Return warnings about how the fills of a whole run's table end."""
    warnings = []
    if unsafe := int(front["over_tank_limit"].sum()):
        warnings.append(
            f"UNSAFE: {unsafe:,} of the {len(front):,} designs take a tank above its pressure "
            "limit (column over_tank_limit). Lower dispenser.stop.pressure, and search again."
        )
    if short := int(front["short_of_target"].sum()):
        warnings.append(
            f"{short:,} of the {len(front):,} designs end their fill short of target (column "
            "short_of_target). To rule such designs out, set search.limits.fill_ratio.min."
        )
    unopened = front[f"bank_{len(study.cascade.pressures)}_kg"] == 0
    if early := int((unopened & (front["stop_reason"] == "flow")).sum()):
        warnings.append(
            f"{early:,} designs look cheap only because dispenser.stop.flow ends their fill on a "
            "lower bank. Set dispenser.switch.flow to the same flow, to move on instead."
        )
    if study.ambient.weights and study.ambient.mode != "mean":
        warnings.append(f"ambient.weights has no effect in the mode '{study.ambient.mode}'.")
    return warnings
