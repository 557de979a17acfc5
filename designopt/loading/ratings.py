"""A dispenser's line and a compressor's efficiency, from their nameplates."""

from designopt import units
from designopt.loading.derived import Derived, state_text, written
from designopt.study import keys
from designopt.study.fields import KeyProblem
from designopt.study.schema import Study
from designopt.study.sections.compressor import Compressor, IsentropicCompressor, RatedAt
from designopt.study.sections.dispenser import BankState, Valve

TYPICAL_EFFICIENCY = 0.75
LEAST_EFFICIENCY = 0.2
_METER = "Read the electricity meter while the compressor runs near the top cut-out"


def _top(study: Study) -> float:
    cut_outs = [bank.cut_out for bank in study.station.banks] if study.station else []
    return max(cut_out or study.cascade.pressures[-1] for cut_out in cut_outs or [None])


def _air(study: Study) -> str:
    return written(study.ambient.mean, units.TEMPERATURE, study.display)


def is_actual(flow: float) -> bool:
    """Say whether a flow was given as a volume at suction, whose mass follows the pressure."""
    measure = units.gas_measure(units.typed_unit(flow, units.MASS_FLOW), units.MASS_FLOW)
    return measure is not None and measure.basis == "suction_density"


def _rated_flow(flow: float, study: Study) -> str:
    """Write a flow so that it stays the same mass when the suction pressure is changed."""
    text = written(flow, units.COMPRESSOR_FLOW, study.display)
    is_volume = is_actual(units.parse_quantity(text, units.MASS_FLOW, study.gas_basis))
    return units.COMPRESSOR_FLOW.show(flow) if is_volume else text


def line(study: Study, at: keys.Key) -> Derived:
    """Size a valve, whose choked flow is in proportion to its Kv."""
    from designopt.loading.physics import choked_flow

    dispenser, display = study.dispenser, study.display
    assert dispenser.rated_flow is not None
    usual = {"pressure": _top(study), "temperature": _air(study)}
    rated = BankState.model_validate(usual | _given(dispenser.rated_at))
    assert rated.pressure and rated.temperature
    entering = min(
        rated.temperature, getattr(dispenser.precooler, "temperature", rated.temperature)
    )
    unit_valve = Valve(model="valve", kv=1)
    kv = dispenser.rated_flow / choked_flow(study.gas, unit_valve, rated.pressure, entering)
    flow = units.as_typed(dispenser.rated_flow, units.MASS_FLOW)
    state = state_text(rated.pressure, rated.temperature, display)
    if not kv > 0:
        raise KeyProblem(("rated_flow",), f"the gas's model does not reach {state}; give line")
    return Derived(
        {"model": "valve", "kv": float(f"{kv:.6g}")},
        f"a valve of Kv {kv:.3g}",
        f"It passes {flow} from {state} into an empty tank.",
        matters=True,
        check="Time a few fills, and fit dispenser.line.kv to them with `designopt calibrate`.",
        kept=_kept(rated),
    )


def stages(study: Study, at: keys.Key) -> Derived:
    return Derived(3, "3", "The usual number.", True, "Read the compressor's nameplate.")


def cooler_approach(study: Study, at: keys.Key) -> Derived:
    shown = study.display.show(10, units.TEMPERATURE_DIFFERENCE)
    check = "Measure how much warmer than the air the gas is after the last cooler."
    return Derived("10 K", shown, "Typical of air coolers.", check=check)


def typical_efficiency(study: Study, at: keys.Key) -> Derived:
    return Derived(
        TYPICAL_EFFICIENCY,
        f"{TYPICAL_EFFICIENCY:g}",
        "Typical of a piston compressor with its motor. Every energy and cost scales with it.",
        matters=True,
        check=f"{_METER}, and give that as compressor.rated_power.",
    )


def rated_efficiency(study: Study, at: keys.Key) -> Derived:
    """Find the efficiency of the `compressor` section, or of one of `station.compressors`."""
    machine, display = keys.lookup(study, at), study.display
    if at == ("compressor",):
        section = study.compressor
        capacities = [each.capacity for each in study.station.machines] if study.station else []
        flow = capacities[0] if len(capacities) == 1 else getattr(study.station, "duty_capacity", 0)
    else:
        section, flow = machine.section(study.compressor), machine.capacity
    usual = {
        "flow": _rated_flow(flow, study) if flow else None,
        "suction_pressure": section.suction_pressure,
        "discharge_pressure": _top(study),
        "temperature": _air(study),
    }
    with units.measuring(lambda: study.gas_basis):
        rated = RatedAt.model_validate(usual | _given(machine.rated_at))
    if rated.flow is None:
        problem = "needs the flow that it holds for; give station.capacity or rated_at.flow"
        raise KeyProblem(("rated_power",), problem)
    assert rated.suction_pressure and rated.discharge_pressure
    least = _ideal_power(study, section, rated)
    efficiency, power = (
        least / machine.rated_power,
        units.as_typed(machine.rated_power, units.POWER),
    )
    duty = (
        f"{units.as_typed(rated.flow, units.MASS_FLOW)} from "
        f"{display.show(rated.suction_pressure, units.PRESSURE)} to "
        f"{display.show(rated.discharge_pressure, units.PRESSURE)}"
    )
    if not least > 0:
        raise KeyProblem(("rated_power",), f"cannot be matched to {duty}; check the pressures")
    if not LEAST_EFFICIENCY <= efficiency <= 1:
        raise KeyProblem(
            ("rated_power",),
            f"{power} for {duty} would be an efficiency of {efficiency:.2f}; a typical machine "
            f"draws {display.show(least / TYPICAL_EFFICIENCY, units.POWER, 3)}. Check the power, "
            "the flow and the suction pressure",
        )
    return Derived(
        round(efficiency, 6),
        f"{efficiency:.3f}",
        f"It draws {power} for {duty}.",
        matters=True,
        check=f"{_METER}, since a nameplate often overstates the power.",
        kept=_kept(rated),
    )


def _ideal_power(study: Study, section: Compressor, rated: RatedAt) -> float:
    """Return the electric power at the rated duty, if every stage were isentropic."""
    from designopt.loading.physics import electric_work

    assert rated.flow and rated.temperature and rated.discharge_pressure
    own = {name: value for name, value in section if name != "exponent"}
    own |= {"model": "isentropic", "efficiency": 1.0, "suction_pressure": rated.suction_pressure}
    ideal = IsentropicCompressor.model_construct(**own)
    return rated.flow * electric_work(study.gas, ideal, rated.temperature, rated.discharge_pressure)


def _given(rated: BankState | RatedAt | None) -> dict[str, float]:
    return {name: value for name, value in rated or () if value is not None}


def _kept(rated: BankState | RatedAt) -> dict[keys.Key, str]:
    return {("rated_at", name): text for name, text in rated.model_dump(mode="json").items()}
