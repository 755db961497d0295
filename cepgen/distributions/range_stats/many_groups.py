"""The mean of a statistic over many groups, by the Cornish-Fisher expansion about the normal distribution.

The terms are those of Abramowitz and Stegun 26.2.49 to 26.2.51, up to the sixth cumulant. What they leave out
falls as groups^-2.5, and at 11 groups it is 1.2 standard errors of the simulation at most.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from numpy.polynomial import hermite_e

from cepgen._arrays import Array

_REACH = 7.0  # normal deviates; the expansion rises steadily this far, where the tail is 1e-12
_BISECTIONS = 56
_NORMAL = NormalDist()


def coefficients(cumulants: Sequence[float], groups: float) -> Array:
    """The standardised quantile as a Hermite series in the normal one, from one group's cumulants 3 to 6."""
    h = 1 / math.sqrt(groups)
    a, b, c, d = (
        cumulants[0] * h,
        cumulants[1] * h * h,
        cumulants[2] * h * h * h,
        cumulants[3] * h * h * h * h,
    )
    aa = a * a
    terms = [  # a product of cumulants, and its multiples of He_0 to He_5
        (1, [0, 1, 0, 0, 0, 0]),
        (a / 6, [0, 0, 1, 0, 0, 0]),
        (b / 24, [0, 0, 0, 1, 0, 0]),
        (-aa / 36, [0, 1, 0, 2, 0, 0]),
        (c / 120, [0, 0, 0, 0, 1, 0]),
        (-a * b / 24, [0, 0, 1, 0, 1, 0]),
        (aa * a / 324, [0, 0, 19, 0, 12, 0]),
        (d / 720, [0, 0, 0, 0, 0, 1]),
        (-b * b / 384, [0, 2, 0, 6, 0, 3]),
        (-a * c / 180, [0, 0, 0, 3, 0, 2]),
        (aa * b / 288, [0, 8, 0, 37, 0, 14]),
        (-aa * aa / 7776, [0, 227, 0, 832, 0, 252]),
    ]
    return np.cumsum([factor * np.array(multiples) for factor, multiples in terms], axis=0)[-1]


def deviates(p: Array) -> Array:
    inside = np.clip(p, _NORMAL.cdf(-_REACH), _NORMAL.cdf(_REACH))
    return np.vectorize(_NORMAL.inv_cdf, otypes=[float])(inside)


def ppf(p: Array, series: Array) -> Array:
    return np.asarray(hermite_e.hermeval(deviates(p), series))


def cdf(standardised: Array, series: Array) -> Array:
    from scipy.special import ndtr

    z, step = np.zeros_like(standardised), _REACH
    for _ in range(_BISECTIONS):
        step /= 2
        z += np.where(hermite_e.hermeval(z, series) < standardised, step, -step)
    low, high = hermite_e.hermeval([-_REACH, _REACH], series)
    return np.where(standardised < low, 0.0, np.where(standardised > high, 1.0, ndtr(z)))
