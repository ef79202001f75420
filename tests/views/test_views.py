import re
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import pytest
from bokeh.document import Document
from bokeh.io.doc import patch_curdoc
from PIL import Image

import hrdash
from hrcore import Case, InputError, Result, read_case, solve
from hrcore.report.figures import written
from hrcore.studies.points import evaluate
from hrcore.studies.regimes import anisotropy_points
from hrdash.plots.live import LivePlot
from hrdash.views.catalogue import VIEWS, declare
from hrdash.views.chart import Series, chart
from hrdash.views.convergence import against_h
from hrdash.views.elements import Axes, axes_of, look_of
from hrdash.views.films import film
from hrdash.views.pattern import node_at
from hrdash.views.regimes import against_delta, anisotropy_map
from hrdash.views.saving import picture_file

PERTURBED = Case(n=8, delta=0.1)
GIVEN = Case(problem="custom", f="-1", g="0", mesh="delaunay", domain="l-shape", n=6)
NEWTON = Case(problem="monge-ampere", n=6)
ADAPTIVE = Case(n=4, degree=2, tolerance=1e-9, max_nodes=200)
OBSTACLE = Case(equation="max(lap(u), 0.25 - r^2 - u) = 0", g="0", n=8)
TRANSPORT = Case(problem="custom-transport", f="1", target="[0,4]x[0,1]", target_density="1", n=4)
HEAT = Case(equation="u_t = lap(u)", u="x^2 + 2t", end_time=1, steps=4, n=4)
ROD = Case(equation="u_t = u_xx", u="x^2 + 2t", domain="[0, 1]", end_time=1, steps=4, n=4)
WALLS = Case(problem="custom", u="x^2 + 3y", degree=2, boundary="left: u_n; top: u_n + u", n=4)
CELL = Case(problem="periodic-cell", n=6)
CASES = [PERTURBED, NEWTON, Case(problem="pucci", n=4), ADAPTIVE, OBSTACLE, TRANSPORT, HEAT, ROD, CELL]


def layer(view, group):
    (found,) = (each for each in view if each.group == group)
    return found


@pytest.mark.parametrize("name", VIEWS)
def test_every_view_is_drawn_by_both_back_ends_and_by_the_page(name, caplog):
    result = next(result for result in map(Result, CASES) if not VIEWS[name].lacks(result))
    options = {"levels": 2} if name == "convergence" else {}
    view = declare(result, name, 32, **options)
    title = axes_of(view).title
    assert hv.render(hrdash.plot(result, name, **options), "bokeh").title.text == title
    assert f"<!-- {title} -->" in picture_file(view, result, "svg").decode().replace("&apos;", "'")
    live = LivePlot(name, view)
    live.show(view)
    filled = [any(map(len, each.data_source.data.values())) for each in live.plot.renderers]
    assert filled == [len(each) > 0 for each in view]
    assert caplog.text == ""


def test_the_views_hold_the_results_own_numbers():
    result = solve(PERTURBED)
    bad = result.space.interior[result.signs.is_bad]
    np.testing.assert_array_equal(layer(hrdash.plot(result, "mesh"), "bad").array([0, 1]), result.nodes[bad])
    assert len(layer(hrdash.plot(result, "pattern"), "positive")) == result.signs.n_positive
    skew = solve(Case(problem="custom", u="x + 3*y", n=4))
    image = layer(hrdash.plot(skew, "solution", window=(0, 1, -1, 0)), "image")
    assert image[0.25, -0.75] == pytest.approx(-2, abs=0.01)
    curves = [each for each in hrdash.plot(result, "schur") if each.label == "σₘᵢₙ"]
    assert dict(curves[0].array([0, 1]))[0.1] == pytest.approx(result.schur.sigma_min)


def test_without_u_the_error_views_show_the_estimate_and_say_so():
    result = solve(GIVEN)
    for name in ("error", "nodal-error", "hessian-error"):
        assert axes_of(hrdash.plot(result, name)).title.startswith("Estimated")
    assert written("", result.estimate.nodal.max()) in axes_of(hrdash.plot(result, "error")).caption
    drawn = layer(hrdash.plot(result, "error"), "image").data
    assert np.nanmax(np.abs(drawn)) == pytest.approx(np.abs(result.estimate.nodal).max(), rel=0.05)


