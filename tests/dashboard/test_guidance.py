"""What lets a newcomer read the page: its terms, its theorems and its controls."""

import pytest

from hrcore import Case, Result
from hrcore.case import SPECS
from hrcore.case.kinds import KINDS
from hrcore.report.theorems import QUANTITIES, THEOREMS
from hrcore.studies.evidence import evidence
from hrdash.controls.sidebar import SECTIONS
from hrdash.live.form import CaseForm
from hrdash.parts.markup import explained


def test_every_field_has_a_control():
    assert SPECS.keys() <= {name for rows in SECTIONS.values() for row in rows for name in row.split()}


def test_a_term_is_explained_once_and_text_stays_text():
    marked = explained("A bad row, <b>, bad rows, σ_min of L_h and σ_min.")
    assert (marked.count("data-tip"), "<b>" in marked) == (3, False)
    assert marked.striptags() == "A bad row, <b>, bad rows, σmin of Lh and σmin."


@pytest.mark.parametrize(
    ("values", "findings"),
    [
        ({}, [True, None, None, True, True, True, True, True]),
        ({"problem": "custom", "u": "x^2"}, [True, None, None, True, True, True, True, True]),
        ({"problem": "custom", "f": "1", "g": "0"}, [True, None, None, True, None, None, None, True]),
        ({"problem": "custom", "u": "sin(x)", "c": "5"}, [True, None, None, True, True, True, True, True]),
        ({"problem": "strong-drift", "repair": True}, [True, None, None, True, None, True, True, True]),
        ({"delta": 0.05}, [None, True, True, None, True, None, True, None]),
        ({"scheme": 2}, [None, None, None, None, True, None, True, None]),
        ({"scheme": 3}, [True, None, None, None, True, None, True, None]),
    ],
)
def test_each_theorem_says_whether_it_holds(values, findings):
    result = Result(Case(n=8, **values))
    figures = evidence(result)
    assert [theorem.finding(figures)[0] for theorem in THEOREMS] == findings
    assert (
        result.theorems().keys() <= {key for theorem in THEOREMS for key in theorem.keys} == QUANTITIES.keys()
    )
    if figures["barrier_bound"]:
        assert THEOREMS[3].finding(figures | {"inverse_norm": 2 * figures["barrier_bound"]})[0] is False


def test_every_problem_can_be_chosen_after_any_other():
    form = CaseForm()
    form.load({"n": 4})
    for problem in (*SPECS["problem"].choices, *reversed(KINDS)):
        form.choose("problem", problem)
        assert Result(form.case()).problem.typeset


def test_a_new_polygon_gets_edges_that_fit_unless_they_were_chosen():
    form = CaseForm()
    form.load({"mesh": "delaunay"})
    lengths = []
    for name, value in [
        ("domain", "0 0; 3000 0; 3000 2000; 0 2000"),
        ("domain", "disc"),
        ("edge_length", 0.3),
        ("domain", "0 0; 30 0; 0 20"),
    ]:
        form.choose(name, value)
        lengths.append(form.edge_length)
    assert lengths == [80, None, 0.3, 0.3]


def test_terms_and_theorems_explain_themselves(follow):
    visitor = follow("?n=8&delta=0.05&tab=theorems")
    tip = visitor.page.get_by_role("tooltip")
    for term, words in (
        ("bad rows", "positive entry"),
        ("Schur σmin", "singular value"),
        ("Schur κ₂", "condition"),
    ):
        visitor.page.locator(".figures").get_by_text(term, exact=True).hover()
        assert words in tip.inner_text()
    visitor.page.keyboard.press("Escape")
    assert not tip.count()
    visitor.until(lambda: visitor.page.locator(".boxes mjx-container").count() == len(THEOREMS))
    assert not visitor.page.locator("[data-mjx-error]").count()
    assert visitor.page.locator(".boxes [data-holds=true]").count() == 4


def test_on_a_phone_the_controls_open_beside_a_plot_and_a_tap_explains(visit, browser):
    phone = browser.new_page(has_touch=True)
    visitor = visit("?problem=custom&u=x*y&n=8&mesh=delaunay", phone, width=390, height=800)
    visitor.page.locator(".verdict").get_by_text("Solvable").tap()
    assert "may be far from the true one" in visitor.page.get_by_role("tooltip").inner_text()
    visitor.page.locator("#mesh summary").tap()
    sheet, plot = (
        visitor.page.locator("#mesh > div").bounding_box(),
        visitor.page.locator(".card").first.bounding_box(),
    )
    assert plot["y"] + 150 < sheet["y"] < sheet["y"] + sheet["height"] < 800

    visitor.set("Domain", "polygon")
    visitor.set("Corners", "x\ty\n0\t0\n3000\t0\n3000\t2000\n0\t2000\n")
    visitor.set("Holes", "1000 500\n2000 500\n2000 1500")
    assert (visitor.alerts(), visitor.control("Edge length").input_value()) == ([], "80")
    assert Result(Case(**visitor.query())).mesh.areas.sum() == pytest.approx(5.5e6)
    visitor.close()


def test_on_a_low_window_the_typeset_problem_is_in_view_and_every_control_can_be_reached(follow):
    visitor = follow("?problem=custom&u=x*y&n=4&mesh=delaunay&tab=Export", width=844, height=390)
    typeset = visitor.page.locator(".typeset mjx-container")
    visitor.until(typeset.count)
    assert typeset.bounding_box()["y"] + typeset.bounding_box()["height"] < 390
    assert visitor.control("Holes").evaluate("(box) => box.scrollHeight <= box.clientHeight")
    visitor.page.mouse.move(100, 20)
    visitor.page.mouse.wheel(0, 2000)
    label = visitor.page.get_by_text("Repair bad rows")
    visitor.until(lambda: label.bounding_box()["y"] < 380)
    label.click()
    visitor.until(lambda: "repair" in visitor.query())
    visitor.page.set_viewport_size({"width": 1280, "height": 720})
    visitor.page.locator("aside").evaluate("(sidebar) => sidebar.scrollTo(0, 0)")
    assert label.bounding_box()["y"] < 710
