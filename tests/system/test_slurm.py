"""Sweeps through a real Slurm of one node, whose arrays hold at most three jobs."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import joblib
import pytest

from designopt import load_study, optimize, save
from scripts.benchmarks._slurm import PROGRAMS, empty_queue, one_node_slurm, queue, wait_for

ON_SLURM = "-m", "hydra/launcher=slurm", "ambient=standard"
THERE = "hydra.sweep.dir=sweep"
CLOSED = "hydra.launcher.partition=closed"


@pytest.fixture(scope="module")
def cluster(system):
    for name in PROGRAMS:
        system(name)
    with one_node_slurm("MaxArraySize=3", "JobRequeue=0"):
        yield


@pytest.fixture
def start(cluster, tmp_path, monkeypatch):
    """Starts a command in another process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    processes = []

    def run(*words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-m", "designopt", *words]
        processes.append(subprocess.Popen(command, preexec_fn=heed_ctrl_c, **pipes))
        return processes[-1]

    yield run
    for process in processes:
        process.kill()
        process.communicate()
    empty_queue()


def heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background job ignores it


def finish(process):
    out, err = process.communicate(timeout=400)
    assert "Traceback" not in err
    return process.returncode, out, err


def wait_for_log(job, words, times=1):
    path = Path(f"sweep/{job}/optimize.log")
    wait_for(lambda: path.exists() and path.read_text().count(words) >= times, f"job {job}")


def end_time_of(job):
    """Send the signal by which Slurm warns a job that its time is nearly up."""
    process = re.findall(r"Process: (\d+)", Path(f"sweep/{job}/optimize.log").read_text())[-1]
    os.kill(int(process), signal.SIGUSR2)


def test_a_slurm_sweep_with_a_bad_job_matches_serial_runs(start, tmp_path):
    path = tmp_path / "station.yaml"
    path.write_text("ambient: standard\noptimizer: {model: nsga2, generations: 10}\n")
    serial = {
        job: save(optimize(load_study(path, {"vehicle.volume": volume})), tmp_path / volume)
        for job, volume in ((0, "55L"), (2, "80L"))
    }
    sweep = start("optimize", path, *ON_SLURM[:2], "vehicle.volume=55L,-1L,80L", THERE)
    wait_for((tmp_path / "sweep/sweep.json").exists, "the sweep to start")
    path.write_text("gas: rich\n")  # queued jobs must not see this
    status, _, errors = finish(sweep)
    assert status == 2, errors
    assert "Job 1 failed" in errors
    assert "-1L is out of range" in (tmp_path / "sweep/1/error.txt").read_text()
    assert list((tmp_path / "sweep/.submitit").rglob("*_submission.sh"))
    for job, folder in serial.items():
        assert (folder / "pareto.csv").read_text() == (
            tmp_path / f"sweep/{job}/pareto.csv"
        ).read_text()


def test_both_optimizers_search_a_station_on_slurm_as_they_do_with_joblib(start, tmp_path):
    words = "optimize", "experiment=station", "demand.vehicles_per_day=10", "search.days=2"
    words += "optimizer=nsga2,pso", "optimizer.population=6", "optimizer.generations=6"
    for launch in ((*ON_SLURM[:2], THERE), ("-m", "hydra/launcher=joblib", "hydra.sweep.dir=here")):
        status, _, errors = finish(start(*words, *launch))
        assert status == 0, errors
    there, here = (
        [(tmp_path / name / job / "pareto.csv").read_text() for job in "01"]
        for name in ("sweep", "here")
    )
    assert there == here and there[0] != there[1]


def test_a_large_sweep_goes_in_parts_and_ctrl_c_takes_it_out_again(start):
    words = "fill", *ON_SLURM, CLOSED, "seed=range(7)", "hydra.launcher.array_parallelism=2"
    for _ in range(2):  # the second time as the first advises
        sweep = start(*words)
        wait_for(lambda: len(queue()) >= 7, "seven jobs")
        waits_for = dict(line.split() for line in queue("%F %E"))
        first, second, third = sorted(waits_for, key=int)
        assert len(queue()) == 7
        assert waits_for[second].startswith(f"afterany:{first}")
        assert waits_for[third].startswith(f"afterany:{second}")
        sweep.send_signal(signal.SIGINT)
        status, _, err = finish(sweep)
        assert status == 130 and "Cancelled" in err
        assert not queue()
        words = shlex.split(err.splitlines()[-1])[1:]
    assert len(list(Path("results/fill").iterdir())) == 1


def test_a_sweep_whose_terminal_was_lost_is_joined_and_not_submitted_again(start):
    words = "fill", *ON_SLURM, CLOSED, "seed=0,1", THERE
    lost = start(*words)
    assert any("Submitted" in line for line in lost.stdout)
    lost.kill()
    lost.wait()
    jobs = queue()
    for other in ([*words, "gas=rich"], ["fill", "-m", "seed=0,1", THERE]):
        status, _, err = finish(start(*other))
        assert status == 2 and "scancel" in err
    again = start(*words)
    assert any("already" in line for line in again.stdout)
    assert queue() == jobs
    subprocess.run(["scontrol", "update", f"JobId={queue('%F')[0]}", "Partition=test"], check=True)
    assert "2 of 2 jobs are complete" in again.stdout.read()
    assert again.wait() == 0


def test_a_job_that_is_killed_or_out_of_requeues_costs_only_itself(start, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")  # as many sites set it
    limits = "hydra.launcher.timeout_min=9", "hydra.launcher.max_num_timeout=1"
    sweep = start("optimize", *ON_SLURM, *limits, "optimizer.generations=90000,90001,3", THERE)
    wait_for_log(0, "Started")
    array = queue("%F")[0]
    wait_for(Path("sweep/0/checkpoint.bin").exists, "a checkpoint")
    end_time_of(0)
    wait_for_log(1, "Started")
    subprocess.run(["scancel", "--signal=KILL", f"{array}_1"], check=True)
    subprocess.run(["scontrol", "update", f"JobId={array}_0", "StartTime=now"], check=True)
    wait_for_log(0, "Resuming")
    end_time_of(0)
    status, out, err = finish(sweep)
    assert status == 1 and "1 of 3 jobs are complete" in out
    assert "ran out of time" in err.partition("Job 1 failed")[0]
    assert "killed" in Path("sweep/1/error.txt").read_text()
    assert "Traceback" not in Path("sweep/0/error.txt").read_text()
    assert f"Threads: {min(2, joblib.cpu_count())}." in Path("sweep/2/optimize.log").read_text()


def test_every_array_keeps_the_users_dependency_and_one_that_fails_ends_the_wait(start):
    command = ["sbatch", "--parsable", "--partition=closed", "--wrap=true"]
    other = subprocess.check_output(command, text=True).strip()
    own = f"+hydra.launcher.additional_parameters.dependency=afterok:{other}"
    sweep = start("fill", *ON_SLURM, own, "seed=range(5)", "hydra.launcher.array_parallelism=2")
    wait_for(lambda: len(queue()) == 6, "five more jobs")
    waits = [line for line in queue("%F %E") if line.split()[0] != other]
    assert all(f"afterok:{other}" in line for line in waits)
    assert sum("afterany:" in line for line in waits) == 2
    subprocess.run(["scancel", other], check=True)
    status, _, err = finish(sweep)
    assert status == 2 and "can never be met" in err
    assert not queue()


def test_settings_that_slurm_refuses_are_bad_input(start):
    status, _, err = finish(start("fill", *ON_SLURM, "hydra.launcher.partition=nowhere"))
    assert status == 2 and "nowhere" in err


def test_a_limit_on_queued_jobs_only_makes_the_sweep_wait(start, tmp_path, monkeypatch):
    # Such limits need Slurm's accounting database, so a wrapper refuses as Slurm then would.
    wrapper = tmp_path / "bin/sbatch"
    wrapper.parent.mkdir()
    wrapper.write_text(
        '#!/bin/sh\nif grep -q -e --array "$1" || [ -n "$(squeue -h)" ]; then\n'
        "echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1; fi\n"
        f'exec {shutil.which("sbatch")} "$@"\n'
    )
    wrapper.chmod(0o755)
    monkeypatch.setenv("PATH", str(wrapper.parent), prepend=os.pathsep)
    status, out, _ = finish(start("fill", *ON_SLURM, "seed=0,1", THERE))
    assert status == 0 and out.count("Submitted") == 2
