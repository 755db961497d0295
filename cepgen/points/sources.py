"""From a caller's table or array to groups of points, in the unit and at the distance that are asked for."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cepgen._arrays import Array, Domain, as_array
from cepgen.points import units
from cepgen.points.groups import LARGEST, Group, Origin
from cepgen.points.readers.frames import points_of
from cepgen.points.readers.vocabulary import meaning_of

AXES = "xyz"
_COORDINATE = Domain(-LARGEST, LARGEST, f"at most {LARGEST:g} in size")


@dataclass(frozen=True)
class Source:
    """All the points, with the series of each and the notes of whatever read them."""

    whole: Group
    series: Any  # a label for each point, or None
    notes: tuple[str, ...]
    shares_origin: bool = True  # not so for logs that were each read about their own mean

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
    if _are_columns(given):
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
    origin = _common_origin([part.origin for part in parts])
    # A note names the mean that fixes are measured from, so parts of one log have the same notes.
    shared = origin.true_position or len({(each.whole.origin, each.notes) for each in sources}) == 1
    if not shared:
        notes["Some series are measured from their own mean, so their centres cannot be compared."] = None
    whole = Group(None, points, parts[0].unit, distances, origin, time)
    return Source(whole, series, tuple(notes), shared)


def _are_columns(given: Mapping[Any, Any]) -> bool:
    """Flat arrays are the columns of one table if their keys name axes, and otherwise series on a line."""
    if "x" in given:
        return bool(np.ndim(given["x"]) == 1)
    named = [(meaning.axis, np.shape(given[key])) for key in given if (meaning := meaning_of(str(key)))]
    shapes = {shape for _, shape in named}
    return len({axis for axis, _ in named}) > 1 and [len(shape) for shape in shapes] == [1]


def _common_origin(origins: list[Origin]) -> Origin:
    kinds, references, positions, heights = zip(*origins, strict=True)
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
