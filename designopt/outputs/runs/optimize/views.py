"""A search's result as the data that a page's scripts and templates take."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from designopt.outputs.advice import text
from designopt.outputs.columns import bank_listing, change_text
from designopt.outputs.runs.optimize.reading import Reading
from designopt.search import picks
from designopt.search.fronts import thin
from designopt.search.station.space import replaces_programs
from designopt.search.station.variables import Knob, own_dial
from designopt.search.verdicts import Verdict
from designopt.study.metrics import METRICS, Shown
from designopt.units import PRESSURE, RATIO, TEMPERATURE, conversion
from designopt.units.dial import Dial

CENTRAL = "each job's central case"


def page_data(reading: Reading) -> dict[str, Any]:
    """Return how the page heads each column, and which it draws first."""
    specs: dict[str, dict[str, Any]] = {
        column: {"heading": shown.heading, "unit": shown.unit, "decimals": shown.decimals}
        | {"role": "setting"}
        for column, shown in _columns(reading).items()
    }
    for metric in reading.figures:
        specs[metric.column] |= {
            "role": "objective" if metric in reading.result.objectives else "figure",
            "sign": metric.sign,
            "hasShare": metric.dimension is not TEMPERATURE,
        }
    across, others = reading.views
    return {
        "columns": specs,
        "axes": [metric.column for metric in (across, *others)],
        "twins": [twin.follower.column for twin in reading.twins],
    }


def _columns(reading: Reading) -> dict[str, Shown]:
    """Return the settings and the figures. One value cannot stand for a setting with programs."""
    result = reading.result
    figures = {metric.column: shown for metric, shown in reading.figures.items()}
    if replaces_programs(result.study) and np.any(result.front.get("programs", 0)):
        return figures
    of_panel = {
        axis.column: replace(shown, label=Knob.of(axis, result.study, reading.display.dial).label)
        for axis, shown in reading.variables.items()
        if axis.key.startswith(("station.banks", "station.compressors")) and not axis.is_bank
    }
    return reading.banks | reading.other_settings | of_panel | figures


def front_views(reading: Reading, most: int, also: Collection[int] = ()) -> list[dict[str, Any]]:
    """Return each front, thinned to `most` designs, those worth naming, and those of `also`."""
    result, columns, views = reading.result, _columns(reading), []
    for case, front in result.fronts.items():
        named = reading.named[case]
        ids = {name: int(design["design_id"]) for name, design in named.items()}
        spread = front["design_id"].iloc[thin(picks.minimised(front, result.objectives), most)]
        drawn = front[front["design_id"].isin([*spread, *ids.values(), *also])]
        verdicts: dict[Verdict, int] = {}  # most designs share theirs with others
        verdict_of = [
            verdicts.setdefault(result.verdict(design), len(verdicts))
            for design in drawn.to_dict("records")
        ]
        views.append(
            {
                "case": reading.case(case),
                "central": case == result.central_case,
                "total": len(front),
                "named": list(ids.items()),
                "ids": drawn["design_id"].tolist(),
                "verdicts": [vars(each) | {"recommended": each.recommended} for each in verdicts],
                "verdictOf": verdict_of,
                "short": []
                if {"keeps_service", "capital_cost"} & {*drawn}
                else _flags(drawn, "short_of_target"),
                "service": _flags(drawn, "keeps_service"),
                "sheets": _sheets(reading, drawn["design_id"].tolist()),
                "dial": _dial_flags(reading),
                "where": _conditions(reading),
                "values": {c: _rounded(drawn[c], shown) for c, shown in columns.items()},
                "baselines": {
                    name: {
                        column: _rounded([row[column]], shown)[0]
                        for column, shown in columns.items()
                        if pd.notna(row.get(column))
                    }
                    for name, row in reading.baselines(next(iter(named.values()))).items()
                },
            }
        )
    return views


def case_menu(fronts: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the menu of ambient cases and its first choice, and list each front `under` some."""
    cases = list(dict.fromkeys(front["case"] for front in fronts if front["case"]))
    central = {front["case"] for front in fronts if front["central"] and front["case"]}
    menu = [CENTRAL, *cases] if len(central) > 1 else cases or [""]
    for front in fronts:
        also = [CENTRAL] * (front["central"] and CENTRAL in menu)
        front["under"] = [*also, front["case"]] if front["case"] else menu
    return {"cases": menu, "case": central.pop() if len(central) == 1 else menu[0]}


