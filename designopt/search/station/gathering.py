"""From a station's finished stages to its front, its picks and their proof."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.numerics.compiled import Floats
from designopt.search import picks
from designopt.search.archive import Archive
from designopt.search.gathering import (
    convergence,
    front_tables,
    in_order,
    require_front,
    with_own_today,
)
from designopt.search.infeasible import explain
from designopt.search.result import OptimizeResult
from designopt.search.station import limits
from designopt.search.station.advice import (
    OUTSIDE,
    RECOMMENDED,
    TODAY,
    Advice,
    Outcome,
    advice_of,
    outcomes_of,
)
from designopt.search.station.choice import Choice, finalists
from designopt.search.station.days import WEEK, count_days, spread
from designopt.search.station.plain import plainest
from designopt.search.station.problem import StationProblem
from designopt.search.station.proof import (
    TODAY_ID,
    check_row,
    checks_table,
    prove,
    prove_today,
    with_findings,
)
from designopt.search.station.seeds import distinct
from designopt.search.station.space import StationSpace, replaces_programs
from designopt.search.station.tables import setpoint_table, stacked
from designopt.station.simulator import station_of
from designopt.study.schema import Study

FRESH_DAYS = 28  # for which a row states its sampling error


class Front(NamedTuple):
    """One front. Its tables have a row for each design, and are empty if it has a `failure`."""

    designs: Floats
    table: pd.DataFrame  # on the days of the choice
    checked: pd.DataFrame | None  # on days of the proof, with findings
    today: pd.DataFrame | None  # likewise
    baselines: pd.DataFrame
    convergence: pd.DataFrame
    outcomes: dict[str, Outcome]
    advice: Advice | None
    warnings: list[str]
    checks: StationProblem | None  # on the days of `checked`
    own: tuple[str, ...] = ()  # the user's own objectives
    failure: str = ""


def conclude(
    study: Study, problems: Sequence[StationProblem], archives: Sequence[Archive]
) -> Front:
    """Choose a front from the archives of its stages, pick from it, and prove the picks."""
    *done, (searched, archive) = zip(problems, archives, strict=True)
    days, space = searched.days, searched.space
    # Where a bank can come near its rating, only many days at the ambient extremes tell how near.
    is_near = limits.warming_excess(study, searched.baseline.figures, 1.0).any()
    extreme_days = count_days(days.choice) / 2 if is_near else WEEK / max(1.0, days.load) ** 0.5
    choice = Choice(searched.on(days.front, extreme_days))
    others = finalists(space, done)
    designs, outcomes, advice = choice.front(searched, archive, others), {}, None
    if study.search.trades_service and days.can_prove:
        final = choice
        if days.front != days.choice:
            final = Choice(searched.on(days.choice, extreme_days), choice)
        outcomes = _picked(choice, final, distinct([others, designs, archive.nearest_miss]))
        advice = advice_of(study, days, space, outcomes)
        designs = _around(choice, designs, outcomes)
    checks = searched.on(days.rechecks, 1) if days.rechecks else None
    if checks and len(designs):  # one that passes a rating on any day is not to be dialled
        designs = designs[~limits.breaches(study, checks.evaluate(designs)[:, 0]).any(axis=1)]
    none = pd.DataFrame()
    if not len(designs):
        failure = explain(choice.problem, space, archive)
        return Front(
            designs, none, None, None, none, none, outcomes, advice, [], checks, failure=failure
        )
    designs = designs[in_order(choice.objectives(designs))]
    table, checked, today = _front_table(choice, designs, outcomes), None, None
    if checks:
        later, opening = checks.evaluate(designs), f"On {count_days(days.rechecks)}"
        checked = checks.with_own(checks.tables(designs, later)[0], designs)
        checked = with_findings(checked, days.study, later[:, 0], checks.today, opening)
        today = checks.table(days.study, checks.baseline.figures)
        if RECOMMENDED in outcomes:  # it has met all of the proof's days
            whole = check_row(days, outcomes[RECOMMENDED].proven, outcomes[TODAY].proven)
            checked.loc[table["recommended"], whole.columns] = whole.to_numpy()
        table["passes_recheck"] = checked["held"]
    warnings = list(advice.warnings) if advice else _warnings(choice, table, designs)
    if not choice.marks(designs).surely_fit.any():
        warnings.append(
            "No design keeps clear enough of the limits to be likely to hold on other days. "
            "Search on more days (search.days), or relax search.limits."
        )
    baselines = with_own_today(choice.problem, _baselines(choice.problem), space.present)
    history = convergence(searched, archive, table)
    tables = table, checked, today, baselines, history
    return Front(designs, *tables, outcomes, advice, warnings, checks, tuple(searched.own))


def _picked(first: Choice, choice: Choice, designs: Floats) -> dict[str, Outcome]:
    """Pick with a clock and without one, and just outside the limits, and prove those picks.

    The `first` choice has run every design on the front's days. Few go on to all of the `choice`.
    """
    space, days = choice.space, choice.problem.days
    today = prove_today(days)
    must, timed = bool(today.breaches), space.has_clock(designs)
    glance = first.problem.on(spread(days.front, count_days(days.front) / 3), 1)
    hopes = [each if must else first.hopes(each) for each in (designs[~timed], designs[timed])]
    single, best = (choice.pick(each, must) for each in hopes)
    if best is not None and single is not None and not choice.earns_its_programs(best, single):
        best = None
    chosen = [plainest(choice, glance, each) for each in (best, single) if each is not None]
    saving = first.marks(chosen[0][None]).saving[0] if chosen else 0.0
    if must and (safe := choice.marks(designs).safe).any():  # in case a rare day spoils the others
        strains = choice.ledger(designs[safe]).figures.bank_pressure.max(axis=1)
        chosen.append(designs[safe][strains.argmin()])
    outside, without = (first.just_outside(each, saving) for each in (designs, designs[~timed]))
    if not (outside is None or without is None or first.earns_its_programs(outside, without)):
        outside = without
    outside = None if outside is None else plainest(first, glance, outside)

    def second_pick() -> Floats | None:
        wary = choice.warier()
        pick = wary.pick(hopes[best is not None], must)
        return None if pick is None else plainest(wary, glance, pick)

    picked = list(distinct(chosen)) if chosen else []
    return outcomes_of(days, space, today, picked, outside, second_pick)


def _around(choice: Choice, designs: Floats, outcomes: dict[str, Outcome]) -> Floats:
    """Return a front that holds the named designs, in place of those that they stand for.

    A design that seems to beat the recommended one keeps service by too little to count on, or
    saves too little for its further numbers.
    """
    named = [
        o.design
        for n, o in outcomes.items()
        if n in (RECOMMENDED, OUTSIDE) and o.design is not None
    ]
    if not named:
        return designs
    every = distinct([*named, designs])
    marks, objectives = choice.marks(every), choice.objectives(every)
    beats = np.array([(each <= objectives[: len(named)]).all(axis=1).any() for each in objectives])
    if RECOMMENDED in outcomes:
        beats |= (marks.beyond <= 0) & (marks.saving > marks.saving[0])
    beats[: len(named)] = False
    return distinct([*named, choice.best_of(every[~beats])])


def _front_table(choice: Choice, designs: Floats, outcomes: dict[str, Outcome]) -> pd.DataFrame:
    problem, space, ledger = choice.problem, choice.space, choice.ledger(designs)
    table = front_tables(problem, space, designs, ledger.figures[:, None])[0]
    ranges = ledger.estimate(
        lambda f: np.column_stack([f.work / 1e3, f.filled_mass]), days=FRESH_DAYS
    )
    table[["work_error_kJ_per_kg", "filled_mass_error_kg"]] = ranges.high - ranges.value
    if space.windows:
        table["programs"] = [len(space.programs(design)) for design in designs]
    if problem.study.search.trades_service:
        proven = outcomes[RECOMMENDED].design if RECOMMENDED in outcomes else np.nan
        table["recommended"] = (designs == proven).all(axis=1)
    return table


def _baselines(problem: StationProblem) -> pd.DataFrame:
    study, station = problem.study, station_of(problem.study)
    tables = {"present": problem.table(study, problem.baseline.figures)}
    volume = sum(bank.volume for bank in station.banks)
    banks = tuple(bank.model_copy(update={"volume": volume}) for bank in station.banks[-1:])
    single = study.model_copy(
        update={"station": station.model_copy(update={"banks": banks, "programs": None})}
    )
    if banks and not (figures := problem.ledger_of(single).figures).broken.any():
        tables["buffer"] = problem.table(single, figures)
    return stacked(tables, "baseline")


def _warnings(choice: Choice, table: pd.DataFrame, designs: Floats) -> list[str]:
    """Return what a proof of the main pick warns of, and whether today's settings are unsafe."""
    days, study = choice.problem.days, choice.study
    pick = picks.recommended(table, study, choice.problem.objectives)[1]
    design = choice.space.written(designs[table.index.get_loc(pick.name)])
    warnings = [*days.notes, *(days.rates.warnings if days.rates else ())]
    if breaches := limits.breach_words(study, choice.problem.baseline.figures):
        warnings.insert(0, f"UNSAFE: under today's settings, {'; '.join(breaches)}.")
    try:
        return [*warnings, *prove(days, design, days.checks or days.choice).warnings]
    except InputError as error:
        return [*warnings, f"The main pick could not be run on other days: {error}."]


