"""The nonparametric bootstrap of any function of the mean and the covariance."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from cepgen._arrays import Array
from cepgen.points.estimates.radii import Normal
from cepgen.points.estimates.stack import Stack
from cepgen.points.sampling import RESAMPLES

MIN_BOOTSTRAP_POINTS = 5
MAX_BOOTSTRAP_UNITS = 1000
MIN_STRETCHES, POINTS_PER_STRETCH = 25, 8  # of a dependent log, in effective points
_MAX_REPEATING_UNITS = 8  # so few have mostly the same resamples: 5 have only 126 different ones
_TIE = 1e-12  # of the range of the resampled values


@dataclass(frozen=True)
class Bootstrap:
    """Centres and covariances, by component, group and sample.

    The samples are the group itself, then each different resample, then each jackknife sample.
    """

    centres: Array
    covariances: Array
    repeats: NDArray[np.intp]  # how often each resample was drawn

    @cached_property
    def variances(self) -> Array:
        return np.maximum(np.einsum("ii...->i...", self.covariances), 0)

    @cached_property
    def normals(self) -> Normal:
        return Normal.of(self.centres, self.covariances)

    def interval(self, values: Array, level: float) -> Array:
        """Efron's bias-corrected and accelerated interval for each group, from a statistic of each sample."""
        value, resampled, jackknifed = np.split(values, [1, 1 + self.repeats.size], axis=1)
        ties = np.abs(resampled - value) <= _TIE * np.ptp(resampled, axis=1, keepdims=True)
        below = np.where(ties, 0.5, resampled < value) @ self.repeats
        z0 = special.ndtri(np.clip(below, 1, RESAMPLES - 1) / RESAMPLES)
        z = z0 + special.ndtri([[(1 - level) / 2], [(1 + level) / 2]])
        # Past the pole of this map, the end of the interval is the end of the resamples.
        stretch = np.maximum(1 - _acceleration(jackknifed) * z, np.finfo(np.float64).eps)
        return _quantiles(resampled, self.repeats, special.ndtr(z0 + z / stretch))


def _acceleration(jackknifed: Array) -> Array:
    spread = np.ptp(jackknifed, axis=1, keepdims=True)
    influence = (jackknifed.mean(axis=1, keepdims=True) - jackknifed) / np.where(spread > 0, spread, np.inf)
    squares = influence * influence
    return (squares * influence).sum(axis=1) / (6 * squares.sum(axis=1) ** 1.5 + np.finfo(np.float64).tiny)


def _quantiles(values: Array, repeats: NDArray[np.intp], probabilities: Array) -> Array:
    """Interpolated linearly, in rows whose values each count `repeats` times, at each row's own levels."""
    order, rows = values.argsort(axis=1), np.arange(len(values))
    reached, ordered = repeats[order].cumsum(), np.take_along_axis(values, order, axis=1).ravel()
    place = probabilities * (RESAMPLES - 1)
    lower, upper = (
        ordered[reached.searchsorted(rows * RESAMPLES + rank.astype(np.intp), side="right")]
        for rank in (np.floor(place), np.ceil(place))
    )
    return lower + (upper - lower) * (place % 1)


def units_of(stack: Stack) -> int:
    """How many points or blocks are resampled; 0 if there are too few."""
    if stack.centres > 1:
        return 0
    if stack.worth.is_dependent:
        stretches = int(stack.worth.points / POINTS_PER_STRETCH)
        return min(stretches, MAX_BOOTSTRAP_UNITS) if stretches >= MIN_STRETCHES else 0
    return min(stack.n, MAX_BOOTSTRAP_UNITS) if stack.n >= MIN_BOOTSTRAP_POINTS else 0


@lru_cache(maxsize=1)
def _draws(n: int, units: int, seed: int) -> tuple[NDArray[np.intp], Array, NDArray[np.intp]]:
    """A random block for each point, how often each resample holds each block, and how often it was drawn."""
    rng = np.random.default_rng(seed)
    block = rng.permutation(n) % units
    draws = rng.integers(units, size=(RESAMPLES, units)) + units * np.arange(RESAMPLES)[:, None]
    counts = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape).astype(np.float64)
    if units <= _MAX_REPEATING_UNITS:
        return block, *np.unique(counts, axis=0, return_counts=True)
    return block, counts, np.ones(RESAMPLES, dtype=np.intp)


def bootstrap(stack: Stack, units: int, seed: int) -> Bootstrap:
    """Resample the points' power sums, of which the mean and covariance are functions.

    A large sample is first dealt into random blocks, and the blocks are resampled. The sums then have the
    same mean, variance and skewness, to sampling error, at a cost that does not grow with n. A dependent log
    is cut into stretches instead, which are long enough to be nearly independent.
    """
    block, counts, repeats = _draws(stack.n, units, seed)
    if stack.worth.is_dependent:
        block = np.arange(stack.n) * units // stack.n
    centre = stack.moments.centre
    block = (block + units * np.arange(len(stack))[:, None]).ravel()
    lifted = [np.ones(block.size), *(stack.points - centre[:, None]).reshape(block.size, -1).T]
    sums = np.array([np.bincount(block, one * other) for one in lifted for other in lifted])
    sums = sums.reshape(len(sums), len(stack), units).swapaxes(0, 1).copy()
    total = sums.sum(axis=2, keepdims=True)
    samples = np.concatenate([total, sums @ counts.T, total - sums], axis=2).swapaxes(0, 1)
    samples = samples.reshape(len(lifted), len(lifted), len(stack), -1)

    n, means = samples[0, 0], samples[1:, 0] / samples[0, 0]
    covariances = (samples[1:, 1:] - means[:, None] * samples[0, 1:]) / (n - 1)
    return Bootstrap(centre.T[..., None] + means, covariances, repeats)
