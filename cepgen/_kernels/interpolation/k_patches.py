"""K(p, c) as a piecewise polynomial, on patches that shrink towards its singularities.

K is singular at p = 0 and p = 1, and for small p it turns from sqrt(pi/2) p to sqrt(2 p c) within c ~ p. So
it is smooth in the logarithms of

    the odds  w = p / (1 - p)   and   v = a + (1 - a) c,

where the shift a is a power of two near min(w, 1/2) / 2. A double is its own rough logarithm: the exponent
and first fraction bits of w and v number the patch, and the other bits are the place within it. So a case
costs one division and no elementary function.
"""

from cepgen._kernels.interpolation.patches import sum_rows
from cepgen._kernels.runtime.jit import inline, kernel
from cepgen._kernels.runtime.lanes import (
    WIDTH,
    Lanes,
    Vector,
    bits_and,
    bits_left,
    bits_or,
    bits_right,
    fma,
    load,
    minimum,
    polynomial,
    store,
    where,
)
from cepgen._kernels.special.elementary import NAN, binade

ODDS_EXPONENTS = range(-10, 20)  # the binades of w, which hold p from 0.001 to 0.999999
RATIO_EXPONENTS = range(-11, 0)  # those of v
ODDS_BITS, RATIO_BITS = 2, 3  # a binade has 2^bits patches
SHIFT_PER_ODDS, LARGEST_SHIFT = 0.5, 0.25
BELOW_ONE = 1 - 2.0**-53  # v at c = 1, since 1 itself would open another binade

_FIRST_ODDS, _FIRST_RATIO = ODDS_EXPONENTS[0], RATIO_EXPONENTS[0]
_COLUMNS = len(RATIO_EXPONENTS) << RATIO_BITS
_FRACTION_WIDTH, _EXPONENT_BIAS = 52, 1023
_FRACTION_BITS, _BITS_OF_ONE, _BITS_OF_TWO_52 = (1 << 52) - 1, 1023 << 52, (1023 + 52) << 52


@inline
def _locate(x: Lanes, first_exponent: int, bits: int) -> tuple[Lanes, Lanes]:
    """The number of the patch that holds x, and the place of x within it, from -1/2 to 1/2."""
    leading = bits_or(bits_right(x, _FRACTION_WIDTH - bits), _BITS_OF_TWO_52)
    trailing = bits_or(bits_and(bits_left(x, bits), _FRACTION_BITS), _BITS_OF_ONE)
    return leading - (2.0**52 + ((first_exponent + _EXPONENT_BIAS) << bits)), trailing - 1.5


@inline
def _place(p: Lanes, c: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The index of a case's patch, and its two coordinates there."""
    w = p / (1.0 - p)
    a = minimum(SHIFT_PER_ODDS * binade(w), LARGEST_SHIFT)
    v = fma(c, BELOW_ONE - a, a)
    row, x = _locate(w, _FIRST_ODDS, ODDS_BITS)
    column, y = _locate(v, _FIRST_RATIO, RATIO_BITS)
    return fma(row, _COLUMNS, column), x, where(w + v > 0.0, y, NAN)


@kernel
def interpolate_k(patches: Vector, p: Vector, c: Vector, out: Vector) -> None:
    """`patches` holds the coefficients of each patch, with those of one w next to each other."""
    ahead = _place(load(p, 0), load(c, 0))
    for i in range(0, out.size, WIDTH):
        # Cases are placed one turn early, so that loading their patches need not wait for the division.
        (index, x, y), ahead = ahead, _place(load(p, i + WIDTH), load(c, i + WIDTH))
        store(out, i, polynomial(y, sum_rows(patches, index, x)))
