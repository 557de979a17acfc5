"""One simulated design as tables; docs/simulate.md describes their columns."""

import numpy as np
import pandas as pd

from designopt.filling.rules import Event
from designopt.numerics.compiled import Floats, Record
from designopt.station.simulator import Runs, Simulator, station_of
from designopt.units import JOULES_PER_KWH


def vehicle_table(simulator: Simulator, runs: Runs) -> pd.DataFrame:
    """Return a row for each vehicle that came."""
    period, services, banks = simulator.period, runs.services[0], int(runs.plants.banks[0])
    served, vehicles = services.start >= 0, period.vehicles
    stores = int(runs.plants.stores[0])
    arrival = np.where(vehicles.arrival < 0, services.start, vehicles.arrival)
    reasons = np.array([event.name.lower() for event in Event], object)[
        services.stop_reason.astype(int)
    ]
    reasons[
        (reasons == "fill_ratio")
        & (services.final_mass - services.initial_mass > vehicles.wanted_mass * 0.999)
    ] = "mass"
    fills = {
        "fill_time_s": services.fill_time,
        "filled_mass_kg": services.final_mass - services.initial_mass,
        "fill_ratio": services.fill_ratio,
        "final_pressure_MPa": services.final_pressure / 1e6,
        "final_temperature_K": services.final_temperature,
        "peak_temperature_K": services.peak_temperature,
        "ambient_K": services.ambient,
        **{f"bank_{i + 1}_kg": services.bank_mass[:, i] for i in range(banks)},
        **({"trailer_kg": services.bank_mass[:, banks]} if stores > banks else {}),
        "direct_kg": services.bank_mass[:, stores],
    }
    if runs.plants.posts[0]:
        fills["spare_time_s"] = np.where(vehicles.leaves > 0, services.spare_time, np.nan)
    table = pd.DataFrame(
        {
            "number": np.arange(len(vehicles)) + 1,
            "vehicle": np.array([each.name for each in simulator.study.arrivals])[
                vehicles.kind.astype(int)
            ],
            "arrival": period.hours[0] + pd.to_timedelta(arrival.round(), unit="s"),
            "arrival_s": arrival,
            "initial_pressure_MPa": vehicles.initial_pressure / 1e6,
            "served": served,
            "wait_s": services.wait,  # until the end, for one that got no hose
            **{name: np.where(served, values, np.nan) for name, values in fills.items()},
            "stop_reason": np.where(served, reasons, "not served"),
            "underfilled": services.underfilled > 0,
            "undelivered_kg": services.undelivered,
            "post": vehicles.leaves > 0,
        }
    )
    return table.take(np.flatnonzero(services.came)).reset_index(drop=True)


def store_names(plant: Record) -> list[str]:
    """Return how the columns of a plant's banks, and of any trailer, begin."""
    banks = [f"bank_{i + 1}" for i in range(int(plant.banks))]
    return banks + ["trailer"] * int(plant.stores - plant.banks)


