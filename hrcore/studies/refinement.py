"""An adaptive run as a table, and the uniform refinement to hold it against."""

from dataclasses import replace
from itertools import takewhile
from typing import Any

from hrcore.case import Case
from hrcore.case.defaults import without_tolerance
from hrcore.pipeline.result import Result
from hrcore.pipeline.sizes import expected_nodes
from hrcore.report.figures import Figures


def refinement_row(result: Result) -> Figures:
    """For the result on one mesh."""
    return {
        "refinement": result.refinement,
        "n_nodes": len(result.nodes),
        "error_estimate": result.estimate.error,
        "nodal_error": result.errors and result.errors.nodal_error,
    }


def uniform_points(case: Case, most_nodes: int) -> list[dict[str, Any]]:
    """The same method on each level that has at most so many nodes."""
    levels = (replace(without_tolerance(case), level=level) for level in range(case.level, 13))
    return [vars(each) for each in takewhile(lambda each: expected_nodes(each) <= most_nodes, levels)]
