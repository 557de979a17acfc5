"""A sensitivity study in its owner's units and words."""

from typing import NamedTuple

import pandas as pd

from designopt.sampling.sensitivity import SensitivityResult
from designopt.sampling.uncertain import dimension_of
from designopt.study.metrics import METRICS, Shown
from designopt.tariffs.rates import Rates

WORTH_NAMING = 0.1  # the total index from which an input is named as moving a figure


class Finding(NamedTuple):
    """How far one figure moves, and what moves it."""

    shown: Shown
    span: str  # in which nine runs in ten fall
    indices: pd.DataFrame  # by input

    @property
    def causes(self) -> str:
        totals = self.indices["total"].sort_values(ascending=False)
        return ", ".join(totals.index[totals >= WORTH_NAMING]) or "none of these"


def findings(result: SensitivityResult) -> list[Finding]:
    study, found = result.study, []
    has_cost = "cost_per_kg" in set(result.spread["figure"])
    currency = Rates.of(study.tariff).currency if study.tariff and has_cost else ""
    for row in result.spread.to_dict("records"):
        shown = METRICS[row["figure"]].shown(study.display, currency)
        share = (row["high"] - row["low"]) / 2 / abs(row["median"] or 1.0)
        span = f"{shown.show(row['low'])} to {shown.show(row['high'])} (±{share:.1%})"
        indices = result.indices[result.indices["figure"] == row["figure"]].set_index("input")
        found.append(Finding(shown, span, indices))
    return found


def ranges(result: SensitivityResult) -> dict[str, str]:
    """Return the range over which each input was tried."""
    display, texts = result.study.display, {}
    for name, low, high in result.inputs.itertuples(index=False):
        if dimension := dimension_of(name):
            texts[name] = " to ".join(display.show(end, dimension, 3) for end in (low, high))
        else:  # several keys that move together
            texts[name] = f"{low - 1:+.0%} to {high - 1:+.0%}"
    return texts


def scope(result: SensitivityResult) -> str:
    runs = "simulations of the station" if result.simulation == "station" else "sets of fills"
    return (
        f"{len(result.inputs)} input{'s' * (len(result.inputs) > 1)}, {result.evaluations:,} {runs}"
    )


def figure_rows(result: SensitivityResult) -> list[dict[str, str]]:
    return [
        {"Figure": each.shown.heading, "Nine runs in ten": each.span, "Moved most by": each.causes}
        for each in findings(result)
    ]


def input_rows(result: SensitivityResult) -> list[dict[str, str]]:
    """Return each input's range and its total index for each figure, with the 95% margin."""
    found = findings(result)
    return [
        {"Input": name, "Tried from": tried}
        | {
            each.shown.label: "{total:.2f} ± {total_margin:.2f}".format(**each.indices.loc[name])
            for each in found
        }
        for name, tried in ranges(result).items()
    ]
