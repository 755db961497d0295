"""The smallest ball, ellipsoid and rectangle that enclose a set of points, and its widest pair.

The ball and the ellipsoid, in any dimension, rest on a handful of points. Each is solved for a working set,
which then takes in the points that stick out farthest; a round costs one pass over the data. The rectangle
and the pair come from rotating calipers (Toussaint 1983) on a convex polygon: an (h, 2) array of its
vertices, anticlockwise. A segment is a polygon of two.
"""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen._errors import ConvergenceError
from cepgen.points.estimates.moments import Moments, lengths, squared_lengths, transformed
from cepgen.points.geometry.shapes import Box, Circle, Ellipse, vector

_MAX_ROUNDS = 200
_SAME_AREA = 1 + 1e-12
_BALL_TOLERANCE = 1e-13
_ELLIPSOID_TOLERANCE = 1e-10
_NEW_POINTS_PER_ROUND = 12

_MAX_NEWTON_STEPS = 200
_DUALITY_GAP = 1e-13
_GAP_REDUCTION = 0.1
_TO_BOUNDARY = 0.99


def smallest_ball(points: Array) -> Circle:
    """By pivoting on the farthest point (Gärtner 1999)."""
    origin = points[0]
    points = points - origin
    support, centre = points[:1], points[0]
    for _ in range(_MAX_ROUNDS):
        distances = lengths(points - centre)
        farthest = distances.argmax()
        if distances[farthest] <= lengths(support - centre).max() * (1 + _BALL_TOLERANCE):
            return Circle(vector(origin + centre), float(distances[farthest]))
        support, centre = _pivot(support, points[farthest])
    raise ConvergenceError("the smallest enclosing circle was not found")


def _pivot(support: Array, pivot: Array) -> tuple[Array, Array]:
    """The support and centre of the smallest ball that holds `support` and has `pivot` on its boundary."""
    others = support - pivot
    sizes = range(1, pivot.size + 1)
    subsets = [list(subset) for size in sizes for subset in combinations(range(len(others)), size)]
    centres = [np.linalg.lstsq(others[kept], squared_lengths(others[kept]) / 2)[0] for kept in subsets]
    radii = [max(lengths(others - centre).max(), float(lengths(centre))) for centre in centres]
    best = int(np.argmin(radii))
    return np.vstack([support[subsets[best]], pivot]), pivot + centres[best]


def smallest_ellipsoid(points: Array, moments: Moments) -> Ellipse:
    """Löwner's ellipsoid. It is flat in the directions in which the points do not vary."""
    rank, semi_axes = moments.rank, np.zeros(moments.dimensions)
    if rank == 0:
        return Ellipse.of(moments.centre, semi_axes, moments.axes)
    centre, semi_axes[:rank], directions = unwhitened(*_loewner(moments.whiten(points)), moments)
    return Ellipse.of(centre, semi_axes, directions)


def unwhitened(centre: Array, root: Array, moments: Moments) -> tuple[Array, Array, Array]:
    """The centre, semi-axes and directions of an ellipsoid about whitened points, or of a stack of them."""
    colour = (moments.axes * moments.sigmas[..., None])[..., : moments.rank, :].mT
    directions, semi_axes, _ = np.linalg.svd(colour @ root)
    return moments.centre + np.vecdot(colour, centre[..., None, :]), semi_axes, directions.mT


def ellipsoids_about(points: Array) -> tuple[Array, Array]:
    """The c and B of the smallest ellipsoid {c + B u: |u| <= 1} about each of a stack of small sets."""
    weights = _optimal_weights(np.concatenate([points, np.ones_like(points[..., :1])], axis=-1))[:, None]
    centres = weights @ points
    offsets = points - centres
    return centres[:, 0], np.linalg.cholesky(points.shape[-1] * (offsets.mT * weights) @ offsets)


