"""Run a sweep's jobs on Slurm, through submitit.

Hydra's own launcher submits one array, pickles its whole state for every job, and leaves the array
in the queue when it is interrupted. This one takes the same settings.
"""

import getpass
import hashlib
import json
import pickle
import re
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

import submitit
from hydra_plugins.hydra_submitit_launcher.config import BaseQueueConf
from omegaconf import OmegaConf
from submitit.core.utils import FailedJobError, JobPaths

from designopt.cli.batch import Batch, run_pickled
from designopt.cli.job import Outcome
from designopt.cli.status import OUT_OF_TIME
from designopt.errors import InputError
from designopt.files import write_atomically, writing_to
from designopt.outputs.recognition import loose_json

_RECORD = ".slurm.json"  # in the sweep's folder while it has jobs in the queue
_DEFAULT_ARRAY_SIZE = 1001
PATIENCE = 60  # seconds for which Slurm may fail to answer
_QUEUE_IS_FULL = re.compile("MaxSubmit|job submit limit|temporarily", re.IGNORECASE)
# From version 22.05, srun does not take --cpus-per-task over from sbatch.
_PASS_CPUS_ON = "export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}"


@dataclass
class _Job(submitit.helpers.Checkpointable):
    """What a node runs. Out of time, it is queued again as it is, and resumes from its folder."""

    batch: Path

    def __call__(self, number: int) -> Outcome:
        return run_pickled(self.batch.read_bytes(), number, submitit.JobEnvironment().job_id)


class _UnansweredError(InputError):
    """Slurm has stopped answering. Its jobs may be well, and so are not cancelled."""


class _Queued(NamedTuple):
    array: str
    reason: str  # why it is not running


def check_slurm() -> None:
    """Refuse where there is no Slurm to submit to."""
    if missing := [name for name in ("sbatch", "squeue", "srun") if not shutil.which(name)]:
        raise InputError(
            f"hydra/launcher: Slurm's {missing[0]} is not on this machine; run this on a login "
            "node, or pass hydra/launcher=joblib"
        )


def check_queue(batch: Batch, attach: bool) -> None:
    """Refuse a folder whose jobs are still in the queue, unless these are to `attach` to them."""
    record = loose_json(batch.folder / _RECORD)
    if not shutil.which("squeue") or not (record or (batch.folder / ".submitit").is_dir()):
        return
    arrays = _arrays(_queued(batch.folder))
    if not arrays:
        (batch.folder / _RECORD).unlink(missing_ok=True)
    elif not (attach and record.get("sweep") == _digest(batch)):
        raise InputError(
            f"{batch.folder} has jobs of another command in Slurm's queue; wait for them, or "
            f"cancel them with `scancel {' '.join(arrays)}`"
        )


def run_on_slurm(batch: Batch) -> Iterator[tuple[int, Outcome]]:
    """Submit the jobs that are not in the queue already, wait, and yield each one's outcome."""
    record = loose_json(batch.folder / _RECORD) or {
        "sweep": _digest(batch),
        "logs": str(Path(batch.config.hydra.launcher.submitit_folder).absolute()),
        "ids": [],
    }
    try:
        if record["ids"]:
            print("This sweep is in Slurm's queue already. Waiting for it.", flush=True)
        _submit(batch, record)
        _wait(batch.folder, len(batch.jobs))
    except _UnansweredError:
        raise
    except (KeyboardInterrupt, InputError):
        _cancel(batch.folder)
        raise
    paths = [JobPaths(record["logs"], job_id) for job_id in record["ids"]]
    if not all(each.result_pickle.exists() for each in paths):
        time.sleep(3)  # a network file system shows a new file late
    for number, each in enumerate(paths):
        yield number, _outcome(batch, number, each)
    (batch.folder / _RECORD).unlink(missing_ok=True)


def _digest(batch: Batch) -> str:
    task = batch.task
    asked = json.dumps([task.command, task.file and task.file.data, batch.jobs])
    return hashlib.sha256(asked.encode()).hexdigest()[:16]


