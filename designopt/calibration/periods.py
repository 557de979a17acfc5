"""The days that an owner's meter readings span, and what is known of the sales on them."""

import datetime

import numpy as np
import pandas as pd

from designopt.calibration.readings import DAY
from designopt.errors import InputError
from designopt.numerics.compiled import Floats
from designopt.station.demand import period_of
from designopt.station.log import log_span
from designopt.study.quantities import MAX_DAYS
from designopt.study.schema import Study
from designopt.study.sections.demand import Demand

CLOSED_DAYS = 3  # in a row, for which a station may sell nothing without its log being doubted


def sold_by_day(periods: pd.DataFrame, demand: Demand | None) -> Floats:
    """Spread each period's gas over its days, by their weekdays. Days between get the mean."""
    first, count = days_of(periods)
    days = pd.date_range(first, periods=count)
    starts, ends = (((periods[e] - days[0]) / DAY).to_numpy()[:, None] for e in ("start", "end"))
    parts = np.diff(np.clip(np.arange(count + 1), starts, ends))
    weights = parts * [(demand.day_factor(day) if demand else 1) + 1e-9 for day in days.day_of_week]
    sold = periods["sold"].to_numpy()
    between = np.maximum(1 - parts.sum(axis=0), 0) * sold.sum() / parts.sum()
    return np.asarray(sold / weights.sum(axis=1) @ weights + between)


def period_label(start: pd.Timestamp, end: pd.Timestamp) -> str:
    """Name a period by its first and last day, or by its times if it is not whole days."""
    if start == start.normalize() and end == end.normalize():
        return " to ".join(dict.fromkeys(f"{day:%Y-%m-%d}" for day in (start, end - DAY)))
    return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"


def days_of(periods: pd.DataFrame) -> tuple[datetime.date, int]:
    """Return the first day of some periods, and how many days it takes to hold them all."""
    first = periods["start"].min().normalize()
    count = (periods["end"].max().ceil("D") - first).days
    if count > MAX_DAYS:
        raise InputError(
            f"calibration.meter: its readings span {count:,} days; keep the last {MAX_DAYS} days"
        )
    return first.date(), count


def covered_by_log(
    periods: pd.DataFrame, study: Study, zone: str | None, notes: list[str]
) -> pd.DataFrame:
    """Return the periods for which the log says what was sold, and note the others."""
    demand = study.demand
    assert demand is not None
    if demand.log is None:
        notes.append(
            "The study has no demand.log, so the gas sold in each reading's period is assumed. Any "
            "error in it passes straight into the model's electricity, and into a fitted key. Add "
            "a column such as 'gas sold (kg)' to the bills."
        )
        return periods
    first, last = map(pd.Timestamp, log_span(study, zone))
    span = f"{demand.log.path.name} runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}"

    def within(spare_days: int) -> pd.DataFrame:
        start, end = first - spare_days * DAY, last + (1 + spare_days) * DAY
        found = periods[periods["start"].between(start, last + DAY, "left")]
        found = found[found["end"].between(first, end, "right")]
        if found.empty:
            raise InputError(
                f"calibration.meter: {span}, and so covers none of the readings, which run from "
                f"{period_label(periods['start'].min(), periods['end'].max())}; export the log "
                "for the whole of a reading's period"
            )
        return found

    # A log may begin or end with days on which the station was closed, if it has such days within.
    period = period_of(study, *days_of(within(CLOSED_DAYS)), zone)
    days = np.unique(
        period.hours.tz_localize(None)[(period.vehicles.arrival // 3600).astype(int)].date
    )
    gaps = np.array([gap.days - 1 for gap in np.diff(days)], int)
    covered = within(int(gaps[gaps <= CLOSED_DAYS].max(initial=0)))
    notes += [
        f"The log has no fill for {gaps[index]} days after {days[index]}, so the station is taken "
        "to have been closed then."
        for index in np.flatnonzero(gaps > CLOSED_DAYS)
    ]
    if left_out := len(periods) - len(covered):
        notes.append(f"{left_out} of the {len(periods)} meter readings were left out: {span}.")
    return covered
