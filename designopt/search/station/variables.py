"""What a technician can set on a station: each value's range, its step, and their order."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from designopt import units
from designopt.errors import InputError
from designopt.filling.checks import rated_temperature
from designopt.search.axes import CLOCK, Axis, Chain, is_rising
from designopt.search.station.ledger import Figures
from designopt.search.station.limits import breaches, rules_of
from designopt.search.station.windows import CLOCK_STEP, LONGEST_LEAD, Windows
from designopt.station.compressors import can_draw_at
from designopt.station.setting import EMPTIEST, EMPTY_AT
from designopt.station.simulator import station_of
from designopt.study import keys
from designopt.study.schema import Study
from designopt.study.sections.search import value_at
from designopt.study.time_fill import CLOCK as CLOCK_TIME
from designopt.study.time_fill import TIME_OF_DAY, Shift
from designopt.units.dial import Dial

USUAL_BAND = 0.03  # between a cut-in and its cut-out, as a share of the top pressure
# The lowest settings that are tried, as shares of the top pressure.
LOWEST_CUT_IN, LOWEST_TOP_CUT_IN = 0.15, 0.5
SWITCH_RATIOS = 0.8, 0.995
SWITCH_FLOWS = 1 / 3, 4.0  # times today's
START = (
    "Start of the fill at the posts"  # its value is in hours from the midnight before the returns
)
NEAR = 1e-6  # of a step
_LABELS = {
    "dispenser.switch.pressure_ratio": "Switch banks at a pressure ratio of",
    "dispenser.switch.flow": "Switch banks at a flow of",
    "dispenser.stop.pressure": "Stop a fill at a pressure of",
    "dispenser.stop.temperature": "Stop a fill at a tank temperature of",
    EMPTY_AT: "Send a trailer back at a pressure of",
}
_STEPS = {"dispenser.switch.pressure_ratio": 0.005}


@dataclass(frozen=True)
class Knob:
    """How one variable is dialled. Its numbers are in SI."""

    label: str
    key: str  # in the study; a program has the same key, after its own
    today: Any  # as the study gives it, so that it can be written again; None if it has none
    step: float
    unit: str = ""  # in which it is dialled
    scale: float = 1.0  # SI for each `unit`
    zero: float = 0.0  # at which its dial reads 0

    @classmethod
    def of(cls, axis: Axis, study: Study, dial: Dial) -> Self:
        """Return a pressure on the dial, or any other value to three figures of its own unit."""
        key, dimension = axis.study_key, axis.dimension
        label, today = _label(axis, study), value_at(study, key)
        if key.startswith(CLOCK):
            return cls(label, key, None, 1.0 if axis.whole else 60.0 * CLOCK_STEP)
        if dimension is TIME_OF_DAY:
            shift = _shifts(study)[key]
            today = shift.first_return + (0.0 if today is None else shift.since_return(today))
            return cls(label, key, today, 60.0 * CLOCK_STEP, "h", 3600.0)
        if axis.whole:
            return cls(label, key, today, 1.0)
        if key.endswith(".speed"):
            return cls(label, key, today, 0.01, "%", 0.01)
        if dimension in (units.PRESSURE, units.PRESSURE_DROP):
            scale, zero = units.conversion(dial.unit, units.PRESSURE)
            if dimension is units.PRESSURE:
                return cls(label, key, today, dial.step * scale, dial.unit, scale, zero)
            return cls(label, key, today, dial.step * scale, dial.unit.removesuffix("g"), scale)
        unit, scale, zero = own_unit(study, key, dimension)
        size = abs((today if key.endswith(".switch.flow") and today else axis.high) - zero) / scale
        digits = 2 if key.endswith(".switch.flow") else 3
        step = _STEPS.get(key) or 10.0 ** (math.floor(math.log10(size or 1.0) + NEAR) + 1 - digits)
        return cls(label, key, today, step * scale, unit, scale, zero)

    def reading(self, value: float) -> float:
        return float(f"{(value - self.zero) / self.scale:.10g}")

    def write(self, value: float) -> Any:
        """Return a value as a study file gives it."""
        if self.key.endswith(".standby"):
            return bool(value)
        if self.key.endswith(".start"):
            return CLOCK_TIME.write(value)
        if value == self.today and self.unit and isinstance(self.today, units.Typed):
            return self.today.text
        return f"{self.reading(value):.10g} {self.unit}" if self.unit else self.reading(value)


def own_unit(study: Study, key: str, dimension: units.Dimension) -> tuple[str, float, float]:
    """Return the unit that a study gives a key in, with its SI size and its zero."""
    if dimension is units.RATIO:
        return "", 1.0, 0.0
    if dimension is TIME_OF_DAY:
        return "h after midnight", 3600.0, 0.0
    if (value := value_at(study, key)) is None and dimension is units.TEMPERATURE:
        value = study.ambient.temperatures[0]
    unit = units.typed_unit(value or 0.0, dimension)
    return unit, *units.conversion(unit, dimension, study.gas_basis)


def _label(axis: Axis, study: Study) -> str:
    if match := re.fullmatch(r"station\.(banks|compressors)\.(\d+)\.(\w+)", axis.study_key):
        place, name = int(match[2]), match[3].replace("cut_", "cut-").replace("_", " ")
        if match[1] == "banks":
            return f"Bank {place + 1} {name}"
        return f"Compressor {station_of(study).machines[place].name} {name}"
    if axis.key in (shifts := list(_shifts(study))):
        return START + f", shift {shifts.index(axis.key) + 1}" * (len(shifts) > 1)
    return _LABELS.get(axis.key) or axis.label[:1].upper() + axis.label[1:]


def own_dial(study: Study) -> Dial:
    """Return the dial of a study's panel."""
    dial, step = study.display.dial, rules_of(study).step
    scale = units.conversion(dial.unit, units.PRESSURE)[0]
    return Dial(dial.unit, float(f"{step / scale:.9g}")) if step else dial


