"""What a station's compressors deliver and draw, over the pressure that they meet and the air."""

import hashlib
import math
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from designopt.compression.duty_map import Delivery, delivery, duty_map
from designopt.compression.train import compressor_record, stage_records
from designopt.errors import InputError
from designopt.filling.checks import HOTTEST_DISCHARGE
from designopt.gas.equations import Fluid
from designopt.gas.table import State
from designopt.gas.tabulate import gas_table
from designopt.numerics.compiled import Floats, Record, inline
from designopt.numerics.surface import Surface, fit_surface, locate, value_and_slopes
from designopt.station.booster import airs_for, booster_duty, booster_map
from designopt.station.parking import post_pressure
from designopt.station.pistons import flow_shares
from designopt.station.records import MACHINE, Depot, Run, Setting
from designopt.study.installed import InstalledCompressor, Piston
from designopt.study.schema import Study
from designopt.study.sections.compressor import Compressor
from designopt.units import PRESSURE

FLOW = 3  # the quantity that a machine's map adds to a duty map: its flow over its capacity
# A search holds hundreds of simulators, most of which have the same megabytes of maps.
_SHARED: WeakValueDictionary[bytes, Floats] = WeakValueDictionary()


class Maps(NamedTuple):
    duties: Surface
    machines: Record  # an array of MACHINE


def machine_sections(study: Study, suction: float | None = None) -> list[Compressor]:
    """Return the `compressor` section as it holds for each of a station's machines.

    On a trailer they draw at `suction`, which by default is the trailer's lowest pressure.
    """
    assert study.station is not None
    sections = [machine.section(study.compressor) for machine in study.station.machines]
    if trailer := study.station.trailer:
        drawn = {"suction_pressure": suction or trailer.empty_at}
        return [section.model_copy(update=drawn) for section in sections]
    return sections


def can_draw_at(study: Study, suction: float) -> bool:
    """Say whether each booster reaches its top pressure from this one on the hottest day.

    No stage may overheat, no piston stall, and no motor of a known rating be overloaded.
    """
    assert study.station is not None
    fluid, air = Fluid.of(study.gas), max(study.ambient.temperatures)
    top = np.array([max(study.station.top, post_pressure(study))])
    for machine, own in zip(study.station.machines, machine_sections(study, suction), strict=True):
        stages = stage_records(gas_table(fluid), compressor_record(own), air, top)
        flow = machine.capacity * flow_shares(fluid, own, machine.piston, air, top)[0]
        shaft = flow * stages.work.sum() * own.motor_efficiency
        is_cool = stages.discharge_temperature.max() <= (
            own.max_discharge_temperature or HOTTEST_DISCHARGE
        )
        if not (is_cool and shaft <= (machine.motor or own.motor or math.inf)):
            return False
    return True


def usual_shares(study: Study, ambient: float) -> list[float]:
    """Return each machine's `flow_shares` midway between the banks' own setpoints.

    With posts alone it is at two thirds of their pressure. A trailer is at its geometric mean.
    """
    station = study.station
    assert station is not None
    setpoints = [[bank.cut_in or bank.top, bank.top] for bank in station.banks]
    middle = np.array([np.mean(setpoints) if setpoints else 2 / 3 * post_pressure(study)])
    trailer = station.trailer
    suction = math.sqrt(trailer.pressure * trailer.empty_at) if trailer else None
    return [
        float(flow_shares(Fluid.of(study.gas), section, each.piston, ambient, middle)[0])
        for each, section in zip(station.machines, machine_sections(study, suction), strict=True)
    ]


def lead_flow(study: Study, ambient: float) -> float:
    """Return the usual kg/s of the machines that start at a cut-in, at their own speeds."""
    assert study.station is not None
    machines = study.station.machines
    flows = [
        each.capacity * each.speed * share
        for each, share in zip(machines, usual_shares(study, ambient), strict=True)
    ]
    spares = [
        i for i, each in enumerate(machines) if each.standby and each.out_of_service is not True
    ]
    leading: list[int] = []
    for index, each in enumerate(machines):
        if each.standby or (each.out_of_service is True and not spares):
            continue
        serving = spares.pop(0) if each.out_of_service is True else index
        leading += [serving] * (not (each.lag and leading))
    return sum(flows[index] for index in leading)


