"""A front of designs in its owner's units and words."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from designopt.outputs.design.text import Dossier
from designopt.outputs.runs.optimize.reading import Reading
from designopt.search.axes import Axis
from designopt.search.design.result import DesignResult
from designopt.search.result import OptimizeResult
from designopt.study.metrics import Metric, Shown
from designopt.units.display import Display


@dataclass(frozen=True, eq=False)
class DesignReading(Reading):
    """Its settings are the counts of equipment. Each design's pressures are in its `sheet`."""

    result: DesignResult

    @cached_property
    def currency(self) -> str:
        return str(self.result.design["currency"])

    @property
    def is_station(self) -> bool:
        return True

    @cached_property
    def banks(self) -> dict[str, Shown]:
        return {}

    @cached_property
    def variables(self) -> dict[Axis, Shown]:
        bought = (axis for axis in self.result.variables if axis.high)
        return {axis: Shown(axis.name, "", 0, 1.0, 0.0) for axis in bought}

    @cached_property
    def views(self) -> tuple[Metric, list[Metric]]:
        across, *others = dict.fromkeys((*self.result.objectives, *self.figures))
        return across, others[:2]

    def cells(self, design: pd.Series) -> dict[str, str]:
        return dict(list(super().cells(design).items())[1:])

    def sheet(self, design_id: int) -> dict[str, Any]:
        dossier = Dossier(self.result, design_id)
        changes = [dossier.verdict, *dossier.remarks, *filter(None, [dossier.panel_words])]
        return {"changes": changes, "tables": list(dossier.sections.values())}


def reading_of(result: OptimizeResult, display: Display | None = None) -> Reading:
    """Return the reading that suits a search, by default in its own study's units."""
    display = display or result.study.display
    if isinstance(result, DesignResult):
        return DesignReading(result, display)
    return Reading(result, display)
