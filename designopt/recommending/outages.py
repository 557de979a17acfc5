"""How chosen settings stand a compressor that is out."""

import numpy as np
import pandas as pd

from designopt.loading.assembly import load_study
from designopt.recommending.levers import listed_machines
from designopt.search.station.days import Block, Days, count_days
from designopt.search.station.proof import each_in_parallel
from designopt.search.station.trial import Trial
from designopt.station.simulator import Runs, Simulator, station_of
from designopt.study.schema import Study


def outage_table(days: Days, study: Study, busiest: Block) -> pd.DataFrame:
    """Return the service with each compressor out, and with none.

    Where another can take over, a machine is out for all of the proof's days, since only the
    busiest of many show what is lost. A lone one is out from midnight on the `busiest` day.
    """
    machines, studies = listed_machines(study), {"": study}
    for index, machine in enumerate(station_of(study).machines):
        out = [
            *machines[:index],
            machines[index] | {"out_of_service": True},
            *machines[index + 1 :],
        ]
        if not (machine.standby or machine.out_of_service is True):
            changes = {"station.capacity": None, "station.compressors": out}
            studies[machine.name] = load_study(study, changes)
    blocks = days.proof if len(machines) > 1 else (busiest,)

    def row(name: str) -> dict[str, object]:
        firsts: list[float] = []

        def watch(simulator: Simulator, runs: Runs) -> None:
            short = simulator.period.vehicles.arrival[runs.services[0].underfilled > 0]
            firsts.append(max(short.min(), 0) if len(short) else np.nan)

        ledger = Trial(days, studies[name], blocks).ledger(watch=watch)
        return {
            "compressor_out": name,
            "vehicles": int(ledger.sums["vehicles"].sum()),
            "vehicles_underfilled": int(ledger.sums["underfilled"].sum()),
            "first_underfilled_s": firsts[0] if len(blocks) == 1 else np.nan,
            "delivered_kg": ledger.sums["delivered"].sum(),
            "days": count_days(blocks),
            "visit_s": ledger.figures.visit[0],
        }

    return pd.DataFrame(each_in_parallel(row, list(studies), study))
