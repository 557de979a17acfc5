"""The section `station`: finite banks, the priority panel, the hoses, and any trailer or posts."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from designopt import units
from designopt.study.fields import Count, KeyProblem, Number, Section, default
from designopt.study.installed import Draw, InstalledCompressor, Machines, check_machines
from designopt.study.programs import MAX_PROGRAMS, Program, check_programs
from designopt.study.quantities import Duration, Flow
from designopt.study.sections.cascade import MAX_BANKS
from designopt.study.storage import Cylinder, StorageBank, Trailer
from designopt.study.time_fill import TimeFill

MAX_HOSES = 32
_PLAIN = InstalledCompressor.model_validate({"name": "A", "capacity": "1 kg/s"})


class Station(Section):
    alternatives: ClassVar = (("capacity", "compressors"),)

    banks: Annotated[tuple[StorageBank, ...], Field(max_length=MAX_BANKS)] = ()
    """From low to high. One bank is a buffer. Only a depot with `time_fill` may have none."""
    trailer: Trailer | None = None
    """Trailers that bring the gas, in place of a pipeline."""
    time_fill: TimeFill | None = None
    """Posts that the compressor feeds, once the hoses and the banks have what they need."""
    cylinder: Cylinder | None = None
    """The vessel that banks are made of, so that their walls scale with their size. Without one
    they are adiabatic."""
    programs: Annotated[tuple[Program, ...], Field(max_length=MAX_PROGRAMS)] | None = None
    """Setpoints that change with the site's clock. The first that fits a time applies; with none,
    the banks' own do."""
    capacity: Flow | None = None
    """The flow of the one compressor. Give this or `compressors`."""
    compressors: Machines | None = None
    """Up to four machines, in place of `capacity`. Each may differ from `compressor`."""
    rotation: bool = False
    """Whether the machines on duty take turns to lead, changing each time that they stop."""
    auxiliary_power: Draw = default("0 kW")
    """What the dryer, heaters and controls draw at all times."""
    min_rest: Duration = default("0 s")
    """From a compressor's stop to its next start."""
    hoses: Annotated[int, Count(1, MAX_HOSES)] = 1
    """How many vehicles can fill at once."""
    changeover: Duration = default("0 s")
    """From one fill's end to the next one's start on that hose."""
    direct_fill: bool = False
    """Whether the compressor tops up a vehicle that the banks cannot fill."""
    direct_queue: bool = False
    """Whether such a vehicle waits its turn while the compressor is busy or resting. Otherwise it
    leaves with what it has."""
    fill_while_charging: bool = True
    """Whether vehicles fill while the compressor runs."""
    repeating: bool = False
    """Run the period twice, and report the second time."""
    cycles: Annotated[int, Count(1, 100_000)] | None = None
    """End after this many recharges."""
    timeline_step: Annotated[float, Number(units.TIME, "1 s", "1 h")] | None = None
    """By default, 1 min; beyond 14 days, 10 min, or less to fit a demand charge's window."""

    @model_validator(mode="after")
    def _check_direct_fill(self) -> Self:
        if self.direct_fill and not self.fill_while_charging:
            raise KeyProblem(("direct_fill",), "needs fill_while_charging to be true")
        return self

    @model_validator(mode="after")
    def _check_banks(self) -> Self:
        if not (self.banks or self.time_fill):
            raise KeyProblem(("banks",), "missing; give at least one, or give time_fill")
        if self.trailer and len(self.banks) == MAX_BANKS:
            raise KeyProblem(("banks",), f"beside a trailer, the limit is {MAX_BANKS - 1}")
        for index, machine in enumerate(self.compressors or () if self.trailer else ()):
            if machine.suction_pressure:
                problem = "the trailer sets it; leave it out"
                raise KeyProblem(("compressors", index, "suction_pressure"), problem)
        return self

    @model_validator(mode="after")
    def _check_compressors_and_programs(self) -> Self:
        if self.capacity is None and self.compressors is None:
            raise KeyProblem(("capacity",), "missing; give it, as in 300 kg/h, or give compressors")
        if self.capacity and self.compressors:
            problem = "is given beside compressors; give one of the two"
            raise KeyProblem(("capacity",), problem)
        check_machines(self.machines)
        check_programs(self.programs or (), self.banks, self.machines)
        return self

    @property
    def machines(self) -> tuple[InstalledCompressor, ...]:
        """The compressors, each with a name. `capacity` alone is one plain machine."""
        if self.compressors is None:
            return (_PLAIN.model_copy(update={"capacity": self.capacity}),)
        return tuple(
            machine.model_copy(update={"name": machine.name or letter})
            for machine, letter in zip(self.compressors, "ABCD", strict=False)
        )

    @property
    def duty_capacity(self) -> float:
        """The flow of all the machines that are not on standby, at full speed."""
        return sum(machine.capacity for machine in self.machines if not machine.standby)

    @property
    def switches_sources(self) -> bool:
        """Whether a hose has more than one source, and so needs `dispenser.switch`."""
        others = self.direct_fill or bool(self.trailer and self.trailer.dispense)
        return len(self.banks) > 1 or (others and bool(self.banks))

    @property
    def top(self) -> float:
        """The highest cut-out of any bank, under any program; 0 with no banks."""
        programmed = [b.cut_out for program in self.programs or () for b in program.banks]
        return max([*(bank.top for bank in self.banks), *filter(None, programmed)], default=0.0)
