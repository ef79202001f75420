"""Lessons are TOML files: those in `data/`, then any in the host's own folder."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from hrcore import Case, InputError
from hrcore.case import canonical, with_values
from hrcore.common.text import decode_text
from hrdash.lessons.puzzle import Puzzle
from hrdash.live.query import PLACE
from hrdash.live.session import Session
from hrdash.plots.field import SOLUTION_VIEWS
from hrdash.plots.labels import check_labels
from hrdash.plots.linking import labels_in
from hrdash.plots.mesh import MESH_VIEWS
from hrdash.plots.stencil import MATRIX_VIEWS


@dataclass(frozen=True)
class LessonStep:
    """A button. `expect` is what the answer claims of its case: a value, or a range [low, high]."""

    label: str
    case: Case
    place: dict[str, Any]  # what to look at, by the keys of `PLACE`
    expect: dict[str, Any]

    def take(self, session: Session, **place: Any) -> None:
        session.load(vars(self.case), **self.place | place)


@dataclass(frozen=True)
class Lesson:
    name: str  # in links: the file's name, without the number that orders it
    title: str
    text: str
    question: str
    answer: str
    steps: tuple[LessonStep, ...]
    puzzle: Puzzle | None

    @property
    def plots(self) -> tuple[str, ...]:
        """The two plots to present it with. Those whose views its steps choose come first."""
        labels = {label for step in self.steps for label in labels_in(step.place.get("view") or "")}
        views = {"mesh": MESH_VIEWS, "corner": MATRIX_VIEWS, "solution": SOLUTION_VIEWS}
        chosen = [name for name in views if labels & views[name].keys()]
        usual = ["corner"] if self.puzzle else ["solution", "mesh"]
        return tuple(dict.fromkeys([*chosen, *usual]))[:2]

    def begin(self, session: Session, **place: Any) -> None:
        if self.steps:
            self.steps[0].take(session, **place)
        session.lesson = self.name

    def step_at(self, session: Session) -> int | None:
        """The step whose case is live, however that came about. Of several, the one nearest in its place."""
        try:
            case, place = canonical(session.form.case()), session.place
        except InputError:
            return None
        differences = {
            number: sum(step.place.get(name) != place.get(name) for name in PLACE)
            for number, step in enumerate(self.steps)
            if (canonical(step.case), step.place.get("iterate")) == (case, place.get("iterate"))
        }
        return min(differences, key=differences.__getitem__, default=None)


def load_lessons(folder: str = "") -> tuple[list[Lesson], list[str]]:
    """The lessons in the order of their file names, and a message for each file that is not one."""
    lessons: list[Lesson] = []
    complaints = []
    for place in [Path(__file__).parent / "data", *([Path(folder)] if folder else [])]:
        if not place.is_dir():
            complaints.append("The host's lesson folder does not exist; check HRDASH_LESSONS.")
        for path in sorted(place.glob("*.[tT][oO][mM][lL]")):
            try:
                name = re.sub(r"^\d+[-_ .]*", "", path.stem)
                if not name or find_lesson(lessons, name):
                    name = str(len(lessons) + 1)
                lessons.append(_lesson(name, decode_text(path.read_bytes(), path.name)))
            except OSError as error:
                complaints.append(f"The lesson {path.name} cannot be read: {error.strerror}.")
            except ValueError as error:
                complaints.append(f"The lesson {path.name} was left out: {error}")
    return lessons, complaints


def find_lesson(lessons: Sequence[Lesson], wanted: str) -> Lesson | None:
    """By its name, its number or its title."""
    for number, lesson in enumerate(lessons, 1):
        if wanted.lower() in (lesson.name.lower(), str(number), lesson.title.lower()):
            return lesson
    return None


@lru_cache(maxsize=200)
def _lesson(name: str, text: str) -> Lesson:
    table = tomllib.loads(text)
    kinds = {"title": str, "text": str, "question": str, "answer": str, "steps": list, "moves": int}
    values = _checked(table, kinds, {"moves": 0})
    steps, moves = tuple(map(_step, values.pop("steps"))), values.pop("moves")
    puzzle = Puzzle(steps[0].case, moves, tuple(step.case for step in steps[1:])) if steps and moves else None
    return Lesson(name, **values, steps=steps, puzzle=puzzle)


def _step(table: object) -> LessonStep:
    kinds: dict[str, Any] = {"label": str, "case": dict, "expect": dict} | dict.fromkeys(PLACE, object)
    values = _checked(table, kinds, {"expect": {}} | dict.fromkeys(PLACE))
    case = with_values(Case(), values["case"])
    if case.mesh == "file":
        raise InputError("a lesson cannot use a mesh file; choose a built-in mesh.")
    place = {name: spec.read(name, values[name]) for name, spec in PLACE.items() if values[name] is not None}
    check_labels(place.get("view") or "")
    return LessonStep(values["label"], case, place, values["expect"])


def _checked(table: object, kinds: dict[str, type], defaults: dict[str, Any]) -> dict[str, Any]:
    given = {key.lower(): value for key, value in table.items()} if isinstance(table, dict) else {}
    for key, value in given.items():
        if key not in kinds:
            raise InputError(f"there is no key {key!r}; the keys are {', '.join(kinds)}.")
        if not isinstance(value, kinds[key]):
            raise InputError(f"{key} must be of type {kinds[key].__name__}.")
    if missing := [key for key in kinds if key not in defaults | given]:
        raise InputError(f"it needs {', '.join(missing)}.")
    return defaults | given
