"""Refusal of work that would not fit in this machine's memory."""

from contextlib import suppress
from pathlib import Path

from hrcore.exceptions import InputError

_ALWAYS_FITS = 200e6
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(needed: float, work: str, remedy: str) -> None:
    if needed > _ALWAYS_FITS and needed > (limit := memory_limit()):
        raise InputError(
            f"{work} needs about {needed / 1e9:.3g} GB of memory, "
            f"and there are {limit / 1e9:.3g} GB; {remedy}."
        )


def memory_limit() -> int:
    """The machine's memory in bytes, or its container's share."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)
