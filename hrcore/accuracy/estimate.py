"""The error of an answer, estimated from two witnesses and never from an exact solution.

One witness has the mesh refined, and the other a wider fit on the same nodes. At each node the estimate is
the distance from the answer to the first, plus that between the two, which stands for the first's own error.
What both miss of the data is then looked for between the nodes.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from hrcore.accuracy.unseen import Unseen, find_unseen
from hrcore.accuracy.witness import Answer, Method, usual_method, wider_method, witness
from hrcore.common.arrays import Floats, freeze
from hrcore.common.sampling import sample
from hrcore.common.threads import in_parallel
from hrcore.exceptions import InputError, SolveError
from hrcore.method.equations import Problem
from hrcore.method.space.evaluation import restrict
from hrcore.problems.data import Data

# An error of 1% of the range cannot be seen in a picture, and one of 10% changes its shape.
GOOD, ROUGH = 0.01, 0.1
# By the degree. The refined witness has four times as many, and needs up to some 3 GB.
MAX_NODES = {1: 300_000, 2: 250_000, 3: 130_000}
# Witnesses on fewer nodes than this would share the answer's blindness, and more cost next to nothing.
_LEAST_NODES = 250
# The refined witness's own error is this multiple of its distance from the answer if the order is 3/4, about
# that at a re-entrant corner. The wide fit can go astray on a graded mesh, so it is believed only that far.
_MOST_DOUBT = 1.5
# In time, a spurious mode of the wide fit grows, so it goes astray far more often. This is for order 1.1.
_MOST_DOUBT_IN_TIME = 0.9
# Above this doubt, the probes may have missed enough of the data to spoil a good answer three times over.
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
        if self.relative > ROUGH:
            return "unreliable"
        return "good" if self.meets(GOOD) else "rough"

    def meets(self, tolerance: float) -> bool:
        return self.relative is not None and self.relative <= tolerance and not self.reason


def disagree(difference: Floats, *errors: float | None) -> bool:
    """Whether two answers differ by more than their estimates allow, even if each is only half the truth."""
    return None not in errors and bool(
        np.nanmax(np.abs(difference), initial=0) > 2 * sum(filter(None, errors))
    )


def estimate_error(problem: Problem, data: Data, answer: Answer, method: Method) -> Estimate:
    """`method` is the one that gave the answer."""
    degree = answer.space.degree
    if len(answer.values) > MAX_NODES[degree]:
        return Estimate(reason=f"the estimate takes up to {MAX_NODES[degree]:,} nodes with P{degree}")
    ladder = [answer]
    while len(ladder[-1].values) < _LEAST_NODES:
        ladder.append(replace(ladder[-1].refined(), times=answer.times))  # Steps are halved just once.
    usual, fine = usual_method(problem, answer.space, method), ladder[-1].refined()
    wider = wider_method(usual.fit_degree, method.jumps)
    calls = [([*ladder, fine], usual), (ladder, wider)]
    refined, wide = in_parallel(lambda call: _witness(problem, *call), calls, len(answer.values) > 2000)
    estimate = _weigh(answer, refined, wide)
    if isinstance(refined, str):
        return estimate
    try:
        unseen = find_unseen(problem, data, ladder[-1].space, refined.whole, bool(method.jumps))
    except (InputError, SolveError) as error:
        return Estimate(reason=f"the data fail between the nodes. {str(error).rstrip('.')}")
    if (
        unseen.correction is None
        and not problem.evolution
        and unseen.doubt <= _MOST_PROBE_DOUBT
        and _is_constant(problem, refined.whole, answer)
    ):
        return replace(estimate, error=0.0, between=0.0)
    return _with_unseen(estimate, unseen, [*ladder, fine], refined.whole)


@dataclass(frozen=True, eq=False)
class _Witness:
    whole: Answer
    answer: Answer  # at the nodes of the answer on trial


def _witness(problem: Problem, ladder: list[Answer], method: Method) -> _Witness | str:
    """The witness on the last of ever finer spaces, or why there is none."""
    try:
        found = whole = witness(problem, ladder[-1], method)
    except (InputError, SolveError) as error:
        return str(error)
    for coarser in ladder[-2::-1]:
        found = found.restricted(coarser.space)
    return _Witness(whole, found)


def _weigh(answer: Answer, refined: _Witness | str, wide: _Witness | str) -> Estimate:
    found = [each for each in (refined, wide) if isinstance(each, _Witness)]
    if not found:
        return Estimate(reason=f"a finer solve failed. {str(refined).rstrip('.')}")
    first, last = found[0].answer, found[-1].answer
    difference = first.values - answer.values
    distance = np.abs(difference).max()
    most = distance * (_MOST_DOUBT if answer.times is None else _MOST_DOUBT_IN_TIME)
    doubt = np.abs(last.values - first.values) if len(found) == 2 else np.inf
    error = float((np.abs(difference) + np.minimum(doubt, most)).max())
    # A ruined witness inflates its range too.
    span = max(min(each.whole.span for each in found), 1e-300)
    sharper = last if np.max(doubt) <= most else first
    nodal, hessian = (
        difference * (error / (distance or 1)),
        sharper.derivatives.hessian - answer.derivatives.hessian,
    )
    freeze(nodal, hessian)
    # Beside a large offset, the answer and its witnesses may all be rounded to the same numbers.
    error = max(error, float(np.spacing(np.abs(first.values).max())) * first.values.any())
    estimate = Estimate(error, span, nodal, hessian, between=error)
    # The wide fit alone can condemn an answer, but shares too much with it to vouch for it.
    if isinstance(refined, str) and estimate.accuracy != "unreliable":
        return Estimate(reason=f"a finer solve failed. {refined.rstrip('.')}")
    return estimate


def _is_constant(problem: Problem, witness: Answer, answer: Answer) -> bool:
    """Whether a constant solves the problem. If none does, a range of mere rounding means that u is lost."""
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
    correction, reason = None, ""
    # A smaller correction is part of the witness's own error, which the wide fit has already measured.
    if unseen.correction is not None and np.abs(at_nodes(unseen.correction)).max() > error:
        missed, correction = by_triangle(unseen.causes), at_nodes(unseen.correction)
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
    freeze(nodal)
    return Estimate(error, span, nodal, estimate.hessian, reason, between, missed, correction)
