"""A station's designs. Each is on the steps of its dial, so what is judged is what is dialled."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from designopt.loading.assembly import load_study, ready_for
from designopt.numerics.compiled import Floats, Record
from designopt.search.axes import CLOCK, Axis
from designopt.search.space import SLACK, Space
from designopt.search.station.limits import rules_of
from designopt.search.station.trial import Designs
from designopt.search.station.variables import NEAR, Knob, chains, own_dial
from designopt.search.station.windows import Leads, Window, Windows
from designopt.station.programs import Timetable, shift_records, timetable
from designopt.station.simulator import Simulator, station_of
from designopt.study import keys
from designopt.study.schema import Study
from designopt.units.dial import Dial


class StationSpace(Space):
    """`study` is the one that its designs change. `windows` gives the times of their programs.

    On any `dial` but the study's own, a design is rounded even where it has today's value.
    """

    def __init__(
        self, study: Study, axes: Sequence[Axis], windows: Windows | None, dial: Dial | None = None
    ) -> None:
        self.windows, self.today = windows, study
        self.study = study = _blank(study, replaced=replaces_programs(study))
        self.knobs = [Knob.of(axis, study, dial or own_dial(study)) for axis in axes]
        self._steps, self._zeros = np.array([(k.step, k.zero) for k in self.knobs]).T
        self.column = {axis.key: place for place, axis in enumerate(axes)}
        self.own = [place for place, axis in enumerate(axes) if not axis.key.startswith(CLOCK)]
        # For each set of values by its name: its columns, and those of the banks' own.
        self.sets: dict[str, list[tuple[int, int]]] = {}
        for place, axis in enumerate(axes):
            if axis.key != axis.study_key:
                name = str(keys.split(axis.key)[1]).replace("_", "-")
                self.sets.setdefault(name, []).append((place, self.column[axis.study_key]))
        self.leads = [i for i, knob in enumerate(self.knobs) if knob.key.startswith(f"{CLOCK}.")]
        super().__init__(study, axes, chains(study, self.column))
        self.highest = {axes[place].key: axes[place].high for place in self.own}
        today = np.array([np.nan if knob.today is None else knob.today for knob in self.knobs])
        is_kept = (self.low <= today) & (today <= self.high) & (dial in (None, own_dial(study)))
        self._kept = np.where(is_kept, today, np.inf)
        self.present = self.ordered(np.where(np.isnan(today), self.low, today)[None])[0]
        self.seeds, self._near_seeds = self.present[None], True

    def ordered(self, values: Floats) -> Floats:
        """Return designs as they can be dialled, with nothing set that has no effect."""
        values = np.clip(values, self.low, self.high)
        self._copy_own(values, ~self.has_clock(values))
        values = super().ordered(values)
        self._copy_own(values, ~self.has_clock(values))
        self._tidy_machines(values)
        for place in self.leads:
            values[:, place] *= self.has_clock(values)
        return values

    def _rounded(self, values: Floats) -> Floats:
        """Return the nearest steps within the bounds. Today's value counts as a step."""
        first = np.ceil((self.low - self._zeros) / self._steps - NEAR)
        last = np.floor((self.high - self._zeros) / self._steps + NEAR)
        steps = np.clip(np.round((values - self._zeros) / self._steps), first, last)
        dialled = np.where(first <= last, self._zeros + steps * self._steps, values)
        is_today = np.abs(values - self._kept) <= np.abs(values - dialled) + NEAR * self._steps
        return np.where(is_today, self._kept, np.clip(dialled, self.low, self.high))

    def _at_most(self, column: int, values: Floats, most: Floats) -> Floats:
        step, zero = self._steps[column], self._zeros[column]
        below = zero + step * np.floor((most - zero) / step + NEAR)
        return np.where(
            values <= most + SLACK, values, np.where(below <= most + SLACK, below, most)
        )

    def highest_in_order(self, values: Floats, column: int) -> Floats:
        """Return the most that one column of each design may be, with the rest as they are."""
        most = np.full(len(values), self.high[column])
        for members, gap in self._chains:
            if column in members[:-1]:
                most = np.minimum(most, values[:, members[members.index(column) + 1]] - gap)
        return most

    def blended(self, base: Floats, design: Floats, share: float) -> Floats:
        """Return a design with its values only a share of the way from those of `base`."""
        is_kept = self._whole | np.isin(np.arange(len(design)), self.leads) & (base == 0)
        return np.asarray(
            self.ordered(np.where(is_kept, design, base + share * (design - base))[None])[0]
        )

    def has_clock(self, values: Floats) -> NDArray[np.bool_]:
        if CLOCK not in self.column:
            return np.zeros(len(values), bool)
        return values[:, self.column[CLOCK]] >= 0.5

    def _copy_own(self, values: Floats, rows: Any) -> None:
        for place, own in (pair for pairs in self.sets.values() for pair in pairs):
            values[rows, place] = values[rows, own]

    def columns(self, ending: str) -> list[int]:
        """Return the columns of a key's ending, such as `banks.0.cut_in`, in every set."""
        return [place for place, axis in enumerate(self.axes) if axis.key.endswith(ending)]

    def _tidy_machines(self, values: Floats) -> None:
        """Put a machine that never joins on standby, keep one on duty, and clear idle values."""
        machines, cut_ins = station_of(self.study).machines, self.columns(".cut_in")
        flags = [self.column.get(f"station.compressors.{i}.standby") for i in range(len(machines))]
        if not any(flag is not None for flag in flags):
            return
        is_led, highest = np.zeros(len(values), bool), values[:, cut_ins].max(axis=1, initial=0.0)
        for index, (machine, flag) in enumerate(zip(machines, flags, strict=True)):
            lags = self.columns(f"compressors.{index}.lag")
            spare = np.full(len(values), machine.standby) if flag is None else values[:, flag] > 0
            if flag is not None:
                if lags and cut_ins:
                    spare |= is_led & (values[:, lags].min(axis=1) >= highest)
                values[:, flag] = spare = spare & (is_led | (index < len(machines) - 1))
            values[:, lags] *= (is_led & ~spare)[:, None]
            for speed in self.columns(f"compressors.{index}.speed"):
                values[spare, speed] = machine.speed
            is_led |= ~spare

    def programs(self, design: Floats) -> tuple[Window, ...]:
        """Return when each set of a design holds. One that equals the banks' own has no program."""
        if self.windows is None or not self.has_clock(design[None])[0]:
            return ()
        used = (
            n for n, pairs in self.sets.items() if any(design[a] != design[b] for a, b in pairs)
        )
        leads = Leads(*(round(design[place] / 60) for place in self.leads))
        return self.windows.at(leads, tuple(used), rules_of(self.study).max_programs)

    def in_set(self, values: Floats, name: str) -> Floats:
        """Return designs with the values of one set in the place of their own."""
        values = values.copy()
        for place, own in self.sets.get(name, ()):
            values[..., own] = values[..., place]
        return values

    def simulated(self, values: Floats) -> Designs:
        """Return some designs as a trial takes them. Its keys must be those of `highest`."""
        each_set = [self.in_set(values, name)[:, self.own] for name in ("", *self.sets)]
        numbers, programs = (
            {n: i for i, n in enumerate(self.sets, 1)},
            [*map(self.programs, values)],
        )

        def designs(simulator: Simulator) -> tuple[np.recarray, Record]:
            setpoints, controls = (
                np.concatenate([read(rows) for rows in each_set], axis=1)
                for read in (simulator.setpoints, simulator.controls)
            )
            tables: dict[tuple[Window, ...], Timetable] = {(): simulator.timetable}
            for windows in set(programs) - {()}:
                table = timetable([window.when for window in windows], simulator.minutes)
                sets = np.array([0, *(numbers[window.name] for window in windows)])
                tables[windows] = table._replace(programs=sets[table.programs])
            shifts = shift_records(setpoints, [tables[each] for each in programs], controls)
            return simulator.plants(each_set[0]), shifts

        return designs

    def written(self, design: Floats, programs: Sequence[Window] | None = None) -> Study:
        """Return a design as a whole study, which `simulate` runs."""
        changes = {
            knob.key: knob.write(design[place])
            for place in self.own
            if design[place] != (knob := self.knobs[place]).today
        }
        if programs := self.programs(design) if programs is None else programs:
            changes["station.programs"] = [self._program(design, window) for window in programs]
        return ready_for("simulate", load_study(self.study, changes))

    def _program(self, design: Floats, window: Window) -> Mapping[str, Any]:
        station, pairs = station_of(self.study), self.sets[window.name]
        times = {key: list(given) for key, given in dict(window.when).items() if given}
        program: dict[str, Any] = {"name": window.name, **times}
        program["banks"] = [{} for _ in station.banks]
        if any(".compressors." in self.knobs[place].key for place, _ in pairs):
            program["compressors"] = [{} for _ in station.machines]
        for place, _ in pairs:
            knob = self.knobs[place]
            keys.assign(program, keys.split(knob.key)[1:], knob.write(design[place]))
        return program


def replaces_programs(study: Study) -> bool:
    """Say whether a search makes its own programs, or leaves today's as they are."""
    return study.search.settings == "all" and not study.search.variables


def _blank(study: Study, replaced: bool) -> Study:
    """Return a study whose banks start at their cut-outs, whatever those become."""
    station = station_of(study)
    changes: dict[str, Any] = {
        f"station.banks.{index}.initial_pressure": None
        for index, bank in enumerate(station.banks)
        if bank.initial_pressure
    }
    changes |= {"station.programs": None} if replaced and station.programs else {}
    return load_study(study, changes) if changes else study
