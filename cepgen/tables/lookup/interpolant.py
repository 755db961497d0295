"""An interpolant over a grid of numbers, in the coordinates in which they are smoothest, and its inverse."""

from collections.abc import Callable, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen._kernels.interpolation.lagrange import interpolate, widen_stencils

Integers: TypeAlias = NDArray[np.int64]
Coordinate: TypeAlias = Callable[[Array, Array], Array]  # of points on an axis, given that axis's nodes

COORDINATES: dict[str, Coordinate] = {
    "linear": lambda x, nodes: x,
    "logarithm": lambda x, nodes: np.log(x),
    "logarithm through zero": lambda x, nodes: np.arcsinh(x / np.abs(nodes[nodes != 0]).min()),
    "reciprocal root": lambda x, nodes: -1 / np.sqrt(x),
    "log odds": lambda x, nodes: np.log(x) - np.log1p(-x),
    "Rayleigh radius": lambda x, nodes: np.sqrt(-np.log1p(-x)),
}
_LINEAR = COORDINATES["linear"]
_TRIAL_LINES, _TRIAL_NODES = 32, 256
_SAME_VALUE = 1e-14  # relative: as near as two right ways to compute a stored value come


class Interpolant:
    """`values` between increasing `nodes`, as polynomials in a coordinate of each axis."""

    def __init__(
        self, nodes: Sequence[Array], values: Array, coordinates: Sequence[Coordinate], logarithmic: bool
    ) -> None:
        self.nodes, self.values = nodes, values
        self._coordinates, self._logarithmic = coordinates, logarithmic
        with np.errstate(divide="ignore"):
            marks = [coordinate(axis, axis) for coordinate, axis in zip(coordinates, nodes, strict=True)]
        starts = np.cumsum([0, *values.shape])
        stencils = [start + _stencils(axis) for start, axis in zip(starts[:-1], marks, strict=True)]
        self._tables = (
            (np.log(values) if logarithmic else np.array(values)).ravel(),
            starts,
            np.concatenate(nodes),
            np.concatenate(marks),
            *np.concatenate(stencils, axis=1),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """The coordinates cannot be pickled, but the same trials choose them again."""
        return self.fit, (self.nodes, self.values)

    @classmethod
    def fit(cls, nodes: Sequence[Array], values: Array) -> Self:
        """Choose the coordinates, and whether to take the values' logarithms, by trials on the grid."""
        options = []
        for logarithmic in (False,) if np.any(values <= 0) else (False, True):
            best = [
                _best_coordinate(axis, np.moveaxis(values, position, -1), logarithmic)
                for position, axis in enumerate(nodes)
            ]
            options.append((sum(score for score, _ in best), logarithmic, [choice for _, choice in best]))
        _, logarithmic, coordinates = min(options, key=lambda option: option[0])
        return cls(nodes, values, coordinates, logarithmic)

    def locate(self, points: Array) -> tuple[Integers, Integers]:
        """For points[axis, case], the indices of the nodes on either side, which are equal at a node."""
        below, above = np.empty((2, *points.shape), np.int64)
        for axis, (nodes, x) in enumerate(zip(self.nodes, points, strict=True)):
            below[axis] = np.searchsorted(nodes[1:], x, side="right")
            above[axis] = below[axis] + (x > nodes[below[axis]])
        return below, above

    def __call__(self, points: Array) -> Array:
        """The values at points[axis, case], which lie within the grid or are NaN."""
        places, (out, hits) = np.empty(points.shape), np.empty((2, points.shape[1]))
        with np.errstate(divide="ignore", over="ignore"):
            for axis, coordinate in enumerate(self._coordinates):
                places[axis] = coordinate(points[axis], self.nodes[axis])
            interpolate(*self._tables, np.ascontiguousarray(points), places, out, hits)
            out = np.exp(out) if self._logarithmic else out
        at_node = np.flatnonzero(hits >= 0)
        out[at_node] = self.values.flat[hits[at_node].astype(np.int64)]
        return np.where(np.isnan(points).any(axis=0), np.nan, out)


def _stencils(marks: Array) -> Array:
    """For the cell after each node of one axis, the first node of its stencil and the one past the last."""
    stencils = np.minimum(np.arange(marks.size) + np.array([[0.0], [2.0]]), marks.size)
    widen_stencils(np.array(marks), *stencils)
    return stencils


def _best_coordinate(nodes: Array, values: Array, logarithmic: bool) -> tuple[float, Coordinate]:
    """The score and the coordinate with which every other node along the last axis predicts the rest best."""
    live = np.asarray(np.isfinite(values).reshape(-1, nodes.size).any(axis=0))
    left_out = 1 + np.flatnonzero(live[:-2] & live[1:-1] & live[2:])[::2]
    if left_out.size == 0:
        return 0.0, _LINEAR
    count = values[..., 0].size
    lines = np.unique(np.linspace(0, count - 1, _TRIAL_LINES).astype(int))
    sample = np.array([values[np.unravel_index(line, values.shape[:-1])] for line in lines])
    kept = np.delete(np.arange(nodes.size), left_out)
    left_out = left_out[:: 1 + left_out.size // _TRIAL_NODES]
    line_nodes, stored = np.arange(float(lines.size)), sample[:, left_out].ravel()
    points = np.reshape(np.meshgrid(line_nodes, nodes[left_out], indexing="ij"), (2, -1))

    def score(coordinate: Coordinate) -> float:
        # Each trial takes its coordinate from the whole axis, as the interpolant will.
        coordinates = [_LINEAR, lambda x, _: coordinate(x, nodes)]
        trial = Interpolant([line_nodes, nodes[kept]], sample[:, kept], coordinates, logarithmic)
        with np.errstate(all="ignore"):
            errors = np.abs(trial(points) / stored - 1)
        # The roots keep a singular corner, where no coordinate helps, from deciding for the whole table.
        return float(np.sqrt(errors[np.isfinite(errors)]).sum() / errors.size)

    suitable = (coordinate for coordinate in COORDINATES.values() if _suits(coordinate, nodes, live))
    return min(((score(coordinate), coordinate) for coordinate in suitable), key=lambda trial: trial[0])


def _suits(coordinate: Coordinate, nodes: Array, live: NDArray[np.bool_]) -> bool:
    """Whether the coordinate increases, and is finite at every node that has a finite value."""
    with np.errstate(all="ignore"):
        marks = coordinate(nodes, nodes)
        return bool(np.isfinite(marks[live]).all() and (marks[1:] > marks[:-1]).all())


class Inverse:
    """The interpolant along one axis, as a line for each case on which to find a value."""

    def __init__(self, interpolant: Interpolant, axis: int) -> None:
        self._interpolant, self._axis, self._nodes = interpolant, axis, interpolant.nodes[axis]
        lines = np.moveaxis(interpolant.values, axis, 0)
        self._increasing = bool(np.all(lines[1:] > lines[:-1]))

    def solve(self, target: Array, others: Array) -> tuple[Array, Integers]:
        """Each case's root if it has just one, and their number. The known axes are others[axis, case]."""
        from scipy.optimize.elementwise import find_root  # slow to import, and needed only here

        below, count = (self._bisect if self._increasing else self._scan)(target, others)
        low, high = self._nodes[below], self._nodes[np.minimum(below + 1, self._nodes.size - 1)]
        roots = np.where(count == 1, low, np.nan)
        between = (count == 1) & (self._along(low, others) != target)
        if between.any():
            roots[between] = find_root(
                lambda x, wanted, *rest: self._along(x, np.reshape(rest, (len(others), x.size))) - wanted,
                (low[between], high[between]),
                args=(target[between], *others[:, between]),
                tolerances={"fatol": 0.0},
            ).x
        for edge in self._nodes[[0, -1]]:
            if (missed := np.flatnonzero(count == 0)).size:
                ends = self._along(edge, others[:, missed])
                reached = missed[np.isclose(target[missed], ends, rtol=_SAME_VALUE, atol=0)]
                roots[reached], count[reached] = edge, 1
        return roots, count

    def line(self, others: Array) -> Array:
        """One case's values at the nodes of the unknown axis."""
        return self._along(self._nodes, np.repeat(others[:, None], self._nodes.size, axis=1))

    def _along(self, x: Array | float, others: Array) -> Array:
        """The interpolant with the unknown axis at x."""
        return self._interpolant(np.insert(others, self._axis, x, axis=0))

    def _bisect(self, target: Array, others: Array) -> tuple[Integers, Integers]:
        """The node at or before the root, and the number of roots, where every stored line increases."""
        below, above = np.zeros(target.size, np.int64), np.full(target.size, self._nodes.size)
        for _ in range((self._nodes.size - 1).bit_length()):
            middle = (below + above) // 2
            reached = self._along(self._nodes[middle], others) <= target
            below, above = np.where(reached, middle, below), np.where(reached, above, middle)
        start, end = (
            self._along(self._nodes[np.minimum(node, self._nodes.size - 1)], others)
            for node in (below, above)
        )
        return below, _holds_root(start, end, target).astype(np.int64)

    def _scan(self, target: Array, others: Array) -> tuple[Integers, Integers]:
        """The same for any table, from every cell in turn."""
        below, count = np.zeros((2, target.size), np.int64)
        end = np.full(target.size, np.nan)
        for node in reversed(range(self._nodes.size)):
            start = self._along(self._nodes[node], others)
            found = _holds_root(start, end, target)
            below, count, end = np.where(found, node, below), count + found, start
        return below, count


def _holds_root(start: Array, end: Array, target: Array) -> NDArray[np.bool_]:
    """Whether a cell with these values takes the target at its first node or inside."""
    crosses = (np.minimum(start, end) < target) & (target < np.maximum(start, end))
    return (start == target) | (crosses & np.isfinite(start) & np.isfinite(end))
