"""The von Mises distribution of an angle in radians, with mean direction 0 and concentration `kappa`.

As in NAG's G01ERF, `theta` is reduced modulo 2 pi to [-pi, pi), except that pi itself has probability 1.
"""

from numpy.typing import ArrayLike

from cepgen._arrays import FINITE, NON_NEGATIVE, PROBABILITY, Result, evaluate
from cepgen._kernels import vonmises as kernels

__all__ = ["cdf", "pdf", "ppf", "sf"]


def pdf(theta: ArrayLike, kappa: ArrayLike) -> Result:
    """The density at `theta`, per radian."""
    return evaluate(kernels.density, theta=(theta, FINITE), kappa=(kappa, NON_NEGATIVE))


def cdf(theta: ArrayLike, kappa: ArrayLike) -> Result:
    """The probability of the arc from -pi to `theta`."""
    return evaluate(kernels.probability, 1.0, theta=(theta, FINITE), kappa=(kappa, NON_NEGATIVE))


def sf(theta: ArrayLike, kappa: ArrayLike) -> Result:
    """The probability of the arc from `theta` to pi, accurate where 1 - cdf is not."""
    return evaluate(kernels.probability, -1.0, theta=(theta, FINITE), kappa=(kappa, NON_NEGATIVE))


def ppf(p: ArrayLike, kappa: ArrayLike) -> Result:
    """The angle from -pi to pi whose cdf is `p`. By symmetry, `-ppf(p, kappa)` has `p` above it."""
    return evaluate(kernels.quantile, p=(p, PROBABILITY), kappa=(kappa, NON_NEGATIVE))
