from functools import partial

import numpy as np
import pytest
from scipy import stats

import cepgen
from cepgen.points.estimates.dependence import independent
from cepgen.points.estimates.moments import moments_of
from cepgen.points.hypotheses import centres


def manova(series, test=centres.manova):
    return test([moments_of(group) for group in series], [independent(len(group)) for group in series])


def welch(series):
    return manova(series, partial(centres.welch, seed=0))


def groups(sizes, dimensions=2, seed=3):
    rng = np.random.default_rng(seed)
    return [rng.normal(0.3 * i, 1 + 0.3 * i, (size, dimensions)) for i, size in enumerate(sizes)]


def scatter(points):
    return np.cov(points.T) * (len(points) - 1)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_manova_of_two_series_is_hotellings_two_sample_test(dimensions):
    first, second = groups([7, 12], dimensions)
    gap = first.mean(axis=0) - second.mean(axis=0)
    t_squared = 7 * 12 / 19 * gap @ np.linalg.solve((scatter(first) + scatter(second)) / 17, gap)
    df = dimensions, 18 - dimensions
    found = manova([first, second])
    assert found.df == df
    assert found.statistic == pytest.approx(t_squared * df[1] / (17 * dimensions), rel=1e-12)
    assert found.p_value == pytest.approx(stats.f.sf(found.statistic, *df), rel=1e-12)


@pytest.mark.parametrize(("sizes", "dimensions"), [([5, 6, 9, 4], 2), ([5, 6, 9], 3)])
def test_manova_where_wilks_lambda_has_an_exact_f(sizes, dimensions):
    series = groups(sizes, dimensions)
    wilks = np.linalg.det(sum(map(scatter, series))) / np.linalg.det(scatter(np.vstack(series)))
    n, k = sum(sizes), len(sizes)
    df = (2 * (k - 1), 2 * (n - k - 1)) if dimensions == 2 else (2 * dimensions, 2 * (n - dimensions - 2))
    found = manova(series)
    assert (found.wilks_lambda, *found.df) == pytest.approx((wilks, *df), rel=1e-12)
    assert found.statistic == pytest.approx((wilks**-0.5 - 1) * df[1] / df[0], rel=1e-12)


def test_no_manova_without_spread_in_every_direction():
    line = np.array([[0.1, 0.3], [0.2, 0.6], [0.7, 2.1]])
    assert manova([line, line + 1000]) is None
    assert manova([line[:1], line[1:2]]) is None


def test_on_a_line_the_test_for_unequal_covariances_is_welchs():
    first, second = groups([4, 11], dimensions=1)
    twin, found = stats.ttest_ind(first[:, 0], second[:, 0], equal_var=False), welch([first, second])
    assert (found.statistic, found.p_value, found.df[1]) == pytest.approx(
        (twin.statistic**2, twin.pvalue, twin.df)
    )


@pytest.mark.parametrize("d", [2, 3])
def test_two_series_by_the_modified_formula_of_nel_and_van_der_merwe(d):
    series = groups([6, 15], d)
    parts = [np.cov(group.T) / len(group) for group in series]
    inverse, gap = np.linalg.inv(sum(parts)), series[0].mean(axis=0) - series[1].mean(axis=0)
    shares = [part @ inverse for part in parts]
    df = (
        d
        * (d + 1)
        / sum(((m @ m).trace() + m.trace() ** 2) / n for m, n in zip(shares, (5, 14), strict=True))
    )
    found = welch(series)
    assert found.df == pytest.approx((d, df - d + 1))
    assert found.statistic == pytest.approx(gap @ inverse @ gap * (df - d + 1) / (d * df))


@pytest.mark.parametrize(("sizes", "count"), [((5, 20), 400), ((5, 20, 10), 120)])
def test_a_small_wide_series_is_not_taken_for_a_displaced_one(sizes, count):
    rng = np.random.default_rng(0)
    trials = [[rng.normal(0, 5 if n == 5 else 1, (n, 2)) for n in sizes] for _ in range(count)]
    assert np.mean([manova(series).p_value <= 0.05 for series in trials]) > 0.25
    assert 0.02 < np.mean([welch(series).p_value <= 0.05 for series in trials]) < 0.085


def test_the_spreads_decide_which_test_leads():
    first, second = np.random.default_rng(1).normal(size=(2, 20, 2))
    alike, unlike = cepgen.compare([first, second]), cepgen.compare([first, 6 * second[:5]])
    assert (alike.centres_test, alike.spreads_differ) == (alike.equal_centres, False)
    assert (unlike.centres_test, unlike.spreads_differ) == (unlike.equal_centres_welch, True)
    flat = cepgen.compare([first[:5], 100 * second[:2]])
    assert (flat.equal_centres_welch, flat.centres_test) == (None, flat.equal_centres)
    assert "assumes equal covariances" in flat.notes[-1]
