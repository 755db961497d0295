"""How well a normal distribution fits a group: histograms and Q-Q plots."""

import math

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy import stats

from cepgen._arrays import Array
from cepgen.points.estimates.moments import lengths, moments_of
from cepgen.points.estimates.radii import Normal
from cepgen.points.results import Analysis
from cepgen.report.plots._groups import centre_of, checked_analysis, mark_size, some_of
from cepgen.report.plots._scene import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    VERMILION,
    Entry,
    axes_or_new,
    chosen,
    legend,
    say_instead,
)
from cepgen.report.text import circular_name, radius_name, with_unit

_FEWEST_BINS, _MOST_BINS = 5, 60
_CURVE_POINTS = 200
_TAIL_RANKS, _MIDDLE_RANKS = 100, 250  # of a long Q-Q plot, whose middle is a solid line anyway
_LEAST_SPREAD = 1e-12  # of the values' size; any less is rounding
_NO_SPREAD = "The points have no spread."


def radial_histogram(result: Analysis, ax: Axes | None = None) -> Axes:
    """The points' distances from their centre, with the densities of the exact and the circular fit.

    Parameters
    ----------
    result : Analysis
        From `analyze`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = cepgen.analyze(cepgen.read_points("shots.csv"))
    >>> cepgen.plots.radial_histogram(result).get_ylabel()
    'density (per mm)'
    """
    ax, unit = axes_or_new(ax), checked_analysis(result).unit
    ax.set(xlabel=with_unit("distance from the centre", unit), ylabel=_density_label(unit))
    moments = moments_of(result.points)
    if not (result.rayleigh and moments.rank):
        return say_instead(ax, _NO_SPREAD)
    distances = lengths(result.points - centre_of(result))
    end = 1.15 * max(distances.max(), result.cep[0.95].about_centre.value)
    r = np.linspace(0, end, _CURVE_POINTS + 1)[1:]
    circular = stats.chi.pdf(r, result.dimensions, scale=result.rayleigh.sigma.value)
    cep = result.cep[0.5].about_centre.value
    entries = [
        _bars(ax, distances, 0, distances.max()),
        (ax.axvline(cep, color=BLACK, linewidth=1), radius_name(0.5, result.dimensions)),
        (ax.plot(r, Normal.fitted(moments).centred().density(r), color=BLUE)[0], "exact fit"),
        (ax.plot(r, circular, "--", color=ORANGE)[0], f"{circular_name(result.dimensions)} fit"),
        *_kernel_density(ax, some_of(distances, result.seed), r),
    ]
    ax.set_xlim(0, end)
    ax.locator_params(axis="x", nbins=6)
    legend(ax, entries)
    return ax


def histogram(result: Analysis, ax: Axes | None = None, *, axis: str = "x") -> Axes:
    """One coordinate, with its normal fit and a kernel density estimate.

    Parameters
    ----------
    result : Analysis
        From `analyze`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    axis : {"x", "y", "z"}
        The coordinate.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = cepgen.analyze(cepgen.read_points("shots.csv"))
    >>> cepgen.plots.histogram(result, axis="y").get_xlabel()
    'y (mm)'
    """
    values, ax = _coordinate(result, axis), axes_or_new(ax)
    ax.set(xlabel=_label(result, axis), ylabel=_density_label(result.unit))
    if not _varies(values):
        return say_instead(ax, f"The points have no spread in {axis}.")
    fit = stats.norm(values.mean(), values.std(ddof=1))
    low, high = fit.interval(0.995)
    x = np.linspace(min(low, values.min()), max(high, values.max()), _CURVE_POINTS)
    entries = [
        _bars(ax, values, values.min(), values.max()),
        (ax.plot(x, fit.pdf(x), color=BLUE)[0], "normal fit"),
        *_kernel_density(ax, some_of(values, result.seed), x),
    ]
    ax.locator_params(axis="x", nbins=6)
    legend(ax, entries)
    return ax


