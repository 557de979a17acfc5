"""One fill, bank by bank, with adaptive steps in time."""

import math

import numpy as np

from designopt.filling.exergy import gibbs_energy
from designopt.filling.line import (
    entering,
    gap_at,
    keeps_shape,
    open_line,
    rescaled,
    steady_supply,
)
from designopt.filling.rules import (
    Event,
    Limits,
    already_met,
    first_event,
    limits_on_bank,
    turning_point,
)
from designopt.filling.step_size import (
    TOLERANCE,
    first_step,
    longest_smooth_step,
    step_error,
    within_history,
)
from designopt.filling.stepper import (
    END,
    FIRST_RATES,
    LAST_RATES,
    START,
    STEP_ROWS,
    advance,
    growth,
    interpolate,
)
from designopt.filling.tank import (
    ENERGY,
    GAP,
    MASS,
    PRECOOLED,
    STATES,
    Extras,
    Filling,
    arrive,
    close_drift,
    exchange,
    rates,
    state_count,
    surface_temperature,
    tank_gas,
)
from designopt.gas.table import GasTable, is_single_phase, state_at, vessel_gas
from designopt.numerics.compiled import (
    Floats,
    Record,
    floats,
    inline,
    routine,
    scratch,
    scratch_rows,
)
from designopt.numerics.roots import first_at_least
from designopt.study.sections.cascade import MAX_BANKS

MAX_STEPS = 1_000_000  # on one bank

OUTCOME = np.dtype(
    [
        *floats("work cooler_heat filled_mass final_mass final_temperature final_pressure"),
        *floats("fill_ratio fill_time peak_temperature coldest_temperature peak_liner_temperature"),
        *floats("settled_pressure isothermal_work exergy_loss peak_flow discharge_temperature"),
        ("stop_reason", float),  # an Event
        ("wall_heat", float),  # given up by the gas
        ("precooler_heat", float),
        ("steps", float),
        ("bank_gibbs_energy", float, MAX_BANKS),
        ("bank_mass", float, MAX_BANKS),
        ("bank_end_time", float, MAX_BANKS),
    ]
)
# The caller sets `time` and `bank`, which is 0 after the fill; the fill supplies the rest.
SAMPLE = np.dtype(
    [
        (name, float)
        for name in ("time", "bank", "pressure", "temperature", "wall_temperature", "flow", "mass")
    ]
)


@routine
def fill_tank(
    table: GasTable, extras: Extras | None, design: Record, out: Record, trace: Record
) -> None:
    """Fill a tank into a zeroed `OUTCOME`, and into an array of `SAMPLE`, often empty."""
    tank, dispenser, banks = design.vehicle, design.dispenser, int(design.cascade.banks)
    y = scratch(STATES)
    y[PRECOOLED] = 0.0
    arrive(table, extras, tank, tank.initial_pressure, design.ambient, y)
    initial_mass, supplied = y[MASS], y[ENERGY]
    out.peak_temperature = out.coldest_temperature = tank.initial_temperature or design.ambient
    out.peak_liner_temperature = design.ambient
    event, gas = Event.SWITCH, vessel_gas(table, tank.volume, y[MASS], y[ENERGY])
    supply = steady_supply(0.0, 0.0)
    for bank in range(banks):
        if event == Event.SWITCH:
            source = state_at(table, design.cascade.pressures[bank], design.ambient)
            inflow = entering(table, dispenser, source)
            if bank and keeps_shape(supply.law):
                supply = rescaled(supply, dispenser.line, inflow)
            else:
                supply = open_line(table, dispenser, inflow)
            filling = Filling(table, extras, tank, dispenser.line, design.ambient, supply)
            limits = limits_on_bank(dispenser, tank, supply.pressure, bank == banks - 1)
            before, y[GAP] = y[MASS], gap_at(supply, gas.pressure)
            event = already_met(limits, dispenser.stop, filling, gas, y)
            if math.isnan(supply.enthalpy + supply.powers[0]) or not gas.in_table:
                event = Event.OUT_OF_RANGE
            elif event == Event.NONE:
                event = _draw(filling, limits, bank, y, out, trace)
                gas = tank_gas(filling, y)
                if event == Event.SWITCH and gas.pressure >= dispenser.switch.below:
                    event = Event.FULL_ENOUGH
            out.bank_mass[bank], out.bank_gibbs_energy[bank] = (
                y[MASS] - before,
                gibbs_energy(source),
            )
            supplied += out.bank_mass[bank] * supply.enthalpy
            out.precooler_heat += out.bank_mass[bank] * (source.enthalpy - supply.enthalpy)
        out.bank_end_time[bank] = out.fill_time
    out.precooler_heat += y[PRECOOLED]
    supplied -= y[PRECOOLED]
    out.final_pressure, out.final_temperature = gas.pressure, gas.temperature
    if event < Event.OUT_OF_RANGE:
        sound = is_single_phase(table, y[MASS] / tank.volume, out.final_temperature)
        event = event if sound else Event.OUT_OF_RANGE
    out.stop_reason = event.value
    out.final_mass, out.filled_mass = y[MASS], y[MASS] - initial_mass
    out.fill_ratio, out.wall_heat = y[MASS] / tank.full_mass, supplied - y[ENERGY]
    if out.filled_mass > 0.0:
        _settle_on_rule(out, event, dispenser.stop)
    if extras is not None and len(trace) and trace[-1].bank == 0 and event < Event.OUT_OF_RANGE:
        _rest(table, extras, design, y, out, trace)


