"""`analyze`: from measured points to CEP, with its uncertainty."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from cepgen.points import sources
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
    independent: bool = False,
    standard_sigma: Size | Iterable[Size] | None = None,
    centre_each: bool = False,
) -> Analysis:
    """The accuracy, precision and shape of measured points, taken as one group.

    Parameters
    ----------
    points : DataFrame, dict or array_like
        Errors from the aim point or the true position. A table's columns are found as in a file. An array has
        the shape (n, 2) or (n, 3), or (n, 1) for points on a line.
    p : float or sequence of float, optional
        Probabilities to find the radius for, besides 0.5, 0.9 and 0.95.
    radius : float, str or a sequence of them, optional
        Radii to find the probability within: numbers in the unit of the results, or texts such as "1MOA".
    level : float, default 0.95
        The confidence level of the intervals.
    unit, distance : str, optional
        What the points are measured in and at, such as "mm" and "50m". They replace what a table says, and
        convert nothing. A distance without a unit is in metres.
    to_unit, to_distance : str, optional
        Give the results in another length or an angle, or scaled to another distance. Each point is scaled
        from its own distance, as if errors grew in proportion to it. The coordinates are converted, so angles
        differ from converted results by a fraction of the order of (size / distance)².
    face, calibre : str, optional
        A target face by name or TOML file, and the holes' diameter such as "7.62mm", for a ring score.
    seed : int, default 0
        For the bootstrap, simulated p-values and subsamples.
    independent : bool, default False
        The order of the rows means nothing. Otherwise serial dependence is sought, and intervals and tests
        are widened for it, or withheld if the log is too short.
    standard_sigma : float, str or a sequence of them, optional
        The sigma that the points should have, or one for each axis, for Grubbs's test and control limits.
    centre_each : bool, default False
        Move each series to its own centre before pooling. That measures precision alone.

    Returns
    -------
    Analysis
        The estimates, intervals, tests and shapes. Its `notes` say what is missing and why.

    Examples
    --------
    >>> result = cepgen.analyze(cepgen.read_points("shots.csv"))
    >>> result
    <Analysis of '1': n = 30, CEP about the centre 6.258 mm, CEP with the bias 8.364 mm>
    >>> [round(end, 1) for end in result.cep[0.5].about_centre.interval]
    [5.3, 7.9]
    """
    settings = Settings.checked(p, radius, level, face, calibre, seed, independent, standard_sigma)
    source = sources.load(points, unit, distance, to_unit, to_distance)
    group = source.pooled().centred() if centre_each else source.pooled()
    how = "centred and pooled" if centre_each else "pooled"
    pooling = () if group.labels is None else (f"{group.labels.max() + 1} series are {how} as one.",)
    (result,) = describe([group], [group.worth(settings.independent)], settings)
    return replace(result, notes=source.notes + pooling + result.notes)


def analyze_each(
    points: Any,
    *,
    unit: str | None = None,
    distance: float | str | None = None,
    to_unit: str | None = None,
    to_distance: float | str | None = None,
    advance: Callable[[int], object] = lambda points: None,
    **choices: Any,
) -> tuple[list[Analysis], tuple[str, ...]]:
    """`analyze` for each series, and the notes that concern them all. `advance` hears of the points done."""
    settings, source = Settings.checked(**choices), sources.load(points, unit, distance, to_unit, to_distance)
    series = source.split()
    worths = [group.worth(settings.independent) for group in series]
    return describe(series, worths, settings, advance), source.notes
