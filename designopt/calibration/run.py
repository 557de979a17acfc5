"""Calibrate a study."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from designopt.calibration.billed import Billed
from designopt.calibration.fitting import Fit, fit, fit_costly
from designopt.calibration.measurements import Measurements, read_measurements
from designopt.calibration.meter import MeterCheck
from designopt.calibration.parameters import (
    as_given,
    in_si,
    range_of,
    require_informed,
    spelling_of,
    usual_parameters,
)
from designopt.calibration.prediction import Predictor
from designopt.calibration.residuals import residual_table
from designopt.errors import InputError
from designopt.loading.assembly import load_study
from designopt.numerics.compiled import Floats
from designopt.station.simulator import station_of
from designopt.study.result import ShownInNotebooks
from designopt.study.schema import Study
from designopt.study.sections.calibration import METERED, fittable

CONFOUNDED = 0.9  # the correlation from which two keys cannot be told apart
POOR_FIT = 4.0  # chi-squared for each degree of freedom
LOW_EFFICIENCY = 0.5  # assumed: below it, bills more likely hold another load
UNSOLVED = 1e4  # the residual of a value that cannot be worked out


@dataclass(frozen=True, eq=False)
class CalibrateResult(ShownInNotebooks):
    """The tables of `designopt calibrate`; docs/calibrate.md describes their columns."""

    command: ClassVar[str] = "calibrate"
    study: Study
    calibrated: Study  # with the fitted values in place
    parameters: pd.DataFrame
    residuals: pd.DataFrame
    misfit: float  # about 1 if the residuals are as large as the stated uncertainties
    warnings: tuple[str, ...]

    @property
    def meter(self) -> MeterCheck | None:
        """How well the fitted model meets the meter readings, if there were any."""
        return _meter_check(self.residuals)


def _meter_check(residuals: pd.DataFrame) -> MeterCheck | None:
    metered = residuals[residuals["quantity"].isin(list(METERED))]
    return MeterCheck(metered, fitted=True) if len(metered) else None


class _Evidence:
    """All that a study has measured, and the model's value for each: fills first, then bills."""

    def __init__(self, study: Study) -> None:
        section = study.calibration
        assert section is not None
        has_fills = section.fills or section.traces
        self.study, self.billed = study, Billed(study) if section.meter else None
        self.fills = read_measurements(section, study) if has_fills else Measurements()
        self._predictor = Predictor(study, self.fills) if has_fills else None
        parts = [self.fills.values, *([self.billed.values] if self.billed else [])]
        self.values = pd.concat([part for part in parts if len(part)], ignore_index=True)
        self.notes = [*self.fills.notes, *(self.billed.notes if self.billed else ())]
        if self.fills.ignored:
            self.notes.append(f"These columns were not used: {', '.join(self.fills.ignored)}.")

    def modelled(self, changes: Mapping[str, float]) -> Floats:
        """Return the model's values, in SI. They are NaN where it cannot be run."""
        try:
            parts = [self._predictor(changes)] if self._predictor else []
            if self.billed:
                parts.append((self.billed(in_si(changes)) if changes else self.billed.today).values)
        except InputError:
            if not changes:
                raise
            return np.full(len(self.values), np.nan)  # such as a rated power that is too low
        return np.concatenate(parts)


def calibrate(study: Study) -> CalibrateResult:
    """Fit the keys in `calibration.parameters` to measured fills, to power bills, or to both."""
    section = study.calibration
    if section is None:
        raise InputError(
            "calibration: missing; give it `meter` (a table of power bills), or `fills` (a table) "
            "and `parameters` (keys to fit)"
        )
    evidence = _Evidence(study)
    values, conditions = evidence.values, evidence.fills.conditions
    parameters = section.parameters or usual_parameters(study, values)
    names = [parameter.key for parameter in parameters]
    if len(values) < len(names) + (section.meter is None):  # one reading can set one key
        raise InputError(
            f"calibration.parameters: {len(names)} keys need more values than {len(values)}; add "
            "measurements, or fit fewer keys"
        )
    require_informed(names, set(values["quantity"]), bool(conditions))
    set_by_fills = {key for each in conditions.values() for key in each}
    start, low, high = np.log([range_of(study, each, set_by_fills) for each in parameters]).T
    measured, uncertainty = values["measured"].to_numpy(), values["uncertainty"].to_numpy()

    def by_name(logarithms: Floats) -> dict[str, float]:
        return dict(zip(names, np.exp(logarithms).tolist(), strict=True))

    def residuals(logarithms: Floats) -> Floats:
        scaled = (evidence.modelled(by_name(logarithms)) - measured) / uncertainty
        return np.asarray(scaled if section.meter else np.nan_to_num(scaled, nan=UNSOLVED))

    before = evidence.modelled({})
    if np.isnan(before).any():
        fill = values["fill"][np.isnan(before)].iloc[0]
        raise InputError(
            f"calibration: at the starting values, fill '{fill}' leaves the gas model's range"
        )
    if section.meter:
        found = fit_costly(residuals, start, low, high)
    else:
        found = fit(residuals, start, low, high, study.seed)
    table = residual_table(values, before, evidence.modelled(by_name(found.best)))
    check, calibrated = (
        _meter_check(table),
        _calibrated(study, by_name(found.best), evidence.billed),
    )
    return CalibrateResult(
        study,
        calibrated,
        _parameter_table(names, start, found),
        table,
        found.misfit,
        (
            *_warnings(study, names, found, low, high),
            *((*check.warnings, *_doubts(calibrated)) if check else ()),
            *evidence.notes,
        ),
    )


