"""The volumes and the walls of tanks and banks, from their size, type and rating."""

import math
from typing import Any

from designopt import units
from designopt.loading.derived import Derived, state_text, written
from designopt.study import keys
from designopt.study.fields import KeyProblem
from designopt.study.schema import Study
from designopt.study.sections.vehicle import MATERIALS, Vehicle
from designopt.study.storage import StorageBank
from designopt.units.dial import is_in_psi

SEVENTY_F, FIFTEEN_C = (70 + 459.67) / 1.8, 288.15

# The liner and the wrap of each type, in mm, for a cylinder of 70 L, 310 mm and 200 barg. They are
# those of the ready-made `car_type1` to `car_type4`.
_LAYERS = {
    1: {"liner": ("steel", 7.5)},
    2: {"liner": ("steel", 4.5), "wrap": ("glass_fibre", 5.0)},
    3: {"liner": ("aluminium", 3.0), "wrap": ("carbon_fibre", 7.0)},
    4: {"liner": ("polyethylene", 4.0), "wrap": ("carbon_fibre", 9.0)},
}
_VOLUME, _DIAMETER, _RATING = 0.07, 0.31, 200e5
WIDEST_TANK = 0.4  # m
LARGEST_STEEL, LARGEST_WRAPPED = 0.15, 0.32  # m^3, of one cylinder

# Assumed hoop stresses at the rating, in Pa: that of `car_type1` for a gas cylinder, and for a
# larger, stationary vessel a third of a forged steel's strength of 830 MPa.
CYLINDER_STRESS, VESSEL_STRESS = 410e6, 275e6
SLENDERNESS, WIDEST_VESSEL, LARGEST_VESSEL = 7.0, 0.5, 3.0  # length over diameter, m, m^3
USUAL_STORAGE = 1.25  # times the tanks' service pressure, on a gauge: 4,500 psig for 3,600
OUTER_FILM = 6.0  # W/(m^2 K), in still air


def service_pressure(study: Study, at: keys.Key) -> Derived:
    usual = "3600 psig" if is_in_psi(keys.lookup(study, at).initial_pressure) else "200 barg"
    shown = study.display.show(units.parse_quantity(usual, units.PRESSURE), units.PRESSURE)
    return Derived(usual, shown, "The usual rating.", True, "Read the label of a cylinder.")


def reference_temperature(study: Study, at: keys.Key) -> Derived | None:
    if not keys.lookup(study, at).is_north_american:
        return None
    shown = study.display.show(SEVENTY_F, units.TEMPERATURE, 3)
    reason = "A tank that is rated in psi is full at 70 °F (CSA NGV 4.3)."
    return Derived("70 degF", shown, reason, check="Read the label of a cylinder.")


def tank_volume(study: Study, at: keys.Key) -> Derived:
    tank: Vehicle = keys.lookup(study, at)
    return _volume(study, tank.capacity, tank.service_pressure, tank.reference_temperature)


def bank_volume(study: Study, at: keys.Key) -> Derived:
    bank: StorageBank = keys.lookup(study, at)
    assert bank.rated_at is not None
    temperature = SEVENTY_F if is_in_psi(bank.rated_at) else FIFTEEN_C
    return _volume(study, bank.capacity, bank.rated_at, temperature)


def _volume(study: Study, capacity: float | None, pressure: float, temperature: float) -> Derived:
    from designopt.loading.physics import density

    assert capacity is not None
    display, volume = study.display, capacity / density(study.gas, pressure, temperature)
    state = state_text(pressure, temperature, display)
    if not volume > 0:
        raise KeyProblem(("capacity",), f"the gas's model does not reach {state}; give volume")
    return Derived(
        written(volume, units.VOLUME, display),
        display.show(volume, units.VOLUME),
        f"It holds {units.as_typed(capacity, units.MASS)} of this gas at {state}.",
        check="Add up the water volumes that are stamped on the cylinders.",
    )