def timeline_tables(
    simulator: Simulator, runs: Runs, vehicles: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each step's first state and its flows, and the mass drawn from each bank."""
    plant, moments, period = runs.plants[0], runs.course[0], simulator.period
    stores = store_names(plant)
    now: Floats = moments.time[:-1]
    parked = period.vehicles[period.vehicles.leaves > 0]
    times, vehicles = period.hours[0] + pd.to_timedelta(now, unit="s"), vehicles[~vehicles["post"]]
    start = np.where(vehicles["served"], vehicles["arrival_s"] + vehicles["wait_s"], np.inf)

    def passed(times: object) -> np.ndarray:
        return np.searchsorted(
            np.sort(np.nan_to_num(np.asarray(times, float), nan=np.inf)), now, side="right"
        )

    weather, drawn = simulator.weather, np.diff(moments.drawn, axis=0)
    timeline = pd.DataFrame(
        {
            "time": times,
            "time_s": now,
            "ambient_K": np.interp(now, 3600.0 * np.arange(len(weather)), weather),
            **{f"{name}_MPa": moments.pressure[:-1, i] / 1e6 for i, name in enumerate(stores)},
            **{f"{name}_K": moments.temperature[:-1, i] for i, name in enumerate(stores)},
            **{f"{name}_kg": moments.mass[:-1, i] for i, name in enumerate(stores)},
            "charging": moments.charging[:-1].astype(int),
            "compressors": moments.loaded[:-1].astype(int),
            "program": moments.program[:-1].astype(int),
            "filling": passed(start) - passed(start + vehicles["fill_time_s"]),
            "waiting": passed(vehicles["arrival_s"]) - passed(start),
            "compressed_kg": np.diff(moments.compressed),
            "energy_kWh": np.diff(moments.work) / JOULES_PER_KWH,
        }
    )
    if plant.posts:
        timeline["parked"] = passed(parked["arrival"]) - passed(parked["leaves"])
        timeline["posts_MPa"] = np.where(moments.manifold > 0, moments.manifold / 1e6, np.nan)[:-1]
    demand = pd.DataFrame(
        {
            "time": times,
            **{f"{name}_kg": np.maximum(drawn[:, i], 0) for i, name in enumerate(stores)},
        }
    )
    lasted = now < runs.totals.duration[0]
    return timeline[lasted], demand[lasted]


def compressor_table(simulator: Simulator, runs: Runs) -> pd.DataFrame:
    """Return what each machine did. Its energy counts its starts, idling and auxiliaries."""
    machines, totals = station_of(simulator.study).machines, runs.totals[0]
    own = slice(len(machines))
    return pd.DataFrame(
        {
            "compressor": [machine.name for machine in machines],
            "capacity_kg_per_s": [machine.capacity for machine in machines],
            "starts": totals.machine_starts[own].astype(int),
            "loaded_hours": totals.loaded_time[own] / 3600,
            "unloaded_hours": totals.unloaded_time[own] / 3600,
            "compressed_kg": totals.machine_mass[own],
            "energy_kWh": totals.machine_work[own] / JOULES_PER_KWH,
            "peak_kW": totals.peak_power[own] / 1e3,
        }
    )


def bank_table(runs: Runs) -> pd.DataFrame:
    """Return each bank's extremes, and its first and last state."""
    plant, totals, count = runs.plants[0], runs.totals[0], int(runs.plants.banks[0])
    columns = {
        "volume_L": plant.volume * 1e3,
        "lowest_MPa": totals.lowest_pressure / 1e6,
        "highest_MPa": totals.highest_pressure / 1e6,
        "highest_charged_MPa": totals.highest_charged / 1e6,
        "coldest_K": totals.coldest,
        "drawn_kg": runs.moments[0, -1].drawn,
    }
    for end in ("initial", "final"):
        columns |= {
            f"{end}_MPa": totals[f"{end}_pressure"] / 1e6,
            f"{end}_K": totals[f"{end}_temperature"],
            f"{end}_wall_K": totals[f"{end}_wall"],
            f"{end}_kg": totals[f"{end}_mass"],
        }
    return pd.DataFrame(
        {"bank": np.arange(count) + 1} | {name: values[:count] for name, values in columns.items()}
    )


def trailer_table(simulator: Simulator, runs: Runs) -> pd.DataFrame:
    """Return a row for each trailer. One that still stands there has returned no gas yet."""
    visits, first = runs.trailers[0][: int(runs.totals.visits[0])], simulator.period.hours[0]
    if not len(visits):
        return pd.DataFrame()
    return pd.DataFrame(
        {
            "trailer": np.arange(len(visits)) + 1,
            "arrived": first + pd.to_timedelta(visits.arrived.round(), unit="s"),
            "left": first + pd.to_timedelta(visits.left.round(), unit="s"),
            "delivered_kg": visits.brought - visits.returned,
            "returned_kg": np.where(np.isnan(visits.left), np.nan, visits.returned),
        }
    )
