"""Pair the elements of pandas and xarray arguments by their labels, where NumPy would go by position.

Axes pair from the last, as in broadcasting, and the first argument that labels an axis sets its order.
Neither library is imported here: whoever has one of their objects has imported it already.
"""

import inspect
import sys
import warnings
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_BARE = frozenset({float, int, list, tuple, np.float64, np.ndarray})


class Axis(NamedTuple):
    argument: str
    dimension: Hashable | None = None  # xarray's name for the axis
    labels: Any = None  # a pandas Index


def aligned(**arguments: Any) -> list[Any]:
    """The arguments, with the labelled ones as bare arrays in the order of the first."""
    if _BARE.issuperset(map(type, arguments.values())):
        return list(arguments.values())
    order = Order()
    return [order.impose(name, value) for name, value in arguments.items()]


class Order:
    """The axes that the arguments so far have labelled, which later arguments must follow."""

    def __init__(self, axes: tuple[Axis, ...] = ()) -> None:
        self.axes, self.components = axes, Axis("cov")

    def impose(self, name: str, value: Any) -> Any:
        """The argument as it is or, if it has labels, as a bare array in this order."""
        if type(value) in _BARE or not (axes := _axes_of(name, value)):
            return value
        return self._arrange(np.asarray(value), axes)

    def impose_on_matrices(self, name: str, value: Any) -> Any:
        """As `impose`, for a stack of symmetric matrices, whose rows then set the order of components."""
        if len(axes := _axes_of(name, value)) < 2:
            return value
        array, (rows, self.components) = self._arrange(np.asarray(value), axes[:-2]), axes[-2:]
        if (places := _places(rows.labels, self.components.labels)) is not None:
            array, self.components = array[..., places], rows
        return array

    def impose_on_vectors(self, name: str, value: Any, own: int = 1) -> Any:
        """As `impose`, for a stack of items with `own` axes, of which the last runs over components."""
        if not (axes := _axes_of(name, value)):
            return value
        array, stack = np.asarray(value), {axis.dimension for axis in self.axes} - {None}
        inner = [i for i, axis in enumerate(axes) if axis.dimension not in stack]
        if stack and len(inner) == own:  # xarray's names tell the item's own axes, wherever they are
            turn = [i for i in range(len(axes)) if i not in inner] + inner
            array, axes = array.transpose(turn), [axes[i] for i in turn]
        array = self._arrange(array, axes[:-own])
        return _reordered(array, -1, axes[-1], self.components._replace(dimension=None))

    def _arrange(self, array: NDArray[Any], axes: list[Axis]) -> NDArray[Any]:
        """The array, whose first axes these are, in this order. What only it labels joins the order."""
        shared = min(len(axes), len(self.axes))
        own, leaders = len(axes) - shared, self.axes[len(self.axes) - shared :]
        turn = [own + i for i in _turn(axes[own:], leaders)]
        array, paired = np.moveaxis(array, turn, range(own, len(axes))), []
        for position, (i, leader) in enumerate(zip(turn, leaders, strict=True), own):
            array = _reordered(array, position, axes[i], leader)
            paired.append(_merged(leader, axes[i]))
        self.axes = (*self.axes[: len(self.axes) - shared], *axes[:own], *paired)
        return array


def _axes_of(name: str, value: Any) -> list[Axis]:
    pandas, xarray = sys.modules.get("pandas"), sys.modules.get("xarray")
    if pandas and isinstance(value, pandas.Series | pandas.DataFrame):
        return [Axis(name, None, labels) for labels in value.axes]
    if xarray and isinstance(value, xarray.DataArray | xarray.Variable):
        indexes = getattr(value, "indexes", {})
        return [Axis(name, dimension, indexes.get(dimension)) for dimension in value.dims]
    return []


def _turn(axes: list[Axis], leaders: tuple[Axis, ...]) -> list[int]:
    """For each leader, the axis that goes with it: by name, or for a transposed table by its labels."""
    names, wanted = [axis.dimension for axis in axes], [leader.dimension for leader in leaders]
    if None not in names and set(names) == set(wanted):
        return [names.index(name) for name in wanted]

    def fit(candidates: list[Axis]) -> bool:
        return all(_places(a.labels, b.labels) is not None for a, b in zip(leaders, candidates, strict=True))

    transposed = len(axes) == 2 and None in names + wanted and not fit(axes) and fit(axes[::-1])
    return [1, 0] if transposed else list(range(len(axes)))


def _places(wanted: Any, labels: Any) -> slice | NDArray[np.intp] | None:
    """Where in `labels` each wanted one is, or None unless they are the same labels, one for one."""
    if wanted is None or labels is None or len(wanted) != len(labels):
        return None
    if labels.equals(wanted):
        return slice(None)
    if not (labels.is_unique and wanted.is_unique and labels.nlevels == wanted.nlevels):
        return None
    places = labels.get_indexer_for(wanted)
    return places if np.array_equal(np.sort(places), np.arange(len(labels))) else None


def _reordered(array: NDArray[Any], position: int, axis: Axis, leader: Axis) -> NDArray[Any]:
    if None not in (axis.dimension, leader.dimension) and axis.dimension != leader.dimension:
        _warn(
            f"the dimension {axis.dimension!r} of {axis.argument} is paired by position with "
            f"{leader.dimension!r} of {leader.argument}; xarray.apply_ufunc pairs dimensions by name"
        )
    elif axis.labels is not None and leader.labels is not None:
        if (places := _places(leader.labels, axis.labels)) is not None:
            return array if isinstance(places, slice) else array.take(places, position)
        _warn(
            f"the labels of {axis.argument} do not match those of {leader.argument} one for one, so the "
            "values are paired by position; if that is meant, pass .to_numpy()"
        )
    return array


def _merged(leader: Axis, axis: Axis) -> Axis:
    """The leader, with the name or the labels that only its follower has."""
    if leader.dimension is None:
        leader = leader._replace(dimension=axis.dimension)
    return axis if leader.labels is None and axis.dimension in (None, leader.dimension) else leader


def _warn(message: str) -> None:
    """Warn at the line that called into cepgen, however deep this is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("cepgen."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)
