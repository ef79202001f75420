"""A live dashboard for hrcore. It shows what hrcore computes, and computes nothing itself."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from panel import Template

__all__ = ["build_page"]


def build_page() -> "Template":
    """The page for the current visitor, inside a running Panel server."""
    # Imported here, so that `hrdash --check` answers without loading Panel.
    from hrdash.page import Page

    return Page().template
