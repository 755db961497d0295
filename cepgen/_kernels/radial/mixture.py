"""The bulk of the offset 2-D radial error, as a mixture of gamma distributions (Ruben 1962).

Let a and b be the narrow and the wide sigma, ma and mb the means on those axes, and x = R² / 2a². Then x is
gamma distributed with shape k + 1, where k is drawn with the weights w_k that have the generating function

    G(z) = w_0 (1 - γz)^(-1/2) exp(A z + B z / (1 - γz)),
    γ = 1 - a²/b²,    A = ma²/2a²,    B = (1 - γ) mb²/2b².

So the cdf is the mean of w_0 + ... + w_(k-1) over a Poisson distribution of k with mean x. G'/G is rational,
which gives each weight from the last in a few operations:

    (k + 1) w_(k+1) = A w_k + (γ/2) s_k + B u_k,    s_k = w_k + γ s_(k-1),    u_k = s_k + γ u_(k-1).

Every term is positive and none needs an exponential. But the series has about x + 8 sqrt(x) terms, and its
upper tail is a difference from 1. Where it would be slow or lose digits it gives NaN, and `inversion` serves.
"""

import math
from typing import TypeAlias

import numpy as np

from cepgen._kernels.runtime.jit import inline
from cepgen._kernels.runtime.lanes import Lanes, Mask, count, fma, maximum, splat, sqrt, where
from cepgen._kernels.special.elementary import NAN, decay, two_sum
from cepgen._kernels.special.roots import LAST_STEP, MOST_STEPS, Local, refine, rough_normal_isf

Shape: TypeAlias = tuple[Lanes, Lanes, Lanes]  # a²/b², ma²/2a² and mb²/2b²

_LARGEST_X = 640.0  # e^x stays finite, and the series costs about as much as the inversion
_SMALLEST_FACTOR = 1e-90  # of a²/b², x or a tail: below it the sums could underflow
_LARGEST_OFFSET = 400.0  # of A + mb²/2b², for the same reason
_TERMS_PER_CHECK, _MOST_TERMS = 4, 1024
_COUNTS = np.arange(1.0, _MOST_TERMS + 1)
_SQUARES, _RECIPROCALS = _COUNTS**2, 1 / _COUNTS

_ROUGH, _FINE = 1e-5, 2.0**-55  # the share of the sum at which a term ends the series
_LEAST_SLOPE = 0.024  # |d tail / d ln x| per unit of rounding noise that keeps an upper quantile to 1e-14


@inline
def suits(x: Lanes, shape: Shape) -> Mask:
    """Whether the series is worth trying. NaN never suits."""
    ratio, narrow_offset, wide_offset = shape
    in_reach = (x > _SMALLEST_FACTOR) & (x <= _LARGEST_X)
    return in_reach & (ratio > _SMALLEST_FACTOR) & (narrow_offset + wide_offset < _LARGEST_OFFSET)


@inline
def cost(x: Lanes) -> Lanes:
    """A key from 0 to 1 that rises with the length of the series."""
    return sqrt(x * (1 / _LARGEST_X))


@inline
def mean_of(shape: Shape) -> Lanes:
    """The mean of x."""
    ratio, narrow_offset, wide_offset = shape
    return (0.5 + wide_offset) / ratio + (0.5 + narrow_offset)


@inline
def _first_weight(shape: Shape) -> Lanes:
    ratio, narrow_offset, wide_offset = shape
    exponent, lost = two_sum(narrow_offset, wide_offset)
    weight = sqrt(ratio) * decay(-exponent)
    return fma(-lost, weight, weight)


