"""The dashboard's server."""

import logging
import os
import signal
from contextlib import suppress
from typing import Any

import psutil
from panel.io.server import get_server

from hrdash.live.uploads import remove_all_uploads
from hrdash.page import build_page
from hrdash.settings import Settings

_LOOPBACK = ("localhost", "127.0.0.1")


def serve(chosen: Settings, show: bool) -> None:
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
        prefix=chosen.path,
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
    print(f"hrdash is serving http://{chosen.local_address}:{chosen.port}{chosen.path}/", flush=True)
    server.io_loop.start()


def _origins(chosen: Settings) -> list[str]:
    """A name without a port is allowed on any, since Docker and proxies change it."""
    names = [
        *_LOOPBACK,
        *(name.strip().lower().split("://")[-1].rstrip("/") for name in chosen.hosts.split(",")),
    ]
    return [name if ":" in name or name == "*" else f"{name}:*" for name in names if name]


def _stop(number: int, _: Any) -> None:
    """Stop at once and cleanly: the server stores nothing, and a large solve is not worth waiting for."""
    children = psutil.Process().children()
    for child in children:
        with suppress(psutil.NoSuchProcess):
            child.terminate()
    psutil.wait_procs(children, timeout=5)
    remove_all_uploads()
    os._exit(0)
