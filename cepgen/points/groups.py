"""From a caller's table or array to groups of points, in the unit and at the distance that are asked for."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cepgen._arrays import Array, Domain, as_array
from cepgen._errors import refusal
from cepgen.points import units
from cepgen.points.estimates import dependence
from cepgen.points.readers.frames import points_of

AXES = "xyz"
LARGEST = 1e100  # so that squares and their sums neither overflow nor underflow
_COORDINATE = Domain(-LARGEST, LARGEST, f"at most {LARGEST:g} in size")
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
        return dependence.assess(
            points, deviations, self.centres, are_fixes=self.origin.kind == "fixes", is_log=self._is_log
        )

    @property
    def _is_log(self) -> bool:
        """Whether the rows are in the order of time. A distance, or several series, suggests a target."""
        if self.origin.kind == "fixes" or self.time is not None:
            return True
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


@dataclass(frozen=True)
class Source:
    """All the points, with the series of each and the notes of whatever read them."""

    whole: Group
    series: Any  # a label for each point, or None
    notes: tuple[str, ...]

    @cached_property
    def _factors(self) -> tuple[NDArray[np.intp], list[str]]:
        codes, names = pd.factorize(self.series, use_na_sentinel=False)
        return codes, list(map(str, names))

    def split(self) -> list[Group]:
        """The series, in the order of their first points."""
        if self.series is None:
            return [self.whole]
        (codes, names), whole = self._factors, self.whole
        rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        times = [None if whole.time is None else whole.time[chosen] for chosen in rows]
        return [
            Group(name, whole.points[chosen], whole.unit, whole.distances[chosen], whole.origin, time)
            for name, chosen, time in zip(names, rows, times, strict=True)
        ]

    def pooled(self) -> Group:
        if self.series is None:
            return self.whole
        codes, names = self._factors
        return replace(self.whole, name=names[0]) if len(names) == 1 else replace(self.whole, labels=codes)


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
    times = [part.time for part in parts if part.time is not None]
    time = np.hstack(times) if len(times) == len(parts) else None
    origin = _common_origin([part.origin for part in parts], notes)
    return Source(Group(None, points, parts[0].unit, distances, origin, time), series, tuple(notes))


def _common_origin(origins: list[Origin], notes: dict[str, None]) -> Origin:
    kinds, references, positions, heights = zip(*origins, strict=True)
    if not all(positions):
        notes["Some series are measured from their own mean, so their centres cannot be compared."] = None
    reference = references[0] if len(set(references)) == 1 else "each series' own reference"
    return Origin(kinds[0] if len(set(kinds)) == 1 else "points", reference, all(positions), all(heights))


def _from_one(name: str, given: Any) -> Source:
    if isinstance(given, str | os.PathLike):
        raise ValueError(f"{name} must be a table or an array: read {given} with cepgen.read_points first")
    if isinstance(given, pd.DataFrame):
        return _from_table(given)
    points = as_array(name, given).copy()
    if points.ndim == 1 and points.size > len(AXES):  # fewer numbers could as well be one point
        points = points[:, None]
    if points.ndim != 2 or points.shape[1] > len(AXES) or points.size == 0:
        raise ValueError(
            f"{name} must have the shape (n, 2) or (n, 3), or (n, 1), with n > 0, not {points.shape}"
        )
    return Source(Group(None, points, None, np.full(len(points), np.nan)), None, ())


def _from_table(given: pd.DataFrame) -> Source:
    if len(given) == 0:
        raise ValueError("there are no points")
    table = points_of(given)
    points = np.column_stack([as_array(axis, table[axis]) for axis in AXES if axis in table])
    distances = (
        as_array("distance", table["distance"]) if "distance" in table else np.full(len(table), np.nan)
    )
    if ((distances <= 0) | np.isinf(distances)).any():
        raise ValueError("the column distance must hold positive numbers of metres")
    unit, origin = table.attrs["unit"], Origin(*(table.attrs[name] for name in Origin._fields))
    is_timed = "time" in table and table["time"].dtype.kind in "fiu" and table["time"].notna().all()
    time = as_array("time", table["time"]) if is_timed else None
    whole = Group(None, points, unit and units.canonical(unit), distances, origin, time)
    return Source(whole, table.get("series"), tuple(table.attrs["notes"]))


def _check_coordinates(points: Array) -> None:
    missing = np.flatnonzero(np.isnan(points).any(axis=1))
    if missing.size:
        raise ValueError(
            f"points[{missing[0]}] has a missing coordinate; drop such rows ({missing.size:,} in all)"
        )
    _COORDINATE.check("points", points)
    if 0 < np.abs(points).max() < 1 / LARGEST:
        raise ValueError(f"the points are all within {1 / LARGEST:g} of the aim point: use a smaller unit")
