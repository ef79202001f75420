"""One visitor's state: the form, what they look at, and the latest snapshot.

A control changes the form. The session solves that case in a worker and publishes snapshots of it. Pictures
follow `snapshot`, and whatever must have the whole answer, such as a file or a pin, asks `finished()`.
"""

import asyncio
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import param

from hrcore import Case, InputError, Result, SolveError
from hrcore.diagnostics.rows import row_of
from hrcore.pipeline.editing import why_dropped
from hrdash.live.admission import admitted_lane, within_limit
from hrdash.live.form import CaseForm
from hrdash.live.query import PLACE, SHOWCASE
from hrdash.live.snapshot import Moment, Snapshot, finished_snapshot, snapshots
from hrdash.live.tasks import Tasks, explain
from hrdash.live.workers import Lane
from hrdash.settings import settings

# How long a newer case waits for a small one that is being solved.
_PATIENCE_SECONDS = 1


class Session(param.Parameterized):
    """Parameters change only under the document's lock, so their watchers may change the page."""

    snapshot = param.Parameter(doc="The latest `Snapshot` of the last case that could be assembled.")
    pinned = param.Parameter(doc="A finished `Snapshot`, kept for comparison.")
    pending = param.Boolean(doc="Whether the form holds a case that has no snapshot yet.")
    refusal = param.String(doc="Why the form's case cannot be shown.")
    unsolved = param.Parameter(doc="That case's result, if it was refused because its iteration failed.")
    failure = param.String(doc="What went wrong later on with the result.")
    remarks = param.List(doc="What was wrong with a link, an upload or a download.")
    news = param.String(doc="What a button has just changed in the case.")

    # What the visitor looks at. These are the keys of `PLACE`, which explains them.
    view = param.String()
    mode = param.Integer(default=None, allow_None=True)
    point = param.String()
    node = param.Integer(default=None, allow_None=True)
    refinement = param.Integer(default=None, allow_None=True)
    iterate = param.Integer(default=None, allow_None=True)
    time = param.Number(default=None, allow_None=True)
    table = param.Integer(default=None, allow_None=True)

    tab = param.String(default="Explore")
    lesson = param.String(doc="The name of the lesson that was opened last.")
    presenting = param.Parameter(doc="The `Presentation`, while the page is in its presenting mode.")
    loads = param.Integer(doc="How many whole cases were loaded, each with its place.")
    cursor = param.Parameter(
        doc="The field that the visitor was last asked to type in, and where in its text."
    )

    def __init__(self) -> None:
        super().__init__()
        self.tasks = Tasks(lambda message: self.param.update(failure=message))
        self.amending = False  # whether the session itself, and not the visitor, is changing the form
        # What is shown if the very first case is refused.
        self.default_case = self._last_good = Case(n=min(32, int(settings().max_nodes ** 0.5) - 1))
        self._refused: Case | None = None
        self._solving_small = self._changed_meanwhile = False
        self._node_came_with_case = False  # as from a link, so that it is not a node of the mesh before
        self.form = CaseForm()
        self.form.load(SHOWCASE)
        self.form.watch(self._form_changed, precedence=0)

    @property
    def behind(self) -> bool:
        """Whether the snapshot is not of the case in the form."""
        return self.pending or bool(self.refusal)

    @property
    def place(self) -> dict[str, Any]:
        """What is looked at, or will be once the result has come, by the keys of `PLACE`."""
        return {name: value for name in PLACE if (value := getattr(self, name)) not in (None, "")}

    @property
    def moment(self) -> Moment:
        """The moment that was asked for. The snapshot may have yet to reach it."""
        return Moment(self.refinement, self.iterate, self.time)

    async def finished(self) -> Snapshot:
        """The finished snapshot of the case and the moment that the controls hold now.

        Later changes of the controls make no difference to it.

        Raises:
            InputError, SolveError: That case has no answer.
        """
        case, moment, tasks = self.form.case(), self.moment, self.tasks
        await tasks.after("case")
        if case == self._refused:
            raise InputError("The case in the controls has no answer; mend that first.")
        snapshot = self.snapshot
        if not (snapshot and snapshot.is_finished and snapshot.case == case):  # A newer case has taken over.
            snapshot = await tasks.compute((await self._admitted(case)).for_study, finished_snapshot, case)
        return await self._moved(snapshot, moment)

    def load(self, values: Mapping[str, Any], **place: Any) -> None:
        """Make these values the live case. `place` says what to look at, by the keys of `PLACE`."""
        place = {
            name: spec.default if place.get(name) is None else place[name] for name, spec in PLACE.items()
        }
        # The watchers then see the case and the place together.
        with param.parameterized.batch_call_watchers(self):
            self.form.load(values)
            self._form_changed()  # Even if it has not, since the place may have.
            self._node_came_with_case = True
            self.param.update(place, loads=self.loads + 1)

    def change(self, **values: Any) -> None:
        """Change these fields of the case, and leave all else as it is."""
        self.form.change(values)

    def open(self, values: Mapping[str, Any]) -> None:
        """Make these values the live case, and go to its pictures."""
        self.load(values)
        self.tab = "Explore"

    def recall(self, case: Case) -> None:
        """Take this for the last good case, as it was before the page was reloaded."""
        if self.snapshot is None or (self.behind and self.snapshot.case is self.default_case):
            self._last_good = case
            self._start_afresh()

    def edit(self, name: str, position: int | None = None) -> None:
        """Put the cursor into a field's box: after so many characters, or else after the first line."""
        with param.parameterized.discard_events(self):
            self.cursor = name, position
        self.param.trigger("cursor")

    def remark(self, message: str) -> None:
        self.remarks = [message]

    def pick(self, node: int, **place: Any) -> None:
        """Pick a node's row, and change any other keys of `PLACE` with it."""
        try:
            row_of(self.snapshot.shown.system, node)
        except InputError as error:
            self.remark(str(error))
        else:
            self._node_came_with_case = False
            self.param.update(place, node=node, remarks=[])

    def look_at(self, **moment: Any) -> None:
        """Show another `refinement`, `iterate` or `time`."""
        self.param.update(moment)
        self.tasks.start("moment", lambda: self._publish(self.snapshot))

    def _form_changed(self, *_: param.parameterized.Event) -> None:
        if self.amending:
            self.pending = True
        else:  # Another case has other iterates and meshes, but a time may mean the same in it.
            self.param.update(pending=True, remarks=[], news="", refinement=None, iterate=None)
        # A small case may finish first, or a dragged slider would show nothing until it stopped.
        if not self._solving_small:
            self._start_afresh()
        elif not self._changed_meanwhile:
            self._changed_meanwhile = True
            self.tasks.start("patience", self._lose_patience)

    async def _lose_patience(self) -> None:
        """A case on a small mesh can still be slow."""
        await asyncio.sleep(_PATIENCE_SECONDS)
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._solving_small = False
        self.tasks.cancel("progress")
        self.tasks.start("case", self._follow_form)

    async def _follow_form(self) -> None:
        try:
            await self._solve_form()
            while self._changed_meanwhile:
                await self._solve_form()
        finally:
            self._solving_small = False

    async def _solve_form(self) -> None:
        self._solving_small = self._changed_meanwhile = False
        self._refused = case = None
        self.tasks.cancel("patience")
        try:
            await self._solve(case := self.form.case())
        except Exception as error:
            refusal, self._refused = explain(error), case
            if self.snapshot is None or self.snapshot.case is self.default_case:
                await self._show_last_good(refusal)
            unsolved = Result(within_limit(case)) if case and isinstance(error, SolveError) else None
            await self.tasks.show(self._refuse, refusal, unsolved)

    async def _solve(self, case: Case) -> None:
        lane = await self._admitted(case)
        if case.edits and (notice := await self.tasks.compute(lane, why_dropped, case)):
            await self.tasks.show(self._drop_edits, notice)  # That is a new case, which takes over.
            return
        self._solving_small = lane is Lane.SMALL and not case.tolerance
        run = snapshots(case)
        first: Snapshot = await self.tasks.compute(lane, next, run)
        await self._publish(first, is_first=True, refusal="", unsolved=None, failure="")
        if not self._changed_meanwhile:
            self._solving_small = False  # A newer case does not wait for refinements or time steps.
            await self._publish_the_rest(run, first)

    async def _admitted(self, case: Case) -> Lane:
        """The lane for a case, once it is known to be within the host's limit. That reads its mesh file."""
        files = Path(str(case.mesh_file)).parent.iterdir() if case.mesh == "file" else ()
        is_large = sum(file.stat().st_size for file in files) > 1e6
        return await self.tasks.compute(Lane.MEDIUM if is_large else Lane.SMALL, admitted_lane, case)

    async def _show_last_good(self, refusal: str) -> None:
        """Something to look at, in place of a blank page."""
        for case in (self._last_good, self.default_case):
            try:
                snapshot = await self.tasks.compute(await self._admitted(case), finished_snapshot, case)
            except (InputError, SolveError):
                continue
            await self._publish(snapshot, is_first=True, refusal=refusal)
            break

    def _drop_edits(self, notice: str) -> None:
        self.amending = True
        self.change(edits=None)
        self.remarks, self.amending = [*self.remarks, notice], False

    async def _publish_the_rest(self, run: Iterator[Snapshot], latest: Snapshot) -> None:
        async def after_the_pictures(snapshot: Snapshot) -> None:
            """The run goes on meanwhile, and a snapshot that is out of date by then is skipped."""
            await self.tasks.after("pictures")
            await self._publish(snapshot)

        if latest.is_finished:
            return
        try:
            while not (latest := await self.tasks.compute(latest.lane, next, run)).is_finished:
                self.tasks.start("progress", partial(after_the_pictures, latest))
        except (InputError, SolveError):
            self.tasks.cancel("progress")
            await self._publish(latest)  # As far as it got.
            raise
        finally:
            self.tasks.cancel("progress")
        await self._publish(latest)

    async def _moved(self, snapshot: Snapshot, moment: Moment) -> Snapshot:
        if snapshot.moment == moment:
            return snapshot
        return await self.tasks.compute(snapshot.lane, snapshot.at, moment)

    async def _publish(self, snapshot: Snapshot, is_first: bool = False, **changes: Any) -> None:
        """Show a snapshot at the moment that the visitor asks for. `is_first` of its case, or a later one."""
        asked = self.moment
        snapshot = await self._moved(snapshot, asked)

        def publish() -> None:
            self.tasks.cancel("moment")
            pending = self._changed_meanwhile if is_first else self.pending
            is_awaited = snapshot.is_finished and not pending and not changes.get("refusal", self.refusal)
            has_moved_on = asked != self.moment
            # The link then loses what the result lacks, such as a time after its end.
            place = snapshot.moment._asdict() if is_awaited and not has_moved_on else {}
            node = self._node_in(snapshot.shown, is_awaited)
            self.param.update(changes | place, snapshot=snapshot, pending=pending, node=node)
            if has_moved_on:
                self.look_at()

        await self.tasks.show(publish)

    def _node_in(self, shown: Result, is_awaited: bool) -> int | None:
        """The picked node, for as long as its number means the same node and that has a row."""
        if self._node_came_with_case:
            self._node_came_with_case = not is_awaited
        elif not (self.snapshot and same_nodes(self.snapshot.shown, shown)):
            return None
        return None if self.node is None or (is_awaited and self.node not in shown.system.free) else self.node

    def _refuse(self, message: str, unsolved: Result | None) -> None:
        if not self._changed_meanwhile:
            self.param.update(refusal=message, unsolved=unsolved, pending=False)


def same_nodes(one: Result, other: Result) -> bool:
    """Whether two results number their nodes alike, though the nodes may have moved."""
    return one.space.is_boundary.tobytes() == other.space.is_boundary.tobytes()
