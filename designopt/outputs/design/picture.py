"""The picture of a front of designs: yearly cost against service, and what that cost is made of."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from designopt.outputs.design.reading import DesignReading
from designopt.outputs.design.text import PARTS, Dossier
from designopt.outputs.plotting import PALETTE, new_figure, styled
from designopt.search.design.result import DesignResult
from designopt.search.station.proof import TODAY_ID
from designopt.study.metrics import METRICS, Metric

LABEL = 0.05  # of each axis: the room that a number takes
_THOUSANDS = StrMethodFormatter("{x:,.0f}")


@styled
def design_figure(result: DesignResult) -> Figure:
    reading, first = DesignReading(result, result.study.display), Dossier.first(result)
    figure = new_figure(f"{result.study.name or 'Study'}: yearly cost against service", 9.0, 7.4)
    panels = figure.subplot_mosaic([["visit", "low_fill_ratio"], ["parts", "parts"]])
    for name in ("visit", "low_fill_ratio"):
        _against(panels[name], reading, METRICS[name])
    panels["visit"].legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=4, columnspacing=0.8, handletextpad=0.3
    )
    _parts(panels["parts"], reading)
    panels["parts"].set_title(textwrap.fill(f"Design {first.number}. {first.verdict}", 130))
    return figure


def _against(panel: Axes, reading: DesignReading, metric: Metric) -> None:
    result, cost = reading.result, METRICS["yearly_cost"]
    x, y = (each.shown(reading.display, reading.currency) for each in (metric, cost))
    across, up = (
        x.number(result.front[metric.column].to_numpy()),
        result.front[cost.column].to_numpy(),
    )
    panel.plot(across, up, "o", color=PALETTE[0], markersize=4, label="designs")
    points, labelled = np.column_stack([across, up]), list[int]()
    for row, (number, place) in enumerate(zip(result.front["design_id"], points, strict=True)):
        if not (np.abs(points[labelled] - place) <= LABEL * np.ptp(points, axis=0)).all(1).any():
            panel.annotate(str(number), tuple(place), (3, 3), textcoords="offset points", size=7)
            labelled.append(row)
    label = "recommended" if result.design["found"] else "best found"
    panel.plot(across[0], up[0], "*", color=PALETTE[1], mec="black", mew=0.7, ms=14, label=label)
    for _, today in result.baselines.iterrows():
        panel.plot(x.number(today[metric.column]), today[cost.column], "ks", ms=6, label="today")
    for limit in (each for each in result.design["limits"] if each["figure"] == metric.name):
        place = x.number(limit["limit"] / metric.dimension.scale)
        panel.axvline(place, color=PALETTE[5], linestyle="--", linewidth=0.9, label="limit")
    panel.set(xlabel=x.heading, ylabel=y.heading)
    panel.yaxis.set_major_formatter(_THOUSANDS)


def _parts(panel: Axes, reading: DesignReading) -> None:
    costs = reading.result.costs
    names = ["today" if number == TODAY_ID else str(number) for number in costs["design_id"]]
    below = np.zeros(len(costs))
    for (part, label), colour in zip(PARTS.items(), PALETTE, strict=False):
        if costs[part].any():
            panel.bar(names, costs[part], bottom=below, color=colour, label=label)
            below = below + costs[part].to_numpy()
    heading = METRICS["yearly_cost"].shown(reading.display, reading.currency).heading
    panel.set(xlabel="Design", ylabel=heading, ylim=(None, 1.18 * below.max()))
    panel.set_xlim(-1, max(len(names), 8))
    panel.grid(False, axis="x")
    panel.yaxis.set_major_formatter(_THOUSANDS)
    panel.legend(loc="upper left", ncols=len(PARTS))
