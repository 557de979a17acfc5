"""The files in ../shared/cases/files, each with the outcome that its EXPECTED.md gives."""

import numpy as np
import pandas as pd
import pytest

from designopt import InputError, dispatch, load_study, simulate
from designopt.calibration.measurements import read_measurements
from designopt.calibration.readings import read_readings
from designopt.loading.assembly import ready_for
from designopt.station.demand import logged_days, period_of
from designopt.tariffs.price_table import site_zone
from designopt.tariffs.rates import Rates

GGE = 5.660 * 0.45359237  # kg


@pytest.fixture
def case(shared, monkeypatch):
    def load(name, file="study.yaml", **overrides):
        monkeypatch.chdir(shared / "cases/files" / name)
        return load_study(file, {key.replace("__", "."): v for key, v in overrides.items()})

    return load


def period(study):
    study = ready_for("simulate", study)
    return period_of(study, *logged_days(study), site_zone(study.tariff))


def arrivals(period):
    times = period.hours[0] + pd.to_timedelta(period.vehicles.arrival, "s")
    return times.strftime("%Y-%m-%d %H:%M%z").tolist()


def prices(study, day="2025-07-14", hours=24):
    rates = Rates.of(study.tariff)
    return rates.energy_prices(pd.date_range(day, periods=hours, freq="h", tz=rates.zone), 3600)


def dear_at(hour):
    return pytest.approx(np.where(np.arange(24) == hour, 0.3, 0.05))


THREE = ["2025-07-14 06:10", "2025-07-14 09:25", "2025-07-14 13:40"]


def test_a_total_row_is_no_fill(case):
    plain, totalled = (
        read_measurements(study.calibration, study)
        for study in (case("fills-total-row", name) for name in ("c.yaml", "ct.yaml"))
    )
    assert totalled.values.equals(plain.values)
    assert totalled.notes == ["In ct.csv, 1 row (row 6) is left out: a total or a mean."]


@pytest.mark.parametrize(
    ("file", "name"), [("pl.yaml", "Stacja Łódź Żabieniec"), ("ru.yaml", "Станция Москва")]
)
def test_garbled_text(case, file, name):
    assert case("garbled-text", file).name == name


def test_a_row_of_data_is_not_the_header(case):
    with pytest.raises(InputError, match="'Cardholder Last Name', 'Unit/Gallons'") as refusal:
        period(case("log-data-row-as-header"))
    assert "units: {mass: GGE}" in str(refusal.value)
    assert "VAN 12" not in str(refusal.value)
    read = period(case("log-data-row-as-header", demand__log__units={"mass": "GGE"}))
    assert (arrivals(read), read.vehicles.wanted_mass.sum()) == (THREE, pytest.approx(9 * GGE))


def test_a_date_column_is_not_ignored(case):
    figures = simulate(case("log-date-column-ignored")).figures
    assert figures[["duration_h", "vehicles_served"]].tolist() == [72, 12]
    assert figures["delivered_kg"] == pytest.approx(96, rel=1e-4)


def test_dates_alone_draw_a_warning(case):
    read = period(case("log-dates-only"))
    assert (len(read.vehicles), read.vehicles.wanted_mass.sum()) == (40, 320)
    assert any("all 40 of its times are 00:00" in n and "mean nothing" in n for n in read.notes)


@pytest.mark.parametrize(
    ("name", "file"),
    [("log-fuel-card-headers", "log.csv"), ("log-gge", "log.csv"), ("log-gge", "log_bare.csv")],
)
def test_a_log_in_gge(case, name, file):
    read = period(case(name, demand__log=file))
    assert (arrivals(read), read.vehicles.wanted_mass.sum()) == (THREE, pytest.approx(9 * GGE))


@pytest.mark.parametrize(("file", "kg"), [("log_scf.csv", 7.301), ("log_therms.csv", 6.647)])
def test_a_log_by_volume_or_energy(case, file, kg):
    """Methane weighs 0.04236 lb/ft3 at 60 °F, and gives 55.55 MJ/kg."""
    read = period(case("log-gge", demand__log=file, gas="methane"))
    assert read.vehicles.wanted_mass == pytest.approx([kg], rel=2e-3)


@pytest.mark.parametrize("file", ["log.csv", "log_plain.csv"])
def test_other_products_are_left_out(case, file):
    read = period(case("log-mixed-products", demand__log=file))
    assert read.vehicles.wanted_mass.tolist() == [8, 7]
    assert "2 rows (from row 3) are left out: 'Product' is 'Car wash', 'Diesel'" in read.notes[0]


@pytest.mark.parametrize("file", ["log.csv", "log_z.csv", "log_local.csv"])
def test_utc_is_not_the_sites_clock(case, file):
    read = period(case("log-utc-read-as-local", demand__log=file))
    assert arrivals(read)[0] == "2025-07-14 09:00-0700"
    assert arrivals(read) == arrivals(
        period(case("log-utc-read-as-local", demand__log="log_local.csv"))
    )


@pytest.mark.parametrize(
    ("name", "file", "message"),
    [
        ("log-rows-dropped", "quote.yaml", "row 2: a cell opens a quote"),
        ("unclear-refusals", "nul.yaml", r"row 2: it has a NUL byte \(0x00\)"),
    ],
)
def test_a_damaged_log_is_refused_by_its_row(case, name, file, message):
    with pytest.raises(InputError, match=message):
        period(case(name, file))


def test_a_row_of_units(case):
    assert len(period(case("unclear-refusals", "units_row.yaml")).vehicles) == 5


