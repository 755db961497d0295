"""Elementary functions of lanes or floats, good to about one ulp.

The platform's own differ between CPUs and do not vectorise. These use IEEE operations alone and no branch.
Each reduces its argument exactly and sums a polynomial whose own error is near 1e-17.
"""

import math

from cepgen._kernels.runtime.jit import inline
from cepgen._kernels.runtime.lanes import (
    Lanes,
    bits_and,
    bits_left,
    bits_or,
    bits_right,
    fma,
    maximum,
    minimum,
    polynomial,
    sqrt,
    where,
)

INF, NAN = math.inf, math.nan
SMALLEST_NORMAL = 2.0**-1022

# Constants as a nearest double and what it leaves over.
LN2, LN2_REST = 0.6931471805599453, 2.3190468138462996e-17
HALF_PI, HALF_PI_REST = 1.5707963267948966, 6.123233995736766e-17

_FRACTION_WIDTH, _EXPONENT_BIAS = 52, 1023.0
_FRACTION_BITS, _EXPONENT_BITS = (1 << 52) - 1, 0x7FF << 52
_BITS_OF_ONE, _BITS_OF_TWO_52 = 1023 << 52, (1023 + 52) << 52
_ROUNDER = 1.5 * 2.0**52  # a sum with this keeps no fraction, and holds the integer in its last bits

