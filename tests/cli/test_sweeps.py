import itertools
import json
import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from designopt import fill, load_study, optimize, save
from designopt.numerics import threads
from scripts.benchmarks._slurm import wait_for
from tests.stations import QUICK, quick

THERE = "hydra.sweep.dir=sweep"
pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.mark.parametrize("launcher", ["basic", "joblib"])
def test_bad_jobs_are_listed_and_the_rest_match_serial_runs(cli, launcher):
    volumes = "vehicle.volume=55L,-1L,0L,80L"
    workers = ["hydra.launcher.n_jobs=1"] * (launcher == "joblib")
    done = cli("optimize", *QUICK, volumes, "-m", f"hydra/launcher={launcher}", *workers, THERE)
    assert done.status == 2
    assert "Job 1 failed (vehicle.volume=-1L)" in done.err
    assert "Job 2 failed (vehicle.volume=0L)" in done.err
    assert "-1L is out of range" in Path("sweep/1/error.txt").read_text()
    for job, volume in ((0, "55 L"), (3, "80 L")):
        study = quick(vehicle__volume=volume, optimizer="nsga2", optimizer__generations=5)
        serial = save(optimize(study), f"serial{job}")
        assert (serial / "pareto.csv").read_text() == Path(f"sweep/{job}/pareto.csv").read_text()
    assert cli("report", "sweep").status == 0
    assert "-1L is out of range" in Path("sweep/report.html").read_text("utf8")
    assert set(pd.read_csv("sweep/combined.csv")["vehicle.volume"]) == {"55L", "80L"}


def test_a_sweep_again_redoes_only_what_is_unfinished_and_keeps_other_studies(cli):
    Path("s.yaml").write_text("ambient: standard\n")
    words = "fill", "s.yaml", "-m", "gas=lean,rich,methane", THERE
    assert cli(*words).status == 0
    Path("sweep/1/summary.json").unlink()
    assert cli("report", "sweep").status == 0
    assert "unfinished" in Path("sweep/report.html").read_text("utf8")
    before = Path("sweep/0/fills.csv").stat().st_mtime_ns
    assert "3 of 3 jobs are complete (2 were already)" in cli(*words).out
    done = cli(*words, "vehicle.volume=9L")
    assert done.status == 2
    assert done.err.count("different study") == 3
    assert Path("sweep/0/fills.csv").stat().st_mtime_ns == before


def test_each_optimizer_of_a_sweep_takes_its_own_keys(cli):
    keys = "optimizer.points=4", "optimizer.iterations=2", "ambient.temperatures=[5°C],[9°C]"
    assert cli("optimize", "-m", *QUICK, "optimizer=nsga2,pso,grid", *keys, THERE).status == 0
    assert load_study("sweep/5/study.yaml").optimizer.points == 4
    assert cli("report", "sweep").status == 0
    volumes = pd.read_csv("sweep/hypervolume.csv")
    assert list(volumes["optimizer"]) == ["nsga2"] * 2 + ["pso"] * 2 + ["grid"] * 2
    assert volumes["share_of_best"].between(0.1, 1).all()


def test_a_key_may_exist_only_in_the_choices_that_are_swept(cli):
    words = "cascade=four_banks,dinh2005_four_banks,two_banks", "cascade.pressures.3=290bar"
    done = cli("fill", "-m", "ambient=standard", *words, THERE)
    assert "2 of 3 jobs are complete" in done.out
    assert done.status == 2 and "Job 2 failed (cascade=two_banks)" in done.err
    for job in "01":
        assert load_study(f"sweep/{job}/study.yaml").cascade.pressures[3] == 290e5


def test_a_typed_path_holds_when_each_job_changes_folder(cli):
    Path("log.csv").write_text("time,sold\n2025-01-06 08:00,8\n")
    words = (
        "seed=0,1",
        "demand.log=log.csv",
        "demand.log.columns.mass=sold",
        "demand.log.units.mass=kg",
        "hydra.job.chdir=true",
    )
    assert cli("simulate", "-m", *words, THERE).status == 0
    for job in "01":
        summary = json.loads(Path(f"sweep/{job}/summary.json").read_text("utf8"))
        assert summary["delivered_kg"] == pytest.approx(8, rel=1e-3)


def test_a_job_that_is_killed_under_joblib_costs_only_itself(cli, system, tmp_path):
    system("sh")  # it starts three workers, which is too slow for the quick tests

    def kill_the_first_once_two_run():
        logs = [tmp_path / f"sweep/{job}/optimize.log" for job in "01"]
        wait_for(lambda: all(p.exists() and "Process" in p.read_text() for p in logs), "two jobs")
        os.kill(int(re.search(r"Process: (\d+)", logs[0].read_text())[1]), signal.SIGKILL)

    words = "optimizer.generations=90000,5,-1", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"
    with ThreadPoolExecutor() as pool:
        pool.submit(kill_the_first_once_two_run)
        done = cli("optimize", "-m", *QUICK[:2], *words, "hydra.launcher.timeout=240", THERE)
    assert done.status == 1 and "1 of 3 jobs are complete" in done.out
    assert "killed" in Path("sweep/0/error.txt").read_text()
    assert Path("sweep/1/summary.json").exists()
    assert "-1 must be a whole number" in Path("sweep/2/error.txt").read_text()


