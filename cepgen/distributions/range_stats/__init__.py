"""Range statistics of a group of n circular normal points, and what they tell about sigma.

`stat` is "es" (extreme spread, the largest distance between two points), "fom" (figure of merit, the mean
side of the bounding box) or "diagonal" (of that box). With `groups`, it is the mean over that many groups.
The distributions are for sigma = 1, and come from a shipped simulation of 100 million groups for each n.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import (
    ANY,
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    Array,
    Domain,
    Result,
    broadcast_shape,
    plain,
)
from cepgen._arrays.labels import aligned
from cepgen._kernels.range_stats import LARGEST_N, SMALLEST_N, STATISTICS
from cepgen.distributions._sampling import Seed, Size, generator, sample_shape
from cepgen.distributions.range_stats import simulation
from cepgen.distributions.range_stats.histogram import Histogram

__all__ = ["Estimate", "cdf", "cep", "groups_needed", "interval_width", "mean", "ppf", "rvs", "sigma", "std"]

SMALLEST_TAIL = 1e-5  # 1000 simulated groups lie in it, which fixes its chance to 3%

_N = Domain(
    SMALLEST_N, LARGEST_N, f"a whole number within the table, {SMALLEST_N} to {LARGEST_N}", whole=True
)
_GROUPS = Domain(1, POSITIVE.high, "a whole number of at least 1", whole=True)
_ANY_GROUPS = Domain(1, POSITIVE.high, "finite and at least 1")
_RESOLVED = Domain(SMALLEST_TAIL, 1 - SMALLEST_TAIL, "0, 1 or within the table, 0.00001 to 0.99999")
_LEVEL = Domain(POSITIVE.low, 0.9999, "above 0 and at most 0.9999")


class Estimate(NamedTuple):
    """A value and the ends of its confidence interval.

    Parameters
    ----------
    value, lower, upper : float or ndarray
        The estimate, and the two ends.

    Examples
    --------
    >>> value, lower, upper = cepgen.range_stats.sigma(25, n=5)
    >>> bool(lower < value < upper)
    True
    """

    value: Result
    lower: Result
    upper: Result


def cdf(x: ArrayLike, n: ArrayLike, groups: ArrayLike = 1, stat: str = "es") -> Result:
    """The probability that the statistic is at most `x` sigmas.

    Its accuracy is absolute: the standard error is at most 5e-5 sqrt(groups). A result within 1e-5 of 0
    or 1 says only that the probability is that extreme.

    Parameters
    ----------
    x : array_like
        The statistic over sigma.
    n : array_like
        The points in each group, 2 to 100.
    groups : array_like
        The groups that the statistic is averaged over.
    stat : {"es", "fom", "diagonal"}
        The statistic.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> round(cepgen.range_stats.cdf(4 / 1.5, n=5, groups=3), 3)
    0.205
    """
    x, n, groups = aligned(x=x, n=n, groups=groups)
    return _apply(Histogram.cdf, n, groups, stat, x=ANY.check("x", x))


def ppf(p: ArrayLike, n: ArrayLike, groups: ArrayLike = 1, stat: str = "es") -> Result:
    """The value, in sigmas, that the statistic stays below with probability `p`.

    Parameters
    ----------
    p : array_like
        0, 1, or from 0.00001 to 0.99999.
    n : array_like
        The points in each group, 2 to 100.
    groups : array_like
        The groups that the statistic is averaged over.
    stat : {"es", "fom", "diagonal"}
        The statistic.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> round(cepgen.range_stats.ppf(0.5, n=2), 3)  # 2 sqrt(ln 2)
    1.665
    """
    p, n, groups = aligned(p=p, n=n, groups=groups)
    levels = PROBABILITY.check("p", p)
    _RESOLVED.check("p", np.where((levels == 0) | (levels == 1), math.nan, levels))

    def quantile(histogram: Histogram, p: Array, groups: int) -> Array:
        return np.where(p == 0, 0.0, np.where(p == 1, math.inf, histogram.ppf(p, groups)))

    return _apply(quantile, n, groups, stat, p=levels)


def rvs(
    n: ArrayLike,
    groups: ArrayLike = 1,
    stat: str = "es",
    *,
    size: Size = None,
    seed: Seed = None,
) -> Result:
    """Random values of the statistic, in sigmas.

    Parameters
    ----------
    n : array_like
        The points in each group, 2 to 100.
    groups : array_like
        The groups that the statistic is averaged over.
    stat : {"es", "fom", "diagonal"}
        The statistic.
    size : int or tuple of int, optional
        The result's shape; by default that of the arguments.
    seed : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> cepgen.range_stats.rvs(5, size=3, seed=1).shape
    (3,)
    """
    n, groups = aligned(n=n, groups=groups)
    shape = broadcast_shape(n=_N.check("n", n), groups=_GROUPS.check("groups", groups))
    return _apply(Histogram.ppf, n, groups, stat, size=generator(seed).random(sample_shape(shape, size)))


def mean(n: ArrayLike, groups: ArrayLike = 1, stat: str = "es") -> Result:
    """The statistic's expected value, in sigmas. It is the same for any number of groups.

    Parameters
    ----------
    n : array_like
        The points in each group, 2 to 100.
    groups : array_like
        The groups that the statistic is averaged over.
    stat : {"es", "fom", "diagonal"}
        The statistic.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> round(cepgen.range_stats.mean(2), 2)  # sqrt(pi)
    1.77
    """
    n, groups = aligned(n=n, groups=groups)
    return _moment("mean", n, groups, stat)


def std(n: ArrayLike, groups: ArrayLike = 1, stat: str = "es") -> Result:
    """The statistic's standard deviation, in sigmas.

    Parameters
    ----------
    n : array_like
        The points in each group, 2 to 100.
    groups : array_like
        The groups that the statistic is averaged over.
    stat : {"es", "fom", "diagonal"}
        The statistic.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> round(cepgen.range_stats.std(2), 2)  # sqrt(4 - pi)
    0.93
    """
    n, groups = aligned(n=n, groups=groups)
    return _moment("std", n, groups, stat)


def sigma(
    x: ArrayLike, n: ArrayLike, groups: ArrayLike = 1, stat: str = "es", *, level: ArrayLike = 0.95
) -> Estimate:
    """The unbiased estimate of sigma from a measured statistic, and its interval.

    x / sigma has a known distribution, so the interval is x over its two equal-tailed quantiles.

    Parameters
    ----------
    x : array_like
        The measured statistic, or its mean over the groups.
    n : array_like
        The points in each group, 2 to 100.
    groups : array_like
        The groups that the statistic is averaged over.
    stat : {"es", "fom", "diagonal"}
        The statistic.
    level : array_like
        The interval's confidence level, at most 0.9999.

    Returns
    -------
    Estimate
        `value`, `lower` and `upper`, in the unit of `x`.

    Examples
    --------
    >>> [round(x, 3) for x in cepgen.range_stats.sigma(3.048, n=10, level=0.9)]
    [0.8, 0.597, 1.137]
    """
    x, n, groups, level = aligned(x=x, n=n, groups=groups, level=level)
    x, tail = NON_NEGATIVE.check("x", x), _tail(level)
    shape = broadcast_shape(x=x, n=_N.check("n", n), groups=_GROUPS.check("groups", groups), level=tail)
    divisors = mean(n, groups, stat), ppf(1 - tail, n, groups, stat), ppf(tail, n, groups, stat)
    return Estimate(*(plain(np.broadcast_to(x, shape) / divisor) for divisor in divisors))


def cep(
    x: ArrayLike,
    n: ArrayLike,
    groups: ArrayLike = 1,
    stat: str = "es",
    *,
    p: ArrayLike = 0.5,
    level: ArrayLike = 0.95,
) -> Estimate:
    """The radius about the true centre that holds a probability `p`, from a measured statistic.

    Parameters
    ----------
    x : array_like
        The measured statistic, or its mean over the groups.
    n : array_like
        The points in each group, 2 to 100.
    groups : array_like
        The groups that the statistic is averaged over.
    stat : {"es", "fom", "diagonal"}
        The statistic.
    p : array_like
        The probability within the radius.
    level : array_like
        The interval's confidence level, at most 0.9999.

    Returns
    -------
    Estimate
        `value`, `lower` and `upper`, in the unit of `x`.

    Examples
    --------
    >>> round(cepgen.range_stats.cep(1.2, n=5, groups=3).value, 2)
    0.46
    """
    x, n, groups, p, level = aligned(x=x, n=n, groups=groups, p=p, level=level)
    p, estimate = PROBABILITY.check("p", p), sigma(x, n, groups, stat, level=level)
    broadcast_shape(p=p, sigma=np.asarray(estimate.value))
    with np.errstate(divide="ignore", invalid="ignore"):  # p = 1 has an infinite radius
        factor = np.sqrt(-2 * np.log1p(-p))
        return Estimate(*(plain(factor * part) for part in estimate))


def interval_width(
    n: ArrayLike, groups: ArrayLike = 1, stat: str = "es", *, level: ArrayLike = 0.95
) -> Result:
    """The full width of sigma's interval over sigma, taking the mean over the groups as normal.

    Parameters
    ----------
    n : array_like
        The points in each group, 2 to 100.
    groups : array_like
        The groups that the statistic is averaged over.
    stat : {"es", "fom", "diagonal", "rayleigh"}
        The statistic; "rayleigh" is sigma from all the coordinates.
    level : array_like
        The interval's confidence level, at most 0.9999.

    Returns
    -------
    float or ndarray
        0.2 stands for ±10%.

    Examples
    --------
    >>> round(cepgen.range_stats.interval_width(5, groups=28), 2)
    0.2
    """
    n, groups, level = aligned(n=n, groups=groups, level=level)
    n, groups, tail = _N.check("n", n), _ANY_GROUPS.check("groups", groups), _tail(level)
    broadcast_shape(n=n, groups=groups, level=tail)
    return plain(_width_of_one(n, stat, tail) / np.sqrt(groups))


def groups_needed(width: ArrayLike, n: ArrayLike, stat: str = "es", *, level: ArrayLike = 0.95) -> Result:
    """The number of groups at which `interval_width` is `width`.

    Parameters
    ----------
    width : array_like
        The full width of sigma's interval over sigma.
    n : array_like
        The points in each group, 2 to 100.
    stat : {"es", "fom", "diagonal", "rayleigh"}
        The statistic; "rayleigh" is sigma from all the coordinates.
    level : array_like
        The interval's confidence level, at most 0.9999.

    Returns
    -------
    float or ndarray
        It is fractional: round it up.

    Examples
    --------
    >>> cepgen.range_stats.groups_needed(0.2, [3, 5, 10], level=0.9).round(1)
    array([37.1, 19.7, 10.2])
    """
    width, n, level = aligned(width=width, n=n, level=level)
    width, n, tail = POSITIVE.check("width", width), _N.check("n", n), _tail(level)
    broadcast_shape(width=width, n=n, level=tail)
    with np.errstate(over="ignore"):
        return plain(np.square(_width_of_one(n, stat, tail) / width))


def _width_of_one(n: Array, stat: str, tail: Array) -> Array:
    from scipy.special import ndtri, poch  # slow to import, and needed only here

    if _statistic(stat, (*STATISTICS, "rayleigh")) == "rayleigh":
        half_freedom = n - 1  # the estimate is a multiple of a chi variable with 2 (n - 1) degrees
        variation = np.sqrt(half_freedom / poch(half_freedom, 0.5) ** 2 - 1)
    else:
        variation = std(n, 1, stat) / mean(n, 1, stat)
    return 2 * ndtri(1 - tail) * variation


def _tail(level: ArrayLike) -> Array:
    return np.asarray((1 - _LEVEL.check("level", PROBABILITY.check("level", level))) / 2)


def _statistic(stat: str, choices: tuple[str, ...]) -> str:
    if not isinstance(stat, str) or stat.lower() not in choices:
        raise ValueError(f"stat must be one of {', '.join(choices)}, not {stat!r}")
    return stat.lower()


def _moment(name: str, n: ArrayLike, groups: ArrayLike, stat: str) -> Result:
    return _apply(lambda histogram, _, g: histogram.moments(g)[name].value, n, groups, stat, _=np.zeros(()))


@lru_cache(maxsize=32)  # with all its convolutions, a histogram takes up to a megabyte
def _histogram(stat: str, n: int) -> Histogram:
    return Histogram(simulation.load(), stat, n)


def _apply(
    function: Callable[[Histogram, Array, int], Any],
    n: ArrayLike,
    groups: ArrayLike,
    stat: str,
    **named: Array,
) -> Result:
    """Call `function` once for each pair of n and groups, on that pair's share of the one named argument."""
    stat, n, groups = _statistic(stat, STATISTICS), _N.check("n", n), _GROUPS.check("groups", groups)
    shape = broadcast_shape(**named, n=n, groups=groups)
    (values,) = (np.broadcast_to(array, shape) for array in named.values())
    pairs, known = n + 1j * groups, ~np.isnan(values)
    out = np.full(shape, math.nan)
    for pair in np.unique(pairs[~np.isnan(pairs)]):
        chosen = known & (pairs == pair)
        out[chosen] = function(_histogram(stat, int(pair.real)), values[chosen], int(pair.imag))
    return plain(out)
