"""The von Mises distribution of an angle in radians, with mean direction 0 and concentration `kappa`.

As in NAG's G01ERF, `theta` is reduced modulo 2 pi to [-pi, pi), except that pi itself has probability 1.
"""

from __future__ import annotations

from numpy.typing import ArrayLike

from cepgen._arrays import FINITE, NON_NEGATIVE, PROBABILITY, Result, evaluate
from cepgen._kernels import vonmises as kernels
from cepgen.distributions._sampling import Seed, Size, generator, sample_shape

__all__ = ["cdf", "isf", "pdf", "ppf", "rvs", "sf"]


def pdf(theta: ArrayLike, kappa: ArrayLike) -> Result:
    """The probability density of the angle.

    Parameters
    ----------
    theta : array_like
        The angle in radians.
    kappa : array_like
        The concentration, from 0 (uniform) up.

    Returns
    -------
    float or ndarray
        The density at `theta`, per radian.

    Examples
    --------
    >>> round(cepgen.vonmises.pdf(0, kappa=1), 4)
    0.3417
    """
    return evaluate(kernels.density, theta=(theta, FINITE), kappa=(kappa, NON_NEGATIVE))


def cdf(theta: ArrayLike, kappa: ArrayLike) -> Result:
    """The probability of the arc from -pi to `theta`.

    Parameters
    ----------
    theta : array_like
        The angle in radians.
    kappa : array_like
        The concentration, from 0 (uniform) up.

    Returns
    -------
    float or ndarray
        The probability.

    Examples
    --------
    >>> cepgen.vonmises.cdf([7.0, 2.8], [0.0, 2.4]).round(4)
    array([0.6141, 0.9983])
    """
    return evaluate(kernels.probability, 1.0, theta=(theta, FINITE), kappa=(kappa, NON_NEGATIVE))


def sf(theta: ArrayLike, kappa: ArrayLike) -> Result:
    """The probability of the arc from `theta` to pi, accurate where 1 - `cdf` is not.

    Parameters
    ----------
    theta : array_like
        The angle in radians.
    kappa : array_like
        The concentration, from 0 (uniform) up.

    Returns
    -------
    float or ndarray
        The probability.

    Examples
    --------
    >>> print(f"{cepgen.vonmises.sf(2, kappa=100):.4e}")
    1.3850e-63
    """
    return evaluate(kernels.probability, -1.0, theta=(theta, FINITE), kappa=(kappa, NON_NEGATIVE))


def ppf(p: ArrayLike, kappa: ArrayLike) -> Result:
    """The inverse of `cdf`.

    Parameters
    ----------
    p : array_like
        The probability, from 0 to 1.
    kappa : array_like
        The concentration, from 0 (uniform) up.

    Returns
    -------
    float or ndarray
        The angle from -pi to pi with the probability `p` below it.

    Examples
    --------
    >>> round(cepgen.vonmises.ppf(0.75, kappa=0), 4)
    1.5708
    """
    return evaluate(kernels.quantile, p=(p, PROBABILITY), kappa=(kappa, NON_NEGATIVE))


def isf(p: ArrayLike, kappa: ArrayLike) -> Result:
    """The inverse of `sf`.

    Parameters
    ----------
    p : array_like
        The probability, from 0 to 1.
    kappa : array_like
        The concentration, from 0 (uniform) up.

    Returns
    -------
    float or ndarray
        The angle from -pi to pi with the probability `p` above it.

    Examples
    --------
    >>> round(cepgen.vonmises.isf(1.385e-63, kappa=100), 4)
    2.0
    """
    return 0.0 - ppf(p, kappa)  # by symmetry, and never -0.0


def rvs(kappa: ArrayLike, *, size: Size = None, seed: Seed = None) -> Result:
    """Random angles, by `ppf`: NumPy's own become a normal approximation at a large `kappa`.

    Parameters
    ----------
    kappa : array_like
        The concentration, from 0 (uniform) up.
    size : int or tuple of int, optional
        The shape of the result. By default, that of the other arguments.
    seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.

    Returns
    -------
    float or ndarray
        The angles, from -pi to pi.

    Examples
    --------
    >>> cepgen.vonmises.rvs(kappa=2, size=1000, seed=1).shape
    (1000,)
    """
    concentration = NON_NEGATIVE.check("kappa", kappa)
    return ppf(generator(seed).random(sample_shape(concentration.shape, size)), concentration)
