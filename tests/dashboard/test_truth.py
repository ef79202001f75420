"""The page's words about a case are true of that case."""

import re
import zipfile

import numpy as np
import pytest

import hrdash
from hrcore import Case, reproduce, solve
from hrcore.diagnostics.ladder import RUNGS
from hrcore.studies.stabilising import ruining_mode
from hrdash.controls.rows import field_row, fit_note
from hrdash.live.form import CaseForm
from hrdash.tabs.regimes import onset_sentence


def test_a_bad_row_is_blamed_by_the_size_of_its_positive_entries(follow):
    visitor = follow("?problem=anisotropic&ratio=100&n=8&delta=0.01&node=40")
    assert "anisotropy" in visitor.text(".row-numbers") and "so the mesh" not in visitor.text(".row-numbers")
    visitor.go("?problem=custom&f=1&g=0&a11=3&n=4&diagonal=alternating&node=12")
    assert "% from the mesh" in visitor.text(".row-numbers")
    assert "% from anisotropy" in visitor.text(".row-numbers")


def test_a_theorem_holds_only_if_its_premises_do(follow):
    def findings(query):
        visitor = follow(f"?{query}&tab=Theorems")
        found = visitor.page.locator(".boxes .finding").all()
        return visitor.text(".theorems .boxes"), [each.get_attribute("data-holds") for each in found]

    assert findings("n=4")[1] == ["true", "none", "none", "true", "true", "true", "true", "true"]
    assert findings("problem=radial&scheme=2&n=4")[1][4] == "none"
    assert findings("problem=custom&a11=x^2&a22=y^2&u=x^2&n=5")[1][:4] == ["true", "none", "none", "none"]
    assert findings("problem=custom&a11=0&a22=0&b1=1&f=1&g=0&n=4&viscosity=none")[1] == ["none"] * 8
    text, _ = findings("problem=monge-ampere-smooth&n=8")
    assert "last linear step" in text and "exactly one solution" not in text


def test_convergence_says_what_it_ran(follow):
    visitor = follow("?problem=custom&u=x^2&mesh=delaunay&edge_length=0.9&scheme=3&tab=Convergence")
    visitor.set("Levels", 3)
    visitor.page.get_by_role("checkbox", name="P2").check()
    visitor.until(lambda: "P2 with Scheme 3 was left out" in visitor.text(".orders"))
    visitor.settle()
    text = visitor.text(".orders")
    assert "edges of about 0.9" in text and "n = 8" not in text
    assert "only round-off:" in text
    assert "residual" in visitor.page.locator(".orders th").all_inner_texts()
    visitor.page.get_by_role("checkbox", name="P2").uncheck()
    visitor.set("Levels", 4, wait=False)


def test_compare_shows_the_mesh_before_and_after_it_is_turned_to_a(follow):
    visitor = follow("?problem=anisotropic&mesh=delaunay&n=8&align=true&tab=Compare")
    header, before, after = (
        line.split("\t") for line in visitor.page.locator(".comparison tr").all_inner_texts()
    )
    assert (before[0], header[1:3]) == ("Unaligned", ["align", "accuracy"])
    assert int(after[header.index("bad rows")]) < int(before[header.index("bad rows")]) / 2
    assert before[header.index("rung")] in RUNGS


def test_a_problem_in_time_has_its_order_in_time_and_its_series(follow):
    visitor = follow("?equation=u_t=lap(u)%2Bf&u=exp(-t)(1%2B9x)&end_time=1&steps=4&n=2&tab=Convergence")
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


def test_the_headline_says_where_its_figure_holds_and_gives_a_far_larger_one(follow):
    visitor, result = follow("?problem=laplace&n=4&tab=Export"), solve(Case(problem="laplace", n=4))
    at_nodes, between = map(float, re.findall(r"([\d.]+)%", visitor.text(".headline")))
    x, y = np.meshgrid(*[np.linspace(-1, 1, 41)] * 2)
    error = np.abs(result.evaluate(x, y) - result.problem.exact.value(x, y)).max()
    assert "at the nodes" in visitor.text(".headline") and at_nodes < 0.1
    assert between == pytest.approx(100 * error / np.ptp(result.values), rel=0.3)


def test_regimes_does_not_call_an_unstable_matrix_monotone():
    sentence = onset_sentence(Case(equation="lap(u) + 8u = 1", g="0", n=6))
    assert "sign condition is lost" in sentence and "monotonicity" not in sentence.lower()
    assert "monotonicity is lost" in onset_sentence(Case(n=6))


def test_each_of_the_papers_marks_has_its_tolerance():
    entries = [entry for entry in reproduce([6, 9], max_level=1) if entry["status"] == "agrees"]
    assert {entry["criterion"] for entry in entries if entry["quantity"] == "condest"} == {
        "within 0.2%",
        "within 25%",
    }
    for entry in entries:
        if share := re.fullmatch(r"within (.*)%", entry["criterion"] or ""):
            assert entry["computed"] == pytest.approx(entry["printed"], rel=float(share[1]) / 100)


@pytest.mark.parametrize("change", [{"align": True}, {"boundary": "left: u_n"}])
def test_the_weight_powers_box_shows_the_value_in_effect_and_why(change):
    form = CaseForm()
    form.load({"problem": "laplace"})
    assert (field_row(form, "weight_power").placeholder, [*fit_note(form)]) == ("0 (default)", [])
    form.change(change)
    (note,) = fit_note(form)
    assert (field_row(form, "weight_power").placeholder, "from 0 to 2" in note.label) == ("2 (default)", True)


def test_a_spurious_eigenvalue_has_no_partner_and_the_one_that_ruins_the_answer_is_named():
    ruined = Case(problem="custom", a11="0.5", a12="0.95", a22="2", f="1", g="0", mesh="delaunay", n=32)
    labels = [[layer.label for layer in hrdash.plot(solve(case), "spectrum")] for case in (ruined, Case(n=8))]
    assert "no partner on a finer mesh" in str(labels[0]) and "ruins the answer" in str(labels[0])
    assert "±" in str(labels[1]) and "partner" not in str(labels[1]) and "ruins" not in str(labels[1])


def test_a_true_mode_is_not_blamed_for_the_error_of_a_coarse_mesh():
    result = solve(Case(problem="custom", f="exp(-400 r^2)", g="0", n=8))
    assert (result.estimate.accuracy, ruining_mode(result)) == ("unreliable", None)
    assert ruining_mode(solve(Case(problem="anisotropic", ratio=30, mesh="delaunay", n=12))) == 1


def test_a_galerkin_row_says_why_it_has_no_cause(follow):
    assert "No cause is named for Scheme 2" in follow("?n=4&scheme=2&node=12").text(".row-numbers")
