"""The problem in mathematical type, which is the sign of how its formulas were read."""

from collections.abc import Collection
from typing import Any

from hrcore import Case, InputError, Result
from hrdash.live.session import Session
from hrdash.live.workers import Lane
from hrdash.parts.clickable import Clickable
from hrdash.parts.markup import STYLES, explained, mathematics, tag
from hrdash.parts.staleness import STALE_STYLE, mark_stale


class Typeset:
    """`fields` are those that state the problem."""

    def __init__(self, session: Session, fields: Collection[str]) -> None:
        self._session, self._fields = session, fields
        self.layout = Clickable(min_height=40, css_classes=["typeset"], stylesheets=[STYLES, STALE_STYLE])
        session.param.watch(self._follow, ["result", "pending", "refusal"])

    def _follow(self, *_: Any) -> None:
        session = self._session
        if session.behind:
            session.tasks.soon(self._read_ahead)
        else:
            session.tasks.cancel(self)
            self._show(session.result.problem)

    def _read_ahead(self) -> None:
        """A problem that is slow to solve, or has no solution, has been read all the same."""
        session, tasks = self._session, self._session.tasks
        values = {name: value for name, value in session.form.values().items() if name in self._fields}

        async def read() -> None:
            try:
                problem = await tasks.compute(Lane.ESTIMATE, lambda: Result(Case(**values)).problem)
            except InputError:  # The refusal says why.
                await tasks.show(mark_stale, self.layout, True)
            else:
                await tasks.show(self._show, problem)

        if session.behind:
            tasks.start(self, read)

    def _show(self, problem: Any) -> None:
        about = tag("p", explained(problem.about), classes="small quiet")
        self.layout.say(mathematics(*problem.typeset), about)
        mark_stale(self.layout, False)
