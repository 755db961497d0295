"""The contour integral that inverts the Laplace transform of a squared radial error.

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

from cepgen._kernels.radial import saddle
from cepgen._kernels.radial.saddle import Tilt
from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import (
    Lanes,
    Mask,
    Vector,
    count,
    fma,
    splat,
    sqrt,
    where,
)
from cepgen._kernels.special.elementary import NAN, decay, sincos

Complex: TypeAlias = tuple[Lanes, Lanes]

_SPACING, _MOST_NODES = 0.0625, 160
_LEAN_SINE, _LEAN_COSINE = 5 / 13, 12 / 13  # of nearly π/8
_SIZE = 1.75  # in widths of the saddle: every singularity is then outside the strip that the error depends on
_ROUGH, _FINE = 1e-5, 2.0**-56  # the part of the sum at which a term ends it


def _hyperbola() -> Vector:
    """Rows of d and of its derivative times the rule's weight, from decimals, to be the same everywhere."""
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
def integrate(gap: Lanes, tilt: Tilt, live: Mask, rough: bool = False) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The integral, the same without its pole, and the mean and variance of d under the latter.

    A rough one takes every third node, for five digits at a quarter of the cost.
    """
    stride, negligible = (3, _ROUGH) if rough else (1, _FINE)
    size = _SIZE / saddle.sharpness(tilt)
    weight = stride * size
    tail = density = first = second = splat(0.0)
    for j in range(stride // 2, _MOST_NODES, stride):
        if not count(live):
            break
        d = size * _PATH[j, 0], size * _PATH[j, 1]
        term = _times(_transform(d, gap, tilt), (weight * _PATH[j, 2], weight * _PATH[j, 3]))
        term = where(live, term[0], 0.0), where(live, term[1], 0.0)
        pole = fma(tilt.side, d[0], 1.0), tilt.side * d[1]
        tail += fma(term[1], pole[0], -term[0] * pole[1]) / _norm(pole)
        density += term[1]
        moment = _times(term, d)
        first += moment[1]
        second += _times(moment, d)[1]
        live &= abs(term[0]) + abs(term[1]) > negligible * density
    mean = first / density
    return where(live, NAN, tail), where(live, NAN, density), mean, fma(-mean, mean, second / density)
