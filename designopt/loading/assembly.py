"""Put a study together: the built-in one, an experiment, a file, then single keys."""

from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from designopt.errors import InputError, suggest
from designopt.loading.changes import (
    aim_at_design,
    drop_alternatives,
    drop_example_fills,
    drop_other_models_keys,
    keep_hardware,
    keep_terms,
    open_table_forms,
    rate_afresh,
)
from designopt.loading.completion import complete_study, has_cut_outs, has_posts
from designopt.study import keys
from designopt.study.folders import DEFAULT_STUDY
from designopt.study.needs import EXAMPLE, OPTIONAL_SECTIONS, SECTIONS, needed_sections
from designopt.study.ready_made import expand_sections, read_option
from designopt.study.schema import Study, study_data
from designopt.study.yaml_file import YamlFile, read_yaml
from designopt.units import PRESSURE, as_typed

__all__ = ["drop_other_models_keys", "finish_study", "load_study", "read_study_file", "ready_for"]


def load_study(
    source: str | PathLike[str] | Study | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    experiment: str | None = None,
) -> Study:
    """Read and check a study.

    `source` is a study file, a study to vary, or None for the built-in car station. Each of its
    sections replaces that of `experiment`, or of the built-in study, whole. `overrides` then
    changes single keys, or swaps a section for a ready-made one, as the command line does.

    What an owner's facts stand in for is derived, and listed in `Study.assumed`. An override of a
    fact derives again. Any other keeps the hardware: the compressor's efficiency, the line and the
    vessels' walls stay as they were rated.

    >>> study = load_study(overrides={"gas": "rich", "vehicle.volume": "90 L"})
    >>> study.vehicle.volume
    0.09
    """
    file = None
    if isinstance(source, Study):
        data = study_data(source)
        if "reference_temperature" not in source.vehicle.model_fields_set:
            del data["vehicle"]["reference_temperature"]  # it follows the unit of the rating
    else:
        data = expand_sections(read_yaml(DEFAULT_STUDY))
        if experiment is not None:
            data |= expand_sections(read_option("experiment", experiment))
        if source is not None:
            file = read_study_file(Path(source))
            data |= keys.copied(file.data)
    changes = {keys.split(key): value for key, value in (overrides or {}).items()}
    for key in sorted(changes, key=len):  # a whole section first, then the keys in it
        value = keys.copied(changes[key])
        if keys.join(key) in SECTIONS and isinstance(value, str):
            value = read_option(keys.join(key), value).data
        if len(key) > 1 and key[0] in OPTIONAL_SECTIONS and key[0] not in data:
            data[str(key[0])] = read_option(str(key[0]), EXAMPLE).data
        open_table_forms(data, key, data)
        before = data.get("search")
        keys.assign(data, key, value)
        if key == ("search",) and isinstance(changes[key], str):
            keep_terms(data, before)
    return finish_study(data, file, changes.keys())


def ready_for(command: str, study: Study) -> Study:
    """Return a study with the built-in example of each section that it lacks for a command."""
    missing = [name for name in needed_sections(command, study) if getattr(study, name) is None]
    if missing:
        return ready_for(command, load_study(study, dict.fromkeys(missing, EXAMPLE)))
    if "station" not in needed_sections(command, study):
        return study
    for part in ("trailer", "time_fill") if command in ("schedule", "dispatch") else ():
        if getattr(study.station, part):
            raise InputError(
                f"station.{part}: `{command}` knows only banks on a pipeline; use `recommend` to "
                "choose when and how this station's compressors run"
            )
    return _with_cut_outs(study)


def _with_cut_outs(study: Study) -> Study:
    """Give each bank with no cut-out its pressure in `cascade`."""
    assert study.station is not None
    banks, pressures = study.station.banks, study.cascade.pressures
    bare = [index for index, bank in enumerate(banks) if bank.cut_out is None]
    if bare and len(banks) != len(pressures):
        raise InputError(
            f"station.banks.{bare[0]}.cut_out: missing; give it, or give cascade.pressures one "
            f"entry for each of the {len(banks)} banks"
        )
    changes = {f"station.banks.{i}.cut_out": as_typed(pressures[i], PRESSURE) for i in bare}
    return load_study(study, changes) if changes else study


def read_study_file(path: Path) -> YamlFile:
    """Read a user's study file, with ready-made sections filled in and named after itself."""
    file = read_yaml(path)
    for name in SECTIONS:
        if not isinstance(file.data.get(name, {}), dict | str):
            raise InputError(
                f"{file.place((name,))}: {name} holds no keys; indent them under it, or remove it"
            )
    for name in (name for name in file.data if name not in Study.model_fields):
        advice = suggest(name, Study.model_fields)
        raise InputError(f"{file.place((name,))}: {name}: unknown key; {advice}")
    # An empty cascade takes the place of the built-in one, and is filled in from the banks.
    stand_ins: dict[str, Any] = (
        {"cascade": {}} if has_cut_outs(file.data) and "cascade" not in file.data else {}
    )
    if has_posts(file.data) and "demand" not in file.data:  # likewise, for the built-in cars
        stand_ins["demand"] = {}
    file.data = {"name": path.stem} | expand_sections(file) | stand_ins
    aim_at_design(file.data)
    return file


def finish_study(
    data: dict[str, Any], file: YamlFile | None, changed: Collection[keys.Key]
) -> Study:
    """Check assembled data, in which the `changed` keys were set over the file's."""
    if file and changed:
        keep_hardware(data, data | file.data, changed)
    for key in changed:
        open_table_forms(data, key, file.data if file and key[:1] not in changed else {})
        if key[-1] == "model":
            drop_other_models_keys(data, key[:-1], changed)
    drop_alternatives(data, changed)
    drop_example_fills(data, changed)
    rate_afresh(data, changed)
    if data.setdefault("cascade", {}) == {} and not has_cut_outs(data) and changed:
        data["cascade"] = read_yaml(DEFAULT_STUDY).data["cascade"]

    def locate(key: keys.Key) -> str:
        overridden = any(key[: len(other)] == other[: len(key)] for other in changed)
        return file.place(key) if file and key[:1] in file.lines and not overridden else ""

    return complete_study(data, locate)
