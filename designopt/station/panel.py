"""The priority panel: when gas is needed, and which bank gets it.

A bank that falls to its cut-in starts the compressor, which then tops up every bank, the highest
first. A change of program only swaps the two pressures. Under a schedule they are interlocks.
A hose that fills directly comes before the banks, and time-fill posts come after them.
"""

import math

from designopt.numerics.compiled import Record, inline, routine
from designopt.station.records import Run, Setting, setpoints
from designopt.station.sequencer import sequence
from designopt.station.switch import bank_to_charge, calls, calls_at_start

PRESSURE_TOLERANCE = 1e-6  # a pressure this near its limit has met it
LEAST_BAND = 0.01  # of the cut-out; a narrower one would switch without end
RECOVERY = 0.5  # the share of its band to which a low interlock charges a bank
_ABOVE, _BELOW = 1.0 + PRESSURE_TOLERANCE, 1.0 - PRESSURE_TOLERANCE


@inline
def _next_shift(run: Run) -> float:
    following = run.panel.shift + 1
    return float(run.shifts[following].time) if following < len(run.shifts) else math.inf


@inline
def _cut_in(run: Run, bank: int) -> float:
    now = setpoints(run)
    return float(min(now.cut_in[bank], (1.0 - LEAST_BAND) * now.cut_out[bank]))


@inline
def _charged_at(setting: Setting, run: Run, bank: int) -> float:
    """Return the pressure at which the charging of a bank next changes."""
    low, high = _cut_in(run, bank), setpoints(run).cut_out[bank]
    return float(
        low + RECOVERY * (high - low) if setting.scheduled and run.panel.wanted[bank] else high
    )


@inline
def _commanded(setting: Setting, panel: Record) -> int:
    """Return the bank that the schedule opens now, or -1."""
    commands = setting.commands
    while panel.command < len(commands) and commands[panel.command].off <= panel.time:
        panel.command += 1
        panel.blocked[:] = 0.0
    if panel.command < len(commands) and commands[panel.command].on <= panel.time:
        return int(commands[panel.command].bank)
    return -1


@inline
def next_change(setting: Setting, run: Run) -> float:
    """Return when the panel or the sequencer next acts by the clock."""
    panel = run.panel
    due = min(
        _next_shift(run), run.sequencer.due, math.inf if panel.has_supply else panel.supply_at
    )
    if panel.command < len(setting.commands):
        command = setting.commands[panel.command]
        due = min(due, command.on if command.on > panel.time else command.off)
    return float(due)


@routine
def operate(setting: Setting, run: Run) -> None:
    """Read the pressure switches, run the machines that they call for, and open a bank's valve."""
    panel, sequencer, totals, pressures = (
        run.panel,
        run.sequencer,
        run.totals,
        run.readings.pressure,
    )
    while _next_shift(run) <= panel.time:
        panel.shift, sequencer.arrange_at = panel.shift + 1, panel.time
    cut_out, deficit = setpoints(run).cut_out, -math.inf
    for bank in range(panel.banks):
        low, high = _ABOVE * _cut_in(run, bank), _BELOW * _charged_at(setting, run, bank)
        wanted = calls(panel.wanted[bank], pressures[bank], low, high)
        totals.low_trips += setting.scheduled and wanted > panel.wanted[bank]
        panel.wanted[bank], deficit = wanted, max(deficit, low - pressures[bank])
    target, commanded = bank_to_charge(panel.wanted, panel.banks, -1), _commanded(setting, panel)
    if commanded >= 0 and not panel.blocked[commanded]:
        if pressures[commanded] >= _BELOW * cut_out[commanded]:
            panel.blocked[commanded] = 1.0
            totals.high_trips += 1
        elif target < 0:
            target = commanded
    was_loaded = sequencer.loaded
    is_called = target >= 0 or panel.direct >= 0 or panel.posts_call > 0
    sequence(setting, run, is_called and panel.has_supply > 0, _may_start(run), deficit)
    if sequencer.loaded and not (was_loaded or setting.scheduled):
        for bank in range(panel.banks):
            panel.wanted[bank] = calls_at_start(pressures[bank], _BELOW * cut_out[bank])
        target = bank_to_charge(panel.wanted, panel.banks, -1)
    panel.target = target if sequencer.loaded and panel.direct < 0 else -1
    panel.feeds_posts = (
        sequencer.loaded > 0 and panel.direct < 0 and target < 0 and panel.posts_call > 0
    )


@inline
def set_marks(setting: Setting, run: Run) -> None:
    """Note the pressures at which the panel or the sequencer next acts."""
    panel = run.panel
    panel.high_mark = _charged_at(setting, run, panel.target) if panel.target >= 0 else math.inf
    for bank in range(panel.banks):
        lag = run.sequencer.next_lag if panel.wanted[bank] else 0.0
        panel.low_mark[bank] = max(_cut_in(run, bank) - lag, 0.0)
    if panel.trailer >= 0:
        panel.low_mark[panel.trailer] = run.plant.trailer.empty_at * panel.has_supply


@inline
def _may_start(run: Run) -> bool:
    if run.plant.fill_while_charging:
        return True
    filling = False
    for index in range(run.panel.hoses):
        filling |= run.hoses[index].vehicle >= 0
    return not filling
