"""From the rows of a table, long or wide and in any order, to one column's values on a grid."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen._kernels.interpolation.lagrange import MAX_VALUES
from cepgen.tables.kinds import NAMES, Axis, Kind, load_kind
from cepgen.tables.lookup.axis import GridAxis


@dataclass(frozen=True)
class Grid:
    kind: Kind
    column: str
    axes: tuple[GridAxis, ...]
    values: Array

    def with_jumps_cut(self) -> tuple[list[Array], Array]:
        """The nodes and values, with a node of NaN put into each cell where an angle wraps around."""
        nodes, values = [], self.values
        for position, (axis, declared) in enumerate(zip(self.axes, self.kind.axes, strict=True)):
            after = 1 + np.flatnonzero(np.diff(np.rint(axis.nodes / declared.period)))
            nodes.append(np.insert(axis.nodes, after, (axis.nodes[after - 1] + axis.nodes[after]) / 2))
            values = np.insert(values, after, np.nan, axis=position) if after.size else values
        return nodes, values


def grid_of(frame: pd.DataFrame, kind: Kind | None, column: str | None) -> Grid:
    """The grid of `column`, by default the main one. A table that has lost its manifest has no `kind`."""
    frame = _with_plain_columns(frame)
    kind = kind or _kind_of(frame)
    if missing := [name for name in kind.axis_names if name not in frame.columns]:
        frame = _lengthened(frame, kind, across=missing[0])
    offered = [name for name in kind.values if name in frame.columns]
    if column is None:
        column = kind.values[0]
    if column not in offered:
        raise ValueError(f"the columns that can be interpolated are {', '.join(offered)}, not {column!r}")
    if frame.empty:
        raise ValueError("the table has no rows")
    if len(frame) > MAX_VALUES:
        raise ValueError(f"the table has {len(frame):,} values; a lookup takes up to {MAX_VALUES:,}")

    axes, indices = zip(*(_axis_of(axis, frame[axis.name]) for axis in kind.axes), strict=True)
    shape = tuple(axis.nodes.size for axis in axes)
    if math.prod(shape) > len(frame):
        sizes = " x ".join(f"{axis.nodes.size:,} {axis.name}" for axis in axes)
        raise ValueError(
            f"rows are missing: a grid of {sizes} needs more than the {len(frame):,} that are there"
        )
    places = np.ravel_multi_index(indices, shape)
    if (repeats := np.bincount(places)).max() > 1:
        node = zip(axes, np.unravel_index(repeats.argmax(), shape), strict=True)
        raise ValueError(
            f"more than one row has {', '.join(axis.describe(axis.nodes[i]) for axis, i in node)}"
        )
    values = np.empty(places.size)
    values[places] = _numbers(frame[column])
    return Grid(kind, column, axes, values.reshape(shape))


def _with_plain_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Undo `set_index` and `pivot`, which move axes into the labels."""
    if frame.columns.nlevels > 1:
        raise ValueError("the table's columns have more than one level; give it one row for each value")
    if frame.columns.name is not None and pd.api.types.is_numeric_dtype(frame.columns):
        frame = frame.rename(columns=f"{frame.columns.name}={{}}".format)
    if axes := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(axes)
    if frame.columns.has_duplicates:
        raise ValueError(f"more than one column is named {frame.columns[frame.columns.duplicated()][0]}")
    return frame


def _kind_of(frame: pd.DataFrame) -> Kind:
    """The kind that explains the most columns. A user may have added others, such as a diameter `d`."""
    names = {str(name).partition("=")[0] for name in frame.columns}
    wide = any("=" in str(name) for name in frame.columns)
    fitting = [
        kind
        for kind in map(load_kind, NAMES)
        if names.issuperset(kind.axis_names) and (wide or names.intersection(kind.values))
    ]
    if not fitting:
        raise ValueError(f"its columns are not those of any kind of table ({', '.join(NAMES)})")
    return max(
        fitting, key=lambda kind: (not any(_exceeds(frame, axis) for axis in kind.axes), len(kind.axes))
    )


def _exceeds(frame: pd.DataFrame, axis: Axis) -> bool:
    cells = frame.get(axis.name)
    return cells is not None and cells.dtype.kind in "fiu" and bool((cells > axis.high).any())


def _lengthened(wide: pd.DataFrame, kind: Kind, across: str) -> pd.DataFrame:
    """The rows of a table whose columns are named like `c=0.5`."""
    spread = [name for name in wide.columns if str(name).startswith(f"{across}=")]
    stubs = [name for name in kind.axis_names if name != across]
    long = wide[stubs + spread].melt(stubs, var_name=across, value_name=kind.values[0])
    return long.assign(**{across: long[across].str.removeprefix(f"{across}=")})


def _axis_of(axis: Axis, cells: pd.Series) -> tuple[GridAxis, NDArray[np.intp]]:
    """The axis, and the node of each row."""
    if axis.type is str:
        labels, indices = np.unique(cells.to_numpy(dtype=str), return_inverse=True)
        return GridAxis(axis.name, np.arange(float(labels.size)), True, tuple(labels.tolist())), indices
    numbers = _numbers(cells)
    nodes = np.unique(numbers)
    if not np.isfinite(nodes).all():
        raise ValueError(f"the column {axis.name} has a cell that is empty or infinite")
    indices = np.searchsorted(nodes, numbers)
    if getattr(cells.dtype, "numpy_dtype", cells.dtype) == np.float32:  # its 0.2 is not the caller's 0.2
        nodes = nodes.astype(np.float32).astype(str).astype(float)
    return GridAxis(axis.name, nodes, axis.type is int, limits=(axis.low, axis.high)), indices


def _numbers(cells: pd.Series) -> Array:
    try:
        return cells.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"the column {cells.name} holds more than numbers: {error}") from None
