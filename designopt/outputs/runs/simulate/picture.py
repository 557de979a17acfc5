"""The picture of a simulated station."""

import textwrap
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from designopt.outputs.plotting import PALETTE, new_figure, styled
from designopt.station.programs import given_setpoints, resolved
from designopt.station.run import SimulateResult
from designopt.station.simulator import station_of
from designopt.study.schema import Study
from designopt.units import PRESSURE

DETAILED_DAYS = 14  # beyond this, each day is drawn as a range
MOST_PROGRAMS = 12  # that the legend names


class _Course(NamedTuple):
    """The timeline's columns as they are drawn: step by step, or by each day's range and mean."""

    low: pd.DataFrame
    high: pd.DataFrame
    mean: pd.DataFrame
    is_daily: bool


@styled
def timeline_figure(result: SimulateResult) -> Figure:
    """Draw the banks with their setpoints, the power, the queue and each fill, over time."""
    figure = new_figure(result.study.name or "Station", 9, 8)
    banks, power, queue, fills = figure.subplots(4, sharex=True, height_ratios=[2.6, 1.1, 1, 1.2])
    timeline, vehicles, days = result.timeline, result.vehicles, result.figures["duration_h"] / 24
    unit, seconds = ("hours", 3600) if days <= 3 else ("days", 86_400)
    step = timeline["time_s"].iloc[1] if len(timeline) > 1 else 3600 * result.figures["duration_h"]
    table = timeline.drop(columns="time").assign(
        kW=timeline["energy_kWh"] * 3600 / step,
        t=timeline["time_s"] / seconds,
        present=timeline["filling"] + timeline["waiting"],
    )
    end = days * 86_400
    if "parked" in table:  # the last night is drawn to its end
        end = max(end, table["time_s"].iloc[-1] + step)
    course, daily = _Course(table, table, table, False), table.groupby(table["time_s"] // 86_400)
    if days > DETAILED_DAYS:
        course = _Course(_by_day(daily.min()), _by_day(daily.max()), _by_day(daily.mean()), True)
    _pressures(banks, result.study, course)
    if not course.is_daily and "program" in table:
        _programs(figure, (banks, power), result.study, table, step / seconds)
    _power(power, course)
    _queue(queue, course)
    _fill_ratios(fills, vehicles[vehicles["served"]], seconds)
    fills.set(
        xlabel=f"Time from {str(timeline['time'].iloc[0])[:10]} ({unit})",
        xlim=(0, end / seconds),
    )
    if 0.5 <= days <= 3:
        fills.xaxis.set_major_locator(MultipleLocator(3 if days < 1.5 else 6))
    return figure


def _by_day(table: pd.DataFrame) -> pd.DataFrame:
    """Return each day's row twice, at its start and at its end, so that it is drawn level."""
    days = np.arange(len(table))
    return table.iloc[days.repeat(2)].assign(t=np.add.outer(days, [0, 1]).ravel())


def _pressures(panel: Axes, study: Study, course: _Course) -> None:
    display, mean = study.display, course.mean
    setpoints = resolved(given_setpoints(station_of(study))[None])[0]
    is_stepped = "program" in mean and not course.is_daily
    in_force = setpoints[mean["program"] if is_stepped else np.zeros(len(mean), int)]
    in_force = display.number(np.where(in_force > 0, in_force, np.nan), PRESSURE)
    for bank, colour in zip(range(setpoints.shape[-1]), PALETTE, strict=False):
        low, high, line = (
            display.column(of[f"bank_{bank + 1}_MPa"], PRESSURE) for of in course[:3]
        )
        panel.plot(mean["t"], line, color=colour, linewidth=1, label=f"bank {bank + 1}")
        panel.fill_between(mean["t"], low, high, color=colour, alpha=0.2, linewidth=0)
        panel.step(mean["t"], in_force[..., bank], ":", where="post", color=colour, linewidth=0.9)
    others = ("trailer_MPa", "trailer", "0.25"), ("posts_MPa", "emptiest at the posts", "0.55")
    for column, label, colour in (each for each in others if each[0] in mean):
        low, high, line = (display.column(of[column], PRESSURE) for of in course[:3])
        panel.plot(mean["t"], line, color=colour, linewidth=1.2, label=label)
        panel.fill_between(mean["t"], low, high, color=colour, alpha=0.2, linewidth=0)
    whose = "" if is_stepped or len(setpoints) == 1 else "the banks' own "
    if setpoints.size:
        panel.plot([], [], "k:", linewidth=0.9, label=f"{whose}cut-in and cut-out")
    if course.is_daily:
        panel.fill_between([], [], color="k", alpha=0.2, linewidth=0, label="daily range")
    panel.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=8 if len(setpoints[0, 0]) < 5 else 4
    )
    panel.set_ylabel(f"Pressure, {display.dial.label}")


