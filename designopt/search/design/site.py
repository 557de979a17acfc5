"""Where a design starts from: what stands today, what may be bought, and the days to serve."""

from typing import Any

import numpy as np

from designopt import units
from designopt.errors import InputError
from designopt.loading.assembly import load_study
from designopt.search.design import depot
from designopt.search.station import limits
from designopt.search.station.days import Days, assuming_uneven_days
from designopt.search.station.plan import space_of
from designopt.search.station.trial import Trial
from designopt.search.station.variables import Knob, own_dial
from designopt.station.simulator import station_of
from designopt.station.throughput import end_pressure
from designopt.study.schema import Assumption, Study, study_data
from designopt.study.sections.catalogue import Catalogue, Vessel
from designopt.study.sections.costs import USUAL_LIFETIME
from designopt.study.sections.station import MAX_HOSES
from designopt.study.simulations import STATION
from designopt.study.storage import StorageBank
from designopt.units.money import one_currency

USEFUL_TOP = 1.3  # times the pressure at which a fill ends; a new bank is not tried above it
UNTRIED_TOP = 0.9  # of the mawp, where no daily swing shows how far a bank warms; assumed
OUTAGES = ("outage_visit", "outage_low_fill_ratio")
USUAL_SWITCH = {"pressure_ratio": 0.95}

NO_LIFETIME = Assumption(
    "costs.lifetime",
    f"{USUAL_LIFETIME} year",
    "Equipment is paid off evenly over it.",
    True,
    "Give your own, with costs.interest.",
)
NO_CHANGEOVER = Assumption(
    "catalogue.hose.changeover",
    "0 s",
    "A vehicle is taken to follow the last at once, so a real station may need more hoses.",
    True,
    "Time how long it takes to pay, drive off and connect the next vehicle; 1 to 3 min is usual.",
)


class Site:
    """`days.study` is today's station. For a new build it is an ample one, which serves as well as
    the dispenser allows, and stands in wherever a baseline is needed."""

    def __init__(self, study: Study) -> None:
        _check(study)
        assert study.catalogue is not None and study.demand is not None
        self.catalogue: Catalogue = study.catalogue
        self.study, self.is_new = assuming(study), study.station is None
        self.dial, self.has_outages = own_dial(study), bool(study.limits.keys() & {*OUTAGES})
        self.growth = float(study.demand.growth or 0.0)
        self.days = Days.of(assuming_uneven_days(load_study(study, self._to_baseline())))
        self.baseline = baseline = self.days.study
        assert self.days.rates is not None and baseline.costs is not None
        prices = self.catalogue.currencies
        self.currency = one_currency(
            [*prices, self.days.rates.currency, *(study.costs.currencies if study.costs else ())],
            "catalogue, with the tariff and costs",
        )
        self.yearly_share = baseline.costs.yearly_share
        self.other = study.costs.other.amount if study.costs and self.is_new else 0.0
        self.today = None if self.is_new else station_of(baseline)
        self.has_hoses = bool(station_of(baseline).banks)
        space = space_of(self.days) if self.has_hoses else None
        axes, self.windows = space.axes if space else (), space.windows if space else None
        # Stop rules that keep a tank within ratings which it would pass without them.
        self.guard_axes = [axis for axis in axes if axis.key.startswith("dispenser.stop.")]
        self.guards = {
            axis.key: Knob.of(axis, baseline, self.dial).write(axis.low) for axis in self.guard_axes
        }
        self.ceilings = [axis.high for axis in axes if axis.is_bank and not self.is_new]
        # What is added to a station must stand its pressures.
        self.vessels = [
            vessel
            for vessel in self.catalogue.vessels
            if self.has_hoses
            and vessel.most != 0
            and rated_for(vessel) >= max(self.ceilings, default=0.0)
        ]
        self.machines = sorted(
            (machine for machine in self.catalogue.compressors if machine.most != 0),
            key=lambda machine: machine.capacity,
        )
        self.data = study_data(baseline)
        self._notes: list[str] = []
        # The days of a station with only posts, if that is a candidate.
        self.depot = self._parked() if self.has_hoses else self.days
        self.has_hoses &= bool(self.vessels or self.today)
        if not (self.has_hoses or self.depot):
            raise InputError(f"catalogue.vessels: missing. {self._notes[0] if self._notes else ''}")

    def _parked(self) -> Days | None:
        assert self.study.demand is not None
        post, parking = self.catalogue.post, self.study.demand.parking
        if post is None or post.most == 0 or station_of(self.baseline).time_fill:
            return None
        if parking:
            hours = parking.model_dump(mode="json", exclude={"start"})
        elif hours := (self.is_new and depot.parking_hours(self.days)) or {}:
            self._notes.append(
                f"For time-fill, the whole fleet is assumed to come back at {hours['returns']} "
                f"and to stay until {hours['leaves']}. Give demand.parking, if that is not so."
            )
        else:
            self._notes.append(
                "Time-fill was not tried, since the demand does not show that the vehicles park. "
                "If they do, give demand.parking: {returns: 15:00-17:00, leaves: '05:30'}."
            )
            return None
        usual = Trial(self.days, self.baseline, self.days.search(0)).ledger().figures[0]
        changes = depot.to_depot(self.study, self.days, hours, full_fill(usual))
        return Days.of(load_study(self.baseline, changes))

    def days_of(self, study: Study) -> Days:
        """Return the days whose vehicles come to a design's hoses, or else to its posts."""
        return self.days if station_of(study).banks else self.depot or self.days

    def name(self, item: object) -> str:
        return next(name for name, each in self.catalogue.items.values() if each is item)

    def ceiling(self, vessel: Vessel) -> float:
        """Return the highest cut-out of a new bank of these vessels."""
        study = self.study
        allowed = study.search.bank_pressures.max or limits.rules_of(study).highest_pressure
        useful = USEFUL_TOP * max(end_pressure(study, each.vehicle) for each in study.arrivals)
        if not (study.weather and (study.weather.swing or study.weather.file)):
            useful = min(useful, UNTRIED_TOP * vessel.mawp)
        return float(min(rated_for(vessel), max(self.ceilings, default=allowed or useful)))

    def dialled(self, pressure: float) -> str:
        return self.dial.text(self.dial.floor(pressure))

    @property
    def notes(self) -> list[str]:
        """Warnings of what the catalogue lacks."""
        notes = [
            f"catalogue.vessels: '{self.name(vessel)}' is left out, since its mawp is too low for "
            "the pressures of today's banks."
            for vessel in self.catalogue.vessels
            if self.has_hoses and vessel.most != 0 and vessel not in self.vessels
        ]
        if self.is_new and self.has_hoses and self.catalogue.hose is None:
            notes.append("The catalogue has no hose, so each design has one, within costs.other.")
        return notes + self._notes

    def _to_baseline(self) -> dict[str, Any]:
        """Return the changes that leave a plain study of a station, with nothing to pay off."""
        study, given = self.study, study_data(self.study)
        search = given["search"]
        kept = {name: limit for name, limit in search["limits"].items() if name in STATION.metrics}
        changes: dict[str, Any] = {
            "catalogue": None,
            "demand.parking": None,
            "search": "station",
            "search.limits": kept,
            "search.days": search.get("days"),
            "search.bank_pressures": search["bank_pressures"],
            "costs": {
                name: value
                for name, value in (
                    {"lifetime": NO_LIFETIME.value} | given.get("costs", {})
                ).items()
                if name not in ("storage", "compressor", "other")
            },
        }
        has_banks = self.is_new or station_of(study).banks
        if has_banks and not (study.dispenser.switch.flow or study.dispenser.switch.pressure_ratio):
            changes["dispenser.switch"] = USUAL_SWITCH
        if self.is_new:
            top = float(np.max(study.cascade.pressures))
            bank = {"volume": "1000 m^3", "cut_in": self.dialled(0.95 * top)}
            hose = given["catalogue"].get("hose", {})
            changes["cascade"] = {}
            changes["station"] = {
                "banks": [bank | {"cut_out": self.dialled(top)}],
                "capacity": "5 kg/s",
                "hoses": MAX_HOSES,
                "changeover": hose.get("changeover"),
            }
        return changes


