"""The designs that may be tried: whole units of equipment, and a few numbers for the panel.

The numbers are shares, such as a cut-in over its cut-out, so that good ones stay good when a bank
or a machine is added. `Frame` turns them into setpoints.
"""

import math
from collections.abc import Mapping

import numpy as np

from designopt.numerics.compiled import Floats
from designopt.search.axes import CATALOGUE, SHARE, Axis
from designopt.search.design.equipment import NEW, Bank, Build, Machine, machine_of
from designopt.search.design.site import Site
from designopt.search.design.sizing import Sizing
from designopt.search.space import Space
from designopt.study.installed import MAX_MACHINES
from designopt.study.sections.cascade import MAX_BANKS
from designopt.study.sections.station import MAX_HOSES

# The kinds of design, each of which has its own stages. The last buys nothing.
FAST_FILL, TIME_FILL, UNCHANGED = "fast-fill", "time-fill", "settings alone"
USUAL_BANKS = 4  # the most, unless the catalogue says otherwise
STANDBY = 0.75  # the lag, as a share of the top pressure, from which a machine is on standby
# The panel's numbers, with their ranges. `top` is the top bank's cut-out over its highest, and an
# `_out` is a cut-out over the top bank's. An `_in` is a cut-in over its own cut-out.
PANEL = {
    "top": (0.6, 1.0),
    "middle_out": (0.4, 1.0),
    "low_out": (0.3, 1.0),
    "top_in": (0.5, 0.97),
    "middle_in": (0.3, 0.97),
    "low_in": (0.2, 0.97),
    "switch": (0.0, 1.0),  # of its range
}
# Those of the programs. While the price is high, cut-ins fall to a share of their own, cut-outs
# follow them a share of the way, and the machines are held back. `_fill` raises the pressures.
CLOCK = {
    "peak_top_in": (0.6, 1.0),
    "peak_low_in": (0.2, 1.0),
    "peak_out": (0.0, 1.0),
    "peak_hold": (0.0, 1.0),
    "top_up_fill": (0.0, 1.0),
    "off_peak_fill": (0.0, 1.0),
    "before_rise": (0.0, 1.0),
    "before_second_rise": (0.0, 1.0),
    "before_fall": (0.0, 1.0),
}

Numbers = Mapping[str, float]  # a design's values, by the names of their axes


