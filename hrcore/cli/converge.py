"""Refine a case, and print its errors and conditioning with their observed orders."""

import argparse
import json
from itertools import product

from hrcore.case import Case
from hrcore.cli.arguments import add_case, add_executor, add_outputs, case_from, check_outputs, executor_from
from hrcore.cli.failures import report_failures
from hrcore.cli.progress import progress_bar
from hrcore.common.text import printable
from hrcore.export.files import TABLE_FORMATS, save_table
from hrcore.report.figures import ERRORS
from hrcore.report.table import filled_columns, to_text
from hrcore.studies.convergence import converge, omissions
from hrcore.studies.points import FAILURE_KEYS
from hrcore.studies.time_order import STEPS, converge_in_time

_PLACE = ["degree", "scheme", "level", "n_interior"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser)
    add_outputs(parser, TABLE_FORMATS)
    add_executor(parser)
    parser.add_argument("--levels", type=int, nargs="+", help="Default: the case's level and the next three.")
    parser.add_argument("--schemes", type=int, nargs="+", choices=(1, 2, 3), help="Schemes to compare.")
    parser.add_argument("--degrees", type=int, nargs="+", choices=(1, 2, 3), help="Degrees to compare.")
    parser.add_argument(
        "--in-time",
        type=int,
        nargs="*",
        metavar="STEPS",
        help="Vary the time steps instead. Default: 8 to 64.",
    )


def run(arguments: argparse.Namespace) -> int:
    check_outputs(arguments)
    case = case_from(arguments)
    if arguments.in_time is not None:
        return _run_in_time(case, arguments)
    with executor_from(arguments) as executor, progress_bar() as progress:
        rows = converge(
            case,
            arguments.levels,
            schemes=arguments.schemes,
            degrees=arguments.degrees,
            executor=executor,
            progress=progress,
        )
    report_failures(rows)
    for path in arguments.output:
        save_table(rows, path)
    if arguments.json:
        print(json.dumps(rows, indent=2))
        return 0
    unlisted = (*_PLACE, "h", *FAILURE_KEYS, "round_off", "case", "residual_l2", "residual_l2_order")
    columns = [key for key in filled_columns(rows) if key not in unlisted and not key.endswith("_slope")]
    errors = [key for key in columns if key.removesuffix("_order") in (*ERRORS, "error_estimate")]
    groups = errors, [key for key in columns if key not in errors]
    tables = [to_text(rows, _PLACE + group) for group in groups if group]
    methods = product(arguments.degrees or [case.degree], arguments.schemes or [case.scheme])
    print("\n\n".join([*tables, *map(printable, omissions(rows, methods))]))
    return 0


def _run_in_time(case: Case, arguments: argparse.Namespace) -> int:
    with executor_from(arguments) as executor:
        rows = converge_in_time(case, arguments.in_time or STEPS, executor=executor)
    report_failures(rows)
    for path in arguments.output:
        save_table(rows, path)
    columns = ["steps", "time_step", "time_change", "time_change_order"]
    print(json.dumps(rows, indent=2) if arguments.json else to_text(rows, columns))
    return 0
