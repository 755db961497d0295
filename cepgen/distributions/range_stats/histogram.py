"""What a simulated histogram says about its statistic, and about the statistic's mean over several groups.

That mean's distribution is the histogram convolved with itself, or for many groups an expansion in its
cumulants, so it needs no simulation of its own. Each standard error is the standard deviation of the
estimate's influence function over sqrt(samples).

Only operations that IEEE 754 rounds correctly are used, in a fixed order, so every CPU gives the same bits.
That rules out `numpy.interp`, `dot`, `power` and the FFT.
"""

import math
from typing import NamedTuple

import numpy as np

from cepgen._arrays import Array
from cepgen._kernels.range_stats import BINS_PER_SIGMA, SMALLEST_N, STATISTICS, Counts, convolve
from cepgen.distributions.range_stats import many_groups

MOST_CONVOLVED = 10  # groups
_SLOPE_WINDOW = 0.1  # the share of a tail over which the quantile function's slope is measured, on each side


class Measured(NamedTuple):
    value: float
    standard_error: float


class Histogram:
    """One statistic at one n, for sigma = 1.

    Within a bin the cdf's square root is taken as linear. At n = 2 the cdf starts as x², so this keeps the
    lowest quantiles right although they lie only a few bins from zero.
    """

    def __init__(self, counts: Counts, stat: str, n: int) -> None:
        row = counts[n - SMALLEST_N, STATISTICS.index(stat)]
        occupied = np.flatnonzero(row)
        self._first_bin, self._samples = int(occupied[0]), int(row.sum(dtype=np.int64))
        self._weights = row[occupied[0] : occupied[-1] + 1] / self._samples
        self._sums = {0: np.ones(1), 1: self._weights}
        self._x = (self._first_bin + 0.5 + np.arange(self._weights.size)) / BINS_PER_SIGMA
        self._mean = self._expect(self._x)
        self._std = math.sqrt(self._expect((self._x - self._mean) * (self._x - self._mean)))
        self._z = (self._x - self._mean) / self._std

    def cdf(self, x: Array, groups: int) -> Array:
        """The chance that the mean over `groups` groups is at most x, which must not be NaN."""
        with np.errstate(over="ignore"):
            if groups > MOST_CONVOLVED:
                return many_groups.cdf((x - self._mean) / self._std * math.sqrt(groups), self._series(groups))
            places = x * (groups * BINS_PER_SIGMA) - self._origin(groups)
        return self._cdf_at(places, groups)

    def ppf(self, p: Array, groups: int) -> Array:
        """The inverse of `cdf`. At 0 and 1 it gives the ends of what the simulation saw."""
        if groups > MOST_CONVOLVED:
            return self._mean + self._std / math.sqrt(groups) * many_groups.ppf(p, self._series(groups))
        return (self._origin(groups) + self._place_of(p, groups)) / (groups * BINS_PER_SIGMA)

    def quantiles(self, levels: Array, groups: int) -> list[Measured]:
        """`ppf` with its standard error."""
        if groups > MOST_CONVOLVED:  # the influence is that of the first three cumulants
            z, errors = self._z, []
            for w in many_groups.deviates(levels):
                spread = w * z * z / (2 * math.sqrt(groups))
                errors.append(
                    self._error(self._std * (z + spread + (w * w - 1) * (z * z - 3) * z / 6 / groups))
                )
            return list(map(Measured, self.ppf(levels, groups).tolist(), errors))
        window = _SLOPE_WINDOW * np.minimum(levels, 1 - levels)
        slopes = (self.ppf(levels + window, groups) - self.ppf(levels - window, groups)) / (2 * window)
        # A group's influence on the cdf is the chance that the others keep the sum below the quantile.
        left_for_others = self._place_of(levels, groups)[:, np.newaxis] - np.arange(self._weights.size)
        influences = self._cdf_at(left_for_others, groups - 1)
        return [
            Measured(float(value), groups * float(slope) * self._error(influence))
            for value, slope, influence in zip(self.ppf(levels, groups), slopes, influences, strict=True)
        ]

    def moments(self, groups: int) -> dict[str, Measured]:
        """The mean, standard deviation, skewness and excess kurtosis."""
        x, z, mean, std = self._x, self._z, self._mean, self._std
        z2 = z * z
        third, fourth = self._expect(z2 * z), self._expect(z2 * z2)
        root = math.sqrt(groups)
        return {
            "mean": Measured(mean, self._error(x)),
            "std": Measured(std / root, self._error(std * z2 / 2) / root),
            "skewness": Measured(third / root, self._error((z2 - 3) * z - 1.5 * third * z2) / root),
            "kurtosis": Measured(
                (fourth - 3) / groups, self._error((z2 - 2 * fourth) * z2 - 4 * third * z) / groups
            ),
        }

    def _series(self, groups: int) -> Array:
        z, cube = self._z, self._z * self._z * self._z
        m3, m4, m5, m6 = map(self._expect, (cube, cube * z, cube * z * z, cube * cube))
        return many_groups.coefficients((m3, m4 - 3, m5 - 10 * m3, m6 - 15 * m4 - 10 * m3 * m3 + 30), groups)

    def _expect(self, values: Array) -> float:
        return float(np.cumsum(self._weights * values)[-1])  # unlike sum, cumsum has only one possible order

    def _error(self, influence: Array) -> float:
        deviation = influence - self._expect(influence)
        return math.sqrt(self._expect(deviation * deviation) / self._samples)

    def _sum(self, groups: int) -> Array:
        """The probabilities of the sum of this many bin numbers."""
        if groups not in self._sums:
            self._sums[groups] = convolve(self._sum(groups - 1), self._weights)
        return self._sums[groups]

    def _roots(self, groups: int) -> Array:
        """The square root of the sum's cdf at the edges of its cells, from exactly 0 to exactly 1."""
        totals = np.cumsum(self._sum(groups))
        return np.sqrt(np.concatenate([[0.0], totals / totals[-1]]))

    def _cdf_at(self, places: Array, groups: int) -> Array:
        """The sum's cdf at fractional numbers of cells from its first edge."""
        roots = self._roots(groups)
        places = np.clip(places, 0, roots.size - 1)
        below = np.minimum(places.astype(np.intp), roots.size - 2)
        return np.square(roots[below] + (places - below) * (roots[below + 1] - roots[below]))

    def _place_of(self, p: Array, groups: int) -> Array:
        """The inverse of `_cdf_at`."""
        roots, wanted = self._roots(groups), np.sqrt(p)
        below = np.maximum(np.searchsorted(roots, wanted) - 1, 0)
        return below + (wanted - roots[below]) / (roots[below + 1] - roots[below])

    def _origin(self, groups: int) -> float:
        """The first edge, in bins: half a cell below the sum of the first bin's midpoints."""
        return groups * (self._first_bin + 0.5) - 0.5
