"""Gas analyses as utilities and laboratories write them."""

import pytest

from designopt import InputError, load_study
from designopt.gas.equations import Fluid
from designopt.gas.tabulate import gas_table
from designopt.study.composition import composition_notes, mole_fractions

SPELLINGS = {
    "isobutane": "iso butane|Butane, iso-|Butane (i)|I\u2011Butane|C4-i|Isobutane (C4H10)",
    "n_butane": "Normal Butane|Butane-n|N - Butane|Butane, normal|n-C4|n-Butane (C4H10)|Butanes",
    "isopentane": "Pentane, Iso|i-Pentane (iC5)|Neo-Pentane|Pentane, neo",
    "carbon_dioxide": "Carbon Dioxide|CO 2|Dioxide, Carbon|Carbon-Dioxide (CO₂)|CO2, mol %",
    "carbon_monoxide": "CO|Monoxide, carbon",
    "hexane": "Hexanes Plus|Hexane +|C6 +|C6 plus|Hexanes and heavier|Hexanes (C6+)|Hexane, n-",
    "hydrogen_sulfide": "Hydrogen Sulphide|Sulfide, Hydrogen|H2S",
    "nitrogen": "NITROGEN|N2 Nitrogen|Nitrogen (N2)",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_word_order_spaces_and_hyphens_do_not_matter(name):
    for spelling in SPELLINGS[name].split("|"):
        assert mole_fractions({"Methane (C1)": 75, spelling: 25}) == {"methane": 0.75, name: 0.25}


@pytest.mark.parametrize("spelling", ["Ethane (C3)", "iso", "n-Butane (iC4)", "Carbon", "C2O"])
def test_a_doubtful_name_is_refused(spelling):
    with pytest.raises(ValueError, match="unknown component"):
        mole_fractions({"methane": 75, spelling: 25})


@pytest.mark.parametrize("spelling", ["Hexanes Plus", "Hexanes (C6+)", "Butanes"])
def test_a_lump_of_components_is_noted(spelling):
    assert len(composition_notes({"methane": 99, spelling: 1})) == 1


@pytest.mark.parametrize(("share", "model"), [(20, "aga8"), (40, "gerg2008"), (100, "coolprop")])
def test_hydrogen_gets_an_equation_that_holds_for_it(tmp_path, share, model):
    path = tmp_path / "study.yaml"
    path.write_text(f"gas: {{composition: {{H2: {share}, CH4: {100 - share}}}}}")
    study = load_study(path)
    assert study.gas.model == model
    assert any(each.key == "gas.model" for each in study.assumed) == (model != "aga8")


@pytest.mark.parametrize("share", [0.4, 1.0])
def test_aga8_with_too_much_hydrogen_names_the_model_to_take(share):
    with pytest.raises(InputError, match="take gerg2008"):
        gas_table(Fluid("aga8", (("methane", 1 - share), ("hydrogen", share))))
