import re
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from pathlib import Path

import numpy as np
import pytest

from hrcore import Result, SolveError, solve
from hrcore.pictures.mesh import notable_node
from hrcore.report.figures import written
from hrcore.report.summary import headline
from hrdash.banner.verdict import KEY_FIGURES
from hrdash.lessons import load_lessons
from hrdash.live.snapshot import Moment, finished_snapshot
from hrdash.parts.markup import paragraphs
from hrdash.plots.field import SOLUTION_VIEWS
from hrdash.plots.linking import labels_in
from hrdash.plots.mesh import MESH_VIEWS
from hrdash.plots.stencil import MATRIX_VIEWS
from hrdash.views.catalogue import VIEWS, declare
from hrdash.views.elements import axes_of

FOLDER = Path(__file__).parents[2] / "app" / "hrdash" / "lessons" / "data"
LESSONS, COMPLAINTS = load_lessons()
MINE = 'title = "δ"\ntext = "b"\nquestion = "c"\nanswer = "d"\n[[steps]]\nlabel = "e"\ncase = { n = 4 }\n'


def test_all_lessons_load():
    assert (len(LESSONS), COMPLAINTS) == (len(list(FOLDER.glob("*.toml"))), [])


def cosine(first, second):
    return abs(np.vdot(first, second)) / np.linalg.norm(first) / np.linalg.norm(second)


# What a lesson may claim besides the summary's keys, from its result and its node.
CLAIMS = {
    "least": lambda result, _: result.values.min(),
    "greatest": lambda result, _: result.values.max(),
    "negative_green": lambda result, node: (result.green_function(node or notable_node(result)) < 0).sum(),
    "wall_rows": lambda result, _: result.space.is_boundary[result.system.free].sum(),
    "bad_wall_rows": lambda result, _: result.space.is_boundary[
        result.system.free[result.signs.is_bad]
    ].sum(),
    "on_second_branch": lambda result, _: (result.branches == 1).sum(),
    "negative_chances": lambda result, node: (result.stencil(node).chances < 0).sum(),
    "negative_exits": lambda result, node: (result.exit_weights(node) < -1e-10).sum(),
    "mean_a11": lambda result, _: result.homogenised()[0][0, 0],
    "largest_density": lambda result, _: result.density.max(),
    "stability_constant": lambda result, _: result.least_stable.constant,
    "at_the_mark": lambda result, _: result.evaluate(0.5, 0),
    "nearest_eigenvalue": lambda result, _: result.eigenpairs(1)[0][0].real,
    "error_along_mode": lambda result, _: cosine(
        result.eigenpairs(1)[1][0], result.values - result.problem.exact.value(*result.nodes.T)
    ),
}


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_a_lessons_claims_are_true(lesson):
    for step in lesson.steps:
        if "failure" in step.expect:
            with pytest.raises(SolveError, match=step.expect["failure"]):
                _ = Result(step.case).values
            continue
        result, iterate = solve(step.case), step.place.get("iterate")
        result = result if iterate is None else result.at_step(iterate)
        figures = {key: CLAIMS[key](result, step.place.get("node")) for key in step.expect.keys() & CLAIMS}
        for part in ("sign", "newton", "error", "matrix", "ladder", "accuracy", "refinement"):  # By cost.
            if step.expect.keys() - figures.keys():
                figures |= getattr(result, f"{part}_figures")()
        assert step.expect
        for key, claim in step.expect.items():
            low, high = claim if isinstance(claim, list) else (claim, claim)
            assert low <= figures[key] <= high, (step.label, key, figures[key])


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_every_figure_in_an_answer_is_one_of_the_checked_claims(lesson):
    claims = [claim for step in lesson.steps for claim in step.expect.values() if not isinstance(claim, str)]
    ranges = [claim if isinstance(claim, list) else (claim, claim) for claim in claims]
    for number, value, _ in figures_in(without_data(lesson.answer)):
        assert any(low <= value <= high for low, high in ranges), number


