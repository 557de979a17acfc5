"""The dispensers: who gets a hose, which source feeds it, and when its fill ends."""

import math

from designopt.filling.line import entering, gap_at, keeps_shape, open_line, rescaled, steady_supply
from designopt.filling.line_laws import Law
from designopt.filling.rules import Event, Limits, already_met, limits_on_bank
from designopt.filling.tank import GAP, MASS, Extras, Filling, arrive
from designopt.gas.table import VesselGas
from designopt.numerics.compiled import Floats, Record, inline, routine
from designopt.station.feeding import bank_gas, bank_supply, direct_supply, read_tank
from designopt.station.panel import PRESSURE_TOLERANCE
from designopt.station.records import (
    DIRECT,
    WAITING,
    Run,
    Setting,
    ambient_at,
    first_from,
    hose_offset,
    keep_supply,
    kept_supply,
    setpoints,
)

GRACE = 900.0  # s after the period's end in which a vehicle that came in time may still start
RESAMPLE = 0.01  # the change of a bank's pressure after which a real-gas line is sampled again


@inline
def _can_feed_directly(run: Run) -> bool:
    panel, sequencer = run.panel, run.sequencer
    is_ready = sequencer.loaded > 0 or panel.time >= sequencer.lead_ready_at
    return bool(run.plant.direct_fill and panel.direct < 0 and is_ready and panel.has_supply)


@inline
def _can_wait(run: Run) -> bool:
    """Say whether a vehicle may wait for the compressor, and one is in service."""
    plant = run.plant
    return bool(plant.direct_fill and plant.direct_queue and run.sequencer.lead_ready_at < math.inf)


@inline
def _next_source(run: Run, source: int) -> int:
    if source == run.panel.trailer:
        return 0
    return source + 1 if source + 1 < run.panel.banks else WAITING if _can_wait(run) else DIRECT


@inline
def _limits(setting: Setting, run: Run, hose: Record) -> Limits:
    is_top = hose.source == run.panel.banks - 1
    is_last = hose.source < 0 or (is_top and not (_can_feed_directly(run) or _can_wait(run)))
    on_bank = limits_on_bank(run.plant.dispenser, setting.tanks[hose.tank], 0.0, is_last)
    gap, at_gap, flow, at_flow, mass, temperature, time = on_bank
    flow = -1.0 if hose.source == WAITING else flow
    return Limits(gap, at_gap, flow, at_flow, min(mass, hose.most_mass), temperature, time)


@inline
def _stop_pressure(run: Run, hose: Record) -> float:
    """Return where a fill stops. Directly, the compressor gives no more than it gives a bank."""
    plant, highest = run.plant, math.inf
    if hose.source < 0:
        highest = 0.0
        for bank in range(run.panel.banks):
            highest = max(highest, plant.cut_out[bank], setpoints(run).cut_out[bank])
    return float(min(plant.dispenser.stop.pressure, highest))


@inline
def next_start(setting: Setting, run: Run, hose: Record) -> float:
    """Return when a free hose takes the next vehicle, as things stand; infinite if it will not."""
    plant, panel = run.plant, run.panel
    if panel.next_vehicle >= len(setting.vehicles) or panel.stops >= plant.cycles:
        return math.inf
    if not plant.fill_while_charging:
        for bank in range(panel.banks):
            if panel.wanted[bank]:
                return math.inf
    arrival = setting.vehicles[panel.next_vehicle].arrival
    start = max(arrival, hose.free_at, panel.time)
    return float(start) if start < setting.horizon + GRACE * (arrival >= 0) else math.inf


@inline
def _history_end(extras: Extras | None) -> float:
    return math.inf if extras is None else float(extras.history[0, -1])


