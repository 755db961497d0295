"""What coordinates look like, judged by medians so that a few stray rows do not matter."""

import numpy as np

from cepgen._arrays import Array
from cepgen._errors import Advice

_EARTH_RADII = (6.35e6, 6.40e6)  # metres, from a valley at a pole to a balloon over the equator
_HIGHEST_GROUND = 1e4
_MOST_DECIMALS = 12
_FAR_SPREADS = 50
GRID_SPREADS = 5  # are far enough where the names already suggest coordinates


def _usable(points: Array) -> Array:
    """The rows with a position; receivers write zeros for none."""
    return points[np.isfinite(points).all(axis=1) & points.any(axis=1) & (np.abs(points) < 1e100).all(axis=1)]


def spread_of(points: Array) -> float:
    """The median distance from the median."""
    points = _usable(points)
    return (
        float(np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1))) if len(points) else 0.0
    )


def size_of(points: Array) -> float:
    """The median distance from zero."""
    points = _usable(points)
    return float(np.median(np.linalg.norm(points, axis=1))) if len(points) else 0.0


def step_of(values: Array) -> float:
    """The last decimal place that these values use."""
    values = values[np.abs(values) < 1e100][:1000]
    places = (places for places in range(_MOST_DECIMALS) if (np.round(values, places) == values).all())
    return 10.0 ** -next(places, _MOST_DECIMALS)


def looks_geocentric(points: Array, is_said: bool = False) -> bool:
    """Whether x, y, z are metres from the Earth's centre. A northing near 57° N has that size by itself."""
    if points.shape[1] != 3 or not _EARTH_RADII[0] < size_of(points) < _EARTH_RADII[1]:
        return False
    return is_said or size_of(points[:, 2:]) > _HIGHEST_GROUND


def looks_absolute(points: Array, spreads: float = _FAR_SPREADS) -> bool:
    """Whether points lie too far from zero, for their spread, to be errors."""
    return size_of(points) > spreads * spread_of(points) > 0


def is_as_small(heights: Array, errors: Array) -> bool:
    """Whether heights could be the vertical part of these horizontal errors."""
    return size_of(heights) <= 10 * size_of(errors) and not looks_absolute(heights, GRID_SPREADS)


def fits_the_globe(points: Array) -> bool:
    """Whether x and y could be a longitude and a latitude, in either order."""
    points = np.abs(_usable(points[:, :2]))
    return points.shape[1] == 2 and len(points) > 0 and points.max() <= 360 and points.max(axis=0).min() <= 90


def looks_like_degrees(points: Array) -> bool:
    points = points[:, :2]
    return fits_the_globe(points) and looks_absolute(points) and step_of(points) < 1e-3


def on_degrees(name: str) -> str:
    return Advice(
        f"{name}: the points look like degrees of longitude and latitude, but were read as lengths",
        "if they are degrees, name them with {columns:longitude=NAME} and {columns:latitude=NAME}.",
        "if they are degrees, call their columns longitude and latitude",
    )


def on_absolute(name: str, points: Array, is_grid: bool = False) -> list[str]:
    """The note on points that do not look like errors, if they do not."""
    plane = points[:: len(points) // 2000 + 1, :2]
    if (
        len(plane) < 3
        or plane.shape[1] < 2
        or not looks_absolute(plane, GRID_SPREADS if is_grid else _FAR_SPREADS)
    ):
        return []
    cause = f"{name}: the points look like absolute coordinates, so figures about their zero mean little"
    remedy = (
        "for one place measured again and again give {aim:X,Y}, and for many name the true positions "
        "with {columns:aim_x=NAME} and {columns:aim_y=NAME}."
    )
    return [Advice(cause, remedy, "subtract the true positions")]