def usual_axes(study: Study, windows: Windows | None) -> list[Axis]:
    """Return the banks' pressures and the switch; under `search.settings: all`, the rest too.

    Each set of `windows` has its own value of all that a program can change.
    """
    own = [*_bank_axes(study), *(_machine_axes(study) if study.search.settings == "all" else ())]
    axes = [*own, *_switch_axes(study)]
    axes += _depot_axes(study) if study.search.settings == "all" else []
    if windows is None:
        return axes
    axes.append(Axis("clock", CLOCK, 0, 1))
    for name in windows.names:
        word = name.replace("-", "_")
        axes += [
            Axis(f"{word}_{a.name}", a.key.replace("station.", f"{CLOCK}.{word}."), a.low, a.high)
            for a in own
            if not a.key.endswith(".standby")
        ]
    return axes + [Axis(name, f"{CLOCK}.{name}", 0, 60.0 * LONGEST_LEAD) for name in windows.leads]


def guard_axes(study: Study, today: Figures) -> list[Axis]:
    """Return the stop rules, held fixed, that keep a tank within ratings which it passes today."""
    *_, pressure, heat = breaches(study, today, 1.0)[0] > 0
    tanks, axes = [each.vehicle for each in study.arrivals], []
    for name, is_passed, limit in (
        ("pressure", pressure, min(tank.highest_pressure for tank in tanks)),
        ("temperature", heat, min(rated_temperature(study, tank) for tank in tanks)),
    ):
        if is_passed:
            axis = Axis(f"stop_{name}", f"dispenser.stop.{name}", limit, limit)
            knob = Knob.of(axis, study, own_dial(study))
            most = knob.zero + knob.step * math.floor((limit - knob.zero) / knob.step + NEAR)
            axes.append(Axis(axis.name, axis.key, most, most))
    return axes


def _step(study: Study) -> float:
    dial = own_dial(study)
    return dial.step * units.conversion(dial.unit, units.PRESSURE)[0]


def _least_band(study: Study) -> float:
    band = rules_of(study).least_band or USUAL_BAND * (station_of(study).top - units.ATMOSPHERE)
    return _step(study) * math.ceil(band / _step(study) - NEAR)


def _bank_axes(study: Study) -> list[Axis]:
    station, ceilings, axes = station_of(study), _ceilings(study), []
    lowest = study.search.bank_pressures.min or rules_of(study).lowest_pressure
    for index, (bank, ceiling) in enumerate(zip(station.banks, ceilings, strict=True)):
        share = LOWEST_TOP_CUT_IN if index == len(ceilings) - 1 else LOWEST_CUT_IN
        usual = min(share * ceilings[-1], 0.5 * ceiling, bank.cut_in or math.inf)
        floor, key = float(lowest or usual), f"station.banks.{index}"
        if floor + _least_band(study) + 2 * _step(study) > ceiling:
            low, high = (study.display.show(p, units.PRESSURE) for p in (floor, ceiling))
            raise InputError(
                f"recommendation: bank {index + 1} may only be set from {low} to {high}, which "
                "leaves no room for a band; lower lowest_pressure, least_band or step"
            )
        axes.append(Axis(f"cut_in_{index + 1}", f"{key}.cut_in", floor, ceiling))
        axes.append(Axis(f"cut_out_{index + 1}", f"{key}.cut_out", floor, ceiling))
    return axes


def _ceilings(study: Study) -> list[float]:
    """Return each bank's highest cut-out. Only today's shows what a bank of no rating stands."""
    station, ceilings = station_of(study), []
    allowed = study.search.bank_pressures.max or rules_of(study).highest_pressure
    for index, bank in enumerate(station.banks):
        given = [p.banks[index].cut_out or 0.0 for p in station.programs or () if p.banks]
        usual = station.top if bank.mawp else max([bank.top, *given])
        ceilings.append(min(allowed or usual, bank.highest_setpoint))
    return list(np.minimum.accumulate(ceilings[::-1])[::-1].tolist())


