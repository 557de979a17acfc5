"""Whole commands, timed from outside."""

import compileall
from pathlib import Path

from scripts.benchmarks._measure import from_outside, line, python_cost

IMPORTS = (
    "import numpy, pandas, scipy.optimize, matplotlib.pyplot, hydra, numba, "
    "pymoo.algorithms.moo.nsga2"
)
RELEASE_1_COMPILATION = 11.8  # in times the imports: 20 s against 1.7 s


def _main_job():
    """Time the default search against the import of its libraries, taking turns."""
    turns = [(python_cost("-c", IMPORTS), from_outside("optimize")) for _ in range(5)]
    imports, warm = (min(costs) for costs in zip(*turns, strict=True))
    cold = min(from_outside("optimize", cold=True) for _ in range(2))
    line("importing the libraries", f"{imports.seconds:.2f} s")
    for label, cost, most in (("warm", warm, 15), ("with first compilation", cold, 60)):
        met = cost.seconds <= most
        line(f"designopt optimize, {label}", f"{cost.seconds:.1f} s", f"<= {most} s", met)
        line("  memory", f"{cost.megabytes:.0f} MB", "<= 500 MB", cost.megabytes <= 500)
    for label, seconds, most in (
        ("the warm run", warm.seconds, 2.0),
        ("a first run's compilation", cold.seconds - warm.seconds, RELEASE_1_COMPILATION / 2),
    ):
        ratio = seconds / imports.seconds
        line(f"{label}, against the imports", f"{ratio:.1f} x", f"<= {most:.1f}", ratio <= most)


def run():
    # An installed package has its bytecode, as the libraries do; a checkout may not.
    compileall.compile_dir(Path(__file__).parents[2] / "designopt", quiet=1)
    from_outside("optimize", "optimizer.generations=1")  # fills the caches
    seconds = min(from_outside("--help").seconds for _ in range(3))
    line("designopt --help", f"{seconds:.2f} s", "<= 0.3 s", seconds <= 0.3)
    _main_job()
    # Ranges that do not overlap, so that every one of the million points is in order.
    ranges = (40, 100), (110, 200), (220, 280)
    variables = [
        f"search.variables.bank_{i + 1}={{key:cascade.pressures.{i},min:{low}bar,max:{high}bar}}"
        for i, (low, high) in enumerate(ranges)
    ]
    cost = from_outside(
        "optimize", "ambient=standard", "optimizer=grid", "optimizer.points=100", *variables
    )
    line("a grid of a million points", f"{cost.seconds:.1f} s")
    line("  memory", f"{cost.megabytes:.0f} MB", "<= 1,000 MB", cost.megabytes <= 1000)
