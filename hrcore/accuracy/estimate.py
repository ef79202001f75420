"""The error of an answer, estimated from two witnesses and never from an exact solution.

One witness has the mesh refined, and the other a wider fit on the same nodes. At each node the estimate is
the distance from the answer to the first, plus that between the two, which stands for the first's own error.
What both miss of the data is then looked for between the nodes, and `faults` looks for other errors that
they share with the answer.
"""

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from hrcore.accuracy.faults import FaultSearch
from hrcore.accuracy.solvability import no_solution
from hrcore.accuracy.solved import Fault, Solved
from hrcore.accuracy.unseen import Unseen, find_unseen
from hrcore.accuracy.witness import Answer, Witness, witness
from hrcore.common.arrays import Floats, freeze
from hrcore.common.sampling import sample
from hrcore.common.threads import in_parallel
from hrcore.exceptions import InputError, SolveError
from hrcore.method.equations import Problem
from hrcore.method.method import Method
from hrcore.method.space.evaluation import restrict
from hrcore.problems.data import Data

# An error of 1% of the range cannot be seen in a picture, and one of 10% changes its shape.
GOOD, ROUGH = 0.01, 0.1
# The most nodes, for each degree. The refined witness has four times as many, and needs up to some 3 GB.
MAX_NODES = {1: 300_000, 2: 250_000, 3: 130_000}
# A smaller mesh is refined first. Its witnesses would miss the same features as the answer does.
_LEAST_NODES = 250
# The distance between the witnesses stands for the refined one's own error. The wide fit can be very wrong on
# a graded mesh, so that distance is capped at this multiple of the refined one's distance from the answer.
# The cap is the true ratio for convergence of order 3/4, which is about that at a re-entrant corner.
_MOST_DOUBT = 1.5
# In time the wide fit is wrong far more often, since its spurious modes grow. This cap is for order 1.1.
_MOST_DOUBT_IN_TIME = 0.9
# At a kink the order may be as low as 0.6, which puts the limit this much further still.
_KINK_DOUBT = 0.9
# If the probes may have missed more than this share of the data, the answer is not called good.
_MOST_PROBE_DOUBT = 3 * GOOD
# A range below this share of the values may be all rounding, given matrices with a condition up to 1e7.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Estimate:
    error: float | None = None  # the largest at a node
    range: float | None = None  # of the solution, by the witnesses
    nodal: Floats | None = field(default=None, repr=False)  # u − u_h
    hessian: Floats | None = field(default=None, repr=False)  # D²u − H_h u_h
    reason: str = ""  # why there is no estimate, or why the answer is not good however small that is
    between: float | None = None  # the largest error anywhere, that of interpolation included
    missed: Floats | None = field(default=None, repr=False)  # in each triangle, an error that no node shows
    unseen: Floats | None = field(default=None, repr=False)  # the part of `nodal` that comes of such errors
    constants: tuple[float, ...] = field(default=(), repr=False)  # the witnesses', the refined one's first
    anywhere: float = field(default=0.0, repr=False)  # an error of unknown place and sign, perhaps infinite
    has_solution: bool = field(default=True, repr=False)  # if not, the figures are of a changed problem

    @property
    def relative(self) -> float | None:
        return self.error and self.range and self.error / self.range

    @property
    def relative_between(self) -> float:
        return self.between / self.range if self.between is not None and self.range else np.inf

    @property
    def accuracy(self) -> str:
        if self.relative is None:
            return "unknown"
        if self.relative > ROUGH or not self.has_solution:
            return "unreliable"
        return "good" if self.meets(GOOD) else "rough"

    def meets(self, tolerance: float) -> bool:
        """No mesh gives a solution to a problem that has none, so that is no cause to refine."""
        is_in_doubt = self.reason and self.has_solution
        return self.relative is not None and self.relative <= tolerance and not is_in_doubt


def disagree(difference: Floats, *errors: float | None) -> bool:
    """Whether two answers differ by more than their estimates allow, even if each is only half the truth."""
    return None not in errors and bool(
        np.nanmax(np.abs(difference), initial=0) > 2 * sum(filter(None, errors))
    )


