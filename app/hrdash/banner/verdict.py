"""What the paper's tests say of the matrix, and the key figures."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from markupsafe import Markup
from param.parameterized import batch_call_watchers

from hrcore import Result, SolveError
from hrcore.paper.tables import printed_figures
from hrcore.report.figures import Figures, written
from hrcore.report.summary import verdict
from hrcore.studies.stabilising import Stabilised, ruining_mode, stabilised
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.live.workers import Lane
from hrdash.parts.clickable import Clickable
from hrdash.parts.labels import LABELS, as_labelled
from hrdash.parts.markup import explained, heading, tag
from hrdash.parts.staleness import STALE_STYLE, mark_stale
from hrdash.plots.linking import without
from hrdash.settings import settings

KEY_FIGURES = (
    "n_interior",
    "n_bad",
    "n_positive",
    "sigma_min",
    "kappa2",
    "matrix_sigma_min",
    "condest",
    "e0",
    "eH",
    "newton_steps",
    "policy_steps",
    "time_steps",
    "transport_cost",
    "refinements",
)
_CUBIC_FIT = (
    "With every row bad, the test only says that the matrix is invertible, and the error can still be small. "
    "A weighted cubic fit mostly has far fewer bad rows, at the price of a larger error."
)
_SHOW = "Draw the eigenvalues, and the mode that ruins the answer, or else a wrong-signed one."
_REMOVE = (
    "Try a weighted fit, a mesh turned to A, repair and another degree, and take the first that is stable "
    "and does not spoil the answer."
)


class Verdict:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.layout = Clickable(self._take_offer, css_classes=["verdict"], min_height=60)
        self.layout.stylesheets = [*self.layout.stylesheets, STALE_STYLE]
        session.param.watch(self._restart, ["snapshot", "refusal"])
        session.param.watch(lambda *_: session.tasks.soon(self._check), ["snapshot", "pending", "refusal"])
        self._drawn: Result | None = None
        self._figures: Figures = {}

    def _restart(self, *events: Any) -> None:
        """A run in time that is refused has stopped, and its last frame's matrix may tell why."""
        snapshot = self._session.snapshot
        if snapshot and (snapshot.is_stepping or any(event.name == "snapshot" for event in events)):
            self._session.tasks.start(self, lambda: self._refresh(snapshot))

    def _check(self) -> None:
        snapshot = self._session.snapshot
        mark_stale(self.layout, self._session.behind or not snapshot or self._drawn is not snapshot.shown)

    async def _refresh(self, snapshot: Snapshot) -> None:
        """Signs first, then what needs a factorisation, then what needs the solution."""
        session, result = self._session, snapshot.shown
        tasks, lane = session.tasks, snapshot.lane
        figures = await tasks.compute(
            lane.for_figures,
            lambda: result.sign_figures() | result.newton_figures() | result.refinement_figures(),
        )
        before: Figures = {}
        # The next mesh or time step matters more than the rest.
        if (snapshot.is_stepping and not session.refusal) or (
            snapshot.is_refining and result is snapshot.result
        ):
            await tasks.show(self._draw, result, figures, before)
            return
        # A small case has all its figures so soon that a half-filled banner would only flicker.
        for part in (Result.matrix_figures, Result.error_figures, Result.ladder_figures):
            if lane is not Lane.SMALL:
                await tasks.show(self._draw, result, figures, before)
                await tasks.after("pictures")
            try:
                figures = figures | await tasks.compute(lane.for_figures, part, result)
            except Exception:
                await tasks.show(self._draw, result, figures, before)
                raise
        if figures["n_repaired"]:
            before = await tasks.compute(lane, _unrepaired, result)
        await tasks.show(self._draw, result, figures, before)

    def _draw(self, result: Result, figures: Figures, before: Figures, news: str = "") -> None:
        printed = {} if result.step is not None else printed_figures(result.case)
        tiles = [_tile(key, figures, printed, before) for key in KEY_FIGURES if figures.get(key) is not None]
        has_stopped = (
            self._session.snapshot.is_stepping and self._session.refusal
        )  # Then the refusal says it all.
        notices = [] if has_stopped else [tag("p", as_labelled(n), classes="notice") for n in result.notices]
        self.layout.say(
            tag(
                "p",
                tag("b", "The matrix. " if result.time is None else f"The matrix at t = {result.time:.3g}. "),
                explained(verdict(figures)),
                tag("small", " ", news) if news else _offer(result, figures),
                classes="sentence",
            ),
            tag("dl", *tiles, classes="figures"),
            *notices,
        )
        self._drawn, self._figures = result, figures
        self._check()

    def _take_offer(self, pick: str) -> None:
        session = self._session
        if pick == "show":
            session.tasks.start((self, "show"), self._show_mode)
        elif pick == "remove" and not session.pending:
            session.tasks.start(self, self._stabilise)  # So that a newer case cancels it.
        elif pick == "cubic":
            session.change(fit_degree=3, weight_power=2.0)

    async def _show_mode(self) -> None:
        session, snapshot = self._session, self._session.snapshot
        mode = await session.tasks.compute(snapshot.lane.for_estimate, ruining_mode, snapshot.shown)
        news = (
            "" if mode is None else f"The error has the shape of mode {mode}, so that mode ruins the answer."
        )
        presenting = session.presenting and replace(session.presenting, plots=("corner", "solution"))
        if snapshot is session.snapshot:
            place = {"view": "spectrum;mode", "mode": mode, "tab": "Explore", "presenting": presenting}
            await session.tasks.show(lambda: session.param.update(place, news=news))

    async def _stabilise(self) -> None:
        session, snapshot, figures = self._session, self._session.snapshot, self._figures
        await session.tasks.show(self._draw, snapshot.shown, figures, {}, "Trying changes…")
        found = await session.tasks.compute(
            snapshot.lane.for_cure, stabilised, snapshot.result.case, settings().max_nodes
        )
        if not found.changes:
            await session.tasks.show(self._draw, snapshot.shown, figures, {}, found.outcome)
        elif not session.pending:
            await session.tasks.show(self._take, found)

    def _take(self, found: Stabilised) -> None:
        """The mode that was on show has gone, so the solution takes its place."""
        session = self._session
        with batch_call_watchers(session):
            session.change(**found.changes)
            changes = ", ".join(_setting(name, value) for name, value in found.changes.items())
            news = f"Now {changes}. {found.outcome}"
            session.param.update(view=without(session.view, ["mode"]), mode=None, news=news)


