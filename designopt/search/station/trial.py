"""Put designs through blocks of days, and enter what they did in a ledger."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from designopt.filling.checks import rated_temperature
from designopt.gas.lookup import pressures_at
from designopt.numerics.compiled import Floats, Record
from designopt.search.station.days import DAY, Block, Days
from designopt.search.station.ledger import (
    EXTREMES,
    NOBODY,
    RATIO_BINS,
    RATIO_STEP,
    SUMS,
    Ledger,
    highest,
)
from designopt.station.demand import Period
from designopt.station.figures import station_figures, step_kwh
from designopt.station.programs import shift_records
from designopt.station.simulator import Runs, Simulator, station_of
from designopt.study.schema import Study
from designopt.tariffs.billing import Billing
from designopt.tariffs.rates import Rates
from designopt.units import JOULES_PER_KWH

BILLING_STEP = 900.0  # s

# Gives some designs' records of PLANT, and their shifts of setpoints, for one block's simulator.
Designs = Callable[[Simulator], tuple[np.recarray, Record]]


def as_written(simulator: Simulator) -> tuple[np.recarray, Record]:
    """Return the one design that is the trial's own study."""
    none = np.empty((1, 0))
    shifts = shift_records(
        simulator.setpoints(none), [simulator.timetable], simulator.controls(none)
    )
    return simulator.plants(none), shifts


class Trial:
    """A station on some blocks of days. `highest` holds the keys that vary, as in `Simulator`.

    `periods` gives the vehicles and the weather of a block; by default they are those of `days`.
    """

    def __init__(
        self,
        days: Days,
        study: Study,
        blocks: Sequence[Block],
        highest: Mapping[str, float] | None = None,
        periods: Callable[[Block], Period] | None = None,
    ) -> None:
        plain = station_of(study).model_copy(update={"repeating": False, "cycles": None})
        self.study = study.model_copy(update={"station": plain})
        self.days, self.blocks, self._highest = days, blocks, highest
        self._periods, self.rates = periods or days.period, days.rates
        window = self.rates.charges.window if self.rates else None
        self.step = min(BILLING_STEP, window or BILLING_STEP) if self.rates else 3600.0

    @cached_property
    def simulators(self) -> list[Simulator]:
        periods = map(self._periods, self.blocks)
        return [Simulator(self.study, period, self.step, self._highest) for period in periods]

    @cached_property
    def billing(self) -> Billing | None:
        """The tariff over all of the blocks together, unless some share a date."""
        starts = [simulator.step_starts for simulator in self.simulators]
        if self.rates is None or any(a[-1] >= b[0] for a, b in pairwise(starts)):
            return None
        seconds = np.concatenate([np.diff(simulator.edges) for simulator in self.simulators])
        return self.rates.billing(pd.DatetimeIndex(starts[0].append(starts[1:])), seconds)

    def runs(self, designs: Designs) -> Iterator[tuple[Simulator, Runs]]:
        """Run each block. A store starts with the gas that the last left, at the air's warmth."""
        last = None
        for simulator in self.simulators:
            plants, shifts = designs(simulator)
            if last is not None:
                banks = slice(int(plants.stores[0]))
                density = last.final_mass[:, banks] / plants.volume[:, banks]
                kept = pressures_at(simulator.table, density, simulator.period.weather[0])
                plants.initial_pressure[:, banks] = np.where(last.failure[:, None] > 0, 0.0, kept)
            runs = simulator.run(plants, shifts)
            last = runs.totals
            yield simulator, runs

    def ledger(
        self,
        designs: Designs = as_written,
        watch: Callable[[Simulator, Runs], object] | None = None,
    ) -> Ledger:
        """Run some designs, and sum up each block. `watch` sees the records of each."""
        entries, kwh, prices = [], [], []
        for simulator, runs in self.runs(designs):
            entries.append(_entries(simulator, runs, self.rates))
            own = simulator.billing(self.rates).prices if self.rates else np.zeros(1)
            prices.append((own.min(), own.max()))
            kwh.append(step_kwh(runs))
            if watch:
                watch(simulator, runs)
        sums, extremes, billed = (np.stack(each, axis=1) for each in zip(*entries, strict=True))
        if self.billing:
            # A month's peak, its minimum and a ratchet reach across blocks. What they add is
            # spread evenly, so that the blocks stay independent for an interval.
            added = self.billing(np.hstack(kwh)).total - billed.sum(axis=1)
            sums["bill"] += added[:, None] * sums["days"] / sums["days"][0].sum()
        strata = np.unique(np.round(prices, 6), axis=0, return_inverse=True)[1].ravel()
        return Ledger(
            sums, extremes, self._with_heaviest(designs, extremes), strata, self._peak_ratio
        )

    def _with_heaviest(self, designs: Designs, extremes: NDArray[np.void]) -> NDArray[np.void]:
        """Return the highest of some extremes. The time to spare is that of the heaviest day."""
        if not self.days.heaviest:
            return highest(extremes)
        heavy = [_entries(*each, None)[1] for each in self._heaviest.runs(designs)]
        most = highest(np.column_stack([extremes, *heavy]))
        most["less_spare_time"] = np.max([each["less_spare_time"] for each in heavy], axis=0)
        return most

    @cached_property
    def _heaviest(self) -> "Trial":
        blocks = [day._replace(ambient=self.blocks[0].ambient) for day in self.days.heaviest]
        return Trial(self.days, self.study, blocks, self._highest, self._periods)

    @cached_property
    def _peak_ratio(self) -> float:
        return self.days.peak_ratio([block._replace(ambient=None) for block in self.blocks])


