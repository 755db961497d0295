"""Several series side by side."""

from collections.abc import Sequence
from itertools import cycle
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes

from cepgen.points.comparison import Comparison
from cepgen.points.estimates.moments import lengths
from cepgen.points.hypotheses.grubbs import Grubbs
from cepgen.points.results import Analysis
from cepgen.report.plots._groups import MOST_DRAWN, centre_of, checked_analysis, mark_size, some_of
from cepgen.report.plots._scene import (
    AS_TEXT,
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    PURPLE,
    SKY,
    VERMILION,
    Scene,
    axes_or_new,
    chosen,
    legend,
)
from cepgen.report.radii import radii_of
from cepgen.report.text import percent, shortened, with_unit

Results: TypeAlias = Comparison | Sequence[Analysis]

_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK)
_MARKERS = "osD^v<>ph"  # as many as shares no factor with the colours, so that 63 series all differ
_SHAPES = ("ellipse", "box", "circle")
_MOST_CHARACTERS = 20
_MOST_IN_A_STRIP = 150
_STRIP_WIDTH = 0.2


def series(results: Results, ax: Axes | None = None, *, plane: str = "xy", shape: str = "ellipse") -> Axes:
    """All the points to scale, each series with its centre and one shape.

    Parameters
    ----------
    results : Comparison or list of Analysis
        From `compare`, or from `analyze`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    plane : {"xy", "xz", "yz"}
        Where points in space are projected.
    shape : {"ellipse", "box", "circle"}
        The 50% coverage ellipse; the minimum box, or in space the bounding box, with the extreme spread;
        or the enclosing circle with the mean radius.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> results = cepgen.compare(cepgen.read_points("series.csv"))
    >>> cepgen.plots.series(results, shape="box").get_aspect()
    1.0
    """
    analyses = _analyses(results)
    chosen("shape", shape, _SHAPES)
    scene, most = Scene(ax, analyses[0].unit, plane, analyses[0].axis_names), MOST_DRAWN // len(analyses) + 1
    size = mark_size(sum(min(each.n, most) for each in analyses))
    for each, name, colour, marker in zip(analyses, _names(analyses), cycle(_COLOURS), cycle(_MARKERS)):
        style = {"marker": marker, "color": colour}
        scene.marks(some_of(each.points, each.seed, most), alpha=0.55, markersize=size, mew=0, **style)
        scene.marks(centre_of(each), name, markersize=8, markeredgecolor=BLACK, zorder=4, **style)
        _draw_shape(scene, each, shape, colour)
    return scene.finish()


def series_cep(results: Results, ax: Axes | None = None) -> Axes:
    """Each series' CEP about its centre and about the aim point, with the confidence intervals.

    Parameters
    ----------
    results : Comparison or list of Analysis
        From `compare`, or from `analyze`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> results = cepgen.compare(cepgen.read_points("series.csv"))
    >>> cepgen.plots.series_cep(results).get_xlabel()
    'CEP and 95% interval (mm)'
    """
    analyses = _analyses(results)
    ax, first, entries = _rows(analyses, ax), analyses[0], []
    radii = list(map(radii_of, analyses))
    for side, place, shift, colour, marker in [
        ("about_centre", f"about the {radii[0].centre}", -0.15, BLUE, "o"),
        ("about_origin", f"about the {radii[0].origin}", 0.15, ORANGE, "s"),
    ][: 1 + first.true_position]:
        found = {
            row + shift: getattr(each, side)[0.5] for row, each in enumerate(radii) if getattr(each, side)
        }
        for row, radius in found.items():
            if radius.interval:
                ax.plot(radius.interval, [row, row], color=colour)
        values = [radius.value for radius in found.values()]
        entries.append((ax.plot(values, list(found), marker, color=colour, markersize=5)[0], place))
    name = f"{radii[0].name(0.5)} and {percent(first.level)} interval"
    ax.set(xlabel=with_unit(name, first.unit), xlim=(0, None))
    legend(ax, entries)
    return ax


