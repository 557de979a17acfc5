"""What the station simulator gives for each of an owner's meter readings."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from designopt.calibration.periods import covered_by_log, days_of, period_label, sold_by_day
from designopt.calibration.readings import read_readings
from designopt.errors import InputError
from designopt.loading.assembly import load_study, ready_for
from designopt.numerics.compiled import Floats
from designopt.station.checks import require_solved
from designopt.station.demand import Period, period_of
from designopt.station.figures import rates_of, step_kwh
from designopt.station.simulator import Simulator, station_of
from designopt.study.schema import Study
from designopt.study.sections.calibration import METERED, spread_of
from designopt.tariffs.billing import USUAL_WINDOW
from designopt.tariffs.timeline import instants
from designopt.units import JOULES_PER_KWH, MASS

# Assumed, where a study gives no uncertainty. They cover what the model leaves out, such as the
# weather, and not only the meter's own error.
USUAL_SPREADS = {"energy": "2 %", "peak_power": "3 %", "mean_fill_time": "3 %"}
UNDELIVERED = 0.03  # the share of the logged gas from which the model's shortfall is told
UNSOLD = 0.1  # and that of the bills' gas, which generated vehicles take only roughly
BUSIER = 1.5  # assumed: how much busier a real day's worst hour may be than a generated one's
BUNCHED = 0.03  # the rise in the peaks, on such days, from which they are said to count for little


class Modelled(NamedTuple):
    values: Floats  # in SI, in the order of `Billed.values`
    storage_energy: float  # J, by which the banks' filling and emptying may move a reading
    delivered_share: float  # of the gas in the log


class Billed:
    """A study's meter readings, and its station run through their dates.

    `values` has a row for each measured value, as `Measurements.values` does. Its `fill` names the
    reading's period.
    """

    def __init__(self, study: Study) -> None:
        section = study.calibration
        assert section is not None
        if study.station is None:
            raise InputError(
                "station: missing; calibration.meter is compared with a simulation of your own "
                "station"
            )
        self._given, rates = study, rates_of(study)
        self._zone = rates.zone if rates else None
        self._window = (rates.charges.window if rates else None) or USUAL_WINDOW
        gas = study.gas_basis._replace(suction_density=0.0)  # which no sale is measured at
        has_log = bool(study.demand and study.demand.log)
        periods, self.notes = read_readings(section, self._zone, gas, has_log=has_log)
        self.demand: dict[str, Any] = {}  # what the readings supply, for a study that has none
        self._sold: Floats | None = None  # kg in each reading, where no log says it
        self._daily: Floats | None = None
        if periods["sold"].notna().any() and not has_log:
            periods = self._take_sales(periods)
        elif study.demand is None or study.demand.back_to_back:
            raise InputError(
                "demand.log: missing; calibration.meter needs to know the gas sold. Give the log, "
                "or add a column such as 'gas sold (kg)' to the bills"
            )
        else:
            periods = covered_by_log(periods, self._study({}), self._zone, self.notes)
        self._dates = days_of(periods)
        self._period = period_of(self._study({}), *self._dates, self._zone, self._daily)
        self.notes += self._period.notes
        if periods["sold"].notna().all() and np.isinf(self._period.vehicles.wanted_mass).all():
            self._sold = periods["sold"].to_numpy()  # a log may have times alone
        origin = instants(self._period.hours[:1], self._zone)
        self._bounds = np.array(
            [instants(pd.DatetimeIndex(periods[e]), self._zone) - origin for e in ("start", "end")]
        )
        table = periods.assign(
            fill=list(map(period_label, periods["start"], periods["end"])),
            mean_fill_time=self._mean_of(self._period.durations),
        )
        values = table.melt("fill", list(METERED), "quantity", "measured")
        self._measured = (values["measured"] > 0).to_numpy()
        if idle := int((table["energy"] <= 0).sum()):
            self.notes.append(f"{idle} meter readings of 0 kWh were left out.")
        if not self._measured.any():
            raise InputError("calibration.meter: every reading is 0 kWh")
        self.values = values[self._measured].reset_index(drop=True).assign(time_s=np.nan)
        self.today = self({})
        self.values["uncertainty"] = self._uncertainties(section.uncertainty)
        if self._sold is None:
            self._check_log(periods["sold"].to_numpy())
        if self.today.delivered_share < 1 - (UNDELIVERED if self._sold is None else UNSOLD):
            self.notes.append(
                f"The modelled station delivers only {self.today.delivered_share:.0%} of the gas "
                "that was sold, and the electricity for the rest is added at its mean rate. Check "
                "the sizes of the vehicles, the banks and the compressor."
            )

    def _take_sales(self, periods: pd.DataFrame) -> pd.DataFrame:
        """Take the gas sold from the readings, and return those that give it."""
        study, known = self._given, periods[periods["sold"].notna()]
        if left_out := len(periods) - len(known):
            self.notes.append(
                f"{left_out} of the {len(periods)} meter readings were left out: they lack the gas "
                "sold."
            )
        self._daily = sold_by_day(known, study.demand)
        mean, capacity = self._daily.mean(), station_of(study).duty_capacity * 86_400
        sales = f"{study.display.show(mean, MASS, 3)}/day"
        if not 0 < mean < 2 * capacity:
            raise InputError(
                f"calibration.meter: its gas sold comes to {sales}, and the compressors can give "
                f"{study.display.show(capacity, MASS, 3)}/day; check the column's unit"
            )
        if study.demand is None or study.demand.back_to_back:
            self.demand = {"demand": {"throughput": sales.replace(",", "")}}
            self.notes.append(
                f"The study has no demand, so it is given the bills' mean, {sales}, at all hours "
                "alike. Add demand.hourly_profile before you ask for a recommendation."
            )
        elif (given := study.demand.throughput) and abs(given * 86_400 / mean - 1) > UNSOLD:
            self.notes.append(
                f"The bills' gas sold, {sales}, is what the fit uses. Other commands use "
                f"demand.throughput, which is {given * 86_400 / mean:.0%} of that."
            )
        return known

    def _check_log(self, sold: Floats) -> None:
        masses, known = self._period.vehicles.wanted_mass, sold > 0
        if known.any() and np.isfinite(masses).all():
            share = self._in_readings(masses)[known].sum() / sold[known].sum()
            if abs(share - 1) > UNDELIVERED:
                self.notes.append(
                    f"The log has {share:.0%} of the gas sold that the bills give. The fit goes by "
                    "the log; to go by the bills, remove demand.log."
                )

    def _study(self, changes: Mapping[str, str]) -> Study:
        once = {"station.repeating": False, "station.cycles": None}
        return ready_for("simulate", load_study(self._given, {**self.demand, **changes, **once}))

    def _in_readings(self, amounts: Floats, period: Period | None = None) -> Floats:
        """Return the sum, for each reading, of an amount that each vehicle has."""
        arrivals = (period or self._period).vehicles.arrival
        before = np.append(0.0, np.cumsum(amounts))[np.searchsorted(arrivals, self._bounds)]
        return np.asarray(before[1] - before[0])

    def _mean_of(self, seconds: Floats | None) -> Floats:
        """Return each reading's mean fill time, over the fills whose duration is logged."""
        logged = self._period.durations
        if logged is None or seconds is None:
            return np.full(self._bounds.shape[1], np.nan)
        timed = (logged > 0) & np.isfinite(seconds)
        counts = np.maximum(self._in_readings(timed.astype(float)), 1)
        return self._in_readings(np.where(timed, seconds, 0.0)) / counts

    def __call__(self, changes: Mapping[str, str], period: Period | None = None) -> Modelled:
        """Simulate the station with some keys changed.

        Nobody knows how full the banks were when a meter was read. So a reading's electricity is
        that for just the gas sold: E = E_simulated + w (m_sold - m_compressed), where w is the
        mean work for each kg compressed.
        """
        study, period = self._study(changes), period or self._period
        if any(key.startswith(("vehicle.", "dispenser.stop.")) for key in changes):
            # They decide how empty tanks come.
            period = period_of(study, *self._dates, self._zone, self._daily)
        simulator = Simulator(study, period, self._window)
        runs = simulator(np.empty((1, 0)))
        require_solved(runs)
        edges, moments, services = simulator.edges, runs.moments[0], runs.services[0]
        joules, served = step_kwh(runs)[0] * JOULES_PER_KWH, services.start >= 0
        used, compressed = (
            np.diff(np.interp(self._bounds, edges, totals), axis=0)[0]
            for totals in (np.append(0.0, joules.cumsum()), moments.compressed)
        )
        delivered = (services.final_mass - services.initial_mass) * served
        wanted = period.vehicles.wanted_mass
        sold = self._in_readings(np.where(np.isfinite(wanted), wanted, delivered), period)
        sold = sold if self._sold is None else self._sold
        standing = station_of(study).auxiliary_power * edges[-1]
        per_kg = (joules.sum() - standing) / max(moments.compressed[-1], 1e-9)
        energy = used + per_kg * (sold - compressed)
        power = joules / np.diff(edges)
        peaks = [power[(edges[1:] > a) & (edges[:-1] < b)].max() for a, b in self._bounds.T]
        fill_times = self._mean_of(np.where(served, services.fill_time, np.nan))
        return Modelled(
            np.concatenate([energy, peaks, fill_times])[self._measured],
            float(per_kg * np.sqrt(2) * moments.mass.sum(axis=1).std()),
            float(self._in_readings(delivered, period).sum() / max(sold.sum(), 1e-9)),
        )

    def _uncertainties(self, given: Mapping[str, str]) -> Floats:
        quantities = self.values["quantity"]
        spreads = [spread_of(name, (USUAL_SPREADS | dict(given))[name]) for name in quantities]
        amounts, shares = np.transpose(spreads)
        unknown = np.where(quantities == "energy", self.today.storage_energy, 0.0)
        if self._daily is not None and (is_peak := quantities == "peak_power").any():
            # A peak that depends on how vehicles bunch is only as good as the generated ones, and
            # such an error is common to all the peaks, so their number must not outweigh it.
            busier = period_of(self._study({}), *self._dates, self._zone, BUSIER * self._daily)
            rise = (self({}, busier).values - self.today.values)[is_peak]
            unknown[is_peak] = np.linalg.norm(rise)
            if rise.mean() > BUNCHED * self.today.values[is_peak].mean():
                self.notes.append(
                    "This station's peak power depends on how its vehicles bunch, which only a log "
                    "shows, so the bills' peaks count for little. If the model's are far from "
                    "them, so are its demand charges; check demand.hourly_profile and fill_size."
                )
        return np.asarray(np.hypot(amounts + shares * self.values["measured"], unknown))