def tank_wall(study: Study, at: keys.Key) -> Derived:
    """Scale a typical cylinder of the tank's type. What bears the load grows as p times D."""
    tank: Vehicle = keys.lookup(study, at)
    assert tank.type is not None
    largest = LARGEST_STEEL if tank.type < 3 else LARGEST_WRAPPED
    count = units.typed_count(tank.volume) or units.typed_count(tank.capacity)
    count = min(count or math.ceil(tank.volume / largest - 1e-9), 100)
    diameter = min(_DIAMETER * (tank.volume / count / _VOLUME) ** (1 / 3), WIDEST_TANK)
    load = (tank.service_pressure - units.ATMOSPHERE) / _RATING * diameter / _DIAMETER
    wall: dict[str, Any] = {
        "model": "layered",
        "cylinders": count,
        "inner_diameter": f"{1e3 * diameter:.4g} mm",
        "outer_coefficient": f"{OUTER_FILM:g} W/m^2/K",
    }
    display, layers = study.display, []
    for name, (material, typical) in _LAYERS[tank.type].items():
        bears_load = name == "wrap" or tank.type < 3
        thickness = max(typical * load if bears_load else typical, 0.5)
        wall[name] = {"material": material, "thickness": f"{thickness:.3g} mm"}
        shown = display.show(thickness / 1e3, units.LENGTH, 2)
        layers.append(f"{shown} of {material.replace('_', ' ')}")
    return Derived(
        wall,
        f"{count} x {display.show(diameter, units.LENGTH, 3)} wide, {' and '.join(layers)}",
        f"A typical type {tank.type} cylinder, scaled to this size and rating.",
        matters=True,
        check="Record a few fills, and fit the wall's inlet_diameter with `designopt calibrate`.",
    )


def steel_vessel(volume: float, rating: float) -> dict[str, Any]:
    """Return the `cylinder` of a steel vessel, from its volume in m^3 and its rating in Pa.

    The wall is t = p D / (2 stress - p) thick. The inner film is that of natural convection in
    methane at 5 K of difference (Churchill and Chu): 1.1 W/(m^2 K) for each bar, up to 240.
    """
    steel, pressure = MATERIALS["steel"], max(rating - units.ATMOSPHERE, 10e5)
    stress = CYLINDER_STRESS if volume <= LARGEST_STEEL else VESSEL_STRESS
    volume = min(volume, LARGEST_VESSEL)
    diameter = min((4 * volume / (math.pi * SLENDERNESS)) ** (1 / 3), WIDEST_VESSEL)
    thickness = pressure * diameter / (2 * stress - pressure)
    length = 4 * volume / (math.pi * diameter**2) + diameter / 3  # with hemispherical ends
    inner, middle, outer = (
        math.pi * (diameter + across) * (length + across)
        for across in (0, thickness, 2 * thickness)
    )
    heat_capacity = middle * thickness * steel.density * steel.specific_heat
    wall = {
        "model": "lumped",
        "inner_conductance": f"{min(1.1e-5 * rating, 240) * inner:.4g} W/K",
        "heat_capacity": f"{heat_capacity / 1e3:.4g} kJ/K",
        "outer_conductance": f"{OUTER_FILM * outer:.4g} W/K",
    }
    return {"volume": f"{1e3 * volume:.6g} L", "wall": wall}


def bank_walls(study: Study, at: keys.Key) -> Derived | None:
    bank: StorageBank = keys.lookup(study, at)
    count = units.typed_count(bank.volume) or units.typed_count(bank.capacity)
    assert study.station is not None
    if study.station.cylinder or not (count or bank.capacity or bank.vessel_volume):
        return None
    display = study.display
    each = bank.volume / (count or 1) if count or not bank.vessel_volume else bank.vessel_volume
    size = written(min(max(float(each), 1e-3), 1e3), units.VOLUME, display)
    each = units.parse_quantity(size, units.VOLUME)
    rating = bank.mawp or bank.rated_at or bank.cut_out or study.cascade.pressures[-1]
    kept: dict[keys.Key, str] = {("vessel_volume",): size}
    if not bank.mawp:
        kept["rated_at",] = written(rating, units.PRESSURE, display)
    return Derived(
        steel_vessel(each, rating),
        f"steel vessels of {display.show(each, units.VOLUME)}",
        f"Their walls are as thick as {display.show(rating, units.PRESSURE)} needs.",
        check="The vessels' data sheet gives their mass; steel holds 0.47 kJ/K for each kg.",
        kept=kept,
    )


def cascade(study: Study, at: keys.Key) -> Derived:
    if study.station is None:
        top = max(
            units.ATMOSPHERE + USUAL_STORAGE * (each.vehicle.service_pressure - units.ATMOSPHERE)
            for each in study.arrivals
        )
        reason = "A usual top pressure for these tanks. Ratings that name none are read at it."
        shown = study.display.show(top, units.PRESSURE)
        return Derived([written(top, units.PRESSURE, study.display)], shown, reason)
    stop = study.dispenser.stop.pressure or study.vehicle.highest_pressure
    tops = sorted(bank.top for bank in study.station.banks) or [stop]
    return Derived(
        [written(top, units.PRESSURE, study.display) for top in tops],
        f"{study.display.dial.listing(tops, ',.6g')} {study.display.dial.unit}",
        "`fill` and `optimize` hold each bank at its cut-out."
        if study.station.banks
        else "With no banks, `fill` and the search of fills draw on the posts' highest pressure.",
    )
