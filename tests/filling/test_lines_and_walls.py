import math

import numpy as np
import pytest

from designopt import InputError, fill, load_study, optimize
from designopt.filling.conduction import slowed, surface_area, wall_network
from tests.direct import DirectGas, assert_agrees, direct_figures, direct_fill
from tests.direct_lines import LAWS
from tests.stations import car

HOSE = {"length": "6 m", "diameter": "3 mm", "roughness": "0.005 mm", "loss_coefficient": 4}
FIXED = {
    "real_orifice": {"model": "real_orifice", "effective_area": "3 mm^2"},
    "kv": {"model": "valve", "kv": 0.15},
    "cv": {"model": "valve", "cv": 0.15, "choked_drop_ratio": 0.4},
    "fanno": {"model": "fanno", **HOSE},
    "short_fanno": {
        "model": "fanno",
        "length": "50 mm",
        "diameter": "2 mm",
        "friction_factor": 0.02,
    },
    "friction_pipe": {"model": "friction_pipe", **HOSE},
}
CONTROLLED = {
    "ramp": {"model": "pressure_ramp", "rate": "8 MPa/min"},
    "history": {
        "model": "flow_history",
        "times": ["0 s", "5 s", "40 s", "5 min"],
        "flows": ["0 g/s", "150 g/s", "70 g/s", "30 g/s"],
    },
}
LINES = FIXED | CONTROLLED
PRECOOLER = {"temperature": "0 degC", "cop": 2.5}


def station(line, **changes):
    dispenser = {
        "line": LINES[line],
        "switch": {"pressure_ratio": 0.95},
        "stop": {"pressure": "230 bar"},
    }
    common = {"gas": "methane", "ambient": {"temperatures": "25 degC"}, "dispenser": dispenser}
    return car(**common | changes)


@pytest.mark.parametrize("line", FIXED)
def test_the_flow_follows_each_law_choked_and_not(line):
    study = station(line, cascade__pressures="240 bar", vehicle__initial_pressure="2 bar")
    trace, gas = fill(study).trace[::6], DirectGas(study.gas)
    law = LAWS[study.dispenser.line.model](
        study.dispenser.line, gas, gas.at_pressure(240e5, 298.15)
    )
    expected = [law(pressure * 1e6) for pressure in trace["pressure_MPa"]]
    # The standard's constant, which `fluids` uses, has three figures.
    tolerance = 2e-3 if line in ("kv", "cv") else 5e-4
    assert trace["flow_kg_per_s"].to_list() == pytest.approx(expected, rel=tolerance)
    assert trace["flow_kg_per_s"].iloc[0] == trace["flow_kg_per_s"].iloc[3]


@pytest.mark.parametrize("precooler", [None, PRECOOLER])
@pytest.mark.parametrize("line", LINES)
def test_each_line_agrees_with_direct_integration(line, precooler):
    study = station(line, dispenser__precooler=precooler)
    assert_agrees(fill(study).fills.iloc[0], direct_fill(study, 298.15, 1e-7, "RK45"))


def test_a_long_pipe_is_the_isothermal_pipe_of_the_fluids_library():
    from fluids.compressible import isothermal_gas

    line = {
        "model": "friction_pipe",
        "length": "100 m",
        "diameter": "4 mm",
        "friction_factor": 0.02,
    }
    row = fill(
        station(
            "ramp", gas__model="ideal", dispenser__line=line, vehicle__initial_pressure="100 bar"
        )
    ).trace.iloc[0]
    density = 150e5 * 16.04246e-3 / (8.314472 * 298.15)
    expected = isothermal_gas(density, 0.02, P1=150e5, P2=100e5, L=100, D=0.004)
    assert row["flow_kg_per_s"] == pytest.approx(expected, rel=1e-3)


def test_a_stub_of_pipe_passes_no_more_than_a_nozzle():
    stub = {
        "model": "friction_pipe",
        "length": "10 mm",
        "diameter": "2 mm",
        "friction_factor": 0.01,
    }
    nozzle = {"model": "real_orifice", "effective_area": f"{math.pi} mm^2"}
    studies = [station("ramp", gas__model="ideal", dispenser__line=line) for line in (stub, nozzle)]
    flows = [fill(study).trace["flow_kg_per_s"][0] for study in studies]
    assert flows[0] == pytest.approx(flows[1], rel=0.01)


def test_a_ramp_is_straight_and_a_history_ends_the_fill(tmp_path):
    trace = fill(station("ramp", vehicle="car_type4")).trace
    assert trace["pressure_MPa"].to_numpy() == pytest.approx(
        2 + 8 / 60 * trace["time_s"].to_numpy(), rel=2e-4
    )
    (tmp_path / "log.csv").write_text("Time (min);Flow [kg/min]\n1;1,5\n0;4,5\nTotal;6\n")
    result = fill(
        station("ramp", dispenser__line={"model": "flow_history", "file": tmp_path / "log.csv"})
    )
    assert any("In log.csv, 1 row (row 4) is left out" in each for each in result.warnings)
    row = result.fills.iloc[0]
    assert (row["fill_time_s"], row["filled_mass_kg"]) == pytest.approx((60, 3), rel=1e-5)


