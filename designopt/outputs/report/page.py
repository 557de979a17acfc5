"""Fill in a page's template."""

import base64
import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup, escape

from designopt.outputs.columns import percent
from designopt.outputs.runs import Result
from designopt.study.needs import unread_sections
from designopt.study.schema import study_text

MOST_ROWS = 1_000  # of one table
_TEMPLATES = Path(__file__).with_name("templates")


@cache
def asset(name: str) -> Markup:
    """Return the text of a script or a style sheet."""
    if name == "plotly.js":
        from plotly.offline import get_plotlyjs

        return Markup(get_plotlyjs())
    return Markup((_TEMPLATES / name).read_text("utf8"))


def _prose(sentences: object) -> Markup:
    """Escape some text, and set as code what it has between backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(sentences))))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "prose": _prose}
    environment.globals |= {"assumed": (), "study": "", "library": ""}
    environment.globals |= {"asset": asset, "version": version("designopt")}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def render(template: str, **values: Any) -> str:
    """Fill in a template. Everything is escaped, so that a user's text stays text."""
    return _environment().get_template(template).render(**values)


class Card(NamedTuple):
    """A headline figure."""

    label: str
    value: str
    unit: str = ""
    remark: str = ""
    verdict: str = ""  # gain or loss, to colour it


def inputs_text(result: Result) -> str:
    return study_text(
        result.study, lambda file: file.path.name, unread_sections(result.command, result.study)
    )


def about(result: Result) -> dict[str, Any]:
    """Return what base.html shows under every report: warnings, assumed values and inputs."""
    unread = unread_sections(result.command, result.study)
    if result.command in ("fill", "calibrate"):
        unread |= {"station", "demand"}
    return {
        "warnings": result.warnings,
        "assumed": [a for a in result.study.assumed if a.key.partition(".")[0] not in unread],
        "study": inputs_text(result),
    }


def plain_page(
    result: Result,
    subtitle: str,
    *,
    cards: Sequence[Card] = (),
    remarks: Sequence[str] = (),
    pictures: Mapping[str, Path],
    tables: Mapping[str, Sequence[Mapping[str, str]]],
) -> str:
    """Return a page of figures with remarks, pictures and tables, then the warnings and inputs."""
    found = {heading: path for heading, path in pictures.items() if path.exists()}
    return render(
        "plain.html",
        title=result.study.name or result.command,
        subtitle=subtitle,
        cards=cards,
        remarks=remarks,
        pictures={h: base64.b64encode(path.read_bytes()).decode() for h, path in found.items()},
        tables=tables,
        most_rows=MOST_ROWS,
        **about(result),
    )