@routine
def admit(setting: Setting, run: Run, index: int, y: Floats) -> None:
    """Connect the next vehicle to a hose, on the lowest store that it may draw on."""
    hose, panel, at = run.hoses[index], run.panel, hose_offset(setting, run, index)
    plug_in(setting, run, index, panel.next_vehicle, y)
    panel.next_vehicle = first_from(setting, hose.vehicle + 1, False)
    hose.source = panel.trailer if run.plant.trailer.dispense and panel.has_supply else 0
    hose.most_mass, hose.sense = y[at + MASS] + setting.vehicles[hose.vehicle].wanted_mass, 1.0
    hose.ends_at = panel.time + min(_limits(setting, run, hose).time, _history_end(setting.extras))
    _connect(setting, run, index, y)


@inline
def plug_in(setting: Setting, run: Run, index: int, number: int, y: Floats) -> None:
    """Put a vehicle's tank in a slot, and open its record."""
    hose, at = run.hoses[index], hose_offset(setting, run, index)
    vehicle, service = setting.vehicles[number], run.services[number]
    hose.vehicle, hose.tank = number, int(vehicle.tank or vehicle.kind)
    hose.outside, hose.hottest, hose.highest = ambient_at(setting, run.panel.time), 0.0, 0.0
    tank = setting.tanks[hose.tank]
    arrive(setting.table, setting.extras, tank, vehicle.initial_pressure, hose.outside, y[at:])
    service.start, service.ambient = run.panel.time, hose.outside
    service.initial_mass, hose.mass_at_switch = y[at + MASS], y[at + MASS]
    service.peak_temperature = service.peak_pressure = 0.0
    service.bank_mass[:] = 0.0


@inline
def note_peaks(hose: Record, service: Record) -> None:
    service.peak_temperature = max(service.peak_temperature, hose.hottest)
    service.peak_pressure = max(service.peak_pressure, hose.highest)


@inline
def note_leaving(
    service: Record, tank: Record, mass: float, pressure: float, kelvin: float
) -> None:
    service.final_mass, service.fill_ratio = mass, mass / tank.full_mass
    service.final_pressure, service.final_temperature = pressure, kelvin
    service.peak_temperature = max(service.peak_temperature, kelvin)
    service.peak_pressure = max(service.peak_pressure, pressure)


@routine
def _sample_line(setting: Setting, run: Run, hose: Record, y: Floats, pressure: float) -> float:
    """Sample a hose's line for its bank's gas, and return the gap to a tank at this pressure."""
    dispenser = run.plant.dispenser
    gas = entering(setting.table, dispenser, bank_gas(run, hose.source, y))
    if hose.law == Law.IDEAL_ORIFICE:  # its shape is the same for any gas
        return gap_at(rescaled(kept_supply(hose), dispenser.line, gas), pressure)
    supply = open_line(setting.table, dispenser, gas)
    keep_supply(hose, supply)
    return gap_at(supply, pressure)


@routine
def _connect(setting: Setting, run: Run, index: int, y: Floats) -> None:
    hose, at = run.hoses[index], hose_offset(setting, run, index)
    hose.is_fresh, y[at + GAP] = 1, 1.0
    if hose.source >= 0:
        pressure = read_tank(setting, run, index, y).pressure
        y[at + GAP] = _sample_line(setting, run, hose, y, pressure)
    elif hose.source == DIRECT:
        run.panel.direct = index


@inline
def _disconnect(setting: Setting, run: Run, index: int, y: Floats) -> float:
    """Return the gas that a hose has taken from its present source, and note it."""
    hose, mass = run.hoses[index], y[hose_offset(setting, run, index) + MASS]
    taken, hose.mass_at_switch = mass - hose.mass_at_switch, mass
    column = hose.source if hose.source >= 0 else run.panel.stores
    run.services[hose.vehicle].bank_mass[column] += taken
    if run.panel.direct == index:
        run.panel.direct = -1
    return float(taken)


@inline
def leave_trailer(setting: Setting, run: Run, y: Floats) -> None:
    """Move each hose that draws on the trailer to the low bank."""
    for index in range(run.panel.hoses):
        hose = run.hoses[index]
        if hose.vehicle >= 0 and hose.source == run.panel.trailer:
            _disconnect(setting, run, index, y)
            hose.source = 0
            _connect(setting, run, index, y)


