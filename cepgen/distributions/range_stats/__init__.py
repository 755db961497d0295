"""Range statistics of a group of n circular normal points, and what they tell about sigma.

`stat` is "es" (extreme spread, the largest distance between two points), "fom" (figure of merit, the mean
side of the bounding box) or "diagonal" (of that box). With `groups`, it is the mean over that many groups.
The distributions are for sigma = 1, and come from a shipped simulation of 100 million groups for each n.
"""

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
    """A value and the ends of its confidence interval."""

    value: Result
    lower: Result
    upper: Result


def cdf(x: ArrayLike, n: ArrayLike, groups: ArrayLike = 1, stat: str = "es") -> Result:
    """The chance that the statistic is at most x sigmas.

    Its accuracy is absolute, with a standard error of at most 5e-5. A result within 1e-5 of 0 or 1 says only
    that the chance is that extreme, and beyond the last simulated group it is exactly 0 or 1.
    """
    return _apply(Histogram.cdf, n, groups, stat, x=ANY.check("x", x))


def ppf(p: ArrayLike, n: ArrayLike, groups: ArrayLike = 1, stat: str = "es") -> Result:
    """The value, in sigmas, that the statistic stays below with chance p. Tails under 1e-5 are refused."""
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
    """Random values of the statistic, in sigmas. `size` is the result's shape; by default the arguments'."""
    shape = broadcast_shape(n=_N.check("n", n), groups=_GROUPS.check("groups", groups))
    return _apply(Histogram.ppf, n, groups, stat, size=generator(seed).random(sample_shape(shape, size)))


def mean(n: ArrayLike, groups: ArrayLike = 1, stat: str = "es") -> Result:
    """The statistic's expected value, in sigmas. It is the same for any number of groups."""
    return _moment("mean", n, groups, stat)


def std(n: ArrayLike, groups: ArrayLike = 1, stat: str = "es") -> Result:
    """The statistic's standard deviation, in sigmas."""
    return _moment("std", n, groups, stat)


def sigma(
    x: ArrayLike, n: ArrayLike, groups: ArrayLike = 1, stat: str = "es", *, level: ArrayLike = 0.95
) -> Estimate:
    """The unbiased estimate of sigma from a measured statistic x, in x's unit, and its interval.

    x / sigma has a known distribution, so the interval is x over its two equal-tailed quantiles.
    """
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
    """As `sigma`, for the radius about the true centre that holds a share p of the points."""
    p, estimate = PROBABILITY.check("p", p), sigma(x, n, groups, stat, level=level)
    broadcast_shape(p=p, sigma=np.asarray(estimate.value))
    with np.errstate(divide="ignore", invalid="ignore"):  # p = 1 has an infinite radius
        factor = np.sqrt(-2 * np.log1p(-p))
        return Estimate(*(plain(factor * part) for part in estimate))


def interval_width(
    n: ArrayLike, groups: ArrayLike = 1, stat: str = "es", *, level: ArrayLike = 0.95
) -> Result:
    """The full width of sigma's interval as a share of sigma, taking the mean over the groups as normal.

    `groups` has no upper limit here, and `stat` may also be "rayleigh": sigma from all the coordinates.
    """
    n, groups, tail = _N.check("n", n), _ANY_GROUPS.check("groups", groups), _tail(level)
    broadcast_shape(n=n, groups=groups, level=tail)
    return plain(_width_of_one(n, stat, tail) / np.sqrt(groups))


def groups_needed(width: ArrayLike, n: ArrayLike, stat: str = "es", *, level: ArrayLike = 0.95) -> Result:
    """The number of groups at which `interval_width` is `width`. It is fractional: round it up."""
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
