"""The centre and the principal axes of a group of points."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import Array

# A spread this far below the size of the coordinates is their rounding error.
ROUNDING = 16 * np.finfo(np.float64).eps


@dataclass(frozen=True)
class Moments:
    """The sample mean and covariance. Directions in which the points do not vary have sigma exactly 0."""

    n: int
    centre: Array
    sigmas: Array  # principal, the largest first
    axes: Array  # their directions, as the rows of an orthogonal matrix
    resolution: float  # the largest spread that rounding in the coordinates could account for

    @property
    def dimensions(self) -> int:
        return self.centre.size

    @property
    def rank(self) -> int:
        return int(np.count_nonzero(self.sigmas))

    @property
    def is_regular(self) -> bool:
        return self.rank == self.dimensions

    @property
    def covariance(self) -> Array:
        root = self.axes.T * self.sigmas
        return root @ root.T

    @property
    def axis_sigmas(self) -> Array:
        """Along x, y and z; exactly 0 where the points do not vary."""
        sigmas = np.sqrt(self.covariance.diagonal())
        return np.where(sigmas > self.resolution, sigmas, 0.0)

    @property
    def offset(self) -> Array:
        """The centre, along the principal axes."""
        return self.axes @ self.centre

    def whiten(self, points: Array) -> Array:
        """Principal coordinates in units of sigma: one column for each direction that has a spread."""
        return transformed(points - self.centre, self.axes[: self.rank] / self.sigmas[: self.rank, None])


def moments_of(points: Array) -> Moments:
    """By a singular value decomposition, which keeps the small sigma of a thin group accurate."""
    n, dimensions = points.shape
    shifted = np.asfortranarray(points - points[0])  # exact for identical points; columns sum pairwise
    mean = shifted.mean(axis=0)
    _, singular, axes = np.linalg.svd(np.linalg.qr(shifted - mean, mode="r"))
    sigmas = np.zeros(dimensions)
    sigmas[: singular.size] = singular / np.sqrt(max(n - 1, 1))
    resolution = float(ROUNDING * np.abs(points).max())
    sigmas[sigmas <= resolution] = 0
    sigmas[n - 1 :] = 0
    return Moments(n, points[0] + mean, sigmas, axes, resolution)


def transformed(points: Array, matrix: Array) -> Array:
    """The matrix times each point. For so thin a product, BLAS spends more on its threads than they save."""
    return np.einsum("ij,jn->in", matrix, np.ascontiguousarray(points.T)).T


def lengths(vectors: NDArray[np.floating]) -> Array:
    """Euclidean lengths along the last axis."""
    return np.sqrt(squared_lengths(vectors))


def squared_lengths(vectors: NDArray[np.floating]) -> Array:
    return np.einsum("...i,...i->...", vectors, vectors)
