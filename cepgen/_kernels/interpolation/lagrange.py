"""Local Lagrange interpolation on a grid of any dimension, reduced one axis at a time.

Unlike a spline it needs no fit, gives the stored bits at the nodes, and keeps a NaN or an infinity from
reaching beyond the cells that touch it. The nodes of all axes lie end to end in one vector, and their
`marks` are the same nodes in the coordinate of the polynomials.

Each lane has a stencil of its own, so indices are lanes too. A stencil has `STENCIL` slots, of which those
from `low` up to `high` are in use. Scratch vectors hold one row of `WIDTH` numbers for each slot.
"""

import math

import numpy as np
from numpy.typing import NDArray

from cepgen._kernels.runtime.jit import inline, kernel, routine
from cepgen._kernels.runtime.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Vector,
    count,
    fma,
    gather,
    load,
    maximum,
    minimum,
    splat,
    store,
    where,
)

STENCIL = 6  # nodes along an axis, at most
LARGEST_GAIN = 8.0  # by which a stencil may magnify errors; the end cell of an even axis has 3
MAX_VALUES = 2**31  # as far as `gather` reaches


@inline
def _is_finite(x: Lanes) -> Mask:
    return abs(x) < math.inf


@routine
def _fill_weights(weights: Vector, marks: Vector, first: Lanes, low: Lanes, high: Lanes, x: Lanes) -> None:
    """The Lagrange basis at x, where slot i has marks[first + i]. Unused slots get no weight."""
    scale = 1 / (gather(marks, first + high - 1) - gather(marks, first + low))  # keeps the products in range
    for i in range(STENCIL):  # the second half of `weights` keeps the marks
        store(weights, (STENCIL + i) * WIDTH, gather(marks, first + i))
    for i in range(STENCIL):
        top = bottom = splat(1.0)
        own = load(weights, (STENCIL + i) * WIDTH)
        for j in range(STENCIL):
            if j != i:
                other, used = load(weights, (STENCIL + j) * WIDTH), (low <= j) & (j < high)
                top *= where(used, scale * (x - other), 1.0)
                bottom *= where(used, scale * (own - other), 1.0)
        store(weights, i * WIDTH, where((low <= i) & (i < high), top / bottom, 0.0))


@routine
def _is_stable(weights: Vector, marks: Vector, first: Lanes, stop: Lanes, x: Lanes) -> Mask:
    """Whether these nodes exist and their Lebesgue function at x is small."""
    gain = splat(0.0)
    _fill_weights(weights, marks, first, splat(0.0), stop - first, x)
    for i in range(STENCIL):
        gain += abs(load(weights, i * WIDTH))
    return (first >= 0) & (stop <= marks.size) & (gain <= LARGEST_GAIN)


@kernel
def widen_stencils(marks: Vector, firsts: Vector, stops: Vector) -> None:
    """Grow each range of one cell's two nodes to the nearest ones. A tight cluster lends only a few."""
    weights = np.empty(2 * STENCIL * WIDTH)
    for cell in range(0, firsts.size, WIDTH):
        first, stop = load(firsts, cell), load(stops, cell)
        middle = 0.5 * (gather(marks, first) + gather(marks, stop - 1))
        for _ in range(STENCIL - 2):
            left = _is_stable(weights, marks, first - 1, stop, middle)
            right = _is_stable(weights, marks, first, stop + 1, middle)
            right &= ~left | (gather(marks, stop) - middle < middle - gather(marks, first - 1))
            first, stop = where(left & ~right, first - 1, first), where(right, stop + 1, stop)
        store(firsts, cell, first)
        store(stops, cell, stop)


@inline
def _last_not_above(nodes: Vector, start: int, length: int, x: Lanes) -> Lanes:
    """The index of the node at or before x, by bisection without a branch."""
    node = splat(start)
    while length > 1:
        half = length // 2
        node = where(gather(nodes, node + half) <= x, node + half, node)
        length -= half
    return node


