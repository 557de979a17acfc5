"""The search on arrays against pymoo's own NSGA-II."""

from types import SimpleNamespace

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.termination import NoTermination
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.problems import get_problem

from designopt.search.optimizers.nsga2 import Nsga2Search


def tournament(population, pairs, **_):
    """pymoo's rule, but a tie goes to the first and not to a coin."""
    winners = []
    for pair in pairs:
        (a, b), crowding = population[pair].get("F", "crowding")
        a_gains, b_gains = any(a < b), any(b < a)
        winner = int(b_gains) if a_gains != b_gains else int(crowding[0] < crowding[1])
        winners.append(pair[winner])
    return np.array(winners)[:, None]


@pytest.mark.parametrize(("name", "size"), [("zdt1", 20), ("dtlz2", 13)])
def test_every_generation_is_the_one_that_pymoo_breeds(name, size):
    problem = get_problem(name, n_var=4)
    cube = SimpleNamespace(free=np.ones(4, bool))
    cube.start = cube.repair = cube.designs = lambda points: points
    ours = Nsga2Search(size, 15, cube, problem.n_obj, 3)
    points = ours.ask()
    selection = TournamentSelection(tournament)
    theirs = NSGA2(size, sampling=points, selection=selection, eliminate_duplicates=False)
    theirs.setup(problem, termination=NoTermination(), seed=3)
    for _ in range(15):
        asked = theirs.ask()
        np.testing.assert_array_equal(points, asked.get("X"))
        theirs.tell(infills=theirs.evaluator.eval(problem, asked))
        ours.tell(SimpleNamespace(objectives=asked.get("F"), violation=np.zeros(size)), None)
        points = ours.ask()
