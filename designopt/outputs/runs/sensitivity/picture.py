"""The picture of a sensitivity study: a bar for each input, in a panel for each figure."""

import numpy as np
from matplotlib.figure import Figure

from designopt.outputs.plotting import PALETTE, new_figure, styled
from designopt.outputs.runs.sensitivity.text import findings, ranges
from designopt.sampling.sensitivity import SensitivityResult


@styled
def sensitivity_figure(result: SensitivityResult) -> Figure:
    found, tried = findings(result), ranges(result)
    order = result.indices.groupby("input")["total"].max().sort_values().index
    title = f"{result.study.name or 'Study'}: which inputs move each figure"
    figure = new_figure(title, 2.3 + 2.2 * len(found), 1.8 + 0.45 * len(order))
    panels = figure.subplots(1, len(found), sharex=True, sharey=True, squeeze=False)[0]
    places = np.arange(len(order))
    for panel, (shown, span, indices) in zip(panels, found, strict=True):
        rows = indices.loc[order]
        margins = {"xerr": rows["total_margin"], "error_kw": {"elinewidth": 0.8}}
        panel.barh(places, rows["total"], 0.6, color=PALETTE[4], label="total", **margins)
        alone = rows["first_order"].clip(0, rows["total"])  # only sampling error takes it beyond
        panel.barh(places, alone, 0.25, color=PALETTE[0], label="alone")
        panel.set(title=f"{shown.heading}\n{span}", xlim=(0, 1.1), xticks=(0, 0.5, 1))
        panel.set_xlabel("Share of the variance")
        panel.grid(axis="y", visible=False)
    panels[0].set_yticks(places, [f"{name}\n{tried[name]}" for name in order])
    labels = "total, with its 95% interval", "alone, without interactions"
    handles = panels[0].get_legend_handles_labels()[0]
    figure.legend(handles, labels, loc="outside lower center", ncols=2)
    return figure
