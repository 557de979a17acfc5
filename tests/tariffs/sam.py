"""Bills by NREL's PySAM, for a year that starts on a Monday."""

import copy

import numpy as np
import pandas as pd

STARTS = pd.date_range("2018-01-01", periods=4 * 8760, freq="15min")


def loads():
    """Return the kW of a small, a seasonal and a large site, in each quarter of an hour."""
    random, hour, day = np.random.default_rng(0), STARTS.hour, STARTS.day_of_year.to_numpy()
    busy = np.where((hour >= 6) & (hour < 20), 0.5, 0.1)
    summer = 0.3 + np.exp(-(((day - 200) / 45) ** 2))
    return np.array(
        [
            20.0 * (random.random(len(day)) < busy / 3),
            150 * summer * (random.random(len(day)) < busy) * random.uniform(0.6, 1, len(day)),
            700 + 500 * random.random(len(day)) * busy,
        ]
    )


def sam_bill(record, kw, **inputs):
    """Return the year's bill. `inputs` replace those that PySAM makes of the record."""
    from PySAM import Utilityrate5, UtilityRateTools

    model = Utilityrate5.new()
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": [0.0] * len(kw), "degradation": [0]})
    model.Load.load = kw.tolist()
    rates = UtilityRateTools.URDBv8_to_ElectricityRates(copy.deepcopy(record))
    model.ElectricityRates.assign({"rate_escalation": [0]} | rates | inputs)
    model.execute()
    return model.Outputs.utility_bill_wo_sys_year1
