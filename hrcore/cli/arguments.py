"""Arguments that several commands share."""

import argparse
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, NoReturn

from hrcore.case import DEFAULTS, SPECS, Case
from hrcore.case.files import read_case
from hrcore.cli import readings
from hrcore.common.spec import TRUTH
from hrcore.exceptions import InputError, nearest, quoted
from hrcore.export.files import check_destination
from hrcore.studies.executors import dask_cluster, local_cores

_FLAGS = {"--" + name.replace("_", "-"): name for name in SPECS}


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, like any other bad input."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}; see --help.")

    def parse_known_args(self, *arguments: Any, **options: Any) -> Any:
        known, strays = super().parse_known_args(*arguments, **options)
        if flag := next((word.partition("=")[0] for word in strays if word.startswith("--")), None):
            meant = nearest(flag, self._option_string_actions)
            self.error(f"there is no option {quoted(flag)}; the nearest is {meant}")
        return known, strays


def attach_values(argv: Sequence[str]) -> list[str]:
    """Write `--u -x^2` as `--u=-x^2`, which argparse would otherwise take for two options."""

    def words() -> Iterator[str]:
        waiting = list(argv)
        while waiting:
            word = waiting.pop(0)
            if word in _FLAGS and SPECS[_FLAGS[word]].kind is bool:
                word += "=" + (waiting.pop(0) if waiting and waiting[0].lower() in TRUTH else "true")
            elif word in (*_FLAGS, *readings.FLAGS) and waiting and not waiting[0].startswith("--"):
                word += "=" + waiting.pop(0)
            yield word

    return list(words())


def add_case(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", nargs="?", metavar="CASE.toml", help="A case file; flags override it.")
    group = parser.add_argument_group("fields of the case")
    for flag, name in _FLAGS.items():
        spec, default = SPECS[name], DEFAULTS[name]
        choices = f" One of {', '.join(spec.choices)}." if spec.choices else ""
        shown = "" if default is None else f" Default: {str(default).lower()}."
        metavar = "[true|false]" if spec.kind is bool else name.upper()
        group.add_argument(flag, default=argparse.SUPPRESS, metavar=metavar, help=spec.help + choices + shown)


def case_from(arguments: argparse.Namespace, **extra: Any) -> Case:
    given = {name: value for name, value in vars(arguments).items() if name in SPECS} | extra
    return read_case(arguments.case, **given) if arguments.case else Case(**given)


def add_outputs(parser: argparse.ArgumentParser, suffixes: Collection[str]) -> None:
    parser.add_argument("--json", action="store_true", help="Print JSON in place of a table.")
    parser.add_argument(
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help=f"Also write a file, ending in {', '.join(suffixes)}. May be repeated.",
    )
    parser.set_defaults(suffixes=suffixes)


def check_outputs(arguments: argparse.Namespace) -> None:
    for path in arguments.output:
        check_destination(path, arguments.suffixes)


def add_executor(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--workers", type=int, metavar="N", help="Local processes. Default: one a core.")
    group.add_argument("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")


def executor_from(arguments: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    if arguments.scheduler:
        return dask_cluster(arguments.scheduler)
    if arguments.workers is None:
        return nullcontext()
    if not 1 <= arguments.workers <= 1024:
        raise InputError(f"--workers is {arguments.workers}; choose a value from 1 to 1,024.")
    return local_cores(arguments.workers)


def add_stability(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stability", action="store_true", help="Also list the stability constant.")
