"""The random walk on the page: exits, the density, and what a cell or an unknown constant is solved for."""

import pytest

from hrcore import Case, solve
from hrcore.pictures.pattern import pattern_picture, whole_pattern


def test_a_click_moves_the_start_of_the_walk(follow):
    visitor = follow("?problem=anisotropic&angle=135&n=8&view=exits&node=10")
    visitor.click_plot("solution", 0, 0)
    visitor.until(lambda: visitor.column("solution-picked", "x") == [0])
    expected = solve(Case(problem="anisotropic", angle=135, n=8)).exit_weights(40)
    assert visitor.column("solution-negative", "weight") == pytest.approx(
        expected[expected < -1e-10].tolist()
    )


def test_a_cell_shows_its_matrix_and_any_mean(follow):
    visitor = follow("?problem=periodic-cell&n=16&view=density")
    visitor.until(lambda: "a11 = 1.73205" in visitor.text(".headline"))
    for formula, shown in (("3 + 2 cos(pi y)", "mean = 2.2360"), ("2 +", "of:")):
        visitor.page.get_by_label("Mean of").fill(formula)
        visitor.page.keyboard.press("Enter")
        visitor.page.get_by_text(shown).first.wait_for()


def test_the_headline_gives_an_unknown_constant(follow):
    visitor = follow("?equation=-lap(u)%3Dlambda+u&parameters=lambda%3D%3F&g=0&n=8&degree=2")
    visitor.until(lambda: "lambda = 4.93" in visitor.text(".headline"))


def test_the_pattern_of_a_cell_has_no_boundary_columns():
    result = solve(Case(problem="periodic-cell", n=6))
    picture = pattern_picture(result, whole_pattern(result), "nodes", 0)
    assert picture.n_columns == 36 and not result.space.is_copy[picture.block.nodes].any()
