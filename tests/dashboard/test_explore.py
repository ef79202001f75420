import re

import numpy as np
import pytest

from hrcore import Case, solve
from hrcore.case import canonical
from hrcore.case.links import to_query
from hrcore.report.figures import written

SPATIAL = ("mesh", "solution", "error", "hessian")
# Each control, the value that it is given, and the field that this sets.
CHANGES = [
    ("Coefficient and data", "anisotropic", {"problem": "anisotropic"}),
    ("Ratio", 4, {"ratio": 4}),
    ("Angle (degrees)", 120, {"angle": 120}),
    ("Size n", 10, {"n": 10}),
    ("Diagonal", "alternating", {"diagonal": "alternating"}),
    ("δ", 0.1, {"delta": 0.1}),
    ("Seed", 7, {"seed": 7}),
    ("Type", "delaunay", {"mesh": "delaunay"}),
    ("Domain", "l-shape", {"domain": "l-shape"}),
    ("Refinements", 1, {"level": 1}),
    ("Scheme", "2 Galerkin", {"scheme": 2}),
    ("Degree", "P2", {"degree": 2}),
    ("Fit degree", "3", {"fit_degree": 3}),
    ("Weight power", 3, {"weight_power": 3}),
]


def sides(visitor, names=SPATIAL):
    return [
        side
        for name in names
        for side in visitor.view(name, "[view.frame.bbox.width, view.frame.bbox.height]")
    ]


def drag_a_box(visitor, plot, *corners):
    """Without a pause after the button goes down, which Bokeh would take for a long press."""
    visitor.settle()
    (start, end), mouse = [visitor.place(plot, *corner) for corner in corners], visitor.page.mouse
    mouse.move(*start)
    mouse.down()
    mouse.move(*end, steps=3)
    mouse.up()


def test_the_showcase_has_the_papers_numbers_and_fits_the_window(visit):
    visitor = visit()
    assert "648 of 3,969 rows break the sign condition" in visitor.text(".sentence")
    assert re.fullmatch(r"18.1\s*paper 18.1", visitor.figure("sigma_min"))
    assert visitor.query() == {"n": "64", "delta": "0.05"}
    assert len(visitor.column("mesh-bad", "x")) == 648
    assert len(visitor.column("pattern-positive", "x")) == 649
    visitor.until(lambda: len(visitor.column("delta-points", "x")) == 20)
    assert "18.12" in visitor.column("delta-points", "value")
    assert visitor.column("delta-now", "x") == [0.05, 0.05]
    assert visitor.until(visitor.page.locator("mjx-container").count) == 1
    assert visitor.column("error-image", "x")
    for width, height, least in ((1280, 720, 200), (1440, 900, 265), (1920, 1080, 380)):
        visitor.page.set_viewport_size({"width": width, "height": height})
        visitor.until(lambda least=least: least <= min(sides(visitor)) <= max(sides(visitor)) < 1.2 * least)
        visitor.settle()
        assert max(sides(visitor)) - min(sides(visitor)) <= 1
        assert visitor.page.evaluate("document.documentElement.scrollHeight") <= height
        last = visitor.page.locator(".card").filter(has_text="Hessian error").bounding_box()
        assert last["y"] + last["height"] > 0.95 * height


@pytest.mark.parametrize(("width", "height"), [(1280, 720), (1366, 768)])
def test_on_a_laptop_the_perturbation_is_not_covered_and_no_list_is_cut(follow, width, height):
    visitor = follow("?n=4&view=by severity;estimated error;hessian:xy error", width, height)
    seed, method = visitor.control("Seed").bounding_box(), visitor.page.locator("#method").bounding_box()
    assert seed["y"] + seed["height"] <= method["y"]
    is_whole = """(list) => {
        const ruler = new OffscreenCanvas(1, 1).getContext("2d")
        ruler.font = getComputedStyle(list).font
        return ruler.measureText(list.value).width + 14 < list.clientWidth
    }"""
    assert all(each.evaluate(is_whole) for each in visitor.page.locator(".card select:visible").all())


def test_a_plot_explains_itself_enlarges_and_downloads(follow, tmp_path):
    visitor = follow("?n=8&delta=0.1", width=1280, height=720)
    card = visitor.page.locator(".card").filter(has_text="Solution u")
    card.get_by_label("Explain this plot").click()
    assert card.get_by_text("The computed solution.").is_visible()
    card.get_by_label("Enlarge").click()
    visitor.until(lambda: visitor.model("solution-image", "data.image[0].shape[0]") > 700)
    assert card.bounding_box() == {"x": 0, "y": 0, "width": 1280, "height": 720}
    assert min(sides(visitor, ["solution"])) > 550
    for kind, start in (("SVG", b"<?xml"), ("PDF", b"%PDF"), ("PNG", b"\x89PNG")):
        card.get_by_label("Download").click()
        with visitor.page.expect_download(timeout=120_000) as download:
            card.get_by_role("button", name=kind).click()
        contents = download.value.path().read_bytes()
        assert download.value.suggested_filename == f"solution.{kind.lower()}"
        assert contents.startswith(start) and b"delta = 0.1" in contents
    visitor.page.keyboard.press("Escape")
    visitor.until(lambda: max(sides(visitor)) < 300)


