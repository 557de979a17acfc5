"""Integrate a station through its period, from one event to the next."""

import math

from designopt.filling.rules import Event
from designopt.filling.stepper import (
    END,
    FIRST_RATES,
    LAST_RATES,
    START,
    STEP_ROWS,
    TIMES,
    growth,
    stage_state,
)
from designopt.numerics.compiled import (
    Floats,
    Record,
    inline,
    kernel,
    routine,
    scratch,
    scratch_rows,
)
from designopt.station import accounts
from designopt.station.balances import fill_store, station_rates
from designopt.station.events import (
    MOST_MARGINS,
    first_crossing,
    next_by_the_clock,
    settle,
    write_margins,
)
from designopt.station.hoses import resample
from designopt.station.posts import can_join
from designopt.station.records import (
    MOST_STATES,
    SUMS,
    Run,
    Setting,
    ambient_at,
    first_from,
    states_in_use,
)
from designopt.station.service import tally_service
from designopt.station.step_size import longest_step, step_after_event, step_error
from designopt.station.trailer import close_visits, open_visits

STEPS_PER_DAY = 2_000_000  # beyond this a station is given up as unsolvable
SHORTEST_STEP = 1e-7  # s; likewise
LAST_STAGE = 5


@kernel
def simulate_plants(
    setting: Setting,
    passes: int,
    plants: Record,
    shifts: Record,
    workspace: Record,
    hoses: Record,
    services: Record,
    moments: Record,
    trailers: Record,
    totals: Record,
) -> None:
    """Run each plant through the period `passes` times, and keep the records of the last."""
    y, own = scratch(MOST_STATES), workspace[0]
    for index in range(len(plants)):
        plant, results = plants[index], totals[index]
        run = Run(
            plant,
            shifts[index],
            own.panel,
            own.sequencer,
            own.readings,
            hoses,
            services[index],
            trailers[index],
            results,
        )
        _set_up(setting, run, y)
        for _ in range(passes):
            if not results.failure:
                results.failure = _run_period(setting, run, y, moments[index]).value
        tally_service(setting, run)


@inline
def _set_up(setting: Setting, run: Run, y: Floats) -> None:
    plant, panel, sequencer, ambient = run.plant, run.panel, run.sequencer, ambient_at(setting, 0.0)
    panel.banks, sequencer.machines = int(plant.banks), int(plant.machines)
    panel.stores, panel.hoses, panel.has_supply = int(plant.stores), int(plant.hoses), 1
    panel.trailer = panel.banks if panel.stores > panel.banks else -1
    y[:] = 0.0
    for store in range(panel.stores):
        full = plant.trailer.pressure if store == panel.trailer else plant.cut_out[store]
        fill_store(setting, run, store, plant.initial_pressure[store] or full, ambient, y)
        panel.wanted[store] = 0.0
    panel.time, panel.target, panel.direct = 0.0, -1, -1
    sequencer.turn = sequencer.loaded = 0
    for machine in range(sequencer.machines):
        sequencer.flow[machine] = sequencer.joined[machine] = sequencer.boosted[machine] = 0.0
        sequencer.idles_until[machine] = sequencer.ready_at[machine] = 0.0


@inline
def _restart_clock(setting: Setting, run: Run) -> None:
    panel, sequencer = run.panel, run.sequencer
    for machine in range(sequencer.machines):
        sequencer.idles_until[machine] -= panel.time
        sequencer.started_at[machine] -= panel.time
        sequencer.ready_at[machine] -= panel.time
    panel.supply_at -= panel.time
    panel.time = panel.stops = sequencer.arrange_at = 0.0
    panel.command = panel.shift = panel.hoses_in_use = 0
    panel.groups = panel.posts_call = panel.feeds_posts = 0
    panel.next_vehicle = first_from(setting, 0, False)
    panel.next_parked = first_from(setting, 0, True)
    panel.blocked[:] = 0.0
    for hose in run.hoses:
        hose.vehicle, hose.free_at, hose.law = -1, 0.0, -1
    for service in run.services:
        service.start = -1.0


