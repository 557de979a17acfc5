"""One job: a study in, a run folder out. A launcher may run it in another process."""

import contextlib
import logging
import os
import platform
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from designopt.cli.overrides import as_settings
from designopt.cli.status import describe_failure
from designopt.errors import InputError
from designopt.loading.assembly import drop_other_models_keys, finish_study, ready_for
from designopt.loading.changes import keep_terms
from designopt.numerics.threads import available_threads
from designopt.outputs import run_folder, sweep_folder
from designopt.study import keys
from designopt.study.folders import options
from designopt.study.needs import SECTIONS, needed_sections
from designopt.study.schema import Study
from designopt.study.yaml_file import YamlFile, read_yaml

log = logging.getLogger("designopt")


class Outcome(NamedTuple):
    """How one job of a sweep ended."""

    folder: Path
    settings: dict[str, str]
    status: int = 0
    cause: str = ""
    skipped: bool = False


@dataclass
class Task:
    """What every job of a command shares."""

    command: str
    file: YamlFile | None
    overwrite: bool
    swept: frozenset[str] | None = None  # the keys that vary, in a sweep
    notes: list[str] = field(default_factory=list)
    typed_in: Path = field(default_factory=Path.cwd)

    def study(self, config: DictConfig, settings: dict[str, str]) -> Study:
        """Check a job's configuration, and return it as a study."""
        try:
            data: Any = OmegaConf.to_container(config, resolve=True)
        except OmegaConfBaseException as error:
            raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
        if "optimizer" in (self.swept or ()):  # each job takes the keys that are its own
            drop_other_models_keys(data, ("optimizer",), keep=())
        if self.file and settings.get("search") == "design":
            keep_terms(data, self.file.data.get("search"))
        changed = [keys.split(key.lstrip("~")) for key in settings]
        study = ready_for(self.command, finish_study(data, self.file, changed))
        if self.file and "experiment" in settings:
            self._note_replaced(settings["experiment"], self.file, settings)
        elif self.file:
            self._note_built_in(study, self.file, settings)
        return study

    def _note_replaced(self, experiment: str, file: YamlFile, settings: dict[str, str]) -> None:
        path = options("experiment").get(experiment)
        theirs = read_yaml(path).data if path else {}
        hidden = (theirs.keys() & file.data.keys()) - settings.keys()
        if both := [name for name in SECTIONS if name in hidden]:
            advice = f" To run its search, pass search={experiment} instead." * (
                "search" in both and experiment in options("search")
            )
            self.notes = [f"{file.path} replaces the {', '.join(both)} of {experiment}.{advice}"]

    def _note_built_in(self, study: Study, file: YamlFile, settings: dict[str, str]) -> None:
        given = {*file.data, *settings}
        missing = [name for name in needed_sections(self.command, study) if name not in given]
        if any(key.startswith("calibration.meter") for key in given):
            missing = [name for name in missing if name != "calibration"]
        if "calibration" in missing and not given & {"calibration.fills", "calibration.traces"}:
            raise InputError(
                f"{file.path} has no calibration section; give it `meter` (a table of power "
                "bills), or `fills` and `parameters`"
            )
        note = f"{file.path} has no {', '.join(missing)}; the built-in example's are used."
        self.notes = [note] * bool(missing)

    def run(self, study: Study, folder: Path) -> Any:
        """Compute, save and return a study's result; or None, if the folder already holds it."""
        if not self.overwrite and run_folder.is_complete(folder, self.command, study):
            return None
        from designopt.outputs import saving

        journal, alone = f"{self.command}.log", self.swept is None
        others = (journal, run_folder.REPORT) if alone else (journal,)
        with (
            saving.claim(folder, self.command, study, self.overwrite, others),
            _logging_to(folder / journal),
        ):
            start = time.perf_counter()
            log.info("Started %s on '%s'.", self.command, study.name)
            threads = study.threads or available_threads()
            log.info("Threads: %d. Process: %d on %s.", threads, os.getpid(), platform.node())
            for note in self.notes:
                log.info(note)
            try:
                command = import_module(f"designopt.cli.{self.command}")
                result = command.compute(study, folder, alone=alone)
                for warning in result.warnings:
                    log.warning(warning)
                saving.write_result(result, folder, self.overwrite)
            except Exception as error:
                log.error(describe_failure(error)[1])
                run_folder.leave_cause(folder, describe_failure(error)[1])
                raise
            log.info("Finished in %.1f s.", time.perf_counter() - start)
        return result

    def __call__(self, config: DictConfig) -> Outcome:
        """Run a job of a sweep. It never raises, since Hydra would then hide the other failures."""
        hydra = HydraConfig.get()
        folder, settings = Path(hydra.runtime.output_dir), as_settings(hydra.overrides.task)
        try:
            taken = (folder / run_folder.SUMMARY).exists()
            if not taken:
                sweep_folder.write_job(folder, settings, self.overwrite)
            with contextlib.chdir(self.typed_in):  # hydra.job.chdir must not move typed paths
                study = self.study(config, settings)
            result = self.run(study, folder)
            if taken:
                sweep_folder.write_job(folder, settings, self.overwrite)
        except Exception as error:
            status, cause = describe_failure(error)
            run_folder.leave_cause(folder, cause)
            return Outcome(folder, settings, status, cause)
        return Outcome(folder, settings, skipped=result is None)

    def leave_failure(self, folder: Path, settings: dict[str, str], cause: str) -> None:
        """Mark a job's folder as failed, for the sweep's report."""
        if not (folder / run_folder.SUMMARY).exists():
            with contextlib.suppress(InputError):
                sweep_folder.write_job(folder, settings, self.overwrite)
            run_folder.leave_cause(folder, cause)


@contextlib.contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    handler = logging.FileHandler(path, encoding="utf8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    before = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        handler.close()
        log.setLevel(before[0])
        log.propagate = before[1]
