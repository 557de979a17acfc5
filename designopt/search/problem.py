"""The one problem that every optimizer solves: designs in, objectives and violations out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.numerics.compiled import Floats
from designopt.search.bounds import Bound, Miss, given_bounds
from designopt.study.metrics import METRICS
from designopt.study.schema import Study

BROKEN = 1e6  # the violation of a design that moves no gas, or leaves the gas tables
DIGITS = 10  # that tables keep; a front must be a front as it is written
UNCHANGED = np.empty((1, 0))  # the values of a study's own design, when no key varies

# A user's own objective. It takes a table with a row for each design, and is minimised.
Objective = Callable[[pd.DataFrame], Any]


class Scores(NamedTuple):
    objectives: Floats  # design by objective, signed so that less is better
    violation: Floats  # zero for a feasible design
    room: Floats | None = None  # within the nearest bound, where other days give other figures


def significant(values: Floats) -> Floats:
    scale = 10.0 ** (DIGITS - 1 - np.floor(np.log10(np.abs(values) + 1e-30)))
    return np.asarray(np.round(values * scale) / scale)


class Problem(ABC):
    """A study's objectives and limits, on single fills or on a station.

    A design is a row of values, one for each key of `highest`, and it has some cases.
    """

    study: Study
    highest: Mapping[str, float]  # the keys that vary, each with its highest value
    runs: int  # of the simulation, that one design takes
    at_once: int  # how many designs can be evaluated in a second or so
    own: Mapping[str, Objective] = MappingProxyType({})  # in place of the study's objectives

    @property
    @abstractmethod
    def seconds(self) -> float:
        """The time spent in the evaluator."""

    @abstractmethod
    def evaluate(self, values: Floats) -> np.recarray:
        """Return the figures in SI, by design and case."""

    @abstractmethod
    def faults(self, outcomes: np.recarray) -> Floats:
        """Return, by design and case, a violation that is none of the study's limits."""

    @abstractmethod
    def over_cases(self, outcomes: np.recarray, name: str) -> Floats:
        """Return one figure of each design, as on a front."""

    @abstractmethod
    def tables(self, values: Floats, outcomes: np.recarray) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return a row for each design, and a row for each design and case."""

    @abstractmethod
    def case_name(self, values: Floats, case: int) -> str: ...

    @abstractmethod
    def explain_fault(self, values: Floats) -> str:
        """Say why one design has a fault. Raise InputError if it could not be solved."""

    def uncomputed(self) -> dict[str, str]:
        """Return the figures that mean nothing for this study, each with the reason."""
        return {}

    @cached_property
    def bounds(self) -> list[Bound]:
        return given_bounds(self.study)

    @property
    def objectives(self) -> tuple[str, ...]:
        return tuple(self.own or self.study.objectives)

    def violation(self, outcomes: np.recarray, searching: bool = False) -> Floats:
        """Return, by design and case, the sum of the shares by which the limits are missed."""
        faults = self.faults(outcomes)
        missed = faults + sum(b.excess(outcomes[b.name], searching) for b in self.bounds)
        return np.where(faults < BROKEN, missed, BROKEN)

    def misses(self, outcomes: np.recarray, searching: bool = False) -> list[Miss]:
        """Return each bound that the first design misses, in its worst case."""
        found = []
        for bound in self.bounds:
            if (shares := bound.excess(outcomes[bound.name][0], searching)).any():
                case = int(shares.argmax())
                found.append(Miss(bound, float(outcomes[bound.name][0, case]), case))
        return found

    def scores(self, values: Floats) -> Scores:
        return self.score(values, self.evaluate(values))

    def score(self, values: Floats, outcomes: np.recarray) -> Scores:
        missed = self.violation(outcomes, searching=True).max(axis=1)
        if self.own:
            table = self.with_own(self.tables(values, outcomes)[0], values)
            figures = table[list(self.own)].to_numpy(float)
            missed[~np.isfinite(figures).all(axis=1)] = BROKEN
        else:
            figures = np.column_stack(
                [METRICS[name].sign * self.over_cases(outcomes, name) for name in self.objectives]
            )
            _require_computed(self.objectives, figures[missed < BROKEN])
        # Optimizers cannot rank NaN; they rank these designs by their violation instead.
        return Scores(significant(np.where(missed[:, None] < BROKEN, figures, 0.0)), missed)

    def with_own(self, table: pd.DataFrame, values: Floats) -> pd.DataFrame:
        """Return a table of designs with a column for each of the user's own objectives."""
        columns = {}
        for name, objective in self.own.items():
            given = objective(table.assign(**dict(zip(self.highest, values.T, strict=True))))
            try:
                columns[name] = np.asarray(given, float).reshape(len(table))
            except (TypeError, ValueError):
                problem = "must return one number for each row of the table that it is given"
                raise InputError(f"objectives: '{name}' {problem}") from None
            if name in table and not np.array_equal(table[name], columns[name], equal_nan=True):
                raise InputError(f"objectives: '{name}' is already a column; choose another name")
        return table.assign(**columns)


def _require_computed(names: Sequence[str], figures: Floats) -> None:
    for name, column in zip(names, figures.T, strict=True):
        if len(column) and np.isnan(column).all():
            raise InputError(f"search.objectives: this simulation does not compute '{name}'")
