"""Hessian-recovery finite elements for A:D²u = f, after Xu, Wu and Zhang."""

import sys

from hrcore.case import Case
from hrcore.case.files import read_case
from hrcore.exceptions import InputError, SolveError
from hrcore.export import save, save_table
from hrcore.method import mesh, recovery, solution, space, system
from hrcore.method.mesh import Mesh
from hrcore.paper.reproduction import reproduce
from hrcore.pipeline.result import Result, solve
from hrcore.studies.convergence import converge
from hrcore.studies.newton import newton_table
from hrcore.studies.onset import first_bad_delta
from hrcore.studies.sweeps import sweep
from hrcore.studies.time_order import converge_in_time

# The stages are public as `hrcore.mesh` and so on, in the way that `os.path` is.
for _stage in (mesh, space, recovery, system, solution):
    sys.modules[_stage.__name__.replace(".method", "")] = _stage

__all__ = [
    "Case",
    "InputError",
    "Mesh",
    "Result",
    "SolveError",
    "converge",
    "converge_in_time",
    "first_bad_delta",
    "newton_table",
    "read_case",
    "reproduce",
    "save",
    "save_table",
    "solve",
    "sweep",
]
