"""The 2-D radial error over arrays: by `mixture` wherever that serves, and by `inversion` for the rest.

Lanes wait for the longest series among them, so each block of cases is first put in order of length.
"""

import numpy as np

from cepgen._kernels import axes, inversion, mixture
from cepgen._kernels.elementary import NAN
from cepgen._kernels.jit import inline, kernel, routine
from cepgen._kernels.lanes import WIDTH, Lanes, Mask, Vector, count, gather, load, sqrt, store, where
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF

_BLOCK = 4096  # cases sorted together: enough for like to meet like, and few enough for the L2 cache
_RANKS_PER_ROOT = 8.0
_UNSUITED = int(_RANKS_PER_ROOT * mixture.LARGEST_X**0.5) + 1  # the last rank
_X, _TAIL, _RATIO, _NARROW_OFFSET, _WIDE_OFFSET, _SCALE, _RANK, _ORDER, _RESULT = range(9)
_ROWS = 9


@inline
def _pose(task: int, value: Lanes, wide: axes.Axis, narrow: axes.Axis) -> tuple[Lanes, Lanes, mixture.Shape]:
    """x or a start for it, the smaller tail (negated if it is the upper one), and the shape."""
    ratio, narrow_bias, wide_bias = narrow[0] / wide[0], narrow[1] / narrow[0], wide[1] / wide[0]
    shape = ratio * ratio, 0.5 * narrow_bias * narrow_bias, 0.5 * wide_bias * wide_bias
    if task >= PPF:
        upper = value < 0.5 if task == ISF else value > 0.5
        tail = where(value > 0.5, 1.0 - value, value)
        x = mixture.rough_quantile(tail, shape, upper)
    else:
        radius = value / narrow[0]
        x = 0.5 * radius * abs(radius)
        tail, upper = value, x > mixture.mean_of(shape)
    return x, where(upper, -tail, tail), shape


@inline
def _answer(task: int, x: Lanes, signed_tail: Lanes, shape: mixture.Shape) -> Lanes:
    """A probability, a radius over the narrow sigma, or a density times the radius."""
    upper: Mask = signed_tail < 0.0
    if task >= PPF:
        return sqrt(2.0 * mixture.quantile(abs(signed_tail), x, shape, upper))
    tail, density = mixture.distribution(x, shape, upper)
    if task == PDF:
        return 2.0 * density
    return where(~upper if task == CDF else upper, tail, 1.0 - tail)


@routine
def _sort(ranks: Vector, order: Vector) -> int:
    """Fill `order` with the cases by rising rank (a counting sort). Returns how many suit the series."""
    places = np.zeros(_UNSUITED + 2, np.uint32)
    for i in range(ranks.size):
        places[np.uint32(ranks[i] + 1.0)] += 1
    for rank in range(1, places.size):
        places[rank] += places[rank - 1]
    suited = places[_UNSUITED]
    for i in range(ranks.size):
        rank = np.uint32(ranks[i])
        order[places[rank]] = i
        places[rank] += 1
    return suited


@kernel
def _by_mixture(
    task: int, values: Vector, sx: Vector, sy: Vector, mx: Vector, my: Vector, rho: Vector, out: Vector
) -> int:
    """Fill `out`, with NaN for the cases that the series declines. Returns 0 if there is none."""
    declined = 0
    for first in range(0, out.size, _BLOCK):
        size = min(_BLOCK, out.size - first)
        rows = np.empty((_ROWS, size + WIDTH))  # the spare lanes also keep rows off each other's cache lines
        xs, tails, ratios, narrows, wides = rows[0], rows[1], rows[2], rows[3], rows[4]
        scales, ranks, order, results = rows[5], rows[6], rows[7], rows[8]
        for j in range(0, size, WIDTH):
            i = first + j
            wide, narrow = axes.principal(load(sx, i), load(sy, i), load(mx, i), load(my, i), load(rho, i))
            value = load(values, i)
            x, tail, shape = _pose(task, value, wide, narrow)
            store(xs, j, x)
            store(tails, j, tail)
            store(ratios, j, shape[0])
            store(narrows, j, shape[1])
            store(wides, j, shape[2])
            store(scales, j, narrow[0] if task >= PPF else value)
            store(ranks, j, where(mixture.suits(x, shape), _RANKS_PER_ROOT * sqrt(x), _UNSUITED))

        suited = _sort(ranks[:size], order)
        results[:] = NAN
        chosen = order[:suited]
        for j in range(0, suited, WIDTH):
            case = load(chosen, j)
            shape = gather(ratios, case), gather(narrows, case), gather(wides, case)
            store(ranks, j, _answer(task, gather(xs, case), gather(tails, case), shape))
        for j in range(suited):
            results[np.uint32(order[j])] = ranks[j]

        for j in range(0, size, WIDTH):
            result, scale = load(results, j), load(scales, j)
            result = result * scale if task >= PPF else result / scale if task == PDF else result
            store(out, first + j, result)
            declined += count(load(results[:size], j) != load(results[:size], j))
    return declined


def solve(task: int, *columns: Vector) -> int:
    """Answer `task` from the columns value, sigma_x, sigma_y, mean_x, mean_y, rho into a last one.

    Returns the number of cases that did not converge.
    """
    if not _by_mixture(task, *columns):
        return 0
    *arguments, out = columns
    rest = np.flatnonzero(np.isnan(out))
    values, *error = (column[rest if column.size > 1 else [0]] for column in arguments)
    principal_axes, answers = np.zeros((6, rest.size)), np.empty(rest.size)
    axes.turn(*error, principal_axes)
    failed: int = inversion.solve(task, values, principal_axes, answers)
    out[rest] = answers
    return failed
