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
        "--check", action="store_true", help="Exit with 0 if a server with these settings answers."
    )
    arguments = parser.parse_args(argv)
    for setting in fields(Settings):
        if (value := getattr(arguments, setting.name)) is not None:
            os.environ[variable(setting.name)] = value
    try:
        chosen = settings()
        if arguments.check:
            return int(not _is_healthy(chosen))
        from hrdash.serve import serve

        serve(chosen, arguments.show)
        return 0
    except (ValueError, OSError, HTTPException) as error:
        remedy = (
            "" if isinstance(error, ValueError) else "; check the address and the port, and what runs there."
        )
        print(f"hrdash: {error}{remedy}", file=sys.stderr)
        return 2 if isinstance(error, ValueError) and not arguments.check else 1


def _is_healthy(chosen: Settings) -> bool:
    connection = HTTPConnection(chosen.local_address, chosen.port, timeout=5)
    connection.request("GET", f"{chosen.path}/health")
    return connection.getresponse().status == 200
