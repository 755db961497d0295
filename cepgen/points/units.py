"""Lengths, angles, and the passage between them at a distance.

The angle of an object is its angular diameter, seen from its centre line: 2 atan(size / (2 distance)).
"""

from __future__ import annotations

import math
import re
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import POSITIVE, Array, Domain, Result, as_array, broadcast_shape, plain
from cepgen._arrays.labels import aligned

__all__ = ["ANGLES", "LENGTHS", "convert", "distance"]

_INCH = Fraction("25.4")
_MILLIMETRES = {
    "mm": Fraction(1),
    "cm": Fraction(10),
    "m": Fraction(1000),
    "in": _INCH,
    "ft": 12 * _INCH,
    "yd": 36 * _INCH,
    "ftUS": Fraction(1_200_000, 3937),  # the US survey foot
}
_INCHES_IN_100_YARDS = 3600
_PER_TURN = {
    "deg": 360.0,
    "rad": math.tau,
    "mrad": 1000 * math.tau,
    "MOA": 360.0 * 60,
    "SMOA": math.pi / math.atan(0.5 / _INCHES_IN_100_YARDS),  # the shooter's minute: an inch at 100 yards
    "mil": 6400.0,  # NATO's; the "mil" of most rifle scopes is the mrad
}
LENGTHS = tuple(_MILLIMETRES)
ANGLES = tuple(_PER_TURN)
UNITS = LENGTHS + ANGLES

_OTHER_SPELLINGS = {
    "mm": "millimetre millimetres millimeter millimeters",
    "cm": "centimetre centimetres centimeter centimeters",
    "m": "metre metres meter meters",
    "in": 'inch inches "',
    "ft": "foot feet ift intlft internationalfoot internationalfeet '",
    "yd": "y yds yard yards",
    "ftUS": "usft usfoot usfeet footus feetus sft surveyft surveyfoot surveyfeet "
    "ussurveyft ussurveyfoot ussurveyfeet",
    "deg": "degree degrees °",
    "rad": "radian radians",
    "mrad": "milliradian milliradians",
    "MOA": "arcmin",
    "SMOA": "iphy",
    "mil": "mils",
}
_BY_SPELLING = {
    word: unit for unit, words in _OTHER_SPELLINGS.items() for word in [unit.lower(), *words.split()]
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\d\s.,]*)\s*", re.IGNORECASE)


def canonical(unit: str, among: tuple[str, ...] = UNITS) -> str:
    """The symbol of a unit, however it is spelt ("Inches" gives "in"); it must be one of `among`."""
    symbol = _BY_SPELLING.get(re.sub(r"[\s._-]", "", str(unit).lower()))
    if symbol not in among:
        raise ValueError(f"the unit must be one of {', '.join(among)}, not {unit!r}")
    return symbol


def usual(among: tuple[str, ...]) -> list[str]:
    """The units to show unasked. The survey foot would look like a second foot."""
    return [unit for unit in among if unit != "ftUS"]


def parse(text: str, among: tuple[str, ...] = UNITS, *, default: str | None = None) -> tuple[float, str]:
    """The number and the unit in a text such as "100yd" or "7.62 mm". A bare number takes `default`."""
    match = _QUANTITY.fullmatch(text)
    unit = match and (match[2] or default)
    if not (match and unit and math.isfinite(float(match[1]))):
        raise ValueError(
            f"{text!r} is not a number with its unit, such as 2.5{among[0]} ({', '.join(among)})"
        )
    return float(match[1]), canonical(unit, among)


def convert(
    value: ArrayLike, unit: str, to: str, distance: ArrayLike | None = None, distance_unit: str | None = None
) -> Result:
    """Convert lengths and angles. Between a length and an angle it takes a distance.

    Parameters
    ----------
    value : array_like
        A negative value, such as an offset to the left, keeps its sign.
    unit, to : str
        The units of `value` and of the result, from `LENGTHS` and `ANGLES`.
    distance : array_like, optional
        From where a length is seen. It broadcasts with `value`.
    distance_unit : str, optional
        The unit of `distance`.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> cepgen.units.convert(3937, "ftUS", "m")
    1200.0
    >>> round(cepgen.units.convert(1, "MOA", "in", 100, "yd"), 4)
    1.0472
    """
    unit, to = canonical(unit), canonical(to)
    value, distance = aligned(value=value, distance=distance)
    values = as_array("value", value)
    if (unit in LENGTHS) == (to in LENGTHS):
        return plain(_rescale(values, unit, to))
    if distance is None or distance_unit is None:
        raise ValueError(f"converting {unit} to {to} needs the distance and its unit")
    distances, distance_unit = POSITIVE.check("distance", distance), canonical(distance_unit, LENGTHS)
    broadcast_shape(value=values, distance=distances)
    if unit in LENGTHS:
        half_angle = np.arctan2(values / 2, _rescale(distances, distance_unit, unit))
        return plain(_rescale(2 * half_angle, "rad", to))
    return plain(_size_per_distance("value", values, unit) * _rescale(distances, distance_unit, to))


def distance(size: ArrayLike, size_unit: str, angle: ArrayLike, angle_unit: str, to: str) -> Result:
    """The distance at which an object of a given size spans a given angle.

    Parameters
    ----------
    size, angle : array_like
        Both positive. They broadcast.
    size_unit, angle_unit, to : str
        The units of these and of the result.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> round(cepgen.units.distance(2, "mm", 0.5, "mrad", "m"), 6)
    4.0
    """
    size, angle = aligned(size=size, angle=angle)
    sizes, angles = POSITIVE.check("size", size), POSITIVE.check("angle", angle)
    broadcast_shape(size=sizes, angle=angles)
    sizes = _rescale(sizes, canonical(size_unit, LENGTHS), canonical(to, LENGTHS))
    return plain(sizes / _size_per_distance("angle", angles, canonical(angle_unit, ANGLES)))


def _rescale(values: Array, unit: str, to: str) -> Array:
    """From one length to another, or one angle to another."""
    if unit in ANGLES:
        return values * (_PER_TURN[to] / _PER_TURN[unit])
    ratio = _MILLIMETRES[unit] / _MILLIMETRES[to]
    return values * ratio.numerator / ratio.denominator  # whole factors, so that 36 in is exactly 1 yd


def _size_per_distance(name: str, angles: Array, unit: str) -> Array:
    half_turn = _PER_TURN[unit] / 2
    limit = math.nextafter(half_turn, 0)
    Domain(-limit, limit, f"less than half a turn ({half_turn:g} {unit})").check(name, angles)
    return 2 * np.tan(_rescale(angles, unit, "rad") / 2)