@pytest.mark.parametrize("n", [16, 128])
def test_the_patterns_inset_shows_the_picked_rows_positive_entries_at_any_size(n):
    result = Result(Case(n=n, delta=0.1))
    node = int(result.space.interior[result.signs.is_bad][5])
    view, stencil = declare(result, "pattern", 32, node=node), result.stencil(node)
    cells = layer(view, "block-positive").data
    own = cells["node"] == node
    assert sorted(cells["column_node"][own]) == sorted(stencil.nodes[stencil.is_positive])
    assert (cells["right"] - cells["left"]).min() > len(result.nodes) / 50
    middle = [(cells[low] + cells[high])[own][0] / 2 for low, high in (("left", "right"), ("bottom", "top"))]
    assert node_at(view, *middle) == node


def test_a_saved_plot_carries_its_case(tmp_path):
    result = solve(PERTURBED)
    for suffix in ("svg", "PNG", "pdf"):
        hrdash.save_plot(result, "mesh", tmp_path / f"mesh.{suffix}")
    described = ElementTree.parse(tmp_path / "mesh.svg").find(".//{*}description").text
    (tmp_path / "case.toml").write_text(described)
    assert read_case(tmp_path / "case.toml") == PERTURBED
    with Image.open(tmp_path / "mesh.PNG") as picture:
        assert (tomllib.loads(picture.text["Description"]), picture.width > 1000) == (
            tomllib.loads(described),
            True,
        )
    pdf = (tmp_path / "mesh.pdf").read_bytes()
    assert b"delta = 0.1" in pdf
    assert b"/Type3" not in pdf and b"/Subtype /Image" not in pdf


def test_a_figure_takes_its_words_colours_and_contour_lines(tmp_path):
    result = solve(Case(problem="custom", u="x^2 + y^2", degree=2, n=4))
    words = {"title": "A bowl {1}", "xlabel": "price", "ylabel": "variance"}
    style = {"cmap": "gray", "clim": (None, 1), "contours": [0.25, 0.81, 7], **words}
    view = hrdash.plot(result, "solution", **style)
    radii = np.hypot(*layer(view, "contours").array([0, 1]).T)
    assert set(radii[np.isfinite(radii)].round(3)) == {0.5, 0.9}
    figure = hv.render(view, "bokeh")
    assert [figure.title.text, figure.xaxis.axis_label, figure.yaxis.axis_label] == [*words.values()]
    mapper = figure.renderers[0].glyph.color_mapper
    assert (mapper.low, mapper.high) == pytest.approx((0, 1))
    assert (mapper.palette[0], mapper.palette[-1]) == ("#000000", "#ffffff")
    hrdash.save_plot(result, "solution", tmp_path / "bowl.svg", **style | {"contours": 3})
    assert all(f"<!-- {text} -->" in (tmp_path / "bowl.svg").read_text() for text in words.values())
    counted = look_of(layer(hrdash.plot(result, "solution", contours=3), "image")).colour
    assert counted.levels == pytest.approx([0.5, 1, 1.5])


def test_a_film_has_a_frame_for_each_iterate_on_one_colour_scale(tmp_path):
    result = solve(NEWTON)
    steps = [result.at_step(step).values for step in range(len(result.history.steps))]
    scales = {look_of(layer(view, "image")).colour.limits for view in film(result, "solution")}
    assert [*scales] == [pytest.approx((np.min(steps), np.max(steps)))]
    hrdash.save_plot(result, "solution", tmp_path / "newton.gif", frames=3)
    with Image.open(tmp_path / "newton.gif") as picture:
        assert (picture.n_frames, tomllib.loads(picture.info["comment"].decode())["n"]) == (3, 6)
    with pytest.raises(InputError, match="Nothing moves"):
        hrdash.save_plot(solve(PERTURBED), "solution", tmp_path / "still.gif")


def test_a_vertex_has_a_good_row_just_where_its_region_is_shaded():
    result, seen = Result(Case(problem="anisotropic", ratio=5, angle=20, n=4)), set()
    shade = layer(declare(result, "good-region", 16, node=12), "region")
    for x, y in np.random.default_rng(0).uniform(-0.17, 0.17, (12, 2)):
        moved = Result(replace(result.case, edits=f"move 12 {x:.4f} {y:.4f}"))
        seen.add((bool(shade[x, y] == 1), not moved.stencil(12).is_positive.any()))
    assert seen == {(True, True), (False, False)}


