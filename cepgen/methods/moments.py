"""Approximations that give the squared radius the moments of a shifted and scaled chi-square variable.

With principal variances λ and means m, the k-th cumulant of R² is 2^(k-1) (k-1)! c_k, where
c_k = Σ λ^(k-1) (λ + k m²). SciPy is imported where it is used, because Elder's table needs none of it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cepgen._arrays import ANY, Array, evaluate
from cepgen._kernels.special.gamma import chi_square_ppf
from cepgen.methods._protocol import Method
from cepgen.methods.cases import Cases

# Beyond this, a fourth moment changes the radius by less than 1e-9, and the noncentral quantile is slow.
_LARGEST_NONCENTRALITY = 1e6


class Fit(NamedTuple):
    """R² ≈ shift + scale χ²(freedom, noncentrality)."""

    shift: Array
    scale: Array
    freedom: Array
    noncentrality: Array


def _cumulants(cases: Cases, count: int) -> list[Array]:
    variances, squares = cases.sigmas * cases.sigmas, cases.means * cases.means
    power, sums = np.ones_like(variances), []
    for k in range(1, count + 1):
        sums.append(np.add.reduce(power * (variances + k * squares)))
        power = power * variances
    return sums


def patnaik_fit(cases: Cases) -> Fit:
    """Two moments (Patnaik 1949, Grubbs 1964); Elder's (3.7) to (3.11)."""
    c1, c2 = _cumulants(cases, 2)
    scale, zero = c2 / c1, np.zeros_like(c1)
    return Fit(zero, scale, c1 / scale, zero)


def _pearson_fit(cases: Cases) -> Fit:
    """Three moments (Pearson 1959)."""
    c1, c2, c3 = _cumulants(cases, 3)
    scale = c3 / c2
    return Fit(c1 - c2 / scale, scale, c2 / (scale * scale), np.zeros_like(c1))


def _liu_fit(cases: Cases) -> Fit:
    """Four moments where a noncentral chi-square can have them, else three (Liu, Tang and Zhang 2009).

    The scale is the paper's sqrt(c2) / a, and `gap` is its sqrt(s1² - s2) times sqrt(c2).
    """
    c1, c2, c3, c4 = _cumulants(cases, 4)
    gap = np.sqrt(np.maximum((c3 / c2) ** 2 - c4 / c2, 0.0))
    gap = np.where(c2 * gap > _LARGEST_NONCENTRALITY * (c3 / c2 - gap) ** 3, 0.0, gap)
    scale = c3 / c2 - gap
    noncentrality = c2 * gap / scale**3
    freedom = c2 / scale**2 - 2 * noncentrality
    return Fit(c1 - scale * (freedom + noncentrality), scale, freedom, noncentrality)


def _quantile(fit: Fit, p: Array) -> Array:
    freedom = np.where(np.isfinite(fit.freedom), np.maximum(fit.freedom, 1.0), np.nan)
    x = evaluate(chi_square_ppf, p=(p, ANY), freedom=(freedom, ANY))
    if (chosen := fit.noncentrality > 0).any():
        from scipy.stats import ncx2

        x[chosen] = ncx2.ppf(p[chosen], fit.freedom[chosen], fit.noncentrality[chosen])
    return np.sqrt(fit.shift + fit.scale * x)


def _mass(fit: Fit, radius: Array) -> Array:
    from scipy.special import chdtr, chndtr

    x = np.maximum(radius * radius - fit.shift, 0.0) / fit.scale
    mass, chosen = chdtr(fit.freedom, x), fit.noncentrality > 0
    mass[chosen] = chndtr(x[chosen], fit.freedom[chosen], fit.noncentrality[chosen])
    return mass


def _matching(fit: Callable[[Cases], Fit]) -> Method:
    return Method(
        radius=lambda cases, p: _quantile(fit(cases), p),
        probability=lambda cases, radius: _mass(fit(cases), radius),
        dimensions=(2, 3),
    )


def _cube_root_normal(cases: Cases) -> tuple[Array, Array]:
    """E R², and the variance w of (R² / E R²)^(1/3), which is taken as normal with mean 1 - w."""
    c1, c2 = _cumulants(cases, 2)
    return c1, 2 * (c2 / c1) / (9 * c1)


def _wilson_hilferty_radius(cases: Cases, p: Array) -> Array:
    """Elder's (3.12) at the median, with the cube over the whole bracket."""
    mean_square, w = _cube_root_normal(cases)
    root = 1 - w
    if (p != 0.5).any():
        from scipy.special import ndtri

        root = root + ndtri(p) * np.sqrt(w)
    return np.sqrt(mean_square * root * root * root)


def _wilson_hilferty_probability(cases: Cases, radius: Array) -> Array:
    from scipy.special import ndtr

    mean_square, w = _cube_root_normal(cases)
    return ndtr((np.cbrt(radius * radius / mean_square) - (1 - w)) / np.sqrt(w))


CHI_SQUARE = _matching(patnaik_fit)
PEARSON = _matching(_pearson_fit)
LIU = _matching(_liu_fit)
WILSON_HILFERTY = Method(_wilson_hilferty_radius, _wilson_hilferty_probability, dimensions=(2, 3))
