"""A specification: everything that determines a table's values, and nothing else."""

import json
import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cepgen.tables.grids import MAX_ROWS, Nodes, spell
from cepgen.tables.kinds import Kind, Setting, load_kind

MAX_WIDE_COLUMNS = 2000
MAX_DIGITS = 17


@dataclass(frozen=True, eq=False)
class Specification:
    """A kind, the nodes of its axes, its settings and the layout.

    A long table has a row per grid point. A `wide` one spreads the kind's main value over one column per node
    of the last axis that varies. `digits` rounds the computed columns to that many decimal places.
    """

    kind: Kind
    axes: Mapping[str, Nodes]
    settings: Mapping[str, int]
    wide: bool = False
    digits: int | None = None

    @classmethod
    def build(
        cls,
        kind: str,
        given: Mapping[str, object] | None = None,
        *,
        wide: bool = False,
        digits: int | None = None,
    ) -> Self:
        """Check the `given` axes and settings of a kind, and take its defaults for those absent or None."""
        declared = load_kind(kind)
        chosen = {name: value for name, value in (given or {}).items() if value is not None}
        known = [*declared.axis_names, *(setting.name for setting in declared.settings)]
        if unknown := [name for name in chosen if name not in known]:
            raise ValueError(f"the {kind} table has no {unknown[0]!r}; it takes {', '.join(known)}")
        axes = {axis.name: Nodes(axis, chosen.get(axis.name, axis.default)) for axis in declared.axes}
        settings = {
            each.name: _checked(each, chosen.get(each.name, each.default)) for each in declared.settings
        }
        if digits is not None:
            digits = whole_number("digits", digits)
        return cls(declared, axes, settings, bool(wide), digits)

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> Self:
        given = record["axes"] | record["settings"]
        return cls.build(record["kind"], given, wide=record["wide"], digits=record["digits"])

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind.name,
            "axes": {name: nodes.text for name, nodes in self.axes.items()},
            "settings": dict(self.settings),
            "wide": self.wide,
            "digits": self.digits,
        }

    def __reduce__(self) -> tuple[Any, ...]:
        """Travels to a worker as its record, which is small however long the axes are."""
        return _rebuilt, (json.dumps(self.to_dict()),)

    def __post_init__(self) -> None:
        if self.points > MAX_ROWS:
            sizes = " x ".join(f"{nodes.count:,} {name}" for name, nodes in self.axes.items())
            raise ValueError(f"the grid has {self.points:,} rows ({sizes}); the limit is {MAX_ROWS:,}")
        if self.points_per_row > MAX_WIDE_COLUMNS:
            raise ValueError(
                f"a wide table would have {self.points_per_row:,} columns, one per {self.across.axis.name}; "
                f"the limit is {MAX_WIDE_COLUMNS:,}"
            )
        if self.digits is not None and not 0 <= self.digits <= MAX_DIGITS:
            raise ValueError(f"digits must be from 0 to {MAX_DIGITS}, not {self.digits}")

    @property
    def points(self) -> int:
        return math.prod(nodes.count for nodes in self.axes.values())

    @property
    def across(self) -> Nodes:
        """The axis that runs across the page of a wide table."""
        axes = list(self.axes.values())
        return ([nodes for nodes in axes if nodes.count > 1] or axes)[-1]

    @property
    def points_per_row(self) -> int:
        return self.across.count if self.wide else 1

    @property
    def rows(self) -> int:
        return self.points // self.points_per_row

    @property
    def cells(self) -> int:
        return self.rows * len(self.columns)

    @cached_property
    def columns(self) -> dict[str, type]:
        """The stored columns and their types. Those of a wide table are named like `c=0.5`."""
        if not self.wide:
            return self.kind.column_types
        across = self.across.axis
        spread = [f"{across.name}={spell(node)}" for node in self.across.take(0, self.across.count).tolist()]
        return {axis.name: axis.type for axis in self.kind.axes if axis != across} | dict.fromkeys(
            spread, float
        )

    @cached_property
    def rounded_columns(self) -> tuple[str, ...]:
        """The columns to which `digits` applies: computed floats, never an axis."""
        computed = (name for name, dtype in self.columns.items() if dtype is float and name not in self.axes)
        return () if self.digits is None else tuple(computed)

    def grid(self, start: int, stop: int) -> dict[str, NDArray[Any]]:
        """The coordinates of the grid points from `start` up to `stop`."""
        coordinates, stride = {}, self.points
        for name, nodes in self.axes.items():
            stride //= nodes.count
            first, last = start // stride, (stop - 1) // stride
            values = _cycle(nodes, first % nodes.count, last - first + 1)
            if stride > 1:
                edges = np.clip(np.arange(first, last + 2) * stride, start, stop)
                values = np.repeat(values, np.diff(edges))
            coordinates[name] = values
        return coordinates


@lru_cache(maxsize=1)
def _rebuilt(record: str) -> Specification:
    return Specification.from_dict(json.loads(record))


def _cycle(nodes: Nodes, first: int, count: int) -> NDArray[Any]:
    """`count` nodes from index `first`, starting over at the end of the axis."""
    head = nodes.take(first, min(first + count, nodes.count))
    turns, rest = divmod(count - len(head), nodes.count)
    middle = [np.tile(nodes.take(0, nodes.count), turns)] if turns else []
    return np.concatenate([head, *middle, nodes.take(0, rest)])


def whole_number(name: str, given: Any) -> int:
    try:
        return int(given if isinstance(given, str) else operator.index(given))
    except (TypeError, ValueError):
        raise ValueError(f"{name}: {given!r} is not a whole number") from None


def _checked(setting: Setting, given: Any) -> int:
    value = whole_number(setting.name, given)
    if not setting.low <= value <= setting.high:
        raise ValueError(f"{setting.name}: {value} is outside [{setting.low}, {setting.high}]")
    return value
