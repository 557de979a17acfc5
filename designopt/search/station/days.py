"""The days of a station's search, in three parts: to search on, to choose on, and for proof.

Generated vehicles never run out, so each part gets its own draw of them, over the whole year.
A log or a dated price table is split by date instead, in weeks that take turns, so that each part
sees every season.
"""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.filling.design import extras_for
from designopt.loading.assembly import load_study
from designopt.numerics.compiled import Floats
from designopt.search.station.limits import rules_of, sized
from designopt.station.demand import Period, logged_days, period_of
from designopt.station.figures import rates_of
from designopt.station.parking import rooms, shifts_of
from designopt.station.weather import weather_span
from designopt.study.schema import Assumption, Study
from designopt.tariffs.charges import PriceSeries
from designopt.tariffs.rates import Rates
from designopt.tariffs.timeline import clock

DAY = 86_400.0
WEEK, YEAR = 7, 365  # days
FEWEST_DAYS = 3 * WEEK  # that can be split by date
FEWEST_BLOCKS = 4  # from which a spread is estimated; fewer weeks are cut into days
SEARCH, CHOICE, PROOF = range(3)
_TURNS = (SEARCH, CHOICE, PROOF, PROOF)

# The days of each part at a load of 1, which is that of the built-in station.
SEARCH_DAYS, CHOICE_DAYS, FRONT_DAYS, CHECK_DAYS = 9, 112, 42, 56
SHORT = 0.4  # of the search's days
USUAL_VEHICLES = 150  # a day
LAYERED = 2.5  # what a fill costs with a tank's layered wall, against one without
LONGER = 8  # times `search.days`, to choose on and to check on

UNEVEN_DAYS = Assumption(
    "demand.day_to_day",
    "20%",
    "Real days differ, and a saving on even days would be flattered. A public charger's vary by "
    "22%.",
    True,
    "Give demand.log, or the standard deviation of a day's sales about the mean for its weekday.",
)


class Block(NamedTuple):
    """Some days in a row, and the seed of their vehicles if those are generated."""

    start: datetime.date
    days: int
    seed: int
    ambient: float | None = None  # the mean temperature, in place of the weather's own


Blocks = tuple[Block, ...]


class Split(NamedTuple):
    """No vehicle is in two parts. Each part is in order of date."""

    search: Blocks
    choice: Blocks
    proof: Blocks
    notes: tuple[str, ...] = ()


def assuming_uneven_days(study: Study) -> Study:
    """Return a study that lists the spread of its days as assumed, if nothing gives that."""
    demand = study.demand
    if demand is None or demand.log or demand.back_to_back or demand.day_to_day is not None:
        return study
    return study if UNEVEN_DAYS in study.assumed else study.also_assuming(UNEVEN_DAYS)


def as_searched(study: Study) -> Study:
    """Return a study with what a search assumed of its days written out."""
    if UNEVEN_DAYS not in study.assumed:
        return study
    return load_study(study, {UNEVEN_DAYS.key: UNEVEN_DAYS.value})