@inline
def _limited_sum(
    block: Vector, at: int, slots: int, low: Lanes, high: Lanes, below: Lanes, weights: Vector
) -> Lanes:
    """The weighted sum of the line at row `at`. On a monotone line it stays within the cell's values."""
    total = rise = fall = splat(0.0)
    start = end = before = load(block, at * WIDTH)
    for i in range(slots):
        value, used = load(block, (at + i) * WIDTH), (low <= i) & (i < high)
        total = where(used, fma(load(weights, i * WIDTH), value, total), total)
        step = where(used & (low < i), value - before, 0.0)
        rise, fall, before = maximum(rise, step), minimum(fall, step), value
        start, end = where(below == i, value, start), where(used & (i <= below + 1), value, end)
    limited = minimum(maximum(total, minimum(start, end)), maximum(start, end))
    total = where(((rise > 0) & (fall < 0)) | ~_is_finite(total), total, limited)
    return where(_is_finite(start) & _is_finite(end), total, where(start == end, start, math.nan))


@inline
def _finite_run(block: Vector, at: int, slots: int, high: Lanes, below: Lanes) -> tuple[Lanes, Lanes]:
    """The slots of the cell, and those next to it as far as the line at row `at` is finite."""
    low = splat(0.0)
    for i in range(slots):
        gap = ~_is_finite(load(block, (at + i) * WIDTH))
        low, high = where(gap & (i < below), i + 1, low), where(gap & (i > below + 1), minimum(high, i), high)
    return low, high


@inline
def _spread(block: Vector, lines: int, slots: int, length: int, first: Lanes, width: Lanes) -> None:
    """Extend flat indices by one more axis, which has `length` nodes. Unused slots repeat the last one."""
    for line in range(lines - 1, -1, -1):
        index = fma(load(block, line * WIDTH), length, first)
        for i in range(slots):
            store(block, (line * slots + i) * WIDTH, index + minimum(width - 1, i))


@kernel
def interpolate(
    values: Vector,
    starts: NDArray[np.int64],
    nodes: Vector,
    marks: Vector,
    firsts: Vector,
    stops: Vector,
    points: Vector,
    places: Vector,
    out: Vector,
    hits: Vector,
) -> None:
    """Interpolate `values`, a flattened grid, at points[axis, case], whose marks are places[axis, case].

    Each axis has the nodes from starts[axis] up to starts[axis + 1], and the cell after each node has the
    stencil from firsts[node] up to stops[node]. `hits` gets the index of the value where a point is a node of
    the grid, and otherwise -1.
    """
    axes = starts.size - 1
    block = np.empty(STENCIL**axes * WIDTH)
    first_of, width_of, below_of = np.empty(axes * WIDTH), np.empty(axes * WIDTH), np.empty(axes * WIDTH)
    weights, spare = np.empty(2 * STENCIL * WIDTH), np.empty(2 * STENCIL * WIDTH)
    for case in range(0, out.size, WIDTH):
        lines, widest = 1, splat(1.0)
        store(block, 0, splat(0.0))
        for axis in range(axes):
            x, length = load(points[axis], case), starts[axis + 1] - starts[axis]
            node = _last_not_above(nodes, starts[axis], length, x)
            between = x > gather(nodes, node)
            first = where(between, gather(firsts, node), node)
            width = where(between, gather(stops, node) - first, 1.0)
            store(first_of, axis * WIDTH, first)
            store(width_of, axis * WIDTH, width)
            store(below_of, axis * WIDTH, node - first)
            slots = min(length, STENCIL) if count(between) else 1
            _spread(block, lines, slots, length, first - starts[axis], width)
            lines, widest = lines * slots, maximum(widest, width)
        store(hits, case, where(widest == 1, load(block, 0), -1.0))
        for line in range(lines):
            store(block, line * WIDTH, gather(values, load(block, line * WIDTH)))

        for axis in range(axes - 1, -1, -1):
            first, width = load(first_of, axis * WIDTH), load(width_of, axis * WIDTH)
            if not count(width > 1):
                continue
            x, below = load(places[axis], case), load(below_of, axis * WIDTH)
            slots = min(starts[axis + 1] - starts[axis], STENCIL)
            _fill_weights(weights, marks, first, splat(0.0), width, x)
            lines //= slots
            for line in range(lines):
                value = _limited_sum(block, line * slots, slots, splat(0.0), width, below, weights)
                if count(~_is_finite(value)):  # lanes without a gap get the same value again
                    low, high = _finite_run(block, line * slots, slots, width, below)
                    _fill_weights(spare, marks, first, low, high, x)
                    value = _limited_sum(block, line * slots, slots, low, high, below, spare)
                store(block, line * WIDTH, value)
        store(out, case, load(block, 0))
