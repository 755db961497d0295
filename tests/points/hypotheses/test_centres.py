import numpy as np
import pytest
from scipy import stats

from cepgen.points.hypotheses.centres import manova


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
