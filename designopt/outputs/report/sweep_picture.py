"""One picture of all the fronts of a sweep, drawn from the data of its page."""

import math
import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from designopt.outputs.plotting import PALETTE, new_figure, styled

MOST_ROWS = 8  # one for each ambient case
MOST_NAMED = 60  # jobs; the colours of more are named by a scale
_MARKERS = "os^Dv"


@styled
def sweep_figure(title: str, data: dict[str, Any]) -> Figure:
    """Return a row of trade-offs for each ambient case, or one row if each job has one front."""
    fronts, (across, *others) = data["fronts"], data["axes"]
    jobs = {front["job"]: front for front in fronts}
    cases = list(dict.fromkeys(front["case"] for front in fronts))
    rows = {"": fronts}
    if len(fronts) > len(jobs) and len(cases) <= MOST_ROWS:
        rows = {
            f"At {case}" * bool(case): [f for f in fronts if f["case"] == case] for case in cases
        }
    looks = {job: _look(number, len(jobs)) for number, job in enumerate(jobs)}
    named = len(jobs) <= MOST_NAMED
    labels = [_label(front, data["swept"]) for front in jobs.values()] if named else []
    width, others = max(9.0, 3.5 * len(others)), others or [across]
    beside = max(1, min(4, int(15 * width / (8 + max(map(len, labels), default=0)))))
    height = 0.6 + (3.6 if len(rows) == 1 else 2.5) * len(rows)
    figure = new_figure(title, width, height + 0.2 * math.ceil(len(labels) / beside))
    grid = figure.subplots(len(rows), len(others), squeeze=False)
    for (case, drawn), panels in zip(rows.items(), grid, strict=True):
        for column, panel in zip(others, panels, strict=True):
            for front in drawn:
                _draw(panel, front, (across, column), looks[front["job"]], len(jobs))
            x, y = (data["columns"][each]["heading"] for each in (across, column))
            panel.set(xlabel=x, ylabel=y, title=case)
    if named:
        keys = [Line2D([], [], **look) for look in looks.values()]
        today = Line2D([], [], linestyle="", marker="X", color="white", mec="black", markersize=6)
        figure.legend(
            [*keys, today],
            [*labels, "today"],
            loc="outside lower center",
            ncols=beside,
            markerscale=1.4,
        )
    else:
        scale = mpl.cm.ScalarMappable(mpl.colors.Normalize(0, len(jobs) - 1), "turbo")
        ticks = np.linspace(0, len(jobs) - 1, 12).round().astype(int).tolist()
        names = [_label(list(jobs.values())[tick], data["swept"]) for tick in ticks]
        figure.colorbar(scale, ax=grid).set_ticks(ticks, labels=names)
    return figure


def _look(number: int, count: int) -> dict[str, Any]:
    """Return hollow marks of differing shapes, so that fronts which coincide show through."""
    few = count <= len(PALETTE)
    return {
        "color": PALETTE[number] if few else mpl.colormaps["turbo"](number / (count - 1)),
        "marker": _MARKERS[number % len(_MARKERS)],
        "markersize": 4,
        "markeredgewidth": 0.7,
        "markerfacecolor": "none",
        "linestyle": "",
    }


def _label(front: dict[str, Any], swept: list[str]) -> str:
    settings = ", ".join(f"{key}={front['settings'].get(key, '')}" for key in swept)
    return textwrap.shorten(f"job {front['job']}: {settings}".rstrip(": "), 110, placeholder=" …")


def _draw(
    panel: Axes, front: dict[str, Any], columns: tuple[str, str], look: dict[str, Any], jobs: int
) -> None:
    if not set(columns) <= set(front["values"]):
        return  # its job has other objectives
    panel.plot(*(np.array(front["values"][column], float) for column in columns), **look)
    today = front["baselines"].get("present", {})
    if jobs <= MOST_NAMED and set(columns) <= set(today):
        place = today[columns[0]], today[columns[1]]
        panel.plot(*place, "X", color=look["color"], mec="black", mew=0.7, markersize=8, zorder=3)
