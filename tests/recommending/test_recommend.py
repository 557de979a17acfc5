"""`recommend` as an owner uses it. What it claims is checked through `simulate`, on fresh days."""

import json
import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import designopt
from designopt import InputError, load_study, recommend, simulate
from designopt.cli import main
from designopt.outputs.advice import text
from designopt.outputs.saving import load_result
from designopt.search import checkpoint
from designopt.search.station import gathering
from designopt.search.station.choice import WARY_RESERVE
from designopt.station.checks import WARMED
from designopt.units import PRESSURE

NAME = "=1+1 <b>Depot</b>"
CAR_STATION = dict.fromkeys(("station", "demand", "weather", "tariff"), "example")
# A third of the built-in station, so that its days are quick.
SMALL = CAR_STATION | {
    "name": NAME,
    "demand.vehicles_per_day": 50,
    "station.capacity": "100 kg/h",
    **{f"station.banks.{i}.volume": f"{litres} L" for i, litres in enumerate((1000, 700, 500))},
}


def fresh(study, days=56, seed=987):
    """The bill for each kg and the service, worked out from `simulate`'s own tables."""
    study = study if isinstance(study, designopt.Study) else load_study(study)
    uneven = {"demand.day_to_day": "20%"} if study.demand.day_to_day is None else {}
    period = {"seed": seed, "demand.days": days, "station.timeline_step": "15 min"}
    result = simulate(load_study(study, period | uneven))
    vehicles, figures = result.vehicles, result.figures
    return pd.Series(
        {
            "bill": figures["electricity_cost"] / figures["delivered_kg"],
            "yearly_kg": figures["delivered_kg"] * 365.25 / days,
            "mass": vehicles["filled_mass_kg"].fillna(0).mean(),
            "tail": np.percentile(vehicles["fill_ratio"].fillna(0), 1),
            "visit": (vehicles["wait_s"] + vehicles["fill_time_s"].fillna(0)).mean(),
            "starts": figures["compressor_starts"] / days,
        }
    )


def assert_it_holds(study, advised, answer, years=2):
    """One year in twenty falls outside a sound interval, and far fewer means of two years do."""
    today, new = (
        sum(fresh(s, 365, 987 + y) for y in range(years)) / years for s in (study, advised)
    )
    assert answer["saving_share_low"] <= 1 - new.bill / today.bill <= answer["saving_share_high"]
    yearly = (today.bill - new.bill) * today.yearly_kg
    assert answer["yearly_saving_low"] <= yearly <= answer["yearly_saving_high"]
    assert new.mass >= 0.997 * today.mass
    assert new["tail"] >= today["tail"] - 0.015
    assert new.visit <= today.visit + max(5, 0.05 * today.visit)
    assert new.starts <= max(today.starts, 16)
    return 1 - new.bill / today.bill


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recommend")
    words = [f"{key}={value}" for key, value in SMALL.items() if key != "name"]
    (folder / "site.yaml").write_text(f"name: '{NAME}'\n")
    words += ["recommendation.effort=0.25", "recommendation.prices.hose=9000 EUR"]
    assert (
        main(["recommend", os.fspath(folder / "site.yaml"), *words, f"hydra.run.dir={folder}/run"])
        == 0
    )
    return folder / "run"


def test_the_saving_holds_on_fresh_days_and_so_does_the_single_set(folder):
    answer = json.loads((folder / "summary.json").read_text("utf8"))["recommendation"]
    assert (answer["found"], answer["currency"]) == (True, "EUR")
    study = load_study(folder / "study.yaml")
    assert assert_it_holds(study, load_study(folder / "recommended.yaml"), answer) > 0.15
    single = load_study(folder / "single_set.yaml")
    assert single.station.programs is None
    assert_it_holds(study, single, answer["single_set"])


