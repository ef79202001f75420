"""The search for the best control, against closed forms and brute force."""

import numpy as np
import pytest

from hrcore.common.controls import Control, maximise

ANGLE, UNIT = Control("alpha", (0, np.pi), True), Control("alpha", (-1, 1), True)


def best_values(objective, controls, count):
    found = maximise(objective, controls, count)
    for control, values in zip(controls, found, strict=True):
        assert min(control.values) <= values.min() <= values.max() <= max(control.values)
    return objective(np.arange(count)[:, None], found[..., None])[:, 0]


def test_an_angle_is_found_on_either_side_of_its_wrap_around():
    offsets = 10.0 ** -np.arange(1, 8)
    peaks = np.concatenate([offsets, np.pi - offsets, np.linspace(0, np.pi, 200)])
    values = best_values(lambda at, a: np.cos(2 * (a[0] - peaks[at])), [ANGLE], len(peaks))
    np.testing.assert_allclose(values, 1, rtol=0, atol=1e-11)


def test_a_peak_beyond_a_bound_gives_the_bound():
    peaks = np.concatenate([np.linspace(-2, 2, 81), [1 - 1e-5, 1 + 1e-5]])
    found = maximise(lambda at, a: -np.cosh(a[0] - peaks[at]), [UNIT], len(peaks))
    np.testing.assert_allclose(found[0], peaks.clip(-1, 1), atol=1e-5)


def test_a_kink_is_found():
    kinks, slopes = np.random.default_rng(1).uniform(-0.95, 0.95, (2, 200))
    values = best_values(
        lambda at, a: slopes[at] * (a[0] - kinks[at]) - np.abs(a[0] - kinks[at]), [UNIT], len(kinks)
    )
    np.testing.assert_allclose(values, 0, atol=1e-10)


@pytest.mark.parametrize(
    "count",
    [
        2,
        3,
        4,
    ],
)
def test_the_highest_of_several_peaks_is_found(count):
    weights, phases = np.random.default_rng(2).normal(size=(2, 4, 300))

    def waves(at, a):
        return sum(weights[k][at] * np.cos(2 * (k + 1) * a[0] + 9 * phases[k][at]) for k in range(count))

    brute = waves(np.arange(300)[:, None], [np.linspace(0, np.pi, 3000)]).max(axis=1)
    assert (best_values(waves, [ANGLE], 300) >= brute - 1e-11).all()


def test_two_controls_with_kinks_and_bounds_are_soft_thresholds():
    slopes = np.random.default_rng(3).uniform(-1.5, 1.5, (2, 300))

    def gain(at, controls):
        return sum(p[at] * a - a**2 / 4 - np.abs(a - 0.1) / 2 for p, a in zip(slopes, controls, strict=True))

    exact = np.median([2 * slopes - 1, np.full_like(slopes, 0.1), 2 * slopes + 1], axis=0).clip(-1, 1)
    np.testing.assert_allclose(best_values(gain, [UNIT, UNIT], 300), gain(..., exact), rtol=0, atol=1e-9)


@pytest.mark.parametrize("coupling", [0.5, 0.99])
def test_two_coupled_controls_climb_a_slanting_ridge(coupling):
    peaks = np.random.default_rng(4).uniform(-0.95, 0.95, (2, 200))

    def ridge(at, controls):
        s, t = (a - peak[at] for a, peak in zip(controls, peaks, strict=True))
        return -(s**2 + 2 * coupling * s * t + t**2)

    np.testing.assert_allclose(best_values(ridge, [UNIT, UNIT], 200), 0, atol=1e-10)


def test_a_list_and_an_interval_are_searched_together():
    heights, peaks = np.random.default_rng(5).uniform(0, 1, (2, 200, 3))

    def hills(at, controls):
        which = controls[0].astype(int)
        return 0.01 * heights[at, which] + np.cos(2 * (controls[1] - 3 * peaks[at, which]))

    values = best_values(hills, [Control("beta", (0.0, 1.0, 2.0)), ANGLE], 200)
    np.testing.assert_allclose(values, 1 + 0.01 * heights.max(axis=1), rtol=0, atol=1e-10)
