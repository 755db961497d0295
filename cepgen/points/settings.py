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
from cepgen.points.groups import Group

Size: TypeAlias = float | str  # a number in the unit of the results, or a text with its own: "1MOA"
FaceSource: TypeAlias = rings.Face | str | os.PathLike[str]

USUAL_SHARES = (0.5, 0.9, 0.95)


@dataclass(frozen=True)
class Settings:
    shares: tuple[float, ...]
    radii: tuple[tuple[float, str | None], ...]
    level: float
    face: rings.Face | None
    calibre: tuple[float, str] | None
    seed: int

    @classmethod
    def checked(
        cls,
        p: ArrayLike | None,
        radius: Size | Iterable[Size] | None,
        level: float,
        face: FaceSource | None,
        calibre: str | None,
        seed: int,
    ) -> Self:
        if not isinstance(seed, Integral) or seed < 0:
            raise ValueError(f"seed must be a whole number that is not negative, not {seed!r}")
        if calibre is not None and face is None:
            raise ValueError("a calibre is for scoring, which needs a target face as well")
        if np.ndim(level):
            raise ValueError(f"level must be one number, not {level!r}")
        return cls(
            shares=tuple(sorted({*USUAL_SHARES, *_shares("p", () if p is None else p)})),
            radii=tuple(map(_radius, _several(radius))),
            level=_shares("level", level)[0],
            face=face if face is None or isinstance(face, rings.Face) else rings.load_face(face),
            calibre=None if calibre is None else _calibre(calibre),
            seed=int(seed),
        )

    def radii_for(self, group: Group) -> list[float]:
        """The radii, in the group's unit."""

        def converted(size: float, unit: str) -> float:
            if group.unit is None:
                raise ValueError(f"a radius in {unit} needs the unit of the points, which is not known")
            return units.convert(size, unit, group.unit, group.distance, "m")

        return [size if unit is None else converted(size, unit) for size, unit in self.radii]


def _shares(name: str, values: ArrayLike) -> list[float]:
    shares = np.ravel(PROBABILITY.check(name, values)).tolist()
    for share in shares:
        if not 0 < share < 1:
            raise ValueError(f"{name} must lie strictly between 0 and 1, not {share:g}")
    return shares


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


def _radius(given: Size) -> tuple[float, str | None]:
    unit: str | None
    try:
        size, unit = float(given), None
    except ValueError:
        size, unit = units.parse(str(given))
    if not 0 <= size < math.inf:
        raise ValueError(f"a radius must be finite and not negative, not {given}")
    return size, unit
