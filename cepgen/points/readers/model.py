"""What a reader is told, and what it gives back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cepgen._arrays import Array
from cepgen._errors import Advice, refusal
from cepgen.files import Dialect
from cepgen.points import units

TARGET_UNIT = "in"  # of the points of every electronic target, whichever unit its file has


@dataclass(frozen=True)
class Settings:
    """The options of `read_points`, checked."""

    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    unit: str | None = None
    distance: float | None = None
    distance_unit: str | None = None
    y_down: bool | None = None
    aim: tuple[float, ...] | None = None
    reference: tuple[float, ...] | None = None
    sighters: bool = False
    dialect: Dialect = field(default_factory=Dialect)

    @property
    def knows_height(self) -> bool:
        """Whether the true position comes with a height, which asks for those of the points."""
        return len(self.reference or self.aim or ()) == 3


class Column(NamedTuple):
    position: int
    remark: str = ""  # what the header has after the name or below it

    @property
    def unit(self) -> str | None:
        return known_unit(self.remark)


def known_unit(text: str, among: tuple[str, ...] = units.UNITS) -> str | None:
    try:
        return units.canonical(text, among)
    except ValueError:
        return None


@dataclass
class Points:
    """The points of one file, in its own unit and direction of y."""

    name: str
    coordinates: Array  # a row per point: x (y, z), or latitude, longitude (height)
    series: pa.Array | None
    distance: Array  # metres; NaN where unknown
    notes: list[str]
    unit: str | None = None
    usual_unit: str | None = None  # the one to convert to, unless the user names another
    y_down: bool = False
    kind: str = "points"  # or "fixes", or "checkpoints"
    on_globe: bool = False
    truth: Array | None = None  # of points on the globe: latitude, longitude (height), if the file has them
    origin: str | None = None  # in words, what the coordinates are measured from
    adrift: bool = False  # whether that is no true position, as the base of a baseline is none
    time: Array | None = None  # seconds since the first point

    def in_unit(self, unit: str | None) -> Array:
        if self.unit is None or unit is None or unit == self.unit:
            return self.coordinates
        if (self.unit in units.LENGTHS) == (unit in units.LENGTHS):
            return np.asarray(units.convert(self.coordinates, self.unit, unit))
        if np.isnan(self.distance).any():
            raise refusal(f"{self.name} is in {self.unit}", f"converting it to {unit} needs {{distance}}")
        return np.asarray(units.convert(self.coordinates, self.unit, unit, self.distance[:, None], "m"))


def metres(distance: float | str, unit: str | None) -> float:
    """A distance such as "100yd". A bare number is in `unit`, or in metres if it is no text."""
    if isinstance(distance, str):
        distance, unit = units.parse(distance, units.LENGTHS, default=unit)
    if not 0 < distance < math.inf:
        raise ValueError(f"the distance must be positive and finite, not {distance:g}")
    return float(units.convert(distance, unit or "m", "m"))


def checked_point(name: str, point: Sequence[float] | None, fewest: int = 2) -> tuple[float, ...] | None:
    if point is None:
        return None
    values = np.asarray(point, dtype=float)
    if values.ndim != 1 or not fewest <= len(values) <= 3 or not np.isfinite(values).all():
        raise ValueError(f"{name} must be {fewest} to 3 finite numbers, not {point!r}")
    return tuple(values.tolist())


def left_out(name: str, count: int, what: str, why: str = "", remedy: str = "") -> list[str]:
    """The note on rows that were left out, if there were any."""
    ending = "es" if what.endswith("x") else "s"
    cause = f"{name}: left out {count:,} {what}{ending * (count > 1)}{why}"
    return [Advice(cause, remedy) if remedy else f"{cause}."] if count else []


def not_used(name: str, option: str, why: str) -> str:
    """The note on an option that has no effect on this file."""
    return Advice(f"{name} {why}", f"{{{option}}} was not used.")