def _loewner(points: Array) -> tuple[Array, Array]:
    """The smallest ellipsoid about any number of whitened points."""
    working = _spanning_points(points)
    for _ in range(_MAX_ROUNDS):
        (centre,), (root,) = ellipsoids_about(points[None, working])
        reach = lengths(transformed(points - centre, np.linalg.inv(root)))
        outside = np.flatnonzero(reach > reach[working].max() + _ELLIPSOID_TOLERANCE)
        if outside.size == 0:
            return centre, root * reach.max()
        # The worst, and others spread through the ranking: the next worst may all be its neighbours.
        outside = outside[np.argsort(-reach[outside])]
        working += outside[:: -(-outside.size // _NEW_POINTS_PER_ROUND)].tolist()
    raise ConvergenceError("the smallest enclosing ellipse was not found")


def _spanning_points(points: Array) -> list[int]:
    """Extreme pairs along directions orthogonal to the pairs before (Kumar and Yildirim 2005)."""
    chosen: list[int] = []
    direction = np.eye(points.shape[1])[0]
    for found in range(1, points.shape[1] + 1):
        heights = points @ direction
        chosen += [int(heights.argmin()), int(heights.argmax())]
        direction = np.linalg.svd(points[chosen[::2]] - points[chosen[1::2]])[2][found % points.shape[1]]
    return sorted(set(chosen))


def _optimal_weights(lifted: Array) -> Array:
    """The weights u >= 0 that maximise log det(sum of u q q') - sum of u, scaled to add up to 1.

    This is the dual of the ellipsoid problem. With G = Q (Q' U Q)^-1 Q', the optimum has diag G + s = 1 and
    u s = 0 for slacks s >= 0; a primal-dual interior-point method takes u s to zero.
    """
    sets, count, size = lifted.shape
    weights, slacks = np.full((sets, count), size / count), np.ones((sets, count))
    found, places = np.empty((sets, count)), np.arange(sets)
    for _ in range(_MAX_NEWTON_STEPS):
        gram = lifted @ np.linalg.solve((lifted.mT * weights[:, None]) @ lifted, lifted.mT)
        excess, gap = np.linalg.diagonal(gram) - 1, (weights * slacks).mean(axis=1, keepdims=True)
        if (done := np.maximum(gap, excess).max(axis=1) < _DUALITY_GAP).any():
            found[places[done]] = weights[done]
            if done.all():
                return found / found.sum(axis=1, keepdims=True)
            state = places, lifted, weights, slacks, gram, excess, gap
            places, lifted, weights, slacks, gram, excess, gap = (each[~done] for each in state)
        target = _GAP_REDUCTION * np.maximum(gap, _DUALITY_GAP) / weights
        hessian = gram**2 + np.eye(count) * (slacks / weights)[:, None]
        step = np.linalg.solve(hessian, (excess + target)[..., None])[..., 0]
        slack_step = target - slacks * (1 + step / weights)
        steepest = np.maximum(-step / weights, -slack_step / slacks).max(axis=1, keepdims=True)
        length = _TO_BOUNDARY / np.maximum(steepest, _TO_BOUNDARY)
        weights, slacks = weights + length * step, slacks + length * slack_step
    raise ConvergenceError("the smallest enclosing ellipse was not found")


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
    middles = polygon + (along * (ahead + behind)[:, None] + inward * heights[:, None]) / 2
    return least_box(middles, along, np.array([widths, heights]))


def least_box(centres: Array, directions: Array, sides: Array) -> Box:
    """Of some rectangles, whose first sides lie along `directions`, the one of least area."""
    areas = sides[0] * sides[1]
    # An acute triangle has three such rectangles: take the most compact, whatever the rounding.
    best = np.where(areas <= areas.min() * _SAME_AREA, sides[0] + sides[1], np.inf).argmin()
    own, along = sides[:, best], directions[best]
    if own[0] < own[1]:
        own, along = own[::-1], along[::-1] * (-1, 1)
    return Box.of(centres[best], own, along)
