"""Run variations of a station through one period."""

import math
import time
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.filling.design import column_of, dispenser_record
from designopt.gas.checks import require_gas
from designopt.gas.equations import Fluid
from designopt.gas.tabulate import gas_table
from designopt.numerics.compiled import Floats, Record
from designopt.numerics.threads import available_threads, in_parallel
from designopt.station.demand import Period
from designopt.station.engine import simulate_plants
from designopt.station.overrun import folded
from designopt.station.parking import shifts_of
from designopt.station.programs import (
    calendar_minutes,
    given_controls,
    given_setpoints,
    shift_records,
    timetable,
)
from designopt.station.records import (
    HOSE,
    MOMENT,
    PLANT,
    SERVICE,
    SLOTS,
    TOTALS,
    TRAILER,
    WORKSPACE,
)
from designopt.station.setting import EMPTIEST, EMPTY_AT, setting_for
from designopt.station.step_size import TOLERANCE
from designopt.study import keys
from designopt.study.schema import Study
from designopt.study.sections.station import Station
from designopt.tariffs.billing import Billing
from designopt.tariffs.rates import Rates
from designopt.units import PRESSURE

PROGRAMS = "station.programs."
SHORTEST_VISIT = 300.0  # s; trailers that follow each other faster, on average, are refused
_AS_GIVEN = (
    *("min_rest", "hoses", "changeover", "direct_fill", "fill_while_charging"),
    *("direct_queue", "rotation", "auxiliary_power"),
)
_SETPOINTS, _CONTROLS = ("cut_in", "cut_out"), ("lag", "speed")  # the keys of a shift
_WALL_KEYS = {"inner_conductance": 0.0, "heat_capacity": math.inf, "outer_conductance": 0.0}
_MACHINE_KEYS = (
    *("capacity", "standby", "lag", "speed", "boost", "drive_efficiency", "max_starts_per_hour"),
    *("start_energy", "unloaded_time", "unloaded_power", "auxiliary_power"),
)
_RENAMED = {"capacity": "share", "auxiliary_power": "running_power"}  # in PLANT


class Runs(NamedTuple):
    """Records, with one row for each design.

    A depot's last night outlasts its period. Then `moments` counts the rest of it in the first
    morning, and `course` has the moments as they came; otherwise the two are the same.
    """

    plants: np.recarray
    shifts: np.recarray
    services: np.recarray
    moments: np.recarray
    totals: np.recarray
    trailers: np.recarray
    course: np.recarray


def station_of(study: Study) -> Station:
    """Return a study's `station`, once it is known to fit the rest."""
    station, switch = study.station, study.dispenser.switch
    assert station is not None, "the study is not ready_for a station"
    if station.switches_sources and not (switch.pressure_ratio or switch.flow):
        raise InputError(
            "dispenser.switch: missing; several banks, or direct fill, need a rule, and so does a "
            "trailer that dispenses"
        )
    if study.compressor.tapped:
        raise InputError(
            "compressor.tapped: a station's compressor charges one bank at a time; set it to false"
        )
    return station


def plant_record(study: Study) -> Record:
    """Return a study's station as a record of PLANT."""
    station, plant = station_of(study), np.zeros(1, PLANT)[0]
    banks, machines = station.banks, station.machines
    for name in _AS_GIVEN:
        plant[name] = getattr(station, name)
    plant["banks"], plant["machines"] = len(banks), len(machines)
    plant["capacity"], plant["cycles"] = station.duty_capacity, station.cycles or math.inf
    for name in ("volume", "cut_in", "cut_out", "initial_pressure"):
        plant[name][: len(banks)] = [getattr(bank, name) or 0.0 for bank in banks]
    cylinders = [bank.cylinder or station.cylinder for bank in banks]
    if trailer := station.trailer:
        cylinders.append(trailer.cylinder)
        plant["volume"][len(banks)] = trailer.volume
        plant["trailer"] = trailer.pressure, trailer.empty_at, trailer.swap, trailer.dispense
    plant["stores"], plant["hoses"] = len(cylinders), station.hoses if banks else 0
    for name, absent in _WALL_KEYS.items():
        plant[name] = absent
        for index, cylinder in enumerate(cylinders):
            if cylinder:
                plant[name][index] = getattr(cylinder.wall, name, absent) / cylinder.volume
    plant["posts"], clock = station.time_fill.posts if station.time_fill else 0, plant["time_fill"]
    for index, shift in enumerate(shifts_of(study)):
        clock["returns"][index] = shift.first_return
        clock["start"][index] = shift.first_return if shift.start is None else shift.start
    for key in _MACHINE_KEYS:
        values = [getattr(machine, key) for machine in machines]
        plant[_RENAMED.get(key, key)][: len(machines)] = [
            math.inf if v is None else v for v in values
        ]
    plant["share"] /= plant["capacity"]
    plant["dispenser"] = dispenser_record(study.dispenser)
    return plant


def _is_machine_capacity(key: str) -> bool:
    return key.startswith("station.compressors.") and key.endswith((".capacity", ".standby"))


def _column(key: str, banks: int) -> int:
    """Return which of a plant's floats a study key sets."""
    match parts := keys.split(key.removeprefix("station.")):
        case ("banks", index, name):
            parts = name, index
        case ("compressors", index, str(name)) if name in _MACHINE_KEYS:
            parts = _RENAMED.get(name, name), index
        case ("trailer", "volume"):
            parts = "volume", banks
        case ("time_fill", "shifts", index, "start"):
            parts = "time_fill", "start", index
    try:
        return column_of(keys.join(parts), PLANT)
    except KeyError:
        raise InputError(
            f"{key}: it cannot be varied within one search; sweep it with -m"
        ) from None


