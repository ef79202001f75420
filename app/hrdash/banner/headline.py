"""The first line of the page: how far to trust the answer, and a button for a better one."""

from collections.abc import Hashable
from typing import Any

from markupsafe import Markup

from hrcore import Result, SolveError
from hrcore.pipeline.cures import Cure
from hrcore.report.figures import written
from hrcore.report.findings import with_findings
from hrcore.report.summary import headline
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.parts.clickable import Clickable
from hrdash.parts.markup import tag
from hrdash.settings import settings

_ICONS = {"good": "✓", "rough": "!", "unreliable": "✕", "failed": "✕", "unknown": "?", "pending": "…"}
_HOW = (
    "The case is solved again by more accurate methods, and the answers are compared. Up to 1% of the "
    "solution's range is good, and up to 10% is rough. It is an estimate, not a bound."
)
_NO_ANSWER = "There is no answer for this case."


class Headline:
    """It waits for the task `after`, since the estimate costs more than all else."""

    def __init__(self, session: Session, after: Hashable) -> None:
        self._session, self._after = session, after
        self._cure: Cure | None = None
        self.layout = Clickable(self._take_cure, css_classes=["headline"], min_height=30)
        self._say("pending", "Solving…")
        session.param.watch(self._follow, ["snapshot", "pending", "refusal", "unsolved"], precedence=1)

    def _follow(self, *_: Any) -> None:
        session, snapshot = self._session, self._session.snapshot
        session.tasks.cancel(self)
        self._cure = None
        if session.pending:
            self._say("pending", "Solving. The accuracy is not known yet.")
        elif session.refusal:
            self._say("failed", _NO_ANSWER)
            if unsolved := session.unsolved:
                session.tasks.start(self, lambda: self._offer_cure(unsolved, "failed", _NO_ANSWER))
        elif snapshot.is_refining:
            self._say("pending", _progress(snapshot.result))
        elif snapshot.is_stepping:
            now, end = snapshot.result.time, snapshot.result.problem.evolution.end_time
            self._say("pending", f"Stepping in time: t = {written('', now)} of {written('', end)}.")
        elif (shown := snapshot.shown).step is not None:
            self._say("unknown", f"This is {shown.history.name} iterate {shown.step}, not the solution.")
        else:
            self._say("pending", "Solving. The accuracy is not known yet.")
            session.tasks.start(self, lambda: self._judge(snapshot))

    async def _judge(self, snapshot: Snapshot) -> None:
        session, result = self._session, snapshot.shown
        for quicker in (self._after, "pictures"):
            await session.tasks.after(quicker)
        try:
            accuracy, sentence = await session.tasks.compute(snapshot.lane.for_estimate, _judged, result)
        except Exception:
            await session.tasks.show(self._say, "unknown", "The accuracy of this answer is unknown.")
            raise
        if accuracy == "good" or result is not snapshot.result:
            await session.tasks.show(self._say, accuracy, sentence, _place_in_run(snapshot))
        else:
            await self._offer_cure(result, accuracy, sentence)

    async def _offer_cure(self, result: Result, accuracy: str, sentence: str) -> None:
        tasks = self._session.tasks
        await tasks.show(self._say, accuracy, sentence, tag("small", "Looking for a cure…"))
        lane = self._session.snapshot.lane.for_cure
        self._cure = cure = await tasks.compute(lane, result.cure, settings().max_nodes)
        if cure:
            tip = "This was tried, and its estimated error is smaller."
            offer = tag("button", cure.label, type="button", classes="cure", data_pick="cure", data_tip=tip)
        else:
            offer = tag("small", "No quick cure was found.")
        await tasks.show(self._say, accuracy, sentence, offer)

    def _say(self, accuracy: str, sentence: str, offer: Markup | None = None) -> None:
        icon = tag("span", _ICONS[accuracy], classes="icon", data_tip=_HOW, tabindex=0, aria_label=_HOW)
        words = tag("p", sentence, classes="sentence", role="status")
        self.layout.say(tag("div", icon, words, offer or "", classes="accuracy", data_accuracy=accuracy))

    def _take_cure(self, _: str) -> None:
        if self._cure:
            self._session.change(**self._cure.changes)


def _judged(result: Result) -> tuple[str, str]:
    try:
        reason = result.estimate.reason
    except SolveError:
        return "failed", _NO_ANSWER
    figures = result.accuracy_figures() | result.refinement_figures() | {"range": result.estimate.range}
    accuracy = result.estimate.accuracy
    return accuracy, with_findings(headline(figures, reason), result.findings(), accuracy)


def _progress(step: Result) -> str:
    error, wanted = (
        written("error_estimate", value, 2) for value in (step.estimate.relative, step.case.tolerance)
    )
    return f"Refining towards {wanted}: at {len(step.nodes):,} nodes the relative error is near {error}."


def _place_in_run(snapshot: Snapshot) -> Markup | None:
    result = snapshot.shown
    if snapshot.moment.time is not None:
        return tag("small", f"At t = {written('', result.time)}.")
    if result.refinement is not None:
        return tag("small", "Not the final mesh.")
    met = result.refinement_figures()["tolerance_met"]
    return None if met is None else tag("small", "Tolerance met." if met else "Tolerance not met.")
