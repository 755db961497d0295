"""The bulk of the offset 2-D radial error, as a mixture of gamma distributions (Ruben 1962).

Let a and b be the narrow and the wide sigma, ma and mb the means on those axes, and x = R² / 2a². Then x is
gamma distributed with shape k + 1, where k is drawn with the weights w_k that have the generating function

    G(z) = w_0 (1 - γz)^(-1/2) exp(A z + B z / (1 - γz)),
    γ = 1 - a²/b²,    A = ma²/2a²,    B = (1 - γ) mb²/2b².

So the cdf is e^-x Σ (w_0 + ... + w_(k-1)) x^k / k!. G'/G is rational, which gives each weight from the last:

    (k + 1) w_(k+1) = A w_k + (γ/2) s_k + B u_k,    s_k = w_k + γ s_(k-1),    u_k = s_k + γ u_(k-1).

The terms are stored once, and Horner's rule then gives the tail at any smaller x, with its derivatives.
Every term is positive and none needs an exponential. But the series has about x + 8 sqrt(x) terms, and its
upper tail is a difference from 1. Where it would be slow or lose digits it gives NaN.
"""

import math
from typing import TypeAlias

import numpy as np

from cepgen._kernels.radial.axes import Axis
from cepgen._kernels.runtime.jit import inline
from cepgen._kernels.runtime.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Vector,
    count,
    fma,
    load_row,
    maximum,
    splat,
    sqrt,
    store,
    where,
)
from cepgen._kernels.special.elementary import INF, NAN, decay, two_product, two_sum
from cepgen._kernels.special.roots import LAST_STEP, MOST_STEPS, Local, refine

Shape: TypeAlias = tuple[Lanes, Lanes, Lanes]  # a²/b², ma²/2a² and mb²/2b²

_LARGEST_X = 660.0  # e^x stays finite
_SMALLEST_FACTOR = 1e-90  # of a²/b², x or a tail: below it the sums could underflow
_LARGEST_OFFSET = 400.0  # of A + mb²/2b², for the same reason
_MARGIN = 1.05  # of the x at which a quantile's terms are stored, over its rough one
_TERMS_PER_CHECK, _MOST_TERMS = 4, 1024
_HALF_RECIPROCALS = 0.5 / np.arange(1.0, _MOST_TERMS + 1)

_NEGLIGIBLE = 2.0**-53  # the share of the sum at which a term ends the series
_LEAST_SLOPE = 0.024  # |d tail / d ln x| per unit of rounding noise that keeps an upper quantile to 1e-14


@inline
def workspace() -> Vector:
    """Room for the terms."""
    return np.empty(_MOST_TERMS * WIDTH)


@inline
def cost(r: Lanes, wide: Axis, narrow: Axis) -> Lanes:
    """A key from 0 to 1 that rises with the length of the series, or more if that is not worth trying."""
    (b, mb), (a, ma) = wide, narrow
    near = fma(ma * b, ma * b, (mb * a) * (mb * a)) < 2.0 * _LARGEST_OFFSET * (a * b) * (a * b)
    in_reach = (r * r > 2.0 * _SMALLEST_FACTOR * b * b) & (a * a > _SMALLEST_FACTOR * b * b) & (r > 0.0)
    return where(near & in_reach, r / a * math.sqrt(0.5 * _MARGIN / _LARGEST_X), 2.0)


@inline
def _pose(r: Lanes, wide: Axis, narrow: Axis) -> tuple[Lanes, Shape]:
    (b, mb), (a, ma) = wide, narrow
    c, radius, u, v = a / b, r / a, mb / b, ma / a
    return 0.5 * radius * radius, (c * c, 0.5 * v * v, 0.5 * u * u)


@inline
def least_density(r: Lanes, wide: Axis, narrow: Axis) -> Lanes:
    """That of ln r² which an upper tail needs, as it carries the rounding of every weight taken from 1."""
    (b, mb), (a, ma) = wide, narrow
    noise = fma(0.12 * b * b, sqrt(fma(32.0 * ma, ma, r * r)), 0.15 * a * mb * mb) / (a * b * b)
    return fma(_LEAST_SLOPE, noise, _LEAST_SLOPE)


@inline
def _decay(x: Lanes, lost: Lanes) -> Lanes:
    """e^-(x + lost), where the second is the rounding error of the first."""
    value = decay(-x)
    return fma(-lost, value, value)


