"""The presenting mode, and the choices that the link keeps."""

import pytest

from hrdash.lessons import load_lessons
from hrdash.live.presentation import Presentation
from hrdash.views.convergence import NAMES


def titles(visitor):
    return visitor.page.locator(".card:visible h3").all_inner_texts()


def test_a_third_plot_takes_the_place_of_the_first():
    assert Presentation(("mesh", "error")).with_plot("corner").plots == ("error", "corner")


def test_a_lecturer_picks_plots_and_controls_and_the_link_keeps_them(follow):
    visitor = follow("?n=8", width=1366, height=768)
    small = visitor.page.locator(".headline .sentence").bounding_box()["height"]
    visitor.button("Present").click()
    visitor.page.get_by_role("group", name="Plots").get_by_text("error").click()
    visitor.page.get_by_role("group", name="Controls").get_by_text("δ", exact=True).click()
    visitor.button("Plots and controls").click()
    visitor.settle()
    link = visitor.page.url
    assert visitor.address() == {"n": "8", "present": "solution,error", "controls": "delta"}
    visitor.go("?n=4")
    assert len(titles(visitor)) == 6
    visitor.go(link)
    assert titles(visitor) == ["Solution uh", "Error at the nodes"]
    assert visitor.page.locator("aside label:visible").all_inner_texts() == ["Perturbation δ", "δ"]
    assert visitor.page.locator(".headline .sentence").bounding_box()["height"] > 1.15 * small
    assert visitor.view("solution", "view.frame.bbox.height") > 330
    assert visitor.page.evaluate("document.documentElement.scrollHeight") <= 768
    before = visitor.digest("error-image")
    visitor.set("δ", 0.1)
    assert visitor.digest("error-image") != before
    visitor.button("Stop presenting").click()
    visitor.settle()
    assert (len(titles(visitor)), visitor.address()) == (6, {"n": "8", "delta": "0.1"})
    assert visitor.view("solution", "view.frame.bbox.height") < 260


def test_the_arrow_keys_go_through_a_lessons_steps_its_answer_and_the_next_lesson(follow):
    second, third = load_lessons()[0][1:3]
    visitor = follow("?lesson=2&present=on")
    visitor.page.evaluate("document.activeElement.blur()")

    def after(*keys):
        for key in keys:
            visitor.page.keyboard.press(key)
        visitor.settle()
        step = visitor.page.locator(".lesson-steps [aria-pressed=true]").inner_text()
        return visitor.address()["lesson"], step, "196 rows" in visitor.text(".lesson-answer")

    assert len(titles(visitor)) == 2
    last = second.steps[-1].label
    assert after(*["ArrowRight"] * (len(second.steps) - 1)) == (second.name, last, False)
    assert after("PageDown") == (second.name, last, True)
    assert after("ArrowRight") == (third.name, third.steps[0].label, False)
    assert after("ArrowLeft") == (second.name, last, False)
    assert visitor.address()["present"] == "on"


def test_a_link_that_names_no_plot_says_so(follow):
    visitor = follow("?n=4&present=mash")
    assert "one or two of mesh" in visitor.alerts()[0] and len(titles(visitor)) == 2


@pytest.mark.parametrize(
    ("tab", "choices"),
    [
        (
            "Explore",
            {
                "Order of rows": "banded order",
                "Plot in the corner": "stencil",
                "View of the solution": "surface",
                "Turn": "5",
                "View of the error": "estimated error",
                "View of the hessian": "xy error",
            },
        ),
        ("Compare", {"View of the live error": "Hessian error"}),
        ("Convergence", {"Quantity 2": NAMES["e1"]}),
    ],
)
def test_the_link_keeps_every_plots_choice(follow, tab, choices):
    visitor = follow(f"?n=2&tab={tab}")
    for label, value in choices.items():
        visitor.set(label, value)
    link = visitor.page.url
    visitor.go(f"?n=2&tab={tab}")
    assert all(visitor.control(label).input_value() != choices[label] for label in choices.keys() - {"Turn"})
    visitor.go(link)
    assert {label: visitor.control(label).input_value() for label in choices} == choices
    assert visitor.alerts() == []
