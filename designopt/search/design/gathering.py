"""From a design's finished stages to its front, each design of which is proven."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from designopt import units
from designopt.errors import InfeasibleError
from designopt.filling.checks import HOTTEST_TANK
from designopt.numerics.compiled import Floats
from designopt.search.design import equipment, tables
from designopt.search.design.bench import Design, outcomes_of
from designopt.search.design.choice import Choice, Done
from designopt.search.design.equipment import NEW, Build
from designopt.search.design.gaps import gap_fillers
from designopt.search.design.proof import Examiner, Proof, miss_words
from designopt.search.design.result import DesignResult
from designopt.search.design.space import FAST_FILL, TIME_FILL, UNCHANGED, DesignSpace
from designopt.search.fronts import non_dominated
from designopt.search.gathering import convergence
from designopt.search.station import limits
from designopt.search.station.days import count_days
from designopt.search.station.proof import TODAY_ID, each_in_parallel
from designopt.search.station.tables import missed_limits, stacked
from designopt.study.installed import MAX_MACHINES

MOST_DESIGNS, AT_A_TIME = 30, 6  # that are proven, at an effort of 1
USUAL_OBJECTIVES = ("yearly_cost", "visit", "filled_mass")


class Finalist(NamedTuple):
    values: Floats
    design: Design
    proof: Proof


def conclude(done: Done, seconds: float) -> DesignResult:
    """Choose a front, prove it, and sum up each of its designs. The first is recommended."""
    choice = Choice(done)
    shop, site = choice.bench.shop, choice.bench.site
    if not len(values := choice.finalists()):
        raise InfeasibleError(_nearest_miss(choice))
    examiner = Examiner(site, shop.terms)
    held = _proven(choice, examiner, values)
    table = _front_table(choice, examiner, held)
    ids, studies = table["design_id"].tolist(), [each.proof.proven.study for each in held]

    def stresses(row: int) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        blocks = examiner.glance if row else examiner.blocks
        return examiner.growth(studies[row], blocks), examiner.outages(studies[row], blocks)

    growths, outages = zip(*each_in_parallel(stresses, range(len(held)), site.study), strict=True)
    table = table.join(pd.DataFrame(growths))
    proofs = dict(zip(ids, (each.proof.proven for each in held), strict=True))
    proofs = proofs if site.is_new else {TODAY_ID: examiner.baseline} | proofs
    summary, baselines = _summary(choice, examiner, held[0], table.iloc[0]), _baselines(examiner)
    table["recommended"] = (table.index == 0) & summary["found"]
    bought = {
        number: tables.equipment_table(site, each.design.build, study)
        for number, each, study in zip(ids, held, studies, strict=True)
    }
    costs = [{"design_id": number} | examiner.costs(each) for number, each in proofs.items()]
    history = convergence(*done[-1], table)
    evaluations = sum(archive.evaluations for _, archive in done)
    return DesignResult(
        site.study,
        table,
        None,
        None,
        baselines,
        history.assign(evaluations=history["evaluations"] + evaluations - done[-1][1].evaluations),
        tables.count_axes(site, table),
        evaluations,
        seconds,
        tuple(dict.fromkeys(_warnings(choice, examiner, held[0]))),
        own_objectives=tuple(choice.problem.own),
        setpoints=stacked(
            {n: tables.settings_table(site, each.study) for n, each in proofs.items()}, "design_id"
        ),
        designs=dict(zip(ids, studies, strict=True)),
        design=summary,
        equipment=stacked(bought, "design_id"),
        costs=pd.DataFrame(costs),
        outages=stacked(dict(zip(ids, map(pd.DataFrame, outages), strict=True)), "design_id"),
    )


def _proven(choice: Choice, examiner: Examiner, values: Floats) -> list[Finalist]:
    """Return the designs that hold on the days of the proof, and that no other beats there.

    The first is the cheapest on the days of the choice, so the proof does not flatter it.
    """
    problem, study = choice.problem, choice.problem.study
    most = max(4, round(MOST_DESIGNS * min(1.0, limits.rules_of(study).effort) ** 0.5))
    objectives, proofs = problem.scores(values).objectives, dict[int, Finalist]()
    while len(proofs) < most or all(each.proof.failures for each in proofs.values()):
        # One that fails leaves a gap, which those that it hid may fill.
        rows = np.arange(len(values))
        kept = np.isin(rows, [row for row, each in proofs.items() if _is_sound(each.proof)])
        untried = ~np.isin(rows, list(proofs))
        cheaper = np.flatnonzero(untried & (kept.cumsum() == 0))[:1].tolist()
        new = gap_fillers(objectives, kept, untried, AT_A_TIME)
        if not (new := list(dict.fromkeys((*cheaper, *new)))[: min(AT_A_TIME, most)]):
            break
        designs = choice.bench.shop.designs(values[new])
        studies = [design.frame.written(design.build, design.settings) for design in designs]
        found = each_in_parallel(examiner.proof, studies, study)
        proofs |= dict(zip(new, map(Finalist, values[new], designs, found), strict=True))
    every = [proofs[row] for row in sorted(proofs)]
    held = [each for each in every if not each.proof.failures]
    if not held:
        nearest = min(every, key=lambda each: problem.beyond(each.proof.outcomes[None])[0])
        where = f"On {count_days(examiner.blocks)} days that the search never saw"
        raise InfeasibleError(_refusal(choice, nearest.design.build, where, nearest.proof.failures))
    held = [each for each in held if each.proof.is_sure] or held
    outcomes = np.stack([each.proof.outcomes for each in held]).view(np.recarray)
    best = non_dominated(problem.score(np.array([e.values for e in held]), outcomes).objectives)
    rest = sorted(set(best.tolist()) - {0}, key=lambda row: outcomes.yearly_cost[row, 0])
    if problem.objectives == USUAL_OBJECTIVES:
        edge = non_dominated(np.column_stack([outcomes.yearly_cost[:, 0], outcomes.visit[:, 0]]))
        rest = [row for row in rest if row in edge or not choice.is_overpriced(held[row].values)]
    return [held[row] for row in (0, *rest)]


def _is_sound(proof: Proof) -> bool:
    return proof.is_sure and not proof.failures


def _nearest_miss(choice: Choice) -> str:
    problem, marks = choice.problem, choice.marks(choice.tried)
    values = choice.tried[[np.lexsort((marks.cost, marks.beyond.round(2)))[0]]]
    outcomes, (design,) = problem.evaluate(values), choice.bench.shop.designs(values)
    failures = [problem.explain_fault(values)] if problem.faults(outcomes).any() else []
    failures += miss_words(choice.bench.site, problem.bounds, outcomes[0])
    return _refusal(choice, design.build, f"Over {count_days(choice.bench.blocks)} days", failures)


def _refusal(choice: Choice, build: Build, where: str, failures: Sequence[str]) -> str:
    site, banks = choice.bench.site, len(build.banks)
    return (
        f"no design from this catalogue meets the limits. The nearest miss buys "
        f"{tables.purchase_words(site, build)}, and has {banks} bank{'s' * (banks != 1)}. {where}, "
        f"{'; '.join(failures)}. Relax that limit, or add to the catalogue"
    )


def _ambient(examiner: Examiner) -> float:
    days = examiner.site.days
    return float(np.concatenate([days.period(b).weather[:-1] for b in examiner.blocks]).mean())


def _front_table(choice: Choice, examiner: Examiner, held: Sequence[Finalist]) -> pd.DataFrame:
    site, today = examiner.site, examiner.baseline.ledger.figures[0]
    outcomes = np.stack([each.proof.outcomes[0] for each in held]).view(np.recarray)
    table = tables.figure_table(site, outcomes, [each.design.build for each in held])
    table = choice.problem.with_own(table, np.array([each.values for each in held]))
    panels = pd.DataFrame([tables.panel_columns(each.proof.proven.study) for each in held])
    table = table.drop(columns="meets_limits").join(panels.sort_index(axis=1))
    table.insert(0, "design_id", np.arange(1, len(table) + 1))
    table["ambient_K"], table["passes_recheck"] = _ambient(examiner), True
    if not site.is_new:
        table["keeps_service"] = [not each for each in missed_limits(site.study, outcomes, today)]
        table = table.join(pd.DataFrame([examiner.saving(each.proof.proven) for each in held]))
    return table


def _baselines(examiner: Examiner) -> pd.DataFrame:
    """Return today's station, if there is one."""
    site = examiner.site
    if site.is_new:
        return pd.DataFrame(columns=["baseline", "ambient_K"])
    outcomes = outcomes_of(site, [examiner.baseline.ledger.figures] * (1 + bool(site.growth)), 0.0)
    table = tables.figure_table(site, outcomes[:, 0], [tables.todays_build(site)])
    table.insert(0, "baseline", "present")
    return table.assign(
        ambient_K=_ambient(examiner),
        meets_limits=not examiner.today.failures,
        **tables.panel_columns(site.baseline),
    )


