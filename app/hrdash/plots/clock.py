"""The slider that picks a time, and the button that plays the film."""

import asyncio
import time
from collections.abc import Callable

from hrcore import Result
from hrcore.report.figures import written
from hrdash.live.session import Session
from hrdash.plots.controls import PlotControl

_NOTCHES = 100
# A film lasts about this long. On a slow case frames are skipped, but never more than so many notches.
_FILM_SECONDS, _LONGEST_SKIP = 5, 5
# The least time that a frame stays, and the most that it waits for the plots that come after its own.
_FRAME_SECONDS, _GRACE_SECONDS = 0.1, 0.3


class Clock:
    """`on_stop` is called when the film ends or is paused."""

    def __init__(self, session: Session, on_stop: Callable[[], None]) -> None:
        self._session, self._on_stop = session, on_stop
        self._button = PlotControl("toggle", "Play", self._toggle, value=False, visible=False)
        self._slider = PlotControl("range", "Time", self._slide, value=_NOTCHES, most=_NOTCHES, visible=False)
        self.controls = self._button, self._slider
        self._drawn = asyncio.Event()
        session.param.watch(lambda *_: self.pause(), ["pending", "tab"])

    @property
    def is_playing(self) -> bool:
        return bool(self._button.value)

    def follow(self, result: Result) -> None:
        self._button.visible = self._slider.visible = result.time is not None
        if result.time is not None:
            # The slider stays where it was put, though the pictures may still be of an earlier place.
            asked = self._session.snapshot.result.time if self._session.time is None else self._session.time
            notch = round(_NOTCHES * min(max(asked / self._end, 0), 1))
            self._slider.param.update(value=notch, note=f"t = {written('', result.time)}")

    def drawn(self) -> None:
        """The frame that was asked for is on the screen."""
        self._drawn.set()

    def pause(self) -> None:
        if self.is_playing:
            self._session.tasks.cancel(self)
            self._stop()

    @property
    def _end(self) -> float:
        return float(self._session.snapshot.result.problem.evolution.end_time)

    def _show(self, notch: int) -> None:
        # The rounding keeps the link short.
        self._session.look_at(
            time=float(f"{self._end * notch / _NOTCHES:.10g}") if notch < _NOTCHES else None
        )

    def _slide(self, notch: int) -> None:
        if self._slider.visible:
            self._session.tasks.cancel(self)
            self._button.value = False
            self._show(notch)

    def _toggle(self, plays: bool) -> None:
        if plays and self._button.visible:
            self._session.tasks.start(self, self._play)
        else:
            self._session.tasks.cancel(self)
            self._stop()

    def _stop(self) -> None:
        self._button.value = False
        self._on_stop()

    async def _play(self) -> None:
        tasks, notch = self._session.tasks, self._slider.value % _NOTCHES
        while True:
            start = time.monotonic()
            self._drawn.clear()
            await tasks.show(self._show, notch)
            await tasks.after("moment")
            if notch == _NOTCHES or self._session.failure:
                break
            await self._until_drawn()
            await asyncio.sleep(start + _FRAME_SECONDS - time.monotonic())
            skip = round(_NOTCHES * (time.monotonic() - start) / _FILM_SECONDS)
            notch = min(notch + min(max(skip, 1), _LONGEST_SKIP), _NOTCHES)
        await tasks.show(self._stop)

    async def _until_drawn(self) -> None:
        """Until all plots have the frame, or this one has had it for a moment."""

        async def own() -> None:
            await self._drawn.wait()
            await asyncio.sleep(_GRACE_SECONDS)

        waits = [asyncio.create_task(each) for each in (own(), self._session.tasks.after("pictures"))]
        try:
            await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for wait in waits:
                wait.cancel()
