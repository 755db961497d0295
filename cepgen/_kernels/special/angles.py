"""The direction of a vector, and the exact reduction of any double modulo 2 pi."""

import math

import numpy as np

from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import (
    Lanes,
    Mask,
    Vector,
    bits_or,
    bits_right,
    count,
    floor,
    fma,
    gather,
    maximum,
    minimum,
    polynomial,
    where,
)
from cepgen._kernels.special.elementary import HALF_PI, HALF_PI_REST, binade, nearest, two_product, two_sum

PI, PI_REST = 2 * HALF_PI, 2 * HALF_PI_REST

_TAN_EIGHTH_PI = math.sqrt(2) - 1
_ARCTAN_SERIES = tuple((-1) ** (k // 2) / k for k in range(3, 43, 2))

_FRACTION_WIDTH, _EXPONENT_BIAS, _BITS_OF_TWO_52 = 52, 1023, (1023 + 52) << 52
_PLACES = 1280  # binary places of 1/pi: those that the largest double skips, three doubles, and a guard


def _half_turns_per_ulp() -> tuple[Vector, Vector, Vector]:
    """2^(e - 52) / pi modulo 2 for each exponent e >= 0, as a sum of three doubles."""
    one = 1 << _PLACES
    term, pi, j = 2 * one, 0, 0
    while term:  # Euler's series, pi = 2 (1 + 1/3 + 1·2 / (3·5) + ...)
        pi, j = pi + term, j + 1
        term = term * j // (2 * j + 1)
    inverse, kept = one * one // pi, 256
    parts = np.empty((3, _EXPONENT_BIAS + 1))
    for e in range(_EXPONENT_BIAS + 1):
        rest = (inverse >> (_PLACES - kept + _FRACTION_WIDTH - e)) % (2 << kept)
        for part in parts:
            part[e] = leading = float(rest)
            rest -= int(leading)
    first, second, third = np.ldexp(parts, -kept)
    return first, second, third


_FIRST, _SECOND, _THIRD = _half_turns_per_ulp()


@inline
def direction(x: Lanes, y: Lanes) -> Lanes:
    """The angle of (x, y), from 0 to 2 pi."""
    least, most = minimum(abs(x), abs(y)), maximum(abs(x), abs(y))
    steep = least > _TAN_EIGHTH_PI * most
    t = where(steep, least - most, least) / where(steep, least + most, most)
    angle = fma(t * t * t, polynomial(t * t, _ARCTAN_SERIES), t) + where(steep, PI / 4, 0.0)
    angle = where(abs(y) > abs(x), HALF_PI - angle, angle)
    angle = where(x < 0.0, PI - angle, angle)
    return where(y < 0.0, 2 * PI - angle, angle)


@routine
def _reduce_many_turns(size: Lanes) -> tuple[Lanes, Lanes, Mask]:
    """`reduce` for angles from 1 up (Payne and Hanek): multiply by only those digits of 1/pi that count."""
    ulps = size / binade(size) * 2.0**_FRACTION_WIDTH
    e = bits_or(bits_right(size, _FRACTION_WIDTH), _BITS_OF_TWO_52) - (2.0**_FRACTION_WIDTH + _EXPONENT_BIAS)
    first, first_lost = two_product(ulps, gather(_FIRST, e))
    second, second_lost = two_product(ulps, gather(_SECOND, e))
    middle, middle_lost = two_sum(first_lost, second)
    turns, lost = two_sum(fma(floor(0.5 * first), -2.0, first), middle)
    whole = nearest(turns)
    part, lost = two_sum(turns - whole, lost + middle_lost + fma(ulps, gather(_THIRD, e), second_lost))
    offset, offset_lost = two_product(part, PI)
    offset, offset_lost = two_sum(offset, fma(lost, PI, fma(part, PI_REST, offset_lost)))
    return offset, offset_lost, floor(0.5 * whole) != 0.5 * whole


@inline
def reduce(size: Lanes) -> tuple[Lanes, Lanes, Mask]:
    """A finite angle >= 0 as an offset, within pi/2, from the nearest multiple of pi.

    Returns the offset, its rounding error and whether the multiple is odd. `math.pi` counts as pi.
    """
    odd = size > HALF_PI
    short, rest = size - PI, where(odd & (size < PI), -PI_REST, 0.0)
    offset = where(odd, short + rest, size)
    lost = where(odd, (short - offset) + rest, 0.0)
    beyond = size > PI
    if count(beyond):
        far_offset, far_lost, far_odd = _reduce_many_turns(size)
        offset, lost = where(beyond, far_offset, offset), where(beyond, far_lost, lost)
        odd = beyond & far_odd | ~beyond & odd
    return offset, lost, odd
