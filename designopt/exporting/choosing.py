"""Which design a user means, in a run or a sweep."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from designopt import units
from designopt.errors import InfeasibleError, InputError, suggest
from designopt.outputs.advice.text import verdict as verdict_words
from designopt.search import picks
from designopt.search.axes import Axis
from designopt.search.bounds import AT_LEAST, AT_MOST, Bound
from designopt.search.fronts import non_dominated
from designopt.search.result import OptimizeResult
from designopt.study.metrics import METRICS, Metric
from designopt.study.schema import CHOICES, Study, fingerprint
from designopt.units.display import Display

RECOMMENDED = "recommended"


@dataclass(frozen=True)
class Choice:
    job: str  # empty for a single run
    design: pd.Series
    how: str
    notes: list[str]


def metric_named(name: str, flag: str) -> Metric:
    by_column = {metric.column: metric for metric in METRICS.values()}
    metric = (METRICS | by_column).get(name.strip())
    if metric is None:
        raise InputError(f"{flag}: '{name.strip()}' is not a figure; {suggest(name, METRICS)}")
    return metric


def parse_conditions(
    conditions: Sequence[str], study: Study, variables: Sequence[Axis] = ()
) -> list[Bound]:
    """Read conditions such as `fill_time<=3 min`. A column's name gives a number its unit.

    The bound on a bank's pressure or on a variable has that setting's key.
    """
    kind, limits = study.search.kind, []
    banks = [
        Axis(f"bank_{i + 1}", kind.bank_key.format(i), 0.0, 0.0)
        for i in range(len(kind.banks(study)))
    ]
    subjects: list[Axis | Metric] = [*variables, *banks, *METRICS.values()]
    known = {each.column: each for each in subjects} | {each.name: each for each in subjects}
    for condition in conditions:
        match = re.fullmatch(r"([^<>=]+)([<>])=?(.+)", condition)
        if match is None:
            raise InputError(
                f"--where: cannot read '{condition}'; write it as in 'fill_ratio>=0.9'"
            )
        name, value = match[1].strip(), match[3].strip()
        if name not in known:
            names = dict.fromkeys(each.name for each in subjects)
            raise InputError(
                f"--where: '{name}' is not a figure or a setting; {suggest(name, names)}"
            )
        subject = known[name]
        if name != subject.name and value[-1:].isdecimal():
            value += f" {subject.dimension.unit}"
        try:
            bound = units.parse_quantity(value, subject.dimension, study.gas_basis)
        except ValueError as error:
            raise InputError(f"--where {subject.name}: {error}") from None
        key = subject.key if isinstance(subject, Axis) else "--where"
        limits.append(Bound(subject.name, AT_LEAST if match[2] == ">" else AT_MOST, bound, key))
    return limits


def choose(
    runs: Mapping[str, OptimizeResult],
    pick: str,
    conditions: list[Bound],
    ambient: str | None,
) -> Choice:
    known = set.intersection(*(set(run.front.columns) for run in runs.values()))
    for name in [*(bound.name for bound in conditions), *re.findall(r"[a-z_]+", pick)]:
        if name in METRICS and METRICS[name].column not in known:
            raise InputError(
                f"this run has no figure '{name}'; "
                f"{suggest('', (n for n, m in METRICS.items() if m.column in known))}"
            )
    if pick.isdecimal():
        return _by_id(runs, int(pick), conditions)
    studies = [run.study for run in runs.values()]
    objectives, display = next(iter(runs.values())).objectives, studies[0].display
    notes: list[str] = []
    if any(set(run.objectives) != set(objectives) for run in runs.values()):
        raise InputError("the jobs have different objectives; choose one with --job")
    fronts = [_front_at(run, ambient, notes).assign(job=job) for job, run in runs.items()]
    table = _meeting(pd.concat(fronts, ignore_index=True), conditions, display)
    if pick == RECOMMENDED:
        table = _holding(table, runs)
    if pick in ("knee", "compromise", RECOMMENDED) and len(runs) > 1:
        table = table.iloc[non_dominated(picks.minimised(table, objectives))]
    weighted = getattr(studies[0].optimizer, "weights", None)
    if pick == "knee":
        design = picks.knee(table, objectives)
    elif pick == RECOMMENDED or (pick == "compromise" and weighted):
        design = picks.recommended(table, studies[0], objectives)[1]
    elif own := [metric for metric in objectives if metric.name == pick]:
        design = picks.best(table, own[0], objectives)
    elif "=" in pick:
        design = picks.weighted(table, _parse_weights(pick))
    elif pick in METRICS or pick in (metric.column for metric in METRICS.values()):
        design = picks.best(table, metric_named(pick, "--pick").name, objectives)
    else:
        raise InputError(
            f"--pick: '{pick}' is not a design_id, a figure, or weights such as "
            f"work=2,filled_mass=1; {suggest(pick, ['knee', RECOMMENDED, *METRICS])}"
        )
    if len({fingerprint(study, CHOICES) for study in studies}) > 1:
        notes.append(
            "The jobs differ in gas, vehicle or ambient, and the pick is only the job whose "
            "conditions are kindest. Name the job that describes your station with --job."
        )
    how = ", ".join([pick, *(bound.condition(display) for bound in conditions)])
    return Choice(design["job"], design.drop("job").dropna(), how, list(dict.fromkeys(notes)))


def _by_id(runs: Mapping[str, OptimizeResult], number: int, conditions: list[Bound]) -> Choice:
    if len(runs) > 1:
        raise InputError(f"--pick {number}: each job numbers its own designs; name one with --job")
    ((job, run),) = runs.items()
    ids = run.front["design_id"]
    if number not in ids.to_numpy():
        raise InputError(f"--pick: there is no design {number}; use {ids.min()} to {ids.max()}")
    design = _meeting(run.front[ids == number], conditions, run.study.display).iloc[0]
    return Choice(job, design, "by id", [])


def _front_at(run: OptimizeResult, ambient: str | None, notes: list[str]) -> pd.DataFrame:
    fronts, show = run.fronts, partial(run.study.display.show, dimension=units.TEMPERATURE)
    cases = [case for case in fronts if case is not None]
    if ambient is None:
        central = run.central_case
        if central is not None and len(cases) > 1:
            notes.append(
                f"Each ambient case has its own front; this design is from that of "
                f"{show(central)}. Choose another with --ambient, or search with "
                "ambient.mode=mean for one design that serves all."
            )
        return fronts[central]
    if not cases:
        raise InputError(
            f"--ambient: in the mode '{run.study.front_mode}' there is one front; leave it out"
        )
    try:
        wanted = units.parse_quantity(ambient, units.TEMPERATURE)
    except ValueError as error:
        raise InputError(f"--ambient: {error}") from None
    nearest = min(cases, key=lambda case: abs(case - wanted))
    if abs(nearest - wanted) > 0.06:
        known = ", ".join(map(show, cases))
        raise InputError(f"--ambient: there is no front for {ambient}; use one of: {known}")
    return fronts[nearest]


def _meeting(table: pd.DataFrame, conditions: list[Bound], display: Display) -> pd.DataFrame:
    for index, bound in enumerate(conditions):
        subject = METRICS.get(bound.name) or Axis(bound.name, bound.key, 0.0, 0.0)
        values = table[subject.column].to_numpy(float) * subject.dimension.scale
        missed = bound.excess(values)
        if missed.all():
            nearest = values[missed.argmin()]
            shown = (
                bound.show(nearest, display)
                if isinstance(subject, Metric)
                else display.show(nearest, subject.shown_as, 5)
            )
            raise InfeasibleError(
                f"no design {'that meets the earlier conditions ' if index else ''}has "
                f"{bound.condition(display)}; the nearest has {shown}"
            )
        table = table[missed == 0]
    return table


def _holding(table: pd.DataFrame, runs: Mapping[str, OptimizeResult]) -> pd.DataFrame:
    """Return the designs that may be called recommended. Raise InfeasibleError if none may."""
    tried = table.get("passes_recheck", pd.Series(False, table.index)).eq(True)
    for job, run in runs.items():
        if run.checks is not None:
            tried |= (table["job"] == job) & table["design_id"].isin(run.checks["design_id"])
    kept = [i for i, row in table[tried].iterrows() if runs[row["job"]].verdict(row).recommended]
    if not kept:
        run = runs[table["job"].iloc[0]]
        if run.advice:
            cause = (
                "it does not meet the conditions" if run.advice.found else verdict_words(run.advice)
            )
            raise InfeasibleError(
                f"the recommended design cannot be exported: {cause}\n`--pick knee`, or a "
                "design_id, exports another"
            )
        name, design = next(iter(run.named().items()))
        verdict = run.verdict(design)
        raise InfeasibleError(
            "no design here can be recommended, since none was shown to hold on a station. Of the "
            f"{name}: {' '.join((*verdict.cautions, verdict.finding))}\nKeep today's settings, or "
            f"search the study with search=station. `--pick {name}` exports it all the same"
        )
    return table.loc[kept]


def _parse_weights(text: str) -> dict[str, float]:
    weights = {}
    for part in text.split(","):
        name, _, number = part.partition("=")
        metric = metric_named(name, "--pick")
        try:
            weights[metric.name] = units.parse_number(number.strip())
        except ValueError as error:
            raise InputError(f"--pick {metric.name}: {error}") from None
    if min(weights.values()) < 0 or not any(weights.values()):
        raise InputError(f"--pick: in '{text}' no weight may be negative, and one must be above 0")
    return weights
