"""What can be told of a relation's program without evaluating it."""

from collections import defaultdict
from collections.abc import Collection

from hrcore.formula.program import Program
from hrcore.formula.tree import SOUGHT
from hrcore.formula.unknowns import OPTIMA


def degrees(program: Program, variables: Collection[str] = SOUGHT, by_branch: bool = False) -> list[int]:
    """For each step: 0 if it does not depend on these variables, 1 if it is affine in them, and else 2."""
    found: list[int] = []
    sums = ("+", "-", "neg", *(OPTIMA if by_branch else ()))
    for step in program.steps:
        of = [found[argument] for argument in step.arguments]
        if step.primitive in sums or (step.primitive == "if" and not of[0]):
            found.append(max(of))
        elif step.primitive == "*" or (step.primitive == "/" and not of[1]):
            found.append(min(sum(of), 2))
        else:
            found.append(2 if any(of) else int(step.primitive in variables))
    return found


def has_determinant(program: Program) -> bool:
    """Whether it multiplies u_xx by u_yy, as det(D2u) does, also when that is written out."""
    by_xx, by_yy = degrees(program, ["u_xx"]), degrees(program, ["u_yy"])
    return any(
        {(by_xx[factor], by_yy[factor]) for factor in step.arguments} == {(1, 0), (0, 1)}
        for step in program.steps
        if step.primitive == "*"
    )


def players(program: Program) -> tuple[int, list[int], list[int]]:
    """The outer player's aim, its optima with the outermost first, and all other optima over the unknowns.

    The aim is to make the whole large (1) or small (−1). In min(u_t − sup(…), u), both aim low.
    """
    varying = program.depending_on(SOUGHT)
    outer: list[int] = []
    inner: list[int] = []
    aim, seen, pending = 0, set(), [(program.result, 1, False)]
    while pending:
        number, sign, is_inside = visit = pending.pop()
        if number not in varying or visit in seen:
            continue
        seen.add(visit)
        step = program.steps[number]
        if step.primitive in OPTIMA:
            aim = aim or sign * OPTIMA[step.primitive]
            is_inside |= sign * OPTIMA[step.primitive] != aim
            (inner if is_inside else outer).append(number)
        if step.primitive in ("*", "/") and any(program.steps[each].constant < 0 for each in step.arguments):
            sign = -sign
        for place, argument in reversed(list(enumerate(step.arguments))):
            is_negated = (step.primitive, place) in (("neg", 0), ("-", 1), ("/", 1))
            pending.append((argument, -sign if is_negated else sign, is_inside))
    return aim, outer, inner


def blocks(program: Program, numbers: Collection[int]) -> dict[int | None, list[int]]:
    """These steps, by the innermost sup or inf whose controls they depend on. The rest are under None."""
    owners = {
        control: number
        for number, step in enumerate(program.steps)
        if step.primitive in ("sup", "inf")
        for control in step.arguments[1:]
    }
    open_optima: dict[int, set[int]] = defaultdict(set)
    found: dict[int | None, list[int]] = defaultdict(list)
    for number in numbers:
        step = program.steps[number]
        if step.primitive == "control":
            open_optima[number] = {owners[number]}
        else:
            open_optima[number] = set().union(*(open_optima[each] for each in step.arguments)) - {number}
            found[min(open_optima[number], default=None)].append(number)
    return dict(found)
