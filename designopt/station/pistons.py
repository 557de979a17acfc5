"""How a piston compressor's flow follows its suction and discharge pressures."""

import math

import numpy as np

from designopt.compression.train import compressor_record, stage_records
from designopt.gas.equations import Fluid
from designopt.gas.table import GasTable, state_at
from designopt.gas.tabulate import gas_table
from designopt.machines.reciprocating import volumetric_efficiency
from designopt.numerics.compiled import Floats, Record, kernel
from designopt.study.installed import Piston
from designopt.study.sections.compressor import Compressor

LEAST_FILLING = 0.02  # the volumetric efficiency below which a piston is taken to deliver nothing


@kernel
def _intakes(table: GasTable, stages: Record, clearance: float, least: float, out: Floats) -> None:
    for row in range(len(out)):
        first = stages[row, 0]
        inlet = state_at(table, first.inlet_pressure, first.inlet_temperature)
        outlet = max(first.outlet_pressure, inlet.pressure)
        filling = volumetric_efficiency(table, inlet, outlet, clearance)
        out[row] = inlet.density * (filling if filling >= LEAST_FILLING else least)


def intake_at(table: GasTable, stages: Record, clearance: float, least: float = math.nan) -> Floats:
    """Return the kg that a piston takes in for each m^3 that its first stage sweeps.

    It is the density at suction times the volumetric efficiency at the first stage's outlet. That
    efficiency is `least` where the gas in the clearance re-expands over the whole stroke.
    """
    out = np.empty(len(stages))
    _intakes(table, np.asarray(stages), float(clearance), least, out)
    return out


def intake(
    fluid: Fluid, section: Compressor, clearance: float, ambient: float, deliveries: Floats
) -> Floats:
    """Return a machine's `intake_at` each delivery pressure."""
    table = gas_table(fluid)
    stages = stage_records(table, compressor_record(section), ambient, deliveries)
    return intake_at(table, stages, clearance)


def rated_intake(fluid: Fluid, section: Compressor, piston: Piston) -> float:
    """Return the `intake` at the point at which a piston's capacity is rated."""
    rated = section.model_copy(update={"suction_pressure": piston.rated_suction})
    discharge = np.array([piston.rated_discharge])
    return float(intake(fluid, rated, piston.clearance, piston.rated_temperature, discharge)[0])


def flow_shares(
    fluid: Fluid, section: Compressor, piston: Piston | None, ambient: float, deliveries: Floats
) -> Floats:
    """Return a machine's flow at full speed over its capacity, at each delivery pressure."""
    if piston is None:
        return np.ones(len(deliveries))
    taken = intake(fluid, section, piston.clearance, ambient, deliveries)
    return taken / rated_intake(fluid, section, piston)