def _ask(*command: str) -> str:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=PATIENCE
        )
    except (subprocess.TimeoutExpired, OSError) as error:
        raise InputError(f"Slurm's {command[0]} failed: {error}") from None
    if done.returncode:
        raise InputError(f"Slurm's {command[0]} failed: {done.stderr.strip()}")
    return done.stdout


def _queued(folder: Path) -> list[_Queued]:
    """Return the sweep's jobs that are waiting or running.

    They are known by their script too, since an interruption can come before an id is recorded.
    """
    arrays = {each.partition("_")[0] for each in loose_json(folder / _RECORD).get("ids", ())}
    listing = _ask("squeue", "-h", "-a", "-r", "-u", getpass.getuser(), "-o", "%F|%r|%o")
    rows = (line.split("|", 2) for line in listing.splitlines() if line.count("|") >= 2)
    return [
        _Queued(array, reason)
        for array, reason, script in rows
        if array in arrays or script.startswith(f"{folder.absolute()}/.submitit/")
    ]


def _queued_patiently(folder: Path) -> list[_Queued]:
    """Return the sweep's jobs, though a busy controller may answer only later."""
    start, pause = time.monotonic(), 1
    while True:
        try:
            return _queued(folder)
        except InputError as error:
            if time.monotonic() - start >= PATIENCE:
                raise _UnansweredError(
                    f"{error}\nIt has failed for {PATIENCE} s, so the wait ends here. The jobs go "
                    f"on; give the same command with hydra.sweep.dir={folder} to wait for them"
                ) from None
            if pause == 1:
                print(f"{error}; trying again for {PATIENCE} s.", flush=True)
        time.sleep(pause)
        pause = min(2 * pause, 10)


def _arrays(jobs: list[_Queued]) -> list[str]:
    return list(dict.fromkeys(job.array for job in jobs))


def _largest_array() -> int:
    try:
        settings = _ask("scontrol", "show", "config")
    except InputError:
        return _DEFAULT_ARRAY_SIZE
    limits = re.findall(r"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", settings)
    return max(1, min(map(int, limits), default=_DEFAULT_ARRAY_SIZE))  # 0 forbids arrays


def _flags(given: dict[str, Any], after: str | None) -> dict[str, Any]:
    """Return the user's own flags for sbatch, with those that a sweep needs."""
    flags = {name.replace("_", "-"): value for name, value in given.items()}
    # A cluster with JobRequeue=0 requeues only the jobs that ask for it.
    may_requeue = flags.pop("requeue", True) and not flags.pop("no-requeue", False)
    flags["requeue" if may_requeue else "no-requeue"] = True
    if after:
        own = str(flags.get("dependency") or "")
        # Slurm cannot mix "or" with "and"; but the earlier array has itself waited for that.
        flags["dependency"] = f"afterany:{after}" + f",{own}" * bool(own and "?" not in own)
    return flags


def _executor(batch: Batch, logs: str, after: str | None) -> submitit.AutoExecutor:
    settings: Any = OmegaConf.to_container(batch.config.hydra.launcher, resolve=True)
    del settings["_target_"], settings["submitit_folder"]
    requeues = settings.pop("max_num_timeout")
    settings["setup"] = [_PASS_CPUS_ON, *(settings["setup"] or ())]
    settings["additional_parameters"] = _flags(settings["additional_parameters"], after)
    general = {field.name for field in fields(BaseQueueConf)}
    executor = submitit.AutoExecutor(logs, cluster="slurm", slurm_max_num_timeout=requeues)
    executor.update_parameters(
        **{name if name in general else f"slurm_{name}": v for name, v in settings.items()}
    )
    return executor


