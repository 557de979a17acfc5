"""What follows a search: its picks are tried on unseen days, and its warnings are collected."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt.numerics.compiled import Floats
from designopt.search.fills.problem import FillProblem, front_warnings, named_warnings
from designopt.search.periods import count_days
from designopt.search.proof import TODAY, check_fill_designs, checks_table, prove
from designopt.search.result import OptimizeResult
from designopt.search.sizing import sizing_notes
from designopt.search.station_problem import StationProblem


def review_fills(
    result: OptimizeResult, found: Sequence[tuple[FillProblem, Floats]]
) -> OptimizeResult:
    """Try the named designs of a one-fill search on the study's station, if it has one."""
    study, named, designs = result.study, [], {}
    for (problem, values), front in zip(found, result.fronts.values(), strict=True):
        ids = _named_ids(result, front)
        named.append((problem, values[ids - front["design_id"].iloc[0]]))
        for number, row in zip(ids.tolist(), named[-1][1].tolist(), strict=True):
            designs[number] = dict(zip(problem.highest, row, strict=True))
    warnings = [*result.warnings, *named_warnings(named), *front_warnings(study, result.front)]
    checks = check_fill_designs(study, designs) if study.station else None
    if checks is not None:
        held = checks["held"][checks["design_id"] != TODAY].dropna().astype(bool)
        if len(held) and not held.any():
            warnings.insert(
                0,
                "None of the named designs holds on the study's station: this search takes each "
                "bank to keep its pressure, and real banks run down. Do not dial them in. For "
                "settings that hold, run `designopt recommend` on this study.",
            )
    return replace(result, checks=checks, warnings=tuple(warnings))


def review_station(
    result: OptimizeResult, found: Sequence[tuple[StationProblem, Floats]]
) -> OptimizeResult:
    """Try the whole front of a station search on its proof days."""
    ((problem, values),), warnings = found, list(result.warnings)
    if proof := problem.on(problem.days.proof):
        proven, ids = prove(proof, values), result.front["design_id"]
        recheck = proof.with_own(proven.drop(columns=["held", "finding"]), values)
        recheck.insert(0, "design_id", ids)
        front = result.front.assign(passes_recheck=proven["held"])
        result = replace(result, front=front, recheck=recheck)
        named = {int(number): proven[ids == number] for number in _named_ids(result, front)}
        result = replace(result, checks=checks_table({TODAY: proof.today_table()} | named))
        if failed := int((~proven["held"]).sum()):
            warnings.append(
                f"On {count_days(proof.blocks)} days that the search never saw, {failed:,} of the "
                f"{len(front):,} designs miss a limit (column passes_recheck). "
                + ("The knee is one of the rest." if failed < len(front) else "Use none of them.")
            )
    else:
        warnings.append("The log has no days left to recheck the front on.")
    warnings += problem.warnings(values[_named_ids(result, result.front) - 1])
    return replace(result, warnings=(*warnings, *sizing_notes(result.study)))


def _named_ids(result: OptimizeResult, front: pd.DataFrame) -> NDArray[np.intp]:
    return np.unique([int(design["design_id"]) for design in result.named(front).values()])
