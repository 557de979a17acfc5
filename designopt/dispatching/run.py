"""Share each step's flow among a plant's compressors at least cost."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from designopt.dispatching import checks, from_station, tables
from designopt.dispatching.bill import billing_of, plan_costs
from designopt.dispatching.demand_charges import cheapest_with_demand
from designopt.dispatching.hours import HOUR, Hours, availability, read_hours
from designopt.dispatching.infeasible import unserved
from designopt.dispatching.line import STEP
from designopt.dispatching.plant import Plant, build_plant, plant_of, standard_density
from designopt.dispatching.sequence import Blocked
from designopt.dispatching.solver import Solver
from designopt.gas.equations import Fluid
from designopt.gas.table import GasTable
from designopt.gas.tabulate import gas_table
from designopt.loading.assembly import ready_for
from designopt.numerics.threads import available_threads
from designopt.station.simulator import station_of
from designopt.study.composition import composition_notes
from designopt.study.result import ShownInNotebooks
from designopt.study.schema import Study
from designopt.study.sections.dispatching import Dispatching
from designopt.tariffs.rates import Rates
from designopt.units import COMPRESSOR_FLOW, measuring
from designopt.units.display import Display, Unit


@dataclass(frozen=True, eq=False)
class DispatchResult(ShownInNotebooks):
    """The tables of `designopt dispatch`; docs/dispatch.md describes their columns."""

    command: ClassVar[str] = "dispatch"
    study: Study
    dispatch: pd.DataFrame
    baseline: pd.DataFrame  # the same steps under the manual rule
    steps: pd.DataFrame
    months: pd.DataFrame
    map_points: pd.DataFrame
    warnings: tuple[str, ...]
    bill: pd.DataFrame = field(default_factory=pd.DataFrame)  # release 1's folders have none
    baseline_bill: pd.DataFrame = field(default_factory=pd.DataFrame)
    currency: str = ""

    @property
    def cost(self) -> float:
        return float(self.dispatch["cost"].sum())

    @property
    def baseline_cost(self) -> float:
        return float(self.baseline["cost"].sum())


class _Duty(NamedTuple):
    """A plant, and what it must do."""

    plant: Plant
    hours: Hours
    steps: np.ndarray  # of `STEP`
    base_load: float  # W that the site draws besides
    notes: list[str]


def dispatch(study: Study, *, progress: Callable[[float], None] | None = None) -> DispatchResult:
    """Choose which compressors run in each step, in which mode and at what load.

    `progress` is told the share of the work that is done.

    >>> from designopt import load_study
    >>> result = dispatch(load_study())
    >>> len(result.steps), result.cost < result.baseline_cost
    (168, True)
    """
    study, report = ready_for("dispatch", study), progress or (lambda share: None)
    table, rates = gas_table(Fluid.of(study.gas)), Rates.of(study.tariff) if study.tariff else None
    plant, hours, steps, base_load, notes = _duty(study, table, rates)
    rates = rates if plant.is_electric.any() else None
    currency = checks.currency_of(study, section_of(study), hours, rates)
    checks.require_solvable(plant, hours, study.display)

    solver = Solver(table, plant, steps, study.threads or available_threads())
    solver.survey(lambda share: report(0.6 * share))
    if steps["has_storage"].any() and (steps["demand"] > solver.capacity["flow"]).any():
        flows = from_station.carried_over(steps["demand"], solver.capacity["flow"])
        notes += checks.storage_notes(hours, flows, study.display)
        steps["demand"] = hours.values.demand = flows
        solver = Solver(table, plant, steps, solver.threads)
        solver.survey(lambda share: None)
    billing = billing_of(hours, rates, currency)
    try:
        best, manual = solver.cheapest(hours.seconds), solver.by_rule()
    except Blocked as blocked:
        raise unserved(solver, hours, blocked.step, display_of(study)) from None
    report(0.8)
    if billing.meters:
        best, doubts = cheapest_with_demand(solver, billing, hours.seconds, base_load)
        notes += doubts
    for plan in (best, manual):
        checks.require_sound(plant, hours, plan)

    ours, theirs = (plan_costs(plant, hours, plan, billing, base_load) for plan in (best, manual))
    chosen = tables.dispatch_table(plant, hours, best, ours.columns)
    baseline = tables.dispatch_table(plant, hours, manual, theirs.columns)
    if chosen["cost"].sum() > baseline["cost"].sum():  # by rounding, or a cap that was not tried
        best, ours, chosen = manual, theirs, baseline.copy()
    by_step = tables.step_table(hours, best, solver.capacity["flow"], chosen, baseline)
    notes += [*checks.tariff_warnings(rates, hours, best), *ours.warnings]
    notes += checks.plan_warnings(study, solver, hours, best)
    return DispatchResult(
        study,
        chosen,
        baseline,
        by_step,
        tables.month_table(by_step),
        tables.map_point_table(plant, best),
        tuple(dict.fromkeys([*composition_notes(study.gas.composition), *notes])),
        ours.rows,
        theirs.rows,
        currency,
    )


def section_of(study: Study) -> Dispatching:
    """Return a study's `dispatching`. With none, everything comes from its station."""
    return study.dispatching or Dispatching()


def display_of(study: Study) -> Display:
    """Return a study's units, in which a table's flows stay in kg/s unless it has its own."""
    display = study.display
    if section_of(study).hours is None or display.unit(COMPRESSOR_FLOW) != COMPRESSOR_FLOW.unit:
        return display
    return replace(display, chosen={**display.chosen, COMPRESSOR_FLOW: Unit("kg/s", 1.0)})


def _duty(study: Study, table: GasTable, rates: Rates | None) -> _Duty:
    section = section_of(study)
    plant = None if section.takes_station_units else build_plant(section, table)
    drives = plant.compressors.machines["drive"]["electric"] if plant else [True]
    paid = {"electricity_price" if electric else "fuel_price" for electric in drives}
    if section.hours:
        with measuring(lambda: study.gas_basis):
            hours = read_hours(section, standard_density(section, table), paid, rates)
    else:
        hours = from_station.station_hours(study, section, paid, rates)
    approach, base_load = section.cooler_approach, 0.0
    if approach is None and (plant is None or not section.hours):
        approach = from_station.shared_section(study, section).cooler_approach
    plant = plant or plant_of(from_station.station_units(study, hours))
    available, notes = availability(section, hours, plant.names)
    if section.takes_station_units:
        available = from_station.serving(study, hours, available)
        base_load = station_of(study).auxiliary_power
        notes.append(from_station.PART_TIME)

    steps = np.zeros(len(hours.values), STEP)
    for name in HOUR.names or ():
        steps[name] = hours.values[name]
    steps["cooled_temperature"] = steps["ambient_temperature"] + (approach or 0.0)
    steps["available"][:, : available.shape[1]] = available
    steps["has_storage"] = section.takes_station_units
    return _Duty(plant, hours, steps, base_load, [*plant.notes, *hours.notes, *notes])
