"""What a header says: a column's name, its unit, and whether it holds times."""

import re
from functools import lru_cache
from typing import NamedTuple

from designopt.tables.grid import clean
from designopt.units.gas import MEASURES

LONGEST = 200  # characters in a header
_BRACKETS = re.compile(r"([^(\[]*)[(\[](.*)[)\]][\s*]*")
_UNIT_WORDS = """mpa kpa pa bar barg bara psi psig psia kg kgs g t lb lbs k degc degf c f l m3 s sec
    seconds min minutes h hours kw mw hp kj j w rpm mm m ft percent pct frac litres liters scfm
    scmh wh mwh celsius fahrenheit gal gallons"""
_UNITS = {*_UNIT_WORDS.split(), *MEASURES}

# The words that the header of a column of times is made of, by what each says.
_TIME_WORDS = {
    "date": "date dates datum dt day fecha data dato jour",
    "time": """time times timestamp datetime stamp zeit uhrzeit zeitstempel hora heure ora tid tijd
        czas godzina mtu arrival valid millis epoch unix""",
    "hour": "hour hours hr hh stunde",
    "he": "he",
    "interval": "interval period periodo block quarter slot",
    "start": "start starts begin beginning starting from von beginn debut inicio in",
    "end": "end ends ending to bis ende fin finish stop out",
    "zone": """utc gmt cet cest eet eest wet west mez mesz et ept est edt ct cpt cst cdt mt mpt mst
        mdt pt ppt pst pdt bst ist aest aedt lst local dk""",
    "other": """transaction trans tran txn trx purchase sale fill fillup filling fuel fueling
        fuelling refuel refueling refuelling dispense pos delivery opr operating oper trading trade
        settlement market observation obs mess event reading record log of and at the""",
}
_MEANING = {word: what for what, words in _TIME_WORDS.items() for word in words.split()}
_BY_LENGTH = sorted(_MEANING, key=len, reverse=True)


def plain(name: str) -> str:
    """Return a name without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", clean(name).lower())


def name_and_unit(header: str) -> tuple[str, str]:
    """Return a header's name, and what it has in brackets.

    >>> name_and_unit("MCP (Rs/MWh) *")
    ('MCP', 'Rs/MWh')
    """
    match = _BRACKETS.fullmatch(header[:LONGEST])
    return (match[1].strip(), match[2].strip()) if match else (header, "")


@lru_cache(maxsize=4096)
def readings(header: str) -> dict[str, str]:
    """Return each plain name that a header may have, with the unit that then follows it.

    >>> readings("MASS_FLOW_kg_per_s")["massflow"], "mass" in readings("MASS_FLOW_kg_per_s")
    ('kg/s', False)
    """
    name, unit = name_and_unit(header)
    found = {plain(header): "%" if header.rstrip(" )]").endswith("%") else ""}
    if unit or len(header) > LONGEST:
        return found | {plain(name): unit}
    words = re.split(r"[\s_,]+|(?<=[a-z]{2})(?=[A-Z])", header.strip())
    for cut in range(1, len(words)):
        unit = re.sub(r"(?i)^(in|-|/) ", "", re.sub(r"(?i)(^| )per ", "/", " ".join(words[cut:])))
        if looks_like_unit(unit):
            found.setdefault(plain("".join(words[:cut])), unit)
    return found


def unit_in(header: str, name: str) -> str | None:
    """Return the unit after `name` in a header, which may be empty; None for another name."""
    return readings(header).get(plain(name))


def any_unit(header: str) -> str:
    """Return the unit that a header ends in, or is, whatever its name."""
    found = next((unit for unit in readings(header).values() if unit), "")
    return found or (header if header.lower() in _UNITS else "")


def looks_like_unit(text: str) -> bool:
    shape = r"[°º]\s?\w|%|[^\s/]*(/[^\s/]+)+|[SsNn]m[3³]"
    return text.lower() in _UNITS or (len(text) < 30 and bool(re.fullmatch(shape, text)))


class TimeHeader(NamedTuple):
    holds: str  # date, time, hour or interval
    is_end: bool
    zone: str  # as it is abbreviated, or empty
    date_order: str | None
    is_start: bool = False


def _time_words(text: str) -> list[str] | None:
    """Cut a plain name into known words, or return None."""
    cuts: dict[int, list[str]] = {0: []}
    for at in range(len(text)):
        for word in (word for word in _BY_LENGTH if at in cuts and text.startswith(word, at)):
            cuts.setdefault(at + len(word), [*cuts[at], word])
    return cuts.get(len(text))


@lru_cache(maxsize=4096)
def time_header(header: str) -> TimeHeader | None:
    """Return what a header says of the times under it; None if it does not name when a row was.

    >>> time_header("INTERVALENDTIME_GMT")[:3], time_header("Post Date")
    (('time', True, 'GMT'), None)
    """
    name, remark = name_and_unit(header)
    words = _time_words(plain(name)) if len(name) < 60 else None
    if not words or remark.lower() in ("s", "sec", "seconds", "min", "minutes"):
        return None
    says = {_MEANING[word] for word in words}
    kinds: list[str] = [kind for kind in ("he", "hour", "time", "date") if kind in says]
    if _MEANING[words[-1]] == "date" and "hour" not in says:  # as in "Date/Time - Date"
        kinds = ["date"]
    kinds += ["time"] * bool(says & {"start", "end"} and words not in (["in"], ["out"], ["stop"]))
    kinds += ["interval"] * ("interval" in says)
    if not kinds:
        return None
    zones = [word for word in words if _MEANING[word] == "zone"]
    zones += [w for w in re.findall("[a-z]+", remark.lower()) if _MEANING.get(w) == "zone"]
    offset = re.search(r"(?i)(?:UTC|GMT) ?[-+][\d:]+|\b[A-Z][a-z]{3,}/[A-Z][a-z_]{3,}\w*", remark)
    pattern = re.search(r"(?i)\b(dd?)\W?mm?\W?yy|\bmm?\W?dd?\W?yy", remark)
    return TimeHeader(
        "hour" if kinds[0] == "he" else kinds[0],
        bool(says & {"end", "he"} or re.search(r"(?i)\b(end|he$)", remark)),
        offset[0] if offset else "".join(zones[:1]).upper(),
        pattern and ("day_first" if pattern[1] else "month_first"),
        "start" in says or bool(re.search(r"(?i)\b(start|begin)", remark)),
    )
