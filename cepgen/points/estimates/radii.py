"""A fitted normal distribution, and its exact radius."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cepgen._arrays import Array, Result
from cepgen.distributions import radial, spherical
from cepgen.points.estimates.moments import ROUNDING, Moments

_TINY = np.finfo(np.float64).tiny


@dataclass(frozen=True)
class Normal:
    """A normal distribution, or a stack of them, along its principal axes, which lie on the first axis."""

    sigmas: Array
    means: Array

    @classmethod
    def of(cls, centres: Array, covariances: Array) -> Self:
        """From arrays with the components on their first axis, and on their first two."""
        if len(centres) == 2:
            return cls(*_turned_in_plane(centres, covariances))
        variances, axes = np.linalg.eigh(np.moveaxis(covariances, (0, 1), (-2, -1)))
        means = np.einsum("i...,...ij->j...", centres, axes)
        return cls(np.moveaxis(np.sqrt(np.maximum(variances, 0)), -1, 0), means)

    @classmethod
    def fitted(cls, moments: Moments) -> Self:
        return cls(moments.sigmas.T, moments.offset.T)

    def __getitem__(self, chosen: Any) -> Self:
        return type(self)(self.sigmas[:, chosen], self.means[:, chosen])

    def take(self, places: Any) -> Self:
        """By their places in the flattened stack."""
        return type(self)(
            *(each.reshape(len(each), -1).take(places, 1) for each in (self.sigmas, self.means))
        )

    def centred(self) -> Self:
        return type(self)(self.sigmas, np.zeros(self.means.shape))

    def radius(self, p: float) -> Result:
        return self._solve("ppf", p)

    def probability(self, radius: float | Array) -> Result:
        return self._solve("cdf", radius)

    def density(self, radii: Array) -> Result:
        return self._solve("pdf", radii)

    def _solve(self, function: str, given: float | Array) -> Result:
        if len(self.sigmas) == 1:
            return getattr(radial, function)(given, self.sigmas[0], 0.0, self.means[0])
        if len(self.sigmas) == 2:
            return getattr(radial, function)(given, *self.sigmas, *self.means)
        sigmas, means = np.moveaxis(self.sigmas, 0, -1), np.moveaxis(self.means, 0, -1)
        return getattr(spherical, function)(given, sigmas[..., None] ** 2 * np.eye(3), means)


def _turned_in_plane(centres: Array, covariances: Array) -> tuple[Array, Array]:
    """Sigmas and means by Jacobi's rotation, which takes a tenth of LAPACK's time."""
    (x, y), ((xx, xy), (_, yy)) = centres, covariances
    scale = np.abs(xx) + np.abs(yy) + np.abs(xy) + _TINY
    middle, half_gap, xy = (xx + yy) / (2 * scale), (xx - yy) / (2 * scale), xy / scale
    root = np.copysign(np.sqrt(half_gap * half_gap + xy * xy) + _TINY, half_gap)
    tangent = xy / (half_gap + root)
    parts = np.array([middle + root, middle - root])
    parts = np.where(parts > ROUNDING, parts, 0.0)
    means = np.array([x + tangent * y, y - tangent * x]) / np.sqrt(1 + tangent * tangent)
    return np.sqrt(parts * scale), means