def _conditions(reading: Reading) -> dict[str, dict[str, Any]]:
    """Return how `export --where` names each column, its unit, and what scales a shown value to it.

    The scale is 1, except for a cost, or a measure of gas in a sweep whose jobs' gases differ.
    """
    subjects = {column: (column.removesuffix("_MPa"), PRESSURE) for column in reading.banks}
    subjects |= {axis.column: (axis.name, axis.dimension) for axis in reading.variables}
    subjects |= {m.column: (m.name, m.dimension) for m in reading.figures if m.name in METRICS}
    conditions = {}
    for column, shown in _columns(reading).items():
        if column in subjects:
            name, dimension = subjects[column]
            unit = "" if dimension is RATIO else shown.unit
            size = conversion(unit, dimension, reading.result.study.gas_basis)[0] if unit else 1.0
            scale = float(f"{dimension.scale / (shown.factor * size):.11g}")
            conditions[column] = {"name": name, "unit": unit, "scale": scale}
    return conditions


def _dial_flags(reading: Reading) -> str:
    """Return the flags of `export` for the page's unit; a station keeps its own dial."""
    dial = own_dial(reading.result.study) if reading.is_station else reading.display.dial
    step = f" --step {dial.step:.9g}" * (dial != Dial.of(dial.unit, None))
    return f"--units {dial.unit}{step}"


def _sheets(reading: Reading, ids: list[int]) -> list[dict[str, Any]]:
    """Return each design's changes in words, and its tables as headings followed by rows."""
    return [
        {
            "changes": sheet["changes"],
            "tables": [
                [list(rows[0]), *(list(row.values()) for row in rows)]
                for rows in sheet.get("tables") or (sheet["setpoints"], sheet["programs"])
                if rows
            ],
        }
        for sheet in map(reading.sheet, ids)
        if sheet
    ]


def _flags(designs: pd.DataFrame, column: str) -> list[bool]:
    return designs[column].eq(True).tolist() if column in designs else []


def _rounded(stored: Any, shown: Shown) -> list[float | None]:
    """Return numbers in the reader's units, with two digits more than are printed.

    Those two never reach a half, so that rounding again gives the digits that the screen shows.
    """
    exact = shown.number(np.asarray(stored, float))
    printed, within = exact.round(shown.decimals), 0.49 * 10.0**-shown.decimals
    kept = exact.clip(printed - within, printed + within).round(shown.decimals + 2)
    return [value if math.isfinite(value) else None for value in kept.tolist()]


def history_view(history: pd.DataFrame, label: str) -> dict[str, Any]:
    x, y = history["evaluations"], history["hypervolume_share"].round(5)
    return {"label": label, "x": x.tolist(), "y": y.tolist()}


def answer(reading: Reading, design: pd.Series, name: str) -> dict[str, Any]:
    """Return a pick, with its verdict and what it gains and loses against the baselines."""
    result, baselines = reading.result, reading.baselines(design)
    today, unit, figures = baselines.get("present"), reading.display.dial.unit, []
    for metric, shown in reading.figures.items():
        known = {kind: row for kind, row in baselines.items() if pd.notna(row.get(metric.column))}
        changes = {kind: change_text(design, row, metric, shown) for kind, row in known.items()}
        step = metric.sign * float(changes.get("present", "0").strip("%").replace(",", ""))
        figures.append(
            {
                "label": shown.label,
                "unit": shown.unit,
                "heading": shown.heading,
                "value": shown.show(design[metric.column]),
                "present": shown.show(known["present"][metric.column])
                if "present" in known
                else "",
                "changes": changes,
                "verdict": "gain" if step < 0 else "loss" if step > 0 else "same",
            }
        )
    is_central = design["design_id"] in result.fronts[result.central_case]["design_id"].to_numpy()
    advice, sheet = result.advice if is_central else None, reading.sheet(int(design["design_id"]))
    return {
        "advice": text.verdict(advice) if advice else "",
        "remarks": text.remarks(advice) if advice else [],
        "unsafe": bool(advice and advice.recommendation.get("unsafe_today")),
        "changes": sheet and (sheet["changes"] or ["It changes nothing."]),
        "name": name,
        "id": int(design["design_id"]),
        "verdict": result.verdict(design),
        "scope": reading.scope(design),
        "banks": f"{reading.bank_text(design)} {unit}",
        "present_banks": f"{bank_listing(reading.todays_banks, reading.display)} {unit}",
        "settings": {s.label: s.text(design[c]) for c, s in reading.other_settings.items()},
        "figures": figures,
        "short": bool(design["short_of_target"]) and "keeps_service" not in design,
        "saving": "" if advice else reading.saving(design),
        "present_misses": today is not None and not today["meets_limits"],
    }