def _calibrated(study: Study, fitted: Mapping[str, float], billed: Billed | None) -> Study:
    """Return the study with the fitted values. It keeps its meter readings, for `recommend`."""
    changes: dict[str, Any] = {key: as_given(study, key, value) for key, value in fitted.items()}
    if billed:
        kept = {"calibration.fills": None, "calibration.traces": None, "calibration.fitted": True}
        return load_study(study, changes | kept | billed.demand)
    return load_study(study, changes | {"calibration": None})


def _doubts(calibrated: Study) -> list[str]:
    """Return a warning if the bills were met only by a compressor that is too poor to believe."""
    sections = [each.section(calibrated.compressor) for each in station_of(calibrated).machines]
    lowest = min(getattr(section, "efficiency", 1.0) for section in sections)
    doubt = (
        f"The bills are met with a compressor efficiency of only {lowest:.2f}. Check whether the "
        "meter also feeds other loads, or some sales are missing, since either would overstate "
        "every saving."
    )
    return [doubt] if lowest < LOW_EFFICIENCY else []


def _parameter_table(names: list[str], start: Floats, found: Fit) -> pd.DataFrame:
    dimensions = [fittable(name).dimension for name in names]
    scales = np.array([dimension.scale for dimension in dimensions])
    columns = {"start": start, "fitted": found.best, "low": found.low, "high": found.high}
    table = pd.DataFrame({"key": names, "unit": [dimension.unit for dimension in dimensions]})
    return table.assign(**{name: np.exp(values) / scales for name, values in columns.items()})


def _warnings(study: Study, names: list[str], found: Fit, low: Floats, high: Floats) -> list[str]:
    def interval(index: int) -> str:
        spelling = spelling_of(study, names[index])
        ends = " to ".join(spelling.number(np.exp(end[index])) for end in (found.low, found.high))
        return f"{names[index]} ({f'{ends} {spelling.unit}'.strip()})"

    warnings, strength = [], np.abs(found.correlation - np.eye(len(names)))
    count, labels = connected_components(strength >= CONFOUNDED)
    for members in (np.flatnonzero(labels == label).tolist() for label in range(count)):
        if len(members) > 1:
            i, j = max(itertools.combinations(members, 2), key=lambda pair: strength[pair])
            rest = ", ".join(names[k] for k in members if k not in (i, j))
            others = f", and moving with them: {rest}" if rest else ""
            warnings.append(
                f"The data can barely tell {interval(i)} from {interval(j)}: their "
                f"correlation is {found.correlation[i, j]:+.2f}{others}. "
                "Measure one of them, or add measurements under other conditions."
            )
    for index, name in enumerate(names):
        if min(found.best[index] - low[index], high[index] - found.best[index]) < 1e-4:
            warnings.append(f"{name} ended on a bound, so its best value may lie beyond it.")
        elif min(found.low[index] - low[index], high[index] - found.high[index]) < 1e-6:
            warnings.append(
                f"The data do not pin down {interval(index)}: its interval runs to a bound."
            )
    if found.misfit > POOR_FIT:
        warnings.append(
            f"The residuals are {found.misfit**0.5:.1f} times the stated uncertainty: the model or "
            "a key that is not fitted is wrong, or calibration.uncertainty is too small."
        )
    return warnings
