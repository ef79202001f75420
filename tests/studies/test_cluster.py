import csv
import os
import signal
import subprocess
import time

import pytest
from distributed import Client, LocalCluster

from hrcore import Case, solve
from tools.server import script


def test_a_sweep_survives_the_loss_of_a_worker(tmp_path):
    path = tmp_path / "sweep.csv"
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options, local_directory=tmp_path) as cluster, Client(cluster) as client:
        workers = client.run(os.getpid)
        flags = ["--n", "48", "--delta", "0.1", "--vary", "seed=1:60", "--output", path]
        command = subprocess.Popen(
            [script("hrcore"), "sweep", *flags, "--scheduler", cluster.scheduler_address]
        )
        while command.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") > 3):
            time.sleep(0.01)
        victim = next(address for address, tasks in client.processing().items() if tasks)
        os.kill(workers[victim], signal.SIGKILL)
        assert path.read_bytes().count(b"\n") < 60
        assert command.wait(300) == 0
        assert victim not in client.scheduler_info()["workers"]

    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [(int(row["seed"]), row["error"]) for row in rows] == [(seed, "") for seed in range(1, 61)]
    assert float(rows[-1]["sigma_min"]) == pytest.approx(
        solve(Case(n=48, delta=0.1, seed=60)).schur.sigma_min
    )
