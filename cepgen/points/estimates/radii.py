"""The exact radius of a fitted normal distribution, and a confidence interval for it."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from scipy import special

from cepgen._arrays import Array, Result
from cepgen.distributions import radial, spherical
from cepgen.points.estimates.dependence import Worth
from cepgen.points.estimates.moments import ROUNDING, Moments
from cepgen.points.sampling import RESAMPLES

_TINY = np.finfo(np.float64).tiny


@dataclass(frozen=True)
class Normal:
    """A normal distribution, or a stack of them, along its principal axes, which lie on the first axis."""

    sigmas: Array
    means: Array

    @classmethod
    def of(cls, centres: Array, covariances: Array) -> Self:
        """From arrays with the components on their first axis, and on their first two."""
        if len(centres) == 2:
            return cls(*_turned_in_plane(centres, covariances))
        variances, axes = np.linalg.eigh(np.moveaxis(covariances, (0, 1), (-2, -1)))
        means = np.einsum("i...,...ij->j...", centres, axes)
        return cls(np.moveaxis(np.sqrt(np.maximum(variances, 0)), -1, 0), means)

    @classmethod
    def fitted(cls, moments: Moments) -> Self:
        return cls(moments.sigmas.T, moments.offset.T)

    def __getitem__(self, chosen: Any) -> Self:
        index = (slice(None), *np.index_exp[chosen])
        return type(self)(self.sigmas[index], self.means[index])

    def centred(self) -> Self:
        return type(self)(self.sigmas, np.broadcast_to(0.0, self.means.shape))

    @property
    def mean_square(self) -> Array:
        return (self.sigmas**2 + self.means**2).sum(axis=0)

    def radius(self, p: float) -> Result:
        return self._solve("ppf", p)

    def probability(self, radius: float | Array) -> Result:
        return self._solve("cdf", radius)

    def density(self, radii: Array) -> Result:
        return self._solve("pdf", radii)

    def _solve(self, function: str, given: float | Array) -> Result:
        if len(self.sigmas) == 1:
            return getattr(radial, function)(given, self.sigmas[0], 0.0, self.means[0])
        if len(self.sigmas) == 2:
            return getattr(radial, function)(given, *self.sigmas, *self.means)
        sigmas, means = np.moveaxis(self.sigmas, 0, -1), np.moveaxis(self.means, 0, -1)
        return getattr(spherical, function)(given, sigmas[..., None] ** 2 * np.eye(3), means)


def _turned_in_plane(centres: Array, covariances: Array) -> tuple[Array, Array]:
    """Sigmas and means by Jacobi's rotation, which takes a tenth of LAPACK's time."""
    (x, y), ((xx, xy), (_, yy)) = centres, covariances
    scale = np.abs(xx) + np.abs(yy) + np.abs(xy) + _TINY
    middle, half_gap, xy = (xx + yy) / (2 * scale), (xx - yy) / (2 * scale), xy / scale
    root = np.copysign(np.sqrt(half_gap * half_gap + xy * xy) + _TINY, half_gap)
    tangent = xy / (half_gap + root)
    parts = np.array([middle + root, middle - root])
    parts = np.where(parts > ROUNDING, parts, 0.0)
    means = np.array([x + tangent * y, y - tangent * x]) / np.sqrt(1 + tangent * tangent)
    return np.sqrt(parts * scale), means


def wishart_roots(rng: np.random.Generator, d: int, df: float) -> Array:
    """Cholesky factors of the sums of squares of `df` standard normal vectors, after Bartlett."""
    root = np.tril(rng.standard_normal((RESAMPLES, d, d)), -1)
    root[:, range(d), range(d)] = np.sqrt(rng.chisquare(df - np.arange(d), (RESAMPLES, d)))
    return root


@lru_cache(maxsize=64)
def standard_fits(d: int, df: float, seed: int) -> tuple[Array, Array]:
    """Standard normal vectors, and covariances with the mean I."""
    rng = np.random.default_rng(seed)
    root = wishart_roots(rng, d, df)
    covariances = np.moveaxis(root @ root.mT / df, 0, -1)
    return rng.standard_normal((RESAMPLES, d)).T.copy()[:, None], covariances.copy()[:, :, None]


def simulate_fits(fitted: Normal, worth: Worth, level: float, seed: int) -> Normal:
    """For each of a stack of fits, the fits to many samples of the same worth for which it is the truth."""
    shifts, covariances = standard_fits(len(fitted.sigmas), worth.spread_df, seed)
    sigmas, error = fitted.sigmas[..., None], 1 / math.sqrt(worth.points)
    if worth.is_dependent:  # their worth is itself in doubt
        error *= special.stdtrit(worth.centre_df, (1 + level) / 2) / special.ndtri((1 + level) / 2)
    centres = fitted.means[..., None] + error * sigmas * shifts
    return Normal.of(centres, worth.seen * sigmas * sigmas[:, None] * covariances)


def radius_interval(fitted: Normal, simulated: Normal, worth: Worth, p: float, level: float) -> Array:
    """The ends of an interval for each of a stack of fits.

    It is a parametric bootstrap-t: log(estimate / truth), over its standard error, has much the
    same distribution whatever the truth, so its quantiles are taken from the simulated fits.
    """
    radius = fitted.radius(p)
    pivots = np.log(simulated.radius(p) / radius[:, None]) / _relative_error(simulated, worth, p)
    quantiles = np.quantile(pivots, [(1 + level) / 2, (1 - level) / 2], axis=1, method="weibull")
    return radius * np.exp(-quantiles * _relative_error(fitted, worth, p))


def _relative_error(normal: Normal, worth: Worth, p: float) -> Array:
    """The standard error of log R by the delta method, with R² taken as its mean plus z standard deviations.

    The pivot needs no more than a smooth figure of about the right size. Along an axis with variance v and
    squared mean m, the estimates of these have variances 2 v² / (n - 1) and 4 v m / n.
    """
    mean = normal.mean_square
    v, m, z = normal.sigmas**2 / mean, normal.means**2 / mean, max(special.ndtri(p), 0)
    deviation = np.sqrt((2 * v * (v + 2 * m)).sum(axis=0))
    by_v, by_m = 1 + 2 * z * (v + m) / deviation, 1 + 2 * z * v / deviation
    variance = (2 * (v * by_v) ** 2 / worth.spread_df + 4 * v * m * by_m**2 / worth.points).sum(axis=0)
    return np.sqrt(variance) / (2 * (1 + z * deviation))
