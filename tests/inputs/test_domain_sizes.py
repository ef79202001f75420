"""Polygons that are far from unit size."""

import re
from dataclasses import replace

import pytest

from hrcore import Case, InputError, solve


@pytest.mark.parametrize(
    ("size", "degree"),
    [
        (1e6, 1),
        (1e6, 2),
        (1e-6, 1),
        (1e-6, 2),
    ],
)
def test_the_refusal_names_an_edge_length_that_works(size, degree):
    domain = f"0 0; {size} 0; {size} {size}; 0 {size}"
    case = Case(problem="custom", f="1", g="0", mesh="delaunay", domain=domain, degree=degree)
    with pytest.raises(InputError, match="set edge_length to") as raised:
        solve(case)
    (length,) = re.findall(r"edge_length to (\S+)\.$", str(raised.value))
    # The centre of Δu = 1 on a square, by its sine series.
    assert solve(replace(case, edge_length=length)).values.min() / size**2 == pytest.approx(
        -0.07367, rel=0.03
    )
