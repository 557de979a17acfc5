"""Power bills are generated here by `simulate`, from a station whose keys are known."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from designopt import InputError, calibrate, load_study, simulate
from designopt.calibration.fitting import fit, fit_costly
from designopt.calibration.meter import meter_check
from designopt.calibration.readings import read_readings
from designopt.study.sections.calibration import Calibration

EFFICIENCY, AUXILIARY = "compressor.efficiency", "station.auxiliary_power"
AREA = "dispenser.line.effective_area"
TRUTH = {EFFICIENCY: 0.66, AUXILIARY: "5 kW", AREA: "2.4 mm^2"}
STATION = {"station": "example", "weather": "example"}


def write_records(folder, study, days_in_a_bill):
    """Writes the log and the bills that an owner of this station would have."""
    result = simulate(study)
    sales = result.vehicles
    columns = {
        "time": sales["arrival"],
        "mass (kg)": sales["filled_mass_kg"].round(2),
        "duration (s)": sales["fill_time_s"].round(),
    }
    pd.DataFrame(columns).to_csv(folder / "log.csv", index=False)
    kwh = result.timeline.set_index("time")["energy_kWh"]
    bills = (4 * kwh.resample("15min").sum()).resample(f"{days_in_a_bill}D").agg(["sum", "max"])
    columns = {
        "From": bills.index.date,
        "To": (bills.index + pd.Timedelta(days=days_in_a_bill - 1)).date,
        "Energy (kWh)": (bills["sum"] / 4).round(),
        "Peak (kW)": bills["max"].round(1),
    }
    pd.DataFrame(columns).to_csv(folder / "bills.csv", index=False)


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    changes = STATION | TRUTH | {"demand.days": 12, "station.timeline_step": "5 min"}
    write_records(folder, load_study(None, changes), 4)
    return folder


def owner(records, changes=None, **section):
    tables = {"demand": {"log": records / "log.csv"}}
    calibration = {"calibration": {"meter": records / "bills.csv"} | section}
    return load_study(None, STATION | tables | calibration | (changes or {}))


def test_bills_and_a_log_give_back_the_keys_that_made_them(cli, records):
    sections = {"demand": {"log": str(records / "log.csv")}}
    sections |= {"calibration": {"meter": str(records / "bills.csv")}}
    Path("mine.yaml").write_text(yaml.safe_dump(STATION | sections))
    done = cli("calibrate", "mine.yaml", "hydra.run.dir=run")
    assert done.status == 0, done.err
    table = pd.read_csv("run/parameters.csv", index_col="key")
    assert list(table.index) == [EFFICIENCY, AUXILIARY, AREA]
    for key, truth, within in ((EFFICIENCY, 0.66, 0.01), (AUXILIARY, 5, 0.1), (AREA, 2.4, 0.03)):
        assert table["fitted"][key] == pytest.approx(truth, rel=within)
        assert table["low"][key] < truth < table["high"][key]
    Path("run").rename("moved")  # the folder has its own copies of the tables
    check = meter_check(load_study("moved/calibrated.yaml"))
    # One bill is off by the change in the gas that is stored, which cancels over all three.
    assert (check.residuals["residual"].abs() < check.residuals["uncertainty"]).all()
    assert abs(check.total_error) < 0.003
    assert "no independent test" in check.sentence and check.sentence in done.out
    summary = json.loads(Path("moved/summary.json").read_text())
    assert summary["meter"]["largest_error"] == pytest.approx(check.largest_error, abs=1e-4)
    assert cli("report", "moved").status == 0
    assert "2025-01-14 to 2025-01-17" in Path("moved/report.html").read_text()


def test_the_check_shows_a_model_that_is_wrong_by_a_known_amount(records):
    assert meter_check(load_study()) is None
    right = meter_check(owner(records, TRUTH))
    assert abs(right.total_error) < 0.01
    assert "has not been fitted" in right.sentence
    wrong = meter_check(owner(records, TRUTH | {AUXILIARY: "15 kW"}))
    extra = wrong.residuals["fitted"] - right.residuals["fitted"]
    assert list(extra) == pytest.approx([10 * 4 * 24] * 3 + [10] * 3 + [0] * 3, abs=0.05)
    assert f"{wrong.total_error:.1%} above" in wrong.sentence
    assert any("away from the meter's" in text for text in wrong.warnings)


def test_a_meter_that_also_feeds_a_shop_draws_a_warning(records, tmp_path):
    bills = pd.read_csv(records / "bills.csv").drop(columns="Peak (kW)")[:2]
    bills["Energy (kWh)"] += 20 * 4 * 24
    bills.to_csv(tmp_path / "bills.csv", index=False)
    result = calibrate(owner(records, meter=tmp_path / "bills.csv", parameters=[EFFICIENCY]))
    assert any("efficiency of only" in text for text in result.warnings)


def test_a_bill_that_the_log_does_not_cover_is_left_out_aloud(records, tmp_path):
    path, later = tmp_path / "bills.csv", "2025-01-18,2025-01-31,9000,90\n"
    path.write_text((records / "bills.csv").read_text() + later)
    check = meter_check(owner(records, meter=path))
    assert len(check.rows) == 9
    assert any("1 of the 4 meter readings were left out" in text for text in check.warnings)
    path.write_text("from,to,energy (kWh),peak (kW)\n" + later)
    with pytest.raises(InputError, match="covers none of the readings"):
        meter_check(owner(records, meter=path))


def test_keys_that_the_measurements_cannot_show_are_refused(records, tmp_path):
    log = tmp_path / "log.csv"
    pd.read_csv(records / "log.csv").drop(columns="duration (s)").to_csv(log, index=False)
    with pytest.raises(InputError, match="say next to nothing"):
        calibrate(owner(records, {"demand": {"log": log}}, parameters=[AREA]))
    with pytest.raises(InputError, match="no part in a single fill"):
        calibrate(load_study(None, STATION | {"calibration.parameters": [AUXILIARY]}))
    with pytest.raises(InputError, match="station: missing"):
        calibrate(load_study(None, {"calibration": {"meter": records / "bills.csv"}}))


def read(tmp_path, text):
    (tmp_path / "bills.csv").write_text(text)
    return read_readings(Calibration(meter=tmp_path / "bills.csv"), None)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,energy (kWh)\n2024-07-01,2024-07-31,900\n2024-08-01,2024-08-31,800",
        "Start Date,End Date,Usage (MWh)\n8/1/2024,8/31/2024,0.8\n7/1/2024,7/31/2024,0.9",
        "from,to,kWh\n2024-07-01,2024-08-01,900\n2024-08-01,2024-09-01,800",
        "from;to;kWh\n01.07.2024 00:00;01.08.2024 00:00;900\n01.08.2024 00:00;01.09.2024 00:00;800",
        "month,energy (kWh)\n2024-07,900\n2024-08,800",
        "Month,kWh\nJul-24,900\nAugust 2024,800",
        "date,reading (kWh)\n2024-09-01,6700\n2024-07-01,5000\n2024-08-01,5900",
    ],
)
def test_each_way_to_write_july_and_august(tmp_path, text):
    periods, notes = read(tmp_path, text)
    assert list(periods["start"].astype(str)) == ["2024-07-01", "2024-08-01"]
    assert list(periods["end"].astype(str)) == ["2024-08-01", "2024-09-01"]
    assert list(periods["energy"] / 3.6e6) == pytest.approx([900, 800])
    assert not notes


def test_hourly_readings_are_joined_into_days(tmp_path):
    hours = pd.date_range("2024-07-01", periods=48, freq="h")
    rows = "".join(f"{hour},{hour.day}\n" for hour in hours)
    periods = read(tmp_path, f"time,energy (kWh)\n{rows}").periods
    assert list(periods["energy"] / 3.6e6) == pytest.approx([24, 48])
    assert list(periods["end"].astype(str)) == ["2024-07-02", "2024-07-03"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,kWh\n2024-07-01,2024-07-31,9\n2024-07-20,2024-08-19,9", "row 3.*overlaps"),
        ("from,to,kWh\n2024-07-31,2024-07-01,9", "row 2.*must end after"),
        ("date,reading (kWh)\n2024-07-01,900\n2024-08-01,800", "row 3.*above the one before"),
        ("date,reading (kWh)\n2024-07-01,900", "two readings or more"),
        ("date,kWh\n2024-07-01,900\n2024-08-01,800", "when each period starts and ends"),
        ("from,to,cost\n2024-07-01,2024-07-31,9", "give it the columns"),
        ("from,to,energy\n2024-07-01,2024-07-31,9", "no unit"),
        ("from,to,kWh\n01/07/2024,01/08/2024,9", "calibration.date_order"),
    ],
)
def test_bad_readings_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_the_fit_of_a_costly_model_equals_the_plain_fit_in_far_fewer_runs():
    load, runs = np.linspace(1, 4, 9), []
    measured = 3 * load**1.1 / 0.7 + 2 + np.random.default_rng(1).normal(0, 0.1, 9)

    def residuals(logarithms):
        runs.append(logarithms)
        efficiency, standing = np.exp(logarithms)
        return (3 * load**1.1 / efficiency + standing - measured) / 0.1

    bounds = np.log([[0.9, 0.5], [0.1, 0.01], [1.0, 50]])
    costly, count = fit_costly(residuals, *bounds), len(runs)
    plain = fit(residuals, *bounds, 0)
    assert count < 15 < len(runs) / 5
    assert np.array(costly[:3]) == pytest.approx(np.array(plain[:3]), abs=3e-3)


def test_a_costly_fit_stops_where_the_model_cannot_be_run():
    def residuals(x):
        return np.exp(x) * np.ones(3) - 10 if x[0] < 1 else np.full(3, np.nan)

    found = fit_costly(residuals, np.zeros(1), np.full(1, -3.0), np.full(1, 3.0))
    assert 0.9 < found.best[0] < 1
    assert found.misfit > 4


def test_one_reading_sets_one_key_within_its_own_uncertainty():
    start, low, high = np.array([[0.0], [-3.0], [3.0]])
    found = fit(lambda x: (x - 0.4) / 0.1, start, low, high, None)
    assert [found.low[0], found.best[0], found.high[0]] == pytest.approx(
        [0.204, 0.4, 0.596], abs=2e-3
    )
