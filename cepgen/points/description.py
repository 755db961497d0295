"""The statistics of each group, gathered into an `Analysis`. Groups of one size are computed together."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from cepgen._arrays import Array
from cepgen._errors import MissingExtraError
from cepgen.points import caveats, geometry, rings, units
from cepgen.points.angles import angles_of
from cepgen.points.estimates import accuracy, robust
from cepgen.points.estimates.dependence import Worth
from cepgen.points.estimates.estimators import Estimators
from cepgen.points.estimates.intervals import Intervals
from cepgen.points.estimates.moments import Moments
from cepgen.points.estimates.stack import Stack, by_group
from cepgen.points.geometry.shapes import Ellipse, matrix, vector
from cepgen.points.groups import Group
from cepgen.points.hypotheses import one_group
from cepgen.points.hypotheses.grubbs import grubbs
from cepgen.points.results import Analysis, Distances, Robust, Shape
from cepgen.points.sampling import subsample
from cepgen.points.settings import Settings

_MOST_GROUPS, _MOST_POINTS = 500, 4000  # in a stack of several, which bounds the resamples' memory


def describe(
    groups: Sequence[Group],
    worths: Sequence[Worth],
    settings: Settings,
    advance: Callable[[int], object] = lambda points: None,
) -> list[Analysis]:
    """The groups share a unit and an origin. `advance` is told of each number of points done."""
    results: dict[int, Analysis] = {}
    alike = defaultdict(list)
    for place, (group, worth) in enumerate(zip(groups, worths, strict=True)):
        alike[len(group.points), worth].append(place)
    for (n, worth), places in alike.items():
        step = max(min(_MOST_GROUPS, _MOST_POINTS // n), 1)
        for start in range(0, len(places), step):
            chosen = places[start : start + step]
            results.update(zip(chosen, _describe([groups[i] for i in chosen], worth, settings), strict=True))
            advance(n * len(chosen))
    return [results[place] for place in range(len(groups))]


def _describe(groups: Sequence[Group], worth: Worth, settings: Settings) -> list[Analysis]:
    stack = Stack(np.array([group.points for group in groups]), worth, groups[0].centres)
    stack.points.flags.writeable = False
    fits = [stack.moments[place] for place in range(len(stack))]
    own = [_own_fields(*each, stack, settings) for each in zip(groups, fits, strict=True)]  # they may refuse
    radii = np.array([settings.radii_for(group) for group in groups])

    notes = [
        caveats.of_the_sample(group, stack, fit, settings) for group, fit in zip(groups, fits, strict=True)
    ]
    resistant = [_robust(*each, stack, settings) for each in zip(stack.points, fits, notes, strict=True)]
    estimators = Estimators(stack, [fitted for fitted, _ in resistant])
    within = [estimators.probabilities(column) for column in radii.T]
    tested = _tested_for_normality(stack, groups[0], settings.seed)
    normality = one_group.normality(tested, settings.seed)
    columns = {
        **_estimates(stack, groups[0], settings),
        "points": stack.points,
        "geometry": geometry.measure_each(stack.points, stack.moments, notes),
        "robust": [found for _, found in resistant],
        "methods": by_group({p: estimators.radii(p) for p in settings.probabilities}, len(stack)),
        "probability": [
            dict(zip(row, found, strict=True)) for row, *found in zip(radii.tolist(), *within, strict=True)
        ],
        "shapiro_wilk": [by_axis for by_axis, _ in normality],
        "energy": [joint for _, joint in normality],
    }
    results = []
    for first, second, fit, found in zip(own, by_group(columns, len(stack)), fits, notes, strict=True):
        result = Analysis(**first, **second, angular={}, notes=())
        found += caveats.of_normality(result, fit, tested.shape[1])
        results.append(replace(result, angular=angles_of(result), notes=tuple(found)))
    return results


def _own_fields(group: Group, moments: Moments, stack: Stack, settings: Settings) -> dict[str, Any]:
    """What is found for one group at a time."""
    worth, standard = stack.worth, settings.standard_for(group)
    can_test = moments.is_regular and worth.is_enough and stack.centres == 1
    return {
        "series": group.name,
        "n": stack.n,
        "dimensions": stack.dimensions,
        "unit": group.unit,
        "distance": group.distance,
        "level": settings.level,
        "seed": settings.seed,
        **group.origin._asdict(),
        "effective_n": worth.points,
        "dependence": worth.finding,
        "bias": math.hypot(*moments.centre),
        "shape": _shape(moments, stack.df, settings.probabilities) if stack.df else None,
        "hotelling": one_group.hotelling(moments, worth) if can_test else None,
        "grubbs": grubbs(moments, stack.df, worth, standard) if stack.df else None,
        "score": _score(group, settings),
        "time": group.time,
        "face": settings.face,
    }


def _estimates(stack: Stack, group: Group, settings: Settings) -> dict[str, Any]:
    """The fields that have intervals, by group."""
    intervals, axes = Intervals(stack, settings.level, settings.seed), range(stack.dimensions)
    nothing, radii, origin = [None] * len(stack), intervals.radii(settings.probabilities), group.origin
    about_aim, about_centre = accuracy.figures(
        stack, radii, settings.probabilities, settings.level, settings.seed, origin.true_height
    )
    has_aim = origin.true_position and (origin.true_height or stack.dimensions < 3)
    distances = stack.from_centre
    summary = np.array([distances.mean(axis=1), np.median(distances, axis=1), distances[:, -1]])
    return {
        "cep": radii,
        "centre": zip(*map(intervals.centre, axes), strict=True),
        "sigmas": zip(*map(intervals.sigma, axes), strict=True) if stack.df else nothing,
        "rayleigh": intervals.rayleigh() if stack.df else nothing,
        "rayleigh_about_aim": intervals.rayleigh_about_aim() if has_aim else nothing,
        "accuracy": about_aim if origin.true_position else nothing,
        "scatter": about_centre if stack.df else nothing,
        "from_centre": map(Distances, *summary.tolist()),
    }


def _tested_for_normality(stack: Stack, group: Group, seed: int) -> Array:
    """Points that are nearly independent, and few enough. A dependent group is alone in its stack."""
    limit = one_group.MAX_NORMALITY_POINTS
    if not stack.worth.is_dependent:
        return stack.points[:, subsample(stack.n, limit, seed)]
    count = min(int(stack.worth.points), limit) if stack.worth.is_enough else 1
    return stack.points[:, group.in_sequence[np.arange(count) * stack.n // count]]


def _shape(moments: Moments, df: int, probabilities: tuple[float, ...]) -> Shape:
    d, covariance, sigmas = moments.dimensions, matrix(moments.covariance), vector(moments.axis_sigmas)

    def correlation(i: int, j: int) -> float | None:
        if not (sigmas[i] and sigmas[j]):
            return None
        return 1.0 if i == j else min(max(covariance[i][j] / (sigmas[i] * sigmas[j]), -1.0), 1.0)

    def ellipse(p: float) -> Ellipse:
        return Ellipse.of(
            moments.centre, moments.sigmas * math.sqrt(d * special.fdtri(d, df, p)), moments.axes
        )

    return Shape(
        covariance=covariance,
        correlation=tuple(tuple(correlation(i, j) for j in range(d)) for i in range(d)),
        trace=sum(covariance[i][i] for i in range(d)),
        determinant=math.prod((moments.sigmas[::-1] ** 2).tolist()),
        ellipses={p: ellipse(p) for p in probabilities if df >= d},
    )


def _robust(
    points: Array, moments: Moments, notes: list[str], stack: Stack, settings: Settings
) -> tuple[Moments, Robust] | tuple[None, None]:
    if not moments.is_regular:
        return None, None
    if moments.n < (needed := robust.MIN_POINTS_PER_DIMENSION * max(moments.dimensions, 2)):
        notes.append(f"Robust estimates and outlier flags need {needed} points.")
        return None, None
    try:
        found = robust.fit(points, settings.seed)
    except MissingExtraError as error:
        notes.append(f"No robust estimate: {error}.")
        return None, None
    if found is None:
        notes.append(
            "Half of the points coincide or are aligned, so there is no robust estimate or outlier flag."
        )
        return None, None
    fitted = replace(found[0], sigmas=found[0].sigmas * stack.inflation)
    return fitted, Robust(
        centre=vector(fitted.centre),
        bias=math.hypot(*fitted.centre),
        sigmas=vector(fitted.axis_sigmas),
        shape=_shape(fitted, stack.df, settings.probabilities),
        outliers=tuple(np.flatnonzero(found[1]).tolist()),
    )


def _score(group: Group, settings: Settings) -> rings.Score | None:
    """Without a calibre, the points' own positions are scored, as holes of no size."""
    if settings.face is None:
        return None
    if (d := group.points.shape[1]) != 2:
        has = "a z coordinate" if d == 3 else "no y coordinate"
        raise ValueError(f"a target face is for points in the plane, and these have {has}")
    if group.unit is None:
        raise ValueError("a target face needs the unit of the points, which is not known")
    holes = group if group.unit in units.LENGTHS else group.in_unit(settings.face.unit)
    x, y = holes.points.T
    return rings.score(x, y, str(holes.unit), settings.face, *(settings.calibre or (0.0, "mm")))
