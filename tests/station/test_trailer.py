"""Trailer-fed stations, against direct calculations, and by their rules."""

import numpy as np
import pytest

from designopt import InputError, load_study, simulate
from designopt.station.figures import station_figures
from designopt.station.run import simulator_for
from tests.direct import DirectGas
from tests.station.direct_depots import DirectDaughter, boosted
from tests.station.test_against_direct import CYLINDER
from tests.stations import car

TRAILER = {"volume": "500 L", "pressure": "250 bar", "empty_at": "60 bar", "swap": "10 min"}
BANK = {"volume": "900 L", "cut_in": "210 bar", "cut_out": "245 bar", "cylinder": CYLINDER}
PISTON = {"rated_suction": "120 bar", "rated_discharge": "250 bar"}


def daughter(**changes):
    station = {"trailer": TRAILER | {"cylinder": CYLINDER}, "banks": [BANK], "capacity": "150 kg/h"}
    given = {
        "gas": "methane",
        "ambient": "standard",
        "compressor": {"stages": 1},
        "dispenser__switch": {"pressure_ratio": 0.9},
        "dispenser__stop": {"pressure": "190 bar"},
        "station": station,
        "demand": {"vehicles_per_day": 60},
        "tariff": {"periods": [{"price": "0.1 EUR/kWh"}]},
        "costs": {"haulage": "50 EUR"},
    }
    return car(**given | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"station__trailer__dispense": True},
        {"station__compressors": [{"capacity": "150 kg/h", "piston": PISTON}]},
    ],
    ids=["dispensing", "a piston"],
)
def test_a_morning_agrees_with_a_direct_simulation(changes, tmp_path):
    log, arrivals = tmp_path / "log.csv", range(600, 10_200, 480)
    log.write_text("time\n" + "\n".join(f"{t // 3600:02}:{t // 60 % 60:02}" for t in arrivals))
    study = daughter(demand={"log": log}, **changes)
    direct, result = DirectDaughter(study, arrivals).run(12_000), simulate(study)
    sent = result.trailers.dropna()
    assert len(sent) == len(direct.left) >= 2
    left = (sent["left"] - result.timeline["time"][0]).dt.total_seconds()
    assert list(left) == pytest.approx(direct.left, abs=5)
    assert list(sent["returned_kg"]) == pytest.approx(direct.returned, rel=2e-3)
    assert list(result.vehicles["filled_mass_kg"]) == pytest.approx(direct.masses, rel=2e-3)
    assert result.figures["energy_kWh"] == pytest.approx(direct.kwh, rel=3e-3)
    assert result.figures["mass_balance_error"] < 1e-6
    assert result.figures["energy_balance_error"] < 1e-4


def assert_work_follows_the_trailer(study, every):
    """Sets some steps' work against that of the states that the timeline gives."""
    steps, gas = simulate(study).timeline, DirectGas(study.gas)
    middles = steps.drop(columns="time").rolling(2).mean().shift(-1)
    whole = steps.query("charging > 0 and charging == charging.shift(-1)").index[::every]
    assert len(whole) > 25
    direct = 0.0
    for step in whole:
        row, mass = middles.loc[step], steps["compressed_kg"][step]
        suction = gas.at_pressure(1e6 * row["trailer_MPa"], row["trailer_K"])
        pressure = 1e6 * row[f"bank_{row['charging']:.0f}_MPa"]
        direct += mass * boosted(gas, study.compressor, row["ambient_K"], suction, pressure)[0]
    assert steps["energy_kWh"][whole].sum() == pytest.approx(direct / 3.6e6, rel=3e-3)


def test_two_stages_draw_the_least_work_for_a_cold_trailer_in_any_weather():
    thin = {"volume": "80 L", "wall": CYLINDER["wall"] | {"heat_capacity": "8 kJ/K"}}
    study = daughter(
        compressor={"stages": 2},
        weather={"temperature": "25 degC", "swing": "20 K"},
        station__trailer__cylinder=thin,
        station__trailer__empty_at="25 bar",
        station__timeline_step="10 s",
    )
    assert_work_follows_the_trailer(study, 40)


def test_the_indian_station_draws_the_direct_work(shared, system):
    system("python3")
    fine = {"station.timeline_step": "5 s"}
    assert_work_follows_the_trailer(load_study(shared / "studies/daughter_station.yaml", fine), 5)


