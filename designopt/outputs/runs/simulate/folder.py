"""The run folder of `designopt simulate`."""

from pathlib import Path
from typing import Any

import pandas as pd

from designopt.outputs.report.page import plain_page
from designopt.outputs.runs import Contents
from designopt.outputs.runs.simulate.text import cards, tables, trailer_rows, vehicle_rows
from designopt.outputs.tables import read_table
from designopt.station.run import SimulateResult
from designopt.study.schema import Study
from designopt.tariffs.billing import bill_summary
from designopt.units import MASS

TABLE, PICTURE = "station.csv", "timeline.png"
# Each of a result's tables, and a column that it must have. A depot draws on no bank.
_ALWAYS = {"vehicles": "wait_s", "timeline": "time_s", "drawn": "", "banks": "bank"}
_OPTIONAL = {"compressors": "starts", "bill": "cost", "trailers": "delivered_kg"}
FILES = (TABLE, PICTURE, *(f"{name}.csv" for name in _ALWAYS | _OPTIONAL))


def contents(result: SimulateResult) -> Contents:
    """Return a run's files, and its figures with its bill."""
    from designopt.outputs.runs.simulate.picture import timeline_figure

    figures: Any = result.figures.to_dict()
    names = [*_ALWAYS, *(name for name in _OPTIONAL if len(getattr(result, name)))]
    files = {f"{name}.csv": getattr(result, name) for name in names}
    bill = {"bill": bill_summary(result.bill, figures["currency"])} if len(result.bill) else {}
    return Contents(
        {TABLE: pd.DataFrame([figures]), **files, PICTURE: timeline_figure(result)}, figures | bill
    )


def read(folder: Path, study: Study, summary: dict[str, Any]) -> SimulateResult:
    """Return the result again, from its folder."""
    names = read_table(folder / TABLE, ["delivered_kg"]).columns
    kept = {name: column for name, column in _OPTIONAL.items() if (folder / f"{name}.csv").exists()}
    found = {
        name: read_table(folder / f"{name}.csv", [column] if column else [])
        for name, column in (_ALWAYS | kept).items()
    }
    figures = pd.Series({name: summary[name] for name in names}, dtype=object)
    return SimulateResult(study, figures, warnings=tuple(summary["warnings"]), **found)


def headline(result: SimulateResult) -> list[dict[str, str]]:
    """Return the one row that stands for the run on a sweep's page."""
    return [{c.label + (f" ({c.unit})" if c.unit else ""): c.value for c in cards(result)}]


def page(result: SimulateResult, folder: Path) -> str:
    """Return the run's report."""
    display = result.study.display
    banks = (
        f"Figures for each {display.unit(MASS)} count the gas by which the banks end fuller or "
        "emptier. "
    )
    return plain_page(
        result,
        banks * (len(result.banks) > 0) + f"Pressures are in {display.dial.label}.",
        cards=cards(result),
        pictures={"Timeline": folder / PICTURE},
        tables=tables(result)
        | {"Trailers": trailer_rows(result), "Vehicles": vehicle_rows(result)},
    )
