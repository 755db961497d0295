"""A centre and covariance that stray points cannot move, and the stray points themselves."""

import warnings
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from cepgen._arrays import Array
from cepgen._errors import import_extra
from cepgen.points.estimates.moments import Moments, lengths, moments_of, squared_lengths
from cepgen.points.estimates.stack import Mask
from cepgen.points.sampling import subsample

MIN_POINTS_PER_DIMENSION = 3
FALSE_ALARM = 0.01  # nominal chance that a normal sample has any point flagged
_MCD_SHARE = 0.5
_REWEIGHTING_SHARE = 0.975  # Rousseeuw and Van Driessen (1999)
_SETTLED = 1e-4  # the relative change at which an iteration ends
_MAX_ENUMERATED_POINTS = 15  # with 5,005 halves, which take less time than a search
_MAX_SEARCHED_POINTS = 500  # beyond this size, the search for a start takes a second


def fit(points: Array, seed: int) -> tuple[Moments, Mask] | None:
    """The reweighted minimum covariance determinant (MCD) estimate, and which points are outliers.

    None if the tightest half of the points has no covariance to invert.
    """
    start = _enumerate(points) if len(points) <= _MAX_ENUMERATED_POINTS else _search(points, seed)
    core = None if start is None else _concentrate(points, moments_of(points[start]))
    if core is None:
        return None
    steps = np.array([*map(_rounding_step, points.T)])
    inside = _grow(points, steps, core, _MCD_SHARE, _REWEIGHTING_SHARE)
    clean = _grow(points, steps, inside, _REWEIGHTING_SHARE, 1 - FALSE_ALARM / len(points))
    return _untrimmed(points[inside], 1.0 if inside.all() else _REWEIGHTING_SHARE), ~clean


def _half(points: Array) -> int:
    return (sum(points.shape) + 2) // 2


def _enumerate(points: Array) -> NDArray[np.intp]:
    """The positions of the MCD's points, by trying every half."""
    halves = np.array(list(combinations(range(len(points)), _half(points))))
    offsets = points[halves] - points[halves[:, :1]]
    roots = np.linalg.qr(offsets - offsets.mean(axis=1, keepdims=True), mode="r")
    return halves[np.abs(np.linalg.diagonal(roots).prod(axis=1)).argmin()]


def _search(points: Array, seed: int) -> NDArray[np.intp] | None:
    """The positions of the MCD's points, by scikit-learn's search among some of them."""
    covariance = import_extra("sklearn.covariance", "robust", "flagging outliers")
    some = subsample(len(points), _MAX_SEARCHED_POINTS, seed)
    offsets = points[some] - np.median(points[some], axis=0)
    typical = np.median(lengths(offsets)) or 1.0  # scikit-learn's tolerances are absolute
    search = covariance.MinCovDet(random_state=np.random.RandomState(np.random.MT19937(seed)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of singular subsets, which the caller tests for
        try:
            return some[search.fit(offsets / typical).raw_support_]
        except ValueError:
            return None


def _concentrate(points: Array, start: Moments) -> Mask | None:
    """From a start to the tightest half of all the points, by Rousseeuw and Van Driessen's C-steps."""
    size, fitted, volume = _half(points), start, np.inf
    while fitted.is_regular:
        core = np.zeros(len(points), dtype=bool)
        core[np.argpartition(squared_lengths(fitted.whiten(points)), size - 1)[:size]] = True
        fitted, before = moments_of(points[core]), volume
        volume = fitted.sigmas.prod()
        if volume >= before * (1 - _SETTLED):
            return core
    return None


def _untrimmed(points: Array, share: float) -> Moments:
    """The moments of a normal sample, from the innermost `share` of it (Croux and Haesbroeck 1999)."""
    trimmed = moments_of(points)
    half = trimmed.dimensions / 2
    inflation = share / special.gammainc(half + 1, special.gammaincinv(half, share))
    return replace(trimmed, sigmas=trimmed.sigmas * np.sqrt(inflation))


def _rounding_step(values: Array) -> float:
    """The grid that coordinates were rounded to, if it is so coarse that most of them repeat; else 0."""
    gaps = np.diff(np.unique(values))
    return float(np.quantile(gaps, 0.5, method="lower")) if gaps.size < values.size / 2 else 0.0


def _grow(points: Array, steps: Array, inside: Mask, trimming: float, share: float) -> Mask:
    """Take in the points within the `share` prediction ellipse of those inside, until there are no more.

    `trimming` is the share that is inside at first. In a large group, the first round is the usual
    reweighting and nearly all there is. In a small one, the tightest half is far tighter than its share
    implies; further rounds, and Hotelling's limit for a new point in place of chi-square's, make up for that.
    Rounded points may crowd onto one line of their grid, so no sigma counts as less than half of its `steps`.
    """
    while True:
        fitted = _untrimmed(points[inside], trimming)
        fitted = replace(fitted, sigmas=np.maximum(fitted.sigmas, lengths(fitted.axes * steps) / 2))
        m, d = fitted.n, fitted.dimensions
        limit = d * (m + 1) * (m - 1) / (m * (m - d)) * special.fdtri(d, m - d, share)
        inside, trimming = inside | (squared_lengths(fitted.whiten(points)) <= limit), share
        if inside.sum() <= m * (1 + _SETTLED):
            return inside
