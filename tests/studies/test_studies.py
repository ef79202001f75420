import csv
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from hrcore import Case, InputError, Result, converge, converge_in_time, first_bad_delta, solve, sweep
from hrcore.studies.executors import local_cores
from hrcore.studies.onset import SMALLEST_DELTA
from hrcore.studies.regimes import band

VARY = {"delta": [0, 0.1, 0.9], "seed": [1, 2]}


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


@pytest.fixture
def pool():
    with Counting(2) as executor:
        yield executor


def test_a_sweep_on_the_local_cores_goes_on_past_points_that_fail():
    rows = sweep(Case(n=6), VARY)
    assert [(row["delta"], row["seed"]) for row in rows] == [
        (d, s) for d in VARY["delta"] for s in VARY["seed"]
    ]
    assert ["inverted" in (row["error"] or "") for row in rows] == [False] * 4 + [True] * 2
    expected = solve(Case(n=6, delta=0.1, seed=2)).summary()
    assert {key: rows[3][key] for key in expected} == pytest.approx(expected)


def test_a_local_worker_leaves_an_interrupt_to_its_parent():
    with local_cores(1) as cores:
        assert cores.submit(signal.raise_signal, signal.SIGINT).exception() is None


def test_an_interrupted_sweep_keeps_its_rows_and_resumes(tmp_path, pool):
    vary = {"seed": range(6)}

    def interrupt(done, total):
        if done == 4:
            raise KeyboardInterrupt

    path = tmp_path / "sweep.csv"
    with pytest.raises(KeyboardInterrupt):
        sweep(Case(n=6), vary, executor=pool, output=path, progress=interrupt)
    assert len(path.read_text(encoding="utf-8").splitlines()) == 1 + 4
    pool.submitted = 0
    resumed = sweep(Case(n=6), vary, executor=pool, output=path)
    assert pool.submitted == 2
    assert resumed == sweep(Case(n=6), vary, executor=pool)


@pytest.mark.parametrize(
    "resave", [str.upper, lambda text: text.replace(",", ";"), lambda text: "\ufeff" + text.rstrip()]
)
def test_a_file_that_a_spreadsheet_saved_again_still_resumes(tmp_path, pool, resave):
    path = tmp_path / "sweep.csv"
    sweep(Case(n=4), {"seed": [1]}, executor=pool, output=path)
    header, row = path.read_text().splitlines()
    path.write_text(
        resave(header + "\n") + "\n" + (row.replace(",", ";") if ";" in resave(",") else row),
        encoding="utf-8",
    )
    assert [row["n_interior"] for row in sweep(Case(n=4), {"seed": [1, 2]}, executor=pool, output=path)] == [
        9,
        9,
    ]
    assert pool.submitted == 2


def test_a_file_cut_anywhere_in_its_last_rows_resumes_to_the_same_file(tmp_path, pool):
    path = tmp_path / "sweep.csv"
    sweep(Case(n=6), VARY, executor=pool, output=path)
    whole = path.read_bytes()
    for cut in range(1, 700, 3):
        path.write_bytes(whole[:-cut])
        sweep(Case(n=6), VARY, executor=pool, output=path)
        assert path.read_bytes() == whole, cut


def test_rows_of_another_sweep_are_kept_and_a_foreign_file_is_left_alone(tmp_path, pool):
    path = tmp_path / "sweep.csv"
    for n in (4, 5):
        sweep(Case(n=n), {"seed": [1]}, executor=pool, output=path)
    assert [row["n_interior"] for row in csv.DictReader(path.read_text().splitlines())] == ["9", "16"]
    path.write_text("name,grade\n")
    with pytest.raises(InputError, match="Cannot resume"):
        sweep(Case(), {"seed": [1]}, executor=pool, output=path)
    assert path.read_text() == "name,grade\n"


def test_formulas_stay_text_in_the_file_and_are_recognised_again(tmp_path, pool):
    path, formulas = tmp_path / "sweep.csv", ["-x^2", "=HYPERLINK(1)", "'x"]
    for _ in range(2):
        rows = sweep(Case(problem="custom", u="x", n=4), {"u": formulas}, executor=pool, output=path)
    assert ([row["u"] for row in rows], pool.submitted) == (
        formulas,
        3 + 2,
    )  # The two that fail are tried again.
    assert [row["u"] for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())] == [
        "'" + u for u in formulas
    ]


@pytest.mark.parametrize("vary", [{"detla": [0]}, {"delta": ["much"]}, {"delta": []}, {"delta": 0.1}])
def test_a_mistyped_sweep_is_refused_before_any_work(vary, pool):
    with pytest.raises(InputError, match="delta"):
        sweep(Case(), vary, executor=pool)
    assert pool.submitted == 0


def test_convergence_overlays_methods_and_takes_orders_across_skipped_levels(pool):
    rows = converge(Case(problem="laplace", n=8), [0, 2], schemes=[1, 3], degrees=[1, 2], executor=pool)
    assert [(row["degree"], row["scheme"]) for row in rows[::2]] == [(1, 1), (1, 3), (2, 1)]
    assert [row["e0_order"] for row in rows] == [None, pytest.approx(2, abs=0.1)] * 2 + [
        None,
        pytest.approx(3, abs=0.1),
    ]
    assert rows[1]["condest_order"] == pytest.approx(-2, abs=0.1)


def test_the_first_bad_delta_separates_the_regimes():
    case = Case(problem="anisotropic", ratio=3, angle=45, n=12)
    delta = first_bad_delta(case)
    assert [Result(replace(case, delta=delta * factor)).signs.n_bad > 0 for factor in (0.998, 1)] == [
        False,
        True,
    ]
    assert first_bad_delta(Case(problem="laplace", n=12)) == SMALLEST_DELTA
    assert first_bad_delta(Case(mesh="reference")) == 0
    assert first_bad_delta(Case(n=8, repair=True)) is None


def test_a_band_spans_the_seeds_that_have_a_value():
    rows = [{"delta": delta, "e0": e0} for delta, e0 in [(0.1, 5), (0, None), (0.1, 1), (0.1, 2)]]
    assert band(rows, "e0") == [(0.1, 1, 2, 5)]


def test_round_off_gets_no_order_and_the_residual_gets_one(pool):
    exact, smooth = (
        converge(Case(problem="custom", u=u, n=4), range(3), executor=pool) for u in ("x^2", "x^4")
    )
    assert {exact[-1][f"{key}_{kind}"] for key in ("eH", "consistency") for kind in ("order", "slope")} == {
        None
    }
    assert (exact[-1]["e0_slope"], smooth[-1]["consistency_order"]) == pytest.approx((2, 2), abs=0.01)
    assert smooth[-1]["round_off"] is None


@pytest.mark.parametrize(("repair", "order"), [(False, 2), (True, 1)])
def test_the_order_in_time_is_the_steppers(repair, order, pool):
    heat = Case(equation="u_t = lap(u)", u="exp(-2t) cos(x) cos(y)", end_time=1, n=4, repair=repair)
    first, last = converge_in_time(heat, [32, 16], executor=pool)
    assert (first["time_step"], last["time_change_order"]) == (1 / 16, pytest.approx(order, abs=0.15))
    with pytest.raises(InputError, match="no time"):
        converge_in_time(Case())
