"""The picture of a front: the trade-offs above, and below them the settings that produce them."""

import math
import textwrap
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from designopt.outputs.advice.text import verdict as advice_verdict
from designopt.outputs.plotting import PALETTE, ambient_colours, new_figure, styled
from designopt.outputs.runs.optimize.reading import Reading
from designopt.search import picks
from designopt.search.fronts import thin
from designopt.search.result import OptimizeResult
from designopt.study.metrics import METRICS

MOST_POINTS = 400  # of one front
MOST_LABELS = 8
# In inches. Panels and labels have fixed places, since measuring text doubles the drawing time.
WIDTH, LEFT, RIGHT, BETWEEN, BELOW_PANEL, LEGEND, LINE = 9.0, 0.8, 0.2, 0.8, 0.6, 0.4, 0.17
_MARKS: dict[str, dict[str, Any]] = {
    "buffer": {"marker": "^", "markersize": 7},
    "pick": {"marker": "*", "markersize": 15},
    "present": {"marker": "s", "markersize": 6},  # last, since the pick is often beside it
}
_FACES = {"buffer": "white", "pick": PALETTE[1], "present": "black"}
_MODES = {
    "mean": ", mean over the ambient cases",
    "worst": ", worst of the ambient cases",
    "station": ", on the whole station",
    "search": ", ambient temperature searched",
}


@styled
def front_figure(result: OptimizeResult) -> Figure:
    reading, study = Reading.of(result), result.study
    across, others = reading.views
    above = {metric.column: reading.figures[metric] for metric in others}
    below = {axis.column: shown for axis, shown in reading.variables.items()}
    if trades := study.search.trades_service:  # too many settings to draw; the page lists them
        tail = METRICS["low_fill_ratio"]
        above, below = above | {tail.column: reading.figures[tail]}, {}
    title = f"{study.name or 'Study'}: Pareto front{_MODES.get(study.front_mode, '')}"
    rows = [*_rows(list(above), 2.9, 2.7 if trades else 2.0), *_rows(list(below), 1.6, 1.6)]
    figure, panels = _lay_out(title, _notes(reading), rows)

    x, columns, legend = reading.figures[across], above | below, []
    colours = ambient_colours([case or 0.0 for case in result.fronts])
    for (case, front), colour in zip(result.fronts.items(), colours, strict=True):
        name, pick = next(iter(reading.named[case].items()))
        marked = reading.baselines(pick) | {"pick": pick}
        drawn = front.iloc[thin(picks.minimised(front, result.objectives), MOST_POINTS)]
        for column, panel in panels.items():
            y = columns[column]
            points = x.number(drawn[across.column].to_numpy()), y.number(drawn[column].to_numpy())
            if trades:
                faces = [colour if keeps else "white" for keeps in drawn["keeps_service"]]
                panel.scatter(*points, 22, facecolors=faces, edgecolors=[colour], linewidths=0.8)
            else:
                panel.plot(*points, ".", color=colour, markersize=3 if len(drawn) > 100 else 6)
            for kind, look in _MARKS.items():
                design = marked.get(kind, pd.Series())
                known = pd.notna(design.get(column)) and pd.notna(design.get(across.column))
                if known and (kind != "buffer" or column in above):
                    place = x.number(design[across.column]), y.number(design[column])
                    face = _FACES[kind] if trades and len(result.fronts) == 1 else colour
                    panel.plot(*place, color=face, mec="black", mew=0.7, zorder=3, **look)
        label = reading.case(case) or ("keeps today's service" if trades else "front")
        legend.append(Line2D([], [], marker="o", linestyle="", color=colour, label=label))
    for column, panel in panels.items():
        panel.set(xlabel=x.heading, ylabel=columns[column].heading)
    legend = legend[:: -(-len(legend) // MOST_LABELS)]
    if trades:
        hollow: dict[str, Any] = {"linestyle": "", "mfc": "white", "mec": colours[0]}
        legend.append(Line2D([], [], marker="o", label="gives up some service", **hollow))
    for kind, label in {"pick": name, "present": "today", "buffer": "one bank"}.items():
        if kind in marked:
            face = _FACES[kind] if trades and len(result.fronts) == 1 else "white"
            blank: dict[str, Any] = {"linestyle": "", "color": face, "mec": "black"}
            legend.append(Line2D([], [], label=label, **blank, **_MARKS[kind]))
    spacing: dict[str, Any] = {"columnspacing": 0.8, "handletextpad": 0.1}
    figure.legend(handles=legend, loc="lower center", ncols=len(legend), **spacing)
    return figure


def _notes(reading: Reading) -> list[str]:
    """Return the lines under the title, since a picture travels without its page."""
    name, pick = next(iter(reading.named[reading.result.central_case].items()))
    verdict, case = reading.result.verdict(pick), reading.case(reading.result.central_case)
    if advice := reading.result.advice:
        notes = [
            advice_verdict(advice).replace(": see below", ""),
            *(t.sentence for t in reading.twins),
        ]
        return [line for note in notes for line in textwrap.wrap(note, 135)]
    doubts = [caution.partition(". ")[0].rstrip(".") + "." for caution in verdict.cautions]
    if verdict.held is False:
        doubts.append("It did not hold on the station, on days that the search never saw.")
    notes = [
        f"Take care with the {name}{f' at {case}' if case else ''}. {' '.join(doubts)}"
    ] * bool(doubts)
    notes += [twin.sentence for twin in reading.twins]
    return [line for note in notes for line in textwrap.wrap(note, 135)]


def _rows(columns: list[str], height: float, stacked: float) -> list[tuple[list[str], int, float]]:
    """Split panels into rows of equal width; return each with that width and its height."""
    width = 2 if len(columns) == 4 else min(len(columns), 3)
    height = height if len(columns) <= width else stacked
    count = math.ceil(len(columns) / max(width, 1))
    return [(columns[row * width : (row + 1) * width], width, height) for row in range(count)]


def _lay_out(
    title: str, notes: list[str], rows: list[tuple[list[str], int, float]]
) -> tuple[Figure, dict[str, Axes]]:
    head = 0.5 + LINE * len(notes)
    whole = head + sum(height + BELOW_PANEL for *_, height in rows) + LEGEND - 0.1
    figure, panels, top = new_figure(title, WIDTH, whole), {}, whole - head
    figure.set_layout_engine(None)
    figure.text(0.5, 1 - 0.38 / whole, "\n".join(notes), ha="center", va="top", size=8, color="0.3")
    for columns, count, height in rows:
        width = (WIDTH - LEFT - RIGHT - BETWEEN * (count - 1)) / count
        for place, column in enumerate(columns):
            left = LEFT + place * (width + BETWEEN)
            box = left / WIDTH, (top - height) / whole, width / WIDTH, height / whole
            panel = panels[column] = figure.add_axes(box, xmargin=0.07, ymargin=0.07)
            panel.locator_params("x", nbins=6 if count < 3 else 4)
            panel.locator_params("y", nbins=6)
            panel.set_title("", y=1.0)
            panel.xaxis.set_label_coords(0.5, -0.27 / height)
            panel.yaxis.set_label_coords(-0.58 / width, 0.5)
        top -= height + BELOW_PANEL
    return figure, panels
