"""The designs that each stage of a station's search starts from: what an engineer would try."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from designopt.numerics.compiled import Floats
from designopt.search.archive import Archive
from designopt.search.axes import CLOCK
from designopt.search.fronts import thin
from designopt.search.station.problem import EdgeProblem, SavingProblem, StationProblem
from designopt.search.station.space import StationSpace
from designopt.search.station.windows import OFF_PEAK, PEAK, TOP_UP

AIM = -0.3  # the shortfall of a design that has some of each allowance in hand


def distinct(designs: Sequence[Floats]) -> Floats:
    """Return some designs, and arrays of them, as one array without repeats."""
    return np.array(list({row.tobytes(): row for row in np.vstack(designs)}.values()))


Done = Sequence[tuple[StationProblem, Archive]]  # a front's finished stages


def corners(done: Done, has_clock: bool) -> list[Archive]:
    return [a for p, a in done if isinstance(p, SavingProblem) and p.has_clock == has_clock]


def edges(done: Done) -> list[Archive]:
    return [archive for problem, archive in done if isinstance(problem, EdgeProblem)]


def for_stage(space: StationSpace, problem: StationProblem, done: Done, size: int) -> Floats:
    """Return the designs that a stage starts from. The rest of its first round lies near them."""
    single, timed = corners(done, False), corners(done, True)
    best = [cheapest(archives[-1], AIM) for archives in (single, timed) if archives]
    if isinstance(problem, EdgeProblem):
        base = best[0] if best else space.present
        starts = [base, space.present, _stepped(space, base), _across_front(space, [base])]
    elif not isinstance(problem, SavingProblem):
        found = [leaders(each, size // 5) for each in (*single[:1], *timed[-1:], *edges(done))]
        wider = _across_front(space, best[::-1][:1] or [space.present])
        starts = [space.present, *best, *(found or [_without_clock(space)]), wider[::-1]]
    elif not problem.has_clock:
        found = [leaders(each, size // 2) for each in single[-1:]]
        starts = [space.present, *found, _without_clock(space), _stepped(space, space.present)[:4]]
    elif timed and any(space.has_clock(each.values).any() for each in timed):
        starts = [leaders(each, size // 2) for each in timed[::-1]]
    else:
        sets = [cheapest(each, shortfall) for each in single[-1:] for shortfall in (AIM, -1.0, 1.0)]
        starts = [*sets[:1], _with_clock(space, [*sets, space.present])]
    return distinct(starts)[: max(1, 7 * size // 8)]


def leaders(archive: Archive, most: int) -> Floats:
    """Return designs from along an archive's front, or its nearest miss if it has none."""
    if not len(archive.values):
        return archive.nearest_miss
    return archive.values[thin(archive.objectives, most)]


def cheapest(archive: Archive, shortfall: float) -> Floats:
    """Return the cheapest design of a `SavingProblem` within a shortfall, or else the nearest."""
    if not len(archive.values):
        return np.asarray(archive.nearest_miss[0])
    cost, beyond = archive.objectives[:, 0], np.expm1(archive.objectives[:, 1])
    return np.asarray(archive.values[np.lexsort((cost, np.maximum(beyond - 1e-9, shortfall)))[0]])


def _own(space: StationSpace, ending: str) -> list[int]:
    return [place for place in space.columns(ending) if place in space.own]


def _changed(design: Floats, columns: Sequence[int], values: Floats | float) -> Floats:
    design = design.copy()
    design[columns] = values
    return design


def _scaled(space: StationSpace, design: Floats, low_bank: float, top_bank: float) -> Floats:
    """Return a design with its banks' pressures scaled, by shares that rise from low to high."""
    design, banks = design.copy(), len(_own(space, ".cut_out"))
    for bank, share in enumerate(np.linspace(top_bank, low_bank, banks)[::-1]):
        design[space.columns(f"banks.{bank}.cut_in") + space.columns(f"banks.{bank}.cut_out")] *= (
            share
        )
    return design


def _eager(space: StationSpace, design: Floats, share: float) -> Floats:
    """Return a design whose cut-ins lie a share of the way up to the top of their ranges."""
    cut_ins = _own(space, ".cut_in")
    return _changed(design, cut_ins, design[cut_ins] + share * (space.high - design)[cut_ins])


