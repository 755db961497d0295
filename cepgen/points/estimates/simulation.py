"""A confidence interval for the exact radius, by a parametric bootstrap-t.

The pivot, log(estimate / truth) over its standard error, has much the same distribution whatever the truth.
So its quantiles are taken from simulated samples for which the fit is the truth.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from cepgen._arrays import Array
from cepgen.points.estimates.dependence import Worth
from cepgen.points.estimates.radii import Normal
from cepgen.points.sampling import RESAMPLES

_SCREENED = 2  # times as many draws as lie beyond a quantile are solved exactly
_MOST_SCREENED_DF = 20  # larger groups are seldom many, and the rough radius is too coarse for them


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


def radius_intervals(
    fitted: Normal, simulated: Normal, worth: Worth, probabilities: tuple[float, ...], level: float
) -> Array:
    """By probability: the two ends for each of a stack of fits, of which `simulated` has the draws."""
    own, theirs = _Outline(fitted, worth), _Outline(simulated, worth)
    rank = max((1 - level) / 2 * (RESAMPLES + 1) - 1, 0)  # from 0, at Weibull's plotting position
    found = []
    for p in probabilities:
        radius, (rough, error), (rough_draws, errors) = fitted.radius(p), own.at(p), theirs.at(p)
        is_screened = worth.spread_df <= _MOST_SCREENED_DF and p >= 0.5
        guesses = (rough_draws - rough[:, None]) / errors if is_screened else None
        tails = _tails(simulated, p, radius, errors, guesses, rank)
        lower, upper = tails[..., math.floor(rank)], tails[..., math.ceil(rank)]
        found.append(radius * np.exp((lower + (upper - lower) * (rank % 1)) * [[1], [-1]] * error))
    return np.array(found)


def _tails(
    simulated: Normal, p: float, radius: Array, errors: Array, rough: Array | None, rank: float
) -> Array:
    """Each group's least values of -pivot, and of the pivot, in rising order up to `rank`.

    Only the draws that are extreme by their `rough` pivots are solved. If, with the largest error seen among
    those, another could reach the quantile, all of that group's draws are solved after all.
    """
    needed, signs = math.ceil(rank) + 1, np.array([-1, 1])[:, None, None]
    tails, doubtful = np.empty((2, len(radius), needed)), np.ones(len(radius), dtype=bool)
    if rough is not None and (count := int(_SCREENED * needed) + 10) < RESAMPLES // 4:
        extreme = np.argpartition(signs * rough, count)[..., : count + 1]
        chosen = extreme + RESAMPLES * np.arange(len(radius))[:, None]
        exact = signs * np.log(simulated.take(chosen).radius(p) / radius[:, None]) / errors.take(chosen)
        guessed, tails = signs * rough.take(chosen), np.sort(exact)[..., :needed]
        doubtful = ~(guessed[..., -1] + (exact - guessed).min(axis=-1) > tails[..., -1]).all(axis=0)
    if doubtful.any():
        exact = np.log(simulated[doubtful].radius(p) / radius[doubtful, None]) / errors[doubtful]
        tails[:, doubtful] = np.sort(signs * exact)[..., :needed]
    return tails


class _Outline:
    """Smooth and cheap stand-ins for log R and its standard error, from two moments of the squared distance.

    The error is by the delta method, with R² as its mean plus z standard deviations. Along an axis with the
    variance v and the squared mean m, the estimates of these have variances 2 v² / (n - 1) and 4 v m / n.
    """

    def __init__(self, normal: Normal, worth: Worth) -> None:
        v, m = normal.sigmas**2, normal.means**2
        mean = (v + m).sum(axis=0)
        v, m = v / mean, m / mean
        self._log_mean, self._deviation = np.log(mean), np.sqrt(2 * (v * (v + 2 * m)).sum(axis=0))
        # The variance of R² is a quadratic in z.
        of_v, of_m = v * v * (2 / worth.spread_df), v * m * (4 / worth.points)
        by_v, by_m = (v + m) * (2 / self._deviation), v * (2 / self._deviation)
        self._terms = []
        for _ in range(3):
            self._terms.append((of_v + of_m).sum(axis=0))
            of_v, of_m = of_v * by_v, of_m * by_m

    def at(self, p: float) -> tuple[Array, Array]:
        """The logarithm of Wilson and Hilferty's radius, and the error. Both stop at the median."""
        z, third = max(special.ndtri(p), 0), self._deviation / 3
        cube_root = 1 + third * (z - third)
        constant, linear, square = self._terms
        error = np.sqrt(constant + z * (2 * linear + z * square)) / (2 + 2 * z * self._deviation)
        return (self._log_mean + 3 * np.log(cube_root)) / 2, error
