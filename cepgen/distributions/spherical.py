"""The distance from the origin of a 3-D normal error: SEP, and Maxwell's distribution as a special case.

`cov` is a 3 × 3 covariance matrix, which may be singular, or a stack of them. `mean` has three components
along its last axis, or is one number for all three. The stacks broadcast with each other and with r or p.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cepgen._arrays import (
    ANY,
    FINITE,
    PROBABILITY,
    Array,
    Domain,
    Result,
    as_array,
    broadcast_shape,
    evaluate,
    plain,
    subscript,
)
from cepgen._kernels.radial import inversion
from cepgen._kernels.radial.axes import diagonalise
from cepgen._kernels.runtime.threads import run_all
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF, SF
from cepgen.distributions._sampling import Seed, Size, standard_normal

__all__ = ["cdf", "isf", "pdf", "ppf", "rvs", "sf"]

_CHUNK = 1 << 12
AXES = ("sigma_1", "mean_1", "sigma_2", "mean_2", "sigma_3", "mean_3")
# How far rounding may have left a matrix from symmetric and semi-definite, as a share of its largest entry.
_SLACK, _SINGLE_PRECISION_SLACK = 1e-12, 1e-6


def _refuse(bad: NDArray[np.bool_], rule: str, fault: str, values: Array) -> None:
    if bad.any():
        index = int(np.argmax(bad))
        culprit = f"cov{subscript(index, bad.shape)}"
        raise ValueError(f"cov must be {rule}, but {culprit} has {fault} {values.flat[index]:.6g}")


def principal_axes(cov: ArrayLike, mean: ArrayLike) -> Array:
    """Check an error, and return its sigmas and means in the order of `AXES` along the first axis."""
    matrices, means = FINITE.check("cov", cov), FINITE.check("mean", mean)
    if matrices.shape[-2:] != (3, 3):
        raise ValueError(f"cov must be a 3 x 3 matrix or a stack of them, but has the shape {matrices.shape}")
    if means.ndim and means.shape[-1] != 3:
        raise ValueError(f"mean must have 3 components along its last axis, but has the shape {means.shape}")
    means = means * np.ones(3)
    shape = broadcast_shape(cov=matrices[..., 0, 0], mean=means[..., 0])
    single = np.asarray(cov).dtype == np.float32
    slack = (_SINGLE_PRECISION_SLACK if single else _SLACK) * np.abs(matrices).max(axis=(-2, -1))
    skew = np.abs(0.5 * matrices - 0.5 * matrices.mT).max(axis=(-2, -1))
    _refuse(skew > slack, "symmetric", "mirrored entries that differ by", 2 * skew)

    matrices = np.broadcast_to(matrices, (*shape, 3, 3)).reshape(-1, 3, 3)
    means = np.broadcast_to(means, (*shape, 3)).reshape(-1, 3)
    rows = np.empty((len(means), len(AXES) + 1))

    def run(piece: int) -> None:
        span = slice(piece * _CHUNK, (piece + 1) * _CHUNK)
        diagonalise(matrices[span].copy(), means[span].copy(), rows[span])

    run_all(run, -(-len(rows) // _CHUNK))
    least = rows[:, -1].reshape(shape)
    _refuse(least < -slack, "positive semi-definite", "the eigenvalue", least)
    return rows[:, :-1].T.reshape(len(AXES), *shape)


def _solve(task: int, *columns: Array) -> int:
    *arguments, out = columns
    rows = np.empty((len(arguments), out.size))
    for row, column in zip(rows, arguments, strict=True):
        row[:] = column
    failed: int = inversion.solve(task, rows[0], rows[1:], out)
    return failed


def _answer(task: int, cov: ArrayLike, mean: ArrayLike, **given: tuple[ArrayLike, Domain]) -> Result:
    axes = principal_axes(cov, mean)
    stacks = {name: as_array(name, value) for name, (value, _) in given.items()} | {"cov and mean": axes[0]}
    broadcast_shape(**stacks)
    columns = {name: (values, ANY) for name, values in zip(AXES, axes, strict=True)}
    return evaluate(_solve, task, chunk=_CHUNK, **given, **columns)


def pdf(r: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0) -> Result:
    """The density of the distance at `r`."""
    return _answer(PDF, cov, mean, r=(r, ANY))


def cdf(r: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0) -> Result:
    """The probability of a distance of at most `r`."""
    return _answer(CDF, cov, mean, r=(r, ANY))


def sf(r: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0) -> Result:
    """The probability of a distance beyond `r`, accurate where 1 - cdf is not."""
    return _answer(SF, cov, mean, r=(r, ANY))


def ppf(p: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0) -> Result:
    """The radius of the sphere that holds the share `p`."""
    return _answer(PPF, cov, mean, p=(p, PROBABILITY))


def isf(p: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0) -> Result:
    """The radius of the sphere that leaves out the share `p`."""
    return _answer(ISF, cov, mean, p=(p, PROBABILITY))


def rvs(cov: ArrayLike, mean: ArrayLike = 0, *, size: Size = None, seed: Seed = None) -> Result:
    """Random distances, in an array of the shape `size`. `seed` is a whole number or a NumPy generator."""
    axes = principal_axes(cov, mean)
    deviates = standard_normal(3, axes.shape[1:], size, seed)
    x, y, z = (offset + sigma * u for sigma, offset, u in zip(axes[::2], axes[1::2], deviates, strict=True))
    return plain(np.hypot(x, np.hypot(y, z)))
