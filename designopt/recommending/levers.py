"""What else would pay: changes of equipment, each simulated on top of the chosen settings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from designopt import units
from designopt.errors import InfeasibleError, InputError
from designopt.loading.assembly import load_study
from designopt.numerics.compiled import Floats
from designopt.search.design.equipment import as_installed
from designopt.search.design.result import DesignResult
from designopt.search.design.site import rated_for
from designopt.search.run import Progress, optimize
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
from designopt.study.sections.catalogue import Vessel
from designopt.study.sections.costs import USUAL_LIFETIME, YEAR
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
    days: Days, today: Proven, advised: Proven, combined: Sequence[Lever] = ()
) -> tuple[pd.DataFrame, dict[str, Study]]:
    """Return the levers from the best saving down, and the study of each.

    Each saves against the `advised` settings, but its service is held to `today`'s. Where a
    lever comes in several sizes, one is picked on the days of the choice, so that its saving is
    still measured on days that no pick saw.
    """
    study = advised.study
    picked: list[tuple[Lever, Study]] = []
    blocks = spread(days.choice, count_days(days.choice) / 4)
    usual = _ledger(days, [today.study], blocks)
    for sizes in (*_storage(study), *_compressors(study), *_others(study), combined):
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


def best_combination(study: Study, progress: Progress) -> list[Lever]:
    """Return design 1 of `search=design` as a lever, if a catalogue holds anything worth buying."""
    try:
        result = optimize(load_study(study, {"search": "design"}), progress=progress)
    except InfeasibleError:
        return []
    assert isinstance(result, DesignResult)
    bought, data = result.equipment.query("design_id == 1"), study_data(result.designs[1])
    words = ", ".join(f"{count} x {item}" for item, count in bought[["item", "count"]].to_numpy())
    changes = {name: data[name] for name in ("station", "dispenser", "compressor")}
    lever = Lever(
        "best_combination",
        f"{words}, with settings tuned to that",
        changes | {"cascade": {}},
        bought["cost"].sum(),
    )
    return [lever] * bool(words)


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
    """Return about half as much again in each bank; from a catalogue, in whole vessels."""
    levers, per_volume = [], study.costs.storage.amount if study.costs else 0.0
    station, items = station_of(study), study.catalogue.items.values() if study.catalogue else ()
    vessels = [(n, v) for n, v in items if isinstance(v, Vessel) and rated_for(v) >= station.top]
    for index, bank in enumerate(station.banks):
        added, key = (MORE_STORAGE - 1) * bank.volume, f"station.banks.{index}"
        words, price = study.display.show(added, units.VOLUME, 3), per_volume * added or None
        changes: dict[str, Any] = {}
        if offers := [(max(1, round(added / v.volume)), n, v) for n, v in vessels if v.most != 0]:
            count, name, vessel = min(
                offers, key=lambda each: each[2].price.amount / each[2].volume
            )
            count = min(count, vessel.most or count)
            added, words, price = (
                count * vessel.volume,
                f"{count} x {name}",
                count * vessel.price.amount,
            )
            if vessel.mawp < (bank.mawp or np.inf):
                changes[f"{key}.mawp"] = units.as_typed(vessel.mawp, units.PRESSURE)
        changes[f"{key}.volume"] = units.VOLUME.show(bank.volume + added)
        words = f"{words} more in bank {index + 1}"
        levers.append([Lever(f"storage_bank_{index + 1}", words, changes, price)])
    return levers


def _price(study: Study, name: str) -> float | None:
    """Return the price of a lever, from `recommendation.prices` or else from the catalogue."""
    item = getattr(study.catalogue, name, None)
    price = getattr(limits.rules_of(study).prices, name) or (item and item.price)
    return price.amount if price else None


def listed_machines(study: Study) -> list[dict[str, Any]]:
    """Return the entries of `station.compressors`, also where a study gives only a capacity."""
    station = study_data(study)["station"]
    return list(station.get("compressors") or [{"capacity": station["capacity"]}])


def _compressors(study: Study) -> list[list[Lever]]:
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

    def nearest(share: float) -> tuple[dict[str, Any], float, float] | None:
        """Return the catalogue's nearest machine on that side of the lead's size, if it has one.

        Its keys come with its price, and with its share of that size.
        """
        offers = [
            (as_installed(each), each.price.amount, each.capacity / lead.capacity)
            for each in (study.catalogue.compressors if study.catalogue else ())
            if each.most != 0 and (each.capacity - lead.capacity) * (share - 1) > 0
        ]
        return min(offers, key=lambda each: abs(each[2] - share), default=None)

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
        machine, price = sized(share), per_flow * share * lead.capacity or None
        if offered := nearest(share):
            machine, price, share = offered
        changes = with_lead(machine | {"name": lead.name}) | {"compressor.motor": None}
        return Lever(name, f"{which} replaced by one of {flow(share)}", changes, price)

    levers = [
        [replaced("smaller_compressor", share) for share in SMALLER],
        [replaced("larger_compressor", LARGER)],
    ]
    if lead.min_speed is None:
        drive = {"min_speed": min(SPEEDS), "drive_efficiency": DRIVE_EFFICIENCY}
        levers.append(
            [
                Lever(
                    "speed_drive",
                    f"{which} slowed to {speed:.0%} by a speed drive",
                    with_lead(given[place] | drive | {"speed": speed}),
                    _price(study, "speed_drive"),
                )
                for speed in SPEEDS
            ]
        )
    if len(given) < MAX_MACHINES and station.banks:  # only a bank calls for a lag machine
        lags = [_round_drop(study, share * station.top) for share in SECOND_LAGS]
        new, price_of_new, share = sized(0.5), per_flow * 0.5 * lead.capacity or None, 0.5
        if offered := nearest(share):
            new, price_of_new, share = offered
        new |= {"name": "new"}
        levers.append(
            [
                Lever(
                    "second_compressor",
                    f"Another compressor of {flow(share)}, as {role}, with a lag of {lag}",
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


def _others(study: Study) -> list[list[Lever]]:
    station = station_of(study)
    higher = HIGHER_SUCTION * study.compressor.suction_pressure
    changes = {
        "compressor.suction_pressure": study.display.dial.text(study.display.dial.floor(higher))
    }
    words = f"Suction at {changes['compressor.suction_pressure']}"
    for index, machine in enumerate(station.machines):
        if machine.suction_pressure:
            doubled = units.PRESSURE.show(HIGHER_SUCTION * machine.suction_pressure)
            changes[f"station.compressors.{index}.suction_pressure"] = doubled
    suction = Lever("higher_suction", words, changes, _price(study, "suction"))
    hose = Lever(
        "another_hose",
        "Another hose",
        {"station.hoses": station.hoses + 1},
        _price(study, "hose"),
    )
    can_raise = higher < max(station.top, post_pressure(study)) / 2 and not station.trailer
    return [[suction]] * can_raise + [[hose]] * bool(station.banks and station.hoses < MAX_HOSES)
