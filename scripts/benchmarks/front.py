"""`search=station` on each owner's study, against one SciPy fill."""

from pathlib import Path

from scripts.benchmarks._measure import best_times, from_outside, line
from tests.direct import DirectGas, direct_fill
from tests.stations import reference

STUDIES = Path(__file__).parents[3] / "shared" / "studies"
OWNERS = ("us_owner", "duplex_owner", "india_owner")


def run():
    single = reference()
    gas = DirectGas(single.gas)
    cases = {"the built-in station": ["experiment=station"]}
    if STUDIES.is_dir():
        cases |= {name: [str(STUDIES / f"{name}.yaml"), "search=station"] for name in OWNERS}
    else:
        line("the owners' studies", "../shared is absent")
    for name, words in cases.items():
        from_outside("simulate", *words[:1])  # compiles the kernels
        (scipy,) = best_times(lambda: direct_fill(single, 273.15, 1e-6, "RK45", gas), repeats=30)
        whole = from_outside("optimize", *words, "threads=2")
        fills = whole.seconds / scipy
        line(f"{name}, on two threads", f"{whole.seconds:.0f} s")
        line("  in SciPy fills", f"{fills:,.0f}", "<= 3,000", fills <= 3000)
        line("  memory", f"{whole.megabytes:.0f} MB", "<= 500 MB", whole.megabytes <= 500)
