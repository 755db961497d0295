"""The outline of a group: its extreme spread, and the boxes, circle and ellipse that enclose it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist

from cepgen._arrays import Array
from cepgen.points.estimates.moments import ROUNDING, Moments, lengths
from cepgen.points.geometry import few
from cepgen.points.geometry.enclosing import smallest_ball, smallest_box, smallest_ellipsoid, widest_pair
from cepgen.points.geometry.shapes import Box, Chord, Circle, Ellipse

MAX_PAIRED_POINTS = 10_000  # every pair of this many is a third of a second
_PAIRED_AT_ONCE = 256
_PRUNING_MARGIN = 1 - 1e-9


@dataclass(frozen=True)
class Geometry:
    """Sizes between the points themselves: for bullet holes, from centre to centre."""

    extreme_spread: Chord
    bounding_box: Box
    minimum_box: Box | None  # in the plane only
    minimum_circle: Circle
    minimum_ellipse: Ellipse


def measure_each(points: Array, moments: Moments, notes: list[list[str]]) -> list[Geometry]:
    """For a stack of groups."""
    found: dict[int, Geometry] = {}
    if moments.dimensions == 2 and moments.n <= few.MAX_POINTS:
        places = np.flatnonzero(moments.sigmas[:, 1] > few.THINNEST * moments.sigmas[:, 0])
        outlines = few.outlines(points[places], moments[places])
        for place, (chord, box, circle, ellipse) in zip(places.tolist(), outlines, strict=True):
            found[place] = Geometry(chord, _bounding_box(points[place]), box, circle, ellipse)
    return [found.get(i) or measure(points[i], moments[i], notes[i]) for i in range(len(points))]


def _bounding_box(points: Array) -> Box:
    low, high = points.min(axis=0), points.max(axis=0)
    return Box.of((low + high) / 2, high - low, np.eye(points.shape[1])[0])


def measure(points: Array, moments: Moments, notes: list[str]) -> Geometry:
    bounding_box = _bounding_box(points)
    ellipse = smallest_ellipsoid(points, moments)
    circle = smallest_ball(points)
    if moments.rank == 0:
        ends, box = [0, moments.n - 1], bounding_box if moments.dimensions == 2 else None
    elif moments.dimensions == 1:
        ends, box = [int(points.argmin()), int(points.argmax())], None
    elif moments.dimensions == 2:
        hull = _hull(points, moments)
        ends, box = hull[list(widest_pair(points[hull]))].tolist(), smallest_box(points[hull])
    else:
        ends, box = _widest_pair_in_space(points, circle, notes), None
    spread = Chord(float(lengths(points[ends[0]] - points[ends[1]])), (min(ends), max(ends)))
    return Geometry(spread, bounding_box, box, circle, ellipse)


def _hull(points: Array, moments: Moments) -> NDArray[np.intp]:
    """The positions of the hull's vertices, anticlockwise. Qhull needs a thin group whitened."""
    whitened = moments.whiten(points)
    if moments.rank == 1:
        return np.array([whitened.argmin(), whitened.argmax()])
    hull = ConvexHull(whitened).vertices[:: -1 if np.linalg.det(moments.axes) < 0 else 1]
    edges = lengths(points[hull] - points[np.roll(hull, 1)])
    return hull[edges > ROUNDING * edges.sum()]  # a shorter edge may point anywhere


def _widest_pair_in_space(points: Array, ball: Circle, notes: list[str]) -> list[int]:
    """Try all pairs but those that cannot win: a pair longer than L has both ends beyond L - radius."""
    from_centre = lengths(points - ball.centre)
    first = int(from_centre.argmax())
    from_first = lengths(points - points[first])
    best = from_first.max(), first, int(from_first.argmax())
    kept = np.flatnonzero(from_centre >= best[0] * _PRUNING_MARGIN - ball.radius)
    if kept.size > MAX_PAIRED_POINTS:
        notes.append(
            f"The extreme spread is a lower bound, from the outermost {MAX_PAIRED_POINTS:,} of the "
            f"{kept.size:,} points that could set it."
        )
        kept = kept[np.argsort(from_centre[kept])[-MAX_PAIRED_POINTS:]]
    for start in range(0, kept.size, _PAIRED_AT_ONCE):
        spans = cdist(points[kept[start : start + _PAIRED_AT_ONCE]], points[kept[start:]])
        row, column = np.unravel_index(spans.argmax(), spans.shape)
        best = max(best, (spans[row, column], int(kept[start + row]), int(kept[start + column])))
    return list(best[1:])
