"""Write docs/keys.md and conf/study.schema.json from the typed schema and its docstrings."""

import ast
import datetime
import inspect
import json
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from designopt import units
from designopt.study.checking import model_name
from designopt.study.fields import Count, Number, Section
from designopt.study.folders import options
from designopt.study.metrics import FILL_METRICS, METRICS, STATION_METRICS
from designopt.study.needs import SECTIONS
from designopt.study.quantities import OneOrMore
from designopt.study.schema import Study
from designopt.study.sections.cascade import Cascade
from designopt.study.storage import Cylinder
from designopt.tables import form
from designopt.tables.input_file import InputFile
from designopt.units.money import Per

ROOT = Path(__file__).parents[1]
OPENING = """\
# Keys of a study

`scripts/update_reference.py` writes this page, and the JSON Schema that `designopt init` points
editors to.

- A section in your file replaces the built-in one whole. A key that it leaves out takes the value
  under "default"; where that is blank, the rule or part is absent, unless the meaning says more.
- `key=value` on the command line then changes one key. Lists are numbered from 0, as in
  `cascade.pressures.0=90bar`, and `key=null` removes a key.
- A dimensional value carries its unit, in any usual one. `bar`, `psi` and `MPa` are absolute;
  `barg` and `psig` are gauge, over 101.325 kPa. A plain number may be a percentage.
- [station.md](station.md) lists the units, and the facts from an owner's papers that stand in for
  other keys.
- A ready-made section is given by its name, as in `gas: rich`.
- Files are relative to the study file. [tables.md](tables.md) says how tables are read.
"""
_INFERRED = "By default, `polytropic` if there is an `exponent`, and else `isentropic`."
_PLAIN = {
    bool: ("true or false", {"type": "boolean"}),
    InputFile: ("file", {"type": "string"}),
    form.TableFile: ("table", form.JSON_SCHEMA),
    datetime.date: ("date", {"type": "string"}),
    datetime.datetime: ("time", {"type": "string"}),
    int: ("whole number", {"type": "integer"}),
    str: ("text", {"type": ["string", "number"]}),
}


class Kind(NamedTuple):
    """What a key holds."""

    words: str
    schema: dict[str, Any]
    sections: tuple[type[Section], ...] = ()
    entry: str = ""  # what stands between the key and those of its sections


def kind_of(annotation: Any, marks: tuple[Any, ...] = ()) -> Kind:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return kind_of(parts[0], (*marks, *parts[1:]))
    for mark in (mark for mark in marks if isinstance(mark, Number | Count | Per)):
        return _marked(mark)
    if origin in (Union, UnionType):
        kinds = [kind_of(part, marks) for part in parts if part is not NoneType]
        sections = tuple(section for kind in kinds for section in kind.sections)
        either = {"anyOf": [kind.schema for kind in kinds]}
        return kinds[0] if len(kinds) == 1 else Kind(kinds[0].words, either, sections)
    from_text = any(hasattr(mark, "func") for mark in marks)  # a validator that expands a name
    if origin is Literal:
        schema = {"enum": list(parts)}
        words = ", ".join(f"`{part}`" for part in parts)
        return Kind(words, _or_text(schema) if from_text else schema)
    if origin is tuple:
        item = kind_of(parts[0])
        schema = {"type": "array", "items": item.schema}
        schema = {"anyOf": [schema, item.schema]} if OneOrMore in marks else schema
        return Kind(f"list: {item.words}", schema, item.sections, ".0")
    if origin is dict:
        item = kind_of(parts[1])
        schema = {"type": "object", "additionalProperties": item.schema}
        return Kind(f"by name: {item.words}", schema, item.sections, ".NAME")
    if isinstance(annotation, type) and issubclass(annotation, Section):
        schema = {"$ref": f"#/definitions/{annotation.__name__}"}
        return Kind("keys", _or_text(schema) if from_text else schema, (annotation,))
    return Kind(*_PLAIN.get(annotation, ("value", {"type": ["string", "number"]})))


def _or_text(schema: dict[str, Any]) -> dict[str, Any]:
    return {"anyOf": [schema, {"type": "string"}]}


def _marked(mark: Number | Count | Per) -> Kind:
    if isinstance(mark, Count):
        schema = {"type": "integer", "minimum": mark.low, "maximum": mark.high}
        return Kind(f"{mark.low} to {mark.high:,}", schema)
    if isinstance(mark, Per):
        return Kind(f"as in `{mark.example}`", {"type": ["string", "number"]})
    plain = mark.dimension is units.RATIO
    both = mark.low is not None and mark.high is not None
    allowed = f"{mark.low} to {mark.high}" if both else mark.allowed
    schema = {"type": ["number", "string"]} if plain else {"type": "string"}
    words = allowed if plain else f"{mark.dimension.name}, {allowed}"
    return Kind(words, schema if plain else schema | {"examples": [mark.dimension.example]})


