"""Tests on one group: is it centred on the aim point, and is it normal?"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special, stats
from scipy.spatial.distance import pdist

from cepgen._arrays import Array
from cepgen.points.estimates.dependence import Worth
from cepgen.points.estimates.moments import Moments, lengths, moments_of, squared_lengths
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


def hotelling(moments: Moments, worth: Worth) -> Significance:
    """Hotelling's T² against a true centre at the aim point, as an F statistic."""
    d, df = moments.dimensions, worth.joint_df(moments.dimensions)
    t_squared = worth.points * worth.seen * float(squared_lengths(moments.offset / moments.sigmas))
    return f_test("Hotelling", t_squared * (df - d + 1) / (d * df), d, df - d + 1)


def normality(points: Array, seed: int) -> list[tuple[tuple[Significance | None, ...], Significance | None]]:
    """For each of a stack of groups: a test along each axis and a joint one, where they are possible."""
    (count, n, d), moments = points.shape, moments_of(points)
    by_axis, joint = np.full((count, d), None), np.full(count, None)
    if n >= MIN_SHAPIRO_POINTS and (varies := moments.axis_sigmas > 0).any():
        by_axis[varies] = shapiro_wilk(points.mT[varies])
    if n >= energy_needs(d) and (regular := moments.sigmas.all(axis=1)).any():
        joint[regular] = energy(moments[regular].whiten(points[regular]), seed)
    return list(zip(map(tuple, by_axis.tolist()), joint.tolist(), strict=True))


def energy_needs(dimensions: int) -> int:
    return dimensions + 2  # any d + 1 points are the same simplex once they are whitened


def shapiro_wilk(rows: Array) -> list[Significance]:
    """Each row is brought to a range of 1, for SciPy's tolerance is absolute."""
    found = stats.shapiro((rows - rows[:, :1]) / np.ptp(rows, axis=1, keepdims=True), axis=1)
    return [Significance("Shapiro-Wilk", *pair) for pair in np.transpose(found).tolist()]


def energy(whitened: Array, seed: int) -> list[Significance]:
    """Székely and Rizzo's (2005) test of joint normality for each group, with a simulated p-value."""
    _, n, d = whitened.shape
    statistics = _energy_statistics(whitened)
    p_values = simulated_p_value(statistics, _energy_null(min(n, _MAX_ENERGY_NULL_POINTS), d, seed)[:, None])
    return [Significance("energy", *pair) for pair in np.transpose([statistics, p_values]).tolist()]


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
