"""Servers on loopback, for as long as a `with` block lasts."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Server:
    process: subprocess.Popen[bytes]
    port: int
    log: Path

    @property
    def url(self) -> str:
        return f"http://localhost:{self.port}/"


def script(name: str) -> str:
    """A command that is installed beside this Python."""
    return str(Path(sys.executable).with_name(name))


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running(command: Sequence[str], port: int, **options: Any) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("wb") as log:
        server = Server(subprocess.Popen(command, stdout=log, stderr=log, **options), port, Path(log.name))
        try:
            _wait_until_listening(server)
            yield server
        except Exception as error:
            error.add_note(f"The server's log:\n{server.log.read_text()[-4000:]}")
            raise
        finally:
            server.process.terminate()
            try:
                server.process.wait(20)
            except subprocess.TimeoutExpired:
                server.process.kill()


@contextmanager
def dashboard(port: int | None = None, tree: Path | None = None, **settings: object) -> Iterator[Server]:
    """`hrdash`, with settings such as max_nodes=1000. It expects one visitor at a time."""
    port = port or free_port()
    settings = {"spare_pages": 1} | settings | {"port": port}
    variables = {f"HRDASH_{name.upper()}": str(value) for name, value in settings.items()}
    if tree:  # Another version's source.
        variables["PYTHONPATH"] = f"{tree}{os.pathsep}{tree / 'app'}"
    with running([script("hrdash")], port, env=os.environ | variables) as server:
        yield server


@contextmanager
def panel_serve(app: Path) -> Iterator[Server]:
    port = free_port()
    command = [script("panel"), "serve", app.name, "--address", "127.0.0.1", "--port", str(port)]
    with running(command, port, cwd=app.parent, env=os.environ | {"HRDASH_SPARE_PAGES": "1"}) as server:
        yield server


def _wait_until_listening(server: Server) -> None:
    for _ in range(900):
        if server.process.poll() is not None:
            break
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", server.port)) == 0:
                return
        time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{server.log.read_text()}")
