"""Each stage as a plain function, as a notebook calls it."""

import pytest

from hrcore import Case, InputError, solve
from hrcore.method.mesh import perturb, refine, uniform_mesh
from hrcore.method.recovery import Recovery, recover
from hrcore.method.space import lagrange_space
from hrcore.method.system import assemble, repair
from hrcore.problems import build_problem

MESH = uniform_mesh(4)
P1, P2 = lagrange_space(MESH), lagrange_space(MESH, 2)
LINEAR, NONLINEAR = build_problem(Case()), build_problem(Case(problem="monge-ampere"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: uniform_mesh(4, "rigth"), "did you mean 'right'.*right, left, alternating"),
        (lambda: uniform_mesh(0), "n is 0"),
        (lambda: uniform_mesh(2.5), "whole number"),
        (lambda: refine(MESH, -1), "from 0 to 12"),
        (lambda: perturb(MESH, float("nan")), "delta must be a finite number"),
        (lambda: perturb(MESH, 0.1, -1), "seed is -1"),
        (lambda: lagrange_space(MESH, 4), "from 1 to 3"),
        (lambda: recover(P1, fit_degree=1), "from 2 to 6"),
        (lambda: assemble(LINEAR, P1, recover(P1), 5), "scheme is 5"),
        (lambda: assemble(LINEAR, P2, recover(P2), 3), "P1 only"),
        (lambda: assemble(LINEAR, P2, recover(P1)), "another space"),
        (lambda: assemble(NONLINEAR, P1, recover(P1)), "nonlinear"),
        (lambda: repair(assemble(LINEAR, P1, recover(P1), 2)), "Repair needs P1"),
        (lambda: solve(Case(n=4)).stencil(6.5), "not an interior node"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    "stage", ["problem", "mesh", "space", "recovery", "system", "signs", "schur", "errors", "history"]
)
def test_a_stage_prints_no_arrays_and_no_addresses(stage):
    result = solve(Case(problem="monge-ampere", mesh="reference"))
    text = repr(getattr(result, stage))
    assert text != "None"
    assert "array" not in text
    assert "0x" not in text


def test_ones_own_matrices_may_have_any_pattern_and_format():
    given = recover(P1)
    own = Recovery([given.xx.toarray(), given.xy.tocoo(), given.yy + 0 * given.yy.T])
    assert abs(assemble(LINEAR, P1, own).rows - assemble(LINEAR, P1, given).rows).max() < 1e-13
    with pytest.raises(InputError, match="needs the gradient"):
        assemble(build_problem(Case(problem="strong-drift")), P1, own)
    with pytest.raises(InputError, match="3 or 5 square matrices"):
        Recovery([given.xx, given.xy, given.yy[:3]])
