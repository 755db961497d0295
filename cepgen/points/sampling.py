"""What the seeded methods share: subsamples, the number of resamples and Monte Carlo p-values."""

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import Array

Interval = tuple[float, float]

RESAMPLES = 1999
MAX_RESAMPLED_LEVEL = 0.999  # whose interval runs from the least of the resamples to the greatest
_TIE = 1 - 1e-12


def subsample(n: int, limit: int, seed: int) -> NDArray[np.intp]:
    """The positions of all `n` points, or of a random `limit` of them."""
    return np.arange(n) if n <= limit else np.random.default_rng(seed).choice(n, limit, replace=False)


def count_as_extreme(observed: Array | float, null: Array) -> Array:
    """How many draws of a statistic that is not negative reach the observed one, rounding aside."""
    return (null >= observed * _TIE).sum(axis=0)


def simulated_p_value(observed: Array | float, null: Array) -> Array:
    """The observed value counts as one draw, which makes the test exact at any number of draws."""
    return (count_as_extreme(observed, null) + 1) / (len(null) + 1)
