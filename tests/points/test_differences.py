import numpy as np
import pytest
from scipy import stats

from cepgen.points import differences


def groups(sizes, dimensions=2, seed=3):
    rng = np.random.default_rng(seed)
    return [rng.normal(0.3 * i, 1 + 0.3 * i, (size, dimensions)) for i, size in enumerate(sizes)]


def radii(series):
    return [np.linalg.norm(group - group.mean(axis=0), axis=1) for group in series]


def scatter(points):
    return np.cov(points.T) * (len(points) - 1)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_manova_of_two_series_is_hotellings_two_sample_test(dimensions):
    first, second = groups([7, 12], dimensions)
    gap = first.mean(axis=0) - second.mean(axis=0)
    t_squared = 7 * 12 / 19 * gap @ np.linalg.solve((scatter(first) + scatter(second)) / 17, gap)
    df = dimensions, 18 - dimensions
    found = differences.manova([first, second])
    assert found.df == df
    assert found.statistic == pytest.approx(t_squared * df[1] / (17 * dimensions), rel=1e-12)
    assert found.p_value == pytest.approx(stats.f.sf(found.statistic, *df), rel=1e-12)


@pytest.mark.parametrize(("sizes", "dimensions"), [([5, 6, 9, 4], 2), ([5, 6, 9], 3)])
def test_manova_where_wilks_lambda_has_an_exact_f(sizes, dimensions):
    series = groups(sizes, dimensions)
    wilks = np.linalg.det(sum(map(scatter, series))) / np.linalg.det(scatter(np.vstack(series)))
    n, k = sum(sizes), len(sizes)
    df = (2 * (k - 1), 2 * (n - k - 1)) if dimensions == 2 else (2 * dimensions, 2 * (n - dimensions - 2))
    found = differences.manova(series)
    assert (found.wilks_lambda, *found.df) == pytest.approx((wilks, *df), rel=1e-12)
    assert found.statistic == pytest.approx((wilks**-0.5 - 1) * df[1] / df[0], rel=1e-12)


def test_no_manova_without_spread_in_every_direction():
    line = np.array([[0.1, 0.3], [0.2, 0.6], [0.7, 2.1]])
    assert differences.manova([line, line + 1000]) is None
    assert differences.manova([line[:1], line[1:2]]) is None


def test_small_pairs_of_series_get_exact_p_values():
    series = groups([6, 8])
    *by_axis, by_radius = differences.spread_tests(series, seed=0)
    wilcoxon = stats.mannwhitneyu(*radii(series), method="exact")
    assert (by_radius.test, by_radius.statistic) == ("Wilcoxon", wilcoxon.statistic + 6 * 7 / 2)
    assert by_radius.p_value == pytest.approx(wilcoxon.pvalue, rel=1e-12)
    for axis, found in enumerate(by_axis):
        ansari = stats.ansari(*(group[:, axis] - np.median(group[:, axis]) for group in series))
        assert (found.test, found.statistic) == ("Ansari-Bradley", ansari.statistic)
        assert found.p_value == pytest.approx(ansari.pvalue, rel=1e-12)


def test_random_permutations_approach_the_exact_p_value_and_follow_the_seed():
    series = groups([14, 20])
    exact = stats.mannwhitneyu(*radii(series), method="exact").pvalue
    first, again, other = (differences.spread_tests(series, seed)[-1].p_value for seed in (0, 0, 1))
    assert first == again != other
    assert first == pytest.approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / differences.PERMUTATIONS))


@pytest.mark.parametrize(("sizes", "tolerance"), [([21, 31, 25], 0.02), ([2001, 2001, 1001], 1e-9)])
def test_several_series_against_scipy(sizes, tolerance):
    rng = np.random.default_rng(5)
    series = [rng.integers(-20, 21, (size, 2)).astype(float) for size in sizes]  # with many ties
    twins = [stats.fligner(*(group[:, axis] for group in series)) for axis in (0, 1)]
    twins.append(stats.kruskal(*radii(series)))
    found = differences.spread_tests(series, seed=0)
    assert [each.test for each in found] == ["Fligner-Killeen", "Fligner-Killeen", "Kruskal-Wallis"]
    assert [each.statistic for each in found] == pytest.approx([twin.statistic for twin in twins], rel=1e-9)
    assert [each.p_value for each in found] == pytest.approx([twin.pvalue for twin in twins], abs=tolerance)


def test_rank_tests_do_not_depend_on_the_unit_or_on_where_the_series_lie():
    series = [group.round(1) for group in groups([8, 10, 6])]
    moved = [25.4 * group + 100 * place for place, group in enumerate(series)]
    assert differences.spread_tests(moved, seed=0) == differences.spread_tests(series, seed=0)