def _setting(name: str, value: object) -> str:
    if isinstance(value, bool):
        return f"{LABELS[name]} is {'on' if value else 'off'}"
    return f"{LABELS[name]} is {'its default' if value is None else written('', value)}"


def _offer(result: Result, figures: Figures) -> Markup:
    if figures.get("rung") == "unstable":
        show = tag("button", "Show it", type="button", data_pick="show", data_tip=_SHOW)
        remove = tag("button", "Remove it", type="button", data_pick="remove", data_tip=_REMOVE)
        return show + remove if figures["spurious"] and result.step is None else show
    case = result.case
    all_bad = result.signs.rho_bad == 1 and case.degree > 1 and result.system.scheme == 1
    if (
        not all_bad
        or result.system.has_constant_mode
        or case.tolerance
        or (case.fit_degree, case.weight_power) == (3, 2)
    ):
        return Markup()
    return tag("button", "Try a cubic fit", type="button", data_pick="cubic", data_tip=_CUBIC_FIT)


def _unrepaired(result: Result) -> Figures:
    """As many of the figures as there are without repair."""
    plain = result.without_repair()
    figures: Figures = {}
    with suppress(SolveError):
        for part in (plain.sign_figures, plain.matrix_figures, plain.error_figures):
            figures |= part()
    return {key: value for key, value in figures.items() if value is not None}


def _tile(key: str, figures: Figures, printed: dict[str, tuple[float, int]], before: Figures) -> Markup:
    value, aside = written(key, figures[key]), Markup()
    if key == "n_bad":
        value += f" ({written('rho_bad', figures['rho_bad'])})"
    if key in before and key != "n_interior":
        aside = tag("small", f"was {written(key, before[key])}", data_tip="Before the repair")
    elif key in printed and key != "n_interior":
        number, table = printed[key]
        aside = tag("small", f"paper {written(key, number)}", data_tip=f"As printed in Table {table}")
    bad = key in ("n_bad", "n_positive") and figures[key]
    return tag(
        "div",
        tag("dt", heading(key, in_words=True)),
        tag("dd", value, aside, classes="bad" if bad else "", data_key=key),
    )
