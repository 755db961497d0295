"""What all plots share: colours, axes, a legend in which names stay text, and scenes drawn to scale.

Points and figures in space are shown by their shadows on a coordinate plane.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib import patches
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from cepgen._arrays import Array
from cepgen.points.geometry.shapes import Box, Ellipse, Vector
from cepgen.report.text import with_unit

# Okabe and Ito (2008), Color Universal Design. Marks that differ in colour also differ in shape or dash.
BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, BLACK, GREY, PALE = "#cc79a7", "#56b4e9", "#000000", "#595959", "#d4d4d4"

AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}

Entry: TypeAlias = tuple[Artist, str]  # of a legend

_SHORT_LABEL = 15  # characters, of which three fit side by side
_LEGEND_DROP = 0.5  # inches below the axes, which clears the ticks and the label


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def legend(ax: Axes, entries: Sequence[Entry]) -> None:
    """Below the axes, where it hides no point. The labels are set last, or a leading _ would drop one."""
    drop = ScaledTranslation(0, -_LEGEND_DROP, ax.figure.dpi_scale_trans)
    box = ax.legend(
        [artist for artist, _ in entries],
        ["-"] * len(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + drop,
        ncols=3 if max(len(label) for _, label in entries) <= _SHORT_LABEL else 2,
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        columnspacing=1.2,
    )
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set(text=label, **AS_TEXT)


def say_instead(ax: Axes, message: str) -> Axes:
    """Say why there is nothing to draw."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set(xticks=[], yticks=[])
    return ax


def chosen(name: str, value: str, choices: Iterable[str]) -> int:
    """The position of a value among those allowed."""
    allowed = list(choices)
    if value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
    return allowed.index(value)


PLANES: dict[int, tuple[str, ...]] = {1: (), 2: ("xy",), 3: ("xy", "xz", "yz")}

_MARGIN = 0.07
_TURN = np.linspace(0, math.tau, 181)
_UNIT_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_UNIT_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) / 2
_MOST_AS_VECTORS = 500  # further marks make an SVG or PDF file heavy


class Scene:
    """Axes with one scale for both directions. Whatever is drawn with a label enters the legend."""

    def __init__(
        self, ax: Axes | None, unit: str | None, plane: str = "xy", axes: Sequence[str] = "xy"
    ) -> None:
        if len(axes) == 1:
            raise ValueError("this plot needs points in two or three dimensions; try histogram or qq")
        chosen("plane", plane, PLANES[len(axes)])
        self.ax = axes_or_new(ax)
        self.entries: list[Entry] = []
        self._columns = ["xyz".index(axis) for axis in plane]
        across, upwards = (with_unit(axes[column], unit) for column in self._columns)
        self.ax.set(xlabel=across, ylabel=upwards)

    def shadow(self, points: ArrayLike) -> Array:
        return np.asarray(points, dtype=float)[..., self._columns]

    def marks(self, points: ArrayLike, label: str = "", **style: Any) -> Artist:
        x, y = np.atleast_2d(self.shadow(points)).T
        (line,) = self.ax.plot(x, y, linestyle="none", rasterized=x.size > _MOST_AS_VECTORS, **style)
        return self._listed(line, label)

    def path(self, points: ArrayLike, label: str = "", **style: Any) -> None:
        self._curve(self.shadow(points), label, style)

    def circle(self, centre: Vector, radius: float, label: str = "", **style: Any) -> None:
        self._curve(self.shadow(centre) + radius * _UNIT_CIRCLE, label, style)

    def ellipse(self, shape: Ellipse, label: str = "", **style: Any) -> None:
        """The image of a ball under a matrix is an ellipse along its singular vectors."""
        semi_axes = np.array(shape.semi_axes)[:, None] * self.shadow(shape.directions)
        _, lengths, directions = np.linalg.svd(semi_axes)
        self._curve(self.shadow(shape.centre) + _UNIT_CIRCLE * lengths @ directions, label, style)

    def box(self, shape: Box, label: str = "", **style: Any) -> None:
        angle = math.radians(shape.angle or 0)
        rotation = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
        self._curve(
            self.shadow(shape.centre) + _UNIT_SQUARE * self.shadow(shape.sides) @ rotation, label, style
        )

    def backdrop(self, radius: float, **style: Any) -> None:
        """A disc about the origin, which does not widen the view."""
        self.ax.add_artist(patches.Circle((0, 0), radius, zorder=0, **style))

    def include(self, corners: Sequence[Sequence[float]] | Array) -> None:
        self.ax.update_datalim(corners)

    def finish(self) -> Axes:
        if not any(self.ax.dataLim.size):  # one spot has no scale
            self.include(self.ax.dataLim.get_points() + np.array([[-1], [1]]))
        self.ax.set_aspect("equal", adjustable="datalim")
        self.ax.use_sticky_edges = False
        self.ax.margins(_MARGIN)
        self.ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
        legend(self.ax, self.entries)
        return self.ax

    def _curve(self, vertices: Array, label: str, style: dict[str, Any]) -> None:
        self._listed(self.ax.plot(*vertices.T, **{"linewidth": 1.4, **style})[0], label)

    def _listed(self, artist: Artist, label: str) -> Artist:
        artist.set_label(label)
        if label:
            self.entries.append((artist, label))
        return artist
