"""What a depot or a trailer-fed station may leave out."""

from designopt import units
from designopt.loading.derived import Derived, written
from designopt.loading.vessels import steel_vessel
from designopt.study import keys
from designopt.study.schema import Study
from designopt.study.storage import Trailer

USUAL_CYLINDER = 0.075  # m^3; assumed, as in a cascade of cylinders on a truck


def no_visitors(study: Study, at: keys.Key) -> Derived:
    return Derived(0, "0", "Only the vehicles of station.time_fill come.")


def post_line(study: Study, at: keys.Key) -> Derived:
    reason = "Only `fill` and the search of fills use it, since a post's flow is the compressor's."
    return Derived({"model": "valve", "kv": 0.1}, "a valve of Kv 0.1", reason)


def _trailer(study: Study) -> Trailer:
    assert study.station is not None and study.station.trailer is not None
    return study.station.trailer


def trailer_suction(study: Study, at: keys.Key) -> Derived:
    lowest = _trailer(study).empty_at
    return Derived(
        written(lowest, units.PRESSURE, study.display),
        study.display.show(lowest, units.PRESSURE),
        "The trailer's lowest, for `fill` and for a rated power. A station follows the trailer.",
    )


def trailer_walls(study: Study, at: keys.Key) -> Derived:
    trailer, show = _trailer(study), study.display.show
    count = units.typed_count(trailer.volume)
    each = trailer.volume / count if count else trailer.vessel_volume or USUAL_CYLINDER
    size = written(min(max(float(each), 1e-3), 1e3), units.VOLUME, study.display)
    return Derived(
        steel_vessel(units.parse_quantity(size, units.VOLUME), trailer.pressure),
        f"steel vessels of {show(each, units.VOLUME)}",
        f"Their walls are as thick as {show(trailer.pressure, units.PRESSURE)} needs.",
        check="A composite trailer cools more, and returns more gas; give its cylinder.",
    )
