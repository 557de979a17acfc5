"""Pick the days to search on, so that they strain a station as much as a hard month or two.

Service turns on the busiest days. A few days that hold none would pass too small a station, and a
few that hold one would ask for too large a one.
"""

import numpy as np

from designopt.numerics.compiled import Floats
from designopt.search.design.bench import Bench, Workshop, risks_of, shortfalls_of
from designopt.search.design.problem import DesignProblem
from designopt.search.station.days import Blocks, count_days
from designopt.search.station.ledger import Ledger

LOOKED_AT, WITNESSES = 20, 5  # of the designs that were drawn up; the latter are near the limits
FEWEST = 8  # blocks to pick from
COST_SCALE = 0.02  # the share of the cost for each kg that counts as one scale of a limit
FAR = 6.0  # scales from a limit, beyond which a figure does not matter


def typical_days(shop: Workshop, drawn: Floats) -> tuple[Blocks, Blocks, Blocks] | None:
    """Return a few days, a few others, and three times as many; None if there is no choice."""
    days, site = shop.site.days, shop.site
    length = count_days(days.search(0))
    if len(days.searched) < FEWEST:
        return None
    blocks = [block._replace(days=min(block.days, length)) for block in days.searched]
    count = min(max(1, round(length / blocks[0].days)), len(blocks) // 4)
    glance, drawn = DesignProblem(Bench(shop, days.search(0), 1), 0.0), drawn[:LOOKED_AT]
    nearest = np.argsort(np.abs(glance.beyond(glance.evaluate(drawn)) - 1.0), kind="stable")
    bench = Bench(shop, blocks, 1, keeps=True)
    tested = bench.test(drawn[nearest[:WITNESSES]])
    ledgers = [bench.baseline.beside(each.ledger) for each in tested if each.ledger]

    def verdicts(taken: list[int]) -> Floats:
        """Return each witness's shortfalls on some blocks, and then its cost."""
        found = []
        for whole in ledgers:
            sums, extremes = whole.sums[:, taken], whole.extremes[:, taken]
            figures = Ledger(sums, extremes, whole.in_any_weather, whole.strata[taken]).figures
            beyond = shortfalls_of(site, shop.terms, 0.0, figures).clip(-FAR, FAR)
            found.append([*beyond.ravel(), np.log(abs(figures.cost_per_kg[1]) + 1e-9) / COST_SCALE])
        return np.array(found)

    usual = verdicts(list(range(len(blocks))))
    hard = usual.copy()
    hard[:, :-1] = [risks_of(site, shop.terms, 0.0, e).clip(-FAR, FAR).ravel() for e in ledgers]

    def picked(many: int, like: Floats, barred: list[int]) -> list[int]:
        taken: list[int] = []
        for _ in range(many):
            free = [place for place in range(len(blocks)) if place not in (*taken, *barred)]
            errors = [np.nansum((verdicts([*taken, each]) - like) ** 2) for each in free]
            taken.append(free[int(np.argmin(errors))])
        return taken

    first = picked(count, hard, [])
    few, others, more = (
        tuple(blocks[place] for place in sorted(own))
        for own in (first, picked(count, (usual + hard) / 2, first), picked(3 * count, hard, []))
    )
    return few, others, more
