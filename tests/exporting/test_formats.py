"""Files for people are in the study's units, and JSON keeps those that programs read."""

import json

import pandas as pd
import pytest

from designopt import export, load_study, optimize, units
from tests.stations import quick

GGE, KWH = 5.660 * 0.45359237, 3600  # kg, and kJ


@pytest.fixture(scope="module")
def us():
    return optimize(
        quick(
            units="us",
            dispenser__switch__flow="0.01 kg/s",
            optimizer="nsga2",
            optimizer__generations=2,
        )
    )


def test_a_us_study_is_exported_in_its_own_units(us, tmp_path):
    for suffix in ("csv", "xlsx", "yaml", "json"):
        setpoints = export(us, units="psig", to=tmp_path / f"s.{suffix}")
    si = json.loads((tmp_path / "s.json").read_text("utf8"))["results"][0]
    assert si["filled_mass_kg"] == pytest.approx(setpoints.results["filled_mass_kg"][0])
    expected = {
        ("filled_mass", "GGE"): si["filled_mass_kg"] / GGE,
        ("work", "kWh/GGE"): si["work_kJ_per_kg"] * GGE / KWH,
        ("peak_flow", "GGE/min"): si["peak_flow_kg_per_s"] * 60 / GGE,
        ("wall_heat", "kWh"): si["wall_heat_kJ"] / KWH,
    }
    rows = pd.read_csv(tmp_path / "s.csv").fillna("")
    assert not rows["unit"].str.contains("kg|kJ|K").any()
    values = rows.drop_duplicates("name").set_index(["name", "unit"])["value"]
    sheet = pd.read_excel(tmp_path / "s.xlsx", "results")
    for (name, unit), value in expected.items():
        column = f"{name}_{unit.replace('/', '_per_')}"
        assert float(values[name, unit]) == pytest.approx(value)
        assert sheet[column][0] == pytest.approx(value)
        assert column in (tmp_path / "s.yaml").read_text("utf8")
    assert float(values["switch_flow", "GGE/min"]) == pytest.approx(0.6 / GGE, rel=1e-5)


def test_a_sheet_in_bar_stays_metric(us, tmp_path):
    export(us, to=tmp_path / "s.csv")
    assert {"kg", "kJ/kg", "kg/s", "K"} <= set(pd.read_csv(tmp_path / "s.csv")["unit"])


@pytest.mark.parametrize(("tank", "unit"), [("capacity: 15 GGE", "ft³"), ("volume: 49 gal", "gal")])
def test_a_study_in_psi_is_not_answered_in_litres(tmp_path, tank, unit):
    (tmp_path / "study.yaml").write_text(
        f"vehicle: {{{tank}, service_pressure: 3600 psig, initial_pressure: 700 psig}}\n"
        "cascade: {pressures: [3000 psig, 4500 psig]}"
    )
    study = load_study(tmp_path / "study.yaml")
    assert study.display.unit(units.VOLUME) == unit
    assert not any(each.value.endswith(" L") for each in study.assumed)
