"""A train of stages and coolers, from suction to one delivery pressure."""

from typing import NamedTuple

import numpy as np

from designopt.compression.interstage import least_work_pressures
from designopt.compression.stage import (
    COMPRESSOR,
    ISENTROPIC,
    POLYTROPIC,
    before_cooler,
    cooled,
    discharge,
    drawn,
    stage_work,
    suction_gas,
)
from designopt.gas.table import GasTable
from designopt.numerics.compiled import Floats, Record, kernel, routine, scratch
from designopt.numerics.threads import in_parallel
from designopt.study.sections.compressor import MAX_STAGES, Compressor

STAGE = np.dtype(
    [
        (name, float)
        for name in (
            "inlet_pressure",
            "outlet_pressure",
            "inlet_temperature",
            "discharge_temperature",
            "work",
            "drive_loss",
            "cooler_heat",
            "enthalpy_rise",  # from the stage's inlet to its cooler's outlet
        )
    ]
)
GRAIN = 40  # delivery pressures in one call of the kernel, which is some milliseconds


class Duty(NamedTuple):
    """What a kg of delivered gas costs. NaN if a stage leaves the gas table."""

    work: float
    cooler_heat: float
    discharge_temperature: float  # of the hottest stage


def compressor_record(compressor: Compressor) -> Record:
    """Return a study's compressor as the record that compiled code reads."""
    record = np.zeros(1, COMPRESSOR).view(np.recarray)[0]
    record.model = POLYTROPIC if compressor.model == "polytropic" else ISENTROPIC
    for name in set(COMPRESSOR.names or ()) - {"model", "interstage_pressures"}:
        record[name] = getattr(compressor, name, None) or 0.0
    fixed = compressor.interstage_pressures or ()
    record.interstage_pressures[: len(fixed)] = fixed
    return record


@routine
def compress(
    table: GasTable, compressor: Record, ambient: float, delivery: float, stages: Record
) -> Duty:
    """Compress gas to `delivery`, and describe each stage in `stages` unless that is None.

    Gas wanted at or below the suction pressure costs nothing. Where fixed interstage pressures
    lie above `delivery`, the later stages are idle.
    """
    count = int(compressor.stages)
    outlets = scratch(MAX_STAGES)
    if compressor.interstage_pressures[0] == 0.0 and delivery > compressor.suction_pressure:
        least_work_pressures(table, compressor, ambient, delivery, outlets)
    else:
        for stage in range(count - 1):
            outlets[stage] = min(compressor.interstage_pressures[stage], delivery)
        outlets[count - 1] = delivery
    inlet = suction_gas(table, compressor, ambient)
    total_work, total_heat, hottest = 0.0, 0.0, ambient
    for stage in range(count):
        work, hot, outlet = 0.0, inlet, inlet
        if outlets[stage] > inlet.pressure * (1.0 + 1e-12):
            pressure = before_cooler(compressor, outlets[stage])
            work = stage_work(table, compressor, inlet, pressure)
            hot = discharge(table, compressor, inlet, pressure, work)
            outlet = cooled(table, compressor, ambient, hot)
        total_work += drawn(compressor, work)
        total_heat += hot.enthalpy - outlet.enthalpy
        hottest = max(hottest, hot.temperature)
        if stages is not None:
            row = stages[stage]
            row.inlet_pressure, row.outlet_pressure = inlet.pressure, outlet.pressure
            row.inlet_temperature, row.discharge_temperature = inlet.temperature, hot.temperature
            row.work, row.cooler_heat = drawn(compressor, work), hot.enthalpy - outlet.enthalpy
            row.drive_loss = row.work - work
            row.enthalpy_rise = outlet.enthalpy - inlet.enthalpy
        inlet = outlet
    return Duty(total_work, total_heat, hottest)


@kernel
def _describe(
    table: GasTable, compressor: Record, ambient: float, deliveries: Floats, stages: Record
) -> None:
    for row in range(len(deliveries)):
        compress(table, compressor, ambient, deliveries[row], stages[row])


def stage_records(
    table: GasTable, compressor: Record, ambient: float, deliveries: Floats, threads: int = 1
) -> np.recarray:
    """Return a `STAGE` record for each delivery pressure and stage."""
    stages = np.zeros((len(deliveries), int(compressor.stages)), STAGE)
    pressures = np.array(deliveries, float)

    def describe(rows: slice) -> None:
        _describe(table, compressor, float(ambient), pressures[rows], stages[rows])

    in_parallel(describe, len(pressures), threads, GRAIN)
    return stages.view(np.recarray)
