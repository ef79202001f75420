"""Servers on loopback, for as long as a `with` block lasts."""

import asyncio
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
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
    if tree:  # Where another version is installed.
        variables["PYTHONPATH"] = str(tree)
    with running([script("hrdash")], port, env=os.environ | variables) as server:
        yield server


@contextmanager
def panel_serve(app: Path) -> Iterator[Server]:
    port = free_port()
    command = [script("panel"), "serve", app.name, "--address", "127.0.0.1", "--port", str(port)]
    with running(command, port, cwd=app.parent, env=os.environ | {"HRDASH_SPARE_PAGES": "1"}) as server:
        yield server


@contextmanager
def delayed(port: int, seconds: float) -> Iterator[str]:
    """The URL of a relay to a local port, which holds all that passes for so long, each way."""
    loop = asyncio.new_event_loop()

    async def forward(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(ConnectionError):
            while data := await reader.read(2**20):
                loop.call_later(seconds, writer.write, data)
        loop.call_later(seconds, writer.close)

    async def relay(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        answers, requests = await asyncio.open_connection("127.0.0.1", port)
        with suppress(asyncio.CancelledError), closing(writer), closing(requests):
            await asyncio.gather(forward(reader, requests), forward(answers, writer))
            await asyncio.sleep(seconds)

    async def serve() -> None:
        server = await asyncio.start_server(relay, sock=listening)
        await done.wait()
        server.close()

    def run() -> None:
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            runner.run(serve())

    done, listening = asyncio.Event(), socket.create_server(("127.0.0.1", 0))
    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield f"http://localhost:{listening.getsockname()[1]}/"
    finally:
        loop.call_soon_threadsafe(done.set)
        thread.join()


def _wait_until_listening(server: Server) -> None:
    for _ in range(900):
        if server.process.poll() is not None:
            break
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", server.port)) == 0:
                return
        time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{server.log.read_text()}")
