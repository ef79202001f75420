"""The gallery's exact solutions, with their derivatives in closed form."""

from collections.abc import Callable

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.problems.problem import ExactSolution

# A function of one variable, giving its value and its first two derivatives.
Profile = Callable[[Floats], tuple[Floats, Floats, Floats]]


def _product(first: Profile, second: Profile, latex: str) -> ExactSolution:
    """u = first(x) · second(y)."""

    def gradient(x: Floats, y: Floats) -> Floats:
        p, q = first(x), second(y)
        return np.array([p[1] * q[0], p[0] * q[1]])

    def hessian(x: Floats, y: Floats) -> Floats:
        p, q = first(x), second(y)
        return np.array([p[2] * q[0], p[1] * q[1], p[0] * q[2]])

    return ExactSolution(lambda x, y: first(x)[0] * second(y)[0], gradient, hessian, latex)


def _radial(profile: Profile, latex: str) -> ExactSolution:
    """u = profile(r²)."""

    def gradient(x: Floats, y: Floats) -> Floats:
        return 2 * profile(x**2 + y**2)[1] * np.array([x, y])

    def hessian(x: Floats, y: Floats) -> Floats:
        _, slope, curvature = profile(x**2 + y**2)
        return np.array(
            [2 * slope + 4 * curvature * x**2, 4 * curvature * x * y, 2 * slope + 4 * curvature * y**2]
        )

    return ExactSolution(lambda x, y: profile(x**2 + y**2)[0], gradient, hessian, latex)


def _sum(u: ExactSolution, weight: float, v: ExactSolution) -> ExactSolution:
    return ExactSolution(
        lambda x, y: u.value(x, y) + weight * v.value(x, y),
        lambda x, y: u.gradient(x, y) + weight * v.gradient(x, y),
        lambda x, y: u.hessian(x, y) + weight * v.hessian(x, y),
        rf"{u.latex} + {weight} {v.latex}",
    )


def _sine(frequency: float) -> Profile:
    def profile(t: Floats) -> tuple[Floats, Floats, Floats]:
        sine = np.sin(frequency * t)
        return sine, frequency * np.cos(frequency * t), -(frequency**2) * sine

    return profile


def _exponential(rate: float) -> Profile:
    def profile(t: Floats) -> tuple[Floats, Floats, Floats]:
        value = np.exp(rate * t)
        return value, rate * value, rate**2 * value

    return profile


def _rough_power(t: Floats) -> tuple[Floats, Floats, Floats]:
    root = np.abs(t) ** 0.25
    return t**2 * root, 2.25 * t * root, 2.25 * 1.25 * root


def _jumping_curvature(t: Floats) -> tuple[Floats, Floats, Floats]:
    decay = np.exp(1 - np.abs(t))
    return t * decay - t, (1 - np.abs(t)) * decay - 1, (t - 2 * np.sign(t)) * decay


def _half(t: Floats) -> tuple[Floats, Floats, Floats]:
    return t / 2, np.full_like(t, 0.5), np.zeros_like(t)


def _hemisphere(t: Floats) -> tuple[Floats, Floats, Floats]:
    # A mesh file's corners may lie a rounding error outside the square.
    root = np.sqrt(np.where(np.abs(2 - t) < 1e-12, 0, 2 - t))
    return -root, 1 / (2 * root), 1 / (4 * root**3)


SINES = _product(_sine(1), _sine(1), r"\sin x \sin y")
PI_SINES = _product(_sine(np.pi), _sine(np.pi), r"\sin \pi x \sin \pi y")
ROUGH = _product(_rough_power, _sine(np.pi), r"|x|^{9/4} \sin \pi y")
SMEARS_SULI = _product(_jumping_curvature, _jumping_curvature, r"(x e^{1-|x|} - x)(y e^{1-|y|} - y)")
GAUSSIAN = _radial(_exponential(-10), r"e^{-10 r^2}")
RIPPLED_BOWL = _sum(_radial(_half, r"\tfrac12 r^2"), 0.02, PI_SINES)
STEEP_BOWL = _radial(_exponential(0.5), r"e^{r^2/2}")
HEMISPHERE = _radial(_hemisphere, r"-\sqrt{2 - r^2}")