def test_the_spectrum_gives_the_least_eigenvalue_with_its_error_and_its_mode():
    result = solve(Case(problem="laplace", degree=2, n=6))
    value, error = re.fullmatch(
        "λ = (.*) ± (.*)", layer(hrdash.plot(result, "spectrum"), "picked").label
    ).groups()
    assert float(error) / 3 < abs(float(value) - np.pi**2 / 2) < 3 * float(error)
    assert layer(hrdash.plot(result, "mode"), "image")[0.5, 0.5] == pytest.approx(0.5, abs=0.02)


def test_each_rule_is_drawn_where_it_holds_and_wall_nodes_have_rows():
    result = solve(WALLS)
    for name in ("boundary", "mesh"):
        lines = {each.data["rule"][0]: each for each in hrdash.plot(result, name) if each.group == "rule"}
        assert [*lines] == ["left: u_n", "top: u_n + u", "else: u = g"]
        left, top, rest = lines.values()
        assert np.nanmax(left["x"]) == -1 and np.nanmin(top["y"]) == 1
        assert [look_of(each).dashed for each in (left, top, rest)] == [True, True, False]
    mesh = hrdash.plot(result, "mesh")
    marked = np.concatenate([each["node"] for each in mesh if each.group in ("good", "bad")])
    assert sorted(marked[np.isfinite(marked)]) == list(result.system.free)
    on_wall = int(np.flatnonzero((result.nodes == [-1, 0]).all(axis=1))[0])
    for name in ("stencil", "pattern", "green"):
        assert not axes_of(declare(result, name, 16, node=on_wall)).reason


def test_the_gradient_and_the_value_at_a_point_are_read_off():
    view = hrdash.plot(solve(WALLS), "gradient", point=(0.5, 0))
    assert layer(view, "image")[-0.5, 0.2] == pytest.approx(10**0.5, abs=0.01)
    x, y = layer(view, "arrows").array([0, 1]).reshape(-1, 6, 2).T[:, :2]
    np.testing.assert_allclose(
        np.diff(x.T) / np.diff(y.T), 2 * x.T.mean(axis=1, keepdims=True) / 3, atol=1e-9
    )
    assert axes_of(view).caption.startswith("|∇u|(0.5, 0) = 3.16227766 ± ")
    smooth = solve(Case(problem="custom", u="exp(x + y)", n=8))
    value, error = axes_of(hrdash.plot(smooth, point=(0.1, 0.2))).caption.split(" = ")[1].split(" ± ")
    assert float(error) / 3 < abs(float(value) - np.exp(0.3)) < 3 * float(error)
    assert "outside" in axes_of(hrdash.plot(smooth, point=(3, 0))).caption


def test_the_contact_set_and_the_moved_mesh_are_where_they_belong():
    regions = layer(hrdash.plot(solve(OBSTACLE), "contact"), "image")
    assert (regions[0, 0], regions[0.7, 0]) == (1, 0)
    halfway = hrdash.plot(solve(TRANSPORT), "map", share=0.5)
    x, y = layer(halfway, "edges").array([0, 1]).T
    assert [np.nanmin(x), np.nanmax(x), np.nanmin(y), np.nanmax(y)] == pytest.approx([-0.5, 2.5, -0.5, 1])
    assert layer(halfway, "image")[1, 0.25] == pytest.approx(3 * 1.5 / 4)


def test_a_point_over_time_and_a_film_follow_the_exact_solution():
    result = solve(HEAT)
    times, values = layer(hrdash.plot(result, "over-time", point=(0.5, 0)), "line").array([0, 1]).T
    assert (times[[0, -1]].tolist(), values) == ([0, 1], pytest.approx(0.25 + 2 * times))
    frames = film(result, "solution", frames=3)
    assert [axes_of(view).title[-7:] for view in frames] == ["t t = 0", "t = 0.5", "t t = 1"]
    assert [look_of(layer(view, "image")).colour.limits for view in frames] == [pytest.approx((0, 3))] * 3


def test_the_map_of_a_long_domain_is_trimmed_to_it_and_keeps_its_proportions():
    result = solve(Case(problem="custom", u="x y", mesh="delaunay", domain="[0,3]x[0,1]", n=4))
    figure = hv.render(hrdash.plot(result), "bokeh")
    width, height = (each.end - each.start for each in (figure.x_range, figure.y_range))
    assert (width, height) == pytest.approx((3.12, 1.125), abs=0.01)
    assert figure.frame_height / figure.frame_width == pytest.approx(height / width, abs=0.005)


