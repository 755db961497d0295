import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from cepgen.points.estimates.dependence import independent
from cepgen.points.estimates.moments import moments_of
from cepgen.points.hypotheses import one_group


def energy(points):
    return one_group.energy(moments_of(points).whiten(points)[None], seed=0)[0]


@pytest.mark.parametrize("d", [2, 3])
def test_hotelling_by_its_definition(d):
    points = np.random.default_rng(d).normal(0.4, 1, (12, d))
    mean = points.mean(axis=0)
    f = 12 * mean @ np.linalg.solve(np.cov(points.T), mean) * (12 - d) / (11 * d)
    found = one_group.hotelling(moments_of(points), independent(12))
    assert (found.statistic, found.p_value) == pytest.approx((f, stats.f.sf(f, d, 12 - d)), rel=1e-12)


@pytest.mark.parametrize("d", [2, 3])
def test_energy_statistic_by_its_definition(d):
    points = np.random.default_rng(d).exponential(size=(8, d))
    whitened = np.linalg.solve(np.linalg.cholesky(np.cov(points.T)), (points - points.mean(axis=0)).T).T
    to_normal = np.mean([stats.ncx2(d, y @ y).expect(np.sqrt) for y in whitened])
    expected = 8 * (2 * to_normal - np.sqrt(2) * stats.chi(d).mean() - cdist(whitened, whitened).mean())
    assert energy(points).statistic == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("n", [10, 250])
def test_energy_p_values_are_uniform_for_normal_points(n):
    rng = np.random.default_rng(n)
    p_values = [energy(rng.standard_normal((n, 2)) @ [[3, 1], [0, 1]] + 7).p_value for _ in range(300)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_energy_test_sees_what_the_axes_alone_hide():
    points = np.random.default_rng(0).standard_normal((200, 2))
    points[:, 1] = np.copysign(points[:, 1], points[:, 0])  # each coordinate is still normal
    assert energy(points).p_value == 0.001
    assert min(each.p_value for each in one_group.shapiro_wilk(points.T)) > 0.01


@pytest.mark.parametrize("scale", [1e-90, 1, 1e90])
def test_shapiro_wilk_on_the_papers_example(scale):
    weights = np.array([148, 154, 158, 160, 161, 162, 166, 170, 182, 195, 236])  # Shapiro and Wilk (1965)
    assert one_group.shapiro_wilk(weights[None] * scale)[0].statistic == pytest.approx(0.79, abs=0.005)
