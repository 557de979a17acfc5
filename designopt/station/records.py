"""What the compiled simulator reads and writes."""

from typing import Any, NamedTuple

import numpy as np

from designopt.filling.design import DISPENSER
from designopt.filling.line import TERMS, Supply
from designopt.filling.tank import STATES, Extras, state_count
from designopt.gas.table import GasTable
from designopt.numerics.compiled import Floats, Record, floats, inline
from designopt.numerics.surface import Surface
from designopt.study.installed import MAX_MACHINES
from designopt.study.sections.cascade import MAX_BANKS
from designopt.study.sections.station import MAX_HOSES
from designopt.study.time_fill import MAX_SHIFTS

MOST_GROUPS = 32  # of tanks at posts, each of which is stepped as one hose
SLOTS = MAX_HOSES + MOST_GROUPS
# A hose's `source` is the number of a store, or one of these.
DIRECT, WAITING, POSTS = -1, -2, -3


def _layout(*groups: list[Any]) -> np.dtype[np.void]:
    return np.dtype([field for group in groups for field in group])


def _whole(names: str) -> list[Any]:
    return [(name, np.int64) for name in names.split()]


# All floats, so that a variable is a column of a matrix. Walls are per m^3 of bank. `capacity` is
# that of the machines on duty, and each machine has a `share` of it. The `stores` are the banks
# and then any trailer. A time-fill shift's `returns` and `start` are seconds from midnight.
PLANT = _layout(
    floats("banks stores machines capacity min_rest hoses changeover direct_fill direct_queue"),
    floats("fill_while_charging cycles rotation auxiliary_power posts"),
    floats("inner_conductance heat_capacity outer_conductance", MAX_BANKS),
    floats("volume cut_in cut_out initial_pressure", MAX_BANKS),
    floats("share standby lag speed boost drive_efficiency max_starts_per_hour", MAX_MACHINES),
    floats("start_energy unloaded_time unloaded_power running_power", MAX_MACHINES),
    [("dispenser", DISPENSER), ("trailer", floats("pressure empty_at swap dispense"))],
    [("time_fill", floats("start returns", MAX_SHIFTS))],
)
# Where a machine's map lies in `Setting.duties`, its usual flow over its capacity, and its outage.
# A booster's map reaches `top_root`, and has `airs` layers from `coldest_air` up.
MACHINE = _layout(
    floats("x_start x_scale usual_flow out_from out_until top_root coldest_air"),
    _whole("airs offset"),
)
# An arrival below zero comes whenever a hose is free. `kind` indexes the study's arrivals, and
# so its tank. One that `leaves` at a set time takes a post: its `shift` has been coming back since
# `returns`, and the simulator gives it a `tank` with a slower wall.
VEHICLE = _layout(floats("arrival kind initial_pressure wanted_mass leaves shift returns tank"))
# The setpoints that hold from `time` on. Program 0 is the banks' own. A lag or speed of NaN is the
# machine's own.
SHIFT = _layout(
    floats("time program"), floats("cut_in cut_out", MAX_BANKS), floats("lag speed", MAX_MACHINES)
)
# A stretch of a schedule in which one bank's valve is open.
COMMAND = _layout(floats("on off bank"))

# `start` stays below zero for a vehicle that got no hose. After the stores comes the compressor.
# At a post, the fill lasts until the tank is first full, `spare_time` is the rest of its stay,
# and `next` is the next vehicle of its group.
SERVICE = _layout(
    floats("start fill_time stop_reason ambient initial_mass final_mass fill_ratio"),
    floats("final_pressure final_temperature peak_temperature came wait underfilled undelivered"),
    floats("peak_pressure spare_time next"),
    floats("bank_mass", MAX_BANKS + 1),
)
# The caller sets `time`. Amounts are summed from the start; `work` is all that the meter counts.
MOMENT = _layout(
    floats("time work compressed starts turning_time charging loaded program manifold"),
    floats("pressure temperature mass drawn", MAX_BANKS),
)
# `left` is NaN while a trailer stays, and `returned` is what it holds by then.
TRAILER = _layout(floats("arrived left brought returned"))
# `run_time` counts while any machine is loaded, and `turning_time` each motor's time, loaded or
# not. `losses` is the part of `work` that compresses no gas. `possible` is the most that the
# machines could have compressed. `wait`, `fill_time` and `fill_ratio` are sums over the vehicles,
# the first two without those `parked` at posts. Of the `visits` of trailers, which gave the gas
# `hauled`, the first and the last may be partial: `trailers` counts the loads that were sold.
TOTALS = _layout(
    floats("failure duration work losses cooler_heat compressed possible supplied lost precooled"),
    floats("restoring_work restoring_heat starts run_time turning_time least_stored most_stored"),
    floats("high_trips low_trips steps arrivals served underfilled delivered undelivered"),
    floats("wait fill_time fill_ratio longest_wait lowest_fill_ratio peak_temperature"),
    floats("parked least_spare_time visits hauled trailers"),
    floats("initial_pressure initial_temperature initial_wall initial_mass", MAX_BANKS),
    floats("final_pressure final_temperature final_wall final_mass", MAX_BANKS),
    floats("lowest_pressure highest_pressure highest_charged coldest", MAX_BANKS),
    floats("machine_starts loaded_time unloaded_time", MAX_MACHINES),
    floats("machine_mass machine_work peak_power", MAX_MACHINES),
)

