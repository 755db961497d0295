"""Do the series share a centre? By the analysis of variance, and by a test for unequal covariances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cepgen._arrays import Array
from cepgen.points.estimates.dependence import Worth
from cepgen.points.estimates.moments import Moments
from cepgen.points.estimates.simulation import wishart_roots
from cepgen.points.hypotheses.one_group import Significance, f_test
from cepgen.points.sampling import RESAMPLES, simulated_p_value

_SETTLED_DF, _MOST_SIMULATED_SERIES = 20, 200
_LEAST_DF = 0.5  # of the F distribution's denominator, below which it rejects nothing


@dataclass(frozen=True)
class Manova(Significance):
    """Rao's F for Wilks's lambda."""

    wilks_lambda: float = math.nan


def manova(fits: Sequence[Moments], worths: Sequence[Worth]) -> Manova | None:
    """None if the points do not vary within their series in every direction."""
    pairs, d = list(zip(fits, worths, strict=True)), fits[0].dimensions
    within = np.vstack([fit.axes * fit.sigmas[:, None] * math.sqrt(w.spread_df / w.seen) for fit, w in pairs])
    sizes, centres = np.array([w.points for w in worths]), np.array([fit.centre for fit in fits])
    _, scales, axes = np.linalg.svd(within, full_matrices=False)
    if scales[-1] <= max(fit.resolution for fit in fits) * math.sqrt(sizes.sum()):
        return None
    pooled = sum(w.spread_df for w in worths)
    residual = min([pooled, *(w.joint_df(d) for w in worths if w.is_dependent)])
    scales *= math.sqrt(residual / pooled)
    between = (centres - np.average(centres, axis=0, weights=sizes)) * np.sqrt(sizes)[:, None]
    log_lambda = -np.log1p(np.linalg.svdvals(between @ axes.T / scales) ** 2).sum()

    q = len(fits) - 1
    t = math.sqrt((d**2 * q**2 - 4) / (d**2 + q**2 - 5)) if d**2 + q**2 > 5 else 1.0
    numerator, denominator = d * q, (residual - (d - q + 1) / 2) * t - (d * q - 2) / 2
    outcome = f_test("MANOVA", math.expm1(-log_lambda / t) * denominator / numerator, numerator, denominator)
    return Manova(**vars(outcome), wilks_lambda=math.exp(log_lambda))


def welch(fits: Sequence[Moments], worths: Sequence[Worth], seed: int) -> Significance | None:
    """Wald's statistic, with each centre weighted by its own precision, on the scale of F.

    For two series on a line this is Welch's test. Every covariance must be regular. The p-value is from an
    approximate Hotelling's T² or, where that rejects too often, from a parametric bootstrap.
    """
    d, scale = fits[0].dimensions, max(fit.sigmas[0] for fit in fits)
    errors = np.array(
        [fit.sigmas / math.sqrt(w.points * w.seen) for fit, w in zip(fits, worths, strict=True)]
    )
    roots = np.array([fit.axes for fit in fits]) * (scale / errors[..., None])
    centres = np.array([fit.centre - fits[0].centre for fit in fits]) / scale
    wald, basis = _wald(roots, np.vecdot(roots, centres[:, None]))
    q, dfs = d * (len(fits) - 1), np.array([w.joint_df(d) for w in worths])
    if 2 < len(fits) <= _MOST_SIMULATED_SERIES and dfs.min() < _SETTLED_DF:
        return Significance("Welch", float(wald / q), float(simulated_p_value(wald, _null(roots, dfs, seed))))

    # The Wishart matrix with these degrees of freedom has the total variance of the estimated covariance.
    blocks = basis.reshape(-1, d, d)
    left = np.eye(d) - blocks @ blocks.mT
    df = q * (q + 1) / ((np.linalg.trace(left) ** 2 + (left**2).sum(axis=(1, 2))) / dfs).sum()
    if df - q + 1 < _LEAST_DF:
        return None
    return f_test("Welch", wald * (df - q + 1) / (q * df), q, float(df - q + 1))


def _wald(roots: Array, scores: Array) -> tuple[Array, Array]:
    """What the best common centre leaves of the whitened centres. QR keeps the width of a thin series."""
    *draws, k, d = scores.shape
    basis, _ = np.linalg.qr(roots.reshape(*draws, k * d, d))
    scores = scores.reshape(*draws, k * d, 1)
    return ((scores - basis @ (basis.mT @ scores)) ** 2).sum(axis=(-2, -1)), basis


def _null(roots: Array, dfs: Array, seed: int) -> Array:
    """Wald's statistic of series with these covariances and one centre."""
    rng, d = np.random.default_rng(seed), roots.shape[-1]
    misjudged = np.linalg.inv(np.stack([wishart_roots(rng, d, df) / math.sqrt(df) for df in dfs], axis=1))
    scores = np.vecdot(misjudged, rng.standard_normal((RESAMPLES, len(dfs), 1, d)))
    return _wald(misjudged @ roots, scores)[0]
