"""The page's words about a case are true of that case."""

import zipfile

import pytest

from hrcore.diagnostics.ladder import RUNGS


def test_a_bad_row_is_blamed_by_the_size_of_its_positive_entries(follow):
    visitor = follow("?problem=anisotropic&ratio=100&n=8&delta=0.01&node=40")
    assert "anisotropy" in visitor.text(".row-numbers") and "so the mesh" not in visitor.text(".row-numbers")
    visitor.go("?problem=custom&f=1&g=0&a11=3&n=4&diagonal=alternating&node=12")
    assert "% from the mesh" in visitor.text(".row-numbers")
    assert "% from anisotropy" in visitor.text(".row-numbers")


def test_a_theorem_holds_only_if_its_premises_do(follow):
    def findings(query):
        visitor = follow(f"?{query}&tab=Theorems")
        found = visitor.page.locator(".finding").all()
        return visitor.text(".theorems .boxes"), [each.get_attribute("data-holds") for each in found]

    assert findings("n=4")[1] == ["true", "none", "none", "true", "true", "true"]
    assert findings("problem=radial&scheme=2&n=4")[1][4] == "none"
    assert findings("problem=custom&a11=x^2&a22=y^2&u=x^2&n=5")[1][:4] == ["true", "none", "none", "none"]
    assert findings("problem=custom&a11=0&a22=0&b1=1&f=1&g=0&n=4")[1] == ["none"] * 6
    text, _ = findings("problem=monge-ampere-smooth&n=8")
    assert "last linear step" in text and "exactly one solution" not in text


def test_convergence_says_what_it_ran(visit):
    visitor = visit("?problem=custom&u=x^2&mesh=delaunay&edge_length=0.9&scheme=3&tab=Convergence")
    visitor.set("Levels", 3)
    visitor.page.get_by_role("checkbox", name="P2").check()
    visitor.until(lambda: "P2 with Scheme 3 was left out" in visitor.text(".orders"))
    visitor.settle()
    text = visitor.text(".orders")
    assert "edges of about 0.9" in text and "n = 8" not in text
    assert "only round-off:" in text
    assert "residual" in visitor.page.locator(".orders th").all_inner_texts()


def test_compare_shows_the_mesh_before_and_after_it_is_turned_to_a(follow):
    visitor = follow("?problem=anisotropic&mesh=delaunay&n=8&align=true&tab=Compare")
    header, before, after = (
        line.split("\t") for line in visitor.page.locator(".comparison tr").all_inner_texts()
    )
    assert (before[0], header[1:3]) == ("Unaligned", ["align", "accuracy"])
    assert int(after[header.index("bad rows")]) < int(before[header.index("bad rows")]) / 2
    assert before[header.index("rung")] in RUNGS


def test_a_problem_in_time_has_its_order_in_time_and_its_series(visit):
    visitor = visit("?equation=u_t=lap(u)%2Bf&u=exp(-t)(1%2B9x)&end_time=1&steps=4&n=2&tab=Convergence")
    assert "The matrix at t = 1." in visitor.text(".verdict") and visitor.figure("time_steps") == "4"
    last = visitor.page.locator(".time-orders tr").last.inner_text().split("\t")
    assert (last[0], float(last[-1])) == ("64", pytest.approx(2, abs=0.2))
    assert "Every level takes 4 time steps" in visitor.text(".orders")
    visitor.open_tab("Export")
    with visitor.page.expect_download() as download:
        visitor.button("Series in time (ParaView)").click()
    assert sum(name.endswith(".vtu") for name in zipfile.ZipFile(download.value.path()).namelist()) == 5
    visitor.go("?n=2&tab=Export")
    assert not visitor.button("Film of the solution (GIF)").is_visible()
