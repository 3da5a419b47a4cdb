"""Local workers and a real Dask cluster on loopback, on jobs that solve nothing."""

import csv
import importlib
import json
import multiprocessing
import os
import socket
import subprocess
import sys
import time
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path

import pytest

from scvx.cli.main import main
from scvx.errors import SetupError
from scvx.sweep import cluster, local
from scvx.sweep.local import run_locally

ROOT = Path(__file__).parents[3]
JOBS = """
import os, time
from scvx.errors import SetupError
from scvx.sweep.runs import SampleRun

def deadly(sample):
    return os._exit(7) if sample == 3 else SampleRun(sample, "solved")

def slow(sample):
    time.sleep(0.2)
    return SampleRun(sample, "solved")

def unlicensed(sample):
    raise SetupError("no licence")

def threads(sample):
    return SampleRun(sample, os.environ["OPENBLAS_NUM_THREADS"])

class Unloadable:
    def __reduce__(self):
        return os._exit, (5,)
"""


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    """Workers must be able to import a job."""
    folder = tmp_path_factory.mktemp("jobs")
    (folder / "sweep_jobs.py").write_text(JOBS)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield importlib.import_module("sweep_jobs")


@pytest.fixture(scope="module")
def scheduler(jobs):
    pytest.importorskip("distributed")
    folder = Path(jobs.__file__).parent
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)]),
        "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0",
    }
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", str(file := folder / "scheduler.json")]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *role, *shared], env=environment, cwd=folder
        )
        for role in (["scheduler", "--port", "0"], ["worker", "--nworkers", "2", "--nthreads", "1"])
    ]
    try:
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        yield json.loads(file.read_text())["address"]
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


@pytest.fixture(params=["local", "cluster"])
def runner(request):
    if request.param == "local":
        return partial(run_locally, 2)
    return partial(cluster.run_on_cluster, request.getfixturevalue("scheduler"))


def test_a_dead_worker_costs_only_its_sample(runner, jobs):
    runs = sorted((run.sample, run.status) for run in runner(jobs.deadly, range(8)))
    assert runs == [(sample, "crashed" if sample == 3 else "solved") for sample in range(8)]


def test_a_missing_solver_ends_the_sweep(runner, jobs):
    with pytest.raises(SetupError, match="no licence"):
        list(runner(jobs.unlicensed, range(8)))
    assert not multiprocessing.active_children()


def test_local_workers_have_one_blas_thread(jobs, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    assert [run.status for run in run_locally(2, jobs.threads, [0])] == ["1"]
    assert os.environ["OPENBLAS_NUM_THREADS"] == "4"


def test_more_workers_than_windows_can_wait_for(monkeypatch):
    def as_on_windows(pipes, timeout):
        assert len(pipes) <= 63
        return wait(pipes, timeout)

    monkeypatch.setattr(local, "wait", as_on_windows)
    pipes = [multiprocessing.Pipe() for _ in range(130)]
    for at in (0, 129):
        pipes[at][1].send(None)
    assert local._ready([ours for ours, _ in pipes]) == [pipes[0][0], pipes[129][0]]


def test_a_cluster_with_no_worker_says_so(jobs, monkeypatch):
    dask, told = pytest.importorskip("distributed"), []
    monkeypatch.setattr(cluster, "QUIET_SECONDS", 0.05)
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with dask.LocalCluster(n_workers=0, processes=False, threads_per_worker=1, **options) as local:
        monkeypatch.setattr(cluster, "tell", lambda line: (told.append(line), local.scale(1)))
        runs = cluster.run_on_cluster(local.scheduler_address, jobs.slow, range(4))
        samples = [next(runs).sample]
        local.scale(0)
        samples += [run.sample for run in runs]
    assert sorted(samples) == [0, 1, 2, 3]
    assert ["has no worker" in line for line in told] == [True, True]


def test_workers_that_cannot_start_use_up_no_sample(jobs):
    with pytest.raises(SetupError, match=r"cannot start.*status 5"):
        next(run_locally(1, jobs.Unloadable(), range(8)))


def test_a_cluster_gives_the_runs_of_local_workers(scheduler, tmp_path):
    def sweep(name, *where):
        file = str(ROOT / "configs" / "minimum_effort.yaml")
        options = ["--vary", "final.x=uniform(1,4)", "--samples", "4", "--no-plots"]
        assert main(["sweep", file, *options, "--out", str(tmp_path / name), *where]) == 0
        with (tmp_path / name / "runs.csv").open() as table:
            return [
                float(row[key]) for row in csv.DictReader(table) for key in ("final.x", "objective")
            ]

    assert sweep("dask", "--scheduler", scheduler) == pytest.approx(sweep("local", "--jobs", "1"))


def test_a_scheduler_that_does_not_answer_is_named(jobs, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(SetupError, match=f"no Dask scheduler answers at {address}"):
            next(cluster.run_on_cluster(address, jobs.deadly, [0]))


def test_without_dask_the_error_says_what_to_install(jobs, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SetupError, match="pip install"):
        next(cluster.run_on_cluster("", jobs.deadly, [0]))
