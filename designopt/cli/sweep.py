"""Plan a sweep, run its jobs where its launcher says, and say how each ended."""

import contextlib
import sys
from collections.abc import Generator
from pathlib import Path
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.errors import HydraException, MissingConfigException
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from designopt.cli import configs
from designopt.cli.batch import Batch
from designopt.cli.job import Outcome, Task
from designopt.cli.overrides import as_settings
from designopt.cli.status import BAD_INPUT, FAULT, command_line
from designopt.errors import InputError
from designopt.files import locked
from designopt.outputs import ownership, run_folder, sweep_folder
from designopt.outputs.recognition import loose_json

MOST_JOBS = 10_000
_ON_THIS_MACHINE = ("Basic", "Joblib", "Local")


def launcher_of(config: DictConfig) -> str:
    """Return the kind of launcher that was chosen: Basic, Joblib, Slurm or another."""
    return str(config.hydra.launcher._target_).rpartition(".")[2].removesuffix("Launcher")


def first_job(hydra: Any, overrides: list[str]) -> list[str]:
    """Return the overrides of a sweep's first job."""
    return [
        f"{each.get_key_element()}={next(each.sweep_string_iterator(), '')}"
        if each.is_sweep_override() and each.is_discrete_sweep() and not each.is_hydra_override()
        else str(each.input_line)
        for each in OverridesParser.create(hydra.config_loader).parse_overrides(overrides)
    ]


def plan_jobs(hydra: Any, config: DictConfig, overrides: list[str]) -> list[list[str]]:
    """Return each job's overrides, or refuse a sweep that cannot start."""
    if not config.hydra.sweeper._target_.endswith("BasicSweeper"):
        raise InputError("hydra/sweeper: only basic is supported; `optimizer` chooses a search")
    if launcher_of(config) == "Slurm":
        from designopt.cli.slurm import check_slurm

        check_slurm()
    given = [f"{key}={value}" for key, value in (config.hydra.sweeper.get("params") or {}).items()]
    parsed = OverridesParser.create(hydra.config_loader).parse_overrides([*given, *overrides])
    parsed = [override for override in parsed if not override.is_hydra_override()]
    swept = [each for each in parsed if each.is_sweep_override() and each.is_discrete_sweep()]
    count = 1
    for override in swept:
        count *= sum(1 for _ in zip(override.sweep_iterator(), range(MOST_JOBS + 1), strict=False))
    if not 0 < count <= MOST_JOBS:
        has = "more" if count else "none"
        raise InputError(f"a sweep must have from 1 to {MOST_JOBS:,} jobs; this has {has}")
    for override in swept:
        if hydra.config_loader.repository.group_exists(override.key_or_group):
            for choice in override.sweep_string_iterator():
                _check_choice(hydra, config, f"{override.get_key_element()}={choice}")
    return BasicSweeper.split_arguments(parsed, None)[0]


def _check_choice(hydra: Any, config: DictConfig, override: str) -> None:
    """Refuse a misspelt ready-made choice. Any other fault is only its own job's."""
    try:
        hydra.config_loader.load_sweep_config(config, [override])
    except MissingConfigException:
        raise
    except (HydraException, OmegaConfBaseException):
        pass


def run_sweep(
    hydra: Any, config: DictConfig, task: Task, jobs: list[list[str]], folder: Path
) -> int:
    """Run the jobs that are not complete, and return the exit status."""
    plan = [as_settings(job) for job in jobs]
    task.swept = frozenset(key for key in plan[0] if len({job[key] for job in plan}) > 1)
    if (folder / run_folder.SUMMARY).exists():
        raise InputError(f"{folder} holds a single run; give the sweep a folder of its own")
    callbacks = Callbacks(config)
    batch = Batch(HydraContext(hydra.config_loader, callbacks), config, task, jobs, folder)
    outcomes, kind = {}, launcher_of(config)
    with locked(folder):
        if kind == "Slurm" or (folder / ".submitit").exists():
            from designopt.cli.slurm import check_queue

            check_queue(batch, attach=kind == "Slurm")
        record = {"multirun.yaml": OmegaConf.to_yaml(config).encode()}
        ownership.check_contents(folder, record, task.overwrite)
        sweep_folder.write_plan(folder, task.command, plan, task.overwrite)
        ownership.write_contents(folder, record, task.overwrite)
        callbacks.on_multirun_start(config=config, config_name=configs.ROOT)
        print(f"Running {len(jobs)} job{'s' * (len(jobs) > 1)} in {folder}", flush=True)
        with contextlib.closing(_launch(batch, kind)) as endings:
            for number, outcome in endings:
                outcomes[number] = outcome
                if kind in _ON_THIS_MACHINE:
                    state = "failed" if outcome.status else "complete"
                    print(f"  {_label(outcome, task.swept)}: {state}", flush=True)
        callbacks.on_multirun_end(config=config, config_name=configs.ROOT)
    return _conclude([outcomes[number] for number in sorted(outcomes)], task.swept, folder)


def _launch(batch: Batch, kind: str) -> Generator[tuple[int, Outcome], None, None]:
    if kind in _ON_THIS_MACHINE:
        from designopt.cli.workers import run_in_workers

        yield from run_in_workers(batch, kind)
    elif kind == "Slurm":
        from designopt.cli.slurm import run_on_slurm

        yield from run_on_slurm(batch)
    else:
        yield from enumerate(_through_plugin(batch))


def _through_plugin(batch: Batch) -> list[Outcome]:
    launcher = Plugins.instance().instantiate_launcher(
        hydra_context=batch.context, task_function=batch.task, config=batch.config
    )
    try:
        return [job.return_value for job in launcher.launch(batch.jobs, 0)]
    except (HydraException, OmegaConfBaseException):
        raise
    except Exception as error:  # a job died hard
        print(f"designopt: the launcher stopped: {str(error).strip()}", file=sys.stderr)
    statuses = {"complete": 0, "failed": BAD_INPUT}
    return [
        Outcome(job.folder, job.settings, statuses.get(job.state, FAULT), job.cause or job.state)
        for job in sweep_folder.read_jobs(batch.folder)
    ]


def _label(outcome: Outcome, swept: frozenset[str], verb: str = "") -> str:
    settings = " ".join(f"{key}={value}" for key, value in outcome.settings.items() if key in swept)
    return f"Job {outcome.folder.name}{verb} ({settings})".removesuffix(" ()")


def _conclude(outcomes: list[Outcome], swept: frozenset[str], folder: Path) -> int:
    failed = [outcome for outcome in outcomes if outcome.status]
    skipped = sum(outcome.skipped for outcome in outcomes)
    before = f" ({skipped} were already)" if skipped else ""
    print(f"{len(outcomes) - len(failed)} of {len(outcomes)} jobs are complete{before} in {folder}")
    summaries = (loose_json(o.folder / run_folder.SUMMARY) for o in outcomes if not o.status)
    if warned := sum(bool(summary.get("warnings")) for summary in summaries):
        print(f"{warned} of them have warnings, which the report lists.")
    print(f"Report: {command_line('report', folder)}", flush=True)
    for outcome in failed:
        cause = outcome.cause.replace("\n", "\n  ")
        print(f"{_label(outcome, swept, ' failed')}:\n  {cause}", file=sys.stderr)
    return min((outcome.status for outcome in failed), default=0)