def without_data(answer):
    return re.sub(r"\$.*?\$|(δ|ε|a12) = \S+|Schemes? \d( and \d)?|(tolerance|ratio) of \S+", "", answer)


def figures_in(text):
    """Each number as it is written, its value, and half a unit of its last digit."""
    for number, percent in re.findall(r"(?<![\w.])(−?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?)(%?)", text):
        digits = Decimal(number.replace(",", "").replace("−", "-")).scaleb(-2 * bool(percent))
        yield number + percent, float(digits), 10.0 ** digits.as_tuple().exponent / 2


def screens(step):
    """The texts that the Lessons tab shows at a step, the cheapest first."""
    place = step.place
    result = finished_snapshot(step.case).at(Moment(*map(place.get, Moment._fields))).shown
    figures = (
        result.sign_figures() | result.newton_figures() | result.matrix_figures() | result.error_figures()
    )
    yield " ".join(written(key, figures.get(key)) for key in (*KEY_FIGURES, "rho_bad"))
    for views in (SOLUTION_VIEWS, MATRIX_VIEWS, MESH_VIEWS):
        label = next(
            (label for label in labels_in(place.get("view", "")) if label in views), next(iter(views))
        )
        name, options = views[label]
        given = {"node": place.get("node"), "number": place.get("mode")}
        given = {key: value for key, value in given.items() if key in VIEWS[name].parameters}
        view = declare(result, name, 64, **given, **options)
        yield " ".join([axes_of(view).title, axes_of(view).caption, *(layer.label for layer in view)])
    yield " ".join([*result.findings(), headline(result.accuracy_figures(), result.estimate.reason)])


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_every_figure_in_an_answer_is_on_the_screen_of_one_of_its_steps(lesson):
    missing = [*figures_in(without_data(lesson.answer))]
    steps = [screens(step) for step in lesson.steps if "failure" not in step.expect]
    texts = chain.from_iterable(zip(*steps, strict=True))
    while missing and (text := next(texts, None)) is not None:
        seen = [abs(value) for _, value, _ in figures_in(text)]
        missing = [
            each
            for each in missing
            if not any(abs(abs(each[1]) - value) <= 1.001 * each[2] for value in seen)
        ]
    assert [number for number, *_ in missing] == []


def test_a_lecturers_folder_adds_lessons_and_names_the_broken_ones(tmp_path):
    (tmp_path / "good.TOML").write_bytes(MINE.encode("utf-16"))
    (tmp_path / "bad.toml").write_text(MINE.replace("n = 4", "detla = 1"), encoding="utf-8")
    (tmp_path / "typo.toml").write_text(MINE + 'view = "surfase"', encoding="utf-8")
    lessons, (complaint, typo) = load_lessons(str(tmp_path))
    assert (len(lessons), lessons[-1].title, lessons[-1].steps[0].case.n) == (len(LESSONS) + 1, "δ", 4)
    assert re.search("bad.toml.*did you mean 'delta'", complaint)
    assert re.search("typo.toml.*did you mean 'surface'", typo)


def test_a_lessons_text_has_paragraphs_and_mathematics_and_stays_text():
    first, second = paragraphs("Let $a<b$, at $5 or $6.\n\n<i>So</i>")
    assert (first.count("data-tex"), 'data-tex="a&lt;b"' in first, "<i>" in second) == (1, True, False)


def test_the_puzzle_is_solved_only_by_few_enough_moves_on_its_own_case():
    (lesson,) = (lesson for lesson in LESSONS if lesson.puzzle)
    start, solution = (step.case for step in lesson.steps)
    roundabout = replace(
        solution, edits=solution.edits + "; move 22 {} {}".format(*solve(start).nodes[22] + 1e-4)
    )
    solved = [lesson.puzzle.progress(solve(case))[0] for case in (start, solution, roundabout)]
    assert solved == [False, False, False]  # The second is the lesson's own solution.
    own = replace(solution, edits="; ".join(reversed(solution.edits.split("; "))))
    assert lesson.puzzle.progress(solve(own))[0]
    assert lesson.puzzle.progress(solve(replace(start, repair=True))) is None
