"""The designs that each stage starts from: what an engineer would draw up, and then alter."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, product, zip_longest

import numpy as np

from designopt.numerics.compiled import Floats
from designopt.search.design import equipment
from designopt.search.design.bench import Workshop
from designopt.search.design.equipment import NEW
from designopt.search.design.problem import DesignProblem
from designopt.search.design.sizing import Sizing
from designopt.search.design.space import STANDBY, DesignSpace, Numbers
from designopt.search.fronts import non_dominated, thin
from designopt.search.station.days import DAY
from designopt.search.station.seeds import distinct
from designopt.search.station.variables import Knob, usual_axes
from designopt.station.parking import shifts_of

RESTING_TOP = 0.86  # of the mawp: a cut-out that a bank can warm from; a rule of thumb
LEAST_FLOW = 1.1  # times the mean demand, that the machines on duty should give
SPLITS = ((1.0,), (0.65, 0.35), (0.5, 0.3, 0.2), (0.4, 0.25, 0.2, 0.15))  # of storage, low to high
MOST_LINEUPS = 24
USUAL_PANEL = {"middle_out": 1, "low_out": 1, "top_in": 0.92, "middle_in": 0.86, "low_in": 0.8}
# Other panels to try on good equipment: lower banks that cost less to fill, fuller ones that serve
# better, and an earlier or a later switch.
_FULL = {"low_out": 1.0, "middle_out": 1.0, "low_in": 0.93, "middle_in": 0.93, "top_in": 0.95}
PANELS: tuple[Numbers, ...] = (
    {"low_out": 0.75, "middle_out": 0.92, "low_in": 0.85, "middle_in": 0.85, "top_in": 0.9},
    {"low_out": 0.55, "middle_out": 0.8, "low_in": 0.85, "middle_in": 0.9, "top_in": 0.92},
    _FULL,
    _FULL | {"top": 0.8, "direct_fill": 0},
    _FULL | {"switch": 0.7, "clock": 0},
    {"switch": 0.1},
    _FULL | {"switch": 0.5, "top": 0.97},
    {"low_out": 1.0, "middle_out": 1.0, "low_in": 0.55, "middle_in": 0.75, "top_in": 0.88},
    {"switch": 0.45},
    {"top": 0.8, "direct_fill": 0, "low_out": 0.7, "middle_out": 0.87, "top_in": 0.92},
    {"top": 0.95},
    {"switch": 0.85},
    {"top": 0.87, "direct_fill": 0},
    _FULL | {"switch": 0.1, "top": 0.95},
)
_USUAL_CLOCK = {"clock": 1, "top_up_fill": 1, "off_peak_fill": 0.5, "before_fall": 0.15}
CLOCKS: tuple[Numbers, ...] = tuple(
    _USUAL_CLOCK
    | {"peak_low_in": low, "peak_top_in": top, "peak_out": out, "peak_hold": hold}
    | {"before_rise": lead, "before_second_rise": lead}
    for low, top, out, hold, lead in (
        (0.6, 0.95, 1.0, 0.0, 0.25),
        (0.35, 0.9, 1.0, 0.3, 0.3),
        (0.8, 1.0, 0.7, 0.0, 0.15),
    )
)


def usual(space: DesignSpace) -> Floats:
    """Return today's station as nearly as the numbers can, or else the usual panel."""
    site, today = space.site, space.site.today
    numbers = {"switch": 0.0, **USUAL_PANEL} | {
        name: value
        for slot in range(len(space.machine_slots))
        for name, value in ((f"speed_{slot}", 1.0), (f"lag_{slot}", 0.0))
    }
    for axis in usual_axes(site.baseline, None):
        name = "switch" if ".switch." in axis.key else axis.key.rpartition(".")[2]
        if name in ("switch", "start", "empty_at") and axis.high > axis.low:
            given = Knob.of(axis, site.baseline, site.dial).today
            numbers[name] = (given - axis.low) / (axis.high - axis.low)
    if today is None:
        tops = [min(RESTING_TOP * each.mawp / site.ceiling(each), 1.0) for each in site.vessels]
        return space.changed(space.low, numbers | {"top": min(tops, default=1.0)})
    banks, heights = today.banks, np.linspace(1.0, 0.0, len(today.banks))[::-1]
    for name, height in (("low", 0.0), ("middle", 0.5), ("top", 1.0)) * bool(banks):
        out = np.interp(height, heights, [bank.top for bank in banks])
        cut_in = np.interp(height, heights, [bank.cut_in or 0.0 for bank in banks])
        numbers[f"{name}_in"] = float(cut_in / out)
        if len(banks) > 1 and name != "top":
            numbers[f"{name}_out"] = float(out / banks[-1].top)
        numbers["top"] = banks[-1].top / site.ceilings[-1]
    for slot, machine in enumerate(today.machines):
        lag, slowest = machine.lag / (today.top or 1.0), machine.min_speed or 0.0
        numbers[f"lag_{slot}"] = 1.0 if machine.standby else min(lag, 0.99 * STANDBY)
        numbers[f"speed_{slot}"] = (machine.speed - slowest) / (1 - slowest) if slowest < 1 else 1.0
    numbers["lead"] = [machine.standby for machine in today.machines].index(False)
    return space.changed(space.low, numbers)


