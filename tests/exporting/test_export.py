import json

import openpyxl
import pandas as pd
import pytest

from designopt import InfeasibleError, InputError, export, fill, load_study, optimize, save
from tests.direct import DirectGas
from tests.stations import car, quick


@pytest.fixture(scope="module")
def run():
    return optimize(car(name="=1+1", optimizer__generations=15))


@pytest.fixture(scope="module")
def folder(run, tmp_path_factory):
    return save(run, tmp_path_factory.mktemp("run"))


def values(setpoints, column="value"):
    return setpoints.settings.set_index("setting")[column]


@pytest.mark.parametrize(
    ("units", "step", "pascals", "zero"),
    [
        ("bar", 1, 1e5, 0),
        ("barg", 1, 1e5, 101_325),
        ("MPa", 0.1, 1e6, 0),
        ("psi", 10, 6894.757293, 0),
        ("psig", 10, 6894.757293, 101_325),
    ],
)
def test_setpoints_are_on_a_step_near_the_design(run, folder, units, step, pascals, zero):
    setpoints = export(folder, units=units)
    design = run.front.set_index("design_id").loc[setpoints.source["design_id"]]
    for bank in (1, 2, 3):
        reading = values(setpoints)[f"bank_{bank}"]
        assert reading / step == pytest.approx(round(reading / step))
        assert reading * pascals + zero == pytest.approx(
            setpoints.study.cascade.pressures[bank - 1]
        )
        assert abs(reading * pascals + zero - design[f"bank_{bank}_MPa"] * 1e6) < 2 * step * pascals
    assert values(setpoints, "unit")["bank_1"] == f"{units} ({'gauge' if zero else 'absolute'})"
    assert setpoints.study.dispenser.stop.pressure <= 260e5


def test_the_figures_are_those_of_the_rounded_design(folder, tmp_path):
    setpoints = export(folder, step=20, to=tmp_path / "design.yaml")
    again = fill(load_study(tmp_path / "design.yaml")).fills
    assert (again["bank_1_MPa"] % 2 == 0).all()
    for column in ("work_kJ_per_kg", "filled_mass_kg", "fill_time_s"):
        assert setpoints.results[column].to_list() == pytest.approx(again[column].to_list())
    assert len(again) == 5


def test_picks(run, folder):
    front = run.front.set_index("design_id").query("ambient_K == 288.15")

    def picked(**flags):
        return export(folder, **flags).source["design_id"]

    assert picked(pick=17) == 17
    assert picked(pick="work") == picked(pick={"work": 1}) == front["work_kJ_per_kg"].idxmin()
    assert picked(pick="filled_mass") == front["filled_mass_kg"].idxmax()
    assert picked(pick="work=1,filled_mass=100") in front.nlargest(20, "filled_mass_kg").index
    full = front.query("fill_ratio >= 0.96 and fill_time_s <= 180")
    conditions = ["fill_ratio>=0.96", "fill_time<=3 min"]
    assert picked(pick="work", where=conditions) == full["work_kJ_per_kg"].idxmin()
    assert export(folder, ambient="77 degF").source["found_for"] == "25 °C"
    assert export(run).source["design_id"] == picked()


def test_rounding_keeps_a_condition_on_a_setting(run):
    design = run.named()["knee"]
    number, exact = int(design["design_id"]), 10 * design["bank_1_MPa"]
    free = values(export(run, pick=number, step=10))["bank_1"]
    sense, side = (">=", 1) if free < exact else ("<=", -1)  # against the way that it rounds
    bound = f"bank_1{sense}{exact - side * 1e-4} bar"
    kept = values(export(run, pick=number, step=10, where=bound))["bank_1"]
    assert kept == free + 10 * side
    narrow = [f"bank_1>={exact - 1e-4} bar", f"bank_1_MPa<={exact / 10 + 1e-5}"]
    assert values(export(run, pick=number, where=narrow))["bank_1"] == pytest.approx(exact)
    with pytest.raises(InfeasibleError, match=f"the nearest has {exact:.5g} bar"):
        export(run, pick=number, where="bank_1>=400 bar")
    with pytest.raises(InputError, match="not a figure or a setting"):
        export(run, where="bank_4>=400 bar")


