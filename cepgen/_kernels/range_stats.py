"""Histograms of extreme spread, figure of merit and box diagonal, from simulated circular normal groups.

Each lane grows one group point by point. Its first n points are its sample of size n, so one group serves
every n. The only result is integer counts, which add up to the same totals in any order.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cepgen._kernels.runtime.jit import inline, kernel
from cepgen._kernels.runtime.lanes import (
    WIDTH,
    Lanes,
    Vector,
    count,
    fma,
    increment,
    load_row,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
)
from cepgen._kernels.special.streams import normal_point, random_bits

Counts: TypeAlias = NDArray[np.integer]  # indexed by n - SMALLEST_N, statistic and bin

SMALLEST_N, LARGEST_N = 2, 100
STATISTICS = ("es", "fom", "diagonal")
BINS_PER_SIGMA = 256
BINS = 16 * BINS_PER_SIGMA  # the last bin also takes anything larger, which has a chance below 1e-20

_SPREAD, _MERIT, _DIAGONAL = range(len(STATISTICS))
_DRAWS_PER_GROUP = 128  # point i of group g is draw 128 g + i, however many points are used


@inline
def _record(counts: Counts, n: int, statistic: int, value: Lanes) -> None:
    histogram = (n - SMALLEST_N) * len(STATISTICS) + statistic
    increment(counts, histogram * BINS, minimum(value * BINS_PER_SIGMA, BINS - 1))


@inline
def _squared(dx: Lanes, dy: Lanes) -> Lanes:
    return fma(dx, dx, dy * dy)


@inline
def _farthest(xs: Vector, ys: Vector, i: int) -> Lanes:
    """The distance from point i to the farthest point before it."""
    x, y, largest = load_row(xs, i), load_row(ys, i), splat(0.0)
    for j in range(i):
        largest = maximum(largest, _squared(x - load_row(xs, j), y - load_row(ys, j)))
    return sqrt(largest)


@inline
def _measure(xs: Vector, ys: Vector, radii: Vector, counts: Counts) -> None:
    """Count the statistics of the first 2, 3, ... points."""
    left = right = load_row(xs, 0)
    bottom = top = load_row(ys, 0)
    outermost, spread = load_row(radii, 0), splat(0.0)
    for i in range(1, xs.size // WIDTH):
        x, y, radius = load_row(xs, i), load_row(ys, i), load_row(radii, i)
        # The earlier points lie in their box and within `outermost` of the origin. If that leaves none of
        # them out of the spread's reach, in any lane, the search is saved. The margin covers rounding, so
        # that a group's result never depends on its neighbours.
        reach = spread * (1 - 1e-12)
        corner = _squared(maximum(x - left, right - x), maximum(y - bottom, top - y))
        if count((corner > reach * reach) & (radius + outermost > reach)):
            spread = maximum(spread, _farthest(xs, ys, i))
        left, right, bottom, top = minimum(left, x), maximum(right, x), minimum(bottom, y), maximum(top, y)
        outermost = maximum(outermost, radius)
        width, height = right - left, top - bottom
        _record(counts, i + 1, _SPREAD, spread)
        _record(counts, i + 1, _MERIT, 0.5 * (width + height))
        _record(counts, i + 1, _DIAGONAL, sqrt(_squared(width, height)))


@inline
def _discard(xs: Vector, ys: Vector, used: int, counts: Counts) -> None:
    """Leave out all lanes but the first `used`: shrink their groups to a point, and debit the first bins."""
    for i in range(xs.size):
        if i % WIDTH >= used:
            xs[i] = ys[i] = 0.0
    for row in range(counts.shape[0]):
        for statistic in range(len(STATISTICS)):
            counts[row, statistic, 0] -= WIDTH - used


@kernel
def tally(key: np.uint64, start: int, stop: int, counts: Counts) -> None:
    """Add the groups numbered from `start` up to `stop` to the counts, whose length sets the largest n."""
    n = SMALLEST_N + counts.shape[0] - 1
    xs, ys, radii = np.empty(n * WIDTH), np.empty(n * WIDTH), np.empty(n * WIDTH)
    for group in range(start, stop, WIDTH):
        for i in range(n):
            x, y, radius = normal_point(random_bits(key, group * _DRAWS_PER_GROUP + i, _DRAWS_PER_GROUP))
            store(xs, i * WIDTH, x)
            store(ys, i * WIDTH, y)
            store(radii, i * WIDTH, radius)
        if group + WIDTH > stop:
            _discard(xs, ys, stop - group, counts)
        _measure(xs, ys, radii, counts)


@kernel
def convolve(long: Vector, short: Vector) -> Vector:
    """As `numpy.convolve`, whose order of summation depends on the CPU. This one's does not."""
    out = np.zeros(long.size + short.size - 1)
    for i in range(long.size):
        weight, shifted = long[i], out[i:]
        for j in range(short.size):
            shifted[j] += weight * short[j]
    return out
