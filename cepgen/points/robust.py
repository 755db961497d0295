"""A centre and covariance that stray points cannot move, and the stray points themselves."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from cepgen._arrays import Array
from cepgen._errors import import_extra
from cepgen.points.moments import Moments, moments_of, squared_lengths
from cepgen.points.sampling import subsample

Mask = NDArray[np.bool_]

MIN_POINTS_PER_DIMENSION = 3
FALSE_ALARM = 0.01  # nominal chance that a normal sample has any point flagged
_MCD_SHARE = 0.5
_REWEIGHTING_SHARE = 0.975  # Rousseeuw and Van Driessen (1999)
_MAX_START_POINTS = 500  # the MCD only picks the start; beyond this size its search takes a second


def fit(points: Array, moments: Moments, seed: int) -> tuple[Moments, Mask] | None:
    """The reweighted minimum covariance determinant (MCD) estimate, and which points are outliers.

    None if the tightest half of the points has no covariance to invert.
    """
    whitened = moments.whiten(points)  # the MCD is affine equivariant, but scikit-learn's tolerances are not
    core = _tightest_half(whitened, seed)
    if core is None or not moments_of(points[core]).is_regular:
        return None
    inside = _grow(points, core, _MCD_SHARE, _REWEIGHTING_SHARE)
    clean = _grow(points, inside, _REWEIGHTING_SHARE, 1 - FALSE_ALARM / moments.n)
    return _untrimmed(points[inside], 1.0 if inside.all() else _REWEIGHTING_SHARE), ~clean


def _tightest_half(points: Array, seed: int) -> Mask | None:
    covariance = import_extra("sklearn.covariance", "robust", "flagging outliers")
    chosen = subsample(len(points), _MAX_START_POINTS, seed)
    search = covariance.MinCovDet(random_state=np.random.RandomState(np.random.MT19937(seed)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of singular subsets, which the caller tests for
        try:
            search.fit(points[chosen])
        except ValueError:
            return None
    core = np.zeros(len(points), dtype=bool)
    core[chosen[search.raw_support_]] = True
    return core


def _untrimmed(points: Array, share: float) -> Moments:
    """The moments of a normal sample, from the innermost `share` of it (Croux and Haesbroeck 1999)."""
    trimmed = moments_of(points)
    half = trimmed.dimensions / 2
    inflation = share / special.gammainc(half + 1, special.gammaincinv(half, share))
    return replace(trimmed, sigmas=trimmed.sigmas * np.sqrt(inflation))


def _grow(points: Array, inside: Mask, start_share: float, share: float) -> Mask:
    """Take in the points that lie within the `share` prediction ellipse of those inside, until none is left.

    The limit is Hotelling's for a new point, which allows for a covariance from few points; the usual
    chi-square limit would cast out a third of a normal group of ten.
    """
    trimming = start_share
    while True:
        fitted = _untrimmed(points[inside], trimming)
        m, d = fitted.n, fitted.dimensions
        limit = d * (m + 1) * (m - 1) / (m * (m - d)) * special.fdtri(d, m - d, share)
        grown = inside | (squared_lengths(fitted.whiten(points)) <= limit)
        if grown.sum() == m:
            return inside
        inside, trimming = grown, share
