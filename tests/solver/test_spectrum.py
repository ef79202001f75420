import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigvals

from hrcore import Case, InputError, Result, solve
from hrcore.cli import main
from hrcore.diagnostics import ladder
from hrcore.diagnostics.spectrum import mass_matrix
from hrcore.pipeline.cache import CACHE
from hrcore.studies.stabilising import ruining_mode, stabilised

RUINED = Case(problem="custom", a11="0.5", a12="0.95", a22="2", f="1", g="0", mesh="delaunay", n=16)


def dense(result):
    matrix = result.system.matrix.toarray()
    values, inverse = eigvals(matrix, mass_matrix(result.system).toarray()), np.linalg.inv(matrix)
    if values.real.min() < 0:
        return "unstable", values
    if not result.signs.n_bad:
        return "m-matrix", values
    return "inverse-positive" if inverse.min() >= -1e-12 * inverse.max() else "stable", values


def seeded_cases():
    random = np.random.default_rng(1)
    for seed in range(24):
        degree = int(random.choice([1, 1, 1, 2]))
        yield Case(
            problem="anisotropic",
            ratio=float(100 ** (random.random() ** 2)),
            angle=float(random.uniform(0, 180)),
            mesh=str(random.choice(["uniform", "uniform", "delaunay"])),
            n=10 // degree,
            delta=float(random.choice([0, 0.02, 0.15])),
            seed=seed,
            degree=degree,
            scheme=int(random.choice([1, 1, 2, 3][: 5 - degree])),
        )


@pytest.mark.parametrize("searching", [False, True])
def test_the_rung_and_the_least_eigenvalue_are_the_dense_ones(searching, monkeypatch):
    if searching:  # As for a large matrix.
        monkeypatch.setattr(ladder, "WHOLE_UP_TO", 0)
        monkeypatch.setattr(ladder, "EVERY_COLUMN_UP_TO", 0)
    seen = set()
    for result in map(Result, seeded_cases()):
        found, (rung, values) = ladder.place_on_ladder(result._state.pencil, result.signs), dense(result)
        assert (found.rung, found.shown) == (rung, not searching or rung in ("m-matrix", "unstable"))
        assert found.least_eigenvalue == pytest.approx(values.real.min(), rel=1e-6)
        seen.add(rung)
    assert seen == set(ladder.RUNGS)


def test_a_search_finds_the_wrong_signs_of_a_larger_matrix_and_claims_no_more_than_it_saw():
    ruined = Result(replace(RUINED, n=22))
    values, modes = ruined.spectrum
    matrix, at_free = ruined.system.matrix, modes[:, ruined.system.free].T
    assert 12 < len(values) < matrix.shape[0] and len(np.unique(values.round(6))) == len(values)
    np.testing.assert_allclose(matrix @ at_free, values * at_free, atol=1e-4)
    assert values[0].real == pytest.approx(ruined.summary()["least_eigenvalue"])
    assert "Solvable but unstable" in str(ruined)
    assert "L_h⁻¹ ≥ 0, as far as was seen" in str(Result(Case(n=40, delta=0.05)))


def test_a_strong_drift_does_not_hide_the_rung():
    result = Result(Case(problem="custom", f="1", g="0", b1="200", b2="50", n=24))
    assert (result.rung, result.ladder.least_eigenvalue > 0) == ("stable", True)


@pytest.mark.parametrize("count", [5, 60])
@pytest.mark.parametrize("scheme", [1, 2, 3])
def test_eigenpairs_are_the_dense_ones_nearest_zero(scheme, count):
    result = Result(replace(RUINED, n=9, b1="4", scheme=scheme))
    (values, modes), every = result.eigenpairs(count), dense(result)[1]
    assert np.sort(np.abs(values)) == pytest.approx(np.sort(np.abs(every))[:count])
    assert (np.diff(values.real) >= 0).all() and not modes[:, result.system.fixed].any()
    at_free = modes[:, result.system.free].T
    np.testing.assert_allclose(
        result.system.matrix @ at_free, values * (mass_matrix(result.system) @ at_free), atol=1e-6
    )


