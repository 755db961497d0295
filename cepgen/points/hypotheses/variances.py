"""Do small series share a spread? Tests of their variances, which assume normal errors.

Ranks cannot tell: three points beside three others can be ordered in only 20 ways, and the middle one of
five always lies on its own median.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from cepgen._arrays import Array
from cepgen.points.estimates.dependence import Worth
from cepgen.points.estimates.moments import Moments
from cepgen.points.hypotheses.one_group import Significance

MIN_RANKED_POINTS = 8
MAX_SERIES = 10  # with more, ranks have the power, and Bartlett's test suffers more from heavy tails


def are_needed(sizes: Sequence[int]) -> bool:
    return len(sizes) <= MAX_SERIES and sorted(sizes)[-2] < MIN_RANKED_POINTS


def variance_tests(
    groups: Sequence[Array], fits: Sequence[Moments], worths: Sequence[Worth]
) -> list[Significance | None]:
    """A test along each axis, then one of the mean squared radii. None where no series varies."""
    df, sigmas = np.array([each.spread_df for each in worths]), np.array([fit.axis_sigmas for fit in fits])
    if not (scale := sigmas.max()):
        return [None] * (sigmas.shape[1] + 1)
    # Equal readings show a spread below the step that they were rounded to, not a spread of zero.
    steps = [_least_gap(values, max(fit.resolution for fit in fits)) for values in np.vstack(groups).T]
    variances = (np.where(sigmas > 0, sigmas, np.divide(steps, 2) * sigmas.any(axis=0)) / scale) ** 2
    pooled = np.average([fit.covariance / scale**2 for fit in fits], axis=0, weights=df)
    by_axis = [_test(column, df) if column.all() else None for column in variances.T]
    return [*by_axis, _test(variances.sum(axis=1), df * _effective_axes(pooled, int(df.sum())))]


def _least_gap(values: Array, resolution: Array) -> float:
    gaps = np.diff(np.sort(values))
    return float(gaps.min(where=gaps > resolution, initial=np.ptp(values)))


def _effective_axes(covariance: Array, df: int) -> float:
    """A trace has this many degrees of freedom a point: Box's figure, less its bias (Huynh and Feldt)."""
    seen = covariance.trace() ** 2 / (covariance**2).sum()
    return float(np.clip(((df + 1) * seen - 2) / max(df - seen, 1), 1, len(covariance)))


def _test(variances: Array, df: Array) -> Significance:
    if len(df) == 2:
        ratio = variances[0] / variances[1]
        tail = min(special.fdtr(*df, ratio), special.fdtrc(*df, ratio))
        return Significance("F", float(ratio), float(min(2 * tail, 1)), tuple(df.tolist()))
    correction = 1 + ((1 / df).sum() - 1 / df.sum()) / (3 * (len(df) - 1))
    statistic = max(df @ np.log(np.average(variances, weights=df) / variances) / correction, 0)
    return Significance(
        "Bartlett", float(statistic), float(special.chdtrc(len(df) - 1, statistic)), (len(df) - 1,)
    )
