"""The distance from the origin of a 2-D normal error: Rayleigh, Rice, Hoyt and the general offset case.

The distribution has the standard deviations `sigma_x` and `sigma_y`, the mean (`mean_x`, `mean_y`) and the
correlation `rho`. Lengths share any one unit, and all arguments broadcast.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import (
    ANY,
    CORRELATION,
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    RATIO,
    Array,
    Result,
    checked,
    evaluate,
    flatten,
    plain,
)
from cepgen._kernels.radial.axes import turn
from cepgen._kernels.radial.plane import solve
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF, SF
from cepgen.distributions._sampling import Seed, Size, standard_normal

__all__ = ["cdf", "ellipse_probability", "from_hoyt", "isf", "pdf", "ppf", "rvs", "sf", "to_hoyt"]

PARAMETERS = {
    "sigma_x": NON_NEGATIVE,
    "sigma_y": NON_NEGATIVE,
    "mean_x": FINITE,
    "mean_y": FINITE,
    "rho": CORRELATION,
}
_ONE, _ZERO = flatten(np.ones(1), ()), flatten(np.zeros(1), ())


def _error(*values: ArrayLike) -> dict[str, Any]:
    """The parameters as `evaluate` and `checked` take them."""
    return dict(zip(PARAMETERS, zip(values, PARAMETERS.values(), strict=True), strict=True))


def _principal_axes(*error: Array) -> Array:
    """The wide sigma and mean, then the narrow ones, from the five parameters in one shape."""
    axes = np.empty((4, *error[0].shape))
    turn(*(flatten(np.asarray(array), array.shape) for array in error), axes.reshape(4, -1))
    return axes


def pdf(
    r: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
) -> Result:
    """The probability density of the distance.

    Parameters
    ----------
    r : array_like
        The distance.
    sigma_x, sigma_y : array_like
        The standard deviations along x and y.
    mean_x, mean_y : array_like, default 0
        The bias.
    rho : array_like, default 0
        The correlation of x and y.

    Returns
    -------
    float or ndarray
        The density at `r`, per unit of length.

    Examples
    --------
    >>> round(cepgen.radial.pdf(1, 1, 1), 6)
    0.606531
    """
    return evaluate(solve, PDF, r=(r, ANY), **_error(sigma_x, sigma_y, mean_x, mean_y, rho))


def cdf(
    r: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
) -> Result:
    """The probability within a radius.

    Parameters
    ----------
    r : array_like
        The radius.
    sigma_x, sigma_y : array_like
        The standard deviations along x and y.
    mean_x, mean_y : array_like, default 0
        The bias.
    rho : array_like, default 0
        The correlation of x and y.

    Returns
    -------
    float or ndarray
        The probability of a distance of at most `r`.

    Examples
    --------
    >>> cepgen.radial.cdf([1, 2], 1, 1).round(4)
    array([0.3935, 0.8647])
    """
    return evaluate(solve, CDF, r=(r, ANY), **_error(sigma_x, sigma_y, mean_x, mean_y, rho))


def sf(
    r: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
) -> Result:
    """The probability beyond a radius, accurate where 1 - `cdf` is not.

    Parameters
    ----------
    r : array_like
        The radius.
    sigma_x, sigma_y : array_like
        The standard deviations along x and y.
    mean_x, mean_y : array_like, default 0
        The bias.
    rho : array_like, default 0
        The correlation of x and y.

    Returns
    -------
    float or ndarray
        The probability of a distance of more than `r`.

    Examples
    --------
    >>> print(f"{cepgen.radial.sf(12, 1, 1, mean_x=1):.4e}")
    6.7155e-28
    """
    return evaluate(solve, SF, r=(r, ANY), **_error(sigma_x, sigma_y, mean_x, mean_y, rho))


def ppf(
    p: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
) -> Result:
    """The radius that holds a probability: the inverse of `cdf`.

    Parameters
    ----------
    p : array_like
        The probability, from 0 to 1.
    sigma_x, sigma_y : array_like
        The standard deviations along x and y.
    mean_x, mean_y : array_like, default 0
        The bias.
    rho : array_like, default 0
        The correlation of x and y.

    Returns
    -------
    float or ndarray
        The radius, in the unit of the sigmas.

    Examples
    --------
    >>> round(cepgen.radial.ppf(0.9, 2, 1), 4)
    3.4742
    """
    return evaluate(solve, PPF, p=(p, PROBABILITY), **_error(sigma_x, sigma_y, mean_x, mean_y, rho))


def isf(
    p: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
) -> Result:
    """The radius that leaves out a probability: the inverse of `sf`.

    Parameters
    ----------
    p : array_like
        The probability, from 0 to 1.
    sigma_x, sigma_y : array_like
        The standard deviations along x and y.
    mean_x, mean_y : array_like, default 0
        The bias.
    rho : array_like, default 0
        The correlation of x and y.

    Returns
    -------
    float or ndarray
        The radius, in the unit of the sigmas.

    Examples
    --------
    >>> round(cepgen.radial.isf(1e-20, 1, 1), 4)
    9.5971
    """
    return evaluate(solve, ISF, p=(p, PROBABILITY), **_error(sigma_x, sigma_y, mean_x, mean_y, rho))


def k_factor(p: ArrayLike, c: ArrayLike) -> Result:
    """The radius that holds a probability of a 2-D normal error with no bias, over its larger sigma.

    Parameters
    ----------
    p : array_like
        The probability, from 0 to 1.
    c : array_like
        The smaller principal sigma over the larger, from 0 to 1.

    Returns
    -------
    float or ndarray
        The factor k.

    Examples
    --------
    >>> cepgen.k_factor(0.9, [0, 0.5, 1]).round(5)
    array([1.64485, 1.73708, 2.14597])
    """
    return evaluate(
        lambda p, c, out: solve(PPF, p, _ONE, c, _ZERO, _ZERO, _ZERO, out), p=(p, PROBABILITY), c=(c, RATIO)
    )


def rvs(
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
    *,
    size: Size = None,
    seed: Seed = None,
) -> Result:
    """Random distances.

    Parameters
    ----------
    sigma_x, sigma_y : array_like
        The standard deviations along x and y.
    mean_x, mean_y : array_like, default 0
        The bias.
    rho : array_like, default 0
        The correlation of x and y.
    size : int or tuple of int, optional
        The shape of the result. By default, that of the other arguments.
    seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.

    Returns
    -------
    float or ndarray
        The distances.

    Examples
    --------
    >>> cepgen.radial.rvs([1, 2], 1, size=(1000, 2), seed=1).shape
    (1000, 2)
    """
    sx, sy, mx, my, r = checked(**_error(sigma_x, sigma_y, mean_x, mean_y, rho))
    u, v = standard_normal(2, sx.shape, size, seed)
    return plain(np.hypot(mx + sx * u, my + sy * (r * u + np.sqrt((1 - r) * (1 + r)) * v)))


def to_hoyt(sigma_x: ArrayLike, sigma_y: ArrayLike, rho: ArrayLike = 0) -> tuple[Result, Result]:
    """The parameters of the Hoyt (Nakagami-q) distribution, which the distance has if there is no bias.

    Parameters
    ----------
    sigma_x, sigma_y : array_like
        The standard deviations along x and y.
    rho : array_like, default 0
        The correlation of x and y.

    Returns
    -------
    q : float or ndarray
        The smaller principal sigma over the larger.
    omega : float or ndarray
        The mean squared distance.

    Examples
    --------
    >>> cepgen.radial.to_hoyt(2, 1)
    (0.5, 5.0)
    """
    error = checked(**_error(sigma_x, sigma_y, 0, 0, rho))
    wide, _, narrow, _ = _principal_axes(*error)
    q = np.divide(narrow, wide, out=np.ones_like(wide), where=wide != 0)
    return plain(q), plain(np.where(np.isnan(wide), np.nan, error[0] ** 2 + error[1] ** 2))


def from_hoyt(q: ArrayLike, omega: ArrayLike) -> tuple[Result, Result]:
    """The principal sigmas of a Hoyt (Nakagami-q) distribution.

    Parameters
    ----------
    q : array_like
        The smaller principal sigma over the larger, from 0 to 1.
    omega : array_like
        The mean squared distance.

    Returns
    -------
    larger : float or ndarray
        The sigma along the major axis.
    smaller : float or ndarray
        The sigma along the minor axis.

    Examples
    --------
    >>> cepgen.radial.from_hoyt(q=0.5, omega=5)
    (2.0, 1.0)
    """
    ratio, power = checked(q=(q, RATIO), omega=(omega, NON_NEGATIVE))
    wide = np.sqrt(power / (1 + ratio**2))
    return plain(wide), plain(ratio * wide)


def ellipse_probability(
    semi_x: ArrayLike,
    semi_y: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
    *,
    centre_x: ArrayLike = 0,
    centre_y: ArrayLike = 0,
    angle: ArrayLike = 0,
) -> Result:
    """The probability within an ellipse, by the linear map that makes that the unit circle.

    For an ellipsoid, or for the size that holds a given probability, see `RadialDistribution`.

    Parameters
    ----------
    semi_x, semi_y : array_like
        The ellipse's semi-axes, before it is turned.
    sigma_x, sigma_y : array_like
        The standard deviations along x and y.
    mean_x, mean_y : array_like, default 0
        The bias.
    rho : array_like, default 0
        The correlation of x and y.
    centre_x, centre_y : array_like, default 0
        The ellipse's centre.
    angle : array_like, default 0
        How far the ellipse is turned, in degrees from x towards y.

    Returns
    -------
    float or ndarray
        The probability.

    Examples
    --------
    >>> round(cepgen.radial.ellipse_probability(4, 2, sigma_x=2, sigma_y=1), 6)
    0.864665
    """
    a, b, sx, sy, mx, my, r, cx, cy, degrees = checked(
        semi_x=(semi_x, POSITIVE),
        semi_y=(semi_y, POSITIVE),
        **_error(sigma_x, sigma_y, mean_x, mean_y, rho),
        centre_x=(centre_x, FINITE),
        centre_y=(centre_y, FINITE),
        angle=(angle, FINITE),
    )
    # As complex numbers, the error is offset + first u + second v, with u and v standard normal.
    back = np.exp(-1j * np.radians(degrees % 360))
    offset, first = back * ((mx - cx) + 1j * (my - cy)), back * (sx + 1j * r * sy)
    own = sy * np.sqrt((1 - r) * (1 + r))
    second = back * 1j * own
    along, across = np.hypot(first.real, second.real), np.hypot(first.imag, second.imag)
    correlation = np.cos(np.arctan2(second.real, first.real) - np.arctan2(second.imag, first.imag))
    correlation = np.where((r != 0) | (degrees != 0), correlation, 0.0)
    wide, wide_mean, _, narrow_mean = _principal_axes(
        along / a, across / b, offset.real / a, offset.imag / b, correlation
    )
    # The rounded correlation of a thin error has lost its width, but the map's determinant still has it.
    narrow = sx / a / np.where(wide == 0, 1.0, wide) * (own / b)
    return cdf(1.0, wide, narrow, wide_mean, narrow_mean)
