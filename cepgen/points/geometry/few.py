"""The outlines of a stack of small groups in the plane, by trying every pair and triple of points at once."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen.points.estimates.moments import ROUNDING, Moments, lengths
from cepgen.points.geometry.enclosing import ellipsoids_about, least_box, unwhitened
from cepgen.points.geometry.shapes import Box, Chord, Circle, Ellipse

MAX_POINTS = 10
THINNEST = 1e-3  # ratio of sigmas; a circle through three points on a line is lost in rounding


def outlines(points: Array, moments: Moments) -> list[tuple[Chord, Box, Circle, Ellipse]]:
    """Each group's widest pair, and its smallest rectangle, circle and ellipse."""
    if not len(points):
        return []
    scale = moments.sigmas[:, :1]
    z = (points - points[:, :1]) @ np.array([1, 1j])
    origin = points[:, 0] @ np.array([1, 1j])
    pairs = np.array(list(combinations(range(moments.n), 2)))
    spans = z[:, pairs[:, 1]] - z[:, pairs[:, 0]]
    widest = pairs[np.abs(spans).argmax(axis=1)]
    chords = map(Chord, np.abs(spans).max(axis=1).tolist(), map(tuple, widest.tolist()))
    centres, radii = _circles(z / scale, pairs)
    circles = map(
        Circle, map(tuple, _plane(origin + centres * scale[:, 0]).tolist()), (radii * scale[:, 0]).tolist()
    )
    return list(zip(chords, _boxes(z, spans, origin), circles, _ellipses(points, moments), strict=True))


def _plane(z: Array) -> Array:
    return np.stack([z.real, z.imag], axis=-1) + 0.0


def _boxes(z: Array, spans: Array, origin: Array) -> list[Box]:
    """The smallest has a side along an edge of the hull, and so along one of the pairs."""
    spans = np.where(np.abs(spans) > ROUNDING * np.abs(spans).max(axis=1, keepdims=True), spans, 1)
    along = spans / np.abs(spans)
    turned = z.T[..., None] * along.conj()
    parts = np.array([turned.real, turned.imag])
    low, high = parts.min(axis=1), parts.max(axis=1)
    middles = origin[:, None] + along * (low[0] + high[0] + 1j * (low[1] + high[1])) / 2
    return list(map(least_box, _plane(middles), _plane(along), (high - low).swapaxes(0, 1)))


def _circles(z: Array, pairs: NDArray[np.intp]) -> tuple[Array, Array]:
    """The smallest is centred between two points, or equally far from three."""
    first, second, third = z.T[np.array(list(combinations(range(z.shape[1]), 3))).T].mT
    a, b = second - first, third - first
    area = (a.conj() * b).imag
    through = first + (np.abs(a) ** 2 * b - np.abs(b) ** 2 * a) / (
        2j * np.where(np.abs(area) > ROUNDING, area, 1)
    )
    centres = np.hstack([z[:, pairs].mean(axis=2), through])
    radii = np.abs(z.T[..., None] - centres).max(axis=0)
    return centres[np.arange(len(z)), radii.argmin(axis=1)], radii.min(axis=1)


def _ellipses(points: Array, moments: Moments) -> list[Ellipse]:
    whitened = moments.whiten(points)
    centres, roots = ellipsoids_about(whitened)
    reach = lengths((whitened - centres[:, None]) @ np.linalg.inv(roots).mT).max(axis=1)
    return list(map(Ellipse.of, *unwhitened(centres, roots * reach[:, None, None], moments)))
