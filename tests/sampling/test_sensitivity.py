"""Sobol's indices against closed forms, and on an owner's assumed values."""

import math
import sys

import numpy as np
import pandas as pd
import pytest

from designopt import InputError, load_study, report, save, units
from designopt.outputs.plots import plot
from designopt.outputs.saving import load_result
from designopt.sampling.sensitivity import sensitivity, sobol_indices
from designopt.sampling.uncertain import Input, usual_inputs
from tests.stations import car, reference

pytest.importorskip("SALib")


def test_ishigamis_function_has_its_known_indices():
    a, b = 7, 0.1

    def model(x):
        y = np.sin(x[:, 0]) * (1 + b * x[:, 2] ** 4) + a * np.sin(x[:, 1]) ** 2
        return pd.DataFrame({"y": y, "steady": 1 + 1e-9 * y})

    inputs = [Input(name, -math.pi, math.pi, {}) for name in "123"]
    indices = sobol_indices(model, inputs, 4096, 0)[0].set_index("figure")
    first, second = (1 + b * math.pi**4 / 5) ** 2 / 2, a**2 / 8
    joint = 8 * b**2 * math.pi**8 / 225
    whole = first + second + joint
    alone, total = [first, second, 0], [first + joint, second, joint]
    np.testing.assert_allclose(indices["first_order"]["y"], np.divide(alone, whole), atol=0.01)
    np.testing.assert_allclose(indices["total"]["y"], np.divide(total, whole), atol=0.01)
    assert (indices["total"]["steady"] == 0).all()


def test_an_adiabatic_fill_has_the_indices_of_its_closed_form():
    """Filled mass is proportional to the volume, and fill time to volume over the line's area."""
    study = reference(ambient="standard", vehicle__wall={"model": "adiabatic"})
    ranges = {
        "vehicle.volume": ("40 L", "80 L"),
        "dispenser.line.effective_area": (2e-6, 6e-6),
        "compressor.suction_pressure": ("4 bar", "8 bar"),
    }
    result = sensitivity(study, ranges, samples=512)
    total = result.indices.pivot(index="figure", columns="input", values="total")[list(ranges)]
    volume, volume_squared = 60, 60**2 + 40**2 / 12  # means, over uniform ranges
    inverse, inverse_squared = math.log(6 / 2) / 4, 1 / (2 * 6)
    whole = volume_squared * inverse_squared - (volume * inverse) ** 2
    by_volume = (volume_squared - volume**2) * inverse_squared / whole
    by_area = (inverse_squared - inverse**2) * volume_squared / whole
    np.testing.assert_allclose(total.loc["fill_time"], [by_volume, by_area, 0], atol=0.01)
    np.testing.assert_allclose(total.loc["filled_mass"], [1, 0, 0], atol=0.01)
    np.testing.assert_allclose(total.loc["work"], [0, 0, 1], atol=0.01)
    mass = result.spread.set_index("figure").loc["filled_mass"]
    assert mass["high"] / mass["low"] == pytest.approx(78 / 42, rel=0.01)
    assert result.indices.equals(sensitivity(study, ranges, samples=512).indices)


def test_an_owner_sees_which_guess_moves_what_in_their_own_units(shared, tmp_path):
    study = load_study(shared / "studies/us_owner.yaml")
    result = sensitivity(study, simulation="fill", samples=8)
    most = result.indices.set_index("input").groupby("figure")["total"].idxmax()
    assert (most["work"], most["fill_time"]) == ("compressor.efficiency", "dispenser.line.kv")
    assert "gas.composition" in result.warnings[0]
    page = report(save(result, tmp_path)).read_text("utf8")
    assert "kWh/GGE" in page and "9 °F to 27 °F" in page
    assert len(plot(load_result(tmp_path)).axes) == 3
    on_station = {each.name: each for each in usual_inputs(study, ("station.",))}
    assert len(on_station["station.banks volumes"].multiples) == 3


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"vehicle.volme": (1, 2)}, "vehicle.volume"),
        ({"vehicle.volume": ("80 L", "60 L")}, "must be below"),
        ({"vehicle.volume": "60 L"}, "lowest and its highest"),
        ({"vehicle.volume": ("60 bar", "80 L")}, "vehicle.volume: .*bar"),
        ({"cascade.pressures.0": ("100 bar", "250 bar")}, "is above cascade.pressures.1"),
        ({}, "give a range"),
    ],
)
def test_bad_ranges_are_refused_by_key(inputs, words):
    with pytest.raises(InputError, match=words):
        sensitivity(car(ambient="standard"), inputs, samples=8)


def test_a_missing_library_and_an_odd_sample_are_explained(monkeypatch):
    with pytest.raises(InputError, match="power of two"):
        sensitivity(car(), samples=100)
    monkeypatch.setitem(sys.modules, "SALib.analyze.sobol", None)
    with pytest.raises(InputError, match="pip install SALib"):
        sensitivity(car())


def test_a_us_study_sees_its_ranges_in_us_units():
    display = load_study(None, {"units": "us"}).display
    assert display.show(180, units.CONDUCTANCE) == "341.2 Btu/h/°F"  # 1 W = 3.412 Btu/h
    assert display.show(30e3, units.HEAT_CAPACITY) == "15.8 Btu/°F"
    assert display.show(645.16e-6, units.AREA) == "1 in²"
