"""Demand charges, the bill, and units that come from a station."""

import json

import numpy as np
import pandas as pd
import pytest

from designopt import InputError, dispatch, load_study, simulate
from designopt.outputs.saving import load_result
from tests.dispatching.brute_force import least_cost_with_demand
from tests.dispatching.plants import hours_file, piston, random_study, study_of
from tests.stations import car

ENGINE = {"model": "gas_engine", "efficiency": 0.35}
FLAT = [{"price": "0.1 EUR/kWh"}]


def charged(study, *charges, **keys):
    tariff = {"periods": FLAT, "demand_charges": list(charges)} | keys
    return load_study(study, {"tariff": tariff})


@pytest.mark.parametrize("seed", [1, 4, 7, 8, 10, 13])
def test_a_demand_charge_is_met_at_the_cost_that_brute_force_finds(seed, tmp_path):
    """The charge changes these plants' dispatch. Two hours are in January, and one is not."""
    study, price = random_study(seed, tmp_path), (20, 60)[seed % 2]
    result = dispatch(charged(study, {"price": f"{price} EUR/kW"}))
    charges = (price * 2 / 744, [0, 1]), (price / 672, [2])
    assert result.cost == pytest.approx(least_cost_with_demand(study, charges), rel=1e-3)
    assert result.cost == pytest.approx(result.bill["cost"].sum())
    blind = dispatch(study)
    kw = blind.dispatch.groupby("step")["electricity_kW"].sum()
    assert result.cost < 0.995 * (blind.cost + sum(price * kw[own].max() for price, own in charges))


def test_an_engine_shaves_the_peak_only_in_the_hours_of_the_charge(tmp_path):
    units = [piston("Motor"), piston("Engine", drive=ENGINE)]
    study = study_of(hours_file(tmp_path, [8, 8], electricity=50), units)
    free = dispatch(study).dispatch
    assert free["speed_rpm"][[0, 3]].tolist() != pytest.approx([500, 500])
    result = dispatch(charged(study, {"hours": "23-24", "price": "100 EUR/kW"}))
    pd.testing.assert_series_equal(result.dispatch["cost"][:2], free["cost"][:2])
    assert result.dispatch["speed_rpm"][2] == pytest.approx(500, abs=0.5)
    assert result.cost == pytest.approx(
        least_cost_with_demand(study, [(100 * 2 / 744, [1])]), rel=1e-3
    )


def test_two_charges_on_the_same_hours_act_as_their_sum(tmp_path):
    """Neither pays for the engine alone."""
    units = [piston("Motor"), piston("Engine", drive=ENGINE)]
    study = study_of(hours_file(tmp_path, [4, 5], electricity=50), units)
    half = {"price": "20 EUR/kW"}
    assert dispatch(charged(study, half)).dispatch["fuel_kW"].sum() == 0
    both = dispatch(charged(study, half, half | {"hours": "20-24"}))
    assert both.dispatch["electricity_kW"].sum() == 0
    assert both.cost == pytest.approx(dispatch(charged(study, {"price": "40 EUR/kW"})).cost)


def test_a_demand_charge_lowers_the_peak_of_two_blocks(tmp_path):
    units = [piston("A", max_pressure_ratio=2), piston("B", drive=ENGINE, max_pressure_ratio=2)]
    units.append(piston("Booster", 6, block=2))
    study = study_of(hours_file(tmp_path, 4.5, discharge=130, electricity=50), units)
    free, result = dispatch(study), dispatch(charged(study, {"price": "300 EUR/kW"}))
    assert result.dispatch["electricity_kW"].sum() < free.dispatch["electricity_kW"].sum()
    assert result.cost < free.cost + 300 / 744 * free.dispatch["electricity_kW"].sum()


def test_a_ratchet_and_a_minimum_are_billed_and_laid_on_the_steps(tmp_path):
    study = study_of(hours_file(tmp_path, [6, 6, 4], electricity=50), [piston("Motor")])
    result = dispatch(charged(study, {"price": "10 EUR/kW"}, ratchet={"share": 1}))
    peak = result.dispatch["electricity_kW"].max()
    assert result.dispatch["demand_cost"].sum() == pytest.approx(10 * peak * (2 / 744 + 1 / 672))
    assert result.cost == pytest.approx(result.bill["cost"].sum())
    assert "a cheaper one may exist" in " ".join(result.warnings)
    floored = dispatch(charged(study, minimum_charge="240000 EUR/day"))
    assert floored.dispatch.eval("energy_cost + fixed_cost").sum() == pytest.approx(30_000)


