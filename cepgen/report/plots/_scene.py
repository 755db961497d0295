"""Points and figures to scale. Those in space are shown by their shadows on a coordinate plane."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import patches
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from cepgen._arrays import Array
from cepgen.points.geometry.shapes import Box, Ellipse, Vector
from cepgen.report.plots._style import Entry, axes_or_new, chosen, legend
from cepgen.report.text import with_unit

PLANES = {2: ("xy",), 3: ("xy", "xz", "yz")}

_MARGIN = 0.07
_TURN = np.linspace(0, math.tau, 181)
_UNIT_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_UNIT_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) / 2
_MOST_AS_VECTORS = 500  # further marks make an SVG or PDF file heavy


class Scene:
    """Axes with one scale for both directions. Whatever is drawn with a label enters the legend."""

    def __init__(self, ax: Axes | None, unit: str | None, plane: str = "xy", dimensions: int = 2) -> None:
        chosen("plane", plane, PLANES[dimensions])
        self.ax = axes_or_new(ax)
        self.entries: list[Entry] = []
        self._columns = ["xyz".index(axis) for axis in plane]
        self.ax.set(xlabel=with_unit(plane[0], unit), ylabel=with_unit(plane[1], unit))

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
