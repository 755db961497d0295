"""Errors in the order in which they were measured."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen.points.results import Analysis
from cepgen.report.plots._groups import checked_analysis
from cepgen.report.plots._scene import BLACK, BLUE, GREEN, ORANGE, axes_or_new, legend
from cepgen.report.text import with_unit

_STYLES = ((BLUE, "o"), (ORANGE, "s"), (GREEN, "^"))
_SECONDS = {"h": 3600, "min": 60, "s": 1}
_STRETCHES = 600  # of a long log, about one for each dot of the picture's width
_MOST_MARKED = 100


def over_time(result: Analysis, ax: Axes | None = None) -> Axes:
    """Each coordinate against time, or against the point's number where the times are unknown or unordered.

    Parameters
    ----------
    result : Analysis
        From `analyze`. Of a long log, the least and the greatest value of each stretch are drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> cepgen.plots.over_time(cepgen.analyze(cepgen.read_points("static.nmea"))).get_xlabel()
    'time (h)'
    """
    time, ax = checked_analysis(result).time, axes_or_new(ax)
    if time is not None and time[-1] > time[0] and (np.diff(time) >= 0).all():
        unit = next((unit for unit, size in _SECONDS.items() if time[-1] - time[0] >= 3 * size), "s")
        x, label = time / _SECONDS[unit], f"time ({unit})"
    else:
        x, label = np.arange(1.0, result.n + 1), "point"
    ax.axhline(0, color=BLACK, linewidth=0.6)
    entries = []
    for place, (name, (colour, marker)) in enumerate(zip(result.axis_names, _STYLES, strict=False)):
        values = result.points[:, place]
        shown, marks = _extremes(values), marker if result.n <= _MOST_MARKED else ""
        (line,) = ax.plot(x[shown], values[shown], color=colour, marker=marks, ms=4, lw=0.8, zorder=5 - place)
        entries.append((line, name))
    ax.set(xlabel=label, ylabel=with_unit("error" if result.true_position else "from the mean", result.unit))
    legend(ax, entries)
    return ax


def _extremes(values: Array) -> NDArray[np.intp]:
    """The positions to draw. A random choice would lose the spikes."""
    size = -(-len(values) // _STRETCHES)
    stretches = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = size * np.arange(len(stretches))
    return np.unique([starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)])