@pytest.mark.parametrize("launcher", ["basic", "submitit_local"])
def test_a_job_that_is_killed_does_not_end_the_others(cli, monkeypatch, launcher):
    def die_if_second(study, folder, alone):
        if study.seed == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        return fill(study)

    monkeypatch.setattr("designopt.cli.fill.compute", die_if_second)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")  # a lone worker is a fork, and so has the patch
    done = cli("fill", "-m", "ambient=standard", "seed=0,1,2", f"hydra/launcher={launcher}", THERE)
    assert done.status == 1 and "2 of 3 jobs are complete" in done.out
    assert "killed" in Path("sweep/1/error.txt").read_text()
    assert Path("sweep/2/summary.json").exists()


def test_a_squeue_that_keeps_failing_ends_the_wait_and_cancels_nothing(cli, tmp_path, monkeypatch):
    scripts = {
        "sbatch": "echo Submitted batch job 7",
        "squeue": "echo no controller >&2; exit 1",
        "scancel": "echo > cancelled",
        "scontrol": "",
        "srun": "",
    }
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    clock = SimpleNamespace(monotonic=itertools.count(step=20).__next__, sleep=lambda seconds: None)
    monkeypatch.setattr("designopt.cli.slurm.time", clock)
    done = cli("fill", "-m", "seed=0,1", "hydra/launcher=slurm", THERE)
    assert done.status == 2 and "no controller" in done.err and "same command" in done.err
    assert Path("sweep/.slurm.json").exists() and not Path("cancelled").exists()


# Saves a search in its fifth round and waits there, so that the test kills it at a known stage.
STALLING = """
import itertools, sys, time, designopt.cli, designopt.search.checkpoint as c
save, rounds, c.INTERVAL = c.Checkpoint.save_if_due, itertools.count(1), 0
def stall(*arguments):
    if next(rounds) == 5:
        save(*arguments); print("saved", flush=True); time.sleep(300)
c.Checkpoint.save_if_due = stall
sys.exit(designopt.cli.main())
"""


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_search_resumes_to_the_same_front(cli, ending):
    words = "optimize", *QUICK[:2], "optimizer.generations=12", "hydra.run.dir=run"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", STALLING, *words], **pipes) as process:
        assert "saved\n" in process.stdout
        process.send_signal(ending)
        message = process.communicate()[1]
    assert ending == signal.SIGKILL or "To go on from here" in message
    assert not Path("run/summary.json").exists()
    assert cli(*words).status == 0
    assert "Resuming after" in Path("run/optimize.log").read_text("utf8")
    assert not Path("run/checkpoint.bin").exists()
    unbroken = save(optimize(load_study("run/study.yaml")), "unbroken")
    assert (unbroken / "pareto.csv").read_bytes() == Path("run/pareto.csv").read_bytes()


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, 16),
        ({"SLURM_CPUS_PER_TASK": 1}, 1),
        ({"SLURM_CPUS_PER_TASK": 8, "SLURM_CPUS_ON_NODE": 12, "OMP_NUM_THREADS": 1}, 8),
        ({"SLURM_CPUS_ON_NODE": 4, "OMP_NUM_THREADS": 64}, 4),
        ({"SLURM_CPUS_PER_TASK": 32}, 16),
        ({"OMP_NUM_THREADS": 2}, 2),
    ],
)
def test_threads_follow_the_cpus_given(monkeypatch, variables, expected):
    monkeypatch.setattr(threads.joblib, "cpu_count", lambda: 16)
    for name in [name for name in os.environ if re.match("SLURM_|.*_NUM_THREADS", name)]:
        monkeypatch.delenv(name)
    for name, value in variables.items():
        monkeypatch.setenv(name, str(value))
    assert threads.available_threads() == expected


def test_a_shared_damaged_or_unwritable_cache_costs_only_time(tmp_path):
    code = (
        "from designopt.gas.lookup import states; from designopt.gas.tabulate import *;"
        "print(states(gas_table(Fluid('aga8', (('methane', 1.0),))), 2e7, 300.0).density)"
    )

    def start(cache):
        environment = os.environ | {"DESIGNOPT_CACHE": str(cache)}
        return subprocess.Popen(
            [sys.executable, "-c", code], env=environment, stdout=subprocess.PIPE
        )

    answers = [process.communicate()[0] for process in [start(tmp_path), start(tmp_path)]]
    (kernel,) = tmp_path.glob("*.kernel")
    whole = kernel.stat().st_size
    kernel.write_bytes(kernel.read_bytes()[: whole // 2])
    answers += [p.communicate()[0] for p in [start(tmp_path), start(kernel / "under a file")]]
    assert [float(answer) for answer in answers] == pytest.approx([155.3] * 4, abs=0.1)
    assert kernel.stat().st_size > 0.9 * whole


def test_a_sweep_runs_for_a_caller_who_captures_its_errors(tmp_path):
    words = ["fill", "-m", "seed=0,1", "ambient=standard", f"hydra.sweep.dir={tmp_path}/sweep"]
    program = "import io, sys; from designopt.cli import main; sys.stderr = io.StringIO()"
    program += f"; sys.exit(main({words!r}))"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
    assert (tmp_path / "sweep/1/summary.json").exists()