def test_the_sheet_gives_the_values_of_the_study_and_keeps_text_as_text(folder):
    station = load_study(folder / "recommended.yaml").station
    rows = list(openpyxl.load_workbook(folder / "sheet.xlsx")["settings"].values)
    table = pd.DataFrame(rows[4:10], columns=rows[3]).set_index("Setting")
    assert table["Today"].tolist() == [150, 300, 215, 300, 262, 300]
    sets = {"Other times": station.banks} | {p.name.capitalize(): p.banks for p in station.programs}
    for heading, banks in sets.items():
        assert table[heading].tolist() == [p / 1e5 for b in banks for p in (b.cut_in, b.cut_out)]
    assert NAME in rows[0][0]
    for page in ("sheet.html", "report.html"):
        content = (folder / page).read_text("utf8")
        assert "Recommended: " in content and "&lt;b&gt;Depot" in content and NAME not in content
    assert "To go back" in (folder / "sheet.html").read_text("utf8")


def test_each_lever_saves_in_simulate_what_its_row_says(folder):
    levers, base = pd.read_csv(folder / "levers.csv"), fresh(folder / "recommended.yaml", 28)
    assert levers["yearly_saving"].is_monotonic_decreasing and len(levers) == 9
    for lever in levers.itertuples():
        share = 1 - fresh(folder / lever.study, 28).bill / base.bill
        assert share == pytest.approx(lever.saving_share, abs=0.015), lever.lever
    best = levers.iloc[0]
    assert best.lever == "higher_suction"
    assert best.break_even_price == pytest.approx(10 * best.yearly_saving)
    assert levers.set_index("lever")["price"].dropna().to_dict() == {"another_hose": 9000}


def test_growth_and_an_outage_are_what_simulate_shows(folder):
    result = load_result(folder)
    growth = result.growth.set_index("settings")["growth_share"]["today"]
    usual = fresh(result.study, 28)
    for factor, holds in ((1 + growth / 2, True), (1 + 2 * growth + 0.3, False)):
        busy = fresh(load_study(result.study, {"demand.vehicles_per_day": round(50 * factor)}), 28)
        assert (busy.mass >= 0.98 * usual.mass and busy.visit <= 1.5 * usual.visit) == holds
    working, out = result.outages["delivered_kg"]
    stored = simulate(result.study).banks["initial_kg"].sum()
    assert 0 < out < min(stored, 0.9 * working)


def test_a_saved_run_reports_and_plots_again(folder):
    before = (folder / "report.html").read_bytes()
    assert designopt.report(folder).read_bytes() == before
    assert "unseen" in designopt.plot(load_result(folder)).get_suptitle()


def quick(**overrides):
    keys = {"recommendation": {"effort": 0.05, "levers": False}, "demand.vehicles_per_day": 20}
    return load_study(None, SMALL | keys | overrides)


def test_with_nothing_to_gain_it_says_to_keep_todays_settings(tmp_path):
    study = quick(
        tariff={"periods": [{"price": "0.2 EUR/kWh"}]}, **{"recommendation.least_gain": 0.1}
    )
    result = recommend(study)
    assert not result.found and result.recommendation["saving_share"] == 0
    assert result.recommended.station == result.study.station
    designopt.report(designopt.save(result, tmp_path))
    for page in ("sheet.html", "report.html"):
        content = (tmp_path / page).read_text("utf8")
        assert "Keep today" in content and "Recommended" not in content


def test_settings_that_fail_their_proof_are_not_recommended(monkeypatch):
    def starved(choice, glance, design):
        return np.array([45e5, 60e5, 50e5, 80e5, 150e5, 170e5, 0.95])

    monkeypatch.setattr(gathering, "plainest", starved)
    result = recommend(quick(tariff=None))
    tried = result.recommendation["best_tried"]
    assert not result.found and tried["saving_share"] > 0.1 and "filled_mass_kg" in tried["missed"]
    assert result.recommendation["yearly_saving"] is None
    assert "failed its proof: vehicles get less gas" in text.verdict(result)


