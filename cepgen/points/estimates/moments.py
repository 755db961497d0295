"""The centre and the principal axes of a group of points."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import Array

# A spread this far below the size of the coordinates is their rounding error.
ROUNDING = 16 * np.finfo(np.float64).eps


@dataclass(frozen=True)
class Moments:
    """The sample mean and covariance. Directions in which the points do not vary have sigma exactly 0.

    For a stack of groups, each array has one more axis in front, and indexing picks groups.
    """

    n: int
    centre: Array
    sigmas: Array  # principal, the largest first
    axes: Array  # their directions, as the rows of an orthogonal matrix
    resolution: Array  # the largest spread that rounding in the coordinates could account for

    def __getitem__(self, chosen: Any) -> "Moments":
        arrays = self.centre, self.sigmas, self.axes, self.resolution
        return Moments(self.n, *(array[chosen] for array in arrays))

    @property
    def dimensions(self) -> int:
        return self.centre.shape[-1]

    @property
    def rank(self) -> int:
        """Of a stack, the least."""
        return int(np.count_nonzero(self.sigmas.reshape(-1, self.dimensions).all(axis=0)))

    @property
    def is_regular(self) -> bool:
        return bool(self.sigmas.all())

    @cached_property
    def covariance(self) -> Array:
        root = self.axes * self.sigmas[..., None]
        return root.mT @ root

    @cached_property
    def axis_sigmas(self) -> Array:
        """Along x, y and z; exactly 0 where the points do not vary."""
        sigmas = np.sqrt(self.covariance.diagonal(axis1=-2, axis2=-1))
        return np.where(sigmas > self.resolution[..., None], sigmas, 0.0)

    @property
    def offset(self) -> Array:
        """The centre, along the principal axes."""
        return (self.axes * self.centre[..., None, :]).sum(axis=-1)

    def whiten(self, points: Array) -> Array:
        """Principal coordinates in units of sigma: one column for each direction that has a spread."""
        rank = self.rank
        matrix = self.axes[..., :rank, :] / self.sigmas[..., :rank, None]
        return transformed(points - self.centre[..., None, :], matrix)


def moments_of(points: Array) -> Moments:
    """By a singular value decomposition, which keeps the small sigma of a thin group accurate."""
    n, first = points.shape[-2], points[..., 0, :]
    shifted = np.ascontiguousarray(points.mT - first[..., None])  # exact for identical points
    mean = shifted.mean(axis=-1)  # along contiguous rows, NumPy sums pairwise
    _, singular, axes = np.linalg.svd(np.linalg.qr((shifted - mean[..., None]).mT, mode="r"))
    sigmas = np.zeros(mean.shape)
    sigmas[..., : singular.shape[-1]] = singular / np.sqrt(max(n - 1, 1))
    resolution = ROUNDING * np.abs(points).max(axis=(-2, -1))
    sigmas[sigmas <= resolution[..., None]] = 0
    sigmas[..., n - 1 :] = 0
    return Moments(n, first + mean, sigmas, axes, resolution)


def transformed(points: Array, matrix: Array) -> Array:
    """The matrix times each point. For so thin a product, BLAS spends more on its threads than they save."""
    return np.einsum("...ij,...jn->...in", matrix, np.ascontiguousarray(points.mT)).mT


def lengths(vectors: NDArray[np.floating]) -> Array:
    """Euclidean lengths along the last axis."""
    return np.sqrt(squared_lengths(vectors))


def squared_lengths(vectors: NDArray[np.floating]) -> Array:
    return np.einsum("...i,...i->...", vectors, vectors)
