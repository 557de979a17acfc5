"""The page that a buyer hands on, as HTML to print and as a workbook."""

from collections.abc import Sequence
from typing import Any

from designopt.outputs.design.text import Dossier
from designopt.outputs.report.page import render
from designopt.outputs.workbook import Heading, workbook_bytes
from designopt.search.design.result import DesignResult

_BEFORE = (
    "Have the maker confirm that each compressor, valve and pipe is rated for the highest cut-out. "
    "A bank that swings far uses up its vessels' rated cycles sooner."
)


def _lists(result: DesignResult) -> dict[str, list[str]]:
    assumed = [each for each in result.study.assumed if each.matters]
    return {
        "Warnings": list(result.warnings),
        "What was assumed": [f"{each.key}: {each.value}. {each.check}" for each in assumed],
        "Before you order": [_BEFORE],
    }


def first_design(result: DesignResult) -> dict[str, Any]:
    """Return what the templates show of the first design."""
    dossier = Dossier.first(result)
    finding = result.verdict(dossier.row).finding
    return {
        "verdict": dossier.verdict,
        "found": result.design["found"],
        "remarks": [finding, *dossier.remarks, *filter(None, [dossier.panel_words])],
        "sections": dossier.sections | {"What it must meet": dossier.limit_rows},
    }


def sheet_page(result: DesignResult) -> str:
    title = result.study.name or "Station"
    return render(
        "design_sheet.html", title=title, unsafe=False, lists=_lists(result), **first_design(result)
    )


def sheet_workbook(result: DesignResult) -> bytes:
    """Return the sheet, and the tables behind it with their figures as numbers."""
    first, number = first_design(result), Dossier.first(result).number
    rows: list[Sequence[Any] | Heading] = [Heading([f"Design: {result.study.name}"])]
    rows += [[line] for line in (first["verdict"], *first["remarks"])]
    for title, table in first["sections"].items():
        rows += [[], Heading([title]), Heading(list(table[0])), *([*r.values()] for r in table)]
    for title, lines in _lists(result).items():
        rows += [[], Heading([title]), *([line] for line in lines)] if lines else []
    tabs = {"sheet": rows}
    for name in ("equipment", "costs", "setpoints"):
        if len(every := getattr(result, name)):
            own = every[every["design_id"] == number].drop(columns="design_id")
            tabs[name] = [Heading(list(own)), *own.to_numpy().tolist()]
    return workbook_bytes(tabs)