@lru_cache(maxsize=16)
def _machine_map(
    fluid: Fluid, section: Compressor, piston: Piston | None, air: tuple[float, float], top: float
) -> Surface | None:
    """Return a duty map with the quantity FLOW, which is NaN if the piston fails anywhere."""
    duties = duty_map(fluid, section, *air, top)
    if duties is None:
        return None
    roots = duties.x_start + np.arange(duties.x_cells + 1) / duties.x_scale
    ambients = duties.y_start + np.arange(duties.y_cells + 1) / duties.y_scale
    shares = np.stack([flow_shares(fluid, section, piston, each, roots**4) for each in ambients], 1)
    cells = duties.x_cells * duties.y_cells
    flows = np.full(16 * cells, np.nan)
    if not np.isnan(shares).any():
        flows = fit_surface(roots, ambients, shares).coefficients
    both = np.hstack([duties.coefficients.reshape(cells, -1), flows.reshape(cells, -1)])
    return duties._replace(quantities=FLOW + 1, coefficients=both.ravel())


def _outage(machine: InstalledCompressor, hours: pd.DatetimeIndex) -> tuple[float, float]:
    """Return the seconds into a period from which and until which a machine is out of service."""
    if isinstance(machine.out_of_service, bool):
        return (0.0 if machine.out_of_service else math.inf), math.inf
    own = np.flatnonzero(hours[:-1].date == machine.out_of_service)
    return (3600.0 * own[0], 3600.0 * (own[-1] + 1)) if len(own) else (math.inf, math.inf)


def machine_maps(
    study: Study,
    hours: pd.DatetimeIndex,
    weather: Floats,
    top: float,
    suctions: tuple[float, float] | None = None,
) -> Maps:
    """Tabulate a station's machines over a period's weather, up to the pressure `top`.

    `suctions` are the lowest and the highest pressure of a trailer, if there is one.
    """
    assert study.station is not None
    fluid, air = Fluid.of(study.gas), (float(weather.min()), float(weather.max()))
    machines, surfaces, airs = study.station.machines, [], airs_for(weather)
    ends = (*suctions, 1.05 * max(top, suctions[1])) if suctions else ()
    for index, (machine, section) in enumerate(zip(machines, machine_sections(study), strict=True)):
        key = f"station.compressors.{index}" if study.station.compressors else "compressor"
        highest = study.display.show(top, PRESSURE)
        suction = "station.trailer.empty_at" if suctions else "compressor.suction_pressure"
        surface = steady = _machine_map(fluid, section, machine.piston, air, top)
        if suctions:
            surface = booster_map(fluid, section, machine.piston, airs, ends)
        if surface is None or steady is None:
            raise InputError(
                f"{key}: at the highest cut-out, {highest}, the gas leaves the range of its model; "
                f"raise compressor.stages or {suction}, or lower the cut-out"
            )
        if machine.piston and np.isnan(steady.coefficients).any():
            raise InputError(
                f"{key}.piston.clearance: with {machine.piston.clearance:.0%} the piston takes in "
                f"no gas at its rating or near the highest cut-out, {highest}; lower it, or raise "
                "the stages or the suction pressure"
            )
        surfaces.append(surface)
    usual, size = usual_shares(study, float(weather.mean())), len(surfaces[0].coefficients)
    layers = max(ends, default=0.0) ** 0.25, airs[0], len(airs)
    records = [
        (each.x_start, each.x_scale, usual[i], *_outage(machines[i], hours), *layers, i * size)
        for i, each in enumerate(surfaces)
    ]
    every = np.concatenate([surface.coefficients for surface in surfaces])
    every = _SHARED.setdefault(hashlib.sha256(every.data).digest(), every)
    return Maps(surfaces[0]._replace(coefficients=every), np.array(records, MACHINE))


@inline
def duty_at(
    depot: Depot,
    setting: Setting,
    run: Run,
    machine: int,
    trailer: State,
    pressure: float,
    ambient: float,
) -> tuple[Delivery, float]:
    """Return a machine's duty for each kg, and its flow at full speed over its capacity."""
    own, every = setting.machines[machine], setting.duties
    if depot is not None and run.panel.trailer >= 0:
        return booster_duty(every, own, trailer, pressure, ambient)
    duties = Surface(
        own.x_start,
        own.x_scale,
        every.x_cells,
        every.y_start,
        every.y_scale,
        every.y_cells,
        FLOW + 1,
        every.coefficients[own.offset :],
    )
    cell = locate(duties, max(math.sqrt(math.sqrt(pressure)), duties.x_start), ambient)
    return delivery(duties, pressure, ambient), value_and_slopes(duties, cell, FLOW)[0]
