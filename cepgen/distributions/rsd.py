"""Grubbs's radial standard deviation: Z = sqrt(sum of squared distances from the centroid / n) of n points.

`k` is Z / sqrt(sigma1² + sigma2²), where the sigmas lie along the principal axes of a 2-D normal error,
and `c` is the smaller sigma over the larger.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import ANY, PROBABILITY, RATIO, Domain, Result, checked, evaluate, plain
from cepgen._kernels import rsd as kernels
from cepgen._kernels.tasks import CDF, PDF, SF
from cepgen.distributions._sampling import Seed, Size, generator, sample_shape

__all__ = ["cdf", "isf", "mean", "pdf", "ppf", "rvs", "sf", "std"]

SIZE = Domain(2, 10**9, "a whole number from 2 to 1e9", whole=True)
_CHUNK = 1 << 12  # a case takes up to a microsecond


def pdf(k: ArrayLike, n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The probability density of `k`.

    Parameters
    ----------
    k : array_like
        The radial standard deviation over sqrt(sigma1² + sigma2²).
    n : array_like
        The number of points, from 2 to 1e9.
    c : array_like, default 1
        The smaller principal sigma over the larger, from 0 to 1.

    Returns
    -------
    float or ndarray
        The density at `k`.

    Examples
    --------
    >>> round(cepgen.rsd.pdf(1, n=2), 6)
    0.541341
    """
    return evaluate(kernels.distribution, PDF, k=(k, ANY), n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def cdf(k: ArrayLike, n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The probability of `k` or less.

    Parameters
    ----------
    k : array_like
        The radial standard deviation over sqrt(sigma1² + sigma2²).
    n : array_like
        The number of points, from 2 to 1e9.
    c : array_like, default 1
        The smaller principal sigma over the larger, from 0 to 1.

    Returns
    -------
    float or ndarray
        The probability.

    Examples
    --------
    >>> round(cepgen.rsd.cdf(1, n=2), 6)
    0.864665
    """
    return evaluate(kernels.distribution, CDF, k=(k, ANY), n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def sf(k: ArrayLike, n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The probability of more than `k`, accurate where 1 - `cdf` is not.

    Parameters
    ----------
    k : array_like
        The radial standard deviation over sqrt(sigma1² + sigma2²).
    n : array_like
        The number of points, from 2 to 1e9.
    c : array_like, default 1
        The smaller principal sigma over the larger, from 0 to 1.

    Returns
    -------
    float or ndarray
        The probability.

    Examples
    --------
    >>> print(f"{cepgen.rsd.sf(5, n=2):.4e}")
    1.9287e-22
    """
    return evaluate(kernels.distribution, SF, k=(k, ANY), n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def ppf(p: ArrayLike, n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The inverse of `cdf`.

    Parameters
    ----------
    p : array_like
        The probability, from 0 to 1.
    n : array_like
        The number of points, from 2 to 1e9.
    c : array_like, default 1
        The smaller principal sigma over the larger, from 0 to 1.

    Returns
    -------
    float or ndarray
        The `k` with the probability `p` below it.

    Examples
    --------
    >>> round(cepgen.rsd.ppf(0.5, n=2), 4)
    0.5887
    """
    return evaluate(kernels.quantile, False, p=(p, PROBABILITY), n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def isf(p: ArrayLike, n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The inverse of `sf`.

    Parameters
    ----------
    p : array_like
        The probability, from 0 to 1.
    n : array_like
        The number of points, from 2 to 1e9.
    c : array_like, default 1
        The smaller principal sigma over the larger, from 0 to 1.

    Returns
    -------
    float or ndarray
        The `k` with the probability `p` above it.

    Examples
    --------
    >>> round(cepgen.rsd.isf(0.05, n=10, c=0.5), 2)
    1.24
    """
    return evaluate(kernels.quantile, True, p=(p, PROBABILITY), n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def rvs(n: ArrayLike, c: ArrayLike = 1, *, size: Size = None, seed: Seed = None) -> Result:
    """Random values of `k`, from one chi-square variable for each axis.

    Parameters
    ----------
    n : array_like
        The number of points, from 2 to 1e9.
    c : array_like, default 1
        The smaller principal sigma over the larger, from 0 to 1.
    size : int or tuple of int, optional
        The shape of the result. By default, that of the other arguments.
    seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.

    Returns
    -------
    float or ndarray
        The values.

    Examples
    --------
    >>> cepgen.rsd.rvs(n=10, c=0.5, size=1000, seed=1).shape
    (1000,)
    """
    points, ratio = checked(n=(n, SIZE), c=(c, RATIO))
    squares = generator(seed).chisquare(points[..., None] - 1, (*sample_shape(points.shape, size), 2))
    return plain(np.sqrt((squares[..., 0] + ratio**2 * squares[..., 1]) / (points * (1 + ratio**2))))


def mean(n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The mean of `k`.

    Parameters
    ----------
    n : array_like
        The number of points, from 2 to 1e9.
    c : array_like, default 1
        The smaller principal sigma over the larger, from 0 to 1.

    Returns
    -------
    float or ndarray
        The mean.

    Examples
    --------
    >>> round(cepgen.rsd.mean(n=2), 4)
    0.6267
    """
    return evaluate(kernels.moment, False, n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)


def std(n: ArrayLike, c: ArrayLike = 1) -> Result:
    """The standard deviation of `k`.

    Parameters
    ----------
    n : array_like
        The number of points, from 2 to 1e9.
    c : array_like, default 1
        The smaller principal sigma over the larger, from 0 to 1.

    Returns
    -------
    float or ndarray
        The standard deviation.

    Examples
    --------
    >>> round(cepgen.rsd.std(n=2), 4)
    0.3276
    """
    return evaluate(kernels.moment, True, n=(n, SIZE), c=(c, RATIO), chunk=_CHUNK)
