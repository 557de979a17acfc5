"""The state of a search, saved now and then so that it can resume."""

import pickle
import time
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

from designopt.files import read_sealed, write_sealed
from designopt.numerics.digests import source_digest
from designopt.search.archive import Archive
from designopt.search.optimizers import Optimizer
from designopt.study.schema import Study, fingerprint

INTERVAL = 2.0  # s between saves, at least
PATIENCE = 50  # and at least this many times as long as a save takes


@dataclass
class SearchState:
    archives: list[Archive] = field(default_factory=list)  # the last is under way
    optimizer: Optimizer | None = None
    rounds_done: int = 0  # over all stages
    stage_rounds: int = 0  # of those, the last stage's
    evaluation_seconds: float = 0.0


class Checkpoint:
    """A file that only the same study, code and libraries resume from: others would diverge."""

    def __init__(self, path: Path | None, study: Study) -> None:
        self._path = path
        libraries = [version(name) for name in ("numpy", "pymoo", "pyswarms")] if path else []
        code = path and source_digest("designopt.search.run")
        self._label = repr((fingerprint(study), code, libraries))
        self._due = time.monotonic() + INTERVAL

    def load(self) -> SearchState:
        """Return the state that was saved, or else a fresh one."""
        raw = read_sealed(self._path, self._label) if self._path else None
        return SearchState() if raw is None else pickle.loads(raw)

    def save_if_due(self, state: SearchState) -> None:
        start = time.monotonic()
        if self._path and start >= self._due:
            write_sealed(self._path, pickle.dumps(state), self._label)
            self._due = time.monotonic() + max(INTERVAL, PATIENCE * (time.monotonic() - start))
