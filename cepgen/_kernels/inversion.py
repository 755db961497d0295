"""The radial error in up to three dimensions, at any shape and in any tail, by inverting a Laplace transform.

In the terms of `saddle`, either tail is its height times

    1/2πi ∫ exp(-G d/2 + Σ N V d² / 2(1 - V d)) / (Π sqrt(1 - V d) (1 + τ d)) dd

along any path that crosses the real axis upwards at d = 0. At the saddle point the integrand starts real and
falls on both sides, so nothing cancels and the tail keeps its relative accuracy however small it is.

The path is a hyperbola that leans π/8 to the right (after Weideman and Trefethen 2007). Any lean from 0 to
π/4 makes both the linear and the quadratic term decay, so the midpoint rule in the hyperbola's parameter has
an error near exp(-2π (π/8) / spacing). The cost is 35 to 100 nodes, whatever the case.
"""

import math
from decimal import Context, Decimal
from typing import TypeAlias

import numpy as np

from cepgen._kernels import saddle
from cepgen._kernels.elementary import INF, NAN, decay, exp, hypot, log, sincos
from cepgen._kernels.jit import inline, kernel, routine
from cepgen._kernels.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Vector,
    count,
    fma,
    load,
    maximum,
    splat,
    sqrt,
    store,
    where,
)
from cepgen._kernels.roots import householder
from cepgen._kernels.saddle import Error, Tilt
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF

Complex: TypeAlias = tuple[Lanes, Lanes]

_SPACING, _MOST_NODES = 0.0625, 160
_LEAN_SINE, _LEAN_COSINE = 5 / 13, 12 / 13  # of nearly π/8
_SIZE = 1.75  # in widths of the saddle: every singularity is then outside the strip that the error depends on
_NEGLIGIBLE = 2.0**-56
_ASTRAY = 4.0  # a path this many widths from the saddle would start to cancel
_UPPER_BELOW = 0.25  # a larger upper tail is had faster as the complement of the lower one
_LAST_STEP, _MOST_STEPS = 1e-4, 12


def _hyperbola() -> Vector:
    """Rows of d and of its derivative times the rule's weight, in decimals to be the same on every machine."""
    context, rows = Context(prec=30), []
    for j in range(_MOST_NODES):
        growth = context.exp(Decimal((j + 0.5) * _SPACING))
        rise, fall = context.subtract(growth, 1), context.subtract(context.divide(1, growth), 1)
        sag, sinh = float(context.add(rise, fall)) / 2, float(context.subtract(rise, fall)) / 2
        tangent = _SPACING / math.pi * np.array([_LEAN_SINE * sinh, _LEAN_COSINE * (1 + sag)])
        rows.append([_LEAN_SINE * sag, _LEAN_COSINE * sinh, *tangent])
    return np.array(rows)


_PATH = _hyperbola()


@inline
def _times(z: Complex, w: Complex) -> Complex:
    return fma(z[0], w[0], -z[1] * w[1]), fma(z[0], w[1], z[1] * w[0])


@inline
def _norm(z: Complex) -> Lanes:
    return fma(z[0], z[0], z[1] * z[1])


@inline
def _inverse_root(z: Complex) -> Complex:
    """The value of 1/sqrt(z) in the upper half-plane, where Π (1 - V d)^(-1/2) stays all along the path."""
    size = sqrt(_norm(z))
    doubled = size + abs(z[0])
    scale = 1.0 / (size * sqrt(2.0 * doubled))
    large, small = scale * doubled, scale * abs(z[1])
    real, imaginary = where(z[0] > 0.0, large, small), where(z[0] > 0.0, small, large)
    return where(z[1] > 0.0, -real, real), imaginary


@inline
def _transform(d: Complex, gap: Lanes, tilt: Tilt) -> Complex:
    """The integrand without its pole."""
    product, pull = (splat(1.0), splat(0.0)), (splat(0.0), splat(0.0))
    for j in range(3):
        factor = fma(-tilt.variances[j], d[0], 1.0), -tilt.variances[j] * d[1]
        share = tilt.pulls[j] / _norm(factor)
        product, pull = (
            _times(product, factor),
            (fma(share, factor[0], pull[0]), fma(-share, factor[1], pull[1])),
        )
    rate = _times(pull, d)
    exponent = _times((rate[0] - gap, rate[1]), d)
    size, (sine, cosine) = decay(0.5 * exponent[0]), sincos(0.5 * exponent[1])
    return _times((size * cosine, size * sine), _inverse_root(product))


