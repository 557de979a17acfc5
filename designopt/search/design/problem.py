"""What each stage of a design's search aims at."""

from functools import cached_property

import numpy as np
import pandas as pd

from designopt.numerics.compiled import Floats
from designopt.search.bounds import Bound
from designopt.search.design.bench import Bench
from designopt.search.design.site import OUTAGES
from designopt.search.design.space import FAST_FILL
from designopt.search.design.tables import figure_table
from designopt.search.problem import BROKEN, Problem, Scores, significant
from designopt.search.station import limits
from designopt.search.station.days import count_days
from designopt.search.station.ledger import Figures
from designopt.station import checks
from designopt.study.metrics import DEPOT_METRICS

# The least share by which a figure must get better for each share of yearly cost, or a lavish
# design would stay on the front for a gain that nobody notices.
WORTH = {"visit": 0.15, "filled_mass": 0.02}
IN_HAND = 2.0  # scales within the nearest limit, beyond which room is worth nothing more


class DesignProblem(Problem):
    """The whole front. Its cases are the demand as it is, and with its growth.

    A few days misjudge a limit, so a design may lie `reach` scales beyond it and still be kept.
    """

    runs, at_once = 1, 16

    def __init__(self, bench: Bench, reach: float, kind: str = FAST_FILL) -> None:
        self.kind = kind  # of the designs that its stage tries
        self.bench, self.reach, self.study = bench, reach, bench.site.study
        self.highest = bench.shop.space.highest

    @property
    def seconds(self) -> float:
        return self.bench.seconds

    @cached_property
    def bounds(self) -> list[Bound]:
        return self.bench.bounds

    def uncomputed(self) -> dict[str, str]:
        reason = "a machine is only taken out where search.limits has a limit on an outage"
        absent = [name for name in DEPOT_METRICS if not self.study.has_figure(name)]
        reasons = dict.fromkeys(absent, "it needs station.trailer or station.time_fill")
        return reasons | dict.fromkeys(() if self.bench.site.has_outages else OUTAGES, reason)

    def evaluate(self, values: Floats) -> np.recarray:
        return np.stack([each.outcomes for each in self.bench.test(values)]).view(np.recarray)

    def faults(self, outcomes: np.recarray) -> Floats:
        return np.asarray(outcomes["fault"])

    def over_cases(self, outcomes: np.recarray, name: str) -> Floats:
        return np.asarray(outcomes[name][:, 0])

    def beyond(self, outcomes: Figures) -> Floats:
        """Return how many scales each design lies beyond its nearest limit."""
        shortfalls = limits.shortfalls(self.bounds, outcomes.ravel())
        return np.asarray(np.nan_to_num(shortfalls).reshape(len(outcomes), -1).max(axis=1))

    def violation(self, outcomes: np.recarray, searching: bool = False) -> Floats:
        far = np.maximum(self.beyond(outcomes) - self.reach * searching, 0.0)
        return np.asarray(np.minimum(self.faults(outcomes) + far[:, None], BROKEN))

    def score(self, values: Floats, outcomes: np.recarray) -> Scores:
        objectives, missed, _ = super().score(values, outcomes)
        if "yearly_cost" in self.objectives and not self.own:
            cost = np.log(self.over_cases(outcomes, "yearly_cost").clip(1.0))
            for place, name in enumerate(self.objectives):
                if name in WORTH:
                    signed = objectives[:, place]
                    size = np.sign(signed) * np.log1p(np.abs(signed))
                    objectives[:, place] = size + WORTH[name] * cost
        return Scores(significant(objectives), missed, -self.beyond(outcomes))

    def tables(self, values: Floats, outcomes: np.recarray) -> tuple[pd.DataFrame, pd.DataFrame]:
        builds = [design.build for design in self.bench.shop.designs(values)]
        table = figure_table(self.bench.site, outcomes[:, 0], builds)
        return table, table

    def case_name(self, values: Floats, case: int) -> str:
        grown = f" with {self.bench.site.growth:.0%} more demand" * case
        return f"over {count_days(self.bench.blocks)} days{grown}"

    def explain_fault(self, values: Floats) -> str:
        (design,), outcomes = self.bench.shop.designs(values), self.evaluate(values)
        frame, usual = design.frame, outcomes[:, 0]
        simulated = frame.simulated([design.build], design.settings[None])
        for _, runs in self.bench.trials(frame)[0].runs(simulated):
            checks.require_solved(runs)
        if outcomes.broken.any():
            return "it moves no gas, since each vehicle arrives above every bank"
        if (load := outcomes.load.max()) > 1:
            return f"its compressors can make only {1 / load:.0%} of the gas that it sells"
        if breaches := limits.breach_words(frame.study, usual):
            return f"UNSAFE: {'; '.join(breaches)}. {limits.remedies(frame.study, usual)}"[:-1]
        return f"it leaves too little room below a rating. {limits.remedies(frame.study, usual)}"[
            :-1
        ]


class EdgeProblem(DesignProblem):
    """The edge of the front along which money buys a shorter visit."""

    objectives = ("yearly_cost", "visit")


class CornerProblem(DesignProblem):
    """The corner from which a design is recommended: cost against room within the limits."""

    objectives = ("yearly_cost", "shortfall")

    def score(self, values: Floats, outcomes: np.recarray) -> Scores:
        beyond, cost = self.beyond(outcomes), self.over_cases(outcomes, "yearly_cost")
        # As with `WORTH`: a hundredth of the cost must buy a fiftieth of a scale.
        room = beyond.clip(-IN_HAND) + 2 * np.log(cost.clip(1.0))
        missed = self.violation(outcomes, searching=True).max(axis=1)
        return Scores(significant(np.column_stack([cost, room])), missed, -beyond)
