"""The distance from the origin of a 3-D normal error: SEP, and Maxwell's distribution as a special case.

Stacks of covariances and of means broadcast with each other and with r or p.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import ANY, PROBABILITY, Domain, Result, as_array, broadcast_shape, evaluate, plain
from cepgen._arrays.labels import Order
from cepgen._kernels.radial.space import solve
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF, SF
from cepgen.distributions._covariance import AXES, principal_axes
from cepgen.distributions._sampling import Seed, Size, standard_normal

__all__ = ["cdf", "isf", "pdf", "ppf", "rvs", "sf"]

_CHUNK = 1 << 12  # cases that are sorted by cost together


def _answer(
    task: int, name: str, value: ArrayLike, domain: Domain, cov: ArrayLike, mean: ArrayLike
) -> Result:
    order = Order()
    values = as_array(name, order.impose(name, value))
    axes = principal_axes(cov, mean, (3,), order)
    broadcast_shape(**{name: values, "cov and mean": axes[0]})
    columns = {name: (values, domain)} | {axis: (row, ANY) for axis, row in zip(AXES, axes, strict=True)}
    return evaluate(solve, task, chunk=_CHUNK, **columns)


def pdf(r: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0) -> Result:
    """The density of the distance at `r`.

    Parameters
    ----------
    r : array_like
        The distance from the origin.
    cov : array_like, shape (..., 3, 3)
        The covariance matrix, which may be singular, or a stack of them.
    mean : array_like, shape (..., 3), optional
        The mean, or one number for all three of its components.

    Returns
    -------
    float or ndarray
        The probability per unit of distance.

    Examples
    --------
    >>> round(cepgen.spherical.pdf(1, np.eye(3)), 6)
    0.483941
    """
    return _answer(PDF, "r", r, ANY, cov, mean)


def cdf(r: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0) -> Result:
    """The probability of a distance of at most `r`.

    Parameters
    ----------
    r : array_like
        The distance from the origin.
    cov : array_like, shape (..., 3, 3)
        The covariance matrix, which may be singular, or a stack of them.
    mean : array_like, shape (..., 3), optional
        The mean, or one number for all three of its components.

    Returns
    -------
    float or ndarray
        The probability within the sphere of radius `r`.

    Examples
    --------
    >>> cepgen.spherical.cdf([1, 2], np.eye(3)).round(4)
    array([0.1987, 0.7385])
    """
    return _answer(CDF, "r", r, ANY, cov, mean)


def sf(r: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0) -> Result:
    """The probability of a distance beyond `r`, accurate where 1 - cdf is not.

    Parameters
    ----------
    r : array_like
        The distance from the origin.
    cov : array_like, shape (..., 3, 3)
        The covariance matrix, which may be singular, or a stack of them.
    mean : array_like, shape (..., 3), optional
        The mean, or one number for all three of its components.

    Returns
    -------
    float or ndarray
        The probability outside the sphere of radius `r`.

    Examples
    --------
    >>> print(f"{cepgen.spherical.sf(10, np.eye(3)):.4e}")
    1.5542e-21
    """
    return _answer(SF, "r", r, ANY, cov, mean)


def ppf(p: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0) -> Result:
    """The radius of the sphere that holds the probability `p`. At 0.5 this is the SEP.

    Parameters
    ----------
    p : array_like
        The probability, from 0 to 1.
    cov : array_like, shape (..., 3, 3)
        The covariance matrix, which may be singular, or a stack of them.
    mean : array_like, shape (..., 3), optional
        The mean, or one number for all three of its components.

    Returns
    -------
    float or ndarray
        The radius, in the unit of the mean and of the sigmas.

    Examples
    --------
    The SEP and SE90 of a fix with sigmas of 1 m and 2 m horizontally and 3 m vertically, 0.5 m too high:

    >>> cepgen.spherical.ppf([0.5, 0.9], np.diag([1, 2, 3]) ** 2, [0, 0, 0.5]).round(3)
    array([3.129, 5.664])
    """
    return _answer(PPF, "p", p, PROBABILITY, cov, mean)


def isf(p: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0) -> Result:
    """The radius of the sphere that leaves out the probability `p`, accurate however small that is.

    Parameters
    ----------
    p : array_like
        The probability, from 0 to 1.
    cov : array_like, shape (..., 3, 3)
        The covariance matrix, which may be singular, or a stack of them.
    mean : array_like, shape (..., 3), optional
        The mean, or one number for all three of its components.

    Returns
    -------
    float or ndarray
        The radius, in the unit of the mean and of the sigmas.

    Examples
    --------
    >>> round(cepgen.spherical.isf(1e-20, np.eye(3)), 4)
    9.8102
    """
    return _answer(ISF, "p", p, PROBABILITY, cov, mean)


def rvs(cov: ArrayLike, mean: ArrayLike = 0, *, size: Size = None, seed: Seed = None) -> Result:
    """Random distances.

    Parameters
    ----------
    cov : array_like, shape (..., 3, 3)
        The covariance matrix, which may be singular, or a stack of them.
    mean : array_like, shape (..., 3), optional
        The mean, or one number for all three of its components.
    size : int or tuple of int, optional
        The shape of the result. By default there is one distance for each covariance and mean.
    seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.

    Returns
    -------
    float or ndarray
        The distances.

    Examples
    --------
    >>> cepgen.spherical.rvs(np.eye(3), size=(2, 5), seed=1).shape
    (2, 5)
    """
    axes = principal_axes(cov, mean, (3,))
    deviates = standard_normal(3, axes.shape[1:], size, seed)
    x, y, z = (offset + sigma * u for sigma, offset, u in zip(axes[::2], axes[1::2], deviates, strict=True))
    return plain(np.hypot(x, np.hypot(y, z)))
