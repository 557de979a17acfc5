"""Which sections of a study each command reads."""

from designopt.study.schema import Assumption, Study

_FILL = ("gas", "ambient", "vehicle", "cascade", "dispenser", "compressor")
_STATION = ("gas", "ambient", "vehicle", "dispenser", "compressor", "station", "demand")
# What a command needs whatever the study says.
ALWAYS_NEEDED = {
    "recommend": _STATION,
    "optimize": (),
    "fill": _FILL,
    "simulate": _STATION,
    "schedule": ("scheduling", "tariff"),
    "dispatch": (),
    "calibrate": (*_FILL, "calibration"),
    "sensitivity": (),
}
# The built-in station comes with these, so that there is a bill to lower.
RECOMMEND_EXAMPLE = ("weather", "tariff")
# These steer one command each. They have defaults, so no study lacks them.
_STEERING = {"search": "optimize", "optimizer": "optimize", "recommendation": "recommend"}
# A study has these only if it gives them or its command needs them.
OPTIONAL_SECTIONS = (
    *("fleet", "station", "demand", "weather", "costs", "catalogue"),
    *("calibration", "scheduling", "tariff", "dispatching"),
)
SECTIONS = (*_FILL, *_STEERING, *OPTIONAL_SECTIONS)
EXAMPLE = "example"  # the option that stands in for an optional section


def needed_sections(command: str, study: Study) -> tuple[str, ...]:
    """Return the sections without which the command cannot run on this study."""
    if command == "optimize" and study.search.simulation == "design":
        kept = (name for name in needed_sections("simulate", study) if name != "station")
        return (*kept, *["station"] * bool(study.station), "catalogue")
    if command == "optimize":
        command = study.search.kind.command
    elif command == "sensitivity":
        command = "simulate" if study.station and study.demand else "fill"
    needed = (*ALWAYS_NEEDED[command], *_also_needed(command, study))
    if "station" in needed and study.weather:
        return tuple(name for name in needed if name != "ambient")
    return needed


def _also_needed(command: str, study: Study) -> tuple[str, ...]:
    if command == "recommend" and study.station is None:
        return RECOMMEND_EXAMPLE
    if command == "schedule":
        rules = study.scheduling
        if rules is None or rules.compressor is None:
            return _STATION
        return ("gas",) if any(bank.volume for bank in rules.banks) else ()
    if command == "dispatch":
        plant = study.dispatching
        if plant is None:  # a station's own compressors, or else the built-in plant
            return _STATION if study.station else ("dispatching",)
        from_station = plant.hours is None or plant.takes_station_units
        return ("dispatching", *(_STATION if from_station else ("gas",)))
    return ()


def assumed_for(command: str, study: Study) -> list[Assumption]:
    """Return what was assumed in the sections that bear on a command's results."""
    idle = unread_sections(command, study) | ({*_STATION} - {*needed_sections(command, study)})
    return [each for each in study.assumed if each.key.partition(".")[0] not in idle]


def unread_sections(command: str, study: Study) -> set[str]:
    """Return the sections that are there only because every study has them."""
    steering = (name for name, steered in _STEERING.items() if steered == command)
    return {*_FILL, *_STEERING} - {*needed_sections(command, study), *steering}
