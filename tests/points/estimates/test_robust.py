import numpy as np
import pytest
from sklearn.covariance import MinCovDet

import cepgen
from cepgen.points.estimates import robust
from cepgen.points.estimates.moments import moments_of


def fit(points):
    return robust.fit(points, seed=0)


@pytest.mark.parametrize(
    ("n", "strays", "dimensions"), [(10, 1, 2), (40, 14, 2), (30, 3, 3), (20_000, 4000, 2)]
)
def test_a_cluster_of_strays_is_flagged_and_left_out_of_the_fit(n, strays, dimensions):
    points = np.random.default_rng(n).standard_normal((n, dimensions))
    good = points[strays:]
    points[:strays] += 30
    fitted, flagged = fit(points)
    assert np.flatnonzero(flagged).tolist() == list(range(strays))
    assert fitted.centre == pytest.approx(good.mean(axis=0), abs=1 / np.sqrt(n))
    assert fitted.sigmas.max() < 1.5 * moments_of(good).sigmas.max()


def test_a_large_group_gets_the_usual_reweighted_estimate():
    points = np.random.default_rng(0).standard_normal((5000, 2)) @ [[2, 1], [0, 1]]
    points[:500] += 12
    twin, (fitted, _) = MinCovDet(random_state=0).fit(points), fit(points)
    assert fitted.centre == pytest.approx(twin.location_, abs=0.02)
    assert fitted.covariance == pytest.approx(twin.covariance_, rel=0.03)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_wild_points_in_every_direction(scale):
    points = np.random.default_rng(0).standard_normal((30, 2)) * (1, 1e-4)
    points[:3] = (1e9, 0), (0, -1e9), (-1e7, 1e7)
    assert np.flatnonzero(fit(points * scale)[1]).tolist() == [0, 1, 2]


def test_flagged_points_stay_in_every_other_statistic():
    points = np.random.default_rng(0).standard_normal((20, 2))
    points[7] = 1e4, 0
    result = cepgen.analyze(points)
    assert (result.n, result.robust.outliers, result.is_outlier[7]) == (20, (7,), True)
    assert result.sigmas[0].value == pytest.approx(points[:, 0].std(ddof=1))
    assert result.methods[0.5]["robust"].about_centre < 2 < 1000 < result.methods[0.5]["exact"].about_centre


def test_small_normal_groups_are_seldom_flagged_and_keep_their_sigma():
    fits = [fit(points) for points in np.random.default_rng(1).standard_normal((60, 10, 2))]
    assert sum(flagged.any() for _, flagged in fits) <= 4
    assert np.mean([np.sqrt(fitted.covariance.trace() / 2) for fitted, _ in fits]) == pytest.approx(
        1, abs=0.07
    )


@pytest.mark.parametrize("repeated", [np.zeros((12, 2)), np.outer(np.arange(12), (0.1, 0.3))])
def test_a_majority_without_spread_gives_a_note(repeated):
    result = cepgen.analyze(np.vstack([repeated, [[1, 5], [4, -2], [-3, 1]]]))
    assert result.robust is None
    assert any("no robust estimate" in note for note in result.notes)


def test_rounded_points_that_crowd_onto_one_line_have_no_outliers():
    x = np.repeat([-2, -1, 0, 1, 2], [3, 46, 101, 47, 3])
    points = np.column_stack([x, np.random.default_rng(0).permutation(x)]).astype(float)
    points[x != 0, 1] = np.resize([-1, 1, 0, 1, -1], 99)
    fitted, flagged = fit(points)
    assert not flagged.any()
    assert fitted.axis_sigmas == pytest.approx(points.std(axis=0), rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_no_search_finds_a_tighter_half_than_trying_them_all(seed):
    points = np.random.default_rng(seed).standard_t(3, (13, 2))
    ours, searched = (
        points[robust._enumerate(points)],
        points[MinCovDet(random_state=0).fit(points).raw_support_],
    )
    assert len(ours) == len(searched)
    assert np.linalg.det(np.cov(ours.T)) <= np.linalg.det(np.cov(searched.T)) * (1 + 1e-12)