def _submit(batch: Batch, record: dict[str, Any]) -> None:
    """Submit arrays as large as the cluster takes, and record each job's id."""
    ids, total = record["ids"], len(batch.jobs)
    size = min(_largest_array(), batch.config.hydra.sweeper.max_batch_size or total)
    at_once = batch.config.hydra.launcher.array_parallelism
    job = _Job(JobPaths.get_first_id_independent_folder(record["logs"]) / secrets.token_hex(6))
    with writing_to(job.batch.parent):
        job.batch.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(job.batch, batch.pickled())
    while len(ids) < total:
        numbers = range(len(ids), min(len(ids) + size, total))
        queued = _queued_patiently(batch.folder) if ids else []
        # Slurm limits the jobs at once of each array alone, so a later one waits for an earlier.
        earlier, lanes = sorted(_arrays(queued), key=int), max(1, at_once // size)
        after = earlier[-lanes] if total > at_once and len(earlier) >= lanes else None
        try:
            with writing_to(batch.folder):
                jobs = _executor(batch, record["logs"], after).map_array(job, numbers)
                ids += [each.job_id for each in jobs]
                write_atomically(batch.folder / _RECORD, json.dumps(record))
        except FailedJobError as error:
            is_full = _QUEUE_IS_FULL.search(str(error))
            if is_full and queued:
                _wait(batch.folder, len(ids), until=max(0, len(queued) - size))
            elif is_full and len(numbers) > 1:
                size = len(numbers) // 2
            else:
                raise InputError(f"Slurm refused the jobs: {str(error).strip()}") from None
        else:
            array = ids[-1].partition("_")[0]
            print(f"Submitted jobs {numbers[0]} to {numbers[-1]} as Slurm job {array}.", flush=True)


def _wait(folder: Path, total: int, until: int = 0) -> None:
    """Wait until so few jobs are left. Slurm is asked ever more seldom, as its manual requests."""
    start, said = time.monotonic(), ""
    while True:
        queued = _queued_patiently(folder)
        if len(queued) <= until:
            return
        reasons = ", ".join(sorted({job.reason for job in queued} - {"None"}))
        if "DependencyNeverSatisfied" in reasons:
            raise InputError(
                "hydra.launcher.additional_parameters.dependency: Slurm says that it can never be "
                "met, so the jobs would wait for ever"
            )
        news = f"{total - len(queued)} of {total} jobs have ended."
        news += f" Waiting for: {reasons}." if reasons else ""
        if news != said:
            print(said := news, flush=True)
        time.sleep(min(30, 1 + (time.monotonic() - start) / 30))


def _cancel(folder: Path) -> None:
    try:
        if arrays := _arrays(_queued(folder)):
            # submitit ignores the signal that cancelling sends, so running jobs are killed first.
            with suppress(InputError):
                _ask("scancel", "--quiet", "--signal=KILL", *arrays)
            _ask("scancel", "--quiet", *arrays)
            deadline = time.monotonic() + 20  # so that the same command can follow at once
            while _queued(folder) and time.monotonic() < deadline:
                time.sleep(0.5)
            print(f"\nCancelled Slurm job {', '.join(arrays)}.", file=sys.stderr)
        (folder / _RECORD).unlink(missing_ok=True)
    except InputError as error:
        print(f"\nThe jobs may still be in the queue. {error}", file=sys.stderr)


def _outcome(batch: Batch, number: int, paths: JobPaths) -> Outcome:
    try:
        _, result = pickle.loads(paths.result_pickle.read_bytes())
    except (OSError, pickle.UnpicklingError, EOFError):
        result = None
    if isinstance(result, Outcome):
        return result
    if result:  # submitit's traceback, of a failure outside the job proper
        last = result.strip().splitlines()[-1]
        return batch.failed(number, OUT_OF_TIME if "not requeued" in last else last)
    cause = (
        f"Slurm job {paths.job_id} ended with no result: it was cancelled or killed, perhaps for "
        f"want of memory or time. Its logs are in {paths.folder}. Run the sweep again to resume it."
    )
    return batch.failed(number, cause)
