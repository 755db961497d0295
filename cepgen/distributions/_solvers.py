"""The kernels behind `RadialDistribution`, in the form that `evaluate` runs.

Each takes the columns of a value, of sigma and mean by principal axis (two axes or three), and of the result.
It imports its kernel when first called, so that no one waits for a route that they do not use.
"""

from collections.abc import Callable

import numpy as np

from cepgen._arrays import Array, flatten
from cepgen._kernels.tasks import CDF, PDF, SF

_ZERO = flatten(np.zeros(1), ())
_FAR = 1e-100  # the smallest tail whose logarithm is taken from its value


def in_plane(task: int, *columns: Array) -> int:
    from cepgen._kernels.radial.plane import solve

    values, wide, wide_mean, narrow, narrow_mean, out = columns
    return solve(task, values, wide, narrow, wide_mean, narrow_mean, _ZERO, out)


def in_space(task: int, *columns: Array) -> int:
    from cepgen._kernels.radial.space import solve

    return solve(task, *columns)


def moment(spread: bool, *columns: Array) -> None:
    from cepgen._kernels.radial import moments

    *axes, out = columns
    moments.moment(spread, len(axes) // 2, *axes, *[_ZERO] * (6 - len(axes)), out)


def logarithm(solver: Callable[..., int], task: int, *columns: Array) -> int:
    """The logarithm of what `solver` gives: near 1 from the other tail, and near 0 from the saddle."""
    *arguments, out = columns
    r, wide = arguments[:2]
    if failed := solver(task, *columns):
        return failed
    with np.errstate(all="ignore"):
        far = (out * (wide if task == PDF else 1) < _FAR) & (wide > 0) & (r >= 0) & (r < np.inf)
        near_one = (out > 0.5) & (task != PDF)
        np.log(out, out=out)

    if near_one.any():
        other = np.empty(np.count_nonzero(near_one))
        failed += solver(SF if task == CDF else CDF, *_chosen(arguments, near_one), other)
        out[near_one] = np.log1p(-other) + 0.0  # not -0.0
    if far.any():
        from cepgen._kernels.radial import far_tail

        rows = np.zeros((8, np.count_nonzero(far)))
        for row, column in zip(rows, _chosen(arguments, far), strict=False):
            row[:] = column
        failed += far_tail.solve(task, rows[0], rows[1:7], rows[7])
        out[far] = rows[7]
    return failed


def _chosen(columns: list[Array], mask: np.ndarray) -> list[Array]:
    return [column if column.size == 1 else flatten(column[mask], (int(mask.sum()),)) for column in columns]
