"""The logarithm of a tail or a density of the radial error, where the value itself would underflow.

In the terms of `saddle`, the tail is a height times an integral of ordinary size, so its logarithm is a sum.
Far out the saddle is narrow, and is searched for to full precision. It may still be narrower than the spacing
of doubles. The integral is then taken at a gap near the saddle's, which changes less than the last bit.
"""

import math

from cepgen._kernels.radial import contour, saddle
from cepgen._kernels.radial.inversion import least_radius, loaded
from cepgen._kernels.radial.saddle import Error, Tilt
from cepgen._kernels.runtime.jit import inline, kernel, routine
from cepgen._kernels.runtime.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Vector,
    count,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    where,
)
from cepgen._kernels.special.elementary import INF, binade, exp, hypot, log
from cepgen._kernels.tasks import PDF

_REACH, _HALVINGS = 700.0, 42  # of ln L, which leaves 3e-10; the exponent's error is the square of that
_HEIGHT_ALONE = -1e20  # below this logarithm, the integral is lost in its rounding


@routine
def _find(r: Lanes, error: Error, upper: Mask) -> Tilt:
    """The saddle point, by bisection on ln L or, in the upper tail, on ln(L - the widest sigma)."""
    side, exponent, step = where(upper, 1.0, -1.0), splat(0.0), 0.5 * _REACH
    for _ in range(_HALVINGS):
        tilt = saddle.tilt_at(error, side, exp(exponent))
        too_weak = side * (saddle.gap_at(r, error, tilt) - saddle.saddle_gap(tilt)) > 0.0
        exponent += where(too_weak, -step, step)
        step *= 0.5
    return tilt


@inline
def _log_factor(error: Error, tilt: Tilt) -> Lanes:
    """ln Π (L/h). In the lower tail the product may underflow."""
    lower, log_length = splat(0.0), log(tilt.length)
    for sigma, _ in error:
        lower += where(sigma > 0.0, log_length - log(hypot(sigma, tilt.length)), 0.0)
    return where(tilt.side > 0.0, log(tilt.factor / saddle.LIFT), lower)


@inline
def _log_density_at_least_radius(r: Lanes, error: Error) -> Lanes:
    """The limit from above, which is finite on a line through the origin or a plane beside it."""
    (sx, mx), (sy, my), (sz, _) = error
    peak = -0.5 * (mx / sx) * (mx / sx) - log(sx)
    on_plane = peak - 0.5 * (my / sy) * (my / sy) + (log(r) - log(sy))
    return where(sz > 0.0, -INF, where(sy > 0.0, on_plane, peak + 0.5 * math.log(2 / math.pi)))


@routine
def _logarithm(task: int, r: Lanes, error: Error) -> Lanes:
    (sx, mx), (sy, my), (sz, mz) = error
    beyond, scale = saddle.clearance(r, (mx, my, mz))
    spread, least = hypot(sx, hypot(sy, sz)) / scale, least_radius(error)
    tilt = _find(r, error, beyond > spread * spread)

    gap, centre, width = saddle.gap_at(r, error, tilt), saddle.saddle_gap(tilt), 2.0 * saddle.sharpness(tilt)
    exponent = where((tilt.cost < INF) & (abs(gap) < INF), saddle.log_decay(gap, tilt), -INF)
    live = (r > least) & (exponent > _HEIGHT_ALONE)
    tail, density, _, _ = contour.integrate(minimum(maximum(gap, centre - width), centre + width), tilt, live)
    rest = log(density) + (log(r) - 2.0 * log(tilt.length)) if task == PDF else log(tail)
    at_least = _log_density_at_least_radius(r, error) if task == PDF else splat(-INF)
    found = exponent + where(live, rest + _log_factor(error, tilt), 0.0)
    return where(r > least, found, where(r == least, at_least, -INF))


@kernel
def solve(task: int, radii: Vector, axes: Vector, out: Vector) -> int:
    """The logarithm of the pdf, or else of the smaller tail. Counts the cases that fail.

    The rows of `axes` are sigma and mean, widest first. Each case has spread and a finite r >= 0.
    """
    failed = 0
    for i in range(0, out.size, WIDTH):
        r, ((sx, mx), (sy, my), (sz, mz)) = load(radii, i), loaded(axes, i)
        unit = binade(sqrt(sx) * sqrt(where(r > 0.0, r, sx)))  # L lies near one of these, or between them
        error = (sx / unit, mx / unit), (sy / unit, my / unit), (sz / unit, mz / unit)
        answer = _logarithm(task, r / unit, error) - (log(unit) if task == PDF else splat(0.0))
        store(out, i, answer)
        failed += count(answer != answer)
    return failed