@inline
def _series(x: Lanes, shape: Shape, w: Lanes, upper: Mask, live: Mask, tolerance: float) -> Local:
    """The tail and its derivatives, from the first weight `w`.

    The Poisson terms lack their factor e^-x. Dividing by their own sum supplies it and cancels their drift.
    """
    ratio, narrow_offset, wide_offset = shape
    half_gamma, coupling = fma(-0.5, ratio, 0.5), ratio * wide_offset
    s = u = tail = total = density = first = second = splat(0.0)
    poisson, cumulative = where(live, 1.0, 0.0), where(upper, -1.0, 0.0)
    for done in range(0, _MOST_TERMS, _TERMS_PER_CHECK):
        for j in range(_TERMS_PER_CHECK):
            k = np.uint64(done + j)
            total += poisson
            tail = fma(cumulative, poisson, tail)
            term = w * poisson
            density += term
            first, second = fma(_COUNTS[k], term, first), fma(_SQUARES[k], term, second)
            cumulative += w
            s += fma(-ratio, s, w)  # γ itself would be rounded, and γ^k by k times as much
            u += fma(-ratio, u, s)
            w = fma(coupling, u, fma(half_gamma, s, narrow_offset * w)) * _RECIPROCALS[k]
            poisson *= x * _RECIPROCALS[k]
        live = where(upper, 1.0, cumulative) * poisson > tolerance * where(upper, total, tail)
        poisson = where(live, poisson, 0.0)  # a finished lane adds zeros, so its neighbours cannot change it
        if not count(live):
            break
    per_term = 1.0 / density
    mean = first * per_term
    variance = fma(second, per_term, -mean * mean)
    return where(live, NAN, abs(tail) / total), x * (density / total), mean - x, variance - x


@inline
def _keeps_its_digits(x: Lanes, shape: Shape, upper: Mask, local: Local) -> Mask:
    """An upper tail carries the rounding errors of all the weights, which were taken from 1."""
    tail, density, _, _ = local
    noise = 1.0 + fma(0.17, sqrt(fma(32.0, shape[1], x)), 0.3 * shape[2])
    return (tail > _SMALLEST_FACTOR) & (~upper | (density > _LEAST_SLOPE * noise))


@inline
def distribution(upper: Mask, x: Lanes, shape: Shape) -> tuple[Lanes, Lanes]:
    """The lower or upper tail at x and the density of ln x, or NaN."""
    live = suits(x, shape)
    local = _series(x, shape, _first_weight(shape), upper, live, _FINE)
    good = live & _keeps_its_digits(x, shape, upper, local)
    return where(good, local[0], NAN), where(good, local[1], NAN)


@inline
def start(tail: Lanes, upper: Mask, shape: Shape) -> Lanes:
    """A rough x: Pearson's three-moment chi-square, by way of Wilson and Hilferty's cube."""
    ratio, narrow_offset, wide_offset = shape
    k1 = fma(ratio, 0.5 + narrow_offset, 0.5 + wide_offset)  # the cumulants of R²/2b², the third one halved
    k2 = fma(ratio * ratio, fma(2.0, narrow_offset, 0.5), fma(2.0, wide_offset, 0.5))
    k3 = fma(ratio * ratio * ratio, fma(3.0, narrow_offset, 0.5), fma(3.0, wide_offset, 0.5))
    deviation, z = sqrt(k2), rough_normal_isf(tail)
    skew = k3 / (3.0 * k2 * deviation)
    shifted = where(upper, z, -z) - skew
    excess = skew * shifted
    rough = fma(deviation * shifted, fma(excess, fma(excess, 1 / 3, 1.0), 1.0), k1)
    p = where(upper, 1.0 - tail, tail)
    least = p * maximum(sqrt(ratio), p * (math.pi / 4))  # what a disc or a strip at the peak density needs
    return maximum(rough, least) / ratio


@inline
def quantile(target: Lanes, upper: Mask, x: Lanes, shape: Shape) -> Lanes:
    """The x whose lower or upper tail is `target`, or NaN. Most take one rough sum and one fine one."""
    weight, live, root = _first_weight(shape), suits(x, shape), splat(NAN)
    for attempt in range(MOST_STEPS):
        local = _series(x, shape, weight, upper, live, _FINE if attempt else _ROUGH)
        x, step, miss = refine(x, target, upper, local)
        if attempt:
            close = maximum(abs(step), abs(miss)) < LAST_STEP
            root = where(live & close & _keeps_its_digits(x, shape, upper, local), x, root)
            live &= ~close
        live &= suits(x, shape)
        if not count(live):
            break
    return root
