"""What an engineer should know before trusting a fill's figures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from designopt.compression.train import stage_records
from designopt.errors import InputError
from designopt.filling.evaluator import Evaluator
from designopt.filling.line_laws import Law
from designopt.filling.rules import Event
from designopt.filling.tables import OVERSHOOT, over_limit, short_of_target
from designopt.gas.checks import Visits, state_warnings
from designopt.gas.equations import Fluid
from designopt.gas.lookup import states
from designopt.numerics.compiled import Floats, Record
from designopt.study.composition import composition_notes
from designopt.study.schema import Study
from designopt.study.sections.dispenser import line_notes
from designopt.study.sections.vehicle import Vehicle
from designopt.units import ATMOSPHERE, PRESSURE, TEMPERATURE, TEMPERATURE_DIFFERENCE

HOTTEST_TANK = 358.15  # K; the usual rating of a composite tank
HOTTEST_DISCHARGE = 473.15  # K; beyond what valves and oil commonly stand
PEAK_MARGIN = 15.0  # K; on the worst measured fill the modelled peak is 14 K too cold
USUAL_STORAGE = 1.8  # times the tanks' service pressure; assumed to be the most in common use


def require_solved(study: Study, designs: np.recarray, outcomes: np.recarray) -> None:
    """Refuse fills that left the gas tables, since their figures mean nothing."""
    for design, outcome in zip(designs.ravel(), outcomes.ravel(), strict=True):
        at = f"ambient.temperatures: at {study.display.show(design.ambient, TEMPERATURE)}"
        if outcome.stop_reason == Event.UNSOLVED:
            raise InputError(
                f"{at} the fill could not be solved; check the sizes of vehicle.volume, "
                "vehicle.wall and dispenser.line against each other"
            )
        if outcome.stop_reason == Event.OUT_OF_RANGE and np.isnan(
            outcome.work + outcome.cooler_heat
        ):
            raise InputError(
                f"{at} a compressor stage leaves the range of the gas model; raise "
                "compressor.stages or compressor.suction_pressure"
            )
        if outcome.stop_reason == Event.OUT_OF_RANGE:
            raise InputError(
                f"{at} the gas leaves the range of its model, or condenses, in a bank or the tank; "
                "use a warmer case, a leaner gas.composition or lower cascade.pressures"
            )


def fill_warnings(
    study: Study, evaluator: Evaluator, designs: np.recarray, outcomes: np.recarray
) -> list[str]:
    """Return warnings about some solved fills: of the tank, the banks, the gas and the stages."""
    designs, outcomes = designs.ravel().view(np.recarray), outcomes.ravel().view(np.recarray)
    limit, show = study.compressor.max_discharge_temperature, study.display.show
    visits = {
        row for pair in zip(designs, outcomes, strict=True) for row in _visits(evaluator, *pair)
    }
    warnings = tank_warnings(
        outcomes, outcomes.filled_mass > 0, designs.vehicle.highest_pressure, designs.ambient, study
    )
    warnings += stop_warnings(study, designs.dispenser.stop.pressure.max())
    warnings += storage_warnings(study, designs.cascade.pressures.max(axis=0))
    warnings += composition_notes(study.gas.composition)
    warnings += line_notes(study.dispenser.line)
    warnings += state_warnings(
        Fluid.of(study.gas),
        Visits(*map(np.array, zip(*sorted(visits), strict=True))),
        study.display,
    )
    hottest = outcomes.discharge_temperature.argmax()
    if (discharge := outcomes.discharge_temperature[hottest]) > (limit or HOTTEST_DISCHARGE):
        warnings.append(
            f"A compressor stage discharges at {show(discharge, TEMPERATURE)}"
            f"{', over compressor.max_discharge_temperature' if limit else ''} "
            f"({show(designs.ambient[hottest], TEMPERATURE)} ambient); more compressor.stages "
            "would cool it."
        )
    return warnings


def rated_temperature(study: Study, tank: Vehicle) -> float:
    """Return the hottest gas that a tank is known to be rated for, or infinity."""
    is_hydrogen = dict(Fluid.of(study.gas).fractions).get("hydrogen", 0.0) > 0.5
    return tank.max_temperature or (HOTTEST_TANK if is_hydrogen else np.inf)


def tank_warnings(
    fills: np.recarray,
    filled: NDArray[np.bool_],
    highest: Floats,
    ambient: Floats,
    study: Study,
) -> list[str]:
    """Return warnings about the tanks that took gas, each rated for its `highest` pressure."""
    show, warnings = study.display.show, []

    def worst(values: Floats, beyond: NDArray[np.bool_]) -> tuple[int, str]:
        row = int(np.where(beyond & filled, values, -np.inf).argmax())
        return row, f"({show(ambient[row], TEMPERATURE)} ambient)"

    if ((beyond := over_limit(fills.final_pressure, highest)) & filled).any():
        row, at = worst(fills.final_pressure, beyond)
        warnings.append(
            f"UNSAFE: the tank reaches {show(fills.final_pressure[row], PRESSURE)} {at}, more than "
            "its service pressure allows; keep dispenser.stop.pressure at or below "
            f"{show(highest[row], PRESSURE)}."
        )
    if ((beyond := fills.fill_ratio > 1.005) & filled).any():
        row, at = worst(fills.fill_ratio, beyond)
        warnings.append(
            f"The tank is overfilled, to a fill ratio of {fills.fill_ratio[row]:.3f} {at}; set "
            "dispenser.stop.fill_ratio to 1, or check vehicle.service_pressure."
        )
    rated = min(rated_temperature(study, each.vehicle) for each in study.arrivals)
    limit = HOTTEST_TANK if rated == np.inf else rated
    if ((beyond := fills.peak_temperature > limit + 1e-3) & filled).any():
        row, at = worst(fills.peak_temperature, beyond)
        hot = f"{show(fills.peak_temperature[row], TEMPERATURE, 3)} {at}"
        warnings.append(
            f"The gas in the tank reaches {hot}, over the {show(limit, TEMPERATURE)} that many "
            "tanks are rated for; dispenser.stop.temperature can limit it."
            if rated == np.inf
            else f"UNSAFE: the gas in the tank reaches {hot}, over the {show(limit, TEMPERATURE)} "
            "that it is rated for; dispenser.precooler or dispenser.stop.temperature can limit it."
        )
    elif filled.any():
        warnings += _margin_warnings(study, fills.peak_temperature[filled].max())
    return warnings


def _margin_warnings(study: Study, peak: float) -> list[str]:
    """Return the margin to keep, if the hottest tank comes near a limit that the study sets."""
    if all(each.vehicle.wall.model == "adiabatic" for each in study.arrivals):
        return []  # no real tank is hotter than one that loses no heat
    searched = [study.limits.get(name) for name in ("peak_temperature", "final_temperature")]
    given = [study.dispenser.stop.temperature, *(each.max for each in searched if each)]
    limit, show = min(filter(None, given), default=np.inf), study.display.show
    if peak <= limit - PEAK_MARGIN:
        return []
    return [
        f"The gas in the tank reaches {show(peak, TEMPERATURE, 3)}, against a limit of "
        f"{show(limit, TEMPERATURE)}. A measured fast fill ran up to "
        f"{show(PEAK_MARGIN, TEMPERATURE_DIFFERENCE)} hotter than this model. If that limit is the "
        f"tank's rating, stay below {show(limit - PEAK_MARGIN, TEMPERATURE)}, or calibrate the "
        "wall on measured fills."
    ]


def stop_warnings(study: Study, stop: float | None) -> list[str]:
    """Warn of a stop pressure that would not protect the weakest tank."""
    limit, show = min(each.vehicle.highest_pressure for each in study.arrivals), study.display.show
    if stop is None or not limit * (1 + OVERSHOOT) < stop < np.inf:
        return []
    return [
        f"dispenser.stop.pressure, {show(stop, PRESSURE)}, is over the tank's limit of "
        f"{show(limit, PRESSURE)}, so it does not protect the tank. Lower it to that limit, or "
        "check vehicle.service_pressure."
    ]


def storage_warnings(study: Study, pressures: Floats) -> list[str]:
    """Warn of a bank above what its rating allows, or, if it has none, far above usual storage."""
    service = max(each.vehicle.service_pressure for each in study.arrivals)
    usual, show = ATMOSPHERE + USUAL_STORAGE * (service - ATMOSPHERE), study.display.show
    banks, warnings = study.station.banks if study.station else (), []
    for index, pressure in enumerate(pressures):
        bank, name = banks[index] if index < len(banks) else None, f"Bank {index + 1}"
        if bank and bank.mawp and over_limit(pressure, bank.highest_setpoint):
            warnings.append(
                f"UNSAFE: {name.lower()} is at {show(pressure, PRESSURE)}, above the "
                f"{show(bank.highest_setpoint, PRESSURE)} that station.banks.{index}.mawp allows."
            )
        elif pressure > usual and not (bank and bank.mawp):
            warnings.append(
                f"{name} is at {show(pressure, PRESSURE)}, far above usual storage for tanks of "
                f"{show(service, PRESSURE)}. Check that its vessels are rated for it, and give "
                f"their rating as station.banks.{index}.mawp."
            )
    return warnings


def ending_warnings(study: Study, designs: np.recarray, outcomes: np.recarray) -> list[str]:
    """Return warnings about how one design's fills end, naming the ambient cases of each."""
    cases: dict[str, list[str]] = {}
    short = short_of_target(designs, outcomes)
    for design, outcome, is_short in zip(designs, outcomes, short, strict=True):
        event, top = Event(int(outcome.stop_reason)), int(design.cascade.banks) - 1
        if outcome.filled_mass <= 0:
            text = "No gas flows: the tank arrives full, or already meets a stop rule"
        elif event == Event.FLOW and outcome.bank_mass[top] == 0:
            text = "dispenser.stop.flow ends the fill short of target, before the top bank opens"
        elif is_short and event == Event.EQUALISED:
            text = "The fill ends short of target: the tank has reached the top bank's pressure"
        elif is_short and design.dispenser.line.model == Law.FLOW_HISTORY and event == Event.TIME:
            text = "The flow history ends before the tank reaches its target"
        elif is_short:
            text = f"The fill ends short of target, by dispenser.stop.{event.name.lower()}"
        else:
            continue
        if study.fleet:
            text += f", for '{study.arrivals[int(design.arrival)].name}'"
        cases.setdefault(text, []).append(study.display.show(design.ambient, TEMPERATURE))
    return [f"{text} (at {', '.join(dict.fromkeys(at))})." for text, at in cases.items()]


