"""Refine a case, and print its errors and conditioning with their observed orders."""

import argparse
import json
from collections.abc import Iterator
from concurrent.futures import Executor
from itertools import product

from hrcore.case import Case
from hrcore.cli.arguments import (
    add_case,
    add_executor,
    add_outputs,
    add_stability,
    case_from,
    check_outputs,
    executor_from,
)
from hrcore.cli.failures import report_failures
from hrcore.cli.progress import progress_bar
from hrcore.common.text import printable
from hrcore.exceptions import SolveError
from hrcore.export.files import TABLE_FORMATS, save_table
from hrcore.method.recoveries import RECOVERIES
from hrcore.method.system.schemes import SCHEMES
from hrcore.report.figures import ERRORS, Figures
from hrcore.report.table import filled_columns, to_text
from hrcore.studies.convergence import convergence_points, measured, omissions, with_orders
from hrcore.studies.executors import as_finished
from hrcore.studies.points import FAILURE_KEYS, Progress
from hrcore.studies.time_order import STEPS, halving_change, time_points, with_time_orders

_PLACE = ["degree", "scheme", "recovery", "level", "n_interior"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser)
    add_outputs(parser, TABLE_FORMATS)
    add_executor(parser)
    parser.add_argument("--levels", type=int, nargs="+", help="Default: the case's level and the next three.")
    parser.add_argument("--schemes", type=int, nargs="+", choices=list(SCHEMES), help="Schemes to compare.")
    parser.add_argument("--degrees", type=int, nargs="+", choices=(1, 2, 3), help="Degrees to compare.")
    parser.add_argument("--recoveries", nargs="+", choices=list(RECOVERIES), help="Recoveries to compare.")
    add_stability(parser)
    parser.add_argument(
        "--in-time",
        type=int,
        nargs="*",
        metavar="STEPS",
        help="Vary the time steps instead. Default: 8 to 64.",
    )


def run(arguments: argparse.Namespace) -> int:
    check_outputs(arguments)
    case, rows = case_from(arguments), list[Figures]()
    report = _report if arguments.in_time is None else _report_in_time
    try:
        with executor_from(arguments) as executor, progress_bar() as progress:
            for row in _finished(case, arguments, executor, progress):
                rows.append(row)
    except (KeyboardInterrupt, SolveError):
        if any(not row["error"] for row in rows):
            report(rows, case, arguments)
        raise
    report(rows, case, arguments)
    return 0


def _finished(
    case: Case, arguments: argparse.Namespace, executor: Executor | None, progress: Progress
) -> Iterator[Figures]:
    if arguments.in_time is None:
        points = convergence_points(
            case, arguments.levels, arguments.schemes, arguments.degrees, arguments.recoveries
        )
        return measured(points, executor, progress, arguments.stability)
    points = time_points(case, arguments.in_time or STEPS)
    return (row for _, row in as_finished(halving_change, points, executor))


def _report(finished: list[Figures], case: Case, arguments: argparse.Namespace) -> None:
    rows = with_orders(finished)
    report_failures(rows)
    for path in arguments.output:
        save_table(rows, path)
    if arguments.json:
        print(json.dumps(rows, indent=2))
        return
    place = [key for key in _PLACE if key != "recovery" or arguments.recoveries]
    unlisted = (
        *_PLACE,
        "h",
        *FAILURE_KEYS,
        "round_off",
        "time_limited",
        "case",
        "residual_l2",
        "residual_l2_order",
    )
    columns = [key for key in filled_columns(rows) if key not in unlisted and not key.endswith("_slope")]
    errors = [
        key
        for key in columns
        if key.removesuffix("_order") in (*ERRORS, "error_estimate", "constant", "constant_error")
    ]
    groups = errors, [key for key in columns if key not in errors]
    tables = [to_text(rows, place + group) for group in groups if group]
    methods = product(
        arguments.degrees or [case.degree],
        arguments.schemes or [case.scheme],
        arguments.recoveries or [case.recovery],
    )
    print("\n\n".join([*tables, *map(printable, omissions(rows, methods))]))


def _report_in_time(finished: list[Figures], case: Case, arguments: argparse.Namespace) -> None:
    rows = with_time_orders(finished)
    report_failures(rows)
    for path in arguments.output:
        save_table(rows, path)
    columns = ["steps", "time_step", "time_change", "time_change_order"]
    print(json.dumps(rows, indent=2) if arguments.json else to_text(rows, columns))
