"""Geodesy on WGS 84: positions on the globe as metres east, north and up of a true one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cepgen._arrays import Array
from cepgen._errors import Advice, refusal
from cepgen.points.readers.appearance import looks_geocentric
from cepgen.points.readers.degrees import RANGES

_LEAST_RESULTANT = 1e-6  # of unit vectors, below which they point nowhere
_FAR_METRES = 100_000  # no error of a receiver, but a wrong sign or swapped columns
_MANY, _NEAR_METRES = 10_000, 100
_GEOCENTRIC = "+proj=cart +ellps=WGS84"


def geodetic(geocentric: Array) -> Array:
    """Rows of ECEF metres as latitude, longitude and height above the ellipsoid."""
    return _inverse(_GEOCENTRIC, geocentric)


def beside(base: Sequence[float], offsets: Array) -> Array:
    """The same, from metres east, north and up in the plane that touches the globe at `base`."""
    return _inverse(_topocentric(base), offsets)


def _topocentric(base: Sequence[float]) -> str:
    place = "+lat_0={:.17g} +lon_0={:.17g} +h_0={:.17g}".format(*base)
    return f"+proj=pipeline +step {_GEOCENTRIC} +step +proj=topocentric +ellps=WGS84 {place}"


def _inverse(pipeline: str, points: Array) -> Array:
    from pyproj import Transformer

    x, y, z = _columns(points)
    longitude, latitude, height = Transformer.from_pipeline(pipeline).transform(x, y, z, direction="INVERSE")
    return np.where(np.isnan(points).any(axis=1, keepdims=True), np.nan, np.c_[latitude, longitude, height])


def _columns(points: Array) -> list[Any]:
    """pyproj takes an array of one element for a number."""
    return list(points.T.tolist() if len(points) == 1 else points.T)


def checked_reference(reference: tuple[float, ...] | None) -> tuple[float, ...] | None:
    """Latitude, longitude (and height), which the user may give as ECEF."""
    if reference is None:
        return None
    if looks_geocentric(np.array([reference])):
        return tuple(geodetic(np.array([reference]))[0].tolist())
    if not all(low <= angle <= high for angle, (low, high) in zip(reference, RANGES.values(), strict=False)):
        raise ValueError(
            f"the reference must be latitude, longitude in degrees, not {reference[0]:g}, {reference[1]:g}"
        )
    return reference


def east_north(fixes: Array, truth: Array | None, notes: list[str]) -> Array:
    """Rows of latitude, longitude (and height) as offsets from one true position or one each, or their mean.

    The projection is azimuthal equidistant: each offset has the length and the azimuth of its geodesic.
    """
    if truth is None:
        truth = np.array([_mean_position(fixes[:, 0], fixes[:, 1])])
        cause = f"The fixes are measured from their mean ({truth[0, 0]:.8f}, {truth[0, 1]:.8f})"
        columns = "true positions go in the columns true_latitude and true_longitude"
        notes.append(
            Advice(f"{cause}, which hides any bias", "give the true position with {reference}.", columns)
        )
    if truth.shape[1] > fixes.shape[1]:
        remedy = "name the column of heights with {columns:z=NAME}, or leave the height out"
        raise refusal("the true position has a height, but the fixes have none", remedy, "leave it out")
    offsets = _tangent(fixes, truth[0]) if len(truth) == 1 and len(fixes) > _MANY else None
    truth = np.broadcast_to(truth, (len(fixes), truth.shape[1]))
    offsets = offsets or _geodesic(fixes, truth)
    length = np.hypot(*offsets)
    if length.max() > _FAR_METRES:
        far, origin = fixes[np.argmax(length)], truth[np.argmax(length)]
        notes.append(
            f"The fix ({far[0]:g}, {far[1]:g}) is {length.max() / 1000:,.0f} km from ({origin[0]:g}, "
            f"{origin[1]:g}); check the signs, the order of latitude and longitude, and rows with no fix."
        )
    if truth.shape[1] == 3:
        offsets.append(fixes[:, 2] - truth[:, 2])
    elif fixes.shape[1] == 3:
        notes.append(f"The heights are measured from their mean, {fixes[:, 2].mean():.3f} m.")
        offsets.append(fixes[:, 2] - fixes[:, 2].mean())
    return np.column_stack(offsets)


def _geodesic(fixes: Array, truth: Array) -> list[Array]:
    from pyproj import Geod

    (phi_0, lam_0), (phi, lam) = _columns(truth[:, :2]), _columns(fixes[:, :2])
    azimuth, _, length = map(np.asarray, Geod(ellps="WGS84").inv(lam_0, phi_0, lam, phi))
    return [length * np.sin(np.radians(azimuth)), length * np.cos(np.radians(azimuth))]


def _tangent(fixes: Array, truth: Array) -> list[Array]:
    """The same five times faster, since within 100 m the tangent plane differs by under 1e-8 m."""
    from pyproj import Transformer

    transformer = Transformer.from_pipeline(_topocentric((truth[0], truth[1], 0)))
    east, north, up = transformer.transform(fixes[:, 1], fixes[:, 0], np.zeros(len(fixes)))
    if (far := ~(east**2 + north**2 + up**2 < _NEAR_METRES**2)).any():
        east[far], north[far] = _geodesic(fixes[far], np.tile(truth, (far.sum(), 1)))
    return [east, north]


def _mean_position(latitudes: Array, longitudes: Array) -> tuple[float, float]:
    """The direction of the mean normal to the ellipsoid, to which the date line and the poles are nothing."""
    phi, lam = np.radians(latitudes), np.radians(longitudes)
    x, y, z = np.mean(np.cos(phi) * np.cos(lam)), np.mean(np.cos(phi) * np.sin(lam)), np.mean(np.sin(phi))
    if np.linalg.norm([x, y, z]) < _LEAST_RESULTANT:
        raise refusal("the fixes are spread around the globe and have no mean", "give {reference}")
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))
