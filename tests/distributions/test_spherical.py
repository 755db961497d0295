import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from scipy.spatial.transform import Rotation

from cepgen import radial, spherical
from tests.twins.radial import plane, space

COV = np.array([[2.0, 0.6, -0.3], [0.6, 1.5, 0.4], [-0.3, 0.4, 1.8]])
MEAN = np.array([0.5, -1.0, 2.0])


def test_a_stack_matches_the_reference(root):
    table = pd.read_csv(root / "tests/data/reference/spherical.csv", engine="pyarrow").to_numpy()
    stack = table[:, :3, None] ** 2 * np.eye(3)
    assert_allclose(spherical.ppf(table[:, 6], stack, table[:, 3:6]), table[:, 7], rtol=3e-15)


def test_maxwell():
    r = np.array([1e-30, 1e-3, 1, 3, 10, 40])
    for name in ("pdf", "cdf", "sf"):
        expected = getattr(stats.maxwell(scale=2), name)(r)
        assert_allclose(getattr(spherical, name)(r, 4 * np.eye(3)), expected, rtol=1e-13)


def test_a_ball_whose_probability_underflows():
    """It holds its volume times the density at the origin."""
    r, peak = 2e-108, math.exp(-2.5) / math.tau**1.5
    assert spherical.pdf(r, np.eye(3), [1, 2, 0]) == pytest.approx(
        4 * math.pi * r * r * peak, rel=1e-14, abs=0
    )
    p = np.array([5e-324, 1e-320])
    expected = np.cbrt(p * 2.0**300 / (4 / 3 * math.pi * peak)) / 2.0**100
    assert_allclose(spherical.ppf(p, np.eye(3), [1, 2, 0]), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("tail", "upper"), [(1e-100, 0), (1e-4, 0), (0.5, 0), (0.26, 1), (0.24, 1), (1e-25, 1)]
)
def test_a_correlated_offset_error_matches_the_twin(tail, upper):
    r = (spherical.isf if upper else spherical.ppf)(tail, COV, MEAN)
    expected = space(r, COV, MEAN)
    found = [function(r, COV, MEAN) for function in (spherical.cdf, spherical.sf, spherical.pdf)]
    assert_allclose([*found, tail], [*expected, expected[upper]], rtol=5e-14)


@pytest.mark.parametrize(("sigma", "mean"), [(1e-2, 0.3), (1e-6, 40), (1e-6, 1e4)])
def test_a_flat_error_is_an_average_of_plane_ones(sigma, mean):
    cov, offset = np.diag([1, sigma**2, 0.09]), [1, mean, -0.2]
    z, weights = np.polynomial.hermite_e.hermegauss(40)
    r = spherical.ppf(0.9, cov, offset)
    slices = radial.cdf(np.sqrt((r - mean - sigma * z) * (r + mean + sigma * z)), 1, 0.3, 1, -0.2)
    expected = weights @ slices / math.sqrt(math.tau)
    assert spherical.cdf(r, cov, offset) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("tail", [1e-100, 1e-12, 0.4])
def test_singular_covariances_reduce_to_fewer_dimensions(tail):
    u, v = np.array([1.0, 2, 2]), np.array([2.0, 1, -2])  # at right angles, and 3 long
    r = spherical.ppf(tail, 4 * np.outer(u, u) + np.outer(v, v), u - v)
    assert plane(r, 6, 3, 3, -3)[0] == pytest.approx(tail, rel=2e-14, abs=0)
    r = spherical.ppf(tail, np.outer(u, u), 2 * u)
    assert plane(r, 3, 0, 6)[0] == pytest.approx(tail, rel=2e-14, abs=0)


def test_a_plane_off_the_origin_and_a_point():
    flat = np.diag([1.0, 0, 1])
    assert_array_equal(spherical.ppf([0, 1], flat, [0, 3, 0]), [3, np.inf])
    assert_allclose(spherical.cdf([2, 3, 5], flat, [0, 3, 0]), [0, 0, -math.expm1(-8)], rtol=1e-15)
    assert_allclose(spherical.pdf([2, 3, 5], flat, [0, 3, 0]), [0, 3, 5 * math.exp(-8)], rtol=1e-14)
    assert_array_equal(spherical.cdf([2.9, 3], np.zeros((3, 3)), [1, 2, -2]), [0, 1])
    assert_array_equal(spherical.isf([0, 0.5, 1], np.zeros((3, 3)), [1, 2, -2]), 3)


