"""The names of a bill's items: their price, and the season and hours in which it applies."""

from collections.abc import Callable, Sequence

import numpy as np

from designopt.study.calendar import DAYS, MONTHS, Mask
from designopt.tariffs.charges import Tiers

LONGEST = 48  # characters, past which a season's hours are not listed


def priced(tiers: Tiers, unit: str, when: Mask, size: float = 1.0) -> str:
    rates = ", then ".join(f"{rate * size:.6g}" for rate in tiers.rates)
    return f"at {rates} {unit}" + (f" ({times})" if (times := in_words(when)) else "")


def in_words(when: Mask) -> str:
    """Say when a rate applies. One that always does needs no words.

    >>> from designopt.study.calendar import mask
    >>> in_words(mask(["nov-feb"], ["weekdays"], ["22:00-06:30"]))
    'Nov-Feb Mon-Fri 22:00-06:30'
    """
    seasons = _alike(when, MONTHS, lambda week: ", ".join(_alike(week, DAYS, _hours)))
    if len(words := "; ".join(seasons)) <= LONGEST:
        return words
    rest = "other hours" if when[when.any(axis=(1, 2))].mean() > 0.5 else f"{seasons[0]}, and more"
    months = _names(np.asarray(when.any(axis=(1, 2))), MONTHS) if rest == "other hours" else ""
    return f"{months} {rest}".strip()


def _alike(parts: Mask, names: Sequence[str], say: Callable[[Mask], str]) -> list[str]:
    """Describe each set of months, or of days, that have the same pattern."""
    patterns = [part.tobytes() for part in parts]
    firsts = [i for i, part in enumerate(parts) if part.any() and patterns.index(patterns[i]) == i]
    sets = [np.array([other == patterns[i] for other in patterns]) for i in firsts]
    return [
        f"{_names(own, names)} {say(parts[i])}".strip() for i, own in zip(firsts, sets, strict=True)
    ]


def _runs(marks: Mask) -> list[tuple[int, int]]:
    """Return the first and last place of each run, which may go round the end."""
    firsts = np.flatnonzero(marks & ~np.roll(marks, 1))
    lasts = np.flatnonzero(marks & ~np.roll(marks, -1))
    lasts = np.roll(lasts, -int(marks[0] and marks[-1]))
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))


def _names(marks: Mask, names: Sequence[str]) -> str:
    runs = (dict.fromkeys(names[end][:3].title() for end in run) for run in _runs(marks))
    return " and ".join("-".join(ends) for ends in runs)


def _hours(day: Mask) -> str:
    runs = ((first, last + 1) for first, last in _runs(day))
    return " and ".join("-".join(f"{end // 60:02}:{end % 60:02}" for end in run) for run in runs)
