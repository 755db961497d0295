"""The radial error in up to three dimensions, at any shape and in any tail.

`saddle` tilts the error towards the radius in question, and `contour` integrates what the tilt leaves. This
module picks the tail, solves for quantiles and supplies the limits. It is the last resort of `plane` and
`space`, and the check of their quicker routes.
"""

import math

import numpy as np

from cepgen._kernels.radial import contour, saddle
from cepgen._kernels.radial.saddle import LIFT, Error, Tilt
from cepgen._kernels.runtime.jit import inline, kernel, routine
from cepgen._kernels.runtime.lanes import WIDTH, Lanes, Mask, Vector, count, fma, load, maximum, store, where
from cepgen._kernels.special.elementary import INF, NAN, SMALLEST_NORMAL, binade, exp, hypot, log
from cepgen._kernels.special.roots import householder
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF

_HEADROOM = 2.0**64  # the size that an error is scaled to, so that its smallest quantile is a normal number
_NO_RADIUS = 2.0**-1012  # at that size, a radius that holds less than the smallest double
_ASTRAY = 4.0  # a path this many widths from the saddle would start to cancel
_UPPER_BELOW = 0.25  # a larger upper tail is had faster as the complement of the lower one
_UPPER_BEYOND = 1.5  # the same choice, as r² - |mean|² over the total variance
_LAST_ROUGH_MISS, _LAST_MISS = 0.1, 1e-4  # in ln(tail): a step leaves about the fourth power
_MOST_STEPS = 12
# NumPy's truth values, since Numba would compile a routine again for each plain one.
_FLAGS: tuple[Mask, Mask] = np.False_, np.True_
_OF_RADIUS, _OF_TAIL = _FINE, _ROUGH = _FLAGS


@inline
def _near_saddle(gap: Lanes, tilt: Tilt) -> Mask:
    return abs(gap - saddle.saddle_gap(tilt)) < 2.0 * _ASTRAY * saddle.sharpness(tilt)


@inline
def _root_of_decay(gap: Lanes, tilt: Tilt) -> Lanes:
    """sqrt(height / factor), which still has all its digits where the height would underflow."""
    return exp(0.5 * saddle.log_decay(gap, tilt))


@routine
def _rescale(error: Error) -> tuple[Error, Lanes]:
    """The error in a unit of its own, and that unit."""
    (sx, mx), (sy, my), (sz, mz) = error
    size = maximum(maximum(sx, abs(mx)), maximum(abs(my), abs(mz)))
    unit = maximum(binade(size) / _HEADROOM, SMALLEST_NORMAL)
    return ((sx / unit, mx / unit), (sy / unit, my / unit), (sz / unit, mz / unit)), unit


@routine
def least_radius(error: Error) -> Lanes:
    """The length of the mean along the axes that have no spread, correctly rounded."""
    (sx, mx), (sy, my), (sz, mz) = error
    fixed = where(sx > 0.0, 0.0, mx), where(sy > 0.0, 0.0, my), where(sz > 0.0, 0.0, mz)
    length = hypot(fixed[0], hypot(fixed[1], fixed[2]))
    excess, unit = saddle.clearance(length, fixed)
    return where(length > 0.0, fma(-0.5 * excess * (unit / length), unit, length), 0.0)


@routine
def _density_at_least_radius(r: Lanes, error: Error, unit: Lanes) -> Lanes:
    """The limit from above, in the caller's unit. It depends on the number of axes with spread."""
    (sx, mx), (sy, my), (sz, _) = error
    peak = exp(-0.5 * (mx / sx) * (mx / sx)) / (sx * unit)
    on_line = where(r > 0.0, INF, math.sqrt(2 / math.pi) * peak)
    on_plane = where(r > 0.0, peak * exp(-0.5 * (my / sy) * (my / sy)) * (r / sy), 0.0)
    return where(sz > 0.0, 0.0, where(sy > 0.0, on_plane, where(sx > 0.0, on_line, INF)))


