"""A recommendation's day and front, as tables; docs/recommend.md describes them."""

import datetime
from collections.abc import Mapping

import numpy as np
import pandas as pd

from designopt.search.station.advice import TODAY
from designopt.search.station.days import Block, Days
from designopt.search.station.gathering import Front
from designopt.search.station.ledger import saving_shares
from designopt.search.station.tables import service_columns
from designopt.search.station.trial import Trial, as_written
from designopt.station.tables import store_names
from designopt.study.schema import Study

DAY_STEP = 60.0  # s


def busiest_day(days: Days) -> Block:
    """Return the proof's busiest day; of about equal ones, that with the widest range of prices."""
    ranks = {}
    for block in days.proof:
        hours, demand = days.period(block).hours[:-1], days.demand(block)
        prices = days.rates.energy_prices(hours, 3600.0) if days.rates else np.zeros(len(hours))
        for day, own in enumerate(np.array_split(prices, block.days)):
            date = block.start + datetime.timedelta(day)
            # The day before sets the banks' pressures, so a block's first day comes last.
            ranks[Block(date, 1, block.seed)] = round(np.ptp(own), 6), day > 0, demand[day]
    most = max(rank[-1] for rank in ranks.values())
    return max((day for day in ranks if ranks[day][-1] >= 0.9 * most), key=ranks.__getitem__)


def day_table(days: Days, studies: Mapping[str, Study], day: Block) -> pd.DataFrame:
    """Return one day of the proof under each study, after the day before if the proof has that."""
    before = day._replace(start=day.start - datetime.timedelta(1))
    has_before = any(0 <= (before.start - block.start).days < block.days for block in days.proof)
    tables = []
    for settings, study in studies.items():
        own = Trial(days, study, [before, day] if has_before else [day])
        own.step = DAY_STEP
        *_, (simulator, runs) = own.runs(as_written)
        course, plant = runs.course[0], runs.plants[0]  # with the whole of a depot's night
        moments, seconds = course[:-1], np.diff(course.time)
        times = simulator.period.hours[0] + pd.to_timedelta(moments.time, unit="s")
        columns = {"settings": settings, "time": times, "time_s": moments.time}
        columns |= {
            f"{name}_MPa": moments.pressure[:, i] / 1e6 for i, name in enumerate(store_names(plant))
        }
        if plant.posts:
            columns["posts_MPa"] = np.where(moments.manifold > 0, moments.manifold / 1e6, np.nan)
        columns |= {
            "power_kW": np.diff(course.work) / 1e3 / seconds,
            "program": moments.program.astype(int),
        }
        if days.rates:
            prices = simulator.billing(days.rates).prices  # past midnight, as they are billed
            columns["price_per_kWh"] = np.resize(prices, len(times))
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def front_table(days: Days, front: Front) -> pd.DataFrame:
    """Return what the front's designs save on unseen weeks, and what they cost in service."""
    named = {name: o.design for name, o in front.outcomes.items() if o.design is not None}
    problem = front.checks
    assert problem is not None
    designs = [*named.values()]
    designs += [row for row in front.designs if not any((row == d).all() for d in named.values())]
    figures = problem.baseline.figures
    if designs:
        figures = np.concatenate([figures, problem.evaluate(np.array(designs))[:, 0]]).view(
            np.recarray
        )
    names = [TODAY, *named, *[""] * (len(designs) - len(named))]
    columns = {
        "settings": names,
        "saving_share": saving_shares(figures.bill_per_kg, problem.today.bill_per_kg),
    }
    return pd.DataFrame(columns | service_columns(days.study, figures, problem.today))
