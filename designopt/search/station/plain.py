"""Give a chosen design the fewest numbers that do its job."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from designopt.numerics.compiled import Floats
from designopt.search.station import limits
from designopt.search.station.choice import Choice
from designopt.search.station.ledger import saving_shares
from designopt.search.station.problem import StationProblem
from designopt.search.station.space import StationSpace

SLACK = 0.1  # of an allowance, that making a design plainer may use up
HARMLESS = 0.3  # of an allowance: what a glance may show one change to cost
PASSES = 3  # each passes over one change that turns out to matter

Change = Callable[[Floats], Floats]


def plainest(choice: Choice, glance: StationProblem, design: Floats) -> Floats:
    """Drop programs, and put back today's values, wherever that costs no saving or service.

    A `glance` on a few days orders the changes, and all of the choice days must then bear them out.
    """
    space, gain = choice.space, choice.rules.least_gain
    first, programs = choice.marks(design[None]), len(space.programs(design))
    slack = SLACK * max(1.0, first.beyond[0])
    most_risk = max(first.risk[0] + slack * (first.beyond[0] > 0), 0.0)
    most_short_risk = max(first.short_risk[0] + slack, 0.0)
    room = min(gain, 0.1 * abs(first.saving[0])) + 1e-9

    def holds(designs: Floats) -> NDArray[np.bool_]:
        marks = choice.marks(designs)
        dropped = programs - np.array([len(space.programs(each)) for each in designs])
        saves = marks.saving >= first.saving[0] - room - gain * dropped
        serves = (marks.risk <= most_risk) & (marks.short_risk <= most_short_risk)
        return np.asarray(saves & serves & (marks.fit >= first.fit[0]) & marks.safe)

    waiting = _changes(space)
    for _ in range(PASSES):
        options = [(c, new) for c in waiting if (new := _made(space, c, design)) is not design]
        if not options:
            break
        figures = glance.evaluate(np.array([design, *(new for _, new in options)]))[:, 0]
        service = limits.service_bounds(glance.study, glance.today)
        beyond = limits.shortfalls(service, figures).clip(min(most_risk, 1.0) - 1.0).max(axis=1)
        saving = saving_shares(figures["cost_per_kg"], glance.today.cost_per_kg)
        fewer = [len(space.programs(design)) - len(space.programs(new)) for _, new in options]
        loss = (saving[0] - saving[1:]) / (room + gain * np.array(fewer))
        doubt = np.maximum(loss, (beyond[1:] - beyond[0]) / (HARMLESS + slack))
        order = [i for i in np.lexsort((doubt, np.array(fewer) <= 0)) if doubt[i] <= 1]
        steps = [design]
        for index in order:
            steps.append(_made(space, options[index][0], steps[-1]))
        last = _last(steps, holds)
        design, spoilt = steps[last], [options[i][0] for i in order[last : last + 1]]
        waiting = [change for change in waiting if change not in spoilt]
        if not order:
            break
    return design


def _last(steps: list[Floats], holds: Callable[[Floats], NDArray[np.bool_]]) -> int:
    """Return the place of a late step that holds, trying two at a time. The first is known to."""
    good, end = 0, len(steps) - 1
    while good < end:
        places = sorted({(good + end + 1) // 2, end})
        held = holds(np.array([steps[place] for place in places]))
        good = max([good, *np.compress(held, places).tolist()])
        end = min([end, *(place - 1 for place in places if place > good)])
    return good


def _changes(space: StationSpace) -> list[Change]:
    def as_own(pairs: list[tuple[int, int]], design: Floats) -> Floats:
        for place, own in pairs:
            design[place] = design[own]
        return design

    def as_today(own: int, design: Floats) -> Floats:
        followers = [a for a, b in every if b == own and design[a] == design[b]]
        design[[own, *followers]] = space.present[own]
        return design

    def on_standby(flag: int, design: Floats) -> Floats:
        design[flag] = 1.0
        return design

    every = [pair for pairs in space.sets.values() for pair in pairs]
    return [
        *(partial(on_standby, flag) for flag in space.columns(".standby")),
        *(partial(as_own, pairs) for pairs in space.sets.values()),
        *(partial(as_today, own) for own in space.own),
        *(partial(as_own, [pair]) for pair in every),
    ]


def _made(space: StationSpace, change: Change, design: Floats) -> Floats:
    """Return a design after a change; or itself, if that would leave it no plainer."""
    changed = space.ordered(change(design.copy())[None])[0]
    return changed if _numbers(space, changed) < _numbers(space, design) else design


def _numbers(space: StationSpace, design: Floats) -> float:
    """Return how many numbers a technician has to enter. A machine on standby needs none."""
    is_new, spares = design != space.present, space.columns(".standby")
    idle = [
        place
        for flag in spares
        if design[flag]
        for place in space.own
        if space.axes[place].key.startswith(space.axes[flag].key.removesuffix("standby"))
    ]
    programmed = sum(design[a] != design[b] for pairs in space.sets.values() for a, b in pairs)
    own = sum(is_new[place] for place in space.own if place not in idle)
    return float(
        own + 0.5 * (is_new * design)[spares].sum() + programmed + len(space.programs(design))
    )
