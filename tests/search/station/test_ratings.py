"""The one gate: no bank passes its mawp, and no tank its limits, at any ambient case."""

import datetime

import pytest

from designopt import InfeasibleError, export, load_study, optimize, recommend, save, simulate
from designopt.loading.assembly import ready_for
from designopt.outputs.advice import text
from designopt.search.station.days import Block, Days
from designopt.search.station.proof import prove
from tests.stations import car

QUICK = {"recommendation": {"effort": 0.05, "levers": False}, "demand.vehicles_per_day": 12}
# Charged at night and left alone on a weekend, these banks warm past their rating.
WARM = QUICK | {
    "station": {
        "banks": [
            {
                "volume": "8 x 80 L",
                "cut_in": f"{low} barg",
                "cut_out": "280 barg",
                "mawp": "296 barg",
            }
            for low in (200, 250)
        ],
        "capacity": "300 kg/h",
    },
    "weather": {"temperature": "15 degC", "swing": "22 K"},
    "demand.weekday_weights": [1, 1, 1, 1, 1, 0, 0],
}


def at_each_ambient(study, days=112):
    for case in ("-10 degC", "15 degC", "35 degC"):
        changes = {"weather.temperature": case, "demand.days": days, "seed": 77}
        yield simulate(load_study(study, changes))


def test_a_proof_names_a_bank_that_warms_past_its_rating():
    bank = {"volume": "12 x 80 L", "cut_out": "250 barg", "mawp": "265 barg"}
    weather = {"temperature": "15 degC", "swing": "25 K"}
    study = car(station__banks=[bank], weather=weather, demand={"vehicles_per_day": 1})
    days = Days(ready_for("simulate", study))
    proven = prove(days, days.study, [Block(datetime.date(2025, 1, day), 1, 0) for day in (6, 7)])
    assert any("above its mawp of 265 barg" in warning for warning in proven.warnings)
    assert "above its mawp of 265 barg" in proven.breaches[0]


def test_unsafe_settings_are_never_kept_and_no_design_on_the_front_is_unsafe(tmp_path, undrawn):
    run = optimize(load_study(None, WARM | {"search": "station"}))
    assert any("UNSAFE" in w for day in at_each_ambient(run.study) for w in day.warnings)
    headline = text.verdict(run.advice)
    assert headline.startswith("UNSAFE: under today's settings, bank") and run.advice.found
    sheet = (save(run, tmp_path) / "sheet.html").read_text("utf8")
    assert "UNSAFE" in sheet and "eep today" not in sheet
    highest = export(tmp_path, pick=int(run.front["design_id"][run.front["bank_2_MPa"].idxmax()]))
    for study in (load_study(tmp_path / "recommended.yaml"), highest.study):
        for day in at_each_ambient(study):
            assert day.banks["highest_MPa"].max() * 1e6 <= study.station.banks[0].mawp


def test_a_search_of_setpoints_passes_the_same_gate():
    search = {"search": "station_setpoints", "recommendation.mass_share": 0.9, "search.days": 7}
    search |= {"recommendation.fill_ratio_drop": 0.1, "recommendation.visit_increase": "60 s"}
    run = optimize(load_study(None, WARM | search))
    assert run.warnings[0].startswith("UNSAFE: under today's settings")
    study = export(run, pick="filled_mass").study
    assert not [w for day in at_each_ambient(study) for w in day.warnings if "UNSAFE" in w]


def test_a_rated_tank_is_kept_from_overheating_in_the_hottest_case():
    rated = QUICK | {"vehicle.max_temperature": "70 degC", "station": "example"}
    result = recommend(load_study(None, rated | {"weather": "example"}))
    today, new = (
        [day.figures["peak_temperature_K"] for day in at_each_ambient(study, 14)]
        for study in (result.study, result.recommended)
    )
    assert today[1] < 343.15 < today[2] and max(new) <= 343.16
    assert "tanks overheat" in text.verdict(result) and "35 °C" in text.verdict(result)
    assert any(
        w.startswith("UNSAFE: the gas") for w in [*at_each_ambient(result.study, 1)][2].warnings
    )


def test_where_no_settings_are_safe_it_says_what_would_help(tmp_path, undrawn):
    study = load_study(None, WARM | {"recommendation.lowest_pressure": "268 barg"})
    study = load_study(study, {"weather.swing": "38 K"})
    result = recommend(study)
    assert not result.found and "What would help: lower cut-outs" in text.verdict(result)
    assert "eep today" not in text.verdict(result)
    assert not (save(result, tmp_path) / "recommended.yaml").exists()
    with pytest.raises(InfeasibleError, match=r"UNSAFE: no settings.*What would help"):
        optimize(load_study(study, {"search": "station"}))


def test_an_overloaded_station_is_called_so(system):
    system("bash")
    weak = {"station": "example", "station.capacity": "4 kg/h"}
    result = recommend(load_study(None, QUICK | weak))
    assert "cannot keep up with this demand" in text.verdict(result)
    assert "Keep today" not in text.verdict(result)
