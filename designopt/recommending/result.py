"""What `recommend` found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import pandas as pd

from designopt.search.station.advice import Advice
from designopt.study.result import ShownInNotebooks
from designopt.study.schema import Study


@dataclass(frozen=True, eq=False)
class RecommendResult(Advice, ShownInNotebooks):
    """The answer of `designopt recommend`; docs/recommend.md describes its tables."""

    command: ClassVar[str] = "recommend"
    day: pd.DataFrame
    front: pd.DataFrame
    levers: pd.DataFrame = field(default_factory=pd.DataFrame)
    lever_studies: Mapping[str, Study] = field(default_factory=dict)
    outages: pd.DataFrame = field(default_factory=pd.DataFrame)