def estimate_error(problem: Problem, data: Data, answer: Answer, method: Method, solved: Solved) -> Estimate:
    """`method` is the one that gave the answer, and `solved` says how."""
    degree = answer.space.degree
    if len(answer.values) > MAX_NODES[degree]:
        return Estimate(reason=f"the estimate takes up to {MAX_NODES[degree]:,} nodes with P{degree}")
    ladder = [answer]
    while len(ladder[-1].values) < _LEAST_NODES:
        ladder.append(replace(ladder[-1].refined(), times=answer.times))  # Steps are halved just once.
    fine, search = ladder[-1].refined(), FaultSearch(problem, data, answer, method, solved)
    is_slow = method.scheme.adds_viscosity
    calls = [
        partial(_witness, problem, [*ladder, fine], method.refined_check(problem), watch=search.watch),
        # An iteration with a wider fit often stalls, and one step from the answer is nearly as good.
        partial(_witness, problem, ladder, method.wider_check(problem), iterates=is_slow),
    ]
    refined, wide = in_parallel(lambda call: call(), calls, len(answer.values) > 2000)
    estimate = _weigh(answer, refined, wide, is_slow)
    if isinstance(refined, str):
        return estimate
    try:
        unseen = find_unseen(problem, data, ladder[-1].space, refined.whole, bool(problem.jumps))
    except (InputError, SolveError) as error:
        return Estimate(reason=f"the data fail between the nodes. {str(error).rstrip('.')}")
    if (
        unseen.correction is None
        and not problem.evolution
        and unseen.doubt <= _MOST_PROBE_DOUBT
        and _is_constant(problem, refined.whole, answer)
    ):
        estimate = replace(estimate, error=0.0, between=0.0)
    else:
        estimate = _with_unseen(estimate, unseen, [*ladder, fine], refined.whole)
    witnesses = [each for each in (refined, wide) if isinstance(each, Witness)]
    if reason := no_solution(solved, witnesses, unseen.mean_misfit):
        return replace(estimate, reason=reason, has_solution=False)
    faults = filter(None, search.faults(witnesses, estimate.error or 0))
    return _with_fault(
        estimate, max(faults, key=lambda fault: fault.size, default=Fault("", 0.0)), search.whole_range
    )


def _witness(problem: Problem, ladder: list[Answer], method: Method, **options: Any) -> Witness | str:
    """The witness on the last of ever finer spaces, or why there is none."""
    try:
        found = whole = witness(problem, ladder[-1], method, **options)
    except (InputError, SolveError) as error:
        return str(error)
    for coarser in ladder[-2::-1]:
        found = found.restricted(coarser.space)
    return Witness(whole, found, [each.space for each in ladder])


def _with_fault(estimate: Estimate, fault: Fault, whole_range: float) -> Estimate:
    """A fault is named if it alone would keep the answer from being good."""
    error, span = estimate.error or 0, estimate.range or 0
    is_named = fault.is_decisive or fault.size > GOOD * span
    if not is_named and fault.size <= error:
        return estimate
    # The summary holds finite numbers, so there an unbounded error is the whole range that u has had.
    error = max(error, fault.size if fault.size < np.inf else max(span, whole_range))
    return replace(
        estimate,
        error=error,
        between=max(error, estimate.between or 0),
        reason=fault.reason if is_named else estimate.reason,
        anywhere=max(estimate.anywhere, fault.size),
    )


def _weigh(answer: Answer, refined: Witness | str, wide: Witness | str, is_slow: bool) -> Estimate:
    """If convergence `is_slow`, both witnesses are one monotone method, on this mesh and the refined one."""
    found = [each for each in (refined, wide) if isinstance(each, Witness)]
    if not found:
        return Estimate(reason=f"a finer solve failed. {str(refined).rstrip('.')}")
    first, last = found[0].answer, found[-1].answer
    difference = first.values - answer.values
    distance = np.abs(difference).max()
    most = distance * (_MOST_DOUBT if answer.times is None else _MOST_DOUBT_IN_TIME)
    doubt = np.abs(last.values - first.values) if len(found) == 2 else np.inf
    if is_slow and len(found) == 2:  # At order 1, the limit is as far again beyond the refined witness.
        difference, doubt, most = difference + first.values - last.values, _KINK_DOUBT * doubt, np.inf
        distance, last = np.abs(difference).max(), first
    error = float((np.abs(difference) + np.minimum(doubt, most)).max())
    # A witness that is far off has too large a range, so the smaller one is taken.
    span = max(min(each.whole.span for each in found), 1e-300)
    sharper = last if np.max(doubt) <= most else first
    nodal, hessian = (
        difference * (error / (distance or 1)),
        sharper.derivatives.hessian - answer.derivatives.hessian,
    )
    freeze(nodal, hessian)
    # Beside a large offset, the answer and its witnesses may all be rounded to the same numbers.
    error = max(error, float(np.spacing(np.abs(first.values).max())) * first.values.any())
    estimate = Estimate(
        error, span, nodal, hessian, between=error, constants=tuple(each.whole.constant for each in found)
    )
    # The wide fit uses the answer's own nodes. It can show the answer to be wrong, but not to be right.
    if isinstance(refined, str) and estimate.accuracy != "unreliable":
        return Estimate(reason=f"a finer solve failed. {refined.rstrip('.')}")
    return estimate


