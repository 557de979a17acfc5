"""The sequencer: which of a station's compressors run, and how fast.

Each machine on duty has a place, with a lag. The lead, and any machine with no lag, runs whenever
the panel needs gas. Another joins when a bank falls its lag below its cut-in. All stop together.
"""

import math

from designopt.numerics.compiled import Floats, Record, inline, routine, scratch
from designopt.station.records import Run, Setting, setpoints
from designopt.study.installed import MAX_MACHINES

HELD_BACK = 1e300  # Pa; the largest lag of a machine that has a place


@inline
def _given(programmed: float, own: float) -> float:
    return own if math.isnan(programmed) else programmed


@inline
def _is_out(machine: Record, time: float) -> bool:
    return bool(machine.out_from <= time < machine.out_until)


@inline
def _on_duty(run: Run, number: int) -> int:
    """Return the machine on duty that has this number, counting round and round."""
    machine = -1
    while number >= 0:
        machine = (machine + 1) % run.sequencer.machines
        number -= not run.plant.standby[machine]
    return machine


@routine
def _arrange(setting: Setting, run: Run, lags: Floats) -> None:
    """Write each machine's lag, from its place after rotation and after any outage."""
    plant, sequencer, now = run.plant, run.sequencer, run.panel.time
    lags[:] = math.inf
    places, is_led = 0, False
    for machine in range(sequencer.machines):
        places += not plant.standby[machine]
    for place in range(places):
        listed, serving = _on_duty(run, place), _on_duty(run, (place + sequencer.turn) % places)
        for spare in range(sequencer.machines):
            is_free = plant.standby[spare] and lags[spare] == math.inf
            if is_free and _is_out(setting.machines[serving], now):
                serving = spare
        if not _is_out(setting.machines[serving], now):
            lag = _given(setpoints(run).lag[listed], plant.lag[listed])
            lags[serving], is_led = (min(lag, HELD_BACK) if is_led else 0.0), True


@routine
def _rearrange(setting: Setting, run: Run) -> None:
    """Take up the lags and speeds that hold now.

    A machine whose lag grows, or whose speed changes, has to be called again by a low bank.
    """
    plant, sequencer, now = run.plant, run.sequencer, run.panel.time
    lags, highest_cut_in = scratch(MAX_MACHINES), 0.0
    _arrange(setting, run, lags)
    for bank in range(run.panel.banks):
        highest_cut_in = max(highest_cut_in, setpoints(run).cut_in[bank])
    sequencer.arrange_at, sequencer.most_flow = math.inf, 0.0
    for machine in range(sequencer.machines):
        own = setting.machines[machine]
        speed = _given(setpoints(run).speed[machine], plant.speed[machine])
        sequencer.joined[machine] *= lags[machine] <= sequencer.lag[machine]
        sequencer.boosted[machine] *= speed == sequencer.speed[machine]
        sequencer.lag[machine], sequencer.speed[machine] = lags[machine], speed
        if lags[machine] <= highest_cut_in:
            fastest = 1.0 if plant.boost[machine] <= highest_cut_in else speed
            sequencer.most_flow += plant.capacity * plant.share[machine] * fastest * own.usual_flow
        if own.out_until > now:
            change = own.out_from if own.out_from > now else own.out_until
            sequencer.arrange_at = min(sequencer.arrange_at, change)


@inline
def _can_load(sequencer: Record, machine: int, now: float) -> bool:
    return bool(now < sequencer.idles_until[machine] or now >= sequencer.ready_at[machine])


@inline
def _start(run: Run, machine: int) -> None:
    sequencer, totals, lost = run.sequencer, run.totals, run.plant.start_energy[machine]
    sequencer.started_at[machine] = run.panel.time
    sequencer.new_starts, sequencer.new_losses = (
        sequencer.new_starts + 1,
        sequencer.new_losses + lost,
    )
    totals.machine_starts[machine] += 1
    totals.machine_work[machine] += lost


@inline
def _unload(run: Run, machine: int) -> None:
    plant, sequencer = run.plant, run.sequencer
    sequencer.flow[machine] = 0.0
    sequencer.idles_until[machine] = run.panel.time + plant.unloaded_time[machine]
    sequencer.ready_at[machine] = max(
        sequencer.idles_until[machine] + plant.min_rest,
        sequencer.started_at[machine] + 3600.0 / plant.max_starts_per_hour[machine],
    )


@routine
def sequence(setting: Setting, run: Run, needed: bool, may_start: bool, deficit: float) -> None:
    """Load and unload machines. `deficit` is the most by which any bank is below its cut-in."""
    plant, sequencer, now = run.plant, run.sequencer, run.panel.time
    if sequencer.loaded and not needed:
        run.panel.stops += 1
        if plant.rotation:
            sequencer.turn, sequencer.arrange_at = sequencer.turn + 1, now
    if now >= sequencer.arrange_at:
        _rearrange(setting, run)
    may_start |= sequencer.loaded > 0
    sequencer.loaded = sequencer.turning = 0
    is_over = plant.posts and now >= setting.horizon  # then only the last night's fill counts
    sequencer.draw, sequencer.due = 0.0 if is_over else plant.auxiliary_power, sequencer.arrange_at
    sequencer.next_lag = sequencer.lead_ready_at = math.inf
    for machine in range(sequencer.machines):
        lag, boost, flow = sequencer.lag[machine], plant.boost[machine], sequencer.flow[machine]
        joined = needed and (sequencer.joined[machine] > 0 or lag == 0.0 or deficit >= lag)
        boosted = joined and (sequencer.boosted[machine] > 0 or deficit >= boost)
        sequencer.joined[machine], sequencer.boosted[machine] = joined, boosted
        if joined and (flow > 0.0 or (may_start and _can_load(sequencer, machine, now))):
            if flow == 0.0 and now >= sequencer.idles_until[machine]:
                _start(run, machine)
            speed = 1.0 if boosted else sequencer.speed[machine]
            sequencer.flow[machine] = plant.capacity * plant.share[machine] * speed
            sequencer.idles_until[machine] = sequencer.ready_at[machine] = now
        elif flow > 0.0:
            _unload(run, machine)
        if needed and not boosted:
            sequencer.next_lag = min(sequencer.next_lag, boost if joined else lag)
        _note_state(run, machine)


@inline
def side_power(run: Run, machine: int) -> float:
    """Return what a machine draws that compresses no gas."""
    plant, sequencer = run.plant, run.sequencer
    if run.panel.time < sequencer.idles_until[machine]:
        return float(plant.running_power[machine] + plant.unloaded_power[machine])
    return float(plant.running_power[machine] * (sequencer.flow[machine] > 0.0))


@inline
def _note_state(run: Run, machine: int) -> None:
    sequencer, now = run.sequencer, run.panel.time
    is_loaded, idles = sequencer.flow[machine] > 0.0, now < sequencer.idles_until[machine]
    sequencer.loaded += is_loaded
    sequencer.turning += is_loaded or idles
    sequencer.draw += side_power(run, machine)
    if (change := sequencer.idles_until[machine] if idles else sequencer.ready_at[machine]) > now:
        sequencer.due = min(sequencer.due, change)
    if sequencer.lag[machine] == 0.0:
        ready_at = now if idles else sequencer.ready_at[machine]
        sequencer.lead_ready_at = min(sequencer.lead_ready_at, ready_at)
