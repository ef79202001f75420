"""Solve one case, and print its figures and the verdict."""

import argparse
import json
import math
import sys
from contextlib import suppress

from hrcore.cli.arguments import add_case, add_outputs, case_from, check_outputs
from hrcore.cli.readings import add_readings, check_readings, describe_reading, readings
from hrcore.common.text import printable
from hrcore.exceptions import InputError, SolveError
from hrcore.export import save
from hrcore.export.files import SUFFIXES
from hrcore.pipeline.result import Result, solved
from hrcore.report.figures import Figures, written
from hrcore.report.summary import describe_eigenvalues, headline
from hrcore.report.table import filled_columns, to_text
from hrcore.report.theorems import describe_theorems
from hrcore.studies.newton import HISTORY_COLUMNS, newton_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser)
    add_outputs(parser, SUFFIXES)
    add_readings(parser)
    parser.add_argument("--theorems", action="store_true", help="Add the quantities in the paper's theorems.")
    parser.add_argument(
        "--eigenvalues",
        type=int,
        metavar="COUNT",
        help="Add those nearest zero, with their estimated errors.",
    )
    parser.add_argument(
        "--which",
        choices=("nearest", "least"),
        help="Which eigenvalues: those nearest zero, which is the default, or those of least real part.",
    )


def run(arguments: argparse.Namespace) -> int:
    check_outputs(arguments)
    check_readings(arguments)
    if arguments.which and arguments.eigenvalues is None:
        raise InputError("--which does nothing without --eigenvalues; add that.")
    result = Result(case_from(arguments))
    if result.case.tolerance:
        _show_refinements(result)
    elif result.time:
        _show_steps(result)
    solved(result)
    read = readings(result, arguments)
    spectrum = [] if arguments.eigenvalues is None else _eigenvalues(result, arguments)
    for path in arguments.output:
        save(result, path)
    figures = result.accuracy_figures()
    if figures["accuracy"] == "unreliable":
        print("hrcore:", headline(figures, result.estimate.reason), file=sys.stderr)
    if arguments.json:
        for notice in result.notices:
            print(notice, file=sys.stderr)
        more = (result.theorems() if arguments.theorems else {}) | (
            {"eigenvalues": spectrum} if spectrum else {}
        )
        more |= {"readings": read} if read else {}
        print(json.dumps(result.summary() | more, indent=2))
        return 0
    print(result, flush=True)
    if figures["accuracy"] in ("rough", "unreliable") and (cure := result.cure()):
        print(f"\n{cure.label} for a better answer; this was tried: {cure.flags}")
    if result.history:
        rows = newton_table(result)
        print(
            printable(f"\n{to_text(rows, [key for key in HISTORY_COLUMNS if key in filled_columns(rows)])}")
        )
    if read:
        print("", *map(printable, map(describe_reading, read)), sep="\n")
    if arguments.theorems:
        print(f"\n{describe_theorems(result.theorems())}")
    if spectrum:
        print(f"\n{describe_eigenvalues(spectrum)}")
    return 0


def _eigenvalues(result: Result, arguments: argparse.Namespace) -> list[Figures]:
    wanted = arguments.eigenvalues, arguments.which or "nearest"
    pairs = zip(
        result.eigenpairs(*wanted).values.tolist(), result.eigenvalue_errors(*wanted).tolist(), strict=True
    )
    return [
        {"real": value.real, "imaginary": value.imag, "error_estimate": None if math.isnan(error) else error}
        for value, error in pairs
    ]


def _show_steps(result: Result) -> None:
    """A line for each tenth of the time."""
    shown, end = 0, result.time or 1
    with suppress(SolveError):  # Asking for the solution reports it, with advice.
        for number, frame in enumerate(result.frames()):
            if (tenths := int(10.000001 * (frame.time or 0) / end)) > shown:
                shown = tenths
                print(f"step {number}: t = {frame.time:.4g} of {end:g}", file=sys.stderr, flush=True)


def _show_refinements(result: Result) -> None:
    with suppress(SolveError):  # Asking for the solution reports it, with advice.
        for mesh in result.refinements():
            share = written("error_estimate", mesh.estimate.relative, 2)
            print(
                f"mesh {mesh.refinement}: {len(mesh.nodes):,} nodes, estimated relative error {share}",
                file=sys.stderr,
                flush=True,
            )
