"""Groups of one size side by side, so that thousands of small ones cost a few array operations."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen.points.estimates.dependence import Worth
from cepgen.points.estimates.moments import Moments, lengths, moments_of

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Stack:
    """`points` is by group, point and axis. Each group was pooled from `centres` centred series, if not 1."""

    points: Array
    worth: Worth
    centres: int = 1

    def __len__(self) -> int:
        return len(self.points)

    @property
    def n(self) -> int:
        return self.points.shape[1]

    @property
    def dimensions(self) -> int:
        return self.points.shape[2]

    @property
    def df(self) -> int:
        return self.n - self.centres

    @property
    def inflation(self) -> float:
        """Of a sigma, for the degrees of freedom that centring the series took."""
        return math.sqrt((self.n - 1) / self.df) if self.centres > 1 else 1.0

    @cached_property
    def moments(self) -> Moments:
        found = moments_of(self.points)
        if self.centres == 1:
            return found
        return replace(found, centre=np.zeros_like(found.centre), sigmas=found.sigmas * self.inflation)

    @cached_property
    def from_centre(self) -> Array:
        """Each group's distances from its centre, in rising order."""
        return np.sort(lengths(self.points - self.moments.centre[:, None]))

    @cached_property
    def from_aim(self) -> Array:
        return np.sort(lengths(self.points))

    def along(self, axes: slice) -> Self:
        return replace(self, points=self.points[..., axes])


def listed(values: Array) -> list[Any]:
    """Plain numbers, with None for NaN."""
    return np.where(np.isnan(values), np.array(None), values + 0.0).tolist()


def by_group(columns: dict[Any, Iterable[Any]], count: int) -> list[dict[Any, Any]]:
    """From a value for each group under each key, to a dict for each group."""
    rows = zip(*columns.values(), strict=True) if columns else [()] * count
    return [dict(zip(columns, row, strict=True)) for row in rows]
