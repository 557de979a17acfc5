"""Say why a search found no feasible design."""

from designopt.search.archive import Archive
from designopt.search.axes import CLOCK
from designopt.search.problem import Problem
from designopt.search.space import Space


def explain(problem: Problem, space: Space, archive: Archive) -> str:
    """Name each limit that the nearest miss breaks. Raise InputError if nothing was solved."""
    values, display = archive.nearest_miss, problem.study.display
    outcomes = problem.evaluate(values)
    if problem.faults(outcomes).any():
        return problem.explain_fault(values)
    misses = [
        f"{bound.key} is {bound.text(display)}, and it has {bound.show(value, display)} "
        f"{problem.case_name(values, case)}"
        if bound.key.endswith((".min", ".max", "temperature"))
        else f"{bound.key} asks for {bound.condition(display)}, and it has "
        f"{bound.show(value, display)}"
        for bound, value, case in problem.misses(outcomes, searching=True)
    ]
    if not misses and problem.study.search.simulation == "station":
        return "no design met the limits on other days than those of the search; raise search.days"
    if not misses:
        return "objectives: no design within the limits has a finite value of each"
    pairs = zip(space.axes, values[0], strict=True)
    design = ", ".join(
        f"{a.name} {display.show(value, a.shown_as)}"
        for a, value in pairs
        if not a.key.startswith(CLOCK)
    )
    return (
        f"no design meets the limits. The nearest miss is {design}: {'; '.join(misses)}. "
        "Relax that limit, or widen search.variables"
    )
