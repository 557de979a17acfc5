"""Run many variations of a study as `fill` or `simulate` would, in one compiled call."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from designopt.filling.evaluator import Evaluator
from designopt.filling.rules import Event
from designopt.filling.tables import fill_table
from designopt.numerics.compiled import Floats
from designopt.search.axes import bank_chains
from designopt.station.run import simulator_for, summary_table
from designopt.station.simulator import station_of
from designopt.study.schema import Study
from designopt.study.sections.search import SEARCHABLE, value_at
from designopt.study.simulations import FILL, STATION

Columns = Mapping[str, Floats]
Conflicts = Iterator[tuple[Any, str]]  # which designs break a rule between keys, and the rule

MOST_RECORDS = 400_000  # of vehicles and moments, held at once
FEW = 200  # designs, up to which a curve of the compressor's duty would save little
_OUT_OF_RANGE = "the gas leaves the range of its model, or condenses"
_UNSOLVED = "the equations could not be solved"
_FILL_SECTIONS = "gas.", "vehicle.", "cascade.", "dispenser.", "compressor."
_TANK_KEYS = re.compile(r"vehicle\.(volume|initial_\w+|wall\.(\w+_conductance|heat_capacity))")
_PLANT_KEYS = re.compile(
    r"station\.(banks\.\d+\.(volume|cut_in|cut_out)|capacity|min_rest|hoses|changeover)"
)


class Batch(NamedTuple):
    """How one simulation evaluates many designs."""

    sections: tuple[str, ...]  # whose keys may vary
    # Whether a key is just one number of the compiled records, and nothing is derived from it.
    is_direct: Callable[[Study, str], bool]
    linked: tuple[str, ...]  # keys that, if not direct, can be checked only with all the others
    conflicts: Callable[[Study, Columns], Conflicts]
    run: Callable[[Study, Columns], pd.DataFrame]  # with `problem`, by design and case
    cases: Callable[[Study], pd.DataFrame]  # the columns that tell one design's rows apart


def _matrix(columns: Columns) -> tuple[dict[str, float], Floats]:
    """Return each key's highest value, and a row for each design."""
    values = np.column_stack(list(columns.values())) if columns else np.empty((1, 0))
    return dict(zip(columns, values.max(axis=0).tolist(), strict=True)), values


def _problems(failures: Floats) -> Any:
    kinds = (failures >= Event.OUT_OF_RANGE).astype(int) + (failures == Event.UNSOLVED)
    return np.array(["", _OUT_OF_RANGE, _UNSOLVED], object)[kinds]


def _derives(study: Study, *sections: str) -> bool:
    return any(each.key.startswith(sections) for each in study.assumed)


def _is_setting(study: Study, key: str) -> bool:
    """Say whether a key is a searchable one of the dispenser's, with no rating in its place."""
    is_rated = study.dispenser.rated_flow is not None and not re.match(r"\w+\.s(witch|top)\.", key)
    return key.startswith("dispenser.") and key in SEARCHABLE and not is_rated


def _is_direct_in_fill(study: Study, key: str) -> bool:
    if key.startswith("vehicle."):
        # A wall that follows the tank's size, or a line rated on this tank, would change too.
        is_plain = study.vehicle.wall.model != "layered" and not _derives(
            study, "vehicle", "dispenser"
        )
        is_state = key.startswith("vehicle.initial_")
        return bool(_TANK_KEYS.fullmatch(key)) and not study.fleet and (is_plain or is_state)
    if key.startswith("compressor."):
        is_plain = not (_derives(study, "compressor") or value_at(study, "compressor.rated_power"))
        is_known = re.sub(r"\.\d+$", "", key) in SEARCHABLE
        return key == "compressor.suction_pressure" or (is_plain and is_known)
    return key.startswith("cascade.pressures.") or _is_setting(study, key)


