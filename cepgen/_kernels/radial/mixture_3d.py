"""The 3-D radial error as a mixture of gamma distributions (Ruben 1962), in its bulk and in both tails.

Let a, b and c be the sigmas from the narrowest up, and x = R² / 2a². Then x is gamma distributed with shape
k + 3/2, where k is drawn with the weights w_k of `mixture`, but with a pair (s, u) for each wider axis:

    (k + 1) w_(k+1) = A w_k + Σ (γ/2) s_k + B u_k.

With q_k = x^k / (3/2)_k and t_k = t_(k-1) + q_k, which starts from the term that erfc(√x) stands for,

    cdf = Σ q_k (w_0 + ... + w_(k-1)) / t_∞,        sf = Σ w_k t_k / t_∞.

Every term is positive. The first sum ends with the q_k, after about x + 8 sqrt(x) terms. It also gives
1 - cdf, if the weights are taken from 1 as they come. The second must outlast the weights, which takes some
38 c²/a² more terms, so it serves only where that difference would lose digits.

An error is *flat* if its narrow component z stays within the radius, to all the digits of a double. The
weights are then those of the two wider axes alone, x = (R² - ma²) / 2b², and the narrow axis only jitters x
by ε = (z² - ma²) / 2b². So q_k is the mean of e^ε (x - ε)^k / k!, whose generating function gives

    (k + 1) q_(k+1) = x q_k - (ρ/2) s_k - C (Δs_k + Δu_k),    ρ = a²/b²,    C = ρ ma² / 2b²,
    Δs_k = s_k - s_(k-1) = (q_k - s_(k-1)) / (1 - ρ),    Δu_k = (s_k - u_(k-1)) / (1 - ρ).

That costs the same however small a is, zero included.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from cepgen._kernels.radial.saddle import Error
from cepgen._kernels.radial.tails import WITH_SLOPES
from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import Lanes, Mask, count, fma, maximum, splat, sqrt, where
from cepgen._kernels.special.elementary import INF, NAN, decay, hypot, two_product, two_sum
from cepgen._kernels.special.normal import tail_from
from cepgen._kernels.special.roots import LAST_STEP, MOST_STEPS, Local, refine

Pair: TypeAlias = tuple[Lanes, Lanes]  # s and u

_LARGEST_X = 640.0  # e^x stays finite
_SMALLEST_FACTOR = 1e-90  # of a ratio, x or a tail: below it the sums could underflow
_LARGEST_OFFSET = 400.0  # of Σ mean²/2σ², for the same reason
_FLAT_SIGMAS = 9.0  # the narrow component passes this many with a probability of 2e-19
_FLATTEST_RATIO = 1 / 3  # of ρ: a rounding error in the q_k then halves with each term
_FLAT_MARGIN = 1.15  # in x, so that a rough quantile that is flat stays so as it is refined

_AFFORDABLE_TERMS = 450.0  # which cost about as much as the inversion
_AFFORDABLE_SUMS = 1.6  # of that length: a quantile that needs more is given up
_DEEP = 1e-6  # the quantile of a smaller tail has a poor start, and takes more sums
_TERMS_PER_CHECK, _MOST_TERMS = 4, 1024
_PER_COUNT, _PER_SHAPE = 1 / np.arange(1.0, _MOST_TERMS + 1), 1 / np.arange(1.5, _MOST_TERMS + 1)
_ROUGH, _FINE = 1e-5, 2.0**-55  # the part of the sum at which a term ends the series
_LEAST_COMPLEMENT = 0.01  # times sqrt(x), as its rounding grows: a smaller 1 - cdf would lose digits
_NEGLIGIBLE_DROP = 38.0  # -ln(_FINE)


class Shape(NamedTuple):
    """An error in units of `unit`, which is a or, if the error is flat, b."""

    flat: Mask
    unit: Lanes
    height: Lanes  # |ma| if flat
    ratios: tuple[Lanes, Lanes]  # unit²/σ² = 1 - γ, of the wide axis and the middle one
    offsets: tuple[Lanes, Lanes, Lanes]  # mean²/2σ², widest first
    jitter: tuple[Lanes, Lanes]  # ρ and C if flat
    least_x: Lanes


@inline
def _half_square(x: Lanes) -> Lanes:
    return 0.5 * x * x


@routine
def shape_of(error: Error, flat: Mask) -> Shape:
    (c, mc), (b, mb), (a, ma) = error
    unit, height = where(flat, b, a), where(flat, abs(ma), 0.0)
    wide, middle, thin, lift = unit / c, unit / b, where(flat, a / b, 0.0), height / b
    offsets = _half_square(mc / c), _half_square(mb / b), where(flat, 0.0, _half_square(ma / a))
    # R - |ma| must exceed this, also once e^ε has moved z out. Twice that move keeps the q_k positive.
    room = thin * fma(2.0 * thin, lift, _FLAT_SIGMAS) / fma(-thin, thin, 1.0)
    least_x = maximum(room * fma(0.5, room, lift), _SMALLEST_FACTOR)
    jitter = thin * thin, _half_square(thin * lift)
    return Shape(flat, unit, height, (wide * wide, middle * middle), offsets, jitter, least_x)


@inline
def x_at(r: Lanes, shape: Shape) -> Lanes:
    return 0.5 * ((r - shape.height) / shape.unit) * ((abs(r) + shape.height) / shape.unit)


@inline
def is_flat(r: Lanes, error: Error) -> Mask:
    flat = r > _FLAT_SIGMAS * error[2][0]
    if count(flat):
        shape = shape_of(error, flat)
        flat &= (shape.jitter[0] <= _FLATTEST_RATIO) & (x_at(r, shape) > _FLAT_MARGIN * shape.least_x)
    return flat


@inline
def suits(x: Lanes, shape: Shape) -> Mask:
    """Whether the sums hold and stay in range. NaN never suits."""
    offset = shape.offsets[0] + shape.offsets[1] + shape.offsets[2]
    in_reach = (x > shape.least_x) & (x <= _LARGEST_X)
    return in_reach & (shape.ratios[0] > _SMALLEST_FACTOR) & (offset < _LARGEST_OFFSET)


@inline
def _work(x: Lanes, shape: Shape) -> Lanes:
    """About the number of the q_k, of which a flat error's cost more."""
    return where(shape.flat, 1.5 * x, x)