def _machine_axes(study: Study) -> list[Axis]:
    station, axes = station_of(study), []
    machines = station.machines
    for index, machine in enumerate(machines):
        name, key = f"{index + 1}", f"station.compressors.{index}"
        # With machines that are alike, it makes no difference which one leads.
        differs = any(each.capacity != machine.capacity for each in machines)
        if len(machines) > 1 and (index or differs or machine.standby):
            axes.append(Axis(f"standby_{name}", f"{key}.standby", 0, 1))
        if index and station.banks:
            axes.append(Axis(f"lag_{name}", f"{key}.lag", 0.0, max(station.top, machine.lag)))
        if machine.min_speed is not None and machine.min_speed < 1:
            axes.append(Axis(f"speed_{name}", f"{key}.speed", float(machine.min_speed), 1.0))
    return axes


def _switch_axes(study: Study) -> list[Axis]:
    station, switch = station_of(study), study.dispenser.switch
    if not (rules_of(study).change_switch and station.switches_sources):
        return []
    if switch.pressure_ratio:
        low, *_, high = sorted((*SWITCH_RATIOS, float(switch.pressure_ratio)))
        return [Axis("switch_ratio", "dispenser.switch.pressure_ratio", low, high)]
    assert switch.flow is not None
    # Below the stop rule's flow, a fill would end on a lower bank.
    low = min(switch.flow, max(study.dispenser.stop.flow or 0.0, SWITCH_FLOWS[0] * switch.flow))
    return [Axis("switch_flow", "dispenser.switch.flow", float(low), SWITCH_FLOWS[1] * switch.flow)]


def _shifts(study: Study) -> dict[str, Shift]:
    """Return each time-fill shift by the key of its start."""
    posts = station_of(study).time_fill
    return {f"{key}.start": shift for key, shift in posts.by_key.items()} if posts else {}


def _depot_axes(study: Study) -> list[Axis]:
    """Return when each shift's fill starts, and how far a trailer is emptied."""
    shifts, trailer, axes = _shifts(study), station_of(study).trailer, []
    for number, (key, shift) in enumerate(shifts.items(), 1):
        name, first = f"start_{number}" if len(shifts) > 1 else "start", shift.first_return
        axes.append(Axis(name, key, first, first + shift.stay - 60.0))
    if trailer:
        today, allowed = float(trailer.empty_at), rules_of(study).lowest_empty_at
        least = max(allowed or today / 2, min(EMPTIEST * trailer.pressure, today))
        lowest = next((p for p in np.linspace(least, today, 12) if can_draw_at(study, p)), today)
        lowest = max(float(lowest), least)
        highest = max(today, min(2 * today, (today + trailer.pressure) / 2), lowest)
        axes.append(Axis("empty_at", EMPTY_AT, lowest, highest))
    return axes


def chains(study: Study, varied: Iterable[str]) -> list[Chain]:
    """Return the order of a panel's setpoints, under each program and under none.

    Cut-ins rise from the low bank to the high, and so do cut-outs. Each cut-in stays a band below
    its cut-out. A setpoint that is not varied binds the others only if today's are in order.
    """
    station, varied, found = station_of(study), set(varied), []
    least, step = _least_band(study), _step(study)

    def in_force(program: str, bank: int, name: str) -> str:
        key = f"{program}.banks.{bank}.{name}"
        return key if key in varied or value_at(study, key) else f"station.banks.{bank}.{name}"

    def band(cut_in: str, cut_out: str) -> float:
        today = (value_at(study, cut_out) or math.inf) - (value_at(study, cut_in) or 0.0)
        is_set = rules_of(study).least_band and {cut_in, cut_out} <= varied
        return least if is_set or today >= least else step * math.floor(max(today, 0) / step + NEAR)

    programs = [f"station.programs.{i}" for i in range(len(station.programs or ()))]
    programs += sorted({keys.join(keys.split(k)[:2]) for k in varied if k.startswith(f"{CLOCK}.")})
    for program in ("station", *programs):
        cut_ins, cut_outs = (
            [in_force(program, bank, name) for bank in range(len(station.banks))]
            for name in ("cut_in", "cut_out")
        )
        for row in (cut_ins, cut_outs):
            given = [key for key in row if value_at(study, key)]
            binding = varied | set(given if is_rising(study, given) else ())
            found.append(Chain(tuple(key for key in row if key in binding)))
        for pair in zip(cut_ins, cut_outs, strict=True):
            own = (re.sub(rf"^{CLOCK}\.\w+", "station", key) for key in pair)
            found.append(Chain(pair, band(*own)))
    return [chain for chain in dict.fromkeys(found) if varied.intersection(chain.keys)]
