"""Coefficients in LaTeX, narrow enough for a sidebar."""

import re

import numpy as np

from hrcore.formula import Formula
from hrcore.problems.functions import Function

# In visible characters.
_WIDEST_MATRIX, _WIDEST_CONSTANT = 24, 12


def coefficient_latex(*entries: Formula | Function) -> str:
    a11, a12, a22 = map(_short, entries)
    if max(_width(a11), _width(a12)) + max(_width(a12), _width(a22)) <= _WIDEST_MATRIX:
        return rf"A = \begin{{pmatrix}} {a11} & {a12} \\ {a12} & {a22} \end{{pmatrix}}"
    return rf"a_{{11}} = {a11} \\ a_{{12}} = {a12} \\ a_{{22}} = {a22}"


def _short(entry: Formula | Function) -> str:
    """A long constant is shown by its value."""
    if entry.constant is None or _width(entry.latex) <= _WIDEST_CONSTANT or abs(entry.constant) > 1e7:
        return entry.latex
    return np.format_float_positional(round(entry.constant, 9) + 0.0, 4, fractional=False, trim="-")


def _width(latex: str) -> int:
    return len(re.sub(r"\\(left|right|mathrm|frac|sqrt)|[\\{}^ ]", "", latex))
