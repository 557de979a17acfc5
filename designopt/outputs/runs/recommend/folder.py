"""The run folder of `designopt recommend`."""

from pathlib import Path
from typing import Any

from designopt.loading.assembly import load_study
from designopt.outputs.advice import files as advice
from designopt.outputs.advice import text
from designopt.outputs.runs import Contents
from designopt.outputs.runs.recommend.page import recommendation_page
from designopt.recommending.result import RecommendResult
from designopt.study.schema import Study

TABLE = "figures.csv"
_TABLES = {
    "day": "time_s",
    "front": "saving_share",
    "levers": "saving_share",
    "outages": "vehicles",
}
FILES = (
    *advice.FILES,
    *(f"{name}.csv" for name in _TABLES),
    *("levers/*.yaml", "day.png", "front.png", "levers.png"),
)

page = recommendation_page


def contents(result: RecommendResult) -> Contents:
    from designopt.outputs.runs.recommend import picture

    files = advice.advice_files(result) | advice.table_files(result, _TABLES)
    files |= {f"levers/{name}.yaml": study for name, study in result.lever_studies.items()}
    files |= {"day.png": picture.day_figure(result), "front.png": picture.front_figure(result)}
    files |= {} if result.levers.empty else {"levers.png": picture.lever_figure(result)}
    return Contents(files, {"recommendation": dict(result.recommendation)})


def read(folder: Path, study: Study, summary: dict[str, Any]) -> RecommendResult:
    levers = [name for name in summary["files"] if name.startswith("levers/")]
    return RecommendResult(
        **vars(advice.read_advice(folder, study, summary)),
        **advice.read_tables(folder, summary, _TABLES),
        lever_studies={Path(name).stem: load_study(folder / name) for name in levers},
    )


def headline(result: RecommendResult) -> list[dict[str, str]]:
    programs = str(result.recommendation["programs"])
    return [{"Answer": text.verdict(result), "Programs": programs}]
