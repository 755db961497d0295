"""What a reader is told, and what it gives back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cepgen._errors import Advice, refusal
from cepgen.files import Dialect
from cepgen.points import units

TARGET_UNIT = "in"  # of the points of every electronic target, whichever unit its file has


@dataclass(frozen=True)
class Settings:
    """The options of `read_points`, checked."""

    columns: Mapping[str, str]
    unit: str | None
    distance: float | None
    distance_unit: str | None
    y_down: bool | None
    aim: tuple[float, ...] | None
    reference: tuple[float, ...] | None
    sighters: bool
    dialect: Dialect


@dataclass
class Points:
    """The points of one file, in its own unit and direction of y."""

    name: str
    coordinates: NDArray[np.float64]  # a row per point: x, y (z), or latitude, longitude (height)
    series: pa.Array | None
    distance: NDArray[np.float64]  # metres; NaN where unknown
    notes: list[str]
    unit: str | None = None
    usual_unit: str | None = None  # the one to convert to, unless the user names another
    y_down: bool = False
    are_fixes: bool = False

    def in_unit(self, unit: str | None) -> NDArray[np.float64]:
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


def checked_point(name: str, point: Sequence[float] | None) -> tuple[float, ...] | None:
    if point is None:
        return None
    values = np.asarray(point, dtype=float)
    if values.shape not in ((2,), (3,)) or not np.isfinite(values).all():
        raise ValueError(f"{name} must be two or three finite numbers, not {point!r}")
    return tuple(values.tolist())


def left_out(name: str, count: int, what: str, why: str = "", remedy: str = "") -> list[str]:
    """The note on rows that were left out, if there were any."""
    cause = f"{name}: left out {count} {what}{'s' * (count > 1)}{why}"
    return [Advice(cause, remedy) if remedy else f"{cause}."] if count else []
