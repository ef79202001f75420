"""Workers that are forked in the middle of a solve, and workers whose sweep is killed."""

import os
import subprocess
import sys
import time

import psutil
import pytest

# Another thread is stopped inside a stage, inside a mesh's cached property, and inside a late import.
FORK = """
import multiprocessing, sys, threading, time
import hrcore

case = hrcore.Case(n=128)
arrived, forked = threading.Semaphore(0), threading.Semaphore(0)
places = {"_topology": forked.acquire, "recover": forked.acquire, "pyamg": lambda: time.sleep(0.3)}

def stop(frame, event, _):
    name = frame.f_code.co_name
    if wait := places.pop(frame.f_globals["__name__"] if name == "<module>" else name, None):
        arrived.release()
        wait()

def solve():
    assert hrcore.solve(case).values.max() > 0

threading.settrace(stop)
threading.Thread(target=solve, daemon=True).start()
threading.settrace(None)
for _ in range(3):
    assert arrived.acquire(timeout=60), places
    child = multiprocessing.get_context("fork").Process(target=solve, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0, places
    forked.release()
"""

SWEEP = """
import time, hrcore

def linger(done, total):
    if done:
        print(flush=True)
        time.sleep(60)

hrcore.sweep(hrcore.Case(), {"n": [4, 5, 6, 7]}, progress=linger)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_worker_forked_while_another_thread_solves_does_not_hang():
    assert subprocess.run([sys.executable, "-c", FORK]).returncode == 0


def test_the_workers_of_a_killed_sweep_end():
    with subprocess.Popen([sys.executable, "-c", SWEEP], stdout=subprocess.PIPE) as sweep:
        sweep.stdout.readline()
        workers = psutil.Process(sweep.pid).children(recursive=True)
        sweep.kill()
    assert workers
    deadline = time.monotonic() + 30
    while (left := list(filter(is_alive, workers))) and time.monotonic() < deadline:
        time.sleep(0.1)
    for worker in left:
        worker.kill()
    assert left == []


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
