"""Run variations of a station through one period."""

import math
import time
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.filling.design import column_of, dispenser_record, extras_for
from designopt.filling.tank import TANK, tank_record
from designopt.gas.checks import require_gas
from designopt.gas.equations import Fluid
from designopt.gas.tabulate import gas_table
from designopt.numerics.compiled import Floats, Record
from designopt.numerics.threads import available_threads, in_parallel
from designopt.station.compressors import machine_maps
from designopt.station.demand import Period
from designopt.station.engine import simulate_plants
from designopt.station.programs import (
    calendar_minutes,
    given_controls,
    given_setpoints,
    shift_records,
    timetable,
)
from designopt.station.records import (
    COMMAND,
    HOSE,
    MOMENT,
    PLANT,
    SERVICE,
    TOTALS,
    VEHICLE,
    WORKSPACE,
    Setting,
)
from designopt.station.step_size import TOLERANCE
from designopt.study import keys
from designopt.study.schema import Study
from designopt.study.sections.station import MAX_HOSES, Station
from designopt.tariffs.billing import Billing
from designopt.tariffs.rates import Rates

PROGRAMS = "station.programs."
FASTEST_MODE = 0.1  # 1/s, of a tank's wall; faster ones would set the length of every step
_AS_GIVEN = (
    *("min_rest", "hoses", "changeover", "direct_fill", "fill_while_charging"),
    *("rotation", "auxiliary_power"),
)
_SETPOINTS, _CONTROLS = ("cut_in", "cut_out"), ("lag", "speed")  # the keys of a shift
_WALL_KEYS = {"inner_conductance": 0.0, "heat_capacity": math.inf, "outer_conductance": 0.0}
_MACHINE_KEYS = (
    *("capacity", "standby", "lag", "speed", "boost", "drive_efficiency", "max_starts_per_hour"),
    *("start_energy", "unloaded_time", "unloaded_power", "auxiliary_power"),
)
_RENAMED = {"capacity": "share", "auxiliary_power": "running_power"}  # in PLANT


class Runs(NamedTuple):
    """Records, with one row for each design."""

    plants: np.recarray
    shifts: np.recarray
    services: np.recarray
    moments: np.recarray
    totals: np.recarray


def station_of(study: Study) -> Station:
    """Return a study's `station`, once it is known to fit the rest."""
    station, switch = study.station, study.dispenser.switch
    assert station is not None, "the study is not ready_for a station"
    if (len(station.banks) > 1 or station.direct_fill) and not (
        switch.pressure_ratio or switch.flow
    ):
        raise InputError("dispenser.switch: missing; several banks, or direct fill, need a rule")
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
    for name, absent in _WALL_KEYS.items():
        plant[name] = absent
        for index, bank in enumerate(banks):
            if cylinder := bank.cylinder or station.cylinder:
                plant[name][index] = getattr(cylinder.wall, name, absent) / cylinder.volume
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


def _column(key: str) -> int:
    """Return which of a plant's floats a study key sets."""
    parts = keys.split(key.removeprefix("station."))
    if parts[0] == "banks":
        parts = parts[2], parts[1]
    elif parts[0] == "compressors":
        if parts[2] not in _MACHINE_KEYS:
            raise InputError(f"{key}: it cannot be varied within one search; sweep it with -m")
        parts = _RENAMED.get(str(parts[2]), parts[2]), parts[1]
    return column_of(keys.join(parts), PLANT)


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
        tops = [value for key, value in highest.items() if key.endswith("cut_out")]
        tanks = [tank_record(each.vehicle, self.table, FASTEST_MODE) for each in study.arrivals]
        self._setting = Setting(
            self.table,
            extras_for(study),
            *machine_maps(study, period.hours, period.weather, float(max([*tops, station.top]))),
            np.array(tanks, TANK),
            np.array(period.vehicles.tolist(), VEHICLE),
            np.array(period.weather, float),
            np.array([] if commands is None else commands, COMMAND),
            commands is not None,
            period.seconds,
            tolerance,
        )
        self.edges = np.append(np.arange(0.0, period.seconds - 1e-6, step), period.seconds)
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
        numbers = self._template.repeat(len(values), axis=0)
        plants = numbers.ravel().view(PLANT)
        is_resized = any(_is_machine_capacity(key) for key in self._keys)
        if is_resized:
            plants["share"] *= plants["capacity"][:, None]
        for key, column in zip(self._keys, values.T, strict=True):
            if not key.startswith(PROGRAMS):
                numbers[:, _column(key)] = column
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
        moments = np.zeros((count, len(self.edges)), MOMENT)
        moments["time"] = self.edges

        def work(rows: slice) -> None:
            workspace = np.zeros(1, WORKSPACE), np.zeros(MAX_HOSES, HOSE)
            simulate_plants(
                self._setting,
                self._passes,
                plants[rows],
                shifts[rows],
                *workspace,
                services[rows],
                moments[rows],
                totals[rows],
            )

        in_parallel(work, count, self._threads, 2)
        self.seconds += time.perf_counter() - start
        records = plants, shifts, services, moments, totals
        return Runs(*(each.view(np.recarray) for each in records))
