"""What a station's owner is told: the settings to dial, and the proof of what they save."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from designopt.calibration.meter import meter_check
from designopt.numerics.compiled import Floats
from designopt.search.station import limits
from designopt.search.station.days import Days, count_days
from designopt.search.station.growth import growth_table
from designopt.search.station.ledger import Figures, Ledger, saving_shares
from designopt.search.station.proof import Proven, Saving, each_in_parallel, prove, saving_of
from designopt.search.station.space import StationSpace
from designopt.search.station.tables import COLUMNS, service_columns, setpoint_table, stacked
from designopt.study.schema import Study

# The values of the column `settings`. A search's choice that failed its proof is only `TRIED`.
TODAY, RECOMMENDED, SINGLE_SET, TRIED = "today", "recommended", "single set", "best tried"
OUTSIDE = "just outside"
WORTH_NAMING = 0.02  # of the bill: what settings outside the limits must save beyond the advice


@dataclass(frozen=True, eq=False)
class Advice:
    """docs/recommend.md describes its tables."""

    study: Study
    recommended: Study  # today's own, if nothing was proven
    single_set: Study | None  # for a panel without a clock, if one was proven
    recommendation: Mapping[str, Any]  # as in summary.json
    setpoints: pd.DataFrame
    figures: pd.DataFrame
    bills: pd.DataFrame
    weather: pd.DataFrame
    growth: pd.DataFrame
    warnings: tuple[str, ...]
    just_outside: Study | None  # the best saving that gives up a little service, if it is large

    @property
    def found(self) -> bool:
        """Whether any settings were proven to save, with service no worse than today's.

        Where today's settings pass a rating, it is whether any were proven not to.
        """
        return bool(self.recommendation["found"])


class Outcome(NamedTuple):
    design: Floats | None  # None for today's
    proven: Proven
    saving: Saving


def outcomes_of(
    days: Days,
    space: StationSpace,
    today: Proven,
    picks: Sequence[Floats],
    outside: Floats | None,
    second_pick: Callable[[], Floats | None],
) -> dict[str, Outcome]:
    """Prove some picks, the most promising first. The first of them that holds is recommended.

    If the very first misses a limit on service, a warier one gets its turn next.
    """

    def proven(designs: Sequence[Floats]) -> list[Outcome]:
        studies = [space.written(design) for design in designs]
        proofs = each_in_parallel(lambda study: prove(days, study, days.proof), studies, days.study)
        return [
            Outcome(d, p, saving_of(days, p, today)) for d, p in zip(designs, proofs, strict=True)
        ]

    tried = proven([*picks, *([] if outside is None else [outside])])
    zero = 0.0 if days.rates else None
    outcomes = {TODAY: Outcome(None, today, Saving(False, 0.0, 0.0, 0.0, zero, zero, zero, []))}
    chosen = tried[: len(picks)]
    second = second_pick() if chosen and chosen[0].saving.missed and not today.breaches else None
    if second is not None and not any((second == pick).all() for pick in picks):
        chosen[1:1] = proven([second])
    if today.breaches:  # any that is safe will do, whatever it saves
        safe = sorted(
            (o for o in chosen if not o.proven.breaches), key=lambda o: len(o.saving.missed)
        )
        chosen = [o._replace(saving=o.saving._replace(found=True)) for o in safe] or chosen
    for outcome in chosen:
        if not outcome.saving.found:
            outcomes |= {TRIED: outcome} if len(outcomes) == 1 else {}
        elif RECOMMENDED not in outcomes:
            outcomes[RECOMMENDED] = outcome
        elif _has_programs(outcomes[RECOMMENDED]) and not _has_programs(outcome):
            outcomes.setdefault(SINGLE_SET, outcome)
    advised = outcomes.get(RECOMMENDED, outcomes[TODAY]).saving.saving_share
    for outcome in tried[len(picks) :]:
        saving = outcome.saving
        is_large = saving.saving_share >= advised + WORTH_NAMING and saving.saving_share_low > 0
        outcomes |= {OUTSIDE: outcome} if is_large and not outcome.proven.breaches else {}
    return outcomes


def _has_programs(outcome: Outcome) -> bool:
    return bool(outcome.proven.study.station and outcome.proven.study.station.programs)


def advice_of(
    study: Study, days: Days, space: StationSpace, outcomes: dict[str, Outcome]
) -> Advice:
    """Sum up the outcomes of a proof, for the `study` as its owner gave it."""
    advised, meter = outcomes.get(RECOMMENDED, outcomes[TODAY]), meter_check(study)
    summary = _summary(days, outcomes)
    if meter:
        errors = {"largest_error": meter.largest_error, "total_error": meter.total_error}
        summary["meter"] = errors | {"words": meter.sentence}
    warnings = *days.notes, *(meter.warnings if meter else ()), *advised.proven.warnings
    if breaches := outcomes[TODAY].proven.breaches:
        warnings = f"UNSAFE: under today's settings, {'; '.join(breaches)}.", *warnings
    today, *others = (outcome.proven.ledger for outcome in outcomes.values())
    bills = {name: o.proven.bill for name, o in outcomes.items() if o.proven.bill is not None}
    studies = {name: outcome.proven.study for name, outcome in outcomes.items()}
    pair = {name: studies[name] for name in (TODAY, RECOMMENDED) if name in studies}
    return Advice(
        study,
        advised.proven.study,
        studies.get(SINGLE_SET),
        summary,
        stacked(
            {name: setpoint_table(space, o.design) for name, o in outcomes.items()}, "settings"
        ),
        _figure_table(days, list(outcomes), today.beside(*others)),
        stacked(bills, "settings") if bills else pd.DataFrame(),
        _weather_table(days.study, outcomes),
        growth_table(days, pair) if limits.rules_of(study).levers else pd.DataFrame(),
        tuple(dict.fromkeys((*warnings, *(days.rates.warnings if days.rates else ())))),
        studies.get(OUTSIDE),
    )


def _summary(days: Days, outcomes: dict[str, Outcome]) -> dict[str, Any]:
    """Return the field `recommendation` of summary.json."""
    today, advised = outcomes[TODAY].proven, outcomes.get(RECOMMENDED, outcomes[TODAY])
    savings = {name: outcome.saving._asdict() for name, outcome in outcomes.items()}
    parts = {"search": days.search(0), "choice": days.choice, "proof": days.proof}
    station, figures = advised.proven.study.station, today.ledger.figures
    return {
        **advised.saving._asdict(),
        "currency": days.rates.currency if days.rates else "",
        "programs": len(station.programs or ()) if station and advised.saving.found else 0,
        "single_set": savings.get(SINGLE_SET),
        "best_tried": savings.get(TRIED),
        "just_outside": savings.get(OUTSIDE),
        "unsafe_today": today.breaches,
        "remedies": limits.remedies(today.study, figures) if today.breaches else "",
        "overloaded": limits.is_overloaded(figures[0]),
        "days": {name: count_days(blocks) for name, blocks in parts.items()},
        "interval_days": 365,
        "proof": [{"start": str(b.start), "days": b.days, "seed": b.seed} for b in days.proof],
        "highest_bank_MPa": {
            name: float(outcome.proven.ledger.extremes["bank_pressure"].max()) / 1e6
            for name, outcome in outcomes.items()
        },
        "highest_in_any_weather_MPa": advised.proven.ledger.figures.bank_pressure.max() / 1e6,
    }


def _figure_table(days: Days, names: Sequence[str], ledger: Ledger) -> pd.DataFrame:
    """Return each design's figures and their changes, with intervals, and their limits."""
    bounds = {b.name: b.value for b in limits.service_bounds(days.study, ledger.figures[0])}
    fields = [field for field in COLUMNS if days.rates or not field.endswith("_per_kg")]
    fields = [field for field in fields if days.study.has_figure(field)]

    def values(figures: Figures) -> Floats:
        return np.column_stack([figures[field] / COLUMNS[field][1] for field in fields])

    own, change = ledger.estimate(values), ledger.estimate(lambda f: values(f) - values(f)[0])
    labels = "value", "low", "high", "change", "change_low", "change_high"
    return pd.DataFrame(
        {
            "settings": np.repeat(names, len(fields)),
            "figure": [COLUMNS[field][0] for field in fields] * len(names),
            **{label: each.ravel() for label, each in zip(labels, (*own, *change), strict=True)},
            "limit": [bounds.get(field, np.nan) for field in fields] * len(names),
        }
    )


def _weather_table(study: Study, outcomes: dict[str, Outcome]) -> pd.DataFrame:
    """Return the saving and the service at the coldest and the hottest of the ambient cases."""
    tables = []
    for case, new in (
        outcomes[RECOMMENDED].proven.extremes.items() if RECOMMENDED in outcomes else ()
    ):
        figures = outcomes[TODAY].proven.extremes[case].beside(new).figures
        saving = saving_shares(figures.bill_per_kg, figures.bill_per_kg[0])
        lead = {"settings": [TODAY, RECOMMENDED], "ambient_K": case, "saving_share": saving}
        tables.append(pd.DataFrame(lead | service_columns(study, figures, figures[0])))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
