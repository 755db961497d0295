"""The exact radius of a fitted normal error, and a confidence interval for it."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from cepgen._arrays import Array, Result
from cepgen.distributions import radial, spherical
from cepgen.points.estimates.moments import Moments, squared_lengths
from cepgen.points.sampling import RESAMPLES, Interval


@dataclass(frozen=True)
class Normal:
    """A normal error, or a stack of them, along its principal axes, which lie on the arrays' last axis."""

    sigmas: Array
    means: Array

    @classmethod
    def of(cls, centres: Array, covariances: Array) -> Self:
        variances, axes = np.linalg.eigh(covariances)
        return cls(np.sqrt(np.maximum(variances, 0)), np.einsum("...i,...ij->...j", centres, axes))

    @classmethod
    def fitted(cls, moments: Moments) -> Self:
        return cls(moments.sigmas, moments.offset)

    def centred(self) -> Self:
        return type(self)(self.sigmas, np.zeros_like(self.means))

    def radius(self, p: float) -> Result:
        return self._solve("ppf", p)

    def probability(self, radius: float) -> Result:
        return self._solve("cdf", radius)

    def density(self, radii: Array) -> Result:
        return self._solve("pdf", radii)

    def _solve(self, function: str, given: float | Array) -> Result:
        if self.sigmas.shape[-1] == 2:
            return getattr(radial, function)(given, *self.sigmas.T, *self.means.T)
        return getattr(spherical, function)(given, self.sigmas[..., None] ** 2 * np.eye(3), self.means)


def simulate_fits(moments: Moments, seed: int) -> Normal:
    """The fits to many samples of the same size from the fitted error, by Bartlett's decomposition."""
    rng, n, d = np.random.default_rng(seed), moments.n, moments.dimensions
    root = np.tril(rng.standard_normal((RESAMPLES, d, d)), -1)
    root[:, range(d), range(d)] = np.sqrt(rng.chisquare(n - 1 - np.arange(d), (RESAMPLES, d)))
    root *= moments.sigmas[:, None] / math.sqrt(n - 1)
    centres = moments.offset + moments.sigmas * rng.standard_normal((RESAMPLES, d)) / math.sqrt(n)
    return Normal.of(centres, root @ root.transpose(0, 2, 1))


def radius_interval(fitted: Normal, simulated: Normal, n: int, p: float, level: float) -> Interval:
    """A parametric bootstrap-t interval on the logarithm of the radius.

    log(estimate / truth), over its standard error, has much the same distribution whatever the truth, so its
    quantiles are taken from samples for which the fit is the truth. They also correct the estimate's bias.
    """
    radius = fitted.radius(p)
    pivots = np.log(simulated.radius(p) / radius) / _relative_error(simulated, n, p)
    quantiles = np.quantile(pivots, [(1 + level) / 2, (1 - level) / 2], method="weibull")
    low, high = radius * np.exp(-quantiles * _relative_error(fitted, n, p))
    return float(low), float(high)


def _relative_error(normal: Normal, n: int, p: float) -> Array:
    """The standard error of log R by the delta method, with R² taken as its mean plus z standard deviations.

    The pivot needs no more than a smooth figure of about the right size. Along an axis with variance v and
    squared mean m, the estimates of these have variances 2 v² / (n - 1) and 4 v m / n.
    """
    mean = (squared_lengths(normal.sigmas) + squared_lengths(normal.means))[..., None]
    v, m, z = normal.sigmas**2 / mean, normal.means**2 / mean, max(special.ndtri(p), 0)
    deviation = np.sqrt((2 * v * (v + 2 * m)).sum(axis=-1, keepdims=True))
    by_v, by_m = 1 + 2 * z * (v + m) / deviation, 1 + 2 * z * v / deviation
    variance = (2 * (v * by_v) ** 2 / (n - 1) + 4 * v * m * by_m**2 / n).sum(axis=-1)
    return np.sqrt(variance) / (2 * (1 + z * deviation[..., 0]))
