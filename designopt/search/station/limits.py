"""What a station's designs are held to: ratings, limits, and service no worse than today's."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from designopt import units
from designopt.errors import InputError
from designopt.filling.checks import HOTTEST_TANK
from designopt.filling.tables import OVERSHOOT
from designopt.numerics.compiled import Floats
from designopt.search.bounds import AT_LEAST, AT_MOST, Bound, given_bounds
from designopt.search.station.ledger import Figures
from designopt.station.simulator import station_of
from designopt.study.schema import Study
from designopt.study.sections.recommendation import Recommendation

USUAL_STARTS = 16.0  # a day
STARTS_MARGIN = 0.06  # of a quarter of the limit, that a design keeps in hand to be on a front
LEAST_MASS = 0.9  # of today's, below which a design is unfit to dial
HOTTER = 2.0  # K by which a tank with no rated temperature may get hotter than today's
USUAL_RESERVE = 0.2  # of the compressor's day; assumed, to leave room for growth and upkeep
# A search keeps this far below a rating, since a year holds rarer days than it sees.
BANK_MARGIN, HEAT_MARGIN = 0.01, 1.0  # a share of the mawp, and K
# A station is overloaded when it fails to sell this share of the gas, or at this mean wait.
MOST_UNSOLD, LONGEST_WAIT = 0.1, 900.0
POST_DROP = 0.002  # of the fill ratio, by which a tank at a post counts as no less full
SPARE_SCALE = 1800.0  # s, by which the time to spare at the posts is missed
SAME = 1e-4  # the share by which two runs of one design may differ
_PRICES = {"volume": "storage", "capacity": "compressor"}  # the key of `costs` for each size

Row = Any  # one design's record of FIGURES


def rules_of(study: Study) -> Recommendation:
    return study.recommendation or Recommendation()


def breaches(study: Study, figures: Figures, margins: float = 0.0) -> Floats:
    """Return how far each design (row) passes each rating (column) at any ambient case, or zero.

    This is the one gate. It is absolute, so today's faults excuse no new ones. The columns are each
    bank's mawp, then the tanks' pressure and temperature.
    """
    banks, stop = station_of(study).banks, study.dispenser.stop.temperature
    ratings = np.array([bank.mawp or np.inf for bank in banks]) * (1 - margins * BANK_MARGIN)
    # A stop rule holds a tank at its limit exactly, on any day.
    is_stopped = (stop is not None) | (np.abs(figures["overheating"]) < 0.01)
    passed = (
        figures["bank_pressure"][:, : len(banks)] / ratings - 1,
        figures["tank_pressure"] - 1 - OVERSHOOT,
        (figures["overheating"] + np.where(is_stopped, -0.01, margins * HEAT_MARGIN)) / 100,
    )
    return np.asarray(np.maximum(np.column_stack(passed), 0.0))


def warming_excess(
    study: Study, figures: Figures, share: float, today: Row | None = None
) -> Floats:
    """Return by how much each design's banks may pass a mawp on a rarer day than they have met.

    Such a day is taken to bring a bank this `share` of the way to its `idle_pressure`, which is the
    most that any could. Where `today`'s settings are proven safe, a design need only be no worse.
    """
    ratings = np.array([bank.mawp or np.inf for bank in station_of(study).banks])

    def rare(each: Figures) -> Floats:
        met, idle = (each[name][..., : len(ratings)] for name in ("bank_pressure", "idle_pressure"))
        return np.asarray(met + share * np.maximum(idle - met, 0.0))

    if today is not None:
        ratings = np.maximum(ratings, rare(today) * (1 + SAME))
    return np.asarray((rare(figures) / ratings - 1).clip(0).sum(axis=1))


def breach_words(study: Study, figures: Figures) -> list[str]:
    """Say which ratings one design passes, as clauses."""
    show, row, banks = study.display.show, figures[0], station_of(study).banks
    *of_banks, pressure, heat = breaches(study, figures)[0] > 0
    said = [
        f"bank {index + 1} warms to {show(row.bank_pressure[index], units.PRESSURE)}, above its "
        f"mawp of {show(banks[index].mawp or 0.0, units.PRESSURE)}"
        for index in np.flatnonzero(of_banks).tolist()
    ]
    if pressure:
        said.append(f"a tank is filled {row.tank_pressure - 1:.1%} above its limit of pressure")
    if heat:
        hot, air = (
            show(each, units.TEMPERATURE, 3)
            for each in (row.hottest_tank, max(study.ambient.temperatures))
        )
        over = show(row.overheating, units.TEMPERATURE_DIFFERENCE, 2)
        said.append(f"tanks overheat, to {hot} in weather up to {air}, which is {over} too hot")
    return said


def remedies(study: Study, figures: Figures) -> str:
    """Say what would help a design that passes a rating."""
    *banks, pressure, heat = breaches(study, figures, 1.0)[0] > 0
    helps = ["lower cut-outs, with a lower recommendation.lowest_pressure if need be"] * bool(
        any(banks) or warming_excess(study, figures, 1.0).any()
    )
    helps += ["a lower dispenser.stop.pressure"] * bool(pressure)
    helps += ["a dispenser.precooler, a slower fill or dispenser.stop.temperature"] * bool(heat)
    return f"What would help: {'; '.join(helps)}."


def is_overloaded(row: Row) -> bool:
    return bool(row.load > 1 or row.undelivered_share > MOST_UNSOLD or row.mean_wait > LONGEST_WAIT)


def service_bounds(study: Study, today: Row) -> list[Bound]:
    """Return what "no worse than today" means. Each bound's scale is what it allows.

    So a design lies at a shortfall of -1 when it gives the drivers just what they get today.
    """
    rules, mass = rules_of(study), today.filled_mass
    longer = max(rules.visit_increase, rules.visit_increase_share * today.visit)
    starts = rules.starts_per_day or max(today.starts_per_day, USUAL_STARTS)
    drop = rules.fill_ratio_drop
    # The floors give a limit of no change at all a scale to be missed by.
    limits = (
        ("filled_mass", AT_LEAST, rules.mass_share * mass, max(1 - rules.mass_share, 1e-3) * mass),
        ("low_fill_ratio", AT_LEAST, today.low_fill_ratio - drop, max(drop, 5e-3)),
        ("visit", AT_MOST, today.visit + longer, max(longer, 1.0)),
        ("starts_per_day", AT_MOST, starts, 0.25 * starts),
        ("hottest_tank", AT_MOST, max(today.hottest_tank + HOTTER, HOTTEST_TANK), HOTTER),
    )
    return [
        Bound(name, sense, float(value), "search.service", float(scale))
        for name, sense, value, scale in (*limits, *_depot_limits(study, today))
    ]


def _depot_limits(study: Study, today: Row) -> Iterator[tuple[str, Any, float, float]]:
    """Yield the limits at posts, and on trailers whose haulage has no price."""
    if study.has_figure("spare_time"):
        spare = min(rules_of(study).spare_time, 0.9 * today.spare_time)
        yield (
            "spare_time",
            AT_LEAST,
            spare or -1.0,
            np.clip(today.spare_time - spare, 1.0, SPARE_SCALE),
        )
        yield "post_fill_ratio", AT_LEAST, today.post_fill_ratio - POST_DROP, POST_DROP
    if study.has_figure("trailers_per_tonne") and not (study.costs and study.costs.haulage):
        yield (
            "trailers_per_tonne",
            AT_MOST,
            1.005 * today.trailers_per_tonne,
            0.005 * today.trailers_per_tonne,
        )


def own_bounds(study: Study) -> list[Bound]:
    """Return the bounds that a study sets itself, whatever today's settings give."""
    return [*given_bounds(study), *reserve_bounds(study)]


