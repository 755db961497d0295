"""Coarsely rounded points, made fit for ranking.

Centring moves all the tied points of a series together, to one side of those of another series. If the ties
are many, a rank test takes that for a difference of spread. Spreading every point evenly over its cell of
the grid breaks the ties at random, and leaves alike series alike.
"""

import math
from collections.abc import Sequence

import numpy as np

from cepgen._arrays import Array

_TOLERABLE_TIES = 0.4  # the chance of a tie times the root of n, which the statistic's shift follows
_FEWEST_POINTS = 8  # to tell a grid from a chance repeat
_SAME_LINE = 1e-3  # of sigma: a grid of degrees is not quite square in metres


def dithered(groups: Sequence[Array], sizes: Sequence[float], seed: int) -> list[Array] | None:
    """None if the ties are too few to matter. `sizes` are the independent points that each is worth."""
    steps = [_step(group) for group, size in zip(groups, sizes, strict=True) if _is_coarse(group, size)]
    if not np.any(steps):
        return None
    rng, step = np.random.default_rng(seed), np.max(steps, axis=0)
    return [group + step * rng.uniform(-0.5, 0.5, group.shape) for group in groups]


def _is_coarse(points: Array, size: float) -> bool:
    if (n := len(points)) < _FEWEST_POINTS:
        return False
    counts = np.unique(points, axis=0, return_counts=True)[1]
    return bool(counts @ (counts - 1) / n**2 * math.sqrt(size) > _TOLERABLE_TIES)


def _step(points: Array) -> list[float]:
    """By axis, the usual gap between the values that occur."""
    gaps = np.diff(np.sort(points, axis=0), axis=0).T
    wide = (each[each > _SAME_LINE * sigma] for each, sigma in zip(gaps, points.std(axis=0), strict=True))
    return [float(np.quantile(each, 0.25, method="lower")) if each.size else 0.0 for each in wide]
