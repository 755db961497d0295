"""Normal errors as every method wants them: in principal axes, and in units of the largest sigma."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from cepgen._arrays import Array


@dataclass(frozen=True)
class Cases:
    """`sigmas` and `means` have one row per principal axis, in no order of size, and one column per case."""

    sigmas: Array
    means: Array

    def __getitem__(self, chosen: Any) -> Self:
        return type(self)(self.sigmas[:, chosen], self.means[:, chosen])

    @cached_property
    def ellipticity(self) -> Array:
        """The smallest sigma over the largest."""
        return self.sigmas.min(axis=0)

    @cached_property
    def bias(self) -> Array:
        return np.sqrt(sum(self.means * self.means))


def planar(sigma_x: Array, sigma_y: Array, mean_x: Array, mean_y: Array, rho: Array) -> tuple[Cases, Array]:
    """The cases and their unit, by the least turn that removes the correlation (Jacobi's rotation).

    A point mass is measured in units of its larger mean. Only IEEE's basic operations are used, so the bits
    are the same on every CPU.
    """
    scale = np.maximum(sigma_x, sigma_y)
    x, y = (np.where(scale == 0, 0.0, sigma / scale) for sigma in (sigma_x, sigma_y))
    covariance, half_gap = rho * x * y, (y - x) * (y + x) / 2
    root = np.copysign(np.sqrt(half_gap * half_gap + covariance * covariance), half_gap)
    tangent = np.where(root == 0, 0.0, covariance / (half_gap + root))
    wide = np.sqrt(1 + np.abs(tangent * covariance))
    narrow = np.minimum(x * y * np.sqrt((1 - rho) * (1 + rho)) / (wide * wide), 1.0)
    sigmas = np.where(half_gap < 0, [np.sign(scale), narrow], [narrow, np.sign(scale)])

    unit = _unit(scale * wide, np.array([mean_x, mean_y]))
    u, v = mean_x / unit, mean_y / unit
    means = np.array([u - tangent * v, v + tangent * u]) / np.sqrt(1 + tangent * tangent)
    return Cases(sigmas, means), unit


def spatial(*rows: Array) -> tuple[Cases, Array]:
    """The cases and their unit, from three sigmas and then three means along principal axes."""
    sigmas, means = np.array(rows[:3]), np.array(rows[3:])
    unit = _unit(sigmas.max(axis=0), means)
    return Cases(sigmas / unit, means / unit), unit


def _unit(largest_sigma: Array, means: Array) -> Array:
    largest_mean = np.abs(means).max(axis=0)
    return np.where(largest_sigma == 0, np.where(largest_mean == 0, 1.0, largest_mean), largest_sigma)
