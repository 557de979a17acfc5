"""The trailers that feed a station: when one is sent back, and what each has given."""

import math

from designopt.gas.table import state_at
from designopt.numerics.compiled import Floats, inline, routine
from designopt.station.balances import fill_store, read_bank
from designopt.station.hoses import leave_trailer
from designopt.station.panel import PRESSURE_TOLERANCE
from designopt.station.records import BANK_MASS, DRAWN, Depot, Run, Setting, ambient_at, bank_offset


@inline
def _content(run: Run, y: Floats) -> float:
    return float(y[bank_offset(run.panel.trailer) + BANK_MASS])


@inline
def _note_arrival(run: Run, y: Floats) -> None:
    if run.totals.visits < len(run.trailers):
        visit = run.trailers[int(run.totals.visits)]
        visit.arrived, visit.left, visit.brought = run.panel.time, math.nan, _content(run, y)
    run.totals.visits += 1


@inline
def _renew(setting: Setting, run: Run, y: Floats) -> None:
    store, ambient = run.panel.trailer, ambient_at(setting, run.panel.time)
    fill_store(setting, run, store, run.plant.trailer.pressure, ambient, y)
    read_bank(setting, run, store, y, True)


@inline
def open_visits(run: Run, y: Floats) -> None:
    """Start a period's records with the trailer that stands there, if one does."""
    run.totals.visits = 0.0
    if run.panel.trailer >= 0 and run.panel.has_supply:
        _note_arrival(run, y)


@routine
def tend_trailer(depot: Depot, setting: Setting, run: Run, y: Floats) -> None:
    """Send back an empty trailer, and connect one that is due. Between, the store is the next."""
    if depot is None:
        return
    panel, rules = run.panel, run.plant.trailer
    is_empty = run.readings.pressure[panel.trailer] <= (1.0 + PRESSURE_TOLERANCE) * rules.empty_at
    if panel.has_supply and is_empty:
        visit = run.trailers[int(run.totals.visits) - 1]
        visit.left, visit.returned = panel.time, _content(run, y)
        panel.has_supply, panel.supply_at = 0, panel.time + rules.swap
        leave_trailer(setting, run, y)
        _renew(setting, run, y)
    if not panel.has_supply and panel.time >= panel.supply_at:
        panel.has_supply = 1
        _renew(setting, run, y)
        _note_arrival(run, y)


@routine
def close_visits(depot: Depot, setting: Setting, run: Run, y: Floats) -> None:
    """Sum up the gas hauled, and the loads that were sold.

    Those count a part of a load as a part of a trailer, and the gas by which the banks end emptier.
    """
    if depot is None:
        return
    totals, rules, store = run.totals, run.plant.trailer, run.panel.trailer
    volume, sent, returned, air = run.plant.volume[store], 0, 0.0, 0.0
    totals.hauled = 0.0
    for visit in run.trailers[: int(totals.visits)]:
        if math.isnan(visit.left):
            visit.returned = _content(run, y)
        else:
            sent, returned = sent + 1, returned + visit.returned
        totals.hauled += visit.brought - visit.returned
        air += ambient_at(setting, visit.arrived) / totals.visits
    if not sent:
        empty = state_at(setting.table, rules.empty_at, run.readings.temperature[store])
        sent, returned = 1, empty.density * volume
    full = state_at(setting.table, rules.pressure, air or setting.weather[0]).density * volume
    sold = totals.hauled
    for bank in range(run.panel.banks):
        sold += totals.initial_mass[bank] - totals.final_mass[bank]
    totals.trailers = sold / (full - returned / sent)
    totals.possible += y[bank_offset(store) + DRAWN] - totals.compressed  # it needed no compressor
