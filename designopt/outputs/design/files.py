"""The files that a search for a design adds to its run's folder."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from designopt.loading.assembly import load_study
from designopt.outputs.advice.files import RECOMMENDED, SHEET, read_tables, table_files
from designopt.outputs.design.sheet import sheet_page, sheet_workbook
from designopt.outputs.tables import from_text
from designopt.search.design.result import DesignResult
from designopt.search.design.site import assuming
from designopt.search.result import OptimizeResult

# Each table, with a column that must hold numbers.
_TABLES = {"equipment": "cost", "costs": "energy", "outages": "visit_s"}
FILES = (*(f"{name}.csv" for name in _TABLES), "designs/*.yaml")


def design_files(result: DesignResult) -> dict[str, Any]:
    files: dict[str, Any] = {f"designs/{n}.yaml": study for n, study in result.designs.items()}
    if result.design["found"]:
        files[RECOMMENDED] = next(iter(result.designs.values()))
    files |= {SHEET: sheet_page(result), "sheet.xlsx": sheet_workbook(result)}
    return files | table_files(result, _TABLES)


def read_designs(front: OptimizeResult, folder: Path, summary: dict[str, Any]) -> DesignResult:
    """Return a front with the rest of what its folder holds."""
    ids: pd.Series = front.front["design_id"]
    return DesignResult(
        **vars(replace(front, study=assuming(front.study))),
        designs={int(number): load_study(folder / f"designs/{number}.yaml") for number in ids},
        design=summary["design"],
        **{name: t.map(from_text) for name, t in read_tables(folder, summary, _TABLES).items()},
    )
