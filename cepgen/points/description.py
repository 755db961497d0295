"""The statistics of one group, gathered into an `Analysis` with a note for whatever is missing or sampled."""

import math

import numpy as np
from scipy import special

from cepgen._arrays import Array
from cepgen._errors import MissingExtraError
from cepgen.points import geometry, rings, units
from cepgen.points.estimates import robust
from cepgen.points.estimates.bootstrap import MAX_BOOTSTRAP_UNITS, MIN_BOOTSTRAP_POINTS
from cepgen.points.estimates.estimators import Answer, Estimators
from cepgen.points.estimates.intervals import Estimate, Intervals, Radius
from cepgen.points.estimates.moments import Moments, lengths, moments_of
from cepgen.points.geometry.shapes import Ellipse, matrix, vector
from cepgen.points.groups import Group
from cepgen.points.hypotheses import one_group
from cepgen.points.hypotheses.one_group import MAX_NORMALITY_POINTS, MIN_SHAPIRO_POINTS, Significance
from cepgen.points.results import Analysis, Angular, Distances, Robust, Shape
from cepgen.points.sampling import MAX_RESAMPLED_LEVEL, subsample
from cepgen.points.settings import Settings

ANGULAR_UNITS = ("MOA", "SMOA", "mrad")


def describe(group: Group, settings: Settings) -> Analysis:
    points, moments = group.points.view(), moments_of(group.points)
    points.flags.writeable = False
    radii, score = settings.radii_for(group), _score(group, settings)  # first, for they may refuse
    notes = _limits(group, moments, settings.level)
    axes, has_spread = range(moments.dimensions), moments.n > 1

    fitted, resistant = _robust(points, moments, settings, notes)
    estimators = Estimators(points, moments, fitted)
    intervals = Intervals(points, moments, settings.level, settings.seed)
    cep = {
        p: Radius(intervals.radius(p, about_aim=False), intervals.radius(p, about_aim=True))
        for p in settings.shares
        if has_spread
    }
    sigmas = tuple(map(intervals.sigma, axes)) if has_spread else None
    outline = geometry.measure(points, moments, notes)
    shapiro_wilk, energy = _normality(points, settings.seed, notes)
    distances = lengths(points - moments.centre)
    from_centre = Distances(float(distances.mean()), float(np.median(distances)), float(distances.max()))
    bias = math.hypot(*moments.centre)

    return Analysis(
        series=group.name,
        n=moments.n,
        dimensions=moments.dimensions,
        unit=group.unit,
        distance=group.distance,
        level=settings.level,
        seed=settings.seed,
        bias=bias,
        cep=cep,
        centre=tuple(map(intervals.centre, axes)),
        sigmas=sigmas,
        shape=_shape(moments, moments.n, settings.shares) if has_spread else None,
        rayleigh=intervals.rayleigh() if has_spread else None,
        from_centre=from_centre,
        geometry=outline,
        methods={p: estimators.radii(p) for p in settings.shares},
        probability={radius: estimators.probabilities(radius) for radius in radii},
        hotelling=one_group.hotelling(moments) if moments.is_regular else None,
        shapiro_wilk=shapiro_wilk,
        energy=energy,
        robust=resistant,
        angular={
            unit: _angular(group, unit, bias, cep, sigmas, from_centre.mean, outline.extreme_spread.length)
            for unit in ANGULAR_UNITS
            if group.unit and group.distance
        },
        score=score,
        notes=tuple(notes),
        points=points,
        face=settings.face,
    )


def _limits(group: Group, moments: Moments, level: float) -> list[str]:
    n, d, notes = moments.n, moments.dimensions, []
    if group.mixes_distances:
        notes.append("The points come from different distances: scale them to one, or use an angular unit.")
    if n == 1:
        return [*notes, "One point gives the bias, but no spread, CEP, interval or test."]
    if moments.rank == 0:
        return [*notes, "The points are identical: their spread is zero, and there is no interval or test."]
    if not moments.is_regular:
        notes.append(
            f"The points lie {'on a line' if moments.rank == 1 else 'in a plane'}: the estimates assume no "
            "error off it, and there is no Hotelling test, energy test or robust estimate."
        )
    if n <= d:
        notes.append(f"The CEP's interval and the confidence ellipse need {d + 1} points.")
    if level > MAX_RESAMPLED_LEVEL:
        notes.append(f"The CEP's interval and the bootstrap need a level of at most {MAX_RESAMPLED_LEVEL}.")
    if n < MIN_BOOTSTRAP_POINTS:
        notes.append(f"Bootstrap intervals need {MIN_BOOTSTRAP_POINTS} points.")
    if n > MAX_BOOTSTRAP_UNITS:
        notes.append(f"The bootstrap resamples {MAX_BOOTSTRAP_UNITS:,} random blocks of the points.")
    return notes


