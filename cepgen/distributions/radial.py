"""The distance from the origin of a 2-D normal error: Rayleigh, Rice, Hoyt and the general offset case.

The error has the standard deviations `sigma_x` and `sigma_y`, the mean (`mean_x`, `mean_y`) and the
correlation `rho`. Lengths share any one unit, and all arguments broadcast.
"""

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
    Domain,
    Result,
    broadcast_shape,
    evaluate,
)
from cepgen._kernels.radial import solve
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF, SF

__all__ = ["cdf", "isf", "pdf", "ppf", "sf"]

_PARAMETERS = {
    "sigma_x": NON_NEGATIVE,
    "sigma_y": NON_NEGATIVE,
    "mean_x": FINITE,
    "mean_y": FINITE,
    "rho": CORRELATION,
}


def _error(*values: ArrayLike) -> dict[str, tuple[ArrayLike, Domain]]:
    return dict(zip(_PARAMETERS, zip(values, _PARAMETERS.values(), strict=True), strict=True))


def pdf(
    r: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
) -> Result:
    """The density of the distance at `r`."""
    return evaluate(solve, PDF, r=(r, ANY), **_error(sigma_x, sigma_y, mean_x, mean_y, rho))


def cdf(
    r: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
) -> Result:
    """The probability of a distance of at most `r`."""
    return evaluate(solve, CDF, r=(r, ANY), **_error(sigma_x, sigma_y, mean_x, mean_y, rho))


def sf(
    r: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
) -> Result:
    """The probability of a distance beyond `r`, accurate where 1 - cdf is not."""
    return evaluate(solve, SF, r=(r, ANY), **_error(sigma_x, sigma_y, mean_x, mean_y, rho))


def ppf(
    p: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
) -> Result:
    """The radius that holds the share `p`."""
    return evaluate(solve, PPF, p=(p, PROBABILITY), **_error(sigma_x, sigma_y, mean_x, mean_y, rho))


def isf(
    p: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
) -> Result:
    """The radius that leaves out the share `p`."""
    return evaluate(solve, ISF, p=(p, PROBABILITY), **_error(sigma_x, sigma_y, mean_x, mean_y, rho))


_ONE, _ZERO = np.ones(1), np.zeros(1)
_ONE.flags.writeable = _ZERO.flags.writeable = False


def k_factor(p: ArrayLike, c: ArrayLike) -> Result:
    """The radius that holds the share `p` of a centred error, over its larger sigma; c = smaller / larger."""
    return evaluate(
        lambda p, c, out: solve(PPF, p, _ONE, c, _ZERO, _ZERO, _ZERO, out), p=(p, PROBABILITY), c=(c, RATIO)
    )
