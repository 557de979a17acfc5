"""Levers that come from a catalogue."""

import pytest

from designopt import load_study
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