@pytest.mark.parametrize(("degree", "scheme"), [(1, 1), (1, 2), (1, 3), (2, 1), (2, 2)])
def test_the_estimated_errors_are_near_the_true_ones(degree, scheme):
    square = Result(Case(problem="laplace", n=12 // degree, degree=degree, scheme=scheme))
    errors = np.abs(square.eigenpairs(4).values - np.array([2, 5, 5, 8]) * np.pi**2 / 4)
    assert np.abs(np.log2(square.eigenvalue_errors(4) / errors)).max() < 1


def test_the_command_gives_the_l_shapes_least_eigenvalue_within_its_error(capsys):
    flags = "--problem custom --f 1 --g 0 --mesh delaunay --domain l-shape --n 12 --degree 2"
    assert main(["solve", *flags.split(), "--eigenvalues", "2", "--json"]) == 0
    first, _ = json.loads(capsys.readouterr().out)["eigenvalues"]
    assert first["error_estimate"] / 2 < abs(first["real"] - 9.6397238) < 2 * first["error_estimate"] < 0.2


def test_the_ruin_has_the_shape_of_one_mode_and_a_tried_change_removes_the_wrong_signs():
    ruined, sound = (Result(replace(RUINED, **changes)) for changes in ({}, stabilised(RUINED).changes))
    assert (dense(ruined)[0], dense(sound)[0] != "unstable", ruining_mode(sound)) == ("unstable", True, None)
    mode = ruined.spectrum.modes[ruining_mode(ruined)]
    error = sound.evaluate(*ruined.nodes.T) - ruined.values
    assert abs(mode @ error) > 0.7 * np.linalg.norm(mode) * np.linalg.norm(error)


def test_each_newton_step_has_its_own_spectrum():
    result = solve(Case(problem="monge-ampere", n=8))
    steps = [result.at_step(step) for step in (0, 1, len(result.history.steps) - 1)]
    least = [step.eigenpairs(1).values[0].real for step in steps]
    assert least == pytest.approx([dense(step)[1].real.min() for step in steps]) and len(set(least)) == 3


def test_a_singular_matrix_has_the_eigenvalue_zero_and_no_rung():
    result = Result(Case(problem="custom", a11="0", a22="0", b1="1", f="1", g="0", n=4, viscosity="none"))
    assert (result.eigenpairs(1).values[0], result.rung) == (0, "unknown")


def test_an_m_matrix_needs_no_factors_for_its_rung(monkeypatch):
    CACHE.clear()
    monkeypatch.delattr("hrcore.method.solution.factors.splu")
    assert Result(Case(n=8)).rung == "m-matrix"


@pytest.mark.parametrize("count", [0, 10, 1.5, "3", True])
def test_a_count_that_cannot_be_had_is_refused(count):
    with pytest.raises(InputError, match="from 1 to 9"):
        Result(Case(n=4)).eigenpairs(count)


@pytest.mark.parametrize(("scheme", "n"), [(1, 24), (2, 12), (3, 12)])
def test_between_insulated_walls_the_constant_is_a_zero_mode_and_no_instability(scheme, n):
    result = solve(Case(problem="custom", f="x", boundary="u_n = 0", n=n, scheme=scheme))
    values, modes = result.eigenpairs(4)
    assert values == pytest.approx(np.array([0, 1, 1, 2]) * np.pi**2 / 4, rel=0.05)
    assert (modes[0], result.ladder.least_eigenvalue) == (pytest.approx(1), 0)
    assert result.rung == "stable" and "no value of u is given" in str(result)
    assert result.theorems()["inverse_norm"] is None


def test_a_robin_wall_has_the_eigenvalue_of_its_closed_form():
    # u = cos(kx) cos(ky), with k tan k = 1.
    result = Result(Case(problem="custom", f="1", boundary="u_n + u = 0", degree=2, n=6))
    error = abs(result.eigenpairs(1).values[0] - 2 * 0.8603335890193798**2)
    assert error / 3 < result.eigenvalue_errors(1)[0] < 3 * error < 1e-2


@pytest.mark.parametrize(("growth", "rung"), [(3, "m-matrix"), (8, "unstable")])
def test_a_negative_c_is_monotone_up_to_the_first_eigenvalue_and_its_mode_is_not_spurious(growth, rung):
    result = solve(Case(equation=f"lap(u) + {growth} u = 1", g="0", n=8))
    assert (result.signs.n_bad, result.rung, dense(result)[0], result.ladder.spurious) == (
        0,
        rung,
        rung,
        False,
    )
    assert (result.regime == "monotone") == (rung == "m-matrix") and "spurious" not in str(result)


def test_the_mass_matrix_is_what_a_reaction_adds_also_beside_jumps():
    case = Case(problem="custom", a11="2 + sgn(x - 0.1)", f="1", g="0", n=6, scheme=2, jumps="auto")
    plain, reacting = (Result(replace(case, c=c)).system for c in ("0", "1"))
    assert plain.collocated.any() and abs(reacting.matrix - plain.matrix - mass_matrix(plain)).max() < 1e-13


def test_a_multiple_eigenvalue_comes_as_often_as_it_is_one():
    # Each of the 15 lines of nodes has the same spectrum.
    values, modes = Result(Case(problem="custom", a22="0", f="1", g="0", n=16)).eigenpairs(17)
    assert values == pytest.approx((16 * np.sin(np.pi / 32 * np.repeat([1, 2], [15, 2]))) ** 2)
    assert np.linalg.matrix_rank(modes, tol=1e-6) == 17
