"""A state's eigenpairs, and the errors of its eigenvalues."""

from contextlib import suppress
from dataclasses import replace
from numbers import Integral

import numpy as np

from hrcore.common.arrays import Floats, freeze
from hrcore.common.memory import require_memory
from hrcore.diagnostics.spectrum import Eigenpairs, distances_to
from hrcore.exceptions import InputError, SolveError, quoted
from hrcore.method.mesh import refine
from hrcore.method.recovery.hessian import fit_settings
from hrcore.method.space.evaluation import restrict
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.stages import Origin
from hrcore.pipeline.state import State

# The finer mesh has four times as many nodes, and is factorised.
MAX_NODES = 40_000
# An error of order hᵖ is 1/(1 − 2⁻ᵖ) times its change under refinement. This suits a re-entrant corner,
# where p is near 4/3, and is a little cautious for smooth modes.
_EXTRAPOLATION = 1.6


def eigenpairs(state: State, count: int) -> Eigenpairs:
    size = len(state.system.free)
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= int(count) <= size:
        raise InputError(
            f"Cannot find {quoted(count)} eigenvalues; ask for a whole number from 1 to {size:,}."
        )
    require_memory(150 * size * count, f"Finding {count:,} eigenpairs", "ask for fewer")
    return CACHE.get(("eigenpairs", state.key, count), lambda: state.pencil.nearest_zero(int(count)))


def eigenvalue_errors(state: State, count: int) -> Floats:
    """From the same operator on a refined mesh, with the usual weighted fit. NaN where there is none."""
    pairs = eigenpairs(state, count)

    def estimate() -> Floats:
        errors = np.full(count, np.nan)
        if state.step is None and len(state.space.nodes) <= MAX_NODES:
            with suppress(InputError, SolveError):
                finer = _finer(state)
                # A coarse mesh may have the modes in another order, so a few more are found.
                values, modes = eigenpairs(finer, min(count + count // 2 + 4, len(finer.system.free)))
                real, imaginary = (
                    restrict(part, finer.space, state.space) for part in (modes.real, modes.imag)
                )
                errors = _EXTRAPOLATION * distances_to(pairs, Eigenpairs(values, real + 1j * imaginary))
        freeze(errors)
        return errors

    return CACHE.get(("eigenvalue errors", state.key, count), estimate)


def _finer(state: State) -> State:
    solving, previous = state.solving, state.answer if state.iteration else None
    fit_degree = max(solving.fitting.fit[0], fit_settings(state.space.degree, None, None)[0])
    solving = replace(
        solving,
        fitting=replace(solving.fitting, fit=(fit_degree, 2.0)),
        scheme=1,
        repair=solving.repair and state.problem.equation.has_drift,
    )
    origin = Origin(("refined", state.key), refine(state.space.mesh), previous, 0.0)
    return replace(state, solving=solving.on_mesh(origin))
