"""The whole of `search=design` on a fleet's new station, against one SciPy fill."""

from pathlib import Path

from designopt.study.folders import options
from scripts.benchmarks._measure import best_times, from_outside, line
from tests.direct import DirectGas, direct_fill
from tests.stations import reference

NEW_BUILD = Path(__file__).parents[3] / "shared" / "studies" / "new_build.yaml"


def run():
    single = reference()
    gas = DirectGas(single.gas)
    (scipy,) = best_times(lambda: direct_fill(single, 273.15, 1e-6, "RK45", gas), repeats=30)
    study = str(NEW_BUILD if NEW_BUILD.exists() else options("init")["us_new_build"])
    from_outside("simulate", str(options("init")["us"]))  # compiles the kernels
    whole = from_outside("optimize", study, "search=design", "threads=2")
    fills = whole.seconds / scipy
    line(f"designopt optimize {Path(study).name}, on two threads", f"{whole.seconds:.0f} s")
    line("  in SciPy fills", f"{fills:,.0f}", "<= 10,000", fills <= 10_000)
    line("  memory", f"{whole.megabytes:.0f} MB")
