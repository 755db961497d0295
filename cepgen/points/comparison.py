"""`compare`: several series side by side, and whether they differ."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from cepgen.points import groups
from cepgen.points.description import describe
from cepgen.points.hypotheses import spreads
from cepgen.points.hypotheses.centres import Manova, manova
from cepgen.points.hypotheses.one_group import Significance
from cepgen.points.results import FORMAT_VERSION, Analysis, plain
from cepgen.points.settings import FaceSource, Settings, Size

_MIN_SPREAD_POINTS = 2


@dataclass(frozen=True)
class Comparison:
    """Each series' own analysis, and tests of the hypotheses that the series are alike."""

    series: tuple[Analysis, ...]
    equal_centres: Manova | None
    equal_spreads: tuple[Significance | None, ...]  # by axis
    equal_radii: Significance | None  # the points' distances from their own series' centre
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Everything but the points and the face, ready for JSON."""
        return {"format_version": FORMAT_VERSION, **plain(self)}


def compare(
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
) -> Comparison:
    """Analyse each series, and test whether their centres and their spreads differ.

    `points` is a DataFrame with a column `series`, or else a dict or a list with each series' own DataFrame
    or array. The other arguments are those of `analyze`.
    """
    settings = Settings.checked(p, radius, level, face, calibre, seed)
    source = groups.load(points, unit, distance, to_unit, to_distance)
    series, notes = source.split(), list(source.notes)
    if len(series) < 2:
        raise ValueError("a comparison needs at least two series, and these points are all of one")
    if source.whole.mixes_distances:
        notes.append("The series come from different distances: scale them to one, or use an angular unit.")

    analyses = tuple(describe(group, settings) for group in series)
    equal_centres = manova([group.points for group in series])
    if equal_centres is None:
        notes.append("There is no MANOVA, for the points do not vary within their series in every direction.")
    *equal_spreads, equal_radii = _spread_tests(series, settings.seed, notes)
    return Comparison(analyses, equal_centres, tuple(equal_spreads), equal_radii, tuple(notes))


def _spread_tests(series: list[groups.Group], seed: int, notes: list[str]) -> list[Significance | None]:
    usable = [group.points for group in series if len(group.points) >= _MIN_SPREAD_POINTS]
    if len(usable) < 2:
        notes.append("Tests of spread need two series of more than one point.")
        return [None] * (series[0].points.shape[1] + 1)
    if len(usable) < len(series):
        notes.append(f"The tests of spread leave out {len(series) - len(usable)} series of one point.")
    tests = spreads.spread_tests(usable, seed, notes)
    if None in tests:
        notes.append("A rank test is missing where all of its values are tied.")
    return tests