class DesignSpace(Space):
    """Each bank and each machine has a slot. A new one's slot may be empty."""

    def __init__(self, site: Site, sizing: Sizing) -> None:
        self.site, today, catalogue = site, site.today, site.catalogue
        banks, machines = (len(today.banks), len(today.machines)) if today else (0, 0)
        offered = USUAL_BANKS - banks if not catalogue.bank or catalogue.bank.most is None else None
        offered = catalogue.bank.most if offered is None and catalogue.bank else offered
        self.new_banks = new = min(
            max(offered or 0, not banks), MAX_BANKS - banks - bool(today and today.trailer)
        )
        new *= bool(site.vessels)
        self.bank_slots = [*[NEW] * new, *range(banks), *[NEW] * bool(new and banks)]
        largest = max((machine.capacity for machine in site.machines), default=math.inf)
        added = (2 + math.floor(2 * sizing.flow / largest) + (not today)) * bool(site.machines)
        self.machine_slots = [*range(machines), *[NEW] * min(added, MAX_MACHINES - machines)]
        self.most_vessels = [sizing.most_vessels(kind) for kind in range(len(site.vessels))]
        hoses, hose = today.hoses if today else 1, catalogue.hose
        most_hoses = max(hoses + 2, math.ceil(3 * sizing.busy_hoses) + 2) if hose else hoses
        if hose and hose.most is not None:
            most_hoses = max(hose.most + (hoses if today else 0), 1)

        whole: dict[str, tuple[float, float]] = {
            "hoses": (hoses, min(most_hoses, MAX_HOSES)),
            "direct_fill": (today.direct_fill,) * 2 if today else (0, catalogue.direct_fill),
            "lead": (0, len(self.machine_slots) - 1),
            "clock": (0, site.windows is not None),
            "posts": (not site.has_hoses, site.depot is not None),
        }
        shares = PANEL | {  # these two are shares of their ranges too
            "start": (0.0, float(bool(site.depot or (today and today.time_fill)))),
            "empty_at": (0.0, float(bool(today and today.trailer))),
        }
        for slot in range(len(self.bank_slots)):
            whole[f"count_{slot}"] = 0, max(self.most_vessels, default=0)
            whole[f"vessel_{slot}"] = 0, max(len(site.vessels) - 1, 0)
        for slot, place in enumerate(self.machine_slots):
            own = [today.machines[place]] if today and place != NEW else site.machines
            can_slow = any(each.min_speed for each in own)
            needs_drive = bool(place != NEW and catalogue.speed_drive and not can_slow)
            whole[f"machine_{slot}"] = slot == 0 and not today, len(own) * (place == NEW)
            whole[f"drive_{slot}"] = 0, needs_drive
            shares[f"lag_{slot}"] = 0.0, float(len(self.machine_slots) > 1)
            shares[f"speed_{slot}"] = 0.0 if can_slow or needs_drive else 1.0, 1.0
        windows = site.windows
        for name, (low, high) in CLOCK.items():
            is_idle = not windows or (not windows.has_middle and name.startswith(_OF_MIDDLE))
            shares[name] = low, low if is_idle else high
        axes = [
            Axis(name, f"{prefix}{name}", float(low), float(high))
            for prefix, ranges in ((CATALOGUE, whole), (SHARE, shares))
            for name, (low, high) in ranges.items()
        ]
        super().__init__(site.study, axes, ())
        self.column = {axis.name: place for place, axis in enumerate(axes)}
        self.of_clock = [self.column[name] for name in ("clock", *CLOCK)]
        self.of_equipment = [self.column[name] for name in whole if name not in ("clock", "posts")]
        self.of_whole, self._near_seeds = self._whole, True

    def numbers(self, design: Floats) -> dict[str, float]:
        return dict(zip(self.column, design.tolist(), strict=True))

    def changed(self, design: Floats, changes: Numbers) -> Floats:
        design = design.copy()
        design[[self.column[name] for name in changes]] = list(changes.values())
        return np.clip(design, self.low, self.high)

    def build(self, numbers: Numbers) -> tuple[Build, list[int]]:
        """Return a design's equipment, and the slot of each of its machines."""
        machines = self._machines(numbers)
        hoses, is_direct = round(numbers["hoses"]), bool(numbers["direct_fill"])
        if numbers["posts"]:
            return Build((), tuple(machines.values()), 0, False), list(machines)
        build = Build(self._banks(numbers), tuple(machines.values()), hoses, is_direct)
        return build, list(machines)

    def of_kind(self, kind: str, starts: Floats, has_clock: bool) -> "DesignSpace":
        """Return this space for a stage that tries one kind of design."""
        posts, names = self.column["posts"], list(self.column)
        idle = self.of_clock * (not has_clock) + [self.column["start"]] * bool(self.site.depot)
        if kind == TIME_FILL:
            idle = [i for i, name in enumerate(names) if not name.startswith(_OF_DEPOTS)]
        elif kind == UNCHANGED:
            idle += [place for place in self.of_equipment if names[place] != "lead"]
        space = self.seeded(starts, [posts, *idle])
        space.low = self.changed(self.low, {"posts": kind == TIME_FILL})
        return space

    def _banks(self, numbers: Numbers) -> tuple[Bank, ...]:
        banks: list[Bank] = []
        for slot, place in reversed(list(enumerate(self.bank_slots))):
            kind, count = round(numbers[f"vessel_{slot}"]), round(numbers[f"count_{slot}"])
            count = min(count, self.most_vessels[kind]) if count else 0
            has_room = sum(bank.today == NEW for bank in banks) < self.new_banks
            if place != NEW or (count and has_room):
                banks.insert(0, Bank(place, kind * bool(count), count))
        return tuple(banks) or (Bank(NEW, 0, 1),)

    def _machines(self, numbers: Numbers) -> dict[int, Machine]:
        found = {
            slot: Machine(place, kind - 1 if place == NEW else 0)
            for slot, place in enumerate(self.machine_slots)
            if (kind := round(numbers[f"machine_{slot}"])) or place != NEW
        }
        lead = round(numbers["lead"]) if round(numbers["lead"]) in found else min(found)
        for slot, machine in found.items():
            is_spare = slot != lead and numbers[f"lag_{slot}"] >= STANDBY
            is_slowed = numbers[f"drive_{slot}"] and numbers[f"speed_{slot}"] < 1 and not is_spare
            is_slowed = is_slowed and not machine_of(self.site, machine).min_speed
            found[slot] = machine._replace(standby=is_spare, drive=bool(is_slowed))
        if not self.site.has_outages:  # then a spare is not worth buying
            found = {s: each for s, each in found.items() if each.today != NEW or not each.standby}
        order = sorted(found, key=lambda slot: (slot != lead, found[slot].standby, found[slot]))
        return {slot: found[slot] for slot in order}


_OF_DEPOTS = ("start", "empty_at", "lead", "machine_", "drive_", "lag_", "speed_")
_OF_MIDDLE = ("off_peak", "before_second", "before_fall")  # only for a tariff of three bands
