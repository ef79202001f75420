"""A formula as a list of primitive steps, each of which takes the values of earlier ones."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hrcore.common.arrays import Floats, batches
from hrcore.formula.primitives import NUMERIC, SIGN_TESTS, Values


@dataclass(frozen=True)
class Instruction:
    primitive: str  # a key of NUMERIC, a variable's name, "constant", or one that only relations have
    arguments: tuple[int, ...] = ()  # numbers of earlier steps
    constant: float = 0.0  # also the value of "t"


@dataclass(frozen=True)
class Program:
    """Steps 0 and 1 are x and y. Those after `result` are there only to serve as switches."""

    steps: tuple[Instruction, ...]
    result: int
    switches: tuple[int, ...]  # the formula is smooth wherever none of these steps is zero
    whole_number_tests: tuple[int, ...]  # those of them that belong to a floor
    may_have_poles: bool

    @property
    def result_steps(self) -> tuple[Instruction, ...]:
        return self.steps[: max(self.result, 1) + 1]

    def batches(self, count: int, copies: int = 1) -> list[slice]:
        """Every step's values are held at once, so a longer program takes fewer points at a time."""
        return batches(count, min(16_384, 2**20 // len(self.steps)) // copies)

    def evaluate(self, x: Floats, y: Floats) -> Floats:
        result = np.empty(len(x))
        for batch in self.batches(len(x)):
            result[batch] = self.value_of(self.result, x[batch], y[batch])
        return result

    def value_of(self, number: int, x: Floats, y: Floats, **controls: Floats) -> Values:
        """One step's values, in the shape of the variables that it depends on."""
        values: list[Values] = [x, y]
        for step in self.steps[2 : number + 1]:
            if step.primitive in controls:
                values.append(controls[step.primitive])
            else:
                values.append(apply(step, [values[index] for index in step.arguments]))
        return values[number]

    def given(self, values: Mapping[str, float]) -> "Program":
        """With values for some variables. Time stays a variable, so that it can be differentiated by."""
        fixed = {
            name: Instruction("t" if name == "t" else "constant", (), float(v)) for name, v in values.items()
        }
        return replace(self, steps=tuple(fixed.get(step.primitive, step) for step in self.steps))

    def depending_on(self, primitives: Collection[str]) -> set[int]:
        """The steps that are one of these primitives, or that use one."""
        found: set[int] = set()
        for number, step in enumerate(self.steps):
            if step.primitive in primitives or not found.isdisjoint(step.arguments):
                found.add(number)
        return found

    def needed_for(self, *numbers: int) -> list[int]:
        """These steps and all that they use, in order."""
        needed = set(numbers)
        for number in range(max(numbers), 1, -1):
            if number in needed:
                needed.update(self.steps[number].arguments)
        return sorted(needed)

    def continuous_form(self, number: int) -> tuple[str, tuple[int, ...]] | None:
        """The name and arguments of the abs, min or max that this step spells with a sign test, if any."""
        step = self.steps[number]
        if step.primitive not in ("*", "if"):
            return None
        test, operands = self.steps[step.arguments[0]], step.arguments[1:]
        if step.primitive == "*":
            return ("abs", operands) if test == Instruction("sgn", operands) else None
        if test.primitive in ("<", ">") and self.steps[test.arguments[0]] == Instruction("-", operands):
            return "min" if test.primitive == "<" else "max", operands
        return None

    def jumps(self) -> set[int]:
        """The sign tests and floors at which the value may jump. Those of abs, min and max make kinks."""
        used = {self.result}
        for number, step in enumerate(self.result_steps):
            used.update(step.arguments[1:] if self.continuous_form(number) else step.arguments)
        return {number for number in used if self.steps[number].primitive in (*SIGN_TESTS, "floor")}


def apply(step: Instruction, arguments: list[Values]) -> Values:
    if arguments:
        return NUMERIC[step.primitive](*arguments)
    return np.float64(step.constant if step.primitive in ("constant", "t") else np.nan)
