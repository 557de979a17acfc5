"""Put designs through some days: as they come, with more demand, and with a machine out."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from designopt.numerics.compiled import Floats, floats
from designopt.search.design import equipment
from designopt.search.design.equipment import Build
from designopt.search.design.frame import Frame
from designopt.search.design.site import Site
from designopt.search.design.space import DesignSpace
from designopt.search.design.terms import SERVICE, Terms
from designopt.search.problem import BROKEN
from designopt.search.station import limits
from designopt.search.station.choice import CONFIDENCE, TRIAL_DAYS
from designopt.search.station.days import YEAR, Block
from designopt.search.station.growth import grown
from designopt.search.station.ledger import FIGURES, Figures, Ledger
from designopt.search.station.problem import RARE_SHARES
from designopt.search.station.proof import each_in_parallel
from designopt.search.station.trial import Trial
from designopt.station.simulator import station_of
from designopt.study.metrics import DESIGN_METRICS
from designopt.study.schema import Study

NOT_OFFERED = 1e3  # the fault of each unit beyond an item's `most`, which no miss should rival
AT_ONCE = 10  # designs of one frame, on one thread
# A design's figures. `fault` is how far it passes a rating, or sells more than it can compress.
OUTCOME = np.dtype([*FIGURES.descr, *floats(" ".join(DESIGN_METRICS)), *floats("fault")])


class Design(NamedTuple):
    build: Build
    frame: Frame
    settings: Floats  # a row of the frame's space

    @property
    def key(self) -> tuple[Build, bytes]:
        return self.build, self.settings.tobytes()


class Workshop:
    """Turns rows of a `DesignSpace` into designs, and keeps their frames."""

    def __init__(self, space: DesignSpace, terms: Terms) -> None:
        self.space, self.site, self.terms = space, space.site, terms
        self._frames: dict[Build, Frame] = {}
        self._known: dict[bytes, Design] = {}

    def designs(self, values: Floats) -> list[Design]:
        if new := {row.tobytes(): row for row in values if row.tobytes() not in self._known}:
            self._known |= dict(zip(new, self._made(list(new.values())), strict=True))
        return [self._known[row.tobytes()] for row in values]

    def _made(self, values: Sequence[Floats]) -> list[Design]:
        numbers = [self.space.numbers(row) for row in values]
        builds, found = [self.space.build(each) for each in numbers], dict[int, Design]()
        groups: dict[Build, list[int]] = {}
        for row, (build, _) in enumerate(builds):
            groups.setdefault(equipment.frame_of(self.site, build), []).append(row)
        for shared, rows in groups.items():
            if shared not in self._frames:
                self._frames[shared] = Frame(self.site, shared)
            frame = self._frames[shared]
            settings = frame.settings([(numbers[row], builds[row][1]) for row in rows])
            found |= {
                r: Design(builds[r][0], frame, s) for r, s in zip(rows, settings, strict=True)
            }
        return [found[row] for row in range(len(values))]


def with_each_out(study: Study) -> dict[str, Study]:
    """Return a station with each machine on duty out of service, by its name.

    Of machines that are alike, only the first is.
    """
    station, studies, seen = station_of(study), {}, []
    for place, machine in enumerate(machines := station.machines):
        alike = machine.model_copy(update={"name": "", "lag": 0.0})
        if not (machine.standby or alike in seen):
            out = machine.model_copy(update={"out_of_service": True})
            changes = {
                "capacity": None,
                "compressors": (*machines[:place], out, *machines[place + 1 :]),
            }
            studies[machine.name] = study.model_copy(
                update={"station": station.model_copy(update=changes)}
            )
            seen.append(alike)
    return studies


def harder_trials(
    site: Site, study: Study, blocks: Sequence[Block], highest: Mapping[str, float] | None = None
) -> list[Trial]:
    """Return the trials that the terms add: one with the growth, and then each outage with it."""
    days = site.days_of(study)
    periods = grown(days, site.growth) if site.growth else None
    studies = [study] * bool(site.growth) + [*with_each_out(study).values()] * site.has_outages
    return [Trial(days, each, blocks, highest, periods) for each in studies]


def outcomes_of(site: Site, parts: Sequence[Figures], capital: Floats | float) -> np.recarray:
    """Return records of OUTCOME, by design and case: the demand as it is, and with any growth.

    `parts` has the figures of the usual days, and then those of `harder_trials`.
    """
    cases = 1 + bool(site.growth)
    outcomes, outages = np.zeros((len(parts[0]), cases), OUTCOME), parts[cases:]
    for case, figures in enumerate(parts[:cases]):
        for name in FIGURES.names or ():
            outcomes[name][:, case] = figures[name]
    annuity, usual = site.yearly_share * np.asarray(capital), parts[0]
    yearly = usual["running_cost_per_kg"] * usual["yearly_kg"] + annuity
    for name, values in (
        ("capital_cost", capital),
        ("yearly_cost", yearly),
        ("cost_per_kg", yearly / usual["yearly_kg"].clip(1e-9)),
        ("outage_visit", np.max([e["visit"] for e in outages], axis=0) if outages else np.nan),
        (
            "outage_low_fill_ratio",
            np.min([e["low_fill_ratio"] for e in outages], axis=0) if outages else np.nan,
        ),
    ):
        outcomes[name] = np.reshape(values, (-1, 1))
    return outcomes.view(np.recarray)


def shortfalls_of(site: Site, terms: Terms, capital: float, figures: Figures) -> Floats:
    """Return a design's shortfalls by case and limit, from the baseline's and its own figures."""
    parts = [figures[row : row + 1] for row in range(1, len(figures))]
    return limits.shortfalls(terms.bounds(figures[0]), outcomes_of(site, parts, capital)[0])


def risks_of(site: Site, terms: Terms, capital: float, ledger: Ledger) -> Floats:
    """Return how high those shortfalls may be on other days.

    As in `search=station`, a buyer's limit should hold in a trial of some weeks, and today's
    service over a year.
    """
    measure = partial(shortfalls_of, site, terms, capital)
    is_service = np.array([bound.key == SERVICE for bound in terms.bounds(ledger.figures[0])])
    risks = np.zeros((1 + bool(site.growth), len(is_service)))
    for own, days in ((is_service, YEAR), (~is_service, TRIAL_DAYS)):
        if own.any():
            risks[:, own] = ledger.estimate(measure, CONFIDENCE, days).high[:, own]
    risks[:, is_service] -= limits.SAME  # today's own settings lie on the limit of starts
    return risks


class Tested(NamedTuple):
    outcomes: np.recarray  # by case
    ledger: Ledger | None  # with a row for each of its parts, where the bench keeps them


class Bench:
    """Runs each design only once on its days."""

    def __init__(
        self, shop: Workshop, blocks: Sequence[Block], extreme_days: float, keeps: bool = False
    ) -> None:
        self.shop, self.site, self.blocks, self._keeps = shop, shop.site, blocks, keeps
        days = self.site.days
        self._extremes = list(days.at_extremes(blocks, extreme_days).values())
        usual, *others = (Trial(days, days.study, e).ledger() for e in (blocks, *self._extremes))
        self.baseline = usual.strained_by(*others)
        self.bounds = shop.terms.bounds(self.baseline.figures[0])
        self._trials: dict[Frame, list[Trial]] = {}
        self._tested: dict[tuple[Build, bytes], Tested] = {}

    @property
    def seconds(self) -> float:
        trials = (trial for own in self._trials.values() for trial in own)
        return sum(each.seconds for trial in trials for each in trial.simulators)

    def test(self, values: Floats) -> list[Tested]:
        designs = self.shop.designs(values)
        groups: dict[Frame, list[Design]] = {}
        for key, design in {each.key: each for each in designs}.items():
            if key not in self._tested:
                groups.setdefault(design.frame, []).append(design)
        size = max(1, min(AT_ONCE, sum(map(len, groups.values())) // 4))
        batches = [own[i : i + size] for own in groups.values() for i in range(0, len(own), size)]
        batches.sort(key=len, reverse=True)
        for frame in groups:
            self.trials(frame)
        for batch, tested in zip(
            batches, each_in_parallel(self._run, batches, self.site.study), strict=True
        ):
            self._tested |= dict(zip((design.key for design in batch), tested, strict=True))
        return [self._tested[design.key] for design in designs]

    def trials(self, frame: Frame) -> list[Trial]:
        """Return the trial on the usual days, those that the terms add, and the extremes'."""
        if frame not in self._trials:
            site, study, highest = self.site, frame.study, frame.highest
            usual, *extremes = (
                Trial(site.days_of(study), study, each, highest)
                for each in (self.blocks, *self._extremes)
            )
            harder = harder_trials(site, study, self.blocks, highest)
            self._trials[frame] = [usual, *harder, *extremes]
            for trial in self._trials[frame]:  # on this thread, since they fill shared caches
                _ = trial.billing
        return self._trials[frame]

    def _run(self, batch: Sequence[Design]) -> list[Tested]:
        site, frame, builds = self.site, batch[0].frame, [design.build for design in batch]
        designs = frame.simulated(builds, np.array([design.settings for design in batch]))
        usual, *others = (trial.ledger(designs) for trial in self._trials[frame])
        parts = [usual.strained_by(*others), *others[: len(others) - len(self._extremes)]]
        figures = [part.figures for part in parts]
        capital = np.array([equipment.capital_cost(site, build) for build in builds])
        outcomes = outcomes_of(site, figures, capital)
        near = limits.breaches(frame.study, figures[0], margins=1.0).sum(axis=1)
        near += limits.warming_excess(frame.study, figures[0], RARE_SHARES[0])
        beyond = 100 * near + [NOT_OFFERED * equipment.too_many(site, build) for build in builds]
        outcomes["fault"] = np.where(
            outcomes.broken > 0, BROKEN, beyond[:, None] + 10 * limits.overload(outcomes, None)
        )
        if not self._keeps:
            return [Tested(each, None) for each in outcomes]
        first, *rest = parts
        return [
            Tested(each, first.of([row]).beside(*(part.of([row]) for part in rest)))
            for row, each in enumerate(outcomes)
        ]
