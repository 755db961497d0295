"""The multivariate analysis of variance: do the series share a centre?"""

import math
from dataclasses import dataclass

import numpy as np

from cepgen._arrays import Array
from cepgen.points.estimates.moments import moments_of
from cepgen.points.hypotheses.one_group import Significance, f_test


@dataclass(frozen=True)
class Manova(Significance):
    """Rao's F for Wilks's lambda."""

    wilks_lambda: float = math.nan


def manova(groups: list[Array]) -> Manova | None:
    """None if the points do not vary within their series in every direction."""
    fits = [moments_of(group) for group in groups]
    within = np.vstack([fit.axes * fit.sigmas[:, None] * math.sqrt(fit.n - 1) for fit in fits])
    d, sizes = within.shape[1], np.array([fit.n for fit in fits])
    centres = np.array([fit.centre for fit in fits])
    _, scales, axes = np.linalg.svd(within, full_matrices=False)
    if scales[-1] <= max(fit.resolution for fit in fits) * math.sqrt(sizes.sum()):
        return None
    between = (centres - np.average(centres, axis=0, weights=sizes)) * np.sqrt(sizes)[:, None]
    log_lambda = -np.log1p(np.linalg.svdvals(between @ axes.T / scales) ** 2).sum()

    q, residual = len(groups) - 1, int(sizes.sum()) - len(groups)
    t = math.sqrt((d**2 * q**2 - 4) / (d**2 + q**2 - 5)) if d**2 + q**2 > 5 else 1.0
    numerator, denominator = d * q, (residual - (d - q + 1) / 2) * t - (d * q - 2) / 2
    outcome = f_test("MANOVA", math.expm1(-log_lambda / t) * denominator / numerator, numerator, denominator)
    return Manova(**vars(outcome), wilks_lambda=math.exp(log_lambda))
