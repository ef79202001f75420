"""Short lessons: predict, press a button, and see."""

from typing import Any

from markupsafe import Markup

from hrdash.lessons import Lesson, find_lesson, load_lessons
from hrdash.live.query import PLACE
from hrdash.live.session import Session
from hrdash.parts.clickable import Clickable, buttons
from hrdash.parts.layout import grid
from hrdash.parts.markup import Text, paragraphs, tag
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
        self._field = FieldCard(session, self.viewport, "lesson", SOLUTION_VIEWS)
        self.add_cards(
            MeshCard(session, self.viewport, "lesson-mesh"),
            StencilCard(session, "lesson-stencil"),
            self._field,
        )
        self._alerts = Text()
        self.layout[:] = [
            self._alerts,
            self._index,
            self._text,
            self._steps,
            self._answer,
            grid(*(card.layout for card in self.cards), rows=1, beside=250),
        ]
        session.param.watch(self._read, "lesson")
        session.param.watch(self._show_steps, ["case", "pending", "loads", *PLACE])

    def open(self) -> None:
        # Not sooner, since the tab may be built long before its visitor comes, and the files may change.
        if not self._lessons:
            self._lessons, complaints = load_lessons(settings().lessons)
            self._alerts.say(*(tag("p", complaint, classes="alert") for complaint in complaints))
            self._read()
        super().open()

    def _show_steps(self, *_: Any) -> None:
        session = self.session
        if not self._lessons or session.case is None:
            return
        steps, pressed = self._lesson.steps, self._lesson.step_at(session)
        puzzle, note = self._lesson.puzzle, Markup()
        if puzzle and not session.refusal and (progress := puzzle.progress(session.result)):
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
        self._text.say(
            *paragraphs(lesson.text),
            *paragraphs(f"Predict: {lesson.question}", classes="question"),
        )
        self._answer.say(tag("details", tag("summary", "Show the answer"), *paragraphs(lesson.answer)))
        self._show_steps()

    def _try(self, pick: str) -> None:
        self._lesson.steps[int(pick)].take(self.session)
