"""The files of a run's folder that hold its advice."""

from pathlib import Path
from typing import Any

import pandas as pd

from designopt.loading.assembly import load_study
from designopt.outputs.advice.sheet import sheet_page, sheet_workbook
from designopt.outputs.tables import read_table
from designopt.search.station.advice import Advice
from designopt.search.station.days import UNEVEN_DAYS
from designopt.study.schema import Study

RECOMMENDED, SHEET = "recommended.yaml", "sheet.html"
_STUDIES = "recommended", "single_set", "just_outside"
# Each table, with a column that must hold numbers. One that is empty is not written.
_TABLES = {
    "setpoints": "program",
    "figures": "value",
    "bills": "cost",
    "weather": "saving_share",
    "growth": "growth_share",
}
FILES = (*(f"{n}.csv" for n in _TABLES), *(f"{n}.yaml" for n in _STUDIES), SHEET, "sheet.xlsx")


def advice_files(advice: Advice) -> dict[str, Any]:
    files: dict[str, Any] = {
        f"{n}.yaml": getattr(advice, n) for n in _STUDIES if getattr(advice, n)
    }
    if advice.recommendation.get("unsafe_today") and not advice.found:
        del files[RECOMMENDED]  # it would be today's, which nobody may be told to keep
    files |= {SHEET: sheet_page(advice), "sheet.xlsx": sheet_workbook(advice)}
    return files | table_files(advice, _TABLES)


def table_files(holder: object, names: dict[str, str]) -> dict[str, pd.DataFrame]:
    return {f"{n}.csv": getattr(holder, n) for n in names if not getattr(holder, n).empty}


def read_tables(folder: Path, summary: dict[str, Any], names: dict[str, str]) -> dict[str, Any]:
    return {
        name: read_table(folder / f"{name}.csv", [number])
        if f"{name}.csv" in summary["files"]
        else pd.DataFrame()
        for name, number in names.items()
    }


def as_run(study: Study, summary: dict[str, Any]) -> Study:
    """Return a saved run's study with what its search assumed. Older searches assumed nothing."""
    was_assumed = any(each["key"] == UNEVEN_DAYS.key for each in summary.get("assumed", ()))
    return study.also_assuming(UNEVEN_DAYS) if was_assumed else study


def read_advice(folder: Path, study: Study, summary: dict[str, Any]) -> Advice:
    studies: dict[str, Any] = {
        name: load_study(folder / f"{name}.yaml") if f"{name}.yaml" in summary["files"] else None
        for name in _STUDIES
    }
    studies["recommended"] = studies["recommended"] or study
    return Advice(
        as_run(study, summary),
        recommendation=summary["recommendation"],
        warnings=tuple(summary["warnings"]),
        **studies,
        **read_tables(folder, summary, _TABLES),
    )
