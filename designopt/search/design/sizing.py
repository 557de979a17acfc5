"""An engineer's first estimates of a station's size, which bound a search and start it."""

import math

import numpy as np

from designopt.gas.equations import Fluid
from designopt.gas.lookup import states
from designopt.gas.tabulate import gas_table
from designopt.search.design.site import Site, full_fill
from designopt.search.station.days import DAY, WEEK, spread
from designopt.search.station.growth import grown
from designopt.search.station.trial import Trial

USABLE = 0.4  # the share of a cascade's gas that it gives before fills fall short; a rule of thumb
SLOWER = 1.5  # times as long a fill takes from real banks as from an ample supply


class Sizing:
    """The demand of some weeks, with its growth, as a flow of gas and of vehicles."""

    def __init__(self, site: Site) -> None:
        days, self._site = site.days, site
        blocks = spread(days.searched, 4 * WEEK / max(1.0, days.load) ** 0.5)
        self.baseline = row = Trial(days, site.baseline, blocks).ledger().figures[0]
        self._fill = full_fill(row)
        periods = [grown(days, site.growth)(block) for block in blocks]
        self._arrivals = [period.vehicles.arrival for period in periods if len(period.vehicles)]
        count = sum(map(len, self._arrivals))
        self.flow = count * self._fill / sum(period.seconds for period in periods)  # the mean
        hourly = np.concatenate([np.bincount((a // 3600).astype(int)) for a in self._arrivals])
        rate = float((hourly**2).sum() / count - 1) / 3600  # in the hour that a vehicle meets
        changeover = site.baseline.station.changeover if site.baseline.station else 0.0
        self.busy_hoses = rate * ((SLOWER if site.is_new else 1.0) * row.fill_time + changeover)

    def shortage(self, flow: float) -> float:
        """Return the kg that storage must give on a busy day, beside compressors of this flow.

        It is the largest running deficit, as in Rippl's method for a reservoir, at the 97th
        percentile of vehicles.
        """
        deficits = []
        for arrivals in self._arrivals:
            behind = self._fill * np.arange(len(arrivals)) - flow * arrivals
            deficits.append(behind - np.minimum.accumulate(behind) + self._fill)
        return float(np.quantile(np.concatenate(deficits), 0.97))

    def vessels(self, kind: int, kg: float) -> float:
        """Return how many vessels of a kind give so much gas."""
        vessel = self._site.vessels[kind]
        return kg / self.usable(vessel.volume, self._site.ceiling(vessel))

    def usable(self, volume: float, pressure: float) -> float:
        study = self._site.study
        full = states(gas_table(Fluid.of(study.gas)), 0.9 * pressure, study.ambient.mean).density
        return USABLE * volume * float(full)

    def most_vessels(self, kind: int) -> int:
        """Return the most to try in one bank: those for half of a day's sales."""
        most = max(4, math.ceil(self.vessels(kind, 0.5 * DAY * self.flow)))
        return min(most, self._site.vessels[kind].most or most)
