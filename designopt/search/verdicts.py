"""How far a picked design can be trusted."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from designopt.study.metrics import METRICS
from designopt.study.schema import Study
from designopt.units.display import Display

Row = pd.Series | dict[Any, Any]  # of a table of designs

ONE_PERIOD = (
    "This design met its limits on a week that the search never saw. The run is from an earlier "
    "version, which did not keep setpoints in order; search again before you dial it in."
)
FAR_LESS = 0.9  # of today's filled mass
MUCH_SLOWER, NOTICED_DELAY = 1.25, 10.0  # times today's fill time, and at least this many seconds


FAILINGS = {
    "filled_mass_kg": "vehicles get less gas",
    "fill_ratio_percentile_1": "the worst fills get worse",
    "visit_s": "visits get longer",
    "starts_per_day": "too many starts",
    "spare_time_s": "too little time is left to spare at the posts",
    "post_fill_ratio": "some vehicles leave the posts less full",
    "trailers_per_tonne": "more trailers are needed",
    "hottest_tank": "tanks get hotter",
    "capacity": "the compressor cannot keep up",
    "ratings": "a bank or a tank passes its rating",
    "limits": "a limit in search.limits is missed",
}


def failings(missed: object) -> str:
    """Say in words which limits were missed; they come as a list, or with spaces between."""
    names = missed.split() if isinstance(missed, str) else missed
    return ", ".join(FAILINGS[name] for name in names) if isinstance(names, list) else ""


@dataclass(frozen=True)
class Verdict:
    """What a reader must be told about one pick."""

    held: bool | None  # on a station, on days that the search never saw; None if it was not tried
    finding: str  # whole sentences on what was tried, and what came of it
    cautions: tuple[str, ...]  # to be said before anything else
    chosen: bool | None = None  # on a front that has one recommended design, whether this is it

    @classmethod
    def of(cls, check: pd.Series, cautions: tuple[str, ...]) -> "Verdict":
        """Return the verdict in a row of a table of checks."""
        held = None if pd.isna(check["held"]) else str(check["held"]) == "True"
        return cls(held, check["finding"], cautions)

    @property
    def recommended(self) -> bool:
        """Whether the pick may be called recommended."""
        return bool(self.held) and not self.cautions if self.chosen is None else self.chosen


def untried(study: Study) -> str:
    """Say why a design has no check on unseen days."""
    if study.search.kind.scope:
        return "This design was not tried on days that the search never saw."
    judged = "This design was judged on one fill, from banks that keep their pressure."
    if study.station:
        return f"{judged} `designopt export` tries it on the study's station."
    return (
        f"{judged} Real banks run down, so do not dial it in as it stands: give the study a "
        "`station`, and search it with search=station."
    )


def cautions(study: Study, display: Display, design: Row, today: Row | None) -> tuple[str, ...]:
    """Say if a design is unsafe, fills far less than today's, or fills much more slowly."""
    found = []
    if design.get("over_tank_limit"):
        found.append(
            "UNSAFE: this design takes a tank above the pressure that its rating allows. Lower "
            "dispenser.stop.pressure."
        )
    if study.search.trades_service:  # where a slower or smaller fill is a choice, not a fault
        lost = failings(design.get("missed"))
        return (*found, *[f"This design gives up some of today's service: {lost}."] * bool(lost))
    if today is None:
        return tuple(found)
    mass, time = METRICS["filled_mass"], METRICS["fill_time"]
    if design[mass.column] < FAR_LESS * today[mass.column]:
        ours, theirs = (mass.shown(display).text(row[mass.column]) for row in (design, today))
        found.append(
            f"This design fills far less than today's: {ours} against {theirs}, to a fill ratio "
            f"of {design['fill_ratio']:.2f} against {today['fill_ratio']:.2f}. To rule such "
            "designs out, set search.limits.fill_ratio.min."
        )
    ours, theirs = design[time.column], today[time.column]
    if ours > max(MUCH_SLOWER * theirs, theirs + NOTICED_DELAY):
        found.append(
            f"This design is much slower than today's: a fill takes {ours:.0f} s against "
            f"{theirs:.0f} s. To rule such designs out, set search.limits.fill_time.max."
        )
    return tuple(found)
