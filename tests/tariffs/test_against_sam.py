"""A year's bill under URDB records, against NREL's PySAM, on three loads."""

import json

import numpy as np
import pytest

from tests.tariffs.records import ALWAYS, BY_DAY, FLAT_DEMAND, rates_of, record
from tests.tariffs.sam import STARTS, loads, sam_bill

LOADS = loads()
BLOCKS = (0.12, 100, "kWh/kW"), (0.08, 200, "kWh/kW"), (0.05, 1e38, "kWh/kW")
REFUSED = {"seward_d28", "multi_tier_test"}  # by PySAM


def mended(fields):
    """Spell out what PySAM misreads: it drops the older API's fixed charge, and it bills nothing
    past the first block of kWh/kW if the last tier has no unit."""
    if "fixedmonthlycharge" in fields and "fixedchargefirstmeter" not in fields:
        fixed = fields["fixedmonthlycharge"]
        fields = fields | {"fixedchargefirstmeter": fixed, "fixedchargeunits": "$/month"}
    periods = [
        [{"unit": tiers[0].get("unit", "kWh")} | tier for tier in tiers]
        for tiers in fields["energyratestructure"]
    ]
    return fields | {"energyratestructure": periods}


def ratcheted(fields, kw, hours=True, **inputs):
    """PySAM's reader loses the months of a ratchet, and bills only the ratchet's share of the
    month's own peak. So its engine is given the ratchet directly, after a year like this one."""
    counted = fields.get("lookbackmonths", [True] * 12)
    return sam_bill(
        fields,
        kw,
        ur_billing_demand_lookback_period=fields["lookbackrange"] or 11,
        ur_billing_demand_lookback_percentages=[
            [100 * fields["lookbackpercent"] * each, 1] for each in counted
        ],
        ur_yearzero_usage_peaks=[(kw * hours)[STARTS.month == m].max() for m in range(1, 13)],
        **inputs,
    )


def expected(fields, kw):
    if not fields.get("lookbackpercent"):
        return sam_bill(mended(fields), kw)
    if "flatdemandstructure" in fields:
        return ratcheted(fields, kw)
    # It has one billed demand for all periods, so each period's charge is billed apart.
    structure, free = fields["demandratestructure"], [[{"rate": 0}]]
    total = ratcheted(fields | {"demandratestructure": free * len(structure)}, kw)
    at = STARTS.month - 1, STARTS.hour
    weekday, weekend = (np.array(fields[f"demandweek{d}schedule"])[at] for d in ("day", "end"))
    periods = np.where(STARTS.day_of_week < 5, weekday, weekend)
    for own, tiers in enumerate(structure):
        unpriced = [tier | {"rate": 0, "adj": 0} for tier in tiers]
        alone = fields | record((0,), fixedchargefirstmeter=0)
        alone["demandratestructure"] = [
            tiers if i == own else unpriced for i in range(len(structure))
        ]
        flags = [[i + 1, int(i == own)] for i in range(len(structure))]
        total += ratcheted(alone, kw, periods == own, ur_dc_billing_demand_periods=flags)
    return total


def check(fields, folder):
    ours = rates_of(fields, folder).billing(STARTS, 900)(LOADS / 4).total
    assert ours == pytest.approx([expected(fields, kw) for kw in LOADS], rel=1e-5), fields.get(
        "name"
    )


@pytest.mark.parametrize(
    "fields",
    [
        record(*BLOCKS, mincharge=900, minchargeunits="$/month"),
        record(
            (0.2, 300, "kWh daily"),
            (0.1, 1e38, "kWh daily"),
            mincharge=3e4,
            minchargeunits="$/year",
        ),
        record((0.2, 4, "kWh/kW daily"), (0.1, 1e38, "kWh/kW daily")),
        record(
            (0, 200, "kWh/kW"),
            (0.13, 3000, "kWh"),
            (0.11, 1e38, "kWh"),
            (0.02, 400, "kWh/kW"),
            (0.01, 1e38, "kWh/kW"),
        ),
        # Into the year before, PySAM looks back a month too far. At this range that finds no peak.
        record(*BLOCKS, **FLAT_DEMAND, lookbackpercent=0.8, lookbackrange=2),
        record(
            demandratestructure=[[{"rate": 2}], [{"rate": 9}]],
            demandweekdayschedule=BY_DAY,
            demandweekendschedule=ALWAYS,
            lookbackpercent=0.7,
            lookbackrange=0,
            lookbackmonths=[month in (5, 6) for month in range(12)],
        ),
    ],
    ids=["blocks", "daily", "daily blocks", "tiers in a block", "ratchet", "timed ratchet"],
)
def test_each_kind_of_charge(fields, tmp_path):
    check(fields, tmp_path)


@pytest.mark.parametrize("name", ["fpl_gsld1", "hours_use_tiers", "tiers_seasons_minimum"])
def test_some_real_records(shared, name, tmp_path):
    check(json.loads((shared / f"data/urdb_tariffs/{name}.json").read_text("utf8")), tmp_path)


def test_every_real_record(shared, system, tmp_path):
    system("sh")
    paths = [path for path in shared.glob("data/urdb_*/*.json") if path.stem not in REFUSED]
    assert len(paths) >= 53
    for path in paths:
        check(json.loads(path.read_text("utf8")), tmp_path)