def test_each_newton_step_has_its_own_spectrum():
    result, least = solve(NEWTON), set()
    for step in (result.at_step(0), result):
        drawn = layer(declare(step, "spectrum", 16, errors=False), "right")["eigenvalue"]
        assert drawn[0] == written("", np.linalg.eigvals(step.system.matrix.toarray()).real.min(), 6)
        least.add(drawn[0])
    assert len(least) == 2


def test_a_window_beside_the_domain_says_so():
    assert "no value" in axes_of(hrdash.plot(solve(PERTURBED), "solution", window=(2, 3, 0, 1))).reason


@pytest.mark.parametrize(
    ("view", "options", "message"),
    [
        ("hessian_error", {}, "did you mean 'hessian-error'"),
        ("mesh", {"colour": "red"}, "no option 'colour'; it takes window, node, severity"),
        ("mesh", {"window": (1, 0, 0, 1)}, "four numbers"),
        ("stencil", {"node": 0}, "not an interior node"),
        ("pattern", {"order": "random"}, "no order 'random'"),
        ("hessian", {"part": "zz"}, "no part 'zz'"),
        ("solution", {"cmap": "viridi"}, "did you mean 'viridis'"),
        ("solution", {"clim": (1, 0)}, "two numbers"),
        ("hessian-error", {"clim": (0, 1)}, "logarithmic"),
        ("solution", {"contours": "many"}, "a count"),
        ("stencil", {"contours": 5}, "no colour bar"),
        ("history", {}, "a linear problem has none"),
    ],
)
def test_a_wrong_argument_is_named(view, options, message):
    with pytest.raises(InputError, match=message):
        hrdash.plot(Result(PERTURBED), view, **options)


def test_a_file_that_cannot_be_written_is_named(tmp_path):
    for path, message in (("plot.jpg", "end its name in .svg"), ("missing/plot.svg", "Cannot write")):
        with pytest.raises(InputError, match=message):
            hrdash.save_plot(Result(PERTURBED), "mesh", tmp_path / path)
    with pytest.raises(InputError, match="needs a Result"):
        hrdash.plot(PERTURBED, "mesh")


def test_importing_hrdash_loads_no_plotting_library():
    code = "import sys, hrdash.command; assert not {'holoviews', 'panel', 'matplotlib'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_plots_share_nothing_with_each_other_or_with_the_current_visitors_document():
    served = Document()
    theme, view = served.theme, chart(Axes("title", log_x=True), [Series("a", "red", [(1, 2), (3, 4)])])
    with patch_curdoc(served), ThreadPoolExecutor(1) as worker:
        first, second = (worker.submit(LivePlot, "chart", view).result().plot for _ in range(2))
    assert (served.theme is theme, first.document, first.output_backend) == (True, None, "canvas")
    assert first.references().isdisjoint(second.references())


def test_regimes_are_coloured_by_accuracy():
    cells = [evaluate(point) | point for point in anisotropy_points(PERTURBED)[:2]]
    cells[1]["accuracy"] = "unreliable"
    view = anisotropy_map(cells, "accuracy")
    assert [len(layer(view, word)) for word in ("good", "rough", "unreliable")] == [1, 0, 1]
    rows = [cells[0] | {"delta": 0.1}, cells[0] | {"delta": 0.2}, cells[1] | {"delta": 0.2}]
    (strip,) = (each for each in against_delta("kappa", rows, 0) if each.group == "tint" and len(each))
    assert (strip.label, strip.data["left"], strip.data["right"]) == (
        "unreliable",
        pytest.approx([0.175]),
        [0.225],
    )


def test_the_studies_charts_can_be_saved_however_far_they_have_come():
    cells = [evaluate(point) | point for point in anisotropy_points(PERTURBED)[:2]]
    views = [anisotropy_map(cells, figure) for figure in ("rho_bad", "kappa2", "accuracy")]
    views += [against_delta("kappa", cells, 0.1), against_delta("sigma", [], 0), against_h([], "e0")]
    for view in views:
        assert f"<!-- {axes_of(view).title} -->" in picture_file(view, Result(PERTURBED), "svg").decode()


def test_the_stencil_of_a_node_on_an_obstacle_is_drawn_among_its_triangles():
    result = solve(replace(OBSTACLE, boundary="top: u_n = 0"))  # With walls, a row keeps no zeros.
    assert result.stencil(40).nodes.tolist() == [40]
    low, high = axes_of(declare(result, "stencil", 32, node=40)).x_limits
    assert -0.5 < low < -0.25 < 0.25 < high < 0.5
