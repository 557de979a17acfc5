"""A design's settings beside today's, as rows of a sheet and in plain words."""

import math
import re
from typing import NamedTuple

import pandas as pd

from designopt.search.station.advice import RECOMMENDED, SINGLE_SET, TODAY
from designopt.search.station.variables import START
from designopt.search.station.windows import PEAK, TOP_UP
from designopt.study.time_fill import CLOCK
from designopt.units.display import figure

Rows = list[dict[str, str]]
Values = dict[str, float]  # by setting
STANDBY, HELD_OFF = "on standby", "held off"
MOST_NAMED = 3  # pressures that a sentence names; more are left to the table
_ACTS = {TOP_UP: "filled before each peak", PEAK: "run down while the price is high"}
_ABSOLUTE = {"bar", "psi", "MPa", "kPa", "kg/cm2"}
_MACHINE = re.compile(r"(Compressor .*) (standby|lag|speed)", re.DOTALL)


class Column(NamedTuple):
    """One set of values on the sheet."""

    heading: str
    values: Values  # what a program leaves out is as under no program


def _own(setpoints: pd.DataFrame, settings: str) -> pd.DataFrame:
    """Return some settings' rows. A table that was read from its file has NaN for empty text."""
    table = setpoints[setpoints["settings"] == settings]
    texts = ["name", "months", "days", "hours", "unit"]
    return table.assign(**{name: table[name].astype(object).fillna("") for name in texts})


def _sets(setpoints: pd.DataFrame, settings: str) -> dict[str, Values]:
    by_name = _own(setpoints, settings).groupby("name", sort=False)
    sets = {str(n): dict(zip(own["setting"], own["value"], strict=True)) for n, own in by_name}
    return {name: sets[""] | values for name, values in sets.items()}


def columns(setpoints: pd.DataFrame) -> list[Column]:
    """Return today's sets, then the new ones, then that for a panel without a clock."""
    found = [Column(f"Today {name}".strip(), own) for name, own in _sets(setpoints, TODAY).items()]
    new = _sets(setpoints, RECOMMENDED)
    usual = new.pop("", None)
    found += [Column(name.capitalize(), values) for name, values in new.items()]
    found += [Column("Other times" if new else "New", usual)] if usual else []
    return found + [Column("Without a clock", own) for own in _sets(setpoints, SINGLE_SET).values()]


def labels(setpoints: pd.DataFrame) -> dict[str, str]:
    """Return the heading of each setting's row, with its unit."""
    table, headings = _own(setpoints, TODAY).drop_duplicates("setting"), dict[str, str]()
    for setting, unit in zip(table["setting"], table["unit"], strict=True):
        machine = _MACHINE.fullmatch(setting)
        if machine and machine[2] == "standby":  # a row of its lag can say it
            headings |= (
                {} if f"{machine[1]} lag" in table["setting"].to_numpy() else {setting: machine[1]}
            )
            continue
        unit += ", absolute" * (unit in _ABSOLUTE and not machine)
        headings[setting] = (
            f"{setting} ({unit.replace('deg', '°')})" if unit and START not in setting else setting
        )
    return headings


def dialled(values: Values, setting: str) -> float | str:
    """Return a value of a set, or the words that stand for it."""
    value = values[setting]
    if machine := _MACHINE.fullmatch(setting):
        if values.get(f"{machine[1]} standby"):
            return STANDBY
        if machine[2] == "standby":
            return "on duty"
        cut_ins = [each for name, each in values.items() if name.endswith("cut-in")]
        if machine[2] == "lag" and cut_ins and value >= max(cut_ins):
            return HELD_OFF
    if setting.startswith(START):
        return CLOCK.write(3600 * value)
    return "none" if math.isnan(value) else value


def _text(values: Values, setting: str) -> str:
    value = dialled(values, setting)
    return value if isinstance(value, str) else figure(value, 5)


def setpoint_rows(setpoints: pd.DataFrame) -> Rows:
    every = columns(setpoints)
    return [
        {"Setting": label} | {heading: _text(values, setting) for heading, values in every}
        for setting, label in labels(setpoints).items()
    ]


def program_rows(setpoints: pd.DataFrame, settings: str = RECOMMENDED) -> Rows:
    """Return when each program holds, in the order in which the panel must try them."""
    programs = _own(setpoints, settings).drop_duplicates("program").iloc[1:]
    seasonal = (programs["months"] != "").any()
    named = str if settings == TODAY else str.capitalize  # an owner's names stay as written
    return [
        {"Program": str(row["program"]), "Settings": named(str(row["name"]))}
        | ({"Months": row["months"].title() or "All"} if seasonal else {})
        | {"Days": row["days"].title() or "Every day", "Hours": row["hours"] or "All day"}
        for row in programs.to_dict("records")
    ]


def changes(setpoints: pd.DataFrame, settings: str = RECOMMENDED) -> list[str]:
    """Say what some settings change, the main thing first."""
    today, sets = _sets(setpoints, TODAY), _sets(setpoints, settings)
    if not sets:
        return []
    old, new = today.pop(""), sets.pop("")
    units = dict(zip(*(_own(setpoints, TODAY)[name] for name in ("setting", "unit")), strict=True))
    changed = [name for name in labels(setpoints) if dialled(old, name) != dialled(new, name)]
    machines = [name for name in changed if _MACHINE.fullmatch(name)]
    stops = [name for name in changed if name.startswith(("Stop", "Send", START))]
    others = [name for name in changed if name not in (*machines, *stops)]

    def value_words(name: str) -> str:
        unit = f" {units[name].replace('deg', '°')}".rstrip() * (START not in name)
        verb = "" if name.endswith(" of") else " goes to"
        before = "" if math.isnan(old[name]) else f", from {_text(old, name)}"
        return f"{name}{verb} {_text(new, name)}{unit}{before}."

    said = [*map(value_words, stops)]
    said += [_machine_words(n, dialled(old, n), dialled(new, n), units[n]) for n in machines]
    if sets:
        acts = ", and ".join(words for name, words in _ACTS.items() if name in sets)
        said.append(f"By the clock, the banks are {acts or 'filled in the cheapest hours'}.")
    else:
        said += ["Today's programs are dropped."] * bool(today)
        is_long = len(others) > MOST_NAMED
        said += [_bank_words(old, new, others)] if is_long else map(value_words, others)
    return list(dict.fromkeys(said))


def _machine_words(setting: str, old: float | str, new: float | str, unit: str) -> str:
    machine, _, name = setting.rpartition(" ")
    if new in (STANDBY, HELD_OFF):
        return (
            f"{machine} no longer runs: it is {STANDBY}."
            if new == STANDBY
            else f"{machine} is {new}."
        )
    if isinstance(old, str) or isinstance(new, str):
        return f"{machine} goes on duty."
    if name == "speed":
        return f"{machine} runs at {new:g}% of its speed."
    return (
        f"{machine} joins {'later' if new > old else 'sooner'}, when a bank is "
        f"{figure(new, 8)} {unit} below its cut-in."
    )


def _bank_words(old: Values, new: Values, changed: list[str]) -> str:
    def mean_change(ending: str) -> float:
        return sum(
            new[n] - old[n] for n in changed if n.endswith(ending) and not math.isnan(old[n])
        )

    acts = [
        words[change > 0]
        for change, words in (
            (mean_change("cut-out"), ("charged to lower pressures", "charged to higher pressures")),
            (mean_change("cut-in"), ("recharged later", "recharged sooner")),
        )
        if change
    ]
    return f"The banks are {', and '.join(acts)}." if acts else "Several settings change."
