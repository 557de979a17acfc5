"""Recommend a station's settings: one pick from its front, and what else would pay."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from typing import Any

from designopt.errors import InputError
from designopt.loading.assembly import load_study, ready_for
from designopt.recommending import tables
from designopt.recommending.levers import best_combination, rank_levers
from designopt.recommending.outages import outage_table
from designopt.recommending.result import RecommendResult
from designopt.search.cautions import example_warnings
from designopt.search.run import run_stages
from designopt.search.station.advice import RECOMMENDED, TODAY
from designopt.search.station.days import FEWEST_DAYS, assuming_uneven_days, count_days
from designopt.search.station.limits import rules_of
from designopt.search.station.plan import StationPlan
from designopt.station.figures import rates_of
from designopt.study.schema import Study, study_data
from designopt.units.money import one_currency

# Shares of the whole time, for the progress bar: before the levers, and for a catalogue's search.
PROVEN, COMBINED = 0.9, 0.55


def recommend(
    study: Study,
    *,
    progress: Callable[[float], object] | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> RecommendResult:
    """Find the settings that cost least with service no worse than today's, and prove them.

    They are the recommended design of `search=station`. The saving is measured on days that neither
    the search nor the choice among its designs saw. When none is proven, `found` is false and the
    recommended study is today's.

    `progress` is called with the share that is done. With a `checkpoint` file, a run that was cut
    short resumes to the same answer. It is a pickle: resume only from your own.
    """
    study, tell = ready_for("recommend", study), progress or (lambda share: None)
    rules, rates = rules_of(study), rates_of(study)
    currencies = [*rules.prices.currencies, rates.currency if rates else ""]
    currencies += study.catalogue.currencies if study.catalogue else []
    one_currency(currencies, "recommendation.prices and any catalogue, with the tariff")
    changes = _to_search(study)
    plan = StationPlan(load_study(study, changes))
    (days,) = plan.days
    if not days.can_prove:
        count = count_days((*days.searched, *days.proof))
        raise InputError(
            f"demand.log: it is too short to prove settings on. It has {count} "
            f"day{'s' * (count > 1)} that can be used, and {FEWEST_DAYS} are needed: a week to "
            "search on, a week to choose on, and a week that neither has seen. Give a longer log, "
            "or give demand.throughput and demand.hourly_profile in its place"
        )
    # The catalogue's search goes first, so that what it refuses costs no wait.
    before = COMBINED * bool(rules.levers and study.catalogue and rates)
    combined = best_combination(study, lambda s: tell(before * s)) if before else []
    archives = run_stages(plan, checkpoint, lambda s: tell(before + (1 - before) * s))[0]
    (front,) = plan.fronts(archives)
    tell(PROVEN)
    assert front.advice is not None
    given, outcomes, busiest = study_data(study), front.outcomes, tables.busiest_day(days)

    def as_given(own: Any) -> Any:
        """Give a study back the search that its owner wrote."""
        if not isinstance(own, Study):
            return own
        return load_study(own, {name: given[name] for name in ("search", "optimizer")})

    pair = {name: outcomes[name].proven.study for name in (TODAY, RECOMMENDED) if name in outcomes}
    advice = {name: as_given(value) for name, value in vars(front.advice).items()}
    advice["warnings"] = (*example_warnings(study), *advice["warnings"])
    advice["study"] = assuming_uneven_days(study)
    result = RecommendResult(
        **advice,
        day=tables.day_table(days, pair, busiest),
        front=tables.front_table(days, front),
    )
    if rules.levers:
        advised = outcomes.get(RECOMMENDED, outcomes[TODAY]).proven
        advised = advised._replace(study=result.recommended)
        levers, studies = rank_levers(days, outcomes[TODAY].proven, advised, combined)
        outages = outage_table(days, advised.study, busiest)
        result = replace(result, levers=levers, lever_studies=studies, outages=outages)
    tell(1.0)
    return result


def _to_search(study: Study) -> dict[str, Any]:
    """Return the changes that give a study `search=station`, unless it has such a search."""
    if study.search.trades_service:
        return {"search.each_ambient": False}
    return {"search": "station", "optimizer": "pso" if study.optimizer.model == "pso" else "nsga2"}