def walls(study: Study, today: Row) -> list[Bound]:
    """Return the bounds that rule a design out, beside the ratings."""
    bounds, service = own_bounds(study), study.search.service
    if service == "traded":
        mass, kept = today.filled_mass, service_bounds(study, today)
        starts = next(bound for bound in kept if bound.name == "starts_per_day")
        least = min(LEAST_MASS, rules_of(study).mass_share) * mass
        return [
            *bounds,
            starts._replace(key="recommendation.starts_per_day", margin=STARTS_MARGIN),
            Bound("filled_mass", AT_LEAST, float(least), "search.service", float(0.01 * mass)),
        ]
    if service == "today":
        bounds += service_bounds(study, today)
        paid = [name for name in ("cost_per_kg", "work") if name in study.objectives]
        if paid and not sized(study):  # else the knee could cost more than today does
            spent = float(today[paid[0]])
            most = spent + SAME * abs(spent)
            bounds.append(Bound(paid[0], AT_MOST, most, "search.service", 0.01 * abs(spent)))
    return bounds


def shortfalls(bounds: Sequence[Bound], figures: Figures) -> Floats:
    """Return how far each design (row) lies beyond each bound (column), in the bound's scales."""
    columns = [bound.shortfall(figures[bound.name]) for bound in bounds]
    return np.column_stack(columns) if columns else np.full((len(figures), 1), -1.0)


def beyond(shortfalls: Floats) -> Floats:
    """Return the sum of each design's misses; or, if it has none, the room on its nearest bound."""
    return np.asarray(shortfalls.clip(0).sum(axis=1) + shortfalls.max(axis=1).clip(None, 0))


def overload(figures: Figures, today: Row | None) -> Floats:
    """Return by how much each design sells more than its compressors make up.

    A station that does so `today` may go on doing it.
    """
    most = 1.02 * today.load if today is not None and today.load > 1 else 1.0
    return np.asarray(np.maximum(figures["load"] - most, 0.0))


def sized(study: Study) -> dict[str, str]:
    """Return each variable's key that is a size, with the kind of size."""
    return {
        variable.key: size
        for variable in study.search.variables.values()
        if (size := variable.key.rpartition(".")[2]) in _PRICES and variable.max > variable.min
    }


def require_prices(study: Study) -> None:
    """Refuse to search on cost while electricity, steel or a compressor would be free."""
    if study.tariff is None:
        raise InputError("tariff: missing; cost_per_kg needs the price of electricity")
    for key, size in sized(study).items():
        name = _PRICES[size]
        if study.costs is None or not getattr(study.costs, name).amount:
            raise InputError(
                f"costs.{name}: missing; the search varies {key}, and without a price it would "
                "take any size as free. Give your own quotes, as in "
                "costs: {storage: 14 EUR/L, compressor: 450 EUR/(kg/h), lifetime: 15 year}"
            )


def reserve_bounds(study: Study) -> list[Bound]:
    """Return the reserve of capacity that a search of the compressor's size must keep."""
    reserve = study.search.reserve
    if reserve is None and "capacity" in sized(study).values():
        reserve = USUAL_RESERVE
    if reserve is None:
        return []
    return [Bound("capacity_reserve", AT_LEAST, reserve, "search.reserve", scale=1.0)]


def reserve_notes(study: Study) -> list[str]:
    return [
        f"Every design leaves at least {bound.value:.0%} of the compressor's capacity unused on "
        "the busiest day, for growth and upkeep. search.reserve sets that share."
        for bound in reserve_bounds(study)
    ]
