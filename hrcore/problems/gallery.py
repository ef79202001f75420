"""The named problems: the paper's, two with constant A, and some from the literature."""

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field
from hrcore.problems import solutions
from hrcore.problems.problem import Problem, matrix_latex


def _constant(a11: float, a12: float, a22: float) -> Field:
    return lambda x, y: np.multiply.outer([a11, a12, a22], np.ones_like(x))


def _diagonal(a22: Field) -> Field:
    return lambda x, y: np.array([np.ones_like(x), np.zeros_like(x), a22(x, y)])


def _nonsmooth(x: Floats, y: Floats) -> Floats:
    return np.array([1 + np.abs(x), np.cbrt(np.abs(x * y)) / 2, 1 + np.abs(y)])


def _discontinuous(x: Floats, y: Floats) -> Floats:
    return np.array([np.full_like(x, 2), np.sign(x * y), np.full_like(x, 2)])


def rotated(ratio: float, angle: float) -> tuple[float, float, float]:
    """Entries of the matrix with eigenvalues `ratio` and 1, the first along `angle` degrees."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return 1 + (ratio - 1) * cos**2, (ratio - 1) * cos * sin, 1 + (ratio - 1) * sin**2


def anisotropic(ratio: float, angle: float) -> Problem:
    entries = rotated(ratio, angle)
    return Problem.manufactured(
        _constant(*entries),
        matrix_latex(
            *(
                np.format_float_positional(round(entry, 9) + 0.0, 4, fractional=False, trim="-")
                for entry in entries
            )
        ),
        solutions.SINES,
        "A constant A: its ratio and angle, against the mesh, decide the signs.",
    )


_JUMP_LATEX = matrix_latex("2", r"\operatorname{sgn}(xy)", "2")

GALLERY = {
    "nonsmooth": Problem.manufactured(
        _nonsmooth,
        matrix_latex("1 + |x|", r"\tfrac12 |xy|^{1/3}", "1 + |y|"),
        solutions.SINES,
        "The paper's Example 1: A is continuous but has no derivative on the axes.",
    ),
    "discontinuous": Problem.manufactured(
        _discontinuous,
        _JUMP_LATEX,
        solutions.SINES,
        "The paper's Example 2: a12 jumps on the axes, so no one diagonal suits all four quadrants.",
    ),
    "low-regularity": Problem.manufactured(
        _discontinuous,
        _JUMP_LATEX,
        solutions.ROUGH,
        "Example 2's A with a rough u, whose Hessian is recovered at a lower rate.",
    ),
    "laplace": Problem.manufactured(
        _constant(1, 0, 1),
        matrix_latex("1", "0", "1"),
        solutions.SINES,
        "Poisson's equation: any bad row is the mesh's doing.",
    ),
    "smears-suli": Problem.manufactured(
        _discontinuous,
        _JUMP_LATEX,
        solutions.SMEARS_SULI,
        "Smears and Süli (2013): D²u jumps on the axes, which holds e0 near first order at any degree.",
    ),
    "steep-ring": Problem.manufactured(
        _diagonal(lambda x, y: 2 + np.arctan(5000 * (x**2 + y**2 - 1))),
        matrix_latex("1", "0", r"2 + \arctan(5000(r^2 - 1))"),
        solutions.PI_SINES,
        "Lakkis and Pryer (2011): a22 climbs eightfold across a ring far thinner than the mesh.",
    ),
    "gaussian": Problem.manufactured(
        _diagonal(lambda x, y: 1 + np.cbrt(x**2 * y**2)),
        matrix_latex("1", "0", "1 + (x^2 y^2)^{1/3}"),
        solutions.GAUSSIAN,
        "Lakkis and Pryer (2011): a sharp peak where a22 has no derivative.",
    ),
    "monge-ampere": Problem.manufactured(
        None,
        "",
        solutions.RIPPLED_BOWL,
        "The paper's Example 3: each Newton step has a new A, and new bad rows.",
    ),
    "monge-ampere-smooth": Problem.manufactured(
        None, "", solutions.STEEP_BOWL, "A smooth convex u, whose Hessian turns with the radius."
    ),
    "monge-ampere-corner": Problem.manufactured(
        None, "", solutions.HEMISPHERE, "f is infinite at the corners, where plain Newton can lose convexity."
    ),
}
