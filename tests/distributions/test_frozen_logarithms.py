"""The logarithms of `RadialDistribution`, far beyond underflow, against mpmath and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from cepgen import RadialDistribution
from tests.twins import frozen as twin


def logarithms(r, sigmas, means):
    ours = RadialDistribution(np.diag(np.square(sigmas)), means)
    return ours.logcdf(r), ours.logsf(r), ours.logpdf(r)


@pytest.mark.parametrize("mean", [0, 3, 50, 1e6])
@pytest.mark.parametrize("r", [1e-300, 1e-30, 0.5, 9, 30, 90, 1e6 - 70, 1e6 + 70, 3e7, 1e8, 1e12, 1e150])
def test_a_line(r, mean):
    found, expected = logarithms(r, [1], [mean]), twin.line_logarithms(r, 1, mean)
    assert_allclose([min(found[:2]), found[2]], [min(expected[:2]), expected[2]], rtol=1e-14)
    assert_allclose(found, expected, rtol=1e-12)  # the larger is minus the other tail, with that tail's error


@pytest.mark.parametrize(
    ("r", "narrow", "wide_mean", "narrow_mean"),
    [
        (50, 0.5, 1, 2),
        (1e7, 0.999999, 0, 3),
        (1e-200, 0.3, 2, 1),
        (999_000, 0.1, 6e5, 8e5),
        (0.5, 1e-8, 4, 1),
    ],
)
def test_a_plane(r, narrow, wide_mean, narrow_mean):
    expected = twin.plane_logarithms(r, 1, narrow, wide_mean, narrow_mean)
    assert_allclose(logarithms(r, [narrow, 1], [-narrow_mean, wide_mean]), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("r", "along", "across", "mean"),
    [(60, 0.5, 1, 4), (1e5, 1, 0.2, 0), (1e-150, 1, 2, 1), (900, 1, 0.1, 1e3)],
)
def test_space(r, along, across, mean):
    expected = twin.spheroid_logarithms(r, along, across, mean)
    assert_allclose(logarithms(r, [across, along, across], [0, mean, 0]), expected, rtol=1e-14)


@given(st.floats(1.5, 150), st.integers(-480, 480))
def test_rayleigh_in_any_unit(decade, binade):
    r, unit = 10**decade, 2.0**binade
    _, logsf, logpdf = logarithms(r * unit, [unit, unit], [0, 0])
    assert logsf == pytest.approx(-r * r / 2, rel=4e-15)
    assert logpdf + math.log(unit) == pytest.approx(math.log(r) - r * r / 2, rel=4e-15)


def test_a_radius_whose_ratio_to_sigma_underflows():
    log_r = math.log(1e-300) - math.log(1e150)
    expected = [2 * log_r - math.log(2), 0, log_r - math.log(1e150)]
    assert_allclose(logarithms(1e-300, [1e150, 1e150], [0, 0]), expected, rtol=1e-14)


def test_the_ends():
    nothing = -np.inf
    assert_array_equal(logarithms([-1, 0, 2.9], [1, 0], [1, 3]), [[nothing] * 3, [0] * 3, [nothing] * 3])
    assert_array_equal(logarithms([1e200, np.inf], [1, 2], [1, 3]), [[0] * 2, [nothing] * 2, [nothing] * 2])
    assert logarithms(0, [1, 1], [90, 0]) == logarithms(1, [1, 1e-150], [0, 1e9]) == (nothing, 0, nothing)
    assert logarithms(0, [1], [100])[2] == pytest.approx(math.log(2 / math.pi) / 2 - 5000, rel=1e-15)
    assert logarithms(3, [1, 2, 0], [100, 0, 3])[2] == pytest.approx(math.log(3 / 2) - 5000, rel=1e-15)


@settings(max_examples=30)
@given(st.integers(1, 3), st.tuples(*[st.floats(0.01, 1)] * 3), st.tuples(*[st.floats(-30, 30)] * 3))
def test_they_invert_the_quantiles_on_both_sides_of_the_change_of_route(size, sigmas, means):
    ours, p = RadialDistribution(np.diag(sigmas[:size]) ** 2, means[:size]), np.logspace(-80, -250, 18)
    assert_allclose(ours.logsf(ours.isf(p)), np.log(p), rtol=1e-11)
    assert_allclose(ours.logcdf(ours.ppf(p)), np.log(p), rtol=1e-11)
