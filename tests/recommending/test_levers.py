"""Levers that come from a catalogue."""

from pathlib import Path

import pytest

from designopt import load_study, recommend, simulate
from designopt.loading.assembly import ready_for
from designopt.recommending import levers


def test_a_catalogue_gives_the_levers_whole_units_at_its_prices():
    study = ready_for("recommend", load_study(overrides={"catalogue": "example"}))
    every = (*levers._storage(study), *levers._compressors(study), *levers._others(study))
    found = {sizes[0].name: sizes[0] for sizes in every}
    assert {name: lever.price for name, lever in found.items()} == {
        **dict.fromkeys(("storage_bank_1", "storage_bank_2", "storage_bank_3"), 24000),
        "smaller_compressor": 95000,
        "larger_compressor": 190000,
        "second_compressor": 95000,
        "speed_drive": 15000,
        "another_hose": 22000,
        "higher_suction": None,
    }
    stations = {name: load_study(study, lever.changes).station for name, lever in found.items()}
    assert stations["storage_bank_1"].banks[0].volume == pytest.approx(2.4 + 0.95)
    assert 3600 * stations["larger_compressor"].duty_capacity == pytest.approx(375)
    assert 3600 * stations["second_compressor"].duty_capacity == pytest.approx(300 + 150)


def test_with_a_catalogue_the_best_combination_is_a_lever_too(system):
    """Behind one large machine, a small one and its own settings cut the demand charge."""
    system("bash")
    bank = {"volume": "24 x 80 L", "cut_in": "230 bar", "cut_out": "280 bar"}
    changes = {
        "station": {"banks": [bank] * 3, "capacity": "400 kg/h"},
        "search.limits": {},
        "catalogue.compressors.0.price": "3000 EUR",
        "recommendation": {"effort": 0.15, "mass_share": 0.98, "fill_ratio_drop": 0.05},
        "search.days": 2,
    }
    result = recommend(
        load_study(Path(__file__).parents[1] / "search/design/new_station.yaml", changes)
    )
    lever = result.levers.set_index("lever").loc["best_combination"]
    assert "1 x small" in lever.change and lever.price >= 3000 and not lever.missed
    runs = (
        simulate(load_study(each, {"demand.days": 91, "seed": 9})).figures
        for each in (result.recommended, result.lever_studies["best_combination"])
    )
    before, after = (each["electricity_cost"] + each["upkeep_cost"] for each in runs)
    assert 1 - after / before == pytest.approx(lever.saving_share, abs=0.03)
    assert lever.saving_share > 0.2