def full_fill(row: limits.Row) -> float:
    """Return the kg that a mean vehicle has room for."""
    return float(row.filled_mass / max(1 - row.undelivered_share, 0.1))


def rated_for(vessel: Vessel) -> float:
    """Return the highest setpoint that a vessel's rating allows."""
    return StorageBank.model_construct(mawp=vessel.mawp).highest_setpoint


def assuming(study: Study) -> Study:
    """Return a study that lists what a search for a design assumes of it."""
    hose = study.catalogue and study.catalogue.hose
    for assumption, applies in (
        (NO_CHANGEOVER, study.station is None and not (hose and hose.changeover is not None)),
        (NO_LIFETIME, not (study.costs and study.costs.lifetime)),
    ):
        if applies and assumption not in study.assumed:
            study = study.also_assuming(assumption)
    return assuming_uneven_days(study)


def _check(study: Study) -> None:
    assert study.catalogue is not None and study.demand is not None
    if study.tariff is None:
        raise InputError("tariff: missing; a design's yearly cost needs the price of electricity")
    if study.optimizer.model == "grid":
        raise InputError("optimizer: a design has too many choices for a grid; use nsga2 or pso")
    if study.demand.back_to_back:
        raise InputError(
            "demand.back_to_back: no station is large enough for a queue that never ends; give "
            "demand.throughput, vehicles_per_day or log"
        )
    for name, example in (
        ("vessels", "volume: 950 L, mawp: 380 barg"),
        ("compressors", f"capacity: 200 {study.display.unit(units.COMPRESSOR_FLOW)}"),
    ):
        is_needed = study.station is None and (name == "compressors" or not study.catalogue.post)
        if is_needed and all(e.most == 0 for e in getattr(study.catalogue, name)):
            raise InputError(
                f"catalogue.{name}: missing; a new station needs at least one, as in "
                f"[{{name: mine, {example}, price: ...}}]"
            )
