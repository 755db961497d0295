"""Tests on one group: is it centred on the aim point, and is it normal?"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special, stats
from scipy.spatial.distance import pdist

from cepgen._arrays import Array
from cepgen.points.estimates.moments import Moments, lengths, squared_lengths
from cepgen.points.sampling import simulated_p_value

MAX_NORMALITY_POINTS = 5000  # the energy statistic takes all pairs, and Shapiro-Wilk's p-value ends here
MIN_SHAPIRO_POINTS = 3
_ENERGY_DRAWS = 999
_MAX_ENERGY_NULL_POINTS = 100  # by which the null distribution has settled


@dataclass(frozen=True)
class Significance:
    """The outcome of a test. A small `p_value` speaks against its null hypothesis."""

    test: str
    statistic: float
    p_value: float
    df: tuple[float, ...] = ()  # of the F or chi-square distribution, where the p-value comes from one


def f_test(name: str, statistic: float, numerator: float, denominator: float) -> Significance:
    p_value = special.fdtrc(numerator, denominator, statistic)
    return Significance(name, float(statistic), float(p_value), (numerator, denominator))


def hotelling(moments: Moments) -> Significance:
    """Hotelling's T² against a true centre at the aim point, as an F statistic."""
    n, d = moments.n, moments.dimensions
    t_squared = n * float(squared_lengths(moments.offset / moments.sigmas))
    return f_test("Hotelling", t_squared * (n - d) / (d * (n - 1)), d, n - d)


def shapiro_wilk(values: Array) -> Significance:
    """The values are brought to a range of 1, for SciPy's tolerance is absolute."""
    statistic, p_value = stats.shapiro((values - values[0]) / np.ptp(values))
    return Significance("Shapiro-Wilk", float(statistic), float(p_value))


def energy(whitened: Array, seed: int) -> Significance:
    """Székely and Rizzo's (2005) test of joint normality, with a simulated p-value."""
    n, d = whitened.shape
    statistic = _energy_statistics(whitened[None])[0]
    null = _energy_null(min(n, _MAX_ENERGY_NULL_POINTS), d, seed)
    return Significance("energy", float(statistic), float(simulated_p_value(statistic, null)))


@lru_cache(maxsize=256)
def _energy_null(n: int, d: int, seed: int) -> Array:
    samples = np.random.default_rng(seed).standard_normal((_ENERGY_DRAWS, n, d))
    orthonormal, _ = np.linalg.qr(samples - samples.mean(axis=1, keepdims=True))
    return _energy_statistics(orthonormal * math.sqrt(n - 1))


def _energy_statistics(samples: Array) -> Array:
    """n (2 E|y - Z| - E|Z - Z'| - E|y - y'|) for each whitened sample y, with Z standard normal."""
    _, n, d = samples.shape
    to_normal = _mean_distance_to_normal(lengths(samples), d).sum(axis=1)
    within_normal = 2 * special.poch(d / 2, 0.5)
    within_sample = np.array([2 * pdist(sample).sum() for sample in np.ascontiguousarray(samples)])
    return 2 * to_normal - n * within_normal - within_sample / n


def _mean_distance_to_normal(radii: Array, d: int) -> Array:
    """The mean of the noncentral chi distribution."""
    return math.sqrt(2) * special.poch(d / 2, 0.5) * special.hyp1f1(-0.5, d / 2, -(radii**2) / 2)