def _is_constant(problem: Problem, witness: Answer, answer: Answer) -> bool:
    """Whether a constant solves the problem. A u_h that only looks constant has lost u in rounding."""
    level, system = float(np.median(witness.values)), witness.system
    assert system is not None
    if max(np.abs(each.values - level).max() for each in (witness, answer)) > _ROUNDING * abs(level):
        return False
    given, points = system.boundary_values, witness.space.nodes[system.free]
    constant = witness.derivatives.each(lambda nodal: np.zeros_like(nodal[..., system.free]))
    constant = replace(constant, value=np.full(len(points), given[0] if len(given) else level))
    left, right = (
        sample(lambda x, y: problem.equation.left_side(x, y, constant), points),
        sample(problem.source, points),
    )
    return np.allclose(given, given[:1], rtol=1e-15, atol=0) and np.allclose(
        left, right, rtol=_ROUNDING, atol=0
    )


def _with_unseen(estimate: Estimate, unseen: Unseen, ladder: list[Answer], witness: Answer) -> Estimate:
    """Add what lies between the nodes. `ladder` is the answer in ever finer spaces, up to the witness's."""
    assert estimate.error is not None and estimate.range and estimate.nodal is not None
    error, span, nodal, count = estimate.error, estimate.range, estimate.nodal, len(ladder[0].space.cells)
    difference = witness.values - ladder[-1].values

    def at_nodes(values: Floats) -> Floats:
        for finer, coarser in pairwise(ladder[::-1]):
            values = restrict(values, finer.space, coarser.space)
        return values

    def by_triangle(values: Floats) -> Floats:
        return np.abs(values).reshape(count, -1).max(axis=1)

    own_error = error - np.abs(at_nodes(difference)).max()  # the witness's
    missed: Floats = np.zeros(count)
    correction, reason, anywhere = None, "", 0.0
    # A smaller correction is part of the witness's own error, which the wide fit has already measured.
    if unseen.correction is not None and np.abs(at_nodes(unseen.correction)).max() > error:
        missed, correction = by_triangle(unseen.causes), at_nodes(unseen.correction)
        anywhere = float(unseen.lift)
        nodal, difference = nodal + correction, difference + unseen.correction
        error = max(error, float(np.abs(nodal).max()))
        span = max(span, float(np.ptp(witness.values + unseen.correction)))
    local = np.maximum(by_triangle(unseen.bumps), by_triangle(difference[witness.space.cells])) + own_error
    between = max(error, float(local.max()))
    if between > ROUGH * span >= error:
        x, y = ladder[0].space.mesh.corners[local.argmax()].mean(axis=0) + 0.0
        share = f"{between / span:.0%}" if between < span else "all"
        reason = (
            f"between the nodes, near ({x:.3g}, {y:.3g}), it may be off by {share} of the solution's range"
        )
        missed = np.where(local > ROUGH * span / 2, local, missed)
    elif unseen.doubt > _MOST_PROBE_DOUBT:
        reason = "its data may have features that are too fine to be found"
        anywhere = max(anywhere, min(unseen.doubt, 1) * span)
    freeze(nodal)
    return Estimate(
        error,
        span,
        nodal,
        estimate.hessian,
        reason,
        between,
        missed,
        correction,
        estimate.constants,
        anywhere,
    )