@inline
def _expand(
    x: Lanes, shape: Shape, upper: Mask, live: Mask, of_density: bool, elliptic: bool, terms: Vector
) -> int:
    """Store and count the terms of e^x times the cdf, the cdf less 1 if `upper`, or the density of x."""
    ratio, narrow_offset, wide_offset = shape
    twice_a, twice_b = 2.0 * narrow_offset, 2.0 * ratio * wide_offset
    w = sqrt(ratio) * _decay(*two_sum(narrow_offset, wide_offset))
    s = u = term = total = splat(0.0)
    power, cumulative, size = where(live, 1.0, 0.0), where(upper, -1.0, 0.0), 0
    while count(live) and size < _MOST_TERMS:
        for k in range(size, size + _TERMS_PER_CHECK):
            term, per_2k = (w if of_density else cumulative) * power, _HALF_RECIPROCALS[np.uint64(k)]
            store(terms, k * WIDTH, term)
            cumulative, power = cumulative + w, power * ((x + x) * per_2k)
            if elliptic:
                s += w
                u, s = u + s, fma(-ratio, s, s)  # γ itself would be rounded, and γ^k by k times as much
                w, u = fma(twice_b, u, fma(twice_a, w, s)) * per_2k, fma(-ratio, u, u)
            else:  # the same, to the bit, for γ = 0
                w = fma(twice_b, w, twice_a * w) * per_2k
        size, total = size + _TERMS_PER_CHECK, total + abs(term)
        live = abs(term) > _NEGLIGIBLE * total
        power = where(live, power, 0.0)  # a finished lane stores zeros, so its neighbours cannot change it
    if count(live):
        store(terms, 0, where(live, NAN, load_row(terms, 0)))
    return size


@inline
def _evaluate(t: Lanes, x: Lanes, terms: Vector, size: int) -> Local:
    """The sum and its derivatives at t x, from the terms at x."""
    total = first = second = third = splat(0.0)  # F(t) = Σ terms[k] t^k, and its Taylor coefficients
    for k in range(size - 1, -1, -1):
        third, second, first = fma(third, t, second), fma(second, t, first), fma(first, t, total)
        total = fma(total, t, load_row(terms, k))
    second, third = 2.0 * second, 6.0 * third
    # Each derivative of e^-tx F(t) is that factor times F' - x F.
    slope, bend, twist = fma(-x, total, first), fma(-x, first, second), fma(-x, second, third)
    bend, twist = fma(-x, slope, bend), fma(-x, bend, twist)
    factor, per_slope = _decay(*two_product(t, x)), t / slope
    drift = bend * per_slope
    spread = fma(t * fma(-x, bend, twist), per_slope, drift * (1.0 - drift))
    return abs(total) * factor, t * slope * factor, 1.0 + drift, spread


@inline
def _keeps_its_digits(least: Lanes, local: Local) -> Mask:
    tail, density, _, _ = local
    return (tail > _SMALLEST_FACTOR) & ~(density < least)


@inline
def distribution(
    r: Lanes, wide: Axis, narrow: Axis, of_density: bool, terms: Vector
) -> tuple[Mask, tuple[Lanes, Lanes]]:
    """Whether the tail is the upper one; and that tail at r or else the density of ln r², or NaN."""
    x, shape = _pose(r, wide, narrow)
    ratio, narrow_offset, wide_offset = shape
    mean = (0.5 + wide_offset) / ratio + (0.5 + narrow_offset)
    upper = x > where(of_density, INF, mean)
    local = _evaluate(splat(1.0), x, terms, _expand(x, shape, upper, x > 0.0, of_density, True, terms))
    least = where(upper, least_density(r, wide, narrow), -INF)
    total = where(_keeps_its_digits(least, local), local[0], NAN)
    return upper, (total, x * total)


@inline
def quantile(target: Lanes, upper: Mask, r: Lanes, wide: Axis, narrow: Axis, terms: Vector) -> Lanes:
    """The radius whose lower or upper tail is `target`, or NaN. Most take one expansion and two steps."""
    x, shape = _pose(r, wide, narrow)
    t, live, root, size = splat(1.0), x > 0.0, splat(NAN), 0
    least = where(upper, least_density(r, wide, narrow), -INF) if count(upper) else splat(-INF)
    for _ in range(MOST_STEPS):
        beyond = live & (t >= 1.0)
        if count(beyond):
            x, t = where(beyond, _MARGIN * t * x, x), where(beyond, 1 / _MARGIN, t)
            live &= x < _LARGEST_X
            if count(shape[0] < 1.0):  # two calls, so that each loop is compiled for its own case
                size = _expand(x, shape, upper, live, False, True, terms)
            else:
                size = _expand(x, shape, upper, live, False, False, terms)
        local = _evaluate(t, x, terms, size)
        t, step, miss = refine(t, target, upper, local)
        close = live & (maximum(abs(step), abs(miss)) < LAST_STEP)
        root = where(close & _keeps_its_digits(least, local), t * x, root)
        live &= ~close & (t * x > _SMALLEST_FACTOR)
        if not count(live):
            break
    return narrow[0] * sqrt(2.0 * root)
