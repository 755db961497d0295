"""The widest pair and the smallest rectangle of a convex polygon, by rotating calipers (Toussaint 1983).

A polygon is an (h, 2) array of its vertices, anticlockwise. A segment is a polygon of two.
"""

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen.points.geometry.shapes import Box
from cepgen.points.moments import lengths

_SAME_AREA = 1 + 1e-12


def _edges(polygon: Array) -> Array:
    return np.roll(polygon, -1, axis=0) - polygon


def _touched(polygon: Array, turn: float) -> NDArray[np.intp]:
    """For each edge, the vertex that a caliper touches when it lies `turn` radians on from that edge."""
    edges = _edges(polygon)
    bends = np.diff(np.arctan2(edges[:, 1], edges[:, 0]))
    # From the first edge, in the polygon's own order: sorting would let rounding swap two edges on one line.
    bends = (bends + np.pi / 2) % (2 * np.pi) - np.pi / 2
    headings = np.maximum.accumulate(np.cumsum(np.append(0, bends)))
    return np.searchsorted(headings, (headings + turn) % (2 * np.pi)) % len(polygon)


def widest_pair(polygon: Array) -> tuple[int, int]:
    """The two vertices that lie farthest apart."""
    count = len(polygon)
    opposite = _touched(polygon, np.pi)

    def widest(near_step: int, far_step: int) -> tuple[float, int, int]:
        near, far = (np.arange(count) + near_step) % count, (opposite + far_step) % count
        spans = lengths(polygon[near] - polygon[far])
        best = spans.argmax()
        return spans[best], int(near[best]), int(far[best])

    # Both ends of each edge against the opposite vertex, and its neighbours in case of parallel edges.
    return max(widest(near, far) for near in (0, 1) for far in (-1, 0, 1))[1:]


def smallest_box(polygon: Array) -> Box:
    """The rectangle of least area, its longer side first. It has a side along one of the edges."""
    edges = _edges(polygon)
    along = edges / lengths(edges)[:, None]
    inward = along[:, ::-1] * (-1, 1)

    def reach(directions: Array, quarter_turns: int) -> Array:
        return ((polygon[_touched(polygon, quarter_turns * np.pi / 2)] - polygon) * directions).sum(axis=1)

    ahead, behind = reach(along, 1), reach(along, 3)
    widths, heights = ahead - behind, np.maximum(reach(inward, 2), 0) * (len(polygon) > 2)
    areas = widths * heights
    # An acute triangle has three such rectangles: take the most compact, whatever the rounding.
    best = np.where(areas <= areas.min() * _SAME_AREA, widths + heights, np.inf).argmin()
    centre = polygon[best] + (along[best] * (ahead + behind)[best] + inward[best] * heights[best]) / 2
    sides = np.array([widths[best], heights[best]])
    return Box.of(centre, np.sort(sides)[::-1], along[best] if sides[0] >= sides[1] else inward[best])
