"""Time-fill posts, against a direct calculation of each tank, and by their rules."""

import numpy as np
import pandas as pd
import pytest

from designopt import InputError, load_study, simulate
from designopt.station.figures import station_figures
from designopt.station.run import simulator_for
from tests.station.direct_depots import direct_night
from tests.stations import dotted

WALL = {
    "model": "lumped",
    "inner_conductance": "300 W/K",
    "heat_capacity": "200 kJ/K",
    "outer_conductance": "40 W/K",
}
DEPOT = """
gas: methane
ambient: {temperatures: [15 degC]}
vehicle: {volume: 600 L, service_pressure: 200 barg, initial_pressure: 60 bar}
dispenser: {stop: {fill_ratio: 1, pressure: 250 bar}}
compressor: {stages: 2, suction_pressure: 10 bar}
station:
  capacity: 120 kg/h
  time_fill: {posts: 8, vehicles: 5, returns: "17:00-19:00", leaves: "02:00"}
tariff:
  periods: [{hours: 16:00-21:00, price: 0.3 EUR/kWh}, {price: 0.1 EUR/kWh}]
"""
MIXED = {
    "truck": {"share": 3, "arrival_pressures": ["20 bar", "90 bar", "150 bar"]},
    "van": {"share": 2, "tank": {"volume": "250 L", "initial_pressure": "40 bar", "wall": WALL}},
}
BANKS = [{"volume": "20 x 50 L", "cut_in": "220 bar", "cut_out": "260 bar"}]
SHIFTS = [
    {"vehicles": 3, "returns": "17:00-19:00", "leaves": "05:00", "start": "22:00"},
    {"vehicles": 2, "returns": "08:00-09:00", "leaves": "18:00"},
]


@pytest.fixture
def depot(tmp_path):
    (tmp_path / "depot.yaml").write_text(DEPOT)
    return lambda **changes: load_study(
        tmp_path / "depot.yaml", {"vehicle.wall": WALL} | dotted(changes)
    )


def assert_agrees_with_a_direct_night(study):
    result, rules = simulate(study), study.station.time_fill
    rows, tanks = result.vehicles, {each.name: each.vehicle for each in study.arrivals}
    stays = [
        (tanks[row.vehicle], 1e6 * row.initial_pressure_MPa, row.arrival_s, 86_400 + rules.leaves)
        for row in rows.itertuples()
    ]
    direct = direct_night(study, stays, rules.start or 0)
    assert result.figures["delivered_kg"] == pytest.approx(direct.masses.sum(), rel=5e-3)
    assert result.figures["energy_kWh"] == pytest.approx(direct.kwh, rel=5e-3)
    assert result.figures["mass_balance_error"] < 1e-6
    assert result.figures["energy_balance_error"] < 1e-3
    return result, direct


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"fleet": {"vehicles": MIXED}, "station__time_fill__start": "21:00"},
        {"dispenser__stop": {"pressure": "205 bar"}},
    ],
    ids=["at plug-in", "a mixed fleet that waits", "topped up"],
)
def test_a_night_agrees_with_a_direct_calculation_of_each_tank(depot, changes):
    result, direct = assert_agrees_with_a_direct_night(depot(**changes))
    rows = result.vehicles
    assert rows["post"].all()
    assert not rows["underfilled"].any()
    assert list(rows["filled_mass_kg"]) == pytest.approx(direct.masses, rel=0.02)
    full_at = rows["arrival_s"] + rows["fill_time_s"]
    assert full_at.max() == pytest.approx(max(direct.full_at), abs=180)
    assert list(full_at + rows["spare_time_s"]) == pytest.approx([26 * 3600] * 5)
    assert (result.figures["compressor_starts"] > 3) == ("dispenser__stop" in changes)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"station.time_fill.start": "23:59"},
        {"demand.fill_size": {"mean": "90 kg", "spread": 0.4}, "station.time_fill.start": "21:00"},
    ],
)
def test_twenty_composite_trucks_agree_with_their_meshed_walls(shared, system, changes):
    system("python3")
    one_night = {"gas": "methane", "demand.days": 1} | changes
    assert_agrees_with_a_direct_night(
        load_study(shared / "studies/time_fill_depot.yaml", one_night)
    )


def test_a_late_start_says_how_many_leave_short_and_by_how_much(depot):
    study = depot(station__time_fill__start="23:00", fleet={"vehicles": {"truck": MIXED["truck"]}})
    assert_agrees_with_a_direct_night(study)
    study = depot(station__time_fill__start="01:00", fleet={"vehicles": {"truck": MIXED["truck"]}})
    result = simulate(study)
    rows = result.vehicles
    assert rows["filled_mass_kg"].sum() == pytest.approx(120)
    assert (rows["filled_mass_kg"] >= 0).all()
    assert rows.query("initial_pressure_MPa == 15")["filled_mass_kg"].max() < 1e-6  # check valves
    full = (rows["filled_mass_kg"] + rows["undelivered_kg"]).sum()
    assert full == pytest.approx(
        simulate(depot(fleet=study.fleet)).figures["delivered_kg"], rel=1e-4
    )
    (warning,) = (each for each in result.warnings if "short" in each)
    assert "5 of the 5 vehicles leave short" in warning
    assert f"{rows['undelivered_kg'].sum():.3g} kg in all" in warning
    assert result.figures["spare_time_h"] == 0


