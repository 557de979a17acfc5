"""Evaluate many variations of a study at once, for sampling plans and sensitivity studies."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt import units
from designopt.errors import InputError, suggest
from designopt.loading.assembly import load_study, ready_for
from designopt.numerics.compiled import Floats
from designopt.sampling.batches import BATCHES, Batch
from designopt.search.axes import key_problem
from designopt.study import keys
from designopt.study.fields import Count, Number
from designopt.study.schema import Study
from designopt.study.simulations import SIMULATIONS

Columns = dict[str, Floats]


def evaluate(
    study: Study, designs: pd.DataFrame | Mapping[str, Any], *, simulation: str | None = None
) -> pd.DataFrame:
    """Return a row of figures for each design and case.

    `designs` has a column of SI values for each study key that varies. With `simulation="fill"`
    the figures are those of fills.csv, and with "station" those of station.csv; the default is the
    study's `search.simulation`. Each row starts with `design`, its position in `designs`, and the
    keys. A design that cannot be run has `solved` false, the reason in `problem`, and no figures.

    >>> from designopt import load_study
    >>> study = load_study(overrides={"ambient": "standard"})
    >>> evaluate(study, {"cascade.pressures.0": [80e5, 120e5, 250e5]})["solved"].tolist()
    [True, True, False]
    """
    name = simulation or study.search.simulation
    if name not in SIMULATIONS:
        raise InputError(f"simulation: '{name}' is unknown; {suggest(name, SIMULATIONS)}")
    batch, command = BATCHES[SIMULATIONS[name]], SIMULATIONS[name].command
    ready, columns = ready_for(command, study), _read_columns(designs)
    numbers = {key: _number_at(ready, key, batch) for key in columns}
    problems = np.full(len(next(iter(columns.values()))), "", object)
    for key, number in numbers.items():
        _flag_range(key, number, columns[key], problems)
    direct = {key: values for key, values in columns.items() if batch.is_direct(ready, key)}
    rest = {key: values for key, values in columns.items() if key not in direct}
    # The other keys are read as a study file's are, which takes some milliseconds for each design.
    if any(key.startswith(batch.linked) for key in rest):
        direct, rest = {}, columns
    tables = []
    for rows in _alike(rest, problems == ""):
        try:
            changes = {key: _written(numbers[key], rest[key][rows[0]]) for key in rest}
            variant = ready_for(command, load_study(study, changes)) if changes else ready
            own = {key: values[rows] for key, values in direct.items()}
            for bad, problem in batch.conflicts(variant, own):
                problems[rows[np.broadcast_to(bad, len(rows))]] = problem
            if len(rows := rows[problems[rows] == ""]):
                table = batch.run(variant, {key: values[rows] for key, values in direct.items()})
                tables.append(table.set_axis(rows.repeat(len(table) // len(rows))))
        except InputError as error:
            problems[rows] = str(error)
    return _assemble(tables or [batch.run(ready, {})[:0]], columns, problems, batch.cases(ready))


def _read_columns(designs: Any) -> Columns:
    if not isinstance(designs, pd.DataFrame | Mapping) or not len(designs.keys()):
        raise InputError(
            "designs: give a DataFrame, or a dict of arrays by study key, as in "
            '{"cascade.pressures.0": [80e5, 120e5]}'
        )
    columns: Columns = {}
    for key, given in designs.items():
        if key in columns:
            raise InputError(f"{key}: it is given twice; keep one")
        try:
            values = np.asarray(given)
            if values.dtype.kind not in "iufO" or values.ndim > 1:
                raise ValueError
            columns[str(key)] = values = values.astype(float)
        except (TypeError, ValueError):
            problem = "give one plain number for each design, in SI, such as 250e5 for 250 bar"
            raise InputError(f"{key}: {problem}") from None
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            raise InputError(f"{key}: design {bad[0]} has {values.flat[bad[0]]}, which is no value")
    lengths = {key: len(values) for key, values in columns.items() if values.ndim}
    first, count = next(iter(lengths.items()), ("", 1))
    for key in (key for key, length in lengths.items() if length != count):
        raise InputError(f"{key}: it has {lengths[key]:,} values, but {first} has {count:,}")
    return {key: np.broadcast_to(values, count) for key, values in columns.items()}


@cache
def _numeric_keys() -> dict[str, Number | Count]:
    return keys.numeric_keys(Study)


def _number_at(study: Study, key: str, batch: Batch) -> Number | Count:
    """Return the kind of value that a key holds, or refuse a key that cannot vary."""
    parts = keys.split(key)
    name = keys.join([part for part in parts if isinstance(part, str)])
    known = {k: v for k, v in _numeric_keys().items() if k.startswith(batch.sections)}
    if name in known and not (problem := key_problem(study, parts)):
        return known[name]
    if name not in known:
        problem = f"is not a numeric key that this simulation reads; {suggest(name, known)}"
        if name in _numeric_keys() and name.startswith("station."):
            problem = 'has no part in one fill; pass simulation="station"'
    raise InputError(f"{key}: it {problem}")


def _flag_range(key: str, number: Number | Count, values: Floats, problems: NDArray[Any]) -> None:
    """Flag the values that a study would refuse. If that is all of them, the unit is wrong."""
    if isinstance(number, Count):
        bad = (values < number.low) | (values > number.high) | (values != values.round())
        allowed, unit = f"a whole number from {number.low} to {number.high:,}", ""
    else:
        low, high = (
            sign * np.inf if end is None else units.parse_quantity(end, number.dimension)
            for sign, end in ((-1, number.low), (1, number.high))
        )
        bad = (values < low) | (values > high) | (number.positive & (values <= 0))
        allowed, unit = number.allowed, number.dimension.si_unit
    if len(values) > 1 and bad.all():
        raise InputError(
            f"{key}: no value is {allowed}; the first is {f'{values[0]:g} {unit}'.strip()}. "
            "Designs are given in SI"
        )
    problems[bad] = f"{key} must be {allowed}"


def _written(number: Number | Count, value: float) -> Any:
    return number.write(value) if isinstance(number, Number) else int(value)


def _alike(columns: Columns, kept: NDArray[np.bool_]) -> Iterator[NDArray[np.intp]]:
    """Yield the sets of kept rows that agree in every column."""
    rows = np.flatnonzero(kept)
    if columns and len(rows):
        groups = pd.DataFrame(columns).iloc[rows].groupby(list(columns), sort=False).indices
        yield from (rows[places] for places in groups.values())
    elif len(rows):
        yield rows


def _assemble(
    tables: list[pd.DataFrame], columns: Columns, problems: NDArray[Any], cases: pd.DataFrame
) -> pd.DataFrame:
    """Join tables whose index is the design, with rows for the designs that were not run."""
    if len(unrun := np.flatnonzero(problems != "")):
        blank = cases.iloc[np.tile(np.arange(len(cases)), len(unrun))]
        rows = unrun.repeat(len(cases))
        tables.append(blank.assign(problem=problems[rows]).set_axis(rows))
    table = tables[0] if len(tables) == 1 else pd.concat(tables).sort_index(kind="stable")
    design, solved = table.index.to_numpy(), (table["problem"] == "").to_numpy()
    if not solved.all():
        figures = table.select_dtypes("number").columns.difference(cases.columns)
        table[figures] = table[figures].astype(float).where(table["problem"] == "", axis=0)
        for flag in tables[0].select_dtypes("bool"):
            table[flag] = table[flag].eq(True) & solved
    first = {"design": design} | {key: values[design] for key, values in columns.items()}
    parts = [pd.DataFrame(first | {"solved": solved}), table.reset_index(drop=True)]
    return pd.concat(parts, axis=1)
