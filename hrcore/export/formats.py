"""The contents of each exported file."""

import io
from collections.abc import Callable

from hrcore.case import DEFAULTS
from hrcore.case.files import to_toml
from hrcore.case.links import portable_settings
from hrcore.export.meshes import gmsh_file
from hrcore.export.series import series_zip, solution_vtu
from hrcore.pipeline.result import Result
from hrcore.report.table import to_csv


def case_toml(result: Result) -> bytes:
    return to_toml(portable_settings(result.case)).encode()


def figures_csv(result: Result) -> bytes:
    return to_csv([DEFAULTS | portable_settings(result.case) | result.summary()]).encode()


def matrix_market(result: Result) -> bytes:
    from scipy.io import mmwrite

    file = io.BytesIO()
    comment = " L_h = -K_h. Rows and columns are the nodes with unknown values, in order."
    mmwrite(file, result.system.matrix, comment=comment, symmetry="general")
    return file.getvalue()


FORMATS: dict[str, Callable[[Result], bytes]] = {
    ".toml": case_toml,
    ".vtu": solution_vtu,
    ".zip": series_zip,
    ".msh": lambda result: gmsh_file(result.mesh),
    ".mtx": matrix_market,
    ".csv": figures_csv,
}
