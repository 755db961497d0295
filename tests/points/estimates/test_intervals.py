import numpy as np
import pytest
from scipy import stats

import cepgen
from cepgen.points.estimates import bootstrap
from cepgen.points.estimates.intervals import Intervals
from cepgen.points.estimates.moments import moments_of
from cepgen.points.estimates.radii import Normal, radius_interval, simulate_fits


def intervals(points, level=0.95):
    return Intervals(points, moments_of(points), level, seed=0)


def test_normal_theory_intervals():
    points = np.random.default_rng(0).normal(3, (1, 4), (12, 2))
    found, y = intervals(points, level=0.8), points[:, 1]
    assert found.centre(1).interval == pytest.approx(stats.ttest_1samp(y, 0).confidence_interval(0.8))
    assert found.sigma(1).interval == pytest.approx(np.sqrt(12 * y.var() / stats.chi2.ppf([0.9, 0.1], 11)))
    sigma = found.rayleigh().sigma
    assert sigma.interval == pytest.approx(sigma.value * np.sqrt(22 / stats.chi2.ppf([0.9, 0.1], 22)))


@pytest.mark.parametrize(("n", "most_units"), [(40, 1000), (1200, 400)])
def test_bootstrap_against_scipys_on_skewed_points(monkeypatch, n, most_units):
    monkeypatch.setattr(bootstrap, "RESAMPLES", 9999)
    monkeypatch.setattr(bootstrap, "MAX_BOOTSTRAP_UNITS", most_units)
    points = np.random.default_rng(1).exponential(size=(n, 2))
    found = intervals(points, level=0.9)
    for estimate, statistic in [(found.centre(0), np.mean), (found.sigma(0), stats.tstd)]:
        twin = stats.bootstrap([points[:, 0]], statistic, confidence_level=0.9, method="BCa", rng=0)
        low, high = twin.confidence_interval
        assert estimate.bootstrap == pytest.approx(
            (low, high), abs=(0.02 if n < 100 else 0.06) * (high - low)
        )


def test_simulated_fits_have_the_moments_of_real_ones():
    points = np.random.default_rng(2).normal(1, (1, 2, 3), (6, 3))
    covariance, fits = np.cov(points.T), simulate_fits(moments_of(points), seed=0)
    traces, determinants = (fits.sigmas**2).sum(axis=1), (fits.sigmas**2).prod(axis=1)
    assert traces.mean() == pytest.approx(covariance.trace(), rel=0.04)
    assert determinants.mean() == pytest.approx(np.linalg.det(covariance) * 5 * 4 * 3 / 5**3, rel=0.15)
    mean_square = (points.mean(axis=0) ** 2).sum() + covariance.trace() / 6
    assert (fits.means**2).sum(axis=1).mean() == pytest.approx(mean_square, rel=0.05)


@pytest.mark.parametrize(("sigmas", "mean", "p"), [((1, 1), (0, 0), 0.5), ((1, 0.4), (1, 2), 0.95)])
def test_the_radius_interval_misses_on_each_side_as_often_as_it_should(sigmas, mean, p):
    """An 80% interval, for which few trials suffice. scripts/measure/intervals.py measures the 95% one."""
    trials, truth = 400, cepgen.cep(*sigmas, *mean, p=p)
    ends = []
    for seed, points in enumerate(np.random.default_rng(3).normal(mean, sigmas, (trials, 10, 2))):
        moments = moments_of(points)
        fitted = Normal(moments.sigmas, moments.offset)
        ends.append(radius_interval(fitted, simulate_fits(moments, seed), 10, p, level=0.8))
    low, high = np.transpose(ends)
    assert [np.mean(truth < low), np.mean(truth > high)] == pytest.approx([0.1, 0.1], abs=0.045)  # 3 SE
