"""The labels by which a link or a lesson chooses views, as in "spectrum;mode"."""

from collections.abc import Iterable

from hrcore.exceptions import InputError, nearest, quoted
from hrdash.plots.field import SOLUTION_VIEWS
from hrdash.plots.mesh import MESH_VIEWS
from hrdash.plots.stencil import MATRIX_VIEWS

LABELS = (*SOLUTION_VIEWS, *MESH_VIEWS, *MATRIX_VIEWS)


def labels_in(view: str) -> list[str]:
    return [label.strip() for label in view.split(";") if label.strip()]


def check_labels(view: str) -> None:
    for label in labels_in(view):
        if label not in LABELS:
            raise InputError(f"There is no view {quoted(label)}; did you mean {nearest(label, LABELS)!r}?")


def joined_labels(labels: Iterable[str]) -> str:
    return ";".join(labels)
