import numpy as np
import pytest

from hrcore import Case, InputError, solve


def transport(**fields):
    return solve(Case(problem="custom-transport", **fields))


def test_a_radial_map_converges_and_needs_no_normalising():
    def error(level, scale):
        fields = {"mesh": "delaunay", "domain": "disc", "degree": 2, "n": 4, "level": level}
        result = transport(f=f"{scale} (1 + 2r^2)", target_density=f"1/{scale}", **fields)
        exact = result.nodes.T * np.sqrt((1 + (result.nodes**2).sum(axis=1)) / 2)
        return np.abs(result.gradient - exact).max()

    assert 2.5 < np.log2(error(0, 1) / error(1, 1)) < 4.5
    assert error(0, 1e6) == pytest.approx(error(0, 1), rel=1e-5)


def test_the_cost_of_an_affine_map():
    result = transport(target="[0,4]x[0,1]", mesh="delaunay", n=4)  # (x, y) goes to (2x + 2, (y + 1)/2).
    assert result.newton_figures()["transport_cost"] == pytest.approx(4 + 1 / 3 + 1 / 3)
    assert result.notices == []


def test_a_target_density_may_vanish_on_a_side():
    result = transport(target="[0,2]x[0,1]", target_density="x", n=16)
    assert result.evaluate(0, 0, "u_x") == pytest.approx(2**0.5, abs=0.01)


def test_a_hole_is_closed():
    result = transport(mesh="delaunay", domain="annulus", n=16)
    assert "convex hull" in result.notices[0]
    assert result.evaluate(0.8, 0, "u_x") == pytest.approx(((0.8**2 - 0.25) / 0.75) ** 0.5, abs=0.02)


def test_a_map_that_loses_mass_says_so():
    assert "does not yet fill the target" in transport(target_density="exp(-6r^2)", n=8).notices[-1]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"target": "l-shape"}, "not convex"),
        ({"f": "x"}, "f is negative"),
        ({"target_density": "0"}, "zero everywhere"),
    ],
)
def test_a_wrong_transport_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        transport(**fields, n=4)
