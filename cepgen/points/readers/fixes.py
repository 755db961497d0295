"""Latitudes and longitudes as metres east and north of one point, on WGS 84."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._errors import Advice, import_extra, refusal
from cepgen.files import Block
from cepgen.files.numbers import as_text, is_text

LATITUDES = (-90, 90)
LONGITUDES = (-180, 360)  # both conventions
_LEAST_RESULTANT = 1e-6  # of unit vectors, below which they point nowhere
_FAR_METRES = 100_000  # no error of a receiver, but a wrong sign, swapped columns or 0, 0 for no fix


def in_signed_degrees(block: Block, latitude: int, longitude: int) -> Block:
    """The block with cells such as "33.9° S" and "S 33.9" as "-33.9"."""
    columns = list(block.columns)
    for column, (plus, minus) in ((latitude, "NS"), (longitude, "EW")):
        if (
            is_text(columns[column])
            and pc.any(pc.match_substring_regex(as_text(columns[column]), "[NSEW°]")).as_py()
        ):
            cells = pc.replace_substring_regex(block.text(column), r"([0-9]) ?°( ?[NSEW])?$", r"\1\2")
            for letter, sign in ((plus, ""), (minus, "-")):
                pattern = rf"^(?:{letter} ?([0-9.,]+)|([0-9.,]+) ?{letter})$"
                cells = pc.replace_substring_regex(cells, pattern, rf"{sign}\1\2")
            columns[column] = cells
    return Block(block.table, columns, block.lines)


def east_north(
    fixes: NDArray[np.float64], reference: Sequence[float] | None, notes: list[str]
) -> NDArray[np.float64]:
    """Rows of latitude, longitude (and height) as offsets from the reference, or from their mean.

    The projection is azimuthal equidistant: each offset has the length and the azimuth of its geodesic.
    """
    pyproj = import_extra("pyproj", "geo", "reading latitudes and longitudes")
    if reference is None:
        reference = _mean_position(fixes[:, 0], fixes[:, 1])
        cause = f"The fixes are measured from their mean ({reference[0]:.8f}, {reference[1]:.8f})"
        notes.append(Advice(f"{cause}, which hides any bias", "give the true position with {reference}."))
    latitude, longitude, *height = reference
    if not (LATITUDES[0] <= latitude <= LATITUDES[1] and LONGITUDES[0] <= longitude <= LONGITUDES[1]):
        raise ValueError(
            f"the reference must be latitude, longitude in degrees, not {latitude:g}, {longitude:g}"
        )
    if height and fixes.shape[1] == 2:
        raise refusal("the reference has a height", "name the column of heights with {columns:z=NAME}")
    azimuth, _, length = pyproj.Geod(ellps="WGS84").inv(
        *(np.full(len(fixes), angle) for angle in (longitude, latitude)), fixes[:, 1], fixes[:, 0]
    )
    if length.max() > _FAR_METRES:
        far = fixes[np.argmax(length)]
        notes.append(
            f"The fix ({far[0]:g}, {far[1]:g}) is {length.max() / 1000:,.0f} km from ({latitude:g}, "
            f"{longitude:g}); check the signs, the order of latitude and longitude, and rows with no fix."
        )
    offsets = [length * np.sin(np.radians(azimuth)), length * np.cos(np.radians(azimuth))]
    if fixes.shape[1] == 3:
        if not height:
            height = [float(fixes[:, 2].mean())]
            notes.append(f"The heights are measured from their mean, {height[0]:.3f} m.")
        offsets.append(fixes[:, 2] - height[0])
    return np.column_stack(offsets)


def _mean_position(latitudes: NDArray[np.float64], longitudes: NDArray[np.float64]) -> tuple[float, float]:
    """The direction of the mean normal to the ellipsoid, to which the date line and the poles are nothing."""
    phi, lam = np.radians(latitudes), np.radians(longitudes)
    x, y, z = np.mean(np.cos(phi) * np.cos(lam)), np.mean(np.cos(phi) * np.sin(lam)), np.mean(np.sin(phi))
    if np.linalg.norm([x, y, z]) < _LEAST_RESULTANT:
        raise refusal("the fixes are spread around the globe and have no mean", "give {reference}")
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))
