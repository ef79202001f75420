"""One visitor's state: the form, and the last case in it that could be assembled."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import param

from hrcore import Case, InputError, Result, SolveError
from hrcore.case import SPECS
from hrcore.diagnostics.rows import row_of
from hrdash.live.admission import admitted_lane
from hrdash.live.form import CaseForm
from hrdash.live.query import SHOWCASE
from hrdash.live.tasks import Tasks, explain
from hrdash.live.workers import Lane
from hrdash.settings import settings


class Session(param.Parameterized):
    """Parameters change only under the document's lock, so their watchers may change the page."""

    case = param.Parameter(doc="The last good case, as it was asked for.")
    result = param.Parameter(doc="Its result, with the signs already computed.")
    shown = param.Parameter(doc="The result, or the Newton iterate that the visitor has picked.")
    refinements = param.List(doc="With a tolerance, the result on each mesh so far.")
    node = param.Integer(default=None, allow_None=True, doc="The node that the visitor has picked.")
    pinned = param.Parameter(doc="A result kept for comparison.")
    pending = param.Boolean(doc="Whether the form holds a case that is still being assembled.")
    refusal = param.String(doc="Why the form's case cannot be shown.")
    unsolved = param.Parameter(doc="That case's result, if it was refused because its iteration failed.")
    failure = param.String(doc="What went wrong later on with the result.")
    remarks = param.List(doc="What was wrong with a link or an upload.")
    tab = param.String(default="Explore")
    lesson = param.String(doc="The name of the lesson that was opened last.")

    def __init__(self) -> None:
        super().__init__()
        self.tasks = Tasks(lambda message: self.param.update(failure=message))
        self.lane = Lane.SMALL
        self._assembling_small = self._changed_meanwhile = False
        self._arrival: tuple[int | None, int | None] | None = None
        self.form = CaseForm()
        self.form.load(SHOWCASE)
        self.form.param.watch(self._form_changed, [*SPECS, "given"])

    @property
    def behind(self) -> bool:
        """Whether the result is not of the case in the form."""
        return self.pending or bool(self.refusal)

    def load(self, values: Mapping[str, Any], step: int | None = None, node: int | None = None) -> None:
        """Make these values the live case, first seen at this Newton step and with this node picked."""
        self.form.load(values)
        self._form_changed()
        self._arrival = step, node

    def open(self, values: Mapping[str, Any]) -> None:
        """Make these values the live case, and go to its pictures."""
        self.load(values)
        self.tab = "Explore"

    def remark(self, message: str) -> None:
        self.remarks = [message]

    def pick(self, node: int) -> None:
        try:
            row_of(self.result.space, node)
        except InputError as error:
            self.remark(str(error))
        else:
            self.param.update(node=node, remarks=[])

    def show_step(self, step: int) -> None:
        async def assemble_iterate() -> None:
            result = self.result
            iterate = await self.tasks.compute(self.lane, lambda: _with_signs(result.at_step(step)))
            await self.tasks.show(
                lambda: self.param.update(shown=result if iterate.step is None else iterate)
            )

        self.tasks.start("step", assemble_iterate)

    def show_refinement(self, number: int) -> None:
        self.shown = self.refinements[number]

    def _form_changed(self, *_: param.parameterized.Event) -> None:
        self.remarks, self._arrival = [], None
        # A small case is let finish, or a dragged slider would show nothing until it stopped.
        if self._assembling_small:
            self._changed_meanwhile = self.pending = True
        else:
            self.pending = True
            self.tasks.start("case", self._follow_form)

    async def _follow_form(self) -> None:
        try:
            await self._assemble_form()
            while self._changed_meanwhile:
                await self._assemble_form()
        finally:
            self._assembling_small = False

    async def _assemble_form(self) -> None:
        self._assembling_small = self._changed_meanwhile = False
        try:
            if self.form.mesh == "file" and not self.form.mesh_file:
                raise InputError(
                    "There is no mesh file yet, and links do not carry one; upload it under Mesh."
                )
            await self._assemble(case := self.form.case())
        except Exception as error:
            refusal = explain(error)
            if self.result is None:  # Something to look at, in place of a blank page.
                await self._assemble(Case(n=min(32, int(settings().max_nodes ** 0.5) - 1)), refusal)
            unsolved = Result(case) if isinstance(error, SolveError) else None
            await self.tasks.show(self._refuse, refusal, unsolved)

    async def _assemble(self, case: Case, refusal: str = "") -> None:
        big_file = case.mesh == "file" and sum(map(_size, Path(str(case.mesh_file)).parent.iterdir())) > 1e6
        lane = await self.tasks.compute(Lane.MEDIUM if big_file else Lane.SMALL, admitted_lane, case)
        self._assembling_small = lane is Lane.SMALL
        result = await self.tasks.compute(lane, lambda: _with_signs(Result(case)))
        await self.tasks.show(self._publish, result, lane, refusal)

    def _publish(self, result: Result, lane: Lane, refusal: str) -> None:
        self.tasks.cancel("step")
        self.lane = lane
        same_nodes = (
            self.result is not None
            and self.result.space.is_boundary.tobytes() == result.space.is_boundary.tobytes()
        )
        step, node = self._arrival or (None, self.node if same_nodes else None)
        self.param.update(
            case=result.case,
            result=result,
            shown=result,
            node=node if node is not None and node in result.space.interior else None,
            pending=self._changed_meanwhile,
            refusal=refusal,
            unsolved=None,
            failure="",
        )
        if step is not None and result.history and not self.pending:
            self.show_step(step)

    def _refuse(self, message: str, unsolved: Result | None) -> None:
        if not self._changed_meanwhile:
            self.param.update(refusal=message, unsolved=unsolved, pending=False)


def _with_signs(result: Result) -> Result:
    """Touch all that the event loop may later read, so that it never computes."""
    _ = result.problem, result.history, result.system, result.sign_figures()
    return result


def _size(path: Path) -> int:
    return path.stat().st_size
