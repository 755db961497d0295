"""`Lookup`: a stored table as a function of its axes."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cepgen._arrays import ANY, CHUNK, Array, Domain, Result, evaluate
from cepgen._errors import ApproximationWarning
from cepgen.tables.grids import spell
from cepgen.tables.lookup.error import Errors, errors_at, largest_errors
from cepgen.tables.lookup.grid import GridAxis, grid_of
from cepgen.tables.lookup.interpolant import Interpolant, Inverse
from cepgen.tables.store.reading import load_table

Arguments: TypeAlias = dict[str, tuple[ArrayLike, Domain]]

_SLOW_CHUNK = 1 << 12  # cases at a time: an inverse in four dimensions still answers Ctrl-C within a second


class Lookup:
    """Interpolate one column of a table that cepgen generated, by default its main one.

    Call it with a value for each axis; one with a single node may be left out. The arguments broadcast. At
    the nodes it gives the stored values, and outside the grid it raises `ValueError`. In a cell that touches
    a NaN, an infinity or a jump it gives NaN and warns.
    """

    def __init__(self, path: str | os.PathLike[str], column: str | None = None) -> None:
        table = load_table(path)
        self._specification = specification = table.specification
        try:
            self._grid = grid_of(table.frame, specification.kind if specification else None, column)
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None
        self._interpolant = Interpolant.fit(*self._grid.with_jumps_cut())

    def __repr__(self) -> str:
        sizes = " x ".join(f"{axis.nodes.size} {axis.name}" for axis in self._grid.axes)
        return f"<Lookup of {self.column} on {sizes}>"

    @property
    def column(self) -> str:
        """The name of the column that is interpolated."""
        return self._grid.column

    @property
    def axes(self) -> dict[str, NDArray[Any]]:
        """The sorted nodes of each axis."""
        return {axis.name: axis.decode(axis.nodes.copy()) for axis in self._grid.axes}

    @property
    def max_error(self) -> float:
        """The largest relative error anywhere in the table, from a search against the solver on first use.

        In a cell whose stored values reach or cross zero, it is relative to the largest of them.
        """
        return self._errors.relative

    @property
    def max_absolute_error(self) -> float:
        """The largest error in the column's own units, found in the same way."""
        return self._errors.absolute

    def __call__(self, **point: ArrayLike) -> Result:
        gaps: list[Array] = []

        def interpolate(points: Array) -> Array:
            values = self._interpolant(points)
            gaps.extend(points.T[np.isnan(values) & ~np.isnan(points).any(axis=0)][:1])
            return values

        values = _evaluate(interpolate, self._arguments(point, self._grid.axes), CHUNK)
        if gaps:
            message = (
                f"{self.column} is not finite, or jumps, in the cell of {_describe(self._grid.axes, gaps[0])}"
            )
            warnings.warn(message, ApproximationWarning, stacklevel=2)
        return values

    def inverse(self, value: ArrayLike, /, **known: ArrayLike) -> Result:
        """Solve for the one axis that is not given, so that the column has this `value`: p from a radius.

        Raises `ValueError` if the table reaches the value nowhere, or more than once.
        """
        unknown = self._unknown(known)
        axes = [axis for axis in self._grid.axes if axis is not unknown]
        inverse = Inverse(self._interpolant, list(self.axes).index(unknown.name))

        def solve(cases: Array) -> Array:
            roots, counts = inverse.solve(cases[0], cases[1:])
            for case in np.flatnonzero((counts != 1) & ~np.isnan(cases).any(axis=0))[:1]:
                wanted = (
                    f"{self.column} = {spell(float(cases[0, case]))} at {_describe(axes, cases[1:, case])}"
                )
                if counts[case]:
                    raise ValueError(f"more than one {unknown.name} in this table gives {wanted}")
                raise ValueError(
                    f"no {unknown.name} in this table gives {wanted}, and a lookup does not extrapolate"
                    + _reach(self.column, inverse.line(cases[1:, case]))
                )
            return roots

        return _evaluate(solve, {self.column: (value, ANY), **self._arguments(known, axes)})

    def error(self, **point: ArrayLike) -> Result:
        """The relative error against the solver at these points, which is mostly far below `max_error`."""

        def measure(points: Array) -> Array:
            errors, known = np.full(points.shape[1], np.nan), ~np.isnan(points).any(axis=0)
            errors[known] = (
                0 if self._is_exact else errors_at(self._interpolant, self._solve, points[:, known])[0]
            )
            return errors

        return _evaluate(measure, self._arguments(point, self._grid.axes))

    @cached_property
    def _errors(self) -> Errors:
        if self._is_exact:
            return Errors(0.0, 0.0)
        return largest_errors(self._interpolant, self._solve, [axis.whole for axis in self._grid.axes])

    @property
    def _is_exact(self) -> bool:
        """Whether every answer is a value the solver stored. This spares a range table its simulation."""
        unrounded = self._specification is not None and self._specification.digits is None
        return unrounded and not any(axis.has_gaps for axis in self._grid.axes)

    def _solve(self, points: Array) -> Array:
        distinct, which = np.unique(points, axis=1, return_inverse=True)
        axes = {axis.name: axis.decode(x) for axis, x in zip(self._grid.axes, distinct, strict=True)}
        settings = self._specification.settings if self._specification else None
        return self._grid.kind.evaluate(axes, settings)[self.column][which.ravel()]

    def _refuse_foreign(self, given: Mapping[str, ArrayLike]) -> None:
        names = self._grid.kind.axis_names
        if foreign := [name for name in given if name not in names]:
            raise ValueError(f"this table has no axis {foreign[0]}; its axes are {', '.join(names)}")

    def _arguments(self, given: Mapping[str, ArrayLike], axes: Sequence[GridAxis]) -> Arguments:
        self._refuse_foreign(given)
        if missing := [axis.name for axis in axes if axis.name not in given and axis.nodes.size > 1]:
            raise ValueError(f"this table needs a value for {' and '.join(missing)}")
        return {
            axis.name: (axis.encode(given[axis.name]) if axis.name in given else axis.nodes[0], axis.domain)
            for axis in axes
        }

    def _unknown(self, known: Mapping[str, ArrayLike]) -> GridAxis:
        self._refuse_foreign(known)
        left = [axis for axis in self._grid.axes if axis.name not in known and axis.nodes.size > 1]
        if len(left) != 1:
            names = " and ".join(axis.name for axis in left) or "none"
            raise ValueError(f"leave out just one axis that varies, the one to solve for; left out: {names}")
        if left[0].whole:
            raise ValueError(f"{left[0].name} is not continuous, so it cannot be solved for")
        return left[0]


def _evaluate(function: Callable[[Array], Array], arguments: Arguments, chunk: int = _SLOW_CHUNK) -> Result:
    """Check and broadcast the arguments, and give them to `function` in pieces, as cases[argument, case]."""

    def fill(*columns: Array) -> None:
        columns[-1][:] = function(np.array(np.broadcast_arrays(*columns[:-1])))

    return evaluate(fill, chunk=chunk, **arguments)


def _describe(axes: Sequence[GridAxis], point: Array) -> str:
    return ", ".join(axis.describe(x) for axis, x in zip(axes, point, strict=True))


def _reach(column: str, line: Array) -> str:
    finite = line[np.isfinite(line)]
    return f"; there {column} runs from {finite.min():.10g} to {finite.max():.10g}" if finite.size else ""
