"""The recovery, the viscosity and what they show, in a browser."""

import numpy as np
from scipy.io import loadmat

from hrcore import Case, solve


def test_a_recovery_is_chosen_linked_and_exported(follow, tmp_path):
    visitor = follow("?problem=laplace&mesh=delaunay&n=6")
    assert not visitor.control("Viscosity").count()
    visitor.set("Recovery", "spline")
    result = solve(Case(problem="laplace", mesh="delaunay", n=6, recovery="spline"))
    assert visitor.query()["recovery"] == "spline"
    assert visitor.figure("n_bad").startswith(f"{result.signs.n_bad} ")

    visitor.open_tab("Export")
    with visitor.page.expect_download() as download:
        visitor.button("All matrices (MATLAB)").click()
    download.value.save_as(tmp_path / "saved.mat")
    saved = loadmat(tmp_path / "saved.mat")["matrix"]
    np.testing.assert_allclose(saved.toarray(), result.system.matrix.toarray(), atol=1e-9)


def test_theorems_say_whether_beta_holds_up(follow):
    visitor = follow("?problem=laplace&mesh=delaunay&n=6&tab=Theorems")
    assert visitor.text(".stability").count("Not seen to hold up") == 2
    visitor.go("?problem=laplace&n=6&tab=Theorems")
    assert visitor.text(".stability").count("✓ Seen to hold up") == 2


def test_the_wrong_limit_is_cured_by_one_button(follow):
    visitor = follow("?problem=infinity-laplacian&n=12&viscosity=none")
    assert "looks good" not in visitor.text(".headline")
    visitor.page.get_by_role("button", name="Find the viscosity solution").click()
    visitor.until(lambda: "To find its viscosity solution" in visitor.text(".verdict"))
    assert "viscosity" not in visitor.query()
