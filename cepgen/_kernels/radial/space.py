"""The 3-D radial error over arrays, on its principal axes. Each case goes to the first route that suits it:

1. `mixture_3d`, while the radius is within some 25 of the narrowest sigma or, if flat, of the middle one;
2. `needle`, where it is far beyond the middle sigma and the mean is not;
3. `inversion`, which is slower and serves everywhere.

A route that declines a case leaves NaN. Each is its own kernel, so it is compiled only when first needed.
"""

import math

import numpy as np

from cepgen._kernels.radial import inversion, mixture_3d, needle, pearson, ranking
from cepgen._kernels.radial.saddle import Error, Triple
from cepgen._kernels.radial.tails import asked, smaller_tail
from cepgen._kernels.runtime.jit import inline, kernel, routine
from cepgen._kernels.runtime.lanes import (
    WIDTH,
    Lanes,
    Vector,
    count,
    fma,
    gather,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    where,
)
from cepgen._kernels.special.elementary import decay, log
from cepgen._kernels.special.roots import rough_normal_isf
from cepgen._kernels.tasks import ISF, PDF, PPF

_NEEDLE_MARGIN = 0.9  # the quicker route gets a case that suits it even if the radius is a little less


@inline
def _cumulants(error: Error) -> Triple:
    """The mean and variance of R², and an eighth of its third cumulant, in units of the widest sigma."""
    scale = 1.0 / error[0][0]
    first = second = third = splat(0.0)
    for sigma, mean in error:
        variance, square = (sigma * scale) * (sigma * scale), (mean * scale) * (mean * scale)
        first += variance + square
        second = fma(2.0 * variance, fma(2.0, square, variance), second)
        third = fma(variance * variance, fma(3.0, square, variance), third)
    return first, second, third


@inline
def _deviate(r: Lanes, error: Error, cumulants: Triple) -> Lanes:
    """R² in standard deviations from its mean."""
    radius = r / error[0][0]
    return fma(radius, radius, -cumulants[0]) / sqrt(cumulants[1])


@inline
def _rough_radius(p: Lanes, q: Lanes, error: Error, cumulants: Triple) -> Lanes:
    """The radius with about p within and q beyond."""
    widest, z = error[0][0], rough_normal_isf(minimum(p, q))
    rough = pearson.rough_square(where(p > 0.5, z, -z), cumulants)
    if count(p < 0.5):  # about the least that a slab, a cylinder or a ball needs, or each axis alone
        b, a, alone = error[1][0] / widest, error[2][0] / widest, splat(0.0)
        for sigma, mean in error:
            nearest = maximum(fma(-z, sigma, abs(mean)), 0.0) / widest
            alone = fma(nearest, nearest, alone)
        least = fma(p, maximum(2.0 * b, p * (math.pi / 2)), alone)
        ball = decay(log(1.5 * math.sqrt(math.tau) * p * a * b) * (2 / 3))
        rough = where(p < 0.5, maximum(rough, maximum(least, ball)), rough)
    return widest * sqrt(rough)


@routine
def _gathered(axes: Vector, case: Lanes) -> Error:
    wide = gather(axes[0], case), gather(axes[1], case)
    middle = gather(axes[2], case), gather(axes[3], case)
    return wide, middle, (gather(axes[4], case), gather(axes[5], case))


@kernel
def _by_mixture(task: int, values: Vector, axes: Vector, out: Vector) -> None:
    """Pose each case, sort them by the length of their series, and solve them in that order."""
    rows = ranking.workspace(4, out.size)
    ranks, order, radii, tails = rows[0], rows[1], rows[2], rows[3]
    for i in range(0, out.size, WIDTH):
        value, error = load(values, i), inversion.loaded(axes, i)
        p, q = (1.0 - value, value) if task == ISF else (value, 1.0 - value)
        cumulants = _cumulants(error)
        r = _rough_radius(p, q, error, cumulants) if task >= PPF else value
        shape = mixture_3d.shape_of(error, mixture_3d.is_flat(r, error))
        x = mixture_3d.x_at(r, shape)
        deviate = where(task == PDF, -1.0, _deviate(r, error, cumulants))  # either tail has the density
        upper = deviate > 0.0
        tail = where(task >= PPF, where(upper, q, p), 1.0)
        cost = mixture_3d.cost(x, deviate, tail, shape)
        store(radii, i, where(shape.flat, -r, r))  # the signs carry the two choices
        store(tails, i, where(upper, -tail, tail))
        wanted = mixture_3d.suits(x, shape) & (cost < 1.0) & ~needle.suits(_NEEDLE_MARGIN * r, error)
        store(ranks, i, ranking.rank(cost, wanted))

    chosen, answers = ranking.sort(ranks[: out.size], order), ranks
    for j in range(0, chosen.size, WIDTH):
        case = load(chosen, j)
        r, tail = gather(radii, case), gather(tails, case)
        shape, upper, r = mixture_3d.shape_of(_gathered(axes, case), r < 0.0), tail < 0.0, abs(r)
        if task >= PPF:
            answer = mixture_3d.quantile(abs(tail), upper, r, shape)
        else:
            answer = asked(task, r, upper, mixture_3d.distribution(upper, r, shape, task == PDF))
        store(answers, j, answer)
    ranking.unsort(answers, chosen, out)


@kernel
def _by_needle(task: int, values: Vector, axes: Vector, out: Vector) -> None:
    for i in range(0, out.size, WIDTH):
        value, error = load(values, i), inversion.loaded(axes, i)
        if task >= PPF:
            tail, upper = smaller_tail(task, value)
            answer = needle.quantile(tail, upper, error)
        else:
            upper, found = needle.distribution(value, error)
            answer = asked(task, value, upper, found)
        store(out, i, answer)


def solve(task: int, *columns: Vector) -> int:
    """Answer `task` from the columns value, and sigma and mean by axis, widest first, into a last one.

    Returns the number of cases that did not converge.
    """
    *arguments, out = columns
    rows = np.empty((len(arguments), out.size))
    for row, column in zip(rows, arguments, strict=True):
        row[:] = column
    _by_mixture(task, rows[0], rows[1:], out)
    for route in (_by_needle, inversion.solve):
        rest = np.isnan(out).nonzero()[0]
        if not rest.size:
            return 0
        left, answers = rows.take(rest, axis=1), np.empty(rest.size)
        failed: int = route(task, left[0], left[1:], answers)
        out[rest] = answers
    return failed
