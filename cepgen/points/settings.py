"""The choices that `analyze` and `compare` share, checked once for all the series."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import PROBABILITY
from cepgen.points import rings, units
from cepgen.points.groups import LARGEST, Group

Size: TypeAlias = float | str  # a number in the unit of the results, or a text with its own: "1MOA"
FaceSource: TypeAlias = rings.Face | str | os.PathLike[str]

USUAL_PROBABILITIES = (0.5, 0.9, 0.95)


@dataclass(frozen=True)
class Settings:
    probabilities: tuple[float, ...]
    radii: tuple[tuple[float, str | None], ...]
    level: float
    face: rings.Face | None
    calibre: tuple[float, str] | None
    seed: int
    independent: bool
    standard: tuple[tuple[float, str | None], ...]  # one sigma for all axes, or one for each

    @classmethod
    def checked(
        cls,
        p: ArrayLike | None = None,
        radius: Size | Iterable[Size] | None = None,
        level: float = 0.95,
        face: FaceSource | None = None,
        calibre: str | None = None,
        seed: int = 0,
        independent: bool = False,
        standard_sigma: Size | Iterable[Size] | None = None,
    ) -> Self:
        if not isinstance(seed, Integral) or seed < 0:
            raise ValueError(f"seed must be a whole number that is not negative, not {seed!r}")
        if calibre is not None and face is None:
            raise ValueError("a calibre is for scoring, which needs a target face as well")
        if np.ndim(level):
            raise ValueError(f"level must be one number, not {level!r}")
        standard = tuple(_size("a standard sigma", each) for each in _several(standard_sigma))
        if standard and not 1 / LARGEST < max(size for size, _ in standard) < LARGEST:
            raise ValueError(f"a standard sigma must be positive, from {1 / LARGEST:g} to {LARGEST:g}")
        return cls(
            probabilities=tuple(sorted({*USUAL_PROBABILITIES, *_probabilities("p", () if p is None else p)})),
            radii=tuple(_size("a radius", each) for each in _several(radius)),
            level=_probabilities("level", level)[0],
            face=face if face is None or isinstance(face, rings.Face) else rings.load_face(face),
            calibre=None if calibre is None else _calibre(calibre),
            seed=int(seed),
            independent=bool(independent),
            standard=standard,
        )

    def radii_for(self, group: Group) -> list[float]:
        """The radii, in the group's unit."""
        return [_converted("a radius", *each, group) for each in self.radii]

    def standard_for(self, group: Group) -> tuple[float, ...]:
        """The standard sigma of each axis in the group's unit, or nothing."""
        d, sigmas = group.points.shape[1], [_converted("a sigma", *each, group) for each in self.standard]
        if len(sigmas) not in (0, 1, d):
            raise ValueError(f"give one standard sigma, or one for each of {d} axes, not {len(sigmas)}")
        return tuple(sigmas * d if len(sigmas) == 1 else sigmas)


def _converted(what: str, size: float, unit: str | None, group: Group) -> float:
    if unit is None:
        return size
    if group.unit is None:
        raise ValueError(f"{what} in {unit} needs the unit of the points, which is not known")
    return units.convert(size, unit, group.unit, group.distance, "m")


def _probabilities(name: str, values: ArrayLike) -> list[float]:
    found = np.ravel(PROBABILITY.check(name, values)).tolist()
    for p in found:
        if not 0 < p < 1:
            raise ValueError(f"{name} must lie strictly between 0 and 1, not {p:g}")
    return found


def _several(given: Size | Iterable[Size] | None) -> Iterable[Size]:
    if given is None:
        return ()
    if isinstance(given, np.ndarray):
        return given.ravel().tolist()
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _calibre(given: str) -> tuple[float, str]:
    try:
        return units.parse(str(given), units.LENGTHS)
    except ValueError:
        raise ValueError(f"the calibre must be a length such as 5.6mm or .308in, not {given!r}") from None


def _size(what: str, given: Size) -> tuple[float, str | None]:
    unit: str | None
    try:
        size, unit = float(given), None
    except ValueError:
        size, unit = units.parse(str(given))
    if not 0 <= size < math.inf:
        raise ValueError(f"{what} must be finite and not negative, not {given}")
    return size, unit
