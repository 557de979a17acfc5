"""The rules of a station as margins that rise through zero, and where in a step one does."""

import math

from designopt.filling.stepper import interpolate
from designopt.filling.tank import ENERGY, GAP, MASS
from designopt.gas.table import vessel_gas
from designopt.numerics.compiled import Floats, Record, inline, routine, scratch
from designopt.numerics.roots import ROUNDS, Bracket, guess, narrowed
from designopt.station.balances import station_rates
from designopt.station.hoses import admit, apply_rules, give_turn, next_start
from designopt.station.panel import next_change, operate, set_marks
from designopt.station.posts import next_at_posts, tend_posts
from designopt.station.records import (
    MOST_STATES,
    SLOTS,
    Run,
    Setting,
    bank_offset,
    hose_offset,
    states_in_use,
)
from designopt.station.trailer import tend_trailer
from designopt.study.sections.cascade import MAX_BANKS

# The margins are: each store's low mark, the charged bank's high mark, then these for each hose.
ON_GAP, ON_MASS, ON_FLOW, ON_PRESSURE, ON_TEMPERATURE = range(5)
PER_HOSE = 5
GAS_STATES = GAP + 1  # the first states of a vessel, on which its rules depend
MOST_MARGINS = MAX_BANKS + 1 + PER_HOSE * SLOTS
CLOSE = 2e-7  # a margin this small is met: well within the tolerance that the rules allow


@inline
def _bank_margin(panel: Record, rule: int, pressure: float) -> float:
    if rule < panel.stores:
        return float(panel.low_mark[rule] / pressure - 1.0)
    return float(pressure / panel.high_mark - 1.0)


@inline
def _hose_margin(hose: Record, kind: int, value: float) -> float:
    if kind == ON_GAP:
        return float(hose.last_gap - value)
    if kind == ON_MASS:
        return float(value / hose.last_mass - 1.0)
    if kind == ON_FLOW:
        return float(0.01 * (1.0 - value / hose.last_flow)) if hose.last_flow > 0.0 else -1.0
    if kind == ON_PRESSURE:
        return float(hose.sense * (value / hose.last_pressure - 1.0))
    return float(value / hose.last_temperature - 1.0)


@routine
def write_margins(setting: Setting, run: Run, y: Floats, dy: Floats, out: Floats) -> int:
    """Write the margin of each rule, from the readings, and return how many there are."""
    panel, readings, count = run.panel, run.readings, run.panel.stores + 1
    for bank in range(panel.stores):
        out[bank] = _bank_margin(panel, bank, readings.pressure[bank])
    out[panel.stores] = _bank_margin(panel, panel.stores, readings.pressure[max(panel.target, 0)])
    for index in range(panel.hoses_in_use):
        hose, at = run.hoses[index], hose_offset(setting, run, index)
        tank = readings.tank_pressure[index], readings.tank_temperature[index]
        values = y[at + GAP], y[at + MASS], dy[at + MASS], tank[0], tank[1]
        for kind in range(PER_HOSE):
            out[count + kind] = _hose_margin(hose, kind, values[kind]) if hose.vehicle >= 0 else -1
        count += PER_HOSE
    return int(count)


@inline
def _margin_along(
    setting: Setting, run: Run, step: Floats, duration: float, rule: int, share: float
) -> float:
    """Return one margin within a step, from the interpolant of its own vessel alone."""
    panel, y, dy = run.panel, scratch(GAS_STATES), scratch(GAS_STATES)
    if rule <= panel.stores:
        bank = rule if rule < panel.stores else panel.target
        interpolate(step[:, bank_offset(bank) :], 2, duration, share, y, dy)
        gas = vessel_gas(setting.table, run.plant.volume[bank], y[MASS], y[ENERGY])
        return _bank_margin(panel, rule, gas.pressure)
    index, kind = divmod(rule - panel.stores - 1, PER_HOSE)
    hose = run.hoses[index]
    interpolate(step[:, hose_offset(setting, run, index) :], GAS_STATES, duration, share, y, dy)
    value = y[GAP] if kind == ON_GAP else y[MASS] if kind == ON_MASS else dy[MASS]
    if kind >= ON_PRESSURE:
        gas = vessel_gas(setting.table, setting.tanks[hose.tank].volume, y[MASS], y[ENERGY])
        value = gas.pressure if kind == ON_PRESSURE else gas.temperature
    return _hose_margin(hose, kind, value)


