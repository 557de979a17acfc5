"""One case, solved and set against pressure-switch control."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from designopt.numerics.compiled import Floats
from designopt.scheduling.cases import PosedCase
from designopt.scheduling.corrections import plan_for_station
from designopt.scheduling.from_station import Simulation
from designopt.scheduling.planning import Plan, front_of, plan
from designopt.scheduling.problem import FrontPoint
from designopt.scheduling.switches import pressure_switch
from designopt.station.figures import station_figures, step_kwh
from designopt.tariffs.billing import Bill, Billing
from designopt.tariffs.rates import Rates
from designopt.units import JOULES_PER_KWH, MASS, POWER
from designopt.units.display import Display, money

LONGEST_MONTH = 31 * 86_400.0


class Operation(NamedTuple):
    """What came of running the compressor in one way."""

    starts: int
    kwh: Floats
    drawn: Floats  # kg, by step and bank
    levels: Floats  # kg after each step, by bank
    restoring_cost: float  # of bringing the stored gas back to where it began, at the mean price
    billing: Billing
    upkeep: float = 0.0

    @property
    def bill(self) -> Bill:
        return self.billing(self.kwh)

    @property
    def top_up(self) -> float:
        """What a minimum charge adds to the bill."""
        return float(self.bill.fixed - self.billing.fixed)

    @property
    def valued_cost(self) -> float:
        # Under a minimum, a little more or less electricity costs the same.
        top_up, restoring = self.top_up, self.restoring_cost
        restoring = max(restoring - top_up, 0.0) if top_up > 0 else restoring
        return float(self.bill.total + restoring + self.upkeep)


@dataclass(frozen=True, eq=False)
class Outcome:
    """For a station, both operations are simulated on the forecast."""

    posed: PosedCase
    rates: Rates
    plan: Plan
    front: list[FrontPoint]
    front_warnings: list[str]
    scheduled: Operation
    baseline: Operation

    @property
    def planned_starts(self) -> int:
        return self.posed.problem.starts(self.plan.shares)

    @cached_property
    def is_tiered(self) -> bool:
        """Whether any schedule could pass a first tier, at whose rates the plan is made."""
        site, problem = self.posed.site, self.posed.problem
        most = np.minimum(problem.needs[1][-1].sum() / problem.steps, 1.0)
        spans_months = site.times[0].month != site.times[-1].month
        kwh = (1.0 if spans_months else most) * site.step_kwh * LONGEST_MONTH / site.step
        return self.rates.passes_first_tier(site.power / 1e3, kwh)

    @cached_property
    def spans_terms(self) -> bool:
        """Whether a ratchet or a minimum ties months together, which the plan prices apart."""
        times, billing = self.posed.site.times, self.posed.billing
        is_floored = self.scheduled.top_up > 0
        spans_months = (times[0].year, times[0].month) != (times[-1].year, times[-1].month)
        return spans_months and bool(billing.charges.ratchet or is_floored)

    @property
    def is_optimal(self) -> bool:
        is_proven = self.plan.fewest_starts and not (self.plan.gap or self.plan.corrections)
        return is_proven and not (self.is_tiered or self.spans_terms)

    def warnings(self, display: Display) -> Iterator[str]:
        if self.plan.gap:
            yield (
                "The time limit ended the search: a schedule up to "
                f"{money(self.plan.gap, self.rates.currency)} cheaper may exist. Raise "
                "scheduling.time_limit to close the gap."
            )
        elif not self.plan.fewest_starts:
            yield "The cost is the least, but in the time limit the starts were not proven fewest."
        if self.is_tiered:
            yield (
                "The tariff has tiers that this load can reach. The costs count them, but the "
                "schedule and the front are planned at the first tier, so neither is proven best."
            )
        if self.spans_terms:
            yield (
                "The costs count the tariff's ratchet or minimum, but each month is planned at its "
                "own prices, so neither the schedule nor the front is proven best."
            )
        yield from self.scheduled.billing.warnings(self.scheduled.kwh)
        yield from self.front_warnings
        if self.posed.station is None:
            yield from self._unreplayed_warnings(display)

    def _unreplayed_warnings(self, display: Display) -> Iterator[str]:
        site, peaks = self.posed.site, 1e3 * self.posed.billing.peaks(self.scheduled.kwh)
        if shaved := [peak for peak in peaks if 0 < peak < 0.999 * site.power]:
            seen, whole = (display.show(power, POWER, 3) for power in (min(shaved), site.power))
            yield (
                f"The demand charge rests on runs so short that the meter sees {seen} of the "
                f"compressor's {whole}. That needs a controller in step with the meter, and one "
                "longer run in the month undoes it. A scheduling.min_run of two metering windows "
                "rules such runs out."
            )
        short = (np.minimum(site.banks.minimum, site.banks.initial) - self.baseline.levels).max(0)
        if short.max() > 0.1 * self.posed.problem.step_mass:
            yield (
                f"Under pressure switches bank {short.argmax() + 1} falls "
                f"{display.show(short.max(), MASS, 3)} below its minimum, so the baseline serves "
                "vehicles less well."
            )


def solve_case(posed: PosedCase, rates: Rates) -> Outcome:
    """Plan a case, and run both the plan and the pressure switches."""
    problem, station = posed.problem, posed.station
    if station is None:
        found = plan(problem, posed.site, posed.rules)
        ours = _mass_balance(posed, found.shares, problem.starts(found.shares))
        theirs = _mass_balance(posed, *pressure_switch(problem, posed.site.step))
    else:
        problem, found = plan_for_station(posed, station)
        ours = simulated_operation(station.under_schedule(found.shares), rates)
        theirs = simulated_operation(station.under_switches(), rates)
    return Outcome(posed, rates, found, *front_of(problem, found), ours, theirs)


def gas_value(posed: PosedCase) -> float:
    """Return what compressing a kg costs, at the mean price over the horizon."""
    return posed.billing.mean_price * posed.site.step_kwh / posed.problem.step_mass


def _mass_balance(posed: PosedCase, shares: Floats, starts: int) -> Operation:
    kwh, levels = shares.sum(axis=1) * posed.site.step_kwh, posed.problem.levels(shares)
    restoring = gas_value(posed) * (posed.site.banks.initial - levels[-1]).sum()
    return Operation(starts, kwh, posed.site.demand, levels, restoring, posed.billing)


def simulated_operation(simulation: Simulation, rates: Rates) -> Operation:
    """Read an operation off a run of the station simulator."""
    billing = simulation.simulator.billing(rates)
    totals, kwh = simulation.runs.totals[0], step_kwh(simulation.runs)[0]
    return Operation(
        int(totals.starts),
        kwh,
        simulation.drawn,
        simulation.by_bank("mass")[1:],
        billing.mean_price * totals.restoring_work / JOULES_PER_KWH,
        billing,
        station_figures(*simulation, rates)[0].upkeep_cost,
    )
