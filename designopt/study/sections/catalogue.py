"""The section `catalogue`: the equipment that `search=design` may buy."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from designopt import units
from designopt.study.fields import Count, Fact, KeyProblem, Number, Section, default
from designopt.study.installed import InstalledCompressor, Speed
from designopt.study.quantities import Duration, Efficiency, Name, Pressure, RatedPressure
from designopt.study.storage import Cylinder
from designopt.units.money import Per, Price

MAX_KINDS = 20  # of vessel, and of compressor
Sum = Annotated[Price, Per("", example="24000 EUR")]


class Item(Section):
    price: Sum
    """Of one, installed."""
    most: Annotated[int, Count(0, 10_000)] | None = None
    """How many may be bought, as when the site has room for no more."""


class _Named(Section):
    name: Name = ""
    """It heads the item's column. By default, `vessel_1`, `compressor_1` and so on."""


class _Vessel(_Named):
    alternatives: ClassVar = (("volume", "capacity"),)

    volume: Annotated[float, Number(units.VOLUME, "1 L", "1000 m^3")]
    """Its water volume; for a rack, as in `12 x 80 L`. Give this or `capacity`."""
    capacity: Annotated[float, Fact(units.MASS, "0.1 kg", "1e6 kg")] | None = None
    """The gas that it holds at `rated_at`, as in `10000 scf`."""
    rated_at: RatedPressure | None = None
    """The pressure of `capacity`."""
    mawp: Pressure
    """Its maximum allowable working pressure."""
    cylinder: Cylinder | None = None
    """Its wall. By default, steel that is as thick as `mawp` needs."""

    @model_validator(mode="after")
    def _check_rating(self) -> Self:
        if self.capacity and not self.rated_at:
            problem = "missing; give the pressure at which the vessel holds its capacity"
            raise KeyProblem(("rated_at",), problem)
        return self


class Vessel(Item, _Vessel):
    """A storage vessel. A bank is made of whole ones."""


class Machine(Item, InstalledCompressor):
    """A compressor on offer. The search sets its `lag`, `speed` and `standby`."""


class Hose(Item):
    changeover: Duration | None = None
    """From one fill's end to the next one's start, at a new station. By default, none."""


class SpeedDrive(Item):
    min_speed: Speed = default("50 %")
    """The least share of full speed that it allows."""
    drive_efficiency: Efficiency = 0.97
    """Work is divided by it. The default is assumed."""


class Catalogue(Section):
    vessels: Annotated[tuple[Vessel, ...], Field(max_length=MAX_KINDS)] = ()
    """The storage vessels on offer."""
    compressors: Annotated[tuple[Machine, ...], Field(max_length=MAX_KINDS)] = ()
    """The compressors on offer. Each may have any key of `station.compressors`."""
    hose: Hose | None = None
    """A fast-fill hose, with its share of a dispenser."""
    post: Item | None = None
    """A time-fill post. With it, a fleet that parks overnight may be filled there instead."""
    bank: Item | None = None
    """The valves and pipes of each new bank. By default they are free, for up to four banks."""
    speed_drive: SpeedDrive | None = None
    """A drive that slows one of today's compressors."""
    direct_fill: bool = True
    """Whether a new station's panel may let the compressor top up a vehicle."""

    @model_validator(mode="before")
    @classmethod
    def _check_prices(cls, data: Any) -> Any:
        for key, item in _entries(data) if isinstance(data, dict) else ():
            if isinstance(item, dict) and "price" not in item:
                name = item.get("name") or _usual_name(key)
                raise KeyProblem(
                    (*key, "price"),
                    f"missing; '{name}' has no price, so the search would take it as free. Give "
                    "your quote, as in price: 24000 EUR",
                )
        return data

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        seen: set[str] = set()
        for key, item in _entries(dict(self)):
            if (name := getattr(item, "name", "") or _usual_name(key)) in seen:
                raise KeyProblem(key, f"the name '{name}' is taken; give each item its own")
            seen.add(name)
        return self

    @property
    def currencies(self) -> list[str]:
        return [item.price.currency for _, item in self.items.values()]

    @property
    def items(self) -> dict[tuple[str | int, ...], tuple[str, Item]]:
        """Each item with its name, by its key in this section."""
        return {
            key: (getattr(item, "name", "") or _usual_name(key), item)
            for key, item in _entries(dict(self))
        }


def _entries(data: dict[str, Any]) -> list[tuple[tuple[str | int, ...], Any]]:
    found: list[tuple[tuple[str | int, ...], Any]] = []
    for name in Catalogue.model_fields:
        if isinstance(value := data.get(name), list | tuple):
            found += [((name, place), item) for place, item in enumerate(value)]
        elif isinstance(value, dict | Item):
            found.append(((name,), value))
    return found


def _usual_name(key: tuple[str | int, ...]) -> str:
    return f"{str(key[0]).removesuffix('s')}_{int(key[1]) + 1}" if key[1:] else str(key[0])
