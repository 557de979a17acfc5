"""Minimums, ratchets and the other terms of a tariff, against bills worked out on paper."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from designopt import InputError, load_study, schedule, simulate
from designopt.study.sections.tariff import Tariff
from designopt.tariffs.rates import Rates
from tests.stations import car
from tests.tariffs.records import ALWAYS, BY_DAY, FLAT_DEMAND, rates_of, record

YEAR = pd.date_range("2025-01-01", periods=8760, freq="h")
OWN = {
    "periods": [{"price": "0.1 EUR/kWh"}],
    "demand_charges": [{"price": "10 EUR/kW"}],
    "demand_window": "1 h",
}


def own(**keys):
    return Rates.of(load_study(overrides={"tariff": OWN | keys}).tariff)


def test_a_ratchet_holds_for_its_months_and_goes_round_the_year():
    kwh = np.where(YEAR == "2025-11-05 12:00", 200.0, 50.0)
    billing = own(ratchet={"share": "60%", "look_back": 3}).billing(YEAR, 3600)
    assert billing(kwh).demand == pytest.approx(10 * (200 + 3 * 120 + 8 * 50))
    added = billing.rows(kwh).query("item.str.contains('ratchet')")
    assert list(added["month"]) == ["2025-01", "2025-02", "2025-12"]
    assert list(added["cost"]) == pytest.approx([700] * 3)
    summer = own(ratchet={"share": "60%", "months": "jun-sep"})
    assert summer.bill(YEAR, 3600, kwh).demand == pytest.approx(10 * (200 + 11 * 50))


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    fields = record(
        (0.2, 100, "kWh/kW"),
        (0.05,),
        **FLAT_DEMAND,
        demandratestructure=[[{"rate": 0}], [{"rate": 4}]],
        demandweekdayschedule=BY_DAY,
        demandweekendschedule=BY_DAY,
        lookbackpercent=0.7,
        lookbackrange=5,
        fixedchargefirstmeter=40,
        minmonthlycharge=1500,
        annualmincharge=30_000,
        demandwindow=60,
    )
    return rates_of(fields, tmp_path_factory.mktemp("rate"))


def slow_bill(kwh):
    months = kwh.groupby(kwh.index.month)
    peaks, total, covered = months.max(), 0.0, 0.0
    for month, used in months:
        share = len(used) / (24 * used.index[0].days_in_month)
        before = [peaks.get((month - back - 1) % 12 + 1, 0) for back in range(1, 6)]
        billed, whole = max(peaks[month], 0.7 * max(before)), used.sum() / share
        energy = 0.2 * min(whole, 100 * billed) + 0.05 * max(whole - 100 * billed, 0)
        demand = 10 * billed + 4 * used.between_time("08:00", "19:00").max()
        total, covered = total + share * max(energy + demand + 40, 1500), covered + share
    return max(total, 30_000 * covered / 12)


@settings(max_examples=15)
@given(st.sets(st.integers(0, 51), min_size=1, max_size=6), st.integers(0, 99))
def test_some_weeks_of_a_year_are_billed_together(everything, weeks, seed):
    starts = YEAR[np.isin(np.arange(8760) // 168, list(weeks))]
    random = np.random.default_rng(seed)
    sizes = random.uniform(0, 1, (3, len(weeks))).repeat(168, axis=1) * [[40], [120], [400]]
    kwh = sizes * random.random(sizes.shape) ** 4
    billing = everything.billing(starts, 3600)
    totals = billing(kwh).total
    assert totals == pytest.approx([slow_bill(pd.Series(row, starts)) for row in kwh])
    assert billing.rows(kwh[1])["cost"].sum() == pytest.approx(totals[1])
    assert billing(kwh[1]).total == pytest.approx(totals[1])


def test_an_empty_price_between_the_steps_is_not_needed(tmp_path):
    rows = "".join(f"2025-01-01 {hour:02}:00,{price}\n" for hour, price in enumerate([1, "-", 3]))
    (tmp_path / "p.csv").write_text(f"time,price (EUR/kWh)\n{rows}")
    assert own(periods=None, prices=tmp_path / "p.csv").billing(YEAR[[0, 2]], 3600).mean_price == 2


def test_the_bulk_download_gives_the_same_charges(tmp_path):
    api = record(
        (0.2, 500, "kWh"),
        (0.1,),
        **FLAT_DEMAND,
        flatdemandunit="hp",
        demandratestructure=[[{"rate": 1}], [{"rate": 4}]],
        demandrateunit="kVA",
        demandweekdayschedule=BY_DAY,
        demandweekendschedule=ALWAYS,
        demandreactivepowercharge=0.5,
        demandattrs=[{"Rider": "$2/kW"}],
        peakkwcapacitymax=20,
        enddate=1_600_000_000,
    )
    bulk = {
        "_id": {"$oid": "5f"},
        "energyRateStrux": [{"energyRateTiers": api["energyratestructure"][0]}],
        "energyWeekdaySched": ALWAYS,
        "energyWeekendSched": ALWAYS,
        "flatDemandStrux": [{"flatDemandTiers": [{"rate": 10}]}],
        "flatDemandMonths": [0] * 12,
        "flatDemandUnits": "hp",
        "demandRateStrux": [{"demandRateTiers": [{"rate": rate}]} for rate in (1, 4)],
        "demandRateUnits": "kVA",
        "demandWeekdaySched": BY_DAY,
        "demandWeekendSched": ALWAYS,
        "demandReactPwrCharge": 0.5,
        "demandKeyVals": [{"key": "Rider", "val": "$2/kW"}],
        "demandMax": 20,
        "endDate": {"$date": {"$numberLong": "1600000000000"}},
    }
    kwh = np.full(8760, 60.0)
    for fields in (api, bulk):
        rates = rates_of(fields, tmp_path, power_factor=0.8)
        billing = rates.billing(YEAR, 3600)
        assert billing(kwh).demand == pytest.approx(12 * (10 * 60 / 0.7457 + 5 * 75), rel=1e-4)
        assert billing(kwh).energy == pytest.approx(0.1 * kwh.sum() + 12 * 50)
        said = " ".join([*rates.warnings, *billing.warnings(kwh)])
        assert "expired on 2020-09-13" in said and "above the tariff's range of demand" in said
        assert "270 USD a year" in said  # 45 kvar
        assert "1,440 USD a year" in said and "not known" not in said


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"demandSurcharge": 3}, "keys that are not known, and not billed: demandsurcharge"),
        ({"coincidentratestructure": [[{"rate": 5}]]}, "add about 600 USD a year"),
        ({"fueladjustmentsmonthly": [-0.01] * 12}, "take off about 876 USD a year (10.0%"),
        ({"fixedattrs": [{"Meter": "$12.50"}]}, "add about 150 USD a year"),
        (FLAT_DEMAND | {"flatdemandunit": "kVA"}, "give tariff.power_factor"),
        ({"fixedchargeeaaddl": 1, "fixedchargeunits": "$/day"}, "365 USD a year"),
        ({"energyratestructure": [[{"rate": 1, "rider": 2}]]}, "energyratestructure rider"),
        ({"peakkwhusagemin": 9000}, "7,300 kWh, is below the tariff's range of use"),
    ],
)
def test_nothing_is_dropped_in_silence(fields, words, tmp_path):
    rates = rates_of(record(**fields), tmp_path)
    said = *rates.warnings, *rates.billing(YEAR, 3600).warnings(np.full(8760, 10.0))
    assert words in " ".join(said)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"lookbackpercent": 300}, "must be 0 to 1"),
        ({"lookbackmonths": [True]}, "12 values"),
        ({"mincharge": 5, "minchargeunits": "$/kW"}, "minchargeunits"),
        ({"enddate": "soon"}, "not a date"),
        ({"demandMin": 5, "peakkwcapacitymin": 6}, "a second time"),
    ],
)
def test_bad_terms_are_named(fields, message, tmp_path):
    with pytest.raises(InputError, match=message):
        rates_of(record(**fields), tmp_path)


def test_rows_are_named_by_season_and_hours():
    periods = [
        {"months": "jun-sep", "days": "mon-fri", "hours": "12-18", "price": "0.3 EUR/kWh"},
        {"hours": "22:00-06:30", "price": "0.05 EUR/kWh"},
        {"price": "0.1 EUR/kWh"},
    ]
    rows = own(periods=periods).billing(YEAR, 3600).rows(np.ones(8760))
    assert set(rows["item"]) == {
        "at 0.3 EUR/kWh (Jun-Sep Mon-Fri 12:00-18:00)",
        "at 0.05 EUR/kWh (22:00-06:30)",
        "at 0.1 EUR/kWh (other hours)",
        "at 10 EUR/kW",
    }


def test_a_station_below_the_minimum_pays_it_and_is_told():
    result = simulate(car(tariff=OWN | {"minimum_charge": "31000 EUR/month"}))
    assert result.figures["electricity_cost"] == pytest.approx(1000)
    assert result.bill["cost"].sum() == pytest.approx(1000)
    assert any("at the tariff's minimum" in warning for warning in result.warnings)


def test_a_schedule_saves_nothing_under_a_minimum():
    keys = {"scheduling": "given_banks", "tariff": "example", "tariff.minimum_charge": "9000/day"}
    result = schedule(load_study(overrides=keys))
    case = result.cases.iloc[0]
    least = 9000 * case["duration_h"] / 24
    assert (case["cost"], case["baseline_cost"], case["saving"]) == pytest.approx((least, least, 0))
    assert list(result.front["cost"]) == pytest.approx([least] * len(result.front))
    assert any("at the tariff's minimum" in warning for warning in result.warnings)


@pytest.mark.parametrize("zone", ["Asia/Kathmandu", "Australia/Lord_Howe", "America/New_York"])
def test_each_minute_has_the_price_of_its_own_clock_time_in_any_zone(zone):
    periods = [{"hours": "01:07-02:52", "price": "3 EUR/kWh"}, {"price": "1 EUR/kWh"}]
    rates = Rates.of(Tariff.model_validate({"periods": periods, "time_zone": zone}))
    for day in ("2024-03-09 00:04", "2024-10-05 00:11"):  # two of these clocks then spring forward
        starts = pd.date_range(day, periods=2 * 1440, freq="min", tz=zone)
        minute = 60 * starts.hour + starts.minute
        expected = np.where((minute >= 67) & (minute < 172), 3.0, 1.0)
        assert rates.energy_prices(starts, 60.0) == pytest.approx(expected)
