"""The run folder of `designopt optimize`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from designopt.errors import InputError
from designopt.outputs.advice import files as advice
from designopt.outputs.design import files as design_files
from designopt.outputs.design.reading import reading_of
from designopt.outputs.runs import Contents
from designopt.outputs.runs.optimize.page import front_page
from designopt.outputs.tables import read_table, records
from designopt.search import picks
from designopt.search.axes import Axis
from designopt.search.design.result import DesignResult
from designopt.search.result import OptimizeResult
from designopt.study.schema import Study

TABLE = "pareto.csv"
_CASES, _RECHECK, _CHECKS = "pareto_cases.csv", "recheck.csv", "checks.csv"
_SETPOINTS = "pareto_setpoints.csv"
FILES = (
    *(TABLE, _CASES, _RECHECK, _CHECKS, _SETPOINTS),
    *("baselines.csv", "convergence.csv", "pareto.png", *advice.FILES, *design_files.FILES),
)

page = front_page


def contents(result: OptimizeResult) -> Contents:
    from designopt.outputs.design.picture import design_figure
    from designopt.outputs.runs.optimize.picture import front_figure

    picked = [
        picks.recommended(front, result.study, result.objectives)[1]
        for front in result.fronts.values()
    ]
    verdicts = [(int(design["design_id"]), result.verdict(design)) for design in picked]
    optional = {_CASES: result.cases, _RECHECK: result.recheck, _CHECKS: result.checks}
    optional[_SETPOINTS] = result.setpoints
    if isinstance(result, DesignResult):
        own = {"pareto.png": design_figure(result), **design_files.design_files(result)}
        summary = {"design": dict(result.design)}
    else:
        own, summary = {"pareto.png": front_figure(result)}, {}
    return Contents(
        {
            TABLE: result.front,
            **{name: table for name, table in optional.items() if table is not None},
            "baselines.csv": result.baselines,
            "convergence.csv": result.convergence,
            **own,
            **(advice.advice_files(result.advice) if result.advice else {}),
        },
        {
            "optimizer": result.study.optimizer.model,
            "evaluations": result.evaluations,
            "evaluation_seconds": result.evaluation_seconds,
            "designs": len(result.front),
            "variables": [asdict(axis) for axis in result.variables],
            "recommended": records(pd.DataFrame(picked)),
            "verdicts": [
                {"design_id": id_, "recommended": verdict.recommended} | asdict(verdict)
                for id_, verdict in verdicts
            ],
            "own_objectives": list(result.own_objectives),
            **summary,
            **({"recommendation": dict(result.advice.recommendation)} if result.advice else {}),
        },
    )


def read(folder: Path, study: Study, summary: dict[str, Any]) -> OptimizeResult:
    own = tuple(summary.get("own_objectives", ()))
    figures = ["ambient_K", *(m.column for m in picks.metrics_of(own or study.objectives))]
    axes = tuple(Axis(**axis) for axis in summary["variables"])
    front = read_table(folder / TABLE, ["design_id", *figures, *(axis.column for axis in axes)])
    if front.empty:
        raise InputError(f"{folder / TABLE} holds no designs; restore the file")
    cases, recheck, setpoints = (
        read_table(folder / name, ["design_id"]) if name in summary["files"] else None
        for name in (_CASES, _RECHECK, _SETPOINTS)
    )
    result = OptimizeResult(
        advice.as_run(study, summary),
        front,
        cases,
        recheck,
        read_table(folder / "baselines.csv", [] if "design" in summary else figures),
        read_table(folder / "convergence.csv", ["evaluations", "hypervolume_share"]),
        axes,
        summary["evaluations"],
        summary["evaluation_seconds"],
        tuple(summary["warnings"]),
        read_table(folder / _CHECKS, []) if _CHECKS in summary["files"] else None,
        own,
        setpoints,
        advice.read_advice(folder, study, summary) if "recommendation" in summary else None,
    )
    return design_files.read_designs(result, folder, summary) if "design" in summary else result


def headline(result: OptimizeResult) -> list[dict[str, str]]:
    """Return the named designs of the central front, each with its verdict, and then today's."""
    reading, named, rows = reading_of(result), result.named(), []
    for name, design in named.items():
        verdict = result.verdict(design)
        words = ["Recommended."] * verdict.recommended + [*verdict.cautions, verdict.finding]
        lead = {"Design": f"{design['design_id']}, {name}"}
        rows.append(lead | reading.cells(design) | {"Verdict": " ".join(words)})
    today = reading.baselines(next(iter(named.values()))).get("present")
    if today is not None:
        rows.append({"Design": "today"} | reading.cells(today) | {"Verdict": ""})
    return rows
