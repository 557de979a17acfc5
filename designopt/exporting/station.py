"""A design from a station's front: put on the dial, and proven."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from designopt.compression.train import compressor_record
from designopt.exporting.trying import Tried, miss_words
from designopt.filling.tables import stage_table
from designopt.gas.equations import Fluid
from designopt.gas.tabulate import gas_table
from designopt.search.bounds import Bound, Miss
from designopt.search.result import OptimizeResult, baselines_for
from designopt.search.station import limits
from designopt.search.station.days import Days, count_days
from designopt.search.station.plan import at_ambient, space_of
from designopt.search.station.proof import check_row, each_in_parallel, prove, saving_of
from designopt.search.station.tables import design_table, programs_in
from designopt.search.station.trial import Trial
from designopt.search.verdicts import Verdict, cautions
from designopt.station.compressors import machine_sections
from designopt.station.parking import post_pressure
from designopt.station.run import simulate
from designopt.station.simulator import station_of
from designopt.study.metrics import METRICS
from designopt.study.schema import Study
from designopt.study.sections.search import value_at
from designopt.study.simulations import STATION
from designopt.units.dial import Dial


def bank_stages(study: Study, ambient: float) -> pd.DataFrame:
    """Return the compressor's stages as it charges each bank to its cut-out."""
    section = machine_sections(study)[0] if station_of(study).trailer else study.compressor
    table, compressor = gas_table(Fluid.of(study.gas)), compressor_record(section)
    return stage_table(
        table, compressor, ambient, np.array(STATION.banks(study) or [post_pressure(study)])
    )


def station_design(
    run: OptimizeResult, design: pd.Series, dial: Dial, conditions: Sequence[Bound]
) -> Tried:
    """Return a design as a whole study. On the study's own dial, it is just as it was judged."""
    given = (
        at_ambient(run.study, design["ambient_K"]) if run.study.search.each_ambient else run.study
    )
    days, trades = Days.of(given), given.search.trades_service
    space = space_of(days, run.variables, dial)
    exact = np.array([design[axis.column] * axis.dimension.scale for axis in space.axes], float)
    values, programs = space.ordered(exact[None])[0], None
    if run.setpoints is not None and space.has_clock(values[None])[0]:
        programs = programs_in(run.setpoints[run.setpoints["design_id"] == design["design_id"]])
    study = space.written(values, programs)

    blocks = (days.proof if trades else days.checks) or days.choice
    today, proven = each_in_parallel(lambda s: prove(days, s, blocks), [days.study, study], study)
    usual, searched = (Trial(days, s, days.front).ledger().figures for s in (days.study, study))
    check = check_row(days, proven, today)
    rows = {"searched": design_table(days, days.front, study, searched, usual[0], {})}
    rows["unseen"], own = check[rows["searched"].columns], simulate(study).figures
    shared = {str(name): own[str(name)] for name in rows["searched"] if name in own}
    rows = {"simulated": rows["searched"][["ambient_K"]].assign(**shared)} | rows
    results = pd.concat(rows, names=["days"])[rows["searched"].columns.drop("missed")]

    present = baselines_for(run, design).get("present")
    verdict = Verdict.of(check.iloc[0], cautions(given, given.display, check.iloc[0], present))
    if trades:
        holds = saving_of(days, proven, today).found or bool(today.breaches and verdict.held)
        verdict = replace(verdict, chosen=bool(design["recommended"]) and holds)
    failures = [f"UNSAFE: {breach}" for breach in proven.breaches]
    failures += ["the design does not hold on days that the search never saw"] * (not verdict.held)
    misses = [
        Miss(bound, float(value))
        for bound in conditions
        if bound.excess(
            value := searched[bound.name][0]
            if bound.name in METRICS
            else value_at(study, bound.key)
        )
    ]
    if misses:
        missed = miss_words(misses, conditions, given.display)
        failures.append(
            f"in steps of {dial.text(dial.step)}, it misses {missed}. Use a finer --step"
        )
    count = count_days(days.front)
    before = {space.axes[place].key: float(exact[place]) for place in space.own}
    unsafe = [f"UNSAFE: under today's settings, {'; '.join(today.breaches)}."] * bool(
        today.breaches
    )
    return Tried(
        study,
        before,
        results.reset_index("days").reset_index(drop=True),
        bank_stages(study, rows["searched"]["ambient_K"][0]),
        f"{count} day{'s' * (count > 1)}",
        verdict,
        failures,
        [*unsafe, *proven.warnings, *days.notes, *days.assumptions, *limits.reserve_notes(study)],
    )
