"""What the sidebar shows, what is solved, what the URL holds and what is exported never disagree."""

import pytest

from hrcore import Case, InputError, read_case, solve
from hrcore.report.figures import written
from hrdash.live.form import CaseForm
from hrdash.live.query import link, read_link
from tools.server import delayed


def form_of(**values):
    form = CaseForm()
    form.load(values)
    return form


@pytest.mark.parametrize(
    ("name", "text", "meant"),
    [
        ("delta", "0,05", 0.05),
        ("delta", " 0,125", 0.125),
        ("tolerance", "1%", 0.01),
        ("tolerance", "0,7 %", 0.007),
        ("tolerance", "", None),
        ("n", "", 32),
        ("n", "1e2", 100),
    ],
)
def test_a_number_is_read_as_it_was_meant(name, text, meant):
    form = form_of(n=8, tolerance=0.5)
    form.choose(name, text)
    assert getattr(form.case(), name) == meant


@pytest.mark.parametrize(("name", "text"), [("n", "12.5"), ("n", "1,5"), ("ratio", "1,000"), ("angle", "5%")])
def test_a_doubtful_number_is_refused_and_stays_in_its_box(name, text):
    form = form_of(problem="anisotropic")
    form.choose(name, text)
    with pytest.raises(InputError, match=f"{name} must be"):
        form.case()
    assert getattr(form, name) == text


def test_what_another_case_has_no_use_for_is_kept():
    form = form_of(problem="custom", u="x^3", mesh="delaunay", domain="0 0; 1 0; 0 1")
    form.choose("given", "f and g")
    form.choose("f", "7x")
    form.choose_shape("disc")
    form.load({"problem": "custom", "u": "x^2"})
    form.load({"n": 4})
    for name, value in {"problem": "custom", "given": "f and g", "mesh": "delaunay"}.items():
        form.choose(name, value)
    form.choose_shape("polygon")
    assert (form.f, form.u, form.domain) == ("7x", "x^2", "0 0; 1 0; 0 1")


def test_a_chosen_edge_length_is_still_the_visitors_after_a_reload():
    form = form_of(**read_link(link(Case(mesh="delaunay", edge_length=0.3))).values)
    form.choose("domain", "0 0; 30 0; 0 20")
    assert form.edge_length == 0.3


def test_on_a_slow_connection_the_last_input_wins_everywhere(visit, server):
    with delayed(server.port, 0.15) as url:
        visitor = visit(url + "?problem=custom&f=1&g=0&n=8&tab=Export")
        page, slider = visitor.page, visitor.page.get_by_role("slider").first
        page.context.grant_permissions(["clipboard-read"])

        slider.focus()
        box = slider.bounding_box()
        page.mouse.move(box["x"] + 5, box["y"] + 8)
        page.mouse.down()
        for along in range(20, 130, 10):
            page.mouse.move(box["x"] + along, box["y"] + 8)
            page.wait_for_timeout(40)
        page.mouse.up()
        dragged = float(slider.input_value())
        for control, key in [(slider, "ArrowLeft")] * 5 + [(visitor.control("Size n"), "ArrowUp")] * 4:
            control.press(key, delay=60)

        visitor.control("f").fill("2x")
        visitor.button("Copy the link").click()
        visitor.button("Copied").wait_for()
        case = Case(problem="custom", f="2x", g="0", n=12, delta=round(dragged - 0.05, 2))
        assert page.evaluate("navigator.clipboard.readText()") == url + link(case)

        visitor.control("f").fill("3y")
        with page.expect_download() as download:
            visitor.button("Figures (CSV)").click()
        assert "3y" in download.value.path().read_text()
        visitor.control("f").fill("2x")
        with page.expect_download() as download:
            visitor.button("Case (TOML)").click()
        visitor.settle()
        assert read_case(download.value.path()) == Case(**visitor.query()) == case
        assert float(slider.input_value()) == float(visitor.control("δ").input_value()) == case.delta > 0
        assert visitor.figure("condest") == written("condest", solve(case).condest)
        visitor.close()


def test_a_mistake_survives_a_reload_and_back_leads_to_the_last_good_case(visit):
    visitor = visit("?problem=custom&u=x*y&n=4&weight_power=2&tab=Export")
    visitor.set("Weight power", "")
    visitor.set("Weight power", "1,5")
    visitor.set("u", "sinn(x)")
    visitor.set("a11", "3")
    visitor.set("Size n", "12.5")
    visitor.page.reload()
    visitor.settle()
    assert "12.5" in visitor.alerts()[0]
    boxes = [visitor.control(label).input_value() for label in ("u", "a11", "Size n")]
    assert boxes == ["sinn(x)", "3", "12.5"]
    visitor.page.go_back(), visitor.page.go_back(), visitor.page.go_back()
    visitor.settle()
    assert visitor.query() == {"problem": "custom", "u": "x*y", "n": "4", "weight_power": "1.5"}
    assert (visitor.alerts(), visitor.figure("n_interior")) == ([], "9")
    visitor.page.go_back()
    visitor.settle()
    assert visitor.control("Weight power").input_value() == ""
    visitor.set("Weight power", 9)
    assert visitor.alerts()[0].startswith("Weight power is 9")


@pytest.mark.parametrize("query", ["degree=2&scheme=2&repair=true", "degree=7"])
def test_a_refused_link_leaves_a_way_out(follow, query):
    visitor = follow("?n=4&tab=Export&" + query)
    assert visitor.alerts()
    if "repair" in query:
        visitor.set("Scheme", "1 nodal")
    visitor.set("Degree", "P1")
    assert (visitor.alerts(), visitor.figure("n_interior")) == ([], "9")


def test_a_lessons_place_is_in_its_link(follow):
    visitor = follow("?lesson=newton")
    visitor.button("The first step").click()
    visitor.settle()
    address, bad = visitor.page.url, visitor.figure("n_bad")
    visitor.go("?n=8&node=10&tab=Lessons")
    assert visitor.control("Node").input_value() == "10"
    visitor.go(address)
    assert (visitor.figure("n_bad"), visitor.page.url) == (bad, address)
    assert "not the solution" in visitor.text(".headline")
    assert visitor.button("The first step").get_attribute("aria-pressed") == "true"


def test_the_puzzle_says_when_it_is_solved_and_another_mesh_drops_the_edits(follow):
    visitor = follow("?lesson=puzzle")
    nodes = solve(Case(**visitor.query())).nodes
    assert visitor.text(".puzzle").startswith("4 rows are bad after 0 moves")
    for edge in ([5, 22], [14, 18], [16, 20]):
        visitor.click_plot("lesson-mesh", *nodes[edge].mean(axis=0))
    assert "Solved" in visitor.text(".puzzle")
    assert visitor.control("Edits by hand").input_value().count("flip") == 3
    visitor.set("Size n", 5)
    assert (visitor.text(".puzzle"), "dropped" in visitor.alerts()[0]) == ("", True)
    assert ("edits" in visitor.query(), visitor.control("Edits by hand").count()) == (False, 0)
    visitor.page.go_back()
    visitor.settle()
    assert "Solved" in visitor.text(".puzzle")
