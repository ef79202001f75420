"""A state's eigenpairs, and the errors of its eigenvalues."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Integral

import numpy as np

from hrcore.accuracy.modes import UnseenInModes
from hrcore.accuracy.witness import Answer
from hrcore.common.arrays import Floats, freeze
from hrcore.common.memory import require_memory
from hrcore.diagnostics.spectrum import Eigenpairs, Pencil, matching
from hrcore.exceptions import InputError, SolveError, quoted
from hrcore.method.mesh import refine
from hrcore.method.space.evaluation import restrict
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.posing import Origin
from hrcore.pipeline.state import State
from hrcore.problems.data import data_of

# The finer mesh has four times as many nodes, and is factorised.
MAX_NODES = 40_000
# An error of order hᵖ is 1/(1 − 2⁻ᵖ) times its change under refinement. This suits a re-entrant corner,
# where p is near 4/3, and is a little cautious for smooth modes.
_EXTRAPOLATION = 1.6
_FINDERS = {"nearest": Pencil.nearest_zero, "least": Pencil.least}


def eigenpairs(state: State, count: int, which: str = "nearest") -> Eigenpairs:
    """`which` is "nearest" for those nearest zero, or "least" for those of least real part."""
    if not isinstance(which, str) or which not in _FINDERS:
        raise InputError(f"which is 'nearest' (to zero) or 'least' (in real part), not {quoted(which)}.")
    size = len(state.system.free)
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= int(count) <= size:
        raise InputError(
            f"Cannot find {quoted(count)} eigenvalues; ask for a whole number from 1 to {size:,}."
        )
    require_memory(150 * size * count, f"Finding {count:,} eigenpairs", "ask for fewer")
    return CACHE.get(
        ("eigenpairs", state.key, count, which), lambda: _FINDERS[which](state.pencil, int(count))
    )


def eigenvalue_errors(state: State, count: int, which: str = "nearest") -> Floats:
    """From the same operator on a refined mesh, with the usual weighted fit. NaN where there is none."""
    pairs = eigenpairs(state, count, which)

    def estimate() -> Floats:
        errors = np.full(count, np.nan)
        if state.step is None and len(state.space.nodes) <= MAX_NODES:
            with suppress(InputError, SolveError):
                finer = _finer(state)
                # A coarse mesh may have the modes in another order, so a few more are found.
                values, modes = eigenpairs(finer, min(count + count // 2 + 4, len(finer.system.free)), which)
                real, imaginary = (
                    restrict(part, finer.space, state.space) for part in (modes.real, modes.imag)
                )
                match = matching(pairs, Eigenpairs(values, real + 1j * imaginary))
                errors = _EXTRAPOLATION * np.abs(pairs.values - values[match])
                errors += _unseen(state, finer, Eigenpairs(values[match], modes[match]))
                errors += _of_the_answer(state, pairs)
        freeze(errors)
        return errors

    return CACHE.get(("eigenvalue errors", state.key, count, which), estimate)


def _unseen(state: State, finer: State, pairs: Eigenpairs) -> Floats:
    """How far each eigenvalue may be moved by coefficients that even the refined mesh's nodes miss.

    `pairs` are the eigenpairs on that mesh.
    """
    data = data_of(state.solving.posing.reading[1]).at_time(state.now or 0.0)
    system, recovery = finer.system, finer.solving.recovery
    # A linear problem's eigenvalues do not depend on its solution, and it need not have one.
    about = (
        finer.answer
        if state.problem.iteration
        else Answer(finer.space, recovery.derivatives(np.zeros(len(finer.space.nodes))))
    )
    if not (unseen := UnseenInModes(state.problem, data, state.space, replace(about, system=system))):
        return np.zeros(len(pairs.values))
    derivatives = partial(
        finer.solving.discrete.derivatives, walls=system.walls and replace(system.walls, g=0 * system.walls.g)
    )
    return np.array(
        [
            unseen.change(derivatives(mode.real), (value * mode).real)
            for value, mode in zip(*pairs, strict=True)
        ]
    )


def _of_the_answer(state: State, pairs: Eigenpairs) -> Floats:
    """A nonlinear problem is linearised about its answer, and so its eigenvalues are no surer than that."""
    if not state.problem.iteration or (estimate := state.estimate).error is None:
        return np.zeros(len(pairs.values))
    unshown = estimate.anywhere + (0 if estimate.unseen is None else np.abs(estimate.unseen).max())
    reaction = state.system.operator.c
    size = np.abs(pairs.values) + (0 if reaction is None else np.abs(reaction).max())
    return size * min(unshown / (estimate.range or 1), 1) if estimate.has_solution else size * np.nan


def _finer(state: State) -> State:
    previous, method = (
        state.answer if state.iteration else None,
        state.method_on_trial.refined_check(state.problem),
    )
    origin = Origin(("refined", state.key), refine(state.space.mesh), previous, 0.0)
    return replace(state, solving=replace(state.solving, method=method).on_mesh(origin))
