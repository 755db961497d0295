import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import cepgen
from cepgen import rsd
from tests.twins import rsd as twin

INF, NAN = np.inf, np.nan
OF_K, OF_P = [rsd.pdf, rsd.cdf, rsd.sf], [rsd.ppf, rsd.isf]

sizes = st.integers(2, 6) | st.integers(2, 10_000)
ratios = st.floats(0, 1) | st.floats(-12, 0).map(lambda power: 10**power)
tails = st.floats(1e-3, 0.999) | st.floats(-300, -3).map(lambda power: 10**power)


def test_reference_quantiles(root):
    table = pd.read_csv(root / "tests/data/reference/rsd.csv", engine="pyarrow")
    assert_allclose(rsd.ppf(table.p, table.n, table.c), table.k, rtol=1e-15)


def check_against_twin(k, n, c):
    """Each value may be off by 1e-15, and by what a few last places of k would change."""
    below, above, density = (float(function(k, n, c)) for function in (twin.cdf, twin.sf, twin.pdf))
    tail = min(below, above)
    allowed = 1e-15 + 6e-16 * k * density / tail
    assert_allclose(
        [rsd.cdf(k, n, c), rsd.sf(k, n, c), rsd.pdf(k, n, c)], [below, above, density], rtol=allowed
    )
    assert_allclose((rsd.ppf if below < above else rsd.isf)(tail, n, c), k, rtol=1.5e-15)


@pytest.mark.parametrize("inverse", OF_P)
@pytest.mark.parametrize("p", [1e-3, 1e-100])
@pytest.mark.parametrize("c", [1e-9, 0.03, 0.6])
@pytest.mark.parametrize("n", [2, 5, 60, 10_000])
def test_tails_against_the_twin(n, c, p, inverse):
    check_against_twin(inverse(p, n, c), n, c)


@pytest.mark.parametrize(
    ("n", "c"), [(2, 0.0), (2, 0.2), (3, 1.0), (4, 1 - 1e-12), (300, 0.1), (10_000, 0.5)]
)
@pytest.mark.parametrize("side", [1 - 1e-15, 1 + 1e-15])
def test_where_the_path_changes_sides(n, c, side):
    check_against_twin(side * np.sqrt((n - 1) / n), n, c)


@pytest.mark.parametrize("k", [1e-41, 1e-40, 1e-39])
def test_where_the_smaller_sigma_starts_to_count(k):
    check_against_twin(k, 2, 1e-40)


@pytest.mark.parametrize(("c", "axes"), [(0, 1), (1, 2)])
def test_equal_and_degenerate_sigmas_give_chi(c, axes):
    n, p = np.array([[2], [3], [11], [500], [10_000]]), np.array([1e-30, 0.005, 0.5])
    chi = stats.chi(axes * (n - 1), scale=1 / np.sqrt(axes * n))
    assert_allclose(rsd.ppf(p, n, c), chi.ppf(p), rtol=1e-14)
    assert_allclose(rsd.isf(p, n, c), chi.isf(p), rtol=1e-14)


def test_a_billion_points():
    n, p = 10**9, np.array([0.001, 0.5, 0.999])
    assert_allclose(rsd.ppf(p, n), np.sqrt(special.gammaincinv(n - 1, p) / n), rtol=1e-14)
    assert_allclose(rsd.std(n), 0.5 / np.sqrt(n), rtol=1e-9)


def test_radii_whose_squares_underflow():
    k = np.array([1e-150, 1e-200, 1e-300])
    assert_allclose(rsd.cdf(k, 2, 0), special.erf(k), rtol=1e-15)
    assert_allclose(rsd.ppf(special.erf(k), 2, 0), k, rtol=1e-15)
    assert_allclose(rsd.pdf(k, 2, 1), 4 * k, rtol=1e-15)


def test_subnormal_tails():
    p = np.array([1e-310, 5e-324])
    assert_allclose(rsd.isf(p, 2), np.sqrt(-np.log(p) / 2), rtol=1e-15)
    assert_allclose(rsd.ppf(p, 2), np.sqrt(p) / np.sqrt(2), rtol=1e-15)


def test_subnormal_quantiles():
    p = np.geomspace(5e-324, 1e-308, 99)
    assert_allclose(rsd.ppf(p, 2, 0), p * (np.sqrt(np.pi) / 2), rtol=1e-15, atol=3e-323)


@pytest.mark.parametrize("c", [0, 1e-6, 1e-3, 0.3, 1])
@pytest.mark.parametrize("n", [2, 3, 15, 400, 10_000])
def test_moments_against_the_twin(n, c):
    expected = [float(value) for value in twin.mean_and_std(n, c)]
    assert_allclose([rsd.mean(n, c), rsd.std(n, c)], expected, rtol=2e-15)


def test_it_describes_simulated_groups():
    points = np.random.default_rng(1).normal(scale=(3, 1), size=(20_000, 5, 2))
    k = np.sqrt(points.var(axis=1).sum(axis=1) / (3**2 + 1**2))
    assert stats.kstest(k, rsd.cdf, args=(5, 1 / 3)).pvalue > 0.01
    assert stats.kstest(k, rsd.cdf, args=(5, 1)).pvalue < 1e-9


