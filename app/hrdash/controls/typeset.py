"""The problem in mathematical type, which is the sign of how its formulas were read."""

from typing import Any

from hrcore import Case, InputError
from hrcore.problems import PROBLEM_FIELDS, Problem, build_problem
from hrdash.live.session import Session
from hrdash.live.workers import Lane
from hrdash.parts.clickable import Clickable
from hrdash.parts.markup import STYLES, explained, mathematics, tag
from hrdash.parts.staleness import STALE_STYLE, mark_stale
from hrdash.parts.wrapping import wrapped


class Typeset:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.layout = Clickable(min_height=40, css_classes=["typeset"], stylesheets=[STYLES, STALE_STYLE])
        session.param.watch(self._follow, ["snapshot", "pending", "refusal"])

    def _follow(self, *_: Any) -> None:
        session = self._session
        if session.behind:
            session.tasks.soon(self._read_ahead)
        else:
            session.tasks.cancel(self)
            self._show(session.snapshot.result.problem)

    def _read_ahead(self) -> None:
        """A problem that is slow to solve, or has no solution, has been read all the same."""
        session, tasks = self._session, self._session.tasks
        values = {name: value for name, value in session.form.values().items() if name in PROBLEM_FIELDS}
        if session.form.mesh == "delaunay":  # On an interval, the equation is read in x alone.
            values["domain"] = session.form.domain

        async def read() -> None:
            try:
                problem = await tasks.compute(Lane.ESTIMATE, lambda: build_problem(Case(**values)))
            except InputError:  # The refusal says why.
                await tasks.show(mark_stale, self.layout, True)
            else:
                await tasks.show(self._show, problem)

        if session.behind:
            tasks.start(self, read)

    def _show(self, problem: Problem) -> None:
        about = tag("p", explained(problem.about), classes="small quiet")
        lines = (part for line in problem.typeset for part in wrapped(line))
        self.layout.say(mathematics(*lines), about)
        mark_stale(self.layout, False)
