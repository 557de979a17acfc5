"""The section `gas`."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import field_validator, model_validator

from designopt import units
from designopt.study.composition import mole_fractions
from designopt.study.fields import Fact, KeyProblem, Section
from designopt.study.quantities import Share

_WITH_GRAVITY = ("heating_value", "nitrogen", "carbon_dioxide")
_PERCENT = " (write 1.5% or 0.015)"


class Gas(Section):
    alternatives: ClassVar = tuple(
        ("composition", name) for name in ("specific_gravity", *_WITH_GRAVITY)
    )

    model: Literal["aga8", "gerg2008", "peng_robinson", "ideal", "coolprop"] = "aga8"
    """`aga8` is AGA8 DETAIL. Above 20% of hydrogen the default is `gerg2008`, and for pure hydrogen
    `coolprop`. `peng_robinson` and `ideal` are for comparison."""
    composition: dict[str, Share]
    """Mole fractions or percentages, by name or formula (`methane`, `CH4`, `C1`, `Butane, iso-`).
    `C6+` counts as n-hexane. A sum within 2% of whole is normalised. Give this or
    `specific_gravity`."""
    specific_gravity: (
        Annotated[float, Fact(units.RATIO, 0.554, 0.8, hint="; for other gas give composition")]
        | None
    ) = None
    """The density over that of air. A plausible pipeline gas that has it is assumed."""
    heating_value: Annotated[float, Fact(units.SPECIFIC_ENERGY, positive=True)] | None = None
    """Gross, as in `1030 Btu/scf` or `38.5 MJ/Sm3`. It goes with `specific_gravity`."""
    nitrogen: Annotated[float, Fact(units.RATIO, 0, 0.25, hint=_PERCENT)] | None = None
    """Its share by moles. It goes with `specific_gravity`."""
    carbon_dioxide: Annotated[float, Fact(units.RATIO, 0, 0.1, hint=_PERCENT)] | None = None
    """Its share by moles. It goes with `specific_gravity`."""

    @model_validator(mode="after")
    def _check_gravity(self) -> Self:
        for name in _WITH_GRAVITY:
            if getattr(self, name) is not None and self.specific_gravity is None:
                raise KeyProblem((name,), "it follows from the composition; remove it")
        return self

    @field_validator("composition")
    @classmethod
    def _check_composition(cls, shares: dict[str, float]) -> dict[str, float]:
        mole_fractions(shares)
        return shares
