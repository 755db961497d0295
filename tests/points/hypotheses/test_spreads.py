import numpy as np
import pytest
from scipy import stats

from cepgen.points.hypotheses import spreads


def groups(sizes, dimensions=2, seed=3):
    rng = np.random.default_rng(seed)
    return [rng.normal(0.3 * i, 1 + 0.3 * i, (size, dimensions)) for i, size in enumerate(sizes)]


def radii(series):
    return [np.linalg.norm(group - group.mean(axis=0), axis=1) for group in series]


def spread_tests(series, seed=0):
    return spreads.spread_tests(series, seed, [])


def test_small_pairs_of_series_get_exact_p_values():
    series = groups([6, 8])
    *by_axis, by_radius = spread_tests(series)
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
    first, again, other = (spread_tests(series, seed)[-1].p_value for seed in (0, 0, 1))
    assert first == again != other
    assert first == pytest.approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / spreads.PERMUTATIONS))


@pytest.mark.parametrize(("sizes", "tolerance"), [([21, 31, 25], 0.02), ([2001, 2001, 1001], 1e-9)])
def test_several_series_against_scipy(sizes, tolerance):
    rng = np.random.default_rng(5)
    series = [rng.integers(-20, 21, (size, 2)).astype(float) for size in sizes]  # with many ties
    twins = [stats.fligner(*(group[:, axis] for group in series)) for axis in (0, 1)]
    twins.append(stats.kruskal(*radii(series)))
    found = spread_tests(series)
    assert [each.test for each in found] == ["Fligner-Killeen", "Fligner-Killeen", "Kruskal-Wallis"]
    assert [each.statistic for each in found] == pytest.approx([twin.statistic for twin in twins], rel=1e-9)
    assert [each.p_value for each in found] == pytest.approx([twin.pvalue for twin in twins], abs=tolerance)


@pytest.mark.parametrize("sizes", [[8, 10, 12], [16, 14], [3] * 5])
@pytest.mark.parametrize(("unit", "offset"), [(25.4, 100), (1, (5e5, 5e6)), (1e-9, 0)])
def test_ties_do_not_depend_on_the_unit_or_on_where_the_series_lie(sizes, unit, offset):
    whole = [(3 * group).round() for group in groups(sizes)]
    moved = [unit * group / 10 + np.multiply(offset, place + 1) for place, group in enumerate(whole)]
    assert spread_tests(moved) == spread_tests(whole)


def test_a_wild_point_does_not_tie_the_others():
    series = groups([8, 6])
    series[0][0] = 1e14
    ansari = stats.ansari(*(group[:, 0] - np.median(group[:, 0]) for group in series))
    assert spread_tests(series)[0].statistic == ansari.statistic


def test_ties_do_not_chain_through_a_dense_sample_far_from_the_origin():
    series = [1e-4 * group for group in groups([30_000] * 3)]
    twin = stats.kruskal(*radii(series)).statistic
    assert spread_tests([group + 5e6 for group in series])[-1].statistic == pytest.approx(twin, rel=1e-4)


@pytest.mark.parametrize("size", [2, 3])
def test_many_small_series_are_not_told_apart_for_being_centred(monkeypatch, size):
    """Permuting the scores would reject all sets of pairs, and half of the sets of triples."""
    monkeypatch.setattr(spreads, "PERMUTATIONS", 99)
    trials = np.random.default_rng(0).standard_normal((60, 30, size, 2))
    rejected = [[each.p_value <= 0.05 for each in spread_tests(list(series))] for series in trials]
    assert np.sum(rejected, axis=0).max() <= 7


def test_many_small_series_that_differ_are_told_apart():
    series = np.random.default_rng(0).standard_normal((20, 5, 2))
    series[::2] *= 5
    assert max(each.p_value for each in spread_tests(list(series))) < 0.05


def test_very_many_series_get_their_tail_from_two_moments():
    series = np.random.default_rng(0).standard_normal((300, 4, 2))
    assert min(each.p_value for each in spread_tests(list(series))) > 0.02
    series[::2] *= 3
    assert max(each.p_value for each in spread_tests(list(series))) < 1e-4


@pytest.mark.parametrize(("count", "n", "step"), [(3, 300, 2), (2, 1500, 1.5)])
def test_coarsely_rounded_series_that_are_alike_are_not_told_apart(count, n, step):
    """Without dithering, many of these sets differ in their radii."""
    rng, notes = np.random.default_rng(0), []

    def p_values(scale):
        points = rng.normal(size=(count, n, 2)) * np.array([scale, 1, 1])[:count, None, None]
        rounded = step * ((points + rng.uniform(0, step, 2)) / step).round()
        return [each.p_value for each in spreads.spread_tests(list(rounded), 0, notes, np.full(count, n))]

    assert np.less([p_values(1) for _ in range(200)], 0.05).mean(axis=0).max() <= 0.1
    assert p_values(2)[-1] < 1e-6
    assert "coarsely rounded" in notes[0]
