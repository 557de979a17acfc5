"""Complete a study from its owner's facts, and record what was derived or assumed.

A key that is to be derived holds a stand-in at first, so that the facts can be checked and read
like any other keys. Then the keys are derived in rounds, each from the study of the round before.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from designopt.errors import InputError
from designopt.loading import depots, hydrogen, pipeline_gas, ratings, vessels
from designopt.loading.derived import Derived
from designopt.study import keys
from designopt.study.checking import Locator, check_study, without_nulls
from designopt.study.fields import KeyProblem
from designopt.study.schema import Assumption, Study
from designopt.study.sections.demand import SOURCES
from designopt.study.storage import wall_notes

Data = dict[str, Any]
TANKS = ("vehicle", "fleet.vehicles.*.tank")
BANKS = ("station.banks.*",)
MACHINES = ("compressor", "station.compressors.*")


class Rule(NamedTuple):
    """How one key is derived in the sections that leave it out."""

    sections: tuple[str, ...]
    key: str
    derive: Callable[[Study, keys.Key], Derived | None]
    stand_in: Any = None
    fact: str = ""  # the key that is given in its place
    applies: Callable[[Data], bool] = lambda section: True  # if there is no such key
    when: Callable[[Data], bool] = lambda study: True


def _has_no_model(compressor: Data) -> bool:
    return "model" not in compressor


def _has_no_rating(compressor: Data) -> bool:
    return not compressor.keys() & {"model", "exponent", "rated_power"}


def _may_be_in_psi(tank: Data) -> bool:
    rating = tank.get("initial_pressure") if _is_an_owners(tank) else None
    return "psi" in str(tank.get("service_pressure", rating)).lower()


def _is_an_owners(tank: Data) -> bool:
    return bool(tank.keys() & {"capacity", "type"})


def may_name_vessels(bank: Data) -> bool:
    is_counted = any(sign in str(bank.get("volume")) for sign in "xX×*")
    return is_counted or bool(bank.keys() & {"capacity", "vessel_volume"})


def _has_no_source(demand: Data) -> bool:
    return all(demand.get(name, False) is False for name in SOURCES)


def has_posts(data: Data) -> bool:
    return keys.lookup(data, ("station", "time_fill")) is not None


def _has_only_posts(data: Data) -> bool:
    return has_posts(data) and not keys.lookup(data, ("station", "banks"))


def _has_trailer(data: Data) -> bool:
    return keys.lookup(data, ("station", "trailer")) is not None


def has_cut_outs(data: Data) -> bool:
    """Say whether a station's banks, or its posts alone, can stand in for `cascade`."""
    banks = keys.lookup(data, ("station", "banks"))
    has_all = isinstance(banks, list) and all(keys.lookup(b, ("cut_out",)) for b in banks or [0])
    is_to_build = bool(data.get("catalogue")) and not data.get("station")  # at a usual pressure
    return has_all or _has_only_posts(data) or is_to_build


_A_VOLUME, _A_LINE = "100000 L", {"model": "valve", "kv": 1}
ROUNDS = (
    (
        Rule(TANKS, "service_pressure", vessels.service_pressure, applies=_is_an_owners),
        Rule(("gas",), "model", hydrogen.model, "gerg2008", applies=hydrogen.needs_a_model),
    ),
    (
        Rule(("gas",), "composition", pipeline_gas.composition, {"methane": 1}, "specific_gravity"),
        Rule(("cascade",), "pressures", vessels.cascade, ["200 bar"], when=has_cut_outs),
        Rule(
            ("demand",),
            "vehicles_per_day",
            depots.no_visitors,
            0,
            applies=_has_no_source,
            when=has_posts,
        ),
        Rule(
            ("dispenser",),
            "line",
            depots.post_line,
            _A_LINE,
            applies=lambda section: "rated_flow" not in section,
            when=_has_only_posts,
        ),
        Rule(
            ("compressor",), "suction_pressure", depots.trailer_suction, "1 bar", when=_has_trailer
        ),
        Rule(TANKS, "reference_temperature", vessels.reference_temperature, applies=_may_be_in_psi),
        Rule(("compressor",), "stages", ratings.stages, applies=_has_no_model),
        Rule(("compressor",), "cooler_approach", ratings.cooler_approach, applies=_has_no_model),
        Rule(("compressor",), "efficiency", ratings.typical_efficiency, 1, applies=_has_no_rating),
    ),
    (
        Rule(TANKS, "volume", vessels.tank_volume, _A_VOLUME, "capacity"),
        Rule((*BANKS, "catalogue.vessels.*"), "volume", vessels.bank_volume, _A_VOLUME, "capacity"),
        Rule(("dispenser",), "line", ratings.line, _A_LINE, "rated_flow"),
        Rule(MACHINES, "efficiency", ratings.rated_efficiency, 1, "rated_power"),
    ),
    (
        Rule(TANKS, "wall", vessels.tank_wall, fact="type"),
        Rule(BANKS, "cylinder", vessels.bank_walls, applies=may_name_vessels),
        Rule(("station.trailer",), "cylinder", depots.trailer_walls),
    ),
)


class _Gap(NamedTuple):
    rule: Rule
    at: keys.Key
    changes: Any  # to parts of the derived value, as by `dispenser.line.kv=0.3`