@routine
def _rest(
    table: GasTable, extras: Extras, design: Record, y: Floats, out: Record, trace: Record
) -> None:
    """Go on with the line shut, for the samples of bank 0. This spoils `out`."""
    shut = steady_supply(0.0, 0.0)
    filling = Filling(table, extras, design.vehicle, design.dispenser.line, design.ambient, shut)
    limits = Limits(0.0, Event.NONE, -1.0, Event.NONE, math.inf, math.inf, trace[-1].time)
    y[GAP] = gap_at(shut, tank_gas(filling, y).pressure)
    _draw(filling, limits, -1, y, out, trace)


@inline
def _settle_on_rule(out: Record, event: Event, stop: Record) -> None:
    """Set the figure that ended a fill to its limit, so that no last digit ranks such fills."""
    if event == Event.PRESSURE:
        out.final_pressure = stop.pressure
    elif event == Event.FILL_RATIO:
        out.fill_ratio = stop.fill_ratio
    elif event == Event.TEMPERATURE:
        out.final_temperature = out.peak_temperature = stop.temperature


@inline
def _draw(
    filling: Filling, limits: Limits, bank: int, y: Floats, out: Record, trace: Record
) -> Event:
    """Draw from one bank until a rule is met, advancing `y` and `out`."""
    step, slope = scratch_rows(STEP_ROWS, STATES), scratch(STATES)
    count = state_count(filling.extras)
    _copy(y, step[START], count)
    start = rates(filling, step[START], step[FIRST_RATES])
    # The temperature levels off, so a limit on it is met at a time that is sensitive to errors.
    tolerance = TOLERANCE if limits.temperature == math.inf else TOLERANCE / 100
    wanted = first_step(filling, y, step[FIRST_RATES])
    for _ in range(MAX_STEPS):
        time_left = limits.time - out.fill_time
        duration = min(
            wanted,
            longest_smooth_step(filling.supply, limits.gap, step[START], step[FIRST_RATES]),
            time_left,
        )
        duration, time_left = within_history(filling.extras, filling, step, duration, time_left)
        end = advance(filling, step, duration)
        excess = step_error(filling, step, duration, start, end) / tolerance
        out.steps += 1
        if not (excess <= 1.0 and end.in_table):
            if excess <= 1.0 and duration < 1e-6 * out.fill_time:
                return Event.OUT_OF_RANGE
            if duration < 1e-13:
                return Event.UNSOLVED
            wanted = duration * (max(0.1, growth(excess)) if excess > 1.0 else 0.25)
            continue
        # Past the choke, things happen faster as the gap closes.
        pace = min(step[END, GAP] / min(step[START, GAP], filling.supply.choke_gap), 1.0)
        wanted = duration * min(10.0, growth(excess)) * pace
        if len(trace):
            _sample(filling, step, duration, out.fill_time, bank, trace)

        turn = turning_point(filling, step, duration, start, end)
        temperatures = start.temperature, end.temperature
        share, event = first_event(filling, limits, step, duration, temperatures, turn)
        if turn[0] <= share:
            _note_temperature(out, turn[1])
        out.peak_flow = max(out.peak_flow, step[FIRST_RATES, MASS])
        out.fill_time += share * duration
        if event == Event.NONE and duration == time_left:
            event, out.fill_time = Event.TIME, min(out.fill_time, limits.time)
        if event != Event.NONE:
            interpolate(step, count, duration, share, y, slope)
            if event != Event.FILL_RATIO and event != Event.TEMPERATURE:
                close_drift(filling, y)
            # A search would find fills that the drift takes a hair past full, and prefer them.
            if event == Event.FILL_RATIO or y[MASS] > limits.mass:
                y[ENERGY] += (limits.mass - y[MASS]) * filling.supply.enthalpy
                event, y[MASS] = Event.FILL_RATIO, limits.mass
            end = tank_gas(filling, y)
            _note_temperature(out, end.temperature)
            crossing = exchange(filling, end, y)
            _note_peaks(out, crossing.wall_temperature, crossing.flow)
            return event
        surface = surface_temperature(filling, step[END], step[LAST_RATES])
        _note_peaks(out, surface, step[LAST_RATES, MASS])
        _copy(step[END], step[START], count)
        _copy(step[LAST_RATES], step[FIRST_RATES], count)
        start = end
    return Event.UNSOLVED


@inline
def _note_temperature(out: Record, temperature: float) -> None:
    out.peak_temperature = max(out.peak_temperature, temperature)
    out.coldest_temperature = min(out.coldest_temperature, temperature)


@inline
def _note_peaks(out: Record, wall_temperature: float, flow: float) -> None:
    out.peak_liner_temperature = max(out.peak_liner_temperature, wall_temperature)
    out.peak_flow = max(out.peak_flow, flow)


@inline
def _copy(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@routine
def _sample(
    filling: Filling, step: Floats, duration: float, start: float, bank: int, trace: Record
) -> None:
    y, slope = scratch(STATES), scratch(STATES)
    for index in range(first_at_least(trace["time"], start), len(trace)):
        sample = trace[index]
        if sample.time > (start + duration) * (1.0 + 1e-15):
            break
        if sample.bank == bank + 1:
            interpolate(
                step,
                state_count(filling.extras),
                duration,
                (sample.time - start) / duration,
                y,
                slope,
            )
            gas = tank_gas(filling, y)
            sample.pressure, sample.temperature = gas.pressure, gas.temperature
            crossing = exchange(filling, gas, y)
            sample.wall_temperature, sample.flow = crossing.wall_temperature, crossing.flow
            sample.mass = y[MASS]
