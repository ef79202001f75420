"""The `hrdash` command. It loads Panel only to serve, so that `--check` answers at once."""

import argparse
import os
import sys
from collections.abc import Sequence
from dataclasses import fields
from http.client import HTTPConnection, HTTPException

from hrdash.settings import Settings, settings, variable


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="hrdash", description="Serve the hrcore dashboard.")
    for setting in fields(Settings):
        default = f"Default: ${variable(setting.name)}" + (
            f", else {setting.default}." if setting.default else "."
        )
        parser.add_argument(
            "--" + setting.name.replace("_", "-"), help=f"{setting.metadata['help']} {default}"
        )
    parser.add_argument("--show", action="store_true", help="Open the page in a browser.")
    parser.add_argument(
        "--check", action="store_true", help="Say whether a server answers at this address, port and prefix."
    )
    arguments = parser.parse_args(argv)
    for setting in fields(Settings):
        if (value := getattr(arguments, setting.name)) is not None:
            os.environ[variable(setting.name)] = value
    try:
        chosen = settings()
        if arguments.check:
            return _check(chosen)
        from hrdash.serve import serve

        serve(chosen, arguments.show)
        return 0
    except (ValueError, OSError) as error:
        remedy = (
            ""
            if isinstance(error, ValueError | ChildProcessError)
            else "; check the address and the port, and what runs there."
        )
        print(f"hrdash: {error}{remedy}", file=sys.stderr)
        return 2 if isinstance(error, ValueError) and not arguments.check else 1


def _check(chosen: Settings) -> int:
    connection = HTTPConnection(chosen.local_address, chosen.port, timeout=5)
    try:
        connection.request("GET", f"{chosen.path}/health")
        status = connection.getresponse().status
    except (OSError, HTTPException) as error:
        raise OSError(f"nothing answers at {chosen.url}: {error}") from None
    if status != 200:
        print(f"hrdash: {chosen.url}health answers {status}; check the prefix and the port.", file=sys.stderr)
        return 1
    print(f"hrdash is answering at {chosen.url}")
    return 0
