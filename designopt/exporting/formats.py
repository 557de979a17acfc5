"""Setpoints as CSV, JSON, xlsx, or a study file."""

import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import pandas as pd

from designopt import units
from designopt.exporting.setpoints import Setpoints
from designopt.exporting.trying import degrees, is_fahrenheit
from designopt.outputs.run_folder import json_bytes
from designopt.outputs.tables import records, table_bytes
from designopt.study.schema import study_text
from designopt.units.dial import Dial
from designopt.units.display import Unit, is_metric

_UNITS = "kJ_per_kg|kg_per_s|kJ|kg|K|s"
_KINDS = {
    "kg": units.MASS,
    "kJ_per_kg": units.SPECIFIC_ENERGY,
    "kg_per_s": units.MASS_FLOW,
    "L": units.VOLUME,
}
_ENDING = re.compile(rf"(.+?)_(per_kg|L|{_UNITS})")
_TABLES = "settings", "results", "stages", "compensation"
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def _about(setpoints: Setpoints) -> list[tuple[str, Any]]:
    notes = [("note", note) for note in setpoints.notes]
    verdict = [("meets_limits", setpoints.meets_limits), ("recommended", setpoints.recommended)]
    pairs = [*setpoints.source.items(), *verdict, *notes]
    return [(k, _UNPRINTABLE.sub(" ", v) if isinstance(v, str) else v) for k, v in pairs]


def _own_units(setpoints: Setpoints, dial: Dial) -> dict[str, Unit]:
    """Return the units that people read in place of those that end the names of columns.

    Beside psi, temperatures are in °F. A study that does not measure its gas in kg has its own
    units throughout, if the pressures are in its own too. Each scale is in the column's unit.
    """
    own = (
        {"K": Unit("degF", *units.conversion("degF", units.TEMPERATURE))}
        if is_fahrenheit(dial)
        else {}
    )
    display = setpoints.study.display
    is_own = dial.unit.removesuffix("g") == display.dial.unit.removesuffix("g")
    if is_own and (gas := display.unit(units.MASS)) != "kg":
        for ending, kind in _KINDS.items():
            own[ending] = Unit(_ascii(display.unit(kind)), 1 / display.column(1.0, kind))
        own["kJ"] = Unit("kWh", units.JOULES_PER_KWH / 1e3)
        own["per_kg"] = Unit(f"/{_ascii(gas)}", 1 / display.per_gas(1.0))
    return own


def _ascii(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).replace("°", "deg")


def _renamed(name: str, unit: Unit) -> str:
    return f"{name}_{unit.label.replace('/', '_per_').lstrip('_')}"


def _for_people(table: pd.DataFrame, own: dict[str, Unit]) -> pd.DataFrame:
    """Return a table in other units, which the names of its columns then end in."""
    columns = {}
    for name, values in table.items():
        match = _ENDING.fullmatch(str(name))
        if match and (unit := own.get(match[2])):
            name = _renamed(match[1], unit)
            values = ((values - unit.zero) / unit.scale).map(lambda value: float(f"{value:.9g}"))
        columns[name] = values
    return pd.DataFrame(columns, table.index)


def settings_for_people(setpoints: Setpoints, dial: Dial) -> pd.DataFrame:
    """Return the settings, with none in kg or litres where the rest of the sheet is not."""
    if "kg" not in _own_units(setpoints, dial):
        return setpoints.settings
    rows, display = setpoints.settings.to_dict("records"), setpoints.study.display
    for row, kind in product(rows, (units.MASS_FLOW, units.VOLUME)):
        if is_metric(row["unit"]) and not is_metric(display.unit(kind)):
            with suppress(ValueError):  # the setting is of another kind
                factor = display.number(units.conversion(row["unit"], kind)[0], kind)
                row |= {n: float(f"{row[n] * factor:.6g}") for n in ("value", "before_rounding")}
                row["unit"] = _ascii(display.unit(kind))
    return pd.DataFrame(rows)


def _tables(setpoints: Setpoints, dial: Dial) -> dict[str, pd.DataFrame]:
    """Return the tables as people read them. JSON is for programs, and keeps its units."""
    own = _own_units(setpoints, dial)
    tables = {name: _for_people(getattr(setpoints, name), own) for name in _TABLES}
    return tables | {"settings": settings_for_people(setpoints, dial)}


