"""Prove a whole study against today's, on days that neither the search nor the choice saw."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from designopt.numerics.threads import available_threads, in_parallel
from designopt.search.bounds import Bound
from designopt.search.station import limits
from designopt.search.station.days import Block, Days, count_days
from designopt.search.station.ledger import Figures, Ledger, real_savings, saving_shares
from designopt.search.station.tables import design_table, service_columns, stacked
from designopt.search.station.trial import Trial
from designopt.station import checks
from designopt.station.figures import bill_rows, step_kwh
from designopt.station.simulator import Runs, Simulator
from designopt.study.metrics import METRICS
from designopt.study.schema import Study
from designopt.units.display import Display

T = TypeVar("T")
R = TypeVar("R")
TODAY_ID = 0  # the design_id of the study's own design


class Proven(NamedTuple):
    """One study, run as it is written, so that what is proven is what is handed over."""

    study: Study
    blocks: Sequence[Block]
    ledger: Ledger
    extremes: dict[float, Ledger]  # at the coldest and the hottest ambient case
    bill: pd.DataFrame | None
    warnings: list[str]

    @property
    def breaches(self) -> list[str]:
        """The ratings that it passes, as clauses."""
        return limits.breach_words(self.study, self.ledger.figures)


class Saving(NamedTuple):
    """Against today's. Money is for a year at today's sales; ranges hold another year's."""

    found: bool
    saving_share: float
    saving_share_low: float
    saving_share_high: float
    yearly_saving: float | None  # net of upkeep and lost margin; None without a tariff
    yearly_saving_low: float | None
    yearly_saving_high: float | None
    missed: list[str]  # the figures that broke their limits


def each_in_parallel(work: Callable[[T], R], items: Sequence[T], study: Study) -> list[R]:
    """Do some work on each item. A trial of one design leaves the other threads free for this."""
    results: dict[int, R] = {}

    def some(rows: slice) -> None:
        results.update({i: work(items[i]) for i in range(len(items))[rows]})

    in_parallel(some, len(items), study.threads or available_threads(), 1)
    return [results[index] for index in range(len(items))]


def prove(days: Days, study: Study, blocks: Sequence[Block], extreme_days: float = 0) -> Proven:
    """Run a study on some days, and on some of them again at the ambient extremes."""
    trial, kwh, others, checked = Trial(days, study, blocks), [], [], []
    coldest = min(trial.simulators, key=lambda each: each.period.weather.min())
    hottest = max(trial.simulators, key=lambda each: each.period.weather.max())

    def watch(simulator: Simulator, runs: Runs) -> None:
        checks.require_solved(runs)
        kwh.append(step_kwh(runs)[0])
        if days.rates:
            rows = bill_rows(simulator, runs, days.rates)
            metered = simulator.billing(days.rates).rows(kwh[-1])["charge"]
            others.append(rows[~rows["charge"].isin(metered)] if trial.billing else rows)
        if simulator in (coldest, hottest):
            checked.append((simulator, runs))

    ledger, warnings = trial.ledger(watch=watch), []
    if trial.billing:
        others.insert(0, trial.billing.rows(np.concatenate(kwh)))
        warnings += trial.billing.warnings(np.concatenate(kwh))
    weeks = days.checks or blocks
    extremes = {
        case: Trial(days, study, own).ledger()
        for case, own in days.at_extremes(weeks, extreme_days or count_days(weeks)).items()
    }
    ledger = ledger.strained_by(*extremes.values())
    highest = ledger.extremes["bank_pressure"][0].max(axis=0)
    warnings += [w for each in checked for w in checks.gas_warnings(*each, highest)]
    bill = pd.concat([rows for rows in others if len(rows)]) if others else None
    return Proven(study, blocks, ledger, extremes, bill, list(dict.fromkeys(warnings)))


def prove_today(days: Days) -> Proven:
    """Return the proof of a study's own settings, which is run only once."""
    if days not in _TODAYS:
        _TODAYS[days] = prove(days, days.study, days.proof or days.choice)
    return _TODAYS[days]