@cache
def docstrings(section: type[Section]) -> dict[str, str]:
    """Return the text under each field of a class and of its bases."""
    found = {}
    for base in (base for base in reversed(section.__mro__) if issubclass(base, Section)):
        for field, text in pairwise(ast.parse(inspect.getsource(base)).body[0].body):
            if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr):
                found[field.target.id] = " ".join(text.value.value.split())
    return found


def fields_of(section: type[Section]) -> Iterator[tuple[str, FieldInfo, Kind, str]]:
    for name, field in section.model_fields.items():
        selects = name == "model" and model_name(section)
        text = "" if selects else docstrings(section)[name]
        yield name, field, kind_of(field.annotation, tuple(field.metadata)), text


def is_required(section: type[Section], name: str) -> bool:
    """Say whether a file must give a key, since nothing else can stand in for it."""
    is_derived = section is Cascade or any(name in group for group in section.alternatives)
    is_inferred = name in ("model", "suction_pressure") and "tapped" in section.model_fields
    return section.model_fields[name].is_required() and not (is_derived or is_inferred)


def _default(section: type[Section], name: str) -> str:
    field = section.model_fields[name]
    if field.is_required():
        return "required" * is_required(section, name)
    value = field.default
    if isinstance(value, Section):
        return model_name(type(value)) or ""
    if isinstance(value, tuple):
        return ", ".join(value)
    return f"{value:g}" if isinstance(value, float) else _word(value)


def _word(value: object) -> str:
    return (
        str(value).lower() if isinstance(value, bool) else "" if value in (None, {}) else f"{value}"
    )


def rows(key: str, kind: Kind, seen: dict[Any, str]) -> Iterator[tuple[str, ...]]:
    """Yield a row for each key under one. Models that share a key share its row."""
    prefix, merged = f"{key}{kind.entry}.".lstrip("."), {}
    models = [model_name(section) for section in kind.sections]
    if any(models):
        needed = any(is_required(section, "model") for section in kind.sections)
        words = ", ".join(f"`{model}`" for model in models)
        yield f"`{prefix}model`", words, "required" * needed, "" if needed else _INFERRED
    for section, model in zip(kind.sections, models, strict=True):
        for name, _, inner, text in fields_of(section):
            if text:
                row = name, inner.words, _default(section, name), text
                merged.setdefault(row, (inner, []))[1].append(model)
    for (name, words, default, text), (inner, owners) in merged.items():
        only = f"*{', '.join(owners)}:* " if len(owners) < len(models) else ""
        first = seen.setdefault(inner.sections, prefix + name) if inner.sections else prefix + name
        repeats = first != prefix + name
        yield f"`{prefix}{name}`", f"as `{first}`" if repeats else words, default, only + text
        if not repeats:
            yield from rows(prefix + name, inner, seen)


def _table(heading: tuple[str, ...], body: Any) -> str:
    lines = [heading, ["---"] * len(heading), *body]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def key_page() -> str:
    heading, fields = ("key", "value", "default", "meaning"), list(fields_of(Study))
    general = [
        (f"`{n}`", k.words, _default(Study, n), t) for n, _, k, t in fields if not k.sections
    ]
    parts, seen = [OPENING, _table(heading, general)], {(Cylinder,): "station.cylinder"}
    for name, _, kind, text in (field for field in fields if field[2].sections):
        seen[kind.sections] = name
        ready = ", ".join(f"`{option}`" for option in options(name))
        text += f" Ready-made: {ready}." * bool(ready)
        parts += [f"## {name}\n", f"{text}\n", _table(heading, rows(name, kind, seen))]
    figures = [
        (
            *(f"`{name}`", f"`{metric.column}`", "higher" if metric.maximise else "lower"),
            *("yes" * (name in known) for known in (FILL_METRICS, STATION_METRICS)),
        )
        for name, metric in METRICS.items()
    ]
    parts += [
        "## Figures\n",
        "These can be objectives or limits. [outputs.md](outputs.md) defines them.\n",
        _table(("name", "column", "better", "of a fill", "of a station"), figures),
    ]
    return "\n".join(parts)


def json_schema() -> dict[str, Any]:
    definitions: dict[str, Any] = {}
    pending: list[type[Section]] = [Study]
    while pending:
        section, properties, required = pending.pop(), {}, []
        for name, field, kind, text in fields_of(section):
            choices = [kind.schema] + [{"type": "null"}] * (not field.is_required())
            if section is Study and name in SECTIONS and options(name):
                choices.append({"enum": list(options(name))})
            properties[name] = {"description": text, "anyOf": choices}
            required += [name] * (is_required(section, name) and section is not Study)
            pending += [each for each in kind.sections if each.__name__ not in definitions]
        definitions[section.__name__] = {
            "type": "object",
            "properties": properties,
            "required": required,
            "additionalProperties": False,
        }
    about = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A designopt study"}
    return about | definitions.pop("Study") | {"definitions": dict(sorted(definitions.items()))}


def files() -> dict[Path, str]:
    return {
        ROOT / "docs" / "keys.md": key_page(),
        ROOT / "conf" / "study.schema.json": json.dumps(json_schema(), ensure_ascii=False) + "\n",
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, "utf8")
