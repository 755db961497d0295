"""`RadialDistribution`: its arguments, and its agreement with SciPy, `radial` and `spherical`."""

import csv
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial.transform import Rotation

from cepgen import RadialDistribution, radial, spherical

OF_RADIUS = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf")
SUMMARIES = ("mean", "var", "std", "median")
PLANE, SPACE = np.array([[4, 0.6], [0.6, 1]]), np.array([[4, 1, -0.5], [1, 1, 0.2], [-0.5, 0.2, 9]])


@pytest.mark.parametrize(
    ("cov", "mean", "peer"),
    [
        (4, 0, stats.halfnorm(scale=2)),
        ([[4]], [-3], stats.foldnorm(1.5, scale=2)),
        ([[2, -2], [-2, 2]], [1.5, -1.5], stats.foldnorm(1.5 / math.sqrt(2), scale=2)),
        (4 * np.eye(2), 0, stats.rayleigh(scale=2)),
        (4 * np.eye(2), [3, -4], stats.rice(2.5, scale=2)),
        (np.diag([4, 0, 4]), 0, stats.rayleigh(scale=2)),
        (4 * np.eye(3), 0, stats.maxwell(scale=2)),
    ],
)
def test_scipys_special_cases(cov, mean, peer):
    ours, r, p = RadialDistribution(cov, mean), [-1, 0, 0.3, 2, 5, 9], [0, 0.01, 0.5, 0.95, 1]
    for name, arguments in [
        *((n, [r]) for n in OF_RADIUS),
        ("ppf", [p]),
        ("isf", [p]),
        ("interval", [p]),
        *((n, []) for n in (*SUMMARIES, "support")),
    ]:
        assert_allclose(getattr(ours, name)(*arguments), getattr(peer, name)(*arguments), 1e-11, err_msg=name)
    assert stats.kstest(ours.rvs(4000, seed=1), peer.cdf).pvalue > 0.01


def test_reference_radii(root):
    with (root / "tests/data/reference/radial.csv").open() as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if float(row["rho"]) == 0 and 1e-100 < float(row["sigma_y"]) < 1e100
        ]
    names = ("sigma_x", "sigma_y", "mean_x", "mean_y", "p", "radius")
    sx, sy, mx, my, p, radius = np.array([[float(row[name]) for row in rows] for name in names])
    ours = RadialDistribution(np.stack([sx, sy], -1)[..., None] ** 2 * np.eye(2), np.stack([mx, my], -1))
    found = np.where([row["tail"] == "lower" for row in rows], ours.ppf(p), ours.isf(p))
    assert len(rows) > 100
    assert_allclose(found, radius, rtol=1e-13)


means = st.just(0.0) | st.floats(-5, 5) | st.floats(-6, 6).map(lambda exponent: 10.0**exponent)
ratios = st.floats(1e-3, 1) | st.sampled_from([0.0, 1e-6, 1.0, 1e5])
levels = st.floats(1e-3, 0.999)


@given(ratios, means, means, st.just(0.0) | st.floats(-0.99, 0.99), levels, st.integers(-140, 140))
def test_the_plane_agrees_with_radial(c, mx, my, rho, p, decade):
    unit = 10.0**decade
    ours = RadialDistribution(np.array([[1, rho * c], [rho * c, c * c]]) * unit**2, [mx * unit, my * unit])
    for name in ("ppf", "isf"):
        assert getattr(ours, name)(p) / unit == pytest.approx(
            getattr(radial, name)(p, 1, c, mx, my, rho), 1e-12
        )


@settings(max_examples=30)
@given(st.integers(0, 1000), st.integers(1, 3), st.tuples(means, means, means), levels)
def test_space_agrees_with_spherical(seed, rank, mean, p):
    factor = np.random.default_rng(seed).normal(size=(3, rank))
    cov = factor @ factor.T
    ours, r = RadialDistribution(cov, mean), spherical.ppf(p, cov, mean)
    for name, value in {"ppf": p, "isf": p, "pdf": r, "cdf": r, "sf": r}.items():
        assert getattr(ours, name)(value) == getattr(spherical, name)(value, cov, mean)


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-14), (np.float32, 1e-5)])
def test_a_singular_covariance_is_a_line(size, dtype, tolerance):
    lines = np.random.default_rng(3).normal(size=(5000, size))
    lengths, cov = np.linalg.norm(lines, axis=-1), (lines[:, :, None] * lines[:, None, :]).astype(dtype)
    assert_allclose(RadialDistribution(cov).ppf(0.9), lengths * stats.halfnorm.ppf(0.9), rtol=tolerance)
    if dtype is np.float64:  # rounding gives the line no width, and leaves a mean on it
        expected = lengths * 1e-30 / (2 * stats.norm.pdf(2))
        assert_allclose(RadialDistribution(cov, 2 * lines).ppf(1e-30), expected, rtol=1e-13)