_TODAYS: WeakKeyDictionary[Days, Proven] = WeakKeyDictionary()


def yearly_savings(figures: Figures) -> np.ndarray:
    """Return what each design saves on the first, at the first's sales."""
    per_kg = figures.running_cost_per_kg
    return np.asarray((per_kg[0] - per_kg) * figures.yearly_kg[0])


def saving_of(days: Days, proven: Proven, today: Proven) -> Saving:
    """Judge a study against today's. It is found only if even the low end of its year saves."""
    pair, study = today.ledger.beside(proven.ledger), days.study
    figures = pair.figures
    shares = pair.estimate(lambda f: saving_shares(f.bill_per_kg, f.bill_per_kg[0]))
    share, yearly = (
        [float(end[1]) for end in each] for each in (shares, pair.estimate(yearly_savings))
    )
    missed = service_columns(study, figures, figures[0])["missed"][1].split()
    if limits.shortfalls(limits.own_bounds(study), figures)[1].max() > 1e-9:
        missed.append("limits")
    gain = real_savings(figures, figures[0])[1]
    found = not missed and yearly[1] > 0 and gain >= limits.rules_of(study).least_gain
    money = [each if days.rates else None for each in yearly]
    return Saving(bool(found), share[0], share[1], share[2], money[0], money[1], money[2], missed)


def check_row(days: Days, proven: Proven, today: Proven, opening: str = "On") -> pd.DataFrame:
    """Return a proven study's row of a table of checks."""
    figures, usual = proven.ledger.figures, today.ledger.figures[0]
    table = design_table(days, proven.blocks, proven.study, figures, usual, {})
    return with_findings(
        table, days.study, figures, usual, f"{opening} {count_days(proven.blocks)}"
    )


def with_findings(
    table: pd.DataFrame, study: Study, figures: Figures, today: limits.Row, opening: str
) -> pd.DataFrame:
    """Return a table of designs on unseen days, with `held` and a `finding` in words."""
    where, findings = f"{opening} days that the search never saw, this design", []
    walls = limits.walls(study, today)
    for number, (row, beyond) in enumerate(
        zip(figures, limits.shortfalls(walls, figures), strict=True)
    ):
        reasons = limits.breach_words(study, figures[[number]])
        reasons += [
            _reason(bound, row[bound.name], study.display)
            for bound, shortfall in zip(walls, beyond, strict=False)
            if shortfall > 1e-9
        ]
        if table["meets_limits"].iloc[number]:
            outcome = "is fit to dial" if study.search.trades_service else "holds"
        else:
            outcome = f"does not hold: {'; '.join(reasons) or 'the compressor cannot keep up'}"
        compared = f"{outcome}. {_comparison(row, today)}"
        findings.append(f"{where} {'could not be run.' if row.broken else compared}")
    return table.assign(held=table["meets_limits"], finding=findings)


def _reason(bound: Bound, value: float, display: Display) -> str:
    side = "above" if value > bound.value else "below"
    return (
        f"{METRICS[bound.name].label.lower()} {bound.show(value, display)}, {side} the limit of "
        f"{bound.text(display)}"
    )


def _comparison(row: limits.Row, today: limits.Row) -> str:
    def change(name: str) -> str:
        return f"{round(row[name] / today[name] - 1, 3) + 0.0:+.1%}" if today[name] else "n/a"

    return (
        f"Against today's settings, work changes by {change('work')} and filled mass by "
        f"{change('filled_mass')}; {row.underfilled_share:.0%} of vehicles are under-filled "
        f"(today {today.underfilled_share:.0%}); a visit takes {row.visit:,.0f} s (today "
        f"{today.visit:,.0f} s); and the compressor starts {row.starts_per_day:.1f} times "
        f"a day (today {today.starts_per_day:.1f})."
    )


def checks_table(rows: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    table, first = stacked(rows, "design_id"), ["design_id", "held", "finding"]
    return table[[*first, *table.columns.drop(first)]]
