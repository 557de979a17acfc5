"""When a rate applies: by month, day of the week and minute of the day."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MINUTES = 1440
SHAPE = len(MONTHS), len(DAYS), MINUTES
_DAY_GROUPS = {"weekdays": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun"}
_TO = r"\s*(?:-|–|\bto\b)\s*"

Mask = NDArray[np.bool_]


def _from_to(first: int, last: int, size: int) -> Mask:
    """Mark a range with both its ends, going round the end of the year, week or day."""
    return np.asarray((np.arange(size) - first) % size <= (last - first) % size)


def _named(text: str, names: Sequence[str], advice: str) -> Mask:
    ends = [
        next((i for i, name in enumerate(names) if len(word) >= 3 and name.startswith(word)), -1)
        for word in re.split(_TO, text.strip().lower())
    ]
    if len(ends) > 2 or min(ends) < 0:
        raise ValueError(f"'{text}' is not {advice}")
    return _from_to(ends[0], ends[-1], len(names))


def months_in(text: str) -> Mask:
    """Mark the months in a text such as `jun-aug`.

    >>> np.flatnonzero(months_in("nov-feb")) + 1
    array([ 1,  2, 11, 12])
    """
    spelt = re.sub(r"\b(0?[1-9]|1[0-2])\b", lambda number: MONTHS[int(number[0]) - 1], text)
    return _named(spelt, MONTHS, "a month or a range of them; write it as in jul or jun-aug")


def days_in(text: str) -> Mask:
    spelt = _DAY_GROUPS.get(text.lower(), text)
    return _named(spelt, DAYS, "a day or a range of them; write it as in sat or mon-fri")


def span_of(text: str) -> tuple[int, int]:
    """Return the minutes of the day at which a text such as `22:00-06:30` begins and ends."""
    ends = [re.fullmatch(r"(\d\d?)(?::([0-5]\d))?", end) for end in re.split(_TO, text.strip())]
    minutes = [60 * int(end[1]) + int(end[2] or 0) for end in ends if end]
    if len(ends) != 2 or len(set(minutes)) != 2 or max(minutes) > MINUTES:
        raise ValueError(f"'{text}' is not a span of the day; write it as in 06:00-09:30")
    return minutes[0], minutes[1]


def minutes_in(text: str) -> Mask:
    """Mark the minutes of a day from the first time up to the second.

    >>> int(minutes_in("22:00-06:30").sum())
    510
    """
    first, end = span_of(text)
    return _from_to(first, end - 1, MINUTES)


def mask(months: Sequence[str], days: Sequence[str], hours: Sequence[str]) -> Mask:
    """Mark the minutes in which all three hold. An empty list holds always."""
    month, day, minute = (
        np.any([read(text) for text in texts], axis=0) if texts else np.ones(size, bool)
        for read, texts, size in zip(
            (months_in, days_in, minutes_in), (months, days, hours), SHAPE, strict=True
        )
    )
    return np.asarray(month[:, None, None] & day[:, None] & minute)


def first_moment(where: Mask) -> str:
    month, day, minute = np.unravel_index(where.argmax(), SHAPE)
    return f"{minute // 60:02}:{minute % 60:02} on a {DAYS[day].title()} in {MONTHS[month].title()}"