def _long_rows(setpoints: Setpoints, dial: Dial) -> Iterator[tuple[str, str, str, Any, str]]:
    pressure, own = dial.label, _own_units(setpoints, dial)
    with_unit = re.compile(rf"(?!cost_per_kg|yearly_kg)(.+?)_({re.escape(dial.unit)}|{_UNITS})")

    def cell(column: Any, value: Any) -> tuple[str, Any, str]:
        match = with_unit.fullmatch(column)
        name, unit = match.groups() if match else (column, "")
        if (ending := _ENDING.fullmatch(column)) and (other := own.get(ending[2])):
            value = (value - other.zero) / other.scale
            # A name that holds its unit, as cost_per_kg does, must change with it.
            name, unit = (name, other.label) if match else (_renamed(ending[1], other), "")
        unit = pressure if unit == dial.unit else unit.replace("_per_", "/")
        return name, float(f"{value:.7g}") if isinstance(value, float) else value, unit

    def at(row: dict[Any, Any]) -> str:
        return f"ambient {degrees(row.pop('ambient_K'), dial)}"

    for row in settings_for_people(setpoints, dial).to_dict("records"):
        yield "setting", "", row["setting"], f"{row['value']:.10g}", row["unit"]
    for name, value in _about(setpoints):
        yield "about", "", name, value, ""
    for row in setpoints.results.to_dict("records"):
        case = at(row)
        case = f"{row.pop('days')} days" if "days" in row else case
        if "vehicle" in row:
            arrival = row.pop(f"initial_pressure_{dial.unit}")
            case += f", {row.pop('vehicle')} from {arrival:.4g} {pressure}"
        yield from (("result", case, *cell(*item)) for item in row.items() if pd.notna(item[1]))
    for row in setpoints.stages.to_dict("records"):
        case = at(row)
        stage = f"bank_{row.pop('bank')}_stage_{row.pop('stage')}"
        yield from (("stage", case, *cell(f"{stage}_{k}", value)) for k, value in row.items())
    unit = setpoints.compensation.columns[0].rpartition("_")[2]
    for warmth, value, capped in setpoints.compensation.itertuples(index=False):
        name = "fill_pressure_capped" if capped else "fill_pressure"
        yield "compensation", f"gas {warmth} {unit}", name, f"{value:.10g}", pressure


def _csv(setpoints: Setpoints, dial: Dial) -> bytes:
    rows = [[str(cell).replace("°", "deg") for cell in row] for row in _long_rows(setpoints, dial)]
    return table_bytes(pd.DataFrame(rows, columns=["section", "at", "name", "value", "unit"]))


def _json(setpoints: Setpoints, dial: Dial) -> bytes:
    tables = {name: records(getattr(setpoints, name)) for name in _TABLES}
    verdict = {name: getattr(setpoints, name) for name in ("meets_limits", "recommended", "notes")}
    return json_bytes({"source": setpoints.source} | verdict | tables)


def _xlsx(setpoints: Setpoints, dial: Dial) -> bytes:
    sheets = _tables(setpoints, dial) | {
        "about": pd.DataFrame(_about(setpoints), columns=["name", "value"])
    }
    if setpoints.objections:  # the first sheet must not look like an approval
        sheets = {"about": sheets["about"]} | sheets
    workbook = io.BytesIO()
    with pd.ExcelWriter(workbook, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            for column in writer.sheets[name].columns:
                longest = max(len(str(cell.value)) for cell in column)
                writer.sheets[name].column_dimensions[column[0].column_letter].width = min(
                    longest + 3, 100
                )
                for cell in (cell for cell in column if isinstance(cell.value, str)):
                    cell.data_type = "s"  # never a formula
    return workbook.getvalue()


def _yaml(setpoints: Setpoints, dial: Dial) -> bytes:
    header = [f"{name}: {value}" for name, value in _about(setpoints)]
    for name, table in _tables(setpoints, dial).items():
        header += ["", f"{name}:", *table.to_csv(index=False, float_format="%.7g").splitlines()]
    comments = "".join(f"# {line}".rstrip() + "\n" for line in header)
    command = setpoints.study.search.kind.command
    title = f"# Setpoints. `designopt {command}` on this file gives the results below.\n"
    title += "".join(f"# {_UNPRINTABLE.sub(' ', note)}\n" for note in setpoints.objections)
    return f"{title}{study_text(setpoints.study)}\n{comments}".encode()


WRITERS: dict[str, Callable[[Setpoints, Dial], bytes]] = {
    ".csv": _csv,
    ".json": _json,
    ".xlsx": _xlsx,
    ".yaml": _yaml,
    ".yml": _yaml,
}