def test_the_bill_is_that_worked_by_hand(cli, tmp_path):
    hours_file(tmp_path, [4, 5, 4.5])
    table = pd.read_csv(tmp_path / "hours.csv")
    table.drop(columns="electricity price (EUR/MWh)").to_csv(tmp_path / "hours.csv", index=False)
    tariff = {
        "periods": [{"hours": "23-24", "price": "0.3 EUR/kWh"}, *FLAT],
        "demand_charges": [{"price": "12 EUR/kW"}],
        "fixed_charge": "48 EUR/day",
    }
    units = [piston("A", start_cost="7 EUR", running_cost="2 EUR/h")]
    study = {"dispatching": {"hours": "hours.csv", "units": units}, "tariff": tariff}
    (tmp_path / "s.yaml").write_text(json.dumps(study))
    run = cli("dispatch", "s.yaml", "hydra.run.dir=run")
    result, summary = (
        load_result(tmp_path / "run"),
        json.loads((tmp_path / "run/summary.json").read_text()),
    )
    kw = result.dispatch["electricity_kW"].to_numpy()
    parts = {
        "energy": kw @ [0.1, 0.3, 0.1],
        "demand": 12 * (kw[1] * 2 / 744 + kw[2] / 672),
        "fixed": 6,
        "upkeep": 7 + 3 * 2,
    }
    assert summary["bill"] == pytest.approx(
        parts | {"total": sum(parts.values()), "currency": "EUR"}
    )
    assert summary["cost"] == pytest.approx(summary["bill"]["total"])
    assert result.months["cost"].tolist() == pytest.approx(
        result.bill.groupby("month")["cost"].sum().tolist()
    )
    assert f"{summary['cost']:,.2f} EUR" in run.out and "All of these in 2025" in run.out


def from_station(**keys):
    return car(dispatching="station", tariff="example", **keys)


def test_a_stations_compressor_uses_the_energy_that_simulate_gives_it():
    """With one narrow bank, the simulator too compresses to the top pressure."""
    bank = {"volume": "20 m^3", "cut_in": "296 bar", "cut_out": "300 bar"}
    machine = {"capacity": "300 kg/h", "auxiliary_power": "4 kW", "motor_efficiency": 0.9}
    keys = {"station__banks": [bank], "station__compressors": [machine]}
    study = from_station(**keys, costs={"upkeep": {"per_hour": "2 EUR", "per_kg": "0.01 EUR"}})
    result, day = dispatch(study), simulate(study).figures
    table, mass = result.dispatch, result.months["delivered_kg"].sum()
    assert mass == pytest.approx(day["delivered_kg"])
    assert table["electricity_kW"].sum() / mass == pytest.approx(
        day["energy_kWh"] / day["compressed_kg"], rel=5e-3
    )
    assert table["running_share"].sum() == pytest.approx(mass / 300)
    assert table["running_cost"].sum() == pytest.approx(2 * mass / 300 + 0.01 * mass)
    assert not table["recycle_kg_per_s"].any()


def test_a_demand_charge_keeps_a_stations_large_machine_off():
    large = {"name": "Large", "capacity": "400 kg/h", "efficiency": 0.85}
    machines = [large, {"name": "Small", "capacity": "250 kg/h", "efficiency": 0.7}]
    study = from_station(station__compressors=machines)
    flows = [
        result.dispatch.groupby("unit")["flow_kg_per_s"].sum()
        for result in (dispatch(study), dispatch(charged(study, {"price": "30 EUR/kW"})))
    ]
    assert flows[0]["Small"] == flows[1]["Large"] == 0


def test_a_standby_serves_and_the_banks_cover_the_busiest_hours():
    machines = [{"capacity": "300 kg/h"}, {"capacity": "130 kg/h", "standby": True}]
    usual = dispatch(from_station(station__compressors=machines))
    assert set(usual.dispatch.query("mode == 'on'")["unit"]) == {"A"}
    machines[0]["out_of_service"] = True
    study = from_station(station__compressors=machines)
    result = dispatch(study)
    assert set(result.dispatch.query("mode == 'on'")["unit"]) == {"B"}
    assert np.isclose(3600 * result.steps["demand_kg_per_s"].max(), 130)
    assert result.months["delivered_kg"].sum() == pytest.approx(
        simulate(study).figures["delivered_kg"]
    )
    assert "The banks are taken to cover it" in " ".join(result.warnings)
    machines[1]["suction_pressure"] = "20 bar"
    with pytest.raises(InputError, match=r"compressors\.1\.suction_pressure: it differs"):
        dispatch(from_station(station__compressors=machines))
