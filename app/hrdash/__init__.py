"""A live dashboard for hrcore, and its views. It shows what hrcore computes, and computes nothing itself."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hrdash.views.catalogue import plot
    from hrdash.views.saving import save_plot

__all__ = ["plot", "save_plot"]
_HOMES = {"plot": "hrdash.views.catalogue", "save_plot": "hrdash.views.saving"}


def __getattr__(name: str) -> Any:
    """HoloViews takes seconds to import, and `hrdash --check` does not need it."""
    if name not in _HOMES:
        raise AttributeError(f"module 'hrdash' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
