"""Read the compressor stations of a GasLib `.cs` file (Schmidt et al., Data 2(4):40, 2017).

Its polynomials take flow in m3/s, speed in rpm, head in kJ/kg, power in kW and ambient in degC.
They are kept in those units, with one row for each power of flow or ambient, and one column for
each power of speed.
"""

import math
from collections.abc import Collection
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from designopt.errors import InputError, suggest
from designopt.tables.input_file import InputFile
from designopt.tables.markup import read_xml, tag

Floats = NDArray[np.float64]
_DRIVES = {
    "gasTurbine": "gas_turbine",
    "gasDrivenMotor": "gas_engine",
    "electricMotor": "electric",
}
_TO_SI = {"per_min": 1 / 60, "m_cube": 1.0, "kNm": 1e3, "": 1.0}


class GasLibDrive(NamedTuple):
    id: str
    model: str
    consumption: Floats  # a quadratic in shaft power
    max_power: Floats


class GasLibTurbo(NamedTuple):
    min_speed: float
    max_speed: float
    head: Floats
    efficiency: Floats
    surge_head: Floats  # a quadratic in flow
    choke_head: Floats


class GasLibPiston(NamedTuple):
    min_speed: float
    max_speed: float
    swept_volume: float
    efficiency: float
    max_pressure_ratio: float
    max_torque: float


class Station(NamedTuple):
    compressors: dict[str, GasLibTurbo | GasLibPiston]
    drives: dict[str, GasLibDrive]  # by the compressor that each turns
    configurations: dict[str, list[list[str]]]  # stages in series, of compressors in parallel


def read_station(file: InputFile, name: str) -> Station:
    """Read one compressor station from a GasLib file."""
    stations = _stations(file)
    if name not in stations:
        raise InputError(f"{file.path} has no station '{name}'; {_nearest(name, stations)}")
    try:
        return _station(stations[name])
    except ValueError as error:
        raise InputError(f"{file.path}, station {name}: {error}") from None


def read_turbo(file: InputFile, station: str, name: str) -> GasLibTurbo:
    """Read one turbocompressor of a station in a GasLib file."""
    compressors = read_station(file, station).compressors
    turbos = {key: each for key, each in compressors.items() if isinstance(each, GasLibTurbo)}
    if name not in turbos:
        raise InputError(
            f"{file.path}, station {station} has no turbocompressor '{name}'; "
            + _nearest(name, turbos)
        )
    return turbos[name]


def _nearest(name: str, known: Collection[str]) -> str:
    return suggest(name, known) if known else "it has none"


def _stations(file: InputFile) -> dict[str, Element]:
    root = read_xml(file, "a GasLib .cs file")
    stations = {each.get("id", ""): each for each in root.findall("{*}compressorStation")}
    if not stations:
        raise InputError(f"{file.path} has no compressorStation; name a GasLib .cs file")
    return stations


def _station(element: Element) -> Station:
    station = Station({}, {}, {})
    drives = {drive.get("id"): drive for drive in element.findall("{*}drives/*")}
    for compressor in element.findall("{*}compressors/*"):
        name, drive = compressor.get("id", ""), compressor.get("drive")
        if name in station.compressors:
            raise ValueError(f"two compressors are named '{name}'; rename one")
        if drive not in drives:
            raise ValueError(f"{name} has the drive '{drive}', which is not among the drives")
        station.compressors[name] = _compressor(compressor)
        station.drives[name] = _drive(drives[drive])
    if not station.compressors:
        raise ValueError("it has no compressors")
    for number, each in enumerate(element.findall("{*}configurations/*"), 1):
        name = each.get("confId", str(number))
        stages = sorted(each.findall("{*}stage"), key=lambda stage: int(stage.get("stageNr", "0")))
        members = [[unit.get("id", "") for unit in stage] for stage in stages]
        for unknown in {unit for stage in members for unit in stage} - set(station.compressors):
            raise ValueError(f"configuration {name} has '{unknown}', which is not a compressor")
        station.configurations[name] = members
    return station


def _compressor(element: Element) -> GasLibTurbo | GasLibPiston:
    speeds = _value(element, "speedMin", "per_min"), _value(element, "speedMax", "per_min")
    if not 0 < speeds[0] <= speeds[1]:
        raise ValueError(f"{element.get('id')} needs a speedMin above 0 and at most its speedMax")
    if tag(element) != "pistonCompressor":
        return GasLibTurbo(
            *speeds,
            _coefficients(element, "n_isoline", 9).reshape(3, 3),
            _coefficients(element, "eta_ad_isoline", 9).reshape(3, 3),
            _coefficients(element, "surgeline", 3),
            _coefficients(element, "chokeline", 3),
        )
    piston = GasLibPiston(
        *speeds,
        _value(element, "operatingVolume", "m_cube"),
        _value(element, "adiabaticEfficiency"),
        _value(element, "maximalCompressionRatio"),
        _value(element, "maximalTorque", "kNm") or math.inf,  # GasLib-582 writes 0 for none
    )
    if min(piston) <= 0 or piston.efficiency > 1:
        raise ValueError(
            f"{element.get('id')} needs values above 0, and an efficiency of at most 1"
        )
    return piston


def _drive(element: Element) -> GasLibDrive:
    name, kind = element.get("id", ""), tag(element)
    if kind not in _DRIVES:
        raise ValueError(
            f"{name} is a {kind}; the drives that can be used are {', '.join(_DRIVES)}"
        )
    by_ambient = kind == "gasTurbine" or element.find("{*}power_fun_coeff_4") is not None
    limit = _coefficients(element, "power_fun", 9 if by_ambient else 3)
    return GasLibDrive(
        name,
        _DRIVES[kind],
        _coefficients(element, "energy_rate_fun", 3),
        np.pad(limit, (0, 9 - len(limit))).reshape(3, 3),
    )


def _coefficients(element: Element, name: str, count: int) -> Floats:
    return np.array([_value(element, f"{name}_coeff_{i}") for i in range(1, count + 1)])


def _value(element: Element, name: str, unit: str = "") -> float:
    child, where = element.find(f"{{*}}{name}"), f"{name} of {element.get('id')}"
    if child is None:
        raise ValueError(f"{where} is missing")
    if child.get("unit", unit) != unit:
        raise ValueError(f"{where} is in '{child.get('unit')}'; give it in {unit or 'no unit'}")
    try:
        value = float(child.get("value", ""))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{where} is '{child.get('value', '')}', which is not a number")
    return value * _TO_SI[unit]