def drawn_up(space: DesignSpace, sizing: Sizing) -> Floats:
    """Return stations that are sized by rules of thumb, the likeliest first.

    The last resort comes second: all that may be bought, in case nothing less will do.
    """
    lineups = _lineups(space, sizing, usual(space), sizing.flow)
    sized = [list(_sized(space, sizing, design, flow)) for design, flow in lineups]
    in_turn = [each for row in zip_longest(*sized) for each in row if each is not None]
    return distinct([usual(space) if space.site.today else in_turn[0], _most(space), *in_turn])


def unchanged(space: DesignSpace, sizing: Sizing) -> Floats:
    """Return today's equipment, run in other ways and under other panels."""
    base, slots = usual(space), range(len(space.machine_slots))
    ways = [each for each in _ways_to_run(space, base, slots) if not _buys(space, each)]
    held = [space.changed(base, {f"lag_{slot}": lag for slot in slots}) for lag in (0.1, 0.35, 0.5)]
    timed = [space.changed(base, {n: s}) for n in ("empty_at", "start") for s in (0.0, 0.2, 0.5)]
    designs = distinct([*ways, *timed, *held])
    return distinct([designs, retuned(space, designs, PANELS[2::-1])])


def depots(space: DesignSpace, sizing: Sizing) -> Floats:
    """Return depots whose machines can make a day's gas while the fleet is parked."""
    assert space.site.depot is not None
    hours = sum(each.stay * each.weekdays.mean() for each in shifts_of(space.site.depot.study))
    base, needed = space.changed(usual(space), {"posts": 1}), sizing.flow * DAY / min(hours, DAY)
    designs = [base] * bool(space.site.today)
    lineups = _lineups(space, sizing, base, needed)
    for caution in (1.4, math.inf):  # as late as a heavy night allows, and at once
        designs += [
            space.changed(each, {"start": 1 - caution * needed / flow}) for each, flow in lineups
        ]
    return distinct([*designs[:1], space.changed(_most(space), {"posts": 1}), *designs])


def _buys(space: DesignSpace, design: Floats) -> bool:
    return bool(equipment.purchases(space.site, space.build(space.numbers(design))[0]))


def _flow(space: DesignSpace, design: Floats) -> float:
    """Return what a design's machines on duty give, about."""
    numbers = space.numbers(design)
    build, slots = space.build(numbers)
    flows = []
    for machine, slot in zip(build.machines, slots, strict=True):
        own = equipment.machine_of(space.site, machine)
        slowest = 0.5 if machine.drive else own.min_speed or 1.0
        speed = slowest + (1 - slowest) * numbers[f"speed_{slot}"]
        flows.append(own.capacity * speed * (not machine.standby))
    return sum(flows)


def _lineups(
    space: DesignSpace, sizing: Sizing, base: Floats, needed: float
) -> list[tuple[Floats, float]]:
    """Return sets of machines that make what is `needed`, with their flows, cheapest first."""
    site, found = space.site, {}
    free = [slot for slot, place in enumerate(space.machine_slots) if place == NEW]
    kinds = range(1, len(site.machines) + 1)
    for count in range(site.is_new, len(free) + 1):
        for chosen in combinations_with_replacement(kinds, count):
            if count > 2 and len(set(chosen)) > 2:
                continue
            bought = space.changed(
                base, {f"machine_{s}": k for s, k in zip(free, chosen, strict=False)}
            )
            for design in _ways_to_run(space, bought, [*range(len(space.machine_slots))]):
                build, flow = space.build(space.numbers(design))[0], _flow(space, design)
                if not equipment.too_many(site, build):
                    found[build.machines, round(flow, 6)] = design, flow, build

    def guess(flow: float, build: equipment.Build) -> float:
        """Rank by the price, with storage, and as much again for the power of a large flow."""
        unit = min((m.price.amount / m.capacity for m in site.machines), default=1.0)
        lack = (sizing.shortage(flow) - _stored(space, sizing)) * bool(build.banks)
        steel = min(
            (sizing.vessels(k, lack) * each.price.amount for k, each in enumerate(site.vessels)),
            default=0.0,
        )
        return equipment.capital_cost(site, build) + max(steel, 0.0) + unit * flow

    def lacks(design: Floats, flow: float, build: equipment.Build) -> tuple[float, float]:
        """Return by what share the machines fall short of the flow, and pass a limit on power."""
        least, power = flow, site.study.limits.get("peak_power")
        if site.has_outages:
            sizes = [equipment.machine_of(site, each).capacity for each in build.machines]
            least = min(flow, sum(sizes) - max(sizes))
        drawn = flow * sizing.baseline.work / power.max if power and power.max else 0.0
        return max(1 - least / (LEAST_FLOW * needed), 0.0), max(drawn - 1, 0.0)

    ranked = sorted(found.values(), key=lambda each: (sum(lacks(*each)), guess(*each[1:])))
    able = max(3, sum(not any(lacks(*each)) for each in ranked))
    return [(design, flow) for design, flow, _ in ranked[: min(able, MOST_LINEUPS)]]


