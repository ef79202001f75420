"""`python -m benchmarks.survey` holds the error estimate against the truth, on seeded random cases."""

import argparse
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.degenerate import degenerate
from benchmarks.fooling import Fooling, damped, near_resonance, only_fluxes, thin_in_u
from benchmarks.problems import LITERATURE, Benchmark
from benchmarks.survey_cases import SMOOTH_U, Fields, in_time, typed, with_walls
from benchmarks.thin_data import PLACES, SHAPES, thin_problem
from hrcore import Case, InputError, Result, SolveError
from hrcore.common.sampling import Field, finite_values, sample
from hrcore.formula import Formula, parse_formula
from hrcore.method.mesh import refine
from hrcore.method.space import lagrange_space
from hrcore.method.space.evaluation import prolong
from hrcore.method.space.integration import quadrature_batches
from hrcore.method.space.quadrature import triangle_rule
from hrcore.studies.executors import as_finished

_READINGS = (
    "u at a point",
    "u_x at a point",
    "u_xx at a point",
    "the integral of u",
    "the integral of the squared gradient",
)
_METHODS: tuple[dict[str, Any], ...] = (
    *({}, {}, {}, {"scheme": 2}, {"scheme": 3}, {"repair": True}, {"weight_power": 2}, {"weight_power": 2}),
    *(
        {"degree": 2},
        {"degree": 2},
        {"degree": 2, "scheme": 2},
        {"degree": 2, "jumps": "auto"},
        {"degree": 3},
    ),
)


class Trial(NamedTuple):
    name: str
    case: Case
    solution: Field | None  # None if the problem has none
    smooth: bool


@dataclass(frozen=True)
class Finding:
    about: str
    smooth: bool
    accuracy: str  # or "failed", where there was no answer
    off: float = np.nan  # the true error over the true range
    ratio: float = np.nan  # the estimate over the true error
    between: float = np.nan  # the same for the error between the nodes
    readings: tuple[float, ...] = ()  # and for those of _READINGS, if u is smooth