def test_each_control_changes_the_figures_the_plots_and_the_link(follow):
    visitor, fields = follow("?n=8"), {"n": 8}
    visitor.set("Plot in the corner", "stencil")
    for label, value, change in CHANGES:
        sources = ("pattern-entries", "pattern-entries-image", "stencil-weights"), ("hessian-image",)
        before = visitor.text(".figures"), [[visitor.digest(name) for name in group] for group in sources]
        visitor.set(label, value)
        fields |= change
        expected = canonical(Case(**fields))
        visitor.until(lambda expected=expected: Case(**visitor.query()) == expected)
        visitor.settle()
        summary = solve(Case(**fields)).summary()
        assert visitor.text(".figures") != before[0], label
        assert [visitor.figure(key) for key in ("condest", "eH")] == [
            written(key, summary[key]) for key in ("condest", "eH")
        ]
        assert len(visitor.column("mesh-bad", "x")) == summary["n_bad"], label
        for group, old in zip(sources, before[1], strict=True):
            assert [visitor.digest(name) for name in group] != old, label


def test_a_dragged_slider_ends_on_its_last_value_and_keeps_the_zoom(visit):
    visitor = visit("?n=64")
    assert "No row is bad" in visitor.text(".reason")
    drag_a_box(visitor, "solution", (-0.5, -0.5), (0.5, 0.5))
    for _ in range(5):
        visitor.page.get_by_role("slider").first.press("ArrowRight")
    visitor.until(lambda: visitor.figure("n_bad").startswith("648"))
    visitor.settle()
    assert visitor.query() == {"n": "64", "delta": "0.05"}
    assert [visitor.model(name, "x_range.end") for name in SPATIAL] == [pytest.approx(0.5, abs=0.03)] * 4
    assert visitor.column("hessian-image", "dw") == [pytest.approx(1, abs=0.05)]


def test_the_toolbar_keeps_off_the_map_and_a_new_domain_ends_the_zoom(follow):
    visitor = follow("?mesh=delaunay&n=8", width=1280, height=720)
    card = visitor.page.locator(".card").filter(has_text="Mesh and")

    def saved():
        card.get_by_label("Download").click()
        with visitor.page.expect_download(timeout=120_000) as download:
            card.get_by_role("button", name="SVG").click()
        return download.value.path().read_text(encoding="utf-8")

    def zoom():
        drag_a_box(visitor, "mesh", (0.2, -0.8), (0.8, -0.2))
        visitor.until(lambda: visitor.column("solution-image", "dw")[0] < 1)

    assert "picked" not in saved()
    nodes = solve(Case(mesh="delaunay", n=8)).space
    corner = max(nodes.interior, key=lambda node: nodes.nodes[node] @ [2, 1])
    visitor.click_plot("mesh", *nodes.nodes[corner])
    assert visitor.control("Node").input_value() == str(corner)
    assert card.get_by_title("Reset").bounding_box()["x"] > visitor.place("mesh", 1.04, 0)[0]
    assert "picked" in saved()
    for leave in (card.get_by_title("Reset").click, lambda: visitor.set("Domain", "l-shape")):
        zoom()
        leave()
        visitor.until(lambda: visitor.column("solution-image", "dw") == [pytest.approx(2.08)])
        assert visitor.model("error", "x_range.start") == pytest.approx(-1.04)


def test_a_click_on_the_mesh_or_the_pattern_selects_the_row_in_both(follow):
    visitor, result = follow("?n=8&diagonal=left"), solve(Case(n=8, diagonal="left"))
    for plot, place, node, row in (("mesh", (0.52, 0.48), 60, 40), ("pattern", (20, 8), 20, 8)):
        visitor.click_plot(plot, *place)
        assert visitor.control("Node").input_value() == str(node)
        assert visitor.column("pattern-picked", "y") == [row, row]
        assert visitor.column("mesh-picked", "x") == [result.nodes[node, 0]]
        drawn = dict(zip(*(visitor.column("stencil-weights", key) for key in ("node", "entry")), strict=True))
        stencil = result.stencil(node)
        assert drawn == pytest.approx(dict(zip(stencil.nodes, stencil.entries, strict=True)))
        assert f"bad row of node {node}" in visitor.text(".row-numbers")
    visitor.set("Node", 0)
    assert "not an interior node" in visitor.alerts()[0]