def _ways_to_run(space: DesignSpace, design: Floats, slots: Sequence[int]) -> Iterator[Floats]:
    """Yield machines as they are, each alone, slowed, and with the others held back."""
    yield design
    present = space.build(space.numbers(design))[1]
    for lead in present:
        for lag in (0.2, 1.0):
            led = space.changed(design, {"lead": lead} | {f"lag_{s}": lag for s in slots})
            yield led
            for speed in (0.5, 0.1):
                yield space.changed(led, {f"drive_{lead}": 1, f"speed_{lead}": speed})


def _stored(space: DesignSpace, sizing: Sizing) -> float:
    banks = space.site.today.banks if space.site.today else ()
    return sum(sizing.usable(bank.volume, bank.top) for bank in banks)


def _sized(space: DesignSpace, sizing: Sizing, design: Floats, flow: float) -> Iterator[Floats]:
    """Yield some machines with storage and hoses to suit them, and then with more and less."""
    site = space.site
    slots = [s for s, place in enumerate(space.bank_slots) if site.is_new or place != NEW]
    fewest = space.low[space.column["hoses"]]
    hoses = max(fewest, math.ceil(sizing.busy_hoses + 0.5 * math.sqrt(sizing.busy_hoses)))
    if site.today:
        yield design
    for scale, more_hoses, direct, banks in (
        (1.0, 0, 1, 4),
        (1.5, 1, 0, 4),
        (0.6, 0, 1, 3),
        (1.0, 1, 1, 3),
        (2.2, 1, 1, 4),
        (1.4, -1, 0, 3),
        (0.35, 0, 1, 2),
    ):
        lack = max(scale * sizing.shortage(flow) - _stored(space, sizing), 0.0)
        for kind in range(len(site.vessels) or 1):
            total = math.ceil(sizing.vessels(kind, lack)) if site.vessels else 0
            used = slots[-min(banks, max(total, 2)) :] if site.is_new else slots[: len(SPLITS)]
            changes = {"hoses": hoses + more_hoses if site.is_new else fewest + max(more_hoses, 0)}
            changes["direct_fill"] = direct
            for slot, share in zip(used, SPLITS[len(used) - 1], strict=False):
                changes[f"count_{slot}"] = max(round(share * total), site.is_new)
                changes[f"vessel_{slot}"] = kind
            yield _within_offer(space, space.changed(design, changes))


def _most(space: DesignSpace) -> Floats:
    design, site = usual(space), space.site
    design[space.of_equipment] = space.high[space.of_equipment]
    changes: dict[str, float] = {"lead": 0, **PANELS[2], "low_in": 0.8}
    for slot in range(len(space.machine_slots)):
        changes |= {f"lag_{slot}": 0.0, f"speed_{slot}": 1.0}
    if site.vessels:
        best = max(range(len(site.vessels)), key=lambda kind: site.ceiling(site.vessels[kind]))
        changes |= {f"vessel_{slot}": best for slot in range(len(space.bank_slots))}
    return _within_offer(space, space.changed(design, changes))


def _within_offer(space: DesignSpace, design: Floats) -> Floats:
    """Take vessels from the largest banks, and take smaller machines, until there are enough."""

    def excess(each: Floats) -> int:
        return equipment.too_many(space.site, space.build(space.numbers(each))[0])

    names = [name for name in space.column if name.startswith(("count_", "machine_", "drive_"))]
    while over := excess(design):
        numbers = space.numbers(design)
        fewer = (
            space.changed(design, {name: lower})
            for name in sorted(names, key=lambda name: -numbers[name])
            for lower in range(round(numbers[name]) - 1, -1, -1)
        )
        if (better := next((each for each in fewer if excess(each) < over), None)) is None:
            break
        design = better
    return design