@routine
def _distribution(task: int, r: Lanes, error: Error, unit: Lanes) -> Lanes:
    """The pdf, cdf or sf. `r` is in the error's unit, and the pdf in the caller's."""
    (sx, mx), (sy, my), (sz, mz) = error
    r = where((r > 0.0) & (r < _NO_RADIUS), 0.0, r)
    least, (beyond, scale) = least_radius(error), saddle.clearance(r, (mx, my, mz))
    spread = hypot(sx, hypot(sy, sz)) / scale
    upper = (r >= least) & ((r == INF) | (sx == 0.0) | (beyond > _UPPER_BEYOND * spread * spread))

    tilt = saddle.find(error, upper, r, _OF_RADIUS)
    gap = saddle.gap_at(r, error, tilt)
    live = (r > least) & (r < INF) & (sx > 0.0) & ~saddle.underflows(gap, tilt)
    tail, density, _, _ = contour.integrate(gap, tilt, live & _near_saddle(gap, tilt), _FINE)
    root = where(_near_saddle(gap, tilt), _root_of_decay(gap, tilt), NAN)
    if task == PDF:
        density *= (r / tilt.length) * (tilt.factor / tilt.length / LIFT / unit) * root * root
        return where(r == least, _density_at_least_radius(r, error, unit), where(live, density, 0.0))
    tail = where(live, tail * root * tilt.factor * root / LIFT, 0.0)
    return where(~upper if task == CDF else upper, tail, 1.0 - tail)


@routine
def _quantile(task: int, p: Lanes, error: Error) -> Lanes:
    """The ppf or isf. The start is within a width of the root, so one path serves every step."""
    below, above = (1.0 - p, p) if task == ISF else (p, 1.0 - p)
    upper = above < _UPPER_BELOW
    target = where(upper, above, below)
    inside = (target > 0.0) & (error[0][0] > 0.0)

    tilt = saddle.find(error, upper, target, _OF_TAIL)
    gap, longest = saddle.saddle_gap(tilt), saddle.sharpness(tilt)
    wanted = target * (_HEADROOM * _HEADROOM * LIFT) / tilt.factor  # or a subnormal tail would vanish
    for rough in (_ROUGH, _FINE):
        live = inside
        for _ in range(_MOST_STEPS):
            tail, density, mean, variance = contour.integrate(gap, tilt, live, rough)
            root = _HEADROOM * _root_of_decay(gap, tilt)
            miss, slope = log(wanted / root / root / tail), -0.5 * tilt.side * density / tail
            step = householder(miss / slope, slope, -0.5 * (tilt.side + mean), 0.25 * variance)
            gap = where(live, fma(step, longest / maximum(abs(step), longest), gap), gap)
            live &= abs(miss) > (_LAST_ROUGH_MISS if rough else _LAST_MISS)
            if not count(live):
                break

    limit = where(upper & (error[0][0] > 0.0), INF, least_radius(error))
    return where(inside, where(~live & _near_saddle(gap, tilt), saddle.radius_at(gap, tilt), NAN), limit)


@inline
def loaded(axes: Vector, i: int) -> Error:
    """The errors from the column `i` on."""
    wide, middle = (load(axes[0], i), load(axes[1], i)), (load(axes[2], i), load(axes[3], i))
    return wide, middle, (load(axes[4], i), load(axes[5], i))


@kernel
def solve(task: int, values: Vector, axes: Vector, out: Vector) -> int:
    """Answer `task`, and count the cases that fail. The rows of `axes` are sigma and mean, widest first."""
    failed = 0
    for i in range(0, out.size, WIDTH):
        value, given = load(values, i), loaded(axes, i)
        error, unit = _rescale(given)
        if task >= PPF:
            answer = unit * _quantile(task, value, error)
        else:
            answer = _distribution(task, value / unit, error, unit)
        known = (value == value) & (given[0][0] == given[0][0])
        store(out, i, where(known, answer, NAN))
        failed += count(known & (answer != answer))
    return failed
