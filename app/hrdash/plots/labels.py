"""The labels by which a link or a lesson chooses views, as in "spectrum;mode"."""

from hrcore.exceptions import InputError, nearest, quoted
from hrdash.plots.card import CORNER_LABELS
from hrdash.plots.field import SOLUTION_VIEWS
from hrdash.plots.linking import labels_in
from hrdash.plots.mesh import MESH_VIEWS
from hrdash.plots.pattern import ORDERS

LABELS = (*SOLUTION_VIEWS, *MESH_VIEWS, *ORDERS, *CORNER_LABELS, "Hessian error")
# The lists and sliders whose values alone would not tell them apart, as in "hessian: xx".
PREFIXES = ("hessian", "turn", "moved", "mean of", "regimes", "chart 1", "chart 2", "chart 3")


def check_labels(view: str) -> None:
    for label in labels_in(view):
        if label not in LABELS and not label.startswith(tuple(f"{prefix}:" for prefix in PREFIXES)):
            raise InputError(f"There is no view {quoted(label)}; did you mean {nearest(label, LABELS)!r}?")