def series_distances(results: Results, ax: Axes | None = None) -> Axes:
    """Each series' distances from its centre: the points, their quartiles and the Rayleigh mean radius.

    Parameters
    ----------
    results : Comparison or list of Analysis
        From `compare`, or from `analyze`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> results = cepgen.compare(cepgen.read_points("series.csv"))
    >>> len(cepgen.plots.series_distances(results).get_yticks())
    3
    """
    analyses = _analyses(results)
    ax, entries = _rows(analyses, ax), {}
    for row, each in enumerate(analyses):
        distances = lengths(each.points - centre_of(each))
        least, lower, median, upper, greatest = np.quantile(distances, [0, 0.25, 0.5, 0.75, 1])
        ax.plot([least, greatest], [row, row], color=GREY, linewidth=0.8, zorder=0)
        entries["quartiles"] = ax.barh(row, upper - lower, 2 * _STRIP_WIDTH, lower, color=PALE)[0]
        (entries["median"],) = ax.plot([median] * 2, [row - _STRIP_WIDTH, row + _STRIP_WIDTH], color=BLACK)
        shown = some_of(distances, each.seed, _MOST_IN_A_STRIP)
        jitter = np.random.default_rng(each.seed).uniform(-_STRIP_WIDTH, _STRIP_WIDTH, len(shown))
        (entries["points"],) = ax.plot(shown, row + 0.8 * jitter, "o", color=GREY, markersize=2.5, mew=0)
        if each.rayleigh:
            mean, below = each.rayleigh.mean_radius, row + 1.6 * _STRIP_WIDTH
            ax.plot(mean.interval or [mean.value] * 2, [below] * 2, color=BLUE)
            (entries["fitted mean radius"],) = ax.plot(mean.value, below, "D", color=BLUE, markersize=4)
    ax.set(xlabel=with_unit("distance from the centre", analyses[0].unit), xlim=(0, None))
    legend(ax, [(artist, label) for label, artist in entries.items()])
    return ax


def control_chart(analyses: Sequence[Analysis], charted: Sequence[Grubbs | None], ax: Axes) -> Axes:
    ax, entries = _rows(analyses, ax), {}
    for row, point in enumerate(charted):
        if point and point.limits:
            low, high = point.limits
            entries["limits"] = ax.barh(row, high - low, 1, low, color=PALE)[0]
            label, mark, colour = ("within", "o", BLUE) if point.in_control else ("beyond", "X", VERMILION)
            (entries[label],) = ax.plot(point.value, row, mark, color=colour)
    ax.set(xlabel=with_unit("radial standard deviation", analyses[0].unit), xlim=(0, None))
    legend(ax, [(artist, label) for label, artist in entries.items()])
    return ax


def _analyses(results: Results) -> list[Analysis]:
    if not isinstance(results, Comparison | list | tuple):
        raise TypeError(f"this plot takes the result of cepgen.compare, not a {type(results).__name__}")
    analyses = list(map(checked_analysis, results.series if isinstance(results, Comparison) else results))
    if len({(each.unit, each.dimensions, each.level) for each in analyses}) != 1:
        raise ValueError("this plot needs some series, all with the same unit, dimensions and level")
    return analyses


def _names(analyses: Sequence[Analysis]) -> list[str]:
    """Numbered, if they could not be told apart otherwise."""
    names = [shortened(each.series or place, _MOST_CHARACTERS) for place, each in enumerate(analyses, 1)]
    return names if len(set(names)) == len(names) else [f"{i}. {name}" for i, name in enumerate(names, 1)]


def _rows(analyses: Sequence[Analysis], ax: Axes | None) -> Axes:
    ax = axes_or_new(ax)
    ax.set_yticks(range(len(analyses)), _names(analyses), **AS_TEXT)
    ax.set_ylim(len(analyses) - 0.4, -0.6)
    ax.locator_params(axis="x", nbins=5)
    return ax


def _draw_shape(scene: Scene, result: Analysis, shape: str, colour: str) -> None:
    geometry = result.geometry
    if shape == "box":
        scene.box(geometry.minimum_box or geometry.bounding_box, color=colour)
        scene.path(result.points[list(geometry.extreme_spread.ends)], color=colour, linestyle=":")
    elif shape == "circle":
        scene.circle(geometry.minimum_circle.centre, geometry.minimum_circle.radius, color=colour)
        scene.circle(centre_of(result), result.from_centre.mean, color=colour, linestyle=":")
    elif result.shape and result.shape.ellipses:
        scene.ellipse(result.shape.ellipses[0.5], color=colour)