def _summary(choice: Choice, examiner: Examiner, first: Finalist, row: pd.Series) -> dict[str, Any]:
    """Return the field `design` of summary.json."""
    site, display = examiner.site, examiner.site.study.display
    misses = [] if site.is_new else examiner.today.failures
    pays = site.is_new or row["yearly_saving_low"] > site.yearly_share * row["capital_cost"]
    return {
        "found": bool(pays or misses),
        "new_build": site.is_new,
        "currency": site.currency,
        "growth": site.growth,
        "days": count_days(examiner.blocks),
        "unseen": bool(site.days.proof),
        "today_misses": misses,
        "other_kinds": _other_kinds(choice, first),
        "limits": [
            {
                "figure": bound.name,
                "source": bound.key,
                "at_most": bound.sense > 0,
                "limit": float(bound.value),
                "values": first.proof.outcomes[bound.name].tolist(),
                "words": bound.condition(display),
            }
            for bound in examiner.bounds
            if np.isfinite(first.proof.outcomes[bound.name]).all()
        ],
    }


def _other_kinds(choice: Choice, first: Finalist) -> dict[str, float | None]:
    """Return how much more a year the cheapest of each other kind costs; None if none is sure.

    Any that is cheaper than the `first` has failed its proof.
    """
    site, marks = choice.bench.site, choice.marks(choice.tried)

    def kind_of(build: Build) -> str:
        if not build.banks:
            return TIME_FILL
        return FAST_FILL if equipment.purchases(site, build) else UNCHANGED

    kinds = np.array([kind_of(each.build) for each in choice.bench.shop.designs(choice.tried)])
    more = marks.cost - choice.marks(first.values[None]).cost[0]
    own = kind_of(first.design.build)
    return {
        kind: min(more[marks.sure & (more >= 0) & (kinds == kind)].tolist(), default=None)
        for kind in dict.fromkeys(kinds.tolist())
        if kind != own and (kind, own) != (FAST_FILL, UNCHANGED)
    }


