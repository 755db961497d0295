"""What a table kind declares: its axes, its settings, its columns and the function that fills them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

Columns: TypeAlias = "Mapping[str, ArrayLike]"


@dataclass(frozen=True)
class Axis:
    """One dimension of a grid, and the column of the same name.

    `default` is written as on the command line: "0:0.99:0.01", "2:15", "0.5,0.9" or "log:0.01:100:41".
    `type` is `float`, `int` or `str`. Numbers must be finite and lie from `low` to `high`, both included
    unless `above_low` or `below_high` is set. Text must be one of `choices`. On an axis with a `period`, the
    values jump midway between its multiples, and `Lookup` does not interpolate across that.
    """

    name: str
    default: str
    low: float = -math.inf
    high: float = math.inf
    type: type = float
    choices: tuple[str, ...] = ()
    above_low: bool = False
    below_high: bool = False
    period: float = math.inf


@dataclass(frozen=True)
class Setting:
    """A whole number that holds for all rows, such as a seed. It is in the specification, not a column."""

    name: str
    default: int
    low: int = 0
    high: int = 2**63 - 1


@dataclass(frozen=True)
class Kind:
    """A function on a grid. The table has one row per combination of axis values; the last axis runs fastest.

    axes
        The table's first columns.
    columns
        The remaining columns in order, each with its type: `float`, `int` or `str`. Floats may be NaN.
        Text is never missing, and holds no comma, quote or line break.
    values
        Those float columns that are smooth functions of the axes, and so can be interpolated. The first is
        the kind's main result, which a wide table shows.
    compute
        Takes one keyword argument per axis, a flat float64, int64 or str array with one entry per row, and
        one per setting, an int. Returns a mapping with an array, or a scalar, for each of `columns`.
        It is called on one chunk of rows after another, possibly on other machines, and by `Lookup` on points
        between the nodes. So a row's bits must depend on that row's arguments and the settings alone. Work
        that all rows share may be memoised on the settings.
    """

    name: str
    axes: tuple[Axis, ...]
    columns: Mapping[str, type]
    values: tuple[str, ...]
    compute: Callable[..., Columns]
    settings: tuple[Setting, ...] = ()

    @property
    def axis_names(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)

    @property
    def column_types(self) -> dict[str, type]:
        """All columns in order, the axes included."""
        return {axis.name: axis.type for axis in self.axes} | dict(self.columns)

    def evaluate(
        self, points: Mapping[str, ArrayLike], settings: Mapping[str, int] | None = None
    ) -> dict[str, NDArray[Any]]:
        """All columns, flat, at any points: one array or scalar per axis, broadcast against each other.

        Settings that are not given take their defaults.
        """
        import numpy as np  # not at the top, because `cepgen --help` lists the kinds

        arrays = [np.asarray(points[axis.name]) for axis in self.axes]
        shape = np.broadcast_shapes(*(array.shape for array in arrays))

        def flat(values: ArrayLike, dtype: type, full_shape: tuple[int, ...]) -> NDArray[Any]:
            array: NDArray[Any] = np.asarray(values, dtype=dtype)
            return (array if array.shape == full_shape else np.broadcast_to(array, full_shape).copy()).ravel()

        for axis, array in zip(self.axes, arrays, strict=True):
            if axis.type is int and array.dtype.kind == "f" and np.any(array != np.floor(array)):
                raise ValueError(f"{axis.name} takes whole numbers only")
        axes = {
            axis.name: flat(array, axis.type, shape) for axis, array in zip(self.axes, arrays, strict=True)
        }
        defaults = {setting.name: setting.default for setting in self.settings}
        results = self.compute(**axes, **(defaults | dict(settings or {})))
        rows = (math.prod(shape),)
        return axes | {name: flat(results[name], dtype, rows) for name, dtype in self.columns.items()}
