"""Take a plant's hours, and its units too, from the station that `simulate` runs."""

import datetime
from collections.abc import Collection

import numpy as np

from designopt.compression.train import compressor_record
from designopt.dispatching.hours import HOUR, Hours, conditions
from designopt.dispatching.units import Role, Unit, new_record, set_cylinders
from designopt.errors import InputError
from designopt.gas.equations import Fluid
from designopt.machines.drives import drive_record
from designopt.numerics.compiled import Floats
from designopt.station.checks import require_solved
from designopt.station.compressors import machine_sections
from designopt.station.demand import logged_days, period_of
from designopt.station.pistons import intake, rated_intake
from designopt.station.simulator import Simulator, station_of
from designopt.study.plant.machines import Drive
from designopt.study.schema import Study
from designopt.study.sections.compressor import Compressor
from designopt.study.sections.dispatching import Dispatching
from designopt.tariffs.rates import Rates

HOUR_SECONDS = 3600.0
PART_TIME = (
    "The units are the station's compressors. Below its least flow a unit runs for part of a step, "
    "and the banks even out the flow. Starts within a step are not counted: `designopt simulate` "
    "counts them."
)


def station_hours(
    study: Study, section: Dispatching, paid: Collection[str], rates: Rates | None
) -> Hours:
    """Return hours in which the plant makes up what the vehicles took, at the highest cut-out."""
    period = period_of(study, *logged_days(study), rates.zone if rates else None)
    runs = Simulator(study, period, HOUR_SECONDS)(np.empty((1, 0)))
    require_solved(runs)
    starts, served = period.hours[:-1], runs.services[0][runs.services[0].start >= 0]
    hour = np.minimum(served.start // HOUR_SECONDS, len(starts) - 1).astype(int)
    values = np.zeros(len(starts), HOUR)
    filled = served.final_mass - served.initial_mass
    values["demand"] = np.bincount(hour, filled, len(starts)) / HOUR_SECONDS
    ambient = (period.weather[:-1] + period.weather[1:]) / 2
    known = {
        "suction_pressure": shared_section(study, section).suction_pressure,
        "discharge_pressure": station_of(study).top,
        "ambient_temperature": ambient,
        "suction_temperature": ambient,
    }

    def missing(name: str) -> InputError:
        other = ", or a tariff" * (name == "electricity_price")
        return InputError(f"dispatching.{name}: missing; give it, as in 0.12 EUR/kWh{other}")

    notes = conditions(values, section, known, paid, rates, starts, HOUR_SECONDS, missing)
    notes.append(
        "With no dispatching.hours, each hour's flow is what the station's vehicles take in it."
    )
    return Hours(
        starts.tz_localize(None).to_numpy(),
        HOUR_SECONDS,
        values.view(np.recarray),
        [*period.notes, *notes],
        starts=starts,
        on_tariff="electricity_price" in paid and section.electricity_price is None,
    )


def shared_section(study: Study, section: Dispatching) -> Compressor:
    """Return the `compressor` section whose suction and coolers the whole plant has."""
    if not section.takes_station_units:
        return study.compressor
    lead, *others = machine_sections(study)
    for index, other in enumerate(others, 1):
        for key in ("suction_pressure", "cooler_approach"):
            if getattr(other, key) != getattr(lead, key) and getattr(section, key) is None:
                raise InputError(
                    f"station.compressors.{index}.{key}: it differs from the first machine's, but "
                    f"a dispatch has one for all; make them equal, or set dispatching.{key}"
                )
    return lead


def station_units(study: Study, hours: Hours) -> list[Unit]:
    """Return a station's compressors as pistons, whose speed is a share of their full speed.

    A machine with no `piston` is given no clearance, and the swept volume that delivers its
    capacity at the mean suction conditions.
    """
    station, fluid, units = station_of(study), Fluid.of(study.gas), []
    upkeep, duty = study.costs.upkeep if study.costs else None, hours.values
    for index, (machine, own) in enumerate(
        zip(station.machines, machine_sections(study), strict=True)
    ):
        if machine.piston:
            density = rated_intake(fluid, own, machine.piston)
        else:
            mean = own.model_copy(update={"suction_pressure": duty.suction_pressure.mean()})
            top = duty.discharge_pressure[:1].copy()
            density = intake(fluid, mean, 0.0, duty.suction_temperature.mean(), top)[0]
        drive = Drive.model_construct(
            model="electric",
            efficiency=own.motor_efficiency * machine.drive_efficiency,
            no_load_power=machine.auxiliary_power,
        )
        record = new_record(drive_record(drive))
        record["compressor"] = compressor_record(own)
        set_cylinders(record, machine.capacity / density, np.inf, own.mechanical_efficiency)
        record.clearance = machine.piston.clearance if machine.piston else 0.0
        record.min_speed, record.max_speed, record.recycle = machine.min_speed or 1.0, 1.0, True
        unit = Unit(machine.name, f"station.compressors.{index}", record, [Role("on", 1)], 0.0)
        lost = machine.start_energy + machine.unloaded_power * machine.unloaded_time
        unit.start_cost = lost * duty.electricity_price.mean()
        if upkeep:
            record.running_cost = upkeep.per_hour.amount / HOUR_SECONDS
            unit.start_cost += upkeep.per_start.amount
            unit.cost_per_kg = upkeep.per_kg.amount
        units.append(unit)
    return units


def serving(study: Study, hours: Hours, available: np.ndarray) -> np.ndarray:
    """Return which machines may run in each step: one standby for each on duty that is out."""
    machines, days = station_of(study).machines, hours.clock.astype("datetime64[D]")
    out = np.column_stack(
        [
            days == np.datetime64(each.out_of_service)
            if isinstance(each.out_of_service, datetime.date)
            else np.full(len(days), each.out_of_service)
            for each in machines
        ]
    )
    available, standby = available & ~out, np.array([each.standby for each in machines])
    needed = (~available & ~standby).sum(axis=1, keepdims=True)
    return np.asarray(available & (~standby | (np.cumsum(available & standby, axis=1) <= needed)))


def carried_over(demand: Floats, capacity: Floats) -> Floats:
    """Return flows within the capacity: the banks cover what an hour lacks, until it is made up.

    >>> carried_over(np.array([1.0, 5, 2, 0]), np.full(4, 3.0))
    array([1., 3., 3., 1.])
    """
    surplus = np.cumsum(demand - capacity)
    owed = surplus - np.minimum.accumulate(np.minimum(surplus, 0))
    return np.asarray(np.clip(demand - np.diff(owed, prepend=0), 0, capacity))
