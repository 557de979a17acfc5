"""Try the designs of a one-fill search on the study's station, against today's service."""

from collections.abc import Mapping

import pandas as pd

from designopt.errors import InputError
from designopt.loading.assembly import load_study, ready_for
from designopt.search.station.days import Days
from designopt.search.station.proof import TODAY_ID, check_row, checks_table, prove
from designopt.study.schema import Study
from designopt.study.sections.search import as_written
from designopt.units import ATMOSPHERE


def as_setpoints(study: Study, pressures: list[float]) -> dict[str, float]:
    """Return the setpoints that put a one-fill design's banks on the study's station.

    Each pressure becomes a cut-out, and each cut-in stays at today's share of its cut-out, as a
    gauge reads them. Raise InputError if the station has another number of banks.
    """
    assert study.station is not None
    if len(study.station.banks) != len(pressures):
        raise InputError(
            f"station.banks has {len(study.station.banks)} banks, and cascade.pressures has "
            f"{len(pressures)}"
        )
    setpoints, floor = {}, 0.0
    for i, (bank, pressure) in enumerate(zip(study.station.banks, pressures, strict=True)):
        setpoints[f"station.banks.{i}.cut_out"] = pressure
        if bank.cut_in:
            today = bank.cut_out or study.cascade.pressures[i]
            share = (bank.cut_in - ATMOSPHERE) / (today - ATMOSPHERE)
            floor = max(floor, ATMOSPHERE + share * (pressure - ATMOSPHERE))
            setpoints[f"station.banks.{i}.cut_in"] = floor
    return setpoints


def on_station(study: Study, values: Mapping[str, float]) -> Study:
    """Return a study whose station runs a one-fill design all day."""
    banks = [values.get(f"cascade.pressures.{i}", p) for i, p in enumerate(study.cascade.pressures)]
    kept = {k: v for k, v in values.items() if k.startswith(("dispenser.", "compressor."))}
    starts = (f"station.banks.{i}.initial_pressure" for i in range(len(banks)))
    changes = as_written(as_setpoints(study, banks) | kept)
    return load_study(study, changes | dict.fromkeys((*starts, "station.programs")))


def check_fill_designs(study: Study, designs: Mapping[int, Mapping[str, float]]) -> pd.DataFrame:
    """Return the checks of some one-fill designs, each given by its id and its keys' values."""
    opening = f"On the study's station{'' if study.demand else ', with example demand'}, over"
    search = {"simulation": "station", "service": "today", "days": study.search.days}
    try:
        days = Days(ready_for("optimize", load_study(study, {"search": search})))
        blocks = days.checks or days.choice  # a one-fill search sees no days at all
        today = prove(days, days.study, blocks)
        rows = {TODAY_ID: check_row(days, today, today)}
        for number, values in designs.items():
            proven = prove(days, on_station(days.study, values), blocks)
            rows[number] = check_row(days, proven, today, opening)
    except InputError as error:
        finding = f"This design could not be tried on the study's station: {error}."
        rows = {number: pd.DataFrame({"held": [None], "finding": finding}) for number in designs}
    return checks_table(rows)
