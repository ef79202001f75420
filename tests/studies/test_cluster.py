"""Sweeps on a real Dask cluster on loopback, whose processes are killed under them."""

import csv
import importlib
import json
import os
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack

import dask
import pytest
from distributed import Client

from hrcore import Case, SolveError, solve, sweep
from hrcore.cli import main
from hrcore.studies.executors import as_finished, dask_cluster
from tools.server import script

CASE = Case(n=8, delta=0.1)
SEEDS = range(1, 17)


class Cluster:
    """A scheduler and workers in processes of their own, with no nanny to restart them."""

    def __init__(self, folder, stack):
        self._folder, self._stack, self.workers = folder, stack, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port=0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self):
        self.workers.append(self._start("worker", self.address, "--nthreads=1", "--no-nanny"))

    def _start(self, role, *arguments):
        local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        process = subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{role}", *local, *arguments],
            env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self._folder)},
            stderr=subprocess.DEVNULL,
        )
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def rows_in(path):
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


def test_a_sweep_survives_the_loss_of_one_worker_and_resumes_after_that_of_the_last(cluster, tmp_path):
    path, calls = tmp_path / "sweep.csv", []

    def kill_workers(done, total):
        calls.append(done)
        if done in (2, 18):
            cluster.workers.pop().kill()

    cluster.add_worker()
    cluster.add_worker()
    with (
        Client(cluster.address) as client,
        dask.config.set({"distributed.deploy.lost-worker-timeout": "0.5s"}),
    ):
        client.wait_for_workers(2)
        options = {"executor": client.get_executor(pure=False), "output": path, "progress": kill_workers}
        sweep(CASE, {"seed": SEEDS}, **options)
        assert len(client.nthreads()) == 1
        assert [(int(row["seed"]), row["error"]) for row in rows_in(path)] == [(seed, "") for seed in SEEDS]
        with pytest.raises(SolveError, match="lost its last worker"):
            sweep(CASE, {"seed": range(1, 61)}, **options)
    assert 18 <= len(rows_in(path)) == calls[-1] < 60

    # The new worker is still starting when the sweep begins.
    cluster.add_worker()
    flags = ["--n=8", "--delta=0.1", "--vary=seed=1:60", f"--output={path}"]
    assert main(["sweep", *flags, "--scheduler", cluster.address]) == 0
    rows = rows_in(path)
    assert [(int(row["seed"]), row["error"]) for row in rows] == [(seed, "") for seed in range(1, 61)]
    expected = solve(Case(n=8, delta=0.1, seed=60)).schur.sigma_min
    assert float(rows[-1]["sigma_min"]) == pytest.approx(expected)


def test_a_scheduler_that_lacks_the_code_or_stops_is_named(cluster, tmp_path, monkeypatch):
    cluster.add_worker()
    (tmp_path / "only_here.py").write_text("def work(point): return point")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(SolveError, match="on the scheduler"), dask_cluster(cluster.address) as executor:
        list(as_finished(importlib.import_module("only_here").work, [1], executor))

    path = tmp_path / "sweep.csv"
    flags = ["--n=8", "--delta=0.1", "--vary=seed=1:9000", "--output", path, "--scheduler", cluster.address]
    with subprocess.Popen([script("hrcore"), "sweep", *flags], stderr=subprocess.PIPE, text=True) as command:
        wait_until(lambda: command.poll() is not None or len(rows_in(path)) > 3)
        cluster.scheduler.kill()
        (line,) = command.communicate(timeout=120)[1].splitlines()
    assert (command.returncode, "scheduler stopped" in line) == (1, True)

    seeds, calls = [int(row["seed"]) for row in rows_in(path)], []
    with ThreadPoolExecutor(1) as pool:
        sweep(CASE, {"seed": [*seeds, 0]}, executor=pool, output=path, progress=lambda *at: calls.append(at))
    assert len(seeds) > 3 and calls == [(len(seeds) + 1,) * 2]


def test_points_that_finished_before_a_failure_was_seen_are_kept():
    class Failing:
        def submit(self, function, point):
            if point == 3:
                raise OSError
            future = Future()
            future.cancel() if point == 1 else future.set_result(function(point))
            return future

    kept = []
    with pytest.raises(OSError):
        kept.extend(as_finished(str, range(5), Failing()))
    assert kept == [(0, "0"), (2, "2")]
