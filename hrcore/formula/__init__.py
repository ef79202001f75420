"""Formulas in x and y as people type them: read against a fixed grammar, never run as Python.

text → dialects → tokens → tree → latex
                                ↘ program → values, derivatives → smoothness
"""

from hrcore.formula.formula import Formula, parse_formula

__all__ = ["Formula", "parse_formula"]
