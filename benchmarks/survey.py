"""`python -m benchmarks.survey` holds the error estimate against the truth, on seeded random cases."""

import argparse
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.problems import LITERATURE, Benchmark
from benchmarks.thin_data import PLACES, SHAPES, thin_problem
from hrcore import Case, InputError, Result, SolveError
from hrcore.common.sampling import Field, finite_values
from hrcore.formula import parse_formula
from hrcore.studies.executors import as_finished

_SMOOTH_U = ("sin(x) sin(y)", "exp(x - y^2)", "sin(3x + 1) cos(2y)", "exp(-8 r^2)", "1/(3 + x + y)")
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
    solution: Field
    smooth: bool


@dataclass(frozen=True)
class Finding:
    about: str
    smooth: bool
    accuracy: str  # or "failed", where there was no answer
    off: float = np.nan  # the true error over the true range
    ratio: float = np.nan  # the estimate over the true error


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
        "anisotropic", {"problem": "custom", "u": str(random.choice(_SMOOTH_U)), **a}, smooth=True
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
    method = {"degree": degree, "n": int(random.choice([12, 16, 24, 32, 48])) // degree, "weight_power": 2}
    method |= [{}, {}, {"mesh": "delaunay"}, {"tolerance": 0.005, "max_nodes": 3000}][random.integers(4)]
    return Trial(f"{shape} in {place}", Case(**fields | method), u, smooth=False)


KINDS = {"plain": _plain, "thin": _thin}


def examine(seed: int, kind: str = "plain") -> Finding:
    trial = KINDS[kind](seed)
    about = f"seed {seed}, {trial.name}"
    try:
        result = Result(trial.case)
        exact = finite_values("u", trial.solution, result.nodes)
        error, estimate = float(np.abs(exact - result.values).max()), result.estimate
    except (InputError, SolveError):
        return Finding(about, trial.smooth, "failed")
    off = error / float(np.ptp(exact))
    # Below this the error is rounding, which nothing could estimate.
    ratio = estimate.error / error if estimate.error is not None and off > 1e-11 else np.nan
    return Finding(about, trial.smooth, estimate.accuracy, off, ratio)


def figures(findings: list[Finding]) -> dict[str, float]:
    def share(flags: list[bool]) -> float:
        return float(np.mean(flags)) if flags else np.nan

    fine = [each.accuracy == "good" for each in findings if each.off < 0.003]
    return {
        "largest error called good": max(each.off for each in findings if each.accuracy == "good"),
        "largest error not called unreliable": max(
            each.off for each in findings if each.accuracy in ("good", "rough", "unknown")
        ),
        "share under 0.3% called good": share(fine),
        **{
            f"share of {kind} u within a factor 2": share(
                [
                    0.5 <= each.ratio <= 2
                    for each in findings
                    if each.smooth == (kind == "smooth") and each.off > 1e-11
                ]
            )
            for kind in ("smooth", "rough")
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.survey")
    parser.add_argument("--kind", choices=KINDS, default="plain")
    parser.add_argument("--cases", type=int, default=900)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.cases)
    findings = [
        finding for _, finding in sorted(as_finished(partial(examine, kind=arguments.kind), seeds, None))
    ]
    print(dict(Counter(each.accuracy for each in findings)))
    for name, value in figures(findings).items():
        print(f"{name:<40}{value:.1%}")
    print("\nThe lowest estimates, as shares of the true error:")
    for each in sorted((each for each in findings if each.ratio > 0), key=lambda each: each.ratio)[:10]:
        print(f"{each.ratio:.2f} of {each.off:.2%}, {each.accuracy}: {each.about}")


if __name__ == "__main__":
    main()
