"""`compare`: several series side by side, and whether they differ."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from cepgen._errors import refusal
from cepgen.points import differences, sources, views
from cepgen.points.description import describe
from cepgen.points.estimates.moments import moments_of
from cepgen.points.hypotheses.centres import Manova
from cepgen.points.hypotheses.grubbs import Grubbs
from cepgen.points.hypotheses.one_group import Significance
from cepgen.points.results import FORMAT_VERSION, Analysis, plain
from cepgen.points.settings import FaceSource, Settings, Size


@dataclass(frozen=True, repr=False)
class Comparison:
    """Each series' own analysis, and tests of the hypotheses that the series are alike."""

    series: tuple[Analysis, ...]
    equal_centres: Manova | None
    equal_spreads: tuple[Significance | None, ...]  # by axis
    equal_radii: Significance | None  # the points' distances from their own series' centre
    notes: tuple[str, ...]

    equal_centres_welch: Significance | None  # allows unequal covariances
    centres_test: Significance | None  # the one of the two that suits these series
    centres_differ: bool | None  # at the confidence level; None if untested
    spreads_differ: bool | None
    control: tuple[Grubbs | None, ...]  # by series

    @property
    def tests(self) -> dict[str, Significance | None]:
        """The leading tests, by their hypothesis in words."""
        spreads = zip(self.series[0].axis_names, self.equal_spreads, strict=True)
        by_axis = {f"equal spread in {axis}": test for axis, test in spreads}
        radii = "equal radii" + views.in_space(self.series[0])
        return {"equal centres": self.centres_test, **by_axis, radii: self.equal_radii}

    def to_dict(self) -> dict[str, Any]:
        """Everything but the points, their times and the face, ready for JSON."""
        return {"format_version": FORMAT_VERSION, **plain(self)}

    def to_frame(self) -> pd.DataFrame:
        """The main figures, with a row for each series.

        Returns
        -------
        pandas.DataFrame
            With the columns of `Analysis.to_frame`.

        Examples
        --------
        >>> cepgen.compare(cepgen.read_points("series.csv")).to_frame()[["series", "cep"]].round(2)
          series    cep
        0  lot A   4.71
        1  lot B   5.43
        2  lot C  10.49
        """
        return views.frame(self.series)

    def __repr__(self) -> str:
        return views.comparison_line(self)

    def _repr_html_(self) -> str:
        return views.comparison_html(self)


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
    independent: bool = False,
    standard_sigma: Size | Iterable[Size] | None = None,
) -> Comparison:
    """Analyse each series, and test whether their centres and their spreads differ.

    Parameters
    ----------
    points : DataFrame, dict or list
        A table with a column of series, or each series' own table or array.
    p, radius, level, unit, distance, to_unit, to_distance, face, calibre, seed, independent
        As for `analyze`. A difference counts at a p-value of at most 1 - `level`.
    standard_sigma : float, str or a sequence of them, optional
        Sets the control limits, which are otherwise from the series' pooled covariance.

    Returns
    -------
    Comparison
        An `Analysis` of each series, the tests between them, and their control limits.

    Examples
    --------
    >>> result = cepgen.compare(cepgen.read_points("series.csv"))
    >>> result.spreads_differ, result.centres_test.test
    (True, 'Welch')
    """
    settings = Settings.checked(p, radius, level, face, calibre, seed, independent, standard_sigma)
    source = sources.load(points, unit, distance, to_unit, to_distance)
    series, notes = source.split(), list(source.notes)
    if len(series) < 2:
        raise refusal(
            "a comparison needs at least two series, and these points are all of one",
            "give several tables, or read one with {columns:series=NAME} for the column that divides it",
        )
    if source.whole.mixes_distances:
        notes.append("The series come from different distances: scale them to one, or use an angular unit.")

    worths = [group.worth(settings.independent) for group in series]
    analyses = tuple(describe(series, worths, settings))
    samples = [
        differences.Sample(each.points, moments_of(each.points), w)
        for each, w in zip(series, worths, strict=True)
    ]
    tests = differences.between(samples, settings, notes, source.shares_origin)
    control = tuple(each.grubbs for each in analyses) if settings.standard else differences.control(samples)
    return Comparison(series=analyses, notes=tuple(notes), control=control, **tests._asdict())
