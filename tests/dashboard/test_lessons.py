import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hrcore import Result, SolveError, solve
from hrcore.pictures.mesh import notable_node
from hrdash.lessons import load_lessons
from hrdash.parts.markup import paragraphs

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
    prose = re.sub(r"\$.*?\$|(δ|ε|a12) = \S+|Schemes? \d( and \d)?", "", lesson.answer)
    for number, percent in re.findall(r"(?<![\w.])(−?\d[\d,]*(?:\.\d+)?(?:e-?\d)?)(%?)", prose):
        value = float(number.replace(",", "").replace("−", "-")) / (100 if percent else 1)
        assert any(low <= value <= high for low, high in ranges), number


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
    assert solved == [False, True, False]
    assert lesson.puzzle.progress(solve(replace(start, repair=True))) is None