def _warnings(choice: Choice, examiner: Examiner, first: Finalist) -> list[str]:
    site, days, study = examiner.site, examiner.site.days, examiner.site.study
    said = [
        *(
            f"UNSAFE: under today's settings, {each}."
            for each in examiner.baseline.breaches
            if site.today
        ),
        *site.notes,
        *examiner.terms.notes,
        *_at_bounds(choice.bench.shop.space, first.design.build),
        *days.notes,
        *first.proof.proven.warnings,
        *(days.rates.warnings if days.rates else ()),
    ]
    if not first.proof.is_sure:
        said.append("No design keeps well clear of the limits, so a busy month may miss one.")
    if (hottest := first.proof.outcomes.hottest_tank.max()) > HOTTEST_TANK:
        hot, limit = (study.display.show(t, units.TEMPERATURE, 3) for t in (hottest, HOTTEST_TANK))
        said.append(
            f"In the hottest weather a tank reaches {hot}, above the {limit} that is usually "
            "allowed. Give vehicle.max_temperature to rule that out."
        )
    if study.demand and not study.demand.log:
        said.append(f"The demand is generated (seed {study.seed}), not measured.")
    return said


def _at_bounds(space: DesignSpace, build: Build) -> list[str]:
    """Say where a design has as much as the search could give it."""
    site, counts = space.site, equipment.purchases(space.site, build)
    at = [
        f"{counts[name]} x {name}, which is its `most`"
        for name, item in site.catalogue.items.values()
        if counts[name] and counts[name] == item.most
    ]
    at += [
        f"{bank.bought} vessels in bank {number}"
        for number, bank in enumerate(build.banks, 1)
        if bank.bought
        and bank.bought == space.most_vessels[bank.kind] != site.vessels[bank.kind].most
    ]
    hose, new_banks = site.catalogue.hose, sum(bank.today == NEW for bank in build.banks)
    if (
        build.banks
        and hose
        and hose.most is None
        and build.hoses == space.high[space.column["hoses"]]
    ):
        at.append(f"{build.hoses} hoses")
    if new_banks and new_banks == space.new_banks and not site.catalogue.bank:
        at.append(
            f"{len(build.banks)} banks, whose valves are free unless catalogue.bank prices them"
        )
    if len(build.machines) == min(len(space.machine_slots), MAX_MACHINES) and any(
        each.today == NEW for each in build.machines
    ):
        at.append(f"{len(build.machines)} compressors")
    return [
        f"Design 1 is at a bound of the search, so more may be better: it has {each}."
        for each in at
    ]
