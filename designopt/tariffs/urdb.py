"""A record of OpenEI's Utility Rate Database (URDB)."""

import contextlib
import datetime
import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from designopt.errors import InputError
from designopt.study.calendar import SHAPE
from designopt.tables.input_file import InputFile
from designopt.tables.text import decode
from designopt.tariffs.charges import (
    MEAN_MONTH,
    Charges,
    LeftOut,
    Minimum,
    PeakCharge,
    Ratchet,
    Tiers,
    TimeOfUse,
)
from designopt.tariffs.urdb_names import DESCRIPTIVE, as_in_the_api, is_record
from designopt.tariffs.urdb_unbilled import (
    FREE_FORM,
    MOTORS_POWER_FACTOR,
    Unbilled,
    sized_term,
    terms_in,
)
from designopt.units.money import MAX_PRICE

_ENERGY_UNITS = ("kwh", "kwh daily", "kwh/kw", "kwh/kw daily", "kwh/kva", "kwh/hp")
_OF_A_TIER = {"rate", "adj", "max", "unit", "sell"}
_KW_IN_HP = 0.7457


def read_urdb(file: InputFile, power_factor: float | None = None) -> Charges:
    """Return the charges of the one record in a file."""
    try:
        data = json.loads(decode(file.content, file.path))
        records = list(_records_in(data))
    except json.JSONDecodeError as error:
        raise InputError(f"{file.path}, line {error.lineno}: not JSON: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{file.path} is nested too deeply, or has a number too long") from None
    if len(records) > 1:
        names = ", ".join(
            str(r.get("name") or r.get("rateName") or r.get("label", "?"))[:60] for r in records[:5]
        )
        raise InputError(
            f"{file.path} must hold one URDB record, but has {len(records)} entries ({names}); "
            "keep only yours"
        )
    if not records:
        keys = ", ".join(list(data)[:12]) if isinstance(data, dict) else ""
        raise InputError(
            f"{file.path}: energyratestructure is missing, so it holds no URDB record"
            + (f"; its keys are {keys}" if keys else "")
            + ". Save the rate's JSON from OpenEI"
        )
    try:
        return _Record(as_in_the_api(records[0]), power_factor).charges(file.path.name)
    except RecursionError:
        raise InputError(f"{file.path} is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{file.path}: {error}") from None


def _records_in(data: Any) -> Iterator[dict[str, Any]]:
    """Yield the records in a reply of the API, in another tool's scenario, or in a JSON string."""
    if isinstance(data, str) and data.lstrip()[:1] in ("{", "[", '"'):
        with contextlib.suppress(json.JSONDecodeError):
            yield from _records_in(json.loads(data))
    elif isinstance(data, dict) and is_record(data):
        yield data
    elif isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _records_in(item)


def _number(value: Any, key: str, high: float = MAX_PRICE) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not abs(number) <= high:
        raise ValueError(f"{key}: {value!r} must be a number, of at most {MAX_PRICE:g}")
    return number


