"""Prove a design as a whole study, on days that neither the search nor the choice saw."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from designopt.search.bounds import Bound
from designopt.search.design.bench import harder_trials, outcomes_of, risks_of, with_each_out
from designopt.search.design.site import OUTAGES, Site
from designopt.search.design.terms import SERVICE, Terms
from designopt.search.station import limits
from designopt.search.station.days import WEEK, YEAR, Block, count_days, spread
from designopt.search.station.growth import growth_limit
from designopt.search.station.ledger import DAYS_IN_YEAR, Ledger
from designopt.search.station.proof import Proven, prove, yearly_savings
from designopt.search.station.trial import Trial
from designopt.study.metrics import METRICS
from designopt.study.schema import Study

GLANCE = 4 * WEEK  # days at a load of 1, for the outages and the growth of a design not recommended


class Proof(NamedTuple):
    proven: Proven
    outcomes: np.recarray  # by case
    failures: list[str]  # as clauses
    is_sure: bool  # whether it is also likely to meet the buyer's limits on any other days


class Examiner:
    """Every design meets the same days. A busy station gets fewer."""

    def __init__(self, site: Site, terms: Terms) -> None:
        self.site, self.terms, days = site, terms, site.days
        share = (
            min(1.0, limits.rules_of(site.study).effort) ** 0.5 / max(1.0, days.load / 1.5) ** 0.7
        )
        given = site.study.search.days
        self.blocks = days.checks if given else spread(days.proof, max(share * YEAR, 4 * 31))
        self.blocks = self.blocks or days.choice
        self.glance = spread(days.checks or self.blocks, max(share * GLANCE, WEEK))
        self.baseline = self._prove(site.baseline)
        self.bounds = terms.bounds(self.baseline.ledger.figures[0])

    @cached_property
    def today(self) -> Proof:
        """Today's station, held to the same terms."""
        return self.proof(self.site.baseline)

    def _prove(self, study: Study) -> Proven:
        return prove(self.site.days_of(study), study, self.blocks, count_days(self.glance) / 2)

    def proof(self, study: Study) -> Proof:
        """Run a design's study, whose `costs.other` is what it costs to buy."""
        site = self.site
        proven = self.baseline if study is site.baseline else self._prove(study)
        harder = [each.ledger() for each in harder_trials(site, study, self.blocks)]
        proven = proven._replace(ledger=proven.ledger.strained_by(*harder))
        parts = [each.figures for each in (proven.ledger, *harder)]
        outcomes = outcomes_of(site, parts, _capital(study))[0]
        failures = [f"UNSAFE: {breach}" for breach in proven.breaches]
        failures += ["the compressors cannot keep up"] * bool(outcomes.load.max() > 1)
        every = self.baseline.ledger.beside(proven.ledger, *harder)
        # As in `search=station`, today's service has only to be kept on these days.
        is_buyers = [bound.key != SERVICE for bound in self.bounds]
        is_sure = bool(
            (risks_of(site, self.terms, _capital(study), every)[:, is_buyers] <= 0).all()
        )
        return Proof(proven, outcomes, failures + miss_words(site, self.bounds, outcomes), is_sure)

    def costs(self, proven: Proven) -> dict[str, float]:
        """Return a year's cost in its parts. Energy counts what it takes to restore the banks."""
        assert proven.bill is not None
        figures, scale = proven.ledger.figures[0], DAYS_IN_YEAR / count_days(proven.blocks)
        billed = proven.bill.groupby("charge")["cost"].sum() * scale
        demand, fixed, upkeep = (billed.get(name, 0.0) for name in ("demand", "fixed", "upkeep"))
        bill, running = (
            figures[name] * figures.yearly_kg for name in ("bill_per_kg", "running_cost_per_kg")
        )
        haulage = costs.haulage.amount if (costs := proven.study.costs) and costs.haulage else 0.0
        bill -= haulage * np.nan_to_num(figures.trailers_per_tonne) * figures.yearly_kg / 1e3
        return {
            "capital": self.site.yearly_share * _capital(proven.study),
            "energy": bill - demand - fixed,
            "demand_charge": demand,
            "fixed_charge": fixed,
            "upkeep": upkeep,
            "other": round(running - bill - upkeep, 4),  # lost margin, and haulage
        }

    def saving(self, proven: Proven) -> dict[str, float]:
        """Return what a design saves on today's running costs at today's sales, and its payback."""
        saved = self.baseline.ledger.beside(proven.ledger).estimate(yearly_savings)
        value, low, high = (float(end[1]) for end in saved)
        return {
            "yearly_saving": value,
            "yearly_saving_low": low,
            "yearly_saving_high": high,
            "payback_years": _capital(proven.study) / value if low > 0 else np.nan,
        }

    def outages(self, study: Study, blocks: Sequence[Block]) -> list[dict[str, Any]]:
        """Return the service at today's demand with each machine out for all of some days."""
        rows = []
        for name, without in with_each_out(study).items():
            figures = Trial(self.site.days_of(study), without, blocks).ledger().figures[0]
            shown = (METRICS[each] for each in ("visit", "filled_mass", "low_fill_ratio"))
            rows.append(
                {"compressor_out": name, "days": count_days(blocks)}
                | {metric.column: figures[metric.name] for metric in shown}
                | {"sold_share": 1 - figures.undelivered_share}
            )
        return rows

    def growth(self, study: Study, blocks: Sequence[Block]) -> dict[str, Any]:
        """Return by how much the demand can grow before a limit is missed, and which that is."""
        site = self.site
        today = self.baseline.ledger if blocks is self.blocks else None
        today = today or Trial(site.days, site.baseline, blocks).ledger()
        bounds = [
            bound
            for bound in self.terms.bounds(today.figures[0])
            if bound.name
            not in (*OUTAGES, "capital_cost", "yearly_cost", "cost_per_kg", "hottest_tank")
        ]

        def failure(busier: Ledger) -> str:
            beyond = limits.shortfalls(bounds, figures := busier.figures)[0]
            if beyond.max() > 1e-9:
                return METRICS[bounds[int(beyond.argmax())].name].column
            return "capacity" * bool(figures.load[0] > 1)

        growth, cause = growth_limit(site.days_of(study), study, blocks, failure, site.growth)
        return {"growth_share": growth, "then_fails": cause, "growth_days": count_days(blocks)}


def _capital(study: Study) -> float:
    return study.costs.other.amount if study.costs else 0.0


def miss_words(site: Site, bounds: Sequence[Bound], outcomes: np.recarray) -> list[str]:
    """Say which limits one design misses, each in its worst case."""
    display, said = site.study.display, []
    for bound in bounds:
        if (beyond := bound.excess(outcomes[bound.name])).any():
            case = int(beyond.argmax())
            source = "today's service" if bound.key == SERVICE else bound.key
            said.append(
                f"{source} asks for {bound.condition(display)}, and it has "
                f"{bound.show(outcomes[bound.name][case], display)}"
                + f" with {site.growth:.0%} more demand"
                * case
            )
    return said
