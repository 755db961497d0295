import numpy as np
import pytest
from scipy import stats

import cepgen
from cepgen.points.estimates import bootstrap, simulation
from cepgen.points.estimates.dependence import independent
from cepgen.points.estimates.intervals import Intervals
from cepgen.points.estimates.moments import moments_of
from cepgen.points.estimates.radii import Normal
from cepgen.points.estimates.simulation import simulate_fits
from cepgen.points.estimates.stack import Stack


def intervals(groups, level=0.95, seed=0):
    return Intervals(Stack(np.array(groups), independent(len(groups[0]))), level, seed)


def test_normal_theory_intervals():
    points = np.random.default_rng(0).normal(3, (1, 4), (12, 2))
    found, y = cepgen.analyze(points, level=0.8), points[:, 1]
    assert found.centre[1].interval == pytest.approx(stats.ttest_1samp(y, 0).confidence_interval(0.8))
    assert found.sigmas[1].interval == pytest.approx(np.sqrt(12 * y.var() / stats.chi2.ppf([0.9, 0.1], 11)))
    sigma = found.rayleigh.sigma
    assert sigma.interval == pytest.approx(sigma.value * np.sqrt(22 / stats.chi2.ppf([0.9, 0.1], 22)))


@pytest.mark.parametrize(("n", "most_units"), [(40, 1000), (1200, 400)])
def test_bootstrap_against_scipys_on_skewed_points(monkeypatch, n, most_units):
    monkeypatch.setattr(bootstrap, "RESAMPLES", 9999)
    monkeypatch.setattr(bootstrap, "MAX_BOOTSTRAP_UNITS", most_units)
    points = np.random.default_rng(1).exponential(size=(n, 2))
    found = intervals([points], level=0.9, seed=n)
    for estimate, statistic in [(found.centre(0)[0], np.mean), (found.sigma(0)[0], stats.tstd)]:
        twin = stats.bootstrap([points[:, 0]], statistic, confidence_level=0.9, method="BCa", rng=0)
        low, high = twin.confidence_interval
        assert estimate.bootstrap == pytest.approx(
            (low, high), abs=(0.02 if n < 100 else 0.06) * (high - low)
        )


def test_simulated_fits_have_the_moments_of_real_ones():
    points = np.random.default_rng(2).normal(1, (1, 2, 3), (6, 3))
    fits = simulate_fits(Normal.fitted(moments_of(points[None])), independent(6), 0.95, seed=0)
    covariance, traces, determinants = np.cov(points.T), (fits.sigmas**2).sum(0), (fits.sigmas**2).prod(0)
    assert traces.mean() == pytest.approx(covariance.trace(), rel=0.04)
    assert determinants.mean() == pytest.approx(np.linalg.det(covariance) * 5 * 4 * 3 / 5**3, rel=0.15)
    mean_square = (points.mean(axis=0) ** 2).sum() + covariance.trace() / 6
    assert (fits.means**2).sum(axis=0).mean() == pytest.approx(mean_square, rel=0.05)


@pytest.mark.parametrize(("sigmas", "mean", "p"), [((1, 1), (0, 0), 0.5), ((1, 0.4), (1, 2), 0.95)])
def test_the_radius_interval_misses_on_each_side_as_often_as_it_should(sigmas, mean, p):
    """An 80% interval, for which few trials suffice. scripts/measure/intervals.py measures the 95% one."""
    trials, truth = 400, cepgen.cep(*sigmas, *mean, p=p)
    found = intervals(np.random.default_rng(3).normal(mean, sigmas, (trials, 10, 2)), level=0.8).radii((p,))
    low, high = np.transpose([each[p].about_aim.interval for each in found])
    assert [np.mean(truth < low), np.mean(truth > high)] == pytest.approx([0.1, 0.1], abs=0.045)  # 3 SE


@pytest.mark.parametrize("ratio", [0.25, 1])
def test_the_unbiased_cep_of_five_points_is_within_three_per_cent(ratio):
    groups = np.random.default_rng(4).normal(0, (1, ratio), (500, 5, 2))
    groups /= np.sqrt(groups.var(axis=1, ddof=1).sum(axis=1).mean() / (1 + ratio**2))  # takes out most noise
    found = [each[0.5].about_centre for each in intervals(groups).radii((0.5,))]
    truth = cepgen.cep(1, ratio)
    assert np.mean([each.unbiased for each in found]) == pytest.approx(truth, rel=0.03)
    assert np.mean([each.value for each in found]) < 0.94 * truth


def test_unbiased_sigmas_and_the_fit_about_a_known_centre():
    points = np.random.default_rng(5).normal(0, 2, (4, 2))
    result, squares = cepgen.analyze(points), (points**2).sum()
    assert result.sigmas[0].unbiased == pytest.approx(points[:, 0].std(ddof=1) * 3**0.5 / stats.chi(3).mean())
    known = result.rayleigh_about_aim.sigma
    assert known.value == pytest.approx(squares**0.5 / stats.chi(8).mean())
    assert known.interval == pytest.approx(np.sqrt(squares / stats.chi2.ppf([0.975, 0.025], 8)))
    lone = cepgen.analyze([[3, 4]]).rayleigh_about_aim
    assert (lone.mean_radius.value, lone.offset) == (pytest.approx(5), 0)


@pytest.mark.parametrize("level", [0.9, 0.95, 0.999])
def test_solving_only_the_extreme_draws_gives_the_interval_of_them_all(monkeypatch, level):
    groups = np.random.default_rng(6).normal((0, 1), (1, 0.3), (12, 4, 2))
    screened = intervals(groups, level).radii((0.01, 0.5, 0.95))
    monkeypatch.setattr(simulation, "_MOST_SCREENED_DF", 0)
    assert screened == intervals(groups, level).radii((0.01, 0.5, 0.95))
