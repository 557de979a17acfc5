"""What else would pay: changes of equipment, each simulated on top of the chosen settings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from designopt import units
from designopt.errors import InputError
from designopt.loading.assembly import load_study
from designopt.numerics.compiled import Floats
from designopt.search.station import limits
from designopt.search.station.days import Block, Days, count_days, spread
from designopt.search.station.ledger import Figures, Ledger, saving_shares
from designopt.search.station.proof import Proven, each_in_parallel, yearly_savings
from designopt.search.station.tables import service_columns
from designopt.search.station.trial import Trial
from designopt.station.parking import post_pressure
from designopt.station.simulator import station_of
from designopt.study.installed import MAX_MACHINES
from designopt.study.schema import Study, study_data
from designopt.study.sections.costs import USUAL_LIFETIME, YEAR
from designopt.study.sections.recommendation import Recommendation
from designopt.study.sections.station import MAX_HOSES

MORE_STORAGE, LARGER, HIGHER_SUCTION = 1.5, 1.5, 2.0  # times today's
SMALLER = SPEEDS = (0.5, 0.65, 0.8)
DRIVE_EFFICIENCY = 0.97  # assumed
SECOND_LAGS = (0.1, 0.4)  # of the top pressure


class Lever(NamedTuple):
    name: str  # also that of its file
    words: str
    changes: dict[str, Any]
    price: float | None = None


def rank_levers(
    days: Days, today: Proven, advised: Proven
) -> tuple[pd.DataFrame, dict[str, Study]]:
    """Return the levers from the best saving down, and the study of each.

    Each saves against the `advised` settings, but its service is held to `today`'s. Where a
    lever comes in several sizes, one is picked on the days of the choice, so that its saving is
    still measured on days that no pick saw.
    """
    study, rules = advised.study, limits.rules_of(days.study)
    picked: list[tuple[Lever, Study]] = []
    blocks = spread(days.choice, count_days(days.choice) / 4)
    usual = _ledger(days, [today.study], blocks)
    for sizes in (*_storage(study), *_compressors(study, rules), *_others(study, rules)):
        if possible := [(lever, own) for lever in sizes if (own := _changed(study, lever))]:
            picked.append(_best_size(days, possible, usual, blocks))
    changed = _ledger(days, [own for _, own in picked], days.proof)
    ledger = advised.ledger.beside(changed)
    service = service_columns(study, changed.figures, today.ledger.figures[0])
    shares = ledger.estimate(_savings)
    yearly = yearly_savings(ledger.figures)[1:] if days.rates else np.full(len(picked), np.nan)
    prices = np.array([lever.price for lever, _ in picked], float)
    costs = study.costs
    yearly_share = costs.yearly_share if costs and costs.lifetime else 1 / USUAL_LIFETIME
    pays = np.where(shares.low[1:] > 0, yearly, np.nan)
    table = pd.DataFrame(
        {
            "lever": [lever.name for lever, _ in picked],
            "change": [lever.words for lever, _ in picked],
            "yearly_saving": yearly,
            "saving_share": shares.value[1:],
            "saving_share_low": shares.low[1:],
            "saving_share_high": shares.high[1:],
            "price": prices,
            "payback_years": prices / pays,
            "break_even_price": pays / yearly_share,
            **service,
            "study": [f"levers/{lever.name}.yaml" for lever, _ in picked],
        }
    )
    ranked = table.sort_values("saving_share", ascending=False, ignore_index=True)
    return ranked, {lever.name: own for lever, own in picked}


def lifetime_years(study: Study) -> float:
    return study.costs.lifetime / YEAR if study.costs and study.costs.lifetime else USUAL_LIFETIME


def _changed(study: Study, lever: Lever) -> Study | None:
    try:
        return load_study(study, lever.changes)
    except InputError:  # this station cannot take it, as a suction above a fixed interstage
        return None


def _ledger(days: Days, studies: Sequence[Study], blocks: Sequence[Block]) -> Ledger:
    first, *rest = each_in_parallel(lambda s: Trial(days, s, blocks).ledger(), studies, days.study)
    return first.beside(*rest)


def _savings(figures: Figures) -> Floats:
    return saving_shares(figures.running_cost_per_kg, figures.running_cost_per_kg[0])


def _best_size(
    days: Days, sizes: list[tuple[Lever, Study]], today: Ledger, blocks: Sequence[Block]
) -> tuple[Lever, Study]:
    """Return the size that saves most within the limits, or else that comes nearest to them."""
    if len(sizes) == 1:
        return sizes[0]
    figures = today.beside(_ledger(days, [own for _, own in sizes], blocks)).figures
    beyond = limits.shortfalls(limits.service_bounds(days.study, figures[0]), figures).max(axis=1)
    beyond = beyond.clip(0) + limits.overload(figures, figures[0]) + figures.broken
    return sizes[int(np.lexsort((-_savings(figures)[1:], beyond[1:]))[0])]


def _storage(study: Study) -> list[list[Lever]]:
    levers, per_volume = [], study.costs.storage.amount if study.costs else 0.0
    for index, bank in enumerate(station_of(study).banks):
        added = (MORE_STORAGE - 1) * bank.volume
        words = f"{study.display.show(added, units.VOLUME, 3)} more in bank {index + 1}"
        changes = {f"station.banks.{index}.volume": units.VOLUME.show(bank.volume + added)}
        levers.append(
            [Lever(f"storage_bank_{index + 1}", words, changes, per_volume * added or None)]
        )
    return levers


def listed_machines(study: Study) -> list[dict[str, Any]]:
    """Return the entries of `station.compressors`, also where a study gives only a capacity."""
    station = study_data(study)["station"]
    return list(station.get("compressors") or [{"capacity": station["capacity"]}])


def _compressors(study: Study, rules: Recommendation) -> list[list[Lever]]:
    station, given = station_of(study), listed_machines(study)
    place = [machine.standby for machine in station.machines].index(False)
    lead, per_flow = station.machines[place], study.costs.compressor.amount if study.costs else 0.0
    which = "The compressor" if len(given) == 1 else f"Compressor {lead.name}"

    def flow(share: float) -> str:
        return study.display.show(share * lead.capacity, units.COMPRESSOR_FLOW, 3)

    def sized(share: float) -> dict[str, Any]:
        """Describe a machine like the lead, of a share of its size."""
        scaled = {"capacity": units.MASS_FLOW.show(share * lead.capacity)}
        for key in ("auxiliary_power", "unloaded_power"):
            scaled[key] = units.POWER.show(share * getattr(lead, key))
        kept = {k: v for k, v in given[place].items() if k not in ("motor", "rated_power")}
        return kept | scaled

    def with_lead(machine: dict[str, Any], *added: dict[str, Any]) -> dict[str, Any]:
        machines = [*given[:place], machine, *given[place + 1 :], *added]
        changes = {"station.capacity": None, "station.compressors": machines}
        for number, program in enumerate(study_data(study)["station"].get("programs", ())):
            if "compressors" in program:
                changes[f"station.programs.{number}.compressors"] = program["compressors"] + [
                    {}
                ] * len(added)
        return changes

    def replaced(name: str, share: float) -> Lever:
        words = f"{which} replaced by one of {flow(share)}"
        changes = with_lead(sized(share)) | {"compressor.motor": None}
        return Lever(name, words, changes, per_flow * share * lead.capacity or None)

    levers = [
        [replaced("smaller_compressor", share) for share in SMALLER],
        [replaced("larger_compressor", LARGER)],
    ]
    if lead.min_speed is None:
        drive = {"min_speed": min(SPEEDS), "drive_efficiency": DRIVE_EFFICIENCY}
        price = rules.prices.speed_drive
        levers.append(
            [
                Lever(
                    "speed_drive",
                    f"{which} slowed to {speed:.0%} by a speed drive",
                    with_lead(given[place] | drive | {"speed": speed}),
                    price.amount if price else None,
                )
                for speed in SPEEDS
            ]
        )
    if len(given) < MAX_MACHINES and station.banks:  # only a bank calls for a lag machine
        lags = [_round_drop(study, share * station.top) for share in SECOND_LAGS]
        new, price_of_new = sized(0.5) | {"name": "new"}, per_flow * 0.5 * lead.capacity or None
        levers.append(
            [
                Lever(
                    "second_compressor",
                    f"Another compressor of {flow(0.5)}, as {role}, with a lag of {lag}",
                    changes,
                    price_of_new,
                )
                for lag in lags
                for role, changes in (
                    ("lag", with_lead(given[place], new | {"lag": lag})),
                    ("lead", with_lead(new, given[place] | {"lag": lag})),
                )
            ]
        )
    return levers


def _round_drop(study: Study, drop: float) -> str:
    number = float(f"{study.display.number(drop, units.PRESSURE_DROP):.2g}")
    return f"{number:g} {study.display.unit(units.PRESSURE_DROP)}"


def _others(study: Study, rules: Recommendation) -> list[list[Lever]]:
    station, prices = station_of(study), rules.prices
    higher = HIGHER_SUCTION * study.compressor.suction_pressure
    changes = {
        "compressor.suction_pressure": study.display.dial.text(study.display.dial.floor(higher))
    }
    words = f"Suction at {changes['compressor.suction_pressure']}"
    for index, machine in enumerate(station.machines):
        if machine.suction_pressure:
            doubled = units.PRESSURE.show(HIGHER_SUCTION * machine.suction_pressure)
            changes[f"station.compressors.{index}.suction_pressure"] = doubled
    suction = Lever(
        "higher_suction", words, changes, prices.suction.amount if prices.suction else None
    )
    hose = Lever(
        "another_hose",
        "Another hose",
        {"station.hoses": station.hoses + 1},
        prices.hose.amount if prices.hose else None,
    )
    can_raise = higher < max(station.top, post_pressure(study)) / 2 and not station.trailer
    return [[suction]] * can_raise + [[hose]] * bool(station.banks and station.hoses < MAX_HOSES)
