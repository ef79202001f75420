"""Hessian-recovery finite elements for A:D²u = f, after Xu, Wu and Zhang."""

from hrcore.case import Case
from hrcore.case.files import read_case
from hrcore.exceptions import InputError, SolveError
from hrcore.export import save, save_table
from hrcore.paper.reproduction import reproduce
from hrcore.pipeline.result import Result, solve
from hrcore.studies.convergence import converge
from hrcore.studies.newton import newton_table
from hrcore.studies.onset import first_bad_delta
from hrcore.studies.sweeps import sweep

__all__ = [
    "Case",
    "InputError",
    "Result",
    "SolveError",
    "converge",
    "first_bad_delta",
    "newton_table",
    "read_case",
    "reproduce",
    "save",
    "save_table",
    "solve",
    "sweep",
]
