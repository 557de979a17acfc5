"""One arrangement of banks and machines, which runs many sizes and settings in one batch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from designopt.loading.assembly import load_study
from designopt.numerics.compiled import Floats, Record
from designopt.search.axes import CLOCK, Axis
from designopt.search.design import equipment
from designopt.search.design.equipment import Build
from designopt.search.design.site import Site
from designopt.search.design.space import Numbers
from designopt.search.station.space import StationSpace
from designopt.search.station.trial import Designs
from designopt.search.station.variables import usual_axes
from designopt.search.station.windows import LONGEST_LEAD, OFF_PEAK, PEAK, TOP_UP
from designopt.station.simulator import Simulator, station_of
from designopt.study import keys
from designopt.study.schema import Study

FULLEST = 0.95  # of its cut-out: the cut-in that keeps a bank full
SLIGHT = 0.15  # a machine that is held back by less is not worth another number


class Frame:
    """Its settings are those of `search=station`, on the same dial and in the same order."""

    def __init__(self, site: Site, frame: Build) -> None:
        self._site, self._ceilings = site, np.array(equipment.ceilings(site, frame))
        # Frames run side by side, each on one thread.
        study = equipment.study_of(site, frame).model_copy(update={"threads": 1})
        self._machines = station_of(study).machines
        windows = site.windows if frame.banks else None
        axes = [self._bounded(a) for a in usual_axes(study, windows) if self._is_set(a)]
        self.space = StationSpace(study, axes, windows, site.dial)
        self.study, self.highest = self.space.study, self.space.highest

    def _is_set(self, axis: Axis) -> bool:
        key = keys.split(axis.study_key)
        is_machines = key[:2] == ("station", "compressors")
        return not is_machines or not (key[3] == "standby" or self._machines[int(key[2])].standby)

    def _bounded(self, axis: Axis) -> Axis:
        if (key := keys.split(axis.study_key))[:2] != ("station", "banks"):
            return axis
        return replace(axis, high=min(axis.high, float(self._ceilings[int(key[2])])))

    def settings(self, designs: Sequence[tuple[Numbers, Sequence[int]]]) -> Floats:
        """Return the rows of `space` for some designs, each with the slots of its machines."""
        rows = [self._row(numbers, slots) for numbers, slots in designs]
        return self.space.ordered(np.array(rows))

    def _row(self, numbers: Numbers, slots: Sequence[int]) -> list[float]:
        count, top = len(self._ceilings), numbers["top"] * self._ceilings.max(initial=0.0)
        heights = np.linspace(1.0, 0.0, count)[::-1]

        def by_bank(*shares: float) -> Floats:
            return np.asarray(np.interp(heights, np.linspace(0, 1, len(shares)), shares))

        outs = np.minimum(
            top * by_bank(numbers["low_out"], numbers["middle_out"], 1), self._ceilings
        )
        ins = outs * by_bank(numbers["low_in"], numbers["middle_in"], numbers["top_in"])
        slowest = np.array([machine.min_speed or 1.0 for machine in self._machines])
        lags = top * np.array([numbers[f"lag_{slot}"] for slot in slots])
        speeds = slowest + (1 - slowest) * [numbers[f"speed_{slot}"] for slot in slots]
        own = {"cut_in": ins, "cut_out": outs, "lag": lags, "speed": speeds}

        def filled(share: float) -> dict[str, Floats]:
            fuller = outs + share * (np.minimum(top, self._ceilings) - outs)
            return own | {"cut_in": ins + share * (FULLEST * fuller - ins), "cut_out": fuller}

        low_ins = ins * by_bank(numbers["peak_low_in"], numbers["peak_top_in"])
        hold = numbers["peak_hold"] * (numbers["peak_hold"] > SLIGHT)
        followed = numbers["peak_out"] * np.minimum(2 - 2 * heights, 1.0)  # the top bank stays
        sets = {
            "station": own,
            TOP_UP: filled(numbers["top_up_fill"]),
            OFF_PEAK: filled(numbers["off_peak_fill"]),
            PEAK: {
                "cut_in": low_ins,
                "cut_out": outs + followed * (low_ins / FULLEST - outs),
                "lag": lags + hold * (top - lags),
                "speed": speeds + hold * (slowest - speeds),
            },
        }

        def value(axis: Axis) -> float:
            key = keys.split(axis.key)
            if key[0] == "dispenser" or key[-1] in ("start", "empty_at"):
                share = numbers["switch" if key[0] == "dispenser" else str(key[-1])]
                return axis.low + share * (axis.high - axis.low)
            if axis.study_key.startswith(CLOCK):
                return numbers[axis.name] * (60.0 * LONGEST_LEAD if key[1:] else 1.0)
            return float(sets[str(key[-4]).replace("_", "-")][str(key[-1])][int(key[-2])])

        return [value(axis) for axis in self.space.axes]

    def simulated(self, builds: Sequence[Build], settings: Floats) -> Designs:
        """Return some designs as a trial takes them."""
        panels = self.space.simulated(settings)
        volumes = np.array([equipment.volumes(self._site, build) for build in builds])

        def designs(simulator: Simulator) -> tuple[np.recarray, Record]:
            plants, shifts = panels(simulator)
            plants.volume[:, : volumes.shape[1]] = volumes
            plants["hoses"] = [build.hoses for build in builds]
            plants["direct_fill"] = [build.direct_fill for build in builds]
            return plants, shifts

        return designs

    def written(self, build: Build, settings: Floats) -> Study:
        """Return a design as a whole study. What it costs to buy is in `costs.other`."""
        changes: dict[str, object] = {
            f"station.banks.{place}.volume": text
            for place, text in enumerate(equipment.volume_texts(self._site, build))
        }
        changes |= {"station.hoses": build.hoses or None, "station.direct_fill": build.direct_fill}
        price = f"{equipment.capital_cost(self._site, build):.12g} {self._site.currency}"
        changes |= {"costs.other": price.strip(), "threads": self._site.study.threads}
        return load_study(self.space.written(settings), changes)
