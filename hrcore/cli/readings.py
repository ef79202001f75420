"""The values at points and the integrals that `hrcore solve` reads off its answer."""

import argparse
import math
import re
from contextlib import suppress

from hrcore.exceptions import InputError, quoted
from hrcore.pipeline.result import Result
from hrcore.report.figures import Figures

FLAGS = ("--at", "--of", "--integrate", "--over", "--average")


def add_readings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("readings, each with its estimated error; the flags may be repeated")
    group.add_argument(
        "--at",
        action="append",
        default=[],
        type=_point,
        metavar="X,Y",
        help="A point; on an interval, X alone.",
    )
    group.add_argument("--of", action="append", metavar="FORMULA", help="What to read there. Default: u.")
    group.add_argument(
        "--integrate",
        action="append",
        default=[],
        nargs="?",
        const="u",
        metavar="FORMULA",
        help="Default: u.",
    )
    group.add_argument(
        "--over", action="append", metavar="PART", help="Of the boundary. Default: the domain."
    )
    group.add_argument(
        "--average",
        action="append",
        default=[],
        metavar="FORMULA",
        help="A formula's mean under the invariant measure.",
    )


def check_readings(arguments: argparse.Namespace) -> None:
    for flag, needed in (("of", "at"), ("over", "integrate")):
        if getattr(arguments, flag) and not getattr(arguments, needed):
            raise InputError(f"--{flag} does nothing without --{needed}; add that.")


def readings(result: Result, arguments: argparse.Namespace) -> list[Figures]:
    rows: list[Figures] = []
    for point in arguments.at:
        x, y = point[0], point[1] if point[1:] else None
        if math.isnan(result.evaluate(x, y)):
            raise InputError(f"The point {_spelled(point)} is outside the domain; choose one in it.")
        for of in arguments.of or ["u"]:
            figures = _figures(result.evaluate(x, y, of), result.error_at(x, y, of))
            rows.append({"of": of, "at": list(point)} | figures)
    for of in arguments.integrate:
        rows += [
            {"of": of, "over": over} | _figures(*result.integrate(of, over))
            for over in arguments.over or [None]
        ]
    return rows + [
        {"of": of, "measure": "invariant"} | _figures(*result.average(of)) for of in arguments.average
    ]


def describe_reading(row: Figures) -> str:
    if "at" in row:
        what = f"{row['of']} at {_spelled(row['at'])}"
    elif "measure" in row:
        what = f"The mean of {row['of']} under the invariant measure"
    else:
        what = f"The integral of {row['of']} over {row['over'] or 'the domain'}"
    if row["value"] is None:
        return f"{what} has no finite value."
    error = row["error_estimate"]
    return f"{what} is {row['value']:.9g}, " + (
        "with no estimate of its error." if error is None else f"with an estimated error of {error:.2g}."
    )


def _figures(value: object, error: object) -> Figures:
    numbers = {"value": float(value), "error_estimate": float(error)}  # type: ignore[arg-type]
    return {key: number if math.isfinite(number) else None for key, number in numbers.items()}


def _spelled(point: tuple[float, ...]) -> str:
    return f"({', '.join(f'{each:g}' for each in point)})"


def _point(text: str) -> tuple[float, ...]:
    with suppress(ValueError):
        point = tuple(map(float, re.split(r"[\s,;]+", text.replace("−", "-").strip("()[] "))))
        if len(point) <= 2:
            return point
    raise argparse.ArgumentTypeError(f"{quoted(text)} is not a point such as 0.5,-0.25")
