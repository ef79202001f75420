"""The error of an answer, estimated from two witnesses and never from an exact solution.

One witness has the mesh refined, and the other a wider fit on the same nodes. At each node the estimate is
the distance from the answer to the first, plus that between the two, which stands for the first's own error.
"""

from dataclasses import dataclass, field

import numpy as np

from hrcore.accuracy.unseen import unseen_error
from hrcore.accuracy.witness import Answer, Method, witness
from hrcore.common.arrays import Floats, freeze
from hrcore.common.threads import in_parallel
from hrcore.exceptions import InputError, SolveError
from hrcore.method.equations import Problem
from hrcore.method.recovery.hessian import fit_settings

GOOD, ROUGH = 0.01, 0.1
# By the degree. The refined witness has four times as many, and needs up to some 3 GB.
MAX_NODES = {1: 300_000, 2: 250_000, 3: 130_000}
# Witnesses on fewer nodes than this would share the answer's blindness, and more cost next to nothing.
_LEAST_NODES = 250
# The wide fit can go astray on a graded mesh, so it adds at most this multiple of the other's distance.
_MOST_DOUBT = 1.5


@dataclass(frozen=True, eq=False)
class Estimate:
    error: float | None = None  # the largest at a node
    range: float | None = None  # of the solution, by the witnesses
    nodal: Floats | None = field(default=None, repr=False)  # u − u_h
    hessian: Floats | None = field(default=None, repr=False)  # D²u − H_h u_h
    reason: str = ""  # why there is none

    @property
    def relative(self) -> float | None:
        return self.error and self.range and self.error / self.range

    @property
    def accuracy(self) -> str:
        if self.relative is None:
            return "unknown"
        return "good" if self.relative <= GOOD else "rough" if self.relative <= ROUGH else "unreliable"


def estimate_error(problem: Problem, answer: Answer, method: Method) -> Estimate:
    """`method` is the one that gave the answer."""
    degree = answer.space.degree
    if len(answer.values) > MAX_NODES[degree]:
        return Estimate(reason=f"the estimate takes up to {MAX_NODES[degree]:,} nodes with P{degree}")
    ladder = [answer]
    while len(ladder[-1].values) < _LEAST_NODES:
        ladder.append(ladder[-1].refined())
    fit_degree, fine = max(method.fit_degree, fit_settings(degree, None, None)[0]), ladder[-1].refined()
    # A drift that needed repair would ruin a witness without it.
    usual = Method(fit_degree, 2, method.jumps, repair=method.repair and problem.equation.has_drift)
    # An iteration with the wide fit often stalls, and one step from the answer is nearly as good.
    wider = Method(*((4, 2) if fit_degree == 2 else (6, 3)), method.jumps, iterates=False)
    calls = [([*ladder, fine], usual), (ladder, wider)]
    refined, wide = in_parallel(
        lambda call: _restricted_witness(problem, *call), calls, len(answer.values) > 2000
    )
    estimate = _weigh(answer, refined, wide)
    if estimate.error is not None and (unseen := unseen_error(problem, fine.space)) > estimate.error:
        # Nothing is known of its shape, so an adaptive run refines all over.
        return Estimate(
            unseen,
            estimate.range,
            np.full(len(answer.values), unseen),
            np.ones_like(answer.derivatives.hessian),
        )
    return estimate


@dataclass(frozen=True, eq=False)
class _Witness:
    answer: Answer  # at the nodes of the answer on trial
    range: float


def _restricted_witness(problem: Problem, ladder: list[Answer], method: Method) -> _Witness | str:
    """The witness on the last of ever finer spaces, or why there is none."""
    try:
        found = witness(problem, ladder[-1], method)
    except (InputError, SolveError) as error:
        return str(error)
    span = float(np.ptp(found.values))
    for coarser in ladder[-2::-1]:
        found = found.restricted(coarser.space)
    return _Witness(found, span)


def _weigh(answer: Answer, refined: _Witness | str, wide: _Witness | str) -> Estimate:
    found = [each for each in (refined, wide) if isinstance(each, _Witness)]
    if not found:
        return Estimate(reason=f"a finer solve failed. {str(refined).rstrip('.')}")
    first, last = found[0].answer, found[-1].answer
    difference = first.values - answer.values
    distance = np.abs(difference).max()
    doubt = np.abs(last.values - first.values) if len(found) == 2 else np.inf
    error = float((np.abs(difference) + np.minimum(doubt, _MOST_DOUBT * distance)).max())
    # A ruined witness inflates its range too. A constant solution has none, but for rounding.
    span = max(min(each.range for each in found), 1e-9 * float(np.abs(first.values).max()), 1e-300)
    sharper = last if np.max(doubt) <= _MOST_DOUBT * distance else first
    nodal, hessian = (
        difference * (error / (distance or 1)),
        sharper.derivatives.hessian - answer.derivatives.hessian,
    )
    freeze(nodal, hessian)
    estimate = Estimate(error, span, nodal, hessian)
    # The wide fit alone can condemn an answer, but shares too much with it to vouch for it.
    if isinstance(refined, str) and estimate.accuracy != "unreliable":
        return Estimate(reason=f"a finer solve failed. {refined.rstrip('.')}")
    return estimate
