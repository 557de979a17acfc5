"""The pictures of a recommendation: a day before and after, the front, and the levers."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from designopt import units
from designopt.outputs.advice import text
from designopt.outputs.plotting import PALETTE, new_figure, styled
from designopt.outputs.runs.recommend.lever_text import lever_heading
from designopt.recommending.result import RecommendResult
from designopt.search.station.advice import OUTSIDE, RECOMMENDED, SINGLE_SET, TODAY, TRIED

PRICE_COLOUR, GREY = "#f2c9a0", "#b8c0c8"
_MARKS = {
    TODAY: ("s", "black"),
    RECOMMENDED: ("*", PALETTE[2]),
    SINGLE_SET: ("D", PALETTE[1]),
    OUTSIDE: ("^", PALETTE[3]),
    TRIED: ("X", PALETTE[5]),
}


@styled
def day_figure(result: RecommendResult) -> Figure:
    """Draw the banks' pressures and the compressor's power over the prices, before and after."""
    days = dict(list(result.day.groupby("settings", sort=False)))
    date = pd.Timestamp(str(result.day["time"].iloc[0])[:10])
    figure = new_figure(
        f"{result.study.name}: an unseen {date:%A} in {date:%B}", 1 + 5 * len(days), 5.2
    )
    grid = figure.subplots(
        2, len(days), sharex=True, sharey="row", height_ratios=[2.6, 1], squeeze=False
    )
    display = result.study.display
    for (banks, power), (settings, day) in zip(grid.T, days.items(), strict=True):
        hours = day["time_s"] / 3600
        for column, colour in zip(day.filter(regex="_MPa$"), PALETTE, strict=False):
            banks.plot(
                hours,
                display.column(day[column], units.PRESSURE),
                color=colour,
                label=str(column).removesuffix("_MPa").replace("_", " "),
            )
        power.fill_between(hours, day["power_kW"], step="post", color=PALETTE[6], linewidth=0)
        banks.set_title("Today" if settings == TODAY else "With the new settings", fontsize=10)
        end = max(24, round(hours.max(), 1))  # a depot's night runs past midnight
        power.set(xlabel="Hour of the day", xticks=range(0, 49, 3), xlim=(0, end))
        power.xaxis.set_major_formatter(lambda hour, _: f"{hour - 24 * (hour > 24):g}")
        if "price_per_kWh" in day:
            for panel in (banks, power):
                _shade_prices(panel, day)
    grid[0, 0].set(ylabel=f"Pressure, {display.dial.label}", ylim=(0, None))
    grid[1, 0].set(ylabel="Power (kW)", ylim=(0, None))
    handles = [*grid[0, 0].get_legend_handles_labels()[0], *_price_key(result)]
    figure.legend(
        handles=handles, loc="outside lower center", ncols=min(len(handles), 3 * len(days))
    )
    return figure


def _shade_prices(panel: Axes, day: pd.DataFrame) -> None:
    prices = day["price_per_kWh"].to_numpy()
    firsts = np.flatnonzero(np.abs(np.diff(prices, prepend=np.inf)) > 1e-9)
    edges = np.append(day["time_s"].to_numpy()[firsts] / 3600, 48)
    depths = (prices[firsts] - prices.min()) / (np.ptp(prices) + 1e-9)
    for start, end, depth in zip(edges, edges[1:], depths, strict=False):
        panel.axvspan(start, end, color=PRICE_COLOUR, alpha=0.85 * depth, linewidth=0, zorder=0)


def _price_key(result: RecommendResult) -> list[Patch]:
    if "price_per_kWh" not in result.day:
        return []
    prices = np.unique(result.day["price_per_kWh"].round(6))
    shown = prices if len(prices) <= 3 else prices[[0, -1]]
    return [
        Patch(
            facecolor=(PRICE_COLOUR, 0.85 * (price - prices[0]) / (np.ptp(prices) + 1e-9)),
            edgecolor=GREY,
            label=f"{price:.4g} {result.recommendation['currency']}/kWh",
        )
        for price in shown
    ]


@styled
def front_figure(result: RecommendResult) -> Figure:
    """Draw the saving of the front's designs against each figure of service."""
    figure = new_figure(
        f"{result.study.name}: what a saving costs in service, on unseen weeks", 11, 3.8
    )
    front, limits = result.front, text.figures_of(result, TODAY)
    others = front[~front["settings"].isin(list(_MARKS))]
    shown = {name: each for name, each in text.shown_figures(result).items() if name in front}
    panels = figure.subplots(1, len(shown), sharey=True)
    for panel, (name, each) in zip(panels, shown.items(), strict=True):
        for holds, label, colour in (
            (False, "misses a limit", GREY),
            (True, "meets every limit", PALETTE[0]),
        ):
            own = others[others["meets_limits"] == holds]
            panel.plot(
                [each.convert(v) for v in own[name]],
                own["saving_share"],
                ".",
                color=colour,
                label=label,
            )
        for row in front[front["settings"].isin(list(_MARKS))].to_dict("records"):
            mark, colour = _MARKS[row["settings"]]
            size = 13 if mark == "*" else 6
            panel.plot(
                each.convert(row[name]),
                row["saving_share"],
                mark,
                color=colour,
                markersize=size,
                label=row["settings"],
            )
        # These weeks are not all of the proof, so the limit keeps its distance from today's here.
        offset = 0.0 if name == "starts_per_day" else front[name].iloc[0] - limits["value"][name]
        panel.axvline(
            each.convert(limits["limit"][name] + offset),
            color=PALETTE[5],
            linestyle="--",
            linewidth=1,
            label="limit",
        )
        panel.set_xlabel(each.heading)
    panels[0].set_ylabel(f"Saving on {text.saved(result)}")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(
        handles=panels[0].get_legend_handles_labels()[0], loc="outside lower center", ncols=8
    )
    return figure


@styled
def lever_figure(result: RecommendResult) -> Figure:
    """Draw each lever's saving as a bar, under that of the new settings themselves."""
    levers, answer = result.levers, result.recommendation
    column = "saving_share" if answer["yearly_saving"] is None else "yearly_saving"
    bars = [("The new settings, against today's", answer[column], PALETTE[2])] * result.found
    bars += [
        (row["change"], row[column], PALETTE[0] if row["meets_limits"] else GREY)
        for row in levers.to_dict("records")
    ]
    figure = new_figure(lever_heading(result), 9, 1.4 + 0.42 * len(bars))
    panel = figure.subplots()
    labels, values, colours = zip(*bars, strict=True)
    panel.barh(range(len(bars)), values, color=colours)
    panel.set_yticks(range(len(bars)), [textwrap.fill(label, 44) for label in labels])
    panel.invert_yaxis()
    panel.axvline(0, color="black", linewidth=0.8)
    panel.grid(axis="y", visible=False)
    if column == "saving_share":
        panel.set_xlabel("Saving on the energy")
        panel.xaxis.set_major_formatter(PercentFormatter(1))
    else:
        panel.set_xlabel(f"Saving a year ({answer['currency']})".replace(" ()", ""))
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    key = [
        Patch(color=PALETTE[0], label="service holds"),
        Patch(color=GREY, label="service gets worse"),
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=2)
    return figure