def complete_study(data: Data, locate: Locator = lambda key: "") -> Study:
    """Return the study that `data` describes, with every key that its facts stand in for."""
    data = without_nulls(data)
    if has_posts(data):
        data.setdefault("demand", {})
    rounds = [[gap for rule in rules for gap in _gaps(data, rule, locate)] for rules in ROUNDS]
    derived = _choose_compressor_model(data)
    for rule, at, _ in (gap for gaps in rounds for gap in gaps):
        keys.assign(data, (*at, rule.key), rule.stand_in)
    study, assumed = check_study(data, locate), []
    for gaps in filter(None, rounds):
        for rule, at, changes in gaps:
            key = (*at, rule.key)
            try:
                found = rule.derive(study, at)
            except KeyProblem as problem:
                raise _refusal((*at, *problem.key), str(problem), locate) from None
            keys.assign(data, key, _changed(found and found.value, changes))
            if found and changes is None:
                derived.append(key)
                assumed.append(Assumption(keys.join(key), *found[1:5]))
                for name, value in found.kept.items():
                    keys.assign(data, (*at, *name), value)
            elif found:  # the value is now the user's own
                keys.remove(data, (*at, rule.fact))
        study = check_study(data, locate)
    if ("cascade", "pressures") not in derived:
        _check_cascade(study, locate)
    _check_actual_flows(study, locate)
    for note in wall_notes(study.station) if study.station else ():
        reason, _, check = note.rpartition(". ")
        assumed.append(Assumption("station.cylinder", "none", f"{reason}.", True, check))
    return study.assuming(assumed, derived)


def is_partial(name: str | int, value: Any) -> bool:
    """Say whether the value of a key that can be derived only changes a part of it."""
    if name not in ("line", "wall", "cylinder", "pressures") or not isinstance(value, dict):
        return False
    return "model" not in value and keys.lookup(value, ("wall", "model")) is None


def _gaps(data: Data, rule: Rule, locate: Locator) -> list[_Gap]:
    gaps = []
    for at in (at for pattern in rule.sections for at in keys.matching(data, pattern)):
        section = keys.lookup(data, at)
        if not (rule.fact in section if rule.fact else rule.applies(section)):
            continue
        if not rule.when(data):
            continue
        given = section.get(rule.key)
        if rule.fact == "rated_power" and (
            "exponent" in section or section.get("model") == "polytropic"
        ):
            problem = "sets the efficiency of an isentropic model; leave out model and exponent"
            raise _refusal((*at, rule.fact), problem, locate)
        if given is None or is_partial(rule.key, given):
            gaps.append(_Gap(rule, at, given))
        elif rule.fact:
            raise _refusal((*at, rule.fact), f"give {rule.key} or {rule.fact}, not both", locate)
    return gaps


def _choose_compressor_model(data: Data) -> list[keys.Key]:
    compressor = data.get("compressor")
    if not isinstance(compressor, dict) or "model" in compressor:
        return []
    compressor["model"] = "polytropic" if "exponent" in compressor else "isentropic"
    return [("compressor", "model")]


def _changed(value: Any, changes: Any) -> Any:
    """Return a derived value with changes to some of its parts."""
    if not isinstance(changes, dict):
        return value if changes is None else changes
    if "effective_area" in changes:  # a valve has none
        return {
            "model": "ideal_orifice" if "heat_capacity_ratio" in changes else "real_orifice"
        } | changes
    if isinstance(value, dict):
        return value | {name: _changed(value.get(name), part) for name, part in changes.items()}
    by_index = {str(index): part for index, part in changes.items()}
    if isinstance(value, list) and by_index.keys() <= set(map(str, range(len(value)))):
        return [by_index.get(str(index), part) for index, part in enumerate(value)]
    return changes


def _check_cascade(study: Study, locate: Locator) -> None:
    """Hold the pressures in `cascade` to the ratings of the banks that they stand for."""
    banks, pressures = study.station.banks if study.station else (), study.cascade.pressures
    if len(banks) == len(pressures):
        for index, (bank, pressure) in enumerate(zip(banks, pressures, strict=True)):
            try:
                bank.check_setpoint(("cascade", "pressures", index), pressure)
            except KeyProblem as problem:
                raise _refusal(problem.key, str(problem), locate) from None


def _check_actual_flows(study: Study, locate: Locator) -> None:
    """Refuse an actual volume for a machine whose suction is not the one that it was read at."""
    for index, machine in enumerate(study.station.machines if study.station else ()):
        if study.station and study.station.trailer and ratings.is_actual(machine.capacity):
            key = ("compressors", index) if study.station.compressors else ()
            problem = "a trailer's pressure varies, so give it as a mass or a standard volume"
            raise _refusal(("station", *key, "capacity"), problem, locate)
        if machine.suction_pressure and ratings.is_actual(machine.capacity):
            problem = "this machine has its own suction; give it as a mass or a standard volume"
            raise _refusal(("station", "compressors", index, "capacity"), problem, locate)


def _refusal(key: keys.Key, problem: str, locate: Locator) -> InputError:
    return InputError(": ".join(part for part in (locate(key), keys.join(key), problem) if part))