def test_a_thin_covariance_keeps_the_width_that_it_has():
    gap = 2.0**-40
    cov, r = [[1, 1 - gap], [1 - gap, 1]], 1e-20
    assert RadialDistribution(cov).cdf(r) == pytest.approx(r * r / 2 / math.sqrt(gap * (2 - gap)), rel=1e-14)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_point_mass(size):
    point = RadialDistribution(np.zeros((size, size)), [0, 0, -5][-size:])
    assert [getattr(point, name)() for name in SUMMARIES] == [5, 0, 0, 5]
    assert_array_equal([point.logcdf([4, 5]), point.logsf([4, 5])], [[-np.inf, 0], [0, -np.inf]])
    assert point.rvs() == 5
    assert RadialDistribution(np.zeros((size, size))).std() == 0


@pytest.mark.parametrize("cov", [np.array([[2.0]]), PLANE, SPACE])
def test_stacks_broadcast_and_scalars_give_floats(cov):
    covs, offsets = np.array([cov, 2 * cov])[:, None], np.outer([0, 1, np.nan], np.ones(len(cov)))
    stack, one = RadialDistribution(covs, offsets), RadialDistribution(2 * cov, 1)
    for name, values in {
        **dict.fromkeys(OF_RADIUS, (1.0, 99.0)),
        "ppf": (0.1, 0.9),
        "isf": (0.1, 0.9),
    }.items():
        found = getattr(stack, name)(np.reshape(values, (2, 1, 1)))
        assert found.shape == (2, 2, 3) and type(getattr(one, name)(values[0])) is float
        assert_array_equal(found[:, 1, 1], getattr(one, name)(values))
        assert_array_equal(np.isnan(found).any(axis=(0, 1)), [False, False, True])
        assert np.isnan(found[..., 2]).all() and np.isnan(getattr(one, name)(np.nan))
    for name in SUMMARIES:
        found, single = getattr(stack, name)(), getattr(one, name)()
        assert found[1, 1] == single and type(single) is float and np.isnan(found[:, 2]).all()
    assert (
        stack.rvs().shape == (2, 3) and stack.rvs((4, 2, 3)).shape == (4, 2, 3) and type(one.rvs()) is float
    )
    assert RadialDistribution(covs[:0]).logsf(1).shape == (0, 1)
    assert np.isnan(RadialDistribution(np.where(np.eye(len(cov))[::-1], np.nan, cov)).median())