@pytest.mark.parametrize("line", ["kv", "ramp"])
def test_a_precoolers_heat_and_electricity_are_counted(line):
    study = station(
        line,
        dispenser__precooler=PRECOOLER,
        vehicle__wall={"model": "adiabatic"},
        cascade__pressures="240 bar",
    )
    row, bare, gas = fill(study).fills.iloc[0], direct_figures(study, 298.15), DirectGas(study.gas)
    start, end = gas.at_pressure(20e5, 298.15), gas.at_pressure(230e5, bare.final_temperature)
    entering = (end.rho * end.u - start.rho * start.u) / (end.rho - start.rho)
    heat = gas.at_pressure(240e5, 298.15).h - entering
    assert heat > 1e4
    assert row["cooler_heat_kJ_per_kg"] * 1e3 == pytest.approx(bare.cooler_heat + heat, rel=1e-4)
    assert row["work_kJ_per_kg"] * 1e3 == pytest.approx(bare.work + heat / 2.5, rel=1e-4)
    assert row["wall_heat_kJ"] == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("material", ["steel", "polyethylene", "carbon_fibre"])
def test_conduction_matches_the_series_for_a_slab_under_constant_flux(material):
    """Carslaw and Jaeger, section 3.8. The vessel is so wide that its wall is flat."""
    wall = {
        "model": "layered",
        "inner_diameter": "3 m",
        "liner": {"material": material, "thickness": "8 mm"},
    }
    vehicle = car(vehicle__volume="100 m^3", vehicle__wall=wall).vehicle
    network, (density, specific_heat, k) = (
        wall_network(vehicle.wall, 100.0),
        vehicle.wall.liner.properties,
    )
    n = np.arange(1, 400)
    for time in (8, 30, 120, 600):
        decay = np.maximum(network.decay, 1e-12)
        ours = network.resistance + (network.gain * -np.expm1(-decay * time) / decay).sum()
        fourier = k / (density * specific_heat) * time / 0.008**2
        series = (
            fourier
            + 1 / 3
            - 2 / math.pi**2 * (np.exp(-((n * math.pi) ** 2) * fourier) / n**2).sum()
        )
        assert ours * surface_area(vehicle.wall, 100.0) == pytest.approx(
            0.008 / k * series, rel=5e-3
        )
    assert network.start.sum() == pytest.approx(1)


@pytest.mark.parametrize("tank", ["car_type2", "car_type3", "car_type4", "bus"])
def test_a_slowed_wall_answers_a_fill_of_a_minute_as_the_whole_one_does(tank):
    vehicle = car(vehicle=tank).vehicle
    whole = wall_network(vehicle.wall, vehicle.volume)
    slow = slowed(whole, 0.1)
    assert slow.decay.max() <= 0.1 < whole.decay.max()
    exact, ours = (n.resistance + (n.gain / (n.decay + 1j / 60)).sum() for n in (whole, slow))
    assert abs(ours / exact - 1) < 0.005


@pytest.mark.parametrize(
    ("vehicle", "line", "changes"),
    [
        ("car_type1", "kv", {}),
        ("car_type2", "friction_pipe", {"vehicle__initial_temperature": "50 degC"}),
        ("car_type3", "ramp", {"dispenser__precooler": PRECOOLER}),
        ("car_type4", "history", {}),
        ("bus", "ramp", {}),
    ],
)
def test_layered_walls_agree_with_finite_differences(vehicle, line, changes):
    study = station(line, vehicle=vehicle, **changes)
    row, direct = fill(study).fills.iloc[0], direct_fill(study, 298.15, 1e-6, "LSODA")
    assert_agrees(row, direct)
    assert row["peak_liner_temperature_K"] == pytest.approx(direct.wall_temperature, abs=0.3)


def test_the_settled_pressure_and_the_yardsticks():
    study = station("kv", cascade__pressures="240 bar", gas__model="ideal")
    row, thermal = fill(study).fills.iloc[0], 8.314472 / 16.04246e-3 * 298.15
    settled = row["final_mass_kg"] / 0.07 * thermal
    assert row["settled_pressure_MPa"] * 1e6 == pytest.approx(settled, rel=1e-6)
    assert row["isothermal_work_kJ_per_kg"] * 1e3 == pytest.approx(thermal * math.log(30), rel=1e-5)
    # Throttling each kg from the bank to the tank's pressure at that time, along the isotherm.
    pressures = np.linspace(20e5, settled, 2001)
    lost = thermal * np.trapezoid(np.log(240e5 / pressures), pressures) / (settled - 20e5)
    assert row["exergy_loss_kJ_per_kg"] * 1e3 == pytest.approx(lost, rel=1e-4)


def test_the_keys_of_real_lines_can_be_searched():
    variables = {"bore": {"key": "dispenser.line.diameter", "min": "2 mm", "max": "6 mm"}}
    search = {"variables": variables, "objectives": ["fill_time", "peak_liner_temperature"]}
    front = optimize(
        station(
            "fanno", vehicle="car_type4", search=search, optimizer={"model": "grid", "points": 5}
        )
    ).front
    assert front["bore_mm"].iloc[0] == 6
    again = fill(station("fanno", vehicle="car_type4", dispenser__line__diameter="6 mm")).fills
    assert front["fill_time_s"].iloc[0] == pytest.approx(again["fill_time_s"][0])


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("dispenser.line", {"model": "valve"}, "give kv or cv"),
        ("dispenser.line", {"model": "fanno", **HOSE, "friction_factor": 0.02}, "not both"),
        ("dispenser.line", CONTROLLED["history"] | {"flows": ["1 g/s"]}, "one flow for each"),
        ("vehicle.wall.inner_diameter", "600 mm", "at most 511 mm wide"),
        ("vehicle.wall.liner.material", "aluminum", "did you mean 'aluminium'"),
        ("vehicle.wall.liner", {"thickness": "3 mm"}, "material: missing"),
    ],
)
def test_bad_hardware_is_named(key, value, message):
    with pytest.raises(InputError, match=message):
        load_study(None, {"vehicle": "car_type3", key: value})
