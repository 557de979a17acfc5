"""Which inputs move a station's figures, by Sobol's indices."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from designopt.errors import InputError
from designopt.numerics.compiled import Floats
from designopt.sampling.evaluating import evaluate
from designopt.sampling.uncertain import Input, given_inputs, usual_inputs
from designopt.study.metrics import METRICS
from designopt.study.result import ShownInNotebooks
from designopt.study.schema import Study

FIGURES = ("work", "filled_mass", "fill_time", "cost_per_kg")
STEADY = 1e-4  # a figure that varies by less of itself is moved only by the solver's error
_STEPS = 16  # of progress
_FILL_SECTIONS = "vehicle.", "dispenser.", "compressor."


@dataclass(frozen=True, eq=False)
class SensitivityResult(ShownInNotebooks):
    """The tables of `designopt sensitivity`; docs/sensitivity.md describes their columns."""

    command: ClassVar[str] = "sensitivity"
    study: Study
    simulation: str
    indices: pd.DataFrame  # a row for each figure and input
    spread: pd.DataFrame  # a row for each figure
    inputs: pd.DataFrame
    evaluations: int
    warnings: tuple[str, ...]


def sensitivity(
    study: Study,
    inputs: Mapping[str, Sequence[float | str]] | None = None,
    *,
    simulation: str | None = None,
    samples: int = 64,
    progress: Callable[[float], object] | None = None,
) -> SensitivityResult:
    """Share out the variance of work, filled mass, fill time and cost among uncertain inputs.

    `inputs` gives each key's lowest and highest value, in SI or with units; by default they are
    the study's assumed values. Each is taken as uniform and independent of the others. A study
    with a station and a demand is simulated whole, unless `simulation` is "fill". The work is
    `samples` times two more than the number of inputs; `samples` is a power of two.
    """
    if not isinstance(samples, int) or not 8 <= samples <= 2**16 or samples & (samples - 1):
        raise InputError(f"samples: {samples} must be a power of two from 8 to 65536, such as 256")
    simulation = simulation or ("station" if study.station and study.demand else "fill")
    sections = (*_FILL_SECTIONS, *["station."] * (simulation == "station"))
    varied = usual_inputs(study, sections) if inputs is None else given_inputs(study, inputs)
    if not varied:
        raise InputError(
            "no assumed value of this study is a number that can be varied; in Python, name the "
            'inputs, as in sensitivity(study, {"vehicle.volume": ("60 L", "80 L")})'
        )

    def model(points: Floats) -> pd.DataFrame:
        parts = []
        for step, part in enumerate(np.array_split(points, _STEPS if progress else 1), 1):
            parts.append(_figures(study, varied, part, simulation))
            if progress:
                progress(step / _STEPS)
        return pd.concat(parts, ignore_index=True)

    indices, spread = sobol_indices(model, varied, samples, study.seed)
    return SensitivityResult(
        study,
        simulation,
        indices,
        spread,
        pd.DataFrame([{"input": e.name, "low": e.low, "high": e.high} for e in varied]),
        samples * (len(varied) + 2),
        _left_out(study, varied, sections) if inputs is None else (),
    )


def sobol_indices(
    model: Callable[[Floats], pd.DataFrame], inputs: Sequence[Input], samples: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the indices of each column of a model's table, and that column's spread.

    The first-order index of input i is Var(E[y | x_i]) / Var(y). Its total index adds every
    interaction that it takes part in: E[Var(y | all but x_i)] / Var(y).
    """
    plan, analyse = _salib()
    names = [each.name for each in inputs]
    problem = {"num_vars": len(inputs), "names": names, "bounds": [[e.low, e.high] for e in inputs]}
    table = model(plan(problem, samples, calc_second_order=False, seed=seed))
    indices, spread = [], []
    for figure, column in table.items():
        values = column.to_numpy(float)
        low, middle, high = np.quantile(values, [0.05, 0.5, 0.95])
        spread.append({"figure": figure, "low": low, "median": middle, "high": high})
        found = dict.fromkeys(("S1", "S1_conf", "ST", "ST_conf"), 0.0)
        if np.ptp(values) > STEADY * abs(middle):
            # SALib takes a seed of 0 for none.
            found = analyse(problem, values, calc_second_order=False, seed=seed + 1)
        indices.append(
            pd.DataFrame(
                {"figure": figure, "input": names}
                | {"first_order": found["S1"], "first_order_margin": found["S1_conf"]}
                | {"total": found["ST"], "total_margin": found["ST_conf"]}
            )
        )
    return pd.concat(indices, ignore_index=True), pd.DataFrame(spread)


def _salib() -> tuple[Any, Any]:
    try:
        from SALib.analyze.sobol import analyze
        from SALib.sample.sobol import sample
    except ImportError:
        raise InputError(
            "a sensitivity study needs the library SALib; install it with `pip install SALib`, "
            "or install designopt with its extra `sensitivity`"
        ) from None
    return sample, analyze


def _figures(study: Study, inputs: list[Input], points: Floats, simulation: str) -> pd.DataFrame:
    """Return each point's figures, as a mean over its ambient cases and its fleet."""
    designs = {
        key: multiple * values
        for each, values in zip(inputs, points.T, strict=True)
        for key, multiple in each.multiples.items()
    }
    table = evaluate(study, designs, simulation=simulation)
    if not table["solved"].all():
        raise InputError(
            "inputs: part of these ranges cannot be run, and the indices need all of it; narrow "
            f"them. The first cause is: {table['problem'][~table['solved']].iloc[0]}"
        )
    columns = {METRICS[name].column: name for name in FIGURES if METRICS[name].column in table}
    figures = table[list(columns)].rename(columns=columns).dropna(axis="columns")
    weights = table["share"] if "share" in table else pd.Series(1.0, table.index)
    sums = figures.mul(weights, axis=0).groupby(table["design"]).sum()
    return sums.div(weights.groupby(table["design"]).sum(), axis=0)


def _left_out(study: Study, inputs: list[Input], sections: tuple[str, ...]) -> tuple[str, ...]:
    """Name the assumed values that were not varied, since the spread leaves them out."""
    varied = [f"{key}." for each in inputs for key in each.multiples]
    fixed = [
        each.key
        for each in study.assumed
        if each.key.startswith((*sections, "gas.", "fleet."))
        and not any(key.startswith(f"{each.key}.") for key in varied)
    ]
    return (f"These assumed values were not varied: {', '.join(fixed)}.",) * bool(fixed)
