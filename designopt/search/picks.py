"""Choose designs from the table of a front."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from designopt.numerics.compiled import Floats
from designopt.search import fronts
from designopt.study.metrics import METRICS, Metric
from designopt.study.schema import Study

WORK = METRICS["work"].column
Figures = Sequence[str | Metric]


def minimised(table: pd.DataFrame, figures: Figures) -> Floats:
    """Return some figures of each design, signed so that less is better."""
    return np.column_stack([m.sign * table[m.column].to_numpy(float) for m in metrics_of(figures)])


def metrics_of(figures: Figures) -> tuple[Metric, ...]:
    """Return figures by name. One that is not known is a user's own objective."""
    named = (METRICS.get(f) or Metric.own(f, 1.0) if isinstance(f, str) else f for f in figures)
    return tuple(named)


def knee(table: pd.DataFrame, objectives: Figures) -> pd.Series:
    """Return the knee, among the designs that passed their recheck if any did."""
    if "passes_recheck" in table and table["passes_recheck"].any():
        table = table[table["passes_recheck"].fillna(False).astype(bool)]
    return table.iloc[fronts.knee(minimised(table, objectives))]


def best(table: pd.DataFrame, figure: str | Metric, objectives: Figures) -> pd.Series:
    """Return the best design by one figure; of several, the knee among them."""
    values = minimised(table, [figure])[:, 0]
    return knee(table[values == values.min()], objectives)


def weighted(table: pd.DataFrame, weights: Mapping[str, float]) -> pd.Series:
    shares = np.array(list(weights.values()), float)
    return table.iloc[fronts.compromise(minimised(table, list(weights)), shares)]


def recommended(
    table: pd.DataFrame, study: Study, objectives: Figures = ()
) -> tuple[str, pd.Series]:
    """Return a front's main pick, with its name.

    It is the one that was proven, else the study's own weighted compromise, else the knee.
    """
    if "recommended" in table and len(proven := table[table["recommended"].eq(True)]):
        return "recommended", proven.iloc[int(np.argmin(proven.get("cost_per_kg", proven[WORK])))]
    if weights := getattr(study.optimizer, "weights", None):
        return "compromise", weighted(table, weights)
    return "knee", knee(table, objectives or study.objectives)


def highlights(table: pd.DataFrame, study: Study, objectives: Figures = ()) -> dict[str, pd.Series]:
    """Return the designs worth naming on a front: the main pick, then each objective's best."""
    metrics = metrics_of(objectives or study.objectives)
    chosen = dict([recommended(table, study, metrics)])
    for metric in metrics if len(metrics) > 1 else ():
        # Cooler heat all but follows work.
        if not (metric.name == "cooler_heat" and METRICS["work"] in metrics):
            chosen[metric.superlative] = best(table, metric, metrics)
    return chosen


def split_fronts(table: pd.DataFrame, study: Study) -> dict[float | None, pd.DataFrame]:
    """Return each front in a table by its ambient temperature, or by None if one serves all."""
    if study.front_mode != "each":
        return {None: table}
    return {float(case): table[table["ambient_K"] == case] for case in table["ambient_K"].unique()}


def central_case(cases: Sequence[float | None], study: Study | None = None) -> float | None:
    """Return the case that is shown when none is asked for: the nearest to the study's mean."""
    known = [case for case in cases if case is not None]
    every = study.ambient.temperatures if study else known
    return min(known, key=lambda case: round(abs(case - np.mean(every)), 6), default=None)
