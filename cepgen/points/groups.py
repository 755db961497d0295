"""A group of points: its origin, its order in time, and its unit and distance."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen._errors import refusal
from cepgen.points import units
from cepgen.points.estimates import dependence

LARGEST = 1e100  # so that squares and their sums neither overflow nor underflow
_SAME_DISTANCE = 1e-9


class Origin(NamedTuple):
    """What the points are, and what they are measured from, as `read_points` has it in `attrs`."""

    kind: str = "points"
    reference: str | None = None
    true_position: bool = True
    true_height: bool = True


@dataclass(frozen=True)
class Group:
    """Points relative to their origin. Each has its own distance in metres, which is NaN if unknown."""

    name: str | None
    points: Array
    unit: str | None
    distances: Array
    origin: Origin = Origin()  # noqa: RUF009
    time: Array | None = None
    labels: NDArray[np.intp] | None = None  # each point's series, counted from 0, if several are pooled
    centres: int = 1  # the number of series, if each has been centred

    @cached_property
    def distance(self) -> float | None:
        """The distance that all the points share, if they do."""
        first = float(self.distances[0])
        return None if math.isnan(first) or not np.ptp(self.distances / first) <= _SAME_DISTANCE else first

    @property
    def mixes_distances(self) -> bool:
        """Whether lengths from different distances lie side by side."""
        if self.distance is not None:
            return False
        known = self.distances[~np.isnan(self.distances)]
        return self.unit not in units.ANGLES and known.size > 0 and np.ptp(known / known[0]) > _SAME_DISTANCE

    @property
    def in_sequence(self) -> NDArray[np.intp]:
        """The points' positions, series by series, in the order of their times or else of their rows."""
        keys = [key for key in (self.time, self.labels) if key is not None]
        return np.lexsort(keys) if keys else np.arange(len(self.points))

    def worth(self, independent: bool) -> dependence.Worth:
        if independent or len(self.points) < dependence.MIN_CHECKED_POINTS:
            return dependence.independent(len(self.points), self.centres)
        order = self.in_sequence
        points = self.points[order]
        deviations = points if self.labels is None else self._deviations()[order]
        are_fixes = self.origin.kind == "fixes"
        return dependence.assess(points, deviations, self.centres, are_fixes=are_fixes, is_log=self._is_log)

    @property
    def _is_log(self) -> bool:
        """Whether the rows are in the order of time. A distance, or several series, suggests a target."""
        if self.origin.kind == "fixes" or self.time is not None:
            return True
        if dependence.are_sorted(self.points):
            return False
        longest = len(self.points) if self.labels is None else np.bincount(self.labels).max()
        is_target = self.labels is not None or not np.isnan(self.distances[0])
        return bool(longest >= (dependence.LONG_LOG if is_target else dependence.SHORT_LOG))

    def centred(self) -> Self:
        """Each series about its own centre, which leaves no true position to measure from."""
        count = 1 if self.labels is None else int(self.labels.max()) + 1
        if count == 1:
            raise refusal("the points are all of one series", "leave out {centre_each:True}")
        if count == len(self.points):
            raise ValueError("every series has only one point, so centring them leaves no spread")
        origin = Origin(self.origin.kind, "the centre of each series", False, False)
        return replace(self, points=self._deviations(), origin=origin, centres=count)

    def _deviations(self) -> Array:
        table = pd.DataFrame(self.points)
        shifted = table - table.groupby(self.labels).transform("first")  # exact for identical points
        return (shifted - shifted.groupby(self.labels).transform("mean")).to_numpy()

    def in_unit(self, unit: str) -> Self:
        unit = units.canonical(unit)
        return replace(self, points=self._converted(unit), unit=unit)

    def at_distance(self, metres: float) -> Self:
        """The group as it would be at another distance, if each point kept its angle from the aim point."""
        self._require_distances("scaling to another distance")
        points = (
            self.points if self.unit in units.ANGLES else self.points * (metres / self.distances[:, None])
        )
        return replace(self, points=points, distances=np.full(len(points), metres))

    def _converted(self, unit: str) -> Array:
        if self.unit is None:
            raise ValueError(f"converting to {unit} needs the unit of the points, which is not known")
        if (unit in units.ANGLES) == (self.unit in units.ANGLES):
            return units.convert(self.points, self.unit, unit)
        self._require_distances(f"converting {self.unit} to {unit}")
        return units.convert(self.points, self.unit, unit, self.distances[:, None], "m")

    def _require_distances(self, purpose: str) -> None:
        if np.isnan(self.distances).any():
            raise ValueError(f"{purpose} needs the distance at which the points were measured")