@routine
def _run_period(setting: Setting, run: Run, y: Floats, moments: Record) -> Event:
    panel, step = run.panel, scratch_rows(STEP_ROWS, MOST_STATES)
    before, after, start = scratch(MOST_MARGINS), scratch(MOST_MARGINS), step[START]
    _restart_clock(setting, run)
    step[:] = 0.0
    _copy(y, start, states_in_use(setting, run))
    station_rates(setting, run, 0.0, start, step[FIRST_RATES], True)
    accounts.start_totals(run, start)
    open_visits(run, start)
    sampled, wanted, unsettled, due, rules = 0, math.inf, True, 0.0, 0
    while True:
        if unsettled:
            was_idle = not panel.hoses_in_use
            settle(setting, run, start)
            if run.totals.visits > len(run.trailers):
                return Event.UNSOLVED
            if not station_rates(setting, run, panel.time, start, step[FIRST_RATES], False):
                return Event.OUT_OF_RANGE
            due, busy = next_by_the_clock(setting, run)
            if not busy and (panel.time >= setting.horizon or panel.stops >= run.plant.cycles):
                break
            rules = write_margins(setting, run, start, step[FIRST_RATES], before)
            wanted = step_after_event(setting, run, step, wanted, was_idle)
        accounts.note_outputs(run)
        count, left = states_in_use(setting, run), due - panel.time
        duration = min(wanted, longest_step(setting, run, step), left)
        while True:
            inside = _advance(setting, run, step, count, duration)
            excess = step_error(setting, run, step, duration) / setting.tolerance
            run.totals.steps += 1
            if excess <= 1.0 and inside:
                break
            if duration < SHORTEST_STEP:
                return Event.UNSOLVED if inside else Event.OUT_OF_RANGE
            wanted = duration = duration * (max(0.1, growth(excess)) if excess > 1.0 else 0.25)
        if run.totals.steps > STEPS_PER_DAY * (1.0 + panel.time / 86_400):
            return Event.UNSOLVED
        if duration < left:  # a step cut short by the clock says little
            wanted = duration * min(10.0, growth(excess))
        write_margins(setting, run, step[END], step[LAST_RATES], after)
        share, unsettled = 1.0, duration == left
        for rule in range(rules):
            unsettled |= after[rule] > -1e-7
        if unsettled:
            share = first_crossing(setting, run, step, duration, before, after, rules, y)
        reached = y if share < 1.0 else step[END]
        sampled = accounts.sample(setting, run, step, duration, share, moments, sampled)
        accounts.note_step(run, share * duration, start, reached)
        panel.time = due if share * duration == left else panel.time + share * duration
        _copy(reached, start, count)
        for index in range(panel.hoses_in_use):
            unsettled |= resample(setting, run, index, start)
        unsettled |= panel.groups > 1 and can_join(setting.depot, run)
        if not unsettled:
            _copy(step[LAST_RATES], step[FIRST_RATES], count)
            _copy(after, before, rules)
    accounts.finish_totals(setting, run, start, moments, sampled)
    if panel.trailer >= 0:
        close_visits(setting.depot, setting, run, start)
    _copy(start, y, states_in_use(setting, run))
    return Event.NONE


@inline
def _copy(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@inline
def _stage(
    setting: Setting, run: Run, step: Floats, count: int, duration: float, stage: int
) -> bool:
    first = 0 if stage == LAST_STAGE else SUMS  # no rate depends on the sums
    stage_state(step[:, first:], count - first, duration, stage)
    time = run.panel.time + TIMES[stage] * duration
    return station_rates(setting, run, time, step[END], step[stage + 1], stage == LAST_STAGE)


@inline
def _advance(setting: Setting, run: Run, step: Floats, count: int, duration: float) -> bool:
    _stage(setting, run, step, count, duration, 0)
    _stage(setting, run, step, count, duration, 1)
    _stage(setting, run, step, count, duration, 2)
    _stage(setting, run, step, count, duration, 3)
    _stage(setting, run, step, count, duration, 4)
    return _stage(setting, run, step, count, duration, LAST_STAGE)
