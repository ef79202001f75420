"""Case → mesh → space → recovery → system → solution → errors, and the diagnostics of the system."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from hrcore.accuracy.norms import Errors, measure_errors
from hrcore.case import Case, canonical
from hrcore.common.arrays import Floats, freeze
from hrcore.diagnostics import Schur, Signs, analyse_schur, analyse_signs, condest
from hrcore.diagnostics.consistency import Consistency, analyse_consistency
from hrcore.diagnostics.norms import largest_singular
from hrcore.diagnostics.stability import Stability, analyse_stability
from hrcore.exceptions import SolveError
from hrcore.method.mesh import Mesh, perturb
from hrcore.method.recovery import Recovery, recover
from hrcore.method.recovery.hessian import fit_settings
from hrcore.method.solution import Factors, NewtonHistory, solve_monge_ampere, solve_system
from hrcore.method.space import Space, lagrange_space
from hrcore.method.system import System, assemble, repair
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.meshes import refined_mesh, source_key
from hrcore.pipeline.sizes import check_size
from hrcore.problems import Problem, build_problem

T = TypeVar("T")


class stage(Generic[T]):
    """A lazy attribute, shared through the cache by all runs that agree on its inputs."""

    def __init__(self, inputs: str, compute: Callable[[Any], T]) -> None:
        self.inputs, self.compute, self.name = inputs, compute, compute.__name__
        self.__doc__ = compute.__doc__

    def __get__(self, run: "Stages", owner: type | None = None) -> T:
        if run is None:
            return self

        def compute() -> T:
            if not run._fits_in_memory:
                check_size(run._case)
                run._fits_in_memory = True
            return self.compute(run)

        value = CACHE.get((self.name, run._keys[self.inputs]), compute)
        # The run keeps what it has used, whatever the cache drops.
        vars(run)[self.name] = value
        return value


def depends_on(inputs: str) -> Callable[[Callable[[Any], T]], stage[T]]:
    return lambda compute: stage(inputs, compute)


class Stages:
    """The stages of one case. For Monge–Ampère, `step` picks an iterate and the system that gave it."""

    def __init__(self, case: Case, step: int | None = None, source: Hashable = None) -> None:
        self.case, self._case, self.step = case, canonical(case), step
        self._source = source or source_key(self._case)
        self._keys = _input_keys(self._case, self._source, step)
        self._fits_in_memory = False

    @property
    def key(self) -> Hashable:
        """Equal for runs whose every stage is the same."""
        return self._keys["system"]

    @property
    def space_key(self) -> Hashable:
        return self._keys["space"]

    @depends_on("problem")
    def problem(self) -> Problem:
        return build_problem(self._case)

    @depends_on("mesh")
    def mesh(self) -> Mesh:
        return perturb(refined_mesh(self._case), self._case.delta, self._case.seed)

    @depends_on("space")
    def space(self) -> Space:
        return lagrange_space(self.mesh, self._case.degree)

    @depends_on("recovery")
    def recovery(self) -> Recovery:
        return recover(self.space, self._case.fit_degree, self._case.weight_power)

    @depends_on("equation")
    def newton(self) -> NewtonHistory | None:
        """Every iterate of a Monge–Ampère problem; None for a linear one."""
        if self.problem.coefficient is not None:
            return None
        return solve_monge_ampere(self._checked_problem(), self.space, self.recovery)

    @depends_on("equation")
    def _assembled(self) -> System:
        return assemble(self._checked_problem(), self.space, self.recovery, self._case.scheme)

    @depends_on("system")
    def system(self) -> System:
        if self.newton:
            return self.newton.steps[self._step_index].system(self.space, self.recovery)
        return repair(self._assembled) if self._case.repair else self._assembled

    @depends_on("system")
    def factors(self) -> Factors:
        """L_h⁻¹ as an operator, shared by the direct solve, condest and the Schur figures."""
        return Factors(self.system.matrix)

    @depends_on("system")
    def values(self) -> Floats:
        """(N,): u_h at the nodes."""
        if self.newton:
            return self.newton.steps[self._step_index].values
        return solve_system(self.system, lambda: self.factors)

    @depends_on("system")
    def hessian(self) -> Floats:
        """(3, N): the xx, xy and yy entries of H_h u_h at the nodes."""
        hessian = self.recovery.hessian(self.values)
        freeze(hessian)
        return hessian

    @depends_on("system")
    def errors(self) -> Errors | None:
        exact = self.problem.exact
        return measure_errors(exact, self.space, self.values, self.hessian) if exact else None

    @depends_on("system")
    def signs(self) -> Signs:
        return analyse_signs(self.system)

    @depends_on("system")
    def condest(self) -> float | None:
        """None for a singular matrix."""
        try:
            return condest(self.system.matrix, self.factors)
        except SolveError:
            return None

    @depends_on("system")
    def schur(self) -> Schur | None:
        """None where the Schur test does not apply (Scheme 2, no bad row) or does not pass."""
        if self._case.scheme == 2 or not (self.signs.n_bad and self.signs.good_block_connected):
            return None
        try:
            return analyse_schur(self.system.matrix, self.signs.is_bad, self.factors)
        except SolveError:
            return None

    @depends_on("system")
    def matrix_sigma_min(self) -> float | None:
        """Scheme 2's stand-in for the Schur test: σ_min of its whole matrix."""
        if self._case.scheme != 2 or self.condest is None:
            return None
        return 1 / largest_singular(self.factors)[0]

    @depends_on("system")
    def stability(self) -> Stability:
        return analyse_stability(self.system, self.signs, self.factors)

    @depends_on("system")
    def consistency(self) -> Consistency | None:
        if self.newton or not self.problem.exact:
            return None
        return analyse_consistency(self.problem, self.recovery, self.system)

    @property
    def _step_index(self) -> int:
        return -1 if self.step is None else self.step

    def _checked_problem(self) -> Problem:
        exact = self.problem.exact
        if exact and exact.check:
            exact.check(self.mesh.vertices, self.mesh.edges)
        return self.problem


def _input_keys(case: Case, source: Hashable, step: int | None) -> dict[str, Hashable]:
    """What each stage depends on. A new coefficient or scheme leaves the first three as they are."""
    mesh = source, case.level, case.delta, case.seed if case.delta else None
    space = mesh, case.degree
    recovery = space, fit_settings(case.degree, case.fit_degree, case.weight_power)
    problem = case.problem, case.ratio, case.angle, case.a11, case.a12, case.a22, case.u, case.f, case.g
    equation = recovery, problem, case.scheme
    system = equation, case.repair, step
    return {
        "mesh": mesh,
        "space": space,
        "recovery": recovery,
        "problem": problem,
        "equation": equation,
        "system": system,
    }
