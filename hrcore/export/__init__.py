"""A result as files that other programs open."""

from hrcore.export.files import save, save_table

__all__ = ["save", "save_table"]
