"""How far demand can grow under some settings before service fails."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from designopt.search.station.days import Block, Days, count_days, spread
from designopt.search.station.ledger import Ledger
from designopt.search.station.proof import each_in_parallel
from designopt.search.station.trial import Trial
from designopt.station.demand import Period
from designopt.study.schema import Study

GROWTHS = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0, 1.5, 2.0)
# Service has failed when either is passed, against that of today's settings at today's demand.
LEAST_MASS_SHARE, LONGEST_VISIT = 0.98, 1.5
SCATTER = 1800.0  # s by which an added vehicle's arrival differs from its model's


def growth_table(days: Days, studies: Mapping[str, Study]) -> pd.DataFrame:
    """Return by how much demand can grow under each study, today's first, before service fails."""
    blocks = spread(days.checks, count_days(days.checks) / 2)
    usual = Trial(days, next(iter(studies.values())), blocks).ledger()

    def limit(study: Study) -> tuple[float, str]:
        return growth_limit(days, study, blocks, lambda busier: _failure(usual.beside(busier)))

    growths, causes = zip(*each_in_parallel(limit, [*studies.values()], days.study), strict=True)
    return pd.DataFrame({"settings": list(studies), "growth_share": growths, "then_fails": causes})


def growth_limit(
    days: Days,
    study: Study,
    blocks: Sequence[Block],
    failure: Callable[[Ledger], str],
    known: float = 0.0,
) -> tuple[float, str]:
    """Return the most growth without a `failure`, from a `known` one up, and what fails next."""
    growths = [known, *(each for each in GROWTHS if each > known)]
    good, bad, cause = 0, len(growths), ""
    while bad - good > 1:
        middle = (good + bad) // 2
        busier = Trial(days, study, blocks, periods=grown(days, growths[middle]))
        if failed := failure(busier.ledger()):
            bad, cause = middle, failed
        else:
            good = middle
    return growths[good], cause


def _failure(pair: Ledger) -> str:
    figures = pair.figures
    if figures.filled_mass[1] < LEAST_MASS_SHARE * figures.filled_mass[0]:
        return "filled_mass_kg"
    if figures.post_fill_ratio[1] < LEAST_MASS_SHARE * figures.post_fill_ratio[0]:
        return "post_fill_ratio"
    return "visit_s" if figures.visit[1] > LONGEST_VISIT * figures.visit[0] else ""


def grown(days: Days, growth: float) -> Callable[[Block], Period]:
    """Add vehicles like those that came, at about their times. More growth keeps those of less."""

    def periods(block: Block) -> Period:
        period = days.period(block)
        random, came = np.random.default_rng([block.seed, block.start.toordinal()]), period.vehicles
        visitors, parked = came[came.leaves == 0], came[came.leaves > 0]
        models = np.resize(random.permutation(len(visitors)), round(growth * len(visitors)))
        added = visitors[models].view(np.recarray)
        # A fleet at the posts grows alike on every night, and keeps its hours.
        more = np.diff(np.floor(growth * np.arange(len(parked) + 1) + 0.5)).astype(int)
        moved = (added.arrival + random.normal(0, SCATTER, len(added))) % period.seconds
        added.arrival = np.where(added.arrival < 0, -1, moved)
        both = np.concatenate([came, added, parked.repeat(more)])
        return replace(
            period, vehicles=both[np.argsort(both["arrival"], kind="stable")].view(np.recarray)
        )

    return periods
