"""The gas that a vehicle takes, which gives a day's count of them and how empty they come."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from designopt.errors import InputError
from designopt.filling.evaluator import Evaluator
from designopt.numerics.compiled import Floats
from designopt.study.schema import Study
from designopt.study.sections.cascade import Cascade
from designopt.study.sections.demand import FillSize
from designopt.study.sections.dispenser import Switch
from designopt.study.sections.fleet import Fleet, FleetMember
from designopt.study.sections.vehicle import Vehicle
from designopt.units import ATMOSPHERE, MASS

USUAL_TOP = 1.25  # of a tank's service pressure, where no rule stops its fill at a pressure
HEADROOM = 1.05  # of the supply over the pressure at which a fill ends
_POINTS = 25  # arrival pressures at which a tank is filled, to interpolate between


def end_pressure(study: Study, tank: Vehicle) -> float:
    """Return the highest pressure of a usual fill, whatever the banks are set to."""
    return study.dispenser.stop.pressure or USUAL_TOP * tank.service_pressure


def _filled(study: Study, ambients: Floats) -> Floats:
    """Return the mass that each of the study's arrivals takes, at each ambient temperature.

    Each tank is filled to the stop rules from one supply that never runs down. The station's banks
    and setpoints play no part, so that every design of a station meets the same vehicles.
    """
    stop = study.dispenser.stop
    top = max(end_pressure(study, each.vehicle) for each in study.arrivals)
    supply = {
        "cascade": Cascade.model_construct(pressures=(top * (HEADROOM if stop.pressure else 1),)),
        "dispenser": study.dispenser.model_copy(update={"switch": Switch()}),
    }
    distinct, places = np.unique(ambients, return_inverse=True)
    fills = Evaluator(study.model_copy(update=supply), distinct.tolist(), threads=1)
    return np.asarray(fills(np.empty((1, 0)))[0].filled_mass.reshape(len(distinct), -1)[places])


def mean_fill(study: Study, ambients: Floats) -> Floats:
    """Return the fleet's mean filled mass at each ambient temperature, in kg."""
    if study.demand and study.demand.fill_size:
        return np.full(len(ambients), study.demand.fill_size.mean)
    means = _filled(study, ambients) @ [each.share for each in study.arrivals]
    if not (means > 0).all():
        raise InputError(
            "demand.throughput: the vehicles take no gas, since they come as full as "
            "dispenser.stop allows; lower vehicle.initial_pressure"
        )
    return np.asarray(means)


class FillSizes:
    """Draws arrival pressures at which the vehicles take `demand.fill_size`, on each of some days.

    A fill's share of what an empty tank takes has a beta distribution. That keeps its mean and
    spread, where an unbounded one would have to be cut off at the size of the tank.
    """

    def __init__(
        self,
        study: Study,
        size: FillSize,
        ambients: Floats,
        filled: Callable[[Study, Floats], Floats] = _filled,
    ) -> None:
        tanks = {each.name: each.vehicle for each in study.arrivals}
        self._tank = np.array([list(tanks).index(each.name) for each in study.arrivals])
        self._pressures = np.array(
            [np.linspace(end_pressure(study, each), ATMOSPHERE, _POINTS) for each in tanks.values()]
        )
        members = {
            name: FleetMember.model_construct(tank=tank, arrival_pressures=tuple(pressures))
            for (name, tank), pressures in zip(tanks.items(), self._pressures, strict=True)
        }
        trial = study.model_copy(update={"fleet": Fleet.model_construct(vehicles=members)})
        masses = filled(trial, ambients.round()).reshape(len(ambients), *self._pressures.shape)
        self._masses = np.maximum.accumulate(np.nan_to_num(masses), axis=2)
        most = self._masses[:, self._tank, -1] @ [each.share for each in study.arrivals]
        if size.mean >= most.min():
            mean, room = (study.display.show(kg, MASS, 3) for kg in (size.mean, most.min()))
            raise InputError(
                f"demand.fill_size.mean: {mean} does not fit, since a tank that comes empty takes "
                f"{room}{' on average' * (len(tanks) > 1)}; lower it, or give a larger vehicle"
            )
        self._share = size.mean / most
        widest = np.sqrt((1 / self._share - 1) / 2)  # past it, fills are all or nothing
        self._spread = np.minimum(size.spread, widest)
        self.notes: tuple[str, ...] = ()
        if size.spread > widest.min():
            self.notes = (
                f"demand.fill_size.spread is narrowed to {widest.min():.0%}, since the mean fill "
                f"is {self._share.max():.0%} of what an empty tank takes.",
            )

    def pressures(self, day: int, kinds: NDArray[np.intp], random: np.random.Generator) -> Floats:
        """Return an arrival pressure for each vehicle of a day."""
        share, spread = self._share[day], self._spread[day]
        shares, pressures = np.full(len(kinds), share), np.empty(len(kinds))
        if spread:
            weight = (1 / share - 1) / spread**2 - 1
            shares = random.beta(share * weight, (1 - share) * weight, len(kinds))
        for tank, masses in enumerate(self._masses[day]):
            own = self._tank[kinds] == tank
            pressures[own] = np.interp(shares[own] * masses[-1], masses, self._pressures[tank])
        return pressures