# Every exponential rests on 2^f = 1 + f ln 2 + f² P(f) for |f| <= 1/2. These are the coefficients of P, from
# the Chebyshev interpolant of (2^f - 1) / f, of degree 10.
_EXP2_FIT = (
    0.24022650695910097,
    0.0555041086648216,
    0.009618129107606888,
    0.0013333558146416936,
    0.0001540353044173605,
    1.525273382983612e-05,
    1.321544258792169e-06,
    1.0178062445845774e-07,
    7.072585949269223e-09,
    4.4549605981865186e-10,
)
_EXP2_EVEN, _EXP2_ODD = _EXP2_FIT[::2], _EXP2_FIT[1::2]
_ATANH_SERIES = tuple(2 / k for k in range(3, 23, 2))
SINE_SERIES = tuple((-1) ** (k // 2) / math.factorial(k) for k in range(3, 19, 2))
COSINE_SERIES = tuple((-1) ** (k // 2) / math.factorial(k) for k in range(2, 18, 2))


@inline
def nearest(x: Lanes) -> Lanes:
    """The nearest integer, for |x| < 2^51."""
    return (x + _ROUNDER) - _ROUNDER


@inline
def power_of_two(k: Lanes) -> Lanes:
    """2^k for an integer k from -1022 to 1023."""
    return bits_left(k + (_ROUNDER + _EXPONENT_BIAS), _FRACTION_WIDTH)


@inline
def binade(x: Lanes) -> Lanes:
    """The power of two at or below |x|, and at least the smallest normal number. Scaling by it is exact."""
    return maximum(bits_and(x, _EXPONENT_BITS), SMALLEST_NORMAL)


@inline
def two_sum(x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """x + y and its rounding error (Knuth)."""
    total = x + y
    from_y = total - x
    return total, (x - (total - from_y)) + (y - from_y)


@inline
def two_product(x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """x y and its rounding error."""
    product = x * y
    return product, fma(x, y, -product)


@inline
def hypot(x: Lanes, y: Lanes) -> Lanes:
    """sqrt(x² + y²) of finite x and y, without overflow or underflow on the way."""
    unit = binade(maximum(abs(x), abs(y)))
    u, v = x / unit, y / unit
    return unit * sqrt(fma(u, u, v * v))


@inline
def _curve(f: Lanes) -> Lanes:
    """P(f). Its even and odd terms are summed apart, so that the CPU can work on both at once."""
    return fma(polynomial(f * f, _EXP2_ODD), f, polynomial(f * f, _EXP2_EVEN))


@inline
def _reduce_exponent(x: Lanes) -> tuple[Lanes, Lanes]:
    """k and e such that exp(x) = 2^k (1 + e)."""
    k = fma(x, 1 / LN2, _ROUNDER) - _ROUNDER
    r = fma(k, -LN2_REST, fma(k, -LN2, x))
    f = r * (1 / LN2)  # its rounding spares the leading term
    return k, fma(f * f, _curve(f), r)


@inline
def exp(x: Lanes) -> Lanes:
    """e^x, with gradual underflow and overflow to infinity."""
    k, e = _reduce_exponent(minimum(maximum(x, -750.0), 710.0))
    half = nearest(0.5 * k)
    return (1.0 + e) * power_of_two(half) * power_of_two(k - half)


@inline
def decay(x: Lanes) -> Lanes:
    """e^x for x <= 700, faster than `exp` because it stays at e^-700 instead of underflowing."""
    k, e = _reduce_exponent(maximum(x, -700.0))
    scale = power_of_two(k)
    return fma(e, scale, scale)


@inline
def exp2_product(x: Lanes, y: Lanes) -> Lanes:
    """2^(x y) for |x y| < 1022, with no guard: the cheapest exponential. The product is not rounded."""
    biased = fma(x, y, _ROUNDER + _EXPONENT_BIAS)
    f = fma(x, y, (_ROUNDER + _EXPONENT_BIAS) - biased)
    return fma(fma(_curve(f), f, LN2), f, 1.0) * bits_left(biased, _FRACTION_WIDTH)


@inline
def expm1(x: Lanes) -> Lanes:
    """e^x - 1 for x <= 700."""
    k, e = _reduce_exponent(maximum(x, -700.0))
    scale = power_of_two(k)
    return fma(e, scale, scale - 1.0)


@inline
def log(x: Lanes) -> Lanes:
    """The natural logarithm, from ln(1 + f) = 2 atanh(f / (2 + f)) with 1 + f within sqrt(2) of 1."""
    subnormal = x < SMALLEST_NORMAL
    y = where(subnormal, x * 2.0**54, x)
    k = bits_or(bits_right(y, _FRACTION_WIDTH), _BITS_OF_TWO_52) - (2.0**52 + _EXPONENT_BIAS)
    m = bits_or(bits_and(y, _FRACTION_BITS), _BITS_OF_ONE)
    high = m > 2.0**0.5
    k = where(high, k + 1.0, k) - where(subnormal, 54.0, 0.0)
    f = where(high, 0.5 * m, m) - 1.0
    s = f / (2.0 + f)
    shortfall = s * fma(-s * s, polynomial(s * s, _ATANH_SERIES), f)  # f - ln(1 + f), since 2s = f - s f
    value = fma(k, LN2, f - fma(k, -LN2_REST, shortfall))
    return where(x > 0.0, where(x < INF, value, x), where(x == 0.0, -INF, NAN))


@inline
def log1p(x: Lanes) -> Lanes:
    """ln(1 + x)."""
    y, lost = two_sum(1.0, x)
    return log(y) + where((y > 0.0) & (y < INF), lost / y, 0.0)


@inline
def sincos_small(x: Lanes) -> tuple[Lanes, Lanes]:
    """sin x and cos x for |x| <= pi/4."""
    square = x * x
    sine = fma(x * square, polynomial(square, SINE_SERIES), x)
    return sine, fma(square, polynomial(square, COSINE_SERIES), 1.0)


@inline
def sincos(x: Lanes) -> tuple[Lanes, Lanes]:
    """sin x and cos x for |x| < 1e15. The reduction adds an absolute error of 1e-32 |x|."""
    k = nearest(x * (1 / HALF_PI))
    sine, cosine = sincos_small(fma(k, -HALF_PI_REST, fma(k, -HALF_PI, x)))
    quadrant = fma(nearest(fma(k, 0.25, -0.375)), -4.0, k)
    odd = abs(quadrant - 2.0) == 1.0
    sine, cosine = where(odd, cosine, sine), where(odd, sine, cosine)
    return where(quadrant > 1.5, -sine, sine), where(abs(quadrant - 1.5) < 1.0, -cosine, cosine)
