"""The station simulator against one SciPy fill, other stations against the built-in, and scale."""

from pathlib import Path

import numpy as np

from designopt.loading.assembly import load_study, ready_for
from designopt.station.demand import FIRST_DAY, period_of
from designopt.station.figures import bills, rates_of, station_figures
from designopt.station.simulator import Simulator
from scripts.benchmarks._measure import best_times, from_outside, line
from tests.direct import DirectGas, direct_fill
from tests.stations import car, dotted, reference

DUPLEX = [{"capacity": "170 kg/h"}, {"capacity": "130 kg/h", "lag": "5 bar", "efficiency": 0.7}]
STUDIES = Path(__file__).parents[3] / "shared" / "studies"
UNCHANGED = np.empty((1, 0))


def simulator_of(days, step, tolerance=None, **changes):
    study = ready_for("simulate", car(threads=1, **changes))
    options = {"tolerance": tolerance} if tolerance else {}
    return Simulator(study, period_of(study, FIRST_DAY, days, None), step, **options)


def simulation(days, step, **changes):
    simulator = simulator_of(days, step, **changes)
    return lambda: station_figures(simulator, simulator(UNCHANGED), None)


def speed():
    single = reference()
    gas = DirectGas(single.gas)
    scipy, day, duplex = best_times(
        lambda: direct_fill(single, 273.15, 1e-6, "RK45", gas),
        simulation(1, 60),
        simulation(1, 60, station__compressors=DUPLEX),
        repeats=30,
    )
    (year,) = best_times(simulation(365, 600), repeats=3)
    line("a day of 150 vehicles, with its timeline", f"{day * 1e3:.1f} ms")
    line("  against one SciPy fill", f"{day / scipy:.3f} x", "<= 0.07", day <= 0.07 * scipy)
    line(
        "  with two compressors, against one",
        f"{duplex / day:.2f} x",
        "<= 1.3",
        duplex <= 1.3 * day,
    )
    line("a year", f"{year:.2f} s")


def scale():
    week, ten_weeks = simulator_of(7, 900), simulator_of(70, 900)
    few, many, long = best_times(
        lambda: week(np.empty((4, 0))),
        lambda: week(np.empty((40, 0))),
        lambda: ten_weeks(np.empty((4, 0))),
    )
    for label, ratio in (("designs", many / few), ("days", long / few)):
        line(f"ten times the {label}", f"{ratio:.1f} x", "<= 11", ratio <= 11)


def week_of(name, **changes):
    """A week of a study, as a search runs it."""
    study = load_study(name and STUDIES / f"{name}.yaml", {"threads": 1} | dotted(changes))
    study = ready_for("simulate", study)
    return Simulator(study, period_of(study, FIRST_DAY, 7, None), 900)


def other_stations():
    if not STUDIES.is_dir():
        return line("the owners' studies", "../shared is absent")
    hundred = {  # on every day, with no two alike
        "station__time_fill": {
            "posts": 100,
            "vehicles": 100,
            "returns": "15:00-17:00",
            "leaves": "05:30",
        },
        "station__capacity": "1500 scfm",
        "demand__fill_size": {"mean": "35 DGE", "spread": 0.3},
    }
    weeks = [week_of(name) for name in (None, "us_owner", "daughter_station")]
    weeks.append(week_of("time_fill_depot", **hundred))
    times = best_times(*(lambda week=week: week(UNCHANGED) for week in weeks), repeats=20)
    usual, *others = (s / len(week.period.vehicles) for s, week in zip(times, weeks, strict=True))
    line("a vehicle at the built-in station", f"{usual * 1e6:.1f} us")
    ratio = others[0] / usual
    line("  at the US owner's, against that", f"{ratio:.1f} x", "<= 2", ratio <= 2)
    line("  at the daughter station, likewise", f"{others[1] / usual:.1f} x")
    ratio = times[3] / times[1]
    line("a day of 100 posts, against the US owner's", f"{ratio:.2f} x", "<= 1", ratio <= 1)


def accuracy():
    usual, fine = (simulator_of(1, 3600, tolerance)(UNCHANGED) for tolerance in (None, 1e-9))
    masses = [runs.services.final_mass - runs.services.initial_mass for runs in (usual, fine)]
    errors = (
        np.abs(masses[0] / masses[1] - 1).max(),
        abs(usual.totals.work / fine.totals.work - 1)[0],
    )
    for label, error in zip(("the worst fill's mass", "the day's work"), errors, strict=True):
        line(f"{label}, against a tolerance of 1e-9", f"{error:.0e}", "<= 5e-4", error <= 5e-4)


def billing():
    simulator = simulator_of(
        14, 900, tariff="example", tariff__demand_charges=[{"price": "12 /kW"}]
    )
    designs, rates = np.empty((20, 0)), rates_of(simulator.study)
    runs = simulator(designs)
    run, bill = best_times(
        lambda: simulator(designs), lambda: bills(simulator, runs, rates), repeats=2
    )
    line("20 bills with a demand charge, against their runs", f"{bill / run:.4f} x")


def run():
    speed()
    scale()
    other_stations()
    accuracy()
    billing()
    cost = from_outside("simulate", "demand.days=365", "weather=example")
    line("designopt simulate, a year", f"{cost.seconds:.1f} s")
    line("  memory", f"{cost.megabytes:.0f} MB", "<= 1,000 MB", cost.megabytes <= 1000)
    seconds = from_outside("optimize", "experiment=station_setpoints").seconds
    line(
        "designopt optimize experiment=station_setpoints",
        f"{seconds:.0f} s",
        "<= 120 s",
        seconds <= 120,
    )
