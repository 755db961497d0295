"""Elder's series (3.27) as his listing sums it, with the three shortcuts that spoil his "exact" column.

1. Each sum stops at its first small term. Where a mean equals its sigma, the second term is zero.
2. The inner sum of (3.29) leaves out a term if either factor is below 1e-16, however large the other is.
   What is left no longer cancels, so the series runs away for thin ellipses with a far mean.
3. A coefficient below exp(-70) is zero, which ends even a sum that has run away.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import count

import numpy as np

from cepgen._arrays import Array
from cepgen.methods.cases import Cases

LEAST_FACTOR = 1e-16
_LEAST_COEFFICIENT = math.exp(-70)


def probability(small_term: float, cases: Cases, radius: Array) -> Array:
    """The probability within each radius, when the sums stop at a term of at most `small_term`."""
    rows = np.column_stack([*(radius / cases.sigmas), *(cases.means / cases.sigmas)]).tolist()
    return np.array([_double_sum(small_term, *row) for row in rows])


def _double_sum(small_term: float, sx: float, sy: float, tx: float, ty: float) -> float:
    """With s = radius / sigma and t = mean / sigma on each axis."""
    x, y = cache(partial(_factor, sx, tx)), cache(partial(_factor, sy, ty))

    def row(k: int) -> float:
        return _until(small_term, lambda j: x(k) * y(j) * (j + 1) / math.comb(k + j + 1, j))

    return 0.5 * sx * sy * math.exp(-0.5 * (tx * tx + ty * ty)) * _until(small_term, row)


def _until(small_term: float, term: Callable[[int], float]) -> float:
    total = 0.0
    for last in map(term, count()):
        total += last
        if not abs(last) > small_term:
            break
    return total


def _factor(s: float, t: float, k: int) -> float:
    """(3.29), or (3.30)."""
    coefficient = math.comb(2 * k, k) / math.factorial(k + 1)
    if coefficient < _LEAST_COEFFICIENT:
        return 0.0
    pairs = [((2 * t * t) ** (i / 2), math.perm(k, i) / math.factorial(2 * i)) for i in range(k + 1)]
    inner = math.fsum((-1) ** i * a * a * b for i, (a, b) in enumerate(pairs) if min(a, b) >= LEAST_FACTOR)
    return coefficient * (-s * s / 8) ** k * inner