@inline
def give_turn(setting: Setting, run: Run, y: Floats) -> bool:
    """Give a free compressor to the waiting vehicle that came first, and say if there was one."""
    first, number = -1, len(setting.vehicles)
    for index in range(run.panel.hoses if run.plant.direct_queue else 0):
        hose = run.hoses[index]
        if hose.source == WAITING and 0 <= hose.vehicle < number:
            first, number = index, hose.vehicle
    if first < 0 or not _can_feed_directly(run):
        return False
    run.hoses[first].source = DIRECT
    _connect(setting, run, first, y)
    return True


@inline
def resample(setting: Setting, run: Run, index: int, y: Floats) -> bool:
    """Sample a line's law again, if its shape has changed with its bank's pressure."""
    hose = run.hoses[index]
    if hose.vehicle < 0 or hose.source < 0 or keeps_shape(hose.law):
        return False
    if abs(run.readings.pressure[hose.source] / hose.opened_at - 1.0) < RESAMPLE:
        return False
    _sample_line(setting, run, hose, y, 0.0)
    return True


@inline
def _rule_met(setting: Setting, run: Run, index: int, gas: VesselGas, y: Floats) -> Event:
    """Return the rule that a hose's fill has met, if any, and note its limits."""
    panel, hose, supply = run.panel, run.hoses[index], steady_supply(0.0, 0.0)
    limits, highest = _limits(setting, run, hose), _stop_pressure(run, hose)
    hose.last_gap, hose.last_flow, hose.last_mass = limits.gap, limits.flow, limits.mass
    hose.last_pressure, hose.last_temperature = highest, limits.temperature
    if hose.source >= 0:
        supply = bank_supply(setting, run, hose, bank_gas(run, hose.source, y))
    elif hose.source == DIRECT:
        supply = direct_supply(setting, run, gas.pressure, ambient_at(setting, panel.time), y)[0]
    at = hose_offset(setting, run, index)
    tank, line = setting.tanks[hose.tank], run.plant.dispenser.line
    filling = Filling(setting.table, setting.extras, tank, line, hose.outside, supply)
    event = already_met(limits, run.plant.dispenser.stop, filling, gas, y[at:])
    if event == Event.NONE and gas.pressure >= (1.0 - PRESSURE_TOLERANCE) * highest:
        event = Event.EQUALISED
    is_unfed = hose.source == WAITING or (hose.source == DIRECT and not run.sequencer.loaded)
    if is_unfed and _can_wait(run) and (event == Event.NONE or event == Event.FLOW):
        event = Event.SWITCH if hose.source == DIRECT else Event.NONE
    elif is_unfed and event == Event.NONE:
        event = Event.EQUALISED
    return Event.TIME if event <= Event.SWITCH and panel.time >= hose.ends_at else event


@routine
def apply_rules(setting: Setting, run: Run, index: int, y: Floats) -> bool:
    """Switch or end a fill whose rule is met, and say if one was."""
    panel, hose, gas = run.panel, run.hoses[index], read_tank(setting, run, index, y)
    event = _rule_met(setting, run, index, gas, y)
    if event == Event.NONE:
        return False
    taken, service = _disconnect(setting, run, index, y), run.services[hose.vehicle]
    if event == Event.SWITCH and taken > 0.0 and gas.pressure >= run.plant.dispenser.switch.below:
        event = Event.FULL_ENOUGH
    if event == Event.SWITCH:
        hose.source = _next_source(run, hose.source) if hose.source >= 0 else WAITING
        _connect(setting, run, index, y)
        return True
    service.fill_time, service.stop_reason = panel.time - service.start, event.value
    note_peaks(hose, service)
    tank = setting.tanks[hose.tank]
    note_leaving(service, tank, hose.mass_at_switch, gas.pressure, gas.temperature)
    hose.vehicle, hose.free_at = -1, panel.time + run.plant.changeover
    return True
