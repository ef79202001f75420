import csv
from pathlib import Path

import meshio
import numpy as np
import pytest
from scipy.io import mmread

from hrcore import Case, read_case, solve
from hrcore.report.figures import written
from hrcore.studies.regimes import RATIOS


def downloaded(visitor, button, folder):
    with visitor.page.expect_download() as download:
        button.click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def test_regimes_fill_in_and_a_click_opens_the_case(follow):
    visitor = follow("?n=8&delta=0.1&tab=Regimes")
    assert len(visitor.column("map-cells", "angle")) == 108
    assert len(visitor.column("regimes-bad-points", "x")) >= 11
    assert "monotonicity is lost at δ" in visitor.text(".onset")
    shares = visitor.digest("map-cells")
    visitor.set("Colour of the map", "κ₂")
    assert visitor.digest("map-cells") != shares
    assert "stable" in visitor.text(".legend")
    visitor.click_plot("regimes-bad", 0.2, 0.3)
    assert visitor.query() == {"n": "8", "delta": "0.2"}
    visitor.go("?n=8&delta=0.1&tab=Regimes")
    visitor.click_plot("map", 120, RATIOS.index(5))
    assert Case(**visitor.query()) == Case(problem="anisotropic", ratio=5, angle=120, n=8, delta=0.1)
    assert visitor.button("Explore").get_attribute("aria-pressed") == "true"


def test_no_tab_is_wider_than_a_narrow_window(follow):
    """On the case of the first test, whose studies the server still has."""
    visitor = follow("?n=8&delta=0.1", width=1024, height=800)
    for tab in ("Regimes", "Convergence", "Paper", "Lessons", "Theorems", "Compare", "Export", "Explore"):
        visitor.open_tab(tab)
        for width in (390, 1024):
            visitor.page.set_viewport_size({"width": width, "height": 800})
            visitor.settle()
            assert visitor.page.evaluate("document.documentElement.scrollWidth") <= width, tab


def test_a_study_can_be_cancelled_and_a_hidden_one_stops(visit):
    visitor = visit("?n=64&seed=99&delta=0.01")
    visitor.open_tab("Regimes", wait=False)
    visitor.until(lambda: visitor.column("regimes-bad-points", "x"))

    def stopped(button):
        """The page settles only once the server has nothing left to do."""
        visitor.button(button).click()
        visitor.settle()
        assert len(visitor.column("map-cells", "angle")) < 108
        return visitor.digest("map-cells"), visitor.digest("regimes-bad-points")

    cancelled = stopped("Cancel")
    assert "Cancelled at" in visitor.text(".progress")
    visitor.button("Resume").click()
    visitor.until(lambda: (visitor.digest("map-cells"), visitor.digest("regimes-bad-points")) != cancelled)
    stopped("Theorems")


def test_convergence_overlays_degrees_and_exports_its_table(follow, tmp_path):
    visitor = follow("?n=8&tab=Convergence")
    visitor.set("Levels", 3)
    visitor.page.get_by_role("checkbox", name="P2").check()
    visitor.until(lambda: len(visitor.column("convergence-1-points", "y")) == 6)
    visitor.settle()
    rows = list(
        csv.DictReader(downloaded(visitor, visitor.button("Download CSV"), tmp_path).read_text().splitlines())
    )
    assert [float(row["e0_order"]) for row in rows[2::3]] == pytest.approx([2, 3], abs=0.05)
    assert sorted(float(row["e0"]) for row in rows) == sorted(visitor.column("convergence-1-points", "y"))
    fits = [
        np.polyfit(*np.log([[float(row[key]) for row in rows[at : at + 3]] for key in ("h", "e0")]), 1)
        for at in (0, 3)
    ]
    labels = [f"P{degree} S1: slope {slope:.2f}" for degree, (slope, _) in enumerate(fits, 1)]
    assert sorted(visitor.column("convergence-1-points", "series")) == [labels[0]] * 3 + [labels[1]] * 3
    fitted = visitor.page.locator("tr.fitted")
    assert [line.split("\t")[1] for line in fitted.all_inner_texts()] == [label[-4:] for label in labels]
    assert fitted.first.bounding_box()["y"] < 870
    latex = downloaded(visitor, visitor.button("Download LaTeX"), tmp_path).read_text()
    assert (latex.count(r"\\"), latex.count(r"\begin{tabular}")) == (9, 1)
    assert [float(row["e0_slope"]) for row in rows[::3]] == pytest.approx([slope for slope, _ in fits])
    assert rows[-1]["case"] == "Case(n=8, level=2, degree=2)"
    visitor.page.get_by_role("checkbox", name="P2").uncheck()
    visitor.set("Levels", 4, wait=False)


@pytest.mark.parametrize(
    ("tab", "mesh", "chart", "estimated", "true"),
    [
        ("Convergence", "n=4", "convergence-1", "Estimated error", "L² error"),
        ("Regimes", "n=8&delta=0.1", "regimes-errors", "estimate", "e0"),
    ],
)
def test_without_u_studies_chart_the_estimated_error(follow, tab, mesh, chart, estimated, true):
    """Regimes is on the mesh of the first test, whose map the server still has."""
    visitor = follow(f"?problem=custom&f=1&g=0&{mesh}&tab={tab}")
    estimate = solve(Case(**visitor.query() | {"delta": 0})).estimate.error
    assert pytest.approx(estimate) in visitor.column(f"{chart}-points", "y")
    words = visitor.page.locator(".card:visible").locator("h3, .legend")
    assert estimated in str(words.all_inner_texts()) and true not in str(words.all_inner_texts())
    visitor.set("Coefficient and data", "laplace")
    assert true in str(words.all_inner_texts())


