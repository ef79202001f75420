"""Posing one's own problem: equations, walls, parameters and time."""

import pytest

from hrcore import Case, InputError, solve
from hrcore.case import SPECS
from hrcore.case.gallery import GALLERY
from hrcore.report.figures import written
from hrdash.controls.rows import field_row
from hrdash.live.admission import admitted_lane
from hrdash.live.form import CaseForm
from hrdash.live.workers import Lane

HEAT = {"equation": "u_t = lap(u)", "g": "0", "initial": "1", "end_time": 0.2}


def test_a_typed_equation_gets_only_the_boxes_that_it_uses():
    form = CaseForm()
    form.choose("problem", "custom-equation")
    boxes = []
    for equation in (form.equation, "lap(u) = f", "u_t = lap(u)", "u_t = lap(u"):
        form.choose("equation", equation)
        boxes.append(form.offered() & {"u", "f", "g", "end_time"})
    assert boxes == [{"g"}, {"f", "g"}, {"g", "end_time"}, {"g", "end_time"}]


def test_a_gallery_problem_comes_without_the_visitors_walls_which_are_kept():
    form = CaseForm()
    form.load({"equation": "lap(u) = k", "parameters": "k = 1", "boundary": "u + u_n = 0"})
    for where in ("left", "left"):
        form.start_rule(where)
    typed = form.case()
    form.choose("problem", "narrow-escape")
    assert field_row(form, "boundary").value == GALLERY["narrow-escape"].case["boundary"]
    form.choose("problem", "laplace")
    assert form.case() == Case(problem="laplace")
    form.choose("problem", "custom-equation")
    assert (form.case(), form.boundary) == (typed, "left: u_n = 0\nu + u_n = 0")


def test_every_kind_is_admitted_and_the_limit_counts_time_steps():
    form = CaseForm()
    for problem in SPECS["problem"].choices:
        form.choose("problem", problem)
        assert admitted_lane(form.case()) in (Lane.SMALL, Lane.MEDIUM), problem
    assert admitted_lane(Case(**HEAT, steps=5000)) is Lane.LARGE
    with pytest.raises(InputError, match="over 45,913 time steps"):
        admitted_lane(Case(**HEAT, steps=50_000))


def test_a_gallery_problem_becomes_an_equation_with_a_live_parameter(follow):
    visitor = follow("?problem=laplace&n=6&tab=Export")
    error = visitor.figure("e0")
    visitor.button("Edit as an equation").click()
    visitor.settle()
    assert (visitor.control("Equation").input_value(), visitor.figure("e0")) == ("u_xx + u_yy = f", error)
    visitor.page.keyboard.type(" + k u\n")
    visitor.set("Parameters", "k = 1")
    for key in ("End", "End", "ArrowLeft"):  # The range stands still, though it was not typed.
        visitor.control("k").press(key)
        visitor.settle()
    case = Case(**visitor.query())
    assert (case.equation, case.parameters) == ("u_xx + u_yy = f + k u", "k = 1.99")
    assert visitor.figure("condest") == written("condest", solve(case).condest)
    visitor.set("Equation", "u_xx - u_yy" + " + 0.125 k u_x - 0.375 k u_y" * 3 + " = f")
    assert "elliptic" in visitor.alerts()[0]
    assert "-" in visitor.page.locator(".typeset [data-tex]").get_attribute("data-tex").partition("=")[0]
    visitor.until(visitor.page.locator(".typeset svg").count)
    assert visitor.page.locator(".typeset .equation").evaluate("(box) => box.scrollWidth <= box.clientWidth")


def test_frames_show_as_they_arrive_a_newer_case_ends_the_run_and_the_time_is_in_the_link(follow):
    visitor = follow("?equation=u_t=lap(u)-f&u=t*x^2&end_time=1&steps=4&n=4&time=0.3")
    assert (visitor.alerts(), visitor.address()["time"]) == ([], "0.3")
    visitor.record(".headline")
    visitor.set("Time steps", 40_000, wait=False)
    visitor.until(lambda: len([text for text in visitor.recorded() if "Stepping in time" in text]) > 1)
    visitor.set("Time steps", 5)
    assert (visitor.address()["time"], "Stepping" in visitor.text(".headline")) == ("0.3", False)
    visitor.set("End time", 0.2)
    assert ("time" in visitor.address(), visitor.alerts()) == (False, [])
