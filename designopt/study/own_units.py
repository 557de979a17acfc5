"""Find the units that a study is written in, so that its results can be shown in them."""

import re

from designopt import units
from designopt.study import keys
from designopt.study.fill_inputs import FillInputs
from designopt.study.sections.units import DIMENSIONS, Units
from designopt.tables.form import TableFile
from designopt.units.dial import Dial
from designopt.units.display import Display, Unit

# The keys that show an owner's unit for each kind of quantity. The first that is given decides.
_SETPOINTS = ("station.banks.0.cut_out", "cascade.pressures.0", "station.banks.0.cut_in")
_OTHER_PRESSURES = (
    *("dispenser.stop.pressure", "compressor.suction_pressure"),
    *("vehicle.initial_pressure", "vehicle.service_pressure"),
)
_DISPENSER_FLOWS = ("dispenser.rated_flow", "dispenser.switch.flow", "dispenser.stop.flow")
_SHOWN_BY = {
    "temperature": ("ambient.temperatures.0", "weather.temperature"),
    "dispenser_flow": _DISPENSER_FLOWS,
    "compressor_flow": (
        "station.capacity",
        "station.compressors.0.capacity",
        "catalogue.compressors.0.capacity",
    ),
    "volume": (
        "station.banks.0.volume",
        "station.trailer.volume",
        "catalogue.vessels.0.volume",
        "vehicle.volume",
    ),
    "power": ("compressor.rated_power",),
    "motor": ("compressor.motor", "station.compressors.0.motor"),
}
# The unit that suits one fill, for each way of measuring gas.
_FILL_SIZED = {
    "us_density": "scf",
    "standard_density": "Sm³",
    "normal_density": "Nm³",
}
# How a unit is shown, by its spellings in lower case.
_LABELS = {
    **dict.fromkeys(("l", "wl", "litre", "litres", "liter", "liters"), "L"),
    **{"kw": "kW", "hp": "hp", "gge": "GGE", "dge": "DGE", "lbs": "lb", "kg": "kg", "hr": "h"},
    **{"m3": "m³", "ft3": "ft³", "sm3": "Sm³", "nm3": "Nm³", "h": "h", "min": "min"},
}


def display_of(study: FillInputs, chosen: Units) -> Display:
    """Return the units of a study's results: those chosen, and for the rest its own."""
    dial = Dial.of(chosen.pressure, None) if chosen.pressure else _dial(study)
    spelt = {name: found[0] for name in _SHOWN_BY if (found := _typed(study, name))}
    in_fahrenheit = any(_degrees(unit) == "°F" for unit in _typed(study, "temperature"))
    spelt["temperature"] = "°F" if in_fahrenheit else "°C"
    spelt["gas"] = gas = chosen.gas or _gas(study)
    if gas != "kg" or dial.reference == "gauge":  # an owner's study, and not a researcher's
        spelt["energy_per_gas"] = "kWh/kg" if _is_energy(gas) else f"kWh/{gas}"
    if dial.unit.startswith("psi"):
        spelt |= {"length": "in", "volume": spelt.get("volume", "ft³")}
    spelt |= chosen.model_dump(exclude_none=True, exclude={"pressure"})
    spelt["temperature"] = _degrees(spelt["temperature"])

    by_dimension = {DIMENSIONS[name]: _label(unit) for name, unit in spelt.items()}
    by_dimension[units.TEMPERATURE_DIFFERENCE] = spelt["temperature"]
    by_dimension[units.PRESSURE_DROP] = difference = dial.unit.removesuffix("g")
    by_dimension[units.PRESSURE_RATE] = f"{difference}/min"
    if spelt.get("length") == "in":
        by_dimension[units.AREA] = "in²"
        if spelt["temperature"] == "°F":
            by_dimension |= {units.CONDUCTANCE: "Btu/h/°F", units.HEAT_CAPACITY: "Btu/°F"}
    basis = study.gas_basis
    return Display(
        dial,
        {
            kind: Unit(unit, *units.conversion(unit, kind, basis))
            for kind, unit in by_dimension.items()
        },
    )


def _values(study: FillInputs, names: tuple[str, ...]) -> list[float]:
    return [value for name in names if (value := keys.lookup(study, keys.split(name))) is not None]


def _typed(study: FillInputs, name: str) -> list[str]:
    # A volume that follows from a capacity says nothing of the owner's unit.
    given = tuple(
        key
        for key in _SHOWN_BY[name]
        if name != "volume" or not _values(study, (key.replace("volume", "capacity"),))
    )
    return [units.typed_unit(value, DIMENSIONS[name]) for value in _values(study, given)]


def _dial(study: FillInputs) -> Dial:
    """Return the dial of the setpoints, looking past built-in sections, which are in bar."""
    setpoints, others = (
        [Dial.like(pressure) for pressure in _values(study, names)]
        for names in (_SETPOINTS, _OTHER_PRESSURES)
    )
    own = [dial for dial in setpoints if dial.unit != "bar"]
    others = [dial for dial in others if not dial.unit.startswith("bar")]
    return (own or (others if len(others) > 1 else setpoints))[0]


def _gas(study: FillInputs) -> str:
    """Return the unit in which the station sells its gas."""
    log = keys.lookup(study, ("demand", "log"))
    logged = log.form.units if isinstance(log, TableFile) else ()
    sold = [(unit, units.MASS) for column, unit in logged if column == "mass"]
    for names, kind in (
        (("demand.throughput",), units.MASS_FLOW),
        (("demand.fill_size.mean", "vehicle.capacity"), units.MASS),
        (_DISPENSER_FLOWS, units.MASS_FLOW),
    ):
        sold += [(units.typed_unit(value, kind), kind) for value in _values(study, names)]
    for unit, kind in sold:
        if match := re.match(r"gge|dge|lb|kg|therm", unit.lower().replace("pound", "lb")):
            return _label(match[0])
        measure = units.gas_measure(unit, kind)
        if measure and measure.basis in _FILL_SIZED:
            return _FILL_SIZED[measure.basis]
    return "kg"


def _is_energy(gas: str) -> bool:
    measure = units.gas_measure(gas, units.MASS)
    return measure is not None and measure.is_energy


def _degrees(unit: str) -> str:
    factor, zero = units.conversion(unit, units.TEMPERATURE)
    return "°F" if factor < 0.9 else "°C" if zero else "K"


def _label(unit: str) -> str:
    return re.sub(r"[\w^]+", lambda m: _LABELS.get(m[0].lower().replace("^", ""), m[0]), unit)