def test_the_last_night_is_finished_and_billed_like_any_other(depot):
    changes = {"station__time_fill__start": "22:00", "station__auxiliary_power": "2 kW"}
    charge = {"tariff__demand_charges": [{"price": "10 EUR/kW"}]}
    one, five = (simulate(depot(demand__days=days, **changes, **charge)) for days in (1, 5))
    for name in ("cost_per_kg", "energy_kWh_per_kg", "starts_per_day", "fill_ratio"):
        assert one.figures[name] == pytest.approx(five.figures[name], rel=1e-4)
    assert one.timeline["time_s"].max() == 26 * 3600 - 60
    assert one.timeline["energy_kWh"].sum() == pytest.approx(one.figures["energy_kWh"])
    assert one.timeline.query("time_s < 22 * 3600")["compressed_kg"].sum() == 0
    assert list(one.timeline.set_index("time_s")["parked"][[60, 18 * 3600 + 60, 25 * 3600]]) == [
        0,
        3,
        5,
    ]


def test_designs_may_differ_in_their_start(depot):
    simulator, rates = simulator_for(depot(), {"station.time_fill.start": 86_400})
    runs = simulator(3600 * np.array([[17.0], [21.0], [24.5], [0.5]]))
    figures = station_figures(simulator, runs, rates)
    for row, start in enumerate((None, "21:00", "00:30", "00:30")):
        alone = simulate(depot(station__time_fill__start=start)).figures
        assert figures.cost_per_kg[row] == pytest.approx(alone["cost_per_kg"], rel=1e-9)
    assert figures.cost_per_kg[1] < 0.45 * figures.cost_per_kg[0]


def test_hoses_and_banks_come_before_the_posts(depot):
    fast = {"station__banks": BANKS, "dispenser__rated_flow": "20 kg/min"}
    small = {
        "vehicle__volume": "200 L",
        "station__time_fill__vehicles": 8,
        "station__capacity": "100 kg/h",
    }
    evening = {"vehicles_per_day": 6, "hourly_profile": [0] * 17 + [1] * 3 + [0] * 4}
    result = simulate(depot(**fast, **small, demand=evening))
    rows, steps = result.vehicles, result.timeline
    assert list(rows.groupby("post").size()) == [6, 8]
    assert rows.query("post")["fill_ratio"].min() == pytest.approx(1, abs=1e-5)
    assert {1, 3} <= set(steps["charging"])
    assert (steps.query("charging == 3")["bank_1_MPa"] > 22).all()
    assert result.figures["fill_time_s"] == pytest.approx(
        rows.query("not post")["fill_time_s"].mean()
    )
    assert result.figures["mass_balance_error"] < 1e-6
    assert result.figures["energy_balance_error"] < 1e-3


def test_each_shift_has_its_own_times(depot):
    rows = simulate(
        depot(station__time_fill={"posts": 4, "shifts": SHIFTS}, demand__days=2)
    ).vehicles
    assert list(rows["arrival"].dt.hour[:5]) == [8, 8, 17, 18, 18]
    left = (rows["arrival_s"] + rows["fill_time_s"] + rows["spare_time_s"]) / 3600
    assert list(left) == pytest.approx([18, 18, 29, 29, 29, 42, 42, 53, 53, 53])
    assert ((rows["arrival_s"] + rows["fill_time_s"])[2:5] > 23 * 3600).all()
    assert rows["fill_ratio"].min() == pytest.approx(1, abs=1e-5)


def test_the_fleet_uses_its_fill_size_and_more_on_some_days(depot):
    sizes = {"demand__fill_size": {"mean": "50 kg", "spread": 0.2}, "demand__days": 200}
    even, uneven = (simulate(depot(**sizes, demand__day_to_day=each)).vehicles for each in (0, 0.2))
    assert len(even) == len(uneven) == 1000
    assert even["filled_mass_kg"].mean() == pytest.approx(50, rel=0.02)
    assert even["filled_mass_kg"].std() == pytest.approx(10, rel=0.1)
    days = (uneven["filled_mass_kg"] / even["filled_mass_kg"]).to_numpy().reshape(200, 5)
    assert np.median(days.std(axis=1)) < 1e-3
    assert days.mean(axis=1).std() == pytest.approx(0.2, rel=0.15)


