import pytest

from hrcore import Case, solve

RUINED = "?problem=custom&a11=0.5&a12=0.95&a22=2&f=1&g=0&mesh=delaunay&domain=unit-square"


def accuracy(visitor):
    return visitor.page.locator(".accuracy").get_attribute("data-accuracy")


def test_a_ruined_answer_is_called_so_and_one_click_cures_it(follow):
    visitor = follow(RUINED + "&n=128", width=1280, height=720)
    assert visitor.text(".sentence").startswith("Do not trust this answer")
    assert (accuracy(visitor), "Solvable" in visitor.text(".verdict")) == ("unreliable", True)
    header = visitor.page.locator("header").first
    height = header.bounding_box()["height"]
    method = visitor.control("Weight power").bounding_box()
    assert method["y"] + method["height"] < 720

    visitor.button("Use a weighted fit").click()
    visitor.settle()
    assert (accuracy(visitor), visitor.page.locator(".cure").count()) == ("good", 0)
    assert solve(Case(**visitor.query())).values.min() == pytest.approx(-0.06242, rel=0.03)
    lowest = "Math.min(...Array.from(source.data.image[0]).filter(isFinite))"
    drawn = visitor.page.evaluate(
        f"() => {{ const source = Bokeh.documents[0].get_model_by_name('solution-image'); return {lowest} }}"
    )
    assert drawn == pytest.approx(-0.06242, rel=0.03)
    assert header.bounding_box()["height"] == height < 150

    assert "Solvable but unstable" in visitor.text(".verdict")
    visitor.button("Show it").click()
    visitor.until(lambda: visitor.address().get("view") == "spectrum;mode")
    visitor.button("Remove it").click()
    visitor.until(lambda: "Solvable and stable" in visitor.text(".verdict"))
    visitor.settle()
    assert (accuracy(visitor), visitor.query()["align"]) == ("good", "true")


def test_the_headline_never_carries_one_cases_praise_over_to_the_next(follow):
    visitor = follow("?problem=custom&u=sin(x)&n=8&tab=Export")
    assert accuracy(visitor) == "good"
    visitor.record(".headline")
    visitor.set("u", "sin(9x) sin(9y)")
    first, *later = visitor.recorded()
    assert "not known yet" in first
    assert later and all("Do not trust" in text for text in later)
    visitor.set("u", "sinn(x)")
    assert (accuracy(visitor), visitor.page.locator(".cure").count()) == ("failed", 0)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("problem=laplace&diagonal=alternating&n=2&degree=2&weight_power=0", "singular"),
        ("problem=monge-ampere&mesh=delaunay", "converge"),
    ],
)
def test_a_case_with_no_answer_gets_a_cure_too(follow, query, cause):
    visitor = follow("?" + query)
    assert (accuracy(visitor), cause in visitor.alerts()[0]) == ("failed", True)
    visitor.page.locator(".cure").click()
    visitor.settle()
    assert (accuracy(visitor), visitor.alerts()) == ("good", [])
    assert f"problem={visitor.query()['problem']}&" in query
