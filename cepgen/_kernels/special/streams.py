"""Counter-based random numbers in lanes.

A draw is a pure function of a key and its position, so work may be split in any way and still see the same
numbers. The function is SplitMix64 (Steele, Lea and Flood, OOPSLA 2014): position i of the stream with key k
is a bijective scramble of k + (i + 1) g, with g the golden ratio's share of 2^64.
"""

import math

import numpy as np
from numpy.typing import NDArray

from cepgen._kernels.runtime.jit import inline, primitive
from cepgen._kernels.runtime.lanes import WIDTH, Lanes, bits_and, bits_or, bits_right, sqrt
from cepgen._kernels.special.elementary import log, sincos

GOLDEN = 0x9E3779B97F4A7C15
ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))  # xor with a shift, then multiply

# Of a draw's 64 bits, the radius takes enough to reach 7.1 sigma (a tail of 1e-11), and the angle the rest.
_RADIUS_BITS, _ANGLE_BITS = 36, 28
_BITS_OF_TWO_52 = (1023 + 52) << 52


def _draws(key: int, positions: NDArray[np.int64]) -> NDArray[np.uint64]:
    words = key + (positions.astype(np.uint64) + 1) * GOLDEN
    for shift, factor in ROUNDS:
        words = (words ^ words >> shift) * factor
    return words


def key_of(seed: int) -> int:
    """The key of a seed, scrambled so that the streams of nearby seeds lie far apart."""
    return int(_draws(int(seed) % 2**64, np.array([0]))[0])


@primitive
def random_bits(key: np.uint64, position: int, stride: int) -> Lanes:
    """The draws at position, position + stride, ..., each as the 64 bits of a lane."""
    return _draws(int(key), position + stride * np.arange(WIDTH)).view(np.float64)


@inline
def _uniform(bits: Lanes, width: int) -> Lanes:
    """The middle of the cell of (0, 1) that the last `width` bits number."""
    cells = 1 << width
    return (bits_or(bits_and(bits, cells - 1), _BITS_OF_TWO_52) - (2.0**52 - 0.5)) * (1 / cells)


@inline
def normal_point(bits: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """x, y and the radius of a standard normal point, from one draw (Box and Muller)."""
    radius = sqrt(-2.0 * log(_uniform(bits_right(bits, _ANGLE_BITS), _RADIUS_BITS)))
    sine, cosine = sincos(math.tau * _uniform(bits, _ANGLE_BITS))
    return radius * cosine, radius * sine, radius
