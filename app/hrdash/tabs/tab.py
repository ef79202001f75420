"""What all tabs share."""

from typing import Any

import panel as pn

from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.parts.staleness import STALE_STYLE


class Tab:
    """Built in a worker, closed.

    It draws the session's snapshot when it opens, and again when one of the session's parameters in
    `follows` changes.
    """

    follows: tuple[str, ...] = ("snapshot",)
    task = "tab"  # Only one tab is open at a time.

    def __init__(self, session: Session) -> None:
        self.session, self.tasks = session, session.tasks
        self.layout = pn.Column(
            css_classes=["tab", type(self).__name__.lower()],
            visible=False,
            sizing_mode="stretch_width",
            stylesheets=[STALE_STYLE],
            margin=(6, 0, 0, 0),
        )
        if self.follows:
            session.param.watch(self.follow, list(self.follows))
        session.param.watch(lambda *_: self.tasks.soon(self._check_if_open), ["pending", "refusal"])

    def open(self) -> None:
        self.layout.visible = True
        self.restart()
        self._check_if_open()

    def close(self) -> None:
        self.layout.visible = False
        self.tasks.cancel(self.task)

    def follow(self, *_: Any) -> None:
        self.restart()

    def restart(self, *_: Any) -> None:
        if self.layout.visible and (snapshot := self.session.snapshot):
            self.prepare(snapshot)
            self.tasks.soon(self._check_if_open)
            self.tasks.start(self.task, lambda: self.refresh(snapshot))

    def prepare(self, snapshot: Snapshot) -> None:
        """Change the page at once, before any computing."""

    def check(self) -> None:
        """Fade what is out of date."""

    async def refresh(self, snapshot: Snapshot) -> None:
        """Compute with `tasks.compute`, and change the page with `tasks.show`."""

    def _check_if_open(self) -> None:
        if self.layout.visible and self.session.snapshot:
            self.check()
