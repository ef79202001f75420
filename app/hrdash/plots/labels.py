"""The labels by which a link or a lesson chooses views, as in "spectrum;mode"."""

from collections.abc import Iterable

from hrdash.plots.field import SOLUTION_VIEWS
from hrdash.plots.mesh import MESH_VIEWS
from hrdash.plots.stencil import MATRIX_VIEWS

LABELS = (*SOLUTION_VIEWS, *MESH_VIEWS, *MATRIX_VIEWS)


def labels_in(view: str) -> list[str]:
    return [label.strip() for label in view.split(";") if label.strip()]


def joined_labels(labels: Iterable[str]) -> str:
    return ";".join(labels)
