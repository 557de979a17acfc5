"""What the designs of a search can be judged on: one fill, or a whole station."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from designopt.study import keys
from designopt.study.fill_inputs import FillInputs
from designopt.study.metrics import (
    DEPOT_METRICS,
    DESIGN_METRICS,
    FILL_METRICS,
    SERVICE_METRICS,
    STATION_METRICS,
    Metric,
)


@dataclass(frozen=True, eq=False)
class Simulation:
    """How a value of `search.simulation` is described. Its `search.Problem` does the work."""

    name: str
    command: str  # that runs one design in the same way
    runs: str  # what its evaluations are called
    metrics: Mapping[str, Metric]
    noticed: tuple[str, ...]  # the figures that a driver notices
    sections: tuple[str, ...]  # whose keys a search may vary
    bank_key: str  # of the pressure that a bank is named by
    bank_list: str  # the key with an entry for each bank
    scope: str = ""  # what its figures stand for, if that is not the ambient cases

    def banks(self, study: FillInputs) -> tuple[float, ...]:
        """Return the pressure that names each of a study's banks, from low to high."""
        count = len(keys.lookup(study, keys.split(self.bank_list)) or ())
        return tuple(keys.lookup(study, keys.split(self.bank_key.format(i))) for i in range(count))

    def front_mode(self, study: FillInputs) -> str:
        """Return the ambient mode, or this simulation's name if it has no ambient cases."""
        return self.name if self.scope else study.ambient.mode


FILL = Simulation(
    name="fill",
    command="fill",
    runs="fills",
    metrics=FILL_METRICS,
    noticed=("fill_ratio", "fill_time"),
    sections=("cascade", "dispenser", "compressor"),
    bank_key="cascade.pressures.{}",
    bank_list="cascade.pressures",
)
STATION = Simulation(
    name="station",
    command="simulate",
    runs="simulations",
    metrics=STATION_METRICS | DEPOT_METRICS | SERVICE_METRICS,
    noticed=("fill_ratio", "fill_time", "mean_wait"),
    sections=("station", "dispenser"),
    bank_key="station.banks.{}.cut_out",
    bank_list="station.banks",
    scope="on the whole station, with the banks named by their cut-outs",
)
DESIGN = replace(
    STATION,
    name="design",
    metrics={**DESIGN_METRICS, **STATION.metrics},
    noticed=("capital_cost", "low_fill_ratio", "cost_per_kg", "peak_power", "starts_per_day"),
    sections=(),
)
SIMULATIONS = {simulation.name: simulation for simulation in (FILL, STATION, DESIGN)}
