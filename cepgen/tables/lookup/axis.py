"""One axis of a lookup: its nodes, and which of a caller's values count as on it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cepgen._arrays import Array, Domain, as_array
from cepgen.tables.grids import spell

_ROUNDING = 1e-11  # relative: what `np.arange` gathers in 100,000 steps
_TOWARDS_LIMIT = 1e-3  # of the way from a node to the end of the axis's domain, where values turn singular


@dataclass(frozen=True)
class GridAxis:
    """An axis with its sorted nodes. The nodes of a text axis are indices into its `labels`.

    `limits` are the ends of its domain in any table.
    """

    name: str
    nodes: Array
    whole: bool
    labels: tuple[str, ...] = ()
    limits: tuple[float, float] = (-math.inf, math.inf)

    @property
    def domain(self) -> Domain:
        low, high = float(self.nodes[0]), float(self.nodes[-1])
        span = f"{'a whole number ' * self.whole}from {spell(low)} to {spell(high)}"
        rule = f"{spell(low) if low == high else span} in this table, as a lookup does not extrapolate"
        return Domain(low, high, rule, self.whole)

    @property
    def has_gaps(self) -> bool:
        """Whether there is anything between the nodes to interpolate."""
        return bool(np.any(np.diff(self.nodes) > (1 if self.whole else 0)))

    def snapped(self, x: Array, rounding: float = _ROUNDING) -> Array:
        """With each value that misses a node by rounding alone moved onto it."""
        node = self.nodes[np.searchsorted((self.nodes[:-1] + self.nodes[1:]) / 2, x)]
        slack = rounding * np.where(node == 0, min(np.ptp(self.nodes), 1) or 1, np.abs(node))
        for limit in self.limits:
            slack = np.where(node == limit, slack, np.minimum(slack, _TOWARDS_LIMIT * np.abs(node - limit)))
        return np.where(np.abs(x - node) <= slack, node, x)

    def encode(self, given: ArrayLike) -> ArrayLike:
        """A caller's values as numbers on this axis. One that rounding has put outside is the edge."""
        if not self.labels:
            x = as_array(self.name, given)
            if self.whole or x.size == 0 or self.domain.admits(x):
                return x
            single = getattr(given, "dtype", None) == np.float32
            edges = self.snapped(x, float(np.finfo(np.float32).eps) if single else _ROUNDING)
            return np.where(self.domain.rejects(x), edges, x)
        words = np.strings.lower(np.asarray(given, dtype=str))
        if unknown := np.setdiff1d(words, self.labels).tolist():
            raise ValueError(
                f"{self.name} must be {' or '.join(self.labels)} in this table, not {unknown[0]!r}"
            )
        return np.searchsorted(self.labels, words)

    def decode(self, x: Array) -> NDArray[Any]:
        return np.array(self.labels)[x.astype(int)] if self.labels else x

    def describe(self, x: float) -> str:
        return f"{self.name} = {self.labels[int(x)] if self.labels else spell(float(x))}"