def test_a_pick_that_misses_a_limit_gives_way_to_a_warier_one(system, monkeypatch):
    system("bash")

    def starved_at_first(choice, glance, design):
        is_wary = choice.reserve == WARY_RESERVE
        return design if is_wary else np.array([45e5, 60e5, 50e5, 80e5, 150e5, 170e5, 0.95])

    monkeypatch.setattr(gathering, "plainest", starved_at_first)
    answer = recommend(quick(tariff=None, **{"recommendation.effort": 0.25})).recommendation
    assert answer["found"] and not answer["missed"] and answer["best_tried"]["missed"]
    assert 0 < answer["saving_share"] < answer["best_tried"]["saving_share"]


def test_a_run_that_is_cut_short_resumes_to_the_same_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "INTERVAL", -1e9)
    monkeypatch.setattr(checkpoint, "PATIENCE", 0)
    study, shares = quick(**{"recommendation.max_programs": 2}), []

    def interrupt(share):
        if share > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        recommend(study, progress=interrupt, checkpoint=tmp_path / "state")
    resumed = recommend(study, progress=shares.append, checkpoint=tmp_path / "state")
    assert shares == sorted(shares) and shares[0] > 0.4 and shares[-1] == 1
    whole = recommend(load_study(study, {"threads": 1}))
    pd.testing.assert_frame_equal(resumed.setpoints, whole.setpoints)
    assert resumed.recommendation == whole.recommendation
    assert whole.setpoints["program"].max() <= 2


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"demand.vehicles_per_day": 0}, "no vehicle takes any gas"),
        ({"demand.vehicles_per_day": None, "demand.back_to_back": True}, "never rests"),
        ({"recommendation.prices.hose": "$9000"}, "use one currency"),
    ],
)
def test_what_cannot_be_recommended_on_is_refused_at_once(overrides, words):
    with pytest.raises(InputError, match=words):
        recommend(quick(**overrides))


@pytest.mark.parametrize("seed", [0])
def test_the_car_station_saves_a_fifth_on_fresh_days(system, seed):
    system("bash")
    even = {"seed": seed, "demand.day_to_day": "0%", "recommendation.levers": False}
    result = recommend(study := load_study(None, CAR_STATION | even))
    assert result.recommendation["saving_share"] >= 0.23
    assert assert_it_holds(study, result.recommended, result.recommendation) > 0.22
    highest = 1e6 * result.recommendation["highest_bank_MPa"]["recommended"]
    warnings = [warning for warning in result.warnings if "warms to" in warning]
    assert warnings or highest <= WARMED * study.station.top
    assert all(study.display.show(highest, PRESSURE) in warning for warning in warnings)


def test_the_us_owners_levers_rank_as_simulate_ranks_them(system, shared, tmp_path):
    system("bash")
    result = recommend(load_study(shared / "studies/us_owner.yaml", {"seed": 1}))
    folder = designopt.save(result, tmp_path)
    assert_it_holds(result.study, result.recommended, result.recommendation)
    studies = result.recommended, *(folder / name for name in result.levers["study"])
    bills = np.array([sum(fresh(s, 365, seed).bill for seed in (987, 988)) for s in studies])
    shares = 1 - bills[1:] / bills[0]  # the intervals are for a year
    stated, low, high = (result.levers[f"saving_share{end}"] for end in ("", "_low", "_high"))
    assert ((shares < low) | (high < shares)).sum() <= 1  # of nine intervals, each of 95%
    # A lag machine's one start sets a month's demand charge, so fresh days cannot fix that lever's
    # saving to a point. It meets the proof's own vehicles instead.
    year = {"days": 365, "seed": result.recommendation["proof"][0]["seed"]}
    second = fresh(folder / "levers/second_compressor.yaml", **year)
    share = 1 - second.bill / fresh(result.recommended, **year).bill
    shares[result.levers["lever"] == "second_compressor"] = share
    assert shares == pytest.approx(stated, abs=0.01)
    sheet = Path(folder, "sheet.html").read_text("utf8")
    assert not [unit for unit in ("MPa", " bar", "°C", " kg", "/kg") if unit in sheet]
