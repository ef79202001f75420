"""Short lessons: predict, press a button, and see."""

from hrcore import Result
from hrdash.lessons import load_lessons
from hrdash.live.session import Session
from hrdash.parts.clickable import Clickable, buttons
from hrdash.parts.layout import grid
from hrdash.parts.markup import Text, prose, tag
from hrdash.plots.field import SOLUTION_VIEWS, FieldCard
from hrdash.plots.mesh import MeshCard
from hrdash.plots.stencil import StencilCard
from hrdash.settings import settings
from hrdash.tabs.cards import CardsTab


class Lessons(CardsTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._lessons, complaints = load_lessons(settings().lessons)
        self._index, self._steps = (
            Clickable(self._read, css_classes=["lesson-index"]),
            Clickable(self._try, css_classes=["lesson-steps"]),
        )
        self._text, self._answer = Text(css_classes=["lesson"]), Text(css_classes=["lesson-answer"])
        self._field = FieldCard(session, self.viewport, "lesson", SOLUTION_VIEWS)
        self.add_cards(
            MeshCard(session, self.viewport, "lesson-mesh"),
            StencilCard(session, "lesson-stencil"),
            self._field,
        )
        alerts = Text(tag("div", *(tag("p", complaint, classes="alert") for complaint in complaints)))
        self.layout[:] = [
            alerts,
            self._index,
            self._text,
            self._steps,
            self._answer,
            grid(*(card.layout for card in self.cards)),
        ]
        self._read("0")

    def prepare(self) -> None:
        super().prepare()
        # The pressed button is the one whose case is live, however that came about.
        live = (self.session.result.key, self.session.shown.step)
        steps = self._lesson.steps
        pressed = next(
            (number for number, step in enumerate(steps) if (Result(step.case).key, step.iterate) == live),
            None,
        )
        hint = "Press a button to set the case. Until then, the plots are not of this lesson."
        self._steps.say(
            buttons(dict(enumerate(step.label for step in steps)), pressed),
            tag("p", hint, classes="small quiet") if pressed is None else "",
        )

    def _read(self, pick: str) -> None:
        self._lesson = lesson = self._lessons[int(pick)]
        self._index.say(
            buttons(
                {number: f"{number + 1}. {each.title}" for number, each in enumerate(self._lessons)},
                int(pick),
            )
        )
        self._text.say(
            tag("p", prose(lesson.text)), tag("p", prose(f"Predict: {lesson.question}"), classes="question")
        )
        self._answer.say(tag("details", tag("summary", "Show the answer"), tag("p", prose(lesson.answer))))
        self.restart()

    def _try(self, pick: str) -> None:
        step = self._lesson.steps[int(pick)]
        self.session.load(vars(step.case), step.iterate, step.node)
        if step.view in self._field.choice.options:
            self._field.choice.value = step.view
