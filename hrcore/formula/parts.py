"""Programs made from parts of another: one of its steps alone, or the coefficients of an affine one."""

from collections.abc import Collection
from dataclasses import replace

from hrcore.formula.flatten import Flattener
from hrcore.formula.program import Program


def part(program: Program, number: int) -> Program:
    """The program of one step, with its own switches and poles."""
    flattener, places = Flattener((), {}), dict[int, int]()
    for old in program.needed_for(number):
        step = program.steps[old]
        arguments = [places[each] for each in step.arguments]
        # Only a relation has steps that choose among branches. A formula spells them as conditions.
        if step.primitive in ("min", "max"):
            places[old] = flattener.call(step.primitive, arguments)
        else:
            places[old] = flattener.add(replace(step, arguments=tuple(arguments)))
    return flattener.program(places[number])


def affine_parts(program: Program, variables: Collection[str]) -> dict[str, Program]:
    """The factor of each variable in a program that is affine in them all. The rest is the factor of "1"."""
    flattener = Flattener((), {})
    zero, one = flattener.constant(0.0), flattener.constant(1.0)

    def emit(primitive: str, *arguments: int) -> int:
        """A step, unless a 0 or a 1 makes it needless."""
        first, last = arguments[0], arguments[-1]
        if (primitive, last) in (("+", zero), ("-", zero), ("*", one), ("/", one)):
            return first
        if (primitive, first) in (("+", zero), ("*", one)):
            return last
        if primitive == "*" and zero in arguments:
            return zero
        if (primitive, first) == ("-", zero):
            return flattener.emit("neg", last)
        return flattener.emit(primitive, *arguments)

    factors: dict[int, dict[str, int]] = {}
    for number in program.needed_for(program.result):
        step = program.steps[number]
        arguments = [factors[each] for each in step.arguments]
        names = dict.fromkeys(name for argument in arguments for name in argument)
        if not arguments:
            factors[number] = (
                {step.primitive: one} if step.primitive in variables else {"1": flattener.add(step)}
            )
            continue
        # A condition, a divisor and the factor without a variable act on each part of the other arguments.
        whole = {"if": 0, "/": 1, "*": int(list(arguments[0]) != ["1"])}.get(step.primitive)
        factors[number] = {
            name: emit(
                step.primitive,
                *(each.get("1" if place == whole else name, zero) for place, each in enumerate(arguments)),
            )
            for name in names
        }
    everything = flattener.program(zero)
    return {name: part(everything, step) for name, step in ({"1": zero} | factors[program.result]).items()}
