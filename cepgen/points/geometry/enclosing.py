"""The smallest enclosing ball and ellipsoid, in any dimension.

Both rest on a handful of points. Each is solved for a working set, which then takes in the points that stick
out farthest; a round costs one pass over the data.
"""

from itertools import combinations

import numpy as np

from cepgen._arrays import Array
from cepgen._errors import ConvergenceError
from cepgen.points.geometry.shapes import Circle, Ellipse, vector
from cepgen.points.moments import Moments, lengths, squared_lengths, transformed

_MAX_ROUNDS = 200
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
    centre, root = _loewner(moments.whiten(points))
    colour = moments.axes[:rank].T * moments.sigmas[:rank]
    directions, semi_axes[:rank], _ = np.linalg.svd(colour @ root)
    return Ellipse.of(moments.centre + colour @ centre, semi_axes, directions.T)


def _loewner(points: Array) -> tuple[Array, Array]:
    """The c and B of the ellipsoid {c + B u: |u| <= 1} about whitened points."""
    rank = points.shape[1]
    working = _spanning_points(points)
    for _ in range(_MAX_ROUNDS):
        chosen = points[working]
        weights = _optimal_weights(np.column_stack([chosen, np.ones(len(chosen))]))
        centre = weights @ chosen
        root = np.linalg.cholesky(rank * ((chosen - centre).T * weights) @ (chosen - centre))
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
    count, size = lifted.shape
    weights, slacks = np.full(count, size / count), np.ones(count)
    for _ in range(_MAX_NEWTON_STEPS):
        gram = lifted @ np.linalg.solve((lifted.T * weights) @ lifted, lifted.T)
        excess, gap = gram.diagonal() - 1, weights @ slacks / count
        if max(gap, excess.max()) < _DUALITY_GAP:
            break
        target = _GAP_REDUCTION * max(gap, _DUALITY_GAP) / weights
        step = np.linalg.solve(gram**2 + np.diag(slacks / weights), excess + target)
        slack_step = target - slacks * (1 + step / weights)
        steepest = max((-step / weights).max(), (-slack_step / slacks).max())
        length = _TO_BOUNDARY / max(steepest, _TO_BOUNDARY)
        weights, slacks = weights + length * step, slacks + length * slack_step
    else:
        raise ConvergenceError("the smallest enclosing ellipse was not found")
    return weights / weights.sum()