# `vehicle` is below zero while the hose is free. The `last_` fields are the limits on its present
# source, with a `sense` of -1 if the pressure is to fall to its own. `drift` is for the step's
# error, and the last fields are its line, as a `Supply`. A group at the posts has `count` tanks,
# from `vehicle` to `tail`. It takes gas while it `is_open`, and calls for it from `calls_at` on.
HOSE = _layout(
    _whole("vehicle tank source law is_fresh tail is_open"),
    floats("free_at ends_at mass_at_switch most_mass outside drift hottest highest count calls_at"),
    floats("last_gap last_pressure last_mass last_temperature last_flow sense"),
    floats("opened_at choke_gap scale"),
    floats("powers", TERMS),
)
# `target` is the bank being charged, or below zero; `direct` is the hose being fed, and `trailer`
# the store that is one, likewise. The compressor `has_supply`, or will from `supply_at` on.
# The panel next acts when a store falls to its `low_mark`, or the target reaches `high_mark`.
PANEL = _layout(
    _whole("banks stores hoses hoses_in_use next_vehicle target direct command shift"),
    _whole("trailer has_supply groups next_parked posts_call feeds_posts"),
    floats("time stops high_mark supply_at"),
    floats("wanted blocked low_mark resting", MAX_BANKS),
)
# A machine's `lag` is that of its present place, and infinite without one. Its `flow` is 0 unless
# it is loaded. `draw` is the power that compresses no gas. The `new_` amounts are of this instant.
SEQUENCER = _layout(
    _whole("machines turn loaded turning"),
    floats("arrange_at due lead_ready_at next_lag most_flow draw new_starts new_losses"),
    floats("lag speed joined boosted flow idles_until started_at ready_at", MAX_MACHINES),
    floats("last_flow last_power", MAX_MACHINES),
)
# What the last evaluation of the rates found. A bank's entries are those at its `energy`.
READINGS = _layout(
    floats("pressure temperature energy per_kg per_joule warming", MAX_BANKS),
    floats("tank_pressure tank_temperature climb", SLOTS),
    floats("flow power", MAX_MACHINES),
)
WORKSPACE = np.dtype([("panel", PANEL), ("sequencer", SEQUENCER), ("readings", READINGS)])

# The state that is integrated: these sums, then each store's four, then each hose's tank.
WORK, COOLER_HEAT, COMPRESSED, SUPPLIED, LOST, PRECOOLED, DRIVE_WORK = range(7)
SUMS = 8  # with a spare, so that the state is a whole number of vectors
BANK_MASS, BANK_ENERGY, BANK_WALL, DRAWN = range(4)
PER_BANK = 4
MOST_STATES = SUMS + PER_BANK * MAX_BANKS + STATES * SLOTS

Depot = bool | None  # True with posts or a trailer


class Setting(NamedTuple):
    """All that is the same for every design.

    A function that takes `depot` by itself is compiled to nothing where that is None, as with
    `extras`. So a station with neither posts nor a trailer does not wait for their code.
    """

    table: GasTable
    extras: Extras | None
    depot: Depot
    duties: Surface  # the maps of all the machines, one after another
    machines: Record  # an array of MACHINE
    tanks: Record  # an array of TANK: as at a hose, and then as at a post
    vehicles: Record
    weather: Floats  # the ambient temperature on each hour
    commands: Record  # a schedule, which takes the place of the pressure switches
    scheduled: bool
    horizon: float
    tolerance: float


class Run(NamedTuple):
    """One design's simulation, under way."""

    plant: Record
    shifts: Record  # an array of SHIFT, in order of time
    panel: Record
    sequencer: Record
    readings: Record
    hoses: Record
    services: Record
    trailers: Record
    totals: Record


@inline
def bank_offset(bank: int) -> int:
    return SUMS + PER_BANK * bank


@inline
def hose_offset(setting: Setting, run: Run, hose: int) -> int:
    return bank_offset(run.panel.stores) + state_count(setting.extras) * hose


@inline
def states_in_use(setting: Setting, run: Run) -> int:
    """Return how many states move: hoses beyond the last busy one are left out."""
    return hose_offset(setting, run, run.panel.hoses_in_use)


@inline
def first_from(setting: Setting, number: int, parks: bool) -> int:
    """Return the first vehicle from this one on that takes a post, or else a hose."""
    while number < len(setting.vehicles) and (setting.vehicles[number].leaves > 0.0) != parks:
        number += 1
    return number


@inline
def setpoints(run: Run) -> Record:
    """Return the shift that is in force."""
    return run.shifts[run.panel.shift]


@inline
def ambient_at(setting: Setting, time: float) -> float:
    weather, hours = setting.weather, time / 3600.0
    hour = min(int(hours), len(weather) - 2)
    return float(weather[hour] + min(hours - hour, 1.0) * (weather[hour + 1] - weather[hour]))


@inline
def keep_supply(hose: Record, supply: Supply) -> None:
    hose.law, hose.opened_at = supply.law, supply.pressure
    hose.choke_gap, hose.scale = supply.choke_gap, supply.scale
    for term in range(TERMS):
        hose.powers[term] = supply.powers[term]


@inline
def kept_supply(hose: Record) -> Supply:
    c = hose.powers
    powers = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
    return Supply(hose.law, hose.opened_at, 0.0, hose.choke_gap, hose.scale, powers)
