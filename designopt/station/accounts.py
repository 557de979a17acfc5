"""The simulator's bookkeeping: totals, extremes and the timeline."""

import math

from designopt.filling.stepper import interpolate
from designopt.filling.tank import ENERGY, MASS
from designopt.gas.table import State, vessel_gas
from designopt.numerics.compiled import Floats, Record, inline, routine, scratch
from designopt.station.compressors import duty_at
from designopt.station.records import (
    BANK_ENERGY,
    BANK_MASS,
    BANK_WALL,
    COMPRESSED,
    COOLER_HEAT,
    DRAWN,
    DRIVE_WORK,
    LOST,
    MOST_STATES,
    PRECOOLED,
    SUMS,
    SUPPLIED,
    WORK,
    Run,
    Setting,
    bank_offset,
    hose_offset,
    setpoints,
)
from designopt.station.sequencer import side_power


@routine
def start_totals(run: Run, y: Floats) -> None:
    totals, readings = run.totals, run.readings
    y[:SUMS] = 0.0
    totals.starts = totals.run_time = totals.turning_time = totals.losses = totals.possible = 0.0
    totals.high_trips = totals.low_trips = totals.steps = 0.0
    run.sequencer.new_starts = run.sequencer.new_losses = 0.0
    totals.least_stored, totals.most_stored = math.inf, 0.0
    for machine in range(run.sequencer.machines):
        totals.machine_starts[machine] = totals.machine_mass[machine] = 0.0
        totals.loaded_time[machine] = totals.unloaded_time[machine] = 0.0
        totals.machine_work[machine] = totals.peak_power[machine] = 0.0
    for bank in range(run.panel.stores):
        at = bank_offset(bank)
        y[at + DRAWN] = totals.highest_pressure[bank] = totals.highest_charged[bank] = 0.0
        totals.lowest_pressure[bank] = totals.coldest[bank] = math.inf
        totals.initial_pressure[bank] = readings.pressure[bank]
        totals.initial_temperature[bank] = readings.temperature[bank]
        totals.initial_wall[bank], totals.initial_mass[bank] = y[at + BANK_WALL], y[at + BANK_MASS]
    _note_extremes(run, y)


@inline
def _note_extremes(run: Run, y: Floats) -> None:
    totals, readings, stored = run.totals, run.readings, 0.0
    for bank in range(run.panel.stores):
        pressure = readings.pressure[bank]
        stored += y[bank_offset(bank) + BANK_MASS] * (bank != run.panel.trailer)
        totals.lowest_pressure[bank] = min(totals.lowest_pressure[bank], pressure)
        totals.highest_pressure[bank] = max(totals.highest_pressure[bank], pressure)
        totals.coldest[bank] = min(totals.coldest[bank], readings.temperature[bank])
        if bank == run.panel.target:
            totals.highest_charged[bank] = max(totals.highest_charged[bank], pressure)
    totals.least_stored = min(totals.least_stored, stored)
    totals.most_stored = max(totals.most_stored, stored)
    for index in range(run.panel.hoses_in_use):
        hose = run.hoses[index]
        hose.hottest = max(hose.hottest, readings.tank_temperature[index])
        hose.highest = max(hose.highest, readings.tank_pressure[index])


@inline
def note_outputs(run: Run) -> None:
    """Keep each machine's flow and power at the start of a step."""
    sequencer = run.sequencer
    for machine in range(sequencer.machines if sequencer.loaded else 0):
        sequencer.last_flow[machine] = run.readings.flow[machine]
        sequencer.last_power[machine] = run.readings.power[machine]


@inline
def note_step(run: Run, seconds: float, before: Floats, after: Floats) -> None:
    """Count a step that has been taken, and the starts that were made at its beginning."""
    totals, sequencer = run.totals, run.sequencer
    totals.starts += sequencer.new_starts
    totals.losses += sequencer.new_losses + sequencer.draw * seconds
    totals.run_time += (sequencer.loaded > 0) * seconds
    totals.turning_time += sequencer.turning * seconds
    totals.possible += sequencer.most_flow * seconds
    sequencer.new_starts = sequencer.new_losses = 0.0
    if sequencer.turning:
        mass, work = after[COMPRESSED] - before[COMPRESSED], after[DRIVE_WORK] - before[DRIVE_WORK]
        _share_out(run, seconds, mass, work)
    _note_extremes(run, after)


@inline
def _share_out(run: Run, seconds: float, mass: float, work: float) -> None:
    """Share a step's gas and work among the machines, by their outputs at both of its ends."""
    totals, sequencer, readings = run.totals, run.sequencer, run.readings
    flows = powers = 1e-300
    for machine in range(sequencer.machines):
        flows += sequencer.last_flow[machine] + readings.flow[machine]
        powers += sequencer.last_power[machine] + readings.power[machine]
    for machine in range(sequencer.machines):
        totals.machine_work[machine] += side_power(run, machine) * seconds
        totals.unloaded_time[machine] += (run.panel.time < sequencer.idles_until[machine]) * seconds
        if sequencer.flow[machine] > 0.0:
            flow, first, last = (
                readings.flow[machine],
                sequencer.last_power[machine],
                readings.power[machine],
            )
            totals.loaded_time[machine] += seconds
            totals.machine_mass[machine] += mass * ((sequencer.last_flow[machine] + flow) / flows)
            totals.machine_work[machine] += work * ((first + last) / powers)
            totals.peak_power[machine] = max(totals.peak_power[machine], first, last)


