"""Tariffs from periods, URDB records and price tables, against bills worked out on paper."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from designopt import InputError, load_study
from designopt.tariffs.rates import Rates

ENTSOE = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|PL"'
FLAT = [{"price": "0 EUR/kWh"}]


def rates(**tariff):
    return Rates.of(load_study(overrides={"tariff": tariff}).tariff)


def hours(start, count, zone=None):
    return pd.date_range(start, periods=count, freq="h", tz=zone)


@pytest.fixture
def table(tmp_path):
    def read(*lines, **keys):
        (tmp_path / "prices.csv").write_text("\n".join(lines), "utf8")
        return rates(prices=str(tmp_path / "prices.csv"), **keys)

    return read


@pytest.fixture
def urdb(tmp_path):
    def read(**changes):
        always = [[0] * 24] * 12
        record = {
            "energyratestructure": [[{"rate": 0.1, "adj": 0.02}]],
            "energyweekdayschedule": always,
            "energyweekendschedule": always,
        }
        (tmp_path / "rate.json").write_text(json.dumps({"items": [record | changes]}))
        return rates(urdb=str(tmp_path / "rate.json"))

    return read


def entsoe(day, hours_and_prices):
    return [
        f'"{day} {h:02}:00 - {day} {(h + 1) % 24:02}:00","{p}","EUR"' for h, p in hours_and_prices
    ]


def test_periods_by_season_weekday_and_hour():
    tariff = rates(
        periods=[
            {"months": "Nov-Feb", "days": "weekdays", "hours": "17:30-19:00", "price": "40 ct/kWh"},
            {"months": [6, "July"], "days": ["sun"], "price": "€0,05 per kWh"},
            {"hours": "22:00-06:00", "price": "100 EUR/MWh"},
            {"price": "0.2 EUR/kWh"},
        ]
    )
    expected = {
        "2024-01-05 18:00": 0.4,
        "2024-01-05 17:00": 0.3,  # half of it at each price
        "2024-01-06 18:00": 0.2,
        "2024-03-01 18:00": 0.2,
        "2024-06-02 23:00": 0.05,
        "2024-06-03 05:00": 0.1,
    }
    prices = tariff.energy_prices(pd.DatetimeIndex(list(expected)), 3600)
    assert prices == pytest.approx(list(expected.values()))
    assert tariff.currency == "EUR"


def test_periods_follow_the_sites_clock():
    periods = [{"hours": "6-7", "price": "1 /kWh"}, {"price": "0 /kWh"}]
    prices = rates(periods=periods, time_zone="Europe/Warsaw").energy_prices(
        hours("2024-03-30", 48, "UTC"), 3600
    )
    assert np.flatnonzero(prices).tolist() == [5, 24 + 4]


def test_demand_is_the_highest_mean_over_a_window_and_months_are_shared_out():
    tariff = rates(periods=FLAT, demand_charges=[{"price": "10 EUR/kW"}], fixed_charge="60 €/month")
    starts = pd.date_range("2024-06-30", periods=720, freq="4min")
    kwh = np.zeros(720)
    kwh[[2, 3, 400]] = 4  # 60 kW: for 7 min of one window on 30 June, and 4 min on 1 July
    bill = tariff.bill(starts, 240, kwh)
    assert bill.demand == pytest.approx(10 * (28 / 30 + 16 / 31))
    assert bill.fixed == pytest.approx(60 / 30 + 60 / 31)
    assert "15 min" in tariff.warnings[0]


@pytest.mark.parametrize(
    ("tariff", "message"),
    [
        ({"periods": [{"price": 0.2}]}, "as in 0.12 EUR/kWh"),
        ({"periods": [{"price": "2 EUR/kW"}]}, "not a price per kWh"),
        ({"periods": [{"price": "2 millicents/kWh"}]}, "not a price per kWh"),
        ({"periods": [{"days": "mon-fri", "price": "1 /kWh"}]}, "00:00 on a Saturday in January"),
        ({"periods": FLAT * 2}, "periods.1: never applies"),
        ({"periods": [{"hours": "6-25", "price": "1 /kWh"}]}, "as in 06:00-09:30"),
        ({"periods": [{"months": "summer", "price": "1 /kWh"}]}, "jun-aug"),
        ({"periods": FLAT, "time_zone": "Warsaw"}, "Europe/Warsaw"),
        ({"periods": FLAT, "fixed_charge": "3 USD/day"}, "mixes EUR and USD"),
        ({"time_zone": "UTC"}, "one of periods, urdb or prices"),
    ],
)
def test_bad_tariffs(tariff, message):
    with pytest.raises(InputError, match=message):
        rates(**tariff)


def test_a_july_on_a_real_urdb_record(shared):
    tariff = rates(urdb=str(shared / "data/urdb_tariffs/sce_gs2_tou_b.json"))
    bill = tariff.bill(hours("2015-07-01", 744), 3600, np.full(744, 100.0))
    peak, mid = 23 * 6, 23 * 9  # hours, in its 23 weekdays
    energy = 100 * (0.1355 * peak + 0.08888 * mid + 0.066 * (744 - peak - mid))
    assert bill == pytest.approx((energy, 100 * (13.2 + 5.3 + 18.11), 259.2))
    assert "energyattrs" in tariff.warnings[0] and "CaliforniaClimatecredit" in tariff.warnings[0]


@pytest.mark.parametrize("days", [31, 1])
def test_tiers_of_a_urdb_record(shared, days):
    tariff = rates(urdb=str(shared / "data/urdb_tariffs/multi_tier_test.json"))
    bill = tariff.bill(hours("2024-07-01", 24 * days), 3600, np.full(24 * days, 150.0))
    month = 20_000 * 0.078891 + (150 * 744 - 20_000) * 0.06, 100 * 24.368 + 50 * 17.031, 31 * 3.298
    assert bill == pytest.approx(np.array(month) * days / 31)


def test_a_urdb_reply_with_adjustments_and_charges_that_are_left_out(urdb):
    tariff = urdb(
        demandreactivepowercharge=0.5,
        demandratchetpercentage=[0] * 12,
    )
    assert tariff.bill(hours("2024-07-01", 1), 3600, np.ones(1)) == pytest.approx((0.12, 0, 0))
    (warning,) = tariff.warnings
    assert "demandreactivepowercharge" in warning and "ratchet" not in warning


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"energyratestructure": None}, "energyratestructure is missing"),
        ({"energyratestructure": [[{"rate": "x"}]]}, "'x' must be a number"),
        ({"energyratestructure": [[{"rate": None}]]}, "None must be a number"),
        ({"energyratestructure": [[{"price": 1}]]}, "has no rate"),
        ({"energyweekendschedule": [[1] * 24] * 12}, "energyweekendschedule .* from 0 to 0"),
        ({"demandratestructure": [[{"rate": 1}]]}, "demandweekdayschedule must hold 12 by 24"),
    ],
)
def test_bad_urdb_records(urdb, changes, message):
    with pytest.raises(InputError, match=message):
        urdb(**changes)


def test_an_entsoe_export_is_read_per_mwh(table):
    tariff = table(ENTSOE, *entsoe("05.02.2024", [(0, "61.20"), (1, "-3.5")]))
    assert tariff.energy_prices(hours("2024-02-05", 2), 3600) == pytest.approx([0.0612, -0.0035])
    assert tariff.currency == "EUR"


def test_an_entsoe_spring_day_has_23_hours(table):
    tariff = table(ENTSOE, *entsoe("31.03.2024", [(h, "" if h == 2 else h) for h in range(24)]))
    prices = tariff.energy_prices(hours("2024-03-31", 23, "Europe/Warsaw"), 3600)
    assert 1000 * prices == pytest.approx([0, 1, *range(3, 24)])
    with pytest.raises(InputError, match="gives prices from 2024-03-31 00:00 to 2024-04-01 00:00"):
        tariff.energy_prices(hours("2024-03-31", 24, "Europe/Warsaw"), 3600)


@pytest.mark.parametrize("direction", [1, -1])
def test_an_entsoe_autumn_day_has_25_hours(table, direction):
    rows = entsoe("27.10.2024", zip([0, 1, 2, *range(2, 24)], range(25), strict=True))
    tariff = table(ENTSOE, *rows[::direction])
    prices = tariff.energy_prices(hours("2024-10-27", 25, "Europe/Warsaw"), 3600)
    assert 1000 * prices == pytest.approx(range(25))


def test_a_site_in_another_zone_than_its_market(table):
    tariff = table(ENTSOE, *entsoe("05.02.2024", [(0, 1), (1, 2)]), time_zone="Europe/Helsinki")
    assert tariff.energy_prices(hours("2024-02-05 01:00", 2), 3600) == pytest.approx([1e-3, 2e-3])


@pytest.mark.parametrize("corner", ["Date", None])
def test_a_sheet_of_zones_is_read_once_the_zone_is_named(tmp_path, corner):
    book, path = openpyxl.Workbook(), str(tmp_path / "spot.xlsx")
    for row in (["Elspot Prices in EUR/MWh"], ["Updated today"], [corner, "Hours", "SE1", "Oslo"]):
        book.active.append(row)
    for hour in range(24):
        book.active.append(["25-02-2024", f"{hour:02}\xa0-\xa0{(hour + 1) % 24:02}", 1, hour])
    book.save(path)
    with pytest.raises(InputError, match=r"tariff\.price_column to one of: SE1, Oslo"):
        rates(prices=path)
    prices = rates(prices=path, price_column="oslo").energy_prices(hours("2024-02-25", 24), 3600)
    assert 1000 * prices == pytest.approx(range(24))


def test_quarter_hour_prices_are_averaged_over_each_step(table):
    rows = [f"2024-07-01 00:{15 * i:02},{price}" for i, price in enumerate([8, -4, 2, 6])]
    starts = pd.date_range("2024-07-01", periods=3, freq="20min")
    prices = table("time,price (ct/kWh)", *rows).energy_prices(starts, 1200)
    assert 100 * prices == pytest.approx([5, -1, 5])


def test_times_of_day_repeat_daily(table):
    tariff = table("time,price_per_kWh", "22:00,1", "06:00,2")
    assert tariff.energy_prices(hours("2024-07-01", 48), 3600).tolist() == 2 * (
        [1] * 6 + [2] * 16 + [1] * 2
    )


def test_an_empty_price_matters_only_where_it_is_needed(table):
    tariff = table(ENTSOE, *entsoe("05.02.2024", [(0, 1), (1, "-")]))
    assert tariff.energy_prices(hours("2024-02-05", 1), 3600) == pytest.approx([1e-3])
    with pytest.raises(InputError, match=r"row 3.*the cell is empty"):
        tariff.energy_prices(hours("2024-02-05", 2), 3600)


def test_missing_rows_of_an_hourly_table_are_named(table):
    rows = entsoe("05.02.2024", [(hour, 1) for hour in range(24) if hour != 7])
    assert "between 2024-02-05 06:00 and 2024-02-05 08:00" in table(ENTSOE, *rows).warnings[0]


def test_an_hourly_table_does_not_reach_past_its_last_hour(table):
    tariff = table(ENTSOE, *entsoe("05.02.2024", [(hour, 1) for hour in range(12)]))
    with pytest.raises(InputError, match="to 2024-02-05 12:00, but"):
        tariff.energy_prices(hours("2024-02-05", 24), 3600)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["time,price", "2024-07-01 00:00,50"], "tariff.price_unit"),
        (["MTU (UTC),price (EUR/MWh)", "2024-07-01 00:00,50"], "tariff.time_zone"),
        (["time,price (EUR/MWh)", *["2024-10-27 02:00,50"] * 2], "row 3.*tariff.time_zone"),
        (["time,price (EUR/MWh)", "03/04/2024 00:00,50"], "tariff.date_order"),
        ([ENTSOE, *entsoe("31.03.2024", [(1, 5), (2, 5)])], "row 3.*skip"),
    ],
)
def test_bad_price_tables(table, lines, message):
    with pytest.raises(InputError, match=message):
        table(*lines)


def test_a_price_has_a_lower_ceiling_than_a_lump_sum():
    with pytest.raises(InputError, match=r"out of range.*1e\+09"):
        load_study(overrides={"tariff": {"periods": [{"price": "2e9 IDR/kWh"}]}})
    assert load_study(overrides={"costs.other": "2e9 EUR"}).costs.other.amount == 2e9
