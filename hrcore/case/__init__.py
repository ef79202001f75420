"""The description of a run. Its spellings in files and links are in `files` and `links`."""

from hrcore.case.case import (
    DEFAULTS,
    SPECS,
    Case,
    applies,
    canonical,
    field_names,
    objects,
    settings,
    storable,
    with_values,
)
from hrcore.method.parameters import method_conflict

__all__ = [
    "DEFAULTS",
    "SPECS",
    "Case",
    "applies",
    "canonical",
    "field_names",
    "method_conflict",
    "objects",
    "settings",
    "storable",
    "with_values",
]
