"""The 2-D radial error over arrays. Each case goes to the first of these that keeps its digits:

1. `centred`, if the mean is zero;
2. one of the three routes of `offset`;
3. `inversion`, which is slower and serves everywhere.

A route that declines a case leaves NaN. Each is its own kernel, so it is compiled only when first needed.
"""

import numpy as np
from numpy.typing import NDArray

from cepgen._kernels.radial import axes, centred, inversion, offset
from cepgen._kernels.radial.tails import asked, smaller_tail
from cepgen._kernels.runtime.jit import kernel
from cepgen._kernels.runtime.lanes import WIDTH, Vector, count, load, splat, sqrt, store
from cepgen._kernels.special.elementary import NAN
from cepgen._kernels.tasks import PPF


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
                answer = b * sqrt(2.0 * centred.quantile(*smaller_tail(task, value), c, live))
            else:
                y = 0.5 * (value / b) * abs(value / b)
                upper = y > centred.TYPICAL_Y
                answer = asked(task, value, upper, centred.distribution(upper, y, c, live))
        store(out, i, answer)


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
    first, *others = [_by_centred, offset.solve, _by_inversion][0 if may_be_centred else 1 :]
    failed = first(task, *columns)
    for route in others:
        rest = np.isnan(out).nonzero()[0]
        if not rest.size:
            break
        answers = np.empty(rest.size)
        failed = route(task, *(_select(column, rest) for column in arguments), answers)
        out[rest] = answers
    return failed or 0
