"""The 2-D radial error over arrays. Each case goes to the first of three routes that keeps its digits:

1. `centred`, if the mean is zero;
2. `mixture`, for the bulk of an offset error;
3. `inversion`, which is slower and serves everywhere.

A route that declines a case leaves NaN. Each is its own kernel, so it is compiled only when first needed.
"""

import numpy as np
from numpy.typing import NDArray

from cepgen._kernels.radial import axes, centred, inversion, mixture, ranking
from cepgen._kernels.radial.ranking import BLOCK
from cepgen._kernels.runtime.jit import inline, kernel
from cepgen._kernels.runtime.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Vector,
    count,
    gather,
    load,
    splat,
    sqrt,
    store,
    where,
)
from cepgen._kernels.special.elementary import NAN
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF


@inline
def _smaller_tail(task: int, p: Lanes) -> tuple[Lanes, Mask]:
    """The tail to solve for, and whether it is the upper one."""
    return where(p > 0.5, 1.0 - p, p), p < 0.5 if task == ISF else p > 0.5


@inline
def _half_square(x: Lanes) -> Lanes:
    """x²/2 with the sign of x."""
    return 0.5 * x * abs(x)


@inline
def _asked(task: int, r: Lanes, upper: Mask, found: tuple[Lanes, Lanes]) -> Lanes:
    """The pdf, cdf or sf at r, from one tail and the density of ln r²."""
    tail, density = found
    if task == PDF:
        return 2.0 * density / r
    return where(~upper if task == CDF else upper, tail, 1.0 - tail)


@kernel
def _by_centred(
    task: int, values: Vector, sx: Vector, sy: Vector, mx: Vector, my: Vector, rho: Vector, out: Vector
) -> None:
    for i in range(0, out.size, WIDTH):
        live, answer = (load(mx, i) == 0.0) & (load(my, i) == 0.0), splat(NAN)
        if count(live):
            (b, _), (a, _) = axes.principal(load(sx, i), load(sy, i), splat(0.0), splat(0.0), load(rho, i))
            value, c = load(values, i), a / b
            if task >= PPF:
                answer = b * sqrt(2.0 * centred.quantile(*_smaller_tail(task, value), c, live))
            else:
                y = _half_square(value / b)
                upper = y > centred.TYPICAL_Y
                answer = _asked(task, value, upper, centred.distribution(upper, y, c, live))
        store(out, i, answer)


@kernel
def _by_mixture(
    task: int, values: Vector, sx: Vector, sy: Vector, mx: Vector, my: Vector, rho: Vector, out: Vector
) -> None:
    """Pose each case of a block, sort them by the length of their series, and solve them in that order."""
    for first in range(0, out.size, BLOCK):
        size = min(BLOCK, out.size - first)
        rows = ranking.workspace(8, size)
        givens, sigmas, ranks, order, xs, shapes = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5:]
        for j in range(0, size, WIDTH):
            i = first + j
            (b, mb), (a, ma) = axes.principal(
                load(sx, i), load(sy, i), load(mx, i), load(my, i), load(rho, i)
            )
            value, c = load(values, i), a / b
            shape = c * c, _half_square(abs(ma / a)), _half_square(abs(mb / b))
            x = mixture.start(*_smaller_tail(task, value), shape) if task >= PPF else _half_square(value / a)
            store(givens, j, value)
            store(sigmas, j, a)
            store(xs, j, x)
            for row in range(3):
                store(shapes[row], j, shape[row])
            store(ranks, j, ranking.rank(mixture.cost(x), mixture.suits(x, shape)))

        chosen, answers = ranking.sort(ranks[:size], order), ranks
        for j in range(0, chosen.size, WIDTH):
            case = load(chosen, j)
            value, x = gather(givens, case), gather(xs, case)
            shape = gather(shapes[0], case), gather(shapes[1], case), gather(shapes[2], case)
            if task >= PPF:
                answer = gather(sigmas, case) * sqrt(
                    2.0 * mixture.quantile(*_smaller_tail(task, value), x, shape)
                )
            else:
                upper = x > mixture.mean_of(shape)
                answer = _asked(task, value, upper, mixture.distribution(upper, x, shape))
            store(answers, j, answer)
        ranking.unsort(answers, chosen, out[first : first + size])


def _by_inversion(task: int, values: Vector, *columns: Vector) -> int:
    *error, out = columns
    principal_axes = np.zeros((6, out.size))
    axes.turn(*error, principal_axes)
    failed: int = inversion.solve(task, values.copy(), principal_axes, out)
    return failed


def _select(column: Vector, cases: NDArray[np.intp]) -> Vector:
    """Some cases of a column, read-only as it is, since Numba would compile again for a writable one."""
    if column.size > 1:
        column = column[cases]
        column.flags.writeable = False
    return column


def solve(task: int, *columns: Vector) -> int:
    """Answer `task` from the columns value, sigma_x, sigma_y, mean_x, mean_y and rho, into a last one.

    Returns the number of cases that did not converge.
    """
    *arguments, out = columns
    may_be_centred = not (arguments[3].all() or arguments[4].all())
    first, *others = [_by_centred, _by_mixture, _by_inversion][0 if may_be_centred else 1 :]
    failed = first(task, *columns)
    for route in others:
        rest = np.isnan(out).nonzero()[0]
        if not rest.size:
            break
        answers = np.empty(rest.size)
        failed = route(task, *(_select(column, rest) for column in arguments), answers)
        out[rest] = answers
    return failed or 0
