"""One visitor's state: the form, and the last case in it that could be assembled."""

import asyncio
import re
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import param

from hrcore import Case, InputError, Result, SolveError
from hrcore.case.defaults import typed_boundary
from hrcore.diagnostics.rows import row_of
from hrdash.live.admission import admitted_lane, lane_for, within_limit
from hrdash.live.form import CaseForm
from hrdash.live.query import PLACE, SHOWCASE
from hrdash.live.tasks import Tasks, explain
from hrdash.live.workers import Lane
from hrdash.settings import settings

# The keys of `PLACE` that mean something only within a result.
_WITHIN_A_RESULT = ("node", "iterate", "time")
_PATIENCE_SECONDS = 1


class Session(param.Parameterized):
    """Parameters change only under the document's lock, so their watchers may change the page."""

    case = param.Parameter(doc="The last good case, as it was asked for.")
    result = param.Parameter(doc="Its result, or the latest on the way to it, with the signs computed.")
    shown = param.Parameter(doc="The result, or the iterate or refinement that the visitor has picked.")
    refinements = param.List(doc="With a tolerance, the result on each mesh so far.")
    refining = param.Boolean(doc="Whether more of those are to come.")
    marching = param.Boolean(doc="Whether more time steps are to come.")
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
    tab = param.String(default="Explore")
    lesson = param.String(doc="The name of the lesson that was opened last.")

    def __init__(self) -> None:
        super().__init__()
        self.tasks = Tasks(lambda message: self.param.update(failure=message))
        self.lane = Lane.SMALL
        self._assembling_small = self._changed_meanwhile = False
        self._arrival: dict[str, Any] = {}  # the place to go to, once there is a result
        self._picked: Result | None = None  # among the refinements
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

    def open(self, values: Mapping[str, Any]) -> None:
        """Make these values the live case, and go to its pictures."""
        self.load(values)
        self.tab = "Explore"

    def start_rule(self, where: str) -> None:
        """Put a rule for this side before the others, since the first that matches holds."""
        rules = self.form.boundary or typed_boundary(self.case) or ""
        if not any(rule.strip().startswith(f"{where}:") for rule in re.split("[;\n]", rules)):
            self.change(boundary="; ".join(filter(None, [f"{where}: u_n = 0", rules])))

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
        async def assemble_iterate() -> None:
            result = self._picked or self.result
            iterate = await self.tasks.compute(self.lane, lambda: _with_signs(result.at_step(step)))
            await self.tasks.show(
                lambda: self.param.update(
                    shown=result if iterate.step is None else iterate, iterate=iterate.step
                )
            )

        self.tasks.start("step", assemble_iterate)

    def show_time(self, time: float | None) -> None:
        """None is the end."""

        async def assemble_moment() -> None:
            result = self._picked or self.result
            at = None if time is None or time >= result.times[-1] else max(time, 0.0)
            moment = await self.tasks.compute(
                self.lane, lambda: result if at is None else _with_signs(result.at_time(at))
            )
            await self.tasks.show(lambda: self.param.update(shown=moment, time=at, iterate=None))

        self.tasks.start("step", assemble_moment)

    def show_refinement(self, number: int) -> None:
        step = self.refinements[number]
        self._picked = None if len(step.nodes) == len(self.result.nodes) else step
        self._show(self._picked or self.result)

    def show_result(self) -> None:
        """In place of any iterate or refinement."""
        self._picked = None
        if self.shown is not self.result:
            self._show(self.result)

    def _show(self, shown: Result, **changes: Any) -> None:
        self.tasks.cancel("step")
        node = self.node if _same_nodes(self.shown, shown) else None
        self.param.update(shown=shown, node=node, iterate=None, time=None, **changes)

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
        self.tasks.cancel("refinement")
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
        # A run of refinements is never let finish for its own sake.
        self._assembling_small = lane is Lane.SMALL and not case.tolerance
        whole, steps, first = await self.tasks.compute(lane, _begin, within_limit(case))
        await self.tasks.show(self._publish, case, first, lane, refusal)
        if case.tolerance:
            await self._refine(whole, steps, [first], lane)

    async def _refine(self, whole: Result, steps: Iterator[Result], so_far: list[Result], lane: Lane) -> None:
        tasks = self.tasks

        async def catch_up(*latest: Any) -> None:
            """The run goes on meanwhile, and a mesh that is out of date before it can be drawn is skipped."""
            await tasks.after("pictures")
            await tasks.show(self._advance, *latest)

        while step := await tasks.compute(lane, _next_step, steps):
            so_far = [*so_far, step]
            lane = lane_for(whole.case, len(step.nodes))
            tasks.start("refinement", partial(catch_up, step, so_far, lane))
        await tasks.compute(lane, _with_signs, whole)
        tasks.cancel("refinement")
        await tasks.show(self._advance, whole, so_far, lane)

    def _advance(self, result: Result, so_far: list[Result], lane: Lane) -> None:
        self.lane = lane
        changes = {"result": result, "refinements": so_far, "refining": result.refinement is not None}
        if self._picked:
            self.param.update(changes)
        else:
            self._arrive(result, is_final=not changes["refining"], **changes)

    def _publish(self, case: Case, result: Result, lane: Lane, refusal: str) -> None:
        self.lane, self._picked = lane, None
        self._arrive(
            result,
            is_final=not (case.tolerance or refusal or self._changed_meanwhile),
            case=case,
            result=result,
            refinements=[result] if case.tolerance else [],
            refining=bool(case.tolerance),
            pending=self._changed_meanwhile,
            refusal=refusal,
            unsolved=None,
            failure="",
        )

    def _arrive(self, shown: Result, is_final: bool, **changes: Any) -> None:
        """Show a new result, at the place that a link or a lesson asked for if it has such a place."""
        self.tasks.cancel("step")
        place = {"node": self.node if _same_nodes(self.shown, shown) else None, "iterate": None, "time": None}
        if is_final:
            place, self._arrival = place | self._arrival, {}
        if place["node"] is not None and place["node"] not in shown.system.free:
            place["node"] = None
        if place["iterate"] not in range(len(shown.history.steps) - 1 if shown.history else 0):
            place["iterate"] = None
        place["time"] = None
        self.param.update(shown=shown, **place, **changes)
        if self.iterate is not None:
            self.show_step(self.iterate)

    def _refuse(self, message: str, unsolved: Result | None) -> None:
        if not self._changed_meanwhile:
            self.param.update(refusal=message, refining=False, unsolved=unsolved, pending=False)


def _begin(case: Case) -> tuple[Result, Iterator[Result], Result]:
    """The result, its refinements after the first, and the first, which without a tolerance is the result."""
    whole = Result(case)
    steps = whole.refinements()
    return whole, steps, _with_signs(next(steps))


def _next_step(steps: Iterator[Result]) -> Result | None:
    step = next(steps, None)
    return step and _with_signs(step)


def _same_nodes(one: Result | None, other: Result) -> bool:
    return one is not None and one.space.is_boundary.tobytes() == other.space.is_boundary.tobytes()


def _with_signs(result: Result) -> Result:
    """Touch all that the event loop may later read, so that it never computes."""
    _ = result.problem, result.history, result.system, result.sign_figures(), result.notices
    return result


def _size(path: Path) -> int:
    return path.stat().st_size