class _Record:
    def __init__(self, fields: dict[str, Any], power_factor: float | None) -> None:
        self._fields, self._read, self.power_factor = fields, set(DESCRIPTIVE), power_factor
        self.left_out: list[LeftOut] = []
        self.unknown: list[str] = []  # keys of tiers
        self.notes: list[str] = []  # each follows the file's name

    def get(self, key: str) -> Any:
        """Return a field. Those that nothing asks for are named in a warning."""
        self._read.add(key)
        return self._fields.get(key)

    def number(self, key: str, high: float = MAX_PRICE) -> float:
        return _number(self.get(key) or 0, key, high)

    def by_month(self, key: str) -> list[float]:
        values = self.get(key) or [0] * 12
        values = values if isinstance(values, list) else [values] * 12
        if len(values) != 12:
            raise ValueError(f"{key} must hold 12 values, one for each month")
        return [
            float(each) if isinstance(each, bool) else _number(each or 0, key) for each in values
        ]

    def charges(self, name: str) -> Charges:
        tiers = [self.energy_tiers(period) for period in self.structure("energyratestructure")]
        if not tiers:
            raise ValueError("energyratestructure is missing; it must give the prices of energy")
        energy = TimeOfUse(self.calendar("energy", len(tiers)), tiers)
        window = 60 * self.number("demandwindow")
        if window and not 60 <= window <= 3600:
            raise ValueError(f"demandwindow: {window / 60:g} must be 1 to 60 minutes")
        fixed = self.sums("fixedchargefirstmeter", "fixedchargeunits")
        monthly = fixed.per_month + fixed.per_year / 12
        old_fixed = self.number("fixedmonthlycharge")
        least = self.sums("mincharge", "minchargeunits")
        charges = Charges(
            energy,
            "USD",
            peaks=tuple(self.peaks()),
            window=window or None,
            per_day=fixed.per_day,
            per_month=monthly if any(fixed) else old_fixed,
            ratchet=self.ratchet(),
            minimum=Minimum(
                least.per_day,
                max(least.per_month, self.number("minmonthlycharge")),
                max(least.per_year, self.number("annualmincharge")),
            ),
            demand_range=self.range("peakkwcapacity"),
            energy_range=self.range("peakkwhusage"),
        )
        self.note_the_rest()
        warnings = tuple(f"{name} {note}." for note in dict.fromkeys(self.notes))
        return charges._replace(warnings=warnings, left_out=tuple(self.left_out))

    def structure(self, key: str) -> list[list[dict[str, Any]]]:
        periods = self.get(key) or []
        if not isinstance(periods, list) or not all(
            isinstance(period, list) and period and all(isinstance(tier, dict) for tier in period)
            for period in periods
        ):
            raise ValueError(f'{key} must list the tiers of each period, as in [[{{"rate": 1}}]]')
        periods = [[{k.lower(): v for k, v in tier.items()} for tier in own] for own in periods]
        named = {name for own in periods for tier in own for name in tier if tier[name]}
        self.unknown += [f"{key} {name}" for name in sorted(named - _OF_A_TIER)]
        return periods

    def energy_tiers(self, tiers: list[dict[str, Any]]) -> Tiers:
        key, unit, block = "energyratestructure", "kwh", math.inf
        rows = []  # the fields of `Tiers`, for each tier
        for index, (tier, rate) in enumerate(zip(tiers, _rates(tiers, key), strict=True)):
            unit, is_last = str(tier.get("unit") or unit).lower(), index == len(tiers) - 1
            if unit not in _ENERGY_UNITS:
                raise ValueError(
                    f"{key}: the unit '{tier['unit']}' is not kWh, or kWh/kW, or daily"
                )
            is_open = is_last or (block < math.inf and tier.get("max") is None)
            limit = math.inf if is_open else _number(tier.get("max"), f"{key} max", math.inf)
            if "/" not in unit:
                rows.append((rate, limit, math.inf if is_last else block, "daily" in unit))
                continue
            limit /= self.kw_in(unit.split("/")[1].removesuffix(" daily"), key)
            # An unpriced block of kWh/kW heads the tiers in kWh that divide it.
            if not (rate or is_last) and str(tiers[index + 1].get("unit")).lower() == "kwh":
                block = limit
            else:
                block = math.inf
                rows.append((rate, math.inf, limit, "daily" in unit))
        rates, limits, per_kw, daily = zip(*rows, strict=True)
        if len({str(tier.get("unit") or unit).lower() for tier in tiers}) == 1:
            _check_rising(np.minimum(limits, per_kw)[:-1].tolist(), key)
        return Tiers(rates, limits, per_kw * (min(per_kw) < math.inf), daily * any(daily))

    def kw_in(self, unit: str, key: str) -> float:
        """Return the kW in one unit of demand."""
        if unit == "kva" and not self.power_factor:
            self.notes.append(
                f"has terms for each kVA ({key}), which are billed as if a kVA were a kW; give "
                "tariff.power_factor, from the power bill"
            )
        sizes = {"kw": 1.0, "kva": self.power_factor or 1.0, "hp": _KW_IN_HP}
        if unit not in sizes:
            raise ValueError(f"{key}: its unit, '{unit}', must be kW, kVA or hp")
        return sizes[unit]

    def periods(self, key: str, shape: tuple[int, ...], count: int) -> NDArray[np.int64]:
        try:
            periods = np.array(self.get(key), float)
        except (TypeError, ValueError, OverflowError):
            periods = np.empty(0)
        if periods.shape != shape or not np.isin(periods, np.arange(count)).all():
            size = " by ".join(map(str, shape))
            raise ValueError(f"{key} must hold {size} period numbers, each from 0 to {count - 1}")
        return periods.astype(np.int64)

    def calendar(self, kind: str, count: int) -> NDArray[np.int64]:
        weekday, weekend = (
            self.periods(f"{kind}{days}schedule", (12, 24), count)
            for days in ("weekday", "weekend")
        )
        return np.stack([weekday] * 5 + [weekend] * 2, axis=1).repeat(60, axis=2)

    def peaks(self) -> list[PeakCharge]:
        self._read |= {"demandweekdayschedule", "demandweekendschedule", "flatdemandmonths"}
        peaks = []
        if timed := self.demand_structure("demandratestructure", "demandrateunit"):
            calendar = self.calendar("demand", len(timed))
            peaks += [PeakCharge(calendar == i, tiers) for i, tiers in enumerate(timed)]
        if flat := self.demand_structure("flatdemandstructure", "flatdemandunit"):
            months = self.periods("flatdemandmonths", (12,), len(flat))
            calendar = np.broadcast_to(months[:, None, None], SHAPE)
            peaks += [PeakCharge(calendar == i, tiers) for i, tiers in enumerate(flat)]
        return [peak for peak in peaks if any(peak.tiers.rates) and peak.when.any()]

    def demand_structure(self, key: str, unit_key: str) -> list[Tiers]:
        usual, structure = self.get("demandunits"), []
        stated = self.get(unit_key) or usual or "kW"
        for tiers in self.structure(key):
            unit = str(tiers[0].get("unit") or stated).lower()
            unit = str(stated).lower() if unit == "kw" else unit
            size = self.kw_in(unit.removesuffix(" daily"), key)
            rates = np.array(_rates(tiers, key)) / size * (MEAN_MONTH if "daily" in unit else 1)
            limits = [_number(tier.get("max"), f"{key} max", math.inf) for tier in tiers[:-1]]
            _check_rising(limits, key)
            if rates.min() < 0:  # it would reward a plan for raising its peak
                basis = ", if it applied to every month's peak"
                self.left_out.append(LeftOut(f"a credit on demand ({key})", basis, rates.min()))
            if unit.startswith("kva") and not self.power_factor:
                basis = f", at an assumed power factor of {MOTORS_POWER_FACTOR}"
                excess = rates.max() * (1 / MOTORS_POWER_FACTOR - 1)
                self.left_out.append(LeftOut(f"the kVA above the kW ({key})", basis, excess))
            ends = (*(limit * size for limit in limits), math.inf)
            structure.append(Tiers(tuple(rates.clip(0).tolist()), ends))
        return structure

    def sums(self, key: str, unit_key: str) -> Minimum:
        """Return a sum of money, under the time that it is for."""
        amount, unit = self.number(key), str(self.get(unit_key) or "$/month")
        fields = {"$/day": "per_day", "$/month": "per_month", "$/year": "per_year"}
        if amount and unit not in fields:
            raise ValueError(f"{unit_key}: '{unit}' must be one of {', '.join(fields)}")
        return Minimum(**{fields[unit]: amount}) if amount else Minimum()

    def ratchet(self) -> Ratchet | None:
        share, months = self.number("lookbackpercent"), self.number("lookbackrange")
        counted, older = self.by_month("lookbackmonths"), self.by_month("demandratchetpercentage")
        shares = (
            np.multiply(share, counted if any(counted) else [1] * 12) if share else np.array(older)
        )
        shares = np.where(shares > 1, shares / 100, shares)  # some records write 80 for 0.8
        if shares.min() < 0 or shares.max() > 1 or not 0 <= months <= 120:
            raise ValueError(
                "lookbackpercent and demandratchetpercentage must be 0 to 1, and lookbackrange "
                "0 to 120 months"
            )
        if share and any(older):
            self.notes.append("has two ratchets; lookbackpercent is billed, and not the other")
        return Ratchet(tuple(shares.tolist()), round(months) or 11) if shares.any() else None

    def range(self, stem: str) -> tuple[float, float]:
        return self.number(f"{stem}min", math.inf), self.number(f"{stem}max", math.inf) or math.inf

    def note_the_rest(self) -> None:
        """Note what is not billed, what is not known, and whether the tariff has ended."""
        self._read |= {"coincidentschedule", "coincidentrateunit"}
        key, further = "coincidentratestructure", self.sums("fixedchargeeaaddl", "fixedchargeunits")
        prices = Unbilled(
            max((max(_rates(tiers, key)) for tiers in self.structure(key)), default=0),
            self.number("demandreactivepowercharge"),
            sum(self.by_month("fueladjustmentsmonthly")) / 12,
            further.per_day * MEAN_MONTH + further.per_month + further.per_year / 12,
        )
        sized = prices.sized(self.power_factor)
        credits = [each for each in self.left_out if each.per_kw < 0]
        named = list(dict.fromkeys(each.what for each in (*credits, *sized)))
        for key in FREE_FORM:
            if terms := terms_in(self.get(key)):
                named.append(f"further terms ({key}: {', '.join(terms)})")
                sized += filter(None, (sized_term(key, *term) for term in terms.items()))
        self.left_out += sized
        if named:
            self.notes.append(f"has charges that are not modelled: {'; '.join(named)}")
        if (end := _date(self.get("enddate"))) and end < datetime.date.today():
            self.notes.append(
                f"is a tariff that expired on {end}; look for the one that follows it"
            )
        unread = [key for key, value in self._fields.items() if value and key not in self._read]
        if unknown := ", ".join([*unread, *self.unknown]):
            self.notes.append(f"has keys that are not known, and not billed: {unknown}")


def _rates(tiers: list[dict[str, Any]], key: str) -> list[float]:
    for tier in tiers:
        if not tier.keys() & {"rate", "adj"} and tier.keys() - {"unit", "max", "sell"}:
            raise ValueError(f"{key}: {tier} has no rate")
    return [
        _number(tier.get("rate", 0), key) + _number(tier.get("adj") or 0, key) for tier in tiers
    ]


def _check_rising(limits: list[float], key: str) -> None:
    if np.any(np.diff(limits, prepend=0) < 0):
        raise ValueError(f"{key}: the tiers' limits {limits} must rise")


def _date(value: Any) -> datetime.date | None:
    """Read a date in words, or in seconds or milliseconds since 1970."""
    if not value:
        return None
    try:
        if re.fullmatch(r"-?[\d.]+", str(value)):
            value = pd.Timestamp(float(value), unit="ms" if float(value) > 1e11 else "s")
        return datetime.date.fromisoformat(pd.Timestamp(value).strftime("%Y-%m-%d"))
    except (TypeError, ValueError, OverflowError, NotImplementedError):
        raise ValueError(f"enddate: {value!r} is not a date") from None
