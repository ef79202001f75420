"""A visitor without a browser: Bokeh's own websocket protocol, as the page speaks it."""

import asyncio
import json
import re
import struct
import time
import uuid
from collections.abc import Iterator
from socket import SO_LINGER, SOL_SOCKET
from typing import Any
from urllib.parse import urljoin

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import WebSocketClientConnection, websocket_connect

_PATIENCE = 600


class SocketVisitor:
    """`faults` collects error messages, alerts on the page and a dropped connection."""

    def __init__(self, socket: WebSocketClientConnection) -> None:
        self._socket, self._closing, self._inputs = socket, False, 0
        self._models: list[dict[str, Any]] = []
        self._changes: dict[str, int] = {}
        self._news = asyncio.Event()
        self.faults: list[str] = []
        self._reading = asyncio.create_task(self._read())

    @classmethod
    async def open(cls, url: str, query: str, scripts: bool = False) -> "SocketVisitor":
        """With `scripts`, it first fetches those that the page names, as a new browser does."""
        page = await AsyncHTTPClient().fetch(
            f"{url}?{query}", connect_timeout=_PATIENCE, request_timeout=_PATIENCE
        )
        for source in re.findall(r'<script[^>]* src="([^"]+)"', page.body.decode()) if scripts else ():
            await AsyncHTTPClient().fetch(
                urljoin(url, source),
                headers={"Accept-Encoding": "gzip"},
                decompress_response=False,
                connect_timeout=_PATIENCE,
                request_timeout=_PATIENCE,
            )
        return await cls.connect(url, page.body.decode())

    @classmethod
    async def connect(cls, url: str, html: str) -> "SocketVisitor":
        (token,) = re.findall(r'"token":\s*"([^"]+)"', html)
        request = HTTPRequest(
            url.replace("http", "ws", 1) + "ws", connect_timeout=_PATIENCE, request_timeout=_PATIENCE
        )
        socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=10**8)
        socket.protocol.set_nodelay(True)  # type: ignore[union-attr]
        await socket.read_message()  # The server may not be spoken to before its ACK.
        visitor = cls(socket)
        await visitor._send("PULL-DOC-REQ", {})
        await visitor._until(lambda: visitor._models)
        await visitor._event("document_ready", {})
        return visitor

    @property
    def model_ids(self) -> set[str]:
        return {model["id"] for model in self._models}

    async def close(self) -> None:
        self._closing = True
        self._socket.close()
        await self._reading

    async def vanish(self) -> None:
        """Reset the connection without a goodbye, as a killed browser or a lost network does."""
        self._closing = True
        stream: Any = self._socket.protocol.stream  # type: ignore[union-attr]
        stream.socket.setsockopt(SOL_SOCKET, SO_LINGER, struct.pack("ii", 1, 0))
        stream.close()
        await self._reading

    def has_drawn(self, source: str) -> bool:
        return self._count(source) > 0

    async def drawn(self, source: str, since: int = 0) -> None:
        await self._until(lambda: self._count(source) > since)

    async def move_delta(self, delta: float, source: str = "mesh-edges") -> float:
        """Seconds until the source has its new data."""
        (section,) = (model for model in self._models if _has_class(model, "mesh_controls"))
        self._inputs += 1
        entries = {"name": "slider", "value": str(delta), "number": self._inputs}
        data = {"type": "map", "entries": list(entries.items())}
        return await self._timed(
            self._event("data_event", {"model": {"id": section["id"]}, "data": data}), source
        )

    async def pick(self, place: str, choice: str, source: str) -> float:
        """Seconds from a press until the source has its new data."""
        return await self._timed(self.press(place, choice), source)

    async def press(self, place: str, choice: str) -> None:
        """Press a button in the part of the page that has this CSS class."""
        part = next(model for model in self._models if _has_class(model, place))
        await self._event("data_event", {"model": {"id": part["id"]}, "data": choice})

    async def _timed(self, action: Any, source: str) -> float:
        start, since = time.perf_counter(), self._count(source)
        await action
        await self.drawn(source, since)
        return time.perf_counter() - start

    def _count(self, source: str) -> int:
        named = (model["id"] for model in self._models if model.get("attributes", {}).get("name") == source)
        return sum(self._changes.get(identity, 0) for identity in named)

    async def _until(self, condition: Any) -> None:
        async with asyncio.timeout(_PATIENCE):
            while not condition():
                if self.faults:
                    raise ConnectionError(self.faults[0])
                self._news.clear()
                await self._news.wait()

    async def _event(self, name: str, values: dict[str, Any]) -> None:
        entries = {"type": "map", "entries": list(values.items())}
        event = {"type": "event", "name": name, "values": entries}
        await self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": uuid.uuid4().hex, "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _read(self) -> None:
        while (frame := await self._socket.read_message()) is not None:
            if isinstance(frame, bytes):
                continue
            content = json.loads(frame)
            if content.get("msgtype") == "ERROR" or "role=&quot;alert" in frame:
                self.faults.append(frame[:500])
            for model in _definitions(content):
                self._models.append(model)
                self._changes[model["id"]] = _has_data(model)
            for event in content.get("events", ()):
                if event["kind"] == "ColumnDataChanged" or event.get("attr") == "data":
                    identity = event["model"]["id"]
                    self._changes[identity] = self._changes.get(identity, 0) + 1
            self._news.set()
        if not self._closing:
            self.faults.append("The server closed the connection.")
        self._news.set()


def _has_class(model: dict[str, Any], name: str) -> bool:
    return name in model.get("attributes", {}).get("css_classes", ())


def _has_data(model: dict[str, Any]) -> bool:
    data = model.get("attributes", {}).get("data", {}) if model["name"] == "ColumnDataSource" else {}
    return any(
        values["shape"][0] if isinstance(values, dict) else values for _, values in data.get("entries", ())
    )


def _definitions(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict) and value.get("type") == "object" and "id" in value:
        yield value
    for child in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _definitions(child)
