"""Files for the visitor."""

import asyncio
import base64
from collections.abc import Awaitable, Callable
from typing import Any

import param
from panel.custom import JSComponent

from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.live.tasks import explain
from hrdash.parts.assets import asset
from hrdash.parts.layout import BUTTON

# Makes a file's contents. It starts at the click, so what it reads first is what the visitor saw.
Maker = Callable[[], Awaitable[bytes]]

SENDER_SCRIPT = asset("sender.js")
_PIECE_BYTES = 750_000


class Sender(JSComponent):
    """Sends a file in pieces, since one long message would starve the connection of its pings."""

    piece = param.Dict(default={})
    making = param.List(doc="The names of the files that are being made.")

    def __init__(self, session: Session, **options: Any) -> None:
        super().__init__(**options)
        self._session, self._received, self._turn = session, asyncio.Event(), asyncio.Lock()
        self._orders: dict[object, str] = {}  # each running task's name, and its file's
        self.on_msg(lambda event: self._received.set() if "received" in event.data else None)

    def send(self, filename: str, make: Maker) -> None:
        """A second click gives no second file, unless the case or the view has changed since the first."""
        session, tasks = self._session, self._session.tasks
        order = self, filename, repr([session.form.values(), session.place])

        async def make_and_send() -> None:
            try:
                await self._transfer(filename, await make())
            except Exception as error:
                await tasks.show(session.remark, f"There is no {filename}. {explain(error)}")
            del self._orders[order]
            await tasks.show(self._show_orders)

        if order not in self._orders:
            self._orders[order] = filename
            tasks.start(order, make_and_send)
            tasks.soon(self._show_orders)

    def cancel(self) -> None:
        """Give up the files that are being made."""
        while self._orders:
            self._session.tasks.cancel(self._orders.popitem()[0])
        self._show_orders()

    def _show_orders(self) -> None:
        self.making = list(self._orders.values())

    async def _transfer(self, filename: str, file: bytes) -> None:
        tasks = self._session.tasks
        async with self._turn:
            for offset in range(0, len(file) or 1, _PIECE_BYTES):
                data = base64.b64encode(file[offset : offset + _PIECE_BYTES]).decode()
                last = offset + _PIECE_BYTES >= len(file)
                self._received.clear()
                piece = {"filename": filename, "offset": offset, "data": data, "last": last}
                await tasks.show(setattr, self, "piece", piece)
                await self._received.wait()
            await tasks.show(setattr, self, "piece", {})


class Download(Sender):
    """A button whose file is made when it is clicked."""

    label = param.String()

    _esm = SENDER_SCRIPT + asset("download.js")

    def __init__(self, session: Session, label: str, filename: str, make: Maker) -> None:
        super().__init__(session, label=label, **BUTTON)
        self.on_msg(lambda event: self.send(filename, make) if event.data == "clicked" else None)


def from_snapshot(session: Session, contents: Callable[[Snapshot], bytes], is_slow: bool = False) -> Maker:
    """Makes a file, in a worker, of the finished snapshot. The plots do not wait for one that `is_slow`."""

    async def make() -> bytes:
        snapshot = await session.finished()
        return await session.tasks.compute(
            snapshot.lane.for_study if is_slow else snapshot.lane, contents, snapshot
        )

    return make
