"""The nonparametric bootstrap of any function of the mean and the covariance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from cepgen._arrays import Array
from cepgen.points.estimates.moments import Moments
from cepgen.points.estimates.radii import Normal
from cepgen.points.sampling import RESAMPLES, Interval

MIN_BOOTSTRAP_POINTS = 5
MAX_BOOTSTRAP_UNITS = 1000
_TIE = 1e-12  # of the range of the resampled values


@dataclass(frozen=True)
class Bootstrap:
    """Centres and covariances: of the sample, then of each resample, then of each jackknife sample."""

    centres: Array
    covariances: Array

    @property
    def variances(self) -> Array:
        return np.maximum(self.covariances.diagonal(axis1=1, axis2=2), 0)

    @cached_property
    def normals(self) -> Normal:
        return Normal.of(self.centres, self.covariances)


def bca_interval(values: Array, level: float) -> Interval:
    """Efron's bias-corrected and accelerated interval, from a statistic of each sample of a `Bootstrap`."""
    (value,), resampled, jackknifed = np.split(values, [1, 1 + RESAMPLES])
    ties = np.isclose(resampled, value, rtol=0, atol=_TIE * np.ptp(resampled))
    below = ((resampled < value) & ~ties).sum() + ties.sum() / 2
    z0 = special.ndtri(np.clip(below, 1, RESAMPLES - 1) / RESAMPLES)
    z = z0 + special.ndtri([(1 - level) / 2, (1 + level) / 2])
    # Past the pole of this map, the end of the interval is the end of the resamples.
    stretch = np.maximum(1 - _acceleration(jackknifed) * z, np.finfo(np.float64).eps)
    low, high = np.quantile(resampled, special.ndtr(z0 + z / stretch))
    return float(low), float(high)


def _acceleration(jackknifed: Array) -> float:
    if np.ptp(jackknifed) == 0:
        return 0.0
    influence = (jackknifed.mean() - jackknifed) / np.ptp(jackknifed)
    return (influence**3).sum() / (6 * (influence**2).sum() ** 1.5)


def bootstrap(points: Array, moments: Moments, seed: int) -> Bootstrap:
    """Resample the points' power sums, of which the mean and covariance are functions.

    A large sample is first dealt into random blocks, and the blocks are resampled. The sums then have the
    same mean, variance and skewness, to sampling error, at a cost that does not grow with n.
    """
    rng = np.random.default_rng(seed)
    units = min(moments.n, MAX_BOOTSTRAP_UNITS)
    block = rng.permutation(moments.n) % units
    lifted = [np.ones(moments.n), *(points - moments.centre).T]
    sums = np.array([np.bincount(block, one * other) for one in lifted for other in lifted]).T
    total = sums.sum(axis=0)

    draws = rng.integers(units, size=(RESAMPLES, units)) + units * np.arange(RESAMPLES)[:, None]
    counts = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape)
    stack = np.vstack([total, counts @ sums, total - sums]).reshape(-1, len(lifted), len(lifted))

    n, means = stack[:, :1, :1], stack[:, 1:, :1] / stack[:, :1, :1]
    covariances = (stack[:, 1:, 1:] - means * stack[:, :1, 1:]) / (n - 1)
    return Bootstrap(moments.centre + means[..., 0], covariances)
