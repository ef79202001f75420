"""Refusal of work that would not fit in this machine's memory."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hrcore.exceptions import InputError

_ALWAYS_FITS = 200e6
_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def require_memory(needed: float, work: str, remedy: str) -> None:
    if needed > _ALWAYS_FITS and needed > (limit := memory_limit()):
        raise InputError(
            f"{work} needs about {needed / 1e9:.3g} GB of memory, "
            f"and there are {limit / 1e9:.3g} GB; {remedy}."
        )


def memory_limit() -> int:
    """The machine's memory in bytes, or the share of this process, container, service or batch job."""
    import psutil

    limits = [psutil.virtual_memory().total]
    if hasattr(psutil, "RLIMIT_AS"):  # `ulimit -v` and `ulimit -d`, of which Python has already used a part
        process = psutil.Process()
        used = process.memory_info()
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (most := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                limits.append(max(most - taken, 0))
    for path in _limit_files():
        with suppress(OSError, ValueError):
            limits.append(int(path.read_text()))
    return min(limits)


def _limit_files() -> Iterator[Path]:
    """Those of this process's cgroup and of each above it, in versions 2 and 1. Not all exist."""
    try:
        membership = _MEMBERSHIP.read_text(errors="replace")
    except OSError:
        return
    for controllers, name in re.findall(r"(?m)^\d+:([^:]*):/(.*)", membership):
        for group in (Path(name), *Path(name).parents):
            if not controllers:
                yield _CGROUPS / group / "memory.max"
            elif "memory" in controllers.split(","):
                yield _CGROUPS / "memory" / group / "memory.limit_in_bytes"
