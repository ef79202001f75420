"""Problems that have no solution, or that lie too near one that has none for this mesh to tell."""

import numpy as np

from hrcore.accuracy.solved import Fault, Solved
from hrcore.accuracy.witness import Answer, Witness, witness
from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError, SolveError
from hrcore.method.equations import Linearisation, Problem
from hrcore.method.method import Method
from hrcore.method.solution import History, Step
from hrcore.method.space.evaluation import prolong

# A constant below this share of the equation's terms may be all rounding.
_ROUNDING = 1e-9
# Compatible data seldom need a constant above this share.
_LARGE_CONSTANT = 0.02
# Newton's steps shrink by 1 − 1/m or faster, even at a root of multiplicity m. Otherwise u drifts.
_DRIFTING_STEPS, _NO_SHRINKING = 6, 0.98
# An eigenvalue is looked at if it is within this share of c from zero: about c h²/A, as for a smooth mode,
# but at least what a corner may cause. Beyond the upper limit, the witnesses see that it is not resolved.
_NEAR_ZERO = 0.05, 1 / 3
# Where not even an eigenvalue's sign is known, it is taken to be as small as this share of its error.
_CLOSEST = 1e-3


def no_solution(solved: Solved, witnesses: list[Witness], data_error: float) -> str:
    """Why the problem has no solution, or nothing. The nodes may get f's mean wrong by `data_error`."""
    equation, constant, refined = solved.discrete.problem.equation, solved.iterate.shift, witnesses[0].whole
    if refined.system and refined.system.has_constant_mode and not equation.constant_name:
        # Compatible data need a constant too. It is all error, and so it changes with the mesh and the fit.
        others = [constant, *(each.whole.constant for each in witnesses[1:])]
        error = 1.5 * sum(abs(refined.constant - other) for other in others) + data_error
        if abs(refined.constant) > error + _ROUNDING * size_of_terms(solved.iterate.given_by, refined):
            side = "its right side" if equation.is_typed else "f"
            return (
                f"the problem as typed has no solution, and this solves it with the constant {constant:.6g} "
                f"added to {side}. To ask for that constant, declare lambda = ? in parameters, and add "
                "lambda to the right side of a typed equation"
            )
    if isinstance(solved.solution, History) and not len(solved.discrete.g) and _drifts(solved.solution):
        return (
            "the problem as typed seems to have no solution. Newton's steps do not shrink, and u drifts "
            f"away; they ended near u = {solved.iterate.values.mean():.3g} only because the terms that hold "
            "u were lost in rounding"
        )
    return ""


def may_be_incompatible(problem: Problem, answer: Answer, method: Method, iterate: Step) -> bool:
    """A look with no finer mesh: whether the constant added to f is large, or alike for a wider fit."""
    constant, size = iterate.shift, size_of_terms(iterate.given_by, answer)
    if abs(constant) <= _ROUNDING * size:
        return False
    if abs(constant) > _LARGE_CONSTANT * size:
        return True
    try:
        wide = witness(problem, answer, method.wider_check(problem), iterates=False)
    except (InputError, SolveError):
        return True
    return abs(wide.constant - constant) < abs(constant) / 2


def size_of_terms(linear: Linearisation, u: Answer) -> float:
    """The mean size of the equation's terms, beside which an added constant is large or small."""
    bending = np.abs(u.derivatives.hessian).mean() + np.ptp(u.values) / u.space.mesh.areas.sum()
    return float(np.mean(np.abs(linear.source) + symmetric.trace(linear.operator.a) * bending))


def _drifts(history: History) -> bool:
    moves = np.diff([step.values.mean() for step in history.steps[-_DRIFTING_STEPS - 1 :]])
    if len(moves) < _DRIFTING_STEPS or np.abs(moves).min() <= np.ptp(history.last.values):
        return False
    return bool(np.median(moves[1:] / moves[:-1]) > _NO_SHRINKING)


def feeding_rate(linear: Linearisation) -> Floats:
    """At each free node, a bound on how quickly u feeds itself: by a negative c, or through a wall."""
    operator, walls = linear.operator, linear.walls
    rate = np.zeros(operator.a.shape[1]) if operator.c is None else np.maximum(-operator.c, 0)
    if walls and (gamma := walls.gamma.min()) < 0:  # Beside the wall, the mode is exp(γ · distance).
        rate = rate + gamma**2 * symmetric.trace(operator.a)
    return rate


def resonance(solved: Solved, answer: Answer, witnesses: list[Witness]) -> Fault | None:
    """An eigenvalue λ that lies nearer to zero than its own error. Its mode's share of u goes like 1/λ."""
    feeding = feeding_rate(solved.iterate.given_by).max(initial=0)
    if not feeding or solved.discrete.problem.equation.constant_name:  # An unknown constant seeks resonance.
        return None
    diffusion = symmetric.trace(solved.iterate.given_by.operator.a).mean() or 1e-300
    near = feeding * np.clip(8 * feeding * answer.space.mesh.areas.max() / diffusion, *_NEAR_ZERO)
    try:
        if _roughly_nearest(witnesses[-1].whole) > near:
            return None
        (value,), (mode,) = solved.nearest_zero()
        # A mesh may split a double eigenvalue into a complex pair, which is then nearly real.
        if not abs(value.imag) < abs(value.real) < 2 * near:
            return None
        own, (refined, *wide) = value.real, (_eigenvalue(each, mode.real) for each in witnesses)
    except (InputError, SolveError):
        return None
    extrapolated = refined + (refined - own) / (4 ** (len(witnesses[0].spaces) - 1) - 1)
    if min(abs(own), abs(refined), abs(extrapolated)) >= (error := abs(extrapolated - own)):
        return None
    # Where the witnesses do not agree even on its sign, the data may hide any amount of its mode.
    nearest = abs(extrapolated) - 2 * np.ptp([extrapolated, *(wide or [own])])
    least = 0.0 if nearest > 0 else witnesses[0].whole.span
    change = np.abs(witnesses[0].answer.values - answer.values).max()  # between two known eigenvalues
    size = change * (1 / max(nearest, _CLOSEST * error) + 1 / abs(own)) / abs(1 / refined - 1 / own)
    return Fault(
        f"the problem is near resonance. Its eigenvalue {own:.3g} has an error of about {error:.2g}, "
        "and so could be zero, where there is no unique solution",
        float(max(size, least)),
        is_decisive=True,
    )


def _roughly_nearest(witness: Answer) -> float:
    """The least magnitude of its eigenvalues. Three inverse iterations find one far below the rest."""
    system, solver = witness.system, witness.solver
    assert system and solver
    mode: Floats = np.random.default_rng(0).standard_normal(len(witness.values))
    for _ in range(3):
        source = mode[system.free] / np.linalg.norm(mode)
        mode = solver(system.for_correction(system.row_scale * source), None, 1e-3)
    return float(1 / np.linalg.norm(mode))


def _eigenvalue(witness: Witness, mode: Floats) -> float:
    """The witness's eigenvalue for this mode of the answer's, by one step of inverse iteration."""
    for coarse, fine in zip(witness.spaces, witness.spaces[1:], strict=False):
        mode = prolong(mode, coarse, fine)
    system, solver = witness.whole.system, witness.whole.solver
    assert system and solver
    source = system.row_scale * mode[system.free]
    response = solver(system.for_correction(source), None, 1e-6)
    return float(mode @ response / (response @ response))
