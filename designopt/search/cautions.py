"""What any search must own up to: an example in place of the user's own, and a bound."""

import math
from functools import cache

from designopt.loading.assembly import load_study
from designopt.search.result import OptimizeResult
from designopt.study.folders import options
from designopt.study.needs import EXAMPLE
from designopt.study.schema import Study
from designopt.study.yaml_file import read_yaml

AT_BOUND = 0.01  # of a variable's range


@cache
def _example() -> Study:
    return load_study(overrides=dict.fromkeys(("station", "demand", "catalogue"), EXAMPLE))


@cache
def _ready_made_names() -> set[object]:
    return {
        _example().name,
        *(read_yaml(p).data.get("name") for p in options("experiment").values()),
    }


def example_warnings(study: Study) -> list[str]:
    """Say which parts of a user's study on a station are the built-in example's."""
    example, said = _example(), []
    if study.search.simulation == "design" and study.catalogue == example.catalogue:
        said.append(
            "The catalogue is the built-in example. Its prices are made up, and of about the right "
            "size only in dollars or euros; give `catalogue`, with your own quotes."
        )
    if study.name in _ready_made_names():
        return said
    assert example.station is not None
    if study.station and [(b.volume, b.cut_in) for b in study.station.banks] == [
        (b.volume, b.cut_in) for b in example.station.banks
    ]:
        said.append(
            "The station is the built-in example for cars, so these results are not for yours. "
            "Give `station`; or for one that is yet to be built, a `catalogue` and search=design."
        )
    if study.demand and study.demand == example.demand:
        said.append("The demand is the built-in example's; give `demand`, with your own sales.")
    return said


def bound_warnings(result: OptimizeResult) -> list[str]:
    """Say where the main pick lies at an end of a range that the study gives."""
    name, pick = next(iter(result.named().items()))
    show, ends = result.study.display.show, []
    for axis in result.variables:
        if axis.name in result.study.search.variables and axis.high > axis.low:
            value, near = (
                pick[axis.column] * axis.dimension.scale,
                AT_BOUND * (axis.high - axis.low),
            )
            ends += [
                f"{axis.name} is at its {side}, {show(end, axis.shown_as)}"
                for side, end in (("min", axis.low), ("max", axis.high))
                if math.isclose(value, end, abs_tol=near)
            ]
    advice = "A wider range in search.variables may hold a better design."
    return [f"The {name} design is at a bound: {'; '.join(ends)}. {advice}"] * bool(ends)
