"""A design's equipment: what it costs, and the study of a station that has it."""

from collections import Counter
from typing import Any, NamedTuple

from designopt import units
from designopt.loading.assembly import load_study
from designopt.search.design.depot import posts_needed
from designopt.search.design.site import Site
from designopt.study import keys
from designopt.study.installed import InstalledCompressor
from designopt.study.schema import Study, study_data
from designopt.study.sections.catalogue import Item, Vessel

NEW = -1  # in the place of a bank's or a machine's number in today's station


class Bank(NamedTuple):
    today: int
    kind: int  # of the vessels that are bought for it, among the site's
    bought: int


class Machine(NamedTuple):
    today: int
    kind: int = 0  # among the site's, if it is new
    standby: bool = False
    drive: bool = False  # whether a speed drive is bought for it


class Build(NamedTuple):
    """A station's equipment, old and new."""

    banks: tuple[Bank, ...]  # from low to high; a depot has none, and no hoses
    machines: tuple[Machine, ...]  # the lead first, and any standby last
    hoses: int
    direct_fill: bool


def machine_of(site: Site, machine: Machine) -> InstalledCompressor:
    if site.today is None or machine.today == NEW:
        return site.machines[machine.kind]
    return site.today.machines[machine.today]


def volumes(site: Site, build: Build) -> list[float]:
    return [
        (site.today.banks[bank.today].volume if site.today and bank.today != NEW else 0.0)
        + (bank.bought and bank.bought * site.vessels[bank.kind].volume)
        for bank in build.banks
    ]


def posts(site: Site, build: Build) -> int:
    """Return a design's posts. They follow from its fleet, with its growth."""
    days = site.days if build.banks or site.depot is None else site.depot
    return posts_needed(days.study, site.growth)


def purchases(site: Site, build: Build) -> Counter[str]:
    """Return how many of each item are bought, by its name."""
    catalogue, hoses = site.catalogue, build.hoses - (site.today.hoses if site.today else 0)
    bought: list[tuple[Item | None, int]] = [
        *((site.vessels[bank.kind], bank.bought) for bank in build.banks if bank.bought),
        *((site.machines[each.kind], 1) for each in build.machines if each.today == NEW),
        (catalogue.hose, max(hoses, 0)),
        (catalogue.post, posts(site, build) - posts_needed(site.baseline, 0.0)),
        (catalogue.bank, sum(bank.today == NEW for bank in build.banks)),
        (catalogue.speed_drive, sum(each.drive for each in build.machines)),
    ]
    counts: Counter[str] = Counter()
    for item, count in bought:
        if item is not None and count:
            counts[site.name(item)] += count
    return counts


def capital_cost(site: Site, build: Build) -> float:
    counts, items = purchases(site, build), site.catalogue.items.values()
    return site.other + sum(counts[name] * item.price.amount for name, item in items)


def too_many(site: Site, build: Build) -> int:
    """Return how many more units a build takes than are on offer."""
    counts, items = purchases(site, build), site.catalogue.items.values()
    return sum(max(counts[name] - item.most, 0) for name, item in items if item.most is not None)


def frame_of(site: Site, build: Build) -> Build:
    """Return what a build shares with all that differ from it only in sizes and counts."""

    def plain(bank: Bank) -> Bank:
        if bank.today == NEW or (bank.bought and _lowers_rating(site, bank)):
            return bank._replace(bought=1)
        return Bank(bank.today, 0, 0)

    return Build(tuple(map(plain, build.banks)), build.machines, int(bool(build.banks)), False)


def _lowers_rating(site: Site, bank: Bank) -> bool:
    assert site.today is not None
    return site.vessels[bank.kind].mawp < (site.today.banks[bank.today].mawp or float("inf"))


def ceilings(site: Site, build: Build) -> list[float]:
    """Return each bank's highest cut-out. None may be above the next."""
    own = [
        site.ceiling(site.vessels[bank.kind]) if bank.today == NEW else site.ceilings[bank.today]
        for bank in build.banks
    ]
    return [min(own[place:]) for place in range(len(own))]


def study_of(site: Site, build: Build) -> Study:
    """Return a station with this equipment, whose settings are yet to be chosen."""
    baseline = site.baseline if build.banks or site.depot is None else site.depot.study
    station = keys.copied(site.data["station"]) if build.banks else study_data(baseline)["station"]
    if "time_fill" in station:
        station["time_fill"]["posts"] = posts(site, build)
    for name in ("capacity", "programs"):
        station.pop(name, None)
    station |= {
        "banks": [
            _bank(site, bank, top) | {"volume": volume}
            for bank, top, volume in zip(
                build.banks, ceilings(site, build), volume_texts(site, build), strict=True
            )
        ],
        "compressors": _machines(site, build),
        "hoses": build.hoses or None,
        "direct_fill": build.direct_fill,
    }
    changes = {"station": station, "cascade": {}, **site.guards}
    return load_study(baseline, changes | ({} if site.is_new else {"compressor.motor": None}))


def volume_texts(site: Site, build: Build) -> list[str]:
    """Return each bank's volume as a study gives it. A new one counts its vessels."""
    return [
        _counted(site.vessels[bank.kind], bank.bought)
        if bank.today == NEW
        else f"{1e3 * volume:.6g} L"
        for bank, volume in zip(build.banks, volumes(site, build), strict=True)
    ]


def _counted(vessel: Vessel, count: int) -> str:
    in_rack = units.typed_count(vessel.volume) or units.typed_count(vessel.capacity) or 1
    return f"{count * in_rack} x {1e3 * vessel.volume / in_rack:.10g} L"


def as_installed(item: Item) -> dict[str, Any]:
    """Return an item's keys as a station takes them, without those that are settings."""
    others = {"price", "most", "lag", "speed", "standby", "out_of_service"}
    return item.model_dump(mode="json", exclude_unset=True, exclude=others)


def _bank(site: Site, bank: Bank, top: float) -> dict[str, Any]:
    vessel = as_installed(site.vessels[bank.kind]) if bank.bought else {}
    if site.today is None or bank.today == NEW:
        own = {name: vessel.get(name) for name in ("mawp", "cylinder")}
        return own | {"cut_in": site.dialled(0.9 * top), "cut_out": site.dialled(top)}
    own = keys.copied(site.data["station"]["banks"][bank.today])
    own |= {"capacity": None, "initial_pressure": None}
    if bank.bought and _lowers_rating(site, bank):
        own |= {"mawp": vessel["mawp"], "mawp_margin": None}
    if site.today.banks[bank.today].top > top:
        own |= {"cut_in": site.dialled(0.9 * top), "cut_out": site.dialled(top)}
    return dict(own)


def _machines(site: Site, build: Build) -> list[dict[str, Any]]:
    station, drive = site.data["station"], site.catalogue.speed_drive
    todays = station.get("compressors") or [{"capacity": station.get("capacity")}]
    names, listed = [each.name for each in site.today.machines] if site.today else [], []
    for machine in build.machines:
        if machine.today == NEW:
            item = site.machines[machine.kind]
            options = (site.name(item), *(f"{site.name(item)} {n}" for n in range(2, 9)))
            names.append(next(name for name in options if name not in names))
            own = as_installed(item) | {"name": names[-1]}
        else:  # the motor's nameplate is that of today's machines alone
            own = {"motor": site.data["compressor"].get("motor")} | todays[machine.today]
            own["name"] = names[machine.today]
        if machine.drive and drive:
            own |= drive.model_dump(mode="json", exclude={"price", "most"})
        listed.append(own | {"standby": machine.standby, "lag": None, "speed": None})
    return listed
