"""Grubbs's radial standard deviation: Z = sqrt(sum of squared distances from the centroid / n) of n points.

`k` is Z / sqrt(sigma1² + sigma2²), where the sigmas lie along the principal axes of a 2-D normal error,
and `c` is the smaller sigma over the larger.
"""

from numpy.typing import ArrayLike

from cepgen._arrays import ANY, PROBABILITY, RATIO, Domain, Result, evaluate
from cepgen._kernels import rsd as kernels
from cepgen._kernels.tasks import CDF, PDF, SF

__all__ = ["cdf", "isf", "mean", "pdf", "ppf", "sf", "std"]

SIZE = Domain(2, 10**9, "a whole number from 2 to 1e9", whole=True)
_CHUNK = 1 << 12  # a case takes up to a microsecond


def pdf(k: ArrayLike, n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The density at `k`."""
    return evaluate(kernels.distribution, PDF, k=(k, ANY), n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def cdf(k: ArrayLike, n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The probability of `k` or less."""
    return evaluate(kernels.distribution, CDF, k=(k, ANY), n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def sf(k: ArrayLike, n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The probability of more than `k`, accurate where 1 - cdf is not."""
    return evaluate(kernels.distribution, SF, k=(k, ANY), n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def ppf(p: ArrayLike, n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The `k` with probability `p` below it."""
    return evaluate(kernels.quantile, False, p=(p, PROBABILITY), n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def isf(p: ArrayLike, n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The `k` with probability `p` above it."""
    return evaluate(kernels.quantile, True, p=(p, PROBABILITY), n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def mean(n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The mean of `k`."""
    return evaluate(kernels.moment, False, n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def std(n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The standard deviation of `k`."""
    return evaluate(kernels.moment, True, n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)
