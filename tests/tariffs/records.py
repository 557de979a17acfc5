"""Made-up URDB records, and their rates."""

import json

from designopt import load_study
from designopt.tariffs.rates import Rates

ALWAYS = [[0] * 24 for _ in range(12)]
BY_DAY = [[0] * 8 + [1] * 12 + [0] * 4 for _ in range(12)]
FLAT_DEMAND = {"flatdemandstructure": [[{"rate": 10}]], "flatdemandmonths": [0] * 12}


def record(*tiers, **fields):
    """Each tier of energy is a rate, its limit and the limit's unit."""
    listed = [dict(zip(("rate", "max", "unit"), tier, strict=False)) for tier in tiers or [(0.1,)]]
    plain = {"energyweekdayschedule": ALWAYS, "energyweekendschedule": ALWAYS}
    return json.loads(json.dumps({"energyratestructure": [listed], **plain, **fields}))


def rates_of(fields, folder, **keys):
    (folder / "rate.json").write_text(json.dumps(fields))
    return Rates.of(load_study(overrides={"tariff": {"urdb": folder / "rate.json", **keys}}).tariff)