def qq(result: Analysis, ax: Axes | None = None, *, axis: str | None = None) -> Axes:
    """A Q-Q plot, on whose line normal points lie.

    Parameters
    ----------
    result : Analysis
        From `analyze`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    axis : {"x", "y", "z"}, optional
        That coordinate against the normal distribution. By default the squared Mahalanobis distances, by
        the robust estimate if there is one, against chi-square.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = cepgen.analyze(cepgen.read_points("shots.csv"))
    >>> cepgen.plots.qq(result, axis="x").get_xlabel()
    'standard normal quantile'
    """
    if axis is None:
        return _chi_square_qq(checked_analysis(result), axes_or_new(ax))
    values, ax = _coordinate(result, axis), axes_or_new(ax)
    ax.set(xlabel="standard normal quantile", ylabel=_label(result, axis))
    if not _varies(values):
        return say_instead(ax, f"The points have no spread in {axis}.")
    order, levels = _ranked(values)
    expected = stats.norm.ppf(levels)
    _draw_qq(
        ax, expected, values[order], values.mean() + values.std(ddof=1) * expected, result.is_outlier[order]
    )
    return ax


def _chi_square_qq(result: Analysis, ax: Axes) -> Axes:
    ax.set_xlabel(f"chi-square quantile, {result.dimensions} degrees of freedom")
    ax.set_ylabel(f"squared {'robust ' * bool(result.robust)}Mahalanobis distance")
    moments = moments_of(result.points)
    if not moments.is_regular:
        return say_instead(ax, "The points do not vary in every direction.")
    if robust := result.robust:
        ellipse = robust.shape.ellipses[0.5]
        along = (result.points - robust.centre) @ np.transpose(ellipse.directions)
        proportions = np.divide(ellipse.semi_axes, math.hypot(*ellipse.semi_axes))
        whitened = along / (proportions * math.sqrt(robust.shape.trace))
    else:
        whitened = moments.whiten(result.points)
    squares = lengths(whitened) ** 2
    order, levels = _ranked(squares)
    expected = stats.chi2.ppf(levels, result.dimensions)
    _draw_qq(ax, expected, squares[order], expected, result.is_outlier[order])
    return ax


def _ranked(values: Array) -> tuple[NDArray[np.intp], Array]:
    """The positions of the values to draw, from the least up, and the fraction of the sample below each."""
    n, tail = len(values), np.arange(min(len(values), _TAIL_RANKS))
    middle = np.linspace(0, n - 1, _MIDDLE_RANKS).round().astype(np.intp)
    ranks = np.unique(np.concatenate([tail, middle, n - 1 - tail]))
    return np.argsort(values, kind="stable")[ranks], (ranks + 0.5) / n


def _draw_qq(ax: Axes, expected: Array, found: Array, fitted: Array, flagged: NDArray[np.bool_]) -> None:
    size = mark_size(len(found))
    entries: list[Entry] = [
        (ax.plot(expected[~flagged], found[~flagged], "o", color=GREY, ms=size, mew=0)[0], "points"),
        (ax.plot(expected[[0, -1]], fitted[[0, -1]], color=BLUE, zorder=1)[0], "normal fit"),
    ]
    if flagged.any():
        entries.append((ax.plot(expected[flagged], found[flagged], "X", color=VERMILION)[0], "outliers"))
    legend(ax, entries)


def _coordinate(result: Analysis, axis: str) -> Array:
    return checked_analysis(result).points[:, chosen("axis", axis, "xyz"[: result.dimensions])]


def _label(result: Analysis, axis: str) -> str:
    return with_unit(result.axis_names["xyz".index(axis)], result.unit)


def _varies(values: Array) -> bool:
    return bool(np.ptp(values) > _LEAST_SPREAD * np.abs(values).max())


def _density_label(unit: str | None) -> str:
    return f"density (per {unit or 'unit'})"


def _bars(ax: Axes, values: Array, low: float, high: float) -> Entry:
    """With the number of bins by Rice's rule."""
    bins = int(np.clip(2 * len(values) ** (1 / 3), _FEWEST_BINS, _MOST_BINS))
    heights, edges = np.histogram(values, bins, (low, high), density=True)
    bars = ax.bar(edges[:-1], heights, np.diff(edges), align="edge", color=PALE, edgecolor="white", lw=0.6)
    return bars[0], "points"


def _kernel_density(ax: Axes, values: Array, x: Array) -> list[Entry]:
    if not _varies(values):
        return []
    return [(ax.plot(x, stats.gaussian_kde(values)(x), ":", color=GREEN)[0], "kernel estimate")]
