"""Bill the last night of a depot, which ends after its period does.

The period's first morning has no vehicle from the night before. So what the machines do after the
end is counted there instead, and a period has as many nights as it has days.
"""

import numpy as np

from designopt.numerics.compiled import Record

_AMOUNTS = ("work", "compressed", "starts", "turning_time")


def folded(moments: Record, count: int) -> Record:
    """Return each design's first `count` moments, with the rest's amounts added from the start.

    No step is given more than the most of any: the excess is put off, as a busy compressor's is.
    """
    kept, steps = moments[:, :count].copy(), np.arange(count)
    later = np.minimum(count - 1 + steps, moments.shape[1] - 1)
    later[-1] = -1
    for name in _AMOUNTS:
        sums = moments[name]
        wanted = sums[:, :count] + sums[:, later] - sums[:, count - 1 : count]
        own, rest = np.split(np.diff(sums, axis=1), [count - 1], axis=1)
        # What is drawn at all times is not counted after the end.
        most = np.maximum(own.max(axis=1), rest.max(axis=1) + own.min(axis=1))[:, None] * steps
        kept[name][:, :-1] = (most + np.minimum.accumulate(wanted - most, axis=1))[:, :-1]
        kept[name][:, -1] = wanted[:, -1]
    return kept
