"""The contents of each exported file."""

import io
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hrcore.case import DEFAULTS
from hrcore.case.files import to_toml
from hrcore.case.links import portable_settings
from hrcore.common.sampling import sample
from hrcore.pipeline.result import Result
from hrcore.report.table import to_csv

# The nodes of a cell are already in VTK's order.
_VTK_CELLS = {1: "triangle", 2: "triangle6", 3: "VTK_LAGRANGE_TRIANGLE"}


def case_toml(result: Result) -> bytes:
    return to_toml(portable_settings(result.case)).encode()


def figures_csv(result: Result) -> bytes:
    return to_csv([DEFAULTS | portable_settings(result.case) | result.summary()]).encode()


def matrix_market(result: Result) -> bytes:
    from scipy.io import mmwrite

    file = io.BytesIO()
    comment = " L_h = -K_h. Rows and columns are the interior nodes, in order."
    mmwrite(file, result.system.matrix, comment=comment, symmetry="general")
    return file.getvalue()


def solution_vtu(result: Result) -> bytes:
    import meshio

    space = result.space
    bad, repaired = np.zeros((2, len(space.nodes)), dtype=np.int32)
    bad[space.interior] = result.signs.is_bad
    repaired[space.interior[result.system.repaired]] = 1
    data = {
        "u_h": result.values,
        **dict(zip(("hessian_xx", "hessian_xy", "hessian_yy"), result.hessian, strict=True)),
        "bad_row": bad,
        "repaired_row": repaired,
        "boundary": space.is_boundary.astype(np.int32),
        **result.controls,
    }
    if result.problem.exact:
        data["error"] = sample(result.problem.exact.value, space.nodes) - result.values
    mesh = meshio.Mesh(np.pad(space.nodes, ((0, 0), (0, 1))), [(_VTK_CELLS[space.degree], space.cells)], data)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "solution.vtu")
        meshio.vtu.write(path, mesh)
        return path.read_bytes()


FORMATS: dict[str, Callable[[Result], bytes]] = {
    ".toml": case_toml,
    ".vtu": solution_vtu,
    ".mtx": matrix_market,
    ".csv": figures_csv,
}