@inline
def cost(x: Lanes, deviate: Lanes, target: Lanes, shape: Shape) -> Lanes:
    """A key that rises with the work, and passes 1 where that is too much. `target` is 1 but for a quantile.

    R² lies `deviate` standard deviations above its mean, which shows roughly where the weights must run on.
    """
    weights = fma(12.0, sqrt(shape.offsets[0]), _NEGLIGIBLE_DROP) / shape.ratios[0]
    outlasted = deviate > maximum(fma(-0.125, sqrt(x), 2.4), 0.25)
    terms = fma(where(outlasted, weights, 0.0), 0.5, _work(x, shape))
    repeats = where(target > _DEEP, where(target < 1.0, 1.5, 1.0), where(target > _SMALLEST_FACTOR, 3.0, INF))
    return sqrt(terms * repeats * (1 / _AFFORDABLE_TERMS))


@inline
def _first_weight(shape: Shape) -> Lanes:
    """w_0, for the offsets that each B stands for once it is rounded: only then do the weights sum to 1."""
    exponent, lost = shape.offsets[2], splat(0.0)
    for j in range(2):
        exponent, sum_lost = two_sum(exponent, shape.offsets[j])
        lost += sum_lost - two_product(shape.ratios[j], shape.offsets[j])[1] / shape.ratios[j]
    weight = sqrt(shape.ratios[0] * shape.ratios[1]) * decay(-exponent)
    return fma(-lost, weight, weight)


@inline
def _fed(pair: Pair, w: Lanes, ratio: Lanes) -> Pair:
    """The next s and u of one axis. γ = 1 - ratio would be rounded, and γ^k by k times as much."""
    s = pair[0] + fma(-ratio, pair[0], w)
    return s, pair[1] + fma(-ratio, pair[1], s)


@inline
def _next_weight(k: np.uint64, w: Lanes, wide: Pair, middle: Pair, shape: Shape) -> tuple[Lanes, Pair, Pair]:
    ratios, offsets = shape.ratios, shape.offsets
    wide, middle = _fed(wide, w, ratios[0]), _fed(middle, w, ratios[1])
    w = fma(fma(-0.5, ratios[1], 0.5), middle[0], fma(fma(-0.5, ratios[0], 0.5), wide[0], offsets[2] * w))
    w = fma(ratios[1] * offsets[1], middle[1], fma(ratios[0] * offsets[0], wide[1], w))
    return w * _PER_COUNT[k], wide, middle


@inline
def _jittered(q: Lanes, thin: Pair, shape: Shape) -> tuple[Lanes, Pair]:
    """What a flat error's narrow axis takes from x q_k, and its next s and u."""
    (rho, pull), (s, u) = shape.jitter, thin
    gain = 1.0 / (1.0 - rho)
    s_rise = (q - s) * gain
    s += s_rise
    u_rise = (s - u) * gain
    return fma(pull, s_rise + u_rise, 0.5 * rho * s), (s, u + u_rise)


