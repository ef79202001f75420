"""A relation at fixed points, as a function of the unknowns there: its values and its exact slopes."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from hrcore.common.arrays import Floats, Indices, batches
from hrcore.common.controls import Control, maximise, require_affordable, search_cost
from hrcore.formula.jets import Jet, Terms, jet_of, summed
from hrcore.formula.primitives import Values
from hrcore.formula.program import Program
from hrcore.formula.structure import blocks, degrees, players
from hrcore.formula.tree import DATA, SOUGHT
from hrcore.formula.unknowns import OPTIMA

# For each optimum, the number of its branch, or the values of its controls along a new first axis.
Choices = dict[int, np.ndarray]

_BATCH_VALUES = 2**22  # steps times points; each has a value and up to eight slopes
_MOST_MOVES = 32
_SHARE = Control("share", (0.0, 1.0), continuous=True)


@dataclass(frozen=True)
class Tangent:
    """A relation's values and slopes at some state. The arrays may be shared, and must not be written to."""

    value: Floats
    slopes: dict[str, Floats]  # by the unknown's name; one that is absent is zero
    branch: Indices  # of the outermost optimum, or 0 where there is none
    choices: tuple[Choices, ...] = field(default=(), repr=False)  # the outer player's, for `hold`


class Plan:
    """The order of a relation's steps: first those that need only the data, and then the rest."""

    def __init__(self, program: Program, controls: Mapping[int, Mapping[str, tuple[int, ...]]]) -> None:
        self.steps, self.result = program.steps, program.result
        needed, varying = program.needed_for(program.result), program.depending_on((*SOUGHT, "control"))
        inputs = {self.steps[number].primitive: number for number in needed}
        self.data = {name: inputs[name] for name in ("x", "y", *DATA) if name in inputs}
        self.unknowns = {name: inputs[name] for name in SOUGHT if name in inputs}
        given = {*self.data.values(), *self.unknowns.values()}
        self.fixed = [number for number in needed if number not in varying and number not in given]
        self.blocks = blocks(program, sorted(varying.intersection(needed) - given))
        used = {each for number in varying.intersection(needed) for each in self.steps[number].arguments}
        self.kept = sorted((used | {self.result}) - varying)  # the coefficients
        self.sense, self.outer, self.inner = players(program)
        self.is_affine = degrees(program)[program.result] < 2
        self.controls = {optimum: named for optimum, named in controls.items() if optimum in needed}

    def search_cost(self, optimum: int) -> int:
        """How many evaluations a sup or inf takes at one point, with those that are nested in it."""
        nested = [
            each for each in self.blocks.get(optimum, []) if self.steps[each].primitive in ("sup", "inf")
        ]
        return search_cost(len(self.steps[optimum].arguments) - 1) * (sum(map(self.search_cost, nested)) or 1)

    def inputs_of(self, optimum: int) -> set[int]:
        """The steps outside a sup or inf whose values it needs."""
        block, (body, *controls) = self.blocks.get(optimum, []), self.steps[optimum].arguments
        found = {body}
        for number in block:
            is_nested = self.steps[number].primitive in ("sup", "inf")
            found.update(self.inputs_of(number) if is_nested else self.steps[number].arguments)
        return found.difference(block, controls)


