"""The run folder of `designopt sensitivity`."""

from pathlib import Path
from typing import Any

from designopt.outputs.report.page import plain_page
from designopt.outputs.runs import Contents
from designopt.outputs.runs.sensitivity.text import figure_rows, input_rows, scope
from designopt.outputs.tables import read_table, records
from designopt.sampling.sensitivity import SensitivityResult
from designopt.study.schema import Study

TABLE = "indices.csv"
_SPREAD, _INPUTS, _PICTURE = "spread.csv", "ranges.csv", "sensitivity.png"
FILES = (TABLE, _SPREAD, _INPUTS, _PICTURE)

headline = figure_rows


def contents(result: SensitivityResult) -> Contents:
    from designopt.outputs.runs.sensitivity.picture import sensitivity_figure

    tables = {TABLE: result.indices, _SPREAD: result.spread, _INPUTS: result.inputs}
    return Contents(
        {**tables, _PICTURE: sensitivity_figure(result)},
        {
            "simulation": result.simulation,
            "evaluations": result.evaluations,
            "spread": records(result.spread),
        },
    )


def read(folder: Path, study: Study, summary: dict[str, Any]) -> SensitivityResult:
    return SensitivityResult(
        study,
        summary["simulation"],
        read_table(folder / TABLE, ["first_order", "total", "total_margin"]),
        read_table(folder / _SPREAD, ["low", "median", "high"]),
        read_table(folder / _INPUTS, ["low", "high"]),
        summary["evaluations"],
        tuple(summary["warnings"]),
    )


def page(result: SensitivityResult, folder: Path) -> str:
    return plain_page(
        result,
        f"{scope(result)}. The figures depend on the ranges that were tried.",
        pictures={"Which inputs move each figure": folder / _PICTURE},
        tables={
            "How far each figure moves": figure_rows(result),
            "Each input's share of the variance (Sobol's total index)": input_rows(result),
        },
    )
