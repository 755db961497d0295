"""Rank tests between series: do they share a spread?"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from cepgen._arrays import Array
from cepgen.points.estimates.moments import ROUNDING, lengths, squared_lengths
from cepgen.points.hypotheses.one_group import Significance
from cepgen.points.hypotheses.rounding import dithered
from cepgen.points.sampling import count_as_extreme, simulated_p_value

PERMUTATIONS = 9999
_MAX_PERMUTED_POINTS = 5000  # beyond which the permutation distribution is taken as its chi-square limit
_PERMUTED_AT_ONCE = 1 << 17  # points, over all the permutations of a batch
_RECENTRED_IN_ALL = 5_000_000  # points, over all the permutations: a few seconds
_FEWEST_PERMUTATIONS = 99
_MANY_SERIES = 200  # with more, the statistic is a sum of so many terms that two moments describe it
_TOLERABLE_DEPENDENCE = 0.25  # up to which a test at the 5% level rejects at most some 7% of alike series
_TIE = 1e-11  # of the typical value: the rounding left by subtracting an aim point or changing the unit


def spread_tests(
    groups: list[Array], seed: int, notes: list[str], effective: Array | None = None
) -> list[Significance | None]:
    """A rank test of equal spread along each axis, then one of equal distances from the series' centres.

    None where all the values are tied. Dependent points cannot be permuted: given the `effective` size of
    each series, its mean score is weighted by that, and the p-value is from the chi-square limit.
    """
    worths = [len(group) for group in groups] if effective is None else effective.tolist()
    if spread_out := dithered(groups, worths, seed):
        groups = spread_out
        notes.append("The points are coarsely rounded, so the rank tests break their ties at random.")
    series = _Series(
        sizes=np.array([len(group) for group in groups]),
        resolution=ROUNDING * max(np.median(np.abs(group), axis=0).max() for group in groups),
    )
    points = np.vstack(groups).T
    scores = series.scores(points)
    spreads = np.ptp(scores, axis=1)
    if not spreads.any():
        return [None] * len(scores)
    standard = _standardised(scores)
    df: tuple[float, ...]
    if effective is None:
        chi_square = series.chi_square(standard)
        p_values, df = _p_values(chi_square, points, standard, series, seed, notes)
    else:
        means = np.add.reduceat(standard, series.starts, axis=-1) / series.sizes
        chi_square = (means - np.average(means, axis=1, weights=effective, keepdims=True)) ** 2 @ effective
        p_values, df = special.chdtrc(len(groups) - 1, chi_square), (len(groups) - 1,)
    if len(groups) == 2:  # the customary statistic is the first one's sum of scores
        names, shown = (
            ["Ansari-Bradley"] * len(points) + ["Wilcoxon"],
            scores[:, : len(groups[0])].sum(axis=1),
        )
    else:
        names, shown = ["Fligner-Killeen"] * len(points) + ["Kruskal-Wallis"], chi_square
    return [
        Significance(name, float(statistic), float(p_value), df) if varies else None
        for name, statistic, p_value, varies in zip(names, shown, p_values, spreads, strict=True)
    ]


@dataclass(frozen=True)
class _Series:
    """Series that lie one after another on the last axis of arrays. Any permutations lie on the first."""

    sizes: NDArray[np.intp]
    resolution: float  # values this close differ by the coordinates' rounding alone

    @property
    def starts(self) -> NDArray[np.intp]:
        return np.cumsum(self.sizes) - self.sizes

    @property
    def dependence(self) -> float:
        """Centring m points correlates their scores, which shifts each term of the statistic by 1/(m - 1)."""
        return math.sqrt(self.sizes.size - 1) / (self.sizes.min() - 1)

    def centred(self, points: Array, average: Callable[..., Array]) -> Array:
        out = np.empty(points.shape)
        for size in np.unique(self.sizes):
            places = self.starts[self.sizes == size, None] + np.arange(size)
            alike = points.take(places, axis=-1)
            alike -= alike[..., :1].copy()  # so that an offset costs the average no accuracy
            out[..., places] = alike - average(alike, axis=-1, keepdims=True)
        return out

    def scores(self, points: Array) -> Array:
        """From a row of coordinates for each axis to a row of scores for each test."""
        n, deviations = points.shape[-1], self.centred(points, np.median)
        if self.sizes.size == 2:
            ranks = self._ranks(deviations)
            by_axis = np.minimum(ranks, n + 1 - ranks)
        else:
            by_axis = special.ndtri((1 + self._ranks(np.abs(deviations)) / (n + 1)) / 2)
        radii = lengths(self.centred(points, np.mean).swapaxes(-1, -2))
        return np.concatenate([by_axis, self._ranks(radii)[..., None, :]], axis=-2)

    def chi_square(self, standard: Array) -> Array:
        """The sum of squares between series, of standardised scores."""
        return squared_lengths(np.add.reduceat(standard, self.starts, axis=-1) / np.sqrt(self.sizes))

    def _ranks(self, values: Array) -> Array:
        """Mid-ranks, with values that differ by rounding alone taken as tied."""
        n, order = values.shape[-1], values.argsort(axis=-1)
        ordered = np.take_along_axis(np.where(np.abs(values) > self.resolution, values, 0), order, axis=-1)
        magnitudes = np.abs(ordered)
        tolerance = self.resolution + _TIE * np.median(magnitudes, axis=-1, keepdims=True)
        # Below the usual gap, or ties would chain through a dense sample.
        tolerance = np.minimum(tolerance, magnitudes.mean(axis=-1, keepdims=True) / n)
        apart = np.diff(ordered, prepend=-np.inf, append=np.inf) > tolerance
        first = np.maximum.accumulate(np.where(apart[..., :-1], np.arange(n), 0), axis=-1)
        last = np.minimum.accumulate(np.where(apart[..., 1:], np.arange(n), n)[..., ::-1], axis=-1)[..., ::-1]
        ranks = np.empty(values.shape)
        np.put_along_axis(ranks, order, (first + last) / 2 + 1, axis=-1)
        return ranks


def _standardised(scores: Array) -> Array:
    """Zero where they are all tied."""
    spread = np.where(np.ptp(scores, axis=-1) > 0, scores.std(axis=-1, ddof=1), np.inf)
    return (scores - scores.mean(axis=-1, keepdims=True)) / spread[..., None]


def _p_values(
    observed: Array, points: Array, standard: Array, series: _Series, seed: int, notes: list[str]
) -> tuple[Array, tuple[float, ...]]:
    n, sizes = points.shape[1], series.sizes
    draws = min(PERMUTATIONS, _RECENTRED_IN_ALL // n)
    if series.dependence > _TOLERABLE_DEPENDENCE:
        if draws >= _FEWEST_PERMUTATIONS:
            draws = _FEWEST_PERMUTATIONS if sizes.size > _MANY_SERIES else draws
            notes.append(f"As series are small, the rank tests centre them anew in {draws:,} permutations.")
            residuals = series.centred(points, np.mean) * np.repeat(np.sqrt(sizes / (sizes - 1)), sizes)
            null = _permuted(
                lambda moved: series.chi_square(_standardised(series.scores(moved))), residuals, draws, seed
            )
            return (_fitted_tail if sizes.size > _MANY_SERIES else simulated_p_value)(observed, null), ()
        notes.append("Some series are so small that the rank tests' p-values may be too low.")
    if n > _MAX_PERMUTED_POINTS:
        notes.append(f"Beyond {_MAX_PERMUTED_POINTS:,} points, the rank tests use their chi-square limit.")
        return special.chdtrc(sizes.size - 1, observed), (sizes.size - 1,)
    if sizes.size == 2 and math.comb(n, sizes.min()) <= PERMUTATIONS:
        sums = standard.T[np.array(list(combinations(range(n), sizes.min())))].sum(axis=1)
        return count_as_extreme(observed, sums**2 * (1 / sizes).sum()) / len(sums), ()
    return simulated_p_value(observed, _permuted(series.chi_square, standard, PERMUTATIONS, seed)), ()


def _fitted_tail(observed: Array, null: Array) -> Array:
    """Of the gamma distribution with the mean and the variance of the draws."""
    mean = np.maximum(null.mean(axis=0), ROUNDING)
    scale = np.maximum(null.var(axis=0, ddof=1) / mean, ROUNDING)
    return special.gammaincc(mean / scale, observed / scale)


def _permuted(statistic: Callable[[Array], Array], rows: Array, draws: int, seed: int) -> Array:
    """A statistic of each of some random permutations of the columns."""
    rng, n, null = np.random.default_rng(seed), rows.shape[1], []
    batch = _PERMUTED_AT_ONCE // n
    for start in range(0, draws, batch):
        orders = rng.permuted(np.tile(np.arange(n), (min(batch, draws - start), 1)), axis=1)
        null.append(statistic(rows.take(orders, axis=1).swapaxes(0, 1)))
    return np.vstack(null)
