"""A click does what it seems to do, and no more."""

from dataclasses import replace

import numpy as np
import pytest

from hrcore import Case, Result, solve
from hrcore.case.links import to_query
from hrcore.pictures.boundary import is_on_a_side
from hrcore.pictures.fields import branches
from hrcore.pictures.raster import Window
from hrcore.studies.stabilising import stabilised
from hrdash.live.form import CaseForm
from tools.server import delayed

UNSTABLE = Case(problem="anisotropic", ratio=100, mesh="delaunay", n=6)


@pytest.mark.parametrize(
    "case", [UNSTABLE, replace(UNSTABLE, n=10), replace(UNSTABLE, ratio=30, angle=135, n=12)]
)
def test_removing_a_spurious_mode_never_spoils_the_answer(case):
    before, after = solve(case), solve(replace(case, **stabilised(case).changes))
    assert before.rung == "unstable"
    assert after.errors.nodal_error <= max(before.errors.nodal_error, 0.01 * np.ptp(after.values))


def test_show_it_gives_way_to_a_stencil_and_remove_it_says_what_it_changed(follow):
    visitor, result = follow("?" + to_query(UNSTABLE)), solve(UNSTABLE)
    visitor.button("Show it").click()
    visitor.settle()
    node = result.system.free[result.signs.is_bad][0]
    visitor.click_plot("mesh", *result.nodes[node])
    assert visitor.control("Plot in the corner").input_value() == "stencil"
    assert visitor.control("Node").input_value() == str(node)
    visitor.button("Remove it").click()
    visitor.settle()
    cured = solve(Case(**visitor.query()))
    assert cured.rung != "unstable" and cured.errors.nodal_error <= result.errors.nodal_error
    assert "Weight power is 2" in visitor.text(".news") and "nodal error went from" in visitor.text(".news")
    assert visitor.control("View of the solution").input_value() == "solution"


@pytest.mark.parametrize("n", [8, 32, 64, 100])
def test_no_click_within_five_pixels_of_a_rows_node_means_the_boundary(n):
    result = Result(Case(n=n))
    window, inner = Window.around(result.nodes), result.nodes[result.system.free]
    x, y = inner[inner[:, 0].argmin()]
    for pixels in range(6):
        assert not is_on_a_side(result, window, x - pixels * window.width / 200, y)
    assert is_on_a_side(result, window, -1, 0) == (n <= 32)


def test_a_click_on_a_side_that_has_a_rule_puts_the_cursor_into_that_rule(follow):
    visitor = follow("?problem=custom&f=-1&g=0&n=4&boundary=left: u_n = 0; top, right: u = 1; bottom: u = 2")
    rules = visitor.query()["boundary"]
    visitor.click_plot("mesh", 1, 0.25)
    assert visitor.query()["boundary"] == rules
    visitor.page.keyboard.type("5\n")
    visitor.settle()
    assert visitor.query()["boundary"] == rules.replace("u = 1", "u = 15")


def test_unticking_align_brings_back_the_edits_that_it_dropped(follow):
    visitor = follow("?problem=anisotropic&mesh=delaunay&n=4&view=by hand&node=20")
    visitor.page.get_by_role("application").press("Shift+ArrowUp")
    visitor.settle()
    edited = visitor.query()
    for has_edits in (False, True):
        visitor.page.get_by_text("Align to A", exact=True).click()
        visitor.settle()
        assert ("edits" in visitor.query()) == has_edits
    assert visitor.query() == edited


def test_edits_that_were_cleared_do_not_come_back():
    form = CaseForm()
    form.load({"n": 4, "edits": "flip 0 6"})
    for name, value in (("n", 5), ("n", 4), ("edits", ""), ("n", 5), ("n", 4)):
        form.choose(name, value)
    assert not form.edits


def test_a_mesh_too_fine_to_edit_takes_the_pointer_and_the_keyboard_reaches_the_point_box(follow):
    visitor = follow("?n=40&view=by hand")
    for x in (0, 0.1):
        visitor.page.mouse.move(*visitor.place("mesh", x, 0))
    visitor.page.locator(".card", has_text="Solution u").first.get_by_label("Enlarge").focus()
    box = visitor.control("Point")
    for _ in range(8):
        if not box.evaluate("(box) => box.matches(':focus')"):
            visitor.page.keyboard.press("Tab")
    visitor.page.keyboard.type("0.5, 0.25\n")
    visitor.settle()
    assert visitor.address()["point"] == "0.5,0.25"


def test_quick_arrow_keys_on_the_time_slider_all_count(visit, server):
    with delayed(server.port, 0.05) as url:
        visitor = visit(url + "?equation=u_t=lap(u)&u=x^2%2B2t&end_time=1&steps=4&n=4")
        visitor.control("Time").focus()
        for _ in range(20):
            visitor.page.keyboard.press("ArrowLeft", delay=40)
        visitor.settle()
        assert (visitor.address()["time"], visitor.control("Time").input_value()) == ("0.8", "80")
        visitor.close()


def test_a_tooltip_goes_with_its_button(follow):
    visitor = follow("?mesh=reference&degree=2&tab=Export")
    visitor.button("Try a cubic fit").hover()
    tip = visitor.page.get_by_role("tooltip")
    tip.wait_for()
    visitor.page.mouse.down()
    visitor.page.mouse.up()
    visitor.button("Try a cubic fit").wait_for(state="detached")
    tip.wait_for(state="hidden", timeout=5000)


def test_the_contact_picture_has_a_branch_at_every_pixel_of_the_domain():
    result = solve(Case(equation="max(lap(u), 0.3 - 2r^2 - u) = 0", g="0", n=4))
    assert np.isfinite(branches(result, Window(-1, 1, -1, 1, 32)).image).all()
