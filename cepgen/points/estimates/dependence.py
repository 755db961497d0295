"""How many independent points a log is worth, when each error resembles the ones before it.

Each axis is taken as white noise plus an autoregression, the drift. The coefficients of its cosine
transform are then nearly independent, with the spectrum as their variances (Whittle's likelihood). A short
log fits many such models, and the best fit flatters it, for the drift that it did not see is the largest. So
nothing is maximised: a grid of models is averaged, and their disagreement costs degrees of freedom.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special, stats

from cepgen._arrays import Array
from cepgen.points.estimates.moments import moments_of, transformed

Finding: TypeAlias = Literal["unchecked", "none", "suspected", "widened", "too short"]

MIN_CHECKED_POINTS = 10
MIN_EFFECTIVE_POINTS = 10  # below this, the logs that pass are mostly those that hide their drift
SHORT_LOG, LONG_LOG = 30, 100  # points

# The Bayes factors at which dependence is believed. In a short log, a false alarm costs every interval.
_ODDS_IF_LONG, _ODDS_FOR_FIXES, _ODDS_IF_SHORT = 1, 2, 10
_SLOW_TERMS = (
    128  # the mean's variance is fitted to these alone, so that a receiver's smoothing cannot mislead
)
_BANDS_PER_E_FOLD = 6
_TIME_SCALES, _STRENGTHS = 24, np.geomspace(1, 1e5, 20)  # drift over noise, at the slowest cosine
_SHARED_DOUBT = 2  # set by simulation; 1/2 would do for one axis and a doubt that is not skewed
_SMOOTH_PRIOR = 0.002  # of a second-order drift, which only data that are plainly smooth should call on
_SLOWEST_DRIFT = 500  # points, or the whole log if that is longer


@dataclass(frozen=True)
class Worth:
    """What n points tell. Independent ones are worth n, with n - 1 degrees of freedom of either kind."""

    finding: Finding
    points: float  # the variance of one point over that of their mean
    centre_df: float  # of the estimate of the mean's variance
    spread_df: float  # of the sample's covariance
    seen: float = 1.0  # the part of the true variance that the sample's is expected to reach

    @property
    def is_dependent(self) -> bool:
        return self.finding in ("widened", "too short")

    @property
    def is_enough(self) -> bool:
        """For intervals and tests."""
        return self.finding != "too short"

    def joint_df(self, dimensions: int) -> float:
        """For Hotelling's T², which spends d - 1 on the covariance's shape: a log knows that much better."""
        return self.centre_df + (dimensions - 1) * self.is_dependent


def independent(n: int, centres: int = 1, finding: Finding = "unchecked") -> Worth:
    return Worth(finding, float(n), n - centres, n - centres)


def assess(
    points: Array, deviations: Array, centres: int = 1, *, are_fixes: bool = False, is_log: bool = True
) -> Worth:
    """The worth of points in their order of time, of which `centres` means have been estimated.

    Dependence is sought in their `deviations` from their own series' centres, so that it is not mistaken for
    a difference between pooled series. The axis that is worth least speaks for all. What is not known
    to be a log is only suspected: people mark the holes of a target from one to the next.
    """
    n = len(points)
    if n < MIN_CHECKED_POINTS or not (varies := moments_of(deviations).axis_sigmas > 0).any():
        return independent(n, centres)
    odds = _ODDS_IF_LONG if n >= LONG_LOG else _ODDS_FOR_FIXES if are_fixes else _ODDS_IF_SHORT
    if _log_bayes_factor(deviations[:, varies]) < math.log(odds):
        return independent(n, centres, "none")
    if not is_log:
        return independent(n, centres, "suspected")
    worth, centre_df, spread_df = _fit(_power(_uncorrelated(points)))
    if worth < MIN_EFFECTIVE_POINTS * centres:
        return Worth("too short", worth, centre_df, spread_df)
    seen = (1 - centres / worth) / (1 - centres / n)
    return Worth("widened", worth, min(centre_df, n - centres), min(spread_df, n - centres), seen)


def are_sorted(points: Array) -> bool:
    """By one coordinate, in steps as uneven as those of a sorted sample. A smooth drift takes even ones."""
    steps = np.diff(points, axis=0)
    moves, sizes = np.count_nonzero(steps, axis=0), np.abs(steps)
    one_way = (np.abs(np.sign(steps).sum(axis=0)) == moves) & (moves >= MIN_CHECKED_POINTS)
    uneven = np.abs(np.diff(sizes, axis=0)).sum(axis=0) > sizes.sum(axis=0) / 2
    return bool((one_way & uneven).any())


def _uncorrelated(points: Array) -> Array:
    """A row for each axis, whitened with the least turn: east, north and up may each drift differently."""
    moments = moments_of(points)
    whitened = moments.whiten(points)
    return (transformed(whitened, moments.axes.T) if moments.is_regular else whitened).T


def _power(rows: Array) -> Array:
    return fft.dct(rows, norm="ortho")[:, 1:] ** 2


class _Models(NamedTuple):
    """Spectra in bands of cosines, in units of the noise's variance. The first model has no drift."""

    starts: NDArray[np.intp]
    widths: NDArray[np.intp]
    spectra: Array  # by model and band
    at_zero: Array  # n times the variance of the mean
    log_prior: Array