def test_parked_tanks_follow_the_weather(depot):
    weather = {"temperature": "15 degC", "swing": "20 K"}
    quick = WALL | {"heat_capacity": "1 kJ/K", "outer_conductance": "500 W/K"}
    result = simulate(depot(weather=weather, vehicle__wall=quick, demand__days=2))
    air = result.timeline.set_index("time_s")["ambient_K"][26 * 3600]
    assert air < result.vehicles["ambient_K"][0] - 10
    assert result.vehicles["final_temperature_K"][0] == pytest.approx(air, abs=1)


def test_the_times_are_those_of_the_clock_when_it_changes(depot):
    spring = {
        "tariff__time_zone": "Europe/Warsaw",
        "demand__start": "2025-03-29",
        "demand__days": 2,
    }
    rows = simulate(depot(**spring, station__time_fill__leaves="06:00")).vehicles
    stays = pd.to_timedelta(rows["fill_time_s"] + rows["spare_time_s"], unit="s").dt.round("s")
    assert set((rows["arrival"] + stays).dt.strftime("%H:%M")) == {"06:00"}
    assert list(rows["arrival"].dt.strftime("%H:%M")[[0, 5]]) == ["17:12", "17:12"]


@pytest.mark.parametrize("seed", range(6))
def test_any_depot_conserves_gas_and_keeps_to_its_stop(depot, seed):
    rng = np.random.default_rng(seed)
    count = int(rng.choice([1, 30, 200]))
    study = depot(
        fleet={"vehicles": MIXED},
        demand={"fill_size": {"mean": "35 kg", "spread": 0.6}, "days": 3, "day_to_day": 0.3},
        weather={"temperature": f"{rng.uniform(-10, 35):.0f} degC", "swing": "15 K"},
        dispenser__stop=[{"pressure": "210 bar"}, {"fill_ratio": 1, "temperature": "50 degC"}][
            seed % 2
        ],
        station__capacity=f"{count * rng.uniform(3, 30):.0f} kg/h",
        station__time_fill__posts=count,
        station__time_fill__vehicles=count,
        station__time_fill__start=[None, "20:00", "23:00"][seed % 3],
    )
    result, stop = simulate(study), study.dispenser.stop
    rows = result.vehicles
    assert rows["filled_mass_kg"].sum() == pytest.approx(result.figures["compressed_kg"], rel=1e-9)
    assert result.figures["mass_balance_error"] < 1e-6
    assert result.figures["energy_balance_error"] < 5e-3
    took = rows.query("filled_mass_kg > 0.01")
    assert (rows["filled_mass_kg"] >= 0).all()
    assert (took["fill_ratio"] <= 1.0001 * (stop.fill_ratio or 2)).all()
    assert (took["final_pressure_MPa"] <= 1.0001e-6 * (stop.pressure or 27e6)).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"station__time_fill__vehicles": 9},
            r"time_fill.vehicles: 9 vehicles .*time_fill.posts is 8",
        ),
        ({"station__time_fill": {"posts": 3, "shifts": SHIFTS[:1] * 2}}, "shifts: 6 vehicles are"),
        ({"station__time_fill__start": "12:00"}, "time_fill.start: at 12:00 the vehicles are away"),
        ({"station__time_fill__start": 1260}, "time_fill.start: '1260' is not a time of day"),
        ({"station__time_fill__leaves": "18:00"}, "time_fill.leaves: 18:00 must come after"),
        ({"station__time_fill__returns": None}, "time_fill.returns: missing"),
        ({"dispenser__stop": {"time": "5 min"}}, "dispenser.stop: missing"),
        ({"demand__vehicles_per_day": 10}, "demand.vehicles_per_day: these vehicles come to hoses"),
        ({"station__time_fill": None}, "station.banks: missing"),
    ],
)
def test_a_depot_that_cannot_be_is_refused_by_its_key(depot, changes, message):
    with pytest.raises(InputError, match=message):
        depot(**changes)


def test_the_command_runs_a_depot_and_its_saved_study_runs_again(cli, tmp_path, undrawn):
    (tmp_path / "depot.yaml").write_text(DEPOT)
    first = cli("simulate", "depot.yaml", "station.time_fill.start=21:00", "hydra.run.dir=a")
    assert "all 5 leave full" in first.out
    assert "has no wall, so it never cools" in " ".join((first.out + first.err).split())
    assert cli("simulate", "a/study.yaml", "hydra.run.dir=b").status == 0
    pd.testing.assert_frame_equal(pd.read_csv("a/vehicles.csv"), pd.read_csv("b/vehicles.csv"))
    assert "station.time_fill: `schedule` knows only" in cli("schedule", "depot.yaml").err


def test_a_day_of_rest_is_run_and_saved(cli, tmp_path, undrawn):
    (tmp_path / "depot.yaml").write_text(DEPOT)
    done = cli(
        "simulate", "depot.yaml", "station.time_fill.days=sun", "demand.days=1", "hydra.run.dir=a"
    )
    assert done.status == 0
    assert pd.read_csv("a/station.csv")["energy_kWh"][0] == 0
