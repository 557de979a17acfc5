"""The run folder of `designopt schedule`."""

from pathlib import Path
from typing import Any

import pandas as pd

from designopt.errors import InputError
from designopt.outputs.report.page import Card, plain_page
from designopt.outputs.runs import Contents
from designopt.outputs.runs.schedule import text
from designopt.outputs.tables import read_table, records
from designopt.scheduling.run import ScheduleResult
from designopt.study.schema import Study
from designopt.units.display import money

TABLE, _REPLAY = "cases.csv", "replay.csv"
_REPLAYED = ["case", "demand", "cost", "valued_cost", "delivered_kg", "starts"]
_NUMBERS = {
    "schedule": ["case", "bank", "bank_1_kg", "price_per_kWh"],
    "switching": ["case", "bank", "mass_kg"],
    "front": ["case", "starts", "cost"],
    "banks": ["case", "bank", "minimum_kg", "reserve_kg", "maximum_kg", "initial_kg", "final_kg"],
}

FILES = (TABLE, _REPLAY, *(f"{name}.csv" for name in _NUMBERS), "schedule.png", "schedule_*.png")

headline = text.headline


def _picture(number: int) -> str:
    return "schedule.png" if number == 1 else f"schedule_{number}.png"


def contents(result: ScheduleResult) -> Contents:
    from designopt.outputs.runs.schedule.picture import schedule_figure

    cases = records(pd.concat([result.replayed, result.cases], axis=1))
    zone = result.schedule["time"].dt.tz
    return Contents(
        {
            TABLE: result.cases,
            **({} if result.replay is None else {_REPLAY: result.replay}),
            **{f"{name}.csv": getattr(result, name) for name in _NUMBERS},
            **{
                _picture(number): schedule_figure(result, number) for number in result.cases["case"]
            },
        },
        {key: value for key, value in cases[0].items() if key not in ("case", "name")}
        | {"currency": result.currency, "time_zone": zone and str(zone), "cases": cases},
    )


def read(folder: Path, study: Study, summary: dict[str, Any]) -> ScheduleResult:
    tables, zone = {}, summary["time_zone"]
    for name, numbers in _NUMBERS.items():
        path = folder / f"{name}.csv"
        table = tables[name] = read_table(path, numbers)
        for column in {"time", "on", "off"} & set(table):
            try:
                times = pd.to_datetime(table[column], format="ISO8601", utc=True)
            except ValueError:
                raise InputError(f"{path}: {column} is damaged; run the study again") from None
            table[column] = times.dt.tz_convert(zone)
    return ScheduleResult(
        study,
        pd.DataFrame(summary["cases"]).filter(regex="^(?!replay)").astype({"saving_share": float}),
        replay=read_table(folder / _REPLAY, _REPLAYED) if _REPLAY in summary["files"] else None,
        currency=summary["currency"],
        warnings=tuple(summary["warnings"]),
        **tables,
    )


def _saving_card(label: str, share: float, saving: float, remark: str) -> Card:
    verdict = "gain" if saving >= 0.005 else "loss" if saving <= -0.005 else ""
    return Card(label, text.share(share), "", remark, verdict)


def _cards(result: ScheduleResult) -> list[Card]:
    """Return the headline figures. A station's are those of its replay."""
    cases, currency, cards = result.cases.to_dict("records"), result.currency, []
    labels = [f"{text.case_name(case)}: " * (len(cases) > 1) for case in cases]
    for label, own in zip(labels, result.replayed.to_dict("records"), strict=False):
        proven = own["replayed_saving"] < 0 or own["replayed_saving_share_low"] > 0
        remark = text.interval(own) or f"on {text.replayed_on(own)}"
        starts = f"baseline {own['replayed_baseline_starts']:.3g}"
        saving = own["replayed_saving_share"], own["replayed_saving"] * proven
        cards += [
            _saving_card(f"{label}Replayed saving", *saving, remark),
            Card(f"{label}Replayed starts", f"{own['replayed_starts']:.3g}", remark=starts),
        ]
    if not cards:
        for label, case in zip(labels, cases, strict=True):
            remark = f"{money(case['saving'], currency)}, with stored gas valued"
            cards.append(
                _saving_card(f"{label}Saving", case["saving_share"], case["saving"], remark)
            )
    if len(cases) > 1:
        return cards
    case, planned = cases[0], result.replay is not None
    cost, usual = money(case["cost"], currency), money(case["baseline_cost"], currency)
    return [
        *cards,
        Card("Cost on the forecast" if planned else "Cost", cost, remark=f"baseline {usual}"),
        Card(
            "Planned starts" if planned else "Starts",
            str(case["starts"]),
            remark=f"baseline {case['baseline_starts']}",
        ),
    ]


def page(result: ScheduleResult, folder: Path) -> str:
    pictures = {
        f"{case['case']}. {text.case_name(case)}"
        if len(result.cases) > 1
        else "Price, valves and bank levels": folder / _picture(case["case"])
        for case in result.cases.to_dict("records")
    }
    station = result.replay is not None
    return plain_page(
        result,
        " ".join([*text.verdicts(result), f"In {text.scope(result)}."]),
        cards=_cards(result),
        remarks=text.remarks(result),
        pictures=pictures,
        tables={
            text.REPLAY_HEADING: text.replay_rows(result),
            "On the forecast" if station else "Results": text.case_rows(result),
            "Cost against starts" + ", before any replay" * station: text.front_rows(result),
            "Banks": text.bank_rows(result),
            "On and off times": text.switching_rows(result),
        },
    )
