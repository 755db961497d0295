"""Estimates with their confidence intervals: by normal theory, and by the bootstrap, which assumes less."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from cepgen._arrays import Array
from cepgen.points.estimates.bootstrap import MIN_BOOTSTRAP_POINTS, Bootstrap, bca_interval, bootstrap
from cepgen.points.estimates.estimators import fit_rice, rayleigh_sigma
from cepgen.points.estimates.moments import Moments
from cepgen.points.estimates.radii import Normal, radius_interval, simulate_fits
from cepgen.points.sampling import MAX_RESAMPLED_LEVEL, Interval


@dataclass(frozen=True)
class Estimate:
    """A value and its intervals. An interval is None where the points are too few or too alike for it."""

    value: float
    interval: Interval | None = None
    bootstrap: Interval | None = None

    def _times(self, factor: float) -> "Estimate":
        def scaled(ends: Interval | None) -> Interval | None:
            return ends and (ends[0] * factor, ends[1] * factor)

        return Estimate(self.value * factor, scaled(self.interval), scaled(self.bootstrap))


@dataclass(frozen=True)
class Radius:
    """The exact radius that holds a share of the fitted error: CEP in the plane, SEP in space."""

    about_centre: Estimate
    about_aim: Estimate


@dataclass(frozen=True)
class Rayleigh:
    """The fit of a circular error: Rayleigh and Rice in the plane, Maxwell in space."""

    sigma: Estimate
    mean_radius: Estimate
    radial_sd: Estimate
    offset: float  # Rice's nu


class Intervals:
    """The estimates of one group, at one confidence level."""

    def __init__(self, points: Array, moments: Moments, level: float, seed: int) -> None:
        self._moments, self._level, self._seed = moments, level, seed
        self._sigmas = moments.axis_sigmas
        self._can_resample = moments.rank > 0 and level <= MAX_RESAMPLED_LEVEL
        enough = self._can_resample and moments.n >= MIN_BOOTSTRAP_POINTS
        self._resampled = bootstrap(points, moments, seed) if enough else None

    def centre(self, axis: int) -> Estimate:
        n, mean = self._moments.n, float(self._moments.centre[axis])
        if not self._sigmas[axis]:
            return Estimate(mean)
        margin = float(special.stdtrit(n - 1, (1 + self._level) / 2) * self._sigmas[axis] / math.sqrt(n))
        resampled = self._bootstrap(lambda draws: draws.centres[:, axis])
        return Estimate(mean, (mean - margin, mean + margin), resampled)

    def sigma(self, axis: int) -> Estimate:
        if not self._sigmas[axis]:
            return Estimate(0.0)
        sigma = float(self._sigmas[axis])
        resampled = self._bootstrap(lambda draws: np.sqrt(draws.variances[:, axis]))
        return Estimate(sigma, self._chi_interval(sigma, self._moments.n - 1), resampled)

    def rayleigh(self) -> Rayleigh:
        n, d = self._moments.n, self._moments.dimensions
        rice = fit_rice(self._moments)
        value = float(rice.sigmas[0])
        resampled = self._bootstrap(lambda draws: rayleigh_sigma(draws.variances.sum(axis=1), n, d))
        sigma = Estimate(value, self._chi_interval(value, d * (n - 1)) if value else None, resampled)
        chi_mean = math.sqrt(2) * float(special.poch(d / 2, 0.5))
        chi_sd = math.sqrt(d - chi_mean**2)
        return Rayleigh(sigma, sigma._times(chi_mean), sigma._times(chi_sd), float(rice.means[0]))

    def radius(self, p: float, *, about_aim: bool) -> Estimate:
        def placed(normal: Normal) -> Normal:
            return normal if about_aim else normal.centred()

        n, fitted = self._moments.n, placed(Normal.fitted(self._moments))
        interval = None
        if self._can_resample and n > self._moments.dimensions:
            interval = radius_interval(fitted, placed(self._simulated_fits), n, p, self._level)
        resampled = self._bootstrap(lambda draws: placed(draws.normals).radius(p))
        return Estimate(fitted.radius(p), interval, resampled)

    @cached_property
    def _simulated_fits(self) -> Normal:
        return simulate_fits(self._moments, self._seed)

    def _bootstrap(self, statistic: Callable[[Bootstrap], Array]) -> Interval | None:
        return bca_interval(statistic(self._resampled), self._level) if self._resampled else None

    def _chi_interval(self, sigma: float, df: int) -> Interval:
        low, high = sigma * np.sqrt(df / special.chdtri(df, [(1 - self._level) / 2, (1 + self._level) / 2]))
        return float(low), float(high)