def _shape(moments: Moments, n: int, shares: tuple[float, ...]) -> Shape:
    d, covariance, sigmas = moments.dimensions, moments.covariance, moments.axis_sigmas

    def correlation(i: int, j: int) -> float | None:
        if not (sigmas[i] and sigmas[j]):
            return None
        return 1.0 if i == j else float(np.clip(covariance[i, j] / (sigmas[i] * sigmas[j]), -1, 1))

    def ellipse(p: float) -> Ellipse:
        return Ellipse.of(
            moments.centre, moments.sigmas * math.sqrt(d * special.fdtri(d, n - 1, p)), moments.axes
        )

    return Shape(
        covariance=matrix(covariance),
        correlation=tuple(tuple(correlation(i, j) for j in range(d)) for i in range(d)),
        trace=float(covariance.trace()),
        determinant=math.prod((moments.sigmas**2).tolist()),
        ellipses={p: ellipse(p) for p in shares if n > d},
    )


def _robust(
    points: Array, moments: Moments, settings: Settings, notes: list[str]
) -> tuple[Moments, Robust] | tuple[None, None]:
    if not moments.is_regular:
        return None, None
    if moments.n < (needed := robust.MIN_POINTS_PER_DIMENSION * moments.dimensions):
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
    fitted, is_outlier = found
    return fitted, Robust(
        centre=vector(fitted.centre),
        bias=math.hypot(*fitted.centre),
        sigmas=vector(fitted.axis_sigmas),
        shape=_shape(fitted, moments.n, settings.shares),
        outliers=tuple(np.flatnonzero(is_outlier).tolist()),
    )


def _normality(
    points: Array, seed: int, notes: list[str]
) -> tuple[tuple[Significance | None, ...], Significance | None]:
    if len(points) > MAX_NORMALITY_POINTS:
        notes.append(f"The normality tests use a random {MAX_NORMALITY_POINTS:,} of the points.")
    points = points[subsample(len(points), MAX_NORMALITY_POINTS, seed)]
    moments = moments_of(points)
    needed = moments.dimensions + 2  # any d + 1 points are the same simplex once they are whitened
    if moments.is_regular and moments.n < needed:
        notes.append(f"The energy test needs {needed} points.")
    testable = moments.is_regular and moments.n >= needed
    energy = one_group.energy(moments.whiten(points), seed) if testable else None
    by_axis = tuple(
        one_group.shapiro_wilk(values) if sigma and moments.n >= MIN_SHAPIRO_POINTS else None
        for values, sigma in zip(points.T, moments.axis_sigmas, strict=True)
    )
    if moments.rank and None in by_axis:
        notes.append(f"The Shapiro-Wilk test needs {MIN_SHAPIRO_POINTS} points, and a spread along its axis.")
    return by_axis, energy


def _angular(
    group: Group,
    unit: str,
    bias: float,
    cep: dict[float, Radius],
    sigmas: tuple[Estimate, ...] | None,
    mean_radius: float,
    extreme_spread: float,
) -> Angular:
    def angle(size: float) -> float:
        return units.convert(size, str(group.unit), unit, group.distance, "m")

    return Angular(
        bias=angle(bias),
        cep={
            p: Answer(angle(each.about_centre.value), angle(each.about_aim.value)) for p, each in cep.items()
        },
        sigmas=tuple(angle(sigma.value) for sigma in sigmas) if sigmas else None,
        mean_radius=angle(mean_radius),
        extreme_spread=angle(extreme_spread),
    )


def _score(group: Group, settings: Settings) -> rings.Score | None:
    """Without a calibre, the points' own positions are scored, as holes of no size."""
    if settings.face is None:
        return None
    if group.points.shape[1] != 2:
        raise ValueError("a target face is for points in the plane, and these have a z coordinate")
    if group.unit is None:
        raise ValueError("a target face needs the unit of the points, which is not known")
    holes = group if group.unit in units.LENGTHS else group.in_unit(settings.face.unit)
    x, y = holes.points.T
    return rings.score(x, y, str(holes.unit), settings.face, *(settings.calibre or (0.0, "mm")))