def test_it_is_frozen_and_can_be_pickled():
    cov = PLANE.copy()
    ours = RadialDistribution(cov, [3, 4])
    cov[:] = 0
    assert pickle.loads(pickle.dumps(ours)).median() == RadialDistribution(PLANE, [3, 4]).median()
    assert_array_equal(ours.rvs(3, seed=2), ours.rvs(size=3, random_state=np.random.default_rng(2)))
    assert repr(RadialDistribution(np.diag([1, 4]), [3, 4])).endswith("2-D, principal sigmas (2, 1), bias 5>")
    assert len(repr(RadialDistribution(np.ones((1000, 1, 1))))) < 80


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RadialDistribution([4, 1]), r"1 x 1, 2 x 2 or 3 x 3 matrix .* shape \(2,\)"),
        (lambda: RadialDistribution(np.eye(4)), r"shape \(4, 4\)"),
        (lambda: RadialDistribution("wide"), "cov must be a real number"),
        (lambda: RadialDistribution([[1, 0], [0]]), "cov must be a real number"),
        (lambda: RadialDistribution(-1), "the eigenvalue -1"),
        (lambda: RadialDistribution(-np.eye(2)), "the eigenvalue -1"),
        (lambda: RadialDistribution([[0, 1], [1, 0]]), "the eigenvalue -1"),
        (
            lambda: RadialDistribution([PLANE, [[1, 1 + 1e-9], [1 + 1e-9, 1]]]),
            r"cov\[1\] has the eigenvalue -1e-09",
        ),
        (
            lambda: RadialDistribution(np.triu(PLANE)),
            "symmetric, but cov has mirrored entries that differ by 0.6",
        ),
        (lambda: RadialDistribution(np.diag([np.nan, np.inf])), r"cov\[1, 1\] = inf"),
        (lambda: RadialDistribution(PLANE, [0, -np.inf]), r"mean\[1\] = -inf"),
        (lambda: RadialDistribution(PLANE, [1, 2, 3]), "mean must have 2 components"),
        (lambda: RadialDistribution(np.ones((2, 1, 1)), [1, 2]), "mean must have 1 component along"),
        (lambda: RadialDistribution([PLANE] * 2, np.ones((3, 2))), "do not broadcast"),
        (lambda: RadialDistribution([PLANE] * 2).cdf([1, 2, 3]), r"r \(3,\), cov and mean \(2,\)$"),
        (lambda: RadialDistribution(PLANE).ppf(95), "for 95% write 0.95"),
        (lambda: RadialDistribution(PLANE).rvs(seed=1, random_state=1), "only one"),
        (lambda: RadialDistribution(PLANE, semi_axes=[1, 0]), r"semi_axes\[1\] = 0"),
        (lambda: RadialDistribution(PLANE, semi_axes=[1, 2, 3]), "2 lengths or 2 x 2 matrices"),
        (lambda: RadialDistribution(PLANE, semi_axes=[[1, 2], [3, 4]]), "perpendicular"),
        (lambda: RadialDistribution(PLANE, semi_axes=[[1, 2], [0, 0]]), "not zero"),
        (lambda: RadialDistribution(PLANE, semi_axes=1e-200), "too small"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_rounding_is_forgiven():
    nearly = [[1, 1 + 1e-13], [1 + 3e-13, 1]]
    expected = math.sqrt(2) * stats.halfnorm.median()
    assert RadialDistribution(nearly).median() == pytest.approx(expected, rel=1e-12)
    across = [[1e3, 1e3], [1e-3, -1e-3]]  # which magnifies the negative eigenvalue
    assert RadialDistribution(nearly, semi_axes=across).cdf(1) == 1


def test_an_ellipsoid_of_the_covariances_own_shape_holds_a_chi_square_probability():
    variances, vectors = np.linalg.eigh(SPACE)
    mean = np.array([1, -2, 0.5])
    ours = RadialDistribution(SPACE, mean, semi_axes=(vectors * np.sqrt(variances)).T)
    peer = stats.ncx2(3, mean @ np.linalg.solve(SPACE, mean))
    assert ours.cdf(2) == pytest.approx(peer.cdf(4), rel=1e-13)
    assert ours.ppf(0.9) ** 2 == pytest.approx(peer.ppf(0.9), rel=1e-12)


def test_any_ellipsoid_against_cubature_of_the_density():
    from scipy.integrate import lebedev_rule

    vectors, mean = np.diag([3, 1, 2]) @ Rotation.random(rng=5).as_matrix(), [1, -0.5, 2]
    (directions, weights), (nodes, lengths) = lebedev_rule(53), np.polynomial.legendre.leggauss(30)
    radii = (nodes + 1) / 2
    density = stats.multivariate_normal(mean, SPACE).pdf(radii[:, None, None] * directions.T @ vectors)
    expected = 6 * (lengths / 2 * radii**2) @ density @ weights
    found = RadialDistribution(SPACE, mean, semi_axes=[vectors, vectors * np.nan]).cdf(1)
    assert_allclose(found, [expected, np.nan], rtol=1e-12)


def test_an_ellipse_and_an_interval():
    cos, sin = math.cos(math.pi / 6), math.sin(math.pi / 6)
    ours = RadialDistribution(PLANE, [1, 2], semi_axes=[[3 * cos, 3 * sin], [-sin, cos]])
    assert ours.cdf(1) == pytest.approx(
        radial.ellipse_probability(3, 1, 2, 1, 1, 2, 0.3, angle=30), rel=1e-13
    )
    assert RadialDistribution(4, 1, semi_axes=1.5).cdf(1) == pytest.approx(stats.foldnorm.cdf(0.75, 0.5))
