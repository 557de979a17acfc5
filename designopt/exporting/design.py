"""A design from a catalogue: the whole study that its search proved."""

from collections.abc import Sequence

import pandas as pd

from designopt.exporting.station import bank_stages
from designopt.exporting.trying import Tried
from designopt.loading.assembly import load_study
from designopt.outputs.design.text import Dossier
from designopt.search.design.proof import Examiner
from designopt.search.design.result import DesignResult
from designopt.search.design.site import Site
from designopt.search.design.sizing import Sizing
from designopt.search.design.terms import Terms
from designopt.search.station.variables import own_dial
from designopt.search.verdicts import Verdict
from designopt.station.run import simulate
from designopt.station.simulator import station_of
from designopt.study.schema import Study
from designopt.study.sections.search import value_at
from designopt.study.simulations import DESIGN
from designopt.units.dial import Dial


def catalogue_design(run: DesignResult, design: pd.Series, dial: Dial) -> Tried:
    """On any dial but the study's own, its pressures are rounded down and it is proven again."""
    dossier = Dossier(run, int(design["design_id"]))
    study, verdict, failures = run.designs[dossier.number], run.verdict(design), list[str]()
    exact = {key: float(v) for key in _keys(study) if (v := value_at(study, key)) is not None}
    metrics = [metric for metric in DESIGN.metrics.values() if metric.column in design]
    unseen = {metric.column: design[metric.column] for metric in metrics}
    if dial != own_dial(run.study):
        pressures = _pressures(study)
        study = load_study(study, {key: dial.text(dial.floor(p)) for key, p in pressures.items()})
        site = Site(run.study)
        proof = Examiner(site, Terms(site, Sizing(site).baseline)).proof(study)
        unseen = {m.column: proof.outcomes[m.name][0] / m.dimension.scale for m in metrics}
        exact |= pressures
        if proof.failures:
            steps = f"in steps of {dial.text(dial.step)}, {'; '.join(proof.failures)}"
            failures, verdict = [steps], Verdict(False, "Use a finer --step.", ())
    own = simulate(study).figures
    rows = [{"days": "simulated"} | {name: own[name] for name in unseen if name in own}]
    rows.append({"days": "unseen"} | unseen)
    results = pd.DataFrame(rows).assign(ambient_K=design["ambient_K"])
    about = {"design": dossier.verdict}
    for lead, table in (("buy", dossier.equipment_rows), ("cost", dossier.cost_rows)):
        for number, row in enumerate(table, 1):
            name, *cells = (f"{heading}: {cell}" for heading, cell in row.items() if cell)
            about[f"design_{lead}_{number}"] = "; ".join([name.partition(": ")[2], *cells])
    remarks = filter(None, [*dossier.remarks, dossier.panel_words])
    about |= {f"design_remark_{number}": words for number, words in enumerate(remarks, 1)}
    days, stages = f"{run.design['days']} days", bank_stages(study, design["ambient_K"])
    notes = [
        each for each in run.warnings if not each.startswith("Design 1 ") or dossier.number == 1
    ]
    return Tried(study, exact, results, stages, days, verdict, failures, notes, about)


def _keys(study: Study) -> Sequence[str]:
    """Return the keys of the equipment and of the machines' settings."""
    station = station_of(study)
    of_machines = [
        f"station.compressors.{place}.{name}"
        for place, machine in enumerate(station.machines)
        for name, is_set in (
            ("capacity", True),
            ("standby", len(station.machines) > 1),
            ("lag", place and not machine.standby),
            ("speed", machine.min_speed),
        )
        if is_set
    ]
    volumes = [f"station.banks.{place}.volume" for place in range(len(station.banks))]
    return [*volumes, *of_machines, *["station.hoses"] * bool(station.banks)]


def _pressures(study: Study) -> dict[str, float]:
    station = station_of(study)
    panels = "station", *(f"station.programs.{n}" for n in range(len(station.programs or ())))
    keys = (
        f"{panel}.banks.{bank}.{name}"
        for panel in panels
        for bank in range(len(station.banks))
        for name in ("cut_in", "cut_out")
    )
    return {key: float(value) for key in keys if (value := value_at(study, key))}
