"""What `solve` returns."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from hrcore.case import Case
from hrcore.common.arrays import Floats, Indices
from hrcore.common.text import printable
from hrcore.diagnostics.paths import drift_path
from hrcore.diagnostics.rows import Stencil, green_function, stencil_of
from hrcore.diagnostics.spectrum import Eigenpairs
from hrcore.diagnostics.walk import exit_weights
from hrcore.exceptions import Breakdown, InputError, SolveError, quoted
from hrcore.method.equations import Problem
from hrcore.method.system.boundary import BoundaryRule, rules_on
from hrcore.pipeline import eigenvalues, figures, measure, readings
from hrcore.pipeline.adaptive import Run
from hrcore.pipeline.cures import Cure, advice, find_cure
from hrcore.pipeline.notices import notices_of
from hrcore.pipeline.planning import plan
from hrcore.pipeline.sizes import check_size
from hrcore.pipeline.state import State
from hrcore.report.figures import Figures
from hrcore.report.findings import constant_sentence, homogenised_sentence, with_findings
from hrcore.report.summary import as_html, describe, headline, verdict

T = TypeVar("T")


def solve(case: Case | None = None) -> "Result":
    """Solve a case. Errors and diagnostics are computed only when they are asked for.

    Args:
        case: The problem, the mesh and the method. The default is the paper's first example.

    Returns:
        The `Result`, which has its solution already.

    Raises:
        InputError: The case cannot be used.
        SolveError: It has no unique solution, or an iteration failed.

    >>> result = solve(Case(n=64, delta=0.05))
    >>> result.regime, result.signs
    ('schur', Signs(648 of 3,969 rows bad, 649 positive entries))
    """
    if not isinstance(case, Case | None):
        raise InputError(
            f"solve takes a Case, not {quoted(case)}; make one with Case(...) or read_case(path)."
        )
    return solved(Result(case or Case()))


def solved(result: "Result") -> "Result":
    """The result, once it has its solution. A failure is raised with a cure that was seen to work."""
    try:
        result.values  # noqa: B018 (so that a failure is raised here)
    except SolveError as error:
        cure = result.cure()
        raise SolveError(
            f"{error} {advice(cure)}" if cure or not isinstance(error, Breakdown) else str(error)
        ) from None
    return result


class _member(Generic[T]):
    """An attribute that is read from the state that a result shows."""

    def __init__(self, read: Callable[[State], T], doc: str | None = None) -> None:
        self._read, self.__doc__ = read, doc

    def __get__(self, result: "Result", owner: type | None = None) -> T:
        return self if result is None else self._read(result._state)


class Result:
    """A case's solution and diagnostics. Unlike `solve`, `Result(case)` computes nothing in advance.

    Each attribute is computed when it is first read, and its arrays are read-only. With a tolerance, a
    result shows the best mesh of the adaptive run.

    Args:
        case: The problem, the mesh and the method.
        run: The stages that it reads from. Only hrcore itself gives this.
        refinement: The mesh's number, in a result from `at_refinement`.

    >>> result = Result(Case(problem="laplace", n=2))
    >>> result.nodes.shape, result.values.shape, result.gradient.shape, result.hessian.shape
    ((9, 2), (9,), (2, 9), (3, 9))
    >>> result.regime, result.rung, result.notices, result.time, result.controls
    ('monotone', 'm-matrix', [], None, {})
    """

    def __init__(self, case: Case, run: Run | None = None, refinement: int | None = None) -> None:
        self.case, self.refinement = case, refinement
        self._run, self._fits_in_memory = run or plan(case), run is not None
        self.step = self._run.first.step

    nodes = _member(lambda state: state.space.nodes, "(N, 2): the Lagrange nodes.")
    values = _member(lambda state: state.values, "(N,): u_h at the nodes.")
    hessian = _member(lambda state: state.hessian, "(3, N): the xx, xy and yy entries of H_h u_h.")
    gradient = _member(lambda state: state.gradient, "(2, N): the recovered ∇u_h.")
    density = _member(measure.density, "(N,): the density of the invariant measure, whose integral is 1.")
    times = _member(lambda state: state.times, "0 and the end of each time step; empty for a steady problem.")
    mesh = _member(lambda state: state.solving.meshing.mesh, "After refinement, perturbation and edits.")
    space = _member(lambda state: state.space, "The finite elements: their nodes, cells and boundary.")
    space_key = _member(lambda state: state.solving.space_key(), "Equal for equal spaces.")
    recovery = _member(lambda state: state.solving.recovery, "The matrices of the recovered derivatives.")
    whole_recovery = _member(lambda state: state.solving.recovery_with_gradient, "With the gradient.")
    scheme = _member(lambda state: state.scheme, "The case's own, unless viscosity had to be added.")
    jump_curves = _member(lambda state: state.solving.recovery.curves, "Zero where D²u may jump.")
    system = _member(lambda state: state.system, "L_h and its load; of the last step, if it is nonlinear.")
    factors = _member(lambda state: state.factors, "L_h⁻¹ as an operator.")
    history = _member(lambda state: state.iteration, "The iterates; None for a linear problem.")
    errors = _member(lambda state: state.errors, "The paper's error measures; None without an exact u.")
    estimate = _member(lambda state: state.estimate, "The estimated error, and the verdict on it.")
    signs = _member(lambda state: state.signs, "Which rows are bad, and how many entries are positive.")
    regime = _member(lambda state: state.regime, "monotone, schur, uncertified or galerkin.")
    rung = _member(lambda state: state.rung, "m-matrix, inverse-positive, stable, unstable or unknown.")
    ladder = _member(lambda state: state.ladder, "The rung, whether it was shown, and the least eigenvalue.")
    spectrum = _member(lambda state: state.spectrum, "All eigenpairs of a small matrix, else a selection.")
    condest = _member(lambda state: state.condest, "An estimate of the 1-norm condition number of L_h.")
    schur = _member(lambda state: state.schur, "The Schur complement's figures; None with no bad row.")
    matrix_sigma_min = _member(lambda state: state.matrix_sigma_min, "For Scheme 2, σ_min of its matrix.")
    stability = _member(lambda state: state.stability, "The norms of L_h and its inverse, for the theorems.")
    least_stable = _member(lambda state: state.least_stable, "β, and the function that attains it.")
    consistency = _member(lambda state: state.consistency, "The residuals of u's interpolant, if u is known.")

    @property
    def problem(self) -> Problem:
        """The equation, its data and its boundary rules."""
        return self._checked_run().first.problem

    @property
    def time(self) -> float | None:
        """The time that it shows; None for a steady problem."""
        return self._checked_run().first.now

    @property
    def boundary_rules(self) -> list[BoundaryRule]:
        """What holds on each part of the boundary, ending with u = g if some edges have no rule."""
        found = rules_on(self.mesh, self.problem)
        return [BoundaryRule(rule.where, rule.condition, rule.kind, edges) for rule, edges in found]

    @property
    def branches(self) -> Indices | None:
        """(N,): which of the equation's `branch_labels` holds, or −1 where u is given; None without any."""
        branch = self._state.iterate.given_by.branch if self.problem.equation.branch_labels else None
        return None if branch is None else self.system.at_all_nodes(1.0 * branch, -1).astype(int)

    @property
    def key(self) -> Hashable:
        """Equal for results whose every stage is the same."""
        return self._run.key

    @property
    def notices(self) -> list[str]:
        """What was done on the user's behalf: to a mesh file, singular data or a failing iteration."""
        return list(notices_of(self.case, self._checked_run()))

    @property
    def controls(self) -> dict[str, Floats]:
        """Each control of a Bellman problem, or of a typed sup or inf, at the nodes; NaN where u is given."""
        policy = self._state.controls
        return {name: self.system.at_all_nodes(values, np.nan) for name, values in policy.items()}

    def summary(self) -> Figures:
        """Every figure, in one flat dict. A value that does not apply is None.

        >>> summary = solve(Case(problem="laplace", n=8)).summary()
        >>> summary["n_bad"], summary["accuracy"], summary["newton_steps"]
        (0, 'good', None)
        """
        found = figures.all_figures(self._state) | self.refinement_figures()
        return {key: found[key] for key in figures.SUMMARY_KEYS}

    def findings(self) -> list[str]:
        """In sentences, with their errors: an unknown constant, and a periodic cell's homogenised matrix.

        >>> solve(Case(equation="-lap(u) = k u", parameters="k = ?", g="0", n=16)).findings()
        ['k = 4.919 ± 1.6e-2.']
        """
        found, name = [], self.problem.equation.constant_name
        if name and (figures := self.accuracy_figures())["constant"] is not None:
            found.append(constant_sentence(name, figures["constant"], figures["constant_error"]))
        with suppress(SolveError):  # A walk with several measures has no such matrix.
            if self.space.is_periodic and (matrix := self.homogenised()):
                found.append(homogenised_sentence(*matrix))
        return found

    def theorems(self) -> Figures:
        """The quantities in the paper's theorems, and their bounds where those hold.

        >>> found = solve(Case(problem="laplace", n=8)).theorems()
        >>> found["inverse_norm"] <= found["barrier_bound"]
        True
        """
        return figures.theorem_figures(self._state)

    def sign_figures(self) -> Figures:
        return figures.sign_figures(self._state)

    def optimal_path(self, x: float, y: float) -> Floats:
        """The path that the best controls steer from a point, without its noise, until it stops or leaves.

        Args:
            x, y: Where it starts.

        Returns:
            Its points, (P, 2).

        >>> distance = solve(Case(equation="|grad u| = 1", g="0", n=8))
        >>> distance.optimal_path(0.5, 0)[-1].round(1) + 0
        array([1., 0.])
        """
        return drift_path(self.system, self._state.solving.locator, np.array([x, y], dtype=float))

    def stability_figures(self) -> Figures:
        return figures.stability_figures(self._state)

    def matrix_figures(self) -> Figures:
        return figures.matrix_figures(self._state)

    def ladder_figures(self) -> Figures:
        return figures.ladder_figures(self._state)

    def newton_figures(self) -> Figures:
        return figures.newton_figures(self._state)

    def error_figures(self) -> Figures:
        return figures.error_figures(self._state)

    def accuracy_figures(self) -> Figures:
        return figures.accuracy_figures(self._state)

    def refinement_figures(self) -> Figures:
        if not self.case.tolerance:
            return {"tolerance_met": None, "refinements": None}
        return {"tolerance_met": self.estimate.meets(self.case.tolerance), "refinements": self._mesh_number}

    def evaluate(self, x: ArrayLike, y: ArrayLike | None = None, of: str = "u") -> Floats:
        """A formula's values at any points, in the shape of x and y together; NaN outside the domain.

        Args:
            x, y: Numbers or arrays. On an interval, y is left out.
            of: A formula in x, y, u and its derivatives, such as `u_x` or `|grad u|`.

        >>> result = solve(Case(problem="custom", u="x^2 + y", degree=2, n=4))
        >>> result.evaluate([0.3, 2], 0.1).round(9), result.evaluate([0.3], 0.1, of="u_x + u_xx").round(9)
        (array([0.19,  nan]), array([2.6]))
        """
        return readings.evaluate(self._state, x, y, of)

    def error_at(self, x: ArrayLike, y: ArrayLike | None = None, of: str = "u") -> Floats:
        """The estimated error of `evaluate(x, y, of)`, that of interpolation included; NaN if there is none.

        Args:
            x, y, of: As for `evaluate`.

        Returns:
            An array of the same shape as that of `evaluate`.

        >>> bool(solve(Case(problem="custom", u="exp(x)", degree=2, n=8)).error_at(0.3, 0.1) < 1e-3)
        True
        """
        return readings.error_at(self._state, x, y, of)

    def integrate(self, of: str = "u", over: str | None = None) -> tuple[float, float]:
        """A formula's integral, and the estimated error of that.

        Args:
            of: A formula in x, y, u and its derivatives. On the boundary it may also use u_n, nx and ny.
            over: A part of the boundary, written as in a rule, or `boundary`. By default it is the domain.

        >>> result = solve(Case(problem="custom", u="x^2", degree=2, n=4))
        >>> round(result.integrate()[0], 6), round(result.integrate("u_n", over="right")[0], 6)
        (1.333333, 4.0)
        """
        return readings.integrate(self._state, of, over)

    def average(self, of: str) -> tuple[float, float]:
        """A formula's mean under the invariant measure of the equation's walk, and its estimated error.

        For a control problem it is the walk of the optimal policy.

        Args:
            of: A formula in x, y, u and its derivatives.

        Raises:
            InputError: The walk can leave, so it has no such measure.

        >>> cell = solve(Case(problem="periodic-cell", n=16, degree=2))
        >>> round(cell.average("2 + sin(pi x)")[0] ** 2, 3)
        3.0
        """
        return measure.average(self._state, of)

    def homogenised(self) -> tuple[Floats, float] | None:
        """The mean (2, 2) of A under the invariant measure, and the largest estimated error of an entry.

        None unless the problem is a linear one on a periodic cell, with no drift, no hole and no term in u.

        >>> cell = solve(Case(problem="periodic-cell", n=16, degree=2))
        >>> cell.homogenised()[0].diagonal().round(3)
        array([1.732, 2.236])
        """
        return measure.homogenised(self._state)

    def at_time(self, t: float) -> "Result":
        """The result at any time from 0 to `end_time`.

        Args:
            t: The time. Between two steps, the solution is interpolated.

        Returns:
            A `Result` whose values, readings and estimate are those of that time.

        >>> heat = solve(Case(equation="u_t = lap(u)", u="x^2 + 2t", end_time=1, steps=4, n=4))
        >>> heat.times, heat.at_time(0.3).evaluate([0], 0).round(6)
        (array([0.  , 0.25, 0.5 , 0.75, 1.  ]), array([0.6]))
        """
        if not (evolution := self.problem.evolution):
            raise InputError("This problem has no time; type an equation with u_t.")
        end = evolution.end_time
        if isinstance(t, bool) or not isinstance(t, Real) or not 0 <= float(t) <= end * (1 + 1e-9):
            raise InputError(f"There is no time {quoted(t)}; choose one from 0 to {end:g}.")
        state = replace(self._state, time=None if float(t) >= end * (1 - 1e-12) else float(t))
        return Result(self.case, Run(state), self._mesh_number)

    def frames(self) -> Iterator["Result"]:
        """The result after each time step, as it is computed. A finished run gives up to 128 of them.

        >>> heat = Result(Case(equation="u_t = lap(u)", u="x^2 + 2t", end_time=1, steps=2, n=4))
        >>> [float(frame.time) for frame in heat.frames()]
        [0.0, 0.5, 1.0]
        """
        if not self.problem.evolution:
            yield self
            return
        for frame in self._state.solving.frames():
            state = replace(self._state, time=frame.time)
            state.known["moment"] = frame
            yield Result(self.case, Run(state), self._mesh_number)

    def cure(self, max_nodes: int | None = None) -> Cure | None:
        return find_cure(self.case, self._checked_run(), max_nodes)

    def better_case(self) -> Case | None:
        """The smallest change of method that was tried and found more accurate.

        None if the answer is good, or if nothing helped. It also serves a case whose solve fails.

        >>> solve(Case(problem="laplace", n=8)).better_case() is None
        True
        """
        cure = self.cure()
        return cure.case if cure else None

    def refinements(self) -> Iterator["Result"]:
        """The result on each mesh in turn, computed on demand. Without a tolerance, just this one."""
        if not self._run.tolerance:
            yield self
            return
        for number, state in enumerate(self._checked_run().states()):
            yield Result(self.case, Run(state), number)

    def at_refinement(self, number: int) -> "Result":
        """The result on one mesh of an adaptive run. Number 0 is the case's own mesh.

        Args:
            number: From 0 to the summary's `refinements`.

        Returns:
            That mesh's `Result`.

        >>> solve(Case(problem="laplace", n=4, tolerance=0.01)).at_refinement(0).mesh
        Mesh(25 vertices, 32 triangles)
        """
        states = self._checked_run().adaptive_run.states if self._run.tolerance else ()
        if not isinstance(number, Integral) or number not in range(len(states)):
            raise InputError(f"There is no refinement {quoted(number)}; the summary gives their number.")
        return Result(self.case, Run(states[number].slim()), number)

    def at_step(self, step: int) -> "Result":
        """The iterate number `step`, and the matrix that gave it. Step 0 is the start.

        Args:
            step: From 0 to the summary's `newton_steps` or `policy_steps`.

        Returns:
            That iterate's `Result`.

        >>> solve(Case(equation="lap(u) = exp(u)", g="0", n=4)).at_step(1).step
        1
        """
        if not self.history or not 0 <= step < len(self.history.steps):
            raise InputError(f"There is no Newton or policy step {step}; the summary gives their number.")
        state = replace(self._state, step=None if step == len(self.history.steps) - 1 else step)
        return Result(self.case, Run(state), self._mesh_number)

    def without_repair(self) -> "Result":
        """The result on this very mesh, with the rows as the recovery gives them.

        >>> repaired = solve(Case(n=8, delta=0.1, repair=True))
        >>> repaired.signs.n_bad == 0 < repaired.without_repair().signs.n_bad
        True
        """
        state = self._state
        if state.method.is_repaired:
            state = State(replace(state.solving, method=state.method.without_repair()), time=state.time)
        return Result(replace(self.case, repair=False), Run(state), self._mesh_number)

    def stencil(self, node: int) -> Stencil:
        """One node's row of L.

        Args:
            node: One that has a row.

        Returns:
            The row's `nodes`, `offsets` and `entries`, with the patch and A there, and why the row is bad.

        >>> row = solve(Case(problem="laplace", n=2)).stencil(4)
        >>> sorted(row.entries[row.entries.round(9) != 0].round(9).tolist())
        [-1.0, -1.0, -1.0, -1.0, 4.0]
        """
        return stencil_of(self.system, self.recovery, node)

    def green_function(self, node: int) -> Floats:
        """The response to a unit source at one node, which is that node's column of L_h⁻¹.

        Args:
            node: One that has a row.

        Returns:
            Its values at all nodes, (N,).

        >>> round(float(solve(Case(problem="laplace", n=2)).green_function(4)[4]), 9)
        0.25
        """
        return green_function(self.system, lambda: self.factors, node)

    def exit_weights(self, node: int) -> Floats:
        """For each of `system.fixed`, how much its value of g counts in u_h at a node.

        With no bad row, these are the chances that the walk from that node leaves there.

        Args:
            node: One that has a row.

        >>> solve(Case(problem="laplace", n=2)).exit_weights(4).round(9) + 0
        array([0.  , 0.25, 0.  , 0.25, 0.25, 0.  , 0.25, 0.  ])
        """
        return exit_weights(self.system, lambda: self.factors, node)

    def eigenpairs(self, count: int = 6, which: str = "nearest") -> Eigenpairs:
        """Eigenvalues of −(A:D² + b·∇ − c), and their modes (count, N).

        They are complex, and sorted by real part. A nonlinear problem has those of its linearisation.

        Args:
            count: How many.
            which: `nearest` for those nearest zero, or `least` for those of least real part, such as a
                ground state far below zero.

        >>> values, modes = solve(Case(problem="laplace", degree=2, n=8)).eigenpairs(3)
        >>> (values.real / (np.pi / 2) ** 2).round(1), modes.shape
        (array([2., 5., 5.]), (3, 289))
        """
        return eigenvalues.eigenpairs(self._state, count, which)

    def eigenvalue_errors(self, count: int = 6, which: str = "nearest") -> Floats:
        """The estimated error of each eigenvalue of `eigenpairs`; NaN if a finer mesh is too large.

        Args:
            count, which: As for `eigenpairs`.

        >>> bool(solve(Case(problem="laplace", degree=2, n=8)).eigenvalue_errors(1)[0] < 1e-3)
        True
        """
        return eigenvalues.eigenvalue_errors(self._state, count, which)

    def weakest_mode(self) -> Floats | None:
        """(N,): the singular vector of σ_min(𝔖) at the bad nodes, and 0 elsewhere.

        >>> solve(Case(n=8, delta=0.1)).weakest_mode().shape, solve(Case(n=8)).weakest_mode()
        ((81,), None)
        """
        if self.schur is None:
            return None
        values = np.zeros(len(self.nodes))
        values[self.system.free[self.signs.is_bad]] = self.schur.weakest_mode
        return values[self.space.unknowns]

    @property
    def _state(self) -> State:
        return self._checked_run().final

    @property
    def _mesh_number(self) -> int | None:
        return self._run.adaptive_run.best if self._run.tolerance else self.refinement

    def _checked_run(self) -> Run:
        if not self._fits_in_memory:
            check_size(self.case)
            self._fits_in_memory = True
        return self._run

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy carries the mesh and the solution. Factors do not pickle; the rest is made again."""
        return Result, (self.case, self._run if self._fits_in_memory else None, self.refinement)

    def __repr__(self) -> str:
        return f"Result({self.case!r})"

    def _sentences(self, summary: Figures) -> list[str]:
        is_singular = summary["accuracy"] == "unknown" and not (self.condest or self.ladder.has_constant_mode)
        reason = "there is no solution" if is_singular else self.estimate.reason
        lead = with_findings(headline(summary, reason), self.findings(), summary["accuracy"])
        return [lead, verdict(summary | self.ladder_figures()), *self.notices]

    def _repr_html_(self) -> str:
        summary = self.summary()
        return as_html(self._sentences(summary), repr(self.case), summary)

    def __str__(self) -> str:
        summary = self.summary()
        return printable("\n".join([*self._sentences(summary), "", repr(self.case), describe(summary)]))
