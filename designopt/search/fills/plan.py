"""A search of single fills: one stage for each front, and then a trial on the study's station."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from designopt.numerics.compiled import Floats
from designopt.search.archive import Archive
from designopt.search.axes import axes_of, bank_axes, bank_chains
from designopt.search.fills.on_station import check_fill_designs
from designopt.search.fills.problem import FillProblem, front_warnings, named_warnings
from designopt.search.gathering import (
    convergence,
    front_tables,
    in_order,
    require_front,
    with_own_today,
)
from designopt.search.infeasible import explain
from designopt.search.optimizers import budget
from designopt.search.plan import Stage
from designopt.search.result import OptimizeResult
from designopt.search.space import Space
from designopt.search.station.days import assuming_uneven_days
from designopt.search.station.proof import TODAY_ID
from designopt.study.schema import Study


class FillPlan:
    def __init__(self, study: Study) -> None:
        self.study, (self.size, rounds) = assuming_uneven_days(study), budget(study)
        self.space = Space(study, axes_of(study, bank_axes), bank_chains(study))
        self.problems = FillProblem.for_search(self.study, self.space.highest)
        self.stages = [
            Stage(front, problem, rounds, lambda earlier: self.space, study.seed)
            for front, problem in enumerate(self.problems)
        ]

    def gather(self, archives: Sequence[Sequence[Archive]], seconds: float) -> OptimizeResult:
        study, space = self.study, self.space
        searches = [(p, own[-1]) for p, own in zip(self.problems, archives, strict=True)]
        failures = [explain(p, space, each) for p, each in searches if not len(each.values)]
        warnings, found, parts = require_front(failures, len(searches)), [], []
        for problem, archive in (search for search in searches if len(search[1].values)):
            found.append((problem, archive.values[in_order(archive.objectives)]))
            table, each = front_tables(problem, space, found[-1][1])
            parts.append((table, each, convergence(problem, archive, table)))
        front, cases, history = (pd.concat(p, ignore_index=True) for p in zip(*parts, strict=True))
        front.insert(0, "design_id", np.arange(1, len(front) + 1))
        cases.insert(0, "design_id", front["design_id"].to_numpy().repeat(found[0][0].runs))
        result = OptimizeResult(
            study,
            front,
            cases if study.ambient.mode in ("mean", "worst") or study.fleet else None,
            None,
            pd.DataFrame(),
            history,
            space.axes,
            sum(archive.evaluations * problem.runs for problem, archive in searches),
            seconds,
            tuple(warnings),
            own_objectives=tuple(found[0][0].own),
        )
        return self._reviewed(result, found)

    def _reviewed(
        self, result: OptimizeResult, found: Sequence[tuple[FillProblem, Floats]]
    ) -> OptimizeResult:
        """Add the baselines and warnings, and try the named designs on the study's station."""
        study, named, designs, baselines = self.study, [], {}, []
        for (problem, values), front in zip(found, result.fronts.values(), strict=True):
            rows = pd.DataFrame(result.named(front).values())
            ids = np.unique(rows["design_id"].to_numpy(int))
            named.append((problem, values[ids - front["design_id"].iloc[0]]))
            for number, row in zip(ids.tolist(), named[-1][1].tolist(), strict=True):
                designs[number] = dict(zip(problem.highest, row, strict=True))
            baselines.append(with_own_today(problem, problem.baselines(rows), self.space.present))
        warnings = [*result.warnings, *named_warnings(named), *front_warnings(study, result.front)]
        checks = check_fill_designs(study, designs) if study.station else None
        if checks is not None:
            held = checks["held"][checks["design_id"] != TODAY_ID].dropna().astype(bool)
            if len(held) and not held.any():
                warnings.insert(
                    0,
                    "None of the named designs holds on the study's station: this search takes "
                    "each bank to keep its pressure, and real banks run down. Do not dial them "
                    "in. For settings that hold, search this study with search=station.",
                )
        table = pd.concat(baselines, ignore_index=True)
        return replace(result, baselines=table, checks=checks, warnings=tuple(warnings))
