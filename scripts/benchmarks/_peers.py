"""What people use in place of cepgen. Each finds radii from p, a narrow sigma c, and the means on both axes.

The wide sigma is 1.
"""

import math
import warnings

import gx2
import numpy as np
from scipy import integrate, optimize, special, stats

from cepgen._arrays import Array

_ROOT_TAU = math.sqrt(math.tau)


def _chords(angle: Array, r: Array, c: Array, wide_mean: Array, narrow_mean: Array) -> tuple[Array, Array]:
    """The integrands of the cdf and the pdf over the chords at x = r sin(angle)."""
    half, z = r * np.cos(angle), (r * np.sin(angle) - narrow_mean) / c
    across = np.exp(-z * z / 2) / (c * _ROOT_TAU)
    top, bottom = half - wide_mean, -half - wide_mean
    ends = (np.exp(-top * top / 2) + np.exp(-bottom * bottom / 2)) / _ROOT_TAU
    return across * half * (special.ndtr(top) - special.ndtr(bottom)), across * r * ends


def numpy_newton(p: Array, c: Array, wide_mean: Array, narrow_mean: Array) -> Array:
    """Newton's method from Wilson and Hilferty's start, on a midpoint rule whose size suits each case."""
    mean = 1 + c**2 + wide_mean**2 + narrow_mean**2
    ninth = (2 * (1 + c**4) + 4 * (wide_mean**2 + (c * narrow_mean) ** 2)) / (3 * mean) ** 2
    radii = np.sqrt(mean) * (1 - ninth + special.ndtri(p) * np.sqrt(ninth)) ** 1.5
    sizes = 8 * np.ceil(0.56 * radii / c + 1.25)
    for size in np.unique(sizes):
        angles = math.pi * (np.arange(0.5, size) / size - 0.5)
        (open_cases,) = np.nonzero(sizes == size)
        while open_cases.size:
            columns = (values[open_cases, None] for values in (radii, c, wide_mean, narrow_mean))
            cdf, pdf = (math.pi * integrand.mean(axis=1) for integrand in _chords(angles, *columns))
            steps = (p[open_cases] - cdf) / pdf
            radii[open_cases] += steps
            open_cases = open_cases[abs(steps) > 1e-8]
    return radii


@np.vectorize
def quad_and_brentq(p: float, c: float, wide_mean: float, narrow_mean: float) -> float:
    def chord(angle: float, r: float) -> float:
        half, z = r * math.cos(angle), (r * math.sin(angle) - narrow_mean) / c
        within = math.erf((half - wide_mean) / math.sqrt(2)) + math.erf((half + wide_mean) / math.sqrt(2))
        return math.exp(-z * z / 2) * half * within / (2 * c * _ROOT_TAU)

    def miss(r: float) -> float:
        return integrate.quad(chord, -math.pi / 2, math.pi / 2, args=(r,), epsabs=1e-13, epsrel=1e-13)[0] - p

    return optimize.brentq(miss, 0, math.hypot(wide_mean, narrow_mean) + 4, xtol=1e-15)


@np.vectorize
def gx2_inv(p: float, c: float, wide_mean: float, narrow_mean: float) -> float:
    offsets = [wide_mean**2, (narrow_mean / c) ** 2]
    with warnings.catch_warnings(action="ignore", category=integrate.IntegrationWarning):
        return math.sqrt(np.squeeze(gx2.inv(p, [1, c * c], [1, 1], offsets, 0, 0)))


def scipy_rice(p: Array, c: Array, wide_mean: Array, narrow_mean: Array) -> Array:
    """For c = 1 only."""
    return stats.rice.ppf(p, np.hypot(wide_mean, narrow_mean))


def scipy_rayleigh(p: Array, c: Array, wide_mean: Array, narrow_mean: Array) -> Array:
    """For c = 1 and no bias only."""
    return stats.rayleigh.ppf(p)
