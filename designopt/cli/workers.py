"""Run a sweep's jobs on this machine, each in a worker, for the launchers that stay on it.

joblib's own pool ends every worker when one dies. Here each worker is a pool of one, so a job that
is killed costs only itself.
"""

import faulthandler
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import partial
from typing import Any, NamedTuple

from joblib.externals.loky import ProcessPoolExecutor

from designopt.cli.batch import Batch, run_pickled
from designopt.cli.job import Outcome
from designopt.errors import InputError
from designopt.numerics.threads import available_cpus

_KILLED = "Its process was killed, perhaps for want of memory. Run the sweep again to resume it."
_LIBRARY_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class _Running(NamedTuple):
    number: int
    worker: Any
    deadline: float


def _limits(launcher: Any, kind: str) -> tuple[int, float, str]:
    """Return how many jobs may run at once, the seconds that each may take, and that key."""
    if kind == "Basic":
        return 1, math.inf, ""
    if kind == "Local":  # submitit's
        return available_cpus(), 60 * launcher.timeout_min or math.inf, "timeout_min"
    if not launcher.n_jobs:
        raise InputError(
            "hydra.launcher.n_jobs: 0 runs nothing; give 1 or more, or -1 for all CPUs"
        )
    asked = launcher.n_jobs if launcher.n_jobs > 0 else available_cpus() + 1 + launcher.n_jobs
    return max(1, asked), launcher.timeout or math.inf, "timeout"


def _new_worker(count: int) -> Any:
    """Return a pool of one process, which has its share of the CPUs if there are `count` such."""
    start = partial(ProcessPoolExecutor, 1, initializer=_follow, initargs=(os.getpid(),))
    if count == 1 and sys.platform == "linux":
        return start(context=multiprocessing.get_context("fork"))  # which needs no imports
    share = str(max(1, available_cpus() // count))
    environment = {name: os.environ.get(name, share) for name in _LIBRARY_THREADS}
    return start(env=environment | {"LOKY_MAX_CPU_COUNT": share})


def _follow(sweep: int) -> None:
    """Leave Ctrl-C to the sweep, and end when it does, so that no folder stays locked."""

    def watch() -> None:
        while os.getppid() == sweep:
            time.sleep(0.1)
        os._exit(1)

    faulthandler.enable(2)  # loky would ask sys.stderr for its file, and a caller's may have none
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if os.getppid() == sweep:  # on Windows a launcher may stand between them
        threading.Thread(target=watch, daemon=True).start()


def run_in_workers(batch: Batch, kind: str) -> Iterator[tuple[int, Outcome]]:
    """Yield each job's number and outcome as it ends."""
    asked, limit, limit_key = _limits(batch.config.hydra.launcher, kind)
    count = min(asked, len(batch.jobs))
    pickled, waiting = batch.pickled(), iter(range(len(batch.jobs)))
    running: dict[Future[Outcome], _Running] = {}
    workers = []

    def start_next(worker: Any = None) -> None:
        if (number := next(waiting, None)) is None:
            return
        try:
            future = worker and worker.submit(run_pickled, pickled, number)
        except BrokenExecutor:  # it was killed between two jobs
            future = None
        if future is None:
            workers.append(worker := _new_worker(count))
            future = worker.submit(run_pickled, pickled, number)
        running[future] = _Running(number, worker, time.monotonic() + limit)

    try:
        for _ in range(count):
            start_next()
        while running:
            wait(running, 1, FIRST_COMPLETED)
            for future, (number, worker, deadline) in list(running.items()):
                if future.done():
                    is_killed = isinstance(future.exception(), BrokenExecutor)
                    yield number, batch.failed(number, _KILLED) if is_killed else future.result()
                elif time.monotonic() > deadline:
                    worker.shutdown(kill_workers=True)
                    worker = None
                    yield number, batch.failed(number, f"It ran past hydra.launcher.{limit_key}.")
                else:
                    continue
                del running[future]
                start_next(worker)
    finally:
        for worker in workers:
            worker.shutdown(kill_workers=bool(running))
