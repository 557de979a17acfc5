"""Run `recommend` on real station sizes under real tariffs, as one Hydra sweep.

Each station is run with its compression in one machine, and in two. Further arguments go to the
sweep, as in hydra/launcher=joblib or recommendation.effort=1. Run it again to finish a sweep that
was cut short.
"""

import argparse
import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from designopt.cli import main as designopt

STUDY = Path(__file__).with_suffix(".yaml")
SCFM, SCF = (75, 2_500), (10_000, 150_000)  # beyond these, a row is taken to be mistyped
SALES = 1000 / 740  # GGE a day for each scfm, which keeps the compressors busy 12% of the time
LAG, HOSES = "300 psi", 4
ASSUMED = f"""\
Real: each station's compression, storage and dispensers, and its tariff. Stations are taken evenly
through the range of compression, and tariffs are drawn at random; they are not each other's own.
Assumed: sales of {SALES:.2f} GGE a day for each scfm; three equal banks; two hoses for each
dispenser, or {HOSES} in all where none is listed; a second machine of half the flow that joins
at a lag of {LAG}; and today's setpoints, vehicles, days and weather, as in {STUDY.name}.
Savings are simulated, on a year of generated days that neither the search nor the pick saw."""


def stations_from(table: Path, count: int) -> pd.DataFrame:
    """Return plausible fast-fill stations at even quantiles of their compression."""
    rows = pd.read_csv(table)
    rows = rows[
        (rows["fill_type"] == "Q")
        & rows["psi"].astype(str).str.contains("3600")
        & rows["compression_scfm"].between(*SCFM)
        & rows["storage_scf"].between(*SCF)
    ].sort_values("compression_scfm", kind="stable")
    if len(rows) < count:
        sys.exit(f"{table} has {len(rows)} plausible fast-fill stations; {count} are needed")
    return rows.iloc[((np.arange(count) + 0.5) * len(rows) / count).astype(int)]


def sweep_arguments(stations: pd.DataFrame, tariffs: list[Path]) -> list[str]:
    """Return the overrides of the sweep, and put each station's values in the environment.

    Hydra sweeps every combination of its keys. So only the name is swept, and each job looks up
    its own station's values under that name.
    """
    names = [f"station_{number + 1}" for number in range(len(stations))]
    for name, row, tariff in zip(names, stations.itertuples(), tariffs, strict=True):
        hoses = 2 * row.dispensers if row.dispensers >= 1 else HOSES
        values = {
            "bank": f"{row.storage_scf / 3:.0f} scf",
            "whole": f"{row.compression_scfm:g} scfm",
            "half": f"{row.compression_scfm / 2:g} scfm",
            "hoses": f"{min(hoses, 12):.0f}",
            "sales": f"{SALES * row.compression_scfm:.0f} GGE/day",
            "tariff": str(tariff.resolve()),
        }
        os.environ.update({f"SURVEY_{key}_{name}": value for key, value in values.items()})

    def own(key: str) -> str:
        return f"'${{oc.env:SURVEY_{key}_${{name}}}}'"

    one, half = f"[{{capacity:{own('whole')}}}]", f"capacity:{own('half')}"
    return [
        f"name={','.join(names)}",
        f"station.compressors={one},[{{{half}}},{{{half},lag:'{LAG}'}}]",
        *(f"station.banks.{bank}.capacity={own('bank')}" for bank in range(3)),
        f"station.hoses={own('hoses')}",
        f"demand.throughput={own('sales')}",
        f"tariff={{urdb:{own('tariff')}}}",
    ]


def results_in(folder: Path, stations: pd.DataFrame, tariffs: list[Path]) -> pd.DataFrame:
    """Return a row for each job that is complete."""
    rows = []
    for job in range(2 * len(stations)):
        if not (summary := folder / str(job) / "summary.json").exists():
            continue
        answer, station = (
            json.loads(summary.read_bytes())["recommendation"],
            stations.iloc[job // 2],
        )
        bill = pd.read_csv(summary.with_name("bills.csv")).query("settings == 'today'")
        rows.append(
            {
                "job": job,
                "compression_scfm": station["compression_scfm"],
                "storage_scf": station["storage_scf"],
                "machines": job % 2 + 1,
                "tariff": tariffs[job // 2].stem,
                "demand_share": bill["cost"][bill["charge"] == "demand"].sum() / bill["cost"].sum(),
                "saving_share": answer["saving_share"],
                "yearly_saving": answer["yearly_saving"],
                "programs": answer["programs"],
                "saving_just_outside": (answer["just_outside"] or {}).get("saving_share"),
            }
        )
    return pd.DataFrame(rows)


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/survey", description=__doc__, epilog=ASSUMED)
    parser.add_argument("stations", type=Path, help="AFDC's table of stations, or its folder")
    parser.add_argument("tariffs", type=Path, help="a folder of URDB records")
    parser.add_argument("--count", type=int, default=12, help="of stations; by default 12")
    parser.add_argument("--folder", type=Path, default=Path("results/survey"))
    options, overrides = parser.parse_known_args()
    table = next(options.stations.glob("*.csv"), options.stations)
    records = sorted(options.tariffs.glob("*.json"))
    if not table.is_file() or not records:
        parser.error(f"there is no table at {table}, or no record in {options.tariffs}")
    stations = stations_from(table, options.count)
    drawn = np.resize(np.random.default_rng(0).permutation(len(records)), options.count)
    tariffs = [records[place] for place in drawn]
    sweep = [*sweep_arguments(stations, tariffs), f"hydra.sweep.dir={options.folder}", *overrides]
    status = designopt(["recommend", str(STUDY), "-m", *sweep])
    if (results := results_in(options.folder, stations, tariffs)).empty:
        return status
    results.to_csv(options.folder / "survey.csv", index=False)
    print(results.to_string(index=False, float_format="{:.3f}".format), ASSUMED, sep="\n\n")
    for machines, own in results.groupby("machines"):
        low, median, high = own["saving_share"].quantile([0, 0.5, 1])
        print(
            f"With {machines} machine{'s' * (machines > 1)}, on {len(own)} stations: a median of "
            f"{median:.1%} of the bill, from {low:.1%} to {high:.1%}."
        )
    return status


if __name__ == "__main__":
    sys.exit(main())
