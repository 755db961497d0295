"""The mean, variance and standard deviation of `RadialDistribution`, against mpmath."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import lebedev_rule

from cepgen import RadialDistribution
from tests.twins import frozen as twin


def check(cov, means, expected, unit=1.0, tolerance=1e-14):
    ours = RadialDistribution(np.multiply(cov, unit**2), np.multiply(means, unit))
    found = ours.mean() / unit, ours.var() / unit**2, ours.std() / unit
    assert_allclose(found, [*expected, math.sqrt(expected[1])], rtol=tolerance)


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("bias", [0, 1e-4, 1, 7, 300, 1e6, 1e12])
@pytest.mark.parametrize("unit", [1e-150, 1, 1e140])
def test_equal_sigmas(size, bias, unit):
    check(np.eye(size), np.full(size, bias / math.sqrt(size)), twin.round_moments(size, bias), unit)


@pytest.mark.parametrize("sigmas", [(1, 0.5, 0), (0.2, 1, 0.6), (1, 1e-3, 1e-6), (1e-8, 1, 1)])
def test_no_bias(sigmas):
    check(np.diag(sigmas) ** 2, 0, twin.centred_moments(sigmas))


@pytest.mark.parametrize("case", [(0.5, 1, 2), (1e-3, 0, 0.01), (1e-9, 3, 1e5)])
def test_a_plane(case):
    check(np.diag([1, case[0] ** 2]), case[1:], twin.plane_moments(1, *case))


def test_a_correlated_covariance_with_a_far_mean():
    turn = np.array([[1, 2, 2], [2, 1, -2], [2, -2, 1]])  # three times a rotation, so that nothing is rounded
    sigmas, means = np.array([1, 0.5, 0.25]), np.array([2e5, -5e5, 8e5])
    check(turn * sigmas**2 @ turn.T, turn @ means, twin.far_moments(3 * sigmas, 3 * means))


def test_space_against_the_mean_of_its_projections():
    cov, mean = np.array([[4, 1, -0.5], [1, 3, 0.2], [-0.5, 0.2, 2]]), np.array([1, -2, 0.5])
    directions, weights = lebedev_rule(131)
    sigmas = np.sqrt(np.sum(directions * (cov @ directions), axis=0))
    first = weights @ stats.foldnorm.mean(np.abs(mean @ directions) / sigmas, scale=sigmas) / math.tau
    check(cov, mean, [first, np.trace(cov) + mean @ mean - first**2], tolerance=1e-13)


def test_a_spread_whose_square_underflows():
    across = RadialDistribution(np.diag([1, 0]), [0, 1e200])
    assert across.std() == pytest.approx(math.sqrt(0.5) * 1e-200, rel=1e-15)
