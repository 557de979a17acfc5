"""A recommendation from one year's log, tried on another's. The test draws both logs itself."""

import numpy as np
import pandas as pd

from designopt import load_study, recommend, simulate
from tests.recommending.test_recommend import SMALL


def write_log(path, seed):
    """Taxis all day and vans at two rushes, on days whose traffic runs in spells."""
    rng, rows, spell = np.random.default_rng(seed), [], 0.0
    for day in pd.date_range("2025-01-01", "2025-12-31"):
        spell = 0.5 * spell + rng.normal(0, 0.18)
        taxis = rng.triangular(4, 15, 24, rng.poisson(30 * np.exp(spell)))
        count = rng.poisson((25 if day.weekday() < 5 else 6) * np.exp(spell))
        vans = rng.normal(rng.choice([7.0, 17.0], count), 1.0)
        masses = [*(3 + 7 * rng.beta(2, 2, len(taxis))), *(6 + 5 * rng.beta(4, 2, count))]
        times = day + pd.to_timedelta([*taxis, *vans], unit="h").round("s")
        rows += zip(times, np.round(masses, 2), strict=True)
    pd.DataFrame(sorted(rows), columns=["time", "mass (kg)"]).to_csv(path, index=False)
    return {"demand": {"log": str(path)}}


def year_of(study, log):
    result = simulate(load_study(study, log | {"station.timeline_step": "15 min"}))
    vehicles, figures = result.vehicles, result.figures
    return {
        "bill": figures["electricity_cost"] / figures["delivered_kg"],
        "mass": vehicles["filled_mass_kg"].fillna(0).mean(),
        "tail": np.percentile(vehicles["fill_ratio"].fillna(0), 1),
        "visit": (vehicles["wait_s"] + vehicles["fill_time_s"].fillna(0)).mean(),
        "starts": figures["compressor_starts"] / 365,
    }


def test_the_saving_and_the_service_hold_on_another_years_log(system, tmp_path):
    system("bash")
    station = {key: value for key, value in SMALL.items() if not key.startswith("demand")}
    quick = {"recommendation.effort": 0.25, "recommendation.levers": False}
    study = load_study(None, station | quick | write_log(tmp_path / "first.csv", 1))
    result = recommend(study)
    log = write_log(tmp_path / "second.csv", 2)
    today, new = (year_of(each, log) for each in (study, result.recommended))
    answer, saving = result.recommendation, 1 - new["bill"] / today["bill"]
    assert answer["found"] and saving > 0.1
    assert answer["saving_share_low"] <= saving <= answer["saving_share_high"]
    assert new["mass"] >= 0.997 * today["mass"]
    assert new["tail"] >= today["tail"] - 0.015
    assert new["visit"] <= today["visit"] + max(5, 0.05 * today["visit"])
    assert new["starts"] <= max(today["starts"], 16)
