"""Nothing unsafe or unproven passes as good, and no file of the user's is lost."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from designopt import (
    InfeasibleError,
    InputError,
    export,
    fill,
    load_study,
    optimize,
    save,
    simulate,
)
from designopt.outputs.saving import load_result
from designopt.study.metrics import FILL_METRICS
from tests.stations import car

SMALL = {"ambient": "standard", "optimizer__population": 20, "optimizer__generations": 10}


@pytest.fixture(scope="module")
def plain():
    return optimize(car(**SMALL))


@pytest.fixture(scope="module")
def with_station():
    return optimize(car(**SMALL, station="example", demand="example", search__days=1))


def test_a_stop_pressure_over_the_tanks_limit_is_named_even_if_no_bank_reaches_it():
    study = car(**SMALL, dispenser__stop__pressure="450 bar", cascade__pressures__2="255 bar")
    run = optimize(study)
    setpoints = export(run)
    assert setpoints.meets_limits
    for warnings in (run.warnings, setpoints.notes, fill(study).warnings):
        assert any("450 bar, is over the tank's limit of 261 bar" in note for note in warnings)


def test_a_tank_above_its_limit_does_not_meet_the_limits(cli):
    stop = {"dispenser__stop__pressure": "450 bar", "dispenser__stop__fill_ratio": None}
    run = optimize(car(**SMALL, **stop, cascade__pressures=["200 bar", "350 bar", "500 bar"]))
    assert run.front["over_tank_limit"].all() and not run.baselines["meets_limits"].any()
    assert run.verdict(run.named()["knee"]).cautions[0].startswith("UNSAFE")
    assert cli("export", save(run, "b"), "--pick", "filled_mass", "--to", "b.json").status == 3
    data = json.loads(Path("b.json").read_text("utf8"))
    assert data["meets_limits"] is False and data["notes"][0].startswith("NOT WITHIN LIMITS")
    assert not any(row["meets_limits"] for row in data["results"])


def test_a_bank_far_above_usual_storage_is_named():
    study = car(station__banks__2__cut_out="650 bar", compressor__stages=4)
    assert any("Bank 3 is at 650 bar, far above" in note for note in simulate(study).warnings)
    rated = load_study(study, {"station.banks.2.mawp": "700 bar"})
    assert not any("far above" in note for note in simulate(rated).warnings)


def test_a_temperature_limit_that_binds_comes_with_its_margin():
    warnings = fill(car(dispenser__stop__temperature="80 degC")).warnings
    assert any("stay below 65 °C" in note for note in warnings)


def test_a_knee_that_fills_a_fifth_of_the_tank_says_so_first():
    banks = {
        f"b{i}": {"key": f"cascade.pressures.{i}", "min": "50 bar", "max": f"{top} bar"}
        for i, top in enumerate((200, 250, 280))
    }
    search = {"objectives": ["work", "fill_time"], "variables": banks}
    run = optimize(car(**SMALL, search=search))
    assert "fills far less than today's" in run.verdict(run.named()["knee"]).cautions[0]
    assert "fills far less than today's" in export(run).notes[0]


def test_a_much_slower_design_says_so_first():
    area = {"key": "dispenser.line.effective_area", "min": "1.5 mm^2", "max": "1.5 mm^2"}
    run = optimize(car(**SMALL, search__variables__area=area))
    assert "much slower than today's" in export(run).notes[0]


def test_with_one_case_infeasible_export_takes_the_front_nearest_the_mean():
    cases = {"ambient__temperatures": ["-10 degC", "15 degC", "45 degC"]}
    run = optimize(car(**SMALL, **cases, search__limits__peak_temperature__max="85 degC"))
    assert set(run.front["ambient_K"]) == {263.15, 288.15}
    assert export(run).source["found_for"] == "15 °C"


def test_every_figure_of_a_fill_is_computed():
    fills = fill(car(ambient="standard")).fills
    assert all(fills[metric.column][0] > 0 for metric in FILL_METRICS.values())


def test_without_a_station_nothing_is_recommended(plain):
    verdict = plain.verdict(plain.named()["knee"])
    assert verdict.held is None and not verdict.recommended and not export(plain).recommended
    with pytest.raises(InfeasibleError, match="search=station"):
        export(plain, pick="recommended")


def test_a_one_fill_pick_is_tried_on_the_studys_station(with_station, tmp_path):
    run = load_result(save(with_station, tmp_path / "run"))
    verdict = run.verdict(run.named()["knee"])
    assert verdict == with_station.verdict(with_station.named()["knee"])
    assert verdict.held is False and "On the study's station" in verdict.finding
    assert "None of the named designs holds" in run.warnings[0]
    with pytest.raises(InfeasibleError, match="does not hold"):
        export(run, pick="recommended")


def test_a_one_fill_export_runs_in_simulate_as_it_was_tried(with_station, tmp_path):
    setpoints = export(with_station, to=tmp_path / "s.yaml")
    assert setpoints.objections[-1].startswith("NOT RECOMMENDED") and not setpoints.recommended
    study = load_study(tmp_path / "s.yaml", {"demand.days": 4})
    assert tuple(bank.cut_out for bank in study.station.banks) == study.cascade.pressures
    check = with_station.checks.set_index("design_id").loc[setpoints.source["design_id"]]
    figures = simulate(study).figures
    assert figures["filled_mass_kg"] == pytest.approx(check["filled_mass_kg"], rel=0.02)
    assert figures["starts_per_day"] == pytest.approx(check["starts_per_day"], rel=0.15)


def test_banks_that_take_their_cut_outs_from_the_cascade_are_exported_in_order():
    banks = [{"volume": "2 m^3", "cut_in": f"{low} bar"} for low in (120, 180, 250)]
    banks[0]["initial_pressure"] = "149 bar"
    run = optimize(car(**SMALL, station__banks=banks, search__days=1))
    assert simulate(export(run, pick="work").study).figures["vehicles_served"] == 150


def test_a_station_with_other_banks_cannot_try_the_pick():
    run = optimize(car(**SMALL, station="buffer"))
    verdict = run.verdict(run.named()["knee"])
    assert verdict.held is None and "station.banks has 1 banks" in verdict.finding


def test_a_run_of_recommend_points_to_its_sheet(tmp_path):
    summary = {"format_version": 1, "command": "recommend", "files": ["day.png", "sheet.html"]}
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(InputError, match=r"need no export\. Open \S*sheet\.html$"):
        export(tmp_path)


@pytest.mark.parametrize("suffix", ["yaml", "csv", "json", "xlsx"])
def test_export_replaces_its_own_file_but_not_the_users(plain, tmp_path, suffix):
    path = tmp_path / f"mine.{suffix}"
    path.write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        export(plain, to=path)
    assert path.read_text() == "mine"
    export(plain, to=path, overwrite=True)
    first = path.read_bytes()
    export(plain, pick="work", to=path)
    assert path.read_bytes() != first
    if suffix == "yaml":
        path.write_text(f"{path.read_text('utf8')}seed: 4\n", "utf8")
        with pytest.raises(InputError, match="--overwrite"):
            export(plain, to=path)


def test_a_psig_sheet_is_in_fahrenheit(plain, tmp_path):
    for suffix in ("csv", "xlsx"):
        setpoints = export(plain, units="psig", to=tmp_path / f"s.{suffix}")
    table = pd.read_csv(tmp_path / "s.csv")
    assert "K" not in set(table["unit"]) and not table["at"].str.contains("degC").any()
    final = table.set_index("name").loc["final_temperature"]
    kelvin = setpoints.results["final_temperature_K"][0]
    assert (final["at"], final["unit"]) == ("ambient 59 degF", "degF")
    assert float(final["value"]) == pytest.approx(kelvin * 1.8 - 459.67)
    results = openpyxl.load_workbook(tmp_path / "s.xlsx")["results"]
    assert (results["A1"].value, results["A2"].value) == ("ambient_degF", 59)


def test_a_sheet_in_kg_per_cm2_names_its_unit(plain, tmp_path):
    setpoints = export(plain, units="kg/cm2g", to=tmp_path / "s.csv")
    rows = pd.read_csv(tmp_path / "s.csv").drop_duplicates("name").set_index("name")
    assert set(rows["unit"][["bank_1", "final_pressure"]]) == {"kg/cm2g (gauge)"}
    pascals = float(rows["value"]["bank_1"]) * 98_066.5 + 101_325
    assert pascals == pytest.approx(setpoints.study.cascade.pressures[0])
