"""Which tests suit a set of series, what they find, and a note for each that is missing or weak."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cepgen._arrays import Array
from cepgen._errors import Advice
from cepgen.points.estimates.dependence import Worth
from cepgen.points.estimates.moments import Moments
from cepgen.points.hypotheses import centres, spreads, variances
from cepgen.points.hypotheses.grubbs import Grubbs, grubbs
from cepgen.points.hypotheses.one_group import Significance
from cepgen.points.settings import Settings

# The MANOVA forgives unequal covariances in series of much the same size. For others, a doubt rules it out.
_BALANCED, _DOUBT = 1.5, 0.25


class Sample(NamedTuple):
    points: Array
    moments: Moments
    worth: Worth


class Differences(NamedTuple):
    equal_spreads: tuple[Significance | None, ...]
    equal_radii: Significance | None = None
    equal_centres: centres.Manova | None = None
    equal_centres_welch: Significance | None = None
    centres_test: Significance | None = None
    centres_differ: bool | None = None
    spreads_differ: bool | None = None


def between(
    samples: Sequence[Sample], settings: Settings, notes: list[str], shares_origin: bool
) -> Differences:
    """Unless the series are measured from one origin, only their spreads are compared."""
    if short := sum(not each.worth.is_enough for each in samples):
        cause = f"There are no tests between the series: in {short:,} of them the log is too short"
        notes.append(Advice(cause, "if the order of the rows means nothing, give {independent:True}."))
        return Differences((None,) * samples[0].moments.dimensions)
    if is_dependent := any(each.worth.is_dependent for each in samples):
        notes.append("The tests between the series count each as the independent points that it is worth.")
    _, fits, worths = zip(*samples, strict=True)
    manova = centres.manova(fits, worths) if shares_origin else None
    if manova is None and shares_origin:
        notes.append("There is no MANOVA, for the points do not vary within their series in every direction.")
    *by_axis, by_radius = of_spread = _spread_tests(samples, is_dependent, settings, notes)

    alpha, p_values = 1 - settings.level, [test.p_value for test in of_spread if test]
    sizes = [each.moments.n for each in samples]
    doubt = _DOUBT if max(sizes) > _BALANCED * min(sizes) else 0
    unlike = is_dependent or min(p_values, default=1) <= max(alpha, doubt)
    welch = _welch(samples, settings.seed, notes if unlike else []) if manova else None
    leading = welch if unlike and welch else manova
    # Any of the tests of spread may speak, so each is held to its share of alpha. On a line they are one.
    tries = len(p_values) if len(by_axis) > 1 else 1
    return Differences(
        equal_spreads=tuple(by_axis),
        equal_radii=by_radius,
        equal_centres=manova,
        equal_centres_welch=welch,
        centres_test=leading,
        centres_differ=leading.p_value <= alpha if leading else None,
        spreads_differ=min(p_values) * tries <= alpha if p_values else None,
    )


def _welch(samples: Sequence[Sample], seed: int, notes: list[str]) -> Significance | None:
    regular = all(each.moments.is_regular for each in samples)
    _, fits, worths = zip(*samples, strict=True)
    found = centres.welch(fits, worths, seed) if regular else None
    if found is None:
        notes.append(
            "The MANOVA assumes equal covariances, and may find a difference of centres that is not there. "
            "The test for unequal ones needs more points in some series, varying in every direction."
        )
    elif (least := min(fit.n for fit in fits)) <= fits[0].dimensions + 2:
        notes.append(f"With only {least} points in a series, the test of centres may reject too readily.")
    return found


def _spread_tests(
    samples: Sequence[Sample], is_dependent: bool, settings: Settings, notes: list[str]
) -> list[Significance | None]:
    usable = [each for each in samples if each.moments.n > 1]
    if len(usable) < 2:
        notes.append("Tests of spread need two series of more than one point.")
        return [None] * (samples[0].moments.dimensions + 1)
    if len(usable) < len(samples):
        notes.append(f"The tests of spread leave out {len(samples) - len(usable)} series of one point.")
    groups, sizes = [each.points for each in usable], [each.moments.n for each in usable]
    if variances.are_needed(sizes):
        tests = variances.variance_tests(
            groups, [each.moments for each in usable], [each.worth for each in usable]
        )
        if any(tests):
            notes.append(
                "Rank tests could hardly reject with so few points, so the spreads are tested by their "
                "variances. That assumes normal errors: one stray point can make a difference."
            )
    else:
        effective = np.array([each.worth.spread_df + 1 for each in usable]) if is_dependent else None
        tests = spreads.spread_tests(groups, settings.seed, notes, effective)
        if (small := sum(size < variances.MIN_RANKED_POINTS for size in sizes)) and any(tests):
            notes.append(
                f"{small:,} series have fewer than {variances.MIN_RANKED_POINTS} points, and the rank tests "
                "cannot tell one such series from the rest: see the control limits."
            )
        if 1 - settings.level < 1 / (spreads.PERMUTATIONS + 1) and any(
            each and not each.df for each in tests
        ):
            notes.append("The rank tests cannot reject at this level, for they have too few permutations.")
    if None in tests:
        notes.append("A test of spread is missing where all of its values are tied.")
    return tests


def control(samples: Sequence[Sample]) -> tuple[Grubbs | None, ...]:
    """Each series' radial standard deviation, with the limits that their pooled covariance sets."""
    sigmas: tuple[float, ...] = ()
    df = np.array([each.worth.spread_df * each.worth.is_enough for each in samples])
    if np.count_nonzero(df) > 1:
        pooled = np.average(
            [each.moments.covariance / each.worth.seen for each in samples], axis=0, weights=df
        )
        sigmas = tuple(np.sqrt(np.maximum(np.linalg.eigvalsh(pooled), 0)).tolist())
    return tuple(
        grubbs(fit, fit.n - 1, worth, sigmas, is_standard=False) if fit.n > 1 else None
        for _, fit, worth in samples
    )
