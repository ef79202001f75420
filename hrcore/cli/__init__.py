"""The `hrcore` command."""

import io
import os
import sys
from collections.abc import Sequence

from hrcore.cli import converge, reproduce, solve, sweep
from hrcore.cli.arguments import Parser, attach_values
from hrcore.common.text import SPELL_OUT
from hrcore.exceptions import InputError, SolveError

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 2 for bad input, and with 1 for a failed solve or an unexplained difference."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)  # Not every console has σ.
    parser = Parser(prog="hrcore", description="Solve A:D²u = f by Hessian-recovery finite elements.")
    commands = parser.add_subparsers(required=True, metavar="{solve,converge,sweep,reproduce}")
    for command in (solve, converge, sweep, reproduce):
        name = command.__name__.rpartition(".")[2]
        subparser = commands.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    try:
        arguments = parser.parse_args(attach_values(sys.argv[1:] if argv is None else argv))
        return arguments.run(arguments)
    except (InputError, SolveError) as error:
        print("hrcore:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:  # What a case needs is estimated in advance, but only roughly.
        print("hrcore: The memory ran out; lower n, level or the degree.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("hrcore: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