@pytest.mark.parametrize(("n", "c"), [(2, 1), (2, 1e-9), (3, 0), (3, -0.0), (10_000, 0.5), (10**9, 1)])
def test_limits(n, c):
    k = [-INF, -1, 0, 50, 1e300, INF]
    assert_array_equal(rsd.cdf(k, n, c), [0, 0, 0, 1, 1, 1])
    assert_array_equal(rsd.sf(k, n, c), [1, 1, 1, 0, 0, 0])
    assert_array_equal(rsd.pdf(k, n, c), 0)
    assert_array_equal([rsd.ppf([0, 1], n, c), rsd.isf([1, 0], n, c)], [[0, INF], [0, INF]])


def test_the_half_normal_density_starts_above_zero():
    assert_allclose(rsd.pdf([-1e-9, 0, 1e-9], 2, 0), stats.halfnorm.pdf([-1e-9, 0, 1e-9], scale=0.5**0.5))


@pytest.mark.parametrize("function", OF_K + OF_P)
@pytest.mark.parametrize("first", [0, 0.5, 1])
def test_nan_gives_nan(function, first):
    values = function([first, NAN, first, first], [3, 3, NAN, 3], [1, 1, 1, NAN])
    assert np.isnan(values).tolist() == [False, True, True, True]


@pytest.mark.parametrize("function", [rsd.mean, rsd.std])
def test_nan_gives_nan_moments(function):
    assert np.isnan(function([3, NAN, 3], [1, 1, NAN])).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0.5, 1), "n must be a whole number from 2"),
        ((0.5, [3, 2.5]), r"n\[1\] = 2.5"),
        ((0.5, INF), "n = inf"),
        ((0.5, 3, 1.5), "c must be from 0 to 1"),
        ((95, 3), "write 0.95"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        rsd.ppf(*arguments)


@pytest.mark.parametrize("function", OF_K + OF_P)
def test_a_case_does_not_depend_on_its_neighbours(function):
    rng = np.random.default_rng(2)
    cases = [rng.random(50) ** 8, np.round(2 * 5000 ** rng.random(50)), rng.random(50) ** 4]
    alone = [function(*case) for case in zip(*cases, strict=True)]
    assert all(type(value) is float for value in alone)
    assert_array_equal(function(*(np.tile(column, (100, 1)) for column in cases)), [alone] * 100)


@given(sizes, ratios)
def test_the_cdf_rises_and_the_sf_complements_it(n, c):
    k = np.linspace(rsd.ppf(1e-30, n, c), rsd.isf(1e-30, n, c), 400)
    below, above = rsd.cdf(k, n, c), rsd.sf(k, n, c)
    assert np.all(np.diff(below) >= 0)
    assert np.all(np.diff(above) <= 0)
    assert_allclose(below + above, 1, rtol=3e-16)


@given(tails, sizes, ratios)
def test_quantiles_invert_probabilities(p, n, c):
    for inverse, forward in [(rsd.ppf, rsd.cdf), (rsd.isf, rsd.sf)]:
        k = inverse(p, n, c)
        assert abs(forward(k, n, c) - p) <= 2e-15 * (p + k * rsd.pdf(k, n, c))


def test_the_default_table_is_grubbs_table_one():
    table = cepgen.generate("rsd")
    assert list(table) == ["n", "c", "p", "k", "mean", "std"]
    assert len(table) == 14 * 4
    last = table[table.n == 15].round(4)
    assert last.k.tolist() == [0.6445, 0.7512, 1.1738, 1.3038]
    assert (set(last["mean"]), set(last["std"])) == ({0.9575}, {0.1285})


def test_a_table_of_unequal_variances():
    for row in cepgen.generate("rsd", n=[3, 8], c=[0.2, 0.7], p=[0.1, 0.9]).itertuples():
        expected = [twin.cdf(row.k, row.n, row.c), *twin.mean_and_std(row.n, row.c)]
        assert_allclose([row.p, row.mean, row.std], np.array(expected, dtype=float), rtol=1e-14)


@pytest.mark.parametrize(("n", "c"), [(2, 0), (3, 0.4), (12, 1)])
def test_random_values_are_those_of_simulated_groups(n, c):
    points = np.random.default_rng(4).normal(size=(20_000, n, 2)) * [1, c]
    simulated = np.sqrt(points.var(axis=1).sum(axis=-1) / (1 + c * c))
    assert stats.ks_2samp(rsd.rvs(n, c, size=20_000, seed=5), simulated).pvalue > 0.01


def test_random_values_broadcast_and_repeat():
    found = rsd.rvs([5, 1e9, np.nan], [[1], [np.nan]], size=(4, 2, 3), seed=1)
    assert np.isfinite(found).all(axis=0).tolist() == [[True, True, False], [False] * 3]
    assert found[:, 0, 1] == pytest.approx(1, abs=1e-4)
    assert type(rsd.rvs(5)) is float and rsd.rvs(5, seed=2) == rsd.rvs(5, size=9, seed=2)[0]
