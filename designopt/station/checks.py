"""Whether a simulated station can be trusted: its balances, and warnings."""

from collections.abc import Iterator

import numpy as np

from designopt.compression.train import compressor_record, stage_records
from designopt.errors import InputError
from designopt.filling.checks import (
    HOTTEST_DISCHARGE,
    stop_warnings,
    storage_warnings,
    tank_warnings,
)
from designopt.filling.rules import Event
from designopt.gas.checks import Visits, state_warnings
from designopt.gas.equations import Fluid
from designopt.gas.lookup import states
from designopt.numerics.compiled import Floats
from designopt.station.compressors import machine_sections
from designopt.station.parking import post_pressure, shifts_of
from designopt.station.simulator import Runs, Simulator, station_of
from designopt.study.composition import composition_notes
from designopt.study.schema import Study
from designopt.study.storage import wall_notes
from designopt.tariffs.billing import USUAL_WINDOW
from designopt.tariffs.rates import Rates
from designopt.units import MASS, POWER, PRESSURE, PRESSURE_DROP, SHAFT_POWER, TEMPERATURE

WARMED = 1.01  # of the highest cut-out: beyond it a resting bank is worth a warning
COLDEST_CHECKED = 213.0  # K; the gas tables end just below this
_NO_WALL_AT_POSTS = (
    "A tank at the posts has no wall, so it never cools, and takes far too little gas. Give "
    "vehicle.type or vehicle.wall."
)


def require_solved(runs: Runs) -> None:
    """Refuse runs that left the gas tables or could not be integrated."""
    if (runs.totals.failure == Event.OUT_OF_RANGE).any():
        raise InputError(
            "station: the gas in a bank or a tank leaves the range of its model, or condenses; "
            "check the banks' volumes and pressures, and the weather"
        )
    if (runs.totals.visits > runs.trailers.shape[1]).any():
        raise InputError(
            "station.trailer: each would be empty within minutes; check its volume, and lower "
            "station.trailer.empty_at"
        )
    if runs.totals.failure.any():
        raise InputError(
            "station: it could not be solved; check the sizes of the banks, station.capacity and "
            "dispenser.line against each other"
        )


def balance_errors(simulator: Simulator, runs: Runs, design: int = 0) -> tuple[float, float]:
    """Return the errors in mass and in energy, as shares of what passed through.

    The contents of banks and tanks are worked out anew, from their pressures and temperatures.
    """
    plant, totals, count = runs.plants[design], runs.totals[design], int(runs.plants.banks[0])
    served = runs.services[design].start >= 0
    services, vehicles = runs.services[design][served], simulator.period.vehicles[served]
    tanks, kinds = [each.vehicle for each in simulator.study.arrivals], vehicles.kind.astype(int)
    warm = np.array([tank.initial_temperature or 0.0 for tank in tanks])[kinds]
    volumes = np.append(plant.volume[:count], np.array([tank.volume for tank in tanks])[kinds])
    ends = {
        "initial": (vehicles.initial_pressure, np.where(warm > 0, warm, services.ambient)),
        "final": (services.final_pressure, services.final_temperature),
    }
    held = []
    for end, (pressure, temperature) in ends.items():
        gas = states(
            simulator.table,
            np.append(totals[f"{end}_pressure"][:count], pressure),
            np.append(totals[f"{end}_temperature"][:count], temperature),
        )
        capacity = np.where(np.isfinite(plant.heat_capacity), plant.heat_capacity, 0.0)
        walls = (capacity * plant.volume)[:count] @ totals[f"{end}_wall"][:count]
        held.append(
            (gas.density @ volumes, (gas.density * gas.enthalpy - gas.pressure) @ volumes + walls)
        )
    mass, energy = np.subtract(held[1], held[0])
    entered = totals.hauled if plant.stores > count else totals.compressed
    passed = max(entered, (services.final_mass - services.initial_mass).sum()) or held[0][0] or 1.0
    mass_error = (mass - entered) / passed
    flow_work = passed * simulator.table.gas_constant * simulator.period.weather.mean()
    energy_error = (energy - totals.supplied + totals.lost + totals.precooled) / flow_work
    return abs(float(mass_error)), abs(float(energy_error))


