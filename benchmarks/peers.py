"""Other methods, written on scikit-fem."""

from typing import Any

import numpy as np
import pyamg
import skfem
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres
from skfem.models import laplace, mass

from hrcore.common.arrays import Floats
from hrcore.common.symmetric import MULTIPLICITY
from hrcore.method.equations.linear import Linear
from hrcore.method.mesh import Mesh
from hrcore.method.solution import Factors
from hrcore.problems import Problem

_ELEMENTS = {1: skfem.ElementTriP1, 2: skfem.ElementTriP2, 3: skfem.ElementTriP3}
_INDICES = ((0, 0), (0, 1), (1, 1))


def _basis(mesh: Mesh, degree: int, order: int | None = None) -> Any:
    triangulation = skfem.MeshTri(mesh.vertices.T.copy(), mesh.triangles.T.copy())
    return skfem.Basis(triangulation, _ELEMENTS[degree](), intorder=order)


def poisson(mesh: Mesh, multigrid: bool) -> Floats:
    """−Δu = f with P1 and u = sin x sin y: by the default direct solve, or by Ruge–Stüben and CG."""
    basis = _basis(mesh, 1)
    load = skfem.LinearForm(lambda v, w: 2 * np.sin(w.x[0]) * np.sin(w.x[1]) * v).assemble(basis)
    values = np.prod(np.sin(basis.doflocs), axis=0)
    matrix, b, _, interior = skfem.condense(laplace.assemble(basis), load, x=values, D=basis.get_dofs())
    if multigrid:
        values[interior] = pyamg.ruge_stuben_solver(matrix).solve(b, tol=1e-10, accel="cg")
    else:
        values[interior] = skfem.solve(matrix, b)
    return values


def finite_element_hessian(problem: Problem, mesh: Mesh, degree: int, iterative: bool) -> Floats:
    """Lakkis and Pryer (2011): (H, φ) = −(∇u ⊗ ∇φ) + ⟨∇u ⊗ n φ⟩, and (A : H, φ) = (f, φ).

    Either the block system is solved directly, or H is eliminated and GMRES is preconditioned with the
    divergence-form operator. Both use hrcore's own tuned factorisation where it is the quicker.
    """
    assert isinstance(problem.equation, Linear) and problem.boundary
    basis = _basis(mesh, degree)
    edges, x = basis.boundary(), np.asarray(basis.global_coordinates())
    a = problem.equation.coefficients.in_full(*x).a
    boundary = basis.get_dofs().all()
    interior = basis.complement_dofs(boundary)

    def weak_derivative(i: int, j: int) -> Any:
        inside = skfem.BilinearForm(lambda u, v, _: -u.grad[i] * v.grad[j]).assemble(basis)
        return inside + skfem.BilinearForm(lambda u, v, w: u.grad[i] * w.n[j] * v).assemble(edges)

    weighted = skfem.BilinearForm(lambda u, v, w: w.a * u * v)
    gram = mass.assemble(basis)
    derivatives = [weak_derivative(i, j) for i, j in _INDICES]
    contractions = [
        weighted.assemble(basis, a=count * entry)[interior]
        for count, entry in zip(MULTIPLICITY, a, strict=True)
    ]
    load = skfem.LinearForm(lambda v, w: w.f * v).assemble(basis, f=problem.source(*x))[interior]
    values = np.zeros(basis.N)
    values[boundary] = problem.boundary(*basis.doflocs[:, boundary])

    if not iterative:
        rows = [
            [gram if k == row else None for k in range(3)] + [-derivatives[row][:, interior]]
            for row in range(3)
        ]
        b = np.concatenate([*(derivative @ values for derivative in derivatives), load])
        values[interior] = skfem.solve(sparse.bmat([*rows, [*contractions, None]], "csr"), b)[3 * basis.N :]
        return values

    gram_inverse, contraction = Factors(sparse.csr_array(gram)), sparse.hstack(contractions, "csr")

    def operator(nodal: Floats) -> Floats:
        hessian = gram_inverse @ np.column_stack([derivative @ nodal for derivative in derivatives])
        return contraction @ hessian.T.ravel()

    # A taken as constant around each node gives nearly the same operator, from matrices already at hand.
    frozen = problem.equation.coefficients.in_full(*basis.doflocs).a
    near = sum(
        sparse.diags_array(count * entry) @ part
        for count, entry, part in zip(MULTIPLICITY, frozen, derivatives, strict=True)
    )
    preconditioner = Factors(sparse.csr_array(near)[interior][:, interior])
    extend = sparse.eye_array(basis.N, format="csr")[:, interior]
    system = LinearOperator(
        preconditioner.shape, lambda y: operator(extend @ (preconditioner @ y)), dtype=float
    )
    solution, _ = gmres(system, load - operator(values), rtol=1e-9, restart=100)
    values[interior] = preconditioner @ solution
    return values


def l2_error(problem: Problem, mesh: Mesh, degree: int, values: Floats) -> float:
    exact, basis = problem.exact, _basis(mesh, degree, 2 * degree + 4)
    assert exact
    return skfem.Functional(lambda w: (w.u - exact.value(*w.x)) ** 2).assemble(basis, u=values) ** 0.5
