"""Short lessons: predict, press a button, and see."""

from typing import Any

from markupsafe import Markup

from hrdash.lessons import Lesson, find_lesson, load_lessons
from hrdash.live.query import PLACE
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.parts.clickable import Clickable, buttons
from hrdash.parts.layout import grid
from hrdash.parts.markup import Text, paragraphs, tag
from hrdash.plots.card import Card
from hrdash.plots.field import SOLUTION_VIEWS, FieldCard
from hrdash.plots.mesh import MeshCard
from hrdash.plots.stencil import StencilCard
from hrdash.settings import settings
from hrdash.tabs.cards import CardsTab


class Lessons(CardsTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._lessons: list[Lesson] = []
        self._index, self._steps = (
            Clickable(self._open, css_classes=["lesson-index"]),
            Clickable(self._try, css_classes=["lesson-steps"]),
        )
        self._text, self._answer = (Clickable(css_classes=[name]) for name in ("lesson", "lesson-answer"))
        self._plots: dict[str, Card] = {
            "mesh": MeshCard(session, self.viewport, "lesson-mesh"),
            "corner": StencilCard(session, "lesson-stencil"),
            "solution": FieldCard(session, self.viewport, "lesson", SOLUTION_VIEWS),
        }
        self._grid = grid(*(card.layout for card in self._plots.values()), rows=1, beside=250)
        # How far the arrow keys have come in the lesson: the last step taken, and whether the answer shows.
        self._step, self._shows_answer = 0, False
        self._alerts = Text()
        self.layout[:] = [
            self._alerts,
            self._index,
            self._text,
            self._steps,
            self._answer,
            self._grid,
        ]
        session.param.watch(self._read, "lesson")
        session.param.watch(self._show_text, "presenting")
        session.param.watch(self._show_steps, ["snapshot", "pending", "loads", *PLACE])

    def open(self) -> None:
        # Not sooner, since the tab may be built long before its visitor comes, and the files may change.
        if not self._lessons:
            self._lessons, complaints = load_lessons(settings().lessons)
            self._alerts.say(*(tag("p", complaint, classes="alert") for complaint in complaints))
            self._read()
        super().open()

    def prepare(self, snapshot: Snapshot) -> None:
        self.add_cards(*self.arrange(self._grid, self._plots, self._lesson.plots))
        super().prepare(snapshot)

    def turn(self, forwards: bool) -> None:
        """Go through a lesson's steps, then to its answer, and then to the next lesson."""
        steps, place = self._lesson.steps, self._lessons.index(self._lesson) + (1 if forwards else -1)
        step = self._step + (1 if forwards else -1)
        if not forwards and self._shows_answer:
            self._shows_answer = False
        elif 0 <= step < len(steps):
            self._try(str(step))
        elif forwards and not self._shows_answer:
            self._shows_answer = True
        elif 0 <= place < len(self._lessons):
            self._open(str(place))
            if not forwards and self._lesson.steps:
                self._try(str(len(self._lesson.steps) - 1))
        self._show_text()

    def _show_steps(self, *_: Any) -> None:
        session = self.session
        if not self._lessons or session.snapshot is None:
            return
        steps, pressed = self._lesson.steps, self._lesson.step_at(session)
        self._step = self._step if pressed is None else pressed
        puzzle, note = self._lesson.puzzle, Markup()
        if puzzle and not session.refusal and (progress := puzzle.progress(session.snapshot.result)):
            is_solved, words = progress
            note = tag("p", words, classes="puzzle", data_solved=str(is_solved).lower(), role="status")
        elif pressed is None and not session.pending:
            hint = "The controls have changed the case. A button brings back one of this lesson's."
            note = tag("p", hint, classes="small quiet")
        self._steps.say(buttons(dict(enumerate(step.label for step in steps)), pressed), note)

    def _open(self, pick: str) -> None:
        self._lessons[int(pick)].begin(self.session)

    def _read(self, *_: Any) -> None:
        if not self._lessons:
            return
        self._lesson = lesson = find_lesson(self._lessons, self.session.lesson) or self._lessons[0]
        place = self._lessons.index(lesson)
        options = (
            tag(
                "option", f"{number + 1}. {each.title}", value=number, selected="selected" * (number == place)
            )
            for number, each in enumerate(self._lessons)
        )
        following = {place + 1: "Next lesson"} if place + 1 < len(self._lessons) else {}
        self._index.say(
            tag(
                "div",
                tag("label", "Lesson"),
                tag("select", *options, aria_label="Lesson"),
                buttons(following),
                classes="bk-input-group",
            )
        )
        self._step, self._shows_answer = 0, False
        self._show_text()
        self._show_steps()
        self.restart()

    def _show_text(self, *_: Any) -> None:
        """In the presenting mode the answer takes the text's place, so that the plots keep their room."""
        if self._lessons:
            lesson, is_open = self._lesson, self._shows_answer
            text = [] if is_open and self.session.presenting else paragraphs(lesson.text)
            self._text.say(*text, *paragraphs(f"Predict: {lesson.question}", classes="question"))
            answer = tag("summary", "Show the answer"), *paragraphs(lesson.answer)
            self._answer.say(tag("details", *answer, open="open" * is_open))

    def _try(self, pick: str) -> None:
        self._lesson.steps[int(pick)].take(self.session)
        self._step = int(pick)
