"""`Lookup`: a stored table as a function of its axes."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cepgen._arrays import ANY, CHUNK, Array, Domain, Result, evaluate
from cepgen._arrays.labels import aligned
from cepgen._errors import ApproximationWarning
from cepgen.tables.grids import spell
from cepgen.tables.lookup.axis import GridAxis
from cepgen.tables.lookup.error import Errors, errors_at, largest_errors
from cepgen.tables.lookup.grid import grid_of
from cepgen.tables.lookup.interpolant import Interpolant, Inverse
from cepgen.tables.store.reading import LoadedTable, load_table

Arguments: TypeAlias = dict[str, tuple[ArrayLike, Domain]]

_SLOW_CHUNK = 1 << 12  # cases at a time: an inverse in four dimensions still answers Ctrl-C within a second


class Lookup:
    """Interpolate one column of a table that cepgen generated.

    At the nodes it gives the stored values, and it never extrapolates. In a cell that touches a NaN, an
    infinity or a jump it gives NaN and warns.

    Parameters
    ----------
    path : path or DataFrame
        Whatever `read_table` opens, or the table itself: long, wide, indexed or pivoted. Its rows may be in
        any order, but must fill a grid.
    column : str, optional
        By default the table's main result.

    Examples
    --------
    >>> table = cepgen.Lookup(cepgen.generate("k", p="0.5:0.99:0.01", c="0.2:1:0.02"))
    >>> table
    <Lookup of k on 50 p x 41 c>
    >>> round(table(p=0.955, c=0.33), 6)
    2.033662
    """

    def __init__(self, path: str | os.PathLike[str] | pd.DataFrame, column: str | None = None) -> None:
        if isinstance(path, pd.DataFrame):
            table, place = LoadedTable(path, None), ""
        elif isinstance(path, str | os.PathLike):
            table, place = load_table(path), f"{os.fspath(path)}: "
        else:
            given = type(path)
            raise TypeError(
                f"Lookup takes a path or a pandas DataFrame, not {given.__module__}.{given.__name__}"
            )
        self._specification = specification = table.specification
        try:
            self._grid = grid_of(table.frame, specification.kind if specification else None, column)
        except ValueError as error:
            raise ValueError(f"{place}{error}") from None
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
        """Interpolate the column.

        Parameters
        ----------
        **point : array_like
            A value for each axis; one with a single node may be left out. They broadcast, and labelled ones
            pair by their labels, in the order of the first among `axes`.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ValueError
            If a point lies outside the table by more than rounding.

        Examples
        --------
        >>> table = cepgen.Lookup(cepgen.generate("k", p="0.5:0.99:0.01", c=1))
        >>> table(p=[0.505, 0.955]).round(5)
        array([1.18592, 2.49042])
        """
        gaps: list[Array] = []

        def interpolate(points: Array) -> Array:
            values = self._interpolate(points)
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

        Parameters
        ----------
        value : array_like
            The column's value.
        **known : array_like
            A value for each other axis that varies.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ValueError
            If the table reaches the value nowhere, or more than once.

        Examples
        --------
        >>> table = cepgen.Lookup(cepgen.generate("k", p="0.5:0.99:0.01", c=1))
        >>> round(table.inverse(2.0), 6)
        0.864665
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

        return _evaluate(solve, self._arguments(known, axes, **{self.column: value}))

    def error(self, **point: ArrayLike) -> Result:
        """The relative error against the solver, which at most points is far below `max_error`.

        Parameters
        ----------
        **point : array_like
            As in a call of the table.

        Returns
        -------
        float or ndarray
            Not negative; NaN where the table has no answer.

        Examples
        --------
        >>> table = cepgen.Lookup(cepgen.generate("k"))
        >>> table.error(p=0.955, c=0.333) < 1e-6 < table.max_error
        True
        """

        def measure(points: Array) -> Array:
            errors, known = np.full(points.shape[1], np.nan), ~np.isnan(points).any(axis=0)
            points = points[:, known]
            errors[known] = 0 if self._is_exact else errors_at(self._interpolate, self._solve, points)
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

    def _interpolate(self, points: Array) -> Array:
        values = self._interpolant(points)
        if (lost := np.isnan(values)).any():  # perhaps by rounding alone, at the edge of the finite values
            nearest = [axis.snapped(x) for axis, x in zip(self._grid.axes, points[:, lost], strict=True)]
            values[lost] = self._interpolant(np.array(nearest))
        return values

    def _solve(self, points: Array) -> Array:
        distinct, which = np.unique(points, axis=1, return_inverse=True)
        axes = {axis.name: axis.decode(x) for axis, x in zip(self._grid.axes, distinct, strict=True)}
        settings = self._specification.settings if self._specification else None
        return self._grid.kind.evaluate(axes, settings)[self.column][which.ravel()]

    def _refuse_foreign(self, given: Mapping[str, ArrayLike]) -> None:
        names = self._grid.kind.axis_names
        if foreign := [name for name in given if name not in names]:
            raise ValueError(f"this table has no axis {foreign[0]}; its axes are {', '.join(names)}")

    def _arguments(
        self, given: Mapping[str, ArrayLike], axes: Sequence[GridAxis], **first: ArrayLike
    ) -> Arguments:
        self._refuse_foreign(given)
        if missing := [axis.name for axis in axes if axis.name not in given and axis.nodes.size > 1]:
            raise ValueError(f"this table needs a value for {' and '.join(missing)}")
        named = first | {axis.name: given.get(axis.name, axis.decode(axis.nodes[0])) for axis in axes}
        paired = dict(zip(named, aligned(**named), strict=True))
        return {name: (paired[name], ANY) for name in first} | {
            axis.name: (axis.encode(paired[axis.name]), axis.domain) for axis in axes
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
