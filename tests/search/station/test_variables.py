"""Programs' times from tariffs, and settings that a technician would accept."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from designopt import InputError, load_study
from designopt.loading.assembly import ready_for
from designopt.search.station.days import Block, Days
from designopt.search.station.plan import space_of
from designopt.search.station.price_bands import seasons_of
from designopt.search.station.problem import StationProblem
from designopt.search.station.windows import Leads, Windows
from designopt.station.figures import rates_of
from tests.stations import car

WEEK = [Block(datetime.date(2024, 3, 4), 7, 0)]
BANKS = [
    {"volume": "2000 L", "cut_in": "1500 psig", "cut_out": "3000 psig"},
    {"volume": "1500 L", "cut_in": "3000 psig", "cut_out": "3800 psig", "mawp": "4200 psig"},
    {"volume": "1000 L", "cut_in": "3900 psig", "cut_out": "4505 psig", "mawp": "5500 psig"},
]
DUPLEX = [
    {"capacity": "200 kg/h", "min_speed": "50%"},
    {"capacity": "150 kg/h", "lag": "20 bar"},
]


def windows(tariff, leads=(90, 60, 120), most=12):
    every = Windows(seasons_of(rates_of(car(tariff=tariff)), WEEK))
    found = every.at(Leads(*leads), every.names, most)
    return [(w.name, *(" ".join(each) for each in dict(w.when).values())) for w in found]


def test_three_bands_fill_before_each_rise_and_run_down_before_the_fall():
    assert windows("example") == [
        ("peak", "", "mon-fri", "07:00-10:00 17:00-22:00"),
        ("peak", "", "sat", "20:00-22:00"),
        ("top-up", "", "mon-fri", "04:30-07:00 16:00-17:00"),
        ("top-up", "", "sat", "04:30-06:00"),
        ("off-peak", "", "mon-sat", "22:00-06:00"),
        ("off-peak", "", "sun", ""),
    ]


def test_a_panel_with_room_for_two_programs_keeps_the_weekdays_peak_and_top_up():
    assert [each[:3] for each in windows("example", most=2)] == [
        ("peak", "", "mon-fri"),
        ("top-up", "", "mon-fri"),
    ]


def test_each_season_has_its_own_times():
    assert set(windows("kagiri2018", (0, 0, 0))) == {
        ("peak", "sep-may", "", "07:00-10:00 18:00-20:00"),
        ("peak", "jun-aug", "", "06:00-09:00 17:00-19:00"),
        ("off-peak", "", "", "22:00-06:00"),
    }


def test_a_flat_price_has_no_programs_unless_a_demand_charge_has_hours():
    flat = {"periods": [{"price": "0.1 EUR/kWh"}]}
    assert windows(flat | {"demand_charges": [{"price": "12 EUR/kW"}]}) == []
    assert windows(flat | {"demand_charges": [{"price": "12 EUR/kW", "hours": "00:30-03:00"}]}) == [
        ("peak", "", "", "00:30-03:00"),
        ("top-up", "", "", "23:00-00:30"),
    ]


def test_a_urdb_record_gives_its_summer_peak(tmp_path):
    summer = [
        [int(5 <= month <= 8 and 14 <= hour < 19) for hour in range(24)] for month in range(12)
    ]
    record = {
        "energyratestructure": [[{"rate": 0.08}], [{"rate": 0.3}]],
        "energyweekdayschedule": summer,
        "energyweekendschedule": [[0] * 24] * 12,
    }
    (tmp_path / "rate.json").write_text(json.dumps(record))
    assert windows({"urdb": tmp_path / "rate.json"}) == [
        ("peak", "jun-sep", "mon-fri", "14:00-19:00"),
        ("top-up", "jun-sep", "mon-fri", "12:30-14:00"),
    ]


def test_a_markets_peak_is_found_from_the_days_of_the_search_alone(tmp_path):
    times = pd.date_range("2024-03-04", periods=24 * 14, freq="h")
    dear = np.where(times.day < 11, times.hour // 4 == 4, times.hour // 4 == 1)
    prices = (
        60 + 30 * (times.hour >= 8) + 150 * dear + np.random.default_rng(0).normal(0, 4, len(times))
    )
    pd.DataFrame({"time": times, "price (EUR/MWh)": prices}).to_csv(tmp_path / "p.csv", index=False)
    assert windows({"prices": tmp_path / "p.csv"}, (0, 0, 0))[0] == ("peak", "", "", "16:00-20:00")


def site_with(**changes):
    station = {"banks": BANKS, "compressors": DUPLEX, "hoses": 2}
    study = car(station=station, tariff="example", search="station", demand__vehicles_per_day=60)
    days = Days(ready_for("optimize", load_study(study, changes)))
    return days, space_of(days)


@pytest.fixture(scope="module")
def site():
    return site_with()


def any_design(space, seed):
    return space.designs(np.random.default_rng(seed).uniform(-0.1, 1.1, (1, space.free.sum())))[0]


@given(st.integers(0, 10**6))
def test_any_point_is_a_study_in_order_on_the_dial_and_within_its_ratings(site, seed):
    space = site[1]
    design = any_design(space, seed)
    assert (space.ordered(design[None]) == design).all()
    station = space.written(design).station
    for banks in (station.banks, *(program.banks for program in station.programs or ())):
        cut_ins, cut_outs = (
            np.array([(getattr(bank, key) - 101_325) / 6894.757293168 for bank in banks]).round(4)
            for key in ("cut_in", "cut_out")
        )
        assert (np.diff(cut_ins) >= 0).all() and (np.diff(cut_outs) >= 0).all()
        assert (cut_outs - cut_ins >= 135).all()
        assert all(p % 10 == 0 or p == 4505 for p in (*cut_ins, *cut_outs))  # which is today's
        # Its own top, for want of a rating; 95% of its rating; today's top.
        assert (cut_outs <= [3000, 3990, 4505]).all()


def test_the_search_runs_a_design_as_its_study_runs(site):
    days, space = site
    problem = StationProblem(days, space, WEEK, 1)
    designs = np.array([any_design(space, seed) for seed in range(12)])
    assert 0 < space.has_clock(designs).sum() < len(designs)
    assert designs[:, space.columns(".standby")].any(axis=0).all()
    for design, searched in zip(designs, problem.ledger(designs).figures, strict=True):
        written = problem.ledger_of(space.written(design)).figures[0]
        for name in ("work", "cost_per_kg", "filled_mass", "visit", "load", "bank_pressure"):
            assert searched[name] == pytest.approx(written[name], rel=5e-3), name


def test_a_machine_that_never_joins_is_put_on_standby(site):
    space = site[1]
    design = space.present.copy()
    design[space.columns("compressors.1.lag")] = 280e5
    machine = space.written(space.ordered(design[None])[0]).station.machines[1]
    assert machine.standby and not machine.lag


@pytest.mark.parametrize("search", ["station", "station_setpoints"])
def test_no_cut_in_goes_below_the_lowest_pressure(search):
    space = site_with(search=search, **{"recommendation.lowest_pressure": "2000 psig"})[1]
    lowest = space.designs(np.zeros((1, space.free.sum())))[0, space.columns(".cut_in")]
    assert lowest == pytest.approx(101_325 + 2000 * 6894.757293168)


def test_a_range_with_no_room_is_refused():
    with pytest.raises(InputError, match="bank 1 may only be set from 2,950 psig to 3,000 psig"):
        site_with(**{"recommendation.lowest_pressure": "2950 psig"})
