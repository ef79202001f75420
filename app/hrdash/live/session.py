"""One visitor's state: the form, and the last case in it that could be assembled."""

import asyncio
from collections.abc import Mapping
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any

import param

from hrcore import Case, InputError, Result, SolveError
from hrcore.diagnostics.rows import row_of
from hrcore.pipeline.editing import why_dropped
from hrdash.live.admission import admitted_lane, lane_for, within_limit
from hrdash.live.form import CaseForm
from hrdash.live.query import PLACE, SHOWCASE
from hrdash.live.runs import Run, located
from hrdash.live.tasks import Tasks, explain
from hrdash.live.workers import Lane
from hrdash.settings import settings

# The keys of `PLACE` that mean something only within a result.
_WITHIN_A_RESULT = ("node", "iterate")
_PATIENCE_SECONDS = 1


class Session(param.Parameterized):
    """Parameters change only under the document's lock, so their watchers may change the page."""

    case = param.Parameter(doc="The last good case, as it was asked for.")
    result = param.Parameter(doc="Its result, or the latest on the way to it, with the signs computed.")
    shown = param.Parameter(doc="The result, or the iterate or refinement that the visitor has picked.")
    refinements = param.List(doc="With a tolerance, the result on each mesh so far.")
    refining = param.Boolean(doc="Whether more of those are to come.")
    marching = param.Boolean(doc="Whether the result is a frame of a run in time, short of its end.")
    node = param.Integer(default=None, allow_None=True, doc="The node that the visitor has picked.")
    view = param.String(doc="The labels of the plots' views, parted by semicolons; none for the first.")
    mode = param.Integer(default=None, allow_None=True, doc="The number of the picked eigenvalue.")
    point = param.String(doc="The point at which the solution is read, as x,y.")
    iterate = param.Integer(default=None, allow_None=True, doc="The step of the iteration that is shown.")
    time = param.Number(default=None, allow_None=True, doc="The time that is shown, if it is not the end.")
    table = param.Integer(default=None, allow_None=True, doc="The table that the Paper tab shows.")
    pinned = param.Parameter(doc="A result kept for comparison.")
    pending = param.Boolean(doc="Whether the form holds a case that is still being assembled.")
    refusal = param.String(doc="Why the form's case cannot be shown.")
    unsolved = param.Parameter(doc="That case's result, if it was refused because its iteration failed.")
    failure = param.String(doc="What went wrong later on with the result.")
    remarks = param.List(doc="What was wrong with a link or an upload.")
    loads = param.Integer(doc="How many whole cases were loaded, each with its place.")
    editing = param.String(doc="The field that was last handed to the visitor to type in.")
    tab = param.String(default="Explore")
    lesson = param.String(doc="The name of the lesson that was opened last.")

    def __init__(self) -> None:
        super().__init__()
        self.tasks = Tasks(lambda message: self.param.update(failure=message))
        self.lane = Lane.SMALL
        self.amending = False  # Whether the change of the form that is under way is none of the visitor's.
        self._assembling_small = self._changed_meanwhile = False
        self._arrival: dict[str, Any] = {}  # the place to go to, once there is a result
        self._picked: Result | None = None  # among the refinements
        self._frames: list[Result] = []  # while it is marching
        self.form = CaseForm()
        self.form.load(SHOWCASE)
        self.form.watch(self._form_changed, precedence=0)

    @property
    def behind(self) -> bool:
        """Whether the result is not of the case in the form."""
        return self.pending or bool(self.refusal)

    @property
    def place(self) -> dict[str, Any]:
        """What is looked at, or will be once the result has come, by the keys of `PLACE`."""
        place = {name: getattr(self, name) for name in PLACE} | self._arrival
        return {name: value for name, value in place.items() if value not in (None, "")}

    async def caught_up(self) -> None:
        """Wait until the form's case has its final result, or has been refused."""
        while self.tasks.is_running("case"):
            await self.tasks.after("case")

    def load(self, values: Mapping[str, Any], **place: Any) -> None:
        """Make these values the live case. `place` says what to look at, by the keys of `PLACE`."""
        place = {
            name: spec.default if place.get(name) is None else place[name] for name, spec in PLACE.items()
        }
        arrival = {name: place.pop(name) for name in _WITHIN_A_RESULT}
        # The watchers then see the case and the place together.
        with param.parameterized.batch_call_watchers(self):
            self.form.load(values)
            self._form_changed()  # Even if it has not, since the place may have.
            self._arrival = arrival
            self.param.update(place, loads=self.loads + 1)

    def change(self, **values: Any) -> None:
        """Change these fields of the case, and leave all else as it is."""
        self.form.change(values)

    def edit(self, name: str) -> None:
        """Put the cursor into a field's box."""
        with param.parameterized.discard_events(self):
            self.editing = name
        self.param.trigger("editing")

    def open(self, values: Mapping[str, Any]) -> None:
        """Make these values the live case, and go to its pictures."""
        self.load(values)
        self.tab = "Explore"

    def start_rule(self, where: str) -> None:
        """Offer a wall on this part of the boundary, for the visitor to edit."""
        self.form.start_rule(where)
        self.edit("boundary")

    def remark(self, message: str) -> None:
        self.remarks = [message]

    def pick(self, node: int) -> None:
        try:
            row_of(self.shown.system, node)
        except InputError as error:
            self.remark(str(error))
        else:
            self._arrival.pop("node", None)
            self.param.update(node=node, remarks=[])

    def show_step(self, step: int) -> None:
        self.tasks.start("step", partial(self._look_at, step))

    def show_time(self, time: float | None) -> None:
        """None is the end."""
        self.time = time
        self.tasks.start("step", self._look_at)

    def show_refinement(self, number: int) -> None:
        step = self.refinements[number]
        self._picked = None if len(step.nodes) == len(self.result.nodes) else step
        self.time = None
        self._show(self._picked or self.result)

    def show_result(self) -> None:
        """In place of any iterate, refinement or earlier time."""
        self._picked = None
        if self.shown is not self.result and not self.pending:
            self.time = None
            self._show(self.result)

    async def _look_at(self, iterate: int | None = None) -> None:
        result = self._picked or self.result
        shown = await self.tasks.compute(self.lane, located, result, self._frames, iterate, self.time)
        await self.tasks.show(lambda: self.param.update(shown=shown, iterate=shown.step))

    def _show(self, shown: Result, **changes: Any) -> None:
        self.tasks.cancel("step")
        place = {"node": self.node if _same_nodes(self.shown, shown) else None, "iterate": shown.step}
        self.param.update(place | changes, shown=shown)

    def _form_changed(self, *_: param.parameterized.Event) -> None:
        self._arrival = {}
        self.param.update(remarks=[], pending=True)
        # A small case is let finish, or a dragged slider would show nothing until it stopped.
        if not self._assembling_small:
            self._start_afresh()
        elif not self._changed_meanwhile:
            self._changed_meanwhile = True
            self.tasks.start("patience", self._lose_patience)

    async def _lose_patience(self) -> None:
        """A case that was taken for small may be nothing of the kind."""
        await asyncio.sleep(_PATIENCE_SECONDS)
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._assembling_small = False
        self.tasks.cancel("progress")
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
        self.tasks.cancel("patience")
        try:
            await self._assemble(case := self.form.case())
        except Exception as error:
            refusal = explain(error)
            if self.result is None:  # Something to look at, in place of a blank page.
                await self._assemble(Case(n=min(32, int(settings().max_nodes ** 0.5) - 1)), refusal)
            unsolved = Result(within_limit(case)) if isinstance(error, SolveError) else None
            await self.tasks.show(self._refuse, refusal, unsolved)

    async def _assemble(self, case: Case, refusal: str = "") -> None:
        big_file = case.mesh == "file" and sum(map(_size, Path(str(case.mesh_file)).parent.iterdir())) > 1e6
        lane = await self.tasks.compute(Lane.MEDIUM if big_file else Lane.SMALL, admitted_lane, case)
        if case.edits and (notice := await self.tasks.compute(lane, why_dropped, case)):
            await self.tasks.show(self._drop_edits, notice)  # That is a new case, which takes over.
            return
        # A run of refinements or time steps is never let finish for its own sake.
        self._assembling_small = lane is Lane.SMALL and not case.tolerance
        run = await self.tasks.compute(lane, Run, within_limit(case))
        await self._publish(copy(run), lane, case=case, refusal=refusal, unsolved=None, failure="")
        if not self._changed_meanwhile:
            await self._complete(run, lane)

    def _drop_edits(self, notice: str) -> None:
        arrival, remarks, self.amending = self._arrival, self.remarks, True
        self.change(edits=None)
        self._arrival, self.remarks, self.amending = arrival, [*remarks, notice], False

    async def _complete(self, run: Run, lane: Lane) -> None:
        async def catch_up(so_far: Run, lane: Lane) -> None:
            """The run goes on meanwhile, and what is out of date before it can be drawn is skipped."""
            await self.tasks.after("pictures")
            await self._publish(so_far, lane)

        self._assembling_small = False
        try:
            while not run.is_done:
                await self.tasks.compute(lane, run.advance)
                lane = lane_for(run.whole.case, len(run.latest.nodes))
                if run.is_done:
                    self.tasks.cancel("progress")
                    await self._publish(run, lane)
                else:
                    self.tasks.start("progress", partial(catch_up, copy(run), lane))
        except (InputError, SolveError):
            self.tasks.cancel("progress")
            await self._publish(run, lane)  # As far as it got.
            raise
        finally:
            self.tasks.cancel("progress")

    async def _publish(self, run: Run, lane: Lane, **changes: Any) -> None:
        """Show what a run has so far. Its result is shown at the place that a link or a lesson asked for."""
        result = shown = run.latest
        is_final = run.is_done and not changes.get("refusal")
        iterate, time = self._arrival.get("iterate") if is_final else None, self.time
        if iterate is not None or time is not None:
            shown = await self.tasks.compute(lane, located, result, run.frames, iterate, time)

        def publish() -> None:
            self.lane, self._frames = lane, run.frames
            self._picked = None if "case" in changes else self._picked
            news = changes | {
                "result": result,
                "refinements": run.refinements,
                "refining": bool(run.refinements) and not run.is_done,
                "marching": bool(run.frames),
                "pending": self._changed_meanwhile,
            }
            if self._picked:
                self.param.update(news)
                return
            if is_final and not self._changed_meanwhile:
                news |= self._arrive(result, shown, time)
            self._show(shown, **news)
            if self.time not in (time, None):  # The slider has moved meanwhile.
                self.show_time(self.time)

        await self.tasks.show(publish)

    def _arrive(self, result: Result, shown: Result, time: float | None) -> dict[str, Any]:
        """What a link or a lesson asked to look at, less what this result lacks."""
        arrival, self._arrival = self._arrival, {}
        node = arrival.get("node", self.node if _same_nodes(self.shown, shown) else None)
        lacks_time = shown.time == result.time and time == self.time
        return {
            "node": node if node is not None and node in shown.system.free else None,
            "time": None if lacks_time else self.time,
        }

    def _refuse(self, message: str, unsolved: Result | None) -> None:
        if not self._changed_meanwhile:
            self.param.update(refusal=message, refining=False, unsolved=unsolved, pending=False)


def _same_nodes(one: Result | None, other: Result) -> bool:
    return one is not None and one.space.is_boundary.tobytes() == other.space.is_boundary.tobytes()


def _size(path: Path) -> int:
    return path.stat().st_size
