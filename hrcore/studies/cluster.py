"""A Dask cluster as an executor, and the ways in which it can fail a study."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
from typing import Any

from hrcore.exceptions import InputError, SolveError

_SECONDS_TO_ANSWER = 60
_NOISY_LOGS = ("distributed", "distributed.client", "tornado.application", "asyncio")
_RESUME = "and run again; a sweep's output file keeps the finished rows"
_SCHEDULER_LOST = f"The Dask scheduler stopped, or dropped the work; start it {_RESUME}."


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; run pip install ".[dask]" in the hrcore checkout.'
        ) from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}; check the address, and that it runs."
        ) from None
    # A failure gets one line here, and would get a traceback for each point from these.
    logs = {log: log.level for log in map(logging.getLogger, _NOISY_LOGS)}
    for log in logs:
        log.setLevel(logging.CRITICAL)
    try:
        yield client.get_executor(pure=False)
    finally:
        with suppress(OSError):
            client.close(timeout=2)
        for log, level in logs.items():
            log.setLevel(level)


@contextmanager
def watched(executor: Executor) -> Iterator[Callable[[], None]]:
    """A check to make while nothing finishes, since Dask would wait for ever. Its failures get a cause."""
    if not type(executor).__module__.startswith("distributed."):
        yield lambda: None
        return
    from distributed import KilledWorker

    watch = _Watch(executor._client)  # type: ignore[attr-defined]
    try:
        watch.check()
        yield watch.check
    except KilledWorker:
        raise SolveError(
            "One point killed several workers, perhaps out of memory; use smaller cases."
        ) from None
    except Exception as error:
        if isinstance(error, CancelledError) or watch.client.status != "running":
            raise SolveError(_SCHEDULER_LOST) from None
        if isinstance(error, ImportError) or "deserialization of the task graph" in str(error):
            raise SolveError(
                "The cluster cannot load the work; install this version of hrcore on the scheduler and on "
                "every worker."
            ) from None
        raise


class _Watch:
    def __init__(self, client: Any) -> None:
        import dask

        self.client = client
        # Time enough for a nanny to restart its worker.
        self._patience = dask.utils.parse_timedelta(dask.config.get("distributed.deploy.lost-worker-timeout"))
        self._worker_seen: float | None = None
        self._warned = False

    def check(self) -> None:
        try:
            workers = self.client.sync(self.client.scheduler.ncores, callback_timeout=_SECONDS_TO_ANSWER)
        except OSError:
            raise SolveError(_SCHEDULER_LOST) from None
        if workers:
            self._worker_seen = time.monotonic()
        elif self._worker_seen is None:
            # In a batch queue the first worker may take hours to come.
            if not self._warned:
                logging.getLogger(__name__).warning("The Dask cluster has no workers yet; waiting for one.")
            self._warned = True
        elif time.monotonic() - self._worker_seen > self._patience:
            raise SolveError(
                f"The Dask cluster lost its last worker, and none came in {self._patience:g} s; "
                f"start one {_RESUME}."
            )