@lru_cache(maxsize=16)
def _models(n: int, terms: int) -> _Models:
    bands = int(_BANDS_PER_E_FOLD * math.log(terms + 1)) + 2
    edges = np.unique(np.geomspace(1, terms + 1, bands).round().astype(np.intp))
    decays = np.geomspace(1 / max(n, _SLOWEST_DRIFT), min(3 * terms / n, 2), _TIME_SCALES)
    phi = np.exp(-decays)[:, None, None]

    def drift(term: Array | float) -> Array:
        return 1 / (1 + 4 * phi * (np.sin(np.pi * term / (2 * n)) / (1 - phi)) ** 2)

    # By the drift's order: its prior, and the part of its spectrum at zero that the mean of n points gets.
    span = n * decays[:, None, None]
    orders = {
        1: (0.5, 1 - 2 * phi * (1 - phi**n) / (n * (1 - phi**2))),
        2: (_SMOOTH_PRIOR, 1 - (3 - (3 + span) * np.exp(-span)) / (2 * span)),
    }
    level, shape = _STRENGTHS[:, None] / drift(1), drift(np.sqrt(edges[:-1] * (edges[1:] - 1.0)))
    spectra, at_zero, prior = [np.zeros((1, edges.size - 1))], [np.zeros(1)], [np.array([0.5])]
    for order, (chance, part) in orders.items():
        spectra.append(((level * shape) ** order).reshape(level.size, -1))
        at_zero.append((level**order * part).ravel())
        prior.append(np.full(level.size, chance / level.size))
    return _Models(
        edges[:-1] - 1,
        np.diff(edges),
        1 + np.vstack(spectra),
        1 + np.hstack(at_zero),
        np.log(np.hstack(prior)),
    )


def _log_likelihoods(power: Array, models: _Models) -> tuple[Array, Array]:
    """By axis and model: against white noise, with the scale integrated out; and its estimate."""
    terms = models.widths.sum()
    bands = np.add.reduceat(power[:, :terms], models.starts, axis=1) + np.finfo(np.float64).eps
    scales = bands @ (1 / models.spectra).T / terms
    return -(np.log(models.spectra) @ models.widths + terms * np.log(scales / scales[:, :1])) / 2, scales


def _normal_scores(rows: Array) -> Array:
    return special.ndtri((stats.rankdata(rows, axis=1) - 0.5) / rows.shape[1])


def _log_bayes_factor(points: Array) -> float:
    """For a drift, in all axes alike or in one. Scores keep outliers from steering the whitening, or this."""
    n, scores = len(points), _normal_scores(_uncorrelated(_normal_scores(points.T).T))
    models = _models(n, n - 1)
    drifts, prior = _log_likelihoods(_power(scores), models)[0][:, 1:], models.log_prior[1:]
    alike, single = drifts.sum(axis=0), np.logaddexp.reduce(drifts) - math.log(len(scores))
    return float(np.logaddexp.reduce(prior + np.logaddexp(alike, single)) - models.log_prior[0] - math.log(2))


def _posterior(likelihoods: Array, prior: Array) -> Array:
    """By axis and model. The prior has even odds on flat slow terms, and on axes that are alike."""
    evidence = np.logaddexp.reduce(prior + likelihoods, axis=1, keepdims=True)
    alike, apart = likelihoods.sum(axis=0), likelihoods - evidence + evidence.sum()
    return special.softmax(prior + np.logaddexp(alike, apart), axis=1)


def _fit(power: Array) -> tuple[float, float, float]:
    """The effective points, and the degrees of freedom of the mean's variance and of the sample's."""
    n = power.shape[1] + 1
    slow = min(_SLOW_TERMS, n - 1)
    models = _models(n, slow)
    likelihoods, scales = _log_likelihoods(power, models)
    weights = _posterior(likelihoods, models.log_prior)

    def belief(values: Array) -> tuple[Array, Array]:
        mean = np.vecdot(weights, values)
        return mean, np.vecdot(weights, (values - mean[:, None]) ** 2)

    # The logarithm of a variance with df degrees of freedom has a variance of about 2 / (df - 1).
    unseen = (
        scales * models.at_zero / power.sum(axis=1, keepdims=True)
    )  # the mean's variance over the sample's
    typical, doubt = belief(np.log(unseen))
    worth = np.minimum(1 + np.exp(-typical), n)
    centre_df = 1 + 2 / (doubt[worth.argmin()] + 2 / slow)

    # Satterthwaite's (sum of f)² / sum of f², where the square of a fast term's power has the mean 3 f².
    fast = power[:, slow:]
    first = np.vecdot(weights * scales, models.spectra @ models.widths) + fast.sum(axis=1)
    second = np.vecdot(weights * scales**2, models.spectra**2 @ models.widths) + np.vecdot(fast, fast) / 3
    # The true variance also has the unseen part, which is in doubt for all the axes at once.
    spread_df = 1 / (second / first**2 + _SHARED_DOUBT * belief(np.log1p(unseen))[1]).max()
    return float(worth.min()), float(centre_df), max(float(spread_df), len(power) + 1.0)