def altered(shop: Workshop, designs: Floats, tried: Floats, random: np.random.Generator) -> Floats:
    """Return designs that differ from some good ones by a piece of equipment.

    Purchases that were never `tried` come first, and then other arrangements of those that were.
    """
    space, site = shop.space, shop.site

    def order(build: equipment.Build) -> object:
        bought = frozenset(equipment.purchases(site, build).items())
        return build.machines, build.direct_fill, bought

    known = {each.build for each in shop.designs(tried)}
    orders, fresh, rest = set(map(order, known)), list[Floats](), list[Floats]()
    found = [
        space.changed(design, changes)
        for design in designs
        for changes in _alterations(space, space.numbers(design))
    ]
    for new in random.permutation(found):
        build = space.build(space.numbers(new))[0]
        if build not in known and not equipment.too_many(site, build):
            (rest if order(build) in orders else fresh).append(new)
            known.add(build)
            orders.add(order(build))
    # Two of the first sort for each of the second.
    turns = zip_longest(fresh[::2], fresh[1::2], rest)
    return np.array([each for turn in turns for each in turn if each is not None] or designs)


def _alterations(space: DesignSpace, numbers: Numbers) -> Iterator[Numbers]:
    counts = [f"count_{slot}" for slot in range(len(space.bank_slots))]
    steps = {name: max(1, round(0.25 * numbers[name])) for name in counts}
    for name, sign in product(counts, (-1, 1)):
        yield {name: numbers[name] + sign * steps[name]}
    for giver, taker in product(counts, counts):
        if numbers[giver] and abs(counts.index(giver) - counts.index(taker)) in (
            1,
            len(counts) - 1,
        ):
            yield {giver: numbers[giver] - steps[giver], taker: numbers[taker] + steps[giver]}
    for slot, kind in product(range(len(counts)), range(len(space.site.vessels))):
        ratio = space.site.vessels[round(numbers[f"vessel_{slot}"])].volume
        ratio /= space.site.vessels[kind].volume
        if numbers[counts[slot]]:
            yield {
                f"vessel_{slot}": kind,
                counts[slot]: max(round(ratio * numbers[counts[slot]]), 1),
            }
    yield {"direct_fill": 1 - numbers["direct_fill"]}
    for sign in (-1, 1):
        hoses = {"hoses": numbers["hoses"] + sign}
        yield hoses
        for name in counts[:2]:
            yield hoses | {name: numbers[name] - sign * steps[name]}
    for slot, place in enumerate(space.machine_slots):
        name, lag = f"machine_{slot}", f"lag_{slot}"
        if place == NEW:
            for sign in (-1, 1):
                machine = {name: numbers[name] + sign} | ({} if numbers[name] else {lag: 0.2})
                yield machine
                yield machine | {each: numbers[each] - sign * steps[each] for each in counts[:2]}
        yield {lag: 0.3 if numbers[lag] >= STANDBY else 1.0}
        yield {"lead": slot, f"lag_{round(numbers['lead'])}": numbers[lag]}
        yield {f"drive_{slot}": 1 - numbers[f"drive_{slot}"], f"speed_{slot}": 0.6}


def retuned(space: DesignSpace, designs: Floats, ways: Sequence[Numbers], first: int = 0) -> Floats:
    """Return some designs under other panels. Each design comes before any comes again."""
    return np.array(
        [
            space.changed(design, ways[(first + place + turn) % len(ways)])
            for turn in range(len(ways))
            for place, design in enumerate(designs)
        ]
    )


def best(problem: DesignProblem, designs: Floats, most: int) -> Floats:
    """Return the designs that do best at a problem: from along its front, then from behind it.

    The cheapest under each of a few other sets of machines is among them, so that none dies early.
    """
    scores = problem.scores(designs)
    assert scores.room is not None
    rest = np.flatnonzero(scores.violation == 0)
    rest = rest[np.sort(np.unique(scores.objectives[rest], axis=0, return_index=True)[1])]
    lineups: dict[object, int] = {}
    within = rest[np.lexsort((scores.objectives[rest, 0], np.maximum(-scores.room[rest], 0.0)))]
    for row, design in zip(
        within.tolist(), problem.bench.shop.designs(designs[within]), strict=True
    ):
        lineups.setdefault(design.build.machines, row)
    taken = list(lineups.values())[: min(3, most // 2)]
    while len(rest := np.setdiff1d(rest, taken)) and len(taken) < most:
        front = rest[non_dominated(scores.objectives[rest])]
        taken += front[thin(scores.objectives[front], most - len(taken))].tolist()
        rest = np.setdiff1d(rest, front)
    missed = [row for row in np.argsort(scores.violation) if scores.violation[row]]
    return designs[[*taken, *missed[: max(0, min(4, most) - len(taken))]]]