class Simulator:
    """`highest` holds the keys that will vary, each with its highest value.

    `step` is that of the timeline, in seconds. `commands` is a schedule to follow.
    """

    def __init__(
        self,
        study: Study,
        period: Period,
        step: float,
        highest: Mapping[str, float] | None = None,
        *,
        commands: Record | None = None,
        tolerance: float = TOLERANCE,
    ) -> None:
        station, fluid, highest = station_of(study), Fluid.of(study.gas), highest or {}
        self.study, self.period, self.table = study, period, gas_table(fluid)
        require_gas(fluid, float(period.weather.min()), study.display)
        self._setting = setting_for(study, period, highest, commands, tolerance)
        self.weather = self._setting.weather  # on each hour, until the last vehicle has left
        self.edges = np.append(np.arange(0.0, period.seconds - 1e-6, step), period.seconds)
        end = self._setting.vehicles["leaves"].max(initial=0.0) + step - 1e-6
        self._times = np.append(self.edges, np.arange(period.seconds + step, end, step))
        self._visits = int(max(period.seconds, end) / SHORTEST_VISIT) if station.trailer else 0
        self._template = np.array([plant_record(study)]).view(float)[None]
        self._keys, self._passes = list(highest), 1 + station.repeating
        self._setpoints, self._controls = given_setpoints(station), given_controls(station)
        self.minutes = calendar_minutes(period.hours)
        self.timetable = timetable(station.programs or (), self.minutes)
        self._own_shifts = shift_records(
            self._setpoints[None], [self.timetable], self._controls[None]
        )
        self._threads = study.threads or available_threads()
        self._billings: dict[Rates, Billing] = {}
        self.seconds = 0.0
        self(np.empty((0, len(highest))))  # loads the kernel
        self.seconds = 0.0

    @cached_property
    def step_starts(self) -> pd.DatetimeIndex:
        return self.period.hours[0] + pd.to_timedelta(self.edges[:-1], unit="s")

    def billing(self, rates: Rates) -> Billing:
        """Return a tariff laid over this period's steps. It is worked out only once."""
        if rates not in self._billings:
            self._billings[rates] = rates.billing(self.step_starts, np.diff(self.edges))
        return self._billings[rates]

    def plants(self, values: Floats) -> np.recarray:
        """Return a record of PLANT for each row of values of the keys that vary."""
        numbers, station = self._template.repeat(len(values), axis=0), station_of(self.study)
        plants = numbers.ravel().view(PLANT)
        is_resized = any(_is_machine_capacity(key) for key in self._keys)
        if is_resized:
            plants["share"] *= plants["capacity"][:, None]
        for key, column in zip(self._keys, values.T, strict=True):
            if not key.startswith(PROGRAMS):
                numbers[:, _column(key, len(station.banks))] = column
        if station.trailer and EMPTY_AT in self._keys:
            least = min(station.trailer.empty_at, EMPTIEST * station.trailer.pressure)
            if (plants["trailer"]["empty_at"] < least * (1 - 1e-9)).any():
                shown = self.study.display.show(least, PRESSURE)
                raise InputError(f"{EMPTY_AT}: to vary it below {shown}, give the study that value")
        if is_resized:
            plants["capacity"] = (plants["share"] * (1 - plants["standby"])).sum(axis=1)
            plants["share"] /= plants["capacity"][:, None]
        return plants.view(np.recarray)

    def _programmed(self, given: Floats, rows: tuple[str, str], values: Floats) -> Floats:
        table = given[None].repeat(len(values), axis=0)
        for key, column in zip(self._keys, values.T, strict=True):
            *place, name = keys.split(key)
            if name in rows:
                program = int(place[2]) + 1 if key.startswith(PROGRAMS) else 0
                table[:, program, rows.index(str(name)), int(place[-1])] = column
        return table

    def setpoints(self, values: Floats) -> Floats:
        """Return each design's setpoints, laid out as `given_setpoints` does."""
        return self._programmed(self._setpoints, _SETPOINTS, values)

    def controls(self, values: Floats) -> Floats:
        """Return each design's lags and speeds, laid out as `given_controls` does."""
        return self._programmed(self._controls, _CONTROLS, values)

    def __call__(self, values: Floats) -> Runs:
        """Simulate a design for each row of values of the keys that vary."""
        if any(key.endswith((*_SETPOINTS, *_CONTROLS)) for key in self._keys):
            timetables = [self.timetable] * len(values)
            shifts = shift_records(self.setpoints(values), timetables, self.controls(values))
        else:
            shifts = self._own_shifts.repeat(len(values), axis=0)
        return self.run(self.plants(values), shifts)

    def run(self, designs: np.recarray, shifts: Record) -> Runs:
        """Simulate records of PLANT, each under its own row of shifts."""
        start, count = time.perf_counter(), len(designs)
        plants, totals = np.asarray(designs).view(PLANT), np.zeros(count, TOTALS)
        services = np.zeros((count, len(self.period.vehicles)), SERVICE)
        course = np.zeros((count, len(self._times)), MOMENT)
        course["time"], trailers = self._times, np.zeros((count, self._visits), TRAILER)

        def work(rows: slice) -> None:
            workspace = np.zeros(1, WORKSPACE), np.zeros(SLOTS, HOSE)
            simulate_plants(
                self._setting,
                self._passes,
                plants[rows],
                shifts[rows],
                *workspace,
                services[rows],
                course[rows],
                trailers[rows],
                totals[rows],
            )

        in_parallel(work, count, self._threads, 2)
        self.seconds += time.perf_counter() - start
        moments = folded(course, len(self.edges)) if len(self._times) > len(self.edges) else course
        records = plants, shifts, services, moments, totals, trailers, course
        return Runs(*(each.view(np.recarray) for each in records))
