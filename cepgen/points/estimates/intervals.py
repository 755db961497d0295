"""Estimates with their confidence intervals: by normal theory, and by the bootstrap, which assumes less."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from cepgen._arrays import Array
from cepgen.points.estimates.bootstrap import Bootstrap, bootstrap, units_of
from cepgen.points.estimates.estimators import c4, fit_rice, rayleigh_sigma
from cepgen.points.estimates.radii import Normal
from cepgen.points.estimates.simulation import radius_intervals, simulate_fits
from cepgen.points.estimates.stack import Mask, Stack, by_group, listed
from cepgen.points.estimates.unbiased import correction
from cepgen.points.sampling import MAX_RESAMPLED_LEVEL, Interval

_SIMULATED_AT_ONCE = 16  # groups, whose fits then stay in the processor's cache


@dataclass(frozen=True)
class Estimate:
    """A value and its intervals. An interval is None where the points are too few or too alike for it.

    `unbiased` is the value corrected so that its mean over many samples of this size is the truth.
    """

    value: float
    interval: Interval | None = None
    bootstrap: Interval | None = None
    unbiased: float | None = None

    def _mapped(self, convert: Callable[[float], float]) -> "Estimate":
        def both(ends: Interval | None) -> Interval | None:
            return ends and (convert(ends[0]), convert(ends[1]))

        unbiased = self.unbiased and convert(self.unbiased)
        return Estimate(convert(self.value), both(self.interval), both(self.bootstrap), unbiased)


@dataclass(frozen=True)
class Radius:
    """The exact radius for a probability under the fitted distribution: CEP in the plane, SEP in space."""

    about_centre: Estimate
    about_aim: Estimate


@dataclass(frozen=True)
class Rayleigh:
    """The fit of a circular distribution: Rayleigh and Rice in the plane, Maxwell in space."""

    sigma: Estimate
    mean_radius: Estimate
    radial_sd: Estimate
    offset: float  # Rice's nu


class Intervals:
    """The estimates of a stack of groups, at one confidence level. Each method gives a list, by group."""

    def __init__(self, stack: Stack, level: float, seed: int) -> None:
        self._stack, self._moments, self._worth = stack, stack.moments, stack.worth
        self._level, self._seed = level, seed

    def centre(self, axis: int) -> list[Estimate]:
        mean, sigma, worth = self._moments.centre[:, axis], self._moments.axis_sigmas[:, axis], self._worth
        t = special.stdtrit(worth.centre_df, (1 + self._level) / 2)
        ends = mean + np.array([[-t], [t]]) * sigma / math.sqrt(worth.points * worth.seen)
        resampled = self._bootstrap(lambda draws: draws.centres[axis])
        return self._estimates(mean, (sigma > 0) & (self._stack.centres == 1), ends, resampled, mean)

    def sigma(self, axis: int) -> list[Estimate]:
        sigma, df = self._moments.axis_sigmas[:, axis], self._worth.spread_df
        corrected = sigma / math.sqrt(self._worth.seen)
        resampled = self._bootstrap(lambda draws: np.sqrt(draws.variances[axis]))
        ends = self._chi_interval(corrected, df)
        return self._estimates(sigma, sigma > 0, ends, resampled, corrected / c4(df + 1))

    def rayleigh(self) -> list[Rayleigh]:
        d, df, rice = self._stack.dimensions, self._stack.df, fit_rice(self._stack)
        sigma, effective = rice.sigmas[0], d * self._worth.spread_df
        corrected = sigma / math.sqrt(self._worth.seen)
        resampled = self._bootstrap(lambda draws: rayleigh_sigma(draws.variances.sum(axis=0), df, d))
        ends, unbiased = (
            self._chi_interval(corrected, effective),
            corrected * c4(d * df + 1) / c4(effective + 1),
        )
        return self._circular(sigma, ends, resampled, unbiased, rice.means[0])

    def rayleigh_about_aim(self) -> list[Rayleigh]:
        """With the aim point known to be the centre, which leaves every degree of freedom to the spread."""
        n, d = self._stack.n, self._stack.dimensions
        sigma = rayleigh_sigma((self._stack.from_aim**2).mean(axis=1), n, d)
        effective = d * (self._worth.spread_df + 1)
        root_mean_square = sigma * c4(d * n + 1)
        resampled = self._bootstrap(
            lambda draws: rayleigh_sigma((draws.variances * (1 - 1 / n) + draws.centres**2).sum(axis=0), n, d)
        )
        ends = self._chi_interval(root_mean_square, effective)
        return self._circular(sigma, ends, resampled, root_mean_square / c4(effective + 1), 0 * sigma)

    def radii(self, probabilities: tuple[float, ...]) -> list[dict[float, Radius]]:
        if self._stack.n == 1:
            return by_group({}, len(self._stack))
        simulated = self._simulated_intervals(probabilities)

        def estimates(p: float, about_aim: bool) -> list[Estimate]:
            value, ends = (
                _placed(self._fitted, about_aim).radius(p),
                simulated[int(about_aim), probabilities.index(p)],
            )
            resampled = self._bootstrap(lambda draws: _placed(draws.normals, about_aim).radius(p))
            factor = np.full(len(value), np.nan)
            if self._can_simulate and not about_aim:
                sigmas = self._fitted.sigmas[:, self._varies]
                factor[self._varies] = correction(sigmas, self._worth.spread_df, p) / math.sqrt(
                    self._worth.seen
                )
            return self._estimates(value, self._varies, ends, resampled, value * factor)

        has_aim = self._stack.centres == 1
        columns = {p: map(Radius, estimates(p, False), estimates(p, has_aim)) for p in probabilities}
        return by_group(dict(columns), len(self._stack))

    def _simulated_intervals(self, probabilities: tuple[float, ...]) -> Array:
        """About the centre, then about the aim point, and by probability: the ends for each group, or NaN."""
        found = np.full((2, len(probabilities), 2, len(self._stack)), np.nan)
        usable = np.flatnonzero(self._varies & self._can_simulate & (self._level <= MAX_RESAMPLED_LEVEL))
        for start in range(0, usable.size, _SIMULATED_AT_ONCE):
            chosen = usable[start : start + _SIMULATED_AT_ONCE]
            fitted = self._fitted[chosen]
            simulated = simulate_fits(fitted, self._worth, self._level, self._seed)
            for ends, about_aim in zip(found, (False, True), strict=True):
                placed = _placed(fitted, about_aim), _placed(simulated, about_aim)
                ends[..., chosen] = radius_intervals(*placed, self._worth, probabilities, self._level)
        return found

    @property
    def _can_simulate(self) -> bool:
        return self._worth.is_enough and self._worth.spread_df >= self._stack.dimensions

    @cached_property
    def _fitted(self) -> Normal:
        return Normal.fitted(self._moments)

    @cached_property
    def _varies(self) -> Mask:
        return self._moments.sigmas[:, 0] > 0

    @cached_property
    def _resampled(self) -> Bootstrap | None:
        units = units_of(self._stack)
        possible = units and self._level <= MAX_RESAMPLED_LEVEL and self._varies.any()
        return bootstrap(self._stack, units, self._seed) if possible else None

    def _bootstrap(self, statistic: Callable[[Bootstrap], Array]) -> Array | None:
        if self._resampled is None:
            return None
        return np.where(
            self._varies, self._resampled.interval(statistic(self._resampled), self._level), np.nan
        )

    def _chi_interval(self, sigma: Array, df: float) -> Array:
        return sigma * np.sqrt(df / special.chdtri(df, [[(1 - self._level) / 2], [(1 + self._level) / 2]]))

    def _circular(
        self, sigma: Array, ends: Array, resampled: Array | None, unbiased: Array, offset: Array
    ) -> list[Rayleigh]:
        def times(factor: float) -> list[Estimate]:
            scaled = None if resampled is None else resampled * factor
            return self._estimates(sigma * factor, sigma > 0, ends * factor, scaled, unbiased * factor)

        d = self._stack.dimensions
        chi_mean = math.sqrt(2) * float(special.poch(d / 2, 0.5))
        return list(
            map(Rayleigh, times(1), times(chi_mean), times(math.sqrt(d - chi_mean**2)), listed(offset))
        )

    def _estimates(
        self, value: Array, varies: Mask, ends: Array | None, resampled: Array | None, unbiased: Array
    ) -> list[Estimate]:
        """What does not vary, or comes from too short a log, keeps only its value."""
        known = varies & self._worth.is_enough

        def pairs(found: Array | None) -> list[Interval | None]:
            rows = np.where(known, np.nan if found is None else found, np.full((2, 1), np.nan)).T.tolist()
            return [None if math.isnan(low) else (low, high) for low, high in rows]

        corrected = listed(np.where(known, unbiased, np.nan))
        return list(map(Estimate, listed(value), pairs(ends), pairs(resampled), corrected))


def _placed(normal: Normal, about_aim: bool) -> Normal:
    return normal if about_aim else normal.centred()
