"""The contents of each exported file."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import issparse

from hrcore.case import DEFAULTS
from hrcore.case.files import to_toml
from hrcore.case.links import portable_settings
from hrcore.diagnostics.spectrum import mass_matrix
from hrcore.export.meshes import gmsh_file, interval_cells
from hrcore.export.series import series_zip, solution_vtu
from hrcore.method.space.axis import Axis
from hrcore.pipeline.result import Result
from hrcore.report.table import to_csv


def case_toml(result: Result) -> bytes:
    return to_toml(portable_settings(result.case)).encode()


def figures_csv(result: Result) -> bytes:
    """One row. A result at a time before the end has that in a last column."""
    evolution = result.problem.evolution
    time = {"time": result.time} if evolution and result.time != evolution.end_time else {}
    return to_csv([DEFAULTS | portable_settings(result.case) | result.summary() | time]).encode()


def matrix_market(result: Result) -> bytes:
    from scipy.io import mmwrite

    file = io.BytesIO()
    comment = " L_h = -K_h. Rows and columns are the nodes with unknown values, in order."
    mmwrite(file, result.system.matrix, comment=comment, symmetry="general")
    return file.getvalue()


def arrays_of(result: Result) -> dict[str, Any]:
    """The discrete problem: matrix · values[free] = load. Nodes are numbered from 0."""
    system, names = result.system, ("xx", "xy", "yy", "x", "y")
    recovery = {
        f"recovery_{name}": each for name, each in zip(names, result.whole_recovery.matrices, strict=True)
    }
    arrays = {
        "matrix": system.matrix,
        "load": system.residual(system.extend(0.0)),
        "mass": mass_matrix(system),
        **recovery,
        "nodes": result.nodes,
        "cells": result.space.cells,
        "free": system.free,
        "bad_rows": result.signs.is_bad,
        "values": result.values,
    }
    if not result.mesh.strip_width:
        return arrays
    # An interval is solved as a strip, and the matrices are the strip's.
    axis = Axis(result.space)
    along = {
        "nodes": axis.x[:, None],
        "cells": interval_cells(axis),
        "values": axis.interpolate(result.values),
    }
    return along | {f"strip_{name}": array for name, array in arrays.items()}


def numpy_archive(result: Result) -> bytes:
    """NumPy has no sparse arrays, so each is stored as the three arrays and the shape of its CSR form."""
    file, arrays = io.BytesIO(), dict[str, Any]()
    for name, array in arrays_of(result).items():
        parts = ("data", "indices", "indptr", "shape") if issparse(array) else ()
        arrays |= {f"{name}_{part}": getattr(array, part) for part in parts} or {name: array}
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def matlab_file(result: Result) -> bytes:
    from scipy.io import savemat

    file, arrays = io.BytesIO(), arrays_of(result)
    from_one = {
        name: arrays[name] + 1.0 for name in arrays if name.endswith(("cells", "free"))
    }  # as MATLAB counts
    savemat(file, arrays | from_one, do_compression=True, oned_as="column")
    return file.getvalue()


FORMATS: dict[str, Callable[[Result], bytes]] = {
    ".toml": case_toml,
    ".vtu": solution_vtu,
    ".zip": series_zip,
    ".msh": lambda result: gmsh_file(result.mesh),
    ".mtx": matrix_market,
    ".npz": numpy_archive,
    ".mat": matlab_file,
    ".csv": figures_csv,
}