def _visits(evaluator: Evaluator, design: Record, outcome: Record) -> Iterator[tuple[Any, ...]]:
    table, precooled = evaluator.table, min(design.ambient, design.dispenser.precooler.temperature)
    banks = design.cascade.pressures[: int(design.cascade.banks)]
    stages = stage_records(table, design.compressor, design.ambient, banks).ravel()
    steady = {
        "in a bank": (banks, design.ambient),
        "in the precooler": (banks[: len(banks) * bool(precooled < design.ambient)], precooled),
        "at a compressor inlet": (stages["inlet_pressure"], stages["inlet_temperature"]),
        "at a compressor outlet": (stages["outlet_pressure"], stages["discharge_temperature"]),
    }
    for place, (pressures, temperatures) in steady.items():
        for gas in states(table, pressures, temperatures):
            if np.isfinite(gas.density):  # a bank that no fill drew from may lie off the table
                yield place, gas.pressure, gas.temperature, gas.density, False
    volume = design.vehicle.volume
    final = outcome.final_pressure, outcome.final_temperature, outcome.final_mass / volume
    yield "in the filled tank", *final, False
    samples = evaluator.trace(design, outcome, 12)
    for sample in samples[samples.temperature < design.ambient]:
        yield (
            "in the tank early in a fill",
            sample.pressure,
            sample.temperature,
            sample.mass / volume,
            True,
        )