def test_the_trailers_account_for_all_gas_and_none_flows_between_them():
    result = simulate(daughter(station__trailer__dispense=True, demand__days=3))
    trailers, steps, figures = result.trailers, result.timeline, result.figures
    sold = figures["delivered_kg"] + figures["stored_change_kg"]
    assert trailers["delivered_kg"].sum() == pytest.approx(sold, rel=1e-9)
    gaps = (trailers["arrived"].shift(-1) - trailers["left"]).dropna().dt.total_seconds()
    assert list(gaps) == pytest.approx([600] * len(gaps), abs=1)
    is_away = steps["trailer_MPa"].isna()
    assert steps["compressed_kg"][is_away & is_away.shift(-1)].sum() == 0
    assert steps["trailer_MPa"].min() >= 6
    assert steps["trailer_K"].min() < steps["ambient_K"].min() - 10
    load = trailers.dropna()["delivered_kg"].mean()
    assert figures["haulage_cost"] == pytest.approx(50 * figures["delivered_kg"] / load, rel=1e-4)
    spent = figures["haulage_cost"] + figures["electricity_cost"]
    assert figures["cost_per_kg"] * figures["delivered_kg"] == pytest.approx(spent, rel=1e-3)


def test_gas_flows_at_no_work_from_a_trailer_above_the_bank():
    result = simulate(
        daughter(station__trailer__pressure="300 bar", station__trailer__volume="100 m^3")
    )
    assert result.figures["energy_kWh"] == 0
    assert result.figures["compressed_kg"] == pytest.approx(150 * result.figures["run_hours"])


def test_designs_that_empty_the_trailer_further_trade_haulage_for_work():
    simulator, rates = simulator_for(daughter(demand__days=7), {"station.trailer.empty_at": 120e5})
    figures = station_figures(simulator, simulator(np.array([[120e5], [60e5], [25e5]])), rates)
    assert list(figures.trailers_per_tonne) == sorted(figures.trailers_per_tonne, reverse=True)
    assert list(figures.work) == sorted(figures.work)
    alone = simulate(daughter(demand__days=7, station__trailer__empty_at="25 bar")).figures
    assert figures.cost_per_kg[2] == pytest.approx(alone["cost_per_kg"], rel=2e-3)


def test_a_trailer_can_feed_posts_and_fill_directly():
    posts = {"posts": 9, "vehicles": 9, "returns": "17:00-18:00", "leaves": "05:00"}
    direct = {"station__direct_fill": True, "station__direct_queue": True, "station__hoses": 3}
    rush = {"vehicles_per_day": 30, "hourly_profile": [0] * 17 + [1] * 2 + [0] * 5}
    result = simulate(daughter(station__time_fill=posts, demand=rush, **direct))
    assert result.vehicles.query("not post")["direct_kg"].sum() > 10
    assert not result.vehicles["underfilled"].any()
    assert result.figures["mass_balance_error"] < 1e-6
    assert result.figures["energy_balance_error"] < 1e-3


def test_the_hydrogen_station_keeps_its_tanks_within_their_limit():
    hottest = {"weather": {"temperature": "40 degC"}}
    result = simulate(load_study(None, hottest, experiment="hydrogen_trailer"))
    assert result.figures["peak_temperature_K"] < 358.15 - 5
    assert result.figures["fill_ratio"] > 0.95
    assert result.figures["trailers"] > 1
    assert result.figures["energy_balance_error"] < 1e-4
    assert not [each for each in result.warnings if "UNSAFE" in each]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"station__trailer__pressure": "50 bar"},
            "trailer.empty_at: 60 bar must be below .*50 bar",
        ),
        (
            {"station__trailer__empty_at": "249.9 bar", "station__trailer__swap": "0 s"},
            "within minutes",
        ),
        ({"station__banks": [BANK] * 6}, "station.banks: beside a trailer, the limit is 5"),
        ({"station__capacity": "2 acfm"}, "station.capacity: a trailer's pressure varies"),
    ],
)
def test_a_trailer_that_cannot_be_is_refused_by_its_key(changes, message):
    with pytest.raises(InputError, match=message):
        simulate(daughter(**changes))


@pytest.mark.parametrize("units", ["us", "metric"])
@pytest.mark.parametrize("kind", ["time-fill", "trailer"])
def test_init_writes_either_kind_and_it_serves_everyone(cli, kind, units):
    assert cli("init", "--kind", kind, "--units", units).status == 0
    result = simulate(load_study("station.yaml"))
    assert result.figures["vehicles_served"] > 50
    assert result.figures["underfilled_share"] < 0.05
    assert result.vehicles["post"].all() == (kind == "time-fill") == result.trailers.empty
