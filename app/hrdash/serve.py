"""The `hrdash` command: the dashboard's server, and its health check."""

import argparse
import logging
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from http.client import HTTPConnection, HTTPException
from typing import Any

from hrdash import build_page
from hrdash.settings import Settings, settings, variable

_LOOPBACK = ("localhost", "127.0.0.1")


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
        return _check(chosen) if arguments.check else _serve(chosen, arguments.show)
    except (ValueError, OSError, HTTPException) as error:
        remedy = (
            "" if isinstance(error, ValueError) else "; check the address and the port, and what runs there."
        )
        print(f"hrdash: {error}{remedy}", file=sys.stderr)
        return 2 if isinstance(error, ValueError) and not arguments.check else 1


def _prefix(chosen: Settings) -> str:
    return f"/{chosen.prefix.strip('/')}".rstrip("/")


def _local_address(chosen: Settings) -> str:
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(chosen.address, chosen.address)


def _check(chosen: Settings) -> int:
    connection = HTTPConnection(_local_address(chosen), chosen.port, timeout=5)
    connection.request("GET", f"{_prefix(chosen)}/health")
    return int(connection.getresponse().status != 200)


def _origins(chosen: Settings) -> list[str]:
    """A name without a port is allowed on any, since Docker and proxies change it."""
    names = [
        *_LOOPBACK,
        *(name.strip().lower().split("://")[-1].rstrip("/") for name in chosen.hosts.split(",")),
    ]
    return [name if ":" in name or name == "*" else f"{name}:*" for name in names if name]


def _serve(chosen: Settings, show: bool) -> int:
    from panel.io.server import get_server

    import hrdash.page  # noqa: F401 (loaded now, so that the first visitor does not wait)

    # Otherwise Bokeh keeps quiet about a host name that it refuses.
    logging.basicConfig(level=logging.WARNING)
    # Unlike the server's argument, Bokeh's variable takes "any port".
    os.environ["BOKEH_ALLOW_WS_ORIGIN"] = ",".join(_origins(chosen))
    signal.signal(signal.SIGTERM, _stop)
    signal.signal(signal.SIGINT, _stop)
    server = get_server(
        {"/": build_page},
        address=chosen.address,
        port=chosen.port,
        prefix=_prefix(chosen),
        num_procs=chosen.processes,
        title="hrcore",
        location=False,
        liveness="health",
        show=show and chosen.processes == 1,
        # A closed tab's work and memory are dropped soon after Bokeh's 15 s of grace.
        check_unused_sessions_milliseconds=2000,
    )
    signal.signal(signal.SIGINT, _stop)
    server.start()
    print(f"hrdash is serving http://{_local_address(chosen)}:{chosen.port}{_prefix(chosen)}/", flush=True)
    server.io_loop.start()
    return 0


def _stop(number: int, _: Any) -> None:
    """Stop at once and cleanly: the server stores nothing, and a large solve is not worth waiting for."""
    import psutil

    from hrdash.live.uploads import remove_all_uploads

    children = psutil.Process().children()
    for child in children:
        with suppress(psutil.NoSuchProcess):
            child.terminate()
    psutil.wait_procs(children, timeout=5)
    remove_all_uploads()
    os._exit(0)
