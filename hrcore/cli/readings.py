"""The values at points and the integrals that `hrcore solve` reads off its answer."""

import argparse
import math
import re

from hrcore.exceptions import InputError, quoted
from hrcore.pipeline.result import Result
from hrcore.report.figures import Figures

FLAGS = ("--at", "--of", "--integrate", "--over")


def add_readings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("readings, each with its estimated error; the flags may be repeated")
    group.add_argument("--at", action="append", default=[], type=_point, metavar="X,Y", help="A point.")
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


def check_readings(arguments: argparse.Namespace) -> None:
    for flag, needed in (("of", "at"), ("over", "integrate")):
        if getattr(arguments, flag) and not getattr(arguments, needed):
            raise InputError(f"--{flag} does nothing without --{needed}; add that.")


def readings(result: Result, arguments: argparse.Namespace) -> list[Figures]:
    rows: list[Figures] = []
    for x, y in arguments.at:
        if math.isnan(result.evaluate(x, y)):
            raise InputError(f"The point ({x:g}, {y:g}) is outside the domain; choose one in it.")
        for of in arguments.of or ["u"]:
            rows.append(
                {"of": of, "at": [x, y]} | _figures(result.evaluate(x, y, of), result.error_at(x, y, of))
            )
    for of in arguments.integrate:
        rows += [
            {"of": of, "over": over} | _figures(*result.integrate(of, over))
            for over in arguments.over or [None]
        ]
    return rows


def describe_reading(row: Figures) -> str:
    if "at" in row:
        what = "{} at ({:g}, {:g})".format(row["of"], *row["at"])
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


def _point(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, re.split(r"[\s,;]+", text.replace("−", "-").strip("()[] ")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a point such as 0.5,-0.25") from None
    return x, y
