"""Solve every combination of some fields' values, and write the figures as CSV."""

import argparse
import re
from decimal import Decimal
from pathlib import Path

from hrcore.cli.arguments import add_case, add_executor, add_stability, case_from, executor_from
from hrcore.cli.failures import report_failures
from hrcore.cli.progress import progress_bar
from hrcore.exceptions import InputError, quoted
from hrcore.report.table import to_csv
from hrcore.studies.axes import axis_names, spec_of
from hrcore.studies.sweeps import MAX_POINTS, sweep

# These may be given by the sweep alone, and the case is not valid without them.
_NEEDED = ("u", "f", "g", "alpha", "beta", "mesh_file", "equation", "boundary")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser)
    add_executor(parser)
    add_stability(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=VALUES",
        help="A field or a parameter, with a list, scheme=1,2,3, or a range with both ends, "
        "delta=0:0.2:0.05. May be repeated.",
    )
    parser.add_argument(
        "--output", type=Path, metavar="FILE.csv", help="Write rows here as they finish; resume if it exists."
    )


def run(arguments: argparse.Namespace) -> int:
    keys, _, texts = zip(*(text.partition("=") for text in arguments.vary), strict=True)
    given = {key.strip().lower().replace("-", "_"): text for key, text in zip(keys, texts, strict=True)}
    case = case_from(
        arguments,
        **{
            name: _values(name, given[name])[0]
            for name in _NEEDED
            if name in given and not re.search(rf"\b{name}\s*=", getattr(arguments, "parameters", ""))
        },
    )
    vary = {name: _values(name, text) for name, text in zip(axis_names(keys, vars(case)), texts, strict=True)}
    with executor_from(arguments) as executor, progress_bar() as progress:
        rows = sweep(
            case,
            vary,
            executor=executor,
            output=arguments.output,
            progress=progress,
            stability=arguments.stability,
        )
    report_failures(rows)
    if not arguments.output:
        print(to_csv(rows).replace("\r\n", "\n"), end="")
    return 0


def _values(name: str, text: str) -> list[str]:
    if not text.strip():
        raise InputError(f"--vary {name} has no values; write it like --vary delta=0,0.05,0.1.")
    if ":" in text and spec_of(name).kind in (int, float):
        return _range(text)
    values = [""]
    for piece in re.split("(,)", text):
        # A comma inside brackets belongs to a formula, as in max(x, y).
        if piece == "," and sum(map(values[-1].count, "([{")) == sum(map(values[-1].count, ")]}")):
            values.append("")
        else:
            values[-1] += piece
    return values


def _range(text: str) -> list[str]:
    """In decimal arithmetic, so that 0:0.3:0.1 ends on exactly 0.3."""
    try:
        start, stop, step = map(Decimal, (text + ":1" * (text.count(":") == 1)).split(":"))
        steps = (stop - start) / step
        if 0 <= steps < MAX_POINTS:
            return [str(start + index * step) for index in range(int(steps) + 1)]
    except (ValueError, ArithmeticError):
        pass
    raise InputError(f"{quoted(text)} is not a range of 1 to {MAX_POINTS:,} values; write START:STOP:STEP.")