class Days:
    """A study's days. Each design meets the very same vehicles on them.

    A busy station has many fills in a day, so fewer days tell as much about its service, and it
    gets fewer. With `busiest`, as for sizing, the search and the choice take the busiest weeks.
    """

    def __init__(self, study: Study, effort: float = 1.0, busiest: bool = False) -> None:
        self.study, self.rates, self._busiest = as_searched(study), rates_of(study), busiest
        self.assumptions = [
            f"{each.key} is assumed to be {each.value}."
            for each in study.assumed
            if each == UNEVEN_DAYS
        ]
        self._periods: dict[Block, Period] = {}
        split = _split(self.study, self.rates)
        self.notes, self.can_prove = split.notes, bool(split.choice)
        self.searched = tuple(block for block in split.search if self.demand(block).any())
        if not self.searched:
            raise InputError(
                "demand: no vehicle takes any gas in the weeks that are searched; check the demand"
            )
        daily = np.mean([len(self.period(block).vehicles) / block.days for block in self.searched])
        self.load = max(daily * (LAYERED if extras_for(study) else 1) / USUAL_VEHICLES, 0.2)
        given, share = study.search.days, min(1.0, math.sqrt(effort / self.load))
        self._length = given or _usual_days(SEARCH_DAYS / self.load**0.7)
        choice = _weeks(split.choice or split.search)
        if busiest and study.demand and study.demand.log:
            choice = tuple(sorted(choice, key=lambda block: -self.demand(block).max()))
            self.choice = tuple(sorted(_first(choice, LONGER * self._length)))
        else:
            self.choice = _by_month(choice, LONGER * given if given else share * CHOICE_DAYS)
        self.proof = split.proof
        self.checks = spread(_weeks(self.proof), LONGER * given if given else share * CHECK_DAYS)
        # A whole front meets some of the days. Only a design that may be picked meets them all.
        is_picked = study.search.trades_service and not given
        self.front, self.rechecks = (
            _enough(spread(blocks, share * days) if is_picked else blocks)
            for blocks, days in ((self.choice, FRONT_DAYS), (self.checks, CHECK_DAYS / 2))
        )
        self.choice, self.checks = _enough(self.choice), _enough(self.checks)

    @classmethod
    def of(cls, study: Study) -> Self:
        """Return the days of a study's own search."""
        return cls(study, rules_of(study).effort, bool(sized(study)))

    def period(self, block: Block) -> Period:
        """Return a block's weather and vehicles."""
        if block.ambient is not None:
            period = self.period(block._replace(ambient=None))
            return replace(period, weather=period.weather - period.weather.mean() + block.ambient)
        if block not in self._periods:
            zone = self.rates.zone if self.rates else None
            self._periods[block] = _period(self.study, block, zone)
        return self._periods[block]

    def demand(self, block: Block) -> Floats:
        """Return each day's demand: in kg where a log gives it, else in tank volumes."""
        vehicles = self.period(block).vehicles
        volumes = np.array([each.vehicle.volume for each in self.study.arrivals])
        is_logged = np.isfinite(vehicles.wanted_mass).all()
        sizes = vehicles.wanted_mass if is_logged else volumes[vehicles.kind.astype(int)]
        if (vehicles.arrival < 0).any():  # one is always waiting
            return np.ones(block.days)
        days = np.minimum(vehicles.arrival // DAY, block.days - 1).astype(int)
        return np.bincount(days, sizes, block.days).astype(float)

    @cached_property
    def heaviest(self) -> Blocks:
        """The day of all on which each time-fill shift needs the most gas. Every trial meets it."""
        most: dict[float, tuple[float, Block]] = {}
        for block in (*self.searched, *self.choice, *self.proof) if shifts_of(self.study) else ():
            period = self.period(block)
            parked = period.vehicles[period.vehicles.leaves > 0].view(np.recarray)
            needs = rooms(self.study, parked, period.weather)
            for shift, returns in set(zip(parked.shift, parked.returns, strict=True)):
                kg = needs[(parked.shift == shift) & (parked.returns == returns)].sum()
                day = block._replace(start=period.hours[int(returns // 3600)].date(), days=1)
                most[shift] = max(most.get(shift, (-1.0, day)), (kg, day))
        return tuple(sorted({day for _, day in most.values()}))

    def search(self, stage: int, is_short: bool = False) -> Blocks:
        """Return the days of one stage of the search. Each has others, so none learns their luck.

        They are short runs of days from all through the year, which take the weekdays in turn. One
        of them is the busiest of its season, since busy days decide the service. A stage that does
        not hold to today's service can do with a share of them.
        """
        days, weeks = self._length, self.searched
        days = math.ceil(SHORT * days) if is_short and not self.study.search.days else days
        if count_days(weeks) <= days:
            return weeks
        if self._busiest and days >= WEEK:
            return tuple(sorted(_first(sorted(weeks, key=lambda b: -self.demand(b).max()), days)))
        count = min(len(weeks), days, max(2, math.ceil(days / 4)))
        first, taken = (0 if days >= WEEK else max(0, 6 - days)), []
        for number, (begin, end) in enumerate(pairwise(days * np.arange(count + 1) // count)):
            season = weeks[number * len(weeks) // count : (number + 1) * len(weeks) // count]
            options = [
                _part(week, (first + int(begin)) % WEEK, int(end - begin)) for week in season
            ]
            by_demand = sorted(options, key=lambda block: -self.demand(block).max())
            is_busy = self._busiest or number == stage % count
            rank = 0 if self._busiest else stage // count
            taken.append(
                by_demand[rank % len(options)] if is_busy else options[stage % len(options)]
            )
        return tuple(taken)

    def at_extremes(self, blocks: Sequence[Block], days: float) -> dict[float, Blocks]:
        """Return some of these days again, at the coldest and at the hottest ambient case."""
        cases, weather = self.study.ambient.temperatures, self.study.weather
        if weather and not weather.file:
            usual = weather.temperature or 0.0
        else:
            usual = 0.0 if weather else self.study.ambient.mean
        if days < blocks[0].days:
            busiest = max(blocks, key=lambda block: self.demand(block).max())
            taken: Blocks = (_part(busiest, int(self.demand(busiest).argmax()), math.ceil(days)),)
        else:
            taken = spread(blocks, days)
        return {
            case: tuple(block._replace(ambient=case) for block in taken)
            for case in sorted({min(cases), max(cases)})
            if abs(case - usual) > 0.01
        }

    def peak_ratio(self, blocks: Sequence[Block]) -> float:
        """Return the demand of the busiest day of all, over that of some blocks' mean day."""
        mean = np.concatenate([self.demand(block) for block in blocks]).mean()
        every = (*self.searched, *self.choice, *self.checks, *self.proof * self._busiest)
        return float(max(self.demand(block).max() for block in every) / mean) if mean else 1.0


def count_days(blocks: Sequence[Block]) -> int:
    return sum(block.days for block in blocks)


def spread(blocks: Sequence[Block], days: float) -> Blocks:
    """Return blocks from all through a part, of about so many days together."""
    count = min(len(blocks), max(1, round(days * len(blocks) / max(count_days(blocks), 1))))
    return tuple(blocks[place * len(blocks) // count] for place in range(count))


def _usual_days(days: float) -> int:
    """Return whole weeks where they can be afforded, since a weekend's prices count."""
    return min(4 * WEEK, WEEK * round(days / WEEK)) if days > 4.5 else max(2, round(days))


def _part(block: Block, skipped: int, days: int) -> Block:
    days = min(days, block.days)
    start = block.start + datetime.timedelta(min(skipped, block.days - days))
    return block._replace(start=start, days=days)


def _weeks(blocks: Sequence[Block]) -> Blocks:
    """Cut blocks into whole weeks, so that each has every weekday once."""
    return tuple(
        _part(block, first, WEEK)
        for block in blocks
        for first in range(0, max(block.days - WEEK + 1, 1), WEEK)
    )


def _by_month(weeks: Blocks, days: float) -> Blocks:
    """Take weeks from a few months through the year, since a demand charge is on a month's peak."""
    months: dict[tuple[int, int], list[Block]] = {}
    for week in weeks:
        months.setdefault((week.start.year, week.start.month), []).append(week)
    runs, count = list(months.values()), max(1, round(days * len(weeks) / count_days(weeks)))
    used = min(len(runs), max(FEWEST_BLOCKS, math.ceil(count * len(runs) / len(weeks))))
    chosen = [runs[place * len(runs) // used] for place in range(used)]
    in_turn = sorted((turn, week) for run in chosen for turn, week in enumerate(run))
    return tuple(sorted(week for _, week in in_turn[:count]))


def _first(blocks: Sequence[Block], days: int) -> Blocks:
    return tuple(block for i, block in enumerate(blocks) if count_days(blocks[:i]) < days)


def _enough(blocks: Sequence[Block]) -> Blocks:
    if len(blocks) >= FEWEST_BLOCKS:
        return tuple(blocks)
    return tuple(_part(block, day, 1) for block in blocks for day in range(block.days))


def _period(study: Study, block: Block, zone: str | None) -> Period:
    assert study.demand is not None
    try:
        seeded = study.model_copy(update={"seed": block.seed})
        return period_of(seeded, block.start, block.days, zone)
    except InputError:
        if not study.demand.log:
            raise
    # The station was closed. `_split` has refused a log with any other fault.
    closed = study.demand.model_copy(update={"log": None, "vehicles_per_day": 0})
    return period_of(study.model_copy(update={"demand": closed}), block.start, block.days, zone)


def _split(study: Study, rates: Rates | None) -> Split:
    """Split the days that a study can simulate."""
    assert study.demand is not None
    start, days = logged_days(study)
    spans = [span for span in (_priced_span(rates), weather_span(study)) if span]
    if study.demand.log:
        spans.append((start, start + datetime.timedelta(days - 1)))
    if spans:
        start, last = max(first for first, _ in spans), min(last for _, last in spans)
        days = (last - start).days + 1
    else:
        start, days = start.replace(day=1), YEAR
    if days < 1:
        raise InputError(
            "the log, the prices and the weather have no whole day in common; they run "
            + ", and ".join(f"from {first} to {last}" for first, last in spans)
        )
    if study.demand.log:
        notes = period_of(study, start, days, rates.zone if rates else None).notes
        split = (_by_date if days >= FEWEST_DAYS else _in_halves)(start, days, study.seed)
        return split._replace(notes=(*notes, *split.notes))
    if _priced_span(rates) and days >= FEWEST_DAYS:
        return _by_date(start, days, _seed(study, PROOF, 0))
    split = _by_draw(study, start, min(days, YEAR))
    if _priced_span(rates):
        note = (
            f"The price table has only {days} day{'s' * (days > 1)}, too few to keep some back. "
            "The proof is on unseen vehicles, but on the prices that the search saw; give "
            f"{FEWEST_DAYS} days or more for a proof on unseen prices."
        )
        return split._replace(notes=(note,))
    return split


def _priced_span(rates: Rates | None) -> tuple[datetime.date, datetime.date] | None:
    """Return the first and the last whole day of a dated price table."""
    if rates is None or not isinstance(prices := rates.charges.energy, PriceSeries):
        return None
    if not np.isfinite(prices.edges[[0, -1]]).all():
        return None
    first, end = clock(prices.edges[[0, -1]], rates.zone).tz_localize(None)
    return first.ceil("D").date(), end.date() - datetime.timedelta(1)


def _seed(study: Study, part: int, number: int) -> int:
    """Return a seed far from the small ones that people give `simulate`."""
    return int(np.random.SeedSequence([study.seed, part, number]).generate_state(1)[0])


def _in_halves(start: datetime.date, days: int, seed: int) -> Split:
    """Search on the first half of a short log, up to a week, and keep the rest to check on."""
    searched = min(WEEK, (days + 1) // 2)
    later = [Block(start + datetime.timedelta(day), 1, seed) for day in range(searched, days)]
    note = (
        f"The log has only {days} day{'s' * (days > 1)}, so the front may suit these alone, and no "
        f"saving can be proven. {FEWEST_DAYS} are needed: a week to search on, a week to choose "
        "on, and a week that neither has seen."
    )
    return Split((Block(start, searched, seed),), (), tuple(later), (note,))


def _by_date(start: datetime.date, days: int, seed: int) -> Split:
    parts: tuple[list[Block], ...] = [], [], []
    for number, first in enumerate(range(0, days, WEEK)):
        block = Block(start + datetime.timedelta(first), min(WEEK, days - first), seed)
        parts[_TURNS[number % len(_TURNS)] if block.days == WEEK else PROOF].append(block)
    return Split(tuple(parts[SEARCH]), tuple(parts[CHOICE]), _enough(parts[PROOF]))


def _by_draw(study: Study, start: datetime.date, days: int) -> Split:
    def weeks(part: int, count: int = 24) -> Blocks:
        # From Monday to Sunday, since a block's banks start at rest, as a weekend leaves them.
        monday = -start.weekday() % WEEK if days >= 2 * WEEK else 0
        last = max((days - monday) // WEEK, 1)
        firsts = monday + WEEK * np.linspace(0, last, count, endpoint=False).astype(int)
        return tuple(
            Block(start + datetime.timedelta(first), min(WEEK, days), _seed(study, part, number))
            for number, first in enumerate(firsts.tolist())
        )

    def months(part: int) -> Blocks:
        firsts = pd.date_range(start, periods=days + 1, freq="D")
        edges = [day.date() for day in firsts[firsts.is_month_start]]
        whole = [Block(a, (b - a).days, _seed(study, part, 0)) for a, b in pairwise(edges)]
        return tuple(whole) if len(whole) >= FEWEST_BLOCKS else weeks(part)

    return Split(weeks(SEARCH), months(CHOICE), months(PROOF))
