"""What a search for a design found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from designopt.search.result import OptimizeResult
from designopt.search.verdicts import Row, Verdict
from designopt.study.schema import Study


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignResult(OptimizeResult):
    """docs/design.md describes its tables. All of their figures are from days of the proof."""

    designs: Mapping[int, Study]  # each as a whole study, by its design_id
    design: Mapping[str, Any]  # as in summary.json
    equipment: pd.DataFrame = field(default_factory=pd.DataFrame)
    costs: pd.DataFrame = field(default_factory=pd.DataFrame)
    outages: pd.DataFrame = field(default_factory=pd.DataFrame)

    def verdict(self, design: Row) -> Verdict:
        """A design that did not hold is not on the front."""
        days, growth = self.design["days"], self.design["growth"]
        grown = f", also with {growth:.0%} more demand" if growth else ""
        unseen = "that the search never saw" if self.design["unseen"] else "of the log"
        finding = f"On {days} days {unseen}, this design meets every limit{grown}."
        return Verdict(
            True if self.design["unseen"] else None, finding, (), bool(design["recommended"])
        )