def _with_machines(space: StationSpace) -> Iterator[Floats]:
    """Yield today's design, and then with machines held back or slowed, which lowers the peak."""
    yield (today := space.present)
    spares, lags, speeds = (_own(space, each) for each in (".standby", ".lag", ".speed"))
    for count in range(1, len(spares) + 1):
        yield _changed(today, spares[-count:], 1.0)
    for share in (0.15, 0.35, 0.55) if lags else ():
        yield _changed(_changed(today, spares, 0.0), lags, share * space.high[lags])
    for share in (0.0, 0.5) if speeds else ():
        yield _changed(today, speeds, space.low[speeds] + share * (1 - space.low[speeds]))


def _without_clock(space: StationSpace) -> Floats:
    """Return single sets of values that may save at today's service."""
    machines = list(_with_machines(space))
    designs = [*machines, *(_eager(space, each, s) for s in (0.4, 0.8) for each in machines)]
    for place in (*_own(space, ".start"), *_own(space, ".empty_at")):
        values = np.linspace(space.low[place], space.high[place], 6)[:-1]
        designs += [_changed(each, [place], value) for each in machines[:2] for value in values]
    designs += [_scaled(space, each, 0.8, 1.0) for each in designs[len(machines) :]]
    designs += [
        _scaled(space, space.present, share, share) for share in (0.98, 0.96, 0.94, 0.9, 0.85)
    ]
    return distinct([space.ordered(np.array(designs))])


def _with_clock(space: StationSpace, single_sets: Sequence[Floats]) -> Floats:
    """Return some single sets with programs, each pushed the way that its price asks."""
    designs = []
    cut_ins, cut_outs = _own(space, ".cut_in"), _own(space, ".cut_out")
    ceilings = space.high[cut_outs]
    for depth, lead in ((0.6, 90), (0.3, 90), (0.45, 45), (0.8, 60)):
        for own in single_sets:
            low = own[cut_ins] * np.linspace(0.6 + 0.4 * depth**0.5, depth, len(cut_ins))[::-1]
            peak_outs = np.append(low[:-1] + 0.05 * ceilings[:-1], own[cut_outs][-1:])
            sets = {
                PEAK: _changed(_changed(own, cut_ins, low), cut_outs, peak_outs),
                TOP_UP: _changed(_changed(own, cut_ins, 0.9 * ceilings), cut_outs, ceilings),
                OFF_PEAK: _changed(_eager(space, own, 0.4), cut_outs, ceilings),
            }
            design = _changed(_changed(own, space.leads, 60.0 * lead), [space.column[CLOCK]], 1.0)
            for name, pairs in space.sets.items():
                for place, source in pairs:
                    design[place] = sets[name][source]
            designs.append(design)
    return distinct([space.ordered(np.array(designs))])


def _stepped(space: StationSpace, base: Floats) -> Floats:
    """Return cascades whose pressures rise in even steps, and whose banks are drawn right down.

    The less gas is compressed above the pressure that it is used at, the less work it takes.
    """
    cut_ins, cut_outs, designs = _own(space, ".cut_in"), _own(space, ".cut_out"), []
    if len(cut_ins) != len(cut_outs) or not cut_outs:
        return base[None]
    base = switched(space, base, 1.0)

    def by_bank(low: float, top: float) -> Floats:
        return np.linspace(top, low, len(cut_outs))[::-1]

    for narrower, depth in product((0.0, 0.05), np.linspace(0.0, 1.0, 7)):
        outs = (
            by_bank(0.85 - 0.55 * depth, 1 - 0.06 * depth - 0.8 * narrower) * space.high[cut_outs]
        )
        ins = by_bank(0.7 + 2 * narrower, 0.94 - 0.18 * depth + narrower) * outs
        designs.append(_changed(_changed(base, cut_outs, outs), cut_ins, ins))
    return distinct([space.ordered(np.array(designs))])


def switched(space: StationSpace, design: Floats, share: float) -> Floats:
    """Return a design that leaves each bank later, by a share of the switch's range, or sooner."""
    design = design.copy()
    for ending, later in ((".switch.pressure_ratio", share), (".switch.flow", -share)):
        design[space.columns(ending)] += later * (space.high - space.low)[space.columns(ending)]
    return np.asarray(space.ordered(design[None])[0])


def _across_front(space: StationSpace, bases: Sequence[Floats]) -> Floats:
    """Return some designs with lower pressures, and with the switch early and late."""
    designs = []
    for base in bases:
        for low_bank, top_bank in ((0.75, 1.0), (0.55, 1.0), (0.4, 0.95), (0.45, 0.85)):
            lower = _scaled(space, base, low_bank, top_bank)
            designs += [switched(space, lower, share) for share in (0.0, -1.0, 1.0)]
    designs += [switched(space, _eager(space, bases[0], 0.5), share) for share in (-1.0, 1.0)]
    return distinct(designs)
