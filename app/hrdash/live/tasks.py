"""One visitor's running work. The latest request wins, and what nobody waits for is dropped."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable, Coroutine, Hashable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar
from weakref import WeakSet

from bokeh.document import Document
from panel.io import hold

from hrcore import InputError, SolveError
from hrdash.live.workers import Job, Lane, note_arrival

T = TypeVar("T")
_MOMENT_SECONDS, _ARRIVAL_SECONDS, _ROLL_CALL_SECONDS = 0.4, 120, 1
_LOG = logging.getLogger("hrdash")


def explain(error: Exception) -> str:
    """What to tell the visitor. Only hrcore's own messages are meant for them."""
    if isinstance(error, InputError | SolveError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory; choose a smaller case."
    _LOG.error("Unexpected failure", exc_info=error)
    return "This failed in a way that we did not expect; try another case. The server's log has the details."


class Tasks:
    """A visitor's asyncio tasks, each under a name. Such a task calls `compute` and `show` in turn."""

    def __init__(self, on_error: Callable[[str], object]) -> None:
        self._on_error = on_error
        self._put_off: set[Hashable] = set()
        self._large_studies: WeakSet[Any] = WeakSet()
        self._running: dict[Hashable, asyncio.Task[None]] = {}
        self._turns: defaultdict[Lane, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._ready = asyncio.Event()

    def attach(self, document: Document) -> None:
        """Give it the visitor's page, which `show` changes."""
        note_arrival(id(self))
        self._document = document
        document.on_event("document_ready", self._connected)
        self._attendance = asyncio.create_task(self._attend())

    async def browser_is_ready(self) -> None:
        """Wait until the browser has connected, and has built the page."""
        await self._ready.wait()

    @property
    def busy(self) -> bool:
        """Whether work is left, other than a large study, which may take minutes."""
        return any(not task.done() and task not in self._large_studies for task in self._running.values())

    def start(self, name: Hashable, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Run `work` in place of whatever runs under this name."""
        self.cancel(name)
        self._running[name] = task = asyncio.create_task(self._reporting(work))
        task.add_done_callback(lambda _: self._running.get(name) is task and self._running.pop(name))

    def soon(self, change: Callable[[], None]) -> None:
        """Change the page once the running work is done, or in 0.4 s if that is sooner.

        This is for signs of waiting, such as fading a plot, which quick work should never show.
        """

        async def later() -> None:
            with suppress(TimeoutError):
                async with asyncio.timeout(_MOMENT_SECONDS):
                    while work := [
                        name for name in self._running.keys() - self._put_off if self.is_running(name)
                    ]:
                        await self.after(work[0])
            await self.show(change)

        if not self.is_running(change):
            self._put_off.add(change)
            self.start(change, later)

    async def after(self, name: Hashable) -> None:
        """Wait until the task of this name has ended or was replaced, if there is one."""
        if self.is_running(name):
            await asyncio.wait([self._running[name]])

    def cancel(self, name: Hashable) -> None:
        if task := self._running.pop(name, None):
            task.cancel()

    def is_running(self, name: Hashable) -> bool:
        return name in self._running and not self._running[name].done()

    def close(self) -> None:
        for name in list(self._running):
            self.cancel(name)

    async def compute(self, lane: Lane, function: Callable[..., T], *arguments: Any) -> T:
        """Call a function in a worker. A visitor has one place in each lane, so visitors take turns."""
        if lane is Lane.LARGE_STUDY:
            self._large_studies.add(asyncio.current_task())
        turn, loop = self._turns[lane], asyncio.get_running_loop()
        await turn.acquire()
        job = Job(lane, id(self), partial(function, *arguments))
        try:
            future = await job.start()
        except asyncio.CancelledError:
            turn.release()
            raise
        # A cancelled job runs on to its next checkpoint, and the visitor's next job waits until it has ended.
        future.add_done_callback(lambda _: loop.is_closed() or loop.call_soon_threadsafe(turn.release))
        try:
            return await asyncio.wrap_future(future)
        finally:
            job.abandon()

    async def show(self, function: Callable[..., object], *arguments: Any) -> None:
        """Call a function that changes the page, under the document's lock."""
        while True:
            shown = asyncio.get_running_loop().create_future()
            self._document.add_next_tick_callback(partial(self._call, shown, partial(function, *arguments)))
            if await shown:
                return
            await self._ready.wait()

    def _call(self, shown: asyncio.Future[bool], change: Callable[[], object]) -> None:
        """Make a change, or answer False if it has to wait for the browser.

        A change made before the browser connects reaches it with the page. One made between then and the
        browser's being ready would be lost by Panel, or applied on top of a newer one.
        """
        if shown.cancelled():
            return
        if self._document.session_context.session.connection_count and not self._ready.is_set():
            shown.set_result(False)
            return
        failure = None
        try:
            with hold():  # One message, so that the browser draws once.
                change()
        except Exception as error:
            failure = error
        if not shown.cancelled():
            shown.set_exception(failure) if failure else shown.set_result(True)

    async def _attend(self) -> None:
        """Keep the page until its browser comes, and drop its work as soon as that has gone.

        Bokeh gives a page 15 s for both: too short in a crowd, and too long for work that nobody waits for.
        """
        await self.show(lambda: None)  # Until then there is no session.
        session = self._document.session_context.session
        session.block_expiration()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._ready.wait(), _ARRIVAL_SECONDS)
        session.unblock_expiration()
        while session.connection_count:
            await asyncio.sleep(_ROLL_CALL_SECONDS)
        self.close()

    def _connected(self, _: object) -> None:
        # A message is several small frames, and Nagle's algorithm would hold the last back for 40 ms.
        for connection in self._document.session_context.session._subscribed_connections:
            connection._socket.set_nodelay(True)
        self._ready.set()
        note_arrival(id(self))

    async def _reporting(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        try:
            await work()
        except Exception as error:
            await self.show(self._on_error, explain(error))
