"""A Dask cluster as an executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from hrcore.exceptions import InputError, SolveError


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """Dask hands a lost worker's points to the others. Workers need hrcore, and any mesh file at its path."""
    try:
        from distributed import Client, KilledWorker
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
    with client:
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise SolveError(
                "One point killed several workers, perhaps out of memory; use smaller cases."
            ) from None
