"""The equation of state for a gas that has too much hydrogen for the usual one."""

from typing import Any

from pydantic import ValidationError

from designopt.loading.derived import Derived
from designopt.study import keys
from designopt.study.composition import mole_fractions
from designopt.study.schema import Study
from designopt.study.sections.gas import Gas

MOST_FOR_AGA8 = 0.2 + 1e-9  # by moles; a little above it, AGA8 DETAIL cannot be tabulated


def needs_a_model(gas: dict[str, Any]) -> bool:
    """Say whether a section `gas` names no model, and has too much hydrogen for the default."""
    if "model" in gas or "composition" not in gas:
        return False
    try:
        shares = Gas.model_validate({"composition": gas["composition"]}).composition
    except ValidationError:  # which is told when the whole study is checked
        return False
    return mole_fractions(shares).get("hydrogen", 0) > MOST_FOR_AGA8


def model(study: Study, at: keys.Key) -> Derived:
    name = "coolprop" if len(mole_fractions(study.gas.composition)) == 1 else "gerg2008"
    return Derived(name, name, "AGA8 DETAIL, the default, does not hold for so much hydrogen.")
