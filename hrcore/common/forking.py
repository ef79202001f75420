"""A forked process has only the thread that forked it, and would wait for ever for what the others held."""

import os
import sys
import threading
from collections.abc import Callable
from functools import cached_property
from importlib import import_module

# A solve imports parts of these only when it needs them.
_LOADED_LATE = ("hrcore", "scipy", "pyamg", "shapely", "meshpy", "meshio", "psutil")


def around_fork(**hooks: Callable[[], object]) -> None:
    """`os.register_at_fork`, which Windows lacks."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(**hooks)


def _finish_imports() -> None:
    """Importing a module waits for any other thread that is still running it."""
    for name, module in sys.modules.copy().items():
        if module and name.partition(".")[0] in _LOADED_LATE:
            import_module(name)


def _unlock_cached_properties() -> None:
    """Before Python 3.12, each has one lock for all instances of its class."""
    ours = [module for name, module in sys.modules.items() if name.startswith("hrcore.")]
    for kind in [value for module in ours for value in vars(module).values() if isinstance(value, type)]:
        for member in vars(kind).values():
            if isinstance(member, cached_property):
                vars(member)["lock"] = threading.RLock()


around_fork(before=_finish_imports, after_in_child=_unlock_cached_properties)
