"""The curves on which a formula switches from one smooth piece to another."""

from collections.abc import Iterator

from hrcore.formula.primitives import SIGN_TESTS
from hrcore.formula.program import Program
from hrcore.formula.tree import CONTROLS, DATA, SOUGHT

# These vanish just where their first argument does.
_KEEP_ZEROS = ("neg", "/", "sqrt", "cbrt", "pow", "atan", "tanh", "sgn")


def switching_steps(program: Program) -> list[int]:
    """Steps that vanish where a comparison, an `abs` or a `floor` switches."""
    tested = [step.arguments[0] for step in program.steps if step.primitive in SIGN_TESTS]
    return factors_of(program, *tested, *program.whole_number_tests)


def factors_of(program: Program, *numbers: int) -> list[int]:
    """Steps whose zeros make up those of these steps. Those of x·y are x and y, each a smooth curve."""
    fixed = program.depending_on(("x", "y")) - program.depending_on((*CONTROLS, *SOUGHT, *DATA, "control"))
    seen: set[int] = set()

    def factors(number: int) -> Iterator[int]:
        if number in seen:
            return
        seen.add(number)
        step = program.steps[number]
        if step.primitive == "*":
            for argument in step.arguments:
                yield from factors(argument)
        elif step.primitive in _KEEP_ZEROS or (
            step.primitive == "-" and _is_zero(program, step.arguments[1])
        ):
            yield from factors(step.arguments[0])
        elif step.primitive == "-" and _is_zero(program, step.arguments[0]):
            yield from factors(step.arguments[1])
        elif number in fixed:
            yield number

    return [factor for number in numbers for factor in factors(number)]


def _is_zero(program: Program, number: int) -> bool:
    return program.steps[number].primitive == "constant" and program.steps[number].constant == 0
