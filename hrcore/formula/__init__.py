"""Formulas, conditions and equations as people type them: read against a grammar, never run as Python.

text → dialects → tokens → tree → latex
                                ↘ program → values, derivatives → smoothness
                                          ↘ at given points: values and slopes in u
"""

from hrcore.formula.condition import Condition, parse_condition
from hrcore.formula.formula import Formula, parse_formula
from hrcore.formula.parameters import Parameter, parse_parameters, with_parameter
from hrcore.formula.pointwise import BoundRelation, Tangent
from hrcore.formula.pulses import time_marks
from hrcore.formula.relation import Relation, parse_relation

__all__ = [
    "BoundRelation",
    "Condition",
    "Formula",
    "Parameter",
    "Relation",
    "Tangent",
    "parse_condition",
    "parse_formula",
    "parse_parameters",
    "parse_relation",
    "time_marks",
    "with_parameter",
]
