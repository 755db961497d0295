"""The standard normal distribution, of lanes or floats.

Its upper tail Q(z) is e^(-z²/2) times a fitted ratio of two polynomials, whose coefficients are all positive.
"""

import math

from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import Lanes, fma, minimum, polynomial, splat, where
from cepgen._kernels.special.elementary import LN2, exp, exp2_product
from cepgen._kernels.special.normal_rules import TAIL_ABOVE, TAIL_BELOW

PEAK = 1 / math.sqrt(math.tau)  # the density at 0
SHORT = 0.75  # the greatest half (3 + |centre|) that `short_interval` is for

_UNDERFLOW = 40.0
_SHORT_TERMS = 16


@inline
def bell(z: Lanes) -> Lanes:
    """e^(-z²/2) for |z| < 37, with no guard."""
    return exp2_product(z * (-0.5 / LN2), z)


@inline
def tail_from(z: Lanes, height: Lanes) -> Lanes:
    """Q(z) for |z| <= 40, given e^(-z²/2)."""
    smaller = height * (polynomial(abs(z), TAIL_ABOVE) / polynomial(abs(z), TAIL_BELOW))
    return where(z < 0.0, 1.0 - smaller, smaller)


@routine
def upper_tail(z: Lanes) -> Lanes:
    """Q(z), to a relative error of a few ulps plus that of z²/2."""
    size = minimum(abs(z), _UNDERFLOW)
    return tail_from(where(z < 0.0, -size, size), exp(-0.5 * size * size))


@routine
def short_interval(centre: Lanes, half: Lanes) -> Lanes:
    """The probability within `half` of `centre`, where two tails would cancel, by Taylor's series."""
    even, odd, total = splat(1.0), centre * half, splat(0.0)  # He_n(centre) half^n / n!
    for n in range(2, _SHORT_TERMS + 1, 2):
        even = half * fma(centre, odd, -half * even) * (1.0 / n)
        odd = half * fma(centre, even, -half * odd) * (1.0 / (n + 1))
        total = fma(even, 1.0 / (n + 1), total)
    return (2.0 * PEAK) * half * bell(centre) * (1.0 + total)
