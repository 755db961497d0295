"""A DataFrame as points, by the rules for the columns of a file."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from cepgen._errors import as_unavailable, worded
from cepgen.files import Block, Dialect, Table
from cepgen.files.numbers import roughly
from cepgen.points.readers.appearance import (
    GRID_SPREADS,
    looks_absolute,
    looks_geocentric,
    looks_like_degrees,
    on_absolute,
    on_degrees,
)
from cepgen.points.readers.assembly import frame_of, origin
from cepgen.points.readers.model import Settings
from cepgen.points.readers.tabular import read_table
from cepgen.points.readers.times import elapsed
from cepgen.points.readers.vocabulary import Sense, meaning_of

_OWN = ("series", "x", "y", "z", "distance", "time")
_NAME = "The table"


class _FrameTable(Table):
    place = "row"

    def __init__(self, frame: pd.DataFrame) -> None:
        super().__init__(_NAME, Dialect())
        self.names, self._frame = [str(label).strip() for label in frame.columns], frame

    def blocks(self) -> Iterator[Block]:
        columns = [_cells(column) for _, column in self._frame.items()]
        yield Block(self, columns, np.arange(len(self._frame)))


def _cells(column: pd.Series) -> pa.Array:
    try:
        cells = pa.array(column)
    except (pa.ArrowException, OverflowError):  # numbers among text
        cells = pa.array(column.astype("string"))
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    return cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells


def points_of(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame in the form that `read_points` gives, but with no `series` unless it has one.

    Columns x and y are taken as they are, unless they are ECEF, or places with errors or degrees beside them.
    """
    names = [str(label).lower() for label in frame.columns]
    for name in _OWN[:-1]:
        if names.count(name) > 1:
            raise ValueError(f"the table of points has {names.count(name)} columns called {name}")
    if "x" not in names or not ("y" in names or set(names) <= set(_OWN) - {"z"}):
        return _as_a_file(frame)
    points = pd.DataFrame({name: frame.iloc[:, names.index(name)].array for name in _OWN if name in names})
    points.attrs = {"unit": None, "notes": [], **origin(), **frame.attrs}
    if "kind" in frame.attrs:
        return points
    values = np.column_stack([roughly(_cells(points[axis][:2000])) for axis in "xyz" if axis in points])
    meanings = [meaning_of(str(label)) for label in frame.columns if str(label).lower() not in _OWN]
    has_more = any(each and each.axis != "z" and each.sense is not Sense.PLAIN for each in meanings)
    has_globe = any(each and each.axis == "latitude" for each in meanings)
    if looks_geocentric(values) or ((has_more or has_globe) and looks_absolute(values[:, :2], GRID_SPREADS)):
        return _as_a_file(frame)
    doubts = [on_degrees(_NAME)] if looks_like_degrees(values) else on_absolute(_NAME, values)
    notes = list(map(_reworded, doubts))
    if has_more:
        notes.append(f"{_NAME}: x and y were taken as they are, and its other coordinates were not used.")
    points.attrs["notes"] = [*points.attrs["notes"], *notes]
    if "time" in points and (time := elapsed(_cells(points.pop("time")), "time")) is not None:
        points["time"] = time
    return points


def _as_a_file(frame: pd.DataFrame) -> pd.DataFrame:
    if not len(frame):
        raise ValueError("there are no points")
    settings = Settings()
    try:
        read = read_table(_FrameTable(frame), settings)
        if not len(read.coordinates):
            raise ValueError(" ".join(["there are no points.", *read.notes]))
        points = frame_of([read], settings)
    except ValueError as error:
        raise ValueError(_reworded(error)) from None
    notes = [*frame.attrs.get("notes", ()), *map(_reworded, points.attrs["notes"])]
    points.attrs |= {"unit": points.attrs["unit"] or frame.attrs.get("unit"), "notes": notes}
    return points.drop(columns="series") if read.series is None else points


def _reworded(message: object) -> str:
    """Whoever passes a frame has none of the options of `read_points`."""
    return worded(message, as_unavailable)
