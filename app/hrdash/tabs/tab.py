"""What all tabs share."""

from typing import Any

import panel as pn

from hrdash.live.session import Session
from hrdash.parts.staleness import STALE_STYLE


class Tab:
    """Built in a worker, closed.

    `refresh` runs when the tab opens, and when one of the session's parameters in `follows` changes.
    """

    follows: tuple[str, ...] = ("result",)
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
            session.param.watch(self.restart, list(self.follows))
        session.param.watch(lambda *_: self.tasks.soon(self._check_if_open), ["pending", "refusal"])

    def open(self) -> None:
        self.layout.visible = True
        self.restart()
        self._check_if_open()

    def close(self) -> None:
        self.layout.visible = False
        self.tasks.cancel(self.task)

    def restart(self, *_: Any) -> None:
        if self.layout.visible and self.session.result is not None:
            self.prepare()
            self.tasks.soon(self._check_if_open)
            self.tasks.start(self.task, self.refresh)

    def prepare(self) -> None:
        """Change the page at once, before any computing."""

    def check(self) -> None:
        """Fade what is out of date."""

    async def refresh(self) -> None:
        """Compute with `tasks.compute`, and change the page with `tasks.show`."""

    def _check_if_open(self) -> None:
        if self.layout.visible and self.session.result is not None:
            self.check()
