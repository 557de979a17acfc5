"""Put together what all the designs of a simulation share: tables, maps, tanks and vehicles."""

import math
from collections.abc import Mapping

import numpy as np

from designopt.filling.design import extras_for
from designopt.filling.tank import TANK, tank_record
from designopt.gas.equations import Fluid
from designopt.gas.tabulate import gas_table
from designopt.numerics.compiled import Record
from designopt.station.compressors import machine_maps
from designopt.station.demand import Period
from designopt.station.parking import like_tanks, post_pressure
from designopt.station.records import (
    COMMAND,
    VEHICLE,
    Setting,
)
from designopt.study.schema import Study

# The fastest mode of a tank's wall at a hose and at a post, in 1/s. Faster ones would set the step.
FASTEST_MODES = 0.1, 0.003
EMPTY_AT = "station.trailer.empty_at"
EMPTIEST = 0.08  # of a trailer's pressure: how low `empty_at` may be varied, unless it is lower
WARMED = 1.2  # the most by which a standing trailer's pressure rises, as a ratio


def setting_for(
    study: Study, period: Period, highest: Mapping[str, float], commands: Record, tolerance: float
) -> Setting:
    """Return what all designs share. Past the period's end, its last day's weather comes again."""
    station, table = study.station, gas_table(Fluid.of(study.gas))
    assert station is not None
    tops = [value for key, value in highest.items() if key.endswith("cut_out")]
    if station.time_fill:
        tops += [post_pressure(study), highest.get("dispenser.stop.pressure", 0.0)]
    suctions = None
    if trailer := station.trailer:
        lowest = min(
            trailer.empty_at, EMPTIEST * trailer.pressure if EMPTY_AT in highest else math.inf
        )
        suctions = float(lowest), WARMED * highest.get("station.trailer.pressure", trailer.pressure)
    tanks = [each.vehicle for each in study.arrivals]
    vehicles = np.ascontiguousarray(period.vehicles).view(VEHICLE, np.ndarray)
    if (parks := vehicles["leaves"] > 0).any():
        vehicles = vehicles.copy()
        vehicles["tank"][parks] = len(tanks) + np.take(
            like_tanks(study), vehicles["kind"][parks].astype(int)
        )
    is_depot = bool(station.trailer or station.time_fill)
    is_overrun = vehicles["leaves"].max(initial=0.0) > period.seconds
    return Setting(
        table,
        extras_for(study, always=is_depot),  # so that there is one kernel for them all
        True if is_depot else None,
        *machine_maps(
            study, period.hours, period.weather, float(max([*tops, station.top])), suctions
        ),
        np.array(
            [
                tank_record(tank, table, fastest)
                for fastest in FASTEST_MODES[: 1 + parks.any()]
                for tank in tanks
            ],
            TANK,
        ),
        vehicles,
        np.append(period.weather, period.weather[-24:] if is_overrun else []),
        np.array([] if commands is None else commands, COMMAND),
        commands is not None,
        period.seconds,
        tolerance,
    )
