"""The table of derivatives, against SymPy."""

import numpy as np
import pytest
import sympy

from hrcore.formula.primitives import _SMOOTH, partial_derivative

A, B = SYMBOLS = sympy.symbols("a b", positive=True)
BINARY = {"+": A + B, "-": A - B, "*": A * B, "/": A / B, "pow": A**B, "atan2": sympy.atan2(A, B)}
UNARY = {"neg": -A, "log2": sympy.log(A, 2), "log10": sympy.log(A, 10)}


@pytest.mark.parametrize("name", _SMOOTH)
def test_each_derivative_is_sympys(name):
    form = (BINARY | UNARY)[name] if name in BINARY | UNARY else getattr(sympy, name)(A)
    arguments = np.array([1.3 if name == "acosh" else 0.3, 0.8][: 1 + (name in BINARY)])
    for slots in [(0,), (0, 0), *[(1,), (0, 1), (1, 1)] * (name in BINARY)]:
        expected = form.diff(*(SYMBOLS[slot] for slot in slots)).subs(zip(SYMBOLS, arguments, strict=False))
        found = partial_derivative(name, slots, arguments, _SMOOTH[name].value(*arguments))
        assert (found or 0) == pytest.approx(float(expected), rel=1e-13)