def survey_case(seed: int) -> tuple[Benchmark, dict[str, Any]]:
    """A problem with a known solution, and a mesh and method for it."""
    random = np.random.default_rng(seed)

    def pick(options: Any) -> Any:
        return options[random.integers(len(options))]

    known = [each for each in LITERATURE.values() if each.u and each.name != "ma-cone"]
    benchmark = (_anisotropic, _rough)[seed % 3](random) if seed % 3 < 2 else known[seed // 3 % len(known)]
    method = pick(_METHODS)
    mesh = {"n": int(random.integers(6, 56 // method.get("degree", 1))), "delta": pick([0, 0, 0.05, 0.15])}
    if benchmark.case.get("mesh", "uniform") == "uniform":
        mesh |= pick(
            [
                *({"mesh": "uniform", "diagonal": diagonal} for diagonal in ("right", "left", "alternating")),
                *(
                    {"mesh": "delaunay", "domain": domain}
                    for domain in ("square", "l-shape", "disc", "annulus")
                ),
                {"mesh": "reference", "level": int(random.integers(3 // method.get("degree", 1)))},
            ]
        )
    return benchmark, mesh | method | {"seed": seed}


def _anisotropic(random: np.random.Generator) -> Benchmark:
    extra, angle = 10 ** random.uniform(0, 3) - 1, random.uniform(0, np.pi)
    cos, sin = np.cos(angle), np.sin(angle)
    a = {"a11": 1 + extra * cos**2, "a12": extra * cos * sin, "a22": 1 + extra * sin**2}
    return Benchmark(
        "anisotropic", {"problem": "custom", "u": str(random.choice(SMOOTH_U)), **a}, smooth=True
    )


def _rough(random: np.random.Generator) -> Benchmark:
    s, t = (f"({place:.3f})" for place in random.uniform(-0.6, 0.6, 2))
    width = f"{10 ** random.uniform(-2.3, -0.7):.4f}"
    problems: dict[str, dict[str, Any]] = {
        "jump in g": {"u": f"atan2(y + 1.000001, x - {s})"},
        "line of poles": {"u": f"|x - {s}|^(5/3) + y/2"},
        "pole": {"u": f"hypot(x - {s}, y - {t})^1.3"},
        "jump in f": {"u": f"max(x + {t} y - {s}, 0)^2", "a12": 0.4},
        "ring": {"u": f"max(0.6 - hypot(x - {s}, y), 0)^2 (x - {s})^2"},
        "corner": {"u": f"hypot(x - {s}, y + 1)^0.5 sin(atan2(y + 1, x - {s})/2)"},
        "peak": {"u": f"exp(-((x - {s})^2 + (y - {t})^2)/{width}) + x/4"},
        "layer": {"u": f"x - exp((x - 1)/{width}) + y^2", "a11": width, "a22": width, "b1": -1},
        "waves": {"u": f"sin(x/{width}^0.6) cos(3y)"},
    }
    name = str(random.choice(list(problems)))
    return Benchmark(name, {"problem": "custom", **problems[name]}, smooth=False)


def _plain(seed: int) -> Trial:
    benchmark, fields = survey_case(seed)
    assert benchmark.u
    return Trial(benchmark.name, benchmark.posed(**fields), parse_formula(benchmark.u), benchmark.smooth)


def _thin(seed: int) -> Trial:
    random, shape, place = np.random.default_rng(seed), SHAPES[seed % 3], PLACES[seed % 5]
    fields, u = thin_problem(shape, place, random)
    degree = int(random.choice([1, 1, 2, 3]))
    method: Fields = {
        "degree": degree,
        "n": int(random.choice([12, 16, 24, 32, 48])) // degree,
        "weight_power": 2,
    }
    variants: list[Fields] = [{}, {}, {"mesh": "delaunay"}, {"tolerance": 0.005, "max_nodes": 3000}]
    method |= variants[random.integers(len(variants))]
    return Trial(f"{shape} in {place}", Case(**fields | method), u, smooth=False)


def _drawn(draw: Callable[[np.random.Generator], tuple[str, Fields, str, bool]], seed: int) -> Trial:
    name, fields, u, smooth = draw(np.random.default_rng(seed))
    solution = parse_formula(u, timed=True).at_time(fields.get("end_time", 0))
    return Trial(name, Case(**fields), solution, smooth)


def _fooling(draw: Callable[[np.random.Generator], Fooling], seed: int) -> Trial:
    name, fields, solution = draw(np.random.default_rng(seed))
    return Trial(name, Case(**fields), solution, smooth=False)


KINDS: dict[str, Callable[[int], Trial]] = {
    "plain": _plain,
    "thin": _thin,
    "walls": partial(_drawn, with_walls),
    "typed": partial(_drawn, typed),
    "time": partial(_drawn, in_time),
    "degenerate": partial(_drawn, degenerate),
    "damped": partial(_fooling, damped),
    "fronts": partial(_fooling, thin_in_u),
    "resonant": partial(_fooling, near_resonance),
    "fluxes": partial(_fooling, only_fluxes),
}


def examine(seed: int, kind: str = "plain", readings: bool = False) -> Finding:
    trial = KINDS[kind](seed)
    about = f"seed {seed}, {trial.name}"
    try:
        result = Result(trial.case)
        if trial.solution is None:
            return Finding(about, trial.smooth, result.estimate.accuracy, np.inf)
        exact = finite_values("u", trial.solution, result.nodes)
        error, estimate = float(np.abs(exact - result.values).max()), result.estimate
    except (InputError, SolveError):
        return Finding(about, trial.smooth, "failed")
    # A solution that moves is measured against the range that it has had.
    off = error / (estimate.range if result.time and estimate.range else float(np.ptp(exact)))
    # Below this the error is rounding, which nothing could estimate.
    if estimate.error is None or estimate.between is None or off <= 1e-11:
        return Finding(about, trial.smooth, estimate.accuracy, off)
    finer = lagrange_space(refine(result.mesh), result.space.degree)
    finest = lagrange_space(refine(finer.mesh), result.space.degree)
    spread = prolong(prolong(result.values, result.space, finer), finer, finest)
    between = np.nanmax(np.abs(sample(trial.solution, finest.nodes) - spread)) if kind != "thin" else np.nan
    ratios = _reading_ratios(result, trial.solution, seed) if readings and trial.smooth else ()
    return Finding(
        about,
        trial.smooth,
        estimate.accuracy,
        off,
        estimate.error / error,
        estimate.between / between,
        ratios,
    )


def _reading_ratios(result: Result, u: Field, seed: int) -> tuple[float, ...]:
    """The stated error of each of _READINGS over its true one. The point is random."""
    assert isinstance(u, Formula)
    x, y = np.random.default_rng(seed).choice(result.mesh.random_points(100))
    (u_x, _), (u_xx, _, _) = u.gradient(x, y), u.hessian(x, y)
    found: list[tuple[Any, Any]] = [
        (result.evaluate(x, y, of), result.error_at(x, y, of)) for of in ("u", "u_x", "u_xx")
    ]
    found += [result.integrate(), result.integrate("|grad u|^2")]
    pieces = list(quadrature_batches(lagrange_space(refine(result.mesh), 3), triangle_rule(8)))
    integrals = [
        sum(piece.integral(sample(integrand, piece.points)) for piece in pieces)
        for integrand in (u, lambda x, y: (u.gradient(x, y) ** 2).sum(axis=0))
    ]
    errors = np.abs(np.array([u(x, y), u_x, u_xx, *integrals]) - [value for value, _ in found])
    # By symmetry, some integrals are exact.
    return tuple([error for _, error in found] / np.where(errors > 1e-12, errors, np.nan))


def outcomes(findings: list[Finding]) -> dict[str, list[bool]]:
    """For each share that the survey reports, whether each case that it applies to counts towards it."""

    def within(factor: float, ratios: Iterable[float]) -> list[bool]:
        return [1 / factor <= ratio <= factor for ratio in ratios if not np.isnan(ratio)]

    found = {
        "share under 0.3% called good": [each.accuracy == "good" for each in findings if each.off < 0.003],
        "share of smooth u within a factor 2": within(2, (each.ratio for each in findings if each.smooth)),
        "share of rough u within a factor 2": within(2, (each.ratio for each in findings if not each.smooth)),
        "between the nodes within a factor 2": within(2, (each.between for each in findings)),
    }
    read = [each.readings for each in findings if each.readings]
    for name, ratios in zip(_READINGS, zip(*read, strict=True), strict=False):
        found[f"{name} within a factor 3"] = within(3, ratios)
    return {name: each for name, each in found.items() if each}


def figures(findings: list[Finding]) -> dict[str, float]:
    def largest(*verdicts: str) -> float:
        return max((each.off for each in findings if each.accuracy in verdicts), default=np.nan)

    found = {
        "largest error called good": largest("good"),
        "largest error not called unreliable": largest("good", "rough", "unknown"),
        "lowest estimate over the true error": min(
            (each.ratio for each in findings if each.ratio > 0), default=np.nan
        ),
    }
    found |= {name: float(np.mean(each)) for name, each in outcomes(findings).items()}
    return {name: value for name, value in found.items() if not np.isnan(value)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.survey")
    parser.add_argument("--kind", choices=KINDS, default="plain")
    parser.add_argument("--readings", action="store_true", help="Also try error_at and integrate.")
    parser.add_argument("--cases", type=int, default=900)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.cases)
    findings = [
        finding
        for _, finding in sorted(
            as_finished(partial(examine, kind=arguments.kind, readings=arguments.readings), seeds, None)
        )
    ]
    print(dict(Counter(each.accuracy for each in findings)))
    for name, value in figures(findings).items():
        print(f"{name:<44}{value:.1%}")
    print("\nThe lowest estimates, as shares of the true error:")
    for each in sorted((each for each in findings if each.ratio > 0), key=lambda each: each.ratio)[:10]:
        print(f"{each.ratio:.2f} of {each.off:.2%}, {each.accuracy}: {each.about}")


if __name__ == "__main__":
    main()