def test_a_click_on_an_eigenvalue_shows_its_mode_and_the_link_keeps_both(follow):
    case = Case(problem="anisotropic", ratio=30, angle=135, mesh="delaunay", n=12)
    visitor = follow(f"?{to_query(case)}&view=spectrum")
    values = np.sort_complex(np.linalg.eigvals(solve(case).system.matrix.toarray()))
    assert len(visitor.column("spectrum-wrong", "x")) == (values.real < 0).sum() > 0
    visitor.click_plot("spectrum", *(visitor.column("spectrum-wrong", axis)[0] for axis in "xy"))
    assert (visitor.address()["view"], visitor.address()["mode"]) == ("spectrum;mode", "0")
    card = visitor.page.locator(".card").filter(has_text="A wrong-signed mode")
    assert f"λ = {written('', values[0].real, 4)}" in card.locator(".legend").inner_text()
    visitor.go(f"?{to_query(case)}")
    shown = [visitor.control(label).input_value() for label in ("Plot in the corner", "View of the solution")]
    assert shown == ["against δ", "solution"]


def test_a_click_starts_a_rule_on_a_side_and_reads_a_value_on_the_solution(follow):
    visitor = follow("?problem=custom&f=-1&g=0&n=8")
    visitor.click_plot("mesh", -1, 0.1)
    assert visitor.query()["boundary"] == "left: u_n = 0"
    assert set(visitor.column("mesh-rule", "rule")) == {"left: u_n = 0", "else: u = g"}
    visitor.page.mouse.move(*visitor.place("mesh", -1, 0.12))
    visitor.page.locator(".bk-tooltip-row-value", has_text="left: u_n = 0").wait_for()
    visitor.click_plot("mesh", -1, 0.25)
    assert visitor.control("Node").input_value() == "45"  # A wall's node has a row.

    visitor.click_plot("solution", 0.3, 0.2)
    assert [*map(float, visitor.address()["point"].split(","))] == pytest.approx([0.3, 0.2], abs=0.02)
    visitor.set("Point", "0,3; 0,2")
    result, legend = solve(Case(**visitor.query())), visitor.page.locator(".legend:visible", has_text="±")
    value, error = legend.inner_text().removeprefix("u(0.3, 0.2) = ").split(" ± ")
    assert float(value) == pytest.approx(result.evaluate(0.3, 0.2), abs=1e-3)
    assert error == written("", float(result.error_at(0.3, 0.2)), 2)
    visitor.set("Point", "")
    assert "point" not in visitor.address() and not legend.count()


def test_each_cards_own_choices(follow):
    visitor = follow("?problem=discontinuous&mesh=delaunay&n=40")
    choices = {
        ("View of the solution", "solution-image"): ["surface", "weakest mode", "Green's function"],
        ("View of the error", "error-image"): ["error", "estimated error", "nodal error"],
        ("View of the hessian", "hessian-image"): ["xx error", "xy error", "yy error", "norm"],
        ("Order of rows", "pattern-positive"): ["banded order", "good, then bad"],
    }
    for (label, source), options in choices.items():
        for option in options:
            before = visitor.digest(source)
            visitor.set(label, option)
            assert visitor.digest(source) != before, option
    visitor.set("Plot in the corner", "stencil")
    visitor.set("Node", 664)
    assert len(visitor.column("solution-negative", "x")) == 1810
    visitor.set("Colour of bad rows", "by severity")
    assert visitor.view("mesh", "view.model.right.map((bar) => bar.visible)") == [True]


def test_the_repair_switch_shows_before_and_after(follow):
    visitor = follow("?mesh=reference&level=1")
    visitor.page.get_by_text("Repair bad rows").click()
    visitor.until(lambda: re.search(r"^0 .*was 64", visitor.figure("n_bad")))
    visitor.settle()
    assert (len(visitor.column("mesh-bad", "x")), len(visitor.column("mesh-repaired", "x"))) == (0, 64)
    assert visitor.control("Degree").locator("option:disabled").all_inner_texts() == ["P2", "P3"]
    visitor.open_tab("Compare")
    assert (len(visitor.column("pinned-bad", "x")), len(visitor.column("live-bad", "x"))) == (64, 0)


def test_with_every_row_bad_the_page_offers_the_cubic_fit(follow):
    visitor = follow("?mesh=reference&degree=2")
    assert len(visitor.column("mesh-bad", "x")) == 433
    assert visitor.control("Scheme").locator("option:disabled").all_inner_texts() == [
        "3 dual basis",
        "4 monotone",
    ]
    visitor.button("Try a cubic fit").click()
    few = solve(Case(mesh="reference", degree=2, fit_degree=3)).signs.n_bad
    visitor.until(lambda: len(visitor.column("mesh-bad", "x")) == few)
    assert len(visitor.column("mesh-good", "x")) == 433 - few


