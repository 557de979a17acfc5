"""Designs judged on a whole station. Each meets the same vehicles, on the same days."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from designopt.numerics.compiled import Floats
from designopt.search.bounds import Bound
from designopt.search.problem import BROKEN, Problem, Scores, significant
from designopt.search.station import limits
from designopt.search.station.days import WEEK, Block, Days, count_days
from designopt.search.station.ledger import Figures, Ledger
from designopt.search.station.proof import prove_today
from designopt.search.station.space import StationSpace
from designopt.search.station.tables import design_table
from designopt.search.station.trial import Designs, Trial, as_written
from designopt.station import checks
from designopt.station.simulator import station_of
from designopt.study.metrics import DEPOT_METRICS
from designopt.study.schema import Study

AT_ONCE = 48  # designs, whose records of vehicles and moments are held together
SEARCH_MARGIN = 0.25  # the share of each allowance on today's service that a search leaves unused
# Of `warming_excess`, after a few days at the ambient extremes or after weeks.
RARE_SHARES = 0.5, 0.3
FAR = 5.0  # times a search's margins, from which on a rating is out of reach
IN_HAND = 0.6  # of each allowance: service that is better than this is worth nothing more


class StationProblem(Problem):
    """Its one case is some blocks of days. For the ratings, it adds days at ambient extremes.

    The hottest tank comes of a rare state of the banks, which those few days may not hold. So where
    no rating is in reach, the heat that they add to today's is also added to each design's usual
    days. A search `is_rough`, and runs no design at the extremes there.
    """

    runs, at_once = 1, 16
    has_clock = True  # whether its stage searches programs
    reach = 1.0  # of a `SavingProblem`, in allowances

    def __init__(
        self,
        days: Days,
        space: StationSpace,
        blocks: Sequence[Block],
        extreme_days: float,
        is_rough: bool = False,
    ) -> None:
        self.study, self.highest = space.today, {axis.key: axis.high for axis in space.axes}
        self.days, self.space, self.blocks = days, space, blocks
        self._extreme_days, self._is_rough = extreme_days, is_rough
        extremes = days.at_extremes(blocks, extreme_days)
        station = station_of(self.study)
        # Cold strains only a bank, and lengthens only the fill at a post.
        if not (station.time_fill or any(bank.mawp for bank in station.banks)):
            hottest = max(self.study.ambient.temperatures)
            extremes = {case: own for case, own in extremes.items() if case == hottest}
        self._parts = (blocks, *extremes.values())
        self._trials = [Trial(days, space.study, part, space.highest) for part in self._parts]
        is_guarded = "dispenser.stop.temperature" in space.column
        self._guarded = space.written(space.present) if is_guarded else self.study
        self._seen: dict[bytes, np.record] = {}

    def on(self, blocks: Sequence[Block], extreme_days: float) -> "StationProblem":
        """Return the same problem on other days."""
        problem = StationProblem(self.days, self.space, blocks, extreme_days)
        problem.own = self.own
        return problem

    @property
    def seconds(self) -> float:
        return sum(each.seconds for trial in self._trials for each in trial.simulators)

    def uncomputed(self) -> dict[str, str]:
        assert self.study.demand is not None
        waits = ("mean_wait", "longest_wait") * self.study.demand.back_to_back
        absent = (name for name in DEPOT_METRICS if not self.study.has_figure(name))
        reasons = dict.fromkeys(absent, "it needs station.trailer or station.time_fill")
        return reasons | dict.fromkeys(
            waits, "no vehicle has a time of arrival under demand.back_to_back"
        )

    def ledger_of(self, study: Study) -> Ledger:
        """Run a whole study on these days."""
        return _ledger([Trial(self.days, study, part) for part in self._parts], as_written)

    def ledger(self, values: Floats) -> Ledger:
        batches = np.split(values, range(AT_ONCE, len(values), AT_ONCE))
        is_carried = self._heating is not None
        trials = self._trials[:1] if is_carried and self._is_rough else self._trials
        first, *rest = (_ledger(trials, self.space.simulated(each)) for each in batches)
        ledger = first.beside(*rest)
        if is_carried:
            hottest, usual = ledger.in_any_weather["hottest_tank"], ledger.extremes["hottest_tank"]
            np.maximum(hottest, usual.max(axis=1) + self._heating, out=hottest)
        return ledger

    @cached_property
    def _heating(self) -> float | None:
        """What the extremes add to today's hottest tank, in K; None if a rating is in reach."""
        station, figures = station_of(self.study), self.baseline.figures
        is_raised = any(
            self.highest.get(f"station.banks.{index}.cut_out", 0.0) > bank.top * (1 + limits.SAME)
            for index, bank in enumerate(station.banks)
            if bank.mawp
        )
        is_near = limits.breaches(self.study, figures, FAR).any()
        is_near |= limits.warming_excess(self.study, figures, 1.0).any()
        if is_raised or is_near or station.time_fill:
            return None
        return float(self.today.hottest_tank - self.today.peak_temperature)

    @cached_property
    def baseline(self) -> Ledger:
        """Today's settings on these days."""
        return self.ledger_of(self.study)

    @cached_property
    def today(self) -> limits.Row:
        return self.baseline.figures[0]

    @cached_property
    def bounds(self) -> list[Bound]:
        bounds = limits.walls(self.study, self.today)
        for place, bound in enumerate(bounds):
            if bound not in limits.own_bounds(self.study):  # today's must stay feasible
                room = -float(bound.shortfall(self.today[bound.name]))
                bounds[place] = bound._replace(margin=float(np.clip(room, 0.0, SEARCH_MARGIN)))
        return bounds

    def evaluate(self, values: Floats) -> np.recarray:
        """Rounding makes many designs alike, and each is run only once."""
        rows = [row.tobytes() for row in values]
        if new := {row: place for place, row in enumerate(rows) if row not in self._seen}:
            self._seen |= dict(
                zip(new, self.ledger(values[list(new.values())]).figures, strict=True)
            )
        return np.array([self._seen[row] for row in rows])[:, None].view(np.recarray)

    def faults(self, outcomes: np.recarray) -> Floats:
        """A design passes a rating, or its large banks hide that the compressor cannot keep up."""
        figures = outcomes[:, 0].view(np.recarray)
        beyond = 100 * self._near_ratings(figures)
        is_allowed = self.study.search.trades_service
        beyond += limits.overload(figures, self.today if is_allowed else None)
        return np.where(figures.broken > 0, BROKEN, beyond)[:, None]

    def _near_ratings(self, figures: Figures) -> Floats:
        """Return how far each design enters the margins that a search keeps to the ratings."""
        share = RARE_SHARES[int(self._extreme_days >= 2 * WEEK)]
        is_near = limits.warming_excess(self.study, self.baseline.figures, share).any()
        today = self.today if is_near and not prove_today(self.days).breaches else None
        beyond = limits.breaches(self._guarded, figures, margins=1.0).sum(axis=1)
        return np.asarray(beyond + limits.warming_excess(self.study, figures, share, today))

    def over_cases(self, outcomes: np.recarray, name: str) -> Floats:
        return np.asarray(outcomes[name][:, 0])

    def score(self, values: Floats, outcomes: np.recarray) -> Scores:
        beyond = limits.shortfalls(self.bounds, outcomes[:, 0]).max(axis=1)
        return super().score(values, outcomes)._replace(room=-beyond)

    def tables(self, values: Floats, outcomes: np.recarray) -> tuple[pd.DataFrame, pd.DataFrame]:
        given = dict(zip(self.highest, values.T, strict=True))
        table = self.table(self.space.study, outcomes[:, 0].view(np.recarray), given)
        return table, table

    def table(
        self, study: Study, figures: Figures, given: dict[str, Floats] | None = None
    ) -> pd.DataFrame:
        return design_table(self.days, self.blocks, study, figures, self.today, given or {})

    def case_name(self, values: Floats, case: int) -> str:
        return f"over {count_days(self.blocks)} days"

    def explain_fault(self, values: Floats) -> str:
        for trial in self._trials:
            for _, runs in trial.runs(self.space.simulated(values)):
                checks.require_solved(runs)
        figures = self.ledger(values).figures
        if figures.broken.any():
            return "no design moves any gas: no vehicle comes, or each arrives above every bank"
        if self._near_ratings(figures).any():
            nearest = "; ".join(limits.breach_words(self.study, figures))
            return (
                "UNSAFE: no settings keep clear of the ratings at every ambient case. Under the "
                f"nearest, {nearest or 'too little room is left for a rare day'}. "
                f"{limits.remedies(self.study, figures)}"
            )
        return "the compressor cannot make up the gas that is sold; raise station.capacity"


class SavingProblem(StationProblem):
    """The corner of a front from which a design is recommended: cost against service.

    Service is the shortfall on its nearest limit. A design that is further than `reach` beyond
    that is ruled out, and those just within it are kept closest together.
    """

    objectives = ("saving", "shortfall")

    def score(self, values: Floats, outcomes: np.recarray) -> Scores:
        figures = outcomes[:, 0]
        service = limits.service_bounds(self.study, self.today)
        beyond = limits.beyond(limits.shortfalls([*service, *self.bounds], figures))
        missed = self.faults(outcomes)[:, 0] + np.maximum(np.nan_to_num(beyond) - self.reach, 0.0)
        spaced = np.log(np.maximum(np.nan_to_num(beyond), -IN_HAND) + 1.0)
        objectives = np.column_stack([figures["cost_per_kg"], spaced])
        return Scores(significant(objectives), np.minimum(missed, BROKEN), -beyond)


class EdgeProblem(StationProblem):
    """The edge of a front along which work buys gas in the tank, however long a visit takes."""

    objectives = ("work", "filled_mass")


def _ledger(trials: Sequence[Trial], designs: Designs) -> Ledger:
    usual, *extremes = (trial.ledger(designs) for trial in trials)
    return usual.strained_by(*extremes)