@inline
def _write_moment(setting: Setting, run: Run, y: Floats, elapsed: float, moment: Record) -> None:
    """Write a moment that lies `elapsed` into a step. A start at a moment counts after it."""
    panel, sequencer, totals, is_later = run.panel, run.sequencer, run.totals, elapsed > 0.0
    losses = totals.losses + is_later * sequencer.new_losses + sequencer.draw * elapsed
    moment.work, moment.compressed = y[WORK] + losses, y[COMPRESSED]
    moment.starts = totals.starts + is_later * sequencer.new_starts
    moment.turning_time = totals.turning_time + sequencer.turning * elapsed
    moment.program, moment.loaded = setpoints(run).program, sequencer.loaded
    moment.charging = panel.banks + 1 if panel.direct >= 0 else panel.target + 1
    moment.charging, moment.manifold = moment.charging + (panel.banks + 2) * panel.feeds_posts, 0.0
    for index in range(panel.hoses, panel.hoses_in_use):
        if run.hoses[index].vehicle >= 0:
            at, volume = (
                hose_offset(setting, run, index),
                setting.tanks[run.hoses[index].tank].volume,
            )
            pressure = vessel_gas(setting.table, volume, y[at + MASS], y[at + ENERGY]).pressure
            moment.manifold = min(moment.manifold or math.inf, pressure)
    for bank in range(panel.stores):
        at, volume = bank_offset(bank), run.plant.volume[bank]
        gas = vessel_gas(setting.table, volume, y[at + BANK_MASS], y[at + BANK_ENERGY])
        moment.pressure[bank], moment.temperature[bank] = gas.pressure, gas.temperature
        moment.mass[bank], moment.drawn[bank] = y[at + BANK_MASS], y[at + DRAWN]
    if not panel.has_supply:
        moment.pressure[panel.trailer] = moment.temperature[panel.trailer] = math.nan
        moment.mass[panel.trailer] = math.nan


@inline
def sample(
    setting: Setting,
    run: Run,
    step: Floats,
    duration: float,
    share: float,
    moments: Record,
    done: int,
) -> int:
    """Write the moments within a step, and return how many are written. The last is the end's."""
    y, dy, now = scratch(MOST_STATES), scratch(MOST_STATES), run.panel.time
    while done < len(moments) - 1 and moments[done].time < now + share * duration:
        elapsed = moments[done].time - now
        interpolate(step, bank_offset(run.panel.stores), duration, elapsed / duration, y, dy)
        for index in range(run.panel.hoses, run.panel.hoses_in_use):
            at = hose_offset(setting, run, index)
            interpolate(step[:, at:], ENERGY + 1, duration, elapsed / duration, y[at:], dy)
        _write_moment(setting, run, y, elapsed, moments[done])
        done += 1
    return done


@routine
def finish_totals(setting: Setting, run: Run, y: Floats, moments: Record, done: int) -> None:
    totals, readings = run.totals, run.readings
    totals.starts += run.sequencer.new_starts
    totals.losses += run.sequencer.new_losses
    for index in range(done, len(moments)):
        _write_moment(setting, run, y, 0.0, moments[index])
    totals.duration, totals.work = run.panel.time, y[WORK] + totals.losses
    totals.compressed, totals.supplied = y[COMPRESSED], y[SUPPLIED]
    totals.cooler_heat, totals.lost, totals.precooled = y[COOLER_HEAT], y[LOST], y[PRECOOLED]
    for bank in range(run.panel.stores):
        at = bank_offset(bank)
        totals.final_pressure[bank] = readings.pressure[bank]
        totals.final_temperature[bank] = readings.temperature[bank]
        totals.final_wall[bank], totals.final_mass[bank] = y[at + BANK_WALL], y[at + BANK_MASS]
    _restore(setting, run)


@inline
def _restore(setting: Setting, run: Run) -> None:
    """Count what the machines on duty would take to put the banks back as they began."""
    plant, totals, ambient = run.plant, run.totals, 0.0
    for temperature in setting.weather:
        ambient += temperature / len(setting.weather)
    totals.restoring_work = totals.restoring_heat = 0.0
    # A trailer gives its mean kg at about the geometric mean of its pressures.
    halfway = State(
        math.sqrt(plant.trailer.pressure * plant.trailer.empty_at), ambient, 0.0, 0.0, 0.0
    )
    for bank in range(run.panel.banks):
        pressure = 0.5 * (totals.final_pressure[bank] + totals.initial_pressure[bank])
        for machine in range(run.sequencer.machines):
            duty = duty_at(setting.depot, setting, run, machine, halfway, pressure, ambient)[0]
            share = 0.0 if plant.standby[machine] else plant.share[machine]
            mass = share * (totals.initial_mass[bank] - totals.final_mass[bank])
            totals.restoring_work += mass * duty.work / plant.drive_efficiency[machine]
            totals.restoring_heat += mass * duty.cooler_heat
