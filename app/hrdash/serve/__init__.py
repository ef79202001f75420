"""The dashboard's server: one process, or several that share the listening socket."""

import multiprocessing
import os
import signal
import threading
import time
import webbrowser
from contextlib import suppress
from multiprocessing.connection import wait
from socket import socket
from typing import Any

import psutil
from tornado.netutil import bind_sockets

from hrdash.live.uploads import remove_all_uploads
from hrdash.settings import Settings

# A process that ends sooner than this would only do so again.
_SHORTEST_LIFE_SECONDS = 10


def serve(chosen: Settings, show: bool) -> None:
    _stop_on_signals()
    sockets = bind_sockets(chosen.port, chosen.address)
    print(f"hrdash is serving {chosen.url}", flush=True)
    if show:
        threading.Thread(target=webbrowser.open, args=[chosen.url], daemon=True).start()
    if chosen.processes == 1:
        _answer(chosen, sockets)
    else:
        _supervise(chosen, sockets)


def _answer(chosen: Settings, sockets: list[socket]) -> None:
    from hrdash.serve.application import answer  # Only a process that answers needs Panel.

    answer(chosen, sockets)


def _supervise(chosen: Settings, sockets: list[socket]) -> None:
    """Spawned and not forked, so that it works alike everywhere. A process that dies is replaced."""
    running: dict[Any, tuple[Any, float]] = {}
    while True:
        while len(running) < chosen.processes:
            process = multiprocessing.get_context("spawn").Process(target=_work, args=(chosen, sockets))
            process.start()
            running[process.sentinel] = process, time.monotonic()
        for sentinel in wait(list(running)):
            process, started = running.pop(sentinel)
            process.join()
            if time.monotonic() - started < _SHORTEST_LIFE_SECONDS:
                _end_children()
                raise ChildProcessError(
                    f"A server process ended as it started, with status {process.exitcode}."
                )


def _work(chosen: Settings, sockets: list[socket]) -> None:
    def leave_with_the_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        _stop()

    _stop_on_signals()
    threading.Thread(target=leave_with_the_parent, daemon=True).start()
    for listening in sockets:
        listening.setblocking(False)
    _answer(chosen, sockets)


def _stop_on_signals() -> None:
    signal.signal(signal.SIGTERM, _stop)
    signal.signal(signal.SIGINT, _stop)


def _stop(*_: Any) -> None:
    """Stop at once and cleanly: the server stores nothing, and a large solve is not worth waiting for."""
    _end_children()
    remove_all_uploads()
    os._exit(0)


def _end_children() -> None:
    # Multiprocessing's own helper ignores SIGTERM, and ends after this process does.
    children = []
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if not any("resource_tracker" in word for word in child.cmdline()):
                child.terminate()
                children.append(child)
    psutil.wait_procs(children, timeout=5)