def test_scheme_2_has_the_whole_matrix_charted_and_a_share_ends_at_100_percent(follow):
    visitor, summary = (
        follow("?problem=laplace&n=4&scheme=2&tolerance=0.5"),
        solve(Case(problem="laplace", n=4, scheme=2, weight_power=2)).summary(),
    )
    visitor.open_tab("Regimes")
    assert "before any refinement" in visitor.text(".onset")
    for chart, key in (("sigma", "matrix_sigma_min"), ("kappa", "condest")):
        assert visitor.column(f"regimes-{chart}-points", "y")[0] == pytest.approx(summary[key])
    ticks = visitor.view("regimes-bad", "[...view.model.left[0].major_label_overrides.values()]")
    assert (ticks[0], ticks[-1]) == ("0%", "100%")


def test_the_papers_table_is_marked_and_a_row_opens_its_case(follow):
    visitor = follow("?n=8&tab=Paper")
    visitor.set("Table", "4. Example 1: P1 errors")
    assert [
        visitor.page.locator(f"td.{mark}").count() for mark in ("agrees", "different", "unexplained")
    ] == [57, 3, 0]
    assert visitor.address()["table"] == "4"
    visitor.go("?n=8&tab=Paper&table=1")
    assert "99 interior vertices" not in visitor.text(".paper-table")
    visitor.page.go_back()
    visitor.until(lambda: "99 interior vertices" in visitor.text(".paper-table"))
    visitor.settle()
    visitor.page.get_by_role("button", name="Open row 6 ").press("Enter")
    visitor.until(lambda: visitor.query() == {"mesh": "reference", "level": "1", "scheme": "2"})


def test_a_lesson_sets_the_live_case(follow):
    visitor = follow("?n=8")
    visitor.open_tab("Lessons")
    visitor.button("Next lesson").click()
    visitor.until(lambda: visitor.address() == {"n": "16", "tab": "Lessons", "lesson": "diagonal"})
    visitor.button("Left diagonal").click()
    visitor.until(lambda: len(visitor.column("lesson-mesh-bad", "x")) == 196)
    assert visitor.button("Left diagonal").get_attribute("aria-pressed") == "true"
    visitor.page.get_by_text("Show the answer").click()
    assert "196 rows turn bad" in visitor.text(".lesson-answer")
    assert visitor.control("Diagonal").input_value() == "left"
    visitor.set("Lesson", "8. Newton's changing matrix")
    visitor.button("The first step").click()
    visitor.until(lambda: len(visitor.column("lesson-mesh-bad", "x")) == 111)


def test_theorems_and_comparison_follow_the_case(follow):
    visitor = follow("?n=8")
    visitor.open_tab("Theorems")
    assert visitor.text('.quantities [data-key="barrier_bound"]') == "0.5"
    visitor.open_tab("Compare")
    visitor.button("Pin this case").click()
    visitor.set("Diagonal", "left")
    assert (len(visitor.column("pinned-bad", "x")), len(visitor.column("live-bad", "x"))) == (0, 36)
    header, *lines = (line.split("\t") for line in visitor.page.locator(".comparison tr").all_inner_texts())
    assert [line[header.index("bad rows")] for line in lines] == ["0", "36"]
    errors = [solve(Case(n=8, diagonal=diagonal)).errors.nodal_error for diagonal in ("right", "left")]
    assert f"The {['pinned', 'live'][np.argmin(errors)]} case is more accurate" in visitor.text(".comparison")
    for source in ("solution-image", "error-image"):
        assert visitor.digest(f"pinned-{source}") != visitor.digest(f"live-{source}")
    visitor.button("Unpin").click()
    visitor.open_tab("Theorems")
    figures = solve(Case(n=8, diagonal="left")).theorems()
    assert visitor.text('.quantities [data-key="coupling_radius"]') == written(
        "", figures["coupling_radius"], 4
    )


def test_everything_can_be_taken_home(follow, server, tmp_path):
    visitor, result = follow("?n=8&delta=0.1"), solve(Case(n=8, delta=0.1))
    visitor.page.context.grant_permissions(["clipboard-read"])
    visitor.open_tab("Export")
    labels = ("Case (TOML)", "Solution (VTU)", "Matrix (Matrix Market)", "Figures (CSV)")
    toml, vtu, mtx, figures = (downloaded(visitor, visitor.button(label), tmp_path) for label in labels)
    assert read_case(toml) == result.case
    np.testing.assert_allclose(meshio.read(vtu).point_data["u_h"], result.values, atol=1e-13)
    np.testing.assert_allclose(mmread(mtx).toarray(), result.system.matrix.toarray(), atol=1e-11)
    assert next(csv.DictReader(Path(figures).read_text().splitlines()))["n_bad"] == str(result.signs.n_bad)
    for button, text in (
        ("Copy the link", f"{server.url}?n=8&delta=0.1"),
        ("Copy the Python lines", "Case(n=8, delta=0.1)"),
    ):
        assert text in visitor.text(".copies")
        visitor.button(button).click()
        assert text in visitor.page.evaluate("navigator.clipboard.readText()")


def test_a_file_of_several_pieces_arrives_whole(follow, tmp_path):
    visitor = follow("?n=64&delta=0.05&tab=Export")
    path = downloaded(visitor, visitor.button("Matrix (Matrix Market)"), tmp_path)
    assert path.stat().st_size > 750_000
    assert abs(mmread(path) - solve(Case(n=64, delta=0.05)).system.matrix).max() < 1e-9
