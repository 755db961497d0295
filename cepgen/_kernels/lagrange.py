"""Local Lagrange interpolation on a grid of any dimension, reduced one axis at a time.

Unlike a spline it needs no fit, gives the stored bits at the nodes, and keeps a NaN or an infinity from
reaching beyond the cells that touch it. The nodes of all axes lie end to end in one vector.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cepgen._kernels.jit import inline, kernel, routine
from cepgen._kernels.lanes import Vector

Integers: TypeAlias = NDArray[np.int64]

STENCIL = 6  # nodes along an axis, at most
LARGEST_GAIN = 8.0  # by which a stencil may magnify errors; the end cell of an even axis has 3


@inline
def _fill_weights(weights: Vector, nodes: Vector, first: int, stop: int, x: float) -> None:
    scale = 1 / (nodes[stop - 1] - nodes[first])  # keeps the products in range
    for i in range(first, stop):
        top = bottom = 1.0
        for j in range(first, stop):
            if j != i:
                top *= scale * (x - nodes[j])
                bottom *= scale * (nodes[i] - nodes[j])
        weights[i - first] = top / bottom


@routine
def _is_stable(weights: Vector, nodes: Vector, first: int, stop: int, x: float) -> bool:
    """Whether these nodes exist and their Lebesgue function at x is small."""
    if first < 0 or stop > nodes.size:
        return False
    _fill_weights(weights, nodes, first, stop, x)
    gain = 0.0
    for i in range(stop - first):
        gain += abs(weights[i])
    return gain <= LARGEST_GAIN


@kernel
def choose_stencils(nodes: Vector, stencils: Integers) -> None:
    """For each cell of one axis, the range of its nearest nodes. A tight cluster lends only a few."""
    weights = np.empty(STENCIL)
    for cell in range(nodes.size - 1):
        first, stop, middle = cell, cell + 2, 0.5 * (nodes[cell] + nodes[cell + 1])
        while stop - first < STENCIL:
            left = _is_stable(weights, nodes, first - 1, stop, middle)
            right = _is_stable(weights, nodes, first, stop + 1, middle)
            if left and not (right and nodes[stop] - middle < middle - nodes[first - 1]):
                first -= 1
            elif right:
                stop += 1
            else:
                break
        stencils[cell, 0], stencils[cell, 1] = first, stop


@inline
def _limited_sum(block: Vector, first: int, stop: int, below: int, weights: Vector) -> float:
    """The weighted sum of block[first:stop]. If those are monotone, it stays within the cell's two values."""
    total, rises, falls = weights[0] * block[first], False, False
    for i in range(first + 1, stop):
        total += weights[i - first] * block[i]
        rises |= block[i] > block[i - 1]
        falls |= block[i] < block[i - 1]
    if (rises and falls) or not math.isfinite(total):
        return total
    return min(max(total, min(block[below], block[below + 1])), max(block[below], block[below + 1]))


@routine
def _around_gaps(
    block: Vector, first: int, stop: int, below: int, nodes: Vector, shift: int, x: float, weights: Vector
) -> float:
    """The same from the finite values next to the cell alone. block[i] belongs to nodes[i + shift]."""
    if not (math.isfinite(block[below]) and math.isfinite(block[below + 1])):
        return block[below] if block[below] == block[below + 1] else math.nan
    low, high = below, below + 2
    while low > first and math.isfinite(block[low - 1]):
        low -= 1
    while high < stop and math.isfinite(block[high]):
        high += 1
    _fill_weights(weights, nodes, low + shift, high + shift, x)
    return _limited_sum(block, low, high, below, weights)


@kernel
def interpolate(
    values: Vector,
    starts: Integers,
    nodes: Vector,
    stencils: Integers,
    cells: Integers,
    x: Vector,
    out: Vector,
) -> None:
    """Interpolate `values`, a flattened grid, at x[axis, case], which is at or after node cells[axis, case].

    Each axis has the nodes from starts[axis] up to starts[axis + 1]; cells and stencils count from there.
    """
    axes = starts.size - 1
    block, places = np.empty(STENCIL**axes), np.empty(STENCIL**axes, np.int64)
    firsts, widths = np.empty(axes, np.int64), np.empty(axes, np.int64)
    weights, spare = np.empty(STENCIL), np.empty(STENCIL)
    for case in range(out.size):
        size, places[0] = 1, 0
        for axis in range(axes):
            first, node = cells[axis, case], starts[axis] + cells[axis, case]
            width, length = 1, starts[axis + 1] - starts[axis]
            if x[axis, case] != nodes[node] and first < length - 1:
                first, width = stencils[node, 0], stencils[node, 1] - stencils[node, 0]
            for line in range(size - 1, -1, -1):
                place = places[line] * length + first
                for i in range(width):
                    places[line * width + i] = place + i
            firsts[axis], widths[axis], size = first, width, size * width
        for i in range(size):
            block[i] = values[places[i]]

        for axis in range(axes - 1, -1, -1):
            first, width, below = starts[axis] + firsts[axis], widths[axis], cells[axis, case] - firsts[axis]
            if width == 1:
                continue
            _fill_weights(weights, nodes, first, first + width, x[axis, case])
            size //= width
            for line in range(size):
                at = line * width
                value = _limited_sum(block, at, at + width, at + below, weights)
                if not math.isfinite(value):
                    value = _around_gaps(
                        block, at, at + width, at + below, nodes, first - at, x[axis, case], spare
                    )
                block[line] = value
        out[case] = block[0]