@routine
def _series(x: Lanes, shape: Shape, upper: Mask, live: Mask, tolerance: float, slopes: bool) -> Local:
    """The tail and, if `slopes`, its derivatives, by way of dq_k/dx = q_(k-1).

    Dividing by t supplies the factor e^-x and cancels the drift of the q_k. A finished lane adds zeros or is
    no longer read, so its neighbours cannot change it.
    """
    flat, zero = shape.flat, splat(0.0)
    w, q, last_q = _first_weight(shape), where(live, 1.0, 0.0), where(flat, 0.0, 0.5 / x)
    t, older_q = where(flat, 0.0, tail_from(sqrt(2.0 * x), 1.0) * sqrt(math.pi / x)), -last_q * last_q
    below, cumulative, least = where(upper, -t, 0.0), where(upper, -1.0, 0.0), _LEAST_COMPLEMENT * sqrt(x)
    tail = above = density = first = second = zero
    wide = middle = thin = zero, zero
    summing, any_flat, done = live, count(flat), 0
    while count(summing) and done < _MOST_TERMS:
        for j in range(_TERMS_PER_CHECK):
            k, t = np.uint64(done + j), t + q
            below, above, cumulative = fma(cumulative, q, below), fma(w, t, above), cumulative + w
            if slopes:
                density, first, second = fma(w, q, density), fma(w, last_q, first), fma(w, older_q, second)
                older_q, last_q = last_q, q
            w, wide, middle = _next_weight(k, w, wide, middle, shape)
            if any_flat:
                taken, thin = _jittered(q, thin, shape)
                q = fma(x, q, -taken) * where(flat, _PER_COUNT[k], _PER_SHAPE[k])
            else:
                q = x * q * _PER_SHAPE[k]
        done += _TERMS_PER_CHECK
        summing = where(upper, 1.0, cumulative) * q > tolerance * where(upper, t, below)
        cancels = upper & (-below < least * t)
        tail = where(live, where(cancels, above, abs(below)), tail)
        live &= summing | cancels & (w * t > tolerance * shape.ratios[0] * above)
        q = where(summing, q, 0.0)
        if slopes:
            last_q, older_q = where(summing, last_q, 0.0), where(summing, older_q, 0.0)
        if any_flat:
            thin = where(summing, thin[0], 0.0), where(summing, thin[1], 0.0)

    while count(live) and done < _MOST_TERMS:  # only the weights of small upper tails are left
        for j in range(_TERMS_PER_CHECK):
            above = fma(w, t, above)
            w, wide, middle = _next_weight(np.uint64(done + j), w, wide, middle, shape)
        done += _TERMS_PER_CHECK
        tail = where(live, above, tail)
        live &= w * t > tolerance * shape.ratios[0] * above

    tail, mean = tail / t, x * first / density
    spread = fma(x * x, second / density, fma(-mean, mean, mean - x))
    return where(~live & (tail > _SMALLEST_FACTOR), tail, NAN), x * (density / t), 1.0 + mean - x, spread


@inline
def distribution(upper: Mask, r: Lanes, shape: Shape, slopes: bool) -> tuple[Lanes, Lanes]:
    """The lower or upper tail at a radius that suits, with the density of ln r² if `slopes`; or NaN."""
    x = x_at(r, shape)
    tail, density, _, _ = _series(x, shape, upper, x == x, _FINE, slopes)
    return tail, where(tail == tail, density * (_half_square(r / shape.unit) / x), NAN)


@inline
def quantile(target: Lanes, upper: Mask, start: Lanes, shape: Shape) -> Lanes:
    """The radius whose lower or upper tail is `target`, or NaN. Most take one rough sum and one fine one."""
    x, live, root = x_at(start, shape), start == start, splat(NAN)
    spent = _work(x, shape)
    for attempt in range(MOST_STEPS):
        local = _series(x, shape, upper, live, _FINE if attempt else _ROUGH, WITH_SLOPES)
        x, step, miss = refine(x, target, upper, local)
        if attempt:
            close = maximum(abs(step), abs(miss)) < LAST_STEP
            root = where(live & close, x, root)
            live &= ~close
        spent += _work(x, shape)
        live &= suits(x, shape) & (spent < _AFFORDABLE_SUMS * _AFFORDABLE_TERMS)
        if not count(live):
            break
    return hypot(shape.unit * sqrt(2.0 * root), shape.height)