def test_rounding_keeps_a_limit_that_the_nearest_step_would_break():
    limits = {"fill_ratio": {"min": 0.91}}
    result = optimize(car(ambient="standard", optimizer__generations=20, search__limits=limits))
    setpoints = export(result, pick="work", step=10)
    exact = values(setpoints, "before_rounding")
    nearest = [f"{round(exact[f'bank_{i}'], -1)} bar" for i in (1, 2, 3)]
    assert fill(car(ambient="standard", cascade__pressures=nearest)).fills["fill_ratio"][0] < 0.91
    assert setpoints.meets_limits
    assert setpoints.results["fill_ratio"][0] >= 0.91


def test_the_file_says_so_when_no_rounding_meets_the_limits(cli, tmp_path):
    limits = {"fill_time": {"min": "55 s", "max": "55.02 s"}}
    save(optimize(quick(search__limits=limits, optimizer="grid")), tmp_path / "run")
    done = cli("export", "run", "--step", "40", "--to", "out.csv")
    assert done.status == 3
    assert "fill_time >= 55 s" in done.err
    assert "NOT WITHIN LIMITS" in (tmp_path / "out.csv").read_text()


def test_the_compensation_table_gives_a_full_tank_and_never_passes_the_stop(run):
    table = export(run, step=0.1).compensation.set_index("gas_temperature_degC")
    gas = DirectGas(run.study.gas)
    full = gas.at_pressure(201.01325e5, 288.15).rho
    for degrees, row in table[~table["capped"]].iterrows():
        density = gas.at_pressure(row["fill_pressure_bar"] * 1e5, degrees + 273.15).rho
        assert 0.998 * full < density <= full * (1 + 1e-6)
    assert set(table[table["capped"]]["fill_pressure_bar"]) == {260}


def test_every_format_carries_everything_and_text_stays_text(folder, tmp_path):
    for suffix in ("csv", "json", "xlsx"):
        setpoints = export(folder, units="psig", to=tmp_path / f"out.{suffix}")
    low = values(setpoints)["bank_1"]
    table = pd.read_csv(tmp_path / "out.csv").set_index("name")
    assert set(table["section"]) == {"setting", "about", "result", "stage", "compensation"}
    assert float(table["value"]["bank_1"].iloc[0]) == low
    assert table["value"]["study"] == "'=1+1"
    assert set(table["unit"]["bank_3_stage_1_outlet"]) == {"psig (gauge)"}
    data = json.loads((tmp_path / "out.json").read_text("utf8"))
    assert data["settings"][0]["value"] == low
    assert data["source"]["run"] == str(folder.resolve())
    assert len(data["results"]) == 5
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book["settings"]["B2"].value == low
    assert (book["about"]["B2"].value, book["about"]["B2"].data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("flags", "error", "message"),
    [
        ({"pick": 10**6}, InputError, "there is no design"),
        ({"pick": "nee"}, InputError, "did you mean 'knee'"),
        ({"pick": "work=-1"}, InputError, "negative"),
        ({"units": "atm"}, InputError, "use one of: bar, barg"),
        ({"step": 0}, InputError, "--step"),
        ({"where": "fill_time<=100"}, InputError, "no unit"),
        ({"where": "fill_ratio>=1.5"}, InfeasibleError, "the nearest has 0.9"),
        ({"ambient": "16 degC"}, InputError, "use one of: -10 °C"),
        ({"job": 1}, InputError, "single run"),
        ({"to": "out.pdf"}, InputError, "must end in"),
    ],
)
def test_a_bad_request_is_named(folder, flags, error, message):
    with pytest.raises(error, match=message):
        export(folder, **flags)


def test_a_runs_own_files_are_not_overwritten(folder):
    with pytest.raises(InputError, match="part of a run"):
        export(folder, to=folder / "pareto.csv")


def test_a_pick_from_a_sweep_is_the_best_over_its_jobs(tmp_path):
    for banks in ("two_banks", "four_banks"):
        study = car(cascade=banks, ambient="standard", optimizer__generations=8)
        save(optimize(study), tmp_path / banks)
    assert export(tmp_path, pick="work").source["job"] == "four_banks"
    assert len(export(tmp_path, pick=1, job="two_banks").study.cascade.pressures) == 2
    with pytest.raises(InputError, match="--job"):
        export(tmp_path, pick=1)
    save(optimize(car(gas="rich", ambient="standard", optimizer__generations=3)), tmp_path / "rich")
    assert any("differ in gas" in note for note in export(tmp_path).notes)
