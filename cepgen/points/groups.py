"""From a caller's table or array to groups of points, in the unit and at the distance that are asked for."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from cepgen._arrays import Array, Domain, as_array
from cepgen.points import units

AXES = "xyz"
_LARGEST = 1e100  # so that squares and their sums neither overflow nor underflow
_COORDINATE = Domain(-_LARGEST, _LARGEST, f"at most {_LARGEST:g} in size")
_SAME_DISTANCE = 1e-9


@dataclass(frozen=True)
class Group:
    """Points relative to the aim point. Each has its own distance in metres, which is NaN if unknown."""

    name: str | None
    points: Array
    unit: str | None
    distances: Array

    @property
    def distance(self) -> float | None:
        """The distance that all the points share, if they do."""
        return (
            float(self.distances[0]) if np.ptp(self.distances / self.distances[0]) <= _SAME_DISTANCE else None
        )

    @property
    def mixes_distances(self) -> bool:
        """Whether lengths from different distances lie side by side."""
        known = self.distances[~np.isnan(self.distances)]
        return self.unit not in units.ANGLES and known.size > 0 and np.ptp(known / known[0]) > _SAME_DISTANCE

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


@dataclass(frozen=True)
class Source:
    """All the points, with the series of each and the notes of whatever read them."""

    whole: Group
    series: Any  # a label for each point, or None
    notes: tuple[str, ...]

    def split(self) -> list[Group]:
        """The series, in the order of their first points."""
        if self.series is None:
            return [self.whole]
        codes, names = pd.factorize(self.series, use_na_sentinel=False)
        rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        whole = self.whole
        return [
            Group(str(name), whole.points[chosen], whole.unit, whole.distances[chosen])
            for name, chosen in zip(names, rows, strict=True)
        ]


def load(
    points: Any,
    unit: str | None,
    distance: float | str | None,
    to_unit: str | None,
    to_distance: float | str | None,
) -> Source:
    """`unit` and `distance` describe the points, in place of what a table says of itself."""
    source = _gather(points)
    whole = source.whole
    if unit is not None:
        whole = replace(whole, unit=units.canonical(unit))
    if distance is not None:
        whole = replace(whole, distances=np.full(len(whole.points), _metres("distance", distance)))
    if to_distance is not None:
        whole = whole.at_distance(_metres("the distance to scale to", to_distance))
    if to_unit is not None:
        whole = whole.in_unit(to_unit)
    _check_coordinates(whole.points)
    return replace(source, whole=whole)


def _metres(name: str, text: float | str) -> float:
    metres = units.convert(*units.parse(str(text), units.LENGTHS, default="m"), "m")
    if not 0 < metres < math.inf:
        raise ValueError(f"{name} must be positive, not {text}")
    return metres


def _gather(given: Any) -> Source:
    """One table or array, or a dict or a list with one for each series."""
    if isinstance(given, list | tuple) and given and np.ndim(given[0]) == 2:
        given = dict(enumerate(given, start=1))
    if not isinstance(given, Mapping):
        return _from_one("points", given)
    if "x" in given and np.ndim(given["x"]) == 1:
        return _from_table(pd.DataFrame(given))

    sources = [_from_one(f"points[{name!r}]", values) for name, values in given.items()]
    parts = [source.whole for source in sources]
    if len({part.points.shape[1] for part in parts}) != 1:
        raise ValueError("points must hold some series, and all in the same number of dimensions")
    if len(stated := dict.fromkeys(part.unit or "unknown" for part in parts)) > 1:
        raise ValueError(f"the series must be in one unit, but theirs are {' and '.join(stated)}")
    points, distances = (
        np.vstack([part.points for part in parts]),
        np.hstack([part.distances for part in parts]),
    )
    series = pd.Series(list(given), dtype=object).repeat([len(part.points) for part in parts])
    notes = dict.fromkeys(note for source in sources for note in source.notes)
    return Source(Group(None, points, parts[0].unit, distances), series, tuple(notes))


def _from_one(name: str, given: Any) -> Source:
    if isinstance(given, str | os.PathLike):
        raise ValueError(f"{name} must be a table or an array: read {given} with cepgen.read_points first")
    if isinstance(given, pd.DataFrame):
        return _from_table(given)
    points = as_array(name, given).copy()
    if points.ndim != 2 or points.shape[1] not in (2, 3) or points.size == 0:
        raise ValueError(f"{name} must have the shape (n, 2) or (n, 3) with n > 0, not {points.shape}")
    return Source(Group(None, points, None, np.full(len(points), np.nan)), None, ())


def _from_table(table: pd.DataFrame) -> Source:
    def column(name: str) -> Any:
        found = [place for place, label in enumerate(table.columns) if str(label).lower() == name]
        if len(found) > 1:
            raise ValueError(f"the table of points has {len(found)} columns called {name}")
        return table.iloc[:, found[0]] if found else None

    if column("x") is None or column("y") is None:
        raise ValueError(f"a table of points needs the columns x and y, but this has {list(table.columns)}")
    if len(table) == 0:
        raise ValueError("there are no points")
    points = np.column_stack([as_array(axis, column(axis)) for axis in AXES if column(axis) is not None])
    given = column("distance")
    distances = np.full(len(table), np.nan) if given is None else as_array("distance", given)
    if ((distances <= 0) | np.isinf(distances)).any():
        raise ValueError("the column distance must hold positive numbers of metres")
    unit = table.attrs.get("unit")
    whole = Group(None, points, unit and units.canonical(unit), distances)
    return Source(whole, column("series"), tuple(table.attrs.get("notes", ())))


def _check_coordinates(points: Array) -> None:
    missing = np.flatnonzero(np.isnan(points).any(axis=1))
    if missing.size:
        raise ValueError(
            f"points[{missing[0]}] has a missing coordinate; drop such rows ({missing.size:,} in all)"
        )
    _COORDINATE.check("points", points)
    if 0 < np.abs(points).max() < 1 / _LARGEST:
        raise ValueError(f"the points are all within {1 / _LARGEST:g} of the aim point: use a smaller unit")