def gas_warnings(simulator: Simulator, runs: Runs, highest: Floats | None = None) -> list[str]:
    """Return warnings about the gas, the tanks, the banks and the compressors of some designs.

    Where these runs stand for a longer time, `highest` is each bank's highest pressure in it.
    """
    highest = runs.totals.highest_pressure.max(axis=0) if highest is None else highest
    study, station = simulator.study, station_of(simulator.study)
    tops = runs.shifts.cut_out.max(axis=(0, 1))[: len(station.banks)]
    return [
        *composition_notes(study.gas.composition),
        *state_warnings(Fluid.of(study.gas), _stored_visits(simulator, runs), study.display),
        *_tank_warnings(simulator, runs),
        *stop_warnings(study, float(runs.plants.dispenser.stop.pressure.max())),
        *storage_warnings(study, tops),
        *_warming_warnings(study, highest, tops.max(initial=0.0)),
        *wall_notes(station),
        *[_NO_WALL_AT_POSTS]
        * bool(
            station.time_fill and any(e.vehicle.wall.model == "adiabatic" for e in study.arrivals)
        ),
        *_machine_warnings(simulator, runs),
    ]


def _stored_visits(simulator: Simulator, runs: Runs) -> Visits:
    """Return each store's lowest pressure at its coldest, and its highest in the coldest air.

    A tank at a post counts as a store, from its emptiest to the posts' pressure.
    """
    plant, totals, air = runs.plants[0], runs.totals, simulator.period.weather.min()
    visited = [
        ("in a bank" if store < plant.banks else "in the trailer", pressure, temperature)
        for each in np.asarray(totals)
        for store in range(int(plant.stores))
        for pressure, temperature in (
            (each["lowest_pressure"][store], each["coldest"][store]),
            (each["highest_pressure"][store], air),
        )
    ]
    if top := post_pressure(simulator.study):
        emptiest = simulator.period.vehicles.initial_pressure.min(initial=top)
        visited += [("in a tank at a post", p, air) for p in np.linspace(emptiest, top, 8)]
    places, pressures, temperatures = map(np.array, zip(*visited, strict=True))
    gas = states(simulator.table, pressures, np.maximum(temperatures, COLDEST_CHECKED))
    return Visits(places, pressures, gas.temperature, gas.density, np.zeros(len(gas), bool))


def _tank_warnings(simulator: Simulator, runs: Runs) -> list[str]:
    served = runs.services.start >= 0
    if not served.any():
        return []
    fills, kinds = runs.services[served].view(np.recarray), simulator.period.vehicles.kind
    limits = np.array([each.vehicle.highest_pressure for each in simulator.study.arrivals])
    at_post = np.broadcast_to(simulator.period.vehicles.leaves > 0, served.shape)[served]
    highest = np.broadcast_to(limits[kinds.astype(int)], served.shape)[served]
    fills.final_pressure = np.where(at_post, fills.peak_pressure, fills.final_pressure)
    took_gas = fills.final_mass > fills.initial_mass
    return tank_warnings(fills, took_gas, highest, fills.ambient, simulator.study)


def _warming_warnings(study: Study, highest: Floats, top: float) -> list[str]:
    """Warn of a resting bank that warms past its rating or, if it has none, past every cut-out."""
    banks, show = station_of(study).banks, study.display.show
    warnings = [
        f"UNSAFE: bank {index + 1} warms to {show(highest[index], PRESSURE)} while it rests, above "
        f"its mawp of {show(bank.mawp, PRESSURE)}, so its relief valve may lift. Lower its cut-out."
        for index, bank in enumerate(banks)
        if bank.mawp and highest[index] > bank.mawp
    ]
    unrated = max((highest[i] for i, bank in enumerate(banks) if not bank.mawp), default=0.0)
    if unrated > WARMED * top:
        warnings.append(
            f"A bank warms to {show(unrated, PRESSURE)} while it rests, above the highest cut-out "
            f"of {show(top, PRESSURE)}; check its rating and its relief valve."
        )
    return warnings


def _machine_warnings(simulator: Simulator, runs: Runs) -> Iterator[str]:
    study, station = simulator.study, station_of(simulator.study)
    show, top = study.display.show, np.array([max(runs.shifts.cut_out.max(), post_pressure(study))])
    sections = machine_sections(study, float(runs.plants.trailer.empty_at.min()))
    for index, (machine, section) in enumerate(zip(station.machines, sections, strict=True)):
        key = f"station.compressors.{index}" if station.compressors else "compressor"
        name = f"Compressor {machine.name}" if station.compressors else "The compressor"
        record, air = compressor_record(section), simulator.period.weather.max()
        hottest = stage_records(simulator.table, record, air, top).discharge_temperature.max()
        if hottest > (limit := section.max_discharge_temperature or HOTTEST_DISCHARGE):
            yield (
                f"{name} has a stage that discharges at {show(hottest, TEMPERATURE, 3)}, over "
                f"{show(limit, TEMPERATURE, 3)}; more {key}.stages would cool it."
            )
        if machine.unloaded_power > (loaded := runs.totals.peak_power[:, index].max()) > 0:
            yield (
                f"{key}.unloaded_power, {show(machine.unloaded_power, POWER)}, is more than the "
                f"{show(loaded, POWER, 3)} that the machine draws when it is loaded; check it."
            )
        efficiency = section.motor_efficiency * runs.plants.drive_efficiency[:, index]
        shaft = (runs.totals.peak_power[:, index] * efficiency).max()
        if (motor := machine.motor or section.motor) and shaft > motor:
            yield (
                f"{name} needs up to {show(shaft, SHAFT_POWER, 3)} at its shaft, but its motor "
                f"is rated for {show(motor, SHAFT_POWER)}. Check "
                f"{key if machine.motor else 'compressor'}.motor, the capacity and the suction "
                "pressure."
            )


