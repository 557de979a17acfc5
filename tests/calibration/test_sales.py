"""Bills with the gas sold, and no log. They are generated from vehicles that the fit never sees."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from designopt import InputError, load_study, simulate
from designopt.calibration.meter import meter_check
from designopt.calibration.readings import read_readings
from designopt.study.sections.calibration import Calibration

GGE = 5.660 * 0.45359237  # kg
STATION = {"station": "example", "weather": "example", "threads": 1}
TWO_DAYS = "from,to,kWh,gas sold (kg)\n2024-07-01,2024-07-01,200,{}\n2024-07-02,2024-07-02,250,{}"


def write_bills(folder):
    random, days = np.random.default_rng(0), pd.date_range("2024-01-01", "2024-12-31")
    times = days.repeat(random.poisson(random.uniform(4, 16, 12)[days.month - 1]))
    times += pd.to_timedelta(random.integers(6 * 60, 19 * 60, len(times)), "min")
    log = {"time": times, "mass (kg)": random.uniform(3, 11, len(times)).round(2)}
    pd.DataFrame(log).to_csv(folder / "log.csv", index=False)
    truth = {"compressor.efficiency": 0.64, "station.auxiliary_power": "0.5 kW"}
    truth |= {"demand": {"log": folder / "log.csv"}, "station.timeline_step": "15 min"}
    result = simulate(load_study(None, STATION | truth))
    kwh = result.timeline.set_index("time")["energy_kWh"].loc["2024"].resample("MS")
    sold = result.vehicles.set_index("arrival")["filled_mass_kg"].resample("MS").sum()
    bills = pd.DataFrame({"kWh": kwh.sum(), "Peak kW": 4 * kwh.max(), "Gas sold (GGE)": sold / GGE})
    bills.round(1).to_csv(folder / "bills.csv", index_label="Month", date_format="%b %Y")
    return sold.sum() / 366


@pytest.mark.usefixtures("undrawn")
def test_twelve_bills_with_uneven_sales_give_back_the_efficiency(cli, tmp_path):
    daily = write_bills(tmp_path)
    Path("mine.yaml").write_text("station: example\nweather: example\nthreads: 1\n")
    done = cli("calibrate", "mine.yaml", "calibration.meter=bills.csv", "hydra.run.dir=run")
    assert done.status == 0, done.err
    fitted = load_study("run/calibrated.yaml")
    assert fitted.compressor.efficiency == pytest.approx(0.64, rel=0.02)
    assert fitted.station.auxiliary_power == pytest.approx(500, rel=0.1)
    assert 86_400 * fitted.demand.throughput == pytest.approx(daily, rel=0.01)


def read(tmp_path, text):
    (tmp_path / "bills.csv").write_text(text)
    return read_readings(Calibration(meter=tmp_path / "bills.csv"), None, load_study().gas_basis)


@pytest.mark.parametrize(
    ("header", "kg"),
    [
        ("Gas sold (GGE)", GGE),
        ("GGE", GGE),
        ("GGE sold", GGE),
        ("CNG dispensed kg", 1),
        ("gas_sold_kg", 1),
        ("Sales (lb)", 0.45359237),
        ("Sales ($)", np.nan),
        ("Gas price ($/GGE)", np.nan),
        ("Sold to grid (kWh)", np.nan),
        ("Days", np.nan),
    ],
)
def test_the_column_is_found_by_its_name_or_its_unit(tmp_path, header, kg):
    periods = read(tmp_path, f"month,kWh,{header}\n2024-08,800,30\n2024-07,900,20").periods
    assert list(periods["sold"]) == pytest.approx([20 * kg, 30 * kg], nan_ok=True)


@pytest.mark.parametrize("sold", [(100, 130, 150), ("", 30, 20)])
def test_gas_beside_a_counter_may_count_up_too(tmp_path, sold):
    rows = "".join(f"2024-0{7 + i}-01,{900 * i},{kg}\n" for i, kg in enumerate(sold))
    periods = read(tmp_path, f"date,reading (kWh),gas sold (kg)\n{rows}").periods
    assert list(periods["sold"]) == [30, 20]


def check(tmp_path, text, **demand):
    (tmp_path / "bills.csv").write_text(text)
    sections = {"calibration.meter": tmp_path / "bills.csv", "demand": demand or None}
    return meter_check(load_study(None, STATION | sections))


def test_the_electricity_follows_the_gas_sold_and_not_the_study(tmp_path):
    found = check(tmp_path, TWO_DAYS.format(300, 900), throughput="100 kg/day")
    first, second = found.residuals["fitted"]
    assert second / first == pytest.approx(3, rel=0.05)
    assert "demand.throughput, which is 17% of that" in " ".join(found.warnings)
    assert "1 of the 2 meter readings" in " ".join(check(tmp_path, TWO_DAYS.format(300, "")).notes)


def test_a_log_that_lacks_some_of_the_gas_sold_is_told(tmp_path):
    (tmp_path / "log.csv").write_text("time,mass_kg\n2024-07-01 08:00,9\n2024-07-02 08:00,9\n")
    found = check(tmp_path, TWO_DAYS.format(9, 27), log=tmp_path / "log.csv")
    assert "The log has 50% of the gas sold" in " ".join(found.notes)
    found = check(tmp_path, TWO_DAYS.format(9, "lots"), log=tmp_path / "log.csv")
    assert "'gas sold (kg)' is not used" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO_DAYS.format(3e5, 9e5), "check the column's unit"),
        (TWO_DAYS.format(300, -5), "row 3.*at least 0"),
        (TWO_DAYS.format("", ""), "needs to know the gas sold"),
        (TWO_DAYS.format(3, 9).replace(" (kg)", ""), "'gas sold': the header has no unit"),
        (TWO_DAYS.format(3, 9).replace("kg", "gal"), "gas sold"),
    ],
)
def test_bad_sales_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        check(tmp_path, text)
