"""What every design must meet: the buyer's limits, and for what they leave open, a default."""

import math

from designopt.search.bounds import AT_LEAST, AT_MOST, Bound
from designopt.search.design.site import Site
from designopt.search.station import limits

SERVICE = "search.service"  # the key of a bound that follows from today's service
ASSUMED = "the assumed limit"
# The figures of which any one settles a side of the service.
_FILLS = {"low_fill_ratio", "lowest_fill_ratio", "fill_ratio", "filled_mass", "underfilled_share"}
_TIMES = {"visit", "mean_wait", "longest_wait", "fill_time"}
_SIDES = {"filled_mass": _FILLS, "low_fill_ratio": _FILLS, "visit": _TIMES}
# For a new station, against an ample one. All three are assumed.
FILL_SHARE, VISIT_TIMES, NEW_STARTS = 0.9, 3.0, 48.0
_EXACT = ("capital_cost", "yearly_cost", "peak_power")  # which other days hardly change


class Terms:
    """`baseline` is the row of figures of `Site.baseline`."""

    def __init__(self, site: Site, baseline: limits.Row) -> None:
        self._site, study = site, site.study
        self._given = [_scaled(bound) for bound in limits.own_bounds(study)]
        self._named = named = {bound.name for bound in self._given}
        fill = math.floor(100 * FILL_SHARE * baseline.low_fill_ratio) / 100
        visit = 30.0 * math.ceil(VISIT_TIMES * baseline.visit / 30)
        starts = limits.rules_of(study).starts_per_day
        usual = [
            (site.is_new and not named & _FILLS, "low_fill_ratio", AT_LEAST, fill),
            (site.is_new and not named & _TIMES, "visit", AT_MOST, visit),
            (site.is_new and not starts, "starts_per_day", AT_MOST, NEW_STARTS),
            # Or a station with no gas would have the shortest visits of all.
            (site.has_outages, "outage_low_fill_ratio", AT_LEAST, fill),
        ]
        self.assumed = [
            _scaled(Bound(name, sense, value, ASSUMED))
            for applies, name, sense, value in usual
            if applies and name not in named
        ]
        if site.depot and not study.has_figure("spare_time"):  # else today's service has one
            spare, key = limits.rules_of(study).spare_time, "recommendation.spare_time"
            self._given.append(Bound("spare_time", AT_LEAST, spare, key, limits.SPARE_SCALE))
        if site.is_new and starts:
            key = "recommendation.starts_per_day"
            self._given.append(_scaled(Bound("starts_per_day", AT_MOST, starts, key)))

    def bounds(self, today: limits.Row) -> list[Bound]:
        """Return them all, for the days on which `today` has the baseline's figures."""
        kept = [] if self._site.is_new else limits.service_bounds(self._site.study, today)
        return [
            *self._given,
            *self.assumed,
            *(each for each in kept if not self._named & _SIDES.get(each.name, {each.name})),
        ]

    @property
    def notes(self) -> list[str]:
        listed = ", ".join(bound.condition(self._site.study.display) for bound in self.assumed)
        return [f"These limits are assumed, since search.limits lacks them: {listed}."] * bool(
            listed
        )


def _scaled(bound: Bound) -> Bound:
    """Give a bound a scale of about what a few days may misjudge its figure by."""
    if bound.name.endswith(("fill_ratio", "share", "reserve")):
        return bound._replace(scale=0.005 if bound.name == "fill_ratio" else 0.03)
    share = 0.001 if bound.name in _EXACT else 0.01 if bound.name == "filled_mass" else 0.1
    return bound._replace(scale=share * abs(bound.value))
