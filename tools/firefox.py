"""An installed Firefox, driven by WebDriver BiDi. Playwright drives only a build of its own."""

import asyncio
import json
import shutil
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from tornado.websocket import WebSocketClientConnection, websocket_connect

from tools.server import free_port, running
from tools.visitor import SETTLED

PROGRAM = shutil.which("firefox-esr") or shutil.which("firefox")
ENTER, UP, RIGHT = "\ue007", "\ue013", "\ue014"
# With no names to look up, it can reach only addresses such as 127.0.0.1.
_PREFERENCES = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "dom.ipc.processPrelaunch.enabled": False,
}
_FIND = """const find = (selector, root = document) => root.querySelector(selector) ??
    [...root.querySelectorAll("*")].filter((host) => host.shadowRoot)
        .map((host) => find(selector, host.shadowRoot)).find(Boolean)"""


class Firefox:
    """One tab. `faults` collects script errors."""

    def __init__(self, socket: WebSocketClientConnection) -> None:
        self._socket, self._asked, self._tab = socket, 0, ""
        self.faults: list[str] = []

    async def open(self, url: str) -> None:
        await self._ask("session.new", capabilities={})
        await self._ask("session.subscribe", events=["log.entryAdded"])
        self._tab = (await self._ask("browsingContext.getTree"))["contexts"][0]["context"]
        await self._ask("browsingContext.navigate", context=self._tab, url=url, wait="complete")
        await self.settle()

    async def evaluate(self, expression: str) -> Any:
        """In it, `find(selector)` looks through shadow roots too."""
        script = f"(async () => {{ {_FIND}; return JSON.stringify(await ({expression}) ?? null) }})()"
        target = {"context": self._tab}
        answer = await self._ask("script.evaluate", expression=script, target=target, awaitPromise=True)
        if answer["type"] != "success":
            raise RuntimeError(answer["exceptionDetails"]["text"])
        return json.loads(answer["result"]["value"])

    async def until(self, expression: str) -> None:
        async with asyncio.timeout(120):
            while not await self.evaluate(expression):
                await asyncio.sleep(0.1)

    async def settle(self) -> None:
        await self.until(f"({SETTLED})()")

    async def type(self, selector: str, keys: str) -> None:
        """In place of the control's text, if it has any."""
        await self.evaluate(f"[find({selector!r}).focus(), find({selector!r}).select?.()]")
        presses = [{"type": move, "value": key} for key in keys for move in ("keyDown", "keyUp")]
        keyboard = {"type": "key", "id": "keyboard", "actions": presses}
        await self._ask("input.performActions", context=self._tab, actions=[keyboard])
        await self.settle()

    async def _ask(self, method: str, **parameters: Any) -> Any:
        self._asked += 1
        await self._socket.write_message(
            json.dumps({"id": self._asked, "method": method, "params": parameters})
        )
        while text := await self._socket.read_message():
            message = json.loads(text)
            if message["type"] == "error":
                raise RuntimeError(f"{method}: {message['message']}")
            if message.get("id") == self._asked:
                return message["result"]
            if message["params"].get("level") == "error":
                self.faults.append(message["params"]["text"])
        raise ConnectionError("Firefox has closed.")


@asynccontextmanager
async def firefox(url: str) -> AsyncIterator[Firefox]:
    port = free_port()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        lines = (f'user_pref("{name}", {json.dumps(value)});\n' for name, value in _PREFERENCES.items())
        Path(profile, "user.js").write_text("".join(lines))
        command = [str(PROGRAM), "--headless", "--profile", profile, f"--remote-debugging-port={port}"]
        with running(command, port) as program:
            while "WebDriver BiDi listening" not in program.log.read_text():
                await asyncio.sleep(0.1)
            socket = await websocket_connect(f"ws://127.0.0.1:{port}/session")
            try:
                await (browser := Firefox(socket)).open(url)
                yield browser
            finally:
                socket.close()
