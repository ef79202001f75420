"""The library beside its last release, to catch what has become slower."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from benchmarks.measure import CLOCK, Cost, Ratio, in_turns

RELEASE = "34b08f1"
NOISE = 1.25
_ROOT = Path(__file__).parents[1]
# In both trees, with the mesh and the problem in hand. The first run loads the libraries, and the best of the
# others counts.
_TIMING = """
import time, hrcore
from hrcore.pipeline.cache import CACHE
times = []
for _ in range({runs}):
    CACHE.clear()
    result = hrcore.Result(hrcore.Case(**{fields}))
    result.mesh, result.problem
    start = time.{clock}()
    result.{work}
    times.append(time.{clock}() - start)
print(min(times[1:]))
"""
_SOLVES = {
    "P2, uniform": {"degree": 2, "n": 132},
    "P2, delaunay": {"degree": 2, "mesh": "delaunay", "n": 120},
    "P3, reference": {"degree": 3, "mesh": "reference", "level": 3},
    "P3, delaunay": {"degree": 3, "mesh": "delaunay", "n": 80},
}
_SUMMARIES: dict[str, dict[str, object]] = {
    "P1, smooth data": {"problem": "laplace"},
    "P1": {},
    "P1, δ = 0.05": {"delta": 0.05},
    "P1, delaunay": {"mesh": "delaunay"},
    "P2": {"degree": 2},
}


def beside_last_release() -> Iterator[Ratio]:
    with installed(RELEASE) as old:

        def costs(fields: object, work: str, runs: int) -> list[Cost]:
            code = _TIMING.format(fields=fields, work=work, runs=runs, clock=CLOCK.__name__)
            return in_turns(*(partial(_seconds, code, tree) for tree in (_ROOT, old)))

        for name, solved in _SOLVES.items():
            yield Ratio.of(
                f"{name}, about 70,000 nodes / at {RELEASE}", *costs(solved, "values", 3), at_most=NOISE
            )
        for name, summed in _SUMMARIES.items():
            yield Ratio.of(
                f"The summary at n = 64, {name} / at {RELEASE}",
                *costs({"n": 64, **summed}, "summary()", 6),
                at_most=0.8,
            )


def _seconds(code: str, tree: Path) -> Cost:
    variables = os.environ | {"PYTHONPATH": str(tree)}
    return Cost(float(subprocess.check_output([sys.executable, "-c", code], cwd=tree, env=variables)))


@contextmanager
def installed(commit: str) -> Iterator[Path]:
    """A folder to import that version from, with its kernels compiled."""
    source = f"git+{_ROOT.as_uri()}@{commit}"
    with tempfile.TemporaryDirectory() as folder:
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", folder, source]
        subprocess.run(pip, capture_output=True, check=True)
        yield Path(folder)
