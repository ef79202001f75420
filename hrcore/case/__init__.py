"""The description of a run. Its spellings in files and links are in `files` and `links`."""

from hrcore.case.case import (
    DEFAULTS,
    SPECS,
    Case,
    applies,
    canonical,
    field_names,
    implied,
    objects,
    settings,
    storable,
    with_values,
)
from hrcore.method.method import method_conflict

__all__ = [
    "DEFAULTS",
    "SPECS",
    "Case",
    "applies",
    "canonical",
    "field_names",
    "implied",
    "method_conflict",
    "objects",
    "settings",
    "storable",
    "with_values",
]
