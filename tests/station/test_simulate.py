"""The station simulator against `fill`, conservation, a direct integration and its own rules."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from designopt import InputError, fill, load_study, simulate
from designopt.loading.assembly import ready_for
from designopt.station.demand import logged_days, period_of
from designopt.station.figures import station_figures
from designopt.station.simulator import Simulator
from tests.direct import DirectGas, direct_train
from tests.direct_lines import ideal_orifice
from tests.stations import car, random_station

LINES = (
    {"model": "real_orifice", "effective_area": "3 mm^2"},
    {"model": "valve", "kv": 0.15},
    {"model": "fanno", "length": "6 m", "diameter": "3.5 mm", "friction_factor": 0.02},
    {"model": "friction_pipe", "length": "6 m", "diameter": "3.5 mm", "friction_factor": 0.02},
    {"model": "pressure_ramp", "rate": "9 MPa/min"},
)


def log(tmp_path, *rows, header="time"):
    path = tmp_path / "log.csv"
    path.write_text("\n".join([header, *rows]))
    return {"log": path}


def random_site(seed):
    random = np.random.default_rng(seed)
    tops = np.sort(random.uniform(150, 300, random.integers(1, 5)))
    banks = [
        {
            "volume": f"{random.uniform(300, 4000):.0f} L",
            "cut_in": f"{top * random.uniform(0.5, 0.95):.0f} bar",
            "cut_out": f"{top:.0f} bar",
        }
        for top in tops
    ]
    return car(
        gas=str(random.choice(["methane", "lean", "hydrogen_blend"])),
        fleet="example",
        vehicle=("car", "car_type4", "car")[seed % 3],
        **({"dispenser__line": LINES[seed % 6]} if seed % 6 < 5 else {}),
        dispenser__precooler={"temperature": "5 degC", "cop": 2} if seed % 4 == 1 else None,
        station__banks=banks,
        station__hoses=int(random.integers(1, 5)),
        station__capacity=f"{random.uniform(100, 600):.0f} kg/h",
        station__direct_fill=bool(seed % 2),
        **({"station__cylinder": None} if seed % 5 == 4 else {}),
        demand__vehicles_per_day=int(random.integers(30, 200)),
        weather={"temperature": f"{random.uniform(5, 30):.0f} degC", "swing": "12 K"},
        seed=seed,
    )


def huge(study, tmp_path):
    banks = [{"volume": "1e7 m^3"}] * len(study.cascade.pressures)
    sections = {"station": {"banks": banks, "capacity": "1 kg/s"}, "demand": log(tmp_path, "08:00")}
    return load_study(study, sections)


@pytest.mark.parametrize("case", [*range(15), *LINES], ids=str)
def test_with_very_large_banks_a_fill_is_that_of_fill(case, tmp_path):
    study = (
        random_station(case)
        if isinstance(case, int)
        else car(ambient="standard", vehicle="car_type3", dispenser__line=case)
    )
    single, result = fill(study).fills.iloc[0], simulate(huge(study, tmp_path))
    vehicle = result.vehicles.iloc[0]
    assert vehicle["stop_reason"] == single["stop_reason"]
    assert vehicle["fill_time_s"] == pytest.approx(single["fill_time_s"], rel=3e-3)
    assert vehicle["final_temperature_K"] == pytest.approx(single["final_temperature_K"], abs=0.1)
    for column in ("filled_mass_kg", *single.filter(regex=r"^bank_\d_kg").index):
        assert vehicle[column] == pytest.approx(single[column], abs=5e-4 * single["filled_mass_kg"])
    assert result.figures["work_kJ_per_kg"] == pytest.approx(single["work_kJ_per_kg"], rel=2e-3)


@pytest.mark.parametrize("seed", range(18))
def test_random_stations_conserve_keep_their_limits_and_converge(seed):
    study = random_site(seed)
    result = simulate(study)
    figures, banks, served = result.figures, result.banks, result.vehicles.query("served")
    assert figures["mass_balance_error"] < 1e-6
    assert figures["energy_balance_error"] < 1e-4
    gas = DirectGas(study.gas)
    stored = sum(
        (
            gas.at_pressure(b.final_MPa * 1e6, b.final_K).rho
            - gas.at_pressure(b.initial_MPa * 1e6, b.initial_K).rho
        )
        * b.volume_L
        / 1e3
        for b in banks.itertuples()
    )
    compressed = study.station.capacity * 3600 * figures["run_hours"]
    assert compressed - stored == pytest.approx(served["filled_mass_kg"].sum(), rel=2e-6)
    assert served.filter(regex=r"(\d|direct)_kg").sum(axis=1).to_numpy() == pytest.approx(
        served["filled_mass_kg"].to_numpy()
    )
    assert result.drawn.iloc[:, 1:].sum().to_numpy() == pytest.approx(
        served.filter(regex=r"\d_kg").sum().to_numpy(), rel=1e-4, abs=1e-6
    )
    cut_outs = np.array([bank.cut_out for bank in study.station.banks])
    assert (banks["highest_charged_MPa"] * 1e6 <= cut_outs * (1 + 1e-6)).all()
    assert served["final_pressure_MPa"].max() <= 26 * (1 + 1e-6)
    assert result.timeline["filling"].max() <= study.station.hoses
    finer = Simulator(study, period_of(study, *logged_days(study), None), 3600, tolerance=1e-5)
    work = station_figures(finer, finer(np.empty((1, 0))), None).work[0]
    assert figures["energy_kWh_per_kg"] == pytest.approx(work / 3.6e6, rel=1e-3)


def test_two_hoses_on_one_finite_bank_against_direct_integration(tmp_path):
    station = {
        "banks": [{"volume": "500 L", "cut_out": "280 bar"}],
        "capacity": "1 kg/s",
        "hoses": 2,
    }
    demand = log(tmp_path, "00:00:00", "00:00:20")
    study = car(
        ambient="standard",
        vehicle__wall={"model": "adiabatic"},
        dispenser__stop={"time": "50 s"},
        station=station,
        demand=demand,
    )
    gas, volumes = DirectGas(study.gas), np.array([0.5, 0.07, 0.07])

    def rates(time, y, open_hoses):
        (_, temperature), *tanks = map(gas.at_energy, y[:3] / volumes, y[3:] / y[:3])
        bank = gas.at_density(y[0] / 0.5, temperature)
        flows = (
            np.array([ideal_orifice(study.dispenser.line, gas, bank)(p) for p, _ in tanks])
            * open_hoses
        )
        masses = np.append(-flows.sum(), flows)
        return np.append(masses, masses * bank.h)

    first = [gas.at_pressure(pressure, 288.15) for pressure in (280e5, 20e5, 20e5)]
    y = np.array([[g.rho for g in first] * volumes, [g.rho * g.u for g in first] * volumes]).ravel()
    for span, open_hoses in (((0, 20), (1, 0)), ((20, 50), (1, 1)), ((50, 70), (0, 1))):
        y = solve_ivp(rates, span, y, args=(open_hoses,), rtol=1e-8).y[:, -1]
    result = simulate(study)
    assert result.vehicles["filled_mass_kg"].to_list() == pytest.approx(
        y[1:3] - first[1].rho * 0.07, rel=1e-4
    )
    assert result.banks["final_K"][0] == pytest.approx(
        gas.at_energy(y[0] / 0.5, y[3] / y[0])[1], abs=0.01
    )


def test_the_compressors_work_follows_the_bank_that_it_charges():
    bank = {
        "volume": "2000 L",
        "cut_in": "120 bar",
        "cut_out": "280 bar",
        "initial_pressure": "100 bar",
    }
    study = car(ambient="standard", station__banks=[bank], demand={"vehicles_per_day": 0})
    timeline, gas = simulate(study).timeline.query("compressed_kg > 4.99"), DirectGas(study.gas)
    middles = timeline["bank_1_MPa"].rolling(2).mean().shift(-1)
    for row in (1, len(timeline) - 3):
        work = direct_train(gas, study.compressor, 288.15, middles.iloc[row] * 1e6)[0]
        assert timeline["energy_kWh"].iloc[row] * 3.6e6 / 5 == pytest.approx(work, rel=2e-4)


def test_the_panel_charges_the_highest_bank_first_and_rests():
    banks = [
        {
            "volume": "500 L",
            "cut_in": "200 bar",
            "cut_out": "280 bar",
            "initial_pressure": "150 bar",
        }
    ] * 3
    idle = simulate(
        car(station__banks=banks, station__cylinder=None, demand={"vehicles_per_day": 0})
    )
    assert list(dict.fromkeys(idle.timeline["charging"])) == [3, 2, 1, 0]
    busy = simulate(
        car(station__banks=banks, station__min_rest="20 min", station__timeline_step="5 s")
    )
    running = (busy.timeline["charging"] > 0).to_numpy()
    starts, stops = (np.flatnonzero(np.diff(running.astype(int)) == edge) for edge in (1, -1))
    assert 5 * (starts - stops[: len(starts)]).min() == pytest.approx(1200, abs=5)
    assert busy.figures["compressor_starts"] == len(starts) + 1


def test_the_queue_is_first_come_first_served(tmp_path):
    vehicles = simulate(car(demand=log(tmp_path, "08:00", "08:00", "08:00:10", "12:00"))).vehicles
    assert list(vehicles["wait_s"][[0, 1, 3]]) == [0, 0, 0]
    assert vehicles["wait_s"][2] == pytest.approx(vehicles["fill_time_s"][:2].min() + 90 - 10)


def test_direct_fill_finishes_what_the_banks_cannot():
    banks = [{"volume": "1000 L", "cut_in": "100 bar", "cut_out": "280 bar"}]
    without, direct = (
        simulate(car(station__banks=banks, station__direct_fill=d)) for d in (False, True)
    )
    assert direct.vehicles["direct_kg"].sum() > 100
    assert direct.figures["fill_ratio"] > without.figures["fill_ratio"] + 0.1


def test_a_buffer_takes_more_work_than_a_cascade():
    buffer, cascade = (simulate(car(station=name)).figures for name in ("buffer", "example"))
    assert buffer["energy_kWh_per_kg"] > 1.02 * cascade["energy_kWh_per_kg"]


def test_an_overloaded_station_ends_with_a_queue_and_a_warning():
    result = simulate(car(demand__vehicles_per_day=3000, station__capacity="40 kg/h"))
    assert result.figures["vehicles_waiting"] > 1000
    assert result.figures["vehicles_served"] + result.figures["vehicles_waiting"] == 3000
    assert any("overloaded" in warning for warning in result.warnings)


def test_the_cost_of_a_kg():
    costs = {
        "storage": "10 EUR/L",
        "compressor": "400 EUR/(kg/h)",
        "lifetime": "10 year",
        "interest": "5 %",
    }
    figures = simulate(car(costs=costs, tariff={"periods": [{"price": "0.2 EUR/kWh"}]})).figures
    assert figures["electricity_cost"] == pytest.approx(0.2 * figures["energy_kWh"])
    assert figures["equipment_cost"] == pytest.approx(
        (52_000 + 120_000) * 0.129505 / 365.25, rel=1e-5
    )
    each = 0.2 * figures["energy_kWh_per_kg"] + figures["equipment_cost"] / figures["delivered_kg"]
    assert figures["cost_per_kg"] == pytest.approx(each)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"station__banks__0__cut_in": "400 bar"}, "must not be above the cut-out"),
        ({"station__banks": [{"volume": "1 m^3"}]}, "cut_out: missing"),
        ({"demand__days": 5000}, "from 1 to 732"),
        ({"demand__days": 700, "demand__vehicles_per_day": 5000}, "the limit is 1,000,000"),
        ({"demand__days": 300, "station__timeline_step": "1 s"}, "at least 24 s"),
        ({"demand__back_to_back": True}, "give one of"),
        ({"compressor__tapped": True}, "one bank at a time"),
        ({"costs__storage": "12 EUR"}, "write it as in 12 EUR/L"),
        ({"costs": "example"}, "tariff: missing"),
        ({"costs": "example", "tariff": {"periods": [{"price": "1 PLN/kWh"}]}}, "one currency"),
    ],
)
def test_a_bad_station_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        simulate(ready_for("simulate", car(**changes)))


def three_trucks(tmp_path, **changes):
    """They come together to a bank that cannot fill even one."""
    log = tmp_path / "log.csv"
    log.write_text("time\n06:00:00\n06:00:05\n06:00:10\n")
    bank = {"volume": "10 x 50 L", "cut_in": "200 bar", "cut_out": "280 bar"}
    station = {"banks": [bank], "capacity": "300 kg/h", "hoses": 3, "direct_fill": True}
    study = car(
        vehicle__volume="500 L",
        dispenser__stop={"fill_ratio": 0.9, "flow": "0.01 kg/s"},
        station=station | changes,
        demand={"log": log},
    )
    return simulate(study)


def test_vehicles_may_wait_their_turn_at_the_compressor(tmp_path):
    assert three_trucks(tmp_path).vehicles["fill_ratio"].min() < 0.5
    result = three_trucks(tmp_path, direct_queue=True, min_rest="30 min")
    rows = result.vehicles
    assert list(rows["fill_ratio"]) == pytest.approx([0.9] * 3, rel=1e-5)
    ends = (rows["arrival_s"] + rows["fill_time_s"]).sort_values()
    turns = rows["direct_kg"][ends.index] / (300 / 3600)
    assert list(ends.diff()[1:]) == pytest.approx(list(turns[1:]), rel=1e-6)  # with no pause
    assert list(ends.index[1:]) == sorted(ends.index[1:])
    assert result.figures["compressor_starts"] == 1
    assert result.figures["mass_balance_error"] < 1e-6


def test_nobody_waits_for_a_compressor_that_is_out_of_service(tmp_path):
    out = {"capacity": None, "compressors": [{"capacity": "300 kg/h", "out_of_service": True}]}
    assert three_trucks(tmp_path, direct_queue=True, **out).vehicles["fill_time_s"].max() < 600


def test_thirty_two_hoses_fill_as_one_does_from_very_large_banks():
    sizes = {f"station__banks__{i}__volume": "1e6 m^3" for i in range(3)}
    rush = {"vehicles_per_day": 900, "hourly_profile": [1] + [0] * 23}
    many = simulate(car(**sizes, station__hoses=32, demand=rush))
    one = simulate(car(**sizes, demand={"vehicles_per_day": 1})).vehicles["filled_mass_kg"][0]
    assert many.timeline["filling"].max() > 20
    assert list(many.vehicles["filled_mass_kg"]) == pytest.approx([one] * 900, rel=3e-4)
