"""Figures in the plane or in space. Angles are in degrees from the x axis towards y, and None in space."""

import math
from dataclasses import dataclass
from typing import Self, TypeAlias

from cepgen._arrays import Array

Vector: TypeAlias = tuple[float, ...]


def vector(values: Array) -> Vector:
    return tuple((values + 0.0).tolist())  # the sum turns -0.0 into 0.0


def matrix(values: Array) -> tuple[Vector, ...]:
    return tuple(map(tuple, (values + 0.0).tolist()))


def _angle(direction: Array) -> float | None:
    return math.degrees(math.atan2(direction[1], direction[0])) % 180 % 180 if direction.size == 2 else None


@dataclass(frozen=True)
class Circle:
    """A circle or a sphere."""

    centre: Vector
    radius: float


@dataclass(frozen=True)
class Ellipse:
    """An ellipse or an ellipsoid, its longest axis first."""

    centre: Vector
    semi_axes: Vector
    directions: tuple[Vector, ...]
    angle: float | None
    aspect_ratio: float | None  # longest over shortest; None when that is zero
    flattening: float | None

    @classmethod
    def of(cls, centre: Array, semi_axes: Array, directions: Array) -> Self:
        longest, shortest = float(semi_axes[0]), float(semi_axes[-1])
        return cls(
            centre=vector(centre),
            semi_axes=vector(semi_axes),
            directions=matrix(directions),
            angle=_angle(directions[0]),
            aspect_ratio=longest / shortest if shortest else None,
            flattening=1 - shortest / longest if longest else None,
        )


@dataclass(frozen=True)
class Box:
    """A rectangle or a cuboid, its first side at `angle`."""

    centre: Vector
    sides: Vector
    angle: float | None
    figure_of_merit: float  # the mean side
    diagonal: float

    @classmethod
    def of(cls, centre: Array, sides: Array, direction: Array) -> Self:
        own = vector(sides)
        return cls(vector(centre), own, _angle(direction), sum(own) / len(own), math.hypot(*own))


@dataclass(frozen=True)
class Chord:
    """The line between two of the points, which `ends` gives by their positions."""

    length: float
    ends: tuple[int, int]
