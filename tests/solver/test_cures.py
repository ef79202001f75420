"""The headline, and the advice that follows a poor answer or a failed solve."""

import json
import re
import shlex
from dataclasses import replace

import pytest

from hrcore import Case, Result, SolveError, converge, solve
from hrcore.cli import main
from hrcore.report.summary import headline

pytestmark = pytest.mark.slow

SLANTED = {"problem": "custom", "a11": "0.5", "a12": "0.95", "a22": "2", "f": "1", "g": "0"}
RUINED = Case(**SLANTED, mesh="delaunay", domain="unit-square", n=128)
WOBBLY = "--problem custom --f 1 --g 0 --diagonal alternating --n 16"


def command(capsys, flags):
    status = main(["solve", *shlex.split(flags)])
    return status, *capsys.readouterr()


@pytest.mark.parametrize(
    ("accuracy", "relative", "words"),
    [
        ("good", 0.0, "looks good"),
        ("good", 0.00123, "0.12% of"),
        ("rough", 0.1, "is rough.* 10% of"),
        ("unreliable", 1.0, "Do not trust.* 100% of"),
        ("unreliable", 40.4, "Do not trust.* 40 times"),
        ("unreliable", 1e9, "Do not trust.* far more than"),
        ("unknown", None, "unknown"),
    ],
)
def test_the_headline_gives_the_size_of_the_error_and_never_calls_it_a_bound(accuracy, relative, words):
    sentence = headline({"accuracy": accuracy, "relative_estimate": relative, "error_estimate": relative})
    assert re.search(words, sentence)
    assert "bound" not in sentence


def test_a_solvable_but_ruined_answer_says_so_first_and_one_change_cures_it():
    result = solve(RUINED)
    assert result.values.min() < -1
    first, second, *_ = str(result).splitlines()
    assert first.startswith("Do not trust this answer")
    assert second.startswith("Solvable")
    assert result.better_case() == replace(RUINED, weight_power=2)
    assert solve(result.better_case()).values.min() == pytest.approx(-0.06242, rel=0.03)


def test_a_good_answer_needs_no_cure():
    assert solve(Case(n=16)).better_case() is None


def test_the_solution_alone_pays_nothing_for_the_estimate(monkeypatch):
    monkeypatch.setattr("hrcore.pipeline.state.estimate_error", lambda *_: pytest.fail("It was estimated."))
    assert solve(Case(n=7, delta=0.0123)).errors.nodal_error < 0.01


@pytest.mark.parametrize(
    "case",
    [
        Case(problem="anisotropic", ratio=100, mesh="delaunay", n=16),
        Case(problem="gaussian", n=12),
        Case(problem="smears-suli", n=12, degree=2),
        Case(problem="discontinuous", n=6, scheme=3, delta=0.2, repair=True),
    ],
    ids=str,
)
def test_a_cure_lowers_the_true_error(case):
    result = solve(case)
    assert result.estimate.accuracy != "good"
    assert solve(result.cure(max_nodes=3000).case).errors.nodal_error < result.errors.nodal_error / 2


def test_the_cure_for_a_strong_drift_is_no_wilder_than_the_answer():
    data = {"a11": "0.001", "a22": "0.001", "b1": "1", "f": "-1", "g": "0", "viscosity": "none"}
    cure = solve(Case(problem="custom", mesh="delaunay", n=16, **data)).cure(max_nodes=2000)
    values = solve(cure.case).values
    assert -0.2 < values.min() < values.max() < 2.2


@pytest.mark.parametrize(
    "flags",
    [
        "--problem laplace --diagonal alternating --n 2 --degree 2 --weight-power 0",
        "--problem monge-ampere --mesh delaunay --n 32",
    ],
)
def test_the_flags_in_the_message_of_a_failed_solve_make_it_work(flags, capsys):
    status, _, message = command(capsys, flags)
    assert status == 1
    (offered,) = re.findall(r"\((--.*)\)", message)
    status, printed, _ = command(capsys, f"{flags} {offered} --json")
    assert (status, json.loads(printed)["accuracy"]) in [(0, "good"), (0, "rough")]


def test_a_hopeless_case_is_given_no_advice():
    # The drift circles for ever, so no function grows along it.
    case = Case(problem="custom", a11="0", a22="0", b1="-y", b2="x", f="1", g="0", n=7, weight_power=2)
    assert solve(case).estimate.accuracy in ("unreliable", "unknown")
    case = replace(case, viscosity="none")
    with pytest.raises(SolveError, match="No cheap change") as raised:
        solve(case)
    assert "weight" not in str(raised.value)
    assert Result(case).better_case() is None


def test_the_command_warns_on_standard_error_and_its_flags_can_be_pasted_back(capsys):
    status, printed, warning = command(capsys, WOBBLY)
    assert status == 0
    assert printed.startswith("Do not trust this answer")
    assert printed.splitlines()[0] in warning
    (offered,) = re.findall(r"--\w.*", printed)
    status, printed, warning = command(capsys, f"{WOBBLY} {offered}")
    assert (status, warning) == (0, "")
    assert printed.startswith("This answer looks good")


def test_json_stays_clean_beside_the_warning(capsys):
    status, printed, warning = command(capsys, f"{WOBBLY} --json")
    assert (status, json.loads(printed)["accuracy"]) == (0, "unreliable")
    assert "Do not trust" in warning


def test_a_convergence_study_needs_no_exact_solution():
    known = Case(problem="custom", u="sin(pi x) sin(pi y)", n=16)
    unknown = replace(known, u=None, f="-2 pi^2 sin(pi x) sin(pi y)", g="0")
    rows = converge(unknown, range(2))
    assert rows[-1]["nodal_error"] is None
    assert rows[-1]["error_estimate_order"] == pytest.approx(2, abs=0.15)
    assert rows[0]["error_estimate"] == pytest.approx(solve(known).errors.nodal_error, rel=0.2)


@pytest.mark.parametrize(
    "source", ["if(|x - 0.31| < 0.01, 100, 0)", "if(hypot(x - 0.04, y - 0.04) < 0.03, 1000, 0)"]
)
def test_a_source_that_lies_between_the_nodes_is_noticed(source):
    result = solve(Case(problem="custom", f=f"1 + {source}", g="0", n=12))
    assert (result.system.load == -1).all()
    assert result.estimate.accuracy == "unreliable"


def test_a_smooth_run_in_time_is_offered_a_wider_fit():
    heat = Case(
        equation="u_t = lap(u)",
        boundary="u_n = 0",
        initial="cos(pi x) cos(pi y)",
        end_time=0.1,
        degree=2,
        n=6,
    )
    better = solve(heat).better_case()
    assert better == replace(heat, fit_degree=6)
    assert solve(better).evaluate(0, 0) == pytest.approx(0.138911, abs=1e-3)  # exp(−2π² t)
