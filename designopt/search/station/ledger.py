"""What some designs did on some blocks of days, and how sure each figure of that is."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from designopt.numerics.compiled import Floats, Record, floats
from designopt.study.sections.cascade import MAX_BANKS
from designopt.study.sections.costs import YEAR
from designopt.study.simulations import STATION

RATIO_STEP, RATIO_BINS = 0.001, 1_300  # of the histogram of fill ratios
TAIL = 0.01  # the share of fills whose fill ratio is watched
NOBODY = 2.0  # the lowest fill ratio of no vehicle at all
DAYS_IN_YEAR = YEAR / 86_400

# Sums over a block, so that any set of blocks is their total. Money is in the tariff's currency.
# `bill` is for electricity and haulage; with no tariff, it is the energy.
# Energy and money count the gas by which the banks end
# emptier. `possible` is the most that the compressors could have made.
SUMS = np.dtype(
    [
        *floats("days vehicles served underfilled delivered undelivered possible starts"),
        *floats("parked trailers"),
        *floats("wait fill_time fill_ratio work cooler_heat bill running_costs equipment_costs"),
        ("fill_ratios", float, RATIO_BINS),
    ]
)
# What ratings bear on: each bank's pressure, what that would be if the bank were left alone at its
# fullest until the next warm hours, the share of its limit of pressure that a tank reaches, and the
# kelvin by which a tank passes its rated temperature.
STRAINS = [
    *floats("bank_pressure idle_pressure", MAX_BANKS),
    *floats("tank_pressure overheating hottest_tank peak_power"),
]
_IN_ANY_WEATHER = [name for name, *_ in STRAINS]
# The highest in a block. Those that are `less_` are negated.
EXTREMES = np.dtype(
    [
        *floats("peak_temperature longest_wait storage_use less_fill_ratio failed"),
        *floats("less_spare_time less_post_ratio"),
        ("less_pressure", float, MAX_BANKS),
        *STRAINS,
    ]
)
# A design's figures, in SI. `running_cost_per_kg` is the bill, upkeep and lost margin, and
# `cost_per_kg` adds the equipment. `load` is the gas sold over the most that could be made.
FIGURES = np.dtype(
    [
        *floats(" ".join(name for name in STATION.metrics if name not in _IN_ANY_WEATHER)),
        *floats("bill_per_kg running_cost_per_kg yearly_kg undelivered_share load broken"),
        ("lowest_pressure", float, MAX_BANKS),
        *STRAINS,
    ]
)

Figures = Record  # a recarray of FIGURES, with a row for each design


class Estimate(NamedTuple):
    value: Floats
    low: Floats
    high: Floats


class Ledger(NamedTuple):
    """Its records are by design and block."""

    sums: NDArray[np.void]  # of SUMS
    extremes: NDArray[np.void]  # of EXTREMES
    in_any_weather: NDArray[np.void]  # of EXTREMES, by design: here, or at any ambient case
    strata: NDArray[np.intp]  # blocks under the same prices share a number
    peak_ratio: float = 1.0  # the demand of the busiest day of all, over that of the mean day here

    @property
    def figures(self) -> Figures:
        return self._figures(_numbers(self.sums).sum(axis=1), highest(self.extremes))

    def of(self, designs: Any) -> "Ledger":
        """Return the ledger of some of the designs."""
        sums, extremes, anywhere = (records[designs] for records in self[:3])
        return Ledger(sums, extremes, anywhere, self.strata, self.peak_ratio)

    def beside(self, *others: "Ledger") -> "Ledger":
        """Return this ledger with the designs of others, on the same days, after its own."""
        sums, extremes, anywhere = (
            np.concatenate([e[i] for e in (self, *others)]) for i in range(3)
        )
        return Ledger(sums, extremes, anywhere, self.strata, self.peak_ratio)

    def strained_by(self, *others: "Ledger") -> "Ledger":
        """Return this ledger with the strains that the same designs met in other weather."""
        every = np.stack([each.in_any_weather for each in (self, *others)], axis=1)
        most = highest(every)
        most["less_post_ratio"] = self.in_any_weather["less_post_ratio"]  # service, not a strain
        return self._replace(in_any_weather=most)

    def estimate(
        self, measure: Callable[[Figures], Floats], level: float = 0.95, days: float = DAYS_IN_YEAR
    ) -> Estimate:
        """Return a measure, and the interval in which so many other days would put it.

        The spread of a block comes from the jackknife (Tukey, 1958), pooled within strata, since
        the difference between a summer and a winter tariff is not chance. With n blocks here and m
        in those days, the half-width is t s sqrt(1/n + 1/m), as for any prediction of a mean.
        """
        from scipy.special import stdtrit  # slow to import, and a search of fills has no need of it

        numbers, count, value = _numbers(self.sums), len(self.strata), measure(self.figures)
        if count < 2:
            return Estimate(value, value, value)
        total = numbers.sum(axis=1)
        without = np.array(
            [
                measure(self._figures(total - own, highest(np.delete(self.extremes, block, 1))))
                for block, own in enumerate(numbers.swapaxes(0, 1))
            ]
        )
        strata = self.strata if count - self.strata.max() > 3 else np.zeros(count, np.intp)
        means = np.array([without[strata == each].mean(axis=0) for each in range(strata.max() + 1)])
        freedom = count - len(means)
        spread = (count - 1) * np.sqrt(((without - means[strata]) ** 2).sum(axis=0) / freedom)
        share = self.sums["days"][0].mean() / days
        half = stdtrit(freedom, (1 + level) / 2) * spread * np.sqrt(1 / count + share)
        return Estimate(value, value - half, value + half)

    def _figures(self, numbers: Floats, extremes: NDArray[np.void]) -> Figures:
        """A vehicle that got no hose counts as empty."""
        sums = np.ascontiguousarray(numbers).view(SUMS)[:, 0]
        kg, vehicles = np.maximum(sums["delivered"], 1e-9), np.maximum(sums["vehicles"], 1.0)
        visitors, anywhere = np.maximum(sums["vehicles"] - sums["parked"], 1.0), self.in_any_weather
        has_posts = anywhere["less_post_ratio"] > -NOBODY
        running, load = (
            sums["bill"] + sums["running_costs"],
            kg / np.maximum(sums["possible"], 1e-9),
        )
        columns = {
            "work": sums["work"] / kg,
            "cooler_heat": sums["cooler_heat"] / kg,
            "bill_per_kg": sums["bill"] / kg,
            "running_cost_per_kg": running / kg,
            "cost_per_kg": (running + sums["equipment_costs"]) / kg,
            "filled_mass": sums["delivered"] / vehicles,
            "fill_ratio": sums["fill_ratio"] / vehicles,
            "low_fill_ratio": _percentile(sums["fill_ratios"], TAIL * vehicles),
            "lowest_fill_ratio": np.maximum(-extremes["less_fill_ratio"], 0.0),
            "underfilled_share": sums["underfilled"] / vehicles,
            "undelivered_share": sums["undelivered"] / (kg + sums["undelivered"]),
            "fill_time": sums["fill_time"] / np.maximum(sums["served"] - sums["parked"], 1.0),
            "mean_wait": sums["wait"] / visitors,
            "visit": (sums["wait"] + sums["fill_time"]) / visitors,
            "trailers_per_tonne": np.where(
                sums["trailers"] > 0, 1e3 * sums["trailers"] / kg, np.nan
            ),
            "spare_time": np.where(has_posts, -anywhere["less_spare_time"], np.nan),
            "post_fill_ratio": np.where(has_posts, -anywhere["less_post_ratio"], np.nan),
            "starts_per_day": sums["starts"] / sums["days"],
            "yearly_kg": sums["delivered"] / sums["days"] * DAYS_IN_YEAR,
            "load": load,
            "capacity_reserve": 1 - self.peak_ratio * load,
            "lowest_pressure": -extremes["less_pressure"],
            "broken": np.maximum(self.in_any_weather["failed"], sums["delivered"] <= 0),
            **{
                name: extremes[name] for name in ("peak_temperature", "longest_wait", "storage_use")
            },
            **{name: self.in_any_weather[name] for name in _IN_ANY_WEATHER},
        }
        figures = np.zeros(len(sums), FIGURES)
        for name in FIGURES.names or ():
            figures[name] = columns[name]
        return figures.view(np.recarray)


def highest(extremes: NDArray[np.void]) -> NDArray[np.void]:
    """Return each design's record of EXTREMES over all of its blocks."""
    return np.asarray(_numbers(extremes).max(axis=1).view(EXTREMES)[:, 0])


def saving_shares(per_kg: Floats, today: float) -> Floats:
    """Return each design's saving as a share of today's cost, which prices may make negative."""
    return np.asarray((today - per_kg) / max(abs(today), 1e-30))


def real_savings(figures: Figures, today: Any, name: str = "running_cost_per_kg") -> Floats:
    """Return the share of today's cost for each kg that each design saves, if the whole falls too.

    A minimum or a fixed charge costs less for each kg when more is sold, and yet nothing is saved.
    """
    whole = saving_shares(figures[name] * figures["yearly_kg"], today[name] * today["yearly_kg"])
    return np.asarray(
        np.minimum(saving_shares(figures[name], today[name]), np.maximum(2 * whole, 0))
    )


def _percentile(counts: Floats, rank: Floats) -> Floats:
    below = counts.cumsum(axis=-1) - counts
    filled = np.clip((rank[..., None] - below) / np.maximum(counts, 1e-9), 0.0, 1.0)
    return np.asarray(RATIO_STEP * filled.sum(axis=-1))


def _numbers(records: NDArray[np.void]) -> Floats:
    return np.ascontiguousarray(records).view(float).reshape(*records.shape, -1)
