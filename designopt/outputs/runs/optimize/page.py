"""The page of one search."""

from pathlib import Path

from designopt.outputs.design.reading import reading_of
from designopt.outputs.design.sheet import first_design
from designopt.outputs.report.page import about, render
from designopt.outputs.runs.optimize import views
from designopt.search import picks
from designopt.search.design.result import DesignResult
from designopt.search.result import OptimizeResult

MOST_DESIGNS = 1_200  # drawn of one front


def front_page(
    result: OptimizeResult, folder: Path, most: int = 20 * MOST_DESIGNS, library: str = ""
) -> str:
    """Return a page with at most this many designs, over all of its fronts.

    It holds the library that draws its charts, unless `library` is that file's address.
    """
    reading, answers = reading_of(result), {}
    for case, named in reading.named.items():
        name, design = next(iter(named.items()))
        answers[reading.case(case)] = views.answer(reading, design, name)
    histories = picks.split_fronts(result.convergence, result.study)
    fronts = views.front_views(reading, min(MOST_DESIGNS, max(most // len(answers), 4)))
    data = views.page_data(reading) | views.case_menu(fronts)
    data |= {
        "folder": folder.resolve().name,
        "swept": [],
        "fronts": fronts,
        "convergence": [
            views.history_view(history, reading.case(case) or "search")
            for case, history in histories.items()
        ],
    }
    first = first_design(result) if isinstance(result, DesignResult) else {}
    return render(
        "design.html" if first else "front.html",
        title=result.study.name or "Pareto front",
        result=result,
        reading=reading,
        answers=answers,
        data=data,
        library=library,
        **first,
        **about(result),
    )
