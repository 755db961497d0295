"""Tests between series: do they share a centre, and do they share a spread?"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from cepgen._arrays import Array
from cepgen.points.moments import lengths, moments_of, squared_lengths
from cepgen.points.sampling import count_as_extreme, simulated_p_value
from cepgen.points.significance import Significance, f_test

PERMUTATIONS = 9999
MAX_PERMUTED_POINTS = 5000  # beyond which the permutation distribution is taken as its chi-square limit
_PERMUTED_AT_ONCE = 1 << 19  # points, over all the permutations of a batch
_RANKED_DIGITS = 11  # so that values which differ by rounding alone are tied


@dataclass(frozen=True)
class Manova(Significance):
    """Rao's F for Wilks's lambda."""

    wilks_lambda: float = math.nan


def manova(groups: list[Array]) -> Manova | None:
    """None if the points do not vary within their series in every direction."""
    fits = [moments_of(group) for group in groups]
    within = np.vstack([fit.axes * fit.sigmas[:, None] * math.sqrt(fit.n - 1) for fit in fits])
    d, sizes = within.shape[1], np.array([fit.n for fit in fits])
    centres = np.array([fit.centre for fit in fits])
    _, scales, axes = np.linalg.svd(within, full_matrices=False)
    if scales[-1] <= max(fit.resolution for fit in fits) * math.sqrt(sizes.sum()):
        return None
    between = (centres - np.average(centres, axis=0, weights=sizes)) * np.sqrt(sizes)[:, None]
    log_lambda = -np.log1p(np.linalg.svdvals(between @ axes.T / scales) ** 2).sum()

    q, residual = len(groups) - 1, int(sizes.sum()) - len(groups)
    t = math.sqrt((d**2 * q**2 - 4) / (d**2 + q**2 - 5)) if d**2 + q**2 > 5 else 1.0
    numerator, denominator = d * q, (residual - (d - q + 1) / 2) * t - (d * q - 2) / 2
    outcome = f_test("MANOVA", math.expm1(-log_lambda / t) * denominator / numerator, numerator, denominator)
    return Manova(**vars(outcome), wilks_lambda=math.exp(log_lambda))


def spread_tests(groups: list[Array], seed: int) -> list[Significance | None]:
    """A rank test of equal spread along each axis, then one of equal distances from the series' centres.

    None where all the values are tied.
    """
    sizes = np.array([len(group) for group in groups])
    deviations = np.vstack([group - np.median(group, axis=0) for group in groups]).T
    fits = [moments_of(group) for group in groups]
    radii = np.concatenate([lengths(group - fit.centre) for group, fit in zip(groups, fits, strict=True)])
    for values in (deviations, radii):
        values[np.abs(values) <= max(fit.resolution for fit in fits)] = 0
    if len(groups) == 2:
        names = ["Ansari-Bradley"] * len(deviations) + ["Wilcoxon"]
        scores = np.array([*map(_ansari_bradley_scores, deviations), _ranks(radii)])
    else:
        names = ["Fligner-Killeen"] * len(deviations) + ["Kruskal-Wallis"]
        scores = np.array([*map(_fligner_killeen_scores, deviations), _ranks(radii)])

    varies = np.ptp(scores, axis=1) > 0
    standard = scores - scores.mean(axis=1, keepdims=True)
    standard /= np.where(varies, scores.std(axis=1, ddof=1), np.inf)[:, None]
    chi_square = _chi_square(standard, sizes)
    p_values, df = _p_values(chi_square, standard, sizes, seed)
    # The customary statistics: for two series the first's sum of scores, for more the chi-square form.
    shown = scores[:, : sizes[0]].sum(axis=1) if len(groups) == 2 else chi_square
    return [
        Significance(name, float(statistic), float(p_value), df) if defined else None
        for name, statistic, p_value, defined in zip(names, shown, p_values, varies, strict=True)
    ]


def _ranks(values: Array) -> Array:
    return stats.rankdata(np.round(values / (np.abs(values).max() or 1), _RANKED_DIGITS))


def _ansari_bradley_scores(deviations: Array) -> Array:
    ranks = _ranks(deviations)
    return np.minimum(ranks, ranks.size + 1 - ranks)


def _fligner_killeen_scores(deviations: Array) -> Array:
    return special.ndtri((1 + _ranks(np.abs(deviations)) / (deviations.size + 1)) / 2)


def _chi_square(standard: Array, sizes: NDArray[np.intp]) -> Array:
    """The sum of squares between series, of standardised scores in their order on the last axis."""
    sums = np.add.reduceat(standard, np.cumsum(sizes) - sizes, axis=-1)
    return squared_lengths(sums / np.sqrt(sizes))


def _p_values(
    observed: Array, standard: Array, sizes: NDArray[np.intp], seed: int
) -> tuple[Array, tuple[float, ...]]:
    n, smallest = standard.shape[1], int(sizes.min())
    if n > MAX_PERMUTED_POINTS:
        return special.chdtrc(sizes.size - 1, observed), (sizes.size - 1,)
    if sizes.size == 2 and math.comb(n, smallest) <= PERMUTATIONS:
        sums = standard.T[np.array(list(combinations(range(n), smallest)))].sum(axis=1)
        return count_as_extreme(observed, sums**2 * (1 / sizes).sum()) / len(sums), ()

    rng, null = np.random.default_rng(seed), []
    batch = _PERMUTED_AT_ONCE // n
    for start in range(0, PERMUTATIONS, batch):
        orders = rng.permuted(np.tile(np.arange(n), (min(batch, PERMUTATIONS - start), 1)), axis=1)
        null.append(_chi_square(standard.take(orders, axis=1), sizes).T)
    return simulated_p_value(observed, np.vstack(null)), ()
