"""One point of a study, and running many of them on an executor."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from hrcore.case.case import Case
from hrcore.exceptions import InputError, SolveError
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.meshes import check_size
from hrcore.pipeline.result import SUMMARY_KEYS, Figures, Result

Progress = Callable[[int, int], None]

FAILURE_KEYS = ("error_type", "error")
# Enough to keep a cluster busy, without handing it a million futures at once.
_MAX_IN_FLIGHT = 512


def evaluate(values: Mapping[str, Any], errors: bool = True, max_nodes: int | None = None) -> Figures:
    """The summary of the case with these fields. A case that fails has its message under `error`."""
    row: Figures = dict.fromkeys((*SUMMARY_KEYS, *FAILURE_KEYS))
    try:
        case = Case(**values)
        check_size(case, max_nodes)
        result = Result(case)
        # Figures are small, so they stay in the cache long after the matrices behind them.
        row |= CACHE.get(
            ("figures", result.key),
            lambda: result.sign_figures() | result.matrix_figures() | result.newton_figures(),
        )
        if errors:
            row |= result.error_figures()
    except (InputError, SolveError) as error:
        row |= {"error_type": type(error).__name__, "error": str(error)}
    return row


def evaluate_all(
    points: Sequence[Mapping[str, Any]], executor: Executor | None
) -> Iterator[tuple[int, Figures]]:
    """Each point's number and figures, in the order in which they finish."""
    if not points:
        return
    waiting = enumerate(points)
    running: dict[Future[Figures], int] = {}
    with _or_local_cores(executor, len(points)) as pool:
        try:
            while True:
                for number, point in islice(waiting, _MAX_IN_FLIGHT - len(running)):
                    running[pool.submit(evaluate, point)] = number
                if not running:
                    return
                finished, _ = wait(running, return_when=FIRST_COMPLETED)
                for future in sorted(finished, key=lambda future: future.exception() is not None):
                    yield running.pop(future), future.result()
        except BrokenExecutor:
            raise SolveError(
                "A worker process died, perhaps out of memory; use fewer workers or smaller cases."
            ) from None
        finally:
            # Our own pool is about to be killed, and loky trips over futures that were cancelled first.
            if not type(pool).__module__.startswith("loky"):
                for future in running:
                    future.cancel()


@contextmanager
def local_cores(workers: int | None = None) -> Iterator[Executor]:
    """A pool of processes. Unlike the standard one, loky's is safe in a notebook or an unguarded script."""
    import loky

    one_thread = {name: os.environ.get(name, "1") for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")}
    pool = loky.ProcessPoolExecutor(workers or loky.cpu_count(), env=one_thread)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _or_local_cores(executor: Executor | None, points: int) -> Iterator[Executor]:
    if executor is not None:
        yield executor
        return
    import loky

    with local_cores(min(points, loky.cpu_count())) as pool:
        yield pool
