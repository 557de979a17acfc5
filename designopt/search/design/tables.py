"""Designs as tables; docs/design.md describes their columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from designopt import units
from designopt.errors import InputError
from designopt.search.axes import CATALOGUE, Axis
from designopt.search.design import equipment
from designopt.search.design.equipment import NEW, Build
from designopt.search.design.site import Site
from designopt.search.station.ledger import Figures
from designopt.search.station.space import StationSpace
from designopt.search.station.tables import setpoint_table
from designopt.search.station.variables import usual_axes
from designopt.station.simulator import station_of
from designopt.study.metrics import METRICS
from designopt.study.schema import Study
from designopt.study.simulations import DESIGN

EQUIPMENT_COLUMNS = ("item", "count", "description", "price", "cost")
_TAKEN = (
    *("design_id", "job", "banks", "hoses", "direct_fill", "programs", "recommended", "yearly_kg"),
    *(
        "passes_recheck",
        "meets_limits",
        "short_of_target",
        "keeps_service",
        "ambient_K",
        "baseline",
    ),
    *("growth_share", "growth_days", "then_fails", "payback_years", "yearly_saving", "equipment"),
    *METRICS,
    *(metric.column for metric in METRICS.values()),
)


def count_axes(site: Site, front: pd.DataFrame) -> tuple[Axis, ...]:
    """Return the counts of a front as its variables, so that pages and exports can use them."""
    names = [name for name, _ in site.catalogue.items.values()]
    return tuple(
        Axis(name, f"{CATALOGUE}{name}", float(front[name].min()), float(front[name].max()))
        for name in (*names, "banks")
    )


def figure_table(site: Site, outcomes: Figures, builds: Sequence[Build]) -> pd.DataFrame:
    """Return a row for each design, with a count of each item that it buys."""
    counts = [equipment.purchases(site, build) for build in builds]
    columns: dict[str, Any] = {}
    for key, (name, _) in site.catalogue.items.items():
        if name in _TAKEN or name.startswith("bank_") or name.endswith("_cost"):
            raise InputError(
                f"catalogue.{'.'.join(map(str, key))}.name: the column {name} already means "
                "something else; give the item another name"
            )
        columns[name] = [each[name] for each in counts]
    columns |= {"banks": [len(build.banks) for build in builds]}
    columns |= {name: [getattr(b, name) for b in builds] for name in ("hoses", "direct_fill")}
    columns |= {
        metric.column: outcomes[name] / metric.dimension.scale
        for name, metric in DESIGN.metrics.items()
        if not np.isnan(outcomes[name]).all()
    }
    columns |= {"yearly_kg": outcomes.yearly_kg, "short_of_target": outcomes.underfilled_share > 0}
    return pd.DataFrame(columns | {"meets_limits": True})


def todays_build(site: Site) -> Build:
    assert site.today is not None
    banks = tuple(equipment.Bank(place, 0, 0) for place in range(len(site.today.banks)))
    machines = tuple(map(equipment.Machine, range(len(site.today.machines))))
    return Build(banks, machines, site.today.hoses * bool(banks), site.today.direct_fill)


def panel_columns(study: Study) -> dict[str, float]:
    station = station_of(study)
    tops = {f"bank_{n}_MPa": bank.top / 1e6 for n, bank in enumerate(station.banks, 1)}
    return tops | {"programs": len(station.programs or ())}


def settings_table(site: Site, study: Study) -> pd.DataFrame:
    """Return a station's settings as they are dialled."""
    guards = site.guard_axes if study is not site.baseline else []
    return setpoint_table(StationSpace(study, [*usual_axes(study, None), *guards], None), None)


def purchase_words(site: Site, build: Build) -> str:
    counts = equipment.purchases(site, build)
    return ", ".join(f"{count} x {name}" for name, count in counts.items()) or "nothing"


def equipment_table(site: Site, build: Build, study: Study | None = None) -> pd.DataFrame:
    """Return what a design buys, with where each item goes and what it costs."""
    show, counts, catalogue = (
        site.study.display.show,
        equipment.purchases(site, build),
        site.catalogue,
    )
    top = f", to {show(station_of(study).top, units.PRESSURE)}" if study and build.banks else ""
    about: dict[str, str] = {}
    for kind, vessel in enumerate(site.vessels):
        places = [
            f"{bank.bought} {'as' if bank.today == NEW else 'more in'} bank {number}"
            for number, bank in enumerate(build.banks, 1)
            if bank.bought and bank.kind == kind
        ]
        size = show(vessel.volume, units.VOLUME), show(vessel.mawp, units.PRESSURE)
        about[site.name(vessel)] = f"{size[0]}, mawp {size[1]}: {', '.join(places)}"
    for kind, machine in enumerate(site.machines):
        roles = [
            "standby" if each.standby else "lag" if place else "lead"
            for place, each in enumerate(build.machines)
            if each.today == NEW and each.kind == kind
        ]
        flow = show(machine.capacity, units.COMPRESSOR_FLOW)
        about[site.name(machine)] = f"Compressor of {flow}{top}: {', '.join(roles)}"
    slowed = [equipment.machine_of(site, each).name for each in build.machines if each.drive]
    for item, words in (
        (catalogue.hose, f"{build.hoses} in all"),
        (catalogue.post, f"Time-fill posts; {equipment.posts(site, build)} in all"),
        (catalogue.bank, f"Valves and pipes; {len(build.banks)} banks in all"),
        (catalogue.speed_drive, f"For compressor {' and '.join(slowed)}"),
    ):
        about |= {site.name(item): words} if item else {}
    rows = [
        (name, counts[name], about[name], item.price.amount, counts[name] * item.price.amount)
        for name, item in catalogue.items.values()
        if counts[name]
    ]
    rows += [("other", 1, "The rest of the site", site.other, site.other)] * bool(site.other)
    return pd.DataFrame(rows, columns=EQUIPMENT_COLUMNS)
