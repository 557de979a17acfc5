"""The folder of a sweep: which jobs were asked for, and how far each got."""

from dataclasses import dataclass
from pathlib import Path

from designopt.errors import InputError
from designopt.files import writing_to
from designopt.outputs.ownership import is_ours, write_contents
from designopt.outputs.run_folder import ERROR, SUMMARY, SWEEP, json_bytes, read_json

JOB = "job.json"  # in each job's folder, from the moment that it starts


@dataclass(frozen=True)
class Job:
    name: str  # its folder, within the sweep's
    folder: Path
    settings: dict[str, str]  # the keys that it set, as they were typed
    state: str  # complete, failed, unfinished or not started
    cause: str = ""


def write_plan(folder: Path, command: str, jobs: list[dict[str, str]], overwrite: bool) -> None:
    """Record every job before any starts, so that one that never does is missed."""
    write_contents(folder, {SWEEP: json_bytes({"command": command, "jobs": jobs})}, overwrite)


def write_job(folder: Path, settings: dict[str, str], overwrite: bool) -> None:
    """Record the keys that a job sets, and forget why it failed before."""
    if is_ours(folder, ERROR):
        with writing_to(folder):
            (folder / ERROR).unlink()
    write_contents(folder, {JOB: json_bytes({"settings": settings})}, overwrite)


def read_jobs(root: Path) -> list[Job]:
    """Return the jobs of a sweep. Any folder of run folders counts as one."""
    if not root.is_dir():
        raise InputError(f"there is no folder {root}; name the one that a run or sweep printed")
    folders = {path.parent for name in (JOB, SUMMARY) for path in root.rglob(name)} - {root}
    jobs = [_read_job(root, folder) for folder in sorted(folders, key=_natural_order)]
    started = {frozenset(job.settings.items()) for job in jobs}
    plan = read_json(root / SWEEP).get("jobs", []) if (root / SWEEP).exists() else []
    for number, settings in enumerate(plan):
        # A job records what its ${references} stood for, so it is known by its number instead.
        is_resolved = "${" in str(settings) and (root / str(number) / JOB).exists()
        if frozenset(settings.items()) not in started and not is_resolved:
            jobs.append(Job(str(number), root / str(number), settings, "not started"))
    if not jobs:
        raise InputError(f"{root} holds no finished run: there is no {SUMMARY} in it or under it")
    return jobs


def _natural_order(folder: Path) -> list[str]:
    return [part.zfill(12) if part.isdecimal() else part for part in folder.parts]


def _read_job(root: Path, folder: Path) -> Job:
    name = folder.relative_to(root).as_posix()
    try:
        settings = read_json(folder / JOB).get("settings", {}) if (folder / JOB).exists() else {}
    except InputError as error:
        return Job(name, folder, {}, "failed", str(error))
    if (folder / SUMMARY).exists():
        return Job(name, folder, settings, "complete")
    if (folder / ERROR).exists():
        cause = (folder / ERROR).read_text("utf8", errors="replace").strip()
        return Job(name, folder, settings, "failed", cause)
    return Job(name, folder, settings, "unfinished", "It is still running, or it was killed.")


def swept_keys(jobs: list[Job]) -> list[str]:
    """Return the keys on which the jobs differ."""
    names = dict.fromkeys(key for job in jobs for key in job.settings)
    return [key for key in names if len({job.settings.get(key) for job in jobs}) > 1]