def test_the_step_slider_shows_each_iterate_and_says_that_it_is_one(follow):
    visitor = follow("?problem=monge-ampere-corner&mesh=reference&level=1")
    result = solve(Case(problem="monge-ampere-corner", mesh="reference", level=1))
    assert "restarted in the convex form" in visitor.text(".notice")
    assert not visitor.control("Scheme").count()
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= 1440
    visitor.page.get_by_role("slider", name="Step").press("Home")
    visitor.until(lambda: "iterate 0, not the solution" in visitor.text(".sentence"))
    visitor.settle()
    assert len(visitor.column("mesh-bad", "x")) == result.at_step(0).signs.n_bad != result.signs.n_bad
    assert visitor.figure("e0") == written("e0", result.at_step(0).errors.e0)


def test_a_singular_case_still_shows_its_matrix_and_says_why_there_is_no_solution(follow):
    visitor = follow("?problem=laplace&diagonal=alternating&n=2&degree=2&weight_power=0")
    assert visitor.column("pattern-entries", "x") and not visitor.column("solution-image", "x")
    assert visitor.page.locator(".card").get_by_text("The solve failed").count() == 3
    for tab in ("Compare", "Convergence"):
        visitor.open_tab(tab)
        assert "singular" in visitor.text(".comparison, .orders"), tab


def test_a_large_case_is_rasterised(follow):
    visitor = follow("?n=100")
    assert visitor.figure("n_interior") == "9,801"
    assert len(visitor.column("mesh-domain", "x")) == len(visitor.column("pattern-entries-image", "x")) == 1
    assert len(visitor.column("mesh-edges", "x")) < 5000


def test_the_tab_key_reaches_every_control(visit):
    visitor, reached = visit("?n=8"), set()
    visitor.set("Plot in the corner", "stencil")
    describe = """() => {
        let element = document.activeElement
        while (element.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
        return (element.labels?.[0]?.textContent || element.title || element.role || element.innerText).trim()
    }"""
    for _ in range(140):
        visitor.page.keyboard.press("Tab")
        reached.add(visitor.page.evaluate(describe))
    sidebar = {
        "Coefficient and data",
        "Type",
        "Diagonal",
        "Size n",
        "Perturbation δ",
        "δ",
        "Seed",
        "Degree",
        "Scheme",
    }
    cards = {"Colour of bad rows", "Order of rows", "View of the solution", "View of the hessian", "Node"}
    assert sidebar | cards | {"Regimes", "Export", "Download", "Enlarge", "Reset"} <= reached


def test_a_bellman_problem_shows_its_control_and_each_policys_bad_rows(follow):
    visitor, result = follow("?problem=minimum-time&n=12"), solve(Case(problem="minimum-time", n=12))
    assert "Optimal control α" in visitor.page.locator(".card h3").all_inner_texts()
    first = visitor.digest("hessian-image")
    visitor.set("View of the hessian", "control β")
    assert visitor.digest("hessian-image") != first
    visitor.set("Plot in the corner", "stencil")
    assert "A row made bad by drift" in visitor.page.locator(".card h3").all_inner_texts()
    assert visitor.column("stencil-drift", "x")
    visitor.set("Plot in the corner", "iteration")
    visitor.page.get_by_role("slider", name="Step").press("Home")
    visitor.settle()
    assert len(visitor.column("mesh-bad", "x")) == result.at_step(0).signs.n_bad != result.signs.n_bad


def test_an_adaptive_run_is_charted_beside_uniform_meshes_and_any_of_its_meshes_can_be_picked(follow):
    case = Case(problem="smears-suli", n=4, degree=2, tolerance=1e-9, max_nodes=400)
    visitor, steps = follow("?" + to_query(case)), list(solve(case).refinements())
    visitor.until(lambda: "uniform" in visitor.column("refinement-points", "series"))
    points = list(
        zip(*(visitor.column("refinement-points", key) for key in ("series", "x", "y")), strict=True)
    )
    for series, value in (
        ("estimate", lambda at: at.estimate.error),
        ("true", lambda at: at.errors.nodal_error),
    ):
        drawn = {x: y for name, x, y in points if name == series}
        assert drawn == pytest.approx({len(step.nodes): value(step) for step in steps})
    assert visitor.column("mesh-jumps", "x")
    visitor.click_plot("refinement", len(steps[1].nodes), steps[1].estimate.error)
    assert sorted(visitor.column("mesh-bad", "node")) == list(steps[1].space.interior[steps[1].signs.is_bad])
    assert visitor.column("refinement-now", "x") == [len(steps[1].nodes)] * 2
