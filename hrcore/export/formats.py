"""The contents of each exported file."""

import io
from collections.abc import Callable

import numpy as np

from hrcore.case import DEFAULTS
from hrcore.case.files import to_toml
from hrcore.case.links import portable_settings
from hrcore.common.sampling import sample
from hrcore.export.meshes import gmsh_file, vtu_file
from hrcore.pipeline.result import Result
from hrcore.report.table import to_csv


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
    space = result.space
    bad, repaired = np.zeros((2, len(space.nodes)), dtype=np.int32)
    bad[result.system.free] = result.signs.is_bad
    repaired[result.system.free[result.system.repaired]] = 1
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
    return vtu_file(space, data)


FORMATS: dict[str, Callable[[Result], bytes]] = {
    ".toml": case_toml,
    ".vtu": solution_vtu,
    ".msh": lambda result: gmsh_file(result.mesh),
    ".mtx": matrix_market,
    ".csv": figures_csv,
}
