"""The one page that a technician is handed, as HTML to print and as a workbook."""

from collections.abc import Sequence
from typing import Any

from designopt.loading.assembly import load_study, ready_for
from designopt.outputs.advice import setpoints, text
from designopt.outputs.report.page import render
from designopt.outputs.workbook import Heading, workbook_bytes
from designopt.search.station.advice import TODAY, Advice
from designopt.station.simulator import station_of

_PROGRAMS = (
    "New programs: the first that fits a time applies. Hours that pass midnight mean both ends of "
    "each day named."
)
_HARDWARE = ("gas", "vehicle", "dispenser", "compressor", "station", "demand")


def _steps(result: Advice) -> dict[str, str]:
    """Return what to do before dialling, afterwards, and to go back."""
    if not result.found:
        return {}
    programs, station = result.recommendation["programs"], station_of(result.study)
    clock = " Set the panel's clock to the time on which the tariff runs." * bool(
        programs or station.time_fill
    )
    undo = "Delete the programs, and dial" if programs else "Dial"
    restore = " Enter today's programs again." * bool(
        setpoints.program_rows(result.setpoints, TODAY)
    )
    back = f"{undo} the column Today.{restore} Nothing else was changed."
    banks = (
        ", and that each new cut-out is within its vessels' and relief valves' ratings. A bank "
        "that swings further uses up its vessels' rated cycles sooner"
    ) * bool(station.banks)
    return {
        "Before": f"Check that the panel reads as in the column Today{banks}.{clock}",
        "After": "For two weeks, compare the fills, the starts and the meter with this sheet.",
        "To go back": "Do not, since today's settings pass a rating."
        if result.recommendation.get("unsafe_today")
        else back,
    }


def _assumed(result: Advice) -> list[str]:
    """Return the assumed values that sway the result in full, and the others by their keys."""
    assumed = [each for each in result.study.assumed if not each.key.startswith("cascade")]
    lines = [f"{each.key}: {each.value}. {each.check}" for each in assumed if each.matters]
    if others := [each.key for each in assumed if not each.matters]:
        lines.append(f"{len(others)} lesser values, which report.html lists.")
    example, study = ready_for("recommend", load_study()), result.study
    if same := [name for name in _HARDWARE if getattr(study, name) == getattr(example, name)]:
        lines.insert(0, f"These sections are the built-in example's: {', '.join(same)}.")
    return lines or ["Nothing: the study gives every value."]


def sheet_page(result: Advice) -> str:
    return render(
        "sheet.html",
        title=result.study.name or "Station",
        found=result.found,
        has_banks=bool(station_of(result.study).banks),
        unsafe=bool(result.recommendation.get("unsafe_today")),
        verdict=text.verdict(result),
        changes=setpoints.changes(result.setpoints),
        setpoints=setpoints.setpoint_rows(result.setpoints),
        programs=setpoints.program_rows(result.setpoints),
        old_programs=setpoints.program_rows(result.setpoints, TODAY),
        figures=text.figure_rows(result),
        evidence=text.evidence(result),
        remarks=text.remarks(result),
        cautions=result.warnings,
        assumptions=_assumed(result),
        steps=_steps(result),
    )


def sheet_workbook(result: Advice) -> bytes:
    """Return the sheet with its setpoints as numbers, and every figure on a second tab."""
    columns = setpoints.columns(result.setpoints)
    rows: list[Sequence[Any] | Heading] = [
        Heading([f"Panel settings: {result.study.name}"]),
        [text.verdict(result)],
        [" ".join(setpoints.changes(result.setpoints))],
        Heading(["Setting", *(column.heading for column in columns)]),
    ]
    for setting, label in setpoints.labels(result.setpoints).items():
        rows.append([label, *(setpoints.dialled(column.values, setting) for column in columns)])
    for title, table in (
        (_PROGRAMS, setpoints.program_rows(result.setpoints)),
        ("Today's programs", setpoints.program_rows(result.setpoints, TODAY)),
        ("Before and after", text.figure_rows(result)),
    ):
        if table:
            rows += [
                [],
                Heading([title]),
                Heading(list(table[0])),
                *(list(r.values()) for r in table),
            ]
    for title, lines in (
        ("How sure this is", [text.evidence(result), *text.remarks(result)]),
        ("Warnings", result.warnings),
        ("What was assumed", _assumed(result)),
        *((title, [words]) for title, words in _steps(result).items()),
    ):
        rows += [[], Heading([title]), *([line] for line in lines)] if lines else []
    figures = [Heading(list(result.figures)), *result.figures.to_numpy().tolist()]
    return workbook_bytes({"settings": rows, "figures": figures})
