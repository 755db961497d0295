"""One group of points to scale: with its radii, with its outline, and as a density."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from scipy import stats

from cepgen._arrays import Array
from cepgen.points import units
from cepgen.points.estimates.moments import moments_of
from cepgen.points.results import Analysis
from cepgen.points.sampling import subsample
from cepgen.report.plots._face import draw_face, in_unit_of
from cepgen.report.plots._scene import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, VERMILION, Scene
from cepgen.report.radii import radii_of
from cepgen.report.text import counted, quantity

MOST_DRAWN = 4000  # points; of a larger group, a random choice

_FEW = 200  # points, which can have full-sized marks
_FARTHEST_AIM = 5  # in enclosing radii from the centre; to show it beyond would shrink the group to a dot
_FEWEST_OUTLIERS = 50
_GRID = 72
_KERNEL_REACH = 2.5  # bandwidths
_DENSITY_LEVELS = np.linspace(0.05, 1, 11)
_THINNEST = 1e-6  # ratio of the sigmas, below which the kernel's covariance is as good as singular


def group(result: Analysis, ax: Axes | None = None, *, plane: str = "xy", calibre: str | None = None) -> Axes:
    """The points to scale, on their target face if they have one, with their main radii.

    Parameters
    ----------
    result : Analysis
        From `analyze`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    plane : {"xy", "xz", "yz"}
        Where points in space are projected.
    calibre : str, optional
        Draws the holes at their true size: "5.6mm".

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = cepgen.analyze(cepgen.read_points("shots.csv"))
    >>> cepgen.plots.group(result).get_xlabel()
    'x (mm)'
    """
    scene = _scene(result, ax, plane)
    centre, origin, radii = centre_of(result), (0.0,) * result.dimensions, radii_of(result)
    if radii.is_horizontal and plane != "xy":
        radii = radii._replace(about_centre={}, about_origin={})
    reach = _FARTHEST_AIM * (result.geometry.minimum_circle.radius or math.inf)
    shows_aim = result.true_position and np.hypot(*scene.shadow(centre)) <= reach
    shown = _draw_points(scene, result)
    if calibre is not None:
        _draw_holes(scene, result, shown, calibre)
    scene.marks(centre, radii.centre, marker="P", color=BLUE, markeredgecolor="white", markersize=9, zorder=4)
    if shows_aim:
        scene.marks(origin, str(radii.origin), marker="+", color=BLACK, markersize=13, zorder=4)
    own, true = radii.about_centre, radii.about_origin if shows_aim else {}
    circles = [(own, 0.5, "-"), (own, 0.95, "--"), (true, 0.5, ":")]
    if radii.is_horizontal and true:
        circles = [(true, 0.9, "-"), (true, 0.95, "--"), (own, 0.5, ":")]
    for estimates, p, dash in circles:
        if estimates:
            about, colour, place = (centre, BLUE, radii.centre) if estimates is own else (origin, GREEN, "")
            name = f"{radii.name(p)} about the {place}" if place else f"{radii.name(p)} with the bias"
            label = _sized(name, estimates[p].value, result)
            scene.circle(about, estimates[p].value, label, color=colour, linestyle=dash)
    if result.shape and result.shape.ellipses and not radii.is_horizontal:
        scene.ellipse(result.shape.ellipses[0.5], "50% coverage ellipse", color=ORANGE, linestyle="-.")
    draw_face(scene, result, shows_aim)
    return scene.finish()


def outline(result: Analysis, ax: Axes | None = None, *, plane: str = "xy") -> Axes:
    """The points with their extreme spread, their boxes, the enclosing circle and the mean radius.

    Parameters
    ----------
    result : Analysis
        From `analyze`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    plane : {"xy", "xz", "yz"}
        Where points in space are projected.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = cepgen.analyze(cepgen.read_points("shots.csv"))
    >>> cepgen.plots.outline(result).get_aspect()
    1.0
    """
    scene, shapes = _scene(result, ax, plane), result.geometry
    _draw_points(scene, result)
    spread, circle, mean = shapes.extreme_spread, shapes.minimum_circle, result.from_centre.mean
    label = _sized("extreme spread", spread.length, result)
    scene.path(result.points[list(spread.ends)], label, color=VERMILION, marker="o", markersize=3)
    scene.circle(centre_of(result), mean, _sized("mean radius", mean, result), color=PURPLE, linestyle=":")
    label = "enclosing circle" if result.dimensions == 2 else "enclosing sphere"
    scene.circle(circle.centre, circle.radius, label, color=BLUE)
    scene.box(shapes.bounding_box, "bounding box", color=GREEN, linestyle="--")
    if shapes.minimum_box:
        scene.box(shapes.minimum_box, "minimum box", color=ORANGE, linestyle="-.")
    return scene.finish()


def density(result: Analysis, ax: Axes | None = None, *, plane: str = "xy") -> Axes:
    """A kernel density map by Scott's rule, with the outliers and the robust centre and 50% ellipse.

    The outliers stay out of the density, whose bandwidth they would inflate. Points on a line have no map.

    Parameters
    ----------
    result : Analysis
        From `analyze`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    plane : {"xy", "xz", "yz"}
        Where points in space are projected.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = cepgen.analyze(cepgen.read_points("shots.csv"))
    >>> cepgen.plots.density(result).figure.savefig("density.png")
    """
    scene = _scene(result, ax, plane)
    _draw_density(scene, scene.shadow(some_of(result.points[~result.is_outlier], result.seed)))
    _draw_points(scene, result, scale=0.6)
    if robust := result.robust:
        scene.marks(robust.centre, "robust centre", marker="P", color=ORANGE, mec="white", ms=9, zorder=4)
        scene.ellipse(robust.shape.ellipses[0.5], "robust 50% ellipse", color=ORANGE, linestyle="-.")
    return scene.finish()


def centre_of(result: Analysis) -> tuple[float, ...]:
    return tuple(each.value for each in result.centre)


def some_of(points: Array, seed: int, most: int = MOST_DRAWN) -> Array:
    return points[subsample(len(points), most, seed)]


def mark_size(count: int) -> float:
    return 4.5 if count <= _FEW else 2


def checked_analysis(result: object) -> Analysis:
    if not isinstance(result, Analysis):
        raise TypeError(f"this plot takes the result of cepgen.analyze, not a {type(result).__name__}")
    return result


def _scene(result: Analysis, ax: Axes | None, plane: str) -> Scene:
    return Scene(ax, checked_analysis(result).unit, plane, result.axis_names)


def _sized(name: str, size: float, result: Analysis) -> str:
    return f"{name} {quantity(size, result.unit)}"


def _draw_points(scene: Scene, result: Analysis, scale: float = 1) -> Array:
    """Returns those that are drawn. Many outliers are thinned like the rest, or they would form a halo."""
    flagged = result.is_outlier
    usual = some_of(result.points[~flagged], result.seed)
    most = max(_FEWEST_OUTLIERS, int(flagged.sum()) * MOST_DRAWN // result.n)
    outliers = some_of(result.points[flagged], result.seed, most if result.n > MOST_DRAWN else result.n)

    def label(drawn: Array, count: int, noun: str) -> str:
        return counted(count, noun) if len(drawn) == count else f"{len(drawn):,} of {counted(count, noun)}"

    style = {"marker": "o", "color": GREY, "markeredgewidth": 0, "markersize": scale * mark_size(len(usual))}
    scene.marks(usual, label(usual, int((~flagged).sum()), "point"), alpha=0.8, **style)
    if len(outliers):
        name = label(outliers, int(flagged.sum()), "outlier")
        scene.marks(outliers, name, marker="X", color=VERMILION, markersize=1.7 * mark_size(len(outliers)))
    return np.vstack([usual, outliers])


def _draw_holes(scene: Scene, result: Analysis, points: Array, calibre: str) -> None:
    diameter = in_unit_of(result, *units.parse(calibre, units.LENGTHS))
    if diameter is None:
        return
    centres = scene.shadow(points)
    holes = EllipseCollection(
        diameter, diameter, 0, units="xy", offsets=centres, offset_transform=scene.ax.transData
    )
    holes.set(facecolor=(GREY, 0.15), edgecolor=(GREY, 0.5), linewidth=0.5, rasterized=len(points) > _FEW)
    scene.ax.add_collection(holes, autolim=False)
    scene.include([centres.min(axis=0) - diameter / 2, centres.max(axis=0) + diameter / 2])


def _draw_density(scene: Scene, points: Array) -> None:
    """On a grid along the principal axes, which resolves a thin group too."""
    moments = moments_of(points)
    if moments.sigmas[1] <= _THINNEST * moments.sigmas[0]:
        return
    whitened = moments.whiten(points)
    estimate = stats.gaussian_kde(whitened.T)
    reach = _KERNEL_REACH * estimate.factor
    sides = np.linspace(whitened.min(axis=0) - reach, whitened.max(axis=0) + reach, _GRID)
    grid = np.stack(np.meshgrid(*sides.T), axis=-1)
    heights = estimate(grid.reshape(-1, 2).T).reshape(_GRID, _GRID)
    x, y = np.moveaxis(moments.centre + grid * moments.sigmas @ moments.axes, -1, 0)
    limits = scene.ax.dataLim.frozen()
    filled = scene.ax.contourf(x, y, heights / heights.max(), _DENSITY_LEVELS, cmap="Blues", vmax=1.5)
    scene.ax.dataLim.set(limits)  # the grid's empty corners need not be in view
    seen = heights >= _DENSITY_LEVELS[0] * heights.max()
    scene.include(np.column_stack([x[seen], y[seen]]))
    bar = scene.ax.figure.colorbar(filled, ax=scene.ax, ticks=[0.25, 0.5, 0.75, 1], aspect=30, pad=0.03)
    bar.set_label("density / peak density")