def sequencer_warnings(simulator: Simulator, runs: Runs) -> Iterator[str]:
    """Warn of keys of one design's compressors that can have no effect, or stop them all."""
    station, show = station_of(simulator.study), simulator.study.display.show
    machines, shifts = station.machines, runs.shifts[0]
    days, cut_ins = simulator.period.hours[:-1].date, shifts.cut_in.max(axis=1)
    for index, machine in enumerate(machines):
        key, lags = f"station.compressors.{index}", np.nan_to_num(shifts.lag[:, index], nan=0.0)
        if machine.lag >= cut_ins.max() > 0 and (lags >= cut_ins).all():
            yield (
                f"Compressor {machine.name} never joins the lead: {key}.lag, "
                f"{show(machine.lag, PRESSURE_DROP)}, is no less than the highest cut-in, "
                f"{show(cut_ins.max(), PRESSURE)}."
            )
        if machine.lag and not station.banks:
            yield (
                f"Compressor {machine.name} never runs: {key}.lag counts from a bank's cut-in, and "
                "there is no bank. Remove the lag, or make the machine a standby."
            )
        if not isinstance(day := machine.out_of_service, bool) and day not in days:
            yield f"{key}.out_of_service, {day}, is not in the period, {days[0]} to {days[-1]}."
    if all(machine.out_of_service is True for machine in machines):
        yield "Every compressor is out of service, so the station runs on its banks alone."
    if simulator.study.costs and simulator.study.costs.haulage and not station.trailer:
        yield "costs.haulage does nothing without station.trailer."
    if station.rotation and sum(not machine.standby for machine in machines) < 2:
        yield "station.rotation does nothing, since only one compressor is on duty."


def meter_warnings(simulator: Simulator, rates: Rates) -> list[str]:
    """Return the tariff's own warnings, and one of a step that blurs a demand charge."""
    window, step = rates.charges.window or USUAL_WINDOW, simulator.edges[1]
    blurred = (
        f"station.timeline_step, {step:g} s, does not divide the meter's window of {window:g} s, "
        "so the demand charge may be understated."
    )
    return [*rates.warnings, *[blurred] * bool(rates.charges.peaks and window % step > 1e-6)]


def _late_warning(simulator: Simulator, late: np.recarray, parked: int) -> str:
    """Say how many vehicles leave their posts before they are full, and how much they lack."""
    study, lacking = simulator.study, late.undelivered
    mean, most, total = (
        study.display.show(kg, MASS, 3) for kg in (lacking.mean(), lacking.max(), lacking.sum())
    )
    waits = any(shift.start is not None for shift in shifts_of(study))
    return (
        f"The posts cannot fill the fleet in time: {len(late):,} of the {parked:,} vehicles leave "
        f"short, by {mean} on average and {most} at most, or {total} in all. The lowest fill ratio "
        f"is {late.fill_ratio.min():.3f}. {'Start earlier, or add' if waits else 'Add'} compressor "
        "capacity."
    )


def service_warnings(simulator: Simulator, runs: Runs, figures: np.recarray) -> list[str]:
    """Return warnings about what one design's drivers got."""
    totals, warnings = runs.totals[0], []
    left = totals.arrivals - totals.served
    if left:
        warnings.append(
            f"The station is overloaded: it ends with a queue of {left:,.0f} of the "
            f"{totals.arrivals:,.0f} vehicles. Add hoses, storage or compressor capacity."
        )
    services, parks = runs.services[0], simulator.period.vehicles.leaves > 0
    is_late = parks & (services.start >= 0) & (services.spare_time <= 0)
    if is_late.any():
        warnings.append(_late_warning(simulator, services[is_late], int(totals.parked)))
    if short := totals.underfilled - left - services.underfilled[is_late].sum():
        warnings.append(
            f"{short:,.0f} of the {totals.served:,.0f} vehicles served are under-filled."
        )
    if figures.overload[0] > 0 and runs.plants.banks[0]:
        warnings.append(
            "The station is overloaded: more gas was sold than the compressor can make up, so "
            "the banks run down."
        )
    return warnings
