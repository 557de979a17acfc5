"""What an override of one key means for the keys around it."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

from designopt.errors import InputError
from designopt.loading.completion import complete_study, is_partial, may_name_vessels
from designopt.study import keys
from designopt.study.checking import model_name
from designopt.study.metrics import DESIGN_METRICS, FILL_METRICS, STATION_METRICS
from designopt.study.needs import EXAMPLE
from designopt.study.ready_made import read_option
from designopt.study.schema import Study, study_data
from designopt.tables.form import TableFile

Data = dict[str, Any]
# For each kind of section: whether one has a rating, and the keys that record what it holds for.
_RECORDS: dict[str, tuple[Callable[[Data], bool], tuple[str, ...]]] = {
    "dispenser": (lambda section: "rated_flow" in section, ("rated_at",)),
    "compressor": (lambda section: "rated_power" in section, ("rated_at",)),
    "station.compressors.*": (lambda section: "rated_power" in section, ("rated_at",)),
    "station.banks.*": (may_name_vessels, ("rated_at", "vessel_volume")),
}
# The keys of `rated_at` that follow each key of a study.
_CONDITIONS = {
    "capacity": ("flow",),
    "suction_pressure": ("suction_pressure",),
    "cut_out": ("discharge_pressure", "pressure"),
}


def drop_other_models_keys(data: Data, at: keys.Key, keep: Collection[keys.Key]) -> None:
    """Let `vehicle.wall.model=adiabatic` work on a wall that had a conductance."""
    section = keys.lookup(data, at)
    choices = keys.sections_at(Study, at)
    for chosen in (cls for cls in choices if model_name(cls) == keys.lookup(section, ("model",))):
        if in_own_words := getattr(chosen, "in_own_words", None):
            keys.assign(data, at, section := in_own_words(section))
        for name in {name for cls in choices for name in cls.model_fields}:
            if name not in chosen.model_fields and (*at, name) not in keep:
                section.pop(name, None)


def drop_alternatives(data: Data, changed: Collection[keys.Key]) -> None:
    """Let `vehicle.volume=90L` work on a vehicle that had a capacity, and the other way round."""
    touched = {key[:depth] for key in changed for depth in range(2, len(key) + 1)}
    for key in touched:
        at, name, value = key[:-1], key[-1], keys.lookup(data, key)
        if value is None or is_partial(name, value):
            continue
        groups = [group for cls in keys.sections_at(Study, at) for group in cls.alternatives]
        for other in {other for group in groups if name in group for other in group}:
            if (*at, other) not in touched:
                keys.remove(data, (*at, other))


def drop_example_fills(data: Data, changed: Collection[keys.Key]) -> None:
    """Let `calibration.meter=bills.csv` fit to those bills, and not to the example's fills too."""
    touched = {key[1] for key in changed if key[0] == "calibration" and key[1:]}
    if "meter" in touched:
        example = read_option("calibration", EXAMPLE).data
        if data["calibration"].get("fills") == example["fills"]:
            for name in example.keys() - touched:
                keys.remove(data, ("calibration", name))


def aim_at_design(data: Data) -> None:
    """Give a file with a catalogue `search=design`, unless it says what else to search."""
    search = data.get("search", {})
    if "catalogue" in data and not search.keys() & {"simulation", "variables"}:
        aims = search.get("objectives") or ["yearly_cost"]
        if any(name in str(aims) for name in DESIGN_METRICS):
            data["search"] = {"simulation": "design"} | search


def keep_terms(data: Data, written: Any) -> None:
    """Let `search=design` keep the buyer's terms, from the search as it was `written`."""
    if keys.lookup(data, ("search", "simulation")) != "design" or not isinstance(written, dict):
        return
    search, limits = data["search"], written.get("limits")
    for name in ("days", "reserve", "bank_pressures"):
        if name in written and written.get("simulation", "fill") != "fill":
            search.setdefault(name, keys.copied(written[name]))
    if isinstance(limits, dict) and isinstance(search.get("limits", {}), dict):
        of_fills = FILL_METRICS.keys() - STATION_METRICS.keys()
        kept = {name: keys.copied(limit) for name, limit in limits.items() if name not in of_fills}
        search["limits"] = kept | search.get("limits", {})


def open_table_forms(data: Data, key: keys.Key, before: Data) -> None:
    """Let `demand.log.time_zone=UTC` work on a table that `before` named by a bare path."""
    for table in (key[:depth] for depth in range(2, len(key))):
        if isinstance(path := keys.lookup(before, table), str) and keys.holds(
            Study, table, TableFile
        ):
            form = keys.lookup(data, table)
            keys.assign(data, table, {"file": path} | (form if isinstance(form, dict) else {}))


def keep_hardware(data: Data, written: Data, changed: Collection[keys.Key]) -> None:
    """Record in `data` the conditions that the ratings hold for in the study as it was `written`.

    So another suction pressure, capacity or cut-out asks a question of the same machine.
    """
    places = [
        (*at, name)
        for pattern, (is_rated, names) in _RECORDS.items()
        for at in keys.matching(written, pattern)
        for name in names
        if is_rated(keys.lookup(written, at))
        and isinstance(keys.lookup(data, at), dict)
        and not any((*at, name)[: len(key)] == key for key in changed)
    ]
    with suppress(InputError):  # the overrides may be what mends it
        before = study_data(complete_study(written)) if places else {}
        for key in places:
            record, given = keys.lookup(before, key), keys.lookup(data, key)
            if isinstance(record, dict) and isinstance(given, dict):
                keys.assign(data, key, record | given)
            elif given is None and record is not None:
                keys.assign(data, key, record)


def rate_afresh(data: Data, changed: Collection[keys.Key]) -> None:
    """Take a new rating to hold for the flow and the pressures that are changed along with it."""
    for key in (key for key in changed if key[-1] in ("rated_power", "rated_flow")):
        for other in changed:
            for name in _CONDITIONS.get(str(other[-1]), ()):
                record = (*key[:-1], "rated_at", name)
                if record not in changed and record[:-1] not in changed:
                    keys.remove(data, record)
