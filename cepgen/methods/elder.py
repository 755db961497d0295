"""Elder's (1986) numerical methods as his text gives them, and as his program behaved (the `_1986` names)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cepgen._arrays import ANY, Array, evaluate
from cepgen._kernels.historical import elder
from cepgen.methods._protocol import MEDIAN, Formula, Mask, Method
from cepgen.methods.cases import Cases
from cepgen.methods.moments import CHI_SQUARE, WILSON_HILFERTY, patnaik_fit

_FIRST_STEP = 0.05
_LAST_STEP = 1e-11  # relative; the error that it leaves is far smaller
_MOST_STEPS = 200


def secant(probability: Formula, start: Formula, cases: Cases, p: Array, close: float = 0.0) -> Array:
    """The radii at which `probability` is within `close` of p; NaN where it fails or never gets there.

    It is his secant method (Appendix C), kept inside a bracket so that it cannot wander off.
    """
    out = np.where(p == 0, 0.0, np.where(p == 1, np.inf, np.nan))
    live = np.flatnonzero(np.isnan(out))
    before = start(cases[live], p[live])
    missed = probability(cases[live], before) - p[live]
    low, high = np.where(missed < 0, before, 0.0), np.where(missed > 0, before, np.inf)
    radius = before * np.where(missed < 0, 1 + _FIRST_STEP, 1 - _FIRST_STEP)

    for _ in range(_MOST_STEPS):
        if live.size == 0:
            break
        miss = probability(cases[live], radius) - p[live]
        low, high = np.where(miss < 0, radius, low), np.where(miss > 0, radius, high)
        chord = radius - miss * (radius - before) / (miss - missed)
        inside = (low <= chord) & (chord <= np.minimum(high, 2 * radius))
        fallback = np.where(high < np.inf, (low + high) / 2, (1 + _FIRST_STEP) * radius)
        following = np.where(inside, chord, fallback)

        arrived = np.abs(miss) <= close
        settled = arrived | ((np.abs(following - radius) <= _LAST_STEP * radius) & ~np.isnan(miss))
        out[live[settled]] = np.where(arrived, radius, following)[settled]
        going = ~settled & ~np.isnan(miss)
        live, low, high = live[going], low[going], high[going]
        before, missed, radius = radius[going], miss[going], following[going]
    return out


INTERVALS = 100  # the fewest that he recommends
_INTERVALS_1986 = 40  # those of his Table D-2
_CLOSE_1986 = 1e-4  # how near to 1/2 his secant method brought the probability
_LEAST_TAIL = 1e-4  # the sums have absolute errors, so further out the radius loses digits
_TAILS = f"p from {_LEAST_TAIL} to {1 - _LEAST_TAIL}"

# A mesh resolves the density if it has this many intervals for each smaller sigma in the radius.
_RAYS_PER_SIGMA, _CHORDS_PER_SIGMA = 4, 2
_CHUNK = 256  # a case costs up to a millisecond

# The median of chi-square at 0, 1, ... 11 degrees of freedom, to three digits. Further on it is n - 0.7.
_MEDIANS_1986 = np.array([0, 0.455, 1.39, 2.37, 3.36, 4.35, 5.35, 6.35, 7.34, 8.34, 9.34, 10.3])
_MEDIAN_SHORTFALL = 0.7


def _sum(kernel: Callable[..., None], setting: int, cases: Cases, radius: Array) -> Array:
    (sx, sy), (mx, my) = cases.sigmas, cases.means
    columns = {"r": radius, "sx": sx, "sy": sy, "mx": mx, "my": my}
    mass = evaluate(kernel, setting, chunk=_CHUNK, **{name: (x, ANY) for name, x in columns.items()})
    return np.where(np.isfinite(mass), mass, np.nan)


def _central(p: Array) -> Mask:
    return (p >= _LEAST_TAIL) & (p <= 1 - _LEAST_TAIL)


def _cbn(intervals: int) -> Method:
    mass, reach = partial(_sum, elder.polar, intervals), intervals / _RAYS_PER_SIGMA
    return Method(
        radius=partial(secant, mass, CHI_SQUARE.radius),
        probability=lambda cases, radius: mass(cases, radius).clip(0, 1),
        trusted=lambda cases, radius, p: (radius <= reach * cases.ellipticity) & _central(p),
        stated_range=f"{_TAILS} and, with {intervals} intervals, a radius of up to {reach:g} smaller sigmas",
        failure="its rays miss the density",
        historical=True,
        with_intervals=_cbn,
    )


def _solver_1986(mass: Formula) -> Formula:
    """The listing does not show his start. Most of Table D-2 starts from Wilson-Hilferty."""
    return partial(secant, mass, WILSON_HILFERTY.radius, close=_CLOSE_1986)


def cartesian_sum(intervals: int) -> Formula:
    """The probability within a radius by what his program calls CBN."""
    return partial(_sum, elder.cartesian, intervals)


def _cbn_1986(intervals: int) -> Method:
    reach = intervals / _CHORDS_PER_SIGMA
    return Method(
        radius=_solver_1986(cartesian_sum(intervals)),
        levels=MEDIAN,
        trusted=lambda cases, radius, p: radius <= reach * cases.ellipticity,
        stated_range=f"a radius of up to {reach:g} smaller sigmas, with {intervals} intervals",
        failure="its grid misses the density",
        historical=True,
        with_intervals=_cbn_1986,
    )


def _chi_square_1986(cases: Cases, p: Array) -> Array:
    """Not `np.interp`, whose product and sum some compilers fuse."""
    fit, last = patnaik_fit(cases), _MEDIANS_1986.size - 1
    row = np.fmin(fit.freedom, last - 1).astype(np.intp)
    listed = _MEDIANS_1986[row] + (fit.freedom - row) * np.diff(_MEDIANS_1986)[row]
    return np.sqrt(fit.scale * np.where(fit.freedom < last, listed, fit.freedom - _MEDIAN_SHORTFALL))


_series = partial(_sum, elder.series, False)

CBN = _cbn(INTERVALS)
SERIES = Method(
    radius=partial(secant, _series, CHI_SQUARE.radius),
    probability=lambda cases, radius: _series(cases, radius).clip(0, 1),
    trusted=lambda cases, radius, p: _central(p),
    stated_range=_TAILS,
    failure="cancellation leaves its sum fewer than nine digits",
    historical=True,
)
CHI_SQUARE_1986 = Method(_chi_square_1986, levels=MEDIAN, historical=True)
CBN_1986 = _cbn_1986(_INTERVALS_1986)
SERIES_1986 = Method(
    radius=_solver_1986(partial(_sum, elder.series, True)),
    levels=MEDIAN,
    failure="its sum does not converge",
    historical=True,
)