def result_of(
    study: Study, space: StationSpace, fronts: Sequence[Front], evaluations: int, seconds: float
) -> OptimizeResult:
    """Join the fronts of a search, and number their designs."""
    warnings = require_front([each.failure for each in fronts if each.failure], len(fronts))
    found = [each for each in fronts if not each.failure]
    front = pd.concat([each.table for each in found], ignore_index=True)
    front.insert(0, "design_id", np.arange(1, len(front) + 1))
    designs = [None, *np.vstack([each.designs for each in found])]
    result = OptimizeResult(
        study,
        front,
        None,
        None,
        pd.concat([each.baselines for each in found], ignore_index=True),
        pd.concat([each.convergence for each in found], ignore_index=True),
        space.axes,
        evaluations,
        seconds,
        (),
        own_objectives=found[0].own,
        setpoints=stacked(
            {i: setpoint_table(space, d) for i, d in enumerate(designs)}, "design_id"
        ),
    )
    central = found[list(result.fronts).index(result.central_case)]
    warnings += [*central.warnings, *_notes(study, front)]
    if central.today is None:
        warnings.append("The log has no days left to recheck the front on.")
        return replace(result, warnings=tuple(warnings))
    checked = pd.concat([each.checked for each in found], ignore_index=True)
    rows = {TODAY_ID: central.today} | {i + 1: checked[i : i + 1] for i in range(len(checked))}
    recheck = checked.drop(columns=["held", "finding"])
    recheck.insert(0, "design_id", front["design_id"])
    return replace(
        result,
        recheck=recheck,
        checks=checks_table(rows),
        warnings=tuple(dict.fromkeys(warnings)),
        advice=central.advice,
    )


def _notes(study: Study, front: pd.DataFrame) -> list[str]:
    notes, demand = limits.reserve_notes(study), study.demand
    if "passes_recheck" in front and (failed := int((~front["passes_recheck"]).sum())):
        notes.append(
            f"On days that the search never saw, {failed:,} of the {len(front):,} designs miss a "
            f"limit (column passes_recheck).{' Use none of them.' * (failed == len(front))}"
        )
    if demand and not demand.log:
        notes.append(f"The demand is generated (seed {study.seed}), not measured.")
    varied = [variable.key for variable in study.search.variables.values()]
    if station_of(study).programs and not (
        replaces_programs(study) or any(".programs." in key for key in varied)
    ):
        notes.append(
            "station.programs stay as they are. The setpoints here are the banks' own, which "
            "apply only where no program sets them. search=station searches programs."
        )
    return notes
