"""Maps of the K table and of Elder's comparison."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import Patch
from numpy.typing import ArrayLike, NDArray

from cepgen._arrays import Array
from cepgen.methods.best import ALGEBRAIC
from cepgen.report.plots._scene import BLACK, GREEN, ORANGE, PALE, SKY, Entry, axes_or_new, chosen, legend
from cepgen.tables.kinds.elder import METHODS
from cepgen.tables.sweep import generate

Table = Mapping[str, ArrayLike]

TITLES = {
    "chi_square": "Grubbs–Patnaik chi-square",
    "wilson_hilferty": "Wilson–Hilferty",
    "rand": "Modified RAND-234",
}
_ERROR_STEPS = np.array([0.01, 0.1, 0.3, 1, 3, 10])  # per cent
_HATCH = "////"


def k_surface(table: Table | None = None, ax: Axes | None = None) -> Axes:
    """Contours of K over p and c.

    Parameters
    ----------
    table : DataFrame, optional
        A table of the kind k; by default that on the published grid.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> cepgen.plots.k_surface().figure.savefig("k.png")
    """
    c, p, k = _grid(generate("k") if table is None else table, "c", "p", "k")
    ax, k = axes_or_new(ax), np.ma.masked_invalid(k)
    filled = ax.contourf(c, p, k, levels=12, cmap="viridis")
    ax.contour(c, p, k, levels=filled.levels, colors="white", linewidths=0.4)
    ax.figure.colorbar(filled, ax=ax, aspect=30, pad=0.03).set_label("K (radius / larger σ)")
    ax.set(xlabel="c (smaller σ / larger σ)", ylabel="p (probability within the radius)")
    return ax


def elder_error(table: Table | None = None, ax: Axes | None = None, *, method: str = "chi_square") -> Axes:
    """The relative error of one method, over bias and ellipticity.

    Parameters
    ----------
    table : DataFrame, optional
        A table of the kind elder; by default that on the published grid.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    method : str
        A method that has a column of errors in the table.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> cepgen.plots.elder_error(method="rand").figure.savefig("rand.png")
    """
    chosen("method", method, METHODS)
    ax, x, y, errors = _elder_map(generate("elder") if table is None else table, ax, f"re_{method}")
    steps = np.concatenate([-_ERROR_STEPS[::-1], _ERROR_STEPS])
    colours = BoundaryNorm(steps, 256, extend="both")
    cells = ax.pcolormesh(x, y, 100 * errors, norm=colours, cmap="RdBu_r", rasterized=True)
    bar = ax.figure.colorbar(cells, ax=ax, ticks=steps, format="{x:+g}", aspect=30, pad=0.03)
    bar.set_label("error of the CEP (%)")
    if np.isnan(errors).any():
        ax.set_facecolor(PALE)
        legend(ax, [_hatched(ax, x, y, np.isnan(errors), "no answer")])
    return ax


def elder_best(table: Table | None = None, ax: Axes | None = None) -> Axes:
    """The best of Elder's algebraic methods, hatched where his series fails.

    Parameters
    ----------
    table : DataFrame, optional
        A table of the kind elder; by default that on the published grid.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> cepgen.plots.elder_best().figure.savefig("best.png")
    """
    table = generate("elder") if table is None else table
    ax, x, y, best = _elder_map(table, ax, "best")
    colours = [SKY, ORANGE, GREEN]
    places = np.argmax([best == name for name in ALGEBRAIC], axis=0)
    ax.pcolormesh(x, y, places, cmap=ListedColormap(colours), vmin=0, vmax=len(colours) - 1, rasterized=True)
    entries: list[Entry] = [
        (Patch(color=colour), TITLES[name]) for name, colour in zip(ALGEBRAIC, colours, strict=True)
    ]
    fails = np.isnan(_grid(table, "bias", "ellipticity", "series")[2])
    legend(ax, [*entries, _hatched(ax, x, y, fails, "Elder's series fails")])
    return ax


def _elder_map(table: Table, ax: Axes | None, column: str) -> tuple[Axes, Array, Array, NDArray[Any]]:
    """The axes, the edges of the cells, and their values."""
    bias, ellipticity, values = _grid(table, "bias", "ellipticity", column)
    ax = axes_or_new(ax)
    ax.set(xlabel="bias / larger σ", ylabel="ellipticity (smaller σ / larger σ)")
    return ax, _edges(bias / np.max(table["sigma_y"])), _edges(ellipticity), values


def _grid(table: Table, across: str, up: str, column: str) -> tuple[Array, Array, NDArray[Any]]:
    if missing := [name for name in (across, up, column) if name not in table]:
        raise ValueError(f"this plot needs a table with the column {missing[0]}")
    x, y, values = (np.asarray(table[name]) for name in (across, up, column))
    columns, rows = np.unique(x), np.unique(y)
    if min(columns.size, rows.size) < 2 or len(set(zip(x, y, strict=True))) != columns.size * rows.size:
        raise ValueError(f"this plot needs a full grid, with at least two values each of {across} and {up}")
    grid = np.empty((rows.size, columns.size), values.dtype)
    grid[rows.searchsorted(y), columns.searchsorted(x)] = values
    return columns, rows, grid


def _edges(nodes: Array) -> Array:
    padded = np.pad(nodes, 1, mode="reflect", reflect_type="odd")
    return (padded[:-1] + padded[1:]) / 2


def _hatched(ax: Axes, x: Array, y: Array, where: NDArray[np.bool_], label: str) -> Entry:
    style: dict[str, Any] = {"facecolor": "none", "edgecolor": BLACK, "hatch": _HATCH, "linewidth": 0}
    if where.any():
        ax.pcolor(x, y, np.ma.masked_array(where, ~where), **style)
    return Patch(**style), label