def _entries(
    simulator: Simulator, runs: Runs, rates: Rates | None
) -> tuple[NDArray[np.void], NDArray[np.void], Floats]:
    """Return each design's SUMS and EXTREMES for one block, and its bill as if it stood alone."""
    figures = np.asarray(station_figures(simulator, runs, rates))
    services, totals = np.asarray(runs.services), np.asarray(runs.totals)
    sums, extremes = np.zeros(len(totals), SUMS), np.zeros(len(totals), EXTREMES)
    sums["days"], sums["vehicles"] = simulator.period.seconds / DAY, totals["arrivals"]
    for name in ("served", "underfilled", "delivered", "undelivered", "starts"):
        sums[name] = totals[name]
    for name in ("wait", "fill_time", "fill_ratio", "parked", "trailers"):
        sums[name] = totals[name]
    within = np.minimum(1.0, simulator.period.seconds / np.maximum(totals["duration"], 1.0))
    sums["possible"] = totals["possible"] * within
    sums["bill"] = sums["work"] = totals["work"] + totals["restoring_work"]
    sums["cooler_heat"] = totals["cooler_heat"] + totals["restoring_heat"]
    if rates:
        restoring = simulator.billing(rates).mean_price * totals["restoring_work"] / JOULES_PER_KWH
        sums["bill"] = figures["electricity_cost"] + restoring + figures["haulage_cost"]
        sums["equipment_costs"] = figures["equipment_cost"]
        sums["running_costs"] = figures["upkeep_cost"] + figures["lost_margin"]
    ratios = np.nan_to_num(services["fill_ratio"]) * (services["start"] >= 0)
    bins = np.clip(ratios / RATIO_STEP, 0, RATIO_BINS - 1).astype(np.intp)
    for counts, own, came in zip(sums["fill_ratios"], bins, services["came"] > 0, strict=True):
        counts[:] = np.bincount(own[came], minlength=RATIO_BINS)

    for name in ("peak_temperature", "longest_wait", "storage_use"):
        extremes[name] = figures[name]
    extremes["less_fill_ratio"] = np.where(sums["vehicles"], -totals["lowest_fill_ratio"], -NOBODY)
    extremes["failed"], extremes["hottest_tank"] = totals["failure"] > 0, totals["peak_temperature"]
    extremes["peak_power"] = _peak_power(simulator, runs)
    extremes["less_pressure"] = -totals["lowest_pressure"]
    banks = slice(int(runs.plants.banks[0]))
    extremes["bank_pressure"][:, banks] = totals["highest_pressure"][:, banks]
    extremes["less_spare_time"] = -np.nan_to_num(figures["spare_time"], nan=DAY)
    extremes["less_post_ratio"] = -np.nan_to_num(figures["post_fill_ratio"], nan=NOBODY)
    if any(bank.mawp for bank in station_of(simulator.study).banks):
        extremes["idle_pressure"][:, : int(runs.plants.banks[0])] = _idle_pressures(simulator, runs)
    study, kinds = simulator.study, simulator.period.vehicles.kind.astype(int)
    pressure = np.array([each.vehicle.highest_pressure for each in study.arrivals])[kinds]
    hottest = np.array([rated_temperature(study, each.vehicle) for each in study.arrivals])[kinds]
    filled = (services["start"] >= 0) & (services["final_mass"] > services["initial_mass"])
    for name, each, least in (
        ("tank_pressure", services["peak_pressure"] / pressure, 0.0),
        ("overheating", services["peak_temperature"] - hottest, -1e3),
    ):
        extremes[name] = np.max(each, axis=1, where=filled, initial=least)
    return sums, extremes, figures["electricity_cost"]


def _peak_power(simulator: Simulator, runs: Runs) -> Floats:
    """Return what each design draws with every machine on duty at its own peak at once.

    One that never ran may join on a busier day, so it counts as drawing like the others.
    """
    plants, peaks = np.asarray(runs.plants), np.asarray(runs.totals)["peak_power"]
    flows = plants["share"] * plants["speed"]
    for place, machine in enumerate(station_of(simulator.study).machines):
        flows[:, place] *= machine.out_of_service is not True
    each = (peaks / np.maximum(flows, 1e-9)).max(axis=1, keepdims=True)
    drawn = np.where(peaks > 0, peaks, each * flows * (1 - plants["standby"]))
    return np.asarray(drawn.sum(axis=1) + plants["auxiliary_power"])


def _idle_pressures(simulator: Simulator, runs: Runs) -> Floats:
    """Return the most that each bank would reach, if it rested for a day from any hour on."""
    weather, banks = simulator.period.weather, slice(int(runs.plants.banks[0]))
    warmest = sliding_window_view(np.pad(weather, (0, 23), "edge"), 24).max(axis=1)[:-1]
    firsts = np.searchsorted(simulator.edges, 3600.0 * np.arange(len(warmest)))
    masses = np.maximum.reduceat(np.asarray(runs.moments)["mass"][..., banks], firsts, axis=1)
    density = np.maximum(masses / runs.plants.volume[:, None, banks], 1.0)
    return np.asarray(
        np.nan_to_num(pressures_at(simulator.table, density, warmest[:, None])).max(axis=1)
    )
