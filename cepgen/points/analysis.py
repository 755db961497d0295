"""`analyze`: from measured points to CEP, with its uncertainty."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from cepgen.points import groups
from cepgen.points.description import describe
from cepgen.points.results import Analysis
from cepgen.points.settings import FaceSource, Settings, Size


def analyze(
    points: Any,
    *,
    p: ArrayLike | None = None,
    radius: Size | Iterable[Size] | None = None,
    level: float = 0.95,
    unit: str | None = None,
    distance: float | str | None = None,
    to_unit: str | None = None,
    to_distance: float | str | None = None,
    face: FaceSource | None = None,
    calibre: str | None = None,
    seed: int = 0,
) -> Analysis:
    """The accuracy, precision and shape of points that are measured from the aim point, as one group.

    points
        A DataFrame with the columns x, y and perhaps z, as from `read_points`, or an (n, 2) or (n, 3) array.
    p
        Shares to find the radius for, besides 0.5, 0.9 and 0.95.
    radius
        Radii to find the probability within: numbers in the unit of the results, or texts such as "1MOA".
    level
        The confidence level of the intervals.
    unit, distance
        What the points are measured in and at, such as "mm" and "50m", where a table does not say. A
        distance without a unit is in metres.
    to_unit, to_distance
        Give the results in another unit, a length or an angle, or scaled to another distance.
    face, calibre
        A target face by name or TOML file, and the holes' diameter such as "7.62mm", for a ring score.
    seed
        For the bootstrap, simulated p-values and subsamples.
    """
    settings = Settings.checked(p, radius, level, face, calibre, seed)
    source = groups.load(points, unit, distance, to_unit, to_distance)
    names = [group.name for group in source.split()]
    pooling = (f"{len(names)} series are pooled as one.",) if len(names) > 1 else ()
    result = describe(replace(source.whole, name=None if pooling else names[0]), settings)
    return replace(result, notes=source.notes + pooling + result.notes)