@inline
def _soonest(before: Floats, after: Floats, count: int) -> int:
    """Return the rule that a straight line says was passed first, or -1 if none was."""
    rule, soonest = -1, math.inf
    for each in range(count):
        if after[each] > CLOSE and before[each] < 0.0:
            share = before[each] / (before[each] - after[each])
            if share < soonest:
                rule, soonest = each, share
    return rule


@routine
def first_crossing(
    setting: Setting,
    run: Run,
    step: Floats,
    duration: float,
    before: Floats,
    after: Floats,
    count: int,
    y: Floats,
) -> float:
    """Return the share of a step at which its first rule is met, by false position.

    If that is below 1, the state there is left in `y`, with its readings and its margins `after`.
    The root is first found on the interpolant, which is cheap, and exact for all rules but flow.
    """
    dy, end = scratch(MOST_STATES), 1.0
    for _ in range(count):  # a rule found to be met sooner takes over
        rule = _soonest(before, after, count)
        if rule < 0:
            break
        bracket = rough = Bracket(0.0, before[rule], end, after[rule])
        for _ in range(ROUNDS):
            end = guess(rough)
            margin = _margin_along(setting, run, step, duration, rule, end)
            if not abs(margin) > 0.5 * CLOSE:
                break
            rough = narrowed(rough, end, margin)
        for _ in range(ROUNDS):
            interpolate(step, states_in_use(setting, run), duration, end, y, dy)
            station_rates(setting, run, run.panel.time + end * duration, y, dy, True)
            write_margins(setting, run, y, dy, after)
            if not abs(after[rule]) > CLOSE:
                break
            bracket = narrowed(bracket, end, after[rule])
            end = guess(bracket)
    return end


@routine
def settle(setting: Setting, run: Run, y: Floats) -> None:
    """Act on every rule that is met now. The readings must be those of `y`."""
    panel, changed = run.panel, True
    if panel.trailer >= 0:
        tend_trailer(setting.depot, setting, run, y)
    last_group = tend_posts(setting.depot, setting, run, y) if run.plant.posts else 0
    operate(setting, run)
    while changed:
        changed = False
        for index in range(run.panel.hoses):
            hose = run.hoses[index]
            if hose.vehicle >= 0:
                changed |= apply_rules(setting, run, index, y)
            elif next_start(setting, run, hose) <= panel.time:
                admit(setting, run, index, y)
                changed = True
        changed |= give_turn(setting, run, y)
        if changed and (run.plant.direct_fill or not run.plant.fill_while_charging):
            operate(setting, run)  # only then does the panel heed the hoses
    set_marks(setting, run)
    panel.hoses_in_use = 0
    for store in range(panel.stores):
        is_drawn = store == panel.trailer and run.sequencer.loaded > 0
        panel.resting[store] = store != panel.target and not is_drawn
    for index in range(run.panel.hoses):
        hose = run.hoses[index]
        if hose.vehicle >= 0:
            panel.hoses_in_use = index + 1
            if hose.source >= 0:
                panel.resting[hose.source] = 0.0
    panel.hoses_in_use = max(panel.hoses_in_use, last_group)


@inline
def next_by_the_clock(setting: Setting, run: Run) -> tuple[float, bool]:
    """Return when something is next due, and whether any vehicle is still to be served."""
    due = next_at_posts(setting.depot, setting, run) if run.plant.posts else math.inf
    for index in range(run.panel.hoses):
        hose = run.hoses[index]
        due = min(due, hose.ends_at if hose.vehicle >= 0 else next_start(setting, run, hose))
    closing = setting.horizon if run.panel.time < setting.horizon else math.inf
    return min(due, next_change(setting, run), closing), due < math.inf