def _programs(
    figure: Figure, panels: tuple[Axes, ...], study: Study, table: pd.DataFrame, step: float
) -> None:
    """Shade the times of each program, and name it. Programs of one name share a shade."""
    programs, numbers = station_of(study).programs or (), table["program"].to_numpy()
    edges = np.append(table["t"], table["t"].iloc[-1] + step)
    changes = np.append(np.flatnonzero(np.diff(numbers, prepend=-1)), len(numbers))
    spans: dict[str, list[tuple[float, float]]] = {}
    for first, last in pairwise(changes):
        if number := numbers[first]:
            name = programs[number - 1].name or f"program {number}"
            spans.setdefault(name, []).append((edges[first], edges[last] - edges[first]))
    shades = [
        panel.broken_barh(
            own,
            (0, 1),
            transform=panel.get_xaxis_transform(),
            facecolor=colormaps["Set3"]((index + 3) % MOST_PROGRAMS),
            alpha=0.3,
            zorder=0,
        )
        for index, own in enumerate(spans.values())
        for panel in panels
    ][:: len(panels)][:MOST_PROGRAMS]
    if shades:
        names = [textwrap.shorten(name, 30, placeholder="…") for name in spans][:MOST_PROGRAMS]
        figure.legend(shades, names, loc="outside lower center", ncols=4, title="Panel programs")


def _power(panel: Axes, course: _Course) -> None:
    mean = course.mean
    panel.fill_between(mean["t"], mean["kW"], step="post", color=PALETTE[6], linewidth=0)
    panel.set_ylabel("Daily mean (kW)" if course.is_daily else "Power (kW)")
    panel.set_ylim(bottom=0)


def _queue(panel: Axes, course: _Course) -> None:
    high = course.high
    bands = [
        ("filling", 0 * high["filling"], high["filling"], PALETTE[4]),
        ("waiting", high["filling"], high["present"], PALETTE[5]),
    ] * ("bank_1_MPa" in high)
    if "parked" in high:
        bands.append(("at the posts", high["present"], high["present"] + high["parked"], "0.7"))
    for label, bottom, top, colour in bands:
        panel.fill_between(high["t"], bottom, top, step="post", color=colour, lw=0, label=label)
    panel.legend(loc="upper left", ncols=3)
    panel.locator_params(axis="y", integer=True)
    panel.set_ylabel("Most vehicles" if course.is_daily else "Vehicles")
    panel.set_ylim(0, 1.35 * max(panel.get_ylim()[1], 1))  # room for the legend


def _fill_ratios(panel: Axes, served: pd.DataFrame, seconds: float) -> None:
    size = float(np.clip(50 / max(len(served), 1) ** 0.5, 0.5, 5))
    for short, label, colour in ((False, "filled", PALETTE[0]), (True, "under-filled", PALETTE[5])):
        rows = served[served["underfilled"] == short]
        stays = (rows["fill_time_s"] + rows.get("spare_time_s", np.nan)).fillna(0)  # at a post
        times = (rows["arrival_s"] + stays) / seconds
        panel.plot(times, rows["fill_ratio"], ".", markersize=size, color=colour, label=label)
    if served["underfilled"].any():
        panel.legend(loc="lower left", ncols=2, markerscale=5 / size, frameon=True)
    panel.set_ylabel("Fill ratio")
    low, high = panel.get_ylim()  # full tanks differ only by rounding, which is not to be magnified
    panel.set_ylim(min(low, high - 0.02), high + 0.002)
