"""Solve an interpolant for one of its axes."""

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen.tables.lookup.interpolant import Integers, Interpolant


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
