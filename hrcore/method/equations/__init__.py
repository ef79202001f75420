"""The kinds of equation, a module each. All that the later stages ask of one is in `equation.py`."""

from hrcore.method.equations.equation import Equation, Form, Iterate, Linearisation, Pointwise
from hrcore.method.equations.exact import ExactSolution
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.problem import Problem
from hrcore.method.equations.sites import Sites

__all__ = [
    "Derivatives",
    "Equation",
    "ExactSolution",
    "Form",
    "Iterate",
    "Linearisation",
    "Operator",
    "Pointwise",
    "Problem",
    "Sites",
]