def _falling(study: Study, columns: Columns, lower: str, upper: str) -> Conflicts:
    if lower in columns or upper in columns:
        low, high = (columns.get(key, value_at(study, key)) for key in (lower, upper))
        if low is not None and high is not None:
            yield low > high, f"{lower} is above {upper}"


def _fill_conflicts(study: Study, columns: Columns) -> Conflicts:
    for chain in bank_chains(study):
        for pair in pairwise(chain.keys):
            yield from _falling(study, columns, *pair)


def _run_fills(study: Study, columns: Columns) -> pd.DataFrame:
    highest, values = _matrix(columns)
    banks = (columns.get(FILL.bank_key.format(i), p) for i, p in enumerate(FILL.banks(study)))
    lowest = min(np.min(bank) for bank in banks) if len(values) > FEW else np.inf
    evaluator = Evaluator(study, study.ambient.temperatures, highest, study.threads, lowest)
    outcomes = evaluator(values)
    table = fill_table(study, evaluator.designs(values), outcomes)
    table["problem"] = _problems(outcomes.stop_reason.ravel())
    return table


def _fill_cases(study: Study) -> pd.DataFrame:
    pairs = [(ambient, each) for ambient in study.ambient.temperatures for each in study.arrivals]
    fleet = {
        "vehicle": [each.name for _, each in pairs],
        "initial_pressure_MPa": [each.vehicle.initial_pressure / 1e6 for _, each in pairs],
    }
    ambients = {"ambient_K": [float(ambient) for ambient, _ in pairs]}
    return pd.DataFrame(ambients | (fleet if study.fleet else {}))


def _is_direct_on_station(study: Study, key: str) -> bool:
    """The vehicles of a log, and of a queue that never ends, depend on the station itself."""
    assert study.demand is not None
    if key.endswith(".hoses") and study.demand.back_to_back:
        return False
    is_drawn = not (study.demand.log or study.demand.throughput or study.demand.fill_size)
    if not is_drawn and (key.endswith(".cut_out") or key.startswith("dispenser.stop.")):
        return False
    return bool(_PLANT_KEYS.fullmatch(key)) or _is_setting(study, key)


def _station_conflicts(study: Study, columns: Columns) -> Conflicts:
    station = station_of(study)
    for index, bank in enumerate(station.banks):
        own = f"station.banks.{index}"
        yield from _falling(study, columns, f"{own}.initial_pressure", f"{own}.cut_out")
        for holder in (own, *(f"station.programs.{p}.banks.{index}" for p in _programs(study))):
            cut_in, cut_out = (
                f"{holder if value_at(study, f'{holder}.{name}') else own}.{name}"
                for name in ("cut_in", "cut_out")
            )
            yield from _falling(study, columns, cut_in, cut_out)
        if (top := columns.get(f"{own}.cut_out")) is not None:
            yield top > bank.highest_setpoint, f"{own}.cut_out is too near the bank's mawp"


def _programs(study: Study) -> range:
    return range(len(station_of(study).programs or ()))


def _run_stations(study: Study, columns: Columns) -> pd.DataFrame:
    highest, values = _matrix(columns)
    (simulator, rates), tables = simulator_for(study, highest), []
    size = max(2, MOST_RECORDS // (len(simulator.period.vehicles) + len(simulator.edges)))
    for batch in np.split(values, range(size, len(values), size)):
        runs = simulator(batch)
        problem = _problems(runs.totals.failure)
        tables.append(summary_table(simulator, runs, rates).assign(problem=problem))
    return pd.concat(tables, ignore_index=True)


BATCHES = {
    FILL: Batch(
        _FILL_SECTIONS,
        _is_direct_in_fill,
        ("compressor.interstage",),
        _fill_conflicts,
        _run_fills,
        _fill_cases,
    ),
    STATION: Batch(
        (*_FILL_SECTIONS, "station.", "demand.", "weather."),
        _is_direct_on_station,
        ("station.banks.", "station.programs.", "cascade."),
        _station_conflicts,
        _run_stations,
        lambda study: pd.DataFrame(index=[0]),
    ),
}
