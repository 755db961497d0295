"""From a caller's covariance matrices and means to sigmas and means along principal axes.

The kernels only count the matrices that look wrong. Finding and naming the first is slow, and left to NumPy.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cepgen._arrays import FINITE, Array, as_array, broadcast_shape, subscript
from cepgen._arrays.labels import Order
from cepgen._kernels.radial.covariance import diagonalise_plane
from cepgen._kernels.radial.jacobi import diagonalise
from cepgen._kernels.runtime.threads import run_all

AXES = ("sigma_1", "mean_1", "sigma_2", "mean_2", "sigma_3", "mean_3")

_CHUNK = 1 << 12
# How far rounding may have left a matrix from symmetric and semi-definite, over its largest entry.
_SLACK, _SINGLE_PRECISION_SLACK = 1e-12, 1e-6


def principal_axes(
    cov: ArrayLike, mean: ArrayLike, dimensions: tuple[int, ...] = (1, 2, 3), order: Order | None = None
) -> Array:
    """Check the arguments, and return sigmas and means in the order of `AXES` along the first axis.

    The widest axis comes first. A line is taken as a plane with no width, so there are four rows or six.
    """
    return turned(*moments(cov, mean, dimensions, order or Order()))


def moments(cov: Any, mean: Any, dimensions: tuple[int, ...], order: Order) -> tuple[Array, Array, float]:
    """Stacks of matrices and of vectors, with their shapes checked, and the slack for their type."""
    cov, mean = order.impose_on_matrices("cov", cov), order.impose_on_vectors("mean", mean)
    matrices = as_array("cov", cov)
    if not matrices.ndim and 1 in dimensions:
        matrices = matrices.reshape(1, 1)
    if matrices.shape[-2:] not in [(size, size) for size in dimensions]:
        *others, last = (f"{size} x {size}" for size in dimensions)
        sizes = f"{', '.join(others)} or {last}" if others else last
        raise ValueError(
            f"cov must be a {sizes} matrix or a stack of them, but has the shape {matrices.shape}"
        )
    means, size = as_array("mean", mean), matrices.shape[-1]
    if means.ndim and means.shape[-1] != size:
        wanted = f"{size} component{'s' * (size > 1)}"
        raise ValueError(f"mean must have {wanted} along its last axis, but has the shape {means.shape}")
    return matrices, means, _SINGLE_PRECISION_SLACK if np.asarray(cov).dtype == np.float32 else _SLACK


def turned(matrices: Array, means: Array, slack: float) -> Array:
    """`principal_axes`, of what `moments` gives."""
    size = matrices.shape[-1]
    shape = broadcast_shape(cov=matrices[..., 0, 0], mean=means[..., 0] if means.ndim else means)
    entries = np.broadcast_to(matrices, (*shape, size, size)).reshape(-1, size * size)
    offsets = np.broadcast_to(means, (*shape, size)).reshape(-1, size)
    kernel, width = (diagonalise, 3) if size == 3 else (diagonalise_plane, 2)
    axes, faults = np.empty((2 * width, math.prod(shape))), []

    def run(piece: int) -> None:
        span = slice(piece * _CHUNK, (piece + 1) * _CHUNK)
        rows, out = np.zeros((width * (width + 1), len(entries[span]))), np.empty_like(axes[:, span])
        rows[: size * size], rows[width * width :][:size] = entries[span].T, offsets[span].T
        faults.append(kernel(rows, slack, out))
        axes[:, span] = out

    run_all(run, -(-len(entries) // _CHUNK), len(entries))
    if any(faults) or not faults:
        _diagnose(matrices, means, slack)
    return axes.reshape(len(axes), *shape)


def _diagnose(matrices: Array, means: Array, slack: float) -> None:
    FINITE.check("cov", matrices)
    FINITE.check("mean", means)
    largest = np.abs(matrices).max(axis=(-2, -1), initial=math.ulp(0.0))
    scaled = matrices / largest[..., None, None]
    skew = np.abs(scaled - scaled.mT).max(axis=(-2, -1))
    _refuse(skew > 2 * slack, "symmetric", "mirrored entries that differ by", skew, largest)
    least = np.linalg.eigvalsh(np.nan_to_num(scaled + scaled.mT) / 2)[..., 0]
    _refuse(least < -slack, "positive semi-definite", "the eigenvalue", least, largest)


def _refuse(bad: NDArray[np.bool_], rule: str, fault: str, values: Array, units: Array) -> None:
    if bad.any():
        index = int(np.argmax(bad))
        culprit, value = f"cov{subscript(index, bad.shape)}", values.item(index) * units.item(index)
        raise ValueError(f"cov must be {rule}, but {culprit} has {fault} {value:.6g}")