class BoundRelation:
    """A relation at fixed points, with all that does not depend on the unknowns worked out once."""

    def __init__(self, plan: Plan, data: Mapping[str, ArrayLike]) -> None:
        self.plan = plan
        self.shape = np.broadcast_shapes(*map(np.shape, data.values()))
        count = int(np.prod(self.shape))
        self.batches = batches(count, _BATCH_VALUES // len(plan.steps)) or [slice(0, 0)]
        flat = {number: self._flat(data[name]) for name, number in plan.data.items()}
        self.coefficients = []
        for batch in self.batches:
            run = _Run(plan, {number: Jet(_cut(values, batch), {}) for number, values in flat.items()})
            run.through(plan.fixed)
            self.coefficients.append({number: run.jets[number] for number in plan.kept})

    def value(self, unknowns: Mapping[str, ArrayLike]) -> Floats:
        """The values, given each unknown that the relation uses, at the points or as one number."""
        if self.plan.is_affine:
            return self.linearise(unknowns).value
        return self._joined([run.result.value for run in self._runs(unknowns, with_slopes=False)])

    def linearise(
        self, unknowns: Mapping[str, ArrayLike], hold: tuple[Choices, ...] | None = None
    ) -> Tangent:
        """The values and slopes. Given an earlier tangent's `choices`, the outer player keeps to them."""
        if not self.plan.is_affine:
            return self._tangent(unknowns, hold)
        origin, value = self._at_zero, self._at_zero.value
        with np.errstate(all="ignore"):
            for name, slope in origin.slopes.items():
                if np.ndim(unknowns[name]) or unknowns[name]:
                    value = value + slope * np.asarray(unknowns[name])
        return Tangent(value, origin.slopes, origin.branch)

    def best_controls(self, unknowns: Mapping[str, ArrayLike]) -> dict[str, Floats]:
        """The controls of each sup and inf, by name. One that is in a branch not taken is NaN."""
        found = [run.best_controls for run in self._runs(unknowns, with_slopes=False, keeps_controls=True)]
        return {name: self._joined([each[name] for each in found]) for name in found[0]}

    def moves(self) -> list[list[tuple[Choices, ...]]]:
        """Values for `hold`: for each listed move of a game's outer player, all those of the inner one.

        Without a game there is one list. There is none if the moves are too many, or a game's are not listed.
        """
        plan = self.plan

        def listed(optima: list[int]) -> list[Choices]:
            sizes = {
                each: len(plan.steps[each].arguments)
                for each in optima
                if plan.steps[each].primitive in ("max", "min")
            }
            if math.prod(sizes.values()) > _MOST_MOVES or (plan.inner and len(sizes) < len(optima)):
                return []
            return [
                dict(zip(sizes, map(np.asarray, picks), strict=True))
                for picks in product(*map(range, sizes.values()))
            ]

        first, second = (listed(plan.outer), listed(plan.inner)) if plan.inner else ([{}], listed(plan.outer))
        if not 0 < len(first) * len(second) <= _MOST_MOVES:
            return []
        return [[(move | reply,) * len(self.batches) for reply in second] for move in first]

    @cached_property
    def _at_zero(self) -> Tangent:
        return self._tangent(dict.fromkeys(SOUGHT, 0.0), None)

    def _tangent(self, unknowns: Mapping[str, ArrayLike], hold: tuple[Choices, ...] | None) -> Tangent:
        runs = self._runs(unknowns, hold)
        slopes = {
            SOUGHT[key[0]]: self._joined([run.result.derivatives[key] for run in runs])
            for key in sorted(runs[0].result.derivatives)
        }
        choices = tuple({number: run.choices[number] for number in self.plan.outer} for run in runs)
        branch = self._joined([run.branch() for run in runs])
        return Tangent(self._joined([run.result.value for run in runs]), slopes, branch, choices)

    def _runs(
        self,
        unknowns: Mapping[str, ArrayLike],
        hold: tuple[Choices, ...] | None = None,
        with_slopes: bool = True,
        keeps_controls: bool = False,
    ) -> list["_Run"]:
        plan, runs = self.plan, []
        flat = {name: self._flat(unknowns[name]) for name in plan.unknowns}
        for place, batch in enumerate(self.batches):
            jets = self.coefficients[place] | {
                number: Jet(
                    _cut(flat[name], batch), {(SOUGHT.index(name),): np.float64(1)} if with_slopes else {}
                )
                for name, number in plan.unknowns.items()
            }
            run = _Run(plan, jets, hold[place] if hold else {})
            run.through(plan.blocks.get(None, []))
            if not plan.is_affine and any(np.isnan(slope).any() for slope in run.result.derivatives.values()):
                run = _Run(plan, jets, run.choices, _summed_at_kinks)
                run.through(plan.blocks[None])
            run.best_controls = run.controls() if keeps_controls else {}
            run.jets = {plan.result: run.result}
            runs.append(run)
        return runs

    def _flat(self, values: ArrayLike) -> Values:
        values = np.asarray(values, dtype=float)
        return np.broadcast_to(values, self.shape).reshape(-1) if values.ndim else values[()]

    def _joined(self, parts: Sequence[np.ndarray | np.generic]) -> np.ndarray:
        whole = [
            np.broadcast_to(part, batch.stop - batch.start)
            for part, batch in zip(parts, self.batches, strict=True)
        ]
        return (np.concatenate(whole) if len(whole) > 1 else whole[0]).reshape(self.shape)


def _cut(values: Values, points: slice | Indices) -> Values:
    return values[points] if isinstance(values, np.ndarray) and values.ndim else values


def _summed_at_kinks(value: Values, terms: Terms) -> Jet:
    """The chain rule with 0·∞ = 0: at the tip of a cone, such as |∇u| at 0, the mean of its slopes."""
    return summed(
        value,
        {
            key: [(np.where(inner == 0, 0, outer), np.where(outer == 0, 0, inner)) for outer, inner in pairs]
            for key, pairs in terms.items()
        },
    )


class _Run:
    """One pass through some steps. Each optimum takes its choice from `held`, or makes the best one."""

    def __init__(
        self,
        plan: Plan,
        jets: dict[int, Jet],
        held: Choices | None = None,
        add_terms: Callable[[Values, Terms], Jet] = summed,
    ) -> None:
        self.plan, self.jets, self.choices, self.add_terms = plan, dict(jets), dict(held or {}), add_terms
        self.best_controls: dict[str, Floats] = {}

    @property
    def result(self) -> Jet:
        return self.jets[self.plan.result]

    def controls(self) -> dict[str, Floats]:
        """Follows the chosen branches back from the result, to see where each optimum counts."""
        counts: dict[int, np.ndarray] = {self.plan.result: np.array(True)}
        found: dict[str, Floats] = {}
        for number in range(self.plan.result, -1, -1):
            if number not in counts:
                continue
            step = self.plan.steps[number]
            choice = self.choices.get(number) if step.primitive in ("max", "min") else None
            for place, argument in enumerate(step.arguments):
                is_taken = counts[number] & (choice is None or choice == place)
                counts[argument] = counts.get(argument, False) | is_taken
            for name, steps in self.plan.controls.get(number, {}).items():
                values = _stacked([self._value_of(each) for each in steps])
                chosen = values[0] if choice is None else _chosen(values, choice)
                found[name] = np.where(counts[number], chosen, found.get(name, np.nan))
        return found

    def _value_of(self, number: int) -> Values:
        step = self.plan.steps[number]
        if number in self.jets:
            return self.jets[number].value
        return np.float64(step.constant if step.primitive == "constant" else np.nan)

    def branch(self) -> Indices:
        """For an interval: 0 at the first control's lower end, 2 at its upper end, and 1 between them."""
        if not self.plan.outer:
            return np.array(0)
        choice = self.choices[self.plan.outer[0]]
        return choice if choice.dtype.kind == "i" else (choice[0] > 1e-9).astype(int) + (choice[0] > 1 - 1e-9)

    @np.errstate(all="ignore")
    def through(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            step = self.plan.steps[number]
            if step.primitive in ("max", "min"):
                self.jets[number] = self._best_branch(number)
            elif step.primitive in ("sup", "inf"):
                if number not in self.choices:
                    self.choices[number] = self._best_controls(number)
                # By the envelope theorem, the slopes are those at the best controls held fixed.
                self.jets[number] = self._at_controls(number, list(self.choices[number]))
            else:
                arguments = [self.jets[each] for each in step.arguments]
                self.jets[number] = jet_of(step, arguments, add_terms=self.add_terms)

    def _best_branch(self, number: int) -> Jet:
        step = self.plan.steps[number]
        branches = [self.jets[each] for each in step.arguments]
        values = _stacked([branch.value for branch in branches])
        if number not in self.choices:
            self.choices[number] = np.asarray(
                (np.argmax if step.primitive == "max" else np.argmin)(values, axis=0)
            )
        choice = self.choices[number]
        keys = {key for branch in branches for key in branch.derivatives}
        slopes = {
            key: _chosen(_stacked([branch.derivative(key) for branch in branches]), choice) for key in keys
        }
        return Jet(_chosen(values, choice), slopes)

    def _at_controls(self, number: int, shares: Sequence[Floats]) -> Jet:
        body, *controls = self.plan.steps[number].arguments
        self.jets |= {control: Jet(share, {}) for control, share in zip(controls, shares, strict=True)}
        self.through(self.plan.blocks.get(number, []))
        return self.jets[body]

    def _best_controls(self, number: int) -> Floats:
        step = self.plan.steps[number]
        inputs = {each: self.jets[each].value for each in self.plan.inputs_of(number)}
        shape = np.broadcast_shapes(*map(np.shape, inputs.values()))
        flat = {each: np.broadcast_to(v, shape).ravel() if v.ndim else v for each, v in inputs.items()}

        def objective(points: Indices, shares: Sequence[Floats]) -> Floats:
            trial = _Run(self.plan, {each: Jet(_cut(values, points), {}) for each, values in flat.items()})
            return np.asarray(OPTIMA[step.primitive] * trial._at_controls(number, shares).value)

        controls, count = [_SHARE] * (len(step.arguments) - 1), int(np.prod(shape))
        require_affordable(self.plan.search_cost(number), count)
        best = maximise(objective, controls, count) if count else np.empty(0)
        return best.reshape(len(controls), *shape)


def _stacked(rows: list[Values]) -> Floats:
    return np.array(np.broadcast_arrays(*rows) if any(row.ndim for row in rows) else rows)


def _chosen(rows: Floats, choice: Indices) -> Values:
    """At each point, the entry of the chosen row."""
    if rows.ndim == 1 or not choice.ndim:
        return rows[choice]
    return np.take_along_axis(rows, choice[None], axis=0)[0]