def test_a_graded_covariance_keeps_its_small_variances():
    scales = np.array([1e-12, 1, 1e-6])
    cov, r = COV * np.outer(scales, scales), 1e-25
    ball = 4 / 3 * math.pi * r**3 / math.sqrt(math.tau**3 * np.linalg.det(COV)) / scales.prod()
    assert spherical.cdf(r, cov) == pytest.approx(ball, rel=1e-14, abs=0)


def test_a_covariance_whose_eigenvalue_overflows():
    found = spherical.ppf(0.5, np.full((3, 3), 1e308))
    assert found == pytest.approx(math.sqrt(3) * 1e154 * stats.halfnorm.median(), rel=1e-14)


def test_density_integrates_to_the_cdf():
    area = integrate.fixed_quad(spherical.pdf, 1, 4, args=(COV, MEAN), n=30)[0]
    assert area == pytest.approx(np.diff(spherical.cdf([1, 4], COV, MEAN))[0], rel=1e-13)


@given(
    st.tuples(st.floats(0, 1), st.floats(0, 1)),
    st.tuples(*[st.floats(-30, 30)] * 3),
    st.integers(0, 1000),
    st.floats(0.05, 0.9999),
    st.integers(-150, 150),
)
def test_rotation_and_unit_do_not_matter_and_ppf_inverts_cdf(sigmas, mean, seed, p, decade):
    cov, turn, unit = np.diag([1, *sigmas]) ** 2, Rotation.random(rng=seed).as_matrix(), 10.0**decade
    r = spherical.ppf(p, cov, mean)
    turned = spherical.ppf(p, turn @ cov @ turn.T * unit**2, turn @ mean * unit)
    assert turned / unit == pytest.approx(
        r, rel=1e-9, abs=1e-7
    )  # rounding leaves a sigma of 1e-8 in the matrix
    below, above = spherical.cdf([r * (1 - 1e-13), r * (1 + 1e-13)], cov, mean)
    assert below <= p <= above
    assert spherical.cdf(r, cov, mean) + spherical.sf(r, cov, mean) == pytest.approx(1, rel=2e-16)


def test_broadcasting_and_nan():
    stack = np.array([COV, 4 * COV, np.nan * COV])
    found = spherical.ppf([[0.5], [0.9]], stack, [MEAN, 2 * MEAN, MEAN])
    first = [spherical.ppf(0.5, COV, MEAN), spherical.ppf(0.9, COV, MEAN)]
    assert_allclose(found, np.outer(first, [1, 2, np.nan]), rtol=1e-15)
    assert type(spherical.cdf(1, COV.tolist())) is float
    assert spherical.cdf(1, COV, 2) == spherical.cdf(1, COV, [2, 2, 2])
    assert math.isnan(spherical.cdf(1, COV, [0, np.nan, 0]))
    assert spherical.cdf(1, np.empty((0, 3, 3))).shape == (0,)


def test_draws_follow_the_cdf():
    draws = spherical.rvs(COV, MEAN, size=5000, seed=1)
    direct = np.linalg.norm(np.random.default_rng(2).multivariate_normal(MEAN, COV, 5000), axis=1)
    assert stats.ks_2samp(draws, direct).pvalue > 0.01
    assert_array_equal(spherical.rvs(COV, MEAN, size=5000, seed=1), draws)


@pytest.mark.parametrize(
    ("cov", "mean", "message"),
    [
        (np.eye(2), 0, r"3 x 3.*\(2, 2\)"),
        (COV, [1, 2], "mean must have 3 components"),
        ([COV, np.triu(COV)], 0, r"symmetric, but cov\[1\]"),
        (np.diag([1, 1, -0.5]), 0, "semi-definite, but cov has the eigenvalue -0.5"),
        ([[1, 2, 0], [2, 1, 0], [0, 0, 1]], 0, "eigenvalue -1"),
        (np.diag([1, np.inf, 1]), 0, r"cov\[1, 1\] = inf"),
        ([COV, COV], [MEAN] * 3, "do not broadcast"),
    ],
)
def test_bad_errors_are_named(cov, mean, message):
    with pytest.raises(ValueError, match=message):
        spherical.cdf(1, cov, mean)


def test_a_singular_covariance_in_single_precision():
    line = np.array([0.1, 0.2, 0.7])
    cov = pd.DataFrame(np.outer(line, line), dtype=np.float32)  # its least eigenvalue is -5e-10
    assert spherical.ppf(0.5, cov) == pytest.approx(np.linalg.norm(line) * stats.halfnorm.median(), rel=1e-6)