@routine
def _integrate(gap: Lanes, tilt: Tilt, live: Mask) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The integral, the same without its pole, and the mean and variance of d under the latter."""
    size = _SIZE / saddle.sharpness(tilt)
    tail = density = first = second = splat(0.0)
    for node in _PATH:
        if not count(live):
            break
        d = size * node[0], size * node[1]
        term = _times(_transform(d, gap, tilt), (size * node[2], size * node[3]))
        term = where(live, term[0], 0.0), where(live, term[1], 0.0)
        pole = fma(tilt.side, d[0], 1.0), tilt.side * d[1]
        tail += fma(term[1], pole[0], -term[0] * pole[1]) / _norm(pole)
        density += term[1]
        moment = _times(term, d)
        first += moment[1]
        second += _times(moment, d)[1]
        live &= abs(term[0]) + abs(term[1]) > _NEGLIGIBLE * density
    mean = first / density
    return where(live, NAN, tail), where(live, NAN, density), mean, fma(-mean, mean, second / density)


@inline
def _near_saddle(gap: Lanes, tilt: Tilt) -> Mask:
    return abs(gap - saddle.saddle_gap(tilt)) < 2.0 * _ASTRAY * saddle.sharpness(tilt)


@inline
def _root_of_decay(gap: Lanes, tilt: Tilt) -> Lanes:
    """sqrt(height / factor), which still has all its digits where the height would underflow."""
    return exp(0.5 * saddle.log_decay(gap, tilt))


@inline
def _fixed_means(error: Error) -> saddle.Triple:
    """The means on the axes that have no spread. They set the least radius that can occur."""
    x, y, z = error
    return where(x[0] > 0.0, 0.0, x[1]), where(y[0] > 0.0, 0.0, y[1]), where(z[0] > 0.0, 0.0, z[1])


@routine
def _density_at_least_radius(r: Lanes, error: Error) -> Lanes:
    """The limit from above. It depends on the number of axes with spread."""
    (sx, mx), (sy, my), (sz, _) = error
    peak = exp(-0.5 * (mx / sx) * (mx / sx)) / sx
    on_line = where(r > 0.0, INF, math.sqrt(2 / math.pi) * peak)
    on_plane = where(r > 0.0, peak * exp(-0.5 * (my / sy) * (my / sy)) * (r / sy), 0.0)
    return where(sz > 0.0, 0.0, where(sy > 0.0, on_plane, where(sx > 0.0, on_line, INF)))


@routine
def _distribution(task: int, r: Lanes, error: Error) -> Lanes:
    """The pdf, cdf or sf."""
    (sx, mx), (sy, my), (sz, mz) = error
    room = where(r < 0.0, -1.0, where(r < INF, saddle.clearance(r, _fixed_means(error))[0], 1.0))
    beyond, unit = saddle.clearance(r, (mx, my, mz))
    spread = hypot(sx, hypot(sy, sz))
    upper = (r == INF) | (room >= 0.0) & ((sx == 0.0) | (beyond > 1.5 * (spread / unit) * (spread / unit)))
    inside = (room > 0.0) & (r < INF) & (sx > 0.0)

    tilt = saddle.find(error, upper, r, False)
    gap = saddle.gap_at(r, error, tilt)
    live = inside & ~saddle.underflows(gap, tilt)
    tail, density, _, _ = _integrate(gap, tilt, live & _near_saddle(gap, tilt))
    root = where(_near_saddle(gap, tilt), _root_of_decay(gap, tilt), NAN)
    if task == PDF:
        density = density * root * (tilt.factor / tilt.length) * (r / tilt.length) * root
        return where(room == 0.0, _density_at_least_radius(r, error), where(live, density, 0.0))
    tail = where(live, tail * root * tilt.factor * root, 0.0)
    return where(~upper if task == CDF else upper, tail, 1.0 - tail)


@routine
def _quantile(task: int, p: Lanes, error: Error) -> Lanes:
    """The ppf or isf. The start is within a width of the root, so one path serves every step."""
    below, above = (1.0 - p, p) if task == ISF else (p, 1.0 - p)
    upper = above < _UPPER_BELOW
    target = where(upper, above, below)
    inside = (target > 0.0) & (error[0][0] > 0.0)

    tilt = saddle.find(error, upper, target, True)
    gap, live, longest = saddle.saddle_gap(tilt), inside, saddle.sharpness(tilt)
    wanted = target / tilt.factor
    for _ in range(_MOST_STEPS):
        tail, density, mean, variance = _integrate(gap, tilt, live)
        root = _root_of_decay(gap, tilt)
        miss, slope = log(wanted / root / root / tail), -0.5 * tilt.side * density / tail
        step = householder(miss / slope, slope, -0.5 * (tilt.side + mean), 0.25 * variance)
        gap = where(live, fma(step, longest / maximum(abs(step), longest), gap), gap)
        live &= abs(miss) > _LAST_STEP
        if not count(live):
            break

    x, y, z = _fixed_means(error)
    limit = where(upper & (error[0][0] > 0.0), INF, hypot(x, hypot(y, z)))
    return where(inside, where(~live & _near_saddle(gap, tilt), saddle.radius_at(gap, tilt), NAN), limit)


@kernel
def solve(task: int, values: Vector, axes: Vector, out: Vector) -> int:
    """Answer `task`, and count the cases that fail. The rows of `axes` are sigma and mean, widest axis first."""
    failed = 0
    for i in range(0, out.size, WIDTH):
        value = load(values, i)
        error = (
            (load(axes[0], i), load(axes[1], i)),
            (load(axes[2], i), load(axes[3], i)),
            (load(axes[4], i), load(axes[5], i)),
        )
        answer = _quantile(task, value, error) if task >= PPF else _distribution(task, value, error)
        known = (value == value) & (error[0][0] == error[0][0])
        store(out, i, where(known, answer, NAN))
        failed += count(known & (answer != answer))
    return failed