@pytest.mark.parametrize("file", ["chart.csv", "chart_m.csv"])
def test_a_map_with_a_row_of_units_and_head_in_metres(case, file):
    study = case("map-units-row", dispatching__units__0__sections__0__file=file)
    assert dispatch(study).cost == pytest.approx(977.09, abs=0.01)


@pytest.mark.parametrize("file", ["prices.csv", "as_published.csv", "half_renamed.csv"])
def test_hours_that_end(case, file):
    assert prices(case("price-hour-ending", tariff__prices=file)) == dear_at(17)


def test_a_day_of_25_hours(case):
    study = case("price-hour-ending", tariff__prices="autumn.csv")
    with pytest.raises(InputError, match=r"25th hour.*set tariff\.time_zone"):
        prices(study)
    study = load_study(study, {"tariff.time_zone": "America/Chicago"})
    given = pd.read_csv("autumn.csv").iloc[:, -1].to_numpy()
    assert 1000 * prices(study, "2025-11-02", 25) == pytest.approx(given)


def test_a_long_table_of_prices(case):
    with pytest.raises(InputError, match=r"(?s)2 values of 'Country'.*where: \{Country: '\?'\}"):
        prices(case("price-long-table"))
    austria = case("price-long-table", tariff__prices__where={"Country": "Austria"})
    assert prices(austria) == pytest.approx([0.08] * 24)


@pytest.mark.parametrize("zone", [None, "America/Los_Angeles"])
def test_the_parts_of_a_price_are_left_out(case, zone):
    study = case("price-long-table", tariff__prices="caiso.csv", tariff__time_zone=zone)
    assert prices(study) == dear_at(17)


def test_a_market_keeps_its_own_clock(case):
    assert prices(case("price-table-zone")) == dear_at(18)


def test_other_headers_of_times(case):
    assert prices(case("price-time-headers")) == dear_at(17)
    others = {"tariff__price_column": None}
    assert prices(case("price-time-headers", tariff__prices="ercot.csv", **others)) == dear_at(17)
    others |= {"tariff__price_unit": None, "tariff__time_zone": "Europe/London"}
    with pytest.raises(InputError, match=r"header: false\s+columns: \{time: 1, price: 5\}"):
        prices(case("price-time-headers", tariff__prices="agile.csv", **others))
    form = {"header": False, "columns": {"time": 1, "price": 5}, "units": {"price": "p/kWh"}}
    study = case("price-time-headers", tariff__prices={"file": "agile.csv", **form}, **others)
    assert prices(study) == dear_at(17)


@pytest.mark.parametrize("file", ["scenario.json", "quoted.json", "plain.json"])
def test_a_urdb_record_within_another_file(case, file):
    assert prices(case("urdb-wrapped", tariff__urdb=file)) == pytest.approx([0.1] * 24)


def test_a_urdb_record_of_the_bulk_download(case):
    assert prices(case("urdb-bulk-names")) == pytest.approx([0.08] * 7 + [0.21] * 13 + [0.08] * 4)


def test_a_weather_file_takes_the_place_of_the_example(case):
    figures = simulate(case("weather-file-override", weather__file="weather.csv")).figures
    assert figures["delivered_kg"] == pytest.approx(1596, abs=1)


def test_a_weather_services_headers(case):
    assert period(case("weather-headers")).weather == pytest.approx([298.15] * 25)


def test_the_us_station_sells_its_throughput(shared):
    study = load_study(shared / "studies/us_owner.yaml", {"demand.days": 5})
    assert simulate(study).figures["delivered_kg"] / 5 == pytest.approx(2567, rel=0.03)


def test_the_us_station_runs_from_a_fuel_cards_export(shared, tmp_path):
    gallons = np.random.default_rng(0).uniform(3, 15, 40).round(3)
    rows = [
        f"7/14/25,{6 + i // 4}:{i % 4 * 15:02},****01,{g},GGE,CNG" for i, g in enumerate(gallons)
    ]
    header = "Transaction Date,Transaction Time,Card Number,Units,Unit of Measure,Product"
    (tmp_path / "wex.csv").write_text("\n".join([header, *rows]))
    study = load_study(shared / "studies/us_owner.yaml", {"demand.log": tmp_path / "wex.csv"})
    assert simulate(study).figures["delivered_kg"] == pytest.approx(gallons.sum() * GGE, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "changes", "kwh"),
    [
        ("meter-autumn-hour", {}, [250]),
        ("meter-autumn-hour", {"calibration__meter": "offsets.csv"}, [250]),
        ("meter-interval-kw", {}, [264]),
        ("meter-unit-column", {}, [240, 240]),
        (
            "meter-counter-summed",
            {"calibration__meter__columns": {"reading": "Import kWh", "energy": None}},
            [240, 240],
        ),
    ],
)
def test_meters(case, name, changes, kwh):
    study = case(name, **changes)
    periods = read_readings(study.calibration, study.tariff.time_zone).periods
    assert list(periods["energy"] / 3.6e6) == pytest.approx(kwh)


@pytest.mark.parametrize(("name", "count"), [("log-empty-amount", 10), ("log-several-sections", 4)])
def test_a_log_with_rows_that_are_no_fills(case, name, count):
    assert list(period(case(name)).vehicles.wanted_mass) == [12.5] * count


def test_prices_with_their_day_in_a_title(case):
    expected = np.where(np.arange(24) == 17, 0.3, 0.03)
    assert prices(case("price-uneven-titles"), "2025-01-14") == pytest.approx(expected)


def test_weather_in_tenths_of_a_degree(case):
    celsius = (
        period_of(
            ready_for("simulate", study := case("weather-isd-tenths")),
            study.demand.start,
            1,
            "America/Chicago",
        ).weather
        - 273.15
    )
    assert celsius[[0, 15]] == pytest.approx([2, 3.5])
