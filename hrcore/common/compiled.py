"""The C kernels, which an install builds if it finds a compiler. If not, a plain twin does the work."""

from importlib import import_module
from types import ModuleType


def compiled(name: str) -> ModuleType | None:
    try:
        return import_module(name)
    except ImportError:
        return None
