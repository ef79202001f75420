import numpy as np
import pytest

from hrcore import Case, solve

QUERY = "?problem=laplace&n=4&view=by hand"


def live(visitor):
    return solve(Case(**visitor.query()))


def has_edge(result, pair):
    return sorted(pair) in result.mesh.edges.tolist()


def test_a_drag_moves_a_vertex_a_click_flips_an_edge_and_back_undoes_each(follow):
    visitor = follow(QUERY)
    mouse = visitor.page.mouse
    mouse.move(*visitor.place("mesh", 0, 0))
    mouse.down()
    mouse.move(*visitor.place("mesh", 0.2, 0.1), steps=4)
    mouse.up()
    visitor.settle()
    moved = live(visitor)
    assert moved.nodes[12] == pytest.approx([0.2, 0.1], abs=0.01)
    assert len(visitor.column("mesh-bad", "x")) == moved.signs.n_bad > 0
    assert visitor.column("stencil-weights", "entry") and visitor.control("Node").input_value() == "12"
    assert visitor.model("mesh", "x_range.end") == pytest.approx(1.04)  # The drag was no zoom.

    visitor.click_plot("mesh", -0.75, -0.75)
    assert (has_edge(moved, (0, 6)), has_edge(live(visitor), (1, 5))) == (True, True)
    for expected in (moved.case.edits, None):
        visitor.page.go_back()
        visitor.settle()
        assert visitor.query().get("edits") == expected


def test_the_keyboard_walks_moves_and_flips(follow):
    visitor = follow(QUERY + "&node=12")
    visitor.page.get_by_role("application").focus()
    for key in ("ArrowRight", *["Shift+ArrowUp"] * 3, "e", "f"):  # Faster than the server answers.
        visitor.page.keyboard.press(key)
    visitor.settle()
    result = live(visitor)
    assert result.nodes[13] == pytest.approx([0.5, 3 * 0.57 / 20], abs=0.003)
    assert not has_edge(result, (12, 13))


def test_a_finger_drags_a_vertex_which_stops_short_of_inverting_a_triangle(browser, visit):
    with browser.new_context(has_touch=True) as context:
        visitor = visit(QUERY, page=context.new_page())
        screen = context.new_cdp_session(visitor.page)
        for kind, x in (("touchStart", 0), ("touchMove", 0.3), ("touchMove", 0.9), ("touchEnd", None)):
            points = [] if x is None else [dict(zip("xy", visitor.place("mesh", x, 0), strict=True))]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        visitor.settle()
        result = live(visitor)
    assert 0.4 < result.nodes[12, 0] < 0.5 and np.all(result.mesh.areas > 0)
